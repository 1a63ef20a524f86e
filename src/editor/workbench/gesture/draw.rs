//! Drawing a new object, such as a line or a rectangle, by dragging on the page.

use glam::DVec2;

use super::arrange::{at_round_angle, size_caption};
use super::{Gesture, Keys};
use crate::data::Color;
use crate::document::kinds::ObjectKind;
use crate::document::schema::Resize;
use crate::editor::workbench::Workbench;
use crate::editor::workbench::insert::add;
use crate::editor::workbench::placing::rounded_length;
use crate::property::map;

/// The colour of a new annotation over a view. It shows on any scan, which dark ink does not.
const INK_ON_DATA: &str = "gold";

/// Whether objects of the named kind run between two ends, rather than filling a box.
fn has_ends(kind: &str) -> bool {
    ObjectKind::named(kind).is_ok_and(|kind| kind.info.resize == Resize::Ends)
}

/// The size in millimetres of an object that is drawn by a click rather than a drag.
pub(super) fn default_size(kind: &str) -> DVec2 {
    if has_ends(kind) { DVec2::new(15.0, 0.0) } else { DVec2::splat(12.0) }
}

impl Workbench {
    /// The colour for a new annotation at these points on the page, or `None` if the page's ink
    /// will show there.
    pub(in super::super) fn ink_at(&self, points: &[DVec2]) -> Option<&'static str> {
        let is_dark =
            self.shown.typed_page().is_ok_and(|page| page.ink().contrasting_ink() == Color::WHITE);
        (is_dark && points.iter().any(|&point| self.view_at(point).is_some()))
            .then_some(INK_ON_DATA)
    }

    /// Previews a new object. Shift keeps a line to round angles, and a box square.
    pub(super) fn follow_drawing(
        &mut self,
        gesture: &mut Gesture,
        kind: &str,
        moved: DVec2,
        keys: Keys,
    ) {
        let start = gesture.snapped(self.camera.rounded(gesture.start_mm), DVec2::ONE, keys);
        let size = if !keys.shift {
            gesture.snapped(self.camera.rounded(gesture.start_mm) + moved, DVec2::ONE, keys) - start
        } else if has_ends(kind) {
            at_round_angle(moved)
        } else {
            moved.signum() * moved.abs().max_element()
        };
        gesture.feedback.caption = size_caption(size);
        let ink = self.ink_at(&[start, start + size]);
        let (origin, size) =
            if has_ends(kind) { (start, size) } else { (start.min(start + size), size.abs()) };
        let mut properties = map! { x: rounded_length(origin.x), y: rounded_length(origin.y), width: rounded_length(size.x), height: rounded_length(size.y) };
        if let Some(ink) = ink {
            properties.insert("stroke".into(), ink.into());
        }
        let id = self.preview(|figure| add(figure, kind, properties));
        self.select(id.into_iter().collect());
    }
}
