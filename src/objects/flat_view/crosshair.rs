//! A link's crosshair on one of its flat views.

use crate::display::{Item, Stroke};
use crate::document::kinds::Crosshair;
use crate::layout::PlacedBox;
use crate::views::SliceView;

/// The dashes of a crosshair whose point is not in the picture.
pub(crate) const CROSSHAIR_DASHES_PT: [f64; 2] = [2.5, 2.0];

/// The four arms of a view's crosshair; `None` if it shows none.
pub(super) fn item(view: &SliceView, placed: &PlacedBox) -> Option<Item> {
    let cursor = view.cursor.as_ref()?;
    let link = &cursor.link;
    let is_solid = match link.crosshair {
        _ if !view.properties.crosshair => return None,
        Crosshair::None => return None,
        Crosshair::Auto => view.shows(cursor.point),
        style => style == Crosshair::Solid,
    };
    let center = view.place(cursor.point);
    let area = view.crosshair_area;
    // Each arm runs outward, so that its dashes start at the gap.
    let arms =
        [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)].into_iter().filter_map(|(axis, outward)| {
            let at = |along: f64| {
                let mut point = center;
                point[axis] = along.clamp(area.min[axis], area.max[axis]);
                point
            };
            let start = at(center[axis] + outward * link.gap);
            let end = at(outward * f64::INFINITY);
            (area.contains(start) && start != end).then(|| placed.path([start, end], false))
        });
    let dashes: &[f64] = if is_solid { &[] } else { &CROSSHAIR_DASHES_PT };
    Some(Item::stroked(
        arms.collect(),
        Stroke::solid(link.color, link.width).map(|line| line.dashed(dashes)),
    ))
}
