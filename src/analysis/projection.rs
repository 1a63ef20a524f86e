//! Intensity projections: one value for each ray through a field, and the voxel that it came from.
//!
//! Rays along a voxel axis are reduced on the field's own grid. Any other ray visits exactly the
//! voxels that it crosses. Nothing is interpolated, so a maximum is some voxel's own value.

use std::ops::Range;
use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};
use multiversion::multiversion;
use rayon::prelude::*;

use crate::data::{Field, Scaling, Voxels};
use crate::space::{Grid, Plane};

/// The most rays across an oblique projection.
const MAX_RAYS: f64 = 2048.0;
/// How many values are compared at once.
const LANES: usize = 8;

/// How the values along a ray are reduced to one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mode {
    Max,
    Min,
    /// The value of the largest magnitude, with its sign; positive in a tie.
    AbsMax,
    Mean,
}

impl Mode {
    /// A number that is greatest for the value that this mode keeps.
    #[inline(always)]
    fn score(self, value: f64) -> f64 {
        match self {
            Self::Max | Self::Mean => value,
            Self::Min => -value,
            Self::AbsMax => value.max((-value).next_down()),
        }
    }
}

/// A projection of a slab along a plane's normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RayProjection {
    pub plane: Plane,
    pub mode: Mode,
    /// The minimum and maximum depth along the normal, in millimetres.
    pub slab: [f64; 2],
}

impl RayProjection {
    /// The slab that takes in everything.
    pub const WHOLE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

    /// The projected values, as a field one voxel thick that lies in the plane at depth 0.
    pub fn of(&self, field: &Field) -> Arc<Field> {
        field.derived.get_held(&field.pictures, *self, || {
            let flat = self.flat_grid(&field.grid);
            // Large labels need more precision than the fast reduction has.
            let is_wide = matches!(
                *field.stored,
                Voxels::U32(_) | Voxels::I32(_) | Voxels::U64(_) | Voxels::I64(_)
            );
            let values: Voxels = match self.aligned_axis(&field.grid) {
                Some(axis) if !is_wide => self.reduce_along(field, axis).into(),
                _ => self.for_each_ray(&flat, |uv| self.trace(field, uv).0).into(),
            };
            Field::new(flat, values, Scaling::NONE)
        })
    }

    /// The values of `other` at the voxels that `field`'s projection came from.
    /// A mean comes from no one voxel, so it is paired with the mean of `other`.
    pub fn carry(&self, field: &Field, other: &Field) -> Arc<Field> {
        if self.mode == Mode::Mean {
            return self.of(other);
        }
        field.derived.get_held(&field.pictures, (*self, other.serial), || {
            let flat = self.flat_grid(&field.grid);
            let values = self.for_each_ray(&flat, |uv| match self.trace(field, uv).1 {
                Some(voxel) => other.value_at(field.grid.voxel_center(voxel)),
                None => f64::NAN,
            });
            Field::new(flat, values, Scaling::NONE)
        })
    }

    /// The voxel whose value the projection shows at a place in its plane. `None` for a mean, and
    /// where the ray meets no finite voxel.
    pub fn source_voxel(&self, field: &Field, uv: DVec2) -> Option<[usize; 3]> {
        let flat = self.flat_grid(&field.grid);
        let ray = flat.voxel_center(flat.voxel_at(self.plane.point(uv, 0.0))?);
        self.trace(field, self.plane.flatten(ray)).1
    }

    /// Whether the voxel at a world point is one that the projection shows.
    pub fn shows(&self, field: &Field, world: DVec3) -> bool {
        let [near, far] = self.snapped_slab(&field.grid);
        let value = field.value_at(world);
        let source = self.source_voxel(field, self.plane.flatten(world));
        (near..=far).contains(&world.dot(self.plane.normal))
            && value.is_finite()
            && source.is_none_or(|voxel| field.value(field.grid.offset(voxel)) == value)
    }

    /// The voxel axis that runs along the rays; `None` unless the other two lie in the plane.
    fn aligned_axis(&self, grid: &Grid) -> Option<usize> {
        let axis = grid.axis_along(self.plane.normal)?;
        let is_flat =
            |other: usize| grid.step(other).normalize().dot(self.plane.normal).abs() < 1e-6;
        (is_flat((axis + 1) % 3) && is_flat((axis + 2) % 3)).then_some(axis)
    }

