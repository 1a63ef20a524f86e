//! A straight line on the page.

use glam::DVec2;

use super::{Pen, Placement};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::properties;

properties! {
    /// A straight line that starts at `x`, `y` and runs `width` across and `height` down. If
    /// neither is given, it runs 20 mm to the right.
    struct Line as "line" {
        include pen: Pen;
        ---
        /// The line's start, in millimetres on the page, or from the anchor if there is one. It is
        /// another way to read and set the box.
        from: Option<[f64; 2]> = (), unit "mm", range -100000.0..=100000.0, role LineEnd;
        /// The line's end, in millimetres on the page, or from the anchor if there is one. It is
        /// another way to read and set the box.
        to: Option<[f64; 2]> = (), unit "mm", range -100000.0..=100000.0, role LineEnd;
    }
}

impl Schema for Line {
    const INFO: KindInfo = KindInfo {
        title: "Line",
        icon: "slash",
        role: KindRole::Annotation,
        resize: Resize::Ends,
        attachment: Attachment::Page,
        insertion: Insertion::Drag,
        abilities: &[],
        must_fit_page: false,
    };

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.step_between_ends())
    }
}
