//! A link's crosshair on one of its views.

use super::{Painter, PlacedBox};
use crate::display::{Item, Stroke};
use crate::document::kinds::Crosshair;
use crate::resolve::SliceView;

pub(crate) const DASHES_PT: [f64; 2] = [2.5, 2.0];

impl Painter<'_> {
    pub(super) fn crosshair(&mut self, view: &SliceView, pose: &PlacedBox) {
        let Some((cursor, link)) = view.cursor.as_ref().filter(|_| view.properties.crosshair)
        else {
            return;
        };
        let is_solid = match link.crosshair {
            Crosshair::None => return,
            Crosshair::Auto => view.shows(*cursor),
            style => style == Crosshair::Solid,
        };
        let (center, area) = (view.place(*cursor), view.crosshair_area);
        // Each arm runs outward, so that its dashes start at the gap.
        let arms =
            [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)].into_iter().filter_map(|(axis, outward)| {
                let at = |along: f64| {
                    let mut point = center;
                    point[axis] = along.clamp(area.min[axis], area.max[axis]);
                    point
                };
                let (start, end) =
                    (at(center[axis] + outward * link.gap), at(outward * f64::INFINITY));
                (area.contains(start) && start != end).then(|| pose.path([start, end], false))
            });
        let stroke = Stroke::solid(link.color, link.width)
            .map(|line| line.dashed(if is_solid { &[] } else { &DASHES_PT }));
        self.items.push(Item::stroked(arms.collect(), stroke));
    }
}
