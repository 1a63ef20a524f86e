//! How far under the scalp each point of a head lies, and the parts of it that a brush has marked.
//!
//! The scalp is what is brighter than the noise, closed over ears, nostrils and gaps, and smoothed. Where the
//! head meets the edge of its volume it is taken to go on, so that edge is not peeled. Lengths are fractions
//! of the head's own size.

use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;

use super::clusters::for_each_cluster;
use super::distance;
use super::foreground::Body;
use super::sampler::{Row, sample_at, sample_row};
use crate::data::{Field, Interpolation, Memo, Scaling, smoothed};
use crate::space::Grid;

/// Cells across the head's middle dimension, which makes them about 1.5 mm in an adult.
const ACROSS: f64 = 112.0;
const MAX_ACROSS: f64 = 190.0;
/// The radius in cells of the ball that is rolled over the head. What it cannot enter is filled.
const CLOSING: u8 = 6;
/// Leaves that ball room to pass.
const MARGIN: f64 = 9.0;
/// Parts that are so many times smaller than the largest are noise.
const SPECK: usize = 50;
/// The thickness in cells of what may have wrapped round to a face of the volume.
const SLIVER: usize = 2;
/// In cells, of the scalp and then of the depths.
const SMOOTHING: [f32; 2] = [1.6, 1.5];
/// Over how many cells the scalp's slope is measured at the edge of a volume.
const SLOPE_CELLS: usize = 3;

pub(crate) struct Scalp {
    /// In millimetres, and negative outside.
    pub depths: Arc<Field>,
    /// The point that lies deepest, and its depth.
    pub center: DVec3,
    pub deepest: f64,
    regions: Memo<2>,
}

impl Scalp {
    /// `None` if nothing is above the level, or nothing below it. The field has no warp.
    pub fn of(field: &Field, level: f32) -> Option<Arc<Self>> {
        let known = field.derived.get("scalps", Arc::<Memo<2>>::default);
        known.get(level, || Self::find(field, level).map(Arc::new))
    }

    fn find(field: &Field, level: f32) -> Option<Self> {
        let (grid, within) = cells_round(field)?;
        let cell_mm = grid.voxel_size_mm().x;
        let shares = closed(&grid, continued(tissue_shares(field, level, &grid), &grid, &within));
        // The steps of thick slices are smoothed away too.
        let sigmas = (0.8 * field.grid.voxel_size_mm() / cell_mm).as_vec3().to_array();
        let levels = smoothed(shares, grid.shape, sigmas.map(|own| own.clamp(SMOOTHING[0], 8.0)));
        let cells = distance::signed(&levels, grid.shape, &at_edges(&levels, &grid, &within))?;
        drop(levels);
        let mut depths = smoothed(cells, grid.shape, [SMOOTHING[1]; 3]);
        depths.iter_mut().for_each(|own| *own *= cell_mm as f32);
        let (offset, &deepest) = depths.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        (deepest > 0.0).then(|| Self {
            center: grid.center_at(offset),
            deepest: deepest.into(),
            depths: Arc::new(Field::new(grid, depths, Scaling::NONE)),
            regions: Memo::default(),
        })
    }

    pub fn cell_mm(&self) -> f64 {
        self.depths.grid.voxel_size_mm().x
    }

    pub fn depth_at(&self, world: DVec3) -> f64 {
        let (depth, beyond) = nearest_value(&self.depths, world);
        depth - beyond
    }

    /// Where a ray, whose direction is a unit vector, first meets the scalp.
    #[cfg(feature = "editor")]
    pub fn hit(&self, start: DVec3, direction: DVec3) -> Option<DVec3> {
        let step = |point: &DVec3| Some(point - direction * self.depth_at(*point));
        let mut points = std::iter::successors(Some(start), step).take(200);
        points.find(|point| self.depth_at(*point) > -0.05 * self.cell_mm())
    }

