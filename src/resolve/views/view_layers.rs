//! The layers of a view, each resolved in the view's space and with what the view adds to it.

use std::sync::Arc;

use super::{cortex, parts, subcortex, surface_view};
use crate::analysis::projection::Mode;
use crate::data::{Chain, Dataset};
use crate::diagnostic::{Error, Result, bail};
use crate::document::TypedProperties;
use crate::document::kinds::{Content, Layer};
use crate::property::types::Auto;
use crate::resolve::animation::{AnimationConstants, LayerConstants};
use crate::resolve::layers::{self, LayerSetting, TractLayer};
use crate::resolve::{ResolvedLayer, Resolver, ValueKind};

/// All that decides a resolved layer within one figure.
struct LayerKey {
    layer: Layer,
    setting: LayerSetting,
    space: Chain,
    constants: Option<Arc<LayerConstants>>,
}

impl PartialEq for LayerKey {
    fn eq(&self, other: &Self) -> bool {
        let address = |key: &Self| key.constants.as_ref().map(Arc::as_ptr);
        // The cheap comparisons come first.
        self.layer.data == other.layer.data
            && address(self) == address(other)
            && self.setting == other.setting
            && self.space == other.space
            && self.layer == other.layer
    }
}

/// The layers that have been resolved. Many views have the same layer, which is resolved once.
#[derive(Default)]
pub(in crate::resolve) struct LayerCache(Vec<(LayerKey, Option<Arc<ResolvedLayer>>)>);

/// One of a view's layers, before a colour bar has given it a range to share; `None` if its source
/// is optional and unset.
pub(in crate::resolve) fn unshared_layer(
    resolver: &mut Resolver<'_>,
    view: &str,
    index: usize,
) -> Result<Option<Arc<ResolvedLayer>>> {
    let typed = resolver.typed(view)?;
    let written = resolver.written_layers(view, &typed)?;
    let Some(mut layer) = written.get(index).cloned() else {
        bail!("`{view}` has no layer {index}: it has {}, counted from 0", written.len());
    };
    layer.threshold = resolver.shared_scales.threshold(view, index).or(layer.threshold);
    layer.cutout |= index == 0 && typed.content.view().is_some_and(|options| options.cutout);
    let object = &resolver.figure.objects[view];
    let blame = |error: Error| object.blame(error.within(format!("layer {index}")));
    let space = resolver.space_of(view)?;
    layer = layers::with_frame_numbers(&mut resolver.loader(&space), layer).map_err(blame)?;
    if object.is_viewport() {
        layer = parts::with_3d_defaults(&mut resolver.loader(&space), written, index, layer)
            .map_err(blame)?;
    }
    // The mean of counts is no count, so it gets no bands.
    if let Content::Projection(projection) = &typed.content
        && projection.rays().mode == Mode::Mean
        && layer.steps == Some(Auto::Auto)
    {
        layer.steps = None;
    }
    if typed.content.surface_view().is_some()
        && let Some(dataset) = resolver.loader(&space).dataset(&layer.data).map_err(blame)?
    {
        surface_view::give_default_colors(&mut layer, &dataset, &mut resolver.remarks);
    }
    let setting = match &typed.content {
        Content::Cortex(properties) => {
            cortex::layer_on_cortex(resolver, view, properties, index, &mut layer)
        }
        Content::Subcortex(properties) => {
            subcortex::layer_on_structures(resolver, properties, &mut layer)
        }
        _ => setting(resolver, &typed, &space, index),
    };
    let setting = setting.map_err(|error| object.blame(error))?;
    let constants = AnimationConstants::of_frame(resolver.figure)
        .and_then(|constants| constants.layer(view, index, &layer));
    let key = LayerKey { layer, setting, space, constants };
    if let Some((_, cached)) = resolver.layers.0.iter().rfind(|(known, _)| *known == key) {
        return Ok(cached.clone());
    }

    let mut loader = resolver.loader(&key.space);
    let resolved = match &key.constants {
        Some(constants) => {
            loader.remarks.extend(constants.notes());
            let resolved =
                layers::resolve(&mut loader, &constants.applied(&key.layer), &key.setting)
                    .map_err(blame)?;
            resolved.map(|resolved| ResolvedLayer {
                properties: key.layer.clone(),
                constants: Some(constants.clone()),
                ..resolved
            })
        }
        None => layers::resolve(&mut loader, &key.layer, &key.setting).map_err(blame)?,
    };
    let resolved = resolved.map(Arc::new);
    resolver.layers.0.push((key, resolved.clone()));
    Ok(resolved)
}

