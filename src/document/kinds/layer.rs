//! A layer: one volume in a view, and how its values become colours and lines.

use super::{Glyphs, Render3dOptions, Scoring, Streamlines};
use crate::analysis::diffusion::DiffusionMeasure;
use crate::data::{Color, Colormap, Interpolation, Volume};
use crate::property::applicability::Condition::{Any, Given, On};
use crate::property::applicability::{
    AMOUNTS, COLORED, CONTINUOUS, DIFFUSION, GLYPHS, LayerStyle, MESHES, RGB, STREAMLINES, Usage,
    VALUES, VERTEX_VALUES, VIEWS, VOLUMES,
};
use crate::property::types::{Auto, Level, SourceName, Word, property};
use crate::property::{PropertyType, Value, choices, properties};

/// Volumes that have lines round or through them on a flat view.
const VOLUMES_WITH_LINES: Usage = VOLUMES.on_flat_views().when(Any(&[
    Given("outline"),
    On("contours"),
    On("glass"),
    On("fade"),
    On("alpha"),
]));
/// Layers that have a box drawn round them.
const BOXED: Usage = VIEWS.in_viewports().when(On("bounding_box"));
const STREAMLINE_LINES: Usage = STREAMLINES.drawn_as(&[LayerStyle::Lines]);
const STICKS: Usage = GLYPHS.drawn_as(&[LayerStyle::Sticks]);

properties! {
    /// One volume, mesh or tractogram in a view. Values are interpolated, then thresholded, then
    /// coloured. Outside the volume, and where it is not finite, the layer is transparent.
    struct Layer as "layer" {
        include render3d: Render3dOptions;
        include streamlines: Streamlines;
        include glyphs: Glyphs;
        include scoring: Scoring;
        ---
        /// The source.
        data: SourceName = (), role Content, prominence First;
        /// The index along its fourth axis, from 0.
        frame: usize = 0, role Content, applies [VOLUMES, VERTEX_VALUES, STREAMLINES];
        /// Shows a measure of [diffusion data](glyphs.md#measures): fractional anisotropy, that in the colours of directions, or the mean, axial or radial diffusivity.
        measure: Option<DiffusionMeasure> = (), prominence Everyday, applies [DIFFUSION, GLYPHS];
        /// Whether values are amounts or region numbers; by default, as the file's header says.
        /// Labels are never interpolated, each has a colour of its own, and 0 is transparent.
        kind: Auto<LayerKind> = "auto", applies [VALUES];
        /// Of an atlas, only these regions: numbers, or names in any letter case, with `*` for any text.
        regions: Option<Vec<Word>> = (), applies [VALUES];
        /// Colours an atlas's regions by amounts: a table with a row for each, or a map from names to numbers.
        values: Option<RegionValues> = (), applies [VALUES];
        /// Which column of that table, if it has several.
        column: Option<String> = (), applies [VALUES.when(On("values"))];
        /// Sets each region's name or number on it, where there is room.
        label: Option<RegionLabels> = (), applies [VOLUMES.on_flat_views()];
        /// The colours from the bottom of the range to the top. A name that ends in `_r` is reversed.
        colormap: Colormap = "gray", prominence Everyday, applies [COLORED, MESHES];
        /// Colours negative values by their magnitude, over the same range.
        negative_colormap: Option<Colormap> = (), prominence Everyday, applies [COLORED];
        /// Runs the colour maps backward.
        reverse: bool = false, applies [AMOUNTS, MESHES];
        /// Raises the position in the range to this power; below 1, low values get brighter.
        gamma: f64 = 1, range 0.05..=20.0, applies [AMOUNTS, RGB];
        /// The values at the two ends of the colour map. Values beyond take the end colours.
        /// Percentiles are of the voxels that are finite, not zero, and in the mask.
        range: Auto<[Auto<Level>; 2]> = "auto", prominence Everyday, applies [AMOUNTS, RGB];
        /// Lower values are transparent. With a `negative_colormap` or a diverging map it applies
        /// to magnitudes.
        threshold: Option<Auto<Level>> = (), prominence Everyday, applies [VALUES, GLYPHS];
        /// Higher values are transparent. It applies to magnitudes when `threshold` does.
        hide_above: Option<Level> = (), applies [VALUES];
        /// Makes exact zeros transparent.
        hide_zero: bool = false, applies [VALUES];
        /// Transparent thresholding: weaker values are not hidden but drawn with an opacity of
        /// (|value| / threshold)², and the threshold is outlined.
        fade: bool = false, applies [VALUES];
        /// A second source that sets the opacity, to (|its value| / `alpha_threshold`)² and at
        /// most 1, with that threshold outlined.
        alpha: Option<SourceName> = (), applies [VOLUMES.on_flat_views()];
        /// The magnitude of `alpha` from which the layer is opaque.
        alpha_threshold: Auto<Level> = "auto", applies [VOLUMES.on_flat_views().when(On("alpha"))];
        /// The index along `alpha`'s fourth axis.
        alpha_frame: usize = 0, applies [VOLUMES.on_flat_views().when(On("alpha"))];
        /// Of the layer's fill and lines.
        opacity: f64 = 1, range 0.0..=1.0, prominence Everyday;
        /// By default `"nearest"` if values are hidden, faded or outlined, so that no halo
        /// appears, and otherwise `"linear"`.
        interpolation: Auto<Interpolation> = "auto", applies [CONTINUOUS, GLYPHS];
        /// A source, on any grid. The layer shows only where that is finite and not zero.
        mask: Option<SourceName> = (), applies [VOLUMES, VERTEX_VALUES, GLYPHS];
        /// Hides connected sets of fewer visible voxels than this. The two signs count apart.
        min_cluster: usize = 0, unit "voxels", applies [VALUES];
        /// Whether voxels in a cluster touch by faces, also by edges, or also by corners.
        connectivity: Connectivity = 26, applies [VALUES];
        /// Whether the values are painted; by default they are, unless `outline`, `contours` or
        /// `glass` is given.
        fill: Auto<bool> = "auto", applies [VOLUMES.on_flat_views(), MESHES.in_viewports()];
        /// Draws a line round each label, or round what passes the threshold. It is on by default
        /// with `fade` and `alpha`.
        outline: Auto<bool> = "auto", applies [VOLUMES.on_flat_views()];
        /// Draws a line at each of these values. `"auto"` outlines the head or brain and its brighter
        /// tissue, which in a T1 is about the white matter.
        contours: Option<Auto<Vec<Level>>> = (), applies [VOLUMES.on_flat_views()];
        /// Draws the volume as a glass brain: the silhouette of the brain in it, with the folds
        /// faintly shaded and any scalp outlined. In a viewport, it makes a volume faint, and a mesh clear except at its rims.
        glass: bool = false, applies [VOLUMES, MESHES.in_viewports()];
        /// The colour of the lines. By default it is the label's or the level's, black round a
        /// fill, and the page's ink for `glass`.
        stroke: Auto<Color> = "auto", applies [VOLUMES_WITH_LINES, MESHES, BOXED];
        /// The width of the lines.
        stroke_width: f64 = 0.5, unit "pt", range 0.0..=100.0,
            applies [VOLUMES_WITH_LINES, MESHES, BOXED, STREAMLINE_LINES, STICKS];
        /// Shows the layer only in alternate squares of this size in the world, to check a
        /// registration.
        checkerboard: Option<f64> = (), unit "mm", range 0.000001..=10000.0,
            applies [VOLUMES.on_flat_views()];
        /// A hidden layer is not drawn, but the first still sets the crop and the centre.
        visible: bool = true;
    }
}