    /// The distance from the region that some dabs mark, which is negative in it and is capped outside.
    /// Each marks a cylinder that stands square to the scalp, and reaches to the middle of the head.
    pub fn region(&self, dabs: &[DVec3], radius: f64) -> Arc<Field> {
        self.regions.get((dabs.to_vec(), radius), || {
            let (fine, cap) = (&self.depths.grid, 8.0 * self.cell_mm());
            let placing = fine.world_from_voxel * DAffine3::from_scale(DVec3::splat(2.0));
            let grid = Grid::new(fine.shape.map(|count| count / 2 + 1), placing).unwrap_or(*fine);
            let cylinder = |&dab: &DVec3| {
                let axis = self.outward(dab, radius);
                (dab, axis, (self.center - dab).dot(axis).min(-radius))
            };
            let cylinders: Vec<(DVec3, DVec3, f64)> = dabs.iter().map(cylinder).collect();
            let mut distances = vec![cap as f32; grid.voxel_count()];
            distances.par_chunks_mut(grid.shape[0]).enumerate().for_each(|(line, out)| {
                let row = Row::along_line(&grid, line);
                let is_near = |(dab, axis, _): &&(DVec3, DVec3, f64)| {
                    (row.start - dab).dot(axis.cross(row.step).normalize_or_zero()).abs()
                        < radius + cap
                };
                for (dab, axis, end) in cylinders.iter().filter(is_near) {
                    for (index, out) in out.iter_mut().enumerate() {
                        let own = row.point(index) - dab;
                        let aside = own.reject_from_normalized(*axis).length() - radius;
                        *out = out.min(aside.max(end - own.dot(*axis)) as f32);
                    }
                }
            });
            Arc::new(Field::new(grid, distances, Scaling::NONE))
        })
    }

    /// The way out through the scalp, on average round a point.
    fn outward(&self, point: DVec3, radius: f64) -> DVec3 {
        let reach = (radius / 2.0).clamp(3.0 * self.cell_mm(), 12.0 * self.cell_mm());
        let inner =
            point + (self.center - point).clamp_length_max((reach - self.depth_at(point)).max(0.0));
        let fall =
            |axis: DVec3| self.depth_at(inner - axis * reach) - self.depth_at(inner + axis * reach);
        DVec3::from(DVec3::AXES.map(fall)).normalize_or(DVec3::Z)
    }
}

/// The value at the point of a field that is nearest to a world point, and how far that is from it.
pub(crate) fn nearest_value(field: &Field, world: DVec3) -> (f64, f64) {
    let grid = &field.grid;
    let position =
        grid.voxel_from_world.transform_point3(world).clamp(DVec3::ZERO, grid.counts() - 1.0);
    let nearest = grid.world_from_voxel.transform_point3(position);
    (sample_at(field, Interpolation::Linear, nearest).into(), nearest.distance(world))
}

/// Cubes along the volume's axes that cover the head, and those along each axis that lie in the volume.
fn cells_round(field: &Field) -> Option<(Grid, [RangeInclusive<usize>; 3])> {
    let first = field.grid.step(0).normalize();
    let second = field.grid.step(1).reject_from_normalized(first).normalize();
    let (axes, body) = ([first, second, first.cross(second)], Body::foreground(field));
    let [least, most] = [0, 1].map(|end| DVec3::from(axes.map(|axis| body.span(axis)[end])));
    let size = most - least;
    let middle = size.element_sum() - size.min_element() - size.max_element();
    let cell_mm = (middle / ACROSS).max(size.max_element() / MAX_ACROSS);
    let counts = (size / cell_mm).ceil() + 2.0 * MARGIN;
    let (origin, turn) = (
        least.midpoint(most) - (counts - 1.0) / 2.0 * cell_mm,
        DMat3::from_cols(axes[0], axes[1], axes[2]),
    );
    let grid = Grid::new(
        counts.to_array().map(|count| count as usize),
        DAffine3::from_mat3_translation(turn * cell_mm, turn * origin),
    )?;
    let within = [0, 1, 2].map(|axis| {
        let [from, to] =
            Body::whole(&field.grid).span(axes[axis]).map(|mm| (mm - origin[axis]) / cell_mm);
        (from + 0.3).ceil() as usize..=((to - 0.3) as usize).min(grid.shape[axis] - 1)
    });
    within.iter().all(|own| !own.is_empty()).then_some((grid, within))
}

/// How much of each cell is above the level.
fn tissue_shares(field: &Field, level: f32, grid: &Grid) -> Vec<f32> {
    let mut shares = vec![0.0; grid.voxel_count()];
    shares.par_chunks_mut(grid.shape[0]).enumerate().for_each(|(line, out)| {
        let first = Row::along_line(grid, line).start;
        let mut values = vec![0.0; 2 * out.len()];
        for [j, k] in [[-0.25, -0.25], [0.25, -0.25], [-0.25, 0.25], [0.25, 0.25]] {
            let start = first + grid.world_from_voxel.transform_vector3(DVec3::new(-0.25, j, k));
            sample_row(
                field,
                Interpolation::Linear,
                Row { start, step: grid.step(0) / 2.0 },
                &mut values,
            );
            for (out, [a, b]) in out.iter_mut().zip(values.as_chunks().0) {
                *out += (f32::from(*a > level) + f32::from(*b > level)) / 8.0;
            }
        }
    });
    shares
}

