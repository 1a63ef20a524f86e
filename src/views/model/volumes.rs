//! A viewport's volumes as the renderer takes them, with their slices, peel and probe.

use std::sync::Arc;

use glam::DVec3;

use super::leaps;
use crate::analysis::statistics::summary;
use crate::analysis::{levels, occupancy};
use crate::data::Interpolation;
use crate::document::kinds::Style3d;
use crate::formats::Library;
use crate::resolve::layers::VolumeLayer;
use crate::resolve::views::{ResolvedPeel, ResolvedProbe};
use crate::resolve::{ResolvedLayer, ScenePart};
use crate::scene3d::{
    CellGrid, PeelDraw, ProbeDraw, Scene3d, ScenePlane, SliceDraw, VolumeDraw, VolumeHull,
    VolumeStyle,
};
use crate::space::{Grid, Plane};
use crate::views::scene_inputs;

/// The length of an adult's brain, in millimetres.
const BRAIN_LENGTH_MM: f64 = 180.0;

/// How far beneath the surface of the volume on the grid `base` a layer's colour is sought by default.
fn default_depth_mm(style: VolumeStyle, base: &Grid) -> f64 {
    let voxel_mm = base.voxel_size_mm().min_element();
    if style != VolumeStyle::Paint {
        return 3.0 * voxel_mm;
    }
    // Finer voxels do not bring a map nearer to the surface, so none counts as less than a millimetre,
    // or than the same share of a smaller brain.
    let length_mm = (base.counts() * base.voxel_size_mm()).max_element();
    5.0 * voxel_mm.max((length_mm / BRAIN_LENGTH_MM).min(1.0))
}

/// The planes of a volume that is drawn as slices; none for any other part.
pub(super) fn slice_planes(part: &ScenePart) -> Vec<Plane> {
    if part.style != Some(Style3d::Slices) {
        return Vec::new();
    }
    let planes = part.layer.properties.render3d.planes.clone();
    planes.or(vec![Plane::SAGITTAL, Plane::CORONAL, Plane::AXIAL])
}

/// The volumes of a scene that is being built.
#[derive(Default)]
pub(super) struct SceneVolumes<'a> {
    draws: Vec<VolumeDraw>,
    /// The layer that each of `draws` shows.
    layers: Vec<&'a Arc<ResolvedLayer>>,
    /// The indices of the volumes that are the bases of their parts.
    bases: Vec<usize>,
    slices: Vec<SliceDraw>,
}

impl<'a> SceneVolumes<'a> {
    /// Adds the base of a part, which also colours the bases before it. Its slices pass through
    /// `point`.
    pub fn add_base(
        &mut self,
        part: &'a ScenePart,
        volume: &VolumeLayer,
        style: Style3d,
        palette_row: usize,
        point: DVec3,
    ) {
        let style = match style {
            // Resolving refuses lines and tubes for a volume.
            Style3d::Surface | Style3d::Lines | Style3d::Tubes => VolumeStyle::Surface,
            Style3d::Translucent => VolumeStyle::Translucent,
            Style3d::Max => VolumeStyle::Max,
            Style3d::Slices => VolumeStyle::Slices,
            Style3d::Paint => VolumeStyle::Paint,
        };
        let index =
            self.add(&part.layer, volume, &part.layer, style, palette_row, self.bases.clone());
        self.bases.push(index);
        for plane in slice_planes(part) {
            let plane = ScenePlane::through(point, plane.normal);
            self.slices.push(SliceDraw { plane, volume: index });
        }
    }

    /// Adds a layer that paints the base of its part, which must be the last base that was added.
    pub fn add_paint(
        &mut self,
        part: &ScenePart,
        layer: &'a Arc<ResolvedLayer>,
        volume: &VolumeLayer,
        palette_row: usize,
    ) {
        let bases = Vec::from_iter(self.bases.last().copied());
        self.add(layer, volume, &part.layer, VolumeStyle::Paint, palette_row, bases);
    }

