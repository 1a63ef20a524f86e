//! Layers that show a mesh, or values for a mesh's vertices.

use std::sync::Arc;

use super::values::{self, LayerValues, ValueSource};
use super::{LayerContent, LayerSetting, ResolvedLayer, vertex_lists};
use crate::data::{Dataset, Surface, SurfaceData, ValueSet};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::Layer;
use crate::resolve::color_scale::ScaleOptions;
use crate::resolve::loader::Loader;

/// Values for vertices, paired with the mesh that they colour.
pub(crate) struct VertexLayer {
    pub data: Arc<SurfaceData>,
    pub values: LayerValues<Arc<ValueSet>>,
    /// The mesh, which has a vertex for each value; `None` if it is left out or does not fit.
    pub mesh: Option<Arc<Surface>>,
}

pub(super) fn resolve_mesh(
    loader: &mut Loader<'_>,
    layer: &Layer,
    surface: Arc<Surface>,
) -> Result<ResolvedLayer> {
    let dataset = Dataset::Mesh(surface.clone());
    crate::data::require_frame(&surface.name, layer.frame.index(), 1)?;
    let source = ValueSource::none(&dataset);
    let (_, rules) = values::select(loader, layer, ScaleOptions::of(layer), source)?;
    rules.finish(loader, layer, LayerContent::Mesh(surface))
}

/// Refuses `min_cluster` for the values called `name`, which lie in a list and so have no neighbours.
pub(super) fn refuse_clusters(layer: &Layer, name: &str) -> Result<()> {
    if layer.min_cluster > 1 {
        bail!("`min_cluster` counts voxels, and {name} has values for vertices");
    }
    Ok(())
}

pub(super) fn resolve_values(
    loader: &mut Loader<'_>,
    layer: &Layer,
    data: Arc<SurfaceData>,
    setting: &LayerSetting,
) -> Result<ResolvedLayer> {
    let channels = data.frame(layer.frame.index())?;
    refuse_clusters(layer, &data.name)?;
    let source = ValueSource {
        name: &data.name,
        kind: values::kind_of(layer, channels.len(), data.holds_labels),
        channels,
        regions: data.regions.clone(),
        maskable: Some(&Dataset::SurfaceData(data.clone())),
    };
    let (values, rules) = values::select(loader, layer, ScaleOptions::of(layer), source)?;
    let mesh = match setting {
        LayerSetting::OnMesh(surface) if surface.mesh.vertices.len() == data.vertex_count => {
            vertex_lists::check_patch(loader.remarks, &data, surface, 0)?;
            Some(surface.clone())
        }
        _ => None,
    };
    rules.finish(
        loader,
        layer,
        LayerContent::SurfaceData(Arc::new(VertexLayer { data, values, mesh })),
    )
}
