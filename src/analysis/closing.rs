//! A head on a grid of cubic cells, closed over its hollows by rolling a ball round it.
//!
//! Where the head meets the edge of its volume it is taken to go on, so that the ball cannot get in there.

use std::ops::RangeInclusive;

use glam::{DAffine3, DMat3, DVec3};

use super::clusters::for_each_cluster;
use super::distance;
use super::foreground::Body;
use crate::space::Grid;

/// A connected part that is this many times smaller than the largest is noise.
pub(super) const SPECK_RATIO: usize = 50;
/// The most cells along a body, for each that is asked for across it.
const MAX_ELONGATION: f64 = 190.0 / 112.0;
/// The thickness in cells of what may have wrapped round to a face of the volume.
const SLIVER_CELLS: usize = 2;

/// A grid of cubes along a volume's axes, with `cells_across` over the middle dimension of a body and
/// `margin_cells` round it, and for each axis the range of cells that lie within the volume. A range is
/// empty if the volume is thinner than a cell. `None` if no such grid can be made.
pub(super) fn cells_round(
    body: &Body,
    volume: &Grid,
    cells_across: f64,
    margin_cells: f64,
) -> Option<(Grid, [RangeInclusive<usize>; 3])> {
    let first = volume.step(0).normalize();
    let second = volume.step(1).reject_from_normalized(first).normalize();
    let axes = [first, second, first.cross(second)];
    let [min, max] = [0, 1].map(|end| DVec3::from(axes.map(|axis| body.span(axis)[end])));
    let size = max - min;
    let middle = size.element_sum() - size.min_element() - size.max_element();
    let cells_along = (cells_across * MAX_ELONGATION).round();
    let cell_mm = (middle / cells_across).max(size.max_element() / cells_along);
    let counts = (size / cell_mm).ceil() + 2.0 * margin_cells;
    let origin = min.midpoint(max) - (counts - 1.0) / 2.0 * cell_mm;
    let rotation = DMat3::from_cols(axes[0], axes[1], axes[2]);
    let grid = Grid::new(
        counts.to_array().map(|count| count as usize),
        DAffine3::from_mat3_translation(rotation * cell_mm, rotation * origin),
    )?;
    let within = [0, 1, 2].map(|axis| {
        let [from, to] =
            Body::whole(volume).span(axes[axis]).map(|mm| (mm - origin[axis]) / cell_mm);
        (from + 0.3).ceil() as usize..=((to - 0.3) as usize).min(grid.shape[axis] - 1)
    });
    Some((grid, within))
}

/// Extends the tissue that reaches the volume's faces from within into the cells beyond them. A
/// sliver that has wrapped round to a face is not extended. `amounts` say how much tissue each cell holds.
pub(super) fn extend_past_faces<T: Copy + PartialOrd>(
    mut amounts: Vec<T>,
    grid: &Grid,
    within: &[RangeInclusive<usize>; 3],
) -> Vec<T> {
    for ((stride, count), within) in grid.strides().into_iter().zip(grid.shape).zip(within) {
        let (first, last) = (*within.start(), *within.end());
        let inset = SLIVER_CELLS.min(last - first);
        for block in amounts.chunks_mut(stride * count) {
            for layer in (0..first).chain(last + 1..count) {
                let [face, inner] =
                    if layer < first { [first, first + inset] } else { [last, last - inset] };
                for n in 0..stride {
                    let [at_face, inside] = [face, inner].map(|layer| block[layer * stride + n]);
                    block[layer * stride + n] = if inside < at_face { inside } else { at_face };
                }
            }
        }
    }
    amounts
}

/// Clears the connected parts of some tissue that are more than `ratio` times smaller than the largest.
pub(super) fn remove_specks(grid: &Grid, tissue: &mut [i8], ratio: usize) {
    let mut parts = Vec::new();
    for_each_cluster(grid, tissue, 6, |cluster| {
        parts.push((cluster.voxel_count(), cluster.runs.to_vec()))
    });
    let largest = parts.iter().map(|(count, _)| *count).max().unwrap_or(0);
    let specks = parts.into_iter().filter(|(count, _)| count * ratio < largest);
    for run in specks.flat_map(|(_, runs)| runs) {
        tissue[run].fill(0);
    }
}

/// For each cell, squares of distances in cells.
pub(super) struct Closing {
    /// To the nearest tissue. It is exact up to the ball's radius.
    pub to_tissue: Vec<u8>,
    /// To the nearest place that the centre of the ball can reach from outside. It is exact up to two
    /// cells more than the ball's radius.
    pub to_outside: Vec<u8>,
}

impl Closing {
    /// Rolls a ball, whose radius is in cells, round the cells of `tissue` that are not zero.
    pub fn of(grid: &Grid, tissue: &[i8], radius: u8) -> Self {
        let to_tissue =
            distance::squared_within(tissue.iter().map(|class| *class != 0), grid.shape, radius);
        let ball_fits: Vec<i8> =
            to_tissue.iter().map(|squared| i8::from(*squared > radius * radius)).collect();
        // A throat or a sinus may open onto a face of the grid, but only the air outside reaches its edges.
        let is_on_edge = |offset: usize| {
            let cell = grid.voxel_at_offset(offset);
            let is_on_face = |&axis: &usize| cell[axis] == 0 || cell[axis] + 1 == grid.shape[axis];
            (0..3).filter(is_on_face).count() >= 2
        };
        let mut is_outside = vec![false; ball_fits.len()];
        for_each_cluster(grid, &ball_fits, 6, |cluster| {
            if cluster.runs.iter().any(|run| is_on_edge(run.start) || is_on_edge(run.end - 1)) {
                for run in cluster.runs {
                    is_outside[run.clone()].fill(true);
                }
            }
        });
        let to_outside = distance::squared_within(is_outside.into_iter(), grid.shape, radius + 2);
        Self { to_tissue, to_outside }
    }
}
