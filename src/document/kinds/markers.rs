//! Markers: world points, and the edges between them, drawn on views.

use glam::DVec2;

use super::{Placement, Points};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::applicability::Condition::{NamesView, On};
use crate::property::applicability::{ViewType, when};
use crate::property::types::{Auto, ObjectId, property};
use crate::property::{PropertyType, Value, properties};

properties! {
    /// A mark at each of some world points: a dot on projections and on the slices that pass near
    /// it, or a sphere in a viewport.
    struct Markers as "markers" {
        include points: Points;
        ---
        /// The slices, projections or viewports on which the points are marked.
        of: Vec<ObjectId> = (), role Content;
        /// The points to mark, in millimetres in the figure's space.
        at: Option<Vec<[f64; 3]>> = (), unit "mm", range -1000000.0..=1000000.0,
            role Content, prominence Everyday;
        /// A table object, whose rows are the points to mark.
        table: Option<ObjectId> = (), role Content;
        /// How far from a slice a point may lie and still be marked on it, in millimetres.
        within: f64 = 3, unit "mm", range 0.0..=100000.0,
            applies [when(NamesView("of", ViewType::Slice))];
        /// The diameter of a dot on the page, in millimetres.
        diameter: f64 = 1.6, unit "mm", range 0.0..=1000.0;
        /// The colour of the dots and spheres. A dot's rim contrasts with it.
        color: Color = "#22c55e", prominence Everyday;
        /// Whether each point's number is written beside it.
        numbers: bool = false;
        /// The radius of a sphere in a viewport, in millimetres of the world. By default a sphere
        /// is about as large on the page as a dot.
        radius: Auto<f64> = "auto", unit "mm", range 0.0..=100000.0,
            applies [when(NamesView("of", ViewType::Viewport))];
        /// The heading of a column in the `file`, to which the markers' sizes are in proportion. By
        /// default all are the same size.
        sizes: Option<String> = ();
        /// Lines between the points: a file with a square matrix of weights or with the columns
        /// source, target and weight, or a list of `[from, to]` or `[from, to, weight]`, with points
        /// counted from 0. By default there are none.
        edges: Option<Edges> = (), role Content;
        /// The magnitude of weight below which an edge is left out.
        edge_threshold: f64 = 0, range 0.0..=1000000000000.0, applies [when(On("edges"))];
        /// The width of the strongest edge, as a share of the largest marker's width.
        edge_width: f64 = 0.3, range 0.0..=10.0, applies [when(On("edges"))];
        /// The colour of edges whose weights are not negative.
        edge_color: Color = "#f97316", applies [when(On("edges"))];
        /// The colour of edges whose weights are negative.
        negative_edge_color: Color = "#3b82f6", applies [when(On("edges"))];
    }
}

/// The edges between markers: the path of a file, or pairs of indices with their weights.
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
            Value::List(parts) if (2..=3).contains(&parts.len()) => Ok((
                [usize::read(&parts[0])?, usize::read(&parts[1])?],
                parts.get(2).map_or(Ok(1.0), f64::read)?,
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
