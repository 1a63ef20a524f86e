//! Objects that list things: an atlas's regions, a map's peaks, and coordinates as markers.

use glam::DVec2;

use super::{Placement, Typography};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::document::spaces::Space;
use crate::property::types::{Auto, FilePath, ObjectId, SourceName, property};
use crate::property::{PropertyType, Value, choices, properties};

properties! {
    /// A swatch and a name for each region of an atlas, or bundle of streamlines, that some views show. Its box
    /// is 40 by 30 mm for arranging.
    struct Legend as "legend" {
        include typography: Typography;
        ---
        /// The views.
        of: Vec<ObjectId> = ();
        /// One layer, from 0, in place of all that are labels.
        layer: Option<usize> = ();
        /// How many columns it has; by default as many as fit its `width`, or else as its `height` needs.
        columns: Auto<usize> = "auto", range 1.0..=100.0;
    }

    /// What `table`, `clusters` and `peaks` have in common. The threshold, the signs, the least size
    /// and the connectivity are those of the layer.
    struct Search as "search" {
        /// A source of labels, in which each point's region is looked up.
        atlas: Option<SourceName> = ();
        /// The most clusters, or rows of a file.
        limit: Option<usize> = ();
        /// Whether clusters with stronger peaks come first, or larger ones.
        order: Order = "peak";
        /// The most peaks in each cluster; by default 1, but 3 for `peaks`.
        peaks: Auto<usize> = "auto", range 1.0..=1000.0;
        /// The least distance between the peaks of a cluster.
        peak_distance: f64 = 8, unit "mm", range 0.0..=10000.0;
    }

    /// Points from a file.
    struct Points as "points" {
        /// A table with the columns x, y and z, or lines that start with three numbers.
        file: Option<FilePath> = ();
        /// The space that its coordinates are in; by default the figure's.
        file_space: Option<Space> = ();
    }

    /// The clusters and peaks of a map, the rows of a file of coordinates, or what each bundle of streamlines measures. The row that is nearest
    /// to its view's cursor is marked. Its box is 80 by 30 mm for arranging.
    struct Table as "table" {
        include typography: Typography;
        include search: Search;
        include points: Points;
        ---
        /// The view whose map is listed, unless there is a `file`, and whose cursor it follows.
        of: Option<ObjectId> = ();
        /// Which of its layers, from 0; by default all that are streamlines, or else the top one that has a colour scale.
        layer: Auto<usize> = "auto";
        /// The space that coordinates are given in; by default the figure's.
        space: Option<Space> = ();
        /// What to give, in order. `"others"` is the rest of a file's columns, and those after it are for streamlines.
        columns: Auto<Vec<Column>> = "auto";
        /// The heading of the values.
        value_title: String = "Value";
        /// Whether the row that is nearest to the cursor is marked.
        mark: bool = true;
    }

    /// A dot at each of some points, on the slices that pass near it and on projections, or a sphere in a viewport.
    struct Markers as "markers" {
        include points: Points;
        ---
        /// The slices, projections or viewports.
        of: Vec<ObjectId> = ();
        /// Points in the figure's space.
        at: Option<Vec<[f64; 3]>> = (), unit "mm", range -1000000.0..=1000000.0;
        /// A table, whose rows are marked.
        table: Option<ObjectId> = ();
        /// How far from a slice a point may lie.
        within: f64 = 3, unit "mm", range 0.0..=100000.0;
        /// The dot's diameter on the page.
        diameter: f64 = 1.6, unit "mm", range 0.0..=1000.0;
        /// The dot's colour. Its rim contrasts with it.
        color: Color = "#22c55e";
        /// Sets each point's number beside it.
        numbers: bool = false;
        /// A sphere's radius in the world; by default it is about as large on the page as a dot.
        radius: Auto<f64> = "auto", unit "mm", range 0.0..=100000.0;
        /// A column of the `file`, to which their sizes are in proportion.
        sizes: Option<String> = ();
        /// Lines between the points: a file with a square matrix, or a list of `[from, to]` or `[from, to, weight]`, counted from 0.
        edges: Option<Edges> = ();
        /// Edges that are weaker than this in magnitude are left out.
        edge_threshold: f64 = 0, range 0.0..=1000000000000.0;
        /// The width of the strongest edge, as a share of the largest marker's.
        edge_width: f64 = 0.3, range 0.0..=10.0;
        /// The colour of edges.
        edge_color: Color = "#f97316";
        /// That of edges with negative weights.
        negative_edge_color: Color = "#3b82f6";
    }
}

choices! {
    enum Order { Peak = "peak", Size = "size" }
}

choices! {
    enum Column {
        Number = "number", Coordinate = "coordinate", Value = "value", Voxels = "voxels",
        Volume = "volume", Region = "region", Others = "others",
        Bundle = "bundle", Count = "count", Length = "length", Mean = "mean", WeightedMean = "weighted_mean",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Edges {
    File(String),
    Given(Vec<([usize; 2], f64)>),
}

property!(
    Edges,
    PropertyType::FileOr(&PropertyType::Special("a list of [from, to, weight]")),
    |value| {
        let edge = |item: &Value| match item {
            Value::List(own) if (2..=3).contains(&own.len()) => Ok((
                [usize::read(&own[0])?, usize::read(&own[1])?],
                own.get(2).map_or(Ok(1.0), f64::read)?,
            )),
            _ => Err(PropertyType::Special("[from, to] or [from, to, weight]").mismatch(item)),
        };
        Ok(match value {
            Value::Text(path) => Some(Self::File(path.clone())),
            Value::List(items) => {
                Some(Self::Given(items.iter().map(edge).collect::<crate::Result<_>>()?))
            }
            _ => None,
        })
    }
);

impl Schema for Legend {
    const INFO: KindInfo = KindInfo {
        title: "Legend",
        icon: "list",
        role: KindRole::Annotation,
        resize: Resize::Rows,
        attachment: Attachment::Page,
        insertion: Insertion::ForSelectedViews,
        abilities: &[],
        must_fit_page: true,
    };

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_or(DVec2::new(40.0, 30.0)))
    }
}

impl Schema for Table {
    const INFO: KindInfo = KindInfo {
        title: "Table of Peaks or Bundles",
        icon: "table",
        role: KindRole::Annotation,
        resize: Resize::Rows,
        attachment: Attachment::Page,
        insertion: Insertion::ForSelectedViews,
        abilities: &[],
        must_fit_page: true,
    };

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_or(DVec2::new(80.0, 30.0)))
    }
}

impl Schema for Markers {
    const INFO: KindInfo = KindInfo {
        title: "Markers",
        icon: "map-pin",
        role: KindRole::Annotation,
        resize: Resize::Proportional,
        attachment: Attachment::Views,
        insertion: Insertion::ForSelectedViews,
        abilities: &[Ability::Backdrop],
        must_fit_page: false,
    };

    fn nominal_size(&self, _: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(DVec2::ZERO)
    }
}
