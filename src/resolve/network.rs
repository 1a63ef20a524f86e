//! The points of `markers`, with their sizes and the edges between them.

use super::{ListedPoint, Resolver, SceneView};
use crate::data::Color;
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Content, Edges, Markers};
use crate::formats::columns::{self, number};
use crate::formats::table::column_key;

const MAX_EDGES: usize = 50_000;
/// The least share of the greatest size, so that nothing vanishes.
const MIN_SIZE: f64 = 0.2;

#[derive(Clone, PartialEq)]
pub(crate) struct NetworkEdge {
    pub ends: [usize; 2],
    /// The strongest has 1.
    pub size: f64,
    pub color: Color,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Network {
    pub properties: Markers,
    pub opacity: f64,
    pub entries: Vec<ListedPoint>,
    /// For each entry; the largest has 1.
    pub sizes: Vec<f64>,
    pub edges: Vec<NetworkEdge>,
}

impl Network {
    /// That of the largest sphere in a viewport, in the world's millimetres.
    pub fn radius(&self, scene: &SceneView) -> f64 {
        self.properties.radius.or(self.properties.diameter * scene.framing.radius / 42.0)
    }
}

/// Each magnitude as a share of the greatest.
fn shares(values: impl Iterator<Item = f64> + Clone) -> impl Iterator<Item = f64> {
    let greatest = values.clone().fold(f64::MIN_POSITIVE, |most, own| most.max(own.abs()));
    values.map(move |own| (own.abs() / greatest).max(MIN_SIZE))
}

impl Resolver<'_> {
    pub fn network(&mut self, id: &str) -> Result<Network> {
        let typed = self.typed(id)?;
        let Content::Markers(markers) = &typed.content else { bail!("`{id}` is not markers") };
        if markers.at.is_none() && markers.table.is_none() && markers.points.file.is_none() {
            return Err(
                Error::new("it has no points").with_hint("give it `at`, a `file` or a `table`")
            );
        }
        let given = (1..).zip(markers.at.iter().flatten()).map(|(number, point)| ListedPoint {
            number,
            point: (*point).into(),
            ..ListedPoint::default()
        });
        let listed =
            markers.table.as_ref().map(|table| self.listing(&table.0)).transpose()?.flatten();
        let (mut entries, mut sizes): (Vec<ListedPoint>, Vec<Option<f64>>) =
            given.map(|entry| (entry, None)).unzip();
        for listing in listed.into_iter().chain(self.points(&markers.points)?) {
            let find = |name: &String| {
                let found =
                    listing.headings.iter().position(|own| column_key(own) == column_key(name));
                found.ok_or_else(|| {
                    Error::unknown("column", name, listing.headings.iter().map(String::as_str))
                })
            };
            let column = markers.sizes.as_ref().map(find).transpose()?;
            for entry in listing.entries {
                let size = |cell: &String| {
                    number(cell).ok_or_else(|| {
                        Error::new(format!(
                            "the size of point {}, `{cell}`, is not a number",
                            entry.number
                        ))
                    })
                };
                sizes.push(column.map(|at| size(&entry.others[at])).transpose()?);
                entries.push(entry);
            }
        }
        let scaled = shares(sizes.iter().map(|own| own.unwrap_or(0.0)));
        let sizes =
            sizes.iter().zip(scaled).map(|(own, share)| own.map_or(1.0, |_| share)).collect();
        let edges = self.edges(markers, entries.len()).map_err(|error| error.within("`edges`"))?;
        Ok(Network {
            properties: markers.clone(),
            opacity: typed.placement.opacity,
            entries,
            sizes,
            edges,
        })
    }

    fn edges(&self, markers: &Markers, count: usize) -> Result<Vec<NetworkEdge>> {
        let mut all: Vec<([usize; 2], f64)> = match &markers.edges {
            None => Vec::new(),
            Some(Edges::Given(listed)) => listed.clone(),
            Some(Edges::File(file)) => {
                let rows = self.figure.library.parsed(&self.figure.path(file), columns::matrix)?;
                if rows.len() != count {
                    bail!("{file} has {} rows, but there are {count} points", rows.len());
                }
                // Some programs fill only one half.
                let weight = |a: usize, b: usize| {
                    if rows[a][b].abs() >= rows[b][a].abs() { rows[a][b] } else { rows[b][a] }
                };
                (0..count)
                    .flat_map(|a| (a + 1..count).map(move |b| [a, b]))
                    .map(|[a, b]| ([a, b], weight(a, b)))
                    .collect()
            }
        };
        if let Some(wrong) = all.iter().flat_map(|(ends, _)| ends).find(|&&end| end >= count) {
            bail!("there is no point {wrong}: there are {count}, counted from 0");
        }
        all.retain(|(_, weight)| *weight != 0.0 && weight.abs() >= markers.edge_threshold);
        if all.len() > MAX_EDGES {
            bail!("there are {}, and the most is {MAX_EDGES}; raise `edge_threshold`", all.len());
        }
        let edge = |((ends, weight), size): (&([usize; 2], f64), f64)| NetworkEdge {
            ends: *ends,
            size,
            color: if *weight < 0.0 { markers.negative_edge_color } else { markers.edge_color },
        };
        Ok(all.iter().zip(shares(all.iter().map(|(_, weight)| *weight))).map(edge).collect())
    }
}
