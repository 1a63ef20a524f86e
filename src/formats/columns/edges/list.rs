//! Lists with a row for each edge, as Gephi, NetworkX, igraph and pandas write them.

use super::CellLine;
use crate::diagnostic::{Error, Remark, Result};
use crate::formats::columns::{Notation, is_missing, is_text, whole_number};
use crate::formats::table::{MAX_PREAMBLE_ROWS, is_total};

/// The headings of an edge's two ends, in lower case and with only their letters and digits.
const END_COLUMNS: [[&str; 2]; 15] = [
    ["source", "target"],
    ["from", "to"],
    ["seed", "target"],
    ["src", "dst"],
    ["node1", "node2"],
    ["nodea", "nodeb"],
    ["nodei", "nodej"],
    ["roi1", "roi2"],
    ["region1", "region2"],
    ["regiona", "regionb"],
    ["row", "col"],
    ["row", "column"],
    ["level0", "level1"],
    ["var1", "var2"],
    ["i", "j"],
];
const THIRD_NODES: [&str; 7] = ["node3", "nodec", "roi3", "region3", "regionc", "var3", "h"];
const WEIGHT_COLUMNS: [&str; 3] = ["weight", "strength", "value"];

pub(crate) struct EdgeList {
    /// The names or numbers of each edge's two ends, and its weight.
    pub edges: Vec<([String; 2], f64)>,
    pub remarks: Vec<Remark>,
}

fn heading_key(heading: &str) -> String {
    heading.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase()
}

/// Parses a list whose header names the two ends; `None` if there is no such header.
pub(super) fn with_header(
    lines: &[CellLine<'_>],
    file: &str,
    has_semicolons: bool,
) -> Option<Result<EdgeList>> {
    let (index, keys, ends) = (0..lines.len().min(MAX_PREAMBLE_ROWS)).find_map(|index| {
        let keys: Vec<String> =
            lines[index].filled().iter().map(|cell| heading_key(cell)).collect();
        let column = |name: &str| keys.iter().position(|key| key == name);
        let ends = END_COLUMNS.iter().find_map(|[from, to]| Some([column(from)?, column(to)?]))?;
        // A matrix's nodes may be called `ROI 1` and `ROI 2` too, but then there is a third.
        let has_third = THIRD_NODES.iter().any(|third| column(third).is_some());
        (!has_third).then_some((index, keys, ends))
    })?;
    let header = &lines[index];
    let mut rows = &lines[index + 1..];
    if let [above @ .., last] = rows
        && is_total(last.cell(0))
    {
        rows = above;
    }
    // R starts each row with a name that has no heading.
    let is_counted = |(count, row): (usize, &CellLine<'_>)| {
        row.filled().len() > keys.len() && row.cell(0).parse() == Ok(count)
    };
    let shift = usize::from(rows.len() > 1 && (1..).zip(rows).all(is_counted));
    if let Some(row) = rows.iter().find(|row| row.filled().len() > keys.len() + shift) {
        let error = format!("line {} has more cells than the header's {}", row.line, keys.len());
        return Some(Err(Error::new(error)));
    }
    let holds_numbers = |at: &usize| {
        let mut cells = rows.iter().map(|row| row.cell(at + shift));
        cells.any(|cell| !is_text(cell) && !is_missing(cell))
    };
    let is_other = |at: &usize| {
        !ends.contains(at) && !["", "id", "index", "unnamed0"].contains(&keys[*at].as_str())
    };
    let numeric: Vec<usize> = (0..keys.len()).filter(is_other).filter(holds_numbers).collect();
    let named = WEIGHT_COLUMNS.iter().find_map(|name| keys.iter().position(|key| key == name));
    let weight = named.or(numeric.first().copied());
    let list =
        parse(rows, ends.map(|at| at + shift), weight.map(|at| at + shift), file, has_semicolons);
    Some(list.map(|mut list| {
        if let (None, [first, second, ..]) = (named, &numeric[..]) {
            list.remarks.push(Remark::Warning(format!(
                "the column `{}` of {file} is taken for the weights, though `{}` could be them \
                 too; head the right one `weight`",
                header.cell(*first),
                header.cell(*second)
            )));
        }
        list
    }))
}

/// Parses lines of two ends and perhaps a weight, under no header or an unknown one; `None` if they
/// are not that.
pub(super) fn without_header(
    lines: &[CellLine<'_>],
    file: &str,
    has_semicolons: bool,
) -> Option<EdgeList> {
    let width = lines.first()?.filled().len();
    if !(2..=3).contains(&width) || lines.iter().any(|line| line.filled().len() != width) {
        return None;
    }
    let rows = &lines[usize::from(is_text(lines[0].cell(2)))..];
    let ends = || rows.iter().flat_map(|row| [row.cell(0), row.cell(1)]);
    let is_index = |cell: &str| whole_number(cell).is_some_and(|index| index >= 0);
    if !ends().all(is_text) && !ends().all(is_index) {
        return None;
    }
    parse(rows, [0, 1], (width == 3).then_some(2), file, has_semicolons).ok()
}

/// Reads the edges from these columns. With no column of weights, each is 1.
fn parse(
    rows: &[CellLine<'_>],
    ends: [usize; 2],
    weights: Option<usize>,
    file: &str,
    has_semicolons: bool,
) -> Result<EdgeList> {
    let cells = rows.iter().filter_map(|row| Some(row.cell(weights?)));
    let notation = Notation::of(cells, has_semicolons);
    let mut edges = Vec::new();
    for row in rows {
        let [from, to] = ends.map(|at| row.cell(at));
        // A melted matrix lists its diagonal, whose weights may be anything.
        if from == to || is_missing(from) && is_missing(to) {
            continue;
        }
        let weight = weights.map_or(Ok(Some(1.0)), |at| notation.read(row.cell(at), row.line))?;
        edges.extend(weight.map(|weight| ([from.to_owned(), to.to_owned()], weight)));
    }
    Ok(EdgeList { edges, remarks: notation.warning(file).into_iter().collect() })
}
