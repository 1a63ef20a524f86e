//! Streamlines as segments rather than points: the voxels that they pass through.

use glam::{DAffine3, DVec3, IVec3, Vec3};
use multiversion::multiversion;

use crate::data::Field;
use crate::data::tracts::TractPoint;
use crate::space::Grid;

/// A streamline's point at double precision.
pub(super) fn in_world(point: &TractPoint) -> DVec3 {
    Vec3::from(*point).into()
}

/// The length of a streamline.
pub(crate) fn length_mm(line: &[TractPoint]) -> f64 {
    line.windows(2).map(|pair| in_world(&pair[0]).distance(in_world(&pair[1]))).sum()
}

/// The part of a segment, from 0 to 1, that lies in a box; `None` if none does.
pub(super) fn clipped([from, to]: [DVec3; 2], [min, max]: [DVec3; 2]) -> Option<[f64; 2]> {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for axis in 0..3 {
        let step = to[axis] - from[axis];
        if step == 0.0 && !(min[axis]..=max[axis]).contains(&from[axis]) {
            return None;
        } else if step != 0.0 {
            let [a, b] = [min, max].map(|edge| (edge[axis] - from[axis]) / step);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
    }
    (enter <= leave).then_some([enter, leave])
}

/// Each segment's ends in another space. A lone point is a segment of no length.
pub(super) fn segments(
    line: &[TractPoint],
    other_from_world: DAffine3,
) -> impl Iterator<Item = [DVec3; 2]> {
    let mut points =
        line.iter().map(move |point| other_from_world.transform_point3(in_world(point)));
    let first = points.next();
    let repeated = if line.len() == 1 { first } else { None };
    let rest = points.chain(repeated);
    rest.scan(first.unwrap_or_default(), |last, next| Some([std::mem::replace(last, next), next]))
}

/// Calls `is_done` with the offset of every voxel that a streamline passes through, some more than
/// once, and stops when it returns true. Returns whether it stopped early in that way.
#[inline(always)]
pub(crate) fn walk(
    line: &[TractPoint],
    grid: &Grid,
    mut is_done: impl FnMut(usize) -> bool,
) -> bool {
    // Here voxel n reaches from n to n + 1.
    let cell_from_world = DAffine3::from_translation(DVec3::splat(0.5)) * grid.voxel_from_world;
    let size = grid.counts();
    let [_, row, plane] = grid.strides();
    let offset = |cell: IVec3| cell.x as usize + cell.y as usize * row + cell.z as usize * plane;
    // The last point, and its voxel if that has been visited.
    let mut previous: Option<(DVec3, Option<IVec3>)> = None;
    for point in line {
        let to = cell_from_world.transform_point3(in_world(point));
        let to_cell = (to.cmpge(DVec3::ZERO) & to.cmplt(size)).all().then(|| to.as_ivec3());
        let (from, from_cell) = previous.replace((to, to_cell)).unwrap_or((to, to_cell));
        let ([from, to], [mut cell, end]) = match from_cell.zip(to_cell) {
            Some(cells) => ([from, to], cells.into()),
            None => {
                let Some(shares) = clipped([from, to], [DVec3::ZERO, size - 1e-9]) else {
                    continue;
                };
                let ends = shares.map(|share| from.lerp(to, share).clamp(DVec3::ZERO, size - 1e-9));
                if is_done(offset(ends[0].as_ivec3())) {
                    return true;
                }
                (ends, ends.map(|end| end.as_ivec3()))
            }
        };
        // Most steps reach the next voxel at most. Otherwise the next wall is the nearest of those still to be passed.
        while (end - cell).abs().element_sum() > 1 {
            let walls = (cell + IVec3::from(end.cmpgt(cell))).as_dvec3();
            let shares =
                DVec3::select(cell.cmpeq(end), DVec3::INFINITY, (walls - from) / (to - from));
            let axis = shares.min_position();
            cell += (end - cell).signum()
                * IVec3::from(IVec3::new(0, 1, 2).cmpeq(IVec3::splat(axis as i32)));
            if is_done(offset(cell)) {
                return true;
            }
        }
        if is_done(offset(end)) {
            return true;
        }
    }
    false
}

/// Accumulates a map's values in the voxels that streamlines cross. Values that are not finite
/// count in no mean.
pub(crate) struct Crossings<'a> {
    map: &'a Field,
    /// Two bit sets with a bit for each voxel, a word of each in turn: whether any streamline has
    /// crossed the voxel, and whether the current one has.
    visited: Vec<[u32; 2]>,
    /// The number of streamlines added.
    count: usize,
    /// The sum and the count of the values in each voxel of each streamline.
    weighted: [f64; 2],
    /// Scratch space for the offsets of the current streamline's voxels.
    offsets: Vec<usize>,
    /// Scratch space for the values of the current streamline's voxels.
    values: Vec<f32>,
}

