//! Workbooks of Excel and LibreOffice. Each sheet becomes text with tabs between its cells, so
//! every kind of table is parsed in one way.

use std::io::{Cursor, Read};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};

use super::MAX_CELLS;
use crate::diagnostic::{Error, Result, bail, without_panic};

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// The start of an `.xls` file, and of an `.xlsx` file that has a password.
const COMPOUND_FILE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
/// The limit on a workbook's inflated parts, and on the text of its cells.
const MAX_INFLATED_MIB: u64 = 256;
const MAX_ROWS: u32 = 1 << 20;

/// A cell that is not empty: its row and its column, counted from 0, and its text.
type SheetCell = ((u32, u32), String);

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_MAGIC) || bytes.starts_with(COMPOUND_FILE_MAGIC)
}

/// The name and the text of each sheet that is neither hidden nor empty.
pub(super) fn sheets(bytes: &[u8]) -> Result<Vec<(String, String)>> {
    if bytes.starts_with(ZIP_MAGIC) {
        check_inflated_size(bytes)?;
    }
    without_panic(|| read_sheets(bytes)).unwrap_or_else(|| Err(unreadable()))
}

fn unreadable() -> Error {
    Error::new("it is damaged, has a password, or is not a workbook")
        .with_hint("save the sheet as CSV")
}

fn too_large() -> Error {
    Error::new(format!("it inflates to more than {MAX_INFLATED_MIB} MiB"))
        .with_hint("save the sheet as CSV")
}

/// Inflates a zip file's parts to measure them, since the sizes that it states need not be true.
fn check_inflated_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|_| unreadable())?;
    let mut room = MAX_INFLATED_MIB << 20;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(|_| unreadable())?.take(room + 1);
        let size = std::io::copy(&mut part, &mut std::io::sink()).map_err(|_| unreadable())?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

fn read_sheets(bytes: &[u8]) -> Result<Vec<(String, String)>> {
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| unreadable())?;
    let mut room = (MAX_INFLATED_MIB << 20) as usize;
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.visible != SheetVisible::Visible || sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let mut cells: Vec<SheetCell> = Vec::new();
        let mut add = |position: (u32, u32), value: &Data| -> Result<()> {
            let text = cell_text(value);
            room = room.checked_sub(text.len()).ok_or_else(too_large)?;
            if !text.is_empty() {
                cells.push((position, text));
            }
            Ok(())
        };
        if let Sheets::Xlsx(xlsx) = &mut workbook {
            // Read as a range, one stray cell in a far corner would take memory for all between.
            let mut reader = xlsx.worksheet_cells_reader(&sheet.name).map_err(|_| unreadable())?;
            while let Some(cell) = reader.next_cell().map_err(|_| unreadable())? {
                add(cell.get_position(), &Data::from(cell.get_value().clone()))?;
            }
        } else {
            let range = workbook.worksheet_range(&sheet.name).map_err(|_| unreadable())?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                add((top + row as u32, left + column as u32), value)?;
            }
        }
        if !cells.is_empty() {
            let text = sheet_text(cells)?;
            room = room.checked_sub(text.len()).ok_or_else(too_large)?;
            sheets.push((sheet.name, text));
        }
    }
    Ok(sheets)
}

/// A cell's value as it would stand in a text file, on one line.
fn cell_text(value: &Data) -> String {
    match value {
        // Spreadsheets show 15 digits, which hides the rounding in the results of formulas.
        Data::Float(number) => format!("{number:.14e}").parse().unwrap_or(*number).to_string(),
        Data::DateTime(time) if time.is_datetime() => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        _ => {
            let text = value.to_string().replace(['\t', '\n', '\r'], " ");
            let text = text.trim();
            if text.starts_with('"') {
                format!("\"{}\"", text.replace('"', "\"\""))
            } else {
                text.to_owned()
            }
        }
    }
}

/// Lays cells out as text, in which a line's number is its row's. Empty columns on the left of the
/// table are left out.
fn sheet_text(mut cells: Vec<SheetCell>) -> Result<String> {
    cells.sort_by_key(|(position, _)| *position);
    let columns = || cells.iter().map(|((_, column), _)| *column as usize);
    let left = columns().min().unwrap_or(0);
    let right = columns().max().unwrap_or(0);
    let mut text = String::new();
    let mut line = 0;
    for (count, row) in (1..).zip(cells.chunk_by(|(a, _), (b, _)| a.0 == b.0)) {
        let ((number, _), _) = row[0];
        if number >= MAX_ROWS || count * (right - left + 1) > MAX_CELLS {
            bail!("it has more than {MAX_CELLS} cells");
        }
        text.push_str(&"\n".repeat((number - line) as usize));
        line = number;
        let mut reached = left;
        for ((_, column), cell) in row {
            text.push_str(&"\t".repeat(*column as usize - reached));
            text.push_str(cell);
            reached = *column as usize;
        }
        text.push_str(&"\t".repeat(right - reached));
    }
    Ok(text + "\n")
}