impl Layer {
    pub fn is_glyphs(&self) -> bool {
        self.measure.is_none() && (self.glyphs.glyph.is_some() || self.glyphs.basis != Auto::Auto)
    }

    /// Whether both signs are shown, so that thresholds apply to magnitudes.
    pub fn is_two_sided(&self) -> bool {
        self.negative_colormap.is_some() || self.colormap.is_diverging()
    }

    /// Whether a volume's values are taken as the numbers of regions.
    pub fn is_labels(&self, volume: &Volume) -> bool {
        let is_atlas = volume.holds_labels || self.regions.is_some() || self.label.is_some();
        self.kind.given().map_or(is_atlas, |kind| kind == LayerKind::Labels)
    }

    /// The properties that only volumes on slices and projections use, and whether each is set.
    pub fn flat_only(&self) -> [(&'static str, bool); 5] {
        [
            ("alpha", self.alpha.is_some()),
            ("outline", self.outline.or(false)),
            ("contours", self.contours.is_some()),
            ("label", self.label.is_some()),
            ("checkerboard", self.checkerboard.is_some()),
        ]
    }

    /// Whether it has the default colours, as anatomy does.
    pub fn is_gray(&self) -> bool {
        Colormap::named("gray").as_ref() == Some(&self.colormap) && self.negative_colormap.is_none()
    }
}

choices! {
    enum LayerKind { Continuous = "continuous", Labels = "labels" }
}

choices! {
    enum RegionLabels { Name = "name", Number = "number" }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum RegionValues {
    File(String),
    Given(Vec<(String, f64)>),
}

property!(
    RegionValues,
    PropertyType::FileOr(&PropertyType::Special("a map of numbers")),
    |value| Ok(match value {
        Value::Text(path) => Some(Self::File(path.clone())),
        Value::Map(map) => {
            let rows = map.iter().map(|(name, value)| Ok((name.clone(), f64::read(value)?)));
            Some(Self::Given(rows.collect::<crate::Result<_>>()?))
        }
        _ => None,
    })
);

/// How many neighbours a voxel has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Connectivity(pub usize);

property!(Connectivity, PropertyType::Special("6, 18 or 26"), |value| {
    Ok(usize::try_read(value)?.filter(|count| [6, 18, 26].contains(count)).map(Self))
});
