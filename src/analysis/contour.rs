//! The borders of regions in a plane, as polylines.
//!
//! Regions are given by a classifier, not by a grid of numbers, so one tracer serves levels,
//! thresholds, masks and labels, and a line lies where the filled picture changes.

use std::collections::BTreeMap;

use glam::{DAffine2, DVec2};
use rayon::prelude::*;

/// The class of points that belong to no region.
pub(crate) const OUTSIDE: i64 = 0;
/// The class of points of which nothing is known. Lines end there rather than going round.
pub(crate) const UNKNOWN: i64 = i64::MIN;

/// How many times a lattice step is halved to find a crossing.
const BISECTIONS: usize = 8;

/// The regular grid of points at which regions are first looked for.
pub(crate) struct Lattice {
    pub plane_from_index: DAffine2,
    /// The number of points along each axis.
    pub counts: [usize; 2],
    /// Whether each point stands for a whole cell, whose edges the borders then follow exactly.
    pub is_blocky: bool,
}

/// A line through points in a plane. If it is closed, its first point is not repeated at its end.
#[derive(Clone, Debug)]
pub(crate) struct Polyline {
    pub points: Vec<DVec2>,
    pub is_closed: bool,
}

/// The edge between two neighbouring lattice points, named by twice the index of its midpoint.
type LatticeEdge = [u32; 2];

/// The borders of each class. `classify(start, step, out)` gives the classes of a row of points.
pub(crate) fn trace(
    lattice: &Lattice,
    classify: impl Fn(DVec2, DVec2, &mut [i64]) + Sync,
) -> Vec<(i64, Vec<Polyline>)> {
    let [width, height] = lattice.counts;
    let position = |index: DVec2| lattice.plane_from_index.transform_point2(index);
    let mut classes = vec![OUTSIDE; width * height];
    classes.par_chunks_mut(width).enumerate().for_each(|(y, row)| {
        classify(position(DVec2::new(0.0, y as f64)), lattice.plane_from_index.matrix2.x_axis, row);
    });

    let crossing = |class: i64, [x, y]: LatticeEdge| {
        let ends = [[x / 2, y / 2], [x.div_ceil(2), y.div_ceil(2)]];
        let [mut inner, mut outer] = ends.map(|[x, y]| position(DVec2::new(x.into(), y.into())));
        if classes[(x / 2) as usize + width * (y / 2) as usize] != class {
            (inner, outer) = (outer, inner);
        }
        for _ in 0..BISECTIONS {
            let middle = inner.midpoint(outer);
            let mut found = [OUTSIDE];
            classify(middle, DVec2::ZERO, &mut found);
            if found == [class] {
                inner = middle;
            } else {
                outer = middle;
            }
        }
        inner.midpoint(outer)
    };
    // Between two crossings a blocky border passes through the centre of their square.
    let corner = |pair: &[LatticeEdge]| {
        let [x, y] = [0, 1].map(|axis| pair[0][axis].min(pair[1][axis]) | 1);
        position(DVec2::new(x.into(), y.into()) / 2.0)
    };

    let step = lattice.plane_from_index.matrix2;
    let tolerance = 0.02 * step.x_axis.length().min(step.y_axis.length());
    let polyline = |class: i64, edges: &[LatticeEdge]| {
        let is_closed = edges.first() == edges.last();
        let points: Vec<DVec2> = if lattice.is_blocky {
            edges.windows(2).map(corner).collect()
        } else {
            edges[usize::from(is_closed)..].iter().map(|&edge| crossing(class, edge)).collect()
        };
        Polyline { points: simplify(&points, tolerance), is_closed }
    };
    let borders = segments(&classes, width).into_par_iter().map(|(class, segments)| {
        (class, chains(segments).par_iter().map(|edges| polyline(class, edges)).collect())
    });
    borders.collect()
}

/// Marching squares: for each class, where its border goes next from each edge that it crosses.
fn segments(classes: &[i64], width: usize) -> BTreeMap<i64, BTreeMap<LatticeEdge, LatticeEdge>> {
    let mut by_class: BTreeMap<i64, BTreeMap<LatticeEdge, LatticeEdge>> = BTreeMap::new();
    let rows = classes.chunks(width);
    for (y, (below, above)) in (0_u32..).zip(rows.clone().zip(rows.skip(1))) {
        for (x, (below, above)) in (0_u32..).zip(below.windows(2).zip(above.windows(2))) {
            let corners = [below[0], below[1], above[1], above[0]];
            if corners == [corners[0]; 4] || corners.contains(&UNKNOWN) {
                continue;
            }
            // Side n runs from corner n to the next.
            let (x, y) = (2 * x, 2 * y);
            let sides = [[x + 1, y], [x + 2, y + 1], [x + 1, y + 2], [x, y + 1]];
            for (n, &class) in corners.iter().enumerate() {
                if class != OUTSIDE && corners[(n + 1) % 4] != class {
                    let back = (1..4).map(|back| (n + 4 - back) % 4).find(|&m| corners[m] != class);
                    by_class.entry(class).or_default().extend(back.map(|m| (sides[n], sides[m])));
                }
            }
        }
    }
    by_class
}

