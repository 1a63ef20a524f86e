//! What surrounds the head in a volume, judged from a few thousand of its voxels.
//!
//! Most scans have dark air, and a level parts the head from it. No level does that where the air is
//! a value among the tissue's, as in z-scores and susceptibility maps, or is noise, as in MP2RAGE.

use std::sync::Arc;

use glam::DVec3;

use super::clusters::for_each_cluster;
use super::statistics::{quantiles, summary};
use super::{levels, noisy_air};
use crate::data::{Field, ValueSet};
use crate::space::Grid;

/// Samples beyond this radius lie in the volume's corners, where 1 is the middle of a face.
const CORNER_RADIUS: f64 = 1.05;
/// Samples within this radius are taken to lie in the head.
const CORE_RADIUS: f64 = 0.4;
/// A volume with fewer voxels than this across it is too coarse to be judged.
const MIN_VOXELS_ACROSS: usize = 16;
/// Values this close to the background, as a share of the spread of all values, are background.
const TOLERANCE: f32 = 1e-4;
/// Fewer connected voxels than this are tissue that happens to have the background's value.
const MIN_AIR_VOXELS: usize = 27;

/// What surrounds the head.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Background {
    /// The air is darker than tissue and near zero, or is CT's. So is whatever is not recognised.
    Dark,
    /// The air is darker than tissue, at this value far from zero.
    Offset(f32),
    /// The air is within `tolerance` of one `level`, and tissue has values on both sides of that.
    Amid { level: f32, tolerance: f32 },
    /// The air is missing, and tissue has values of both signs.
    Missing,
    /// The air is noise that is as bright as tissue. Voxels rougher than this are most likely air.
    Noise { roughness: f32 },
}

/// One voxel of a coarse lattice through a volume.
pub(super) struct LatticeSample {
    pub voxel: [usize; 3],
    pub value: f32,
    /// The distance from the middle of the volume, where 1 is the middle of a face.
    radius: f64,
}

impl LatticeSample {
    pub fn is_in_corner(&self) -> bool {
        self.radius > CORNER_RADIUS
    }

    pub fn is_in_core(&self) -> bool {
        self.radius < CORE_RADIUS
    }
}

impl Background {
    /// The background of a field. It is cached with the field.
    pub fn of(field: &Field) -> Self {
        field.derived.get("background", || match Self::recognise(field) {
            Some(background) if !levels::is_ct(field) => background,
            _ => Self::Dark,
        })
    }

    /// Whether the air is darker than tissue, so that a level parts the two.
    pub fn is_dark(self) -> bool {
        matches!(self, Self::Dark | Self::Offset(_))
    }

    /// `None` unless the background is something other than [`Self::Dark`].
    fn recognise(field: &Field) -> Option<Self> {
        let samples = lattice(field);
        let all = || samples.iter().map(|sample| sample.value);
        let corners =
            || samples.iter().filter(|sample| sample.is_in_corner()).map(|sample| sample.value);
        let fills_corners = |is_air: &dyn Fn(f32) -> bool| {
            corners().filter(|&value| is_air(value)).count() * 2 > corners().count()
        };
        if fills_corners(&|value| !value.is_finite()) {
            let tissue = all().filter(|&value| value != 0.0);
            return lies_amid(0.0, tissue).then_some(Self::Missing);
        }

        let [low, high] = sample_quantiles(all(), [0.01, 0.99])?;
        let [level] = sample_quantiles(corners(), [0.5])?;
        let spread = high - low;
        let tolerance = TOLERANCE * spread;
        let is_air = |value: f32| (value - level).abs() <= tolerance;
        let is_constant = fills_corners(&is_air);
        if is_constant && lies_amid(level, all().filter(|&value| !is_air(value))) {
            return Some(Self::Amid { level, tolerance });
        }
        let is_at_bottom = level - low < 0.1 * spread;
        if is_at_bottom && (level < -0.05 * spread || is_constant && level > 0.1 * spread) {
            return Some(Self::Offset(level));
        }
        noisy_air::roughness_limit(field, &samples, [low, high])
            .map(|roughness| Self::Noise { roughness })
    }
}

