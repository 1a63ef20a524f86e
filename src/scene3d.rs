//! The 3D renderer: it draws a scene offscreen with `wgpu`. Nothing else in voxfig opens a device.
//!
//! A picture is drawn in tiles. In each, geometry is rasterised into depth layers, nearest first,
//! and then one ray for each sample walks those layers and the volumes together. A new kind of
//! geometry is one more shader that writes the same samples; it is then ordered, shadowed and
//! picked with the rest.
//!
//! The renderer knows nothing of figures. It takes a [`Scene3d`] of plain values, and imports only
//! `data`, `space`, `display` and `diagnostic`.

mod appearance;
mod device;
mod glyphs;
mod packing;
mod passes;
mod peel;
mod pipeline;
mod probe;
mod shaders;
mod streamlines;
#[cfg(test)]
mod testing;
mod tiles;
mod transfer;
mod uniforms;
mod uploads;

use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec3, UVec2};

pub(crate) use appearance::{Material, Overlay, SceneLight, ValueColors, ValueMapping};
pub(crate) use device::with_device_warmup;
pub(crate) use glyphs::{GlyphDraw, GlyphGeometry, GlyphInstance, SceneGlyph};
pub(crate) use peel::PeelDraw;
pub(crate) use probe::ProbeDraw;
pub(crate) use streamlines::{StreamlineColoring, StreamlineDraw, StreamlineView};

use crate::data::{Color, Field, Mesh};
use crate::diagnostic::Result;
use crate::display::palette::Palette;
use crate::display::pixels::Pixel;
use crate::space::{CameraProjection, Grid};

/// The most volumes in a scene. A probe and a peel's region each count as one.
pub(crate) const MAX_VOLUMES: usize = 64;
/// The most slices in a scene.
pub(crate) const MAX_PLANES: usize = 6;
/// The most overlays on one mesh.
pub(crate) const MAX_OVERLAYS: usize = 128;

/// Everything that is drawn in one picture, in world millimetres.
pub(crate) struct Scene3d {
    pub camera: CameraProjection,
    /// The centre of a sphere that holds everything.
    pub center: DVec3,
    /// The radius of the sphere that holds everything.
    pub radius: f64,
    pub light: SceneLight,
    /// How strongly ambient occlusion darkens hollows; 0 turns it off.
    pub occlusion: f64,
    /// Clipping planes. A point is removed if it is beyond any of them.
    pub clips: Vec<ScenePlane>,
    /// The three planes of a cutaway corner, or none. A point is removed if it is beyond them all.
    pub corner: Vec<ScenePlane>,
    pub volumes: Vec<VolumeDraw>,
    pub slices: Vec<SliceDraw>,
    pub meshes: Vec<MeshDraw>,
    pub streamlines: Vec<StreamlineDraw>,
    pub glyphs: Vec<GlyphDraw>,
    /// For each cell, how many cells a ray may leap from there without missing anything. `None` if
    /// no volume has anything to march through.
    pub leaps: Option<CellGrid>,
    /// `None` if no volume needs the holes in its cuts and slices filled.
    pub hull: Option<VolumeHull>,
    /// The colour tables that [`Overlay::palette_row`] indexes.
    pub palettes: Vec<Arc<Palette>>,
    pub peel: Option<PeelDraw>,
    pub probe: Option<ProbeDraw>,
    /// Whether the surfaces of volumes face the way that their values fall, or else the eye.
    pub has_normals: bool,
}

/// The plane of the points whose dot product with `normal` is `distance`. Points with a larger
/// product are beyond it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ScenePlane {
    pub normal: DVec3,
    pub distance: f64,
}

impl ScenePlane {
    /// The plane through a point, across a unit normal.
    pub fn through(point: DVec3, normal: DVec3) -> Self {
        Self { normal, distance: normal.dot(point) }
    }
}

/// A flat slice through one of the scene's volumes.
pub(crate) struct SliceDraw {
    pub plane: ScenePlane,
    /// The index of the volume.
    pub volume: usize,
}

/// A coarse grid with one byte for each cell.
pub(crate) struct CellGrid {
    pub grid: Grid,
    pub bytes: Arc<[u8]>,
}

/// The filled outline of the one volume whose cuts and slices show no holes.
pub(crate) struct VolumeHull {
    /// The index of the volume.
    pub volume: usize,
    /// How much of each cell is inside the outline, from 0 to 255.
    pub cells: CellGrid,
}

/// How rays treat a volume.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum VolumeStyle {
    /// It is solid wherever its values pass the threshold.
    Surface,
    /// It absorbs light as its transfer function says.
    Translucent,
    /// Each ray shows the strongest value that it meets.
    Max,
    /// It is seen only on its slices.
    Slices,
    /// It has no shape, and only colours other volumes.
    Paint,
}

