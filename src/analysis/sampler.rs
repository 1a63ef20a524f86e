//! Values of a field along a row of evenly spaced world points.
//!
//! A sample is missing (NaN) exactly where the voxel that holds it is outside the grid or not
//! finite, whatever the interpolation, so holes neither grow nor shrink. In the outer half voxel
//! the edge value continues. [`sample_point`] is the definition; the row functions are faster ways
//! to the same numbers, and hand any sample that touches a missing voxel back to it.

mod warped;

use std::cell::Cell;
use std::ops::Range;

use glam::{DVec2, DVec3};
use multiversion::multiversion;
use rayon::prelude::*;

use crate::data::{Field, Interpolation};
use crate::space::{Grid, Plane};

/// A distance below this is rounding error in a header, and counts as no distance at all.
const EPSILON_VOXELS: f64 = 5e-5;
/// How many samples have their positions computed at once.
const BATCH: usize = 64;

/// Evenly spaced points: `start`, `start + step`, and so on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub start: DVec3,
    pub step: DVec3,
}

impl Row {
    /// A row given in `(u, v)` coordinates, at a depth along the plane's normal.
    pub fn in_plane(plane: &Plane, depth: f64, start: DVec2, step: DVec2) -> Self {
        Self { start: plane.point(start, depth), step: plane.point(step, 0.0) }
    }

    /// The centres of one line of a grid's voxels, counting lines in storage order.
    pub fn along_line(grid: &Grid, line: usize) -> Self {
        Self { start: grid.center_at(line * grid.shape[0]), step: grid.step(0) }
    }

    /// The row's point at an index.
    #[inline(always)]
    pub fn point(self, index: usize) -> DVec3 {
        self.start + self.step * index as f64
    }

    /// The same row in a grid's voxel coordinates.
    fn in_voxels(self, grid: &Grid) -> Self {
        let transform = grid.voxel_from_world;
        Self { start: transform.transform_point3(self.start), step: transform.matrix3 * self.step }
    }
}

/// The values of the voxels that hold a row's points, at full precision, as labels need.
pub(crate) fn exact_values(field: &Field, row: Row, count: usize) -> impl Iterator<Item = f64> {
    let positions =
        field.warp.as_ref().map(|warp| warped::positions(warp, &field.grid, row, count));
    let row = row.in_voxels(&field.grid);
    let position = move |index| positions.as_ref().map_or(row.point(index), |warped| warped[index]);
    (0..count).map(move |index| match field.grid.voxel_holding(position(index)) {
        Some(voxel) => field.value(field.grid.offset(voxel)),
        None => f64::NAN,
    })
}

/// A field's values at the first `count` points of a row.
pub(crate) fn sampled(
    field: &Field,
    interpolation: Interpolation,
    row: Row,
    count: usize,
) -> Vec<f32> {
    let mut values = vec![0.0; count];
    sample_row(field, interpolation, row, &mut values);
    values
}

/// A field's values at the centres of another grid's voxels.
pub(crate) fn on_grid(field: &Field, interpolation: Interpolation, grid: &Grid) -> Vec<f32> {
    let mut values = vec![0.0; grid.voxel_count()];
    let lines = values.par_chunks_mut(grid.shape[0]).enumerate();
    lines
        .for_each(|(line, out)| sample_row(field, interpolation, Row::along_line(grid, line), out));
    values
}

/// Fills `out` with the field's values along a row of world points.
pub(crate) fn sample_row(field: &Field, interpolation: Interpolation, row: Row, out: &mut [f32]) {
    if let Some(warp) = &field.warp {
        return warped::sample(
            field,
            interpolation,
            warped::positions(warp, &field.grid, row, out.len()),
            out,
        );
    }
    let row = row.in_voxels(&field.grid);
    let inside = inside_range(&field.grid, row, out.len());
    out[..inside.start].fill(f32::NAN);
    out[inside.end..].fill(f32::NAN);
    if inside.is_empty() {
        return;
    }
    let row = Row { start: row.point(inside.start), ..row };
    let out = &mut out[inside];

    let travel = row.step.abs() * out.len() as f64;
    let axis = travel.max_position();
    let follows_axis = (0..3).all(|other| other == axis || travel[other] < EPSILON_VOXELS);
    match interpolation {
        Interpolation::Cubic => out.fill(f32::NAN),
        Interpolation::Nearest if follows_axis => nearest_along_axis(field, row, axis, out),
        Interpolation::Linear if follows_axis => linear_along_axis(field, row, axis, out),
        Interpolation::Nearest => nearest_oblique(field, row, out),
        Interpolation::Linear => linear_oblique(field, row, out),
    }

    // The fast paths leave cubic samples, and any that touch a missing voxel, not finite.
    if out.iter().fold(false, |any, value| any | !value.is_finite()) {
        for (index, value) in out.iter_mut().enumerate().filter(|(_, value)| !value.is_finite()) {
            *value = sample_point(field, interpolation, row.point(index));
        }
    }
}

