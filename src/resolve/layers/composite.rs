//! A layer of a composite, such as a CIFTI file.
//!
//! The layer is resolved once, over the rows of all parts, and a view then takes the part that it can
//! show. So a cortex, its deep structures and slices of one file have one threshold and one range.

use std::sync::Arc;

use super::masking::without_small_clusters;
use super::surface::{self, VertexLayer};
use super::values::{self, LayerValues, ValueSource};
use super::{LayerContent, LayerSetting, ResolvedLayer, VolumeLayer, volume};
use crate::data::{
    Composite, Dataset, Field, Hemisphere, Interpolation, Mesh, Regions, RowMap, Serial, Surface,
    ValueSet,
};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::Layer;
use crate::resolve::ValueKind;
use crate::resolve::color_scale::ScaleOptions;
use crate::resolve::loader::Loader;

/// The share of a mesh's width by which its middle must be off the midline to tell its side.
const MIN_OFFSET: f64 = 0.25;

/// The values of all parts of a composite, for which a layer's scale was chosen.
pub(crate) struct CompositeLayer {
    pub composite: Arc<Composite>,
    /// One value for each of the composite's rows.
    pub values: LayerValues<Arc<ValueSet>>,
    /// The number of each row, from 1, if the rows are parcels with an amount each. A part is then
    /// drawn as an atlas with `values` is.
    parcel_numbers: Option<Arc<ValueSet>>,
}

/// Resolves a layer to the part of a composite that its view shows: the vertices of the mesh under
/// it, or else the voxels.
pub(super) fn resolve(
    loader: &mut Loader<'_>,
    layer: &Layer,
    composite: Arc<Composite>,
    setting: &LayerSetting,
) -> Result<ResolvedLayer> {
    if let Some(joined) = composite.joined_mesh() {
        return surface::resolve_mesh(loader, layer, joined?);
    }
    match setting {
        LayerSetting::OnMesh(mesh) => {
            surface::refuse_clusters(layer, &composite.name)?;
            resolve_whole(loader, layer, composite)?.on_mesh(mesh)
        }
        _ if composite.layout().voxels.is_some() => {
            resolve_whole(loader, layer, composite)?.volume_part()
        }
        _ => volume::resolve(loader, layer, composite.require_volume()?, setting),
    }
}

/// Resolves a layer over all the rows of a composite of values. Its content is those rows, which lie
/// nowhere until a part is taken.
pub(in crate::resolve) fn resolve_whole(
    loader: &mut Loader<'_>,
    layer: &Layer,
    composite: Arc<Composite>,
) -> Result<ResolvedLayer> {
    let Some(data) = composite.values().cloned() else {
        bail!("{} holds meshes, and no values to colour by", composite.name);
    };
    let channels = data.frame(layer.frame.index())?;
    let source = ValueSource {
        name: &composite.name,
        kind: values::kind_of(layer, channels.len(), data.holds_labels),
        channels,
        regions: composite.regions_in(layer.frame.index()),
        maskable: Some(&Dataset::Composite(composite.clone())),
    };
    let mut options = ScaleOptions::of(layer);
    options.is_per_region |= !composite.parcel_names.is_empty();
    let (values, rules) = values::select(loader, layer, options, source)?;
    let rows = VertexLayer { data, values: values.clone(), mesh: None };
    let mut resolved = rules.finish(loader, layer, LayerContent::SurfaceData(Arc::new(rows)))?;
    let mut parcel_numbers = None;
    if !composite.parcel_names.is_empty() {
        resolved.interpolation = Interpolation::Nearest;
        // A readout gives the amounts of regions as they are drawn, which p values are not.
        if resolved.value_kind == ValueKind::Scalar
            && !values.is_per_region
            && resolved.p_values.is_none()
        {
            let (numbers, regions) = composite.variants.get("parcels", || {
                let names = &composite.parcel_names;
                let numbers: Vec<u32> = (1..=names.len() as u32).collect();
                let names = (1..).zip(names.iter().cloned()).collect();
                (ValueSet::of(numbers), Arc::new(Regions { names, ..Regions::default() }))
            });
            parcel_numbers = Some(numbers);
            resolved.regions = regions;
        }
    }
    resolved.whole = Some(Arc::new(CompositeLayer { composite, values, parcel_numbers }));
    Ok(resolved)
}

