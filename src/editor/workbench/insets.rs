//! Zoomed insets: adding one, and dragging its frame over its parent.

use glam::DVec2;

use super::Workbench;
use super::explore::go_to;
use super::insert::{add, grow_page};
use super::placing::rounded_length;
use crate::diagnostic::Result;
use crate::document::kinds::{Crop, Slice, ViewOptions};
use crate::document::{Figure, length};
use crate::property::{Record, Value, map};
use crate::render::Layout;

const GAP_MM: f64 = 3.0;

/// Adds an inset with a slice's layers and glyphs: beside it if there is room, and else under all that is on the page.
pub(super) fn add_inset(figure: &mut Figure, layout: &Layout, parent: &str) -> Result<String> {
    let (own, bounds) = (figure.object(parent)?, figure.bounds(parent)?);
    let kind = own.kind.name();
    let mut properties = own.properties.clone();
    properties.retain(|name, _| {
        matches!(name.as_str(), "layers" | "space")
            || own.kind.own.find(name).is_some()
                && Slice::TABLE.find(name).is_none()
                && ViewOptions::TABLE.find(name).is_none()
    });
    let others = || layout.values().map(|placed| placed.bounds());
    let right = others()
        .filter(|own| own.min.y < bounds.max.y && own.max.y > bounds.min.y)
        .fold(bounds.max.x, |max, own| max.max(own.max.x));
    let side = bounds.size().min_element().round().max(10.0);
    let corner = match right + GAP_MM + side <= figure.typed_page()?.width {
        true => DVec2::new(right + GAP_MM, bounds.min.y),
        false => DVec2::new(
            bounds.min.x,
            others().fold(bounds.max.y, |max, own| max.max(own.max.y)) + GAP_MM,
        ),
    };
    properties.extend(map! { inset_of: parent, labels: false, x: rounded_length(corner.x), y: rounded_length(corner.y), width: side, height: side });
    grow_page(figure, corner.y + side + GAP_MM)?;
    add(figure, kind, properties)
}

impl Workbench {
    /// The selected inset whose frame on its parent is round a place on the page.
    pub(super) fn inset_at(&self, on_page: DVec2) -> Option<String> {
        let is_held = |id: &&String| {
            let is_inside = || {
                let own = self.layout.get(*id)?.view.as_ref()?;
                let world = self.layout.get(own.inset_of.as_ref()?)?.world_at(on_page)?;
                Some(own.seen().contains(own.plane.flatten(world)))
            };
            is_inside() == Some(true) && !self.is_locked(id)
        };
        self.selection.iter().find(is_held).cloned()
    }

    pub(super) fn follow_inset(
        &mut self,
        id: &str,
        layout: &Layout,
        ends: [DVec2; 2],
    ) -> Option<()> {
        let own = layout[id].view.as_ref()?;
        let parent = layout.get(own.inset_of.as_ref()?)?;
        let steps = 10_f64.powi(own.layers[0].coordinate_decimals() as i32);
        let moved = parent.world_at(ends[1])? - parent.world_at(ends[0])?;
        self.preview(|figure| match own.properties.crop {
            Crop::Given(crop) => {
                let [min, max] = [crop.min, crop.max]
                    .map(|corner| corner + (own.plane.flatten(moved) * steps).round() / steps);
                figure.through_inputs(|figure| {
                    figure.set(id, "crop", Value::from([min.x, max.x, min.y, max.y].map(length)))
                })
            }
            _ => go_to(figure, id, ((own.point + moved) * steps).round() / steps),
        });
        Some(())
    }
}
