//! The ranges and levels that `"auto"` and percentiles stand for. `docs/layers.md` states the
//! rules for users.

use super::statistics::{count_where, find_rank, otsu, quantiles, strong_values, summary, tally};
use crate::data::{Sides, ValueSet};

/// The display range for CT, in Hounsfield units. It shows brain, fluid, fat and bone apart.
const CT_WINDOW: [f32; 2] = [-50.0, 150.0];

/// A percentile of the strengths of the voxels that are not zero; 0 if there are none.
pub(crate) fn percentile(values: &ValueSet, sides: Sides, percent: f64) -> f32 {
    values.derived.get(("percentile", sides, percent), || {
        let select = |value| (value != 0.0).then(|| sides.strength(value));
        quantiles(values, select, [percent / 100.0]).map_or(0.0, |[level]| level)
    })
}

/// An automatic display range that shows anatomy, whatever the background and the brightest voxels
/// are. Its top is above its bottom.
pub(crate) fn window(values: &ValueSet) -> [f32; 2] {
    values.derived.get("window", || {
        let Some(stats) = summary(values) else { return [0.0, 1.0] };
        if is_ct(values) {
            return CT_WINDOW;
        }
        // Backgrounds are zero, or a fill value at the very bottom.
        let is_common =
            |level: f32| count_where(values, |value| value == level) * 100 > stats.count;
        let fill = Some(stats.min).filter(|&min| is_common(min));
        let content = |value: f32| Some(value).filter(|&value| value != 0.0 && Some(value) != fill);
        let ceiling = artefact_floor(values, content);
        let without_artefacts = |value| content(value).filter(|&value| value < ceiling);
        let Some([dark, high]) = quantiles(values, without_artefacts, [0.005, 0.998]) else {
            // At most two values, of which one is zero.
            return match stats.min {
                ..0.0 => [stats.min, 0.0],
                0.0 => [0.0, 1.0],
                _ => [0.0, stats.max],
            };
        };
        let low = match fill {
            _ if dark > 0.0 && (dark < 0.1 * high || is_common(0.0)) => 0.0,
            Some(fill) if dark > 0.0 => fill.max(0.0),
            Some(fill) if dark - fill <= 4.0 * (high - dark).max(dark.abs()) => fill,
            _ => dark,
        };
        if high > low { [low, high] } else { [stats.min.min(0.0), stats.max.max(0.0)] }
    })
}

/// The level from which the positive values that `select` yields are artefacts; infinite if none are.
///
/// Artefacts are a few voxels, at least four times as bright as any of the rest. A small head
/// stands just as far above its noise, but has more voxels, and noise reaches down to zero.
fn artefact_floor(values: &ValueSet, select: impl Fn(f32) -> Option<f32>) -> f32 {
    // A float's top bits count half octaves.
    const SHIFT: u32 = 22;
    const FOURFOLD: usize = 4;
    let mut counts = [0; 1 << (31 - SHIFT)];
    tally(values, |value, count| {
        if let Some(positive) = select(value).filter(|&value| value > 0.0) {
            counts[(positive.to_bits() >> SHIFT) as usize] += count;
        }
    });
    let is_artefact = |&bin: &usize| {
        let (below, above) = counts.split_at(bin);
        let rest_count = below.iter().sum::<u64>();
        let bright_count = above.iter().sum::<u64>();
        let bin_at = |tenths: u64| find_rank(below, rest_count * tenths / 10).0;
        let has_gap = above[0] > 0 && below[bin - FOURFOLD..].iter().all(|&count| count == 0);
        has_gap
            && bright_count * 20 <= rest_count
            && (bright_count <= 100 || bin_at(9) - bin_at(1) < FOURFOLD)
    };
    let floor = (FOURFOLD..counts.len()).find(is_artefact);
    floor.map_or(f32::INFINITY, |bin| f32::from_bits((bin as u32) << SHIFT))
}

/// Whether the values look like Hounsfield units: much air near −1000, and tissue near water.
pub(crate) fn is_ct(values: &ValueSet) -> bool {
    summary(values).is_some_and(|stats| {
        let tissue_count =
            || count_where(values, |value| (-120.0..=120.0).contains(&value) && value != 0.0);
        stats.min <= -900.0
            && count_where(values, |value| value <= -900.0) * 20 > stats.count
            && tissue_count() * 3 > count_where(values, |value| value > -500.0 && value != 0.0)
    })
}

/// Whether values have a strong negative side, which anatomy has only in CT.
pub(crate) fn looks_like_map(values: &ValueSet) -> bool {
    summary(values).is_some_and(|summary| summary.min < -0.2 * summary.max) && !is_ct(values)
}

/// The level that separates a head from the air round it, low enough to keep dark tissues.
pub(crate) fn foreground_level(values: &ValueSet) -> f32 {
    values.derived.get("foreground level", || {
        if is_ct(values) {
            return -500.0;
        }
        // Otsu's level lies within the darker tissues; the noise ends well below it.
        let [low, high] = window(values);
        low + 0.6 * (otsu(values, [low, high]) - low)
    })
}

/// Two contour levels: the first outlines a head or brain, and the second the brightest two fifths
/// of it, which is about the share of white matter in a brain.
pub(crate) fn edges(values: &ValueSet) -> [f32; 2] {
    values.derived.get("edges", || {
        let outer = foreground_level(values);
        let inner = quantiles(values, |value| (value > outer).then_some(value), [0.6]);
        [outer, inner.map_or(outer, |[inner]| inner)]
    })
}

/// The top of a map's range: its maximum strength from `floor` up, unless that is an artefact.
/// `None` if no voxel other than zero reaches `floor`.
pub(crate) fn map_top(values: &ValueSet, sides: Sides, floor: f32) -> Option<f32> {
    values.derived.get(("map top", sides, floor), || {
        let strong = strong_values(values, floor);
        let values = strong.as_deref().unwrap_or(values);
        let select = |value| {
            Some(sides.strength(value)).filter(|&strength| strength >= floor && value != 0.0)
        };
        let ceiling = artefact_floor(values, select);
        let without_artefacts = |value| select(value).filter(|&strength| strength < ceiling);
        let [p99, max] = quantiles(values, without_artefacts, [0.99, 1.0])?;
        Some(if p99 > floor && max > 10.0 * p99.abs() { p99 } else { max })
    })
}

/// Rounds a level up to two significant digits, so that a colour bar can end on a tick.
pub(crate) fn rounded_up(level: f32) -> f32 {
    let unit = 10_f64.powf(f64::from(level.abs()).log10().floor() - 1.0);
    let rounded = ((f64::from(level) / unit - 1e-4).ceil() * unit) as f32;
    if rounded.is_finite() { rounded } else { level }
}

/// The level that separates a volume's contents from the air round them: Otsu's threshold, or in CT
/// the value midway from air to water.
pub(crate) fn air(values: &ValueSet) -> f32 {
    values.derived.get("air", || if is_ct(values) { -500.0 } else { otsu(values, window(values)) })
}

/// The smallest range that covers both `a` and `b`.
pub(crate) fn pooled(a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// The minimum and maximum of the finite values that pass a test; `None` if none does.
pub(crate) fn extremes_where(values: &ValueSet, test: impl Fn(f32) -> bool) -> Option<[f32; 2]> {
    let [mut min, mut max] = [f32::INFINITY, f32::NEG_INFINITY];
    tally(values, |value, _| {
        if test(value) {
            [min, max] = [min.min(value), max.max(value)];
        }
    });
    (min <= max).then_some([min, max])
}
