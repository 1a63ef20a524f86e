//! A layer of values for the vertices of a whole cortex, whose hemispheres are one mesh.

use std::sync::Arc;

use super::surface::VertexLayer;
use super::{LayerContent, ResolvedLayer, composite};
use crate::analysis::adjacency::Adjacency;
use crate::data::{Chain, Dataset, RowMap, Surface, ValueSet};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::Layer;
use crate::resolve::loader::{DatasetCache, Loader};

/// The cortex that a layer lies on.
#[derive(Clone)]
pub(in crate::resolve) struct HemisphereSetting {
    pub anatomy: Arc<Surface>,
    /// The first vertex of the left and of the right hemisphere, if the mesh has it.
    pub starts: [Option<usize>; 2],
    /// The composites that stand for the layer's data, mask and opacity, by the names of those sources.
    pub sources: Vec<(String, Dataset)>,
}

impl PartialEq for HemisphereSetting {
    fn eq(&self, other: &Self) -> bool {
        let ids =
            |setting: &Self| setting.sources.iter().map(|(_, data)| data.id()).collect::<Vec<_>>();
        Arc::ptr_eq(&self.anatomy, &other.anatomy) && ids(self) == ids(other)
    }
}

pub(super) fn resolve(
    loader: &mut Loader<'_>,
    layer: &Layer,
    setting: &HemisphereSetting,
) -> Result<ResolvedLayer> {
    let Some((_, Dataset::Composite(data))) = setting.sources.first() else {
        bail!("`{}` has no values for vertices", layer.data.0);
    };
    let mut sources: DatasetCache =
        setting.sources.iter().map(|(name, data)| (name.clone(), Some(data.clone()))).collect();
    let space = Chain::default();
    let loader = &mut Loader::new(loader.reader, &space, &mut sources, loader.remarks);
    let resolved = composite::resolve_whole(loader, layer, data.clone())?;
    let (Some(whole), Some(rows)) = (&resolved.whole, data.values()) else { return Ok(resolved) };

    let mesh = &setting.anatomy.mesh;
    let mut map = RowMap::empty(mesh.vertices.len());
    for (start, half) in setting.starts.iter().zip(&data.layout().hemispheres) {
        if let (Some(start), Some(half)) = (start, half) {
            half.pairs().for_each(|(vertex, row)| map.set(start + vertex, row));
        }
    }
    let spread = |rows: &Arc<ValueSet>, is_label: bool| {
        rows.derived.get(("on a cortex", mesh.serial.0, is_label), || {
            ValueSet::of(map.spread(rows, is_label))
        })
    };
    let values = whole.part(resolved.value_kind, spread);
    let mut vertices =
        VertexLayer { data: rows.clone(), values, mesh: Some(setting.anatomy.clone()) };
    if layer.min_cluster > 1 {
        vertices.values.drawn[0] =
            without_small_clusters(&vertices.values.masked(0), &resolved, &setting.anatomy);
    }
    Ok(ResolvedLayer { content: LayerContent::SurfaceData(Arc::new(vertices)), ..resolved })
}

/// The values without the clusters that have fewer vertices than the layer's `min_cluster`. When the
/// layer fades, those stay just under the threshold.
fn without_small_clusters(
    values: &ValueSet,
    layer: &ResolvedLayer,
    surface: &Surface,
) -> Arc<ValueSet> {
    let visibility = layer.scale.visibility;
    let Layer { min_cluster, fade, .. } = layer.properties;
    values.copies.get((visibility, min_cluster, fade), || {
        let mut values = values.to_values();
        let sign = |&value: &f32| {
            if value != 0.0 && visibility.passes(value) { value.signum() as i8 } else { 0 }
        };
        let signs: Vec<i8> = values.iter().map(sign).collect();
        let replacement = if fade { visibility.threshold * 0.9999 } else { f32::NAN };
        let clusters = Adjacency::of(&surface.mesh).clusters(&signs);
        for vertex in clusters.into_iter().filter(|cluster| cluster.len() < min_cluster).flatten() {
            values[vertex] = replacement.copysign(values[vertex]);
        }
        ValueSet::of(values)
    })
}
