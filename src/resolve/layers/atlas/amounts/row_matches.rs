//! Chooses the column of a table that says which region each row is about.
//!
//! Names are trusted over numbers, since a column of numbers is often only a count of the rows.

use std::cmp::Reverse;

use super::TargetAtlas;
use crate::data::{Hemisphere, RegionMatch, SpelledName};
use crate::diagnostic::{Error, Remark, Result};
use crate::formats::columns::region_values::{KeyColumn, RegionRows};
use crate::formats::columns::{running_from, whole_number};

/// A shorter table of running numbers may well be meant for a few of an atlas's regions.
const MIN_ROWS_OF_A_WHOLE_ATLAS: usize = 20;

/// What each row stands for, by one of a table's columns.
pub(super) struct RowMatches<'a> {
    pub column: &'a KeyColumn,
    pub matches: Vec<RegionMatch>,
}

impl RowMatches<'_> {
    /// How many rows are about a region, in this hemisphere or the other.
    pub fn known_count(&self) -> usize {
        self.matches.iter().filter(|found| **found != RegionMatch::Unknown).count()
    }

    /// 0 or 1 if the column could be a count of the rows from there.
    fn running_from(&self) -> Option<i64> {
        running_from(self.column.cells.iter().filter_map(|cell| whole_number(cell)))
    }
}

/// What the name in one row stands for.
pub(super) fn by_name(
    name: &str,
    row: usize,
    rows: &RegionRows,
    atlas: &TargetAtlas<'_>,
) -> RegionMatch {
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
pub(super) fn match_rows<'a>(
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
