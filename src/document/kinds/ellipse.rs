//! An ellipse on the page.

use glam::DVec2;

use super::{Pen, Placement};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::properties;

properties! {
    /// An ellipse that fills its box. By default it is a circle 10 mm across, or as wide as the one
    /// size that is given.
    struct Ellipse as "ellipse" {
        include pen: Pen;
        ---
    }
}

impl Schema for Ellipse {
    const INFO: KindInfo = KindInfo {
        title: "Ellipse",
        icon: "circle",
        role: KindRole::Annotation,
        resize: Resize::Free,
        attachment: Attachment::Page,
        insertion: Insertion::Drag,
        abilities: &[Ability::Backdrop],
        must_fit_page: false,
    };

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::splat(10.0)))
    }
}
