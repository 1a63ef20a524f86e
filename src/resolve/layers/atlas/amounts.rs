//! Gives each row of a layer's `values` to the regions of an atlas that it is about.
//!
//! Names are trusted over numbers, since a column of numbers is often only a count of the rows.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::analysis::statistics;
use crate::data::{Hemisphere, RegionMatch, RegionMatcher, SpelledName, ValueSet};
use crate::diagnostic::{Error, Remark, RemarkCode, Result, nearest};
use crate::document::kinds::RegionValues;
use crate::formats::columns::region_values::{KeyColumn, RegionRows, RegionTable};
use crate::formats::columns::{listed, running_from, whole_number};
use crate::formats::{file_name, has_extension, other_hemisphere};
use crate::resolve::loader::Loader;

/// The stems of the measures of a whole brain that FreeSurfer and ENIGMA list among its regions.
const WHOLE_BRAIN_MEASURES: [&str; 10] = [
    "meanthickness",
    "whitesurfarea",
    "brainsegvolnotvent",
    "etiv",
    "estimatedtotalintracranialvol",
    "icv",
    "lthickness",
    "rthickness",
    "lsurfarea",
    "rsurfarea",
];

/// A shorter table of running numbers may well be meant for a few of an atlas's regions.
const MIN_ROWS_OF_A_WHOLE_ATLAS: usize = 20;

/// The atlas that values are for.
pub(super) struct TargetAtlas<'a> {
    pub name: &'a str,
    pub matcher: &'a RegionMatcher<'a>,
    /// The label of each voxel or vertex.
    pub labels: &'a ValueSet,
    /// Whether the layer shows all the regions, so that each should have a value.
    pub is_whole: bool,
}

/// The key under which the labels that occur in an atlas are cached.
#[derive(PartialEq)]
struct OccurringLabels;

impl TargetAtlas<'_> {
    /// The labels that some voxel or vertex has.
    fn occurring(&self) -> Arc<BTreeSet<i64>> {
        self.labels.derived.get(OccurringLabels, || {
            let mut labels = BTreeSet::new();
            let mut previous = f32::NAN;
            statistics::tally(self.labels, |value, _| {
                if value != previous {
                    labels.insert(value.round() as i64);
                    previous = value;
                }
            });
            Arc::new(labels)
        })
    }

    /// A note if a table leaves more than a tenth of the regions without a value, as one that was
    /// made for another atlas does.
    fn note_on_coverage(&self, amounts: &BTreeMap<i64, f32>, table: &str) -> Option<Remark> {
        let occurring = self.occurring();
        let regions = || occurring.iter().filter(|&&label| label != 0);
        let lacking = regions().filter(|label| !amounts.contains_key(label));
        let names: Vec<String> = lacking.map(|&label| self.matcher.name(label)).collect();
        let total = regions().count();
        (names.len() * 10 > total).then(|| {
            Remark::Note(format!(
                "{table} has no value for {} of the {total} regions of {}: {}",
                names.len(),
                self.name,
                listed(&names)
            ))
        })
    }

    /// Whether a number other than the background's is that of a region.
    fn has_region(&self, label: i64) -> bool {
        label != 0
            && (self.matcher.regions.names.contains_key(&label)
                || self.occurring().contains(&label))
    }
}

/// What each row stands for, by one of a table's columns.
struct RowMatches<'a> {
    column: &'a KeyColumn,
    matches: Vec<RegionMatch>,
}

impl RowMatches<'_> {
    /// How many rows are about a region, in this hemisphere or the other.
    fn known_count(&self) -> usize {
        self.matches.iter().filter(|found| **found != RegionMatch::Unknown).count()
    }

    /// 0 or 1 if the column could be a count of the rows from there.
    fn running_from(&self) -> Option<i64> {
        running_from(self.column.cells.iter().filter_map(|cell| whole_number(cell)))
    }
}

