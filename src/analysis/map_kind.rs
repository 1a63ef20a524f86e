//! What the values of a map suggest that it is, where its file does not say.
//!
//! Each test looks at a sample first or stops early, so that an ordinary map costs next to nothing.

use std::collections::HashSet;

use super::statistics::{bin_counts, count_where, summary, tally};
use crate::data::{ValueSet, Voxels};

/// About how many values a sample has.
const SAMPLE_SIZE: usize = 20_000;
/// More regions than any atlas has.
const MAX_REGIONS: usize = 2500;
/// With fewer different numbers than this, flat patches are as likely to be amounts as regions.
const MIN_REGIONS: usize = 8;

/// Values that are spread evenly over a set, without those that are zero or not finite.
fn sample(values: &ValueSet) -> Vec<f32> {
    // A prime stride does not keep to the same columns of a grid.
    let strides = [1, 7, 37, 101, 409, 1613, 6449];
    let stride = strides.into_iter().rfind(|stride| stride * SAMPLE_SIZE <= values.len());
    let stride = stride.unwrap_or(1);
    let mut sample = vec![0.0; values.len().div_ceil(stride)];
    values.read_line(0, stride, &mut sample);
    sample.retain(|value| value.is_finite() && *value != 0.0);
    sample
}

/// How many values of each sign a set has, and the sums of their magnitudes.
#[derive(Clone, Copy, Default)]
pub(crate) struct SignCounts {
    pub negative: u64,
    pub positive: u64,
    negative_sum: f64,
    positive_sum: f64,
}

impl SignCounts {
    pub fn of(values: &ValueSet) -> Self {
        values.derived.get("sign counts", || {
            let mut signs = Self::default();
            tally(values, |value, count| {
                let sum = f64::from(value) * count as f64;
                if value < 0.0 {
                    signs.negative += count;
                    signs.negative_sum -= sum;
                } else if value > 0.0 {
                    signs.positive += count;
                    signs.positive_sum += sum;
                }
            });
            signs
        })
    }

    pub fn nonzero(self) -> u64 {
        self.negative + self.positive
    }

    /// Whether the negative values are few and weak, as is the noise in a map of blood flow.
    pub fn are_negatives_noise(self) -> bool {
        self.negative > 0
            && self.negative * 10 < self.nonzero()
            && self.negative_sum / (self.negative as f64)
                < 0.6 * self.positive_sum / self.positive as f64
    }
}

/// The magnitude up to which a map's values stand for zero; `None` if its zeros are exact.
///
/// Zero becomes a tiny number when a file's scaling has no step at zero, or when a filter leaves
/// rounding errors all over the background.
pub(crate) fn zero_tolerance(values: &ValueSet) -> Option<f32> {
    values.derived.get("zero tolerance", || {
        let stats = summary(values)?;
        let is_stepped = !matches!(*values.stored, Voxels::F32(_) | Voxels::F64(_));
        let tolerance = if is_stepped {
            0.51 * values.scaling.slope.abs() as f32
        } else {
            (1e-6 * stats.max.max(-stats.min)).min(1e-4)
        };
        if stats.min_magnitude > tolerance {
            return None;
        }
        let sample = sample(values);
        let tiny_count = sample.iter().filter(|value| value.abs() <= tolerance).count();
        // A few wild voxels must not make all the others look tiny.
        let has_content = || count_where(values, |value| value.abs() > 10.0 * tolerance) >= 3;
        (tiny_count * 5 > sample.len() && has_content()).then_some(tolerance)
    })
}

/// The number other than zero that fills the background of a volume of amounts, such as −999; `None`
/// if there is none.
pub(crate) fn background_fill(voxels: &ValueSet) -> Option<f32> {
    let corner = voxels.value(0) as f32;
    if corner == 0.0 || !corner.is_finite() || holds_whole_numbers(voxels) {
        return None;
    }
    let count = count_where(voxels, |value| value == corner);
    (count * 3 > voxels.len() as u64 && count < summary(voxels)?.count).then_some(corner)
}

/// Whether all of a set's values are whole numbers from zero up, and not all are zero.
pub(crate) fn holds_whole_numbers(values: &ValueSet) -> bool {
    let is_whole = |value: f32| value >= 0.0 && value.fract() == 0.0;
    values.derived.get("holds whole numbers", || {
        sample(values).into_iter().all(is_whole)
            && summary(values).is_some_and(|stats| stats.max > 0.0)
            && count_where(values, |value| !is_whole(value)) == 0
    })
}

