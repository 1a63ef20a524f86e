//! How far under the scalp each point of a head lies, and the parts of it that a brush has marked.
//!
//! The scalp is what is brighter than the noise, closed over ears, nostrils and gaps, and smoothed. Where the
//! head meets the edge of its volume it is taken to go on, so that edge is not peeled. Lengths are fractions
//! of the head's own size.

use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::closing::{Closing, SPECK_RATIO, cells_round, extend_past_faces, remove_specks};
use super::distance;
use super::foreground::Body;
use super::sampler::{Row, sample_at, sample_row};
use crate::data::{Field, Interpolation, Memo, Scaling, smoothed};
use crate::space::Grid;

/// The number of cells across the head's middle dimension, which makes them about 1.5 mm in an
/// adult.
const CELLS_ACROSS: f64 = 112.0;
/// The radius in cells of the ball that is rolled over the head. What it cannot enter is filled.
const CLOSING_RADIUS: u8 = 6;
/// The number of cells round the head, which leaves the closing ball room to pass.
const MARGIN_CELLS: f64 = 9.0;
/// The minimum standard deviation, in cells, by which the scalp's shape is smoothed.
const SCALP_SIGMA: f32 = 1.6;
/// The standard deviation, in cells, by which the depths are smoothed.
const DEPTH_SIGMA: f32 = 1.5;
/// Over how many cells the scalp's slope is measured at the edge of a volume.
const SLOPE_CELLS: usize = 3;

/// The surface of a head, as a map of depth beneath it.
pub(crate) struct Scalp {
    /// The depth beneath the scalp, in millimetres. It is negative outside.
    pub depths: Arc<Field>,
    /// The world point that lies deepest.
    pub center: DVec3,
    /// The depth of `center`, in millimetres.
    pub deepest: f64,
    /// A cache of the last results of [`Self::region`].
    regions: Memo<2>,
}

/// The cylinder that one dab of a brush marks. It is open at its outer end.
struct Cylinder {
    /// The world point of the dab, which lies on the axis.
    dab: DVec3,
    /// The unit direction out of the head.
    axis: DVec3,
    /// Where the inner end lies along the axis, in millimetres from the dab. It is negative.
    end: f64,
}

impl Scalp {
    /// The scalp round what is above `level` in a field, which must have no warp. `None` if nothing
    /// is above the level, or nothing below it.
    pub fn of(field: &Field, level: f32) -> Option<Arc<Self>> {
        let cache = field.derived.get("scalps", Arc::<Memo<2>>::default);
        cache.get(level, || Self::find(field, level).map(Arc::new))
    }

    fn find(field: &Field, level: f32) -> Option<Self> {
        let body = Body::foreground(field);
        let (grid, within) = cells_round(&body, &field.grid, CELLS_ACROSS, MARGIN_CELLS)?;
        if within.iter().any(RangeInclusive::is_empty) {
            return None;
        }
        let cell_mm = grid.voxel_size_mm().x;
        let shares =
            closed(&grid, extend_past_faces(tissue_shares(field, level, &grid), &grid, &within));
        // The steps of thick slices are smoothed away too.
        let sigmas = (0.8 * field.grid.voxel_size_mm() / cell_mm).as_vec3().to_array();
        let levels =
            smoothed(shares, grid.shape, sigmas.map(|sigma| sigma.clamp(SCALP_SIGMA, 8.0)));
        let cells =
            distance::signed(&levels, grid.shape, &depths_on_faces(&levels, &grid, &within))?;
        drop(levels);
        let mut depths = smoothed(cells, grid.shape, [DEPTH_SIGMA; 3]);
        depths.iter_mut().for_each(|depth| *depth *= cell_mm as f32);
        let (offset, &deepest) = depths.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        (deepest > 0.0).then(|| Self {
            center: grid.center_at(offset),
            deepest: deepest.into(),
            depths: Arc::new(Field::new(grid, depths, Scaling::NONE)),
            regions: Memo::default(),
        })
    }

    /// The size of the cubic cells of the depth map.
    pub fn cell_mm(&self) -> f64 {
        self.depths.grid.voxel_size_mm().x
    }

    /// The depth of a world point beneath the scalp, in millimetres. It is negative outside, and
    /// goes on falling beyond the depth map.
    pub fn depth_at(&self, world: DVec3) -> f64 {
        let (depth, beyond) = nearest_value(&self.depths, world);
        depth - beyond
    }

    /// Where a ray, whose direction is a unit vector, first meets the scalp; `None` if it misses.
    #[cfg(feature = "editor")]
    pub fn hit(&self, start: DVec3, direction: DVec3) -> Option<DVec3> {
        let step = |point: &DVec3| Some(point - direction * self.depth_at(*point));
        let mut points = std::iter::successors(Some(start), step).take(200);
        points.find(|point| self.depth_at(*point) > -0.05 * self.cell_mm())
    }

