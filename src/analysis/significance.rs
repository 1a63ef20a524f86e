//! From a statistic to its p value, and the thresholds that a test with many comparisons gives.

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use rayon::prelude::*;
use statrs::function::beta::checked_beta_reg;
use statrs::function::erf::erfc;

use super::clusters::for_each_cluster;
use super::statistics::summary;
use crate::data::{Sides, Statistic, StatisticKind, ValueSet};
use crate::space::Grid;

/// How the number of comparisons is allowed for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Correction {
    None,
    /// Benjamini and Hochberg's control of the false discovery rate.
    FalseDiscoveryRate,
    Bonferroni,
}

/// A test of every value of a map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Significance {
    pub correction: Correction,
    /// The level of the test, between 0 and 1.
    pub alpha: f64,
}

/// The distribution of a statistic where there is no effect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NullDistribution {
    Normal,
    Student { df: f64 },
    Fisher { numerator_df: f64, denominator_df: f64 },
    OneMinusP,
    MinusLog10P,
}

/// What a test makes of a map.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TestOutcome {
    /// The weakest strength that passes. If no value passes, it is the least that one would need.
    pub threshold: f32,
    /// How many values were tested: those that are finite and not zero.
    pub tested_count: usize,
    pub passed_count: usize,
}

impl NullDistribution {
    /// The distribution of a statistic; `None` if it lacks degrees of freedom that it needs. A map
    /// of p values has none until [`minus_log10`] has been applied to it.
    pub fn of(statistic: &Statistic) -> Option<Self> {
        match (statistic.kind, &statistic.degrees_of_freedom[..]) {
            (StatisticKind::Z, _) => Some(Self::Normal),
            (StatisticKind::T, &[df]) => Some(Self::Student { df }),
            (StatisticKind::F, &[numerator_df, denominator_df]) => {
                Some(Self::Fisher { numerator_df, denominator_df })
            }
            (StatisticKind::OneMinusP, _) => Some(Self::OneMinusP),
            (StatisticKind::MinusLog10P, _) => Some(Self::MinusLog10P),
            (StatisticKind::T | StatisticKind::F | StatisticKind::P, _) => None,
        }
    }

    /// Whether the statistic has a tail of each sign, so that a test may be one-sided or two-sided.
    pub fn is_symmetric(self) -> bool {
        matches!(self, Self::Normal | Self::Student { .. })
    }

    /// The p value of a strength, which is a value or for both sides its magnitude.
    pub fn p_value(self, strength: f64, sides: Sides) -> f64 {
        let beta = |a: f64, b: f64, x: f64| checked_beta_reg(a, b, x).unwrap_or(1.0);
        let upper_tail = match self {
            Self::Normal => erfc(strength / SQRT_2) / 2.0,
            Self::Student { df } => {
                let beyond = beta(df / 2.0, 0.5, df / (df + strength * strength)) / 2.0;
                if strength < 0.0 { 1.0 - beyond } else { beyond }
            }
            Self::Fisher { numerator_df, denominator_df } => {
                let x = denominator_df / (denominator_df + numerator_df * strength.max(0.0));
                beta(denominator_df / 2.0, numerator_df / 2.0, x)
            }
            Self::OneMinusP => 1.0 - strength,
            Self::MinusLog10P => 10_f64.powf(-strength),
        };
        let tails = if sides == Sides::Both && self.is_symmetric() { 2.0 } else { 1.0 };
        (tails * upper_tail).clamp(0.0, 1.0)
    }

    /// The least positive strength whose p value is at most `p`.
    pub fn critical_value(self, p: f64, sides: Sides) -> f32 {
        // Positive floats are in the order of their bits, so bisecting the bits finds the very float.
        let (mut failing, mut passing) = (0, f32::MAX.to_bits());
        while passing - failing > 1 {
            let middle = failing.midpoint(passing);
            if self.p_value(f32::from_bits(middle).into(), sides) <= p {
                passing = middle;
            } else {
                failing = middle;
            }
        }
        f32::from_bits(passing)
    }
}

