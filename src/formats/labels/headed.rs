//! Tables of an atlas's regions that have a header, as those of BIDS do.

use super::{NAME_COLUMNS, NUMBER_COLUMNS, add, is_background, parse_integer, with_colors};
use crate::data::{Color, Regions};
use crate::diagnostic::{Error, Result};
use crate::formats::columns::{NO_VALUE, is_missing, is_text, running_from};
use crate::formats::table::{TableText, TextTable, column_key, is_total};

/// Parses a table with a header; `None` if the text has no such header. With `may_guess`, columns
/// with unknown names are told apart by their content.
pub(super) fn parse(source: &TableText, may_guess: bool) -> Option<Result<Regions>> {
    let is_known = |heading: &str| {
        let key = column_key(heading);
        NUMBER_COLUMNS.contains(&&*key) || NAME_COLUMNS.contains(&&*key)
    };
    let mut table = TextTable::parse(source, &is_known).ok()?;
    table.require_distinct_columns().ok()?;
    // Of the tables with spaces between their cells, only R's are not read line by line.
    if table.separator == b' ' && !source.text.trim_start().starts_with('"') {
        return None;
    }
    // A row of units, or of totals, is not a region.
    table.rows.retain(|row| !row.cells.iter().all(|cell| is_missing(cell)));
    table.rows.pop_if(|row| is_total(&row.cells[0]));

    let holds_integers = |at: &usize| table.cells(*at).all(|cell| parse_integer(cell).is_some());
    let is_index_only = table.columns.len() == 2 && table.columns[0].is_empty();
    let has_header = is_index_only && table.columns[1] == "0"
        || table.columns.len() > 1 && table.columns.iter().all(|name| name.parse::<f64>().is_err());
    let guessable = || {
        (0..table.columns.len())
            .filter(|&at| may_guess && has_header && !table.columns[at].is_empty())
    };
    let first_number = table
        .column(&NUMBER_COLUMNS)
        .or(table.column(&["label"]).filter(holds_integers))
        .or_else(|| guessable().find(holds_integers))
        .or(Some(0).filter(|at| may_guess && is_index_only && holds_integers(at)))?;
    let holds_text = |at: &usize| table.cells(*at).any(is_text);
    let name = (NAME_COLUMNS.iter().filter_map(|name| table.column(&[name])))
        .filter(|&at| at != first_number)
        .min_by_key(|at| !holds_text(at))
        .or_else(|| {
            guessable().filter(holds_text).min_by_key(|&at| !table.columns[at].contains("name"))
        })?;

    // pandas counts the rows from 0 in a column called `index`, beside the regions' true numbers.
    let counts_rows = running_from(table.cells(first_number).filter_map(parse_integer)) == Some(0)
        && table.rows.iter().any(|row| {
            parse_integer(&row.cells[first_number]) == Some(0) && !is_background(&row.cells[name])
        });
    let other_number = (NUMBER_COLUMNS.iter().chain(&["label"]))
        .filter_map(|heading| table.column(&[heading]))
        .find(|at| counts_rows && *at != first_number && holds_integers(at));
    let warning = (counts_rows && other_number.is_none()).then(|| {
        format!(
            "{} numbers its regions from 0, which is the background of an atlas; if those numbers \
             only count its rows, every name is on the wrong region",
            source.file
        )
    });
    let regions = read_rows(&table, other_number.unwrap_or(first_number), name);
    Some(regions.map(|regions| Regions { warning, ..regions }))
}

/// The regions of a table, given the columns of their numbers and their names.
fn read_rows(table: &TextTable, number: usize, name: usize) -> Result<Regions> {
    let color = table.column(&["color", "colour", "hex", "roicolor"]);
    let levels = [["r", "red", "color_r"], ["g", "green", "color_g"], ["b", "blue", "color_b"]]
        .map(|names| table.column(&names));
    let mut regions = Regions::default();
    let mut rows = Vec::new();
    for row in &table.rows {
        let wrong = |column: usize, what: &str| {
            Error::new(format!("on line {}, `{}` is not {what}", row.line, row.cells[column]))
        };
        let label =
            parse_integer(&row.cells[number]).ok_or_else(|| wrong(number, "a whole number"))?;
        add(&mut regions, row.line, label, &row.cells[name])?;
        if let Some(column) =
            color.filter(|&at| !NO_VALUE.contains(&&*row.cells[at].to_lowercase()))
        {
            let parsed = Color::parse(&row.cells[column])
                .or(Color::parse(&format!("#{}", row.cells[column])))
                .or(Color::parse(&format!("rgb({})", row.cells[column])));
            regions.colors.insert(label, parsed.ok_or_else(|| wrong(column, "a colour"))?);
        } else if let [Some(red), Some(green), Some(blue)] =
            levels.map(|at| row.cells[at?].replace(',', ".").parse().ok())
        {
            rows.push((label, [red, green, blue]));
        }
    }
    with_colors(regions, rows)
}