/// Which of a row's first `count` points lie in the grid. A box is convex, so they are one run.
fn inside_range(grid: &Grid, row: Row, count: usize) -> Range<usize> {
    let is_inside = |&index: &usize| grid.voxel_holding(row.point(index)).is_some();
    let (mut first, mut last) = (0.0_f64, count as f64);
    for axis in 0..3 {
        let from = row.start[axis] + grid.rounding[axis];
        let step = row.step[axis];
        let [enter, leave] = [0.0, grid.counts()[axis]].map(|face| (face - from) / step);
        if step != 0.0 {
            first = first.max(enter.min(leave));
            last = last.min(enter.max(leave));
        } else if !(0.0..grid.counts()[axis]).contains(&from) {
            return 0..0;
        }
    }
    // Division rounds, so the ends are settled by the test that single points use.
    let mut candidates = (first as usize).min(count)..(last as usize).saturating_add(2).min(count);
    match candidates.find(is_inside) {
        Some(first) => first..candidates.rfind(is_inside).unwrap_or(first) + 1,
        None => 0..0,
    }
}

/// Where a position falls between voxel centres along one axis.
#[derive(Clone, Copy)]
struct AxisPosition {
    /// The index of the voxel whose centre is at or before the position.
    below: usize,
    /// The index of the next voxel. It equals `below` at a centre and past the outer centres.
    above: usize,
    /// How far the position is from `below` to `above`; 0 when those are equal.
    fraction: f32,
}

impl AxisPosition {
    /// Locates a position, in voxels, along an axis of `count` voxels.
    #[inline(always)]
    fn new(position: f64, count: usize) -> Self {
        let position = position.clamp(0.0, (count - 1) as f64);
        let below = (position + EPSILON_VOXELS) as u32;
        let fraction = position - f64::from(below);
        let below = below as usize;
        let is_centered = fraction < EPSILON_VOXELS;
        let fraction = if is_centered { 0.0 } else { fraction as f32 };
        Self { below, above: below + usize::from(!is_centered), fraction }
    }

    /// Locates a position, in voxels, along each of a grid's axes.
    #[inline(always)]
    fn per_axis(grid: &Grid, position: DVec3) -> [Self; 3] {
        let [ni, nj, nk] = grid.shape;
        [Self::new(position.x, ni), Self::new(position.y, nj), Self::new(position.z, nk)]
    }
}

/// Linear interpolation, written so that equal ends give exactly that value, which a threshold may
/// sit on.
#[inline(always)]
fn lerp(from: f32, to: f32, fraction: f32) -> f32 {
    from + (to - from) * fraction
}

#[inline(always)]
fn nearest_index(grid: &Grid, position: f64, axis: usize) -> usize {
    ((position + grid.rounding[axis]) as u32 as usize).min(grid.shape[axis] - 1)
}

#[inline(always)]
fn nearest_voxel(grid: &Grid, position: DVec3) -> [usize; 3] {
    [
        nearest_index(grid, position.x, 0),
        nearest_index(grid, position.y, 1),
        nearest_index(grid, position.z, 2),
    ]
}

/// Fills `out` from the line along `axis` through `voxel`, beginning at index `start` on that axis.
fn read_line(field: &Field, mut voxel: [usize; 3], axis: usize, start: usize, out: &mut [f32]) {
    voxel[axis] = start;
    field.read_line(field.grid.offset(voxel), field.grid.strides()[axis], out);
}

thread_local! {
    /// Scratch space for lines of voxels. Allocating it for each row shows in a movie's profile.
    static LINE_BUFFER: Cell<Vec<f32>> = const { Cell::new(Vec::new()) };
}

/// Takes this thread's scratch space, grown to at least `count` values. The caller puts it back.
fn take_buffer(count: usize) -> Vec<f32> {
    let mut buffer = LINE_BUFFER.take();
    buffer.resize(buffer.len().max(count), 0.0);
    buffer
}

/// The voxels along `axis` that a row of `count` points can touch.
fn span(grid: &Grid, row: Row, axis: usize, count: usize) -> Range<usize> {
    let (first, last) = (row.start[axis], row.point(count - 1)[axis]);
    first.min(last) as usize..(first.max(last) as usize + 2).min(grid.shape[axis])
}

