//! A probe: a shape in a viewport within which a volume is translucent.

use super::{OrCursor, RoiShape, TransferPoint};
use crate::data::{Color, Colormap};
use crate::property::properties;
use crate::property::types::{Auto, Level, Point};

properties! {
    /// A shape within which a volume is translucent, with its own colours and transfer function. A
    /// number alone stands for `#{ radius: number }`.
    struct Probe as "probe" {
        /// Half the probe's width, in millimetres; by default a sixth of the head's width.
        radius: Auto<f64> = "auto", unit "mm", range 0.000001..=1000000.0, prominence Everyday;
        /// The probe's centre, in millimetres. `"cursor"` is the viewport's `at`.
        at: OrCursor<Point> = "cursor", unit "mm", range -1000000.0..=1000000.0,
            prominence Everyday;
        /// The probe's shape.
        shape: RoiShape = "sphere", prominence Everyday;
        /// The probe's whole width, depth and height, in millimetres. By default each is twice the
        /// `radius`.
        size: Option<[f64; 3]> = (), unit "mm", range 0.000001..=1000000.0, prominence Everyday;
        /// The transfer function inside the probe: pairs of a value and the share of light that a
        /// millimetre of it stops. By default the share rises from nothing at the threshold.
        transfer: Auto<Vec<TransferPoint>> = "auto", prominence Everyday;
        /// The value below which the inside of the probe is clear. By default it is the layer's
        /// threshold, unless the probe has a `transfer`.
        threshold: Auto<Level> = "auto", prominence Everyday;
        /// The colour map inside the probe; by default the layer's.
        colormap: Auto<Colormap> = "auto", prominence Everyday;
        /// The values at the two ends of the probe's colour map; by default the layer's.
        range: Auto<[Level; 2]> = "auto", prominence Everyday;
        /// The colour of the probe's outline.
        stroke: Option<Color> = "#38bdf8", prominence Everyday;
    }
}