/// The hemisphere that a mesh is of: by its file, or else by the side of the midline that it lies on.
fn side_of(surface: &Surface) -> Option<Hemisphere> {
    let [min, max] = surface.mesh.bounds().map(|corner| corner.x);
    let offset = min.midpoint(max) / (max - min);
    let side = if offset < 0.0 { Hemisphere::Left } else { Hemisphere::Right };
    surface.metadata.hemisphere.or((offset.abs() > MIN_OFFSET).then_some(side))
}

/// The hemispheres of a mesh that has both, in the order of their vertices.
fn order_of_halves(mesh: &Mesh) -> [Hemisphere; 2] {
    let (first, second) = mesh.vertices.split_at(mesh.vertices.len() / 2);
    let [first, second] = [first, second].map(|half| half.iter().map(|at| at.x).sum::<f32>());
    if first <= second { Hemisphere::BOTH } else { [Hemisphere::Right, Hemisphere::Left] }
}

impl CompositeLayer {
    /// The layer's values on one part. `spread` is told whether the rows that it gets are labels.
    pub(super) fn part<C>(
        &self,
        kind: ValueKind,
        spread: impl Fn(&Arc<ValueSet>, bool) -> C,
    ) -> LayerValues<C> {
        let values = &self.values;
        let is_label = kind == ValueKind::Label;
        let each = |channels: &[Arc<ValueSet>], holds_labels: bool| {
            channels.iter().map(|rows| spread(rows, holds_labels)).collect()
        };
        let stored = match &self.parcel_numbers {
            Some(numbers) => vec![spread(numbers, true)],
            None => each(&values.stored, is_label || values.is_per_region),
        };
        LayerValues {
            stored,
            drawn: each(&values.drawn, is_label),
            mask: values.mask.as_ref().map(|rows| spread(rows, false)),
            alpha: values.alpha.as_ref().map(|(rows, level)| (spread(rows, false), *level)),
            alpha_stands_for_p: values.alpha_stands_for_p,
            is_per_region: values.is_per_region || self.parcel_numbers.is_some(),
        }
    }
}

impl ResolvedLayer {
    /// The layer on one hemisphere of its composite, which colours `mesh`; `None` if its data is no
    /// composite or has no values for that hemisphere.
    pub fn hemisphere(&self, side: Hemisphere, mesh: Option<Arc<Surface>>) -> Option<Self> {
        let whole = self.whole.as_ref()?;
        let map = whole.composite.layout().hemispheres[side as usize].as_ref()?;
        let Dataset::SurfaceData(data) = whole.composite.hemisphere(side)? else { return None };
        let values = whole.part(self.value_kind, |rows, is_label| map.spread_set(rows, is_label));
        let content = LayerContent::SurfaceData(Arc::new(VertexLayer { data, values, mesh }));
        Some(Self { content, ..self.clone() })
    }

    /// The layer on the voxels of its composite. Fails if none of its rows are voxels.
    pub fn volume_part(&self) -> Result<Self> {
        let Some(whole) = &self.whole else { return Ok(self.clone()) };
        let volume = whole.composite.require_volume()?;
        let Some((_, map)) = &whole.composite.layout().voxels else {
            bail!("the voxels of {} are not among its rows", volume.name);
        };
        let stored = volume.frame(self.properties.frame.index())?.field().clone();
        let spread = |rows: &Arc<ValueSet>, is_label: bool| -> Arc<Field> {
            if Arc::ptr_eq(rows, &whole.values.stored[0]) && is_label == volume.holds_labels {
                return stored.clone();
            }
            let key = ("on voxels", stored.serial, is_label);
            rows.copies.get(key, || Arc::new(stored.with_values(map.spread(rows, is_label))))
        };
        let mut values = whole.part(self.value_kind, spread);
        if self.properties.min_cluster > 1 {
            values.drawn[0] =
                without_small_clusters(&values.masked(0), &self.properties, self.scale.visibility);
        }
        // Blending a structure's edge with the missing voxels round it would eat into the structure.
        let is_blended = self.interpolation != Interpolation::Nearest;
        let asked = self.properties.interpolation.given().filter(|_| is_blended);
        Ok(Self {
            content: LayerContent::Volume(Arc::new(VolumeLayer::new(volume, values))),
            interpolation: asked.unwrap_or(Interpolation::Nearest),
            ..self.clone()
        })
    }

