//! Exact counts, extremes and percentiles of a set's finite values, in constant memory.

use std::sync::Arc;

use crate::data::{Dataset, ValueSet, Voxels};
use crate::diagnostic::Result;

/// Visits every finite value with the number of voxels that hold it. A value may come more than
/// once.
pub(crate) fn tally(values: &ValueSet, mut visit: impl FnMut(f32, u64)) {
    if let Some(histogram) = histogram(values) {
        for &(value, count) in histogram.iter() {
            visit(value, count);
        }
        return;
    }
    values.for_each_block(|_, block| {
        for run in block.chunk_by(|a, b| a == b).filter(|run| run[0].is_finite()) {
            visit(run[0], run.len() as u64);
        }
    });
}

/// Every finite value with its count. `None` unless voxels are stored in 8 or 16 bits, since other
/// types have too many values to list.
fn histogram(values: &ValueSet) -> Option<Arc<[(f32, u64)]>> {
    fn count<T: Copy>(values: &ValueSet, stored: &[T], min_raw: i32) -> Arc<[(f32, u64)]>
    where
        i32: From<T>,
    {
        // Four tables, so that a run of equal values is not one chain of dependent additions.
        let mut counts = vec![[0_u64; 4]; 1 << (8 * size_of::<T>())];
        for chunk in stored.chunks(4) {
            for (lane, &raw) in chunk.iter().enumerate() {
                counts[(i32::from(raw) - min_raw) as usize][lane] += 1;
            }
        }
        let value = |raw: i32| values.scaling.apply(raw.into()) as f32;
        let entries = (min_raw..).zip(counts).map(|(raw, lanes)| (value(raw), lanes.iter().sum()));
        entries.filter(|&(value, count)| count > 0 && value.is_finite()).collect()
    }
    values.derived.get("histogram", || match &*values.stored {
        Voxels::U8(stored) => Some(count(values, stored, 0)),
        Voxels::I8(stored) => Some(count(values, stored, i8::MIN.into())),
        Voxels::U16(stored) => Some(count(values, stored, 0)),
        Voxels::I16(stored) => Some(count(values, stored, i16::MIN.into())),
        _ => None,
    })
}

/// A short list that has all of a set's finite values whose magnitude is at least `floor`, and
/// some weaker ones, for statistics of what passes a threshold; `None` if it would save nothing.
/// One list serves all floors within a factor of two, so a threshold that is dragged costs little.
pub(crate) fn strong_values(values: &ValueSet, floor: f32) -> Option<Arc<ValueSet>> {
    if !(floor.is_normal() && floor > 0.0) || histogram(values).is_some() {
        return None;
    }
    // Keeping only the exponent's bits rounds down to a power of two.
    let octave = f32::from_bits(floor.to_bits() & f32::INFINITY.to_bits());
    values.derived.get(("strong values", octave), || {
        let mut strong = Vec::<f32>::new();
        let max_count = values.len() / 4;
        values.for_each_block(|_, block| {
            let is_strong = |value: &&f32| value.abs() >= octave;
            if strong.len() <= max_count && block.iter().filter(is_strong).count() > 0 {
                strong.extend(block.iter().filter(is_strong));
            }
        });
        if strong.len() > max_count {
            return None;
        }
        (!strong.is_empty()).then(|| ValueSet::of(strong))
    })
}

/// The number of a set's finite voxels, and their extremes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    pub count: u64,
    pub min: f32,
    pub max: f32,
    /// The smallest magnitude other than zero; infinite if all values are zero.
    pub min_magnitude: f32,
}

/// Summarises a set's finite values; `None` if it has none.
pub(crate) fn summary(values: &ValueSet) -> Option<Summary> {
    values.derived.get("summary", || {
        let mut stats = Summary {
            count: 0,
            min: f32::INFINITY,
            max: f32::NEG_INFINITY,
            min_magnitude: f32::INFINITY,
        };
        tally(values, |value, count| {
            stats.count += count;
            stats.min = stats.min.min(value);
            stats.max = stats.max.max(value);
            if value != 0.0 {
                stats.min_magnitude = stats.min_magnitude.min(value.abs());
            }
        });
        (stats.count > 0).then_some(stats)
    })
}

/// The minimum and maximum finite values of all frames and colour channels, at full precision;
/// `None` if no value is finite.
pub(crate) fn exact_extremes(dataset: &Dataset) -> Result<Option<[f64; 2]>> {
    let mut extremes = None;
    for index in 0..dataset.frame_count() {
        for channel in dataset.channels(index)?.iter().take(3) {
            extremes = exact_extremes_in(channel).into_iter().chain(extremes).reduce(covering);
        }
    }
    Ok(extremes)
}

/// The minimum and maximum finite values of a set, at full precision; `None` if none is finite.
pub(crate) fn exact_extremes_in(values: &ValueSet) -> Option<[f64; 2]> {
    let values = (0..values.len()).map(|offset| values.value(offset));
    values.filter(|value| value.is_finite()).map(|value| [value; 2]).reduce(covering)
}

