//! The outline of a head or a brain in a plane, for cutting it out of its air.
//!
//! It is found in two steps. Once for a volume, a coarse shape in three dimensions tells the head from
//! specks in the air, and its dark hollows from the air itself. Then each plane's own voxels give the
//! exact edge. Lengths are fractions of the head's own size, so a mouse is treated as a person is.

mod edge;
mod tissue_levels;

use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::{DAffine3, DVec2};
use rayon::prelude::*;

pub(crate) use tissue_levels::TissueLevels;

use super::closing::{Closing, cells_round, extend_past_faces, remove_specks};
use super::foreground::Body;
use super::projection::{Mode, RayProjection};
use super::sampler::{Row, sampled};
use crate::data::{Field, Interpolation, Memo, Scaling};
use crate::space::{Grid, Plane};
use edge::HeadSection;

/// The number of cells across the head's middle dimension, which makes them about 2.4 mm in an adult.
const CELLS_ACROSS: f64 = 72.0;
/// The radius in cells of the ball that is rolled over the head. What it cannot enter is inside.
const CLOSING_RADIUS: u8 = 4;
/// The number of cells round the head, which leaves the ball room to pass.
const MARGIN_CELLS: f64 = 6.0;

/// The classes of cells, from the darkest up.
const AIR: i8 = 0;
const FAINT: i8 = 1;
const TISSUE: i8 = 2;

/// Closed polygons in millimetres along a plane's `u` and `v`. All run the same way round, so none is a hole.
pub(crate) type HeadOutline = Arc<[Vec<DVec2>]>;

/// The coarse shape of the head in a field.
struct HeadShape {
    /// How deep in the head each cell lies, in cells. It is negative outside, and true only near the surface.
    depths: Field,
    /// For each axis, the cells that lie within the volume. Beyond them the head is taken to go on.
    within: [RangeInclusive<usize>; 3],
    /// The outlines that were last asked for.
    outlines: Memo<256>,
}

/// The outline of the head in a field, in the plane that lies `distance` along its normal.
pub(crate) fn slice_outline(
    field: &Field,
    levels: TissueLevels,
    plane: Plane,
    distance: f64,
) -> HeadOutline {
    let Some(shape) = HeadShape::of(field, levels) else { return HeadOutline::default() };
    shape.outlines.get((plane, distance), || {
        let Some(coverage) = coverage(field) else { return HeadOutline::default() };
        let section = HeadSection {
            plane,
            distance,
            values: field,
            depths: &shape.depths,
            coverage: &coverage,
        };
        section.outline(levels, &field.grid, shape.cell_mm()).into()
    })
}

/// The silhouette of the head in a slab of a field, which must have no warp.
pub(crate) fn projected_outline(
    field: &Field,
    levels: TissueLevels,
    projection: RayProjection,
) -> HeadOutline {
    let Some(shape) = HeadShape::of(field, levels) else { return HeadOutline::default() };
    let brightest = RayProjection { mode: Mode::Max, ..projection };
    shape.outlines.get(brightest, || {
        let values = brightest.of(field);
        let section = HeadSection {
            plane: projection.plane,
            distance: 0.0,
            values: &values,
            depths: &brightest.of(&shape.depths_within_volume()),
            coverage: &values,
        };
        section.outline(levels, &field.grid, shape.cell_mm()).into()
    })
}

/// A field of one voxel that fills the same part of the world as another field.
fn coverage(field: &Field) -> Option<Field> {
    let counts = field.grid.counts();
    let voxel_from_whole =
        DAffine3::from_translation((counts - 1.0) / 2.0) * DAffine3::from_scale(counts);
    let grid = Grid::new([1; 3], field.grid.world_from_voxel * voxel_from_whole)?;
    Some(Field { warp: field.warp.clone(), ..Field::new(grid, vec![1.0_f32], Scaling::NONE) })
}

impl HeadShape {
    /// The shape is cached with the field. `None` if no grid can be laid over the head.
    fn of(field: &Field, levels: TissueLevels) -> Option<Arc<Self>> {
        field.derived.get(("head shape", levels), || Self::find(field, levels).map(Arc::new))
    }

