//! The threshold that `"auto"` stands for in a map of unknown kind. `docs/layers.md` states the rules
//! for users.

use super::levels::{percentile, window};
use super::statistics::{count_where, otsu, quantiles, summary};
use crate::data::{Sides, ValueSet};

/// The default threshold of a statistical map: the z of one-sided p < 0.001.
const DEFAULT_Z: f32 = 3.1;

/// Why an automatic threshold is what it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ThresholdReason {
    /// The map's weak values were cut off before it was saved, so all that is left is shown.
    AlreadyThresholded,
    /// The values look like z or t, so the threshold is [`DEFAULT_Z`].
    Statistic,
    /// The values are of no recognised kind, so the threshold keeps the strongest of them.
    Brightest,
    /// The map has no finite value other than zero.
    Empty,
}

/// An automatic threshold for a map of unknown kind, and the reason for it.
pub(crate) fn automatic(values: &ValueSet, sides: Sides) -> (f32, ThresholdReason) {
    values.derived.get(("threshold", sides), || {
        let magnitudes = |value: f32| (value != 0.0).then_some(value.abs());
        let spread = quantiles(values, magnitudes, [0.05, 0.5]);
        let Some((stats, [weak, median])) = summary(values).zip(spread) else {
            return (DEFAULT_Z, ThresholdReason::Empty);
        };
        // Cutting off a tail leaves many values just above the cut, which masking does not.
        let nonzero_count = count_where(values, |value| value != 0.0);
        if nonzero_count * 2 < values.len() as u64 && weak <= 1.1 * stats.min_magnitude {
            return (stats.min_magnitude, ThresholdReason::AlreadyThresholded);
        }
        // Noise in a z or t map has both signs and a spread near 1.
        let negative_count = count_where(values, |value| value < 0.0);
        let is_signed = negative_count.min(nonzero_count - negative_count) * 50 > nonzero_count;
        if is_signed && (0.3..4.0).contains(&median) {
            return (DEFAULT_Z, ThresholdReason::Statistic);
        }
        let level = if is_signed {
            percentile(values, Sides::Both, 90.0)
        } else {
            let floor = if stats.max > 0.0 { otsu(values, window(values)) } else { 0.0 };
            let tissue = |value| magnitudes(value).filter(|&magnitude| magnitude >= floor);
            let level = |[middle, upper, top]: [f32; 3]| upper.max(middle + (top - middle) / 4.0);
            quantiles(values, tissue, [0.5, 0.75, 0.999]).map_or(median, level)
        };
        let rounded = format!("{level:.1e}").parse().unwrap_or(level);
        let max_strength = sides.strength(stats.min).max(stats.max);
        (if rounded < max_strength { rounded } else { level }, ThresholdReason::Brightest)
    })
}
