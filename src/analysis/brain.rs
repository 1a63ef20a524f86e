//! The rough shape of the brain in a volume, with or without a skull round it.
//!
//! This is for drawing, not for measuring. Tissue is eroded until the brain parts from the scalp,
//! and the largest piece is grown back. Every length is a fraction of the head's own size, so a
//! mouse is treated as a person is.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::background::{Background, fluid_and_air_levels, tissue_level, without_air};
use super::clusters::for_each_cluster;
use super::foreground::Body;
use super::sampler::on_grid;
use crate::data::{Field, Interpolation, Scaling, smoothed};
use crate::space::Grid;

/// The number of voxels across the head's middle dimension, which makes them about 1.5 mm in an
/// adult.
const VOXELS_ACROSS: f64 = 112.0;
/// The most voxels across the head's longest dimension.
const MAX_VOXELS_ACROSS: f64 = 190.0;
/// The number of empty voxels round the head, so that its outline closes.
const MARGIN_VOXELS: f64 = 6.0;

/// An image shows folds if it differs from a blurred copy by at least this on average, where bright
/// tissue is 1.
const MIN_DETAIL: f64 = 0.035;

/// The brain that was found in a volume, as fields on one grid of cubic voxels along the world's
/// axes.
pub(crate) struct Brain {
    /// The brain's mask, from 0 outside to 1 inside, with a soft edge.
    pub inside: Field,
    /// The volume's values, with 0 for air and 1 for bright tissue.
    pub brightness: Field,
    /// The whole head's soft mask; `None` unless there is much more to the head than the brain.
    pub head: Option<Field>,
    /// Whether the image is sharp enough to show the cortex folding, as PET is not.
    pub has_folds: bool,
}

impl Brain {
    /// The brain in a field. It is cached with the field.
    pub fn of(field: &Field) -> Arc<Self> {
        field.derived.get("brain", || Arc::new(Self::find(field)))
    }

    fn find(field: &Field) -> Self {
        let background = Background::of(field);
        let head_alone = without_air(field);
        let field = head_alone.as_deref().unwrap_or(field);
        // Signed anatomy has been stripped, and its values do not tell the brain from the rest.
        let is_stripped = matches!(background, Background::Amid { .. } | Background::Missing);
        let (grid, mut values) = resampled(field);
        let level = if is_stripped { f32::NEG_INFINITY } else { tissue_level(field) };
        let blur = |mask: &[bool], sigma: f32| {
            smoothed(mask.iter().map(|&is_set| f32::from(is_set)).collect(), grid.shape, [sigma; 3])
        };
        let above = |values: &[f32], level: f32| {
            values.iter().map(|&value| value > level).collect::<Vec<bool>>()
        };
        let head = largest_component(
            &grid,
            &fill_holes(&grid, above(&blur(&above(&values, level), 1.0), 0.5)),
        );

        let air = match background {
            Background::Amid { .. } | Background::Missing => fluid_and_air_levels(field)[1],
            Background::Offset(air) => air,
            Background::Dark if level.is_finite() => level.min(0.0) * 2.0,
            Background::Dark | Background::Noise { .. } => 0.0,
        };
        let bright = bright_tissue(&grid, &values, &head);
        for value in &mut values {
            let brightness = (*value - air) / (bright - air);
            *value = if brightness > 0.0 { brightness.min(8.0) } else { 0.0 };
        }
        let tissue: Vec<bool> = values.iter().map(|value| (0.55..1.4).contains(value)).collect();
        // Blurring and then a high threshold erodes; blurring and then a low one grows back.
        let core = largest_component(&grid, &above(&blur(&tissue, 2.0), 0.93));
        let near = blur(&core, 3.3)
            .into_iter()
            .zip(&values)
            .map(|(core, &value)| core > 0.03 && value > 0.45);
        let brain = fill_holes(&grid, above(&blur(&near.collect::<Vec<bool>>(), 1.3), 0.42));

        // With nearly all of the head there was no skull; with little of it, no brain was found.
        let count = |mask: &[bool]| mask.iter().filter(|&&is_set| is_set).count() as f64;
        let share = if is_stripped { 1.0 } else { count(&brain) / count(&head) };
        let soft = |mask: &[bool]| Field::new(grid, blur(mask, 1.3), Scaling::NONE);
        let blurred = smoothed(values.clone(), grid.shape, [2.0; 3]);
        let deep = blur(&brain, 3.0).into_iter().map(|depth| depth > 0.97);
        let details = deep.zip(values.iter().zip(blurred)).filter(|(is_deep, _)| *is_deep);
        let (detail, voxels) = details.fold((0.0, 0.0), |(sum, n), (_, (value, blurred))| {
            (sum + f64::from(value - blurred).abs(), n + 1.0)
        });
        Self {
            has_folds: detail >= MIN_DETAIL * voxels,
            inside: soft(if (0.15..0.83).contains(&share) { &brain } else { &head }),
            head: (0.15..0.75).contains(&share).then(|| soft(&head)),
            brightness: Field::new(grid, values, Scaling::NONE),
        }
    }
}