    fn find(field: &Field, levels: TissueLevels) -> Option<Self> {
        let body = if levels.is_stripped { Body::nonzero(field) } else { Body::foreground(field) };
        // Cells that are much finer than the voxels would let the ball into a gap of one voxel.
        let cells_across = (1.3 * field.grid.counts().max_element()).clamp(16.0, CELLS_ACROSS);
        let (grid, within) = cells_round(&body, &field.grid, cells_across, MARGIN_CELLS)?;
        // A volume that is thinner than a cell lies in the middle one.
        let within = [0, 1, 2].map(|axis| {
            let middle = grid.shape[axis] / 2;
            if within[axis].is_empty() { middle..=middle } else { within[axis].clone() }
        });
        // The cells lie along the voxels, and go through the same warp.
        let classes = classified(&field.placed(field.grid, None), levels, &grid);
        let classes = extend_past_faces(classes, &grid, &within);
        let mut tissue: Vec<i8> = classes.iter().map(|&class| i8::from(class == TISSUE)).collect();
        remove_specks(&grid, &mut tissue, levels.speck_ratio);
        if !levels.is_stripped {
            add_faint_tissue(&grid, &classes, &mut tissue);
            remove_specks(&grid, &mut tissue, levels.speck_ratio);
        }
        let depth = |squared: u8| f32::from(squared).sqrt() - f32::from(CLOSING_RADIUS) - 0.5;
        let to_outside = Closing::of(&grid, &tissue, CLOSING_RADIUS).to_outside;
        let depths: Vec<f32> = to_outside.into_iter().map(depth).collect();
        let depths = Field { warp: field.warp.clone(), ..Field::new(grid, depths, Scaling::NONE) };
        Some(Self { depths, within, outlines: Memo::default() })
    }

    /// The depths with none above zero beyond the volume, where a ray would see them but nothing is drawn.
    fn depths_within_volume(&self) -> Arc<Field> {
        self.depths.copies.get("within volume", || {
            let [width, height, _] = self.depths.grid.shape;
            let [columns, rows, slices] = &self.within;
            let mut depths = self.depths.to_values();
            for (line, depths) in depths.chunks_mut(width).enumerate() {
                let is_within =
                    rows.contains(&(line % height)) && slices.contains(&(line / height));
                for (column, depth) in depths.iter_mut().enumerate() {
                    if !(is_within && columns.contains(&column)) {
                        *depth = depth.min(0.0);
                    }
                }
            }
            Arc::new(self.depths.with_values(depths))
        })
    }

    fn cell_mm(&self) -> f64 {
        self.depths.grid.voxel_size_mm().x
    }
}

/// The class of each cell of a grid, by a field's value at its centre.
fn classified(field: &Field, levels: TissueLevels, grid: &Grid) -> Vec<i8> {
    let (interpolation, floor) = if levels.is_stripped {
        (Interpolation::Nearest, levels.air)
    } else {
        (Interpolation::Linear, levels.tissue)
    };
    let mut classes = vec![AIR; grid.voxel_count()];
    classes.par_chunks_mut(grid.shape[0]).enumerate().for_each(|(line, out)| {
        let values = sampled(field, interpolation, Row::along_line(grid, line), out.len());
        for (class, value) in out.iter_mut().zip(values) {
            if value > floor {
                *class = TISSUE;
            } else if value > levels.faint {
                *class = FAINT;
            }
        }
    });
    classes
}

/// Adds to `tissue` the faint cells that have some of it on both sides, along at least two axes. White
/// matter in a T2 is no brighter than a ghost in the air, but the ghost is not surrounded.
fn add_faint_tissue(grid: &Grid, classes: &[i8], tissue: &mut [i8]) {
    let mut axis_counts = vec![0_u8; tissue.len()];
    for (stride, count) in grid.strides().into_iter().zip(grid.shape) {
        let length = stride * count;
        for (block, axis_counts) in tissue.chunks(length).zip(axis_counts.chunks_mut(length)) {
            for start in 0..stride {
                let mut layers = (0..count).filter(|layer| block[start + layer * stride] != 0);
                if let Some((first, last)) = layers.next().zip(layers.next_back()) {
                    (first..last).for_each(|layer| axis_counts[start + layer * stride] += 1);
                }
            }
        }
    }
    for ((tissue, &class), axis_count) in tissue.iter_mut().zip(classes).zip(axis_counts) {
        *tissue |= i8::from(class == FAINT && axis_count >= 2);
    }
}
