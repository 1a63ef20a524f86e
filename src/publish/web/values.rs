//! The numbers that a web page reads out: each voxel's value as text, and the voxels behind a
//! projection's pixels.

use std::collections::HashSet;
use std::io;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::plan::{ProjectionSources, ValueTable};
use crate::data::Field;
use crate::export::html::{AssetStore, blob};
use crate::property::number_format::significant;
use crate::views::SliceView;

/// How many significant digits a value is shown with.
const DIGITS: i32 = 4;
/// A volume whose values take more bytes than this is rounded to fewer levels.
const MAX_BYTES: usize = 2_500_000;
/// The numbers of levels to try rounding to. The first that fits in [`MAX_BYTES`] is used, or else
/// the last.
const LEVEL_COUNTS: [usize; 3] = [250, 125, 60];
/// The maximum number of squares along a side of a projection's grid of source points.
const MAX_SOURCES_ACROSS: f64 = 320.0;

/// A field's values as the editor shows them. If `may_round` and they take too much room, they are
/// rounded further and marked with ≈. Also returns whether they were.
pub(super) fn value_table(
    field: &Field,
    may_round: bool,
    assets: &mut AssetStore,
) -> io::Result<(ValueTable, bool)> {
    let (mut levels, mut bytes) = quantize(field, round_to_shown_digits)?;
    let finite = || levels.iter().copied().filter(|level| level.is_finite());
    let span = finite().next_back().unwrap_or(0.0) - finite().next().unwrap_or(0.0);
    let mut mark = "";
    for steps in LEVEL_COUNTS {
        if may_round && bytes.len() > MAX_BYTES && levels.len() > steps * 9 / 8 {
            // The step has one significant digit, so that the rounded values look round.
            let power = 10_f64.powf((span / steps as f64).log10().floor());
            let step = (span / steps as f64 / power).round() * power;
            (levels, bytes) = quantize(field, |value| (value / step).round() * step)?;
            mark = "≈ ";
        }
    }
    let text = |level: &f64| format!("{mark}{}", significant(*level, DIGITS as usize));
    let texts = levels.iter().map(text).collect();
    Ok((ValueTable { blob: assets.add_blob(bytes), texts }, !mark.is_empty()))
}

/// A table with the name of each voxel's label.
pub(super) fn name_table(
    field: &Field,
    name: impl Fn(i64) -> String,
    assets: &mut AssetStore,
) -> io::Result<ValueTable> {
    let (levels, bytes) = quantize(field, f64::round)?;
    let text = |level: &f64| if level.is_finite() { name(*level as i64) } else { String::new() };
    Ok(ValueTable { blob: assets.add_blob(bytes), texts: levels.iter().map(text).collect() })
}

/// Rounds a value to [`DIGITS`] significant digits, but never drops a digit before the point.
fn round_to_shown_digits(value: f64) -> f64 {
    if !value.is_normal() || value.fract() == 0.0 {
        return value;
    }
    let scale = 10_f64.powi((DIGITS - 1 - value.abs().log10().floor() as i32).clamp(0, 300));
    (value * scale).round() / scale
}

/// Rounds a field's values. Returns the distinct levels that they round to, in order, and a blob of
/// each voxel's index among those.
fn quantize(field: &Field, round: impl Fn(f64) -> f64 + Sync) -> io::Result<(Vec<f64>, Vec<u8>)> {
    let level = |offset: usize| {
        // Levels are compared by their bits, so all zeros must be alike, and all NaNs.
        let rounded = round(field.value(offset)) + 0.0;
        if rounded.is_nan() { f64::NAN } else { rounded }
    };
    let offsets = 0..field.grid.voxel_count();
    let mut distinct = HashSet::new();
    // Neighbours often have one level, and skipping those saves hashing it.
    let mut last = None;
    for bits in offsets.clone().map(|offset| level(offset).to_bits()) {
        if last.replace(bits) != Some(bits) {
            distinct.insert(bits);
        }
    }
    let mut levels: Vec<f64> = distinct.into_iter().map(f64::from_bits).collect();
    levels.sort_by(f64::total_cmp);
    let index = |offset: usize| {
        let rounded = level(offset);
        levels.partition_point(|other| other.total_cmp(&rounded).is_lt()) as u32
    };
    let [width, height, _] = field.grid.shape;
    let bytes = blob(&offsets.into_par_iter().map(index).collect::<Vec<_>>(), [width, height])?;
    Ok((levels, bytes))
}

/// Finds the point that each square of a projection comes from. The squares are the voxels of the
/// finest layer, unless that would make too many.
pub(super) fn projection_sources(
    view: &SliceView,
    assets: &mut AssetStore,
) -> io::Result<ProjectionSources> {
    let grids =
        view.layers.iter().filter(|layer| layer.voxels().is_some()).map(|layer| layer.grid());
    let finest = grids
        .min_by(|a, b| a.voxel_size_mm().min_element().total_cmp(&b.voxel_size_mm().min_element()));
    let grid = finest.unwrap_or(view.layers[0].grid());
    let visible = view.seen();
    let step =
        grid.voxel_size_mm().min_element().max(visible.size().max_element() / MAX_SOURCES_ACROSS);
    let corner = grid.extent(&view.plane).min;
    let origin = corner + ((visible.min - corner) / step).floor() * step;
    let counts = ((visible.max - origin) / step)
        .ceil()
        .max(DVec2::ONE)
        .to_array()
        .map(|count| count as usize);
    let to_figure = view.space.inverse();
    let source = |index: usize| {
        let place = origin
            + (DVec2::new((index % counts[0]) as f64, (index / counts[0]) as f64) + 0.5) * step;
        view.source_of(view.plane.point(place, 0.0)).map(|point| to_figure.apply(point))
    };
    let points: Vec<Option<DVec3>> = (0..counts[0] * counts[1]).map(source).collect();
    let unit = step / 100.0;
    let (blob, min) = add_points(&points, counts, unit, assets)?;
    Ok(ProjectionSources {
        blob,
        origin: origin.to_array(),
        step,
        counts,
        min: min.to_array(),
        unit,
    })
}

/// Stores a grid of points to a precision of `unit`. Returns the index of their blob, and their minimum.
pub(super) fn add_points(
    points: &[Option<DVec3>],
    counts: [usize; 2],
    unit: f64,
    assets: &mut AssetStore,
) -> io::Result<(usize, DVec3)> {
    let min = points.iter().flatten().copied().reduce(DVec3::min).unwrap_or_default();
    let along = |axis: usize| {
        points.iter().map(move |point| {
            point.map_or(0, |point| ((point[axis] - min[axis]) / unit).round() as u32 + 1)
        })
    };
    Ok((assets.add_blob(blob(&(0..3).flat_map(along).collect::<Vec<_>>(), counts)?), min))
}
