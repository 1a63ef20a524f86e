//! Tells masks and counts from amounts, by their values alone.

use super::statistics::{summary, tally};
use crate::data::{Granularity, MAX_BANDED_SPAN, Scaling, ValueSet, Voxels};

/// How many values are looked at before all of them are. Nearly every set of amounts fails on these.
const SAMPLE_COUNT: usize = 2000;

/// Whether a set's finite values are whole numbers, and whether they are few. A set with nothing but
/// zeros gives no evidence, and counts as continuous.
pub(crate) fn granularity(values: &ValueSet) -> Granularity {
    values.derived.get("granularity", || {
        let sample = (0..values.len()).step_by(values.len() / SAMPLE_COUNT + 1);
        let sample: Vec<f32> = sample.map(|offset| values.value(offset) as f32).collect();
        if sample.iter().copied().any(has_fraction) {
            return Granularity::Continuous;
        }
        // An ordinary image of integers needs no pass over its voxels.
        let is_stored_whole = values.scaling == Scaling::NONE
            && !matches!(*values.stored, Voxels::F32(_) | Voxels::F64(_));
        if is_stored_whole && sample.iter().any(|value| (value - sample[0]).abs() > MAX_BANDED_SPAN)
        {
            return Granularity::Whole;
        }
        let Some(stats) = summary(values) else { return Granularity::Continuous };
        let known = [stats.min, stats.max, stats.min_magnitude];
        if stats.min_magnitude.is_infinite() || known.into_iter().any(has_fraction) {
            return Granularity::Continuous;
        }
        let is_narrow = stats.max - stats.min <= MAX_BANDED_SPAN;
        let mut are_all_whole = true;
        let mut magnitudes: Vec<f32> = Vec::new();
        tally(values, |value, _| {
            are_all_whole &= !has_fraction(value);
            if is_narrow && are_all_whole && value != 0.0 && !magnitudes.contains(&value.abs()) {
                magnitudes.push(value.abs());
            }
        });
        if !are_all_whole {
            return Granularity::Continuous;
        }
        // Counts take most of the values between their extremes, and amounts that chance to be round do not.
        let greatest = stats.max.max(-stats.min);
        let are_in_a_row = match magnitudes.len() {
            0 => false,
            1 => greatest == 1.0,
            count => 2.0 * count as f32 > greatest - stats.min_magnitude + 1.0,
        };
        if are_in_a_row { Granularity::FewWhole } else { Granularity::Whole }
    })
}

fn has_fraction(value: f32) -> bool {
    value.is_finite() && value.fract() != 0.0
}

/// Whether all the finite values other than zero are the same number, whatever that is.
pub(crate) fn is_binary(values: &ValueSet) -> bool {
    summary(values).is_none_or(|stats| {
        let has_one_sign = stats.min >= 0.0 || stats.max <= 0.0;
        has_one_sign && stats.min_magnitude >= stats.max.max(-stats.min)
    })
}
