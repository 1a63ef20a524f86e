//! Connected sets of voxels, and a map's peak.

use std::ops::Range;

use glam::DVec3;

use super::statistics::tally;
use crate::data::Field;
use crate::data::ValueSet;
use crate::space::Grid;

/// One connected set of voxels.
pub(crate) struct Cluster<'a> {
    /// The offsets of the cluster's voxels, as runs that each lie within one line of the grid.
    pub runs: &'a [Range<usize>],
}

impl Cluster<'_> {
    pub fn voxel_count(&self) -> usize {
        self.runs.iter().map(Range::len).sum()
    }

    /// The offset of each of the cluster's voxels in its grid.
    pub fn offsets(&self) -> impl Iterator<Item = usize> {
        self.runs.iter().cloned().flatten()
    }
}

/// Class 1 for each positive voxel that passes a test, −1 for each negative one, and 0 for the rest.
pub(crate) fn signs_where(values: &ValueSet, test: impl Fn(f32) -> bool) -> Vec<i8> {
    let mut classes = vec![0; values.len()];
    values.for_each_block(|start, block| {
        for (class, &value) in classes[start..].iter_mut().zip(block) {
            if value != 0.0 && value.is_finite() && test(value) {
                *class = if value < 0.0 { -1 } else { 1 };
            }
        }
    });
    classes
}

