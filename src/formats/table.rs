//! Tables of text, as spreadsheets and people save them. Every cell stays text.

use std::collections::HashSet;
use std::path::Path;

use encoding_rs::Encoding;

use super::has_extension;
use super::text::read_text_as;
use crate::diagnostic::{Error, Remark, Result, bail};

/// The separators of cells, in order of preference when they fit alike. With one column none is
/// seen, and a comma in a cell is then part of it.
const SEPARATORS: [u8; 3] = *b"\t;,";
/// How many rows of titles and notes may stand above the header.
const MAX_PREAMBLE_ROWS: usize = 30;
const MAX_CELLS: usize = 5_000_000;

/// A table with a header, in which every row has a cell for each column.
pub(crate) struct TextTable {
    /// The columns' names as [`column_key`] spells them. A column with no name has an empty one.
    pub columns: Vec<String>,
    /// The columns' names as the file spells them.
    pub headings: Vec<String>,
    pub rows: Vec<TableRow>,
    pub separator: u8,
    pub warning: Option<Remark>,
}

#[derive(Clone)]
pub(crate) struct TableRow {
    /// The row's line in the file, counted from 1.
    pub line: usize,
    pub cells: Vec<String>,
}

/// A name in the one spelling by which columns are matched: `Subject ID` is `subject_id`.
pub(crate) fn column_key(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join("_").to_lowercase()
}

/// A cell without the spaces round it, or the `="…"` that a spreadsheet may have put round it.
fn clean_cell(cell: &str) -> String {
    let cell =
        cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
    // This is how a spreadsheet is told to keep the zeros of 001.
    cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell).to_owned()
}

/// Splits text into rows at `separator`, leaving out the empty rows.
fn records(text: &str, separator: u8) -> Vec<TableRow> {
    // A space between a separator and a quote would stop the quote from opening a cell.
    let spaced = format!("{} \"", char::from(separator));
    let text = text.replace(&spaced, &spaced.replace(' ', ""));
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let record = |record: csv::StringRecord| {
        let (byte, line) =
            record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        // A record's position is where the blank lines before it start.
        let blank = text[byte..].bytes().take_while(|&byte| byte == b'\n').count();
        TableRow { line: line + blank, cells: record.iter().map(clean_cell).collect() }
    };
    reader
        .records()
        .flatten()
        .map(record)
        .filter(|record| record.cells.iter().any(|cell| !cell.is_empty()))
        .collect()
}

impl TextTable {
    /// Reads a table, choosing the header row and the separator that give the most of the
    /// `expected` columns. An `encoding` of `None` is worked out from the file.
    pub fn read(
        path: &Path,
        encoding: Option<&'static Encoding>,
        expected: &[String],
    ) -> Result<Self> {
        let (text, warning) = read_text_as(path, encoding).map_err(|error| {
            let is_workbook = has_extension(path, &["xlsx", "xls", "ods"]);
            if is_workbook && path.is_file() {
                error.with_hint("save the sheet as CSV")
            } else {
                error
            }
        })?;
        let readings = SEPARATORS.map(|separator| (separator, records(&text, separator)));
        let headers = readings.iter().flat_map(|(separator, records)| {
            (0..records.len().min(MAX_PREAMBLE_ROWS))
                .map(move |index| (*separator, &records[index..]))
        });
        let fit = |(_, records): &(u8, &[TableRow])| {
            let named = records[0].cells.iter().filter(|cell| !cell.is_empty());
            let expected_count =
                named.clone().filter(|cell| expected.contains(&column_key(cell))).count();
            (expected_count, named.count())
        };
        let Some((separator, [header, rows @ ..])) = headers.rev().max_by_key(fit) else {
            bail!("{} is empty", path.display());
        };
        let columns: Vec<String> = header.cells.iter().map(|cell| column_key(cell)).collect();
        let mut table = Self {
            columns,
            headings: header.cells.clone(),
            rows: rows.to_vec(),
            separator,
            warning,
        };
        table.check().map_err(|error| error.within(path.display()))?;
        for row in &mut table.rows {
            row.cells.resize(table.columns.len(), String::new());
        }
        Ok(table)
    }

    /// The index of the first of `names` that is a column of the table.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.columns.iter().position(|column| column == name))
    }

    /// Rejects a table that is too large, repeats a column's name, or has rows that were split
    /// wrongly.
    fn check(&self) -> Result<()> {
        let columns = &self.columns;
        if columns.len() * (1 + self.rows.len()) > MAX_CELLS {
            bail!("it has more than {MAX_CELLS} cells");
        }
        let mut seen = HashSet::new();
        if let Some(name) = columns.iter().find(|name| !name.is_empty() && !seen.insert(*name)) {
            bail!("two columns are called `{name}`");
        }
        let width = columns.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        for TableRow { line, cells } in &self.rows {
            if cells.iter().skip(width).any(|cell| !cell.is_empty()) {
                let error =
                    Error::new(format!("line {line} has more cells than the header's {width}"));
                return Err(error.with_hint(match self.separator {
                    b',' => "a cell with a comma in it, such as 3,1, needs quotes round it",
                    _ => "a cell with the separator in it needs quotes round it",
                }));
            }
            // A quote that is never closed takes in all the rows after it.
            let is_whole_row = |text: &str| {
                text.bytes().filter(|&byte| byte == self.separator).count() + 1 >= width
            };
            if cells.iter().any(|cell| cell.lines().skip(1).any(is_whole_row)) {
                bail!("line {line} opens a quote that seems not to be closed");
            }
        }
        Ok(())
    }
}
