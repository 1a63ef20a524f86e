//! A layer with its data loaded and its colour scale chosen.
//!
//! Each sort of layer has a module, and a variant of [`LayerContent`] that holds its data. What all
//! sorts share is in [`ResolvedLayer`].

mod anatomy;
mod atlas;
pub(super) mod composite;
mod cortex;
mod cutout;
mod diffusion;
mod frames;
mod glyphs;
mod hemispheres;
mod interpretation;
mod masking;
pub(super) mod meaning;
mod p_values;
mod peak;
mod remarks;
mod surface;
mod tracts;
mod transfer;
mod values;
pub(crate) mod vertex_lists;
mod volume;

use std::sync::Arc;

pub(super) use anatomy::surface_level;
pub(crate) use composite::CompositeLayer;
pub(crate) use cortex::CortexLayer;
pub(super) use cortex::cortex_of;
pub(crate) use cutout::Cutout;
pub(super) use diffusion::measured;
pub(crate) use frames::frame_named;
pub(super) use frames::with_frame_numbers;
pub(crate) use glyphs::{GlyphLayer, GlyphShape, PlacedGlyph, direction_color};
pub(super) use hemispheres::HemisphereSetting;
pub(super) use meaning::statistic;
pub(crate) use p_values::PValues;
pub(crate) use surface::VertexLayer;
pub(super) use tracts::check_registration;
pub(crate) use tracts::{SelectionRules, TractColoring, TractLayer, TractMeasures, TractValues};
pub(crate) use values::{Channel, LayerValues};
pub(crate) use volume::VolumeLayer;

use super::animation::LayerConstants;
use super::color_scale::{self, Distribution, KnownStatistic, ValueKind};
use super::loader::Loader;
use crate::analysis::cortex::ProjectedCortex;
use crate::analysis::foreground::Body;
use crate::analysis::levels;
use crate::analysis::projection::Mode;
use crate::data::{
    Color, ColorScale, Dataset, Field, Interpolation, Regions, Surface, ValueSet, Visibility,
    Volume,
};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::{Layer, Style3d};
use crate::property::types::Auto;
use crate::space::Grid;

/// The data of a layer, by its sort.
#[derive(Clone)]
pub(crate) enum LayerContent {
    Volume(Arc<VolumeLayer>),
    Mesh(Arc<Surface>),
    SurfaceData(Arc<VertexLayer>),
    Tracts(Arc<TractLayer>),
    Glyphs(Arc<GlyphLayer>),
    CortexProjection(Arc<CortexLayer>),
}

#[derive(Clone)]
pub(crate) struct ResolvedLayer {
    /// The layer as it is written.
    pub properties: Layer,
    pub content: LayerContent,
    /// What the values that colour the layer stand for.
    pub value_kind: ValueKind,
    /// The statistic that the layer's file holds, if anything says so.
    pub statistic: Option<KnownStatistic>,
    /// How the values are drawn if they are p values.
    pub p_values: Option<PValues>,
    /// The names and colours of the regions, if the layer shows an atlas.
    pub regions: Arc<Regions>,
    pub scale: ColorScale,
    pub interpolation: Interpolation,
    /// Whether a flat view paints the values.
    pub is_filled: bool,
    /// Whether a flat view draws a line round each label, or round what passes the threshold.
    pub is_outlined: bool,
    /// The values at which a flat view draws lines.
    pub contours: Vec<f32>,
    /// All the values that the scale was chosen for, if the content is only a part of a composite.
    pub whole: Option<Arc<CompositeLayer>>,
    /// What stays the same for the layer in every frame, if the figure is a frame of a movie.
    pub(super) constants: Option<Arc<LayerConstants>>,
}

/// What a layer's view adds to the layer's own properties.
#[derive(Clone)]
pub(super) enum LayerSetting {
    Plain,
    /// The layer is projected through the whole volume.
    Projected(Mode),
    /// The layer is read on a cortex, down to a depth in millimetres.
    OnCortex(Arc<ProjectedCortex>, f64),
    /// The layer has values for the vertices of this mesh.
    OnMesh(Arc<Surface>),
    /// The layer is a volume that is sampled at the vertices of a surface.
    AtVertices,
    /// The layer is FreeSurfer's segmentation with no table, and is given the names of its deep structures.
    NamedAsAseg,
    /// The layer has values for the vertices of a whole cortex.
    OnHemispheres(HemisphereSetting),
}