/// The amount for each region's number, from a map or from a table's `column`.
pub(super) fn by_label(
    loader: &mut Loader<'_>,
    values: &RegionValues,
    column: Option<&str>,
    atlas: &TargetAtlas<'_>,
) -> Result<BTreeMap<i64, f32>> {
    let mut remarks = Vec::new();
    let amounts = match values {
        RegionValues::Given(given) => {
            let rows = RegionRows {
                values: given.iter().map(|(_, value)| Some(*value)).collect(),
                sides: vec![None; given.len()],
                ..RegionRows::default()
            };
            let cells = given.iter().map(|(name, _)| name.clone()).collect();
            let column = KeyColumn { heading: String::new(), is_declared: true, cells };
            // In a script, a number is always a region's number, as it is in `regions`.
            let find = |(row, name): (usize, &String)| match whole_number(name) {
                Some(label) => atlas.matcher.on_side(vec![label], None),
                None => by_name(name, row, &rows, atlas),
            };
            let found = RowMatches {
                matches: column.cells.iter().enumerate().map(find).collect(),
                column: &column,
            };
            assign(&rows, &found, atlas, "a layer's `values`", &mut remarks)?
        }
        RegionValues::File(file) => {
            let table = loader.reader.parsed(file, RegionTable::read)?;
            let path = loader.reader.path(file);
            let within_file = |error: Error| error.within(path.display());
            let mut rows = table.rows(column, atlas.matcher).map_err(within_file)?;
            // FreeSurfer writes a table for each hemisphere.
            if has_extension(&path, &["stats"])
                && atlas.matcher.has_both_sides()
                && let Some(other) = other_hemisphere(&path)
            {
                let partner = loader.reader.library.parsed(&other, RegionTable::read)?;
                let more = partner
                    .rows(column, atlas.matcher)
                    .map_err(|error| error.within(other.display()))?;
                if rows.append(more) {
                    let note = format!(
                        "{} is read with {file}, for the other hemisphere",
                        file_name(&other)
                    );
                    rows.remarks.push(Remark::Note(note));
                }
            }
            remarks.clone_from(&rows.remarks);
            let found = match_rows(&rows, atlas, file, &mut remarks).map_err(within_file)?;
            if found.known_count() < found.matches.len() {
                remarks.extend(table.encoding_warning().cloned());
            }
            let amounts = assign(&rows, &found, atlas, file, &mut remarks).map_err(within_file)?;
            if rows.values.iter().all(Option::is_none) {
                remarks.push(Remark::Warning(format!(
                    "the column of {file} that is read has no values"
                )));
            } else if !amounts.is_empty() && atlas.is_whole {
                remarks.extend(atlas.note_on_coverage(&amounts, file));
            }
            amounts
        }
    };
    for remark in remarks {
        loader.remarks.add(RemarkCode::UnmatchedRows, remark.text(), remark.clone());
    }
    Ok(amounts)
}

/// What the name in one row stands for.
fn by_name(name: &str, row: usize, rows: &RegionRows, atlas: &TargetAtlas<'_>) -> RegionMatch {
    let matcher = atlas.matcher;
    let side = rows.sides[row];
    // Among names, `4` is Glasser's area `L_4_ROI`, and not the region with the number 4.
    if whole_number(name).is_some()
        && let found @ (RegionMatch::Respelled(_) | RegionMatch::BothSides(_)) =
            matcher.find_respelled(name, side.or(rows.side))
    {
        return found;
    }
    match matcher.find(name, side) {
        // In an atlas that has sides, a region with none is another than one of its name with a side.
        RegionMatch::SideUnknown if matcher.has_both_sides() => RegionMatch::Unknown,
        RegionMatch::BothSides(_) if rows.side.is_some() => matcher.find_respelled(name, rows.side),
        RegionMatch::Exact(labels)
            if side.is_none() && labels.iter().any(|&label| matcher.is_half(label)) =>
        {
            match rows.side {
                Some(_) => matcher.on_side(labels, rows.side),
                None => RegionMatch::BothSides(labels),
            }
        }
        // FreeSurfer's table has `Left-Thalamus` and `Left-Thalamus-Proper`, and an image uses one.
        RegionMatch::Exact(labels) => match matcher.find_respelled(name, side) {
            RegionMatch::Respelled(namesakes)
                if namesakes.len() > labels.len()
                    && !labels.iter().any(|label| atlas.occurring().contains(label)) =>
            {
                RegionMatch::Respelled(namesakes)
            }
            _ => RegionMatch::Exact(labels),
        },
        found => found,
    }
}

/// What the rows stand for by the column of names that fits the atlas best.
fn by_names<'a>(rows: &'a RegionRows, atlas: &TargetAtlas<'_>) -> Option<RowMatches<'a>> {
    let candidates = rows.names.iter().map(|column| {
        let cells = column.cells.iter().enumerate();
        let matches = cells.map(|(row, name)| by_name(name, row, rows, atlas)).collect();
        RowMatches { column, matches }
    });
    candidates.min_by_key(|found| Reverse(found.known_count()))
}

