//! An arrow: a line with a head.

use glam::DVec2;

use super::{Line, Placement};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::types::Auto;
use crate::property::{choices, properties};

properties! {
    /// A line with a head whose tip is exactly at its end.
    struct Arrow as "arrow" {
        include line: Line;
        ---
        /// Which ends of the arrow have a head.
        head: Heads = "end", prominence Everyday;
        /// The length of a head, in points; by default it suits the line's width.
        head_size: Auto<f64> = "auto", unit "pt", range 0.0..=1000.0;
    }
}

choices! {
    enum Heads { End = "end", Start = "start", Both = "both" }
}

impl Schema for Arrow {
    const INFO: KindInfo = KindInfo {
        title: "Arrow",
        icon: "move-up-right",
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
