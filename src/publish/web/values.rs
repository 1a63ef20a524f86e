//! The numbers that a web page reads out: each voxel's value as text, and the voxels behind a
//! projection's pixels.

use std::collections::HashSet;
use std::io;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::plan::{ProjectionSources, ValueTable};
use crate::data::Field;
use crate::export::html::{Stock, blob};
use crate::property::number_format::significant;
use crate::resolve::SliceView;

const DIGITS: i32 = 4;
/// A volume whose values take more than this is read in the most of `LEVEL_COUNTS` that do not.
const MAX_BYTES: usize = 2_500_000;
const LEVEL_COUNTS: [usize; 3] = [250, 125, 60];
const MAX_SOURCES_ACROSS: f64 = 320.0;

/// A field's values as the editor shows them, or if `may_round` and they are too many, coarser
/// ones that are marked as such. Also says whether they are coarser.
pub(super) fn value_table(
    field: &Field,
    may_round: bool,
    assets: &mut Stock,
) -> io::Result<(ValueTable, bool)> {
    let (mut levels, mut bytes) = quantize(field, round_to_shown_digits)?;
    let finite = || levels.iter().copied().filter(|level| level.is_finite());
    let span = finite().next_back().unwrap_or(0.0) - finite().next().unwrap_or(0.0);
    let mut mark = "";
    for steps in LEVEL_COUNTS.into_iter().filter(|_| may_round) {
        if bytes.len() > MAX_BYTES && levels.len() > steps * 9 / 8 {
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

/// The name of each voxel's label.
pub(super) fn name_table(
    field: &Field,
    name: impl Fn(i64) -> String,
    assets: &mut Stock,
) -> io::Result<ValueTable> {
    let (levels, bytes) = quantize(field, f64::round)?;
    let text = |level: &f64| if level.is_finite() { name(*level as i64) } else { String::new() };
    Ok(ValueTable { blob: assets.add_blob(bytes), texts: levels.iter().map(text).collect() })
}

/// Whole numbers keep all their digits.
fn round_to_shown_digits(value: f64) -> f64 {
    if !value.is_normal() || value.fract() == 0.0 {
        return value;
    }
    let scale = 10_f64.powi((DIGITS - 1 - value.abs().log10().floor() as i32).clamp(0, 300));
    (value * scale).round() / scale
}

/// The levels that a field's values round to, in order, and a blob of each voxel's index among them.
fn quantize(field: &Field, round: impl Fn(f64) -> f64 + Sync) -> io::Result<(Vec<f64>, Vec<u8>)> {
    let level = |offset: usize| {
        let rounded = round(field.value(offset)) + 0.0;
        if rounded.is_nan() { f64::NAN } else { rounded }
    };
    let offsets = 0..field.grid.voxel_count();
    let (mut distinct, mut last) = (HashSet::new(), None);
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

/// Where each square of a projection comes from. The squares are the top layer's voxels if they can be.
pub(super) fn projection_sources(
    view: &SliceView,
    assets: &mut Stock,
) -> io::Result<ProjectionSources> {
    let grids =
        view.layers.iter().filter(|layer| layer.volume.has_voxels()).map(|layer| layer.volume.grid);
    let finest = grids
        .min_by(|a, b| a.voxel_size_mm().min_element().total_cmp(&b.voxel_size_mm().min_element()));
    let (grid, visible) = (finest.unwrap_or(view.layers[0].volume.grid), view.seen());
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
    let min = points.iter().flatten().copied().reduce(DVec3::min).unwrap_or_default();
    let unit = step / 100.0;
    let along = |axis: usize| {
        points.iter().map(move |point| {
            point.map_or(0, |point| ((point[axis] - min[axis]) / unit).round() as u32 + 1)
        })
    };
    let blob = assets.add_blob(blob(&(0..3).flat_map(along).collect::<Vec<_>>(), counts)?);
    Ok(ProjectionSources {
        blob,
        origin: origin.to_array(),
        step,
        counts,
        least: min.to_array(),
        unit,
    })
}
