//! A rectangle on the page.

use glam::DVec2;

use super::{Pen, Placement};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::properties;

properties! {
    /// A rectangle that fills its box, which is 30 by 20 mm unless it is given a size.
    struct Rectangle as "rectangle" {
        include pen: Pen;
        ---
        /// The radius of the rectangle's corners, in millimetres. At 0 they are square.
        radius: f64 = 0, unit "mm", range 0.0..=5000.0;
    }
}

impl Schema for Rectangle {
    const INFO: KindInfo = KindInfo {
        title: "Rectangle",
        icon: "square",
        role: KindRole::Annotation,
        resize: Resize::Free,
        attachment: Attachment::Page,
        insertion: Insertion::Drag,
        abilities: &[Ability::Backdrop],
        must_fit_page: false,
    };

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_or(DVec2::new(30.0, 20.0)))
    }
}
