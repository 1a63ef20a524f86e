//! Carries the points of a file into the figure's space, as the file and `file_space` say.

use glam::DVec3;

use super::{ListedPoint, PointList};
use crate::data::{Chain, Dataset};
use crate::diagnostic::{Error, Remark, RemarkCode, Result};
use crate::document::kinds::Points;
use crate::formats::columns::coordinates::{self, CoordinateMarks, CoordinateUnit};
use crate::resolve::Resolver;
use crate::sources::{SourceReader, Space};
use crate::space::{Grid, Talairach};

/// The points of a file of coordinates; `None` if no file is given.
pub(crate) fn of_file(resolver: &mut Resolver<'_>, points: &Points) -> Result<Option<PointList>> {
    let Some(file) = &points.file else { return Ok(None) };
    let file = file.0.as_str();
    let reader = resolver.figure.reader();
    let table = reader.parsed(file, coordinates::read)?;
    let mut remarks = table.remarks.clone();
    let marks = table.marks.or(CoordinateMarks::in_sidecar(&reader.path(file), &mut remarks)?);
    let given_space = points.file_space.as_ref();

    let signs = marks.signs.unwrap_or(DVec3::ONE);
    let length_mm = marks.unit.map_or(1.0, CoordinateUnit::length_mm);
    let grid = match marks.unit {
        Some(CoordinateUnit::Voxel) => Some(voxel_grid(reader, file, given_space)?),
        _ => None,
    };
    let talairach = Space::Talairach(Talairach::Lancaster);
    let mut is_converted = false;
    let mut list =
        PointList { headings: table.headings.clone(), decimals: 2, ..PointList::default() };
    for (number, row) in (1..).zip(&table.rows) {
        let entry = ListedPoint { number, others: row.others.clone(), ..ListedPoint::default() };
        let Some(written) = row.point else {
            list.unplaced.push(entry);
            continue;
        };
        let point = match &grid {
            Some(grid) => grid.world_from_voxel.transform_point3(written),
            // Adding zero leaves no −0 to be printed.
            None => written * signs * length_mm + 0.0,
        };
        let is_talairach = row.is_talairach.or(marks.is_talairach) == Some(true);
        is_converted |= is_talairach && given_space.is_none();
        let space = given_space.or(is_talairach.then_some(&talairach));
        list.entries
            .push(ListedPoint { point: Space::carry_out_of(space, point, reader)?, ..entry });
    }

    let mut note = |text: &str| remarks.push(Remark::Note(format!("{file} {text}")));
    if grid.is_some() {
        note("holds voxel indices, which are counted from 0");
    } else if signs != DVec3::ONE {
        note("says that its axes are not RAS, so the signs of its coordinates are changed to suit");
    }
    if let Some(unit) = marks.unit.filter(|unit| unit.length_mm() != 1.0) {
        note(&format!("is in {}, and is converted to millimetres", unit.plural()));
    }
    if table.rows.is_empty() {
        note("lists no points");
    }
    if is_converted {
        note(
            "says that it is in Talairach space, and is converted to MNI space; if the images are \
             in Talairach space too, give one of them as `file_space`",
        );
    }
    if marks.is_talairach == Some(false) && matches!(given_space, Some(Space::Talairach(_))) {
        remarks.push(Remark::Warning(format!(
            "{file} says that it is in MNI space, but `file_space` has it read as Talairach"
        )));
    }
    if marks.unit.is_none() {
        let written: Vec<DVec3> = table.rows.iter().filter_map(|row| row.point).collect();
        remarks.extend(doubt_about_unit(reader, file, &written, &list).map(Remark::Warning));
    }
    for remark in remarks {
        resolver.remarks.add(RemarkCode::File, remark.text(), remark.clone());
    }
    Ok(Some(list))
}

/// The grid of the volume that `file_space` names, on which a file's voxel indices are counted.
fn voxel_grid(reader: SourceReader<'_>, file: &str, space: Option<&Space>) -> Result<Grid> {
    if let Some(Space::Source(name)) = space
        && let Some(Dataset::Volume(volume)) = reader.unplaced(name)?
    {
        return Ok(volume.grid);
    }
    Err(Error::new(format!("{file} holds voxel indices, not millimetres"))
        .with_hint("give the volume that they are counted in as `file_space`"))
}

/// The least and greatest corners of the box round each of the figure's sources that has a place.
fn source_boxes(reader: SourceReader<'_>) -> Vec<[DVec3; 2]> {
    let bounds = |name: &String| {
        let dataset = reader.dataset_in(name, &Chain::default()).ok()??;
        dataset.extent().map(Grid::bounds)
    };
    reader.sources.keys().filter_map(bounds).collect()
}

/// A warning if the numbers of a file that states no unit do not look like millimetres.
fn doubt_about_unit(
    reader: SourceReader<'_>,
    file: &str,
    written: &[DVec3],
    list: &PointList,
) -> Option<String> {
    let largest = written.iter().map(|point| point.abs().max_element()).fold(0.0, f64::max);
    let is_whole = written.iter().all(|point| *point == point.round());
    if !is_whole && largest < if written.len() > 1 { 1.01 } else { 0.15 } {
        return Some(format!(
            "all the points of {file} lie within {largest:.2} mm of the origin on each axis, so \
             they may be in metres; give the unit in the headings, as in `x (m)` or `x (mm)`"
        ));
    }
    // A few true points may well be all positive, and those of an image whose origin is a corner
    // always are. Indices give themselves away by also falling outside the head.
    let is_positive = written.iter().all(|point| point.min_element() >= 0.0);
    if !is_positive || written.len() < if is_whole { 2 } else { 6 } {
        return None;
    }
    let boxes = source_boxes(reader);
    let misses = |&[min, max]: &[DVec3; 2]| {
        let (center, radii) = ((min + max) / 2.0, (max - min) / 2.0);
        let is_centered = (center / radii).abs().max_element() < 0.6;
        let is_outside = |entry: &ListedPoint| ((entry.point - center) / radii).length() > 0.9;
        is_centered && list.entries.iter().any(is_outside)
    };
    (!boxes.is_empty() && boxes.iter().all(misses)).then(|| {
        format!(
            "the points of {file} have no negative coordinate, and some lie outside the head, so \
             they may be voxel indices; head the columns i, j, k and give their volume as \
             `file_space`, or head them `x (mm)`, `y (mm)`, `z (mm)`"
        )
    })
}

/// Warns if most of the points of a file lie far outside all of the figure's data.
pub(crate) fn check_within_data(resolver: &mut Resolver<'_>, file: &str, list: &PointList) {
    let boxes = source_boxes(resolver.figure.reader());
    let is_far = |entry: &&ListedPoint| {
        boxes.iter().all(|&[min, max]| {
            let margin = (max - min).max_element() / 4.0;
            entry.point.distance(entry.point.clamp(min, max)) > margin
        })
    };
    let count = list.entries.iter().filter(is_far).count();
    if !boxes.is_empty() && 2 * count >= list.entries.len().max(1) {
        let warning = format!(
            "{count} of the {} points of {file} lie far outside the images; check its columns, \
             its unit and `file_space`",
            list.entries.len()
        );
        resolver.remarks.warn(RemarkCode::Outside, warning);
    }
}
