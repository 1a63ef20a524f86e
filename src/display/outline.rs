//! The geometry of paths: rounded boxes, and how far a filled or stroked path reaches.

use glam::{DAffine2, DVec2};

use super::{Path, Segment, Stroke};
use crate::space::{Rect, polygon_contains};

/// How far along its tangents a Bézier curve's control points lie when it draws a quarter circle.
pub(crate) const QUARTER_CIRCLE: f64 = 0.552_284_749_830_793_4;
/// How many straight pieces stand for a curve when its bounds are found.
const PIECES_PER_CURVE: u32 = 8;

impl Path {
    /// A rectangle of a box with its corners rounded, on the page. Radii of half its size make an ellipse.
    pub fn rounded(page_from_box: DAffine2, rect: Rect, radii: DVec2) -> Self {
        let on_page = |point| page_from_box.transform_point2(point);
        if radii == DVec2::ZERO {
            return Self::through(rect.corners().map(on_page), true);
        }
        let arriving = [DVec2::NEG_Y, DVec2::X, DVec2::Y, DVec2::NEG_X];
        let arcs = rect.corners().into_iter().zip(arriving).flat_map(|(corner, direction)| {
            let start = corner - direction * radii;
            let end = corner + direction.perp() * radii;
            let curve = [start.lerp(corner, QUARTER_CIRCLE), end.lerp(corner, QUARTER_CIRCLE), end];
            let join = if direction == DVec2::NEG_Y { Segment::Move } else { Segment::Line };
            [join(on_page(start)), Segment::Curve(curve.map(on_page))]
        });
        Self(arcs.chain([Segment::Close]).collect())
    }

    fn subpaths(&self) -> impl Iterator<Item = &[Segment]> {
        self.0.chunk_by(|_, next| !matches!(next, Segment::Move(_)))
    }

    /// Whether any of the path's loops goes round a point.
    pub fn encloses(&self, point: DVec2) -> bool {
        self.subpaths().any(|segments| polygon_contains(&flattened(segments), point))
    }

    /// The rectangle round what the path paints when it is filled, or with a stroke when it is stroked.
    pub fn painted_bounds(&self, stroke: Option<&Stroke>) -> Option<Rect> {
        let bounds = self.subpaths().filter_map(|segments| {
            let points = flattened(segments);
            match stroke {
                Some(stroke) => {
                    stroke_bounds(&points, segments.last() == Some(&Segment::Close), stroke)
                }
                None => Rect::around(points),
            }
        });
        bounds.reduce(Rect::union)
    }
}

/// The corners of a polyline that follows one subpath, with no point repeated in a row.
fn flattened(segments: &[Segment]) -> Vec<DVec2> {
    let mut points: Vec<DVec2> = Vec::new();
    for segment in segments {
        match *segment {
            Segment::Move(point) | Segment::Line(point) => points.push(point),
            Segment::Curve([first, second, end]) => {
                let start = points.last().copied().unwrap_or(first);
                points.extend((1..=PIECES_PER_CURVE).map(|piece| {
                    let t = f64::from(piece) / f64::from(PIECES_PER_CURVE);
                    let middle = first.lerp(second, t);
                    start
                        .lerp(first, t)
                        .lerp(middle, t)
                        .lerp(middle.lerp(second.lerp(end, t), t), t)
                }));
            }
            Segment::Close => points.extend(points.first().copied()),
        }
    }
    points.dedup_by(|a, b| a.abs_diff_eq(*b, 1e-9));
    points
}

/// The rectangle round a stroked polyline, whose ends are cut square.
fn stroke_bounds(points: &[DVec2], is_closed: bool, stroke: &Stroke) -> Option<Rect> {
    let half_width = stroke.width_mm / 2.0;
    let normals: Vec<DVec2> =
        points.windows(2).map(|pair| (pair[1] - pair[0]).normalize().perp()).collect();
    let mut reached = Vec::new();
    for (index, &normal) in normals.iter().enumerate() {
        let end = points[index + 1];
        for point in [points[index], end] {
            reached.extend([point + normal * half_width, point - normal * half_width]);
        }
        let Some(&next) = normals.get(index + 1).or(if is_closed { normals.first() } else { None })
        else {
            continue;
        };
        // The mitre points away from the side that the line turns to.
        let mitre = (normal + next) / (1.0 + normal.dot(next)) * -normal.perp_dot(next).signum();
        if stroke.is_rounded {
            reached.push(end + mitre.normalize_or(-normal.perp()) * half_width);
        } else if mitre.length() <= stroke.mitre_limit {
            reached.push(end + mitre * half_width);
        }
    }
    Rect::around(reached)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Color;

    fn assert_bounds(path: &Path, width_mm: f64, [left, top, right, bottom]: [f64; 4]) {
        let stroke = Stroke { width_mm, ..Stroke::solid(Color::BLACK, 1.0).unwrap() };
        let bounds = path.painted_bounds(Some(&stroke)).unwrap();
        assert!(bounds.min.abs_diff_eq(DVec2::new(left, top), 0.03), "{bounds:?}");
        assert!(bounds.max.abs_diff_eq(DVec2::new(right, bottom), 0.03), "{bounds:?}");
    }

    #[test]
    fn a_stroke_reaches_to_its_sides_and_its_mitres_but_not_past_its_ends() {
        assert_bounds(
            &Path::through([DVec2::ZERO, DVec2::X * 10.0], false),
            2.0,
            [0.0, -1.0, 10.0, 1.0],
        );
        // A right angle's mitre is √2 half widths long, whichever way the path goes round.
        let reach = 10.0 + 2_f64.sqrt();
        let mut diamond =
            [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].map(|corner| corner * 10.0);
        for _ in 0..2 {
            assert_bounds(&Path::through(diamond, true), 2.0, [-reach, -reach, reach, reach]);
            diamond.reverse();
        }
    }

    #[test]
    fn a_turned_circle_reaches_its_radius_and_not_its_control_points() {
        let square = Rect::centered(DVec2::ZERO, DVec2::splat(10.0));
        let circle = Path::rounded(DAffine2::from_angle(0.5), square, DVec2::splat(5.0));
        assert_bounds(&circle, 1.0, [-5.5, -5.5, 5.5, 5.5]);
    }
}
