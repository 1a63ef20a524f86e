//! Writes a figure's tables as CSV, in UTF-8, with numbers to seven digits.

use std::io::{self, Write};

use indexmap::IndexSet;

use crate::display::{Cell, DisplayList};

/// Writes every table. Several follow one another, and a first column then names each row's table.
pub(super) fn write(list: &DisplayList, out: &mut dyn Write) -> io::Result<()> {
    if list.tables.is_empty() {
        return Err(io::Error::other("the figure shows no table"));
    }
    let all_keys: IndexSet<(&str, usize)> =
        list.tables.iter().flat_map(|table| column_keys(&table.columns)).collect();
    // The byte order mark tells a spreadsheet that this is UTF-8.
    out.write_all("\u{feff}".as_bytes())?;
    let mut file = csv::Writer::from_writer(out);
    let has_several = list.tables.len() > 1;
    if has_several {
        file.write_field("Table")?;
    }
    file.write_record(all_keys.iter().map(|(heading, _)| escape_formula(heading)))?;
    for table in &list.tables {
        let table_keys: Vec<(&str, usize)> = column_keys(&table.columns).collect();
        let row_count = table.columns.first().map_or(0, |(_, cells)| cells.len());
        for row in 0..row_count {
            let field = |key| {
                let column = table_keys.iter().position(|table_key| table_key == key);
                column.map_or(String::new(), |column| cell_text(&table.columns[column].1[row]))
            };
            if has_several {
                file.write_field(escape_formula(&table.id))?;
            }
            file.write_record(all_keys.iter().map(field))?;
        }
    }
    file.flush()
}

/// Each column's heading, and the number of earlier columns with that heading. The heading alone is
/// not a key, since a column from the user's file may be named like one that voxfig adds.
fn column_keys(columns: &[(String, Vec<Cell>)]) -> impl Iterator<Item = (&str, usize)> {
    columns.iter().enumerate().map(|(index, (heading, _))| {
        (heading.as_str(), columns[..index].iter().filter(|(other, _)| other == heading).count())
    })
}

/// A cell's number to seven digits, or its text if it holds no number.
fn cell_text(cell: &Cell) -> String {
    let Some(number) = cell.number else { return escape_formula(&cell.shown) };
    let rounded =
        if number.abs() < 1e-30 { 0.0 } else { format!("{number:.6e}").parse().unwrap_or(number) };
    rounded.to_string()
}

/// Puts an apostrophe in front of text that a spreadsheet would take for a formula.
fn escape_formula(text: &str) -> String {
    let is_formula = text
        .trim_start_matches(' ')
        .starts_with(['=', '+', '-', '@', '\t', '\r', '\n', '＝', '＋', '－', '＠']);
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula && !is_number { format!("'{text}") } else { text.to_owned() }
}
