//! A colour bar: the key to one layer's colours.

use glam::DVec2;

use super::Placement;
use crate::data::Color;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::applicability::Condition::On;
use crate::property::applicability::when;
use crate::property::number_format::NumberFormat;
use crate::property::types::{Auto, ObjectId, TemplateText};
use crate::property::{choices, properties};

properties! {
    /// The key to a layer's colours, painted by the function that paints the layer. The box, 3 by
    /// 40 mm unless it is given a size, is the bar itself; the ticks, the title and the pointed
    /// ends that mark values beyond the range stand outside it. With no `x` or `y` the bar stands
    /// beside its views.
    struct Colorbar as "colorbar" {
        /// The views whose layer the bar explains. Several views share the bar, and with it one
        /// automatic range and the first view's automatic threshold.
        of: Vec<ObjectId> = (), role Content;
        /// The index of the layer that the bar explains, counted from 0; by default the top layer
        /// that has a colour scale.
        layer: Auto<usize> = "auto", role Content;
        /// Which way the values run along the bar; by default along the box's longer side.
        direction: Auto<Direction> = "auto";
        /// The side of the bar on which the numbers stand; by default the right or the bottom.
        side: Auto<Side> = "auto";
        /// The values to mark, in the data's units; by default the threshold and as many round
        /// numbers as fit.
        ticks: Auto<Vec<f64>> = "auto";
        /// The `printf` format of the numbers at the ticks; by default they are written as briefly
        /// as they can be, and very small or large ones may [share an exponent](colors.md#exponents).
        format: Auto<NumberFormat> = "auto";
        /// Text above the bar, or below it when the numbers are above; by default there is none.
        /// On a bar that a container places, a long title wraps and runs along the bar.
        title: TemplateText = "", prominence Everyday;
        /// Whether `<b>`, `<i>`, `<sub>` and `<sup>` in the title are read as markup.
        markup: bool = false, applies [when(On("title"))];
        /// The font size of the numbers and the title, in points; by default the page's.
        size: Auto<f64> = "auto", unit "pt", range 0.1..=1000.0, role FontSize, prominence Everyday;
        /// The colour of the bar's text, ticks and frame; by default the page's ink.
        color: Auto<Color> = "auto", prominence Everyday;
    }
}

choices! {
    enum Direction { Vertical = "vertical", Horizontal = "horizontal" }
}

choices! {
    enum Side { Left = "left", Right = "right", Top = "top", Bottom = "bottom" }
}

impl Colorbar {
    /// The gap between a colour bar and its views, when it has no place of its own.
    pub const GAP_MM: f64 = 4.0;

    /// The axis of the page along which the bar runs, if its `direction` or its `side` says so.
    pub fn given_axis(&self) -> Option<usize> {
        let by_side = self.side.given().map(|side| matches!(side, Side::Left | Side::Right));
        let is_vertical = self.direction.given().map(|direction| direction == Direction::Vertical);
        is_vertical.or(by_side).map(usize::from)
    }

    /// The size that fills in whatever is not given: thin across the bar and long along it.
    pub fn natural_size(&self, width: Auto<f64>, height: Auto<f64>) -> DVec2 {
        let is_wide = width.or(0.0) > 10.0 || (height.or(f64::MAX) <= 10.0 && width == Auto::Auto);
        match self.direction.or(if is_wide { Direction::Horizontal } else { Direction::Vertical }) {
            Direction::Vertical => DVec2::new(3.0, 40.0),
            Direction::Horizontal => DVec2::new(40.0, 3.0),
        }
    }
}

impl Schema for Colorbar {
    const INFO: KindInfo = KindInfo {
        title: "Colour Bar",
        icon: "thermometer",
        role: KindRole::Annotation,
        resize: Resize::Free,
        attachment: Attachment::ViewUnlessPlaced,
        insertion: Insertion::ForSelectedViews,
        abilities: &[],
        must_fit_page: false,
    };

    fn explained_views(&self) -> &[ObjectId] {
        &self.of
    }

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_or(self.natural_size(placement.width, placement.height)))
    }
}