/// The axes along which a volume is long enough to hold a head with air round it. A slab has two.
pub(super) fn long_axes(grid: &Grid) -> [bool; 3] {
    let size = grid.counts() * grid.voxel_size_mm();
    [0, 1, 2]
        .map(|axis| grid.shape[axis] >= MIN_VOXELS_ACROSS && 3.0 * size[axis] >= size.max_element())
}

/// Evenly spaced voxels of a volume, or of the middle slice of a slab; none if it is too coarse.
pub(super) fn lattice(field: &Field) -> Vec<LatticeSample> {
    let grid = &field.grid;
    let is_long = long_axes(grid);
    let side = match is_long.iter().filter(|&&is_long| is_long).count() {
        3 => 16,
        2 => 48,
        _ => return Vec::new(),
    };
    let counts = is_long.map(|is_long| if is_long { side } else { 1 });
    let sample = |n: usize| {
        let index = [n % counts[0], n / counts[0] % counts[1], n / counts[0] / counts[1]];
        let fraction = DVec3::from([0, 1, 2].map(|a| (index[a] as f64 + 0.5) / counts[a] as f64));
        let voxel = (fraction * grid.counts()).to_array().map(|position| position as usize);
        let value = field.value(grid.offset(voxel)) as f32;
        LatticeSample { voxel, value, radius: (2.0 * fraction - 1.0).length() }
    };
    (0..counts.iter().product()).map(sample).collect()
}

/// The values at some fractions of the way through a short list's finite values, once they are
/// sorted; `None` if there are none.
pub(super) fn sample_quantiles<const N: usize>(
    values: impl Iterator<Item = f32>,
    fractions: [f32; N],
) -> Option<[f32; N]> {
    let mut finite: Vec<f32> = values.filter(|value| value.is_finite()).collect();
    let last = finite.len().checked_sub(1)? as f32;
    Some(fractions.map(|q| *finite.select_nth_unstable_by((q * last) as usize, f32::total_cmp).1))
}

/// Whether the values of tissue run without a break from well below a level to above it. Those of
/// a mask or a thresholded map leave a gap, and the ripples of resampling do not go far below.
fn lies_amid(level: f32, tissue: impl Iterator<Item = f32>) -> bool {
    const MIN_SAMPLES: usize = 80;
    let offsets: Vec<f32> =
        tissue.filter(|value| value.is_finite()).map(|value| value - level).collect();
    let Some([low, high, top]) = sample_quantiles(offsets.iter().copied(), [0.1, 0.9, 0.98]) else {
        return false;
    };
    let near_count = offsets.iter().filter(|offset| offset.abs() < 0.15 * (high - low)).count();
    offsets.len() >= MIN_SAMPLES
        && top > -0.005 * low
        && low < -0.2 * high.abs()
        && near_count * 10 > offsets.len()
}

/// A copy of a field whose air is missing. `None` if the air is dark or missing already, or is
/// noise in which no head can be made out.
pub(crate) fn without_air(field: &Field) -> Option<Arc<Field>> {
    match Background::of(field) {
        Background::Dark | Background::Offset(_) | Background::Missing => None,
        Background::Amid { level, tolerance } => field.copies.get("without air", || {
            let mut values = field.to_values();
            let is_level = |value: &f32| i8::from((value - level).abs() <= tolerance);
            let classes: Vec<i8> = values.iter().map(is_level).collect();
            for_each_cluster(&field.grid, &classes, 6, |cluster| {
                if cluster.voxel_count() >= MIN_AIR_VOXELS {
                    cluster.runs.iter().for_each(|run| values[run.clone()].fill(f32::NAN));
                }
            });
            Some(Arc::new(field.with_values(values)))
        }),
        Background::Noise { roughness } => field.copies.get("without air", || {
            let head = noisy_air::head(field, roughness)?;
            let pairs = field.to_values().into_iter().zip(head);
            let values = pairs.map(|(value, is_head)| if is_head { value } else { f32::NAN });
            Some(Arc::new(field.with_values(values.collect())))
        }),
    }
}