/// Continues beyond the volume what reaches its faces from within. A sliver that has wrapped round does not.
fn continued(mut shares: Vec<f32>, grid: &Grid, within: &[RangeInclusive<usize>; 3]) -> Vec<f32> {
    for ((stride, count), within) in grid.strides().into_iter().zip(grid.shape).zip(within) {
        let (first, last) = (*within.start(), *within.end());
        let inset = SLIVER.min(last - first);
        for block in shares.chunks_mut(stride * count) {
            for layer in (0..count).filter(|own| !within.contains(own)) {
                let [face, inner] =
                    if layer < first { [first, first + inset] } else { [last, last - inset] };
                for n in 0..stride {
                    block[layer * stride + n] =
                        block[face * stride + n].min(block[inner * stride + n]);
                }
            }
        }
    }
    shares
}

/// The shares without specks and with hollows filled, from −½ outside to ½ inside.
fn closed(grid: &Grid, mut shares: Vec<f32>) -> Vec<f32> {
    let mut tissue: Vec<i8> = shares.iter().map(|own| i8::from(*own >= 0.5)).collect();
    let mut parts = Vec::new();
    for_each_cluster(grid, &tissue, 6, |own| parts.push((own.voxel_count(), own.runs.to_vec())));
    let largest = parts.iter().map(|(count, _)| *count).max().unwrap_or(0);
    let specks = parts.into_iter().filter(|(count, _)| count * SPECK < largest);
    specks.flat_map(|(_, runs)| runs).for_each(|run| tissue[run].fill(0));

    let to_tissue =
        distance::squared_within(tissue.iter().map(|own| *own != 0), grid.shape, CLOSING);
    let room: Vec<i8> = to_tissue.iter().map(|own| i8::from(*own > CLOSING * CLOSING)).collect();
    // A throat or a sinus may open onto a face of the grid, but only the air outside reaches its edges.
    let is_on_edge = |offset: usize| {
        let cell = grid.voxel_at_offset(offset);
        (0..3).filter(|&axis| cell[axis] == 0 || cell[axis] + 1 == grid.shape[axis]).count() >= 2
    };
    let mut is_outside = vec![false; room.len()];
    for_each_cluster(grid, &room, 6, |own| {
        if own.runs.iter().any(|run| is_on_edge(run.start) || is_on_edge(run.end - 1)) {
            own.runs.iter().for_each(|run| is_outside[run.clone()].fill(true));
        }
    });
    let to_outside = distance::squared_within(is_outside.into_iter(), grid.shape, CLOSING + 2);
    for ((share, outside), tissue) in shares.iter_mut().zip(to_outside).zip(to_tissue) {
        let filled = (f32::from(outside).sqrt() - f32::from(CLOSING) - 0.5).clamp(0.0, 1.0);
        *share = filled.max(if tissue <= 3 { *share } else { 0.0 }) - 0.5;
    }
    shares
}

/// Depths on the faces of the volume that cut the head, if its scalp goes on beyond them as a dome that slopes as it does there.
/// Without them, a crown that is cut off would be peeled to a chimney.
fn at_edges(levels: &[f32], grid: &Grid, within: &[RangeInclusive<usize>; 3]) -> Vec<(usize, f32)> {
    let (strides, mut known) = (grid.strides(), Vec::new());
    for axis in (0..3).filter(|&axis| within[axis].clone().count() > 2 * SLOPE_CELLS + 4) {
        let [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
        let shape = [grid.shape[a], grid.shape[b], 1];
        let offsets = |layer: usize| {
            (0..shape[0] * shape[1]).map(move |n| {
                layer * strides[axis] + n % shape[0] * strides[a] + n / shape[0] * strides[b]
            })
        };
        let across = |layer: usize| {
            distance::signed(&offsets(layer).map(|own| levels[own]).collect::<Vec<_>>(), shape, &[])
        };
        let (first, last) = (*within[axis].start(), *within[axis].end());
        // Smoothing has flattened the slope in the layers beside the face.
        for [face, near, far] in
            [[first, first + 2, first + 2 + SLOPE_CELLS], [last, last - 2, last - 2 - SLOPE_CELLS]]
        {
            let Some((near, far)) = across(near).zip(across(far)) else { continue };
            let widest = near.iter().copied().fold(1.0, f32::max);
            let on_face = offsets(face).zip(near.into_iter().zip(far));
            known.extend(on_face.filter(|(offset, _)| levels[*offset] > 0.0).map(
                |(offset, (near, far))| {
                    // The dome is the sphere through both sections, whose centre lies so far in from the near one.
                    let (wider, gap) = (widest + (far - near).max(0.0), SLOPE_CELLS as f32);
                    let center = (wider * wider - widest * widest + gap * gap) / (2.0 * gap);
                    (offset, (widest.hypot(center) - (widest - near).hypot(center + 2.0)).max(0.0))
                },
            ));
        }
    }
    known
}
