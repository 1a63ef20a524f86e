//! The shaders' uniforms. Each struct mirrors one in WGSL field for field, and the fields are
//! explained there. A test holds their sizes and offsets equal to those that `naga` computes.

#[cfg(test)]
mod tests;

use bytemuck::{Pod, Zeroable};
use glam::{DAffine2, DAffine3, DMat4, DVec2, DVec3};

use super::tiles::{Rays, SceneTile};
use super::transfer::TransferDomain;
use super::uploads::VolumeTexture;
use super::{
    GlyphDraw, MAX_OVERLAYS, MAX_PLANES, MAX_VOLUMES, Material, MeshDraw, Overlay, Scene3d,
    ScenePlane, VolumeStyle,
};
use crate::data::{Color, Field, Sides};
use crate::display::pixels;
use crate::space::Grid;

/// How much a grey surface is paled, so that the light has room to model it.
const PALLOR: f32 = 0.5;

// The bits of `Frame::pass_flags`, as `shaders/shared/frame.wgsl` names them.
const LISTED_RAYS: u32 = 1;
const ONLY_OPAQUE: u32 = 2;

// The bits of `Scale::flags`, as `shaders/shared/frame.wgsl` names them.
const TWO_SIDED: u32 = 1;
const RANGE_OF_MAGNITUDES: u32 = 2;
const HIDES_ZERO: u32 = 4;
const FADES: u32 = 8;
const COLORED: u32 = 16;
const LOGARITHMIC: u32 = 32;
const HAS_MIDPOINT: u32 = 64;
const CYCLIC: u32 = 128;
const WRAPS: u32 = 256;
const NEAREST_VERTEX: u32 = 512;

/// A number in single precision. Infinities become the shaders' `HUGE`, since WGSL has none.
fn single(number: f64) -> f32 {
    number.clamp(-1e30, 1e30) as f32
}

fn vector(vector: DVec3) -> [f32; 3] {
    vector.to_array().map(single)
}

fn matrix(affine: DAffine3) -> [f32; 16] {
    DMat4::from(affine).to_cols_array().map(single)
}

/// A premultiplied colour, with channels from 0 to 1; transparent for `None`.
fn color(color: Option<Color>) -> [f32; 4] {
    let pixel = color.map_or(pixels::CLEAR, pixels::premultiplied);
    pixel.to_ne_bytes().map(|level| single(f64::from(level) / 255.0))
}

fn flag(bit: u32, is_set: bool) -> u32 {
    if is_set { bit } else { 0 }
}

/// `VolumeSet` in `shaders/volume.wgsl`, with a bit for each of some distinct indices.
fn volume_set(indices: impl Iterator<Item = usize>) -> [u32; 2] {
    let bits: u64 = indices.map(|index| 1_u64 << index).sum();
    [bits as u32, (bits >> 32) as u32]
}

/// `N` planes in camera space: the given ones, and then planes that remove nothing.
fn planes<const N: usize>(
    scene: &Scene3d,
    given: impl IntoIterator<Item = ScenePlane>,
) -> [[f32; 4]; N] {
    let mut planes = [[0.0, 0.0, 0.0, 1.0]; N];
    for (slot, ScenePlane { normal, distance }) in planes.iter_mut().zip(given) {
        let distance = distance - normal.dot(scene.camera.center());
        let normal = scene.camera.camera_from_world.matrix3 * normal;
        *slot = normal.extend(distance).to_array().map(single);
    }
    planes
}

/// From camera space to the space in which a grid's voxel n reaches from n to n + 1.
fn cells_from_camera(scene: &Scene3d, grid: &Grid) -> DAffine3 {
    DAffine3::from_translation(DVec3::splat(0.5))
        * grid.voxel_from_world
        * scene.camera.camera_from_world.inverse()
}

/// From camera space to the space in which a grid reaches from 0 to 1.
fn texture_from_camera(scene: &Scene3d, grid: &Grid) -> DAffine3 {
    DAffine3::from_scale(grid.counts().recip()) * cells_from_camera(scene, grid)
}

/// `Frame` in `shaders/shared/frame.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct FrameUniform {
    picture_from_pixel: [f32; 4],
    picture_corner: [f32; 2],
    tile_corner: [f32; 2],
    clip_from_picture: [f32; 4],
    clip_offset: [f32; 2],
    cells_per_mm: f32,
    pixels_per_cell: f32,
    cells_per_ray: u32,
    pass_flags: u32,
    layer_count: u32,
    convergence: f32,
    light: [f32; 3],
    ambient: f32,
    diffuse: f32,
    occlusion: f32,
    near: f32,
    far: f32,
    map_from_picture: [f32; 3],
    shadow_depth: f32,
    clips: [[f32; 4]; 6],
    corner: [[f32; 4]; 3],
}

