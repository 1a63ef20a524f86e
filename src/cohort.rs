//! One figure for many subjects: the rows, what each sets, and the files that each is written to.
//!
//! Whatever is wrong with the whole cohort is an error before anything is drawn. What is wrong with
//! one row is kept with that row, and stops no other.

mod cells;
mod naming;
mod pattern;
mod requirements;

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use indexmap::IndexMap;

pub(crate) use naming::{check_distinct, output_path};
pub(crate) use requirements::ColumnRequirements;

use crate::diagnostic::{Error, Remark, Result, bail};
use crate::formats::table::{TextTable, column_key};
use crate::property::inputs::replace_names;
use crate::script::Settings;

/// The rows of a batch, from a table or from the files that match some patterns.
pub(crate) struct Cohort {
    pub columns: Vec<String>,
    pub rows: Vec<CohortRow>,
    pub remarks: Vec<Remark>,
}

/// The values for one figure of a batch.
#[derive(Clone, Default)]
pub(crate) struct CohortRow {
    /// Where the row came from, for messages: a line of the table, or the files that matched.
    pub place: String,
    /// The row's cells, by column. Paths are ready to open, and numbers have a decimal point.
    pub cells: IndexMap<String, String>,
    /// Why the row cannot be drawn, or `None` if nothing is known to be wrong with it.
    pub fault: Option<Error>,
}

impl CohortRow {
    /// The settings for this row: `common` with its `{column}`s filled in, and the row's cells on
    /// offer.
    pub fn settings(&self, common: &Settings) -> Settings {
        let filled = common.clone().with_each_value(|text| self.filled(text));
        self.cells.iter().fold(filled, |settings, (name, cell)| settings.offer(name, cell))
    }

    /// Replaces each `{column}` in a text with the row's cell. Any other braces stay.
    pub fn filled(&self, text: &str) -> String {
        replace_names(text, |name| self.cells.get(&column_key(name)).cloned())
    }
}

/// The `{column}`s in a text, as they are written. A column may be spelt as its heading is, with
/// spaces in it.
pub(crate) fn columns_in(text: &str) -> Vec<String> {
    let columns = RefCell::new(Vec::new());
    replace_names(text, |written| {
        columns.borrow_mut().push(written.to_owned());
        None
    });
    columns.into_inner()
}

impl Cohort {
    /// Reads the rows from a table. Paths in it are relative to the table's folder.
    pub fn from_table(
        path: &Path,
        encoding: Option<&'static Encoding>,
        requirements: &ColumnRequirements,
    ) -> Result<Self> {
        let table = TextTable::read(path, encoding, &requirements.names())?;
        let reader =
            cells::CellReader::new(&table, path.parent().unwrap_or(Path::new("")), requirements);
        let rows = table.rows.iter().map(|record| {
            let mut row =
                CohortRow { place: format!("line {}", record.line), ..CohortRow::default() };
            for (name, cell) in
                table.columns.iter().zip(&record.cells).filter(|(name, _)| !name.is_empty())
            {
                let value = match reader.read(name, cell) {
                    Ok(value) => value,
                    Err(error) => {
                        row.fault.get_or_insert(error.within(format!("`{name}`")));
                        cell.clone()
                    }
                };
                row.cells.insert(name.clone(), value);
            }
            row
        });
        let columns = table.columns.iter().filter(|name| !name.is_empty()).cloned().collect();
        let warning = table
            .warning
            .clone()
            .map(|warning| Remark::Warning(format!("{}, or give --encoding", warning.text())));
        let remarks = warning.into_iter().chain(table.sheet_warning.clone()).collect();
        let cohort = Self { columns, rows: rows.collect(), remarks };
        if cohort.rows.is_empty() {
            bail!("{} has a header and no rows", path.display());
        }
        Ok(cohort)
    }

    /// Makes rows from the files that match patterns. Each pattern gives a source, and its
    /// `{name}`s give other columns.
    pub fn from_patterns(
        patterns: &[(String, String)],
        requirements: &ColumnRequirements,
    ) -> Result<Self> {
        patterns.iter().try_for_each(|(name, _)| requirements.require_path(name))?;
        let rows = pattern::rows(patterns)?;
        let mut columns: Vec<String> = Vec::new();
        for name in rows.iter().flat_map(|row| row.cells.keys()) {
            if !columns.contains(name) {
                columns.push(name.clone());
            }
        }
        Ok(Self { columns, rows, remarks: Vec::new() })
    }

    /// The files that the first and the last row both use, which are taken to be common to all.
    pub fn common_files(&self, files_of: impl Fn(&CohortRow) -> Vec<PathBuf>) -> Vec<PathBuf> {
        let mut valid_rows = self.rows.iter().filter(|row| row.fault.is_none());
        let [mut first, last] = [valid_rows.next(), valid_rows.next_back()]
            .map(|row| row.map(&files_of).unwrap_or_default());
        first.retain(|path| last.contains(path));
        first
    }
}
