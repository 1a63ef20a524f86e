//! Drawing a scene with `wgpu`, offscreen. Nothing else in the renderer opens a device.
//!
//! A picture is drawn in tiles. In each, geometry is rasterised into layers, nearest first, and then
//! one ray for each sample walks those layers and the volumes together. A new kind of geometry is one
//! more shader that writes the same samples; it is then ordered, shadowed and picked with the rest.

mod device;
mod glyphs;
mod passes;
mod shaders;
pub(crate) mod streamlines;
#[cfg(test)]
mod tests;
mod tiles;
mod under;
mod uniforms;
mod uploads;

use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec3, UVec2};

pub(crate) use glyphs::{GlyphDraw, GlyphInstance};
pub(crate) use under::{PeelDraw, ProbeDraw};

pub(crate) use device::with_device_warmup;

use crate::analysis::occupancy::Cells;
use crate::data::{Color, Field, Mesh};
use crate::diagnostic::Result;
use crate::display::palette::Palette;
use crate::display::pixels::Pixel;
use crate::document::kinds::{Light, Style3d};
use crate::resolve::ResolvedLayer;
use crate::space::CameraProjection;
use streamlines::StreamlineDraw;

pub(crate) const MAX_VOLUMES: usize = 8;
pub(crate) const MAX_PLANES: usize = 6;
pub(crate) const MAX_OVERLAYS: usize = 4;

/// All that is drawn, in world space.
pub(crate) struct Scene3d {
    pub lens: CameraProjection,
    /// A sphere round everything.
    pub center: DVec3,
    pub radius: f64,
    pub light: Light,
    pub occlusion: f64,
    /// Planes as the direction that each removes and its distance along that.
    pub clips: Vec<(DVec3, f64)>,
    pub corner: Vec<(DVec3, f64)>,
    pub volumes: Vec<VolumeDraw>,
    /// Each slice's normal and distance, with the index of its volume.
    pub planes: Vec<(DVec3, f64, usize)>,
    pub meshes: Vec<MeshDraw>,
    pub streamlines: Vec<StreamlineDraw>,
    pub glyphs: Vec<GlyphDraw>,
    /// How far rays may leap; `None` if no volume has anything to march through.
    pub leaps: Option<Arc<Cells>>,
    /// The filled outline of the one volume whose cuts and slices have no holes, with its index.
    pub hull: Option<(usize, Arc<Cells>)>,
    pub palettes: Vec<Arc<Palette>>,
    pub peel: Option<PeelDraw>,
    pub probe: Option<ProbeDraw>,
    /// Whether the surfaces of volumes face the way that their values fall, or else the eye.
    pub has_normals: bool,
}

/// A layer's colour scale, with its row among the scene's palettes.
#[derive(Clone)]
pub(crate) struct Overlay {
    pub layer: Arc<ResolvedLayer>,
    pub row: usize,
    /// Whether what is uploaded is colours rather than values.
    pub is_colored: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Material {
    pub color: Option<Color>,
    pub specular: f64,
    pub shininess: f64,
    pub is_lit: bool,
    pub is_clipped: bool,
}

impl Material {
    pub fn of(layer: &ResolvedLayer) -> Self {
        let own = &layer.properties.render3d;
        Self {
            color: own.color.given(),
            specular: own.specular,
            shininess: own.shininess,
            is_lit: own.lit,
            is_clipped: own.clipped,
        }
    }
}

pub(crate) struct VolumeDraw {
    pub overlay: Overlay,
    /// Masked, and without a warp.
    pub channels: Vec<Arc<Field>>,
    pub has_gaps: bool,
    /// The greatest magnitude among its values.
    pub reach: f32,
    pub style: Style3d,
    pub material: Material,
    pub depth_mm: f64,
    /// The indices of the volumes that it colours.
    pub overlays: Vec<usize>,
    pub knots: Vec<[f32; 2]>,
}

pub(crate) struct MeshDraw {
    pub mesh: Arc<Mesh>,
    pub material: Material,
    /// For each vertex its own colour, and then the bits of its value or colour in each coat.
    pub attributes: Arc<[u32]>,
    pub overlays: Vec<Overlay>,
    pub opacity: f64,
    pub is_translucent: bool,
    pub is_filled: bool,
    pub is_glass: bool,
    /// The colour of its edges, and their width in the picture's millimetres.
    pub wire: Option<(Color, f64)>,
}

/// The pixels to draw.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct PixelGrid {
    pub size: UVec2,
    pub picture_from_pixel: DAffine2,
    /// Whether edges get four samples rather than one.
    pub is_antialiased: bool,
}

impl Scene3d {
    pub fn empty(lens: CameraProjection, light: Light) -> Self {
        let (clips, corner, volumes, planes, meshes, streamlines, glyphs, palettes) =
            Default::default();
        Self {
            lens,
            center: DVec3::ZERO,
            radius: 0.0,
            light,
            occlusion: 0.0,
            clips,
            corner,
            volumes,
            planes,
            meshes,
            streamlines,
            glyphs,
            leaps: None,
            hull: None,
            peel: None,
            probe: None,
            has_normals: true,
            palettes,
        }
    }

    /// Rows of premultiplied pixels, and any warnings.
    pub fn draw(&self, target: &PixelGrid) -> Result<(Vec<Pixel>, Vec<String>)> {
        device::with(|gpu| {
            let mut passes = passes::Passes::new(gpu, self)?;
            let pixels = tiles::draw(&mut passes, target, tiles::SIDE)?;
            Ok((pixels, passes.warnings))
        })
    }

    /// The point that is seen at a place in the picture: the first at which half the light is stopped,
    /// or else the one that gives most of the colour.
    pub fn pick(&self, in_picture: DVec2) -> Result<Option<DVec3>> {
        Ok(self.depths_at(&[in_picture])?[0].map(|depth| self.lens.world_at(in_picture, depth)))
    }

    /// The depths of such points.
    pub fn depths_at(&self, places: &[DVec2]) -> Result<Vec<Option<f64>>> {
        device::with(|gpu| tiles::depths_at(&mut passes::Passes::new(gpu, self)?, places))
    }

    fn has_geometry(&self) -> bool {
        !self.meshes.is_empty() || !self.streamlines.is_empty() || !self.glyphs.is_empty()
    }

    /// The nearest and farthest depths of anything.
    fn depths(&self) -> [f64; 2] {
        let (middle, reach) = (self.lens.project(self.center).1, self.radius * 1.02);
        let near = (middle - reach).max(-0.95 / self.lens.convergence);
        [near, (middle + reach).max(near + reach)]
    }
}
