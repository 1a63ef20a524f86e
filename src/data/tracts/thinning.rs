//! Linearization: dropping the points that a streamline's shape does not need.

use glam::Vec3;
use multiversion::multiversion;

use super::TractPoint;

/// How many points are tested at once.
const LANES: usize = 8;

/// The limits within which [`linearize`] thins a streamline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Thinning {
    /// How far a dropped point may lie from the segment that replaces it.
    pub error_mm: f32,
    /// How long a segment that replaces points may be.
    pub longest_mm: f32,
}

impl Default for Thinning {
    fn default() -> Self {
        Self { error_mm: 0.1, longest_mm: 10.0 }
    }
}

/// Whether one segment can replace the points of `line` from index `from` to index `to`. `x`, `y`
/// and `z` are the line's coordinates axis by axis, padded by [`LANES`] values.
#[inline(always)]
fn fits(
    line: &[TractPoint],
    [x, y, z]: [&[f32]; 3],
    [from, to]: [usize; 2],
    Thinning { error_mm, longest_mm }: Thinning,
) -> bool {
    let start = Vec3::from(line[from]);
    let along = Vec3::from(line[to]) - start;
    let length_squared = along.length_squared();
    let scaled = along / length_squared.max(f32::MIN_POSITIVE);
    let mut misses = [0_u32; LANES];
    for first in (from + 1..to).step_by(LANES) {
        let (x, y, z) = (&x[first..][..LANES], &y[first..][..LANES], &z[first..][..LANES]);
        let count = (to - first).min(LANES) as i32;
        // Every lane is computed, with no branch, so that the loop compiles to vector instructions.
        for n in 0..LANES {
            let offset = Vec3::new(x[n], y[n], z[n]) - start;
            let share = offset.dot(scaled);
            let share = if share > 0.0 { share } else { 0.0 };
            let away = offset - along * if share < 1.0 { share } else { 1.0 };
            misses[n] |=
                u32::from((away.length_squared() > error_mm * error_mm) & ((n as i32) < count));
        }
    }
    (length_squared <= longest_mm * longest_mm)
        & (misses.into_iter().fold(0, |any, miss| any | miss) == 0)
}

/// Lists the points to keep, so that no other lies farther than `error_mm` from the segment that
/// replaces it, and no segment that replaces any is longer than `longest_mm`.
#[multiversion(targets("x86_64+avx+avx2"))]
pub(crate) fn linearize(
    line: &[TractPoint],
    error_mm: f32,
    longest_mm: f32,
    kept: &mut Vec<usize>,
) {
    let padded_len = line.len() + LANES;
    let mut coordinates = vec![0.0; 3 * padded_len];
    for (axis, out) in coordinates.chunks_mut(padded_len).enumerate() {
        out.iter_mut().zip(line).for_each(|(out, point)| *out = point[axis]);
    }
    let axes = [
        &coordinates[..padded_len],
        &coordinates[padded_len..2 * padded_len],
        &coordinates[2 * padded_len..],
    ];
    let limits = Thinning { error_mm, longest_mm };
    let (mut from, mut span) = (0, 1);
    if !line.is_empty() {
        kept.push(0);
    }
    // Curvature changes slowly, so the search starts from the last segment's span.
    while from + 1 < line.len() {
        let mut to = (from + span).min(line.len() - 1);
        if fits(line, axes, [from, to], limits) {
            while to + 1 < line.len() && fits(line, axes, [from, to + 1], limits) {
                to += 1;
            }
        } else {
            to = (to - 1).max(from + 1);
            while to > from + 1 && !fits(line, axes, [from, to], limits) {
                to -= 1;
            }
        }
        kept.push(to);
        (from, span) = (to, to - from);
    }
}