/// What the rows stand for by each column of numbers, the one that fits the atlas best first.
fn by_numbers<'a>(rows: &'a RegionRows, atlas: &TargetAtlas<'_>) -> Vec<RowMatches<'a>> {
    let find = |(row, cell): (usize, &String)| match whole_number(cell) {
        Some(label) if atlas.has_region(label) => {
            let of_file = rows.side.filter(|_| atlas.matcher.is_half(label));
            atlas.matcher.on_side(vec![label], rows.sides[row].or(of_file))
        }
        Some(_) => RegionMatch::Unknown,
        None => by_name(cell, row, rows, atlas),
    };
    let mut candidates: Vec<RowMatches<'a>> = (rows.numbers.iter())
        .map(|column| RowMatches {
            column,
            matches: column.cells.iter().enumerate().map(find).collect(),
        })
        .collect();
    candidates.sort_by_cached_key(|found| {
        let is_unnamed = found.column.heading.is_empty();
        (is_unnamed, Reverse(found.known_count()), found.running_from().is_some())
    });
    candidates
}

/// Chooses the column that says which region each row is about, and remarks on any doubt.
fn match_rows<'a>(
    rows: &'a RegionRows,
    atlas: &TargetAtlas<'_>,
    file: &str,
    remarks: &mut Vec<Remark>,
) -> Result<RowMatches<'a>> {
    let mut numbers = by_numbers(rows, atlas);
    let names = match by_names(rows, atlas) {
        Some(names) if numbers.is_empty() => return Ok(names),
        None if numbers.is_empty() => {
            return Err(Error::new("it has no column that names the regions")
                .with_hint("head the column of their names or numbers `region`"));
        }
        Some(names) if names.known_count() > 0 => names,
        // A program's count of the rows is no stand-in for names that fit nothing.
        Some(names)
            if names.column.is_declared
                && !atlas.matcher.regions.names.is_empty()
                && numbers[0].column.heading.is_empty()
                && numbers[0].running_from() == Some(0) =>
        {
            return Ok(names);
        }
        unknown_names => {
            let unknown_names = unknown_names.as_ref().map(|names| names.column);
            remarks.extend(check_running_numbers(&numbers[0], atlas, file)?);
            remarks.extend(doubt_about_numbers(&numbers, unknown_names, atlas, file));
            return Ok(numbers.remove(0));
        }
    };

    let disagreement = |numbers: &RowMatches<'_>| {
        names.matches.iter().zip(&numbers.column.cells).position(|(named, number)| {
            let labels = named.labels();
            let has =
                |number| labels.iter().any(|&label| atlas.matcher.own_number(label) == number);
            !labels.is_empty() && !whole_number(number).is_some_and(has)
        })
    };
    // Numbers that agree with the names tell apart regions of one name, and place misspelt ones.
    let confirms = |numbers: &RowMatches<'_>| {
        !numbers.column.heading.is_empty() && disagreement(numbers).is_none()
    };
    if let Some(index) = numbers.iter().position(confirms) {
        let mut numbers = numbers.remove(index);
        for (numbered, named) in numbers.matches.iter_mut().zip(&names.matches) {
            let is_unplaced = *numbered == RegionMatch::Unknown;
            // A number cannot tell the halves of a region apart, and a name may.
            let is_half = named.labels().iter().any(|&label| atlas.matcher.is_half(label));
            if *named == RegionMatch::OtherSide || is_unplaced || is_half {
                *numbered = named.clone();
            }
        }
        return Ok(RowMatches { column: names.column, matches: numbers.matches });
    }

    let numbers = numbers.remove(0);
    let heading = &numbers.column.heading;
    let Some(row) = disagreement(&numbers).filter(|_| !heading.is_empty()) else {
        return Ok(names);
    };
    if numbers.running_from() == Some(0) {
        remarks.push(Remark::Note(format!(
            "the column `{heading}` of {file} only counts its rows, so regions are matched by name"
        )));
        return Ok(names);
    }
    let has_names = 2 * names.known_count() >= names.matches.len();
    remarks.push(Remark::Warning(format!(
        "the names and the column `{heading}` of {file} disagree: `{}` has {}, but is region {} of \
         {}; the {} are used, so remove whichever column is wrong",
        names.column.cells[row],
        numbers.column.cells[row],
        names.matches[row].labels()[0],
        atlas.name,
        if has_names { "names" } else { "numbers" }
    )));
    Ok(if has_names { names } else { numbers })
}

