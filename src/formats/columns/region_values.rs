//! Tables with a value for each of an atlas's regions: long, with a row for each region, or wide,
//! with a column for each.

use std::path::Path;

use super::{Notation, freesurfer_stats, is_missing, is_text, listed, running_from, whole_number};
use crate::data::{Hemisphere, RegionMatch, RegionMatcher};
use crate::diagnostic::{Error, Remark, Result, bail};
use crate::formats::file_name;
use crate::formats::labels::{NAME_COLUMNS, NUMBER_COLUMNS};
use crate::formats::table::{TableFile, TableRow, TableText, TextTable, column_key, is_total};
use crate::formats::text::MAX_TEXT_MIB;

/// What tables of values call the column of regions, beside the names that label tables use.
const OTHER_KEY_COLUMNS: [&str; 8] =
    ["structure", "structname", "segid", "parcel", "parcel_id", "region_id", "labels", "regions"];
const SIDE_COLUMNS: [&str; 4] = ["hemi", "hemisphere", "side", "laterality"];

/// The headings of columns that may say which region a row is about, the likeliest first. The last
/// of a label table's number columns, `value`, here holds the values.
fn key_headings() -> impl Iterator<Item = &'static str> {
    let numbers = NUMBER_COLUMNS.into_iter().take(NUMBER_COLUMNS.len() - 1);
    numbers.chain(NAME_COLUMNS).chain(OTHER_KEY_COLUMNS)
}

fn is_key_heading(column: &str) -> bool {
    key_headings().any(|heading| heading == column)
}

/// A table of values for regions. Which of its columns name them depends on the atlas.
pub(crate) struct RegionTable {
    file: TableFile<TextTable>,
    file_name: String,
}

/// A column that may say which region each row is about.
pub(crate) struct KeyColumn {
    /// The column's heading, which is empty for a program's count of the rows.
    pub heading: String,
    /// Whether the heading is one that tables give to the column of regions.
    pub is_declared: bool,
    pub cells: Vec<String>,
}

/// One value for each row of a table, with all that may say which region it is for.
#[derive(Default)]
pub(crate) struct RegionRows {
    /// Each row's value; `None` if it is missing.
    pub values: Vec<Option<f64>>,
    /// Each row's hemisphere, if a column gives it.
    pub sides: Vec<Option<Hemisphere>>,
    /// The hemisphere that the values' heading or the file's name gives for all rows.
    pub side: Option<Hemisphere>,
    /// The columns that hold names, the likeliest first.
    pub names: Vec<KeyColumn>,
    /// The columns that may hold the regions' numbers, the likeliest first.
    pub numbers: Vec<KeyColumn>,
    pub remarks: Vec<Remark>,
}

impl RegionRows {
    /// Adds the rows of a table that has the same columns. Returns whether it has them.
    pub fn append(&mut self, other: Self) -> bool {
        let headings = |rows: &Self| -> Vec<String> {
            rows.names.iter().chain(&rows.numbers).map(|column| column.heading.clone()).collect()
        };
        if headings(self) != headings(&other) {
            return false;
        }
        self.side = None;
        self.values.extend(other.values);
        self.sides.extend(other.sides);
        self.remarks.extend(other.remarks);
        let columns = self.names.iter_mut().chain(&mut self.numbers);
        for (column, more) in columns.zip(other.names.into_iter().chain(other.numbers)) {
            column.cells.extend(more.cells);
        }
        true
    }
}

/// Whether most of a column's cells are text, not counting the missing ones; `None` if all are.
fn holds_text(table: &TextTable, column: usize) -> Option<bool> {
    let given = table.cells(column).filter(|cell| !is_missing(cell));
    let count = given.clone().count();
    (count > 0).then(|| 2 * given.filter(|cell| is_text(cell)).count() >= count)
}

/// Whether a column has no heading, or one that a program gave to its count of the rows.
fn is_unnamed(table: &TextTable, column: usize) -> bool {
    let name = table.columns[column].as_str();
    name.is_empty()
        || name.starts_with("unnamed:")
        || ["...1", "x", "level_0"].contains(&name)
            && column == 0
            && running_from(table.cells(0).filter_map(whole_number)).is_some()
}

fn parse(source: &TableText) -> Result<TextTable> {
    if let Some(table) = freesurfer_stats::parse(&source.text) {
        return table;
    }
    let is_known = |heading: &str| {
        let key = column_key(heading);
        key == "value" || is_key_heading(&key)
    };
    let mut table = TextTable::parse(source, &is_known)?;
    // Two columns with no header can only be regions and their values.
    let is_value = |cell: &String| !is_text(cell);
    if let [key, value, rest @ ..] = &table.headings[..]
        && !key.is_empty()
        && !is_known(key)
        && !value.is_empty()
        && is_value(value)
        && rest.iter().all(String::is_empty)
    {
        table.rows.insert(0, TableRow { line: table.header_line, cells: table.headings.clone() });
        table.headings[..2].clone_from_slice(&["region".into(), "value".into()]);
        table.columns.clone_from(&table.headings);
    }
    // A row of units names no region.
    let is_unit = |cell: &String| is_missing(cell) || cell.starts_with(['(', '[']);
    let gives_units = |row: &TableRow| {
        row.cells.iter().all(is_unit)
            || row.cells[0].is_empty()
                && row.cells.iter().all(|cell| is_text(cell) || is_unit(cell))
    };
    if table.rows.first().is_some_and(gives_units) {
        table.rows.remove(0);
    }
    if table.rows.is_empty() {
        return Err(Error::new("it has no rows of values")
            .with_hint("it needs a header, as in region,value, and a row for each region"));
    }
    Ok(table)
}

