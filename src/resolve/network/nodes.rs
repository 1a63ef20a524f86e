//! The points of a network as a file of edges refers to them: by their order, or by name.

use std::collections::HashMap;

use crate::data::{Hemisphere, SpelledName};
use crate::formats::columns::{is_text, whole_number};
use crate::formats::table::column_key;
use crate::resolve::point_list::PointList;

/// The headings of columns that hold the names of points.
const NAME_HEADINGS: [&str; 7] =
    ["name", "label", "region", "node", "roi", "roi_name", "structure"];
/// The headings of columns that may hold numbers by which edges refer to points.
const ID_HEADINGS: [&str; 7] = ["id", "node", "node_id", "roi", "roi_id", "roi_label", "label"];

/// A point of the markers, or a row of their file that has no position.
pub(super) struct Node {
    /// The index of its point among the markers'; `None` if it has no position.
    pub entry: Option<usize>,
    /// The other cells of its row, each with the key of its heading.
    cells: Vec<(String, String)>,
}

impl Node {
    pub fn unnamed(entry: usize) -> Self {
        Self { entry: Some(entry), cells: Vec::new() }
    }

    /// The rows of a list in their order. Its points are the markers' from `first_entry` on.
    pub fn of_list(list: &PointList, first_entry: usize) -> Vec<Self> {
        let keys: Vec<String> = list.headings.iter().map(|heading| column_key(heading)).collect();
        let placed = list.entries.iter().zip((first_entry..).map(Some));
        let mut rows: Vec<_> = placed.chain(list.unplaced.iter().map(|row| (row, None))).collect();
        if !list.unplaced.is_empty() {
            rows.sort_by_key(|(row, _)| row.number);
        }
        let cells = |others: &[String]| keys.iter().cloned().zip(others.iter().cloned()).collect();
        rows.into_iter().map(|(row, entry)| Self { entry, cells: cells(&row.others) }).collect()
    }

    fn cell(&self, heading: &str) -> Option<&str> {
        self.cells.iter().find(|(key, _)| key == heading).map(|(_, cell)| cell.as_str())
    }

    /// The node's name, if a column is headed as one of names.
    pub fn name(&self) -> Option<&str> {
        NAME_HEADINGS.iter().filter_map(|heading| self.cell(heading)).find(|cell| is_text(cell))
    }
}

/// The index of the node that each of `names` stands for, by the column in which most are found.
/// A name that several nodes have stands for none.
pub(super) fn find_by_name(nodes: &[Node], names: &[&str]) -> Vec<Option<usize>> {
    let spellings: Vec<SpelledName> = names.iter().map(|name| SpelledName::of(name)).collect();
    let mut best = vec![None; names.len()];
    for (heading, _) in nodes.last().map_or(&[][..], |node| &node.cells) {
        let mut exact: HashMap<&str, Option<usize>> = HashMap::new();
        let mut respelled: HashMap<SpelledName, Option<usize>> = HashMap::new();
        for (index, node) in nodes.iter().enumerate() {
            let Some(cell) = node.cell(heading) else { continue };
            if is_text(cell) || NAME_HEADINGS.contains(&heading.as_str()) {
                let mut spelled = SpelledName::of(cell);
                let side = node.cell("hemi").or(node.cell("hemisphere"));
                spelled.side = spelled.side.or(side.and_then(Hemisphere::named));
                exact.entry(cell).and_modify(|found| *found = None).or_insert(Some(index));
                respelled.entry(spelled).and_modify(|found| *found = None).or_insert(Some(index));
            }
        }
        let find =
            |(name, spelled): (&&str, &SpelledName)| *exact.get(*name).or(respelled.get(spelled))?;
        let found: Vec<Option<usize>> = names.iter().zip(&spellings).map(find).collect();
        if found.iter().flatten().count() > best.iter().flatten().count() {
            best = found;
        }
    }
    best
}

/// Whether one of the nodes' columns holds just these names, in this order.
pub(super) fn has_column_of(nodes: &[Node], names: &[&str]) -> bool {
    let headings = nodes.last().map_or(&[][..], |node| &node.cells);
    headings.iter().any(|(heading, _)| {
        nodes.iter().map(|node| node.cell(heading)).eq(names.iter().copied().map(Some))
    })
}

/// The heading of a column of the nodes' own numbers that has all of `numbers`, and the index of the
/// node that each stands for; `None` if there is no such column.
pub(super) fn find_by_id(nodes: &[Node], numbers: &[i64]) -> Option<(&'static str, Vec<usize>)> {
    ID_HEADINGS.into_iter().find_map(|heading| {
        let ids = nodes.iter().map(|node| whole_number(node.cell(heading)?));
        let by_id: HashMap<i64, usize> =
            ids.zip(0..).map(|(id, index)| Some((id?, index))).collect::<Option<_>>()?;
        let found: Option<Vec<usize>> = numbers.iter().map(|id| by_id.get(id).copied()).collect();
        if by_id.len() == nodes.len() { Some((heading, found?)) } else { None }
    })
}