    /// The signed distance in millimetres from the region that some dabs of a brush mark. It is
    /// negative inside, and capped outside. Each dab marks a cylinder that stands square to the
    /// scalp, and reaches to the middle of the head.
    pub fn region(&self, dabs: &[DVec3], radius: f64) -> Arc<Field> {
        self.regions.get((dabs.to_vec(), radius), || {
            let fine = &self.depths.grid;
            let cap = 8.0 * self.cell_mm();
            let world_from_voxel = fine.world_from_voxel * DAffine3::from_scale(DVec3::splat(2.0));
            let grid =
                Grid::new(fine.shape.map(|count| count / 2 + 1), world_from_voxel).unwrap_or(*fine);
            let cylinder = |&dab: &DVec3| {
                let axis = self.outward(dab, radius);
                Cylinder { dab, axis, end: (self.center - dab).dot(axis).min(-radius) }
            };
            let cylinders: Vec<Cylinder> = dabs.iter().map(cylinder).collect();
            let mut distances = vec![cap as f32; grid.voxel_count()];
            distances.par_chunks_mut(grid.shape[0]).enumerate().for_each(|(line, out)| {
                let row = Row::along_line(&grid, line);
                let is_near = |Cylinder { dab, axis, .. }: &&Cylinder| {
                    (row.start - dab).dot(axis.cross(row.step).normalize_or_zero()).abs()
                        < radius + cap
                };
                for Cylinder { dab, axis, end } in cylinders.iter().filter(is_near) {
                    for (index, out) in out.iter_mut().enumerate() {
                        let from_dab = row.point(index) - dab;
                        let aside = from_dab.reject_from_normalized(*axis).length() - radius;
                        *out = out.min(aside.max(end - from_dab.dot(*axis)) as f32);
                    }
                }
            });
            Arc::new(Field::new(grid, distances, Scaling::NONE))
        })
    }

    /// The unit direction out through the scalp, on average round a point.
    fn outward(&self, point: DVec3, radius: f64) -> DVec3 {
        let reach = (radius / 2.0).clamp(3.0 * self.cell_mm(), 12.0 * self.cell_mm());
        let inner =
            point + (self.center - point).clamp_length_max((reach - self.depth_at(point)).max(0.0));
        let fall =
            |axis: DVec3| self.depth_at(inner - axis * reach) - self.depth_at(inner + axis * reach);
        DVec3::from(DVec3::AXES.map(fall)).normalize_or(DVec3::Z)
    }
}

/// A field's value at the point of its grid that is nearest to a world point, and the distance in
/// millimetres between the two points.
pub(crate) fn nearest_value(field: &Field, world: DVec3) -> (f64, f64) {
    let grid = &field.grid;
    let position =
        grid.voxel_from_world.transform_point3(world).clamp(DVec3::ZERO, grid.counts() - 1.0);
    let nearest = grid.world_from_voxel.transform_point3(position);
    (sample_at(field, Interpolation::Linear, nearest).into(), nearest.distance(world))
}

/// The share of each cell that is above the level, from eight samples in it.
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

/// The tissue shares without specks and after a morphological closing, which fills hollows. They
/// are shifted to run from −½ outside to ½ inside.
fn closed(grid: &Grid, mut shares: Vec<f32>) -> Vec<f32> {
    let mut tissue: Vec<i8> = shares.iter().map(|share| i8::from(*share >= 0.5)).collect();
    remove_specks(grid, &mut tissue, SPECK_RATIO);
    let Closing { to_tissue, to_outside } = Closing::of(grid, &tissue, CLOSING_RADIUS);
    for ((share, outside), tissue) in shares.iter_mut().zip(to_outside).zip(to_tissue) {
        let filled = (f32::from(outside).sqrt() - f32::from(CLOSING_RADIUS) - 0.5).clamp(0.0, 1.0);
        *share = filled.max(if tissue <= 3 { *share } else { 0.0 }) - 0.5;
    }
    shares
}

/// The offsets and depths, in cells, of the head's cells on the faces of the volume that cut it.
/// The scalp is taken to go on beyond a face as a dome that slopes as it does there. Without these
/// depths, a crown that is cut off would be peeled to a chimney.
fn depths_on_faces(
    levels: &[f32],
    grid: &Grid,
    within: &[RangeInclusive<usize>; 3],
) -> Vec<(usize, f32)> {
    let strides = grid.strides();
    let mut depths = Vec::new();
    for axis in (0..3).filter(|&axis| within[axis].clone().count() > 2 * SLOPE_CELLS + 4) {
        let [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
        let shape = [grid.shape[a], grid.shape[b], 1];
        let offsets = |layer: usize| {
            (0..shape[0] * shape[1]).map(move |n| {
                layer * strides[axis] + n % shape[0] * strides[a] + n / shape[0] * strides[b]
            })
        };
        let distances_in_layer = |layer: usize| {
            distance::signed(
                &offsets(layer).map(|offset| levels[offset]).collect::<Vec<_>>(),
                shape,
                &[],
            )
        };
        let (first, last) = (*within[axis].start(), *within[axis].end());
        // Smoothing has flattened the slope in the layers beside the face.
        for [face, near, far] in
            [[first, first + 2, first + 2 + SLOPE_CELLS], [last, last - 2, last - 2 - SLOPE_CELLS]]
        {
            let Some((near, far)) = distances_in_layer(near).zip(distances_in_layer(far)) else {
                continue;
            };
            let widest = near.iter().copied().fold(1.0, f32::max);
            let on_face = offsets(face).zip(near.into_iter().zip(far));
            depths.extend(on_face.filter(|(offset, _)| levels[*offset] > 0.0).map(
                |(offset, (near, far))| {
                    // The dome is the sphere through both sections, whose centre lies so far in from the near one.
                    let wider = widest + (far - near).max(0.0);
                    let gap = SLOPE_CELLS as f32;
                    let center = (wider * wider - widest * widest + gap * gap) / (2.0 * gap);
                    (offset, (widest.hypot(center) - (widest - near).hypot(center + 2.0)).max(0.0))
                },
            ));
        }
    }
    depths
}
