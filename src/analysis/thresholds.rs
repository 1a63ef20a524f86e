//! The threshold that `"auto"` stands for in a map of unknown kind. `docs/layers.md` states the rules
//! for users.

use super::levels::{map_top, percentile, window};
use super::map_kind::{PatchKind, SignCounts, edge_level, has_ripples, patch_kind};
use super::statistics::{Summary, count_where, otsu, quantiles, summary};
use crate::data::{Sides, ValueSet};

/// The default threshold of a statistical map: the z of one-sided p < 0.001.
pub(crate) const DEFAULT_Z: f32 = 3.1;

/// Why an automatic threshold is what it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ThresholdReason {
    /// The map's weak values were cut off before it was saved, so all that is left is shown.
    AlreadyThresholded,
    /// The map was thresholded and then resampled, so the threshold cuts off the blur round its clusters.
    Resampled,
    /// The map has one whole number other than zero, so all of it is shown.
    Mask,
    /// The map has small counts, so all of them are shown.
    Counts,
    /// The values look like z or t, so the threshold is [`DEFAULT_Z`].
    Statistic,
    /// The values are of no recognised kind, so the threshold keeps the strongest of them.
    Brightest,
    /// The map has no finite value other than zero.
    Empty,
}

/// An automatic threshold for a map of unknown kind, and the reason for it. `is_volume` says
/// whether values that follow each other are neighbouring voxels.
pub(crate) fn automatic(
    values: &ValueSet,
    sides: Sides,
    is_volume: bool,
) -> (f32, ThresholdReason) {
    values.derived.get(("threshold", sides, is_volume), || {
        let spread = quantiles(values, magnitude, [0.05, 0.5]);
        let Some((stats, [weak, median])) = summary(values).zip(spread) else {
            return (DEFAULT_Z, ThresholdReason::Empty);
        };
        match is_volume.then(|| patch_kind(values)).flatten() {
            Some(PatchKind::Mask) => return (stats.min_magnitude, ThresholdReason::Mask),
            Some(PatchKind::Counts) if stats.min_magnitude == 1.0 => {
                return (1.0, ThresholdReason::Counts);
            }
            _ => {}
        }
        // Cutting off a tail leaves many values just above the cut, which masking does not.
        let signs = SignCounts::of(values);
        if signs.nonzero() * 2 < values.len() as u64 && weak <= 1.1 * stats.min_magnitude {
            return (stats.min_magnitude, ThresholdReason::AlreadyThresholded);
        }
        let has_both_signs = signs.negative.min(signs.positive) * 50 > signs.nonzero();
        if has_both_signs && has_spread_of_z(median) {
            return (DEFAULT_Z, ThresholdReason::Statistic);
        }
        if is_volume && let Some(found) = of_resampled(values, sides, stats) {
            return found;
        }
        let is_signed = has_both_signs && !signs.are_negatives_noise();
        (
            of_brightest(values, sides, stats, is_signed).unwrap_or(median),
            ThresholdReason::Brightest,
        )
    })
}

fn magnitude(value: f32) -> Option<f32> {
    (value != 0.0).then_some(value.abs())
}

/// Whether a median magnitude is that of the noise in a z or t map, whose spread is near 1.
fn has_spread_of_z(median: f32) -> bool {
    (0.3..4.0).contains(&median)
}

/// The threshold of a volume that resampling has blurred, or left ripples in; `None` if it shows no sign of that.
fn of_resampled(voxels: &ValueSet, sides: Sides, stats: Summary) -> Option<(f32, ThresholdReason)> {
    let top = stats.max.max(-stats.min);
    let floor = 0.02 * top;
    let nonzero_count = SignCounts::of(voxels).nonzero();
    let is_rippled = stats.min < 0.0 && has_ripples(voxels, floor);
    if !is_rippled && (nonzero_count * 10 > voxels.len() as u64 || stats.min_magnitude > floor) {
        return None;
    }
    let content_count = count_where(voxels, |value| value.abs() >= floor);
    let strong_count = count_where(voxels, |value| value.abs() >= 0.1 * top);
    // A blurred edge is a straight ramp. A map that tails off by itself has far more faint voxels.
    let has_ramps = !is_rippled && content_count * 10 > nonzero_count * 7;
    let has_clusters = is_rippled && strong_count * 20 < voxels.len() as u64;
    if has_ramps || has_clusters {
        let edge = edge_level(voxels, top);
        let could_be_z = (1.1 * DEFAULT_Z..40.0).contains(&top);
        let level = if could_be_z { DEFAULT_Z.min(2.0 * edge) } else { edge };
        // Wild voxels would have put the edge far above everything else.
        let has_true_top = map_top(voxels, Sides::Both, 0.0) == Some(top);
        return has_true_top.then(|| (rounded(level), ThresholdReason::Resampled));
    }
    if !is_rippled {
        return None;
    }
    let content = ValueSet::of(
        voxels.to_values().into_iter().filter(|value| value.abs() >= floor).collect::<Vec<_>>(),
    );
    Some(automatic(&content, sides, false))
}

/// A threshold that keeps the strongest tenth of a signed map, or the brightest tissue of any other.
fn of_brightest(values: &ValueSet, sides: Sides, stats: Summary, is_signed: bool) -> Option<f32> {
    let level = if is_signed {
        percentile(values, Sides::Both, 90.0)
    } else {
        let floor = if stats.max > 0.0 { otsu(values, window(values)) } else { 0.0 };
        let tissue = |value| magnitude(value).filter(|&magnitude| magnitude >= floor);
        let [middle, upper, top] = quantiles(values, tissue, [0.5, 0.75, 0.999])?;
        upper.max(middle + (top - middle) / 4.0)
    };
    let max_strength = sides.strength(stats.min).max(stats.max);
    Some(if rounded(level) < max_strength { rounded(level) } else { level })
}

/// A level to two significant digits.
fn rounded(level: f32) -> f32 {
    format!("{level:.1e}").parse().unwrap_or(level)
}