/// Fills `out` with `value(whole, fraction)`, which are the two parts of `first + index * step`
/// clamped to `0..=last`. The arithmetic runs a batch at a time so that it compiles to vector
/// instructions.
#[inline(always)]
fn for_each_position(
    first: f64,
    step: f64,
    last: usize,
    out: &mut [f32],
    value: impl Fn(usize, f32) -> f32,
) {
    // Adding 2⁵² leaves a whole number in the low bits, without a saturating cast.
    const SHIFT: f64 = (1_u64 << 52) as f64;
    let (mut wholes, mut fractions) = ([0_u32; BATCH], [0.0_f32; BATCH]);
    for (batch, out) in out.chunks_mut(BATCH).enumerate() {
        let base = (batch * BATCH) as f64;
        for (lane, (whole, fraction)) in wholes.iter_mut().zip(&mut fractions).enumerate() {
            let position =
                (first + (base + f64::from(lane as i32)) * step).max(0.0).min(last as f64);
            *whole = (position.floor() + SHIFT).to_bits() as u32;
            *fraction = (position - position.floor()) as f32;
        }
        for ((out, &whole), &fraction) in out.iter_mut().zip(&wholes).zip(&fractions) {
            *out = value(whole as usize, fraction);
        }
    }
}

/// Nearest-neighbour samples of a row, in voxels, that runs along a voxel axis.
#[multiversion(targets("x86_64+avx+avx2"))]
fn nearest_along_axis(field: &Field, row: Row, axis: usize, out: &mut [f32]) {
    let span = span(&field.grid, row, axis, out.len());
    let mut buffer = take_buffer(span.len());
    let line = &mut buffer[..span.len()];
    read_line(field, nearest_voxel(&field.grid, row.start), axis, span.start, line);
    let first = row.start[axis] + field.grid.rounding[axis] - span.start as f64;
    for_each_position(first, row.step[axis], line.len() - 1, out, |index, _| line[index]);
    LINE_BUFFER.set(buffer);
}

/// Linear samples of a row, in voxels, that runs along a voxel axis. The four voxel lines round the
/// row are blended into one, which is then interpolated along its length.
#[multiversion(targets("x86_64+avx+avx2"))]
fn linear_along_axis(field: &Field, row: Row, axis: usize, out: &mut [f32]) {
    let span = span(&field.grid, row, axis, out.len());
    let between = AxisPosition::per_axis(&field.grid, row.start);
    let (a, b) = ((axis + 1) % 3, (axis + 2) % 3);
    let count = span.len();
    let mut buffer = take_buffer(3 * count + 1);
    let (line, spare) = buffer.split_at_mut(count + 1);
    let (far, near) = spare[..2 * count].split_at_mut(count);
    blend_lines(between[b], &mut line[..count], far, |at_b, out| {
        blend_lines(between[a], out, near, |at_a, out| {
            let mut voxel = [0; 3];
            (voxel[a], voxel[b]) = (at_a, at_b);
            read_line(field, voxel, axis, span.start, out)
        })
    });
    // The last value is repeated, so that `below + 1` is always in range.
    line[count] = line[count - 1];
    let first = row.start[axis] - span.start as f64;
    for_each_position(first, row.step[axis], count - 1, out, |below, fraction| {
        lerp(line[below], line[below + 1], fraction)
    });
    LINE_BUFFER.set(buffer);
}

/// Fills `out` with a blend of the two lines on either side of a position, each fetched by `read`.
#[inline(always)]
fn blend_lines(
    between: AxisPosition,
    out: &mut [f32],
    spare: &mut [f32],
    mut read: impl FnMut(usize, &mut [f32]),
) {
    read(between.below, out);
    if between.above != between.below {
        read(between.above, spare);
        for (value, above) in out.iter_mut().zip(spare) {
            *value = lerp(*value, *above, between.fraction);
        }
    }
}

/// Nearest-neighbour samples of a row, in voxels, that runs in any direction.
#[multiversion(targets("x86_64+avx+avx2"))]
fn nearest_oblique(field: &Field, row: Row, out: &mut [f32]) {
    let offset = |index| field.grid.offset(nearest_voxel(&field.grid, row.point(index)));
    field.gather(&(0..out.len()).map(offset).collect::<Vec<usize>>(), out);
}

/// Linear samples of a row, in voxels, that runs in any direction.
#[multiversion(targets("x86_64+avx+avx2"))]
fn linear_oblique(field: &Field, row: Row, out: &mut [f32]) {
    linear_at(field, |index| row.point(index), out);
}

