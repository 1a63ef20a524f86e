//! The fill and the stroke that all shapes have.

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
}

use crate::data::Color;
use crate::property::properties;
use crate::property::types::Auto;
