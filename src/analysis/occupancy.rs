//! Where in a volume there is something to see, so that a ray can leap over the rest.

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::sampler::on_grid;
use crate::data::{Field, Interpolation, smoothed};
use crate::space::Grid;

/// The most cells along an axis.
const MAX_CELLS: f64 = 96.0;
/// The most cells that a ray is told it may leap.
const MAX_LEAP: u8 = 12;

/// A coarse grid with one byte for each cell.
#[derive(Clone)]
pub(crate) struct OccupancyGrid {
    pub grid: Grid,
    pub bytes: Arc<[u8]>,
}

/// The smallest and largest value that interpolation can give in each block of a field's voxels.
pub(crate) struct BlockExtremes {
    pub grid: Grid,
    pub extremes: Vec<[f32; 2]>,
}

/// A grid whose cells are `side` voxels each way, and that starts where the voxels do.
fn coarser(grid: &Grid, side: usize) -> Grid {
    let scale = DAffine3::from_translation(DVec3::splat((side as f64 - 1.0) / 2.0))
        * DAffine3::from_scale(DVec3::splat(side as f64));
    Grid::new(grid.shape.map(|count| count.div_ceil(side)), grid.world_from_voxel * scale)
        .unwrap_or(*grid)
}

/// A field's extremes in blocks of voxels, which are cached with it.
pub(crate) fn blocks(field: &Field) -> Arc<BlockExtremes> {
    field.derived.get("blocks", || {
        let [width, height, depth] = field.grid.shape;
        let side = ((field.grid.counts().max_element() / MAX_CELLS).ceil() as usize).max(3);
        let grid = coarser(&field.grid, side);
        // A block takes in the voxels next to it, which are blended into its rim.
        let span = |block: usize, count: usize| {
            (block * side).saturating_sub(1)..count.min((block + 1) * side + 1)
        };
        let row = |index: usize| {
            let mut line = vec![0.0; width];
            let mut mins = vec![f32::INFINITY; width];
            let mut maxes = vec![f32::NEG_INFINITY; width];
            for k in span(index / grid.shape[1], depth) {
                for j in span(index % grid.shape[1], height) {
                    field.read_line(field.grid.offset([0, j, k]), 1, &mut line);
                    for ((value, min), max) in line.iter().zip(&mut mins).zip(&mut maxes) {
                        *min = if value < min { *value } else { *min };
                        *max = if value > max { *value } else { *max };
                    }
                }
            }
            (0..grid.shape[0]).map(move |i| {
                span(i, width).fold([f32::INFINITY, f32::NEG_INFINITY], |[a, b], n| {
                    [a.min(mins[n]), b.max(maxes[n])]
                })
            })
        };
        let extremes =
            (0..grid.shape[1] * grid.shape[2]).into_par_iter().flat_map_iter(row).collect();
        Arc::new(BlockExtremes { grid, extremes })
    })
}

/// For each cell of a grid, how many cells away the nearest occupied one is along the longest axis.
/// `None` if nothing is occupied.
///
/// Each volume is its grid of blocks, and whether each block is occupied. The cells cover all the
/// occupied blocks, and lie along the first volume's axes.
pub(crate) fn distances(volumes: &[(Grid, Vec<bool>)]) -> Option<OccupancyGrid> {
    let first = volumes.first()?.0;
    // Each occupied block as a box, in which cell n reaches from n to n + 1.
    let boxes = |cell_from_world: DAffine3| {
        volumes.iter().flat_map(move |(grid, is_occupied)| {
            let to_cell = cell_from_world * grid.world_from_voxel;
            let half = to_cell.matrix3.abs() * DVec3::splat(0.5 - 1e-6);
            let occupied = (0..is_occupied.len()).filter(|&offset| is_occupied[offset]);
            occupied.map(move |offset| {
                let center = to_cell
                    .transform_point3(grid.voxel_at_offset(offset).map(|n| n as f64).into())
                    + 0.5;
                [(center - half).floor(), (center + half).floor()]
            })
        })
    };
    let [min, max] =
        boxes(first.voxel_from_world).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
    let side = ((max - min + 1.0).max_element() / MAX_CELLS).ceil();
    let block_from_cell = DAffine3::from_translation(min + (side - 1.0) / 2.0)
        * DAffine3::from_scale(DVec3::splat(side));
    let shape = ((max - min + 1.0) / side).ceil().to_array().map(|count| count as usize);
    let grid = Grid::new(shape, first.world_from_voxel * block_from_cell)?;

    let mut bytes = vec![u8::MAX; grid.voxel_count()];
    for [from, to] in boxes(grid.voxel_from_world) {
        let [columns, rows, slices] = [0, 1, 2].map(|axis| {
            (from[axis] as usize).min(shape[axis] - 1)..(to[axis] as usize + 1).min(shape[axis])
        });
        for k in slices {
            for j in rows.clone() {
                bytes[grid.offset([0, j, k])..][columns.clone()].fill(0);
            }
        }
    }
    spread_distances(&grid, &mut bytes);
    Some(OccupancyGrid { grid, bytes: bytes.into() })
}

/// Given 0 in the occupied cells and 255 in the rest, gives each of the rest its distance from the
/// nearest occupied one, up to [`MAX_LEAP`].
fn spread_distances(grid: &Grid, distances: &mut [u8]) {
    // Each round reaches one cell farther, by dilating along each axis in turn.
    let mut reached: Vec<u8> = distances.iter().map(|&distance| u8::from(distance == 0)).collect();
    for round in 1..=MAX_LEAP {
        for (stride, count) in grid.strides().into_iter().zip(grid.shape) {
            let before = reached.clone();
            let length = stride * count;
            for (out, from) in reached.chunks_mut(length).zip(before.chunks(length)) {
                for (cell, neighbour) in out[stride..].iter_mut().zip(from) {
                    *cell |= neighbour;
                }
                for (cell, neighbour) in out.iter_mut().zip(&from[stride..]) {
                    *cell |= neighbour;
                }
            }
        }
        for (distance, &reached) in distances.iter_mut().zip(&reached) {
            let bound = if reached == 1 || round == MAX_LEAP { round } else { u8::MAX };
            *distance = (*distance).min(bound);
        }
    }
}

/// How much of each cell, from 0 to 255, has a voxel at or above `level` on both sides of it along
/// every axis. That is the head with its hollows filled, so that a cut through it can show what is
/// dark too.
pub(crate) fn hull(field: &Field, level: f32) -> OccupancyGrid {
    field.copies.get(("hull", level), || {
        let grid =
            coarser(&field.grid, 2 * (field.grid.counts().max_element() / 320.0).ceil() as usize);
        let solid = on_grid(field, Interpolation::Linear, &grid);
        let mut is_inside = vec![1.0; solid.len()];
        for (stride, count) in grid.strides().into_iter().zip(grid.shape) {
            for start in
                (0..solid.len() / count).map(|line| line / stride * stride * count + line % stride)
            {
                let line = || (0..count).map(|n| start + n * stride);
                let is_air = |offset: &usize| solid[*offset] < level || solid[*offset].is_nan();
                for offset in line().take_while(is_air).chain(line().rev().take_while(is_air)) {
                    is_inside[offset] = 0.0;
                }
            }
        }
        let bytes = smoothed(is_inside, grid.shape, [0.8; 3])
            .into_iter()
            .map(|share| (share * 255.0).round() as u8);
        OccupancyGrid { grid, bytes: bytes.collect() }
    })
}
