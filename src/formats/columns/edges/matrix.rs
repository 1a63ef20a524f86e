//! Square matrices of weights, with or without names along the top and down the side.

use std::collections::{HashMap, HashSet};

use super::CellLine;
use crate::data::SpelledName;
use crate::diagnostic::{Error, Remark, Result, bail};
use crate::formats::columns::{Notation, is_text, whole_number};
use crate::formats::table::{MAX_PREAMBLE_ROWS, is_total};

pub(crate) struct WeightMatrix {
    /// The weights, row by row. The diagonal and any cell with no value are 0.
    pub rows: Vec<Vec<f64>>,
    /// The name of each row and of the column of that index; empty if the file has no names.
    pub names: Vec<String>,
    pub remarks: Vec<Remark>,
}

/// Whether most of a line's cells after the first are words, as those of a header are.
fn is_heading(line: &CellLine<'_>) -> bool {
    let cells = line.cells[1..].iter().filter(|cell| !cell.is_empty());
    2 * cells.clone().filter(|cell| is_text(cell)).count() > cells.count()
}

/// Whether some cells are different whole numbers, as a program's labels for nodes are.
fn are_numeric_labels(cells: &[&str]) -> bool {
    let labels: Option<Vec<i64>> = cells.iter().map(|cell| whole_number(cell)).collect();
    labels.is_some_and(|mut labels| {
        labels.sort_unstable();
        labels.windows(2).all(|pair| pair[0] != pair[1])
    })
}

fn width_of(lines: &[CellLine<'_>]) -> usize {
    lines.iter().map(|line| line.filled().len()).max().unwrap_or(0)
}

/// Moves a last column of words to the front, where the rows' names belong. If they are there
/// already, it holds notes and is left out.
pub(super) fn move_names_to_front(lines: &mut [CellLine<'_>]) {
    let width = width_of(lines);
    let is_full = |line: &CellLine<'_>| line.filled().len() == width;
    let holds_words = |column: usize| {
        let body = lines.iter().filter(|line| is_full(line) && !is_text(line.cell(1)));
        2 * body.clone().filter(|line| is_text(line.cell(column))).count() > body.count()
    };
    if width < 4 || !holds_words(width - 1) {
        return;
    }
    let has_names = holds_words(0);
    for line in lines.iter_mut().filter(|line| is_full(line)) {
        line.cells.truncate(width);
        if has_names {
            line.cells.pop();
        } else {
            line.cells.rotate_right(1);
        }
    }
}

/// Separates the header, if there is one, from the rows of weights, and leaves out titles, units
/// and totals.
fn header_and_body<'a, 'b>(
    lines: &'a [CellLine<'b>],
) -> (Option<&'a CellLine<'b>>, &'a [CellLine<'b>]) {
    let width = width_of(lines);
    let mut header: Option<&CellLine<'b>> = None;
    let mut body = lines;
    for line in lines.iter().take(MAX_PREAMBLE_ROWS) {
        let length = line.filled().len();
        let is_title = header.is_none() && is_text(line.cell(0)) && length + 1 < width.min(4);
        let is_units = header.is_some() && line.cell(0).is_empty() && line.cell(1) == "-";
        if is_heading(line) && length + 1 >= width {
            // Of several rows of headings, the last that has a name for every column counts.
            let is_complete = line.filled()[1..].iter().all(|cell| !cell.is_empty());
            let is_repeated = length > 2 && line.cell(1) == line.cell(2);
            if header.is_none() || is_complete && !is_repeated {
                header = Some(line);
            }
        } else if !is_title && !is_units && !is_heading(line) {
            break;
        }
        body = &body[1..];
    }
    if let [above @ .., last] = body
        && is_total(last.cell(0))
    {
        body = above;
    }
    // Names that are numbers give themselves away by being one row too many, or by the corner.
    if let (None, [top, below @ ..]) = (header, body) {
        let width = width_of(body);
        let top_cells = top.filled();
        let has_side_names = below.iter().any(|line| is_text(line.cell(0)));
        let is_header = if top_cells[0].is_empty() || is_text(top_cells[0]) {
            // The corner may also be a diagonal that was left empty.
            let counts = top_cells[1..].is_sorted_by_key(|cell| whole_number(cell));
            let has_diagonal = below.first().is_some_and(|line| !line.cell(1).is_empty());
            body.len() == width
                && are_numeric_labels(&top_cells[1..])
                && (counts && width > 2 || has_diagonal || has_side_names)
        } else {
            body.len() == top_cells.len() + 1 && are_numeric_labels(top_cells)
        };
        if is_header {
            return (Some(top), below);
        }
    }
    (header, body)
}