impl FrameUniform {
    /// `map_from_picture` is the scale and the offset from the picture to the map of blurred
    /// depths; `None` if there is no such map, which turns ambient occlusion off.
    pub fn new(
        scene: &Scene3d,
        tile: &SceneTile,
        rays: Rays<'_>,
        layer_count: u32,
        map_from_picture: Option<DVec3>,
    ) -> Self {
        let clip_from_tile = DAffine2::from_translation(DVec2::new(-1.0, 1.0))
            * DAffine2::from_scale(DVec2::new(2.0, -2.0) / tile.size.as_dvec2());
        let clip_from_picture = clip_from_tile
            * DAffine2::from_translation(-tile.corner)
            * tile.picture_from_pixel.inverse();
        let cells_per_pixel = f64::from(tile.cells_per_pixel);
        let [near, far] = scene.depths().map(single);
        Self {
            picture_from_pixel: tile.picture_from_pixel.matrix2.to_cols_array().map(single),
            picture_corner: tile.picture_from_pixel.translation.to_array().map(single),
            tile_corner: tile.corner.to_array().map(single),
            clip_from_picture: clip_from_picture.matrix2.to_cols_array().map(single),
            clip_offset: clip_from_picture.translation.to_array().map(single),
            cells_per_mm: single(cells_per_pixel / tile.picture_from_pixel.matrix2.x_axis.length()),
            pixels_per_cell: single(1.0 / cells_per_pixel),
            cells_per_ray: if matches!(rays, Rays::PerPixel) { tile.cells_per_pixel } else { 1 },
            pass_flags: flag(LISTED_RAYS, matches!(rays, Rays::Listed(_)))
                | flag(ONLY_OPAQUE, tile.is_only_opaque),
            layer_count,
            convergence: single(scene.camera.convergence),
            light: vector(scene.light.direction),
            ambient: single(scene.light.ambient),
            diffuse: single(scene.light.diffuse),
            occlusion: if map_from_picture.is_some() { single(scene.occlusion) } else { 0.0 },
            near,
            far,
            map_from_picture: vector(map_from_picture.unwrap_or_default()),
            shadow_depth: single(scene.radius / 90.0),
            clips: planes(scene, scene.clips.iter().copied()),
            corner: planes(scene, scene.corner.iter().copied()),
        }
    }
}

/// `Scale` in `shaders/shared/frame.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ScaleUniform {
    low: f32,
    high: f32,
    threshold: f32,
    hide_above: f32,
    opacity: f32,
    row: u32,
    flags: u32,
    midpoint: f32,
}

impl ScaleUniform {
    fn new(overlay: &Overlay) -> Self {
        let scale = &overlay.colors.scale;
        let visibility = scale.visibility;
        let (levels, flags) = if overlay.colors.is_precolored() {
            // The shader takes a colour's alpha as its value, and shows it from a half upward.
            ([0.0, 1.0, 0.5, f32::INFINITY], COLORED)
        } else {
            let flags = flag(TWO_SIDED, visibility.sides == Sides::Both)
                | flag(RANGE_OF_MAGNITUDES, scale.range_sides() == Sides::Both)
                | flag(HIDES_ZERO, visibility.hide_zero)
                | flag(FADES, scale.fades)
                | flag(LOGARITHMIC, scale.is_log)
                | flag(HAS_MIDPOINT, scale.midpoint.is_some())
                | flag(CYCLIC, scale.is_cyclic())
                | flag(WRAPS, scale.wraps())
                | flag(NEAREST_VERTEX, overlay.takes_nearest_vertex);
            ([scale.range[0], scale.range[1], visibility.threshold, visibility.hide_above], flags)
        };
        let [low, high, threshold, hide_above] = levels.map(|level| single(level.into()));
        Self {
            low,
            high,
            threshold,
            hide_above,
            opacity: single(overlay.opacity),
            row: overlay.palette_row as u32,
            flags,
            midpoint: single(scale.midpoint.unwrap_or(low).into()),
        }
    }
}

/// `Material` in `shaders/shared/frame.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct MaterialUniform {
    color: [f32; 4],
    specular: f32,
    shininess: f32,
    is_lit: u32,
    is_clipped: u32,
}

impl MaterialUniform {
    fn new(material: &Material) -> Self {
        Self {
            color: color(material.color),
            specular: single(material.specular),
            shininess: single(material.shininess),
            is_lit: material.is_lit.into(),
            is_clipped: material.is_clipped.into(),
        }
    }
}

/// `Draw` in `shaders/mesh.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct MeshUniform {
    camera_from_world: [f32; 16],
    material: MaterialUniform,
    wire_color: [f32; 4],
    wire_mm: f32,
    opacity: f32,
    is_filled: u32,
    is_glass: u32,
    overlay_count: u32,
    layer: u32,
    unused: [u32; 2],
    overlays: [ScaleUniform; MAX_OVERLAYS],
}

