//! A layer: one volume in a view, and how its values become colours and lines.

use super::{Glyphs, Render3dOptions, Scoring, Streamlines};
use crate::analysis::diffusion::DiffusionMeasure;
use crate::data::{Color, Colormap, Interpolation};
use crate::property::applicability::Condition::{self, Any, Given, Not, Off, On};
use crate::property::applicability::{
    AMOUNTS, COLORED, CONTINUOUS, DIFFUSION, GLYPHS, IMAGES, LayerStyle, MESHES, RGB, STREAMLINES,
    SURFACE_VALUES, Usage, VALUES, VERTEX_VALUES, VIEWS, VOLUMES,
};
use crate::property::threshold::Threshold;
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
/// Any layer of a cortex.
const ON_CORTEX: Usage = SURFACE_VALUES.on_cortex();
const HAS_LINES: Condition = Any(&[Given("outline"), On("contours"), On("fade"), On("alpha")]);
const VERTICES_WITH_LINES: Usage =
    VERTEX_VALUES.in_viewports().when(Any(&[Given("outline"), On("contours")]));
/// Volumes of amounts or colours that are painted on a slice or a projection.
const PAINTED_IMAGES: Usage = IMAGES.on_slices_and_projections().needing(
    "the layer's `fill`",
    Any(&[
        Given("fill"),
        On("fade"),
        On("alpha"),
        On("values"),
        Not(&Any(&[Off("fill"), Given("outline"), On("contours"), On("glass")])),
    ]),
);
/// Layers that have a box drawn round them.
const BOXED: Usage = VIEWS.in_viewports().when(On("bounding_box"));
const STREAMLINE_LINES: Usage = STREAMLINES.drawn_as(&[LayerStyle::Lines]);
const STICKS: Usage = GLYPHS.drawn_as(&[LayerStyle::Sticks]);