impl VolumeStyle {
    /// Whether rays step through a volume of this style.
    pub fn is_marched(self) -> bool {
        !matches!(self, Self::Paint | Self::Slices)
    }
}

/// A volume in a scene.
pub(crate) struct VolumeDraw {
    /// What warnings call the volume.
    pub name: String,
    pub overlay: Overlay,
    /// The values, or red, green and blue: masked, and without a warp.
    pub channels: Vec<Arc<Field>>,
    /// Whether any voxel has no value.
    pub has_gaps: bool,
    /// The greatest magnitude among the values.
    pub max_magnitude: f32,
    /// Whether colours come from the nearest voxel, rather than by linear interpolation.
    pub is_nearest: bool,
    /// Whether the colour map is plain grey, which is paled when it is lit.
    pub is_gray: bool,
    pub style: VolumeStyle,
    pub material: Material,
    /// How far beneath a surface the volume's colour is sought.
    pub depth_mm: f64,
    /// The indices of the volumes that this one colours.
    pub bases: Vec<usize>,
    /// The transfer function: values in order, each with the share of light that a millimetre of
    /// it stops. Empty unless the volume is translucent.
    pub knots: Vec<[f32; 2]>,
}

/// A triangle mesh in a scene.
pub(crate) struct MeshDraw {
    pub mesh: Arc<Mesh>,
    pub material: Material,
    /// For each vertex its base colour, and then the bits of its value or colour in each overlay.
    pub attributes: Arc<[u32]>,
    pub overlays: Vec<Overlay>,
    pub opacity: f64,
    /// Whether the mesh is drawn by depth peeling, rather than with the opaque geometry.
    pub is_translucent: bool,
    /// Whether the faces are drawn, and not only the wireframe.
    pub is_filled: bool,
    /// Whether faces are nearly clear except where they are seen edge on.
    pub is_glass: bool,
    pub wireframe: Option<Wireframe>,
}

/// The lines along the edges of a mesh's triangles.
#[derive(Clone, Copy)]
pub(crate) struct Wireframe {
    pub color: Color,
    /// The width of the lines, in the picture's millimetres.
    pub width_mm: f64,
}

/// The pixels to draw.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct PixelGrid {
    pub size: UVec2,
    pub picture_from_pixel: DAffine2,
    /// Whether edges get four samples rather than one.
    pub is_antialiased: bool,
}

/// A picture that the device drew.
pub(crate) struct Rendering {
    /// Rows of premultiplied pixels.
    pub pixels: Vec<Pixel>,
    pub warnings: Vec<String>,
}

impl Scene3d {
    /// A scene with nothing in it.
    pub fn empty(camera: CameraProjection, light: SceneLight) -> Self {
        Self {
            camera,
            center: DVec3::ZERO,
            radius: 0.0,
            light,
            occlusion: 0.0,
            clips: Vec::new(),
            corner: Vec::new(),
            volumes: Vec::new(),
            slices: Vec::new(),
            meshes: Vec::new(),
            streamlines: Vec::new(),
            glyphs: Vec::new(),
            leaps: None,
            hull: None,
            palettes: Vec::new(),
            peel: None,
            probe: None,
            has_normals: true,
        }
    }

    /// Draws the scene on the device.
    pub fn draw(&self, target: &PixelGrid) -> Result<Rendering> {
        device::with(|gpu| {
            let mut passes = passes::Passes::new(gpu, self)?;
            let pixels = tiles::draw(&mut passes, target, tiles::SIDE)?;
            Ok(Rendering { pixels, warnings: passes.warnings })
        })
    }

    /// The world point that is seen at a place in the picture: the first at which half the light is
    /// stopped, or else the one that gives most of the colour. `None` if nothing is there.
    pub fn pick(&self, in_picture: DVec2) -> Result<Option<DVec3>> {
        Ok(self.depths_at(&[in_picture])?[0].map(|depth| self.camera.world_at(in_picture, depth)))
    }

    /// The depth, in camera space, of the point that [`Self::pick`] finds at each place.
    pub fn depths_at(&self, places: &[DVec2]) -> Result<Vec<Option<f64>>> {
        device::with(|gpu| tiles::depths_at(&mut passes::Passes::new(gpu, self)?, places))
    }

    /// Whether the scene has any clipping plane or a cutaway corner.
    pub fn is_cut(&self) -> bool {
        !self.clips.is_empty() || !self.corner.is_empty()
    }

    /// Whether there is anything to rasterise, which is everything but volumes.
    fn has_geometry(&self) -> bool {
        !self.meshes.is_empty() || !self.streamlines.is_empty() || !self.glyphs.is_empty()
    }

    /// The depths of the near and far planes, between which everything lies.
    fn depths(&self) -> [f64; 2] {
        let (_, middle) = self.camera.project(self.center);
        let reach = self.radius * 1.02;
        let near = (middle - reach).max(-0.95 / self.camera.convergence);
        [near, (middle + reach).max(near + reach)]
    }
}
