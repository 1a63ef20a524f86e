//! A scale bar: a known length in the world, at a view's scale.

use glam::DVec2;

use super::Placement;
use crate::data::Color;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::properties;
use crate::property::types::{Auto, ObjectId, TemplateText};
use crate::space::MM_PER_POINT;

properties! {
    /// A bar as long as a distance in a view, with its label above. Its width comes from the view's
    /// scale and cannot be stretched. With no `x` or `y` it sits in the view's bottom right corner.
    struct Scalebar as "scalebar" {
        /// The view whose scale the bar shows.
        of: ObjectId = (), role Content;
        /// The distance that the bar stands for, in millimetres of the world; by default a round
        /// one, about a quarter of the view's width.
        length: Auto<f64> = "auto", unit "mm", range 0.000001..=100000.0, prominence Everyday;
        /// The bar's label; by default its length, in mm or µm.
        text: Auto<TemplateText> = "auto", role Content, prominence First;
        /// The font size of the label, in points; by default the page's.
        size: Auto<f64> = "auto", unit "pt", range 0.1..=1000.0, role FontSize, prominence Everyday;
        /// The colour of the bar and its label. By default it is black or white, whichever
        /// contrasts with what is under it.
        color: Auto<Color> = "auto", prominence Everyday;
        /// The thickness of the bar, in points.
        stroke_width: f64 = 1.5, unit "pt", range 0.0..=100.0, prominence Everyday;
    }
}

impl Schema for Scalebar {
    const INFO: KindInfo = KindInfo {
        title: "Scale Bar",
        icon: "ruler",
        role: KindRole::Annotation,
        resize: Resize::Fixed,
        attachment: Attachment::ViewUnlessPlaced,
        insertion: Insertion::ForSelectedViews,
        abilities: &[],
        must_fit_page: false,
    };

    fn nominal_size(&self, placement: &Placement, figure: &Figure) -> Result<DVec2> {
        let label_height = figure.typed_page()?.line_height_mm(self.size);
        Ok(placement.size_or(DVec2::new(12.0, label_height + self.stroke_width * MM_PER_POINT)))
    }
}
