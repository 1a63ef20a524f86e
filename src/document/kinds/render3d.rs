//! The properties of a layer that say how it is drawn in three dimensions.

use super::{Peel, Probe};
use crate::data::Color;
use crate::document::spaces::Matrix;
use crate::property::applicability::{
    GLYPHS, LayerStyle, MESHES, STREAMLINES, VERTEX_VALUES, VIEWS, VOLUMES,
};
use crate::property::types::{Auto, Level, SourceName, property};
use crate::property::{PropertyType, Value, choices, properties};
use crate::space::Plane;

properties! {
    /// What a layer has for viewports. `color`, `affine` and `stroke` also serve a mesh's outline on a slice.
    struct Render3dOptions as "solid" {
        /// How a volume is drawn. `"paint"` colours the layers before it, and is the default for a
        /// two-sided map after an opaque layer; otherwise that is `"surface"`. Streamlines are `"lines"`, or `"tubes"`.
        style: Auto<Style3d> = "auto", prominence Everyday,
            applies [VOLUMES.in_viewports(), VERTEX_VALUES.in_viewports(), STREAMLINES];
        /// One colour for a mesh, a volume or streamlines.
        color: Auto<Color> = "auto", applies [VOLUMES.in_viewports(), MESHES, STREAMLINES, GLYPHS];
        /// A surface takes the strongest value from itself to this far beneath. By default that is
        /// three voxels of a volume (five for paint), or about 3 mm in a mesh of an adult's brain.
        depth: Auto<f64> = "auto", unit "mm", range 0.0..=10000.0, applies [VOLUMES.in_viewports()];
        /// For `"translucent"`: pairs of a value and the share of light that a millimetre of it stops.
        /// By default the share rises from nothing at the threshold.
        transfer: Auto<Vec<TransferPoint>> = "auto", applies [VOLUMES.in_viewports()];
        /// Removes a volume's outer layers, parallel to the scalp.
        peel: Option<Peel> = (), applies [VOLUMES.in_viewports()];
        /// A sphere or a box in which a volume has another transfer function.
        probe: Option<Probe> = (), applies [VOLUMES.in_viewports()];
        /// For `"slices"`: up to three planes through the viewport's `at`; by default the world's three. Glyphs stand in these too, and by default in the axial one.
        planes: Auto<Vec<Plane>> = "auto",
            applies [VOLUMES.in_viewports().drawn_as(&[LayerStyle::Slices]), GLYPHS.in_viewports()];
        /// A mesh with the same vertices, such as the inflated one, that is drawn in this one's place.
        shape: Option<SourceName> = (), applies [MESHES.in_viewports()];
        /// A value for each vertex, which darkens a mesh where it is positive. By default a mesh that has a `shape` is shaded by its own folds.
        sulci: Option<Auto<SourceName>> = "auto", applies [MESHES.in_viewports()];
        /// Draws a mesh's edges, in `stroke`; with `fill: false`, only those.
        wireframe: bool = false, applies [MESHES.in_viewports()];
        /// Whether the light shades it. Cut faces and slices never are.
        lit: bool = true,
            applies [VOLUMES.in_viewports(), MESHES.in_viewports(), STREAMLINES, GLYPHS];
        /// The brightness of highlights.
        specular: f64 = 0.12, range 0.0..=2.0,
            applies [VOLUMES.in_viewports(), MESHES.in_viewports(), STREAMLINES, GLYPHS];
        /// How small highlights are.
        shininess: f64 = 28, range 1.0..=1000.0,
            applies [VOLUMES.in_viewports(), MESHES.in_viewports(), STREAMLINES, GLYPHS];
        /// Whether the viewport's cuts apply to it.
        clipped: bool = true, applies [VIEWS.in_viewports()];
        /// Draws the box round it, in `stroke`.
        bounding_box: bool = false, applies [VIEWS.in_viewports()];
        /// Moves it, in RAS millimetres, after any transform of its source.
        affine: Option<Matrix> = ();
    }
}

choices! {
    enum Style3d { Surface = "surface", Translucent = "translucent", Max = "max", Slices = "slices", Paint = "paint", Lines = "lines", Tubes = "tubes" }
}

impl From<Style3d> for LayerStyle {
    fn from(style: Style3d) -> Self {
        match style {
            Style3d::Surface => Self::Surface,
            Style3d::Translucent => Self::Translucent,
            Style3d::Max => Self::Max,
            Style3d::Slices => Self::Slices,
            Style3d::Paint => Self::Paint,
            Style3d::Lines => Self::Lines,
            Style3d::Tubes => Self::Tubes,
        }
    }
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