impl RegionTable {
    pub fn read(path: &Path) -> Result<Self> {
        let fit = |table: &TextTable| {
            let has_numbers =
                (0..table.columns.len()).any(|at| holds_text(table, at) == Some(false));
            let has_key = table.columns.iter().any(|column| is_key_heading(column));
            usize::from(has_numbers) * (1 + usize::from(has_key))
        };
        let file = TableFile::read(path, None, MAX_TEXT_MIB, parse, fit)?;
        Ok(Self { file, file_name: file_name(path) })
    }

    /// The headings of the columns, and the count of the rows.
    pub fn outline(&self) -> (&[String], usize) {
        (&self.file.content.headings, self.file.content.rows.len())
    }

    /// A warning that the file's encoding was guessed, which matters if a name fits no region.
    pub fn encoding_warning(&self) -> Option<&Remark> {
        self.file.encoding_warning.as_ref()
    }

    /// The values in the column `wanted`, or in the row of that name if the table is wide. `None`
    /// means the table's only set of values.
    pub fn rows(&self, wanted: Option<&str>, matcher: &RegionMatcher<'_>) -> Result<RegionRows> {
        let table = &self.file.content;
        let mut rows = match transposed_if_wide(table, wanted, matcher) {
            Some(long) => long_rows(&long, wanted, &self.file_name, "row")?,
            None => long_rows(table, wanted, &self.file_name, "column")?,
        };
        rows.remarks.extend(self.file.sheet_warning.clone());
        Ok(rows)
    }
}

/// The table with its rows and columns exchanged, if its headings are what names the regions.
fn transposed_if_wide(
    table: &TextTable,
    wanted: Option<&str>,
    matcher: &RegionMatcher<'_>,
) -> Option<TextTable> {
    if wanted.is_some_and(|name| table.column(&[&column_key(name)]).is_some()) {
        return None;
    }
    let is_region = |name: &&str| is_text(name) && matcher.find(name, None) != RegionMatch::Unknown;
    let headings = || table.headings.iter().map(String::as_str);
    let named_count = headings().filter(is_region).count();
    let columns = 0..table.columns.len();
    let is_named = named_count > 1
        && columns.clone().all(|at| table.cells(at).filter(is_region).count() < named_count);
    let is_numbered = headings().skip(1).filter(|name| whole_number(name).is_some()).count() > 1
        && headings().skip(1).all(|name| !is_text(name))
        && (is_text(&table.headings[0]) || table.headings[0].is_empty() || table.rows.len() == 1)
        && !is_key_heading(&table.columns[0])
        && !table.cells(0).any(|cell| is_region(&cell))
        // A first row that is a region's name and its values is no header.
        && !is_region(&table.headings[0].as_str());
    if !is_named && !is_numbered {
        return None;
    }
    // The first column that is no region says whose values each row holds.
    let first = table.headings[0].as_str();
    let subjects = (!is_region(&first) && whole_number(first).is_none()).then_some(0);
    let subject = |(ordinal, row): (usize, &TableRow)| {
        let cell = subjects.map(|at| &row.cells[at]).filter(|cell| !cell.is_empty());
        cell.cloned().unwrap_or_else(|| ordinal.to_string())
    };
    let has_total = table.rows.len() > 1 && table.cells(0).last().is_some_and(is_total);
    let subject_count = table.rows.len() - usize::from(has_total);
    let names = (1..).zip(&table.rows[..subject_count]).map(subject);
    let cells = ["region".to_owned()].into_iter().chain(names);
    let header = TableRow { line: table.header_line, cells: cells.collect() };
    let line = table.rows.iter().zip(&header.cells[1..]).find_map(|(row, name)| {
        wanted.is_none_or(|wanted| column_key(wanted) == column_key(name)).then_some(row.line)
    });
    let holds_values = |at: &usize| {
        let heading = table.headings[*at].as_str();
        Some(*at) != subjects
            && !heading.is_empty()
            && (is_region(&heading) || holds_text(table, *at) == Some(false))
    };
    let rows = columns.filter(holds_values).map(|at| TableRow {
        line: line.unwrap_or_default(),
        cells: [table.headings[at].as_str()]
            .into_iter()
            .chain(table.cells(at).take(subject_count))
            .map(String::from)
            .collect(),
    });
    Some(TextTable::new(header, rows.collect(), table.separator))
}