impl MeshUniform {
    /// `layer` is the depth layer that is being drawn.
    pub fn new(scene: &Scene3d, draw: &MeshDraw, layer: u32) -> Self {
        let mut overlays = [ScaleUniform::zeroed(); MAX_OVERLAYS];
        for (slot, overlay) in overlays.iter_mut().zip(&draw.overlays) {
            *slot = ScaleUniform::new(overlay);
        }
        Self {
            camera_from_world: matrix(scene.camera.camera_from_world),
            material: MaterialUniform::new(&draw.material),
            wire_color: color(draw.wireframe.map(|wireframe| wireframe.color)),
            wire_mm: draw.wireframe.map_or(0.0, |wireframe| single(wireframe.width_mm)),
            opacity: single(draw.opacity),
            is_filled: draw.is_filled.into(),
            is_glass: draw.is_glass.into(),
            overlay_count: draw.overlays.len() as u32,
            layer,
            unused: [0; 2],
            overlays,
        }
    }
}

/// `Draw` in `shaders/glyphs.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct GlyphUniform {
    world_from_camera: [f32; 16],
    material: MaterialUniform,
    negative_color: [f32; 4],
    scale: ScaleUniform,
    opacity: f32,
    has_amplitudes: u32,
    layer: u32,
    unused: u32,
}

impl GlyphUniform {
    /// `layer` is the depth layer that is being drawn.
    pub fn new(scene: &Scene3d, draw: &GlyphDraw, layer: u32) -> Self {
        Self {
            world_from_camera: matrix(scene.camera.camera_from_world.inverse()),
            material: MaterialUniform::new(&draw.material),
            negative_color: color(draw.negative_color),
            scale: ScaleUniform::new(&draw.overlay),
            opacity: single(draw.opacity),
            has_amplitudes: draw.has_amplitudes.into(),
            layer,
            unused: 0,
        }
    }
}

/// `Volume` in `shaders/volume.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct VolumeUniform {
    texture_from_camera: [f32; 16],
    size: [f32; 3],
    is_nearest: u32,
    pick_value: [f32; 4],
    pick_cover: [f32; 4],
    slope: f32,
    intercept: f32,
    min_cover: f32,
    air: f32,
    scale: ScaleUniform,
    material: MaterialUniform,
    depth: f32,
    pallor: f32,
    bases: [u32; 2],
    has_hull: u32,
    transfer_low: f32,
    transfer_steps: f32,
    is_peeled: u32,
    packed_corner: [f32; 3],
    is_packed: u32,
}

impl VolumeUniform {
    /// `index` is the volume's among the scene's.
    fn new(scene: &Scene3d, index: usize, texture: &VolumeTexture) -> Self {
        let draw = &scene.volumes[index];
        let scale = &draw.overlay.colors.scale;
        let is_precolored = draw.overlay.colors.is_precolored();
        let has_cover = draw.has_gaps && !is_precolored;
        let is_paled = draw.is_gray && !is_precolored && draw.material.is_lit;
        let transfer = TransferDomain::of(draw);

        // Air is a little weaker than anything that is shown.
        let [low, high] = scale.range.map(f64::from);
        let threshold = f64::from(scale.visibility.threshold);
        let weakest = if threshold.is_finite() { threshold.min(low) } else { low };
        let air = weakest.min(transfer.low) - (high - low) / 20.0;
        Self {
            texture_from_camera: matrix(texture_from_camera(scene, &texture.grid)),
            size: vector(texture.grid.counts()),
            is_nearest: draw.is_nearest.into(),
            pick_value: if is_precolored { [0.0, 0.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0, 0.0] },
            pick_cover: [0.0, has_cover.into(), 0.0, 0.0],
            slope: single(texture.scaling.slope),
            intercept: single(texture.scaling.intercept),
            min_cover: (!has_cover).into(),
            air: if is_precolored { 0.0 } else { single(air) },
            scale: ScaleUniform::new(&draw.overlay),
            material: MaterialUniform::new(&draw.material),
            depth: single(draw.depth_mm),
            pallor: if is_paled { PALLOR } else { 0.0 },
            bases: volume_set(draw.bases.iter().copied()),
            has_hull: scene.hull.as_ref().is_some_and(|hull| hull.volume == index).into(),
            transfer_low: single(transfer.low),
            transfer_steps: single(transfer.columns_per_unit),
            is_peeled: scene.is_peeled(index).into(),
            packed_corner: texture.packed_corner.unwrap_or_default().map(|texel| texel as f32),
            is_packed: texture.packed_corner.is_some().into(),
        }
    }
}

/// `Peel` in `shaders/peel.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PeelUniform {
    depths_from_camera: [f32; 16],
    region_from_camera: [f32; 16],
    extent: [f32; 3],
    depth: f32,
    shading: f32,
    min_step: f32,
    volume: u32,
    unused: u32,
}

