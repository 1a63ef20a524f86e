//! The edges of a network: a square matrix of weights, in a table or in CIFTI, or a list with a row for each edge.

mod list;
mod matrix;

use std::path::Path;

pub(crate) use list::EdgeList;
pub(crate) use matrix::WeightMatrix;

use crate::diagnostic::{Result, bail};
use crate::formats::cifti::{self, ParcelMatrix};
use crate::formats::has_extension;
use crate::formats::table::{TableFile, TableText, is_comment, separator_of, split_line};

/// NumPy takes 25 bytes for a number, so this holds its matrix of 2,300 nodes.
const MAX_MIB: u64 = 128;
pub(crate) const MAX_MATRIX_CELLS: usize = 10_000_000;

/// What a file of edges can be read as. Three rows of three numbers may be either.
pub(crate) struct EdgeReadings {
    pub matrix: Option<WeightMatrix>,
    pub list: Option<EdgeList>,
}

/// A line that is neither empty nor a comment.
struct CellLine<'a> {
    /// The line's number, counted from 1.
    line: usize,
    cells: Vec<&'a str>,
}

impl<'a> CellLine<'a> {
    /// The cells up to the last one that is not empty.
    fn filled(&self) -> &[&'a str] {
        let last = self.cells.iter().rposition(|cell| !cell.is_empty());
        &self.cells[..last.map_or(0, |last| last + 1)]
    }

    /// The cell in a column, which is empty if the line is too short to have one.
    fn cell(&self, column: usize) -> &'a str {
        self.cells.get(column).copied().unwrap_or_default()
    }
}

pub(crate) fn read(path: &Path) -> Result<TableFile<EdgeReadings>> {
    if has_extension(path, &["nii", "gz"])
        && let Some(ParcelMatrix { names, mut rows }) = cifti::read_parcel_matrix(path)?
    {
        for (row, weights) in rows.iter_mut().enumerate() {
            weights[row] = 0.0;
            weights
                .iter_mut()
                .filter(|weight| !weight.is_finite())
                .for_each(|weight| *weight = 0.0);
        }
        let matrix = Some(WeightMatrix { rows, names, remarks: Vec::new() });
        let content = EdgeReadings { matrix, list: None };
        return Ok(TableFile { content, encoding_warning: None, sheet_warning: None });
    }
    TableFile::read(path, None, MAX_MIB, parse, |_| 1)
}

fn parse(source: &TableText) -> Result<EdgeReadings> {
    let separator = separator_of(source);
    let mut lines = Vec::new();
    let mut cell_count = 0;
    for (line, text) in (1..).zip(source.text.lines()).filter(|(_, text)| !is_comment(text)) {
        // The cells of a vast line are counted before any memory is taken for them.
        let is_separator = |c: char| separator.map_or(c.is_whitespace(), |mark| c == mark);
        let is_vast = text.len() > MAX_MATRIX_CELLS;
        if cell_count > MAX_MATRIX_CELLS
            || is_vast && text.matches(is_separator).count() > MAX_MATRIX_CELLS
        {
            bail!("it has more than {MAX_MATRIX_CELLS} cells");
        }
        let line = CellLine { line, cells: split_line(text, separator) };
        cell_count += line.cells.len();
        if !line.filled().is_empty() {
            lines.push(line);
        }
    }
    let has_semicolons = separator == Some(';');
    if let Some(list) = list::with_header(&lines, &source.file, has_semicolons) {
        return Ok(EdgeReadings { matrix: None, list: Some(list?) });
    }
    let list = list::without_header(&lines, &source.file, has_semicolons);
    matrix::move_names_to_front(&mut lines);
    match matrix::parse(&lines, &source.file, has_semicolons) {
        Err(error) if list.is_none() => Err(error),
        matrix => Ok(EdgeReadings { matrix: matrix.ok(), list }),
    }
}