/// The values of a table that has a row for each region. `part` is what the file has for each set
/// of values: a column, or a row if the table was wide.
fn long_rows(
    table: &TextTable,
    wanted: Option<&str>,
    file: &str,
    part: &str,
) -> Result<RegionRows> {
    let starts_with_values = part == "column"
        && wanted.is_none()
        && !table.columns[0].is_empty()
        && !is_key_heading(&table.columns[0])
        && !table.headings[1..].iter().any(|heading| is_text(heading));
    if table.columns.len() == 1 || starts_with_values {
        return Err(Error::new("it has no header, or no column that names the regions")
            .with_hint("its first row should name the columns, as in: region,value"));
    }
    let all = || 0..table.columns.len();
    let kinds: Vec<Option<bool>> = all().map(|at| holds_text(table, at)).collect();
    let is_declared = |at: usize| is_key_heading(&table.columns[at]);
    let side_column = table.column(&SIDE_COLUMNS);
    let numeric = || all().filter(|&at| kinds[at] == Some(false) && Some(at) != side_column);
    let mut choices: Vec<usize> =
        numeric().filter(|&at| !is_declared(at) && !is_unnamed(table, at)).collect();
    let chosen = wanted.and_then(|name| table.column(&[&column_key(name)]));

    // With no heading for the regions, a first column of whole numbers may hold their numbers.
    let holds_whole_numbers = |at: usize| {
        table
            .cells(at)
            .all(|cell| whole_number(cell).is_some() || is_text(cell) || is_missing(cell))
    };
    let undeclared_key = choices.first().copied().filter(|&first| {
        choices.len() > 1
            && Some(first) != chosen
            && !all().any(is_declared)
            && (0..first).all(|at| kinds[at] != Some(true))
            && holds_whole_numbers(first)
    });
    choices.retain(|&at| Some(at) != undeclared_key);
    if choices.is_empty() {
        // What is left may be a column of labels for the regions, or values that are all faulty.
        let first_key = key_headings().find_map(|heading| table.column(&[heading])).unwrap_or(0);
        let first_name = table.column(&NAME_COLUMNS);
        choices.extend(all().filter(|&at| {
            ![Some(first_key), first_name, side_column].contains(&Some(at))
                && !is_unnamed(table, at)
        }));
    }
    let names: Vec<&str> = choices.iter().map(|&at| table.headings[at].as_str()).collect();
    let column = match (wanted, &choices[..]) {
        (Some(name), _) => chosen.ok_or_else(|| Error::unknown(part, name, names))?,
        (None, [only]) => *only,
        (None, []) => bail!("it has no column of values"),
        (None, _) if part == "row" => bail!(
            "it has a column for each region and several rows; give the layer the row's name as \
             `column`: one of {}",
            listed(&names)
        ),
        (None, _) => bail!("give the layer a `column`: one of {}", names.join(", ")),
    };
    let heading = &table.headings[column];
    if table.columns.iter().filter(|name| **name == table.columns[column]).count() > 1 {
        bail!("two {part}s are called `{heading}`");
    }

    let notation = Notation::of(table.cells(column), table.separator == b';');
    let values = table.rows.iter().map(|row| notation.read(&row.cells[column], row.line));
    let values: Vec<Option<f64>> = values.collect::<Result<_>>()?;
    let mut remarks = Vec::from_iter(notation.warning(file));
    if values.iter().all(Option::is_none) {
        remarks.push(Remark::Warning(format!("the {part} `{heading}` of {file} has no values")));
    }
    let mut keys: Vec<usize> =
        all().filter(|&at| at != column && Some(at) != side_column).collect();
    keys.sort_by_key(|&at| {
        let rank = key_headings().position(|heading| heading == table.columns[at]);
        (rank.unwrap_or(usize::MAX), is_unnamed(table, at))
    });
    let key_column = |&at: &usize| KeyColumn {
        heading: if is_unnamed(table, at) { String::new() } else { table.headings[at].clone() },
        is_declared: is_declared(at),
        cells: table.cells(at).map(String::from).collect(),
    };
    let holds_numbers = |at: &&usize| {
        kinds[**at] == Some(false)
            && (is_declared(**at) || is_unnamed(table, **at) || Some(**at) == undeclared_key)
    };
    let side_of = |row: &TableRow| Hemisphere::named(&row.cells[side_column?]);
    Ok(RegionRows {
        values,
        sides: table.rows.iter().map(side_of).collect(),
        side: (heading
            .split(['_', ' ', '.'])
            .filter(|word| word.len() > 1)
            .find_map(Hemisphere::named))
        .or(Hemisphere::in_file_name(file)),
        names: keys.iter().filter(|&&at| kinds[at] == Some(true)).map(key_column).collect(),
        numbers: keys.iter().filter(holds_numbers).map(key_column).collect(),
        remarks,
    })
}
