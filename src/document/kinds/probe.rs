//! A probe: a shape in a viewport within which a volume is translucent.

use super::{OrCursor, RoiShape, TransferPoint};
use crate::data::{Color, Colormap};
use crate::property::properties;
use crate::property::types::{Auto, Level, Point};

properties! {
    /// A shape in which a volume is translucent, with its own colours and transfer function. A radius alone stands
    /// for `#{ radius: radius }`.
    struct Probe as "probe" {
        /// Half its width; by default a sixth of the head's.
        radius: Auto<f64> = "auto", unit "mm", range 0.000001..=1000000.0, prominence Everyday;
        /// Its centre. `"cursor"` is the viewport's `at`.
        at: OrCursor<Point> = "cursor", unit "mm", range -1000000.0..=1000000.0,
            prominence Everyday;
        /// The shape.
        shape: RoiShape = "sphere", prominence Everyday;
        /// Its whole width, depth and height, in place of the `radius`.
        size: Option<[f64; 3]> = (), unit "mm", range 0.000001..=1000000.0, prominence Everyday;
        /// As a translucent layer's.
        transfer: Auto<Vec<TransferPoint>> = "auto", prominence Everyday;
        /// Lower values are clear. By default it is the layer's, unless there is a `transfer`.
        threshold: Auto<Level> = "auto", prominence Everyday;
        /// By default the layer's.
        colormap: Auto<Colormap> = "auto", prominence Everyday;
        /// By default the layer's.
        range: Auto<[Level; 2]> = "auto", prominence Everyday;
        /// The colour of its outline.
        stroke: Option<Color> = "#38bdf8", prominence Everyday;
    }
}