/// Joins segments end to end. A closed chain repeats its first edge.
fn chains(mut next: BTreeMap<LatticeEdge, LatticeEdge>) -> Vec<Vec<LatticeEdge>> {
    let mut entered: Vec<LatticeEdge> = next.values().copied().collect();
    entered.sort_unstable();
    let open_ends = next.keys().filter(|edge| entered.binary_search(edge).is_err());
    let starts: Vec<LatticeEdge> = open_ends.chain(next.keys()).copied().collect();
    let follow =
        |start: LatticeEdge| std::iter::successors(Some(start), |edge| next.remove(edge)).collect();
    starts.into_iter().map(follow).filter(|chain: &Vec<LatticeEdge>| chain.len() > 1).collect()
}

/// Douglas and Peucker's simplification: no dropped point is further than `tolerance` from the line.
fn simplify(points: &[DVec2], tolerance: f64) -> Vec<DVec2> {
    corner_indices(points, tolerance).into_iter().map(|index| points[index]).collect()
}

/// The indices of the points that [`simplify`] keeps, in order.
pub(super) fn corner_indices(points: &[DVec2], tolerance: f64) -> Vec<usize> {
    let mut kept = vec![0];
    let mut pending = vec![(0, points.len() - 1)];
    while let Some((first, last)) = pending.pop() {
        let from = points[first];
        let chord = points[last] - from;
        let distance = |index: usize| {
            let offset = points[index] - from;
            let along = (offset.dot(chord) / chord.length_squared().max(1e-300)).clamp(0.0, 1.0);
            (offset - chord * along).length()
        };
        let furthest =
            (first + 1..last).map(|n| (distance(n), n)).max_by(|a, b| a.0.total_cmp(&b.0));
        match furthest {
            Some((distance, index)) if distance > tolerance => {
                pending.extend([(index, last), (first, index)])
            }
            _ => kept.push(last),
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    fn traced(is_blocky: bool, class: impl Fn(DVec2) -> i64 + Sync) -> Vec<(i64, Vec<Polyline>)> {
        let plane_from_index = DAffine2::from_translation(DVec2::splat(-10.0));
        trace(&Lattice { plane_from_index, counts: [21, 21], is_blocky }, |start, step, out| {
            for (n, found) in out.iter_mut().enumerate() {
                *found = class(start + step * n as f64);
            }
        })
    }

    fn area(line: &Polyline) -> f64 {
        let next = line.points.iter().cycle().skip(1);
        line.points.iter().zip(next).map(|(a, b)| a.perp_dot(*b) / 2.0).sum()
    }

    #[test]
    fn a_disc_gives_one_loop_on_its_circle() {
        let borders = traced(false, |p| i64::from(p.length() < 6.3));
        let [(1, lines)] = &borders[..] else { panic!("{borders:?}") };
        assert!(lines.len() == 1 && lines[0].is_closed);
        assert!(lines[0].points.iter().all(|p| (p.length() - 6.3).abs() < 0.005));
    }

    #[test]
    fn blocky_borders_enclose_exactly_their_cells() {
        // An L of five cells that touches a lone cell at a corner, beside a bar of another class.
        let cells = [
            (0, 0, 7),
            (1, 0, 7),
            (2, 0, 7),
            (0, 1, 7),
            (0, 2, 7),
            (3, 1, 7),
            (0, -1, 9),
            (1, -1, 9),
        ];
        let class = |p: DVec2| {
            cells.iter().find(|c| (c.0, c.1) == (p.x as i32, p.y as i32)).map_or(0, |c| c.2)
        };
        let areas: Vec<(i64, Vec<f64>)> = traced(true, class)
            .iter()
            .map(|(class, lines)| (*class, lines.iter().map(area).collect()))
            .collect();
        assert_eq!(areas, [(7, vec![5.0, 1.0]), (9, vec![2.0])]);
    }

    #[test]
    fn a_line_ends_where_the_data_does() {
        let borders =
            traced(false, |p| if p.y.abs() > 4.5 { UNKNOWN } else { i64::from(p.x > 2.25) });
        let line = &borders[0].1[0];
        assert!(!line.is_closed && line.points.len() == 2);
        assert!(line.points.iter().all(|p| (p.x - 2.25).abs() < 0.005 && p.y.abs() == 4.0));
    }
}