/// Checks rows that are known only by numbers that run from 1, which may be their places in a list
/// of another order or of another atlas. It is an error if the atlas is plainly not numbered so.
fn check_running_numbers(
    numbers: &RowMatches<'_>,
    atlas: &TargetAtlas<'_>,
    file: &str,
) -> Result<Option<Remark>> {
    let (matcher, row_count) = (atlas.matcher, numbers.matches.len());
    if numbers.running_from() != Some(1) || row_count < MIN_ROWS_OF_A_WHOLE_ATLAS {
        return Ok(None);
    }
    let occurring = atlas.occurring();
    let labels = || occurring.iter().copied().filter(|&label| label > 0);
    let Some(first) = labels().next() else { return Ok(None) };
    let first_name = matcher.name(first);
    if first != 1 && 2 * numbers.known_count() < row_count {
        let error = Error::new(format!(
            "its rows are numbered 1 to {row_count}, but the regions of {} have other numbers, \
             such as {first} for {first_name}",
            atlas.name
        ));
        return Err(error.with_hint("give the regions' names, or choose the table's own atlas"));
    }
    let region_count = labels().count();
    if first == 1 && 10 * row_count < 9 * region_count && atlas.is_whole {
        return Ok(Some(Remark::Warning(format!(
            "{file} numbers its rows 1 to {row_count}, and {} has {region_count} regions; if it \
             was made for another atlas, its values are on the wrong regions",
            atlas.name
        ))));
    }
    let starts_on_the_right =
        matcher.has_both_sides() && SpelledName::of(&first_name).side == Some(Hemisphere::Right);
    Ok(starts_on_the_right.then(|| {
        Remark::Warning(format!(
            "the rows of {file} are matched by number, and the numbers of {} start in the right \
             hemisphere, with {first_name}; give names if the table starts in the left",
            atlas.name
        ))
    }))
}

