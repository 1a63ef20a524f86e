//! Sampling through a warp: a row's points are transformed to the field's grid, where they no longer line up.

use glam::{DAffine3, DVec3};
use multiversion::multiversion;

use super::{Row, linear_at, nearest_voxel, sample_point, sampled};
use crate::data::{Field, Interpolation, TransformStep, Warp};
use crate::space::Grid;

/// The most points from one that is transformed exactly to the next.
const MAX_STRIDE: usize = 16;

/// The positions in voxels of a row's first `count` points; not finite where the warp does not
/// reach.
///
/// A displacement field is linear within each of its voxels, or nearly. So where points lie closer
/// together than those voxels, only one in each is transformed, and the rest are interpolated.
pub(super) fn positions(warp: &Warp, grid: &Grid, row: Row, count: usize) -> Vec<DVec3> {
    let voxel_mm = |step: &TransformStep| match step {
        TransformStep::Field { field, .. } => {
            field.components[0].grid.voxel_size_mm().min_element()
        }
        TransformStep::Affine(_) => f64::INFINITY,
    };
    let finest_mm = warp.0.0.iter().map(voxel_mm).fold(f64::INFINITY, f64::min);
    let stride = ((finest_mm / row.step.length()) as usize).min(MAX_STRIDE);
    if stride < 2 || count <= stride {
        return exact_positions(warp, grid, row, count);
    }
    let ends = exact_positions(
        warp,
        grid,
        Row { step: row.step * stride as f64, ..row },
        count.div_ceil(stride) + 1,
    );
    let mut points = Vec::with_capacity(count + stride);
    for pair in ends.windows(2) {
        let (start, step) = (pair[0], (pair[1] - pair[0]) / stride as f64);
        if start.is_finite() == pair[1].is_finite() {
            points.extend((0..stride).map(|n| start + step * n as f64));
        } else {
            points.extend(exact_positions(
                warp,
                grid,
                Row { start: row.point(points.len()), ..row },
                stride,
            ));
        }
    }
    points.truncate(count);
    points
}

/// The positions in voxels of a row's first `count` points, each taken through the whole warp.
#[multiversion(targets("x86_64+avx+avx2"))]
fn exact_positions(warp: &Warp, grid: &Grid, mut row: Row, count: usize) -> Vec<DVec3> {
    // Up to the first field the row is still straight, so its vectors can be sampled as any row's.
    let mut steps = &warp.0.0[..];
    if let [TransformStep::Affine(affine), rest @ ..] = steps {
        row = Row { start: affine.transform_point3(row.start), step: affine.matrix3 * row.step };
        steps = rest;
    }
    let mut last_affine = grid.voxel_from_world;
    if let [rest @ .., TransformStep::Affine(affine)] = steps {
        last_affine *= *affine;
        steps = rest;
    }
    let mut points: Vec<DVec3> = match steps {
        [TransformStep::Field { field, is_inverted: false }, rest @ ..] => {
            let outer =
                if rest.is_empty() { std::mem::take(&mut last_affine) } else { DAffine3::IDENTITY };
            let base = outer * field.base;
            let scale = outer.matrix3 * field.scale;
            let base_row =
                Row { start: base.transform_point3(row.start), step: base.matrix3 * row.step };
            let [x, y, z] = field
                .components
                .each_ref()
                .map(|component| sampled(component, Interpolation::Linear, row, count));
            steps = rest;
            (0..count)
                .map(|n| {
                    base_row.point(n) + scale * DVec3::new(x[n].into(), y[n].into(), z[n].into())
                })
                .collect()
        }
        _ => (0..count).map(|index| row.point(index)).collect(),
    };
    let last_step =
        (last_affine != DAffine3::IDENTITY).then_some(TransformStep::Affine(last_affine));
    for step in steps.iter().chain(&last_step) {
        // The search for an inverse starts from a guess, extrapolated from the two points before.
        let mut previous = [DVec3::NAN; 2];
        for point in &mut points {
            let guess = [2.0 * previous[1] - previous[0], previous[1]]
                .into_iter()
                .find(|candidate| candidate.is_finite());
            *point = step.apply(*point, guess);
            previous = [previous[1], *point];
        }
    }
    points
}

/// Fills `out` with a field's values at positions that are given in voxels; NaN outside its grid.
#[multiversion(targets("x86_64+avx+avx2"))]
pub(super) fn sample(
    field: &Field,
    interpolation: Interpolation,
    positions: Vec<DVec3>,
    out: &mut [f32],
) {
    let grid = &field.grid;
    let is_inside = |position: &DVec3| grid.voxel_holding(*position).is_some();
    let mut rest = &mut *out;
    for run in positions.chunk_by(|a, b| is_inside(a) == is_inside(b)) {
        let Some(out) = rest.split_off_mut(..run.len()) else { break };
        match interpolation {
            _ if !is_inside(&run[0]) => {
                out.fill(f32::NAN);
                continue;
            }
            Interpolation::Nearest => {
                field.gather(
                    &run.iter()
                        .map(|&position| grid.offset(nearest_voxel(grid, position)))
                        .collect::<Vec<_>>(),
                    out,
                );
            }
            Interpolation::Linear => linear_at(field, |index| run[index], out),
            Interpolation::Cubic => out.fill(f32::NAN),
        }
        for (value, &position) in out.iter_mut().zip(run).filter(|(value, _)| !value.is_finite()) {
            *value = sample_point(field, interpolation, position);
        }
    }
}
