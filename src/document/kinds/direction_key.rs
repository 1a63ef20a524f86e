//! A direction key: a ball in the colours that stand for directions.

use glam::DVec2;

use super::Placement;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::properties;
use crate::property::types::{Auto, ObjectId};

properties! {
    /// A ball in the colours that stand for directions, as a view shows them. It is 12 mm square
    /// unless it is given a size.
    struct DirectionKey as "direction_key" {
        /// The view whose directions the key shows. With no `x` or `y`, the key stands in that
        /// view's top right corner.
        of: ObjectId = (), role Content;
        /// The font size of the key's letters, in points; by default the page's.
        size: Auto<f64> = "auto", unit "pt", range 0.1..=1000.0, role FontSize, prominence Everyday;
    }
}

impl Schema for DirectionKey {
    const INFO: KindInfo = KindInfo {
        title: "Key to Directions",
        icon: "compass",
        role: KindRole::Annotation,
        resize: Resize::Proportional,
        attachment: Attachment::ViewUnlessPlaced,
        insertion: Insertion::ForSelectedViews,
        abilities: &[],
        must_fit_page: false,
    };

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::splat(12.0)))
    }
}