    /// Adds what is drawn in a probe, which must be the last volume. What paints the volume round
    /// the probe paints this too. Returns `None` if that volume is not drawn.
    pub fn add_probe(&mut self, probe: &'a ResolvedProbe, palette_row: usize) -> Option<ProbeDraw> {
        let context = self.index_of(&probe.context)?;
        let style = VolumeStyle::Translucent;
        let index = self.add(
            &probe.inside,
            probe.inside.volume()?,
            &probe.context,
            style,
            palette_row,
            Vec::new(),
        );
        for draw in &mut self.draws {
            if draw.style == VolumeStyle::Paint && draw.bases.contains(&context) {
                draw.bases.push(index);
            }
        }
        Some(ProbeDraw { context, world_from_unit: probe.placing, is_box: probe.is_box })
    }

    /// A peel as the renderer takes it; `None` if the volume that has it is not drawn.
    pub fn peel(&self, peel: &ResolvedPeel) -> Option<PeelDraw> {
        Some(PeelDraw {
            volume: self.index_of(&peel.layer)?,
            depths: peel.scalp.depths.clone(),
            cell_mm: peel.scalp.cell_mm(),
            region: peel.region.clone(),
            depth_mm: peel.depth,
            shading: peel.shading,
        })
    }

    /// Gives the volumes to a scene whose cuts are already set, with the cells that rays need.
    pub fn move_into(self, scene: &mut Scene3d, library: &Library) {
        scene.leaps = leaps::leap_distances(&self.draws, library);
        scene.hull = self.hull(scene.is_cut());
        scene.volumes = self.draws;
        scene.slices = self.slices;
    }

    fn index_of(&self, layer: &Arc<ResolvedLayer>) -> Option<usize> {
        self.layers.iter().position(|other| Arc::ptr_eq(other, layer))
    }

    /// Adds a volume, and returns its index. The grid of `base` sets how deep colours are sought.
    fn add(
        &mut self,
        layer: &'a Arc<ResolvedLayer>,
        volume: &VolumeLayer,
        base: &ResolvedLayer,
        style: VolumeStyle,
        palette_row: usize,
        bases: Vec<usize>,
    ) -> usize {
        let channels = scene_inputs::channels(&volume.values);
        let values = summary(&channels[0]);
        let voxel_count = channels[0].grid.voxel_count() as u64;
        self.draws.push(VolumeDraw {
            name: layer.name().to_owned(),
            overlay: scene_inputs::overlay(layer, palette_row),
            channels,
            has_gaps: values.is_none_or(|values| values.count < voxel_count),
            max_magnitude: values.map_or(1.0, |values| values.max.max(-values.min)),
            is_nearest: scene_inputs::interpolation(layer) == Interpolation::Nearest,
            is_gray: layer.properties.is_gray(),
            style,
            material: scene_inputs::material(layer),
            depth_mm: layer.properties.render3d.depth.or(default_depth_mm(style, base.grid())),
            bases,
            knots: if style == VolumeStyle::Translucent { layer.knots() } else { Vec::new() },
        });
        self.layers.push(layer);
        self.draws.len() - 1
    }

    /// The filled outline of the first volume that needs one.
    fn hull(&self, is_cut: bool) -> Option<VolumeHull> {
        self.draws.iter().zip(&self.layers).enumerate().find_map(|(volume, (draw, layer))| {
            let hull = occupancy::hull(&draw.channels[0], hull_level(draw, layer, is_cut)?);
            Some(VolumeHull { volume, cells: CellGrid { grid: hull.grid, bytes: hull.bytes } })
        })
    }
}

/// The level at which a volume's outline is drawn; `None` if its cuts and slices are not filled.
fn hull_level(draw: &VolumeDraw, layer: &ResolvedLayer, is_scene_cut: bool) -> Option<f32> {
    let properties = &layer.properties;
    if draw.overlay.colors.is_precolored()
        || properties.is_two_sided()
        || properties.values.is_some()
    {
        return None;
    }
    let threshold = layer.scale.visibility.threshold;
    let has_faces = is_scene_cut && draw.material.is_clipped || properties.render3d.probe.is_some();
    match draw.style {
        VolumeStyle::Surface if has_faces && draw.is_gray => Some(threshold),
        VolumeStyle::Slices if !threshold.is_finite() => {
            Some(levels::air(&layer.color_values()) / 2.0)
        }
        _ => None,
    }
}
