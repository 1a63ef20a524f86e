//! Finds a table's separator and its header, below any titles and comments.

use super::records::{SEPARATORS, is_comment, records, separator_of, split_line};
use super::{MAX_PREAMBLE_ROWS, TableRow, TableText, TextTable};
use crate::diagnostic::{Result, bail};
use crate::formats::columns::{is_text, number};

/// How well a row would serve as the header. The fields are compared in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct HeaderFit {
    known_count: usize,
    has_several_columns: bool,
    text_count: usize,
    /// Whether the row has no numbers, and the next one has some.
    is_above_numbers: bool,
    width: usize,
}

impl HeaderFit {
    /// The fit of the first of `rows`.
    fn of(rows: &[TableRow], is_known: &dyn Fn(&str) -> bool) -> Self {
        let cells = &rows[0].cells;
        let known = cells.iter().filter(|cell| is_known(cell) || is_known(uncommented(cell)));
        // A cell that still holds a separator comes from splitting at the wrong one.
        let words = cells.iter().filter(|cell| is_text(cell) && !cell.contains(['\t', ';']));
        Self {
            known_count: known.count().max(usize::from(is_numbered_by_pandas(&rows[0]))),
            has_several_columns: rows[0].width() > 1,
            text_count: words.count(),
            is_above_numbers: !has_numbers(&rows[0]) && rows.get(1).is_some_and(has_numbers),
            width: rows[0].width(),
        }
    }
}

fn has_numbers(row: &TableRow) -> bool {
    row.cells.iter().any(|cell| number(cell).is_some())
}

fn uncommented(text: &str) -> &str {
    text.trim_start().trim_start_matches(['#', '%']).trim_start()
}

/// Whether a row is `,0,1,2`, as pandas heads columns that have no names.
fn is_numbered_by_pandas(row: &TableRow) -> bool {
    let counts = (0..).zip(&row.cells[1..]).all(|(index, cell)| cell.parse::<u32>() == Ok(index));
    row.line == 1 && row.cells.len() > 1 && row.cells[0].is_empty() && counts
}

/// Splits text into a header and the rows below it, which may be of any lengths.
pub(super) fn locate(source: &TableText, is_known: &dyn Fn(&str) -> bool) -> Result<TextTable> {
    if let Some(table) = with_declared_header(&source.text) {
        return Ok(table);
    }
    let separators = if source.is_sheet { &SEPARATORS[..1] } else { &SEPARATORS[..] };
    let mut best: Option<(HeaderFit, u8, usize)> = None;
    for &separator in separators {
        let rows = records(&source.text, separator, MAX_PREAMBLE_ROWS + 1);
        for index in 0..rows.len().min(MAX_PREAMBLE_ROWS) {
            let fit = HeaderFit::of(&rows[index..], is_known);
            if best.is_none_or(|(best_fit, ..)| fit > best_fit) {
                best = Some((fit, separator, index));
            }
        }
    }
    let Some((fit, mut separator, index)) = best else { bail!("it has no rows") };

    let is_better = |rows: &Vec<TableRow>| {
        HeaderFit::of(rows, is_known).known_count > fit.known_count || fit.known_count == 0
    };
    let mut group_headings = Vec::new();
    let mut rows = match split_at_spaces(source).filter(is_better) {
        Some(rows) => {
            separator = b' ';
            rows
        }
        None => {
            let mut rows = records(&source.text, separator, usize::MAX);
            if let Some(above) = rows.drain(..index).next_back() {
                group_headings = above.cells;
            }
            rows
        }
    };
    let mut header = rows.remove(0);
    // NumPy writes its header as a comment.
    if !is_known(&header.cells[0]) && is_known(uncommented(&header.cells[0])) {
        header.cells[0] = uncommented(&header.cells[0]).to_owned();
    }
    rows.retain(|row| {
        let is_remark = ["# ", "#-", "//"].iter().any(|mark| row.cells[0].starts_with(mark));
        !is_remark || row.width() == header.width()
    });
    if has_row_names(source, &header, &rows, separator, is_known) {
        header.cells.insert(0, String::new());
    }
    Ok(TextTable { group_headings, ..TextTable::new(header, rows, separator) })
}

