//! Tables of numbers that people make, with a module for each kind, and the numbers in their cells.

pub(crate) mod coordinates;
pub(crate) mod edges;
mod freesurfer_stats;
pub(crate) mod region_values;

use crate::diagnostic::{Error, Remark, Result};

/// The cells, in lower case, by which BIDS, R and spreadsheets say that there is no value.
pub(crate) const NO_VALUE: [&str; 5] = ["", "n/a", "na", "#n/a", "nan"];
/// What people and other programs put where a number is missing.
const NO_NUMBER: [&str; 9] = ["-", "–", "—", "--", ".", "null", "none", "<na>", "-nan"];

/// Whether a cell that should hold a number says that there is none.
pub(crate) fn is_missing(cell: &str) -> bool {
    NO_VALUE.iter().chain(&NO_NUMBER).any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// Whether a cell holds words: it is not a number in any notation, and not missing.
pub(crate) fn is_text(cell: &str) -> bool {
    cell.parse::<f64>().is_err() && !is_missing(cell) && Notation::default().parse(cell).is_none()
}

/// Parses a cell as a finite number, with a decimal point or comma, and with any of the dashes that
/// papers use for a minus.
pub(crate) fn number(cell: &str) -> Option<f64> {
    let cell = cell.trim();
    let parsed = cell.parse().or_else(|_| cell.replace(['−', '–'], "-").replace(',', ".").parse());
    parsed.ok().filter(|number: &f64| number.is_finite())
}

/// Parses a cell as a whole number, which may be written as `3.0`.
pub(crate) fn whole_number(cell: &str) -> Option<i64> {
    let is_whole = |number: &f64| number.fract() == 0.0 && number.abs() < 1e15;
    number(cell).filter(is_whole).map(|number| number as i64)
}

/// The least of some numbers, if they are all those from 0 or from 1 up, in any order. That is what
/// a program leaves when it counts rows.
pub(crate) fn running_from(numbers: impl Iterator<Item = i64>) -> Option<i64> {
    let mut numbers: Vec<i64> = numbers.collect();
    numbers.sort_unstable();
    let first = *numbers.first()?;
    let counts = numbers.len() > 1 && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1);
    (counts && (0..=1).contains(&first)).then_some(first)
}

/// Joins names with commas for a message. Of a long list, only the start is given.
pub(crate) fn listed<T: AsRef<str>>(names: &[T]) -> String {
    const MAX_LISTED: usize = 12;
    let shown: Vec<&str> = names.iter().take(MAX_LISTED).map(AsRef::as_ref).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

/// Whether a cell is digits in groups of three with `mark` between them, as in `12,500`.
fn is_grouped(cell: &str, mark: char) -> bool {
    let mut groups = cell.trim_start_matches(['-', '−', '–', '+']).split(mark);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && is_digits(first)
        && cell.contains(mark)
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// Whether a cell is like `1,500` or `1.500`, whose one `mark` has two possible meanings.
fn is_ambiguous(cell: &str, mark: char) -> bool {
    cell.len() <= 10 && is_grouped(cell, mark) && cell.matches(mark).count() == 1
}

/// How some cells write their numbers. Those that can be read in only one way decide the others.
#[derive(Default)]
pub(crate) struct Notation {
    /// Whether some number can only be read as having a decimal point, or commas for thousands.
    has_points: bool,
    /// Whether some number can only be read as having a decimal comma, or points for thousands.
    has_commas: bool,
    /// The first cell whose reading the others do not settle.
    doubtful: Option<String>,
}

impl Notation {
    /// The notation of some cells. Semicolons between cells suggest decimal commas.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>, has_semicolons: bool) -> Self {
        let mut notation = Self::default();
        let (mut with_comma, mut with_point) = (None, None);
        for cell in cells {
            let Some(at) = cell.rfind(['.', ',']) else { continue };
            let mark = char::from(cell.as_bytes()[at]);
            if is_ambiguous(cell, mark) {
                (if mark == ',' { &mut with_comma } else { &mut with_point }).get_or_insert(cell);
                continue;
            }
            let is_decimal_point = (mark == '.') != is_grouped(cell, mark);
            let is_seen =
                if is_decimal_point { &mut notation.has_points } else { &mut notation.has_commas };
            *is_seen = *is_seen || Self::default().parse(cell).is_some();
        }
        let doubtful = match (notation.has_points, notation.has_commas) {
            (true, false) => None,
            (false, true) => with_point,
            (false, false) if has_semicolons => with_comma.and(with_point),
            _ => with_comma,
        };
        Self { doubtful: doubtful.map(String::from), ..notation }
    }

    /// Parses a cell as a finite number, which may have marks or spaces between its thousands.
    pub fn parse(&self, cell: &str) -> Option<f64> {
        let thousands = match (self.has_points, self.has_commas) {
            (true, false) => Some(','),
            (false, true) => Some('.'),
            _ => None,
        };
        if let Some(mark) = thousands.filter(|&mark| is_ambiguous(cell, mark)) {
            return number(&cell.replace(mark, ""));
        }
        number(cell).or_else(|| {
            [',', '.', ' ', '\u{a0}', '\u{202f}', '\'', '’'].into_iter().find_map(|mark| {
                let whole = cell.split(|c| c != mark && matches!(c, '.' | ',')).next()?;
                let is_number = is_grouped(whole, mark) && !cell[whole.len()..].contains(mark);
                if is_number { number(&cell.replace(mark, "")) } else { None }
            })
        })
    }

    /// Parses the cell of a line; `None` if it is marked as missing.
    pub fn read(&self, cell: &str, line: usize) -> Result<Option<f64>> {
        match self.parse(cell) {
            None if !is_missing(cell) => {
                Err(Error::new(format!("on line {line}, `{cell:.40}` is not a number")))
            }
            parsed => Ok(parsed),
        }
    }

    /// A warning if a number of `file` could be a fraction or a number of thousands.
    pub fn warning(&self, file: &str) -> Option<Remark> {
        let cell = self.doubtful.as_ref()?;
        Some(Remark::Warning(format!(
            "{cell} in {file} could be a fraction or a number of thousands, and is read as {}; \
             save the table with decimal points and no marks between thousands",
            self.parse(cell)?
        )))
    }
}
