//! The circles and rims that mark a viewport's probe and magnifier.

use std::f64::consts::TAU;

use glam::DVec2;

use crate::data::Color;
use crate::display::{Item, Path, Stroke};

/// The width of the outline of a probe or a peel.
pub(super) const LINE_PT: f64 = 0.6;
const CIRCLE_SIDES: u32 = 120;

/// The corners of a polygon that stands for the unit circle.
pub(super) fn circle() -> impl DoubleEndedIterator<Item = DVec2> {
    (0..CIRCLE_SIDES).map(|n| DVec2::from_angle(TAU * f64::from(n) / f64::from(CIRCLE_SIDES)))
}

/// A line over a wider dark one, so that it shows on any picture.
pub(super) fn rim(path: Path, color: Color, width_pt: f64) -> [Item; 2] {
    [
        Item::stroked(path.clone(), Stroke::solid(Color::BLACK.faded(0.35), 2.0 * width_pt)),
        Item::stroked(path, Stroke::solid(color, width_pt)),
    ]
}