impl PartialEq for LayerSetting {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Plain, Self::Plain) | (Self::NamedAsAseg, Self::NamedAsAseg) => true,
            (Self::Projected(a), Self::Projected(b)) => a == b,
            (Self::OnCortex(a, depth_a), Self::OnCortex(b, depth_b)) => {
                a.serial.0 == b.serial.0 && depth_a == depth_b
            }
            (Self::AtVertices, Self::AtVertices) => true,
            (Self::OnHemispheres(a), Self::OnHemispheres(b)) => a == b,
            (Self::OnMesh(a), Self::OnMesh(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

/// Resolves a layer of any sort; `None` if its source is optional and unset.
pub(super) fn resolve(
    loader: &mut Loader<'_>,
    layer: &Layer,
    setting: &LayerSetting,
) -> Result<Option<ResolvedLayer>> {
    let Some(dataset) = loader.data_of(layer)? else { return Ok(None) };
    if let LayerSetting::OnCortex(cortex, depth_mm) = setting {
        return cortex::resolve(loader, layer, dataset, cortex, *depth_mm).map(Some);
    }
    if let LayerSetting::OnHemispheres(setting) = setting {
        return hemispheres::resolve(loader, layer, setting).map(Some);
    }
    let dataset = match (setting, dataset) {
        (LayerSetting::OnMesh(surface), dataset) => {
            vertex_lists::fitted(loader, dataset, Some([surface.mesh.vertices.len(); 2]))?
        }
        (LayerSetting::NamedAsAseg, Dataset::Volume(volume)) => {
            Dataset::Volume(volume.named_as_aseg())
        }
        (_, dataset) => dataset,
    };
    let asks_for_tracts =
        matches!(layer.render3d.style, Auto::Given(Style3d::Lines | Style3d::Tubes))
            || layer.streamlines.rois().next().is_some();
    let resolved = match dataset {
        Dataset::Tractogram(tractogram) => return tracts::resolve(loader, layer, tractogram),
        _ if asks_for_tracts => {
            bail!(
                "lines, tubes and regions that select them are for tractograms, and {} is not one",
                dataset.name()
            )
        }
        _ if layer.is_glyphs() => {
            glyphs::resolve(loader, layer, diffusion::require_volume(dataset)?)
        }
        _ if layer.measure.is_some() => {
            let measure = measured(loader, layer, dataset)?.into_volume()?;
            volume::resolve(loader, layer, measure, setting)
        }
        Dataset::Volume(volume) => volume::resolve(loader, layer, volume, setting),
        Dataset::Mesh(surface) => surface::resolve_mesh(loader, layer, surface),
        Dataset::SurfaceData(data) => surface::resolve_values(loader, layer, data, setting),
        Dataset::Composite(parts) => composite::resolve(loader, layer, parts, setting),
    };
    resolved.map(Some)
}

impl Distribution for LayerContent {
    fn counted(&self) -> Arc<ValueSet> {
        match self {
            Self::Volume(volume) => volume.values.counted(),
            Self::SurfaceData(vertices) => vertices.values.counted(),
            Self::CortexProjection(cortex) => cortex.values.counted(),
            Self::Tracts(tracts) => tracts.counted(),
            Self::Glyphs(glyphs) => glyphs.color_values.clone(),
            Self::Mesh(_) => ValueSet::empty(),
        }
    }

    fn shown(&self) -> Vec<Arc<ValueSet>> {
        match self {
            Self::Volume(volume) => volume.shown_values(),
            _ => vec![self.counted()],
        }
    }
}

impl ResolvedLayer {
    /// The data of the layer's source, as the layer has moved or measured it.
    pub fn dataset(&self) -> Dataset {
        match &self.content {
            LayerContent::Volume(layer) => Dataset::Volume(layer.volume.clone()),
            LayerContent::Glyphs(layer) => Dataset::Volume(layer.volume().clone()),
            LayerContent::CortexProjection(layer) => Dataset::Volume(layer.volume.clone()),
            LayerContent::Mesh(surface) => Dataset::Mesh(surface.clone()),
            LayerContent::SurfaceData(layer) => Dataset::SurfaceData(layer.data.clone()),
            LayerContent::Tracts(layer) => Dataset::Tractogram(layer.tractogram.clone()),
        }
    }

    /// The name of the layer's file, for readouts and messages.
    pub fn name(&self) -> &str {
        match &self.content {
            LayerContent::Volume(layer) => &layer.volume.name,
            LayerContent::Glyphs(layer) => &layer.volume().name,
            LayerContent::CortexProjection(layer) => &layer.volume.name,
            LayerContent::Mesh(surface) => &surface.name,
            LayerContent::SurfaceData(layer) => &layer.data.name,
            LayerContent::Tracts(layer) => &layer.tractogram.name,
        }
    }

    /// Where the layer lies: its grid of voxels, or a grid round its geometry. Values for vertices lie
    /// where their mesh does, and at the origin if it is left out.
    pub fn grid(&self) -> &Grid {
        match &self.content {
            LayerContent::Volume(layer) => &layer.volume.grid,
            LayerContent::Glyphs(layer) => &layer.volume().grid,
            LayerContent::CortexProjection(layer) => &layer.volume.grid,
            LayerContent::Mesh(surface) => &surface.bounding_grid,
            LayerContent::SurfaceData(layer) => {
                layer.mesh.as_ref().map_or(&Grid::UNIT, |mesh| &mesh.bounding_grid)
            }
            LayerContent::Tracts(layer) => &layer.tractogram.bounding_grid,
        }
    }

    /// The layer's name and its place, as [`check_overlap`](super::loader::check_overlap) takes them.
    pub(super) fn named_extent(&self) -> (&str, Option<&Grid>) {
        (self.name(), self.vertices().is_none().then(|| self.grid()))
    }

    /// The volume that the layer shows in whatever way, with the channels of its frame as the file has
    /// them; `None` if the layer's data is no volume.
    pub fn voxels(&self) -> Option<(&Arc<Volume>, &[Arc<Field>])> {
        match &self.content {
            LayerContent::Volume(layer) => Some((&layer.volume, &layer.values.stored)),
            LayerContent::Glyphs(layer) => Some((layer.volume(), &layer.first_frame.channels)),
            LayerContent::CortexProjection(layer) => Some((&layer.volume, &layer.frame.channels)),
            LayerContent::Mesh(_) | LayerContent::SurfaceData(_) | LayerContent::Tracts(_) => None,
        }
    }

    /// The fields whose values a readout gives: the file's, or the amounts that an atlas's regions were
    /// given. There are none if the layer's data is no volume.
    pub fn readable_fields(&self) -> &[Arc<Field>] {
        match self.volume() {
            Some(layer) => layer.values.readable(),
            None => self.voxels().map_or(&[], |(_, stored)| stored),
        }
    }

    /// Whether the layer's voxels are carried into its view's space by a warp.
    pub fn is_warped(&self) -> bool {
        self.voxels().is_some_and(|(_, channels)| channels[0].warp.is_some())
    }

    pub fn frame_count(&self) -> usize {
        self.dataset().frame_count()
    }

    pub fn volume(&self) -> Option<&Arc<VolumeLayer>> {
        if let LayerContent::Volume(layer) = &self.content { Some(layer) } else { None }
    }

    pub fn mesh(&self) -> Option<&Arc<Surface>> {
        if let LayerContent::Mesh(surface) = &self.content { Some(surface) } else { None }
    }

    pub fn vertices(&self) -> Option<&Arc<VertexLayer>> {
        if let LayerContent::SurfaceData(layer) = &self.content { Some(layer) } else { None }
    }

    pub fn tracts(&self) -> Option<&Arc<TractLayer>> {
        if let LayerContent::Tracts(layer) = &self.content { Some(layer) } else { None }
    }

    pub fn glyphs(&self) -> Option<&Arc<GlyphLayer>> {
        if let LayerContent::Glyphs(layer) = &self.content { Some(layer) } else { None }
    }

    pub fn cortex(&self) -> Option<&Arc<CortexLayer>> {
        if let LayerContent::CortexProjection(layer) = &self.content { Some(layer) } else { None }
    }

    /// The values that colour the layer, without those outside its mask. Of a composite they are
    /// those of all parts.
    pub fn color_values(&self) -> Arc<ValueSet> {
        self.whole.as_ref().map_or_else(|| self.content.counted(), |whole| whole.values.counted())
    }

    /// The first channel of the layer's values as its file has them; `None` if it has no values.
    pub(super) fn stored_values(&self) -> Option<Arc<ValueSet>> {
        if let Some(whole) = &self.whole {
            return Some(whole.values.stored[0].clone());
        }
        let stored = match &self.content {
            LayerContent::Volume(_)
            | LayerContent::Glyphs(_)
            | LayerContent::CortexProjection(_) => &self.voxels()?.1[0].values,
            LayerContent::SurfaceData(layer) => &layer.values.stored[0],
            LayerContent::Tracts(layer) => match &layer.values {
                TractValues::Attached(values) => &values.stored[0],
                TractValues::Map(values) => &values.stored[0].values,
                TractValues::None => return None,
            },
            LayerContent::Mesh(_) => return None,
        };
        Some(stored.clone())
    }

    /// Whether a second source sets the layer's opacity.
    pub fn has_alpha(&self) -> bool {
        self.alpha_threshold().is_some()
    }

    /// The magnitude of the `alpha` source from which the layer is opaque.
    pub(super) fn alpha_threshold(&self) -> Option<f32> {
        let of_volume = self.volume().and_then(|layer| Some(layer.values.alpha.as_ref()?.1));
        of_volume.or_else(|| Some(self.vertices()?.values.alpha.as_ref()?.1))
    }

    /// The number that a script writes for the [`alpha_threshold`](Self::alpha_threshold).
    pub(super) fn written_alpha_threshold(&self) -> Option<f64> {
        let threshold = f64::from(self.alpha_threshold()?);
        let stands_for_p = self.volume().is_some_and(|layer| layer.values.alpha_stands_for_p);
        Some(if stands_for_p { 10_f64.powf(-threshold) } else { threshold })
    }

    /// Whether a mask limits where the layer's values are drawn.
    pub(super) fn is_masked(&self) -> bool {
        self.volume().is_some_and(|layer| layer.values.mask.is_some())
            || self.vertices().is_some_and(|layer| layer.values.mask.is_some())
    }

    /// Where the head is. In a movie of a series it is the same in every frame.
    pub fn body(&self) -> Body {
        match &self.content {
            LayerContent::Volume(layer) => {
                let constant = self
                    .constants
                    .as_ref()
                    .and_then(|constants| constants.body_in(&self.dataset()));
                constant.unwrap_or_else(|| layer.body())
            }
            LayerContent::Mesh(surface) => Body::of_mesh(&surface.mesh, self.grid()),
            LayerContent::SurfaceData(layer) => match &layer.mesh {
                Some(surface) => Body::of_mesh(&surface.mesh, self.grid()),
                None => Body::whole(self.grid()),
            },
            LayerContent::Tracts(layer) => Body::of_tracts(layer.tracts(), self.grid()),
            LayerContent::Glyphs(layer) => Body::nonzero(layer.first_frame.field()),
            LayerContent::CortexProjection(layer) => layer.cortex.body.clone(),
        }
    }

    /// The extremes of the values that are drawn in any frame, which a colour bar must allow for.
    pub fn extremes_in_all_frames(&self) -> Option<[f32; 2]> {
        self.constants
            .as_ref()
            .map_or_else(|| self.drawn_extremes(), |constants| constants.extremes)
    }

    /// The lowest threshold that the layer has in any frame.
    pub fn min_threshold(&self) -> f32 {
        self.constants
            .as_ref()
            .map_or(self.scale.visibility.threshold, |constants| constants.min_threshold)
    }

    /// The minimum and maximum of the values, other than zero, that pass the threshold.
    pub fn visible_extremes(&self) -> Option<[f32; 2]> {
        self.extremes(self.scale.visibility)
    }

    /// The minimum and maximum of the values, other than zero, that are drawn at all, if only faintly.
    pub(super) fn drawn_extremes(&self) -> Option<[f32; 2]> {
        let threshold = if self.scale.fades { 0.0 } else { self.scale.visibility.threshold };
        self.extremes(Visibility { threshold, ..self.scale.visibility })
    }

    fn extremes(&self, visibility: Visibility) -> Option<[f32; 2]> {
        let shown =
            if self.whole.is_some() { vec![self.color_values()] } else { self.content.shown() };
        shown
            .iter()
            .filter_map(|values| color_scale::extremes(values, visibility))
            .reduce(levels::pooled)
    }

    /// The colour of the air, if the layer is a volume that paints every voxel in full.
    pub(super) fn background(&self) -> Option<Color> {
        let values = &self.volume()?.values;
        let Layer { visible, opacity, checkerboard, .. } = self.properties;
        let has_holes = values.mask.is_some()
            || values.alpha.is_some()
            || checkerboard.is_some()
            || self.scale.visibility.hides_values();
        if has_holes || !(visible && self.is_filled && opacity == 1.0) {
            return None;
        }
        let air = if self.properties.is_two_sided() { 0.0 } else { self.scale.range[0] };
        let color = match self.value_kind {
            ValueKind::Scalar => self.scale.color_of(air),
            ValueKind::Rgb if values.stored.len() == 3 => Color::BLACK,
            _ => return None,
        };
        (color.alpha == 255).then_some(color)
    }

    /// A mesh's colour if it is given one, by itself or as the top of a colour map.
    pub fn mesh_color(&self) -> Option<Color> {
        let from_colormap = (!self.properties.is_gray()).then(|| self.scale.color(1.0, false));
        self.properties.render3d.color.given().or(from_colormap)
    }

    /// The name of the region whose number is stored as `label`.
    pub fn region_name(&self, label: f64) -> Option<&String> {
        self.regions.names.get(&(label.round() as i64))
    }

    /// How many decimals a coordinate in millimetres needs to tell the layer's voxels apart.
    pub fn coordinate_decimals(&self) -> usize {
        (0.7 - self.grid().voxel_size_mm().min_element().log10()).ceil().clamp(1.0, 9.0) as usize
    }

    /// A copy of the layer whose range takes its automatic ends from another range.
    pub(super) fn with_automatic_range(&self, range: [f32; 2]) -> Self {
        let written = self.range_as_drawn();
        let end = |n: usize| if written[n] == Auto::Auto { range[n] } else { self.scale.range[n] };
        Self { scale: ColorScale { range: [end(0), end(1)], ..self.scale.clone() }, ..self.clone() }
    }
}