    /// The grid of the projection, which has one voxel for each ray.
    fn flat_grid(&self, grid: &Grid) -> Grid {
        let plane = &self.plane;
        let (shape, [across, up], origin) = if let Some(axis) = self.aligned_axis(grid) {
            let others = [usize::from(axis == 0), if axis == 2 { 1 } else { 2 }];
            let origin = plane.flatten(grid.world_from_voxel.translation);
            (others.map(|other| grid.shape[other]), others.map(|other| grid.step(other)), origin)
        } else {
            // Rays 0.7 voxels apart cannot all miss a voxel; coarse grids get more, for clean edges.
            let extent = grid.extent(plane);
            let finest = grid.voxel_size_mm().min_element();
            let longest = extent.size().max_element();
            let spacing =
                (longest / 400.0).clamp(finest / 4.0, finest * 0.7).max(longest / MAX_RAYS);
            let counts = (extent.size() / spacing).ceil().max(DVec2::ONE);
            let origin = extent.center() - (counts - 1.0) / 2.0 * spacing;
            (counts.to_array().map(|n| n as usize), [plane.u * spacing, plane.v * spacing], origin)
        };
        let affine = DAffine3::from_cols(across, up, plane.normal, plane.point(origin, 0.0));
        Grid::new([shape[0], shape[1], 1], affine).expect("both steps lie in the plane, apart")
    }

    /// Computes `value` at the place in the plane of each voxel of the flat grid, in parallel.
    fn for_each_ray(&self, flat: &Grid, value: impl Fn(DVec2) -> f64 + Sync) -> Vec<f64> {
        let place = |offset| self.plane.flatten(flat.voxel_center(flat.voxel_at_offset(offset)));
        (0..flat.voxel_count()).into_par_iter().map(|offset| value(place(offset))).collect()
    }

    /// The slices along a voxel axis whose centres are in the slab, or else the one that holds the
    /// slab.
    fn slices(&self, grid: &Grid, axis: usize) -> Range<usize> {
        let first = grid.world_from_voxel.translation.dot(self.plane.normal);
        let [a, b] =
            self.slab.map(|depth| (depth - first) / grid.step(axis).dot(self.plane.normal));
        let (mut start, mut end) = ((a.min(b) - 1e-4).ceil(), (a.max(b) + 1e-4).floor() + 1.0);
        if start >= end {
            start = ((a + b) / 2.0 + grid.rounding[axis]).floor();
            end = start + 1.0;
        }
        (start as usize).min(grid.shape[axis])..(end as usize).min(grid.shape[axis])
    }

    /// The slab, moved to the outer faces of its slices if the rays run along a voxel axis.
    fn snapped_slab(&self, grid: &Grid) -> [f64; 2] {
        let Some(axis) = self.aligned_axis(grid) else { return self.slab };
        let slices = self.slices(grid, axis);
        let [a, b] = [slices.start, slices.end].map(|index| {
            let face = grid.world_from_voxel.translation + grid.step(axis) * (index as f64 - 0.5);
            face.dot(self.plane.normal)
        });
        [a.min(b), a.max(b)]
    }

    /// One ray's value, and the voxel that it came from. Of equal voxels, that is the first along
    /// the normal.
    fn trace(&self, field: &Field, uv: DVec2) -> (f64, Option<[usize; 3]>) {
        let mut best = (f64::NAN, None);
        let mut best_score = f64::NEG_INFINITY;
        let (mut sum, mut total_length) = (0.0, 0.0);
        let ray = (self.plane.point(uv, 0.0), self.plane.normal);
        cross_voxels(&field.grid, ray, self.snapped_slab(&field.grid), |voxel, length| {
            let value = field.value(field.grid.offset(voxel));
            if value.is_finite() {
                sum += value * length;
                total_length += length;
                if self.mode.score(value) > best_score {
                    best = (value, Some(voxel));
                    best_score = self.mode.score(value);
                }
            }
        });
        if self.mode == Mode::Mean { (sum / total_length, None) } else { best }
    }

    /// The projected values, for rays that run along a voxel axis.
    fn reduce_along(&self, field: &Field, axis: usize) -> Vec<f32> {
        let grid = &field.grid;
        let slices = self.slices(grid, axis);
        let output_rows = (0..grid.shape[if axis == 2 { 1 } else { 2 }]).into_par_iter();
        let rows: Vec<Vec<f32>> = output_rows
            .map(|row| {
                if axis == 0 {
                    let mut line = vec![f32::NAN; slices.len().next_multiple_of(LANES)];
                    let reduce = |j| {
                        field.read_line(
                            grid.offset([slices.start, j, row]),
                            1,
                            &mut line[..slices.len()],
                        );
                        reduce_line(self.mode, &line)
                    };
                    return (0..grid.shape[1]).map(reduce).collect();
                }
                let start = |n| grid.offset(if axis == 1 { [0, n, row] } else { [0, row, n] });
                reduce_lines(self.mode, field, slices.clone().map(start))
            })
            .collect();
        rows.concat()
    }
}

/// Updates a running minimum and maximum with a value, unless it is not finite.
#[inline(always)]
fn widen(min: &mut f32, max: &mut f32, value: f32) {
    // This turns infinities into NaN, which loses every comparison, with no branch.
    let value = value * 0.0 + value;
    *min = if value < *min { value } else { *min };
    *max = if value > *max { value } else { *max };
}

