//! Air that is noise as bright as tissue, as in an MP2RAGE or a phase image, and the head within it.
//!
//! A voxel's roughness is how far it lies from the mean of its two neighbours, averaged over the
//! axes. Noise is rough and tissue is smooth, whatever their values are.

use rayon::prelude::*;

use super::background::{LatticeSample, lattice, long_axes, sample_quantiles};
use super::brain::{fill_holes, largest_component};
use crate::data::{Field, smoothed};
use crate::space::Grid;

/// The air's least median roughness, as a share of the spread of all the volume's values.
const MIN_AIR_ROUGHNESS: f32 = 0.08;
/// The air is at least this many times as rough as the middle of the head.
const MIN_CONTRAST: f32 = 1.5;
/// The least roughness of noise, as a share of its own interquartile range. Skull and scalp fill
/// the corners of a tightly cropped scan, and vary as much but more slowly.
const MIN_NOISE_ROUGHNESS: f32 = 0.35;
/// The head is found only if this share of the voxels in its middle are smoother than the limit.
const MIN_SMOOTH_SHARE: f32 = 0.75;

/// The roughness of a voxel, along those `axes` on which it has two neighbours. `value` gives the
/// voxel at an offset.
fn roughness(grid: &Grid, axes: [bool; 3], voxel: [usize; 3], value: impl Fn(usize) -> f32) -> f32 {
    let offset = grid.offset(voxel);
    let (mut sum, mut count) = (0.0, 0.0);
    for (axis, stride) in grid.strides().into_iter().enumerate() {
        if axes[axis] && (1..grid.shape[axis] - 1).contains(&voxel[axis]) {
            sum += (value(offset) - (value(offset - stride) + value(offset + stride)) / 2.0).abs();
            count += 1.0;
        }
    }
    sum / count
}

/// The roughness midway between that of a volume's air and that of its head; `None` unless the air
/// is noise. `low` and `high` are the ends of the bulk of the volume's values.
pub(super) fn roughness_limit(
    field: &Field,
    samples: &[LatticeSample],
    [low, high]: [f32; 2],
) -> Option<f32> {
    let spread = high - low;
    // Resampling pads a volume with zeros, which say nothing of its air.
    let corners = || samples.iter().filter(|sample| sample.is_in_corner());
    let air = || corners().filter(|sample| sample.value != 0.0);
    let [lower, median, upper] =
        sample_quantiles(air().map(|sample| sample.value), [0.25, 0.5, 0.75])?;
    if air().count() * 5 < corners().count() * 2 || median - low < 0.25 * spread {
        return None;
    }
    let axes = long_axes(&field.grid);
    let roughness_of = |sample: &LatticeSample| {
        roughness(&field.grid, axes, sample.voxel, |offset| field.value(offset) as f32)
    };
    let core = samples.iter().filter(|sample| sample.is_in_core());
    let [of_air] = sample_quantiles(air().map(roughness_of), [0.5])?;
    let [of_head] = sample_quantiles(core.map(roughness_of), [0.5])?;
    let is_noise = of_air > MIN_AIR_ROUGHNESS * spread
        && of_air > MIN_CONTRAST * of_head
        && of_air > MIN_NOISE_ROUGHNESS * (upper - lower);
    is_noise.then_some(of_air.midpoint(of_head))
}

/// For each voxel, whether it is in the head: the largest region in which most voxels are smoother
/// than `limit`, with its cavities. `None` if the head is too rough to be told from the air.
pub(super) fn head(field: &Field, limit: f32) -> Option<Vec<bool>> {
    let grid = &field.grid;
    let axes = long_axes(grid);
    let values = field.to_values();
    let is_smooth = |offset: usize| {
        let roughness = roughness(grid, axes, grid.voxel_at_offset(offset), |at| values[at]);
        let is_padding = roughness == 0.0 && values[offset] == 0.0;
        roughness < limit && !is_padding
    };
    let core: Vec<_> = lattice(field).into_iter().filter(LatticeSample::is_in_core).collect();
    let smooth_count = core.iter().filter(|sample| is_smooth(grid.offset(sample.voxel))).count();
    if (smooth_count as f32) < MIN_SMOOTH_SHARE * core.len() as f32 {
        return None;
    }

    let sigma = (grid.counts().max_element() as f32 / 100.0).max(1.5);
    let sigmas = axes.map(|is_long| if is_long { sigma } else { 0.0 });
    let mostly = |mask: Vec<bool>, share: f32| -> Vec<bool> {
        let shares = smoothed(mask.into_iter().map(f32::from).collect(), grid.shape, sigmas);
        shares.into_iter().map(|around| around > share).collect()
    };
    let smooth = mostly((0..values.len()).into_par_iter().map(is_smooth).collect(), 0.55);
    Some(mostly(fill_holes(grid, largest_component(grid, &smooth)), 0.5))
}
