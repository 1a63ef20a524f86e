//! Smooth curves through traced points.

use glam::DVec2;

use crate::analysis::contour::corner_indices;

const MAX_SMOOTHING_PASSES: usize = 24;

/// Cubic Bézier curves, end to end.
#[derive(Clone, Debug)]
pub(crate) struct Spline {
    /// The start, and then two control points and an end for each curve.
    pub points: Vec<DVec2>,
    /// Whether the last point is the first, and the line has no ends.
    pub is_closed: bool,
}

/// Blurs a line over about `reach` of its points, with little shrinking. The ends of an open line stay.
pub(super) fn smoothed(points: &[DVec2], is_closed: bool, reach: f64) -> Vec<DVec2> {
    let count = points.len();
    // A small loop is blurred less, or it would vanish.
    let reach = if is_closed { reach.min(count as f64 / 12.0) } else { reach };
    let passes = ((2.0 * reach * reach).ceil() as usize).clamp(1, MAX_SMOOTHING_PASSES);
    let blurred = |mut line: Vec<DVec2>| {
        for _ in 0..passes {
            let (first, mut previous) = (line[0], line[count - 1]);
            for index in 0..count {
                let next = line.get(index + 1).copied().unwrap_or(first);
                let here = line[index];
                if is_closed || (index > 0 && index + 1 < count) {
                    line[index] = (previous + next) / 4.0 + here / 2.0;
                }
                previous = here;
            }
        }
        line
    };
    // Adding back a blur of what was lost keeps bends where they were.
    let once = blurred(points.to_vec());
    let lost = blurred(points.iter().zip(&once).map(|(point, moved)| *point - *moved).collect());
    once.into_iter().zip(lost).map(|(point, lost)| point + lost).collect()
}

impl Spline {
    /// The curves along a smooth line of close points. A line through their ends alone would stay within
    /// `tolerance` of it.
    pub(super) fn through(line: &[DVec2], is_closed: bool, tolerance: f64) -> Self {
        let count = line.len();
        let point = |index: usize| line[index % count];
        let whole: Vec<DVec2> = (0..count + usize::from(is_closed)).map(point).collect();
        let tangent = |index: usize| {
            let [before, after] = if is_closed {
                [point(index + count - 1), point(index + 1)]
            } else {
                [line[index.saturating_sub(1)], line[(index + 1).min(count - 1)]]
            };
            (after - before).normalize_or_zero()
        };
        let mut points = vec![line[0]];
        for pair in corner_indices(&whole, tolerance).windows(2) {
            let (from, to) = (whole[pair[0]], whole[pair[1]]);
            let chord = to - from;
            // A handle that points far off the chord is shortened, or a corner would make a wide bow.
            let handle = |direction: DVec2| {
                let sine = direction.perp_dot(chord.normalize_or_zero()).abs();
                direction * (chord.length() / 3.0).min(1.6 * tolerance / sine.max(1e-9))
            };
            points.extend([from + handle(tangent(pair[0])), to - handle(tangent(pair[1])), to]);
        }
        Self { points, is_closed }
    }

    /// One closed line of pieces, each of which starts where the one before it ends.
    pub(super) fn ring(pieces: Vec<Self>) -> Self {
        let mut points = vec![pieces[0].points[0]];
        points.extend(pieces.iter().flat_map(|piece| &piece.points[1..]));
        Self { points, is_closed: true }
    }

    pub fn reversed(&self) -> Self {
        Self { points: self.points.iter().rev().copied().collect(), ..*self }
    }

    /// The line moved a distance to its right.
    pub fn shifted(&self, distance: f64) -> Self {
        let last = self.points.len() - 1;
        let shift = |index: usize| {
            // A control point moves with the end that it belongs to.
            let knot = (index + 1) / 3 * 3;
            let [before, after] = if self.is_closed && (knot == 0 || knot == last) {
                [last - 1, 1]
            } else {
                [knot.saturating_sub(1), last.min(knot + 1)]
            };
            (self.points[after] - self.points[before]).normalize_or_zero().perp() * -distance
        };
        let points = (0..=last).map(|index| self.points[index] + shift(index)).collect();
        Self { points, ..*self }
    }

    /// The line moved a distance to its right, except for its ends, which stay where they are.
    pub(super) fn bulging(self, distance: f64) -> Self {
        if distance == 0.0 {
            return self;
        }
        let mut moved = self.shifted(distance);
        if self.is_closed {
            return moved;
        }
        // The line leaves each end at a slant, to keep out of the third region that meets there.
        let last = self.points.len() - 1;
        for (end, handle) in [(0, 1), (last, last - 1)] {
            let inward = self.points[handle] - self.points[end];
            moved.points[end] += inward.clamp_length_max(distance);
        }
        let (start, end) = (self.points[0], self.points[last]);
        let mut points = vec![start, start, moved.points[0]];
        points.extend(&moved.points);
        points.extend([moved.points[last], end, end]);
        Self { points, is_closed: false }
    }
}
