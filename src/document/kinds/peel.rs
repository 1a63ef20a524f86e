//! A peel: the outer layers of a head, removed in a viewport.

use glam::DVec3;

use super::OrCursor;
use crate::data::Color;
use crate::property::types::{Auto, Level, property};
use crate::property::{PropertyType, properties};

properties! {
    /// Removes what lies within a depth of the scalp, from a volume and all other layers that are
    /// `clipped`, and shows the values there. A number alone stands for `#{ depth: number }`.
    /// [Under the surface](under.md) has examples.
    struct Peel as "peel" {
        /// How deep under the scalp the peel goes, in millimetres. `"cursor"` is the depth of the
        /// viewport's `at`.
        depth: OrCursor<f64> = 15, unit "mm", range 0.0..=10000.0, prominence Everyday;
        /// Points on or under the scalp, in millimetres, round which the head is peeled. By default
        /// the whole head is peeled.
        region: Option<OrCursor<Dabs>> = (), unit "mm", range -1000000.0..=1000000.0,
            prominence Everyday;
        /// How far the peel reaches round each point of its `region`, in millimetres; by default
        /// about 20 mm in an adult.
        radius: Auto<f64> = "auto", unit "mm", range 0.000001..=10000.0, prominence Everyday;
        /// The value at which the scalp starts, in the data's units or as a percentile; by default
        /// it is where the noise ends.
        scalp: Auto<Level> = "auto", prominence Everyday;
        /// How much the light shades the peeled surface, from 0 to 1. At 0 its colours are the
        /// colour bar's.
        shading: f64 = 0, range 0.0..=1.0, prominence Everyday;
        /// The colour in which the peeled surface is drawn on linked slices. By default it is not
        /// drawn there.
        outline: Option<Color> = (), prominence Everyday;
    }
}

/// The world points round which a head is peeled, as the editor's brush leaves them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Dabs(pub Vec<DVec3>);

property!(Dabs, PropertyType::Special("a point [x, y, z] or a list of them"), |value| {
    let points = match <[f64; 3]>::try_read(value)? {
        Some(one) => Some(vec![one]),
        None => Vec::try_read(value)?,
    };
    if points.as_ref().is_some_and(|points| points.len() > 2000) {
        crate::diagnostic::bail!("it has more than 2,000 points");
    }
    Ok(points.map(|points| Self(points.into_iter().map(DVec3::from).collect())))
});
