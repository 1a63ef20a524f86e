//! A magnifying lens over a viewport.

use super::OrCursor;
use crate::data::Color;
use crate::property::properties;
use crate::property::types::{Auto, Point};

properties! {
    /// A magnifying lens on a viewport: a disc in which the scene is drawn again, larger, with each
    /// volume's first visible value unlit. A number alone stands for `#{ zoom: number }`.
    struct Magnifier as "lens" {
        /// How many times larger the lens shows the scene.
        zoom: f64 = 3, range 1.0..=1000.0, prominence Everyday;
        /// The world point that the lens is centred over, in millimetres. `"cursor"` is the
        /// viewport's `at`.
        at: OrCursor<Point> = "cursor", unit "mm", range -1000000.0..=1000000.0,
            prominence Everyday;
        /// The radius of the lens on the page, in millimetres; by default a seventh of the
        /// viewport's shorter side.
        radius: Auto<f64> = "auto", unit "mm", range 0.1..=1000.0, prominence Everyday;
        /// The colour of the lens's rim.
        stroke: Option<Color> = "#fbbf24", prominence Everyday;
    }
}
