//! The layers that a colour bar explains, with warnings where it could be taken for the key to others.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::analysis::statistics::summary;
use crate::diagnostic::{RemarkCode, Remarks, Result};
use crate::document::kinds::{Colorbar, Content};
use crate::property::number_format::significant;
use crate::resolve::views::keyed_layer;
use crate::resolve::{ResolvedLayer, Resolver, ValueKind};

/// Layers whose values differ by a larger factor seem to be in other units, as a fraction and a percentage are.
const MAX_MAGNITUDE_RATIO: f32 = 50.0;

/// The layers of the bar `id`, less those that are left out or have no colour scale.
pub(super) fn keyed_layers(
    resolver: &mut Resolver<'_>,
    id: &str,
    bar: &Colorbar,
) -> Result<Vec<Arc<ResolvedLayer>>> {
    let mut layers: Vec<Arc<ResolvedLayer>> = Vec::new();
    let mut mismatched_views: IndexMap<&str, Vec<&str>> = IndexMap::new();
    for view in bar.of.iter().map(|view| &view.0) {
        let index = keyed_layer(resolver, view, bar.layer.given())?;
        let Some(layer) = resolver.layer(view, index)? else { continue };
        if layer.value_kind != ValueKind::Scalar {
            let note = format!("{} holds labels or colours, so it has no colour bar", layer.name());
            resolver.remarks.note(RemarkCode::Empty, note);
            continue;
        }
        check_light(resolver, id, view, &layer)?;
        match layers.first() {
            None => check_linked_views(resolver, id, view, index, &layer)?,
            Some(first) => {
                if let Some(difference) = difference(first, &layer) {
                    mismatched_views.entry(difference).or_default().push(view);
                }
            }
        }
        layers.push(layer);
    }
    for (difference, views) in mismatched_views {
        let others =
            if views.len() > 1 { format!(" and {} more", views.len() - 1) } else { String::new() };
        let warning = format!(
            "`{id}` is shared by layers whose {difference} differ, so it is not true of `{}`{others}",
            views[0]
        );
        resolver.remarks.warn(RemarkCode::ColorScale, warning);
    }
    check_magnitudes(&mut resolver.remarks, id, &layers);
    Ok(layers)
}

/// What keeps the bar of one layer from being true of another, as a plural noun; `None` if nothing does.
fn difference(first: &ResolvedLayer, other: &ResolvedLayer) -> Option<&'static str> {
    let colors = |layer: &ResolvedLayer| {
        let scale = &layer.scale;
        (scale.colormap.clone(), scale.negative_colormap.clone(), scale.is_reversed)
    };
    let statistic = |layer: &ResolvedLayer| Some(layer.statistic.as_ref()?.statistic.kind);
    let opacity = |layer: &ResolvedLayer| (layer.properties.opacity, layer.has_alpha());
    let [a, b] = [&first.scale, &other.scale];
    // All the forms of p are drawn alike.
    let are_statistics_mixed = !(a.stands_for_p && b.stands_for_p)
        && statistic(first).zip(statistic(other)).is_some_and(|(a, b)| a != b);
    let differences = [
        ("statistics", a.stands_for_p != b.stands_for_p || are_statistics_mixed),
        ("colour maps", colors(first) != colors(other)),
        ("colour scales", a.is_log != b.is_log),
        ("thresholds", a.visibility != b.visibility || a.fades != b.fades),
        ("ranges", a.range != b.range),
        ("colour scales", !a.agrees_with(b)),
        ("opacities", opacity(first) != opacity(other)),
    ];
    differences.into_iter().find(|(_, differs)| *differs).map(|(name, _)| name)
}

/// Warns if the values of one layer are so much smaller than another's that they seem to be in other
/// units. On a linear scale they would all have one colour.
fn check_magnitudes(remarks: &mut Remarks, id: &str, layers: &[Arc<ResolvedLayer>]) {
    let [first, _, ..] = layers else { return };
    if first.scale.is_log || first.scale.stands_for_p {
        return;
    }
    let magnitudes = layers.iter().filter(|layer| layer.scale.agrees_with(&first.scale));
    let magnitudes = magnitudes.filter_map(|layer| {
        let stats = summary(&layer.color_values())?;
        let magnitude = stats.max.max(-stats.min);
        // One frame of a series may be nearly empty.
        (magnitude > 0.0 && layer.frame_count() == 1).then_some((magnitude, layer.name()))
    });
    let by_magnitude = |a: &(f32, &str), b: &(f32, &str)| a.0.total_cmp(&b.0);
    if let Some((least, small)) = magnitudes.clone().min_by(by_magnitude)
        && let Some((greatest, large)) = magnitudes.max_by(by_magnitude)
        && greatest > MAX_MAGNITUDE_RATIO * least
    {
        let [least, greatest] = [least, greatest].map(|value| significant(value.into(), 2));
        let warning = format!(
            "`{id}` is shared by layers whose units may differ: {small} reaches {least}, and {large} {greatest}"
        );
        remarks.warn_about(RemarkCode::ColorScale, &format!("the units of {id}"), warning);
    }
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
        (
            layer.dataset().id(),
            layer.properties.frame.index(),
            layer.properties.visible,
            layer.is_filled,
        )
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

/// Notes that the light of a viewport changes the colours of values on a mesh, which the bar `id` shows unlit.
fn check_light(
    resolver: &mut Resolver<'_>,
    id: &str,
    view: &str,
    layer: &ResolvedLayer,
) -> Result<()> {
    if let Content::Viewport(viewport) = &resolver.typed(view)?.content
        && layer.vertices().is_some()
        && (viewport.light.ambient, viewport.light.diffuse, viewport.occlusion) != (1.0, 0.0, 0.0)
    {
        let note = format!(
            "a viewport's light and shade change the colours on a mesh, so values cannot be read off `{id}` exactly; a `cortex` draws them unlit"
        );
        resolver.remarks.note(RemarkCode::ColorScale, note);
    }
    Ok(())
}
