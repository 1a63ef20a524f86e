//! Connected sets of voxels, and a map's peak.

use glam::DVec3;

use crate::data::Field;
use crate::space::Grid;

/// Calls `visit` with the offsets of each connected set of voxels of one class. Class 0 is skipped.
///
/// `neighbors` is 6, 18 or 26: voxels touch by faces, also by edges, or also by corners.
pub(crate) fn for_each_cluster(
    grid: &Grid,
    mut classes: Vec<i8>,
    neighbors: usize,
    mut visit: impl FnMut(&[usize]),
) {
    let most_axes = [6, 18].iter().position(|&n| n == neighbors).map_or(3, |index| index + 1);
    let steps: Vec<[isize; 3]> = (0..27)
        .map(|n| [n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1])
        .filter(|step| (1..=most_axes).contains(&step.iter().filter(|&&d| d != 0).count()))
        .collect();
    let mut members = Vec::new();
    for seed in 0..classes.len() {
        if classes[seed] == 0 {
            continue;
        }
        let class = std::mem::take(&mut classes[seed]);
        members.clear();
        members.push(seed);
        let mut next = 0;
        while let Some(&offset) = members.get(next) {
            next += 1;
            let voxel = grid.voxel_at_offset(offset);
            for step in &steps {
                let neighbor = [0, 1, 2].map(|axis| voxel[axis].wrapping_add_signed(step[axis]));
                if (0..3).all(|axis| neighbor[axis] < grid.shape[axis]) {
                    let offset = grid.offset(neighbor);
                    if classes[offset] == class {
                        classes[offset] = 0;
                        members.push(offset);
                    }
                }
            }
        }
        visit(&members);
    }
}

/// The world centre of the strongest voxel, among those for which `strength` gives a number.
///
/// A clipped map or a mask has many such voxels. The one nearest the middle of their largest
/// cluster is taken, so that a slice through it shows the blob rather than grazing it.
pub(crate) fn peak(field: &Field, strength: impl Fn(f32) -> Option<f32>) -> Option<DVec3> {
    let grid = &field.grid;
    let mut greatest = None;
    super::statistics::tally(field, |value, _| {
        greatest = Some(strength(value)).filter(|s| *s > greatest).unwrap_or(greatest);
    });
    greatest?;
    let mut classes = vec![0; grid.voxel_count()];
    field.for_each_block(|start, block| {
        for (class, &value) in classes[start..].iter_mut().zip(block) {
            if value.is_finite() && strength(value) == greatest {
                *class = if value < 0.0 { -1 } else { 1 };
            }
        }
    });

    // Remaining ties go to the right, then the front, then the top.
    let rank = |point: DVec3| (point * 1e3).round().to_array().map(|x| x as i64);
    let center = |&offset: &usize| grid.voxel_center(grid.voxel_at_offset(offset));
    let mut best: Option<(usize, DVec3)> = None;
    for_each_cluster(grid, classes, 26, |members| {
        let middle = members.iter().map(center).sum::<DVec3>() / members.len() as f64;
        let closeness =
            |point: &DVec3| (-(point.distance(middle) * 1e3).round() as i64, rank(*point));
        let nearest = members.iter().map(center).max_by_key(closeness);
        let found = nearest.map(|point| (members.len(), point));
        best = best.into_iter().chain(found).max_by_key(|&(size, point)| (size, rank(point)));
    });
    best.map(|(_, point)| point)
}
