//! Files with no header and a point on each line.

use glam::DVec3;

use super::{CoordinateMarks, CoordinateRow, Coordinates};
use crate::diagnostic::{Error, Remark, Result};
use crate::formats::columns::{is_text, number, running_from, whole_number};
use crate::formats::table::{TableText, is_comment, split_line};

/// The three numbers that some cells start with.
fn leading_point(cells: &[&str]) -> Option<DVec3> {
    // In `1, 2, 3`, split at spaces, the commas are not decimal ones.
    let coordinate = |cell: &str| if cell.ends_with(',') { None } else { number(cell) };
    let [x, y, z] = cells.first_chunk::<3>()?.map(coordinate);
    Some(DVec3::new(x?, y?, z?))
}

/// Splits a line so that it starts with three numbers, or is a name and three numbers.
fn cells_of(line: &str, is_sheet: bool) -> Option<Vec<&str>> {
    let separators = [Some('\t'), Some(';'), None, Some(',')];
    let mut readings = separators[..if is_sheet { 1 } else { 4 }].iter().map(|&separator| {
        let mut cells = split_line(line, separator);
        // Outside a sheet, several tabs in a row only line the columns up.
        if separator == Some('\t') && !is_sheet {
            cells.retain(|cell| !cell.is_empty());
        }
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    });
    let is_named = |cells: &Vec<&str>| {
        cells.len() == 4 && is_text(cells[0]) && leading_point(&cells[1..]).is_some()
    };
    let mut named = readings.clone().filter(is_named);
    readings.find(|cells| leading_point(cells).is_some()).or_else(|| {
        let mut cells = named.next()?;
        cells.rotate_left(1);
        Some(cells)
    })
}

/// Parses lines of three numbers. Whatever else is on a line is the point's name.
pub(super) fn parse(source: &TableText) -> Result<Coordinates> {
    let file = &source.file;
    let is_blank = |text: &str| text.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';'));
    let mut lines = (1..)
        .zip(source.text.lines())
        .filter(|(_, text)| !is_blank(text) && !is_comment(text))
        .peekable();
    lines.next_if(|(_, text)| text.to_lowercase().split_whitespace().take(3).eq(["x", "y", "z"]));
    let mut rows = Vec::new();
    for (line, text) in lines {
        rows.push(cells_of(text, source.is_sheet).ok_or_else(|| {
            Error::new(format!("line {line} does not start with three numbers"))
                .with_hint("a table with a header needs the columns x, y and z")
        })?);
    }

    let mut remarks = Vec::new();
    let marks = CoordinateMarks::default().or_in_notes(source, 0, &mut remarks);
    if rows.len() > 1 && rows[0] == ["0", "1", "2"] {
        rows.remove(0);
        remarks.push(Remark::Warning(format!(
            "the first line of {file}, 0,1,2, is taken for the header that pandas writes, and not \
             for a point; put the header x,y,z in its place or above it"
        )));
    }
    let first_column = || rows.iter().filter_map(|cells| whole_number(cells[0]));
    if rows.iter().all(|cells| leading_point(&cells[1..]).is_some())
        && first_column().count() == rows.len()
        && first_column().is_sorted()
        && running_from(first_column()).is_some()
    {
        for cells in &mut rows {
            cells.remove(0);
        }
        remarks.push(Remark::Warning(format!(
            "the first column of {file} counts its rows, so the next three are read as x, y and z; \
             give it a header that names its columns"
        )));
    }

    // BrainNet Viewer's nodes have a colour, a size and perhaps a name.
    let is_node = |cells: &Vec<&str>| cells.len() >= 5 && leading_point(&cells[2..]).is_some();
    let is_brainnet = file.to_lowercase().ends_with(".node") && rows.iter().all(is_node);
    let mut headings: Vec<String> =
        if is_brainnet { vec!["Color".into(), "Size".into()] } else { Vec::new() };
    let name_start = 3 + headings.len();
    let has_names = rows.iter().any(|cells| cells.len() > name_start);
    headings.extend(has_names.then(|| "Name".into()));
    let row = |cells: &Vec<&str>| {
        let name = has_names.then(|| cells[name_start..].join(" "));
        let others = cells[3..name_start].iter().map(|&cell| cell.to_owned()).chain(name).collect();
        CoordinateRow { point: leading_point(cells), others, is_talairach: None }
    };
    Ok(Coordinates { headings, rows: rows.iter().map(row).collect(), marks, remarks })
}
