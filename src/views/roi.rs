//! The outlines of the balls and boxes that select streamlines.

use glam::{DAffine3, DVec3};

use crate::document::kinds::{Roi, RoiShape};
use crate::space::unit_circle;

/// How many sides the polygon round a ball has.
const SIDES: u32 = 72;

/// The corners of the cube from −1 to 1. The bits of a corner's index are its sides along x, y and z.
pub(super) fn cube_corners() -> [DVec3; 8] {
    std::array::from_fn(|n| [0, 1, 2].map(|axis| (n >> axis & 1) as f64 * 2.0 - 1.0).into())
}

/// Points of the unit ball or cube whose convex hull is where a plane cuts it.
fn section(shape: RoiShape, normal: DVec3, distance: f64) -> Vec<DVec3> {
    if shape != RoiShape::Box {
        let radius = (1.0 - distance * distance).sqrt();
        let (u, v) = normal.any_orthonormal_pair();
        let circle = unit_circle(SIDES)
            .map(|unit| unit * radius)
            .map(|point| normal * distance + u * point.x + v * point.y);
        return if radius > 0.0 { circle.collect() } else { Vec::new() };
    }
    let corners = cube_corners();
    let edges = (0..8).flat_map(|from| [1, 2, 4].map(|bit| [corners[from], corners[from | bit]]));
    let crossing = |[from, to]: [DVec3; 2]| {
        let share = (distance - normal.dot(from)) / normal.dot(to - from);
        (0.0..=1.0).contains(&share).then(|| from.lerp(to, share))
    };
    edges.filter_map(crossing).collect()
}

impl Roi {
    /// Points of the figure whose convex hull is the shape's outline as it is seen along a direction,
    /// or with a depth, where the plane across that direction cuts it.
    pub(crate) fn rim(&self, direction: DVec3, depth: Option<f64>) -> Vec<DVec3> {
        let Some(world_from_unit @ DAffine3 { matrix3, translation }) = self.placing() else {
            return Vec::new();
        };
        let on_unit_shape = match depth {
            Some(depth) => {
                let normal = matrix3.transpose() * direction;
                section(
                    self.shape,
                    normal.normalize(),
                    (depth - direction.dot(translation)) / normal.length(),
                )
            }
            None if self.shape == RoiShape::Box => cube_corners().into(),
            None => section(self.shape, (matrix3.inverse() * direction).normalize(), 0.0),
        };
        on_unit_shape.into_iter().map(|point| world_from_unit.transform_point3(point)).collect()
    }
}