fn covering(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// Whether some values are too large, or all too small, to be drawn at single precision.
pub(crate) fn exceeds_single_precision(values: &ValueSet) -> bool {
    let Voxels::F64(stored) = &*values.stored else { return false };
    values.derived.get("exceeds single precision", || {
        let magnitudes = stored.iter().map(|&raw| values.scaling.apply(raw).abs());
        let max = magnitudes.filter(|value| value.is_finite()).fold(0.0, f64::max);
        max != 0.0 && !(1e-33..1e38).contains(&max)
    })
}

/// How many voxels fall in each of `N` equal bins from `low` to `high`, by what `select` makes of
/// their values. Values outside that range count in no bin.
pub(crate) fn bin_counts<const N: usize>(
    values: &ValueSet,
    [low, high]: [f32; 2],
    select: impl Fn(f32) -> Option<f32>,
) -> [u64; N] {
    let mut counts = [0; N];
    tally(values, |value, count| {
        if let Some(value) = select(value).filter(|value| (low..=high).contains(value)) {
            counts[(((value - low) / (high - low) * N as f32) as usize).min(N - 1)] += count;
        }
    });
    counts
}

/// How many finite voxels pass a test.
pub(crate) fn count_where(values: &ValueSet, test: impl Fn(f32) -> bool) -> u64 {
    let mut total = 0;
    tally(values, |value, count| total += if test(value) { count } else { 0 });
    total
}

/// The values at the given fractions of the way through the sorted values that `select` yields;
/// `None` if it yields none. Between two ranks the lower is taken, so each answer is a value that
/// some voxel has.
pub(crate) fn quantiles<const N: usize>(
    values: &ValueSet,
    select: impl Fn(f32) -> Option<f32>,
    fractions: [f64; N],
) -> Option<[f32; N]> {
    pooled_quantiles(&[values], select, fractions)
}

/// The [`quantiles`] of several sets of values taken together.
pub(crate) fn pooled_quantiles<const N: usize>(
    sets: &[&ValueSet],
    select: impl Fn(f32) -> Option<f32>,
    fractions: [f64; N],
) -> Option<[f32; N]> {
    // A radix selection: one pass finds the upper half of each answer's bits, one the lower.
    let for_each_key = |visit: &mut dyn FnMut(usize, usize, u64)| {
        for values in sets {
            tally(values, |value, count| {
                if let Some(key) = select(value).map(ordered_bits) {
                    visit((key >> 16) as usize, (key & 0xffff) as usize, count);
                }
            });
        }
    };
    let mut upper_counts = vec![0; 1 << 16];
    for_each_key(&mut |upper, _, count| upper_counts[upper] += count);
    let last_rank = upper_counts.iter().sum::<u64>().checked_sub(1)?;
    let uppers = fractions.map(|q| find_rank(&upper_counts, (q * last_rank as f64 + 1e-6) as u64));

    let mut lower_counts = [(); N].map(|()| vec![0; 1 << 16]);
    for_each_key(&mut |upper, lower, count| {
        for (counts, (wanted, _)) in lower_counts.iter_mut().zip(&uppers) {
            if upper == *wanted {
                counts[lower] += count;
            }
        }
    });
    Some(std::array::from_fn(|n| {
        let (upper, rank) = uppers[n];
        from_ordered_bits((upper << 16 | find_rank(&lower_counts[n], rank).0) as u32)
    }))
}

/// The bin that holds a rank, and the rank within that bin.
pub(super) fn find_rank(counts: &[u64], mut rank: u64) -> (usize, u64) {
    for (bin, &count) in counts.iter().enumerate() {
        if rank < count {
            return (bin, rank);
        }
        rank -= count;
    }
    (counts.len() - 1, 0)
}

/// Maps a float to an integer key, such that keys sort as the floats do.
fn ordered_bits(value: f32) -> u32 {
    if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | 1 << 31 }
}

/// The float whose key from [`ordered_bits`] is `key`.
fn from_ordered_bits(key: u32) -> f32 {
    f32::from_bits(if key >> 31 == 1 { key & !(1 << 31) } else { !key })
}

/// Otsu's threshold: the level that best splits the values, clamped to `[low, high]`, in two
/// classes.
pub(crate) fn otsu(values: &ValueSet, [low, high]: [f32; 2]) -> f32 {
    const BINS: usize = 256;
    let width = (high - low) / BINS as f32;
    let mut counts = [0.0; BINS];
    tally(values, |value, count| {
        counts[(((value - low) / width) as usize).min(BINS - 1)] += count as f64
    });

    let total: f64 = counts.iter().sum();
    let moment: f64 = counts.iter().enumerate().map(|(bin, count)| bin as f64 * count).sum();
    let (mut below, mut below_moment) = (0.0, 0.0);
    // The variance between the classes is maximised; a stretch of bins may tie for it.
    let mut max_variance = 0.0;
    let (mut first_best, mut last_best) = (0, BINS - 2);
    for (bin, count) in counts.iter().enumerate().take(BINS - 1) {
        below += count;
        below_moment += bin as f64 * count;
        let gap = (moment - below_moment) / (total - below) - below_moment / below;
        let variance = below * (total - below) * gap * gap;
        if variance > max_variance {
            max_variance = variance;
            (first_best, last_best) = (bin, bin);
        } else if variance == max_variance {
            last_best = bin;
        }
    }
    // Across empty bins every level is as good, so the middle one is taken.
    low + width * ((first_best + last_best) as f32 / 2.0 + 1.0)
}
