//! A figure's tables as CSV, in UTF-8, with numbers to seven digits.

use std::io::{self, Write};

use crate::display::{Cell, DisplayList};

/// Several tables follow one another, with a first column that says which each row is of.
pub(super) fn write(list: &DisplayList, out: &mut dyn Write) -> io::Result<()> {
    if list.tables.is_empty() {
        return Err(io::Error::other("the figure shows no table"));
    }
    let mut headings = indexmap::IndexSet::new();
    for table in &list.tables {
        // A file may have a column of the same name as one of ours, so each is known by its turn too.
        headings.extend(keys(&table.columns));
    }
    // The mark tells a spreadsheet that this is UTF-8.
    out.write_all("\u{feff}".as_bytes())?;
    let (mut file, has_several) = (csv::Writer::from_writer(out), list.tables.len() > 1);
    file.write_record(
        has_several
            .then(|| "Table".into())
            .into_iter()
            .chain(headings.iter().map(|(name, _)| inert(name))),
    )?;
    for table in &list.tables {
        let own: Vec<(&str, usize)> = keys(&table.columns).collect();
        for row in 0..table.columns.first().map_or(0, |(_, cells)| cells.len()) {
            let cell = |key| {
                own.iter()
                    .position(|own| own == key)
                    .map_or(String::new(), |at| plain(&table.columns[at].1[row]))
            };
            file.write_record(
                has_several.then(|| inert(&table.id)).into_iter().chain(headings.iter().map(cell)),
            )?;
        }
    }
    file.flush()
}

fn keys(columns: &[(String, Vec<Cell>)]) -> impl Iterator<Item = (&str, usize)> {
    columns.iter().enumerate().map(|(at, (name, _))| {
        (name.as_str(), columns[..at].iter().filter(|(other, _)| other == name).count())
    })
}

fn plain(cell: &Cell) -> String {
    let digits = |number: f64| {
        format!("{number:.6e}")
            .parse()
            .map_or(number, |short: f64| if number.abs() < 1e-30 { 0.0 } else { short })
    };
    cell.number.map_or_else(|| inert(&cell.shown), |number| digits(number).to_string())
}

/// Text that a spreadsheet would take for a formula gets an apostrophe in front.
fn inert(text: &str) -> String {
    let is_formula = text
        .trim_start_matches(' ')
        .starts_with(['=', '+', '-', '@', '\t', '\r', '\n', '＝', '＋', '－', '＠']);
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula && !is_number { format!("'{text}") } else { text.to_owned() }
}
