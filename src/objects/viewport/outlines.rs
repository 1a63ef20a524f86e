//! The lines over a viewport's picture that mark its probe and the shapes that select streamlines.

use crate::data::Color;
use crate::display::{Item, ItemGroup, Path, Stroke};
use crate::layout::PlacedBox;
use crate::space::convex_hull;
use crate::views::{SceneView, View};

/// The width of the outline of a probe.
pub(super) const LINE_PT: f64 = 0.6;

/// A line over a wider dark one, so that it shows on any picture.
pub(super) fn rim(path: Path, color: Color, width_pt: f64) -> [Item; 2] {
    [
        Item::stroked(path.clone(), Stroke::solid(Color::BLACK.faded(0.35), 2.0 * width_pt)),
        Item::stroked(path, Stroke::solid(color, width_pt)),
    ]
}

/// The line round a viewport's probe, clipped to the viewport; `None` if there is no such line.
pub(super) fn probe(view: &SceneView, placed: &PlacedBox) -> Option<Item> {
    let color = view.probe.as_ref()?.stroke?;
    let lines = rim(placed.path(view.probe_outline(), true), color, LINE_PT);
    ItemGroup::clipped(lines.into(), placed.outline(view.bounds))
}

/// The outlines of the visible shapes that select streamlines, clipped to the viewport.
///
/// A shape is mostly buried in the streamlines that it selects, so its outline goes over the
/// picture. It is dashed, as a cursor is, since it may lie behind what it is drawn over.
pub(super) fn rois(view: &SceneView, placed: &PlacedBox) -> Option<Item> {
    let camera = &view.camera.projection;
    let rois = view.visible_parts().flat_map(|part| part.layer.properties.streamlines.rois());
    let mut items = Vec::new();
    for (role, _, roi) in rois.filter(|(.., roi)| roi.visible) {
        let Some((in_picture, _)) = roi.at.map(|center| camera.project(center.into())) else {
            continue;
        };
        let line_of_sight = camera.world_at(in_picture, 1.0) - camera.world_at(in_picture, 0.0);
        let corners = convex_hull(
            roi.rim(line_of_sight, None)
                .into_iter()
                .filter_map(|point| view.project(point))
                .collect(),
        );
        if corners.len() < 3 {
            continue;
        }
        let path = placed.path(corners, true);
        // Streamlines have every colour, so the line brings its own contrast.
        items.push(Item::stroked(path.clone(), Stroke::solid(Color::WHITE, 1.5)));
        items.push(Item::stroked(
            path,
            Stroke::solid(roi.ink(role), 1.0).map(|line| line.dashed(&[2.0, 1.5])),
        ));
    }
    ItemGroup::clipped(items, placed.outline(view.bounds))
}