/// Statistics of a map along a set of streamlines.
#[derive(Clone, Copy)]
pub(crate) struct Tractometry {
    pub streamlines: usize,
    /// The number of voxels that any streamline crosses.
    pub voxels: usize,
    /// The mean over the voxels crossed, each counted once; `None` if none is finite.
    pub mean: Option<f64>,
    /// The mean in which a voxel counts once for each streamline that crosses it; `None` if none is
    /// finite.
    pub weighted_mean: Option<f64>,
}

/// Appends the offsets of the voxels that a streamline passes through, some more than once.
#[multiversion(targets("x86_64+avx+avx2"))]
fn list_voxels(line: &[TractPoint], grid: &Grid, offsets: &mut Vec<usize>) {
    walk(line, grid, |offset| {
        offsets.push(offset);
        false
    });
}

impl<'a> Crossings<'a> {
    pub fn new(map: &'a Field) -> Self {
        let visited = vec![[0; 2]; map.grid.voxel_count().div_ceil(32)];
        Self { map, visited, count: 0, weighted: [0.0; 2], offsets: Vec::new(), values: Vec::new() }
    }

    /// Adds one streamline.
    pub fn add(&mut self, line: &[TractPoint]) {
        let Self { map, visited, offsets, values, .. } = self;
        offsets.clear();
        list_voxels(line, &map.grid, offsets);
        // Whether a voxel is new cannot be foreseen, so no branch depends on it.
        let mut count = 0;
        for index in 0..offsets.len() {
            let offset = offsets[index];
            let [_, current] = &mut visited[offset / 32];
            offsets[count] = offset;
            count += (!*current >> (offset % 32) & 1) as usize;
            *current |= 1 << (offset % 32);
        }
        for offset in &offsets[..count] {
            let [any, current] = visited[offset / 32];
            visited[offset / 32] = [any | current, 0];
        }
        values.resize(count, 0.0);
        map.gather(&offsets[..count], values);
        self.weighted =
            values.iter().fold(self.weighted, |so_far, &value| accumulate(so_far, value.into()));
        self.count += 1;
    }

    /// The statistics of several accumulators, which were given different streamlines and the same
    /// map.
    pub fn total(parts: &[Self], map: &Field) -> Tractometry {
        let mut voxels = 0;
        let mut unweighted = [0.0; 2];
        for word in 0..map.grid.voxel_count().div_ceil(32) {
            let mut bits = parts.iter().fold(0, |bits, part| bits | part.visited[word][0]);
            while bits != 0 {
                voxels += 1;
                unweighted =
                    accumulate(unweighted, map.value(32 * word + bits.trailing_zeros() as usize));
                bits &= bits - 1;
            }
        }
        let weighted = [0, 1].map(|n| parts.iter().map(|part| part.weighted[n]).sum());
        let [mean, weighted_mean] =
            [unweighted, weighted].map(|[sum, count]: [f64; 2]| (count > 0.0).then(|| sum / count));
        Tractometry {
            streamlines: parts.iter().map(|part| part.count).sum(),
            voxels,
            mean,
            weighted_mean,
        }
    }
}

/// A running sum and count with a value added, unless the value is not finite.
fn accumulate([sum, count]: [f64; 2], value: f64) -> [f64; 2] {
    if value.is_finite() { [sum + value, count + 1.0] } else { [sum, count] }
}

#[cfg(test)]
mod tests;