/// Visits each connected set of voxels of one class. Class 0 is skipped.
///
/// `neighbors` is 6, 18 or 26: voxels touch by faces, also by edges, or also by corners.
pub(crate) fn for_each_cluster(
    grid: &Grid,
    classes: &[i8],
    neighbors: usize,
    mut visit: impl FnMut(Cluster<'_>),
) {
    // The most axes along which two voxels that touch may differ.
    let max_axes = match neighbors {
        6 => 1,
        18 => 2,
        _ => 3,
    };
    let [width, rows, _] = grid.shape;
    // Runs of one class are joined, by union and find, to those that they touch in earlier lines.
    let mut runs = Vec::<Range<usize>>::new();
    let mut parents = Vec::new();
    // For each line, the index of its first run.
    let mut line_starts = vec![0];
    for (line, voxels) in classes.chunks(width).enumerate() {
        let mut start = line * width;
        for run in voxels.chunk_by(|a, b| a == b) {
            if run[0] != 0 {
                runs.push(start..start + run.len());
            }
            start += run.len();
        }
        parents.extend(parents.len()..runs.len());
        line_starts.push(runs.len());

        // The four earlier lines that can touch this one: one in this slice, three in the last.
        for (dj, slices_back) in [(-1, 0), (-1, 1), (0, 1), (1, 1)] {
            let axes_crossed = usize::from(dj != 0) + slices_back;
            if axes_crossed > max_axes {
                continue;
            }
            let j = (line % rows).checked_add_signed(dj).filter(|&j| j < rows);
            let Some(other_line) =
                j.zip((line / rows).checked_sub(slices_back)).map(|(j, k)| j + rows * k)
            else {
                continue;
            };
            // Adding `shift` moves an offset in the other line to the same place in this one.
            let shift = (line - other_line) * width;
            // With an axis to spare, runs also touch diagonally, one voxel past their ends.
            let reach = usize::from(axes_crossed < max_axes);
            let mut earlier = line_starts[other_line]..line_starts[other_line + 1];
            for current in line_starts[line]..runs.len() {
                while !earlier.is_empty()
                    && runs[earlier.start].end + shift + reach <= runs[current].start
                {
                    earlier.start += 1;
                }
                let touching = earlier
                    .clone()
                    .take_while(|&n| runs[n].start + shift < runs[current].end + reach);
                for n in
                    touching.filter(|&n| classes[runs[n].start] == classes[runs[current].start])
                {
                    let (a, b) = (root(&mut parents, n), root(&mut parents, current));
                    parents[a.max(b)] = a.min(b);
                }
            }
        }
    }

    // Sorting by root brings the runs of each cluster together.
    let mut order: Vec<(usize, usize)> =
        (0..runs.len()).map(|n| (root(&mut parents, n), n)).collect();
    order.sort_unstable();
    for members in order.chunk_by(|a, b| a.0 == b.0) {
        visit(Cluster { runs: &members.iter().map(|&(_, n)| runs[n].clone()).collect::<Vec<_>>() });
    }
}

/// The root of a node in a union–find forest. Halves the path to it on the way.
fn root(parents: &mut [usize], mut node: usize) -> usize {
    while parents[node] != node {
        parents[node] = parents[parents[node]];
        node = parents[node];
    }
    node
}

/// The world centre of the strongest voxel, among those other than zero that have a `strength`;
/// `None` if there are none.
///
/// A clipped map or a mask has many equally strong voxels. The one nearest the middle of their
/// largest cluster is taken, so that a slice through it shows the blob rather than grazing it.
pub(crate) fn peak(field: &Field, strength: impl Fn(f32) -> Option<f32>) -> Option<DVec3> {
    let max = max_strength(field, &strength)?;
    middle_of_largest(&field.grid, &signs_where(field, |value| strength(value) == Some(max)))
}

/// The index of the strongest value of a list, with `strength` as for [`peak`]. Among equally strong
/// values it is the middle of their longest run of one sign, and remaining ties go to the higher index.
pub(crate) fn peak_index(
    values: &ValueSet,
    strength: impl Fn(f32) -> Option<f32>,
) -> Option<usize> {
    let max = max_strength(values, &strength)?;
    let signs = signs_where(values, |value| strength(value) == Some(max));
    let mut start = 0;
    let mut longest: Option<(usize, usize)> = None;
    for run in signs.chunk_by(|a, b| a == b) {
        if run[0] != 0 {
            longest = longest.max(Some((run.len(), start + run.len() / 2)));
        }
        start += run.len();
    }
    longest.map(|(_, middle)| middle)
}

/// The greatest strength of any value other than zero.
fn max_strength(values: &ValueSet, strength: impl Fn(f32) -> Option<f32>) -> Option<f32> {
    let mut max = None;
    tally(values, |value, _| {
        if value != 0.0 && strength(value) > max {
            max = strength(value);
        }
    });
    max
}

/// The world centre of the voxel nearest to the middle of the largest cluster; `None` if all
/// classes are 0. Nearness is counted in voxels, so that no transform changes it, and remaining
/// ties go to the right, then the front, then the top.
pub(super) fn middle_of_largest(grid: &Grid, classes: &[i8]) -> Option<DVec3> {
    let tie_breaker = |point: DVec3| (point * 1e3).round().to_array().map(|x| x as i64);
    let position_of = |offset: usize| DVec3::from(grid.voxel_at_offset(offset).map(|n| n as f64));
    let world = |position: DVec3| grid.world_from_voxel.transform_point3(position);
    let mut best: Option<(usize, DVec3)> = None;
    for_each_cluster(grid, classes, 26, |cluster| {
        let sum_of = |run: &Range<usize>| {
            (position_of(run.start) + DVec3::X * (run.len() - 1) as f64 / 2.0) * run.len() as f64
        };
        let middle = cluster.runs.iter().map(sum_of).sum::<DVec3>() / cluster.voxel_count() as f64;
        let nearest_in = |run: &Range<usize>| {
            let start = position_of(run.start);
            [middle.x.floor(), middle.x.ceil()]
                .map(|i| start.with_x(i.clamp(start.x, start.x + (run.len() - 1) as f64)))
        };
        let closeness = |position: &DVec3| {
            (-(position.distance(middle) * 1e3).round() as i64, tie_breaker(world(*position)))
        };
        let nearest = cluster.runs.iter().flat_map(nearest_in).max_by_key(closeness);
        let candidate = nearest.map(|position| (cluster.voxel_count(), world(position)));
        best = best
            .into_iter()
            .chain(candidate)
            .max_by_key(|&(size, point)| (size, tie_breaker(point)));
    });
    best.map(|(_, point)| point)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Cluster sizes by the definition: merge any two voxels that touch, until none are left to merge.
    fn sizes_by_definition(grid: &Grid, classes: &[i8], max_axes: usize) -> Vec<usize> {
        let mut labels: Vec<usize> = (0..classes.len()).collect();
        for (a, b) in (0..classes.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let gaps = [0, 1, 2]
                .map(|axis| grid.voxel_at_offset(a)[axis].abs_diff(grid.voxel_at_offset(b)[axis]));
            if classes[a] == classes[b]
                && gaps.iter().all(|&gap| gap <= 1)
                && gaps.iter().sum::<usize>() <= max_axes
            {
                let (from, to) = (labels[a], labels[b]);
                labels.iter_mut().filter(|label| **label == from).for_each(|label| *label = to);
            }
        }
        let size =
            |label| (0..classes.len()).filter(|&n| labels[n] == label && classes[n] != 0).count();
        (0..classes.len()).map(size).filter(|&size| size > 0).collect()
    }

    proptest! {
        #![proptest_config(crate::seeded(64))]

        #[test]
        fn runs_give_the_clusters_of_the_definition(classes in prop::collection::vec(prop::sample::select(vec![0, 0, 0, 1, -1_i8]), 60)) {
            let grid = Grid::new([5, 4, 3], glam::DAffine3::IDENTITY).unwrap();
            for (max_axes, neighbors) in [(1, 6), (2, 18), (3, 26)] {
                let (mut sizes, mut expected) = (Vec::new(), sizes_by_definition(&grid, &classes, max_axes));
                for_each_cluster(&grid, &classes, neighbors, |cluster| sizes.push(cluster.voxel_count()));
                sizes.sort_unstable();
                expected.sort_unstable();
                prop_assert_eq!(sizes, expected);
            }
        }
    }
}
