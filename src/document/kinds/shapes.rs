//! Lines, arrows, rectangles and ellipses.

use crate::data::Color;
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
