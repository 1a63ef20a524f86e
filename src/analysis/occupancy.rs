//! Where in a volume there is something to see, so that a ray can leap over the rest.

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::sampler::on_grid;
use crate::data::{Field, Interpolation, smoothed};
use crate::space::Grid;

/// The most cells along an axis.
const MAX_CELLS: f64 = 96.0;

/// A byte for each cell of a grid.
#[derive(Clone)]
pub(crate) struct OccupancyGrid {
    pub grid: Grid,
    pub bytes: Arc<[u8]>,
}

/// The least and greatest value that interpolation can give in each block of a field's voxels.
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
            let (mut line, mut least, mut most) =
                (vec![0.0; width], vec![f32::INFINITY; width], vec![f32::NEG_INFINITY; width]);
            for k in span(index / grid.shape[1], depth) {
                for j in span(index % grid.shape[1], height) {
                    field.read_line(field.grid.offset([0, j, k]), 1, &mut line);
                    for ((value, least), most) in line.iter().zip(&mut least).zip(&mut most) {
                        *least = if value < least { *value } else { *least };
                        *most = if value > most { *value } else { *most };
                    }
                }
            }
            (0..grid.shape[0]).map(move |i| {
                span(i, width).fold([f32::INFINITY, f32::NEG_INFINITY], |[a, b], n| {
                    [a.min(least[n]), b.max(most[n])]
                })
            })
        };
        let extremes =
            (0..grid.shape[1] * grid.shape[2]).into_par_iter().flat_map_iter(row).collect();
        Arc::new(BlockExtremes { grid, extremes })
    })
}

/// For cells that cover the occupied blocks of all the volumes, along the first one's axes: how many
/// cells away the nearest occupied one is, by the longest axis. `None` if nothing is occupied.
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
    let [least, most] =
        boxes(first.voxel_from_world).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
    let side = ((most - least + 1.0).max_element() / MAX_CELLS).ceil();
    let placing = DAffine3::from_translation(least + (side - 1.0) / 2.0)
        * DAffine3::from_scale(DVec3::splat(side));
    let shape = ((most - least + 1.0) / side).ceil().to_array().map(|count| count as usize);
    let grid = Grid::new(shape, first.world_from_voxel * placing)?;

    let mut bytes = vec![u8::MAX; grid.voxel_count()];
    for [from, to] in boxes(grid.voxel_from_world) {
        let [i, j, k] = [0, 1, 2].map(|axis| {
            (from[axis] as usize).min(shape[axis] - 1)..(to[axis] as usize + 1).min(shape[axis])
        });
        k.for_each(|k| j.clone().for_each(|j| bytes[grid.offset([0, j, k])..][i.clone()].fill(0)));
    }
    // Each round reaches one cell farther, by taking the least of three along each axis in turn.
    let mut near: Vec<u8> = bytes.iter().map(|&own| u8::from(own == 0)).collect();
    for distance in 1..=12 {
        for (stride, count) in grid.strides().into_iter().zip(shape) {
            let before = near.clone();
            for (out, from) in near.chunks_mut(stride * count).zip(before.chunks(stride * count)) {
                out[stride..].iter_mut().zip(from).for_each(|(out, from)| *out |= from);
                out.iter_mut().zip(&from[stride..]).for_each(|(out, from)| *out |= from);
            }
        }
        let reached = |(own, near): (&mut u8, &u8)| {
            *own = (*own).min(if *near == 1 || distance == 12 { distance } else { u8::MAX })
        };
        bytes.iter_mut().zip(&near).for_each(reached);
    }
    Some(OccupancyGrid { grid, bytes: bytes.into() })
}

/// How much of each cell has a voxel at or above a level on both sides of it, along every axis. That
/// is the head with its hollows filled, so that a cut through it can show what is dark too.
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
                line()
                    .take_while(is_air)
                    .chain(line().rev().take_while(is_air))
                    .for_each(|offset| is_inside[offset] = 0.0);
            }
        }
        let bytes = smoothed(is_inside, grid.shape, [0.8; 3])
            .into_iter()
            .map(|share| (share * 255.0).round() as u8);
        OccupancyGrid { grid, bytes: bytes.collect() }
    })
}
