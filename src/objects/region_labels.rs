//! The names or numbers of an atlas's regions, set on the picture.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use glam::{DAffine2, DVec2};

use crate::data::Color;
use crate::diagnostic::RemarkCode;
use crate::display::Path;
use crate::document::kinds::RegionLabels;
use crate::layout::{Drawing, LayoutContext, PlacedBox};
use crate::property::types::Auto;
use crate::resolve::{ResolvedLayer, ValueKind};
use crate::space::Rect;
use crate::typeset;
use crate::views::RegionCore;

/// Adds the labels of a layer that is visible and has a `label`, given the size and the colour of its
/// view's. The thickest regions come first, and those for which no room is left go without.
pub(super) fn add(
    drawing: &mut Drawing,
    layer: &ResolvedLayer,
    visible_regions: impl FnOnce() -> BTreeMap<i64, RegionCore>,
    (size, color): (Auto<f64>, Auto<Color>),
    placed: &PlacedBox,
    context: &mut LayoutContext<'_>,
) {
    let Some(kind) = layer.properties.label.filter(|_| layer.properties.visible) else { return };
    let style = context.page.style(size);
    let color = color.or(Color::WHITE);
    let bounds = placed.bounds();
    let mut regions: Vec<_> = visible_regions().into_iter().collect();
    regions.sort_by_key(|(_, core)| Reverse(core.depth));
    let mut taken: Vec<Rect> = Vec::new();
    for (label, core) in &regions {
        let text =
            if kind == RegionLabels::Name { layer.regions.name(*label) } else { label.to_string() };
        let block = typeset::plain(&text, &style);
        let half = (block.size_mm / 2.0).min(bounds.size() / 2.0);
        let center = placed.on_page(core.point).max(bounds.min + half).min(bounds.max - half);
        let area = Rect::centered(center, block.size_mm + DVec2::new(0.7, -0.3));
        if taken.iter().all(|other| other.intersection(area).is_none()) {
            taken.push(area);
            // Anatomy is both light and dark under a word, so the word brings its own background.
            let background =
                Path::rounded(DAffine2::IDENTITY, area, DVec2::splat(area.size().y / 4.0));
            drawing.fill(background, color.contrasting_ink().faded(0.55));
            drawing.upright_text(block, center, color);
        }
    }
    if taken.len() < regions.len() {
        let remedy =
            if layer.value_kind == ValueKind::Label { "; a `legend` lists them all" } else { "" };
        let note =
            format!("some regions of {} have no room for their labels{remedy}", layer.name());
        context.remarks.note(RemarkCode::NoRoom, note);
    }
}