pub(super) fn parse(
    lines: &[CellLine<'_>],
    file: &str,
    has_semicolons: bool,
) -> Result<WeightMatrix> {
    let (header, body) = header_and_body(lines);
    let count = body.len();
    if count == 0 {
        bail!("it has no rows of numbers");
    }
    let first_cells: Vec<&str> = body.iter().map(|line| line.cell(0)).collect();
    let has_side = 2 * first_cells.iter().filter(|cell| is_text(cell)).count() > count
        || width_of(body) == count + 1 && are_numeric_labels(&first_cells);
    let start = usize::from(has_side);
    let is_wrong = |line: &&CellLine<'_>| {
        line.cells.len() < start + count || line.filled().len() > start + count
    };
    if let Some(wrong) = body.iter().find(is_wrong) {
        return Err(Error::new(format!(
            "it has {count} rows, but line {} has {} values",
            wrong.line,
            wrong.filled().len().saturating_sub(start)
        ))
        .with_hint(
            "a matrix is square, and a list of edges needs the header source,target,weight",
        ));
    }

    let top_names = header.map_or(&[][..], |header| {
        let cells = header.filled();
        &cells[cells.len().saturating_sub(count)..]
    });
    if let Some(header) = header
        && !(count..=count + 1).contains(&header.filled().len())
    {
        bail!(
            "it has {count} rows, but line {} names {} columns",
            header.line,
            header.filled().len()
        );
    }
    let side_names = if has_side { &first_cells[..] } else { &[] };
    let mut remarks = Vec::new();
    let columns = column_order(side_names, top_names, count).unwrap_or_else(|| {
        remarks.push(Remark::Warning(format!(
            "the rows and the columns of {file} have different names, but are taken to be the \
             same nodes in the same order"
        )));
        (0..count).collect()
    });

    let cells = body.iter().flat_map(|line| line.cells[start..start + count].iter().copied());
    let notation = Notation::of(cells, has_semicolons);
    remarks.extend(notation.warning(file));
    let mut infinite_count = 0;
    let mut rows = Vec::with_capacity(count);
    for (row, line) in body.iter().enumerate() {
        let mut weights = vec![0.0; count];
        for (column, weight) in weights.iter_mut().enumerate().filter(|(column, _)| *column != row)
        {
            let cell = line.cells[start + columns[column]];
            match notation.read(cell, line.line) {
                Err(_) if cell.parse().is_ok_and(f64::is_infinite) => infinite_count += 1,
                read => *weight = read?.unwrap_or(0.0),
            }
        }
        rows.push(weights);
    }
    if infinite_count > 0 {
        remarks.push(Remark::Warning(format!(
            "{file} has infinite weights off its diagonal, which are left out: {infinite_count} in all"
        )));
    }
    let has_words = |names: &[&str]| names.iter().any(|name| is_text(name));
    let prefers_top = side_names.is_empty() || has_words(top_names) && !has_words(side_names);
    let names = if prefers_top { top_names } else { side_names };
    Ok(WeightMatrix { rows, names: names.iter().map(|&name| name.into()).collect(), remarks })
}

/// The column that has each of `count` rows' names, since columns may be sorted apart from rows.
/// Names that have nothing in common leave the order as it is. Those that clash give `None`.
fn column_order(side_names: &[&str], top_names: &[&str], count: usize) -> Option<Vec<usize>> {
    // R changes the punctuation in the names of columns, and not in those of rows.
    let by_name: HashMap<SpelledName, usize> =
        top_names.iter().map(|name| SpelledName::of(name)).zip(0..).collect();
    let found: Vec<Option<usize>> =
        side_names.iter().map(|name| by_name.get(&SpelledName::of(name)).copied()).collect();
    let distinct: HashSet<usize> = found.iter().flatten().copied().collect();
    if distinct.len() == count {
        return found.into_iter().collect();
    }
    let is_in_order = found.iter().enumerate().all(|(row, at)| at.is_none_or(|at| at == row));
    let is_counted = !side_names.iter().any(|name| is_text(name));
    (is_in_order || is_counted || side_names == top_names).then(|| (0..count).collect())
}
