//! Zoomed insets: adding one, and dragging its frame over its parent.

use glam::DVec2;

use super::Workbench;
use super::containers::is_in_flow;
use super::containers::slots::Slot;
use super::explore::go_to;
use super::insert::{add, grow_page};
use super::pick::ancestry;
use super::placing::rounded_length;
use crate::diagnostic::Result;
use crate::document::kinds::{Crop, Slice, ViewOptions};
use crate::document::{Figure, length};
use crate::layout::Layout;
use crate::property::{Record, Value, map};

/// The space between a new inset and its neighbours.
const GAP_MM: f64 = 3.0;

/// Adds an inset with the layers of its parent view, and returns its id. It goes beside the parent
/// in a container or if there is room, and otherwise under everything on the page.
pub(super) fn add_inset(figure: &mut Figure, layout: &Layout, parent: &str) -> Result<String> {
    let view = figure.object(parent)?;
    let kind = view.kind;
    // The inset copies what its kind adds to a slice, such as a glyph field's options.
    let is_added_by_kind = |name: &str| {
        kind.specific.find(name).is_some()
            && Slice::TABLE.find(name).is_none()
            && ViewOptions::TABLE.find(name).is_none()
    };
    let mut properties = view.properties.clone();
    properties
        .retain(|name, _| matches!(name.as_str(), "layers" | "space") || is_added_by_kind(name));
    properties.extend(map! { inset_of: parent, labels: false });
    if let Some(neighbor) = ancestry(figure, parent).into_iter().find(|id| is_in_flow(figure, id)) {
        let id = add(figure, kind.name(), properties)?;
        Slot::Beside { neighbor, axis: 0, is_after: true }
            .put(figure, std::slice::from_ref(&id))?;
        return Ok(id);
    }
    let bounds = figure.bounds(parent)?;
    let others = || layout.values().map(|placed| placed.bounds());
    let right = others()
        .filter(|other| other.min.y < bounds.max.y && other.max.y > bounds.min.y)
        .fold(bounds.max.x, |right, other| right.max(other.max.x));
    let side = bounds.size().min_element().round().max(10.0);
    let corner = if right + GAP_MM + side <= figure.typed_page()?.width {
        DVec2::new(right + GAP_MM, bounds.min.y)
    } else {
        let bottom = others().fold(bounds.max.y, |bottom, other| bottom.max(other.max.y));
        DVec2::new(bounds.min.x, bottom + GAP_MM)
    };
    properties.extend(map! { x: rounded_length(corner.x), y: rounded_length(corner.y), width: side, height: side });
    grow_page(figure, corner.y + side + GAP_MM)?;
    add(figure, kind.name(), properties)
}

impl Workbench {
    /// The id of the selected inset whose frame on its parent contains a point on the page.
    pub(super) fn inset_at(&self, on_page: DVec2) -> Option<String> {
        let is_under_pointer = |id: &&String| {
            let is_inside = || {
                let inset = self.layout.get(*id)?.view.as_ref()?;
                let world = self.layout.get(&inset.parent.as_ref()?.id)?.world_at(on_page)?;
                Some(inset.seen().contains(inset.plane.flatten(world)))
            };
            is_inside() == Some(true) && !self.is_locked(id)
        };
        self.selection.iter().find(is_under_pointer).cloned()
    }

    /// Previews moving an inset's frame by a drag between two points on the page. `None` means that
    /// the drag has no effect.
    pub(super) fn follow_inset(
        &mut self,
        id: &str,
        layout: &Layout,
        ends: [DVec2; 2],
    ) -> Option<()> {
        let inset = layout[id].view.as_ref()?;
        let parent = layout.get(&inset.parent.as_ref()?.id)?;
        let steps = 10_f64.powi(inset.layers[0].coordinate_decimals() as i32);
        let moved = parent.world_at(ends[1])? - parent.world_at(ends[0])?;
        self.preview(|figure| match inset.properties.crop {
            Crop::Given(crop) => {
                let [min, max] = [crop.min, crop.max]
                    .map(|corner| corner + (inset.plane.flatten(moved) * steps).round() / steps);
                figure.through_inputs(|figure| {
                    figure.set(id, "crop", Value::from([min.x, max.x, min.y, max.y].map(length)))
                })
            }
            _ => go_to(figure, id, ((inset.point + moved) * steps).round() / steps),
        });
        Some(())
    }
}
