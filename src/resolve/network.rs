//! The points of `markers`, with their sizes and the edges between them.

mod edge_file;
mod nodes;

use nodes::Node;

use super::point_list::{self, ListedPoint, PointList};
use super::{ResolvedScene, Resolver};
use crate::data::Color;
use crate::diagnostic::{Error, RemarkCode, Result, bail};
use crate::document::kinds::{Content, Edges, Markers};
use crate::formats::columns::Notation;
use crate::formats::table::column_key;
use crate::property::number_format::significant;

const MAX_EDGES: usize = 50_000;
/// The minimum size of a point or an edge as a share of the largest, so that nothing vanishes.
const MIN_SIZE: f64 = 0.2;

/// The indices of two points, and the weight of the edge between them.
type WeightedEdge = ([usize; 2], f64);

#[derive(Clone, PartialEq)]
pub(crate) struct NetworkEdge {
    /// The indices of the two points that the edge joins.
    pub ends: [usize; 2],
    /// The edge's width as a share of the strongest edge's.
    pub size: f64,
    pub color: Color,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Network {
    pub properties: Markers,
    pub opacity: f64,
    pub entries: Vec<ListedPoint>,
    /// Each entry's diameter as a share of the largest.
    pub sizes: Vec<f64>,
    pub edges: Vec<NetworkEdge>,
}

impl Network {
    /// The radius of the largest sphere in a scene, in world millimetres.
    pub fn radius(&self, scene: &ResolvedScene) -> f64 {
        self.properties.radius.or(self.properties.diameter * scene.camera.radius / 42.0)
    }
}

/// Each magnitude as a share of the greatest.
fn shares(values: impl Iterator<Item = f64> + Clone) -> impl Iterator<Item = f64> {
    let max = values.clone().fold(f64::MIN_POSITIVE, |max, value| max.max(value.abs()));
    values.map(move |value| (value.abs() / max).max(MIN_SIZE))
}

/// The points and edges of the `markers` object `id`.
pub(crate) fn resolve(resolver: &mut Resolver<'_>, id: &str) -> Result<Network> {
    let typed = resolver.typed(id)?;
    let Content::Markers(markers) = &typed.content else { bail!("`{id}` is not markers") };
    if markers.at.is_none() && markers.table.is_none() && markers.points.file.is_none() {
        return Err(Error::new("it has no points").with_hint("give it `at`, a `file` or a `table`"));
    }
    let given = (1..).zip(markers.at.iter().flatten());
    let mut entries: Vec<ListedPoint> = given
        .map(|(number, point)| ListedPoint {
            number,
            point: (*point).into(),
            ..ListedPoint::default()
        })
        .collect();
    let mut amounts: Vec<Option<f64>> = vec![None; entries.len()];
    let of_table = match &markers.table {
        Some(table) => point_list::of_table(resolver, &table.0)?,
        None => None,
    };
    let of_file = point_list::of_file(resolver, &markers.points)?;
    if let (Some(file), Some(list)) = (&markers.points.file, &of_file) {
        point_list::check_within_data(resolver, &file.0, list);
    }
    let mut nodes: Vec<Node> = (0..entries.len()).map(Node::unnamed).collect();
    for list in of_table.into_iter().chain(of_file) {
        if markers.edges.is_some() {
            nodes.extend(Node::of_list(&list, entries.len()));
        }
        match &markers.sizes {
            Some(heading) => amounts.extend(column(&list, heading)?.into_iter().map(Some)),
            None => amounts.extend(list.entries.iter().map(|_| None)),
        }
        entries.extend(list.entries);
    }
    let shares = shares(amounts.iter().map(|amount| amount.unwrap_or(0.0)));
    let sizes = amounts
        .iter()
        .zip(shares)
        .map(|(amount, share)| if amount.is_some() { share } else { 1.0 })
        .collect();
    let edges = edges(resolver, markers, &nodes).map_err(|error| error.within("`edges`"))?;
    Ok(Network {
        properties: markers.clone(),
        opacity: typed.placement.opacity,
        entries,
        sizes,
        edges,
    })
}

/// The numbers in one of a list's other columns.
fn column(list: &PointList, heading: &str) -> Result<Vec<f64>> {
    let Some(index) =
        list.headings.iter().position(|other| column_key(other) == column_key(heading))
    else {
        return Err(Error::unknown("column", heading, list.headings.iter().map(String::as_str)));
    };
    let notation = Notation::of(list.entries.iter().map(|entry| &*entry.others[index]), false);
    let amount = |entry: &ListedPoint| {
        let cell = &entry.others[index];
        notation.parse(cell).ok_or_else(|| {
            Error::new(format!("the size of point {}, `{cell}`, is not a number", entry.number))
        })
    };
    list.entries.iter().map(amount).collect()
}

/// The edges between some points that reach the markers' `edge_threshold`.
fn edges(
    resolver: &mut Resolver<'_>,
    markers: &Markers,
    nodes: &[Node],
) -> Result<Vec<NetworkEdge>> {
    let count = nodes.iter().filter(|node| node.entry.is_some()).count();
    let mut weighted: Vec<WeightedEdge> = match &markers.edges {
        None => Vec::new(),
        Some(Edges::Given(listed)) => listed.clone(),
        Some(Edges::File(file)) => edge_file::edges(resolver, file, nodes, markers.edge_threshold)?,
    };
    if let Some(wrong) = weighted.iter().flat_map(|(ends, _)| ends).find(|&&end| end >= count) {
        bail!("there is no point {wrong}: there are {count}, counted from 0");
    }
    weighted.retain(|(_, weight)| *weight != 0.0 && weight.abs() >= markers.edge_threshold);
    if weighted.is_empty() && markers.edges.is_some() && markers.edge_threshold > 0.0 {
        let warning = format!(
            "no edge reaches the `edge_threshold` of {}",
            significant(markers.edge_threshold, 3)
        );
        resolver.remarks.warn_about(RemarkCode::Empty, "the edges", warning);
    }
    let total = weighted.len();
    if total > MAX_EDGES {
        let mut strengths: Vec<f64> = weighted.iter().map(|(_, weight)| weight.abs()).collect();
        let cut = *strengths.select_nth_unstable_by(MAX_EDGES, |a, b| b.total_cmp(a)).1;
        weighted.retain(|(_, weight)| weight.abs() > cut);
        if weighted.is_empty() {
            bail!("there are {total}, and the most is {MAX_EDGES}; raise `edge_threshold`");
        }
        let warning = format!(
            "of {total} edges, only the {} that are stronger than {} are drawn; set \
             `edge_threshold` to choose how many",
            weighted.len(),
            significant(cut, 3)
        );
        resolver.remarks.warn(RemarkCode::Hidden, warning);
    }
    let sizes = shares(weighted.iter().map(|(_, weight)| *weight));
    let edge = |(&(ends, weight), size): (&WeightedEdge, f64)| NetworkEdge {
        ends,
        size,
        color: if weight < 0.0 { markers.negative_edge_color } else { markers.edge_color },
    };
    Ok(weighted.iter().zip(sizes).map(edge).collect())
}