properties! {
    /// One volume, mesh or tractogram in a view, with the way that it is coloured. Values are
    /// interpolated, then thresholded, then coloured. The layer is transparent outside its volume,
    /// and wherever a value is not finite. A property that does nothing for the layer's data, or in
    /// its view, gives a warning.
    struct Layer as "layer" {
        include render3d: Render3dOptions;
        include streamlines: Streamlines;
        include glyphs: Glyphs;
        include scoring: Scoring;
        ---
        /// The source that the layer shows.
        data: SourceName = (), role Content, prominence First;
        /// Which volume of a series the layer shows: its index along the fourth axis, counted from
        /// 0, or the name that its file gives it, in any letter case and with `*` for any text.
        frame: FrameChoice = 0, role Content, applies [VOLUMES, VERTEX_VALUES, STREAMLINES];
        /// Shows a measure of [diffusion data](glyphs.md#measures) in place of its stored values:
        /// fractional anisotropy, fractional anisotropy in the colours of directions, or the mean,
        /// axial or radial diffusivity.
        measure: Option<DiffusionMeasure> = (), prominence Everyday, applies [DIFFUSION, GLYPHS];
        /// Whether the layer's values are amounts or the numbers of regions; by default the file's
        /// header decides, or with an automatic `threshold` its values. Labels are never interpolated, each has a colour of its own, and 0 is
        /// transparent.
        kind: Auto<LayerKind> = "auto", applies [VALUES];
        /// The regions of an atlas to show; by default all. Each is a number, or a name in any
        /// letter case with `*` for any text.
        regions: Option<Vec<Word>> = (), applies [VALUES];
        /// An amount for each region of an atlas, by which the regions are coloured: a table with a
        /// row for each region, or a map from regions' names to numbers. By default regions have
        /// their own colours.
        values: Option<RegionValues> = (), applies [VALUES];
        /// The heading of the column to read from the `values` table, if that has several columns
        /// of numbers.
        column: Option<String> = (), applies [VALUES.when(On("values"))];
        /// Writes each region's name or number on it, where there is room. By default regions are
        /// not labelled.
        label: Option<RegionLabels> = (), applies [VOLUMES.on_flat_views(), ON_CORTEX];
        /// The colours from the bottom of the `range` to the top. A name that ends in `_r` is
        /// reversed.
        colormap: Colormap = "gray", prominence Everyday, applies [COLORED, MESHES];
        /// A second colour map for negative values, which are coloured by their magnitude over the
        /// same `range`. `"auto"` is a cool partner of `colormap`, or none if that diverges, if the
        /// `range` reaches below zero, or if the negative values are only noise. By default all
        /// values use `colormap`.
        negative_colormap: Option<Auto<Colormap>> = (), prominence Everyday, applies [COLORED];
        /// Whether the layer's colour maps run backward.
        reverse: bool = false, applies [AMOUNTS, MESHES];
        /// The power to which a value's position in the `range` is raised before it is coloured.
        /// Below 1, low values get brighter.
        gamma: f64 = 1, range 0.05..=20.0, applies [AMOUNTS, RGB];
        /// The values at the two ends of the colour map, each in the data's units or as a
        /// percentile; by default they are chosen from the data. Values beyond them take the end
        /// colours. Percentiles are of the voxels that are finite, not zero, and in the mask.
        range: Auto<[Auto<Level>; 2]> = "auto", prominence Everyday, applies [AMOUNTS, RGB];
        /// How values are spread along the colour map. With `"log"`, each tenfold step takes the
        /// same share of it.
        color_scale: ScaleShape = "linear", applies [AMOUNTS];
        /// The value that takes the middle colour, however far it is from the two ends of the
        /// `range`. By default the middle colour is halfway between them.
        midpoint: Option<f64> = (), applies [AMOUNTS];
        /// The number of bands of flat colour that the `range` is divided into; `"none"` is a smooth
        /// blend. By default only masks and small counts have bands, one for each value.
        steps: Option<Auto<usize>> = "auto", range 1.0..=256.0, applies [AMOUNTS];
        /// The value below which the layer is transparent, in the data's units, as a percentile, or as
        /// [a test](statistics.md) such as `"fdr<0.05"`; `"auto"` chooses it from
        /// the data. A map of p values shows what is below it instead. With a `negative_colormap` or a diverging map it
        /// applies to magnitudes. By default nothing is hidden, except the air round a volume in a
        /// viewport.
        threshold: Option<Auto<Threshold>> = (), prominence Everyday, applies [VALUES, GLYPHS];
        /// The value above which the layer is transparent, in the data's units or as a percentile;
        /// by default there is none. It applies to magnitudes when `threshold` does.
        hide_above: Option<Level> = (), applies [VALUES];
        /// Whether values of exactly zero are transparent.
        hide_zero: bool = false, applies [VALUES];
        /// Turns on transparent thresholding: values weaker than the `threshold` are not hidden but
        /// drawn with an opacity of (|value| / threshold)², and the threshold is outlined.
        fade: bool = false, applies [VALUES];
        /// A second source that sets the layer's opacity, to (|its value| / `alpha_threshold`)² and
        /// at most 1. That threshold is outlined.
        alpha: Option<SourceName> = (), applies [VOLUMES.on_flat_views(), ON_CORTEX];
        /// The magnitude of the `alpha` source from which the layer is opaque; by default it is
        /// chosen from that source's values.
        alpha_threshold: Auto<Threshold> = "auto", applies [VOLUMES.on_flat_views().when(On("alpha")), ON_CORTEX.when(On("alpha"))];
        /// Which volume of the `alpha` source is used: its index along the fourth axis, counted
        /// from 0, or its name.
        alpha_frame: FrameChoice = 0, applies [VOLUMES.on_flat_views().when(On("alpha")), ON_CORTEX.when(On("alpha"))];
        /// The opacity of the layer's fill and lines, from 0 for invisible to 1 for opaque.
        opacity: f64 = 1, range 0.0..=1.0, prominence Everyday;
        /// How values between the centres of voxels, or between vertices, are found. By default it is `"nearest"` if
        /// values are hidden, faded or outlined, so that no halo appears, and otherwise `"linear"`.
        interpolation: Auto<Interpolation> = "auto", applies [CONTINUOUS, GLYPHS];
        /// A source, on any grid, that limits the layer to where it is finite and not zero. By
        /// default the whole layer shows.
        mask: Option<SourceName> = (), applies [VOLUMES, VERTEX_VALUES, GLYPHS];
        /// Whether the air round the head or the brain is [transparent](anatomy.md#cutouts), for a
        /// page of any colour. The edge is smooth, and what is dark inside it stays dark.
        cutout: bool = false, applies [PAINTED_IMAGES];
        /// The smallest cluster that is shown, in voxels. A cluster is a connected set of visible
        /// voxels of one sign. Values for vertices on a cortex count vertices. By default all are shown.
        min_cluster: usize = 0, unit "voxels", applies [VALUES];
        /// How many neighbours a voxel has when clusters are found: 6 if voxels must touch by a
        /// face, 18 if an edge is enough, and 26 if a corner is.
        connectivity: Connectivity = 26, applies [VALUES];
        /// Whether the layer's values are painted, or in a viewport a mesh's faces. By default they
        /// are, unless `outline`, `contours` or `glass` is given on a flat view.
        fill: Auto<bool> = "auto",
            applies [VOLUMES.on_flat_views(), ON_CORTEX, MESHES.in_viewports(), VERTEX_VALUES.in_viewports()];
        /// Whether a line is drawn round each label, or round the values that pass the threshold.
        /// By default it is drawn only with `fade` or `alpha`.
        outline: Auto<bool> = "auto",
            applies [VOLUMES.on_flat_views(), ON_CORTEX, VERTEX_VALUES.in_viewports()];
        /// The values at which contour lines are drawn; by default there are none. `"auto"`
        /// outlines the head or brain and its brighter tissue, which in a T1 is about the white
        /// matter.
        contours: Option<Auto<Vec<Level>>> = (),
            applies [VOLUMES.on_flat_views(), ON_CORTEX, VERTEX_VALUES.in_viewports()];
        /// Whether a volume is drawn as a glass brain: the silhouette of the brain in it, with the
        /// folds faintly shaded and any scalp outlined. In a viewport, it makes a volume faint, and
        /// a mesh clear except at its rims.
        glass: bool = false, applies [VOLUMES, MESHES.in_viewports()];
        /// The colour of the layer's lines, such as outlines and contours. By default it is the
        /// label's or the level's colour, black round a fill, and the page's ink for `glass`.
        stroke: Auto<Color> = "auto", applies [VOLUMES_WITH_LINES, ON_CORTEX.when(HAS_LINES), VERTICES_WITH_LINES, MESHES, BOXED];
        /// The width of the layer's lines, in points: outlines, contours, a mesh's edges, sticks,
        /// and streamlines that are drawn as lines.
        stroke_width: f64 = 0.5, unit "pt", range 0.0..=100.0,
            applies [VOLUMES_WITH_LINES, ON_CORTEX.when(HAS_LINES), VERTICES_WITH_LINES, MESHES, BOXED,
                STREAMLINE_LINES, STICKS];
        /// Shows the layer only in alternate squares, to check a registration. The number is a
        /// square's side, in millimetres of the world. By default the whole layer shows.
        checkerboard: Option<f64> = (), unit "mm", range 0.000001..=10000.0,
            applies [VOLUMES.on_flat_views()];
        /// Whether the layer is drawn. A hidden first layer still sets the view's crop and centre.
        visible: bool = true;
    }
}