/// The level above which a field's voxels are the head's, once any air that is not dark is missing.
pub(super) fn tissue_level(field: &Field) -> f32 {
    if Background::of(field).is_dark() && !is_masked_to_tissue(field) {
        levels::foreground_level(field)
    } else {
        f32::NEG_INFINITY
    }
}

/// Whether much of a field is missing, and hardly any of the rest is dark enough to be air.
fn is_masked_to_tissue(field: &Field) -> bool {
    summary(field).is_some_and(|summary| summary.count * 3 < field.len() as u64 * 2)
        && quantiles(field, Some, [0.05, 0.5]).is_some_and(|[dark, median]| dark > median / 2.0)
}

/// For values that are all tissue's, the level that parts the fluid in the sulci from the rest, and
/// the value that dark air would have. Both are where they are in a T1, for the same spread.
pub(crate) fn fluid_and_air_levels(tissue: &ValueSet) -> [f32; 2] {
    tissue.derived.get("fluid and air", || {
        let [lower, median, upper] = quantiles(tissue, Some, [0.25, 0.5, 0.75]).unwrap_or_default();
        let spread = if upper > lower { upper - lower } else { median.abs().max(1.0) };
        [median - 1.7 * spread, median - 3.4 * spread]
    })
}

/// Whether a volume looks like a statistical map, rather than like anatomy. Anatomy may have a
/// strong negative side too, but is then in z-scores or shows fine detail.
pub(crate) fn looks_like_map(field: &Field) -> bool {
    levels::looks_like_map(field)
        && match Background::of(field) {
            Background::Dark => true,
            Background::Offset(_) | Background::Noise { .. } => false,
            Background::Missing => !is_signed_anatomy(field),
            Background::Amid { .. } => {
                !without_air(field).is_some_and(|tissue| is_signed_anatomy(&tissue))
            }
        }
}

/// Whether a field whose air is missing has the spread or the detail of anatomy.
fn is_signed_anatomy(tissue: &Field) -> bool {
    /// A map is correlated at least this well with itself, a 22nd of the brain's width away.
    const MAP_CORRELATION: f64 = 0.7;
    let grid = &tissue.grid;
    let mut samples = lattice(tissue);
    let lattice_count = samples.len() as f64;
    samples.retain(|sample| sample.value.is_finite());
    let count = samples.len() as f64;
    let values = || samples.iter().map(|sample| f64::from(sample.value));
    let mean = values().sum::<f64>() / count;
    let variance = values().map(|value| (value - mean).powi(2)).sum::<f64>() / count;
    match variance.sqrt() {
        0.92..1.08 if mean.abs() < 0.1 => return true,
        // This is the spread of z or t where there is an effect.
        1.25..4.0 => return false,
        // A T1 whose white matter has been put at zero lies mostly below that.
        deviation if mean < -0.5 * deviation => return true,
        _ => {}
    }

    let volume_mm3 = (grid.counts() * grid.voxel_size_mm()).element_product();
    let lag_mm = (volume_mm3 * count / lattice_count).cbrt() / 22.0;
    let lags = (lag_mm / grid.voxel_size_mm()).round().max(DVec3::ONE);
    let squared_change = |sample: &LatticeSample, axis: usize| {
        let mut other = sample.voxel;
        other[axis] += lags[axis] as usize;
        let value = (other[axis] < grid.shape[axis]).then(|| tissue.value(grid.offset(other)))?;
        value.is_finite().then(|| (value - f64::from(sample.value)).powi(2))
    };
    let changes: Vec<f64> = samples
        .iter()
        .flat_map(|sample| (0..3).filter_map(move |axis| squared_change(sample, axis)))
        .collect();
    let mean_change = changes.iter().sum::<f64>() / changes.len() as f64;
    1.0 - mean_change / (2.0 * variance) < MAP_CORRELATION
}
