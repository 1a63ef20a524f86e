//! Layers that share a colour bar, and with it one automatic threshold and range.

use std::collections::HashMap;
use std::sync::Arc;

use super::{LayerCache, keyed_layer, unshared_layer};
use crate::analysis::levels::pooled;
use crate::diagnostic::Result;
use crate::document::Object;
use crate::document::kinds::Content;
use crate::property::threshold::Threshold;
use crate::property::types::Auto;
use crate::resolve::{ResolvedLayer, Resolver, ValueKind};

/// A view's id, and the index of one of its layers.
type LayerAddress = (String, usize);

/// What colour bars of several views impose on their layers.
#[derive(Default)]
pub(in crate::resolve) struct SharedScales {
    /// The automatic threshold of a bar's first layer, for each of its other layers.
    thresholds: HashMap<LayerAddress, f64>,
    /// The range that covers all of a bar's layers, for each of them; `None` until they have been found.
    ranges: Option<HashMap<LayerAddress, [f32; 2]>>,
}

impl SharedScales {
    pub fn threshold(&self, view: &str, index: usize) -> Option<Auto<Threshold>> {
        let threshold = self.thresholds.get(&(view.to_owned(), index))?;
        Some(Auto::Given(Threshold::at(*threshold)))
    }

    pub fn range(&self, view: &str, index: usize) -> Option<[f32; 2]> {
        self.ranges.as_ref()?.get(&(view.to_owned(), index)).copied()
    }
}

/// Finds the thresholds and ranges that layers share, unless that has been done.
pub(in crate::resolve) fn share_scales(resolver: &mut Resolver<'_>) -> Result<()> {
    if resolver.shared_scales.ranges.is_some() {
        return Ok(());
    }
    let objects = &resolver.figure.objects;
    let earlier_remarks = resolver.remarks.clone();
    for bar in objects.values() {
        let mut automatic = sharing_layers(resolver, bar)?;
        automatic.retain(|(_, layer)| layer.properties.threshold == Some(Auto::Auto));
        let [(_, first), others @ ..] = &automatic[..] else { continue };
        for (address, other) in others {
            if other.scale.visibility != first.scale.visibility {
                resolver
                    .shared_scales
                    .thresholds
                    .insert(address.clone(), first.written_level(first.scale.visibility.threshold));
            }
        }
    }
    // Some layers were resolved with thresholds that they do not keep, so what was said of those is taken back.
    if !resolver.shared_scales.thresholds.is_empty() {
        resolver.remarks = earlier_remarks;
        resolver.layers = LayerCache::default();
    }
    let mut ranges = HashMap::new();
    for bar in objects.values() {
        let layers = sharing_layers(resolver, bar)?;
        if let Some(common) = layers.iter().map(|(_, layer)| layer.scale.range).reduce(pooled) {
            ranges.extend(layers.into_iter().map(|(address, _)| (address, common)));
        }
    }
    resolver.shared_scales.ranges = Some(ranges);
    Ok(())
}

/// The layers that an object explains, if it is a colour bar of several views. Any that have no values,
/// or other colours than the first, are left out.
fn sharing_layers(
    resolver: &mut Resolver<'_>,
    object: &Object,
) -> Result<Vec<(LayerAddress, Arc<ResolvedLayer>)>> {
    let typed = resolver.typed(&object.id)?;
    let bar = match &typed.content {
        Content::Colorbar(bar) if bar.of.len() > 1 => bar,
        _ => return Ok(Vec::new()),
    };
    let mut layers: Vec<(LayerAddress, Arc<ResolvedLayer>)> = Vec::new();
    for view in &bar.of {
        let index = keyed_layer(resolver, &view.0, bar.layer.given())
            .map_err(|error| object.blame(error))?;
        let layer =
            unshared_layer(resolver, &view.0, index).map_err(|error| object.blame(error))?;
        if let Some(layer) = layer
            && layer.value_kind != ValueKind::None
            && layers.first().is_none_or(|(_, first)| first.scale.colormap == layer.scale.colormap)
        {
            layers.push(((view.0.clone(), index), layer));
        }
    }
    Ok(layers)
}
