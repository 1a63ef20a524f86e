//! The ranges and thresholds that `"auto"` and percentiles stand for. `docs/layers.md` states the
//! rules for users.

use super::statistics::{count_where, find_rank, otsu, quantiles, strong_values, summary, tally};
use crate::data::{Field, Sides};

/// Hounsfield units that show brain, fluid, fat and bone apart.
const CT_WINDOW: [f32; 2] = [-50.0, 150.0];
/// One-sided p < 0.001.
const USUAL_Z: f32 = 3.1;

/// A percentile of the strengths of the voxels that are not zero; 0 if there are none.
pub(crate) fn percentile(field: &Field, sides: Sides, percent: f64) -> f32 {
    field.derived.get(("percentile", sides, percent), || {
        let select = |value| (value != 0.0).then(|| sides.strength(value));
        quantiles(field, select, [percent / 100.0]).map_or(0.0, |[level]| level)
    })
}

/// A range that shows anatomy, whatever the background and the brightest voxels are.
/// Its top is above its bottom.
pub(crate) fn window(field: &Field) -> [f32; 2] {
    field.derived.get("window", || {
        let Some(all) = summary(field) else { return [0.0, 1.0] };
        if is_ct(field) {
            return CT_WINDOW;
        }
        // Backgrounds are zero, or a fill value at the very bottom.
        let is_common = |level: f32| count_where(field, |value| value == level) * 100 > all.count;
        let fill = Some(all.min).filter(|&least| is_common(least));
        let content = |value: f32| Some(value).filter(|&value| value != 0.0 && Some(value) != fill);
        let ceiling = artefact_floor(field, content);
        let sound = |value| content(value).filter(|&value| value < ceiling);
        let Some([dark, high]) = quantiles(field, sound, [0.005, 0.998]) else {
            // At most two values, of which one is zero.
            return match all.min {
                ..0.0 => [all.min, 0.0],
                0.0 => [0.0, 1.0],
                _ => [0.0, all.max],
            };
        };
        let low = match fill {
            _ if dark > 0.0 && (dark < 0.1 * high || is_common(0.0)) => 0.0,
            Some(fill) if dark > 0.0 => fill.max(0.0),
            Some(fill) if dark - fill <= 4.0 * (high - dark).max(dark.abs()) => fill,
            _ => dark,
        };
        if high > low { [low, high] } else { [all.min.min(0.0), all.max.max(0.0)] }
    })
}

/// The level from which the positive values that `select` yields are artefacts; infinite if none are.
///
/// Artefacts are a few voxels, at least four times as bright as any of the rest. A small head
/// stands just as far above its noise, but has more voxels, and noise reaches down to zero.
fn artefact_floor(field: &Field, select: impl Fn(f32) -> Option<f32>) -> f32 {
    // A float's top bits count half octaves.
    const SHIFT: u32 = 22;
    const FOURFOLD: usize = 4;
    let mut counts = [0; 1 << (31 - SHIFT)];
    tally(field, |value, count| {
        if let Some(positive) = select(value).filter(|&value| value > 0.0) {
            counts[(positive.to_bits() >> SHIFT) as usize] += count;
        }
    });
    let is_artefact = |&bin: &usize| {
        let (below, above) = counts.split_at(bin);
        let (rest, few) = (below.iter().sum::<u64>(), above.iter().sum::<u64>());
        let bin_at = |tenths: u64| find_rank(below, rest * tenths / 10).0;
        let is_apart = above[0] > 0 && below[bin - FOURFOLD..].iter().all(|&count| count == 0);
        is_apart && few * 20 <= rest && (few <= 100 || bin_at(9) - bin_at(1) < FOURFOLD)
    };
    let floor = (FOURFOLD..counts.len()).find(is_artefact);
    floor.map_or(f32::INFINITY, |bin| f32::from_bits((bin as u32) << SHIFT))
}

/// Whether the values look like Hounsfield units: much air near −1000, and tissue near water.
pub(crate) fn is_ct(field: &Field) -> bool {
    summary(field).is_some_and(|all| {
        let tissue =
            || count_where(field, |value| (-120.0..=120.0).contains(&value) && value != 0.0);
        all.min <= -900.0
            && count_where(field, |value| value <= -900.0) * 20 > all.count
            && tissue() * 3 > count_where(field, |value| value > -500.0 && value != 0.0)
    })
}