    /// The layer on the hemisphere of its composite that a mesh is of, or on both if the mesh has both.
    pub(in crate::resolve) fn on_mesh(&self, surface: &Arc<Surface>) -> Result<Self> {
        let Some(whole) = &self.whole else { return Ok(self.clone()) };
        let (name, mesh_name) = (&whole.composite.name, &surface.name);
        let count = surface.mesh.vertices.len();
        let side = side_of(surface);
        let counts = Hemisphere::BOTH.map(|side| whole.composite.vertex_count(side));
        if side.is_none() && counts.iter().all(|half| half.is_some_and(|half| 2 * half == count)) {
            return Ok(self.on_both_halves(whole, surface));
        }
        let Some(side_count) = side.map_or(counts[0].or(counts[1]), |side| counts[side as usize])
        else {
            let part = side.map_or("the cortex".into(), |side| format!("the {side} hemisphere"));
            bail!("{name} has no values for {part}, so it cannot colour {mesh_name}");
        };
        if side_count != count {
            bail!("{name} has {side_count} vertices in a hemisphere, but {mesh_name} has {count}");
        }
        side.and_then(|side| self.hemisphere(side, Some(surface.clone()))).ok_or_else(|| {
            Error::new(format!(
                "nothing says which hemisphere {mesh_name} is, so it has no part of {name}"
            ))
            .with_hint("give the mesh's source `hemisphere: \"left\"` or `\"right\"`")
        })
    }

    /// The layer on a mesh that has the vertices of one hemisphere and then those of the other.
    fn on_both_halves(&self, whole: &CompositeLayer, surface: &Arc<Surface>) -> Self {
        let count = surface.mesh.vertices.len();
        let mut map = RowMap::empty(count);
        for (start, side) in [0, count / 2].into_iter().zip(order_of_halves(&surface.mesh)) {
            let half = whole.composite.layout().hemispheres[side as usize].iter();
            for (vertex, row) in half.flat_map(|half| half.pairs()) {
                map.set(start + vertex, row);
            }
        }
        let spread = |rows: &Arc<ValueSet>, is_label: bool| {
            let key = ("on a mesh", surface.mesh.serial.0, is_label);
            rows.derived.get(key, || ValueSet::of(map.spread(rows, is_label)))
        };
        let layer = VertexLayer {
            data: whole.composite.values().expect("a layer's composite has values").clone(),
            values: whole.part(self.value_kind, spread),
            mesh: Some(surface.clone()),
        };
        Self { content: LayerContent::SurfaceData(Arc::new(layer)), ..self.clone() }
    }
}

/// One frame of a mask, or of values that set opacity, with a value for each of a composite's rows.
/// A row that `other` does not reach has none, and a parcel has the strongest of its own.
pub(super) fn on_rows(
    composite: &Composite,
    other: &Dataset,
    frame: usize,
) -> Result<Option<Arc<ValueSet>>> {
    let channels = other.channels(frame)?;
    let (Some(data), [values]) = (composite.values(), &channels[..]) else { return Ok(None) };
    let mut rows = vec![f32::NAN; data.vertex_count];
    let mut take = |row: usize, value: f64| {
        if rows[row].is_nan() || value.abs() as f32 > rows[row].abs() {
            rows[row] = value as f32;
        }
    };
    let mut is_reached = false;
    for (side, map) in Hemisphere::BOTH.into_iter().zip(&composite.layout().hemispheres) {
        let part = match other {
            Dataset::Composite(other) => other.hemisphere(side),
            Dataset::SurfaceData(data) if data.metadata.hemisphere == Some(side) => {
                Some(other.clone())
            }
            _ => None,
        };
        let (Some(map), Some(Dataset::SurfaceData(part))) = (map, part) else { continue };
        if part.vertex_count != map.count() {
            return Ok(None);
        }
        let of_part = part.frame(frame)?.swap_remove(0);
        map.pairs().for_each(|(vertex, row)| take(row, of_part.value(vertex)));
        is_reached = true;
    }
    if let (Some(volume), Some((_, map)), Ok(other)) =
        (composite.volume(), &composite.layout().voxels, other.clone().into_volume())
    {
        let (placed, other) = (volume.frame(0)?, other.frame(frame)?);
        for (offset, row) in map.pairs() {
            take(
                row,
                other.field().value_at(placed.field().to_world(volume.grid.center_at(offset))),
            );
        }
        is_reached = true;
    }
    let key = ("on rows", composite.variants.get("serial", || Serial::default().0));
    Ok(is_reached.then(|| values.copies.get(key, || ValueSet::of(rows))))
}
