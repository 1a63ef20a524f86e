//! The shaders' uniform structs, written field by field in the order that they declare them.

use glam::{DAffine2, DAffine3, DMat4, DVec2, DVec3, UVec2};

use super::uploads::{TRANSFER_STEPS, VolumeTexture};
use super::{
    GlyphDraw, MAX_OVERLAYS, MAX_PLANES, MAX_VOLUMES, Material, MeshDraw, Overlay, Scene3d,
    VolumeDraw,
};
use crate::data::{Color, Interpolation, Sides};
use crate::display::pixels;
use crate::document::kinds::Style3d;
use crate::space::Grid;

const SCALE_WORDS: usize = 8;
const VOLUME_WORDS: usize = 56;
/// How much a grey surface is paled, so that the light has room to model it.
const PALLOR: f64 = 0.5;

#[derive(Default)]
pub(super) struct Words(pub Vec<u32>);

impl Words {
    pub fn floats<const N: usize>(&mut self, all: [f64; N]) -> &mut Self {
        self.0.extend(all.map(|own| (own.clamp(-1e30, 1e30) as f32).to_bits()));
        self
    }

    pub fn counts<const N: usize>(&mut self, all: [u32; N]) -> &mut Self {
        self.0.extend(all);
        self
    }

    pub fn matrix(&mut self, affine: DAffine3) -> &mut Self {
        self.floats(DMat4::from(affine).to_cols_array())
    }

    fn color(&mut self, color: Option<Color>) -> &mut Self {
        self.floats(
            color
                .map_or(pixels::CLEAR, pixels::premultiplied)
                .to_ne_bytes()
                .map(|level| f64::from(level) / 255.0),
        )
    }

    /// So many planes in camera space, of which those that are not given remove nothing.
    fn planes(
        &mut self,
        scene: &Scene3d,
        given: impl Iterator<Item = (DVec3, f64)>,
        count: usize,
    ) -> &mut Self {
        let own = |(normal, distance): (DVec3, f64)| {
            (scene.lens.camera_from_world.matrix3 * normal)
                .extend(distance - normal.dot(scene.lens.center()))
                .to_array()
        };
        given
            .map(own)
            .chain(std::iter::repeat([0.0, 0.0, 0.0, 1.0]))
            .take(count)
            .fold(self, Self::floats)
    }

    fn padded(&mut self, count: usize) -> &mut Self {
        self.0.extend(std::iter::repeat_n(0, count));
        self
    }

    fn scale(&mut self, overlay: &Overlay) -> &mut Self {
        let (scale, visibility) = (&overlay.layer.scale, overlay.layer.scale.visibility);
        let flags = [
            visibility.sides == Sides::Both,
            scale.range_sides() == Sides::Both,
            visibility.hide_zero,
            scale.fades,
        ];
        let (levels, flags) = match overlay.is_colored {
            true => ([0.0, 1.0, 0.5, f32::INFINITY], 1 << flags.len()),
            false => (
                [scale.range[0], scale.range[1], visibility.threshold, visibility.hide_above],
                (0..).zip(flags).map(|(bit, is_set)| u32::from(is_set) << bit).sum(),
            ),
        };
        self.floats(levels.map(f64::from)).floats([overlay.layer.properties.opacity]).counts([
            overlay.row as u32,
            flags,
            0,
        ])
    }

    fn material(&mut self, own: &Material) -> &mut Self {
        self.color(own.color)
            .floats([own.specular, own.shininess])
            .counts([own.is_lit, own.is_clipped].map(u32::from))
    }
}

/// A part of an image, and how it is sampled.
#[derive(Clone, Copy)]
pub(super) struct SceneTile {
    pub picture_from_pixel: DAffine2,
    /// In pixels.
    pub corner: DVec2,
    pub size: UVec2,
    pub cells_per_pixel: u32,
    /// Whether what is translucent is left out, since it casts no shadow.
    pub is_only_opaque: bool,
    /// Whether a sample of the streamlines will do.
    pub is_sketch: bool,
}

/// Which rays a pass casts.
#[derive(Clone, Copy)]
pub(super) enum Rays<'a> {
    PerPixel,
    PerCell,
    Listed(&'a [[u16; 2]]),
}

/// `map` is the scale and the offset from the picture to the map of depths, if there is one.
pub(super) fn frame(
    scene: &Scene3d,
    tile: &SceneTile,
    rays: Rays<'_>,
    layer_count: u32,
    map: Option<DVec3>,
) -> Words {
    let to_clip = DAffine2::from_translation(DVec2::new(-1.0, 1.0))
        * DAffine2::from_scale(DVec2::new(2.0, -2.0) / tile.size.as_dvec2());
    let clip =
        to_clip * DAffine2::from_translation(-tile.corner) * tile.picture_from_pixel.inverse();
    let (cells, light) = (f64::from(tile.cells_per_pixel), &scene.light);
    let cells_per_ray = if matches!(rays, Rays::PerPixel) { tile.cells_per_pixel } else { 1 };
    let mut words = Words::default();
    words
        .floats(tile.picture_from_pixel.to_cols_array())
        .floats(tile.corner.to_array())
        .floats(clip.to_cols_array())
        .floats([cells / tile.picture_from_pixel.matrix2.x_axis.length(), 1.0 / cells])
        .counts([
            cells_per_ray,
            u32::from(matches!(rays, Rays::Listed(_))) | u32::from(tile.is_only_opaque) << 1,
            layer_count,
        ])
        .floats([scene.lens.convergence])
        .floats(light.direction().to_array())
        .floats([light.ambient, light.diffuse])
        .floats([map.map_or(0.0, |_| scene.occlusion)])
        .floats(scene.depths())
        .floats(map.unwrap_or_default().extend(scene.radius / 90.0).to_array())
        .planes(scene, scene.clips.iter().copied(), 6)
        .planes(scene, scene.corner.iter().copied(), 3);
    words
}

