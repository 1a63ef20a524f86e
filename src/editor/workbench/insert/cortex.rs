//! Putting data on a cortex: surfaces become its `surface`, and all else its layers.

use super::view_block::ViewBlock;
use super::{Views, add, layer_of};
use crate::analysis::levels;
use crate::data::Dataset;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::editor::workbench::layers::LayerRole;
use crate::layout::Layout;
use crate::property::{Map, Value, map};

/// Whether new views of some sources are to be a cortex or a subcortex. Values that lie only on a cortex can have no others.
pub(super) fn is_wanted(figure: &Figure, sources: &[String], views: Views) -> Result<bool> {
    Ok(match figure.dataset(&sources[0])? {
        _ if matches!(views, Views::Cortex | Views::Subcortex) => true,
        Some(Dataset::SurfaceData(_)) => true,
        Some(Dataset::Composite(composite)) => {
            let has_cortex = composite.layout().hemispheres.iter().any(Option::is_some);
            has_cortex && (composite.volume().is_none() || views == Views::Three)
        }
        _ => false,
    })
}

/// Adds a cortex, or a subcortex, of some sources under everything in `before`, with a colour bar if it needs one.
pub(super) fn add_with(
    figure: &mut Figure,
    sources: &[String],
    views: Views,
    before: &Layout,
) -> Result<Vec<String>> {
    let id =
        add(figure, if views == Views::Subcortex { "subcortex" } else { "cortex" }, Map::new())?;
    sources.iter().try_for_each(|source| show_on(figure, &id, source))?;
    if figure.objects[&id].written_layers().any(|(_, layer)| layer.contains_key("colormap")) {
        add(figure, "colorbar", map! { of: id.as_str() })?;
    }
    ViewBlock::of_set(id.clone()).place_under(figure, before)?;
    Ok(vec![id])
}

/// Shows a source on the surface view `id`, with a look that suits its values.
pub(super) fn show_on(figure: &mut Figure, id: &str, source: &str) -> Result<()> {
    let Some(dataset) = figure.dataset(source)? else { return figure.add_layer(id, source.into()) };
    let Some(values) = dataset.channels(0)?.into_iter().next() else {
        return figure.set(id, "surface", source);
    };
    // An atlas that lies over a map would hide it, so it is outlined.
    let is_over_map =
        figure.objects[id].written_layers().any(|(_, layer)| layer.contains_key("colormap"));
    let layer = match dataset {
        _ if dataset.holds_labels() => {
            Value::Map(map! { data: source, outline: true, fill: !is_over_map })
        }
        Dataset::SurfaceData(_) | Dataset::Composite(_) if !levels::looks_like_map(&values) => {
            Value::Map(map! { data: source, colormap: "viridis", hide_zero: true })
        }
        _ => layer_of(figure, source, LayerRole::Overlay)?,
    };
    figure.add_layer(id, layer)
}