/// What a volume of flat patches of whole numbers stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PatchKind {
    Mask,
    /// Patches that mostly differ by one from those that they touch, as where masks overlap.
    Counts,
    /// Many patches, whose numbers have nothing to do with those of their neighbours.
    Regions,
}

/// What the voxels of a volume stand for if they form flat patches of whole numbers; `None` if they do not.
pub(crate) fn patch_kind(voxels: &ValueSet) -> Option<PatchKind> {
    voxels.derived.get("patch kind", || {
        if !holds_whole_numbers(voxels) {
            return None;
        }
        let mut numbers = HashSet::new();
        let mut touching = HashSet::new();
        // These count the pairs of neighbours in a line that are both not zero.
        let (mut equal_count, mut unequal_count, mut unit_step_count) = (0_usize, 0_usize, 0_usize);
        let mut is_rough = false;
        voxels.for_each_block(|_, block| {
            is_rough |= numbers.len() > MAX_REGIONS || unequal_count > 50_000 + equal_count;
            if is_rough {
                return;
            }
            let mut previous = 0;
            for run in block.chunk_by(|a, b| a == b) {
                let number = run[0] as u32;
                if number != 0 {
                    numbers.insert(number);
                    equal_count += run.len() - 1;
                }
                if number != 0 && previous != 0 {
                    touching.insert([number.min(previous), number.max(previous)]);
                    unequal_count += 1;
                    unit_step_count += usize::from(number.abs_diff(previous) == 1);
                }
                previous = number;
            }
        });
        // An image that was enlarged by repeating voxels is flat too, but each of its values touches many others.
        let are_compact = touching.len() <= 12 * numbers.len();
        match numbers.len() {
            _ if is_rough || equal_count < 2 * unequal_count || !are_compact => None,
            1 => Some(PatchKind::Mask),
            _ if unit_step_count * 2 > unequal_count => Some(PatchKind::Counts),
            MIN_REGIONS.. => Some(PatchKind::Regions),
            _ => None,
        }
    })
}

/// Whether values are spread over the whole of 0 to 1, as p values are where there is no effect.
pub(crate) fn looks_like_p_values(values: &ValueSet) -> bool {
    summary(values).is_some_and(|stats| stats.min >= 0.0 && (0.95..=1.0).contains(&stats.max)) && {
        let fifths: [u64; 5] =
            bin_counts(values, [0.0, 1.0], |value| (value != 0.0 && value != 1.0).then_some(value));
        fifths.iter().all(|&count| count > 0 && count * 12 >= fifths.iter().sum())
    }
}

/// Whether most of a volume's voxels are weaker than `floor` and keep changing sign, as the ripples
/// that resampling by splines leaves round every edge do.
pub(super) fn has_ripples(voxels: &ValueSet, floor: f32) -> bool {
    let is_weak = |value: f32| value != 0.0 && value.abs() < floor;
    let (mut weak_count, mut change_count) = (0_u64, 0_u64);
    voxels.for_each_block(|_, block| {
        for pair in block.windows(2).filter(|pair| is_weak(pair[0]) && is_weak(pair[1])) {
            weak_count += 1;
            change_count += u64::from((pair[0] < 0.0) != (pair[1] < 0.0));
        }
    });
    weak_count * 4 > SignCounts::of(voxels).nonzero() && change_count * 10 > weak_count
}

/// The magnitude at which a volume's edges are steepest, which for a blurred step is halfway up it.
/// `top` is the magnitude of the strongest voxels.
pub(super) fn edge_level(voxels: &ValueSet, top: f32) -> f32 {
    const BINS: usize = 256;
    let mut weights = [0.0_f64; BINS];
    voxels.for_each_block(|_, block| {
        for pair in block.windows(2).filter(|pair| pair[0] != pair[1]) {
            let [a, b] = [pair[0], pair[1]].map(|value| value.abs() / top);
            if a <= 1.0 && b <= 1.0 {
                let bin = (a.midpoint(b) * BINS as f32) as usize;
                weights[bin.min(BINS - 1)] += f64::from(a - b).powi(2);
            }
        }
    });
    let mut remaining = weights.iter().sum::<f64>() / 2.0;
    let median_bin = weights.iter().position(|weight| {
        remaining -= weight;
        remaining <= 0.0
    });
    top * (median_bin.unwrap_or(BINS / 2) as f32 + 0.5) / BINS as f32
}
