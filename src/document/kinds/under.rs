//! Ways to look under a viewport's surface: a peel, a probe and a lens.

use glam::DVec3;

use super::RoiShape;
use super::viewport::TransferPoint;
use crate::data::{Color, Colormap};
use crate::diagnostic::Result;
use crate::property::types::{Auto, Level, Point, property};
use crate::property::{Property, PropertyType, Value, keyword, properties};

properties! {
    /// Removes what lies within a depth of the scalp, from a volume and all others that are `clipped`, and shows the
    /// values there. A depth alone stands for `#{ depth: depth }`. [Under the surface](under.md) has examples.
    struct Peel as "peel" {
        /// How much is removed. `"cursor"` is as much as lies over the viewport's `at`.
        depth: OrCursor<f64> = 15, unit "mm", range 0.0..=10000.0;
        /// Removes only what is round these points, on or under the scalp; by default the whole head is peeled.
        region: Option<OrCursor<Dabs>> = (), unit "mm", range -1000000.0..=1000000.0;
        /// How far round each; by default about 20 mm in an adult.
        radius: Auto<f64> = "auto", unit "mm", range 0.000001..=10000.0;
        /// The value at which the scalp starts; by default where the noise ends.
        scalp: Auto<Level> = "auto";
        /// How much the light shades what is laid bare. At 0 its colours are the colour bar's.
        shading: f64 = 0, range 0.0..=1.0;
        /// Draws the peeled surface in this colour on linked slices.
        outline: Option<Color> = ();
    }

    /// A shape in which a volume is translucent, with its own colours and transfer function. A radius alone stands
    /// for `#{ radius: radius }`.
    struct Probe as "probe" {
        /// Half its width; by default a sixth of the head's.
        radius: Auto<f64> = "auto", unit "mm", range 0.000001..=1000000.0;
        /// Its centre. `"cursor"` is the viewport's `at`.
        at: OrCursor<Point> = "cursor", unit "mm", range -1000000.0..=1000000.0;
        /// The shape.
        shape: RoiShape = "sphere";
        /// Its whole width, depth and height, in place of the `radius`.
        size: Option<[f64; 3]> = (), unit "mm", range 0.000001..=1000000.0;
        /// As a translucent layer's.
        transfer: Auto<Vec<TransferPoint>> = "auto";
        /// Lower values are clear. By default it is the layer's, unless there is a `transfer`.
        threshold: Auto<Level> = "auto";
        /// By default the layer's.
        colormap: Auto<Colormap> = "auto";
        /// By default the layer's.
        range: Auto<[Level; 2]> = "auto";
        /// The colour of its outline.
        stroke: Option<Color> = "#38bdf8";
    }

    /// A disc in which the scene is drawn again, larger, with each volume's first visible value unlit.
    /// A number alone stands for `#{ zoom: number }`.
    struct Magnifier as "lens" {
        /// How many times larger.
        zoom: f64 = 3, range 1.0..=1000.0;
        /// The point that it is centred over. `"cursor"` is the viewport's `at`.
        at: OrCursor<Point> = "cursor", unit "mm", range -1000000.0..=1000000.0;
        /// On the page; by default a seventh of the box's shorter side.
        radius: Auto<f64> = "auto", unit "mm", range 0.1..=1000.0;
        /// The colour of its rim.
        stroke: Option<Color> = "#fbbf24";
    }
}

/// A value that may follow a viewport's point instead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum OrCursor<T> {
    Cursor,
    Given(T),
}

impl<T: Property> Property for OrCursor<T> {
    const KIND: PropertyType = PropertyType::Or("cursor", &T::KIND);

    fn try_read(value: &Value) -> Result<Option<Self>> {
        if keyword(value).is_some_and(|word| word == "cursor") {
            return Ok(Some(Self::Cursor));
        }
        Ok(T::try_read(value)?.map(Self::Given))
    }
}

/// The points that a brush has touched.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Dabs(pub Vec<DVec3>);

property!(Dabs, PropertyType::Special("a point [x, y, z] or a list of them"), |value| {
    let points = match <[f64; 3]>::try_read(value)? {
        Some(one) => Some(vec![one]),
        None => Vec::try_read(value)?,
    };
    if points.as_ref().is_some_and(|all| all.len() > 2000) {
        crate::diagnostic::bail!("it has more than 2,000 points");
    }
    Ok(points.map(|all| Self(all.into_iter().map(DVec3::from).collect())))
});
