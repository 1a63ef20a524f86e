//! A straight line on the page.

use glam::DVec2;

use super::{Pen, Placement};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::properties;

properties! {
    /// A straight line from `x`, `y` across `width` and down `height`, which are 20 and 0 mm
    /// unless one is given.
    struct Line as "line" {
        include pen: Pen;
        ---
        /// The start on the page. This is another way to read and set the box.
        from: Option<[f64; 2]> = (), unit "mm", range -100000.0..=100000.0, role LineEnd;
        /// The end, likewise. When the line is anchored, both count from the anchor.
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