impl PeelUniform {
    fn new(scene: &Scene3d) -> Self {
        let peel = scene.peel.as_ref();
        let field_from_camera = |field: Option<&Field>| {
            matrix(
                field.map_or(DAffine3::IDENTITY, |field| texture_from_camera(scene, &field.grid)),
            )
        };
        let grid = peel.map(|peel| scene.volumes[peel.volume].channels[0].grid);
        Self {
            depths_from_camera: field_from_camera(peel.map(|peel| &*peel.depths)),
            region_from_camera: field_from_camera(peel.and_then(|peel| peel.region.as_deref())),
            extent: vector(grid.map_or(DVec3::ONE, |grid| grid.counts() * grid.voxel_size_mm())),
            depth: peel.map_or(0.0, |peel| single(peel.depth_mm)),
            shading: peel.map_or(0.0, |peel| single(peel.shading)),
            min_step: peel
                .map_or(0.0, |peel| single((peel.cell_mm / 2.0).max(scene.radius / 2000.0))),
            volume: peel.map_or(0, |peel| peel.volume as u32),
            unused: 0,
        }
    }
}

/// `Probe` in `shaders/probe.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ProbeUniform {
    unit_from_camera: [f32; 16],
    context: u32,
    volume: u32,
    is_box: u32,
    unused: u32,
}

impl ProbeUniform {
    fn new(scene: &Scene3d) -> Self {
        let probe = scene.probe.as_ref();
        Self {
            unit_from_camera: matrix(probe.map_or(DAffine3::IDENTITY, |probe| {
                (scene.camera.camera_from_world * probe.world_from_unit).inverse()
            })),
            context: probe.map_or(0, |probe| probe.context as u32),
            volume: scene.volumes.len().saturating_sub(1) as u32,
            is_box: probe.is_some_and(|probe| probe.is_box).into(),
            unused: 0,
        }
    }
}

/// `Scene` in `shaders/rays.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct SceneUniform {
    leap_from_camera: [f32; 16],
    hull_from_camera: [f32; 16],
    step: f32,
    is_all_clipped: u32,
    unused: [u32; 2],
    packed_surfaces: [u32; 2],
    packed_paints: [u32; 2],
    planes: [[f32; 4]; MAX_PLANES],
    plane_volumes: [[u32; 4]; MAX_PLANES],
    volumes: [VolumeUniform; MAX_VOLUMES],
    peel: PeelUniform,
    probe: ProbeUniform,
}

impl SceneUniform {
    /// `textures` has one for each of the scene's volumes.
    pub fn new(scene: &Scene3d, textures: &[VolumeTexture]) -> Self {
        let marched =
            || scene.volumes.iter().zip(textures).filter(|(draw, _)| draw.style.is_marched());
        let step = marched()
            .map(|(_, texture)| texture.grid.voxel_size_mm().min_element() * 0.6)
            .fold(scene.radius / 20.0, f64::min);
        // With nothing to march through, the cells lie where no ray goes.
        let nowhere = DAffine3::from_translation(DVec3::splat(-1e6 * scene.radius));
        let leap_from_camera =
            scene.leaps.as_ref().map_or(nowhere, |leaps| cells_from_camera(scene, &leaps.grid));
        let hull_from_camera = scene
            .hull
            .as_ref()
            .map_or(nowhere, |hull| texture_from_camera(scene, &hull.cells.grid));

        let packed = |style: VolumeStyle| {
            let has_style = |index: &usize| scene.volumes[*index].style == style;
            volume_set(
                (0..textures.len()).filter(has_style).filter(|&index| scene.is_packed(index)),
            )
        };
        let mut plane_volumes = [[0; 4]; MAX_PLANES];
        for (slot, slice) in plane_volumes.iter_mut().zip(&scene.slices) {
            *slot = [slice.volume as u32; 4];
        }
        let mut volumes = [VolumeUniform::zeroed(); MAX_VOLUMES];
        for (index, texture) in textures.iter().enumerate() {
            volumes[index] = VolumeUniform::new(scene, index, texture);
        }
        Self {
            leap_from_camera: matrix(leap_from_camera),
            hull_from_camera: matrix(hull_from_camera),
            step: single(step.max(scene.radius / 1500.0)),
            is_all_clipped: marched().all(|(draw, _)| draw.material.is_clipped).into(),
            unused: [0; 2],
            packed_surfaces: packed(VolumeStyle::Surface),
            packed_paints: packed(VolumeStyle::Paint),
            planes: planes(scene, scene.slices.iter().map(|slice| slice.plane)),
            plane_volumes,
            volumes,
            peel: PeelUniform::new(scene),
            probe: ProbeUniform::new(scene),
        }
    }
}
