//! Drawing lines, arrows, rectangles and ellipses.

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

/// Dark ink does not show on a scan, and this does on any.
const INK_ON_DATA: &str = "gold";

fn has_ends(kind: &str) -> bool {
    ObjectKind::named(kind).is_ok_and(|kind| kind.info.resize == Resize::Ends)
}

/// What a click draws.
pub(super) fn default_size(kind: &str) -> DVec2 {
    if has_ends(kind) { DVec2::new(15.0, 0.0) } else { DVec2::splat(12.0) }
}

impl Workbench {
    /// The colour for something new at these points, if the page's ink will not do.
    pub(in super::super) fn ink_at(&self, points: &[DVec2]) -> Option<&'static str> {
        let is_dark =
            self.shown.typed_page().is_ok_and(|page| page.ink().contrasting_ink() == Color::WHITE);
        (is_dark && points.iter().any(|&point| self.view_at(point).is_some()))
            .then_some(INK_ON_DATA)
    }

    pub(super) fn follow_drawing(
        &mut self,
        gesture: &mut Gesture,
        kind: &str,
        moved: DVec2,
        keys: Keys,
    ) {
        let start = gesture.snapped(self.camera.rounded(gesture.start_mm), DVec2::ONE, keys);
        let size = match keys.shift {
            true if has_ends(kind) => at_round_angle(moved),
            true => moved.signum() * moved.abs().max_element(),
            false => {
                gesture.snapped(self.camera.rounded(gesture.start_mm) + moved, DVec2::ONE, keys)
                    - start
            }
        };
        gesture.feedback.caption = size_caption(size);
        let ink = self.ink_at(&[start, start + size]);
        let (origin, size) =
            if has_ends(kind) { (start, size) } else { (start.min(start + size), size.abs()) };
        let mut properties = map! { x: rounded_length(origin.x), y: rounded_length(origin.y), width: rounded_length(size.x), height: rounded_length(size.y) };
        properties.extend(ink.map(|ink| ("stroke".into(), ink.into())));
        let id = self.preview(|figure| add(figure, kind, properties));
        self.select(id.into_iter().collect());
    }
}
