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
    /// A dot at each of some points, on the slices that pass near it and on projections, or a sphere in a viewport.
    struct Markers as "markers" {
        include points: Points;
        ---
        /// The slices, projections or viewports.
        of: Vec<ObjectId> = (), role Content;
        /// Points in the figure's space.
        at: Option<Vec<[f64; 3]>> = (), unit "mm", range -1000000.0..=1000000.0,
            role Content, prominence Everyday;
        /// A table, whose rows are marked.
        table: Option<ObjectId> = (), role Content;
        /// How far from a slice a point may lie.
        within: f64 = 3, unit "mm", range 0.0..=100000.0,
            applies [when(NamesView("of", ViewType::Slice))];
        /// The dot's diameter on the page.
        diameter: f64 = 1.6, unit "mm", range 0.0..=1000.0;
        /// The dot's colour. Its rim contrasts with it.
        color: Color = "#22c55e", prominence Everyday;
        /// Sets each point's number beside it.
        numbers: bool = false;
        /// A sphere's radius in the world; by default it is about as large on the page as a dot.
        radius: Auto<f64> = "auto", unit "mm", range 0.0..=100000.0,
            applies [when(NamesView("of", ViewType::Viewport))];
        /// A column of the `file`, to which their sizes are in proportion.
        sizes: Option<String> = ();
        /// Lines between the points: a file with a square matrix, or a list of `[from, to]` or `[from, to, weight]`, counted from 0.
        edges: Option<Edges> = (), role Content;
        /// Edges that are weaker than this in magnitude are left out.
        edge_threshold: f64 = 0, range 0.0..=1000000000000.0, applies [when(On("edges"))];
        /// The width of the strongest edge, as a share of the largest marker's.
        edge_width: f64 = 0.3, range 0.0..=10.0, applies [when(On("edges"))];
        /// The colour of edges.
        edge_color: Color = "#f97316", applies [when(On("edges"))];
        /// That of edges with negative weights.
        negative_edge_color: Color = "#3b82f6", applies [when(On("edges"))];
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
