//! Polygons in the plane.

use std::f64::consts::TAU;

use glam::DVec2;

/// The corners of a regular polygon that stands for the unit circle.
pub(crate) fn unit_circle(sides: u32) -> impl DoubleEndedIterator<Item = DVec2> {
    (0..sides).map(move |n| DVec2::from_angle(TAU * f64::from(n) / f64::from(sides)))
}

/// The convex hull of some points, in order round it.
pub(crate) fn convex_hull(mut points: Vec<DVec2>) -> Vec<DVec2> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let half = |points: &mut dyn Iterator<Item = &DVec2>| {
        let mut chain: Vec<DVec2> = Vec::new();
        for &point in points {
            while matches!(chain[..], [.., a, b] if (b - a).perp_dot(point - a) <= 0.0) {
                chain.pop();
            }
            chain.push(point);
        }
        chain.pop();
        chain
    };
    [half(&mut points.iter()), half(&mut points.iter().rev())].concat()
}

/// The distance from a point to the nearest point of a line segment, which may have no length.
pub(crate) fn distance_to_segment(point: DVec2, [from, to]: [DVec2; 2]) -> f64 {
    let step = to - from;
    let share = (point - from).dot(step) / step.length_squared().max(f64::MIN_POSITIVE);
    point.distance(from + step * share.clamp(0.0, 1.0))
}

/// Whether a point lies inside a polygon, whose last corner is joined to its first.
pub(crate) fn polygon_contains(corners: &[DVec2], point: DVec2) -> bool {
    let sides = corners.iter().zip(corners.iter().cycle().skip(1));
    let crossed = sides.filter(|(from, to)| {
        (from.y > point.y) != (to.y > point.y)
            && point.x < from.x + (to.x - from.x) * (point.y - from.y) / (to.y - from.y)
    });
    crossed.count() % 2 == 1
}
