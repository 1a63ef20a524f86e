//! Tables as spreadsheets, programs and people save them. Every cell stays text.

mod file;
mod header;
mod records;
mod workbook;

use std::collections::HashSet;
use std::path::Path;

use encoding_rs::Encoding;

pub(crate) use file::{TableFile, TableText};
pub(super) use records::{is_comment, separator_of, split_line};

use super::text::MAX_TEXT_MIB;
use crate::diagnostic::{Error, Remark, Result, bail};

/// How many rows of titles and notes may stand above the header.
pub(super) const MAX_PREAMBLE_ROWS: usize = 30;
const MAX_CELLS: usize = 5_000_000;

/// A table with a header, in which every row has a cell for each column.
pub(crate) struct TextTable {
    /// The columns' names as [`column_key`] spells them. A column with no name has an empty one.
    pub columns: Vec<String>,
    /// The columns' names as the file spells them.
    pub headings: Vec<String>,
    /// The header's line in the file, counted from 1.
    pub header_line: usize,
    /// The cells of the row above the header, which may name groups of columns.
    pub group_headings: Vec<String>,
    pub rows: Vec<TableRow>,
    /// What separates the cells. A space stands for any run of white space.
    pub separator: u8,
    /// A warning that the file's encoding was guessed.
    pub warning: Option<Remark>,
    /// A warning that another sheet of the workbook could have been meant.
    pub sheet_warning: Option<Remark>,
}

#[derive(Clone)]
pub(crate) struct TableRow {
    /// The row's line in the file, counted from 1.
    pub line: usize,
    pub cells: Vec<String>,
}

impl TableRow {
    /// The number of cells up to the last one that is not empty.
    fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// A name in the one spelling by which columns are matched: `Subject ID` is `subject_id`.
pub(crate) fn column_key(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join("_").to_lowercase()
}

/// Whether a cell says that its row holds the sums of the rows above it.
pub(super) fn is_total(cell: &str) -> bool {
    ["total", "totals", "sum", "grand_total"].contains(&column_key(cell).trim_end_matches(':'))
}

impl TextTable {
    /// Reads a table, choosing the sheet, the header row and the separator that give the most of
    /// the `expected` columns. An `encoding` of `None` is worked out from the file.
    pub fn read(
        path: &Path,
        encoding: Option<&'static Encoding>,
        expected: &[String],
    ) -> Result<Self> {
        let is_expected = |heading: &str| expected.contains(&column_key(heading));
        let parse = |source: &TableText| {
            let table = Self::parse(source, &is_expected)?;
            table.require_distinct_columns()?;
            Ok(table)
        };
        let fit = |table: &Self| table.headings.iter().filter(|name| is_expected(name)).count();
        let file = TableFile::read(path, encoding, MAX_TEXT_MIB, parse, fit)?;
        Ok(Self {
            warning: file.encoding_warning,
            sheet_warning: file.sheet_warning,
            ..file.content
        })
    }

    /// Splits text into a table, whose header is the row with the most headings that are known.
    pub(super) fn parse(source: &TableText, is_known: &dyn Fn(&str) -> bool) -> Result<Self> {
        header::locate(source, is_known)?.checked()
    }

    /// Splits text as [`Self::parse`] does; `None` if `accepts` turns the headings down. The rows
    /// under such a header are not checked, so they cause no error.
    pub(super) fn parse_if(
        source: &TableText,
        is_known: &dyn Fn(&str) -> bool,
        accepts: impl FnOnce(&Self) -> bool,
    ) -> Option<Result<Self>> {
        let table = header::locate(source, is_known).ok()?;
        accepts(&table).then(|| table.checked())
    }

    /// A table of these rows, which are taken to have a cell for each heading.
    pub(super) fn new(header: TableRow, rows: Vec<TableRow>, separator: u8) -> Self {
        Self {
            columns: header.cells.iter().map(|cell| column_key(cell)).collect(),
            headings: header.cells,
            header_line: header.line,
            group_headings: Vec::new(),
            rows,
            separator,
            warning: None,
            sheet_warning: None,
        }
    }

    /// The index of the first of `names` that is a column of the table.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.columns.iter().position(|column| column == name))
    }

    /// The cells of one column, from the top.
    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.cells[column].as_str())
    }

    pub(super) fn require_distinct_columns(&self) -> Result<()> {
        let mut seen = HashSet::new();
        match self.columns.iter().find(|name| !name.is_empty() && !seen.insert(*name)) {
            Some(name) => bail!("two columns are called `{name}`"),
            None => Ok(()),
        }
    }

    /// The table with its short rows filled up. Fails if it is too large, or has rows that were
    /// split wrongly.
    fn checked(mut self) -> Result<Self> {
        let columns = &self.columns;
        if columns.len() * (1 + self.rows.len()) > MAX_CELLS {
            bail!("it has more than {MAX_CELLS} cells");
        }
        let width = columns.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        for row in &mut self.rows {
            let line = row.line;
            if row.width() > width {
                let error =
                    Error::new(format!("line {line} has more cells than the header's {width}"));
                return Err(error.with_hint(match self.separator {
                    b',' => "a cell with a comma in it, such as 3,1, needs quotes round it",
                    _ => "give every column a heading, and put quotes round a cell with the separator in it",
                }));
            }
            // A quote that is never closed takes in all the rows after it.
            let is_whole_row = |text: &str| {
                text.bytes().filter(|&byte| byte == self.separator).count() + 1 >= width
            };
            if row.cells.iter().any(|cell| cell.lines().skip(1).any(is_whole_row)) {
                bail!("line {line} opens a quote that seems not to be closed");
            }
            row.cells.resize(columns.len(), String::new());
        }
        Ok(self)
    }
}