/// The one of a ray's extremes that a mode keeps; NaN if the ray had no finite value.
fn choose(mode: Mode, min: f32, max: f32) -> f32 {
    match mode {
        _ if min > max => f32::NAN,
        Mode::Min => min,
        Mode::AbsMax if -min > max => min,
        _ => max,
    }
}

/// Reduces a line, which is padded with NaN to a multiple of [`LANES`], to one value.
#[multiversion(targets("x86_64+avx+avx2"))]
fn reduce_line(mode: Mode, line: &[f32]) -> f32 {
    if mode == Mode::Mean {
        let finite = line.iter().filter(|value| value.is_finite());
        let (sum, count) = finite.fold((0.0, 0.0), |(sum, n), &v| (sum + f64::from(v), n + 1.0));
        return (sum / count) as f32;
    }
    let (mut min, mut max) = ([f32::INFINITY; LANES], [f32::NEG_INFINITY; LANES]);
    for chunk in line.as_chunks::<LANES>().0 {
        for lane in 0..LANES {
            widen(&mut min[lane], &mut max[lane], chunk[lane]);
        }
    }
    let min = min.into_iter().fold(f32::INFINITY, f32::min);
    choose(mode, min, max.into_iter().fold(f32::NEG_INFINITY, f32::max))
}

/// Reduces whole voxel lines, which begin at the offsets `starts`, to one line.
#[multiversion(targets("x86_64+avx+avx2"))]
fn reduce_lines<I: Iterator<Item = usize>>(mode: Mode, field: &Field, starts: I) -> Vec<f32> {
    let width = field.grid.shape[0];
    let mut line = vec![0.0; width];
    if mode == Mode::Mean {
        let mut totals = vec![(0.0_f64, 0.0_f64); width];
        for start in starts {
            field.read_line(start, 1, &mut line);
            for ((sum, count), &value) in totals.iter_mut().zip(&line) {
                *sum += if value.is_finite() { value.into() } else { 0.0 };
                *count += if value.is_finite() { 1.0 } else { 0.0 };
            }
        }
        return totals.into_iter().map(|(sum, count)| (sum / count) as f32).collect();
    }
    let (mut min, mut max) = (vec![f32::INFINITY; width], vec![f32::NEG_INFINITY; width]);
    for start in starts {
        field.read_line(start, 1, &mut line);
        for ((min, max), &value) in min.iter_mut().zip(&mut max).zip(&line) {
            widen(min, max, value);
        }
    }
    min.into_iter().zip(max).map(|(min, max)| choose(mode, min, max)).collect()
}

/// Visits in order each voxel that a ray, given as a world point and unit direction, crosses
/// between two distances, with the length of the crossing.
fn cross_voxels(
    grid: &Grid,
    (point, direction): (DVec3, DVec3),
    [mut near, mut far]: [f64; 2],
    mut visit: impl FnMut([usize; 3], f64),
) {
    // Here voxel n covers n to n + 1.
    let origin = grid.voxel_from_world.transform_point3(point) + 0.5;
    let direction = grid.voxel_from_world.matrix3 * direction;
    for axis in 0..3 {
        let [a, b] = [0.0, grid.counts()[axis]].map(|face| (face - origin[axis]) / direction[axis]);
        (near, far) = (near.max(a.min(b)), far.min(a.max(b)));
    }
    if near > far || !near.is_finite() {
        return;
    }
    // A slab of no thickness still shows the voxels that it lies in.
    let sliver = 1e-6 * grid.voxel_size_mm().min_element();
    let is_flat =
        far - near < sliver && grid.axis_along(grid.world_from_voxel.matrix3 * direction).is_none();
    let first =
        (origin + direction * (near + sliver)).floor().clamp(DVec3::ZERO, grid.counts() - 1.0);
    let mut voxel = first.to_array().map(|index| index as usize);
    if is_flat {
        return visit(voxel, 1.0);
    }
    // For each axis, the distance along the ray at which it leaves the current voxel.
    let mut exits = [0, 1, 2].map(|axis| {
        let face = first[axis] + if direction[axis] > 0.0 { 1.0 } else { 0.0 };
        if direction[axis] == 0.0 { f64::INFINITY } else { (face - origin[axis]) / direction[axis] }
    });
    let crossing = direction.abs().recip();
    while near < far {
        let axis = DVec3::from(exits).min_position();
        let exit = exits[axis].min(far);
        if exit - near > sliver {
            visit(voxel, exit - near);
        }
        near = exit;
        exits[axis] += crossing[axis];
        voxel[axis] = voxel[axis].wrapping_add_signed(if direction[axis] > 0.0 { 1 } else { -1 });
        if voxel[axis] >= grid.shape[axis] {
            return;
        }
    }
}