/// A grid of cubic voxels round the head, and the field's values on it.
fn resampled(field: &Field) -> (Grid, Vec<f32>) {
    let body = Body::foreground(field);
    let spans = DVec3::AXES.map(|axis| body.span(axis));
    let [min, max] = [0, 1].map(|end| DVec3::from(spans.map(|span| span[end])));
    let size = max - min;
    let middle = size.element_sum() - size.min_element() - size.max_element();
    let spacing = (middle / VOXELS_ACROSS).max(size.max_element() / MAX_VOXELS_ACROSS);
    let counts = (size / spacing).ceil() + 2.0 * MARGIN_VOXELS;
    let origin = min.midpoint(max) - (counts - 1.0) / 2.0 * spacing;
    let affine = DAffine3::from_translation(origin) * DAffine3::from_scale(DVec3::splat(spacing));
    let grid = Grid::new(counts.to_array().map(|count| count as usize), affine)
        .expect("a scaling can be inverted");
    (grid, on_grid(field, Interpolation::Linear, &grid))
}

/// The upper quartile of the values near the middle of the head: white matter, in a T1.
fn bright_tissue(grid: &Grid, values: &[f32], head: &[bool]) -> f32 {
    let reach = grid.counts() / 4.0;
    let is_central = |offset: usize| {
        let voxel = DVec3::from(grid.voxel_at_offset(offset).map(|index| index as f64));
        ((voxel - grid.counts() / 2.0) / reach).length_squared() < 1.0
    };
    let offsets = (0..values.len())
        .filter(|&offset| head[offset] && values[offset].is_finite() && is_central(offset));
    let mut central: Vec<f32> = offsets.map(|offset| values[offset]).collect();
    let rank = central.len() * 3 / 4;
    if central.is_empty() { 1.0 } else { *central.select_nth_unstable_by(rank, f32::total_cmp).1 }
}

/// The largest connected part of a mask.
pub(super) fn largest_component(grid: &Grid, mask: &[bool]) -> Vec<bool> {
    let mut largest_count = 0;
    let mut largest_runs = Vec::new();
    for_each_cluster(grid, bytemuck::cast_slice(mask), 6, |cluster| {
        if cluster.voxel_count() > largest_count {
            largest_count = cluster.voxel_count();
            largest_runs = cluster.runs.to_vec();
        }
    });
    let mut kept = vec![false; mask.len()];
    for run in largest_runs {
        kept[run].fill(true);
    }
    kept
}

/// A mask with its cavities filled.
pub(super) fn fill_holes(grid: &Grid, mask: Vec<bool>) -> Vec<bool> {
    let inverted = |mask: Vec<bool>| mask.into_iter().map(|is_set| !is_set).collect::<Vec<bool>>();
    inverted(largest_component(grid, &inverted(mask)))
}