pub(super) fn mesh(scene: &Scene3d, draw: &MeshDraw, layer: u32) -> Words {
    let mut words = Words::default();
    words
        .matrix(scene.lens.camera_from_world)
        .material(&draw.material)
        .color(draw.wire.map(|(color, _)| color))
        .floats([draw.wire.map_or(0.0, |(_, width)| width), draw.opacity])
        .counts([
            draw.is_filled.into(),
            draw.is_glass.into(),
            draw.overlays.len() as u32,
            layer,
            0,
            0,
        ]);
    draw.overlays
        .iter()
        .fold(&mut words, Words::scale)
        .padded((MAX_OVERLAYS - draw.overlays.len()) * SCALE_WORDS);
    words
}

pub(super) fn glyphs(scene: &Scene3d, draw: &GlyphDraw, layer: u32) -> Words {
    let mut words = Words::default();
    words
        .matrix(scene.lens.camera_from_world.inverse())
        .material(&draw.material)
        .color(draw.negative_color)
        .scale(&draw.overlay)
        .floats([draw.opacity])
        .counts([draw.has_amplitudes.into(), layer, 0]);
    words
}

/// The strength at the first column of a volume's transfer function, and the columns in a unit.
pub(super) fn transfer_domain(draw: &VolumeDraw) -> [f64; 2] {
    let [low, high] = [draw.knots.first(), draw.knots.last()]
        .map(|knot| knot.map_or(0.0, |[at, _]| f64::from(*at)));
    // A column at each end stands for all that lies beyond.
    let steps = (TRANSFER_STEPS - 3) as f64 / (high - low).max(1e-4 * low.abs()).max(1e-20);
    [low - 1.0 / steps, steps]
}

/// From the camera's space to one in which a grid's voxel n reaches from n to n + 1.
fn in_cells(scene: &Scene3d, grid: &Grid) -> DAffine3 {
    DAffine3::from_translation(DVec3::splat(0.5))
        * grid.voxel_from_world
        * scene.lens.camera_from_world.inverse()
}

pub(super) fn in_texture(scene: &Scene3d, grid: &Grid) -> DAffine3 {
    DAffine3::from_scale(grid.counts().recip()) * in_cells(scene, grid)
}

pub(super) fn scene(scene: &Scene3d, textures: &[VolumeTexture]) -> Words {
    let marched = || {
        scene
            .volumes
            .iter()
            .zip(textures)
            .filter(|(own, _)| !matches!(own.style, Style3d::Paint | Style3d::Slices))
    };
    let step = marched()
        .map(|(_, own)| own.grid.voxel_size_mm().min_element() * 0.6)
        .fold(scene.radius / 20.0, f64::min);
    // With nothing to march through, the cells lie where no ray goes.
    let nowhere = DAffine3::from_translation(DVec3::splat(-1e6 * scene.radius));

    let mut words = Words::default();
    words
        .matrix(scene.leaps.as_ref().map_or(nowhere, |cells| in_cells(scene, &cells.grid)))
        .matrix(scene.hull.as_ref().map_or(nowhere, |(_, cells)| in_texture(scene, &cells.grid)))
        .floats([step.max(scene.radius / 1500.0)])
        .counts([marched().all(|(own, _)| own.material.is_clipped).into(), 0, 0])
        .planes(
            scene,
            scene.planes.iter().map(|&(normal, distance, _)| (normal, distance)),
            MAX_PLANES,
        );
    scene
        .planes
        .iter()
        .fold(&mut words, |words, plane| words.counts([plane.2 as u32; 4]))
        .padded(4 * (MAX_PLANES - scene.planes.len()));
    for (index, (draw, texture)) in scene.volumes.iter().zip(textures).enumerate() {
        let (layer, is_colored) = (&draw.overlay.layer, draw.overlay.is_colored);
        let ([low, high], threshold) =
            (layer.scale.range.map(f64::from), f64::from(layer.scale.visibility.threshold));
        let has_cover = draw.has_gaps && !is_colored;
        let air = if threshold.is_finite() { threshold.min(low) } else { low }
            .min(transfer_domain(draw)[0])
            - (high - low) / 20.0;
        words
            .matrix(in_texture(scene, &texture.grid))
            .floats(texture.grid.counts().to_array())
            .counts([(layer.interpolation == Interpolation::Nearest).into()])
            .floats(if is_colored { [0.0, 0.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0, 0.0] })
            .floats([0.0, has_cover.into(), 0.0, 0.0])
            .floats([
                texture.scaling.slope,
                texture.scaling.intercept,
                (!has_cover).into(),
                if is_colored { 0.0 } else { air },
            ])
            .scale(&draw.overlay)
            .material(&draw.material)
            .floats([
                draw.depth_mm,
                if layer.properties.is_gray() && !is_colored && draw.material.is_lit {
                    PALLOR
                } else {
                    0.0
                },
            ])
            .counts([
                draw.overlays.iter().map(|base| 1 << base).sum(),
                scene.hull.as_ref().is_some_and(|hull| hull.0 == index).into(),
            ])
            .floats(transfer_domain(draw))
            .padded(2);
    }
    words.padded((MAX_VOLUMES - scene.volumes.len()) * VOLUME_WORDS);
    scene.write_under(&mut words);
    words
}
