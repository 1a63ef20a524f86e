//! Linearization: dropping the points that a streamline's shape does not need.

use glam::Vec3;
use multiversion::multiversion;

use super::TractPoint;

/// So many points are tested at once.
const LANES: usize = 8;

/// The arguments of [`linearize`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Thinning {
    pub error_mm: f32,
    pub longest_mm: f32,
}

impl Default for Thinning {
    fn default() -> Self {
        Self { error_mm: 0.1, longest_mm: 10.0 }
    }
}

/// Whether one segment can stand for the points from one to another, which are also given axis by axis.
#[inline(always)]
fn fits(
    line: &[TractPoint],
    [x, y, z]: [&[f32]; 3],
    [from, to]: [usize; 2],
    Thinning { error_mm, longest_mm }: Thinning,
) -> bool {
    let (start, along) = (Vec3::from(line[from]), Vec3::from(line[to]) - Vec3::from(line[from]));
    let squared = along.length_squared();
    let (scaled, mut misses) = (along / squared.max(f32::MIN_POSITIVE), [0_u32; LANES]);
    for first in (from + 1..to).step_by(LANES) {
        let (x, y, z, count) = (
            &x[first..][..LANES],
            &y[first..][..LANES],
            &z[first..][..LANES],
            (to - first).min(LANES) as i32,
        );
        for n in 0..LANES {
            let offset = Vec3::new(x[n], y[n], z[n]) - start;
            let share = offset.dot(scaled);
            let share = if share > 0.0 { share } else { 0.0 };
            let away = offset - along * if share < 1.0 { share } else { 1.0 };
            misses[n] |=
                u32::from((away.length_squared() > error_mm * error_mm) & ((n as i32) < count));
        }
    }
    (squared <= longest_mm * longest_mm) & (misses.into_iter().fold(0, |any, own| any | own) == 0)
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
    let room = line.len() + LANES;
    let mut all = vec![0.0; 3 * room];
    for (axis, out) in all.chunks_mut(room).enumerate() {
        out.iter_mut().zip(line).for_each(|(out, point)| *out = point[axis]);
    }
    let (axes, limits) =
        ([&all[..room], &all[room..2 * room], &all[2 * room..]], Thinning { error_mm, longest_mm });
    let (mut from, mut span) = (0, 1);
    kept.extend((!line.is_empty()).then_some(0));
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
