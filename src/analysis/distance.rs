//! Distances on a grid of cubes, counted in cells.

use rayon::prelude::*;

fn strides([width, height, _]: [usize; 3]) -> [usize; 3] {
    [1, width, width * height]
}

/// For each cell, the square of the distance to the nearest cell that is set. It is exact up to
/// `reach`, which is at most 15.
pub(super) fn squared_within(
    is_set: impl Iterator<Item = bool>,
    shape: [usize; 3],
    reach: u8,
) -> Vec<u8> {
    let mut squares: Vec<u8> = is_set.map(|is_set| if is_set { 0 } else { u8::MAX }).collect();
    for (stride, count) in strides(shape).into_iter().zip(shape) {
        let before = squares.clone();
        let length = stride * count;
        squares.par_chunks_mut(length).zip(before.par_chunks(length)).for_each(|(out, from)| {
            for (cells, shift) in (1..=reach).zip((stride..length).step_by(stride)) {
                let nearer = |(out, from): (&mut u8, &u8)| {
                    *out = (*out).min(from.saturating_add(cells * cells));
                };
                out.iter_mut().zip(&from[shift..]).for_each(nearer);
                out[shift..].iter_mut().zip(from).for_each(nearer);
            }
        });
    }
    squares
}

/// For each cell, the distance to where smooth `levels` cross zero, with their sign; `None` if they
/// never do. `upper_bounds` lists the offsets of cells with distances that theirs do not exceed.
pub(super) fn signed(
    levels: &[f32],
    shape: [usize; 3],
    upper_bounds: &[(usize, f32)],
) -> Option<Vec<f32>> {
    let mut distances = near_zero(levels, shape);
    let is_fixed: Vec<bool> = distances.iter().map(|distance| distance.is_finite()).collect();
    if !is_fixed.contains(&true) {
        return None;
    }
    for &(offset, bound) in upper_bounds {
        distances[offset] = distances[offset].min(bound);
    }
    sweep(&mut distances, &is_fixed, shape);
    distances
        .iter_mut()
        .zip(levels)
        .for_each(|(distance, level)| *distance = distance.copysign(*level));
    Some(distances)
}

/// The distance to the zero crossing in the cells beside it, estimated as level over slope, and
/// infinity in all other cells.
fn near_zero(levels: &[f32], shape: [usize; 3]) -> Vec<f32> {
    let mut distances = vec![f32::INFINITY; levels.len()];
    let strides = strides(shape);
    distances.par_chunks_mut(shape[0]).enumerate().for_each(|(line, out)| {
        let (j, k) = (line % shape[1], line / shape[1]);
        for (i, out) in out.iter_mut().enumerate() {
            let cell = [i, j, k];
            let offset = line * shape[0] + i;
            let neighbors = |axis: usize| {
                let before = offset - strides[axis] * usize::from(cell[axis] > 0);
                let after = offset + strides[axis] * usize::from(cell[axis] + 1 < shape[axis]);
                [levels[before], levels[after]]
            };
            let level = levels[offset];
            let pairs = [neighbors(0), neighbors(1), neighbors(2)];
            if pairs.as_flattened().iter().any(|other| (*other > 0.0) != (level > 0.0)) {
                let slope = pairs.iter().map(|[a, b]| (b - a).powi(2)).sum::<f32>().sqrt() / 2.0;
                *out = (level.abs() / slope).min(1.0);
            }
        }
    });
    distances
}

