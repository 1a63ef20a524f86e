//! Lists of points: tables with columns for x, y and z, and plain lines of numbers.

mod axes;
mod lines;
mod marks;

use std::path::Path;

use glam::DVec3;

use axes::AxisColumns;
pub(crate) use marks::{CoordinateMarks, CoordinateUnit};

use super::{Notation, is_missing, is_text};
use crate::diagnostic::{Remark, Result};
use crate::formats::table::{TableFile, TableText, TextTable, is_total};
use crate::formats::text::MAX_TEXT_MIB;

/// A list of points read from a table.
#[derive(Default)]
pub(crate) struct Coordinates {
    /// The headings of the columns other than x, y and z, as the file spells them.
    pub headings: Vec<String>,
    pub rows: Vec<CoordinateRow>,
    /// What the file says of the unit, the axes and the space of its numbers.
    pub marks: CoordinateMarks,
    pub remarks: Vec<Remark>,
}

pub(crate) struct CoordinateRow {
    /// The three numbers as the file has them; `None` if any is missing.
    pub point: Option<DVec3>,
    /// The row's cells under the list's `headings`.
    pub others: Vec<String>,
    /// Whether the row's `space` column says Talairach or MNI; `None` if it says neither.
    pub is_talairach: Option<bool>,
}

/// Reads a table with columns x, y and z, or a file with no header and a point on each line.
pub(crate) fn read(path: &Path) -> Result<Coordinates> {
    let fit = |list: &Coordinates| usize::from(!list.rows.is_empty());
    let file = TableFile::read(path, None, MAX_TEXT_MIB, parse, fit)?;
    let warnings: Vec<Remark> = file.warnings().cloned().collect();
    let mut list = file.content;
    list.remarks.extend(warnings);
    Ok(list)
}

fn parse(source: &TableText) -> Result<Coordinates> {
    let mut axes = None;
    let table = TextTable::parse_if(source, &axes::names_an_axis, |table| {
        axes = AxisColumns::find(table);
        axes.is_some()
    });
    let Some((table, axes)) = table.zip(axes) else { return lines::parse(source) };
    // A comment can look like the header of lines that are laid out in another way.
    table
        .and_then(|table| from_table(source, table, axes))
        .or_else(|error| lines::parse(source).map_err(|_| error))
}

fn from_table(source: &TableText, mut table: TextTable, axes: AxisColumns) -> Result<Coordinates> {
    let file = &source.file;
    let columns = axes.columns;
    let mut remarks = Vec::new();
    if axes.has_alternative {
        let [x, y, z] = columns.map(|column| &table.headings[column]);
        remarks.push(Remark::Note(format!(
            "{file} has several sets of coordinates; `{x}`, `{y}` and `{z}` are read, from column {}",
            columns[0] + 1
        )));
    }
    let mut marks = axes.marks;
    if let Some(first) = table.rows.first()
        && let [x, y, z] = columns.map(|column| first.cells[column].as_str())
        && x == y
        && y == z
        && (is_text(x) || x == "-" && first.cells.iter().all(|cell| is_missing(cell)))
    {
        // This row gives the units.
        marks.unit = marks.unit.or(CoordinateUnit::named(x.trim_matches(['(', ')', '[', ']'])));
        table.rows.remove(0);
    }
    // With several sets of coordinates, the row above the header may be about another set.
    let notes_end = table.header_line - usize::from(axes.has_alternative);
    let marks = marks.or_in_notes(source, notes_end, &mut remarks);
    if let Some(total) = table.rows.pop_if(|row| row.cells.iter().any(|cell| is_total(cell))) {
        remarks
            .push(Remark::Note(format!("line {} of {file} is a total, not a point", total.line)));
    }

    // No coordinate runs into thousands of millimetres, so 1,500 has only one reading.
    let notation = Notation::default();
    let has_content = |column: usize| {
        // A column with no heading is a program's count of the rows, unless it holds their names.
        !table.columns[column].is_empty() || column == 0 && table.cells(0).any(is_text)
    };
    let others: Vec<usize> = (0..table.columns.len())
        .filter(|column| !columns.contains(column) && has_content(*column))
        .collect();
    let space = table.column(&["space", "coordinate_space", "coordinate_system", "reference"]);
    let mut rows = Vec::new();
    let (mut unplaced, mut incomplete) = (Vec::new(), Vec::new());
    for row in &table.rows {
        let [x, y, z] = columns.map(|column| notation.read(&row.cells[column], row.line));
        let point = match [x?, y?, z?] {
            [Some(x), Some(y), Some(z)] => Some(DVec3::new(x, y, z)),
            [None, None, None] => {
                unplaced.push(row.line.to_string());
                None
            }
            _ => {
                incomplete.push(row.line.to_string());
                None
            }
        };
        rows.push(CoordinateRow {
            point,
            others: others.iter().map(|&column| row.cells[column].clone()).collect(),
            is_talairach: space.and_then(|column| marks::is_talairach(&row.cells[column])),
        });
    }
    let left_out = |lines: &[String], lack: &str| {
        format!("rows of {file} with {lack} are left out: line {}", super::listed(lines))
    };
    if !unplaced.is_empty() {
        let text = left_out(&unplaced, "no position");
        let is_all = unplaced.len() == rows.len();
        remarks.push(if is_all { Remark::Warning(text) } else { Remark::Note(text) });
    }
    if !incomplete.is_empty() {
        remarks.push(Remark::Warning(left_out(&incomplete, "a coordinate missing")));
    }
    let heading = |&column: &usize| match table.headings[column].as_str() {
        "" => "Name".to_owned(),
        heading => heading.to_owned(),
    };
    Ok(Coordinates { headings: others.iter().map(heading).collect(), rows, marks, remarks })
}
