//! Lines, arrows, rectangles and ellipses.

use glam::DVec2;

use super::Placement;
use crate::data::Color;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::types::Auto;
use crate::property::{choices, properties};

properties! {
    /// Shapes have these.
    struct Pen as "shape" {
        /// The colour of the inside, or of an arrow's head.
        fill: Option<Color> = ();
        /// The colour of the line. By default it is the page's ink, or for an anchored shape what
        /// contrasts with the picture; a filled rectangle or ellipse has no line unless `stroke`
        /// or `stroke_width` is given.
        stroke: Option<Auto<Color>> = "auto";
        /// The width of the line; by default 0.75.
        stroke_width: Auto<f64> = "auto", unit "pt", range 0.0..=1000.0;
        /// The lengths of dashes and of the gaps between them, in turn.
        dash: Option<Vec<f64>> = (), unit "pt", range 0.01..=1000.0;
    }

    /// A straight line from `x`, `y` across `width` and down `height`, which are 20 and 0 mm
    /// unless one is given.
    struct Line as "line" {
        include pen: Pen;
        ---
        /// The start on the page. This is another way to read and set the box.
        from: Option<[f64; 2]> = (), unit "mm", range -100000.0..=100000.0;
        /// The end, likewise. When the line is anchored, both count from the anchor.
        to: Option<[f64; 2]> = (), unit "mm", range -100000.0..=100000.0;
    }

    /// A line with a head whose tip is exactly at its end.
    struct Arrow as "arrow" {
        include line: Line;
        ---
        /// Which ends have a head.
        head: Heads = "end";
        /// The length of a head; by default it suits the line's width.
        head_size: Auto<f64> = "auto", unit "pt", range 0.0..=1000.0;
    }

    /// A rectangle that fills its box, 30 by 20 mm unless it is given a size.
    struct Rectangle as "rectangle" {
        include pen: Pen;
        ---
        /// Rounds the corners.
        radius: f64 = 0, unit "mm", range 0.0..=5000.0;
    }

    /// An ellipse that fills its box: a circle of 10 mm, or of the one size that is given.
    struct Ellipse as "ellipse" {
        include pen: Pen;
        ---
    }
}

choices! {
    enum Heads { End = "end", Start = "start", Both = "both" }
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
