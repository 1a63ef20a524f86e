//! The properties of a layer that say how it is drawn in three dimensions.

use super::{Peel, Probe};
use crate::data::Color;
use crate::property::applicability::{
    GLYPHS, LayerStyle, MESHES, STREAMLINES, VERTEX_VALUES, VIEWS, VOLUMES,
};
use crate::property::types::{Auto, Level, SourceName, property};
use crate::property::{PropertyType, Value, choices, properties};
use crate::sources::Matrix;
use crate::space::Plane;

properties! {
    /// The properties of a layer that say how it is drawn in a viewport. `color` and `affine` also
    /// serve a mesh's outline on a slice, and streamlines and glyphs are coloured and lit in the
    /// same way in every view.
    struct Render3dOptions as "solid" {
        /// How a volume is drawn in a viewport, or streamlines in any view. `"paint"` colours the
        /// layers before it, and is the default for a two-sided map after an opaque layer; other
        /// volumes are `"surface"` by default. Streamlines are `"lines"` by default, or `"tubes"`.
        style: Auto<Style3d> = "auto", prominence Everyday,
            applies [VOLUMES.in_viewports(), VERTEX_VALUES.in_viewports(), STREAMLINES];
        /// One colour for the whole of a mesh, streamlines, glyphs, or a volume in a viewport. By
        /// default the data or the colour map decides.
        color: Auto<Color> = "auto", applies [VOLUMES.in_viewports(), MESHES, STREAMLINES, GLYPHS];
        /// How far beneath a surface values are sought, in millimetres; the surface shows the
        /// strongest. By default it is three voxels of a volume, or about 3 mm in a mesh of an
        /// adult's brain. For paint on a volume it is five of that volume's voxels, and in an
        /// adult at least 5 mm.
        depth: Auto<f64> = "auto", unit "mm", range 0.0..=10000.0, applies [VOLUMES.in_viewports()];
        /// The transfer function of a `"translucent"` volume: pairs of a value and the share of
        /// light that a millimetre of it stops. By default the share rises from nothing at the
        /// threshold. Giving one makes `"translucent"` the default style.
        transfer: Auto<Vec<TransferPoint>> = "auto", applies [VOLUMES.in_viewports()];
        /// Removes a volume's outer layers, parallel to the scalp. By default nothing is removed.
        peel: Option<Peel> = (), applies [VOLUMES.in_viewports()];
        /// A sphere or a box within which a volume has another transfer function. By default there
        /// is none.
        probe: Option<Probe> = (), applies [VOLUMES.in_viewports()];
        /// Up to three planes through the viewport's `at`, in which the `"slices"` style cuts a
        /// volume or glyphs stand. By default slices have the world's three planes, and glyphs the
        /// axial one.
        planes: Auto<Vec<Plane>> = "auto",
            applies [VOLUMES.in_viewports().drawn_as(&[LayerStyle::Slices]), GLYPHS.in_viewports()];
        /// Another mesh with the same vertices, such as the inflated one, that is drawn in this
        /// mesh's place. Volumes are still sampled on the layer's own mesh.
        shape: Option<SourceName> = (), applies [MESHES.in_viewports()];
        /// A source with a value for each vertex, which darkens a mesh where it is positive. Depths
        /// that are positive on the mesh's gyri are negated. By default a mesh that has a `shape` is
        /// shaded by its own folds.
        sulci: Option<Auto<SourceName>> = "auto", applies [MESHES.in_viewports()];
        /// Whether a mesh's edges are drawn, in the layer's `stroke`. With `fill: false`, only the
        /// edges are.
        wireframe: bool = false, applies [MESHES.in_viewports()];
        /// Whether the light shades the layer. Cut faces and slices are never shaded.
        lit: bool = true,
            applies [VOLUMES.in_viewports(), MESHES.in_viewports(), STREAMLINES, GLYPHS];
        /// The brightness of the highlights on the layer; at 0 there are none.
        specular: f64 = 0.12, range 0.0..=2.0,
            applies [VOLUMES.in_viewports(), MESHES.in_viewports(), STREAMLINES, GLYPHS];
        /// How tight the highlights on the layer are; a higher number makes them smaller.
        shininess: f64 = 28, range 1.0..=1000.0,
            applies [VOLUMES.in_viewports(), MESHES.in_viewports(), STREAMLINES, GLYPHS];
        /// Whether the viewport's `clip` and `cutaway` cut the layer.
        clipped: bool = true, applies [VIEWS.in_viewports()];
        /// Whether the box round the layer's data is drawn, in the layer's `stroke`.
        bounding_box: bool = false, applies [VIEWS.in_viewports()];
        /// A matrix that moves the layer's data, in RAS millimetres, after any transform of its
        /// source. By default the data is not moved.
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

/// A point of a transfer function: a value, and the share of light that a millimetre of it stops.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TransferPoint(pub Level, pub f64);

property!(TransferPoint, PropertyType::Special("[value, share from 0 to 1]"), |value| {
    let Value::List(items) = value else { return Ok(None) };
    let [level, share] = &items[..] else { return Ok(None) };
    Ok(Level::try_read(level)?
        .zip(f64::try_read(share)?.filter(|share| (0.0..=1.0).contains(share)))
        .map(|(level, share)| Self(level, share)))
});
