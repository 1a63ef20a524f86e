//! The properties of a layer that say how it is drawn in three dimensions.

properties! {
    /// What a layer has for viewports. `color`, `affine` and `stroke` also serve a mesh's outline on a slice.
    struct Render3dOptions as "solid" {
        /// How a volume is drawn. `"paint"` colours the layers before it, and is the default for a
        /// two-sided map after an opaque layer; otherwise that is `"surface"`. Streamlines are `"lines"`, or `"tubes"`.
        style: Auto<Style3d> = "auto";
        /// One colour for a mesh, a volume or streamlines.
        color: Auto<Color> = "auto";
        /// A surface takes the strongest value from itself to this far beneath. By default that is
        /// three voxels of a volume (five for paint), or about 3 mm in a mesh of an adult's brain.
        depth: Auto<f64> = "auto", unit "mm", range 0.0..=10000.0;
        /// For `"translucent"`: pairs of a value and the share of light that a millimetre of it stops.
        /// By default the share rises from nothing at the threshold.
        transfer: Auto<Vec<TransferPoint>> = "auto";
        /// Removes a volume's outer layers, parallel to the scalp.
        peel: Option<Peel> = ();
        /// A sphere or a box in which a volume has another transfer function.
        probe: Option<Probe> = ();
        /// For `"slices"`: up to three planes through the viewport's `at`; by default the world's three. Glyphs stand in these too, and by default in the axial one.
        planes: Auto<Vec<Plane>> = "auto";
        /// A mesh with the same vertices, such as the inflated one, that is drawn in this one's place.
        shape: Option<SourceName> = ();
        /// A value for each vertex, which darkens a mesh where it is positive. By default a mesh that has a `shape` is shaded by its own folds.
        sulci: Option<Auto<SourceName>> = "auto";
        /// Draws a mesh's edges, in `stroke`; with `fill: false`, only those.
        wireframe: bool = false;
        /// Whether the light shades it. Cut faces and slices never are.
        lit: bool = true;
        /// The brightness of highlights.
        specular: f64 = 0.12, range 0.0..=2.0;
        /// How small highlights are.
        shininess: f64 = 28, range 1.0..=1000.0;
        /// Whether the viewport's cuts apply to it.
        clipped: bool = true;
        /// Draws the box round it, in `stroke`.
        bounding_box: bool = false;
        /// Moves it, in RAS millimetres, after any transform of its source.
        affine: Option<Matrix> = ();
    }
}

choices! {
    enum Style3d { Surface = "surface", Translucent = "translucent", Max = "max", Slices = "slices", Paint = "paint", Lines = "lines", Tubes = "tubes" }
}

/// A point of a transfer function.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TransferPoint(pub Level, pub f64);

property!(TransferPoint, PropertyType::Special("[value, share from 0 to 1]"), |value| {
    let Value::List(items) = value else { return Ok(None) };
    let [level, share] = &items[..] else { return Ok(None) };
    Ok(Level::try_read(level)?
        .zip(f64::try_read(share)?.filter(|share| (0.0..=1.0).contains(share)))
        .map(|(level, share)| Self(level, share)))
});

use super::{Peel, Probe};
use crate::data::Color;
use crate::document::spaces::Matrix;
use crate::property::types::{Auto, Level, SourceName, property};
use crate::property::{PropertyType, Value, choices, properties};
use crate::space::Plane;