/// Fills `out` with trilinear samples at `position(index)`, which is in voxels.
#[inline(always)]
fn linear_at(field: &Field, position: impl Fn(usize) -> DVec3, out: &mut [f32]) {
    let (mut offsets, mut fractions) = ([[0; 8]; BATCH], [[0.0; 3]; BATCH]);
    let mut corners = [[0.0; 8]; BATCH];
    for (batch, out) in out.chunks_mut(BATCH).enumerate() {
        for lane in 0..out.len() {
            let [i, j, k] = AxisPosition::per_axis(&field.grid, position(batch * BATCH + lane));
            offsets[lane] = corner_offsets(&field.grid, [i, j, k]);
            fractions[lane] = [i.fraction, j.fraction, k.fraction];
        }
        field.gather(offsets[..out.len()].as_flattened(), corners.as_flattened_mut());
        for ((value, c), &[i, j, k]) in out.iter_mut().zip(&corners).zip(&fractions) {
            let near = lerp(lerp(c[0], c[1], i), lerp(c[2], c[3], i), j);
            let far = lerp(lerp(c[4], c[5], i), lerp(c[6], c[7], i), j);
            *value = lerp(near, far, k);
        }
    }
}

/// The offsets of the eight voxels round a position, with i varying fastest.
#[inline(always)]
fn corner_offsets(grid: &Grid, [i, j, k]: [AxisPosition; 3]) -> [usize; 8] {
    let [_, row, slice] = grid.strides();
    let base = grid.offset([i.below, j.below, k.below]);
    let (di, dj, dk) = (i.above - i.below, (j.above - j.below) * row, (k.above - k.below) * slice);
    let far = base + dk;
    [base, base + di, base + dj, base + di + dj, far, far + di, far + dj, far + di + dj]
}

/// The value at a world point of a field that has no warp; NaN outside it.
pub(crate) fn sample_at(field: &Field, interpolation: Interpolation, world: DVec3) -> f32 {
    let position = field.grid.voxel_from_world.transform_point3(world);
    if field.grid.voxel_holding(position).is_none() {
        return f32::NAN;
    }
    sample_point(field, interpolation, position)
}

/// The value at one position, given in voxels, that lies in the grid.
fn sample_point(field: &Field, interpolation: Interpolation, position: DVec3) -> f32 {
    let grid = &field.grid;
    let nearest = field.value(grid.offset(nearest_voxel(grid, position))) as f32;
    if !nearest.is_finite() {
        return f32::NAN;
    }
    if interpolation == Interpolation::Nearest {
        return nearest;
    }

    let between = AxisPosition::per_axis(grid, position);
    let mut corners = [0.0; 8];
    field.gather(&corner_offsets(grid, between), &mut corners);
    if interpolation == Interpolation::Cubic {
        let value = catmull_rom(field, between);
        if value.is_finite() {
            // Clamping to the corners' range keeps the cubic from ringing at an edge.
            let min = corners.into_iter().fold(nearest, f32::min);
            let max = corners.into_iter().fold(nearest, f32::max);
            return value.clamp(min, max);
        }
    }

    // The finite corners share the weight of the missing ones.
    let (mut sum, mut total) = (0.0, 0.0);
    for (corner, value) in corners.into_iter().enumerate().filter(|(_, value)| value.is_finite()) {
        let share = |axis: usize| {
            let fraction = f64::from(between[axis].fraction);
            if corner >> axis & 1 == 1 { fraction } else { 1.0 - fraction }
        };
        let weight = share(0) * share(1) * share(2);
        sum += weight * f64::from(value);
        total += weight;
    }
    (sum / total) as f32
}

/// Tricubic Catmull–Rom interpolation of the 64 voxels round a position. It is not finite if any
/// that it uses is missing.
fn catmull_rom(field: &Field, between: [AxisPosition; 3]) -> f32 {
    let grid = &field.grid;
    let [i, j, k] = [0, 1, 2].map(|axis| {
        let below = between[axis].below;
        let last = grid.shape[axis] - 1;
        let is_centered = between[axis].fraction == 0.0;
        let tap =
            |tap: usize| if is_centered { below } else { (below + tap).clamp(1, last + 1) - 1 };
        [0, 1, 2, 3].map(|index| tap(index) * grid.strides()[axis])
    });
    let offsets: [usize; 64] = std::array::from_fn(|n| i[n & 3] + j[n >> 2 & 3] + k[n >> 4]);
    let mut values = [0.0; 64];
    field.gather(&offsets, &mut values);
    for (axis, count) in [(2, 16), (1, 4), (0, 1)] {
        let t = between[axis].fraction;
        for n in 0..count {
            let [a, b, c, d] = [0, 1, 2, 3].map(|tap| values[n + tap * count]);
            let cubic = 3.0 * (b - c) + (d - a);
            let quadratic = 2.0 * (a - b) - 3.0 * (b - c) + (c - d);
            values[n] = b + 0.5 * t * (c - a + t * (quadratic + t * cubic));
        }
    }
    values[0]
}

#[cfg(test)]
mod tests;