/// Tests the values that are finite and not zero.
pub(crate) fn test(
    values: &ValueSet,
    null: NullDistribution,
    sides: Sides,
    significance: Significance,
) -> TestOutcome {
    values.derived.get((null, sides, significance), || {
        let Significance { correction, alpha } = significance;
        // No correction lets through a value that fails without one.
        let uncorrected = null.critical_value(alpha, sides);
        let mut tested_count = 0;
        let mut candidates = Vec::new();
        values.for_each_block(|_, block| {
            let count = block.iter().filter(|value| value.is_finite() && **value != 0.0).count();
            tested_count += count;
            if count > 0 {
                let strengths = block.iter().map(|&value| sides.strength(value));
                candidates.extend(
                    strengths.filter(|strength| (uncorrected..=f32::MAX).contains(strength)),
                );
            }
        });
        let share = alpha / tested_count.max(1) as f64;
        let threshold = match correction {
            Correction::None => uncorrected,
            Correction::Bonferroni => null.critical_value(share, sides),
            Correction::FalseDiscoveryRate => {
                weakest_discovery(&mut candidates, share, |strength| {
                    null.p_value(strength.into(), sides)
                })
                .unwrap_or_else(|| null.critical_value(share, sides))
            }
        };
        let passed_count = candidates.iter().filter(|&&strength| strength >= threshold).count();
        TestOutcome { threshold, tested_count, passed_count }
    })
}

/// Benjamini and Hochberg's rule: the strength of rank `k`, for the greatest `k` whose p value is
/// at most `k` times `share`. `None` if there is no such rank.
fn weakest_discovery(
    strengths: &mut [f32],
    share: f64,
    p_value: impl Fn(f32) -> f64,
) -> Option<f32> {
    strengths.par_sort_unstable_by(|a, b| b.total_cmp(a));
    // No rank above the count of p values within a rank's bound can pass, so that count is the next rank to try.
    let mut rank = strengths.len();
    loop {
        let bound = rank as f64 * share;
        let within = strengths[..rank].partition_point(|&strength| p_value(strength) <= bound);
        if within == rank {
            return strengths[..rank].last().copied();
        }
        rank = within;
    }
}

/// The −log10 of a p value. It is above zero even for a p of 1, since zero stands for no data, as
/// a p of 0 does.
pub(crate) fn minus_log10(p: f32) -> f32 {
    match p {
        _ if p > 0.0 => (-f64::from(p).log10() as f32).max(f32::MIN_POSITIVE),
        _ if p.is_nan() => p,
        _ => 0.0,
    }
}

/// The zeros of a map of p values that lie in patches among its least values.
#[derive(Clone, Default)]
pub(crate) struct EnclosedZeros {
    pub offsets: Arc<[usize]>,
    /// Whether they can only be p values that were too small to store, and not gaps in the map's mask.
    pub are_underflow: bool,
    /// The number of voxels in the largest patch.
    pub largest_patch: usize,
}

impl EnclosedZeros {
    pub fn of(grid: &Grid, p_values: &ValueSet) -> Self {
        /// One less a cumulative probability has no steps below this, at double precision.
        const MAX_UNDERFLOW_P: f32 = 3e-16;
        p_values.derived.get("enclosed zeros", || {
            let least = summary(p_values).map_or(1.0, |stats| stats.min_magnitude);
            let p = p_values.to_values();
            let zeros: Vec<i8> = p.iter().map(|&p| i8::from(p == 0.0)).collect();
            let mut offsets = Vec::new();
            let mut largest_patch = 0;
            let mut has_other_zeros = false;
            for_each_cluster(grid, &zeros, 6, |patch| {
                let ends = patch.runs.iter().flat_map(|run| [run.start.wrapping_sub(1), run.end]);
                let neighbors = ends.filter_map(|offset| p.get(offset)).filter(|p| !p.is_nan());
                let logs: Vec<f32> = neighbors.map(|&p| minus_log10(p)).collect();
                let mean = logs.iter().sum::<f32>() / logs.len() as f32;
                // The zeros round a map reach the corner of its grid, whatever they border on.
                if patch.runs[0].start > 0 && mean >= minus_log10(least) / 2.0 {
                    offsets.extend(patch.offsets());
                    largest_patch = largest_patch.max(patch.voxel_count());
                } else {
                    has_other_zeros = true;
                }
            });
            let are_underflow = !has_other_zeros || least <= MAX_UNDERFLOW_P;
            Self { offsets: offsets.into(), are_underflow, largest_patch }
        })
    }
}