/// The level that parts a head from the air round it.
pub(crate) fn foreground_level(field: &Field) -> f32 {
    field.derived.get("foreground level", || {
        if is_ct(field) {
            return -500.0;
        }
        // Otsu's level lies within the darker tissues; the noise ends well below it.
        let [low, high] = window(field);
        low + 0.6 * (otsu(field, [low, high]) - low)
    })
}

/// The levels that outline a head or brain, and the brightest two fifths of it. That is about the
/// share of white matter in a brain.
pub(crate) fn edges(field: &Field) -> [f32; 2] {
    field.derived.get("edges", || {
        let outer = foreground_level(field);
        let inner = quantiles(field, |value| (value > outer).then_some(value), [0.6]);
        [outer, inner.map_or(outer, |[inner]| inner)]
    })
}

/// The top of a map's range: its greatest strength from `floor` up, unless that is an artefact.
pub(crate) fn map_top(field: &Field, sides: Sides, floor: f32) -> Option<f32> {
    field.derived.get(("map top", sides, floor), || {
        let strong = strong_values(field, floor);
        let field = strong.as_deref().unwrap_or(field);
        let select = |value| Some(sides.strength(value)).filter(|&s| s >= floor && value != 0.0);
        let ceiling = artefact_floor(field, select);
        let sound = |value| select(value).filter(|&strength| strength < ceiling);
        let [usual, greatest] = quantiles(field, sound, [0.99, 1.0])?;
        Some(if usual > floor && greatest > 10.0 * usual.abs() { usual } else { greatest })
    })
}

/// The next number up that has two significant digits, so that a colour bar can end on a tick.
pub(crate) fn rounded_up(level: f32) -> f32 {
    let unit = 10_f64.powf(f64::from(level.abs()).log10().floor() - 1.0);
    let rounded = ((f64::from(level) / unit - 1e-4).ceil() * unit) as f32;
    if rounded.is_finite() { rounded } else { level }
}

/// Why an automatic threshold is what it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ThresholdReason {
    AlreadyThresholded,
    Statistic,
    Brightest,
    Empty,
}

/// A threshold for a map of unknown kind.
pub(crate) fn threshold(field: &Field, sides: Sides) -> (f32, ThresholdReason) {
    field.derived.get(("threshold", sides), || {
        let magnitudes = |value: f32| (value != 0.0).then_some(value.abs());
        let spread = quantiles(field, magnitudes, [0.05, 0.5]);
        let Some((all, [weak, median])) = summary(field).zip(spread) else {
            return (USUAL_Z, ThresholdReason::Empty);
        };
        // Cutting off a tail leaves many values just above the cut, which masking does not.
        let filled = count_where(field, |value| value != 0.0);
        if filled * 2 < field.grid.voxel_count() as u64 && weak <= 1.1 * all.least_magnitude {
            return (all.least_magnitude, ThresholdReason::AlreadyThresholded);
        }
        // Noise in a z or t map has both signs and a spread near 1.
        let negative = count_where(field, |value| value < 0.0);
        let is_signed = negative.min(filled - negative) * 50 > filled;
        if is_signed && (0.3..4.0).contains(&median) {
            return (USUAL_Z, ThresholdReason::Statistic);
        }
        let level = if is_signed {
            percentile(field, Sides::Both, 90.0)
        } else {
            let floor = if all.max > 0.0 { otsu(field, window(field)) } else { 0.0 };
            let tissue = |value| magnitudes(value).filter(|&magnitude| magnitude >= floor);
            let level = |[usual, upper, top]: [f32; 3]| upper.max(usual + (top - usual) / 4.0);
            quantiles(field, tissue, [0.5, 0.75, 0.999]).map_or(median, level)
        };
        let rounded = format!("{level:.1e}").parse().unwrap_or(level);
        let greatest = sides.strength(all.min).max(all.max);
        (if rounded < greatest { rounded } else { level }, ThresholdReason::Brightest)
    })
}

/// The level that parts a volume from the air round it: Otsu's, but in CT midway from air to water.
pub(crate) fn air(field: &Field) -> f32 {
    field.derived.get("air", || if is_ct(field) { -500.0 } else { otsu(field, window(field)) })
}

/// The range that covers two others.
pub(crate) fn pooled(a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// The least and greatest values that pass a test.
pub(crate) fn extremes_where(field: &Field, test: impl Fn(f32) -> bool) -> Option<[f32; 2]> {
    let [mut least, mut greatest] = [f32::INFINITY, f32::NEG_INFINITY];
    tally(field, |value, _| {
        if test(value) {
            [least, greatest] = [least.min(value), greatest.max(value)];
        }
    });
    (least <= greatest).then_some([least, greatest])
}