impl Layer {
    /// Whether the layer is drawn as glyphs.
    pub fn is_glyphs(&self) -> bool {
        self.measure.is_none() && (self.glyphs.glyph.is_some() || self.glyphs.basis != Auto::Auto)
    }

    /// Whether both signs are shown, so that thresholds apply to magnitudes.
    pub fn is_two_sided(&self) -> bool {
        self.negative_colormap.is_some() || self.colormap.is_diverging()
    }

    /// Whether the `range` is given from below zero, other than as the mirror of its top.
    pub fn has_lopsided_range(&self) -> bool {
        match self.range {
            Auto::Given([Auto::Given(Level::Value(low)), high]) => {
                low < 0.0 && high != Auto::Given(Level::Value(-low))
            }
            _ => false,
        }
    }

    /// Whether a volume's values are taken as the numbers of regions.
    pub fn is_labels(&self, holds_labels: bool) -> bool {
        let is_atlas = holds_labels || self.regions.is_some() || self.label.is_some();
        self.kind.given().map_or(is_atlas, |kind| kind == LayerKind::Labels)
    }

    /// Whether the layer has the default colours, as anatomy does.
    pub fn is_gray(&self) -> bool {
        Colormap::named("gray").as_ref() == Some(&self.colormap) && self.negative_colormap.is_none()
    }
}

choices! {
    enum LayerKind { Continuous = "continuous", Labels = "labels" }
}

choices! {
    enum ScaleShape { Linear = "linear", Log = "log" }
}

choices! {
    enum RegionLabels { Name = "name", Number = "number" }
}

/// One frame of a source, by its number or by its name.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum FrameChoice {
    Index(usize),
    Named(String),
}

impl FrameChoice {
    /// The frame's number. Resolving a layer puts numbers in place of names; until then a name counts as 0.
    pub fn index(&self) -> usize {
        if let Self::Index(index) = self { *index } else { 0 }
    }
}

property!(FrameChoice, PropertyType::NameOr(&PropertyType::Count), |value| {
    Ok(match value {
        Value::Text(name) if name.trim().parse::<f64>().is_err() => Some(Self::Named(name.clone())),
        number => usize::try_read(number)?.map(Self::Index),
    })
});

/// Amounts for an atlas's regions: the path of a table, or patterns for names with their numbers.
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
