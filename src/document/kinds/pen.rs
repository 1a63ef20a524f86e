//! The fill and the stroke that all shapes have.

use crate::data::Color;
use crate::property::applicability::Condition::{Any, HasEnds, Not, On};
use crate::property::applicability::{Usage, VIEWS};
use crate::property::properties;
use crate::property::types::Auto;

/// Shapes with an area to fill: all but lines with no head.
const FILLABLE: Usage =
    VIEWS.needing("a shape with an inside or a head", Any(&[Not(&HasEnds), On("head")]));

properties! {
    /// The fill and the line of a shape: a line, an arrow, a rectangle or an ellipse.
    struct Pen as "shape" {
        /// The colour of the shape's inside, or of an arrow's head. By default the inside is clear,
        /// and a head has the line's colour.
        fill: Option<Color> = (), prominence Everyday, applies [FILLABLE];
        /// The colour of the shape's line. By default it is the page's ink, or for an anchored
        /// shape what contrasts with the picture. A filled rectangle or ellipse has no line unless
        /// `stroke` or `stroke_width` is given.
        stroke: Option<Auto<Color>> = "auto", prominence Everyday;
        /// The width of the shape's line, in points; by default 0.75.
        stroke_width: Auto<f64> = "auto", unit "pt", range 0.0..=1000.0, prominence Everyday;
        /// The lengths of the dashes and of the gaps between them, in turn, in points. By default
        /// the line is solid.
        dash: Option<Vec<f64>> = (), unit "pt", range 0.01..=1000.0;
    }
}
