//! Tables of numbers that people make: coordinates, and a value for each of an atlas's regions.

use std::path::Path;

use glam::DVec3;

use super::labels::{NAME_COLUMNS, NUMBER_COLUMNS};
use super::table::{TableRow, TextTable};
use super::{colors, read_text};
use crate::diagnostic::{Error, Remark, Result, bail};

/// The cells, in lower case, by which BIDS, R and spreadsheets say that there is no value.
pub(crate) const NO_VALUE: [&str; 5] = ["", "n/a", "na", "#n/a", "nan"];

/// Parses a cell as a finite number, with a decimal point or comma, and with any of the dashes that
/// papers use for a minus.
pub(crate) fn number(cell: &str) -> Option<f64> {
    cell.trim()
        .replace(['−', '–'], "-")
        .replace(',', ".")
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
}

fn require_number(row: &TableRow, column: usize) -> Result<f64> {
    let cell = &row.cells[column];
    number(cell)
        .ok_or_else(|| Error::new(format!("on line {}, `{cell}` is not a number", row.line)))
}

/// A list of points read from a table.
pub(crate) struct Coordinates {
    /// The headings of the columns other than x, y and z, as the file spells them.
    pub headings: Vec<String>,
    /// Each point, with its cells under `headings`.
    pub rows: Vec<(DVec3, Vec<String>)>,
    pub warning: Option<Remark>,
}

/// Reads a table with columns x, y and z, or a headerless file whose lines start with three
/// numbers.
pub(crate) fn coordinates(path: &Path) -> Result<Coordinates> {
    let spellings = |axis: &str| {
        ["@", "mni_@", "@_mni", "@_(mm)", "@_mm", "peak_@", "tal_@", "z-max_@_(mm)", "max_@_(mm)"]
            .map(|form| form.replace('@', axis))
    };
    let names = ["x", "y", "z"].map(spellings);
    let table = TextTable::read(path, None, names.as_flattened());
    let axes = table.as_ref().map(|table| {
        names.each_ref().map(|aliases| table.column(&aliases.each_ref().map(String::as_str)))
    });
    let (Ok(table), Ok([Some(x), Some(y), Some(z)])) = (&table, axes) else {
        return bare_coordinates(path).map_err(|error| table.err().unwrap_or(error));
    };
    let others = || {
        (0..table.columns.len())
            .filter(|&at| ![x, y, z].contains(&at) && !table.columns[at].is_empty())
    };
    let row = |row: &TableRow| {
        let point =
            DVec3::new(require_number(row, x)?, require_number(row, y)?, require_number(row, z)?);
        Ok((point, others().map(|at| row.cells[at].clone()).collect()))
    };
    let rows = table
        .rows
        .iter()
        .map(row)
        .collect::<Result<_>>()
        .map_err(|error| error.within(path.display()))?;
    Ok(Coordinates {
        headings: others().map(|at| table.headings[at].clone()).collect(),
        rows,
        warning: table.warning.clone(),
    })
}

/// Reads lines of three numbers. Whatever follows the numbers on a line is the point's name.
fn bare_coordinates(path: &Path) -> Result<Coordinates> {
    let (text, warning) = read_text(path)?;
    let mut lines = colors::lines(&text).peekable();
    lines.next_if(|(_, line)| line.to_lowercase().split_whitespace().take(3).eq(["x", "y", "z"]));
    let row = |(line, text): (usize, &str)| {
        let split = |separators: &[char]| {
            let words: Vec<&str> =
                text.split(separators).map(str::trim).filter(|word| !word.is_empty()).collect();
            let point: Vec<f64> = words
                .iter()
                .take(3)
                .map_while(|word| if word.ends_with(',') { None } else { number(word) })
                .collect();
            Some((DVec3::from(*point.first_chunk()?), vec![words[3..].join(" ")]))
        };
        [&[';', '\t'][..], &[' ', '\t'], &[',']].into_iter().find_map(split).ok_or_else(|| {
            Error::new(format!(
                "line {line} of {} does not start with three numbers",
                path.display()
            ))
            .with_hint("a table with a header needs the columns x, y and z")
        })
    };
    let mut rows: Vec<(DVec3, Vec<String>)> = lines.map(row).collect::<Result<_>>()?;
    if text.trim().is_empty() {
        bail!("{} is empty", path.display());
    }
    let has_names = rows.iter().any(|(_, rest)| !rest[0].is_empty());
    for (_, rest) in &mut rows {
        rest.truncate(has_names.into());
    }
    let headings = if has_names { vec!["Name".into()] } else { Vec::new() };
    Ok(Coordinates { headings, rows, warning })
}

