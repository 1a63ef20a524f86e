//! The lines where a slice cuts the peeled surfaces of the viewports that it is linked to.

use glam::{DAffine2, DVec2};

use super::lines::path;
use crate::analysis::contour::{self, Lattice, UNKNOWN};
use crate::display::{Item, ItemGroup, Stroke};
use crate::layout::PlacedBox;
use crate::resolve::views::ResolvedPeel;
use crate::views::SliceView;

const LINE_PT: f64 = 0.6;

/// The outlines of peels on a slice, clipped to its picture; `None` if none is seen.
pub(super) fn peel_outlines(
    view: &SliceView,
    peels: &[ResolvedPeel],
    placed: &PlacedBox,
) -> Option<Item> {
    let items = peels.iter().flat_map(|peel| outline(view, peel, placed)).collect();
    ItemGroup::clipped(items, placed.outline(view.picture))
}

/// The borders between what one peel removes and what it spares.
fn outline(view: &SliceView, peel: &ResolvedPeel, placed: &PlacedBox) -> Vec<Item> {
    let Some(color) = peel.outline else { return Vec::new() };
    let seen = view.seen();
    let extent = seen.size().max_element();
    let spacing = (peel.scalp.cell_mm() / 2.0).min(extent / 100.0).max(extent / 600.0);
    let lattice = Lattice {
        plane_from_index: DAffine2::from_translation(seen.min)
            * DAffine2::from_scale(DVec2::splat(spacing)),
        counts: (seen.size() / spacing + 2.0).to_array().map(|count| count as usize),
        is_blocky: false,
    };
    let depth = view.distance();
    let figure_from_view = view.space.inverse();
    let borders = contour::trace(&lattice, |start, step, out| {
        for (index, class) in out.iter_mut().enumerate() {
            let world =
                figure_from_view.apply(view.plane.point(start + step * index as f64, depth));
            *class = peel.spares(world).map_or(UNKNOWN, i64::from);
        }
    });
    let stroke = Stroke::solid(color, LINE_PT).map(|stroke| Stroke { is_rounded: true, ..stroke });
    borders
        .iter()
        .map(|(_, lines)| Item::stroked(path(view, placed, lines), stroke.clone()))
        .collect()
}
