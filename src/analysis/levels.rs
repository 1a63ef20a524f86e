//! The ranges and thresholds that `"auto"` and percentiles stand for. `docs/layers.md` states the
//! rules for users.

use super::statistics::{count_where, otsu, quantiles, summary, tally};
use crate::data::Field;

/// Hounsfield units that show brain, fluid, fat and bone apart.
const CT_WINDOW: [f32; 2] = [-50.0, 150.0];
/// One-sided p < 0.001.
const USUAL_Z: f32 = 3.1;

/// Which side of zero a layer's threshold and range apply to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sides {
    /// Values count as they are, so a negative one is weaker than zero.
    One,
    /// Values count by their magnitude.
    Both,
}

impl Sides {
    #[inline(always)]
    pub fn strength(self, value: f32) -> f32 {
        if self == Self::Both { value.abs() } else { value }
    }
}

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
        let is_content = |value: f32| value != 0.0 && value != all.min;
        let content = quantiles(field, |v| is_content(v).then_some(v), [0.005, 0.95, 0.998]);
        let Some([dark, bright, brightest]) = content else {
            // At most two values, of which one is zero.
            return match all.min {
                ..0.0 => [all.min, 0.0],
                0.0 => [0.0, 1.0],
                _ => [0.0, all.max],
            };
        };
        // A large background at the very bottom is black; a few stray low voxels are not heeded.
        let is_floor =
            count_where(field, |value| value <= all.min.max(0.0).min(dark)) * 100 > all.count;
        let low = if is_floor && (all.min >= 0.0 || dark >= 0.0) { all.min } else { dark };
        let low = if low > 0.0 && low < 0.1 * bright { 0.0 } else { low };
        // In a small volume one artefact can be more than a fifth of a percent of the voxels.
        let high = if brightest - low > 20.0 * (bright - low) { bright } else { brightest };
        if high > low { [low, high] } else { [all.min.min(0.0), all.max.max(0.0)] }
    })
}

/// Whether the values look like Hounsfield units: much air near −1000, and tissue near water.
fn is_ct(field: &Field) -> bool {
    summary(field).is_some_and(|all| {
        let tissue = count_where(field, |value| (-120.0..=120.0).contains(&value) && value != 0.0);
        all.min <= -900.0
            && count_where(field, |value| (-1100.0..=-900.0).contains(&value)) * 20 > all.count
            && tissue * 3 > count_where(field, |value| value > -500.0 && value != 0.0)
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

/// The top of a map's range: its greatest strength from `floor` up, unless that is an artefact.
pub(crate) fn map_top(field: &Field, sides: Sides, floor: f32) -> Option<f32> {
    field.derived.get(("map top", sides, floor), || {
        let select = |value| Some(sides.strength(value)).filter(|&s| s >= floor && value != 0.0);
        let [usual, greatest] = quantiles(field, select, [0.99, 1.0])?;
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
}

/// A threshold for a map of unknown kind.
pub(crate) fn threshold(field: &Field, sides: Sides) -> (f32, ThresholdReason) {
    field.derived.get(("threshold", sides), || {
        let magnitudes = |value: f32| (value != 0.0).then_some(value.abs());
        let spread = quantiles(field, magnitudes, [0.05, 0.5]);
        let Some((all, [weak, median])) = summary(field).zip(spread) else {
            return (USUAL_Z, ThresholdReason::Statistic);
        };
        // Cutting off a tail leaves many values just above the cut, which masking does not.
        let filled = count_where(field, |value| value != 0.0);
        if filled * 2 < all.count && weak <= 1.1 * all.least_magnitude {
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