/// The header and the rows of a table whose cells are separated by spaces; `None` unless all its
/// rows have one length, of at least two cells.
fn split_at_spaces(source: &TableText) -> Option<Vec<TableRow>> {
    if separator_of(source).is_some() {
        return None;
    }
    let lines = || (1..).zip(source.text.lines()).filter(|(_, text)| !text.trim().is_empty());
    let mut rows: Vec<TableRow> = lines()
        .filter(|(_, text)| !is_comment(text))
        .map(|(line, text)| row_of(line, text, None))
        .collect();
    let length = rows.last().map(|row| row.cells.len()).filter(|&length| length > 1)?;
    let start = rows.iter().rposition(|row| row.cells.len() != length).map_or(0, |last| last + 1);
    let is_header =
        |row: &TableRow| !has_numbers(row) && (length - 1..=length).contains(&row.cells.len());
    if start > MAX_PREAMBLE_ROWS {
        return None;
    }
    // A header is one cell short if each row starts with its name.
    if is_header(&rows[start]) {
        return Some(rows.split_off(start));
    }
    if start > 0 {
        return is_header(&rows[start - 1]).then(|| rows.split_off(start - 1));
    }
    let comment = lines().take_while(|(_, text)| is_comment(text)).last();
    let header = comment.map(|(line, text)| row_of(line, uncommented(text), None));
    rows.splice(..0, header.filter(is_header));
    Some(rows)
}

fn row_of(line: usize, text: &str, separator: Option<char>) -> TableRow {
    TableRow { line, cells: split_line(text, separator).into_iter().map(String::from).collect() }
}

/// The table of a file that names its columns in a comment, as FreeSurfer's `.stats`, Slicer's
/// `.fcsv` and AFNI's reports of clusters do; `None` for other files.
fn with_declared_header(text: &str) -> Option<TextTable> {
    let lines = || (1..).zip(text.lines()).filter(|(_, text)| !text.trim().is_empty());
    let declared = |(line, text): (usize, &str)| {
        let text = uncommented(text);
        if let Some(names) = text.strip_prefix("ColHeaders") {
            return Some((row_of(line, names, None), None));
        }
        if let Some(names) = text.strip_prefix("columns = ") {
            return Some((row_of(line, names, Some(',')), Some(',')));
        }
        if !text.contains("CM RL") && !text.contains("CM LR") {
            return None;
        }
        // Some of AFNI's headings are two words.
        let joined = text.replace("CM ", "CM_").replace("MI ", "MI_").replace("Max Int", "Max_Int");
        let mut header = row_of(line, &joined, None);
        header.cells.iter_mut().for_each(|cell| *cell = cell.replace('_', " "));
        Some((header, None))
    };
    let (header, separator) =
        lines().take_while(|(_, text)| is_comment(text)).find_map(declared)?;
    let row = |(line, text): (usize, &str)| {
        let mut row = row_of(line, text, separator);
        // Slicer ends each row with cells that its header does not name.
        if separator.is_some() {
            row.cells.truncate(header.cells.len());
        }
        row
    };
    let rows = lines().filter(|(_, text)| !is_comment(text)).map(row).collect();
    Some(TextTable::new(header, rows, if separator.is_some() { b',' } else { b' ' }))
}

/// Whether each row starts with a name that has no heading, as R's `write.table` leaves it. Rows
/// that are one cell too long for another reason, such as a decimal comma, must not pass for that.
fn has_row_names(
    source: &TableText,
    header: &TableRow,
    rows: &[TableRow],
    separator: u8,
    is_known: &dyn Fn(&str) -> bool,
) -> bool {
    let length = header.cells.len() + 1;
    if rows.iter().any(|row| row.cells.len() != length)
        || rows.iter().all(|row| row.width() < length)
    {
        return false;
    }
    let names = || rows.iter().map(|row| row.cells[0].as_str());
    let line = source.text.lines().nth(rows[0].line - 1);
    let is_quoted = line.is_some_and(|line| line.starts_with('"'));
    let counts_from = |first: u32| (first..).zip(names()).all(|(n, name)| name.parse() == Ok(n));
    let is_plain_text = names().all(is_text) && !is_known(&header.cells[0]);
    if separator == b',' {
        is_quoted && (is_plain_text || names().all(|name| name.parse::<u32>().is_ok()))
    } else {
        is_quoted || is_plain_text || rows.len() > 1 && (counts_from(0) || counts_from(1))
    }
}
