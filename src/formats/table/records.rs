//! Splits text into rows and cells.

use super::{TableRow, TableText};

/// The separators of cells, in order of preference when they fit alike. With one column none is
/// seen, and a comma in a cell is then part of it.
pub(super) const SEPARATORS: [u8; 3] = *b"\t;,";

/// A cell without the spaces round it, or the `="…"` that a spreadsheet may have put round it.
fn clean_cell(cell: &str) -> &str {
    let cell =
        cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
    // This is how a spreadsheet is told to keep the zeros of 001.
    cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}

/// Whether a line starts as comments do. A spreadsheet's `#N/A` is a cell.
pub(crate) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with(['#', '%', '*']) && !line.starts_with("#N/A") || line.starts_with("//")
}

/// Splits text into at most `limit` rows at `separator`, leaving out the empty rows.
pub(super) fn records(text: &str, separator: u8, limit: usize) -> Vec<TableRow> {
    // A space between a separator and a quote would stop the quote from opening a cell.
    let spaced = format!("{} \"", char::from(separator));
    let text = text.replace(&spaced, &spaced.replace(' ', ""));
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let record = |record: csv::StringRecord| {
        let (byte, line) =
            record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        // A record's position is where the blank lines before it start.
        let blank = text[byte..].bytes().take_while(|&byte| byte == b'\n').count();
        let cells = record.iter().map(|cell| clean_cell(cell).to_owned()).collect();
        TableRow { line: line + blank, cells }
    };
    reader.records().flatten().map(record).filter(|row| row.width() > 0).take(limit).collect()
}

/// Splits one line into cells, without their quotes. A `separator` of `None` is any white space.
pub(crate) fn split_line(line: &str, separator: Option<char>) -> Vec<&str> {
    let is_separator = |c: char| separator.map_or(c.is_whitespace(), |separator| c == separator);
    let mut cells = Vec::new();
    let mut rest = if separator.is_none() { line.trim() } else { line };
    loop {
        let unspaced = rest.trim_start_matches(' ');
        // A quoted cell ends at a quote that stands before a separator or the end of the line.
        let quoted = unspaced.strip_prefix('"').and_then(|inner| {
            let closes = |&at: &usize| {
                let after = &inner[at + 1..];
                let after = if separator.is_some() { after.trim_start_matches(' ') } else { after };
                after.chars().next().is_none_or(is_separator)
            };
            let end = inner.match_indices('"').map(|(at, _)| at).find(closes)?;
            Some((&inner[..end], &inner[end + 1..]))
        });
        let tail = quoted.map_or(rest, |(_, after)| after);
        let split = tail.split_once(is_separator);
        let plain = split.map_or(tail, |(cell, _)| cell);
        cells.push(clean_cell(quoted.map_or(plain, |(inner, _)| inner)));
        match split {
            Some((_, next)) if separator.is_none() => rest = next.trim_start(),
            Some((_, next)) => rest = next,
            None => return cells,
        }
    }
}

/// The separator that most of a table's last lines have outside quotes; `None` for white space.
pub(crate) fn separator_of(source: &TableText) -> Option<char> {
    if source.is_sheet {
        return Some('\t');
    }
    let lines = source.text.lines().rev();
    let lines: Vec<&str> =
        lines.filter(|line| !line.trim().is_empty() && !is_comment(line)).take(5).collect();
    SEPARATORS.map(char::from).into_iter().find(|&separator| {
        let has_it = |line: &&&str| line.split('"').step_by(2).any(|part| part.contains(separator));
        2 * lines.iter().filter(has_it).count() > lines.len()
    })
}
