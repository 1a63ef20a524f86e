//! Gives each row of a layer's `values` to the regions of an atlas that it is about.

mod row_matches;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::analysis::statistics;
use crate::data::{RegionMatch, RegionMatcher, SpelledName, ValueSet};
use crate::diagnostic::{Error, Remark, RemarkCode, Result, nearest};
use crate::document::kinds::RegionValues;
use crate::formats::columns::region_values::{KeyColumn, RegionRows, RegionTable};
use crate::formats::columns::{listed, whole_number};
use crate::formats::{file_name, has_extension, other_hemisphere};
use crate::resolve::loader::Loader;
use row_matches::{RowMatches, by_name, match_rows};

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
