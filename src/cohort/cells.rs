//! Reads a table's cells as paths and numbers.

use std::path::Path;

use super::requirements::{ColumnRequirements, ColumnType};
use crate::diagnostic::{Error, Result};
use crate::formats::columns::NO_VALUE;
use crate::formats::table::TextTable;
use crate::formats::{is_data_name, path_in};

/// Reads cells by the type of their column, and by how the whole table writes its numbers.
pub(super) struct CellReader<'a> {
    /// The table's folder, which its paths are relative to.
    folder: &'a Path,
    requirements: &'a ColumnRequirements,
    /// Whether some number in the table can only be read as having a decimal point.
    has_points: bool,
    /// Whether some number in the table can only be read as having a decimal comma.
    has_commas: bool,
    /// Whether semicolons separate the cells, which suggests decimal commas.
    has_semicolons: bool,
}

/// The digits before and after a mark, if the text is a number with that one mark in it.
fn split_number(text: &str, mark: char) -> Option<(&str, &str)> {
    let (whole, fraction) =
        text.trim_end_matches(['%', ' ']).trim_start_matches(['-', '−', '+']).split_once(mark)?;
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let digits = fraction.split(['e', 'E']).next()?;
    (is_digits(whole) && !digits.is_empty() && is_digits(digits)).then_some((whole, fraction))
}

/// Whether the mark between these parts of a number could as well separate thousands, as in
/// `1,500`.
fn could_be_thousands((whole, fraction): (&str, &str)) -> bool {
    (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && fraction.len() == 3
        && !fraction.contains(['e', 'E'])
}

impl<'a> CellReader<'a> {
    pub fn new(table: &TextTable, folder: &'a Path, requirements: &'a ColumnRequirements) -> Self {
        let cells = table.rows.iter().flat_map(|row| table.columns.iter().zip(&row.cells));
        let numbers =
            cells.filter(|(name, _)| requirements.column_type(name) == ColumnType::Number);
        let has_decimal_mark = |mark| {
            numbers.clone().any(|(_, cell)| {
                split_number(cell, mark).is_some_and(|parts| !could_be_thousands(parts))
            })
        };
        Self {
            folder,
            requirements,
            has_points: has_decimal_mark('.'),
            has_commas: has_decimal_mark(','),
            has_semicolons: table.separator == b';',
        }
    }

    /// A cell as the text to set: a path that is ready to open, or a number with a decimal point. A
    /// path or a number that is marked as missing becomes empty.
    pub fn read(&self, column: &str, cell: &str) -> Result<String> {
        match self.requirements.column_type(column) {
            ColumnType::Other => Ok(cell.to_owned()),
            _ if NO_VALUE.contains(&&*cell.to_lowercase()) => Ok(String::new()),
            ColumnType::Number => self.number(cell),
            ColumnType::Path if is_data_name(cell) => Ok(cell.to_owned()),
            ColumnType::Path => Ok(path_in(self.folder, cell).to_string_lossy().into_owned()),
        }
    }

    /// A number with a decimal point in place of any decimal comma. An ambiguous one is an error.
    fn number(&self, cell: &str) -> Result<String> {
        let Self { has_points, has_commas, .. } = *self;
        let is_doubtful = |mark| split_number(cell, mark).is_some_and(could_be_thousands);
        let has_only_commas = !has_points && (has_commas || self.has_semicolons);
        if is_doubtful(',') && !has_only_commas || is_doubtful('.') && has_commas {
            let fraction = cell.replace(',', ".");
            let whole = cell.replace([',', '.'], "");
            return Err(Error::new(format!("{cell} could be a fraction or a number of thousands"))
                .with_hint(format!("write {fraction}0 or {whole}")));
        }
        Ok(if split_number(cell, ',').is_some() { cell.replace(',', ".") } else { cell.to_owned() })
    }
}
