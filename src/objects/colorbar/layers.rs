//! The layers that a colour bar explains, with warnings where it could be taken for the key to others.

use std::sync::Arc;

use crate::diagnostic::{RemarkCode, Result};
use crate::document::kinds::Colorbar;
use crate::resolve::views::keyed_layer;
use crate::resolve::{ResolvedLayer, Resolver, ValueKind};

/// The layers of the bar `id`, less those that are left out or have no colour scale.
pub(super) fn keyed_layers(
    resolver: &mut Resolver<'_>,
    id: &str,
    bar: &Colorbar,
) -> Result<Vec<Arc<ResolvedLayer>>> {
    let mut layers: Vec<Arc<ResolvedLayer>> = Vec::new();
    for view in bar.of.iter().map(|view| &view.0) {
        let index = keyed_layer(resolver, view, bar.layer.given())?;
        let Some(layer) = resolver.layer(view, index)? else { continue };
        if layer.value_kind != ValueKind::Scalar {
            let note = format!("{} holds labels or colours, so it has no colour bar", layer.name());
            resolver.remarks.note(RemarkCode::Empty, note);
            continue;
        }
        match layers.first() {
            None => check_linked_views(resolver, id, view, index, &layer)?,
            Some(first) if !first.scale.agrees_with(&layer.scale) => {
                let warning = format!(
                    "`{id}` is shared by layers whose colours, ranges or thresholds differ, so it is not true of `{view}`"
                );
                resolver.remarks.warn(RemarkCode::ColorScale, warning);
            }
            Some(_) => {}
        }
        layers.push(layer);
    }
    Ok(layers)
}

/// Warns if a view that is linked to `view`, and has no bar, shows the same data as `layer` on another
/// scale. A reader would take the bar `id` for its key too.
fn check_linked_views(
    resolver: &mut Resolver<'_>,
    id: &str,
    view: &str,
    index: usize,
    layer: &ResolvedLayer,
) -> Result<()> {
    let shown = |layer: &ResolvedLayer| {
        (layer.dataset().id(), layer.properties.frame, layer.properties.visible, layer.is_filled)
    };
    for other in resolver.relations.clone().linked_views_without_bar(view) {
        if index < resolver.layer_count(other)?
            && let Some(other_layer) = resolver.layer(other, index)?
            && shown(&other_layer) == shown(layer)
            && !other_layer.scale.agrees_with(&layer.scale)
        {
            let warning = format!(
                "`{id}` is not true of `{other}`, which shows {} on another scale",
                layer.name()
            );
            resolver.remarks.warn(RemarkCode::ColorScale, warning);
            break;
        }
    }
    Ok(())
}
