//! FreeSurfer's `.stats` files: a table of regions under comments, one of which heads its columns.

use crate::data::Hemisphere;
use crate::diagnostic::{Result, bail};
use crate::formats::table::{TableRow, TextTable};

/// The table in a `.stats` file, with a column `hemi` if the file is for one hemisphere; `None` if
/// the text is of another kind.
pub(super) fn parse(text: &str) -> Option<Result<TextTable>> {
    let comment = |key: &str| {
        (1..).zip(text.lines()).find_map(|(number, line)| {
            let mut words = line.strip_prefix('#')?.split_whitespace();
            (words.next()? == key).then(|| (number, words.map(String::from).collect::<Vec<_>>()))
        })
    };
    let (line, cells) = comment("ColHeaders")?;
    let side = comment("hemi").and_then(|(_, words)| Hemisphere::named(words.first()?));
    Some(table(text, TableRow { line, cells }, side))
}

fn table(text: &str, mut header: TableRow, side: Option<Hemisphere>) -> Result<TextTable> {
    let mut rows = Vec::new();
    for (line, text) in (1..).zip(text.lines()).filter(|(_, text)| !text.starts_with('#')) {
        let cells: Vec<String> = text.split_whitespace().map(String::from).collect();
        match cells.len() {
            0 => {}
            count if count == header.cells.len() => rows.push(TableRow { line, cells }),
            count => {
                bail!("line {line} has {count} cells, and ColHeaders names {}", header.cells.len())
            }
        }
    }
    // A segmentation's table lists structures that it did not find, with zeros that are no measures.
    if let Some(column) = header.cells.iter().position(|heading| heading == "NVoxels") {
        rows.retain(|row| row.cells[column] != "0");
    }
    if rows.is_empty() {
        bail!("it has no rows of values");
    }
    // `Index` only counts the rows. The regions' numbers are in `SegId`.
    if header.cells.len() > 1 && header.cells[0] == "Index" {
        for row in rows.iter_mut().chain([&mut header]) {
            row.cells.remove(0);
        }
    }
    if let Some(side) = side {
        header.cells.push("hemi".into());
        rows.iter_mut().for_each(|row| row.cells.push(side.to_string()));
    }
    Ok(TextTable::new(header, rows, b' '))
}