/// Fast sweeping (Zhao, 2005): each cell is solved from its neighbours, in all eight orders of the axes.
fn sweep(distances: &mut [f32], is_fixed: &[bool], [width, height, depth]: [usize; 3]) {
    // For each cell of a line, the distance of its nearer neighbour along j, and along k.
    let mut across = [vec![0.0; width], vec![0.0; width]];
    let in_order = |index: usize, count: usize, is_back: bool| {
        if is_back { count - 1 - index } else { index }
    };
    for [j_back, k_back] in [[false, false], [true, false], [true, true], [false, true]] {
        for line in 0..height * depth {
            let (j, k) =
                (in_order(line % height, height, j_back), in_order(line / height, depth, k_back));
            let start = (k * height + j) * width;
            let sides = [(j, height, width), (k, depth, width * height)];
            for (nearest, (index, count, stride)) in across.iter_mut().zip(sides) {
                nearest.fill(f32::INFINITY);
                let others = [
                    (index > 0).then(|| start - stride),
                    (index + 1 < count).then(|| start + stride),
                ];
                for other in others.into_iter().flatten() {
                    let pairs = nearest.iter_mut().zip(&distances[other..]);
                    pairs.for_each(|(nearest, other)| *nearest = fast_min(*nearest, *other));
                }
            }
            let (row, is_fixed) = (&mut distances[start..][..width], &is_fixed[start..][..width]);
            let mut relax = |before: f32, i: usize| {
                if !is_fixed[i] {
                    row[i] = solve_eikonal(row[i], [before, across[0][i], across[1][i]]);
                }
                row[i]
            };
            (0..width).fold(f32::INFINITY, &mut relax);
            (0..width).rev().fold(f32::INFINITY, &mut relax);
        }
    }
}

/// The smaller of two numbers. Unlike `f32::min`, this is one instruction.
#[inline(always)]
fn fast_min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// A cell's distance, given that of a neighbour along each axis: the time at which a front arrives
/// that has passed those neighbours, if that is less than `current`.
#[inline(always)]
fn solve_eikonal(current: f32, neighbors: [f32; 3]) -> f32 {
    let lead =
        |other: f32| if current > other { (current - other) * (current - other) } else { 0.0 };
    if lead(neighbors[0]) + lead(neighbors[1]) + lead(neighbors[2]) <= 1.001 {
        return current;
    }
    let ordered = |a: f32, b: f32| if a < b { (a, b) } else { (b, a) };
    let (low, high) = ordered(neighbors[0], neighbors[1]);
    let (first, rest) = ordered(low, neighbors[2]);
    let (second, third) = ordered(rest, high);
    let (b, c) = (second - first, third - first);
    let from_two = if b < 1.0 { (b + (2.0 - b * b).sqrt()) / 2.0 } else { 1.0 };
    let from_three =
        || (b + c + ((b + c).powi(2) - 3.0 * (b * b + c * c - 1.0)).max(0.0).sqrt()) / 3.0;
    first + if from_two > c { from_three() } else { from_two }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;

    const SHAPE: [usize; 3] = [44, 40, 36];

    fn from(center: Vec3) -> impl Iterator<Item = f32> {
        let cell = |n: usize| [n % 44, n / 44 % 40, n / (44 * 40)].map(|index| index as f32);
        (0..44 * 40 * 36).map(move |n| center.distance(cell(n).into()))
    }

    #[test]
    fn distances_from_a_sphere_are_those_of_geometry() {
        let exact: Vec<f32> =
            from(Vec3::new(21.3, 19.6, 17.2)).map(|radius| 15.0 - radius).collect();
        let levels: Vec<f32> = exact.iter().map(|depth| (depth / 4.0).tanh()).collect();
        for (found, exact) in signed(&levels, SHAPE, &[]).unwrap().into_iter().zip(exact) {
            assert!(exact.abs() > 8.0 || (found - exact).abs() < 0.5, "{found}, not {exact}");
        }
        assert!(signed(&[1.0; 8], [2; 3], &[]).is_none());
    }

    #[test]
    fn squares_are_exact_within_reach() {
        let exact: Vec<f32> = from(Vec3::new(3.0, 30.0, 20.0)).collect();
        let found = squared_within(exact.iter().map(|distance| *distance == 0.0), SHAPE, 8);
        for (found, exact) in found.into_iter().zip(exact) {
            assert_eq!(f32::from(found).min(65.0), exact.powi(2).round().min(65.0));
        }
    }
}