/// A warning if the first of `numbers` may not hold the atlas's numbers. `unknown_names` is the
/// table's likeliest column of names, none of which the atlas has.
fn doubt_about_numbers(
    numbers: &[RowMatches<'_>],
    unknown_names: Option<&KeyColumn>,
    atlas: &TargetAtlas<'_>,
    file: &str,
) -> Option<Remark> {
    let used = &numbers[0];
    let column = match used.column.heading.as_str() {
        "" => "the first column".to_owned(),
        heading => format!("the column `{heading}`"),
    };
    let names = &atlas.matcher.regions.names;
    let highest = used.column.cells.iter().filter_map(|cell| whole_number(cell)).max();
    let reaches_last_region = || {
        let number = |&label: &i64| atlas.matcher.own_number(label);
        highest == names.keys().map(number).max()
            || highest == atlas.occurring().iter().map(number).max()
    };
    let rival = numbers[1..].iter().find(|other| {
        !other.column.heading.is_empty()
            && other.known_count() == used.known_count()
            && other.matches != used.matches
    });
    let unknown_names = unknown_names.filter(|column| column.is_declared && !names.is_empty());
    let warning = if used.running_from() == Some(0) && !reaches_last_region() {
        format!(
            "{column} of {file} runs from 0, which is the background of {}; if it only counts the \
             rows, every value is on the wrong region, so give the regions' names or numbers",
            atlas.name
        )
    } else if let Some(rival) = rival {
        format!(
            "{column} of {file} is taken for the regions' numbers, though `{}` could be them too; \
             remove the column that is not",
            rival.column.heading
        )
    } else {
        format!(
            "no name in {file}, such as `{}`, is that of a region of {}, so rows are matched by {column}",
            unknown_names?.cells[0], atlas.name
        )
    };
    Some(Remark::Warning(warning))
}

/// Gives each row's value to its regions, and remarks on the rows of `table` that have none.
fn assign(
    rows: &RegionRows,
    found: &RowMatches<'_>,
    atlas: &TargetAtlas<'_>,
    table: &str,
    remarks: &mut Vec<Remark>,
) -> Result<BTreeMap<i64, f32>> {
    let regions = atlas.matcher.regions;
    let side_hint = format!(
        "nothing says which hemisphere the regions of {} are in; if it covers one, start its name \
         with lh. or rh.",
        atlas.name
    );
    let given = || {
        let rows = found.column.cells.iter().zip(&found.matches).zip(&rows.values);
        rows.filter_map(|((name, found), value)| Some((name.as_str(), found, (*value)? as f32)))
    };
    // A region's exact name overrules another spelling of it, and that a name for both sides.
    let mut amounts: BTreeMap<i64, (u8, f32)> = BTreeMap::new();
    let mut ranked: Vec<(u8, &[i64], f32)> = Vec::new();
    for (_, found, value) in given() {
        let rank = match found {
            RegionMatch::Exact(_) => 0,
            RegionMatch::Respelled(_) => 1,
            _ => 2,
        };
        ranked.push((rank, found.labels(), value));
    }
    ranked.sort_by_key(|(rank, ..)| *rank);
    for (rank, labels, value) in ranked {
        for &label in labels.iter().filter(|&&label| label != 0) {
            let (earlier_rank, earlier) = *amounts.entry(label).or_insert((rank, value));
            if earlier_rank == rank && earlier != value {
                let error =
                    Error::new(format!("`{}` is given two values", atlas.matcher.name(label)));
                let lacks_side = atlas.matcher.side.is_none()
                    && !atlas.matcher.has_both_sides()
                    && rows.sides.iter().any(Option::is_some);
                let row_hint = "keep one row for each region, of one subject and one measure";
                return Err(error.with_hint(if lacks_side {
                    side_hint.as_str()
                } else {
                    row_hint
                }));
            }
        }
    }

    let names_of = |wanted: fn(&RegionMatch) -> bool| -> Vec<&str> {
        given().filter(|(_, found, _)| wanted(found)).map(|(name, ..)| name).collect()
    };
    let unsided = names_of(|found| *found == RegionMatch::SideUnknown);
    let mut unmatched = names_of(|found| *found == RegionMatch::Unknown);
    let has_other_side = !names_of(|found| *found == RegionMatch::OtherSide).is_empty();
    // A table may have rows for totals or for other structures, but not only those.
    if amounts.is_empty() && !has_other_side {
        if let Some(name) = unsided.first() {
            let error = Error::new(format!("`{name}` is a region of one hemisphere"));
            return Err(error.with_hint(side_hint));
        }
        if let Some(Err(error)) = unmatched.first().map(|name| regions.find(name)) {
            return Err(error);
        }
    }
    unmatched.retain(|name| {
        let stem = SpelledName::of(name).stem;
        whole_number(name) != Some(0) && !WHOLE_BRAIN_MEASURES.contains(&stem.as_str())
    });
    let mut warn = |text: String| remarks.push(Remark::Warning(text));
    if let Some(first) = unmatched.first() {
        let suggestion = nearest(first, regions.names.values().map(String::as_str));
        let quoted: Vec<String> = unmatched.iter().map(|name| format!("`{name}`")).collect();
        warn(format!(
            "{table} has values for what is no region of {}, which are left out: {}{}",
            atlas.name,
            listed(&quoted),
            suggestion
                .map(|name| format!("; is `{first}` meant for `{name}`?"))
                .unwrap_or_default()
        ));
    }
    if !unsided.is_empty() {
        warn(format!(
            "{table} has values that are left out, for {}: {side_hint}",
            listed(&unsided)
        ));
    }
    if has_other_side && atlas.matcher.has_both_sides() {
        warn(format!(
            "{table} has values that are left out, since their regions of {} lie in the other \
             hemisphere than their rows say: {}; give the regions' names",
            atlas.name,
            listed(&names_of(|found| *found == RegionMatch::OtherSide))
        ));
    }
    if let Some(side) = atlas.matcher.side {
        let is_opposite = rows.side.is_some_and(|other| other != side)
            && !has_other_side
            && given().all(|(name, ..)| SpelledName::of(name).side.is_none());
        if is_opposite || amounts.is_empty() && has_other_side && unmatched.is_empty() {
            warn(format!(
                "{} covers the {side} hemisphere, and {table} is for the other",
                atlas.name
            ));
        }
    }
    let shared =
        names_of(|found| matches!(found, RegionMatch::BothSides(labels) if labels.len() > 1));
    if !shared.is_empty() {
        remarks.push(Remark::Note(format!(
            "{table} gives no side for some regions, so both hemispheres get their values: {}",
            listed(&shared)
        )));
    }
    Ok(amounts.into_iter().map(|(label, (_, value))| (label, value)).collect())
}