/// A table with a row for each region.
pub(crate) struct RegionTable(TextTable);

impl RegionTable {
    pub fn read(path: &Path) -> Result<Self> {
        let expected: Vec<String> =
            NUMBER_COLUMNS.iter().chain(&NAME_COLUMNS).map(|&name| name.into()).collect();
        TextTable::read(path, None, &expected).map(Self)
    }

    /// Each region's name or number, with its value in the column `wanted`. `None` means the
    /// table's only column of values. Regions with no value are left out.
    pub fn values(&self, wanted: Option<&str>) -> Result<Vec<(String, f64)>> {
        let table = &self.0;
        // The last of the number columns, "value", here holds the values and not a region's number.
        let key_columns = [
            table.column(&NUMBER_COLUMNS[..NUMBER_COLUMNS.len() - 1]),
            table.column(&NAME_COLUMNS),
        ];
        let key = key_columns[0].or(key_columns[1]).unwrap_or(0);
        if number(&table.columns[key]).is_some()
            || table.columns.iter().skip(1).any(|name| number(name).is_some()) && wanted.is_none()
        {
            return Err(Error::new("it has no header")
                .with_hint("its first row should name the columns, as in: region,value"));
        }
        let others: Vec<usize> = (0..table.columns.len())
            .filter(|&at| {
                at != key && !key_columns.contains(&Some(at)) && !table.columns[at].is_empty()
            })
            .collect();
        let names = || others.iter().map(|&at| table.headings[at].as_str());
        let column = match (wanted, &others[..]) {
            (Some(name), _) => table
                .column(&[&super::table::column_key(name)])
                .ok_or_else(|| Error::unknown("column", name, names()))?,
            (None, [only]) => *only,
            (None, []) => bail!("it has no column of values"),
            (None, _) => bail!(
                "give the layer a `column`: one of {}",
                names().collect::<Vec<_>>().join(", ")
            ),
        };
        let given =
            table.rows.iter().filter(|row| !NO_VALUE.contains(&&*row.cells[column].to_lowercase()));
        given.map(|row| Ok((row.cells[key].clone(), require_number(row, column)?))).collect()
    }
}

/// Reads a square table of numbers, with or without names along its top and down its side. A cell
/// with no value is 0.
pub(crate) fn matrix(path: &Path) -> Result<Vec<Vec<f64>>> {
    let text = read_text(path)?.0;
    let separator = ['\t', ';', ','].into_iter().find(|&separator| text.contains(separator));
    let cell = |word: &str| {
        if NO_VALUE.contains(&&*word.trim().to_lowercase()) { Some(0.0) } else { number(word) }
    };
    let split = |line: &str| match separator {
        Some(separator) => line.split(separator).map(cell).collect::<Vec<_>>(),
        None => line.split_whitespace().map(cell).collect(),
    };
    let mut rows: Vec<(usize, Vec<Option<f64>>)> =
        colors::lines(&text).map(|(line, content)| (line, split(content))).collect();
    if rows.is_empty() {
        bail!("{} is empty", path.display());
    }
    // Names that are numbers give themselves away by an empty first cell, or by being one row too
    // many.
    let has_heading = rows.first().is_some_and(|(_, top)| {
        top.iter().skip(1).any(Option::is_none) || top.len() + 1 == rows.len()
    }) || separator.is_some_and(|separator| text.starts_with(separator));
    rows.drain(..usize::from(has_heading));
    let count = rows.len();
    let row = |(line, cells): (usize, Vec<Option<f64>>)| {
        let values = cells
            .len()
            .checked_sub(count)
            .filter(|&extra| extra <= 1)
            .and_then(|extra| cells[extra..].iter().copied().collect());
        values.ok_or_else(|| {
            Error::new(format!(
                "{} has {count} rows, but line {line} is not that many numbers",
                path.display()
            ))
        })
    };
    rows.into_iter().map(row).collect()
}