/// What a view adds to its layer at `index`.
fn setting(
    resolver: &mut Resolver<'_>,
    view: &TypedProperties,
    space: &Chain,
    index: usize,
) -> Result<LayerSetting> {
    let mut loader = resolver.loader(space);
    Ok(match &view.content {
        Content::Projection(projection) if projection.slab.is_none() => {
            LayerSetting::Projected(projection.rays().mode)
        }
        Content::SurfaceProjection(projection) => match layers::cortex_of(&mut loader, projection)?
        {
            Some(cortex) => LayerSetting::OnCortex(cortex, projection.depth),
            None => LayerSetting::Plain,
        },
        Content::Viewport(viewport) => match loader.dataset(&viewport.layers[index].data)? {
            Some(Dataset::SurfaceData(_) | Dataset::Composite(_)) => {
                parts::mesh_under(&mut loader, &viewport.layers, index)?
                    .map_or(LayerSetting::Plain, LayerSetting::OnMesh)
            }
            _ => LayerSetting::Plain,
        },
        _ => LayerSetting::Plain,
    })
}

/// A view's layers in order, before any share a range, with `None` for those whose sources are unset.
pub(in crate::resolve) fn unshared_layers(
    resolver: &mut Resolver<'_>,
    view: &str,
) -> Result<Vec<Option<Arc<ResolvedLayer>>>> {
    (0..resolver.layer_count(view)?).map(|index| unshared_layer(resolver, view, index)).collect()
}

/// The layer that sets a view's extent; `None` if all its layers are left out.
pub(in crate::resolve) fn first_layer(
    resolver: &mut Resolver<'_>,
    view: &str,
) -> Result<Option<Arc<ResolvedLayer>>> {
    let layers = unshared_layers(resolver, view)?.into_iter().flatten();
    // Values whose mesh is left out lie nowhere, so any other layer comes before them.
    Ok(layers.min_by_key(|layer| layer.vertices().is_some_and(|values| values.mesh.is_none())))
}

/// The index of the layer that a colour bar or a table explains: the one given, or else the top
/// overlay that is not labels or colours, or else the top layer.
pub(crate) fn keyed_layer(
    resolver: &mut Resolver<'_>,
    view: &str,
    given: Option<usize>,
) -> Result<usize> {
    let layers = unshared_layers(resolver, view)?;
    let has_scale = |&index: &usize| {
        layers[index].as_ref().is_none_or(|layer| layer.value_kind == ValueKind::Scalar)
    };
    // A surface is its own anatomy, so its first layer is an overlay too.
    let first_overlay = usize::from(!resolver.figure.object(view)?.is_surface_view());
    Ok(given
        .or((first_overlay..layers.len()).rfind(has_scale))
        .unwrap_or(layers.len().saturating_sub(1)))
}

/// A view's visible layers of streamlines, or with `only` that one layer if it has streamlines.
pub(crate) fn tract_layers(
    resolver: &mut Resolver<'_>,
    view: &str,
    only: Option<usize>,
) -> Result<Vec<Arc<TractLayer>>> {
    let mut found = Vec::new();
    for index in resolver.layer_indices(view, only)? {
        if let Some(layer) = resolver.layer(view, index)?
            && (layer.properties.visible || only.is_some())
        {
            found.extend(layer.tracts().cloned());
        }
    }
    Ok(found)
}
