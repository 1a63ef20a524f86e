//! A magnifying lens over a viewport.

use super::OrCursor;
use crate::data::Color;
use crate::property::properties;
use crate::property::types::{Auto, Point};

properties! {
    /// A disc in which the scene is drawn again, larger, with each volume's first visible value unlit.
    /// A number alone stands for `#{ zoom: number }`.
    struct Magnifier as "lens" {
        /// How many times larger.
        zoom: f64 = 3, range 1.0..=1000.0, prominence Everyday;
        /// The point that it is centred over. `"cursor"` is the viewport's `at`.
        at: OrCursor<Point> = "cursor", unit "mm", range -1000000.0..=1000000.0,
            prominence Everyday;
        /// On the page; by default a seventh of the box's shorter side.
        radius: Auto<f64> = "auto", unit "mm", range 0.1..=1000.0, prominence Everyday;
        /// The colour of its rim.
        stroke: Option<Color> = "#fbbf24", prominence Everyday;
    }
}
