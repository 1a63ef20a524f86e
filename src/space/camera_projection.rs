//! A camera's view of the world.
//!
//! Camera space is in millimetres from the point that is looked at: x to the right, y up, and z away
//! from the viewer. The picture is the plane z = 0, on which perspective leaves sizes as they are.

use glam::{DAffine3, DMat3, DVec2, DVec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CameraProjection {
    pub camera_from_world: DAffine3,
    /// One over the distance to the eye; 0 if the view is orthographic.
    pub convergence: f64,
}

impl CameraProjection {
    /// The viewer is in front at an azimuth of 0°, and on the subject's right at 90°. A positive roll
    /// turns the picture clockwise.
    pub fn new(center: DVec3, [azimuth, elevation, roll]: [f64; 3], convergence: f64) -> Self {
        let exact = |degrees: f64| {
            DVec2::from_angle(degrees.to_radians())
                .map(|part| if part.abs() < 1e-12 { 0.0 } else { part })
        };
        let (around, above, turn) = (exact(azimuth), exact(elevation), exact(roll));
        let level = DVec3::new(around.y, around.x, 0.0);
        let (toward, up) =
            (level * above.x + DVec3::Z * above.y, DVec3::Z * above.x - level * above.y);
        let right = up.cross(toward);
        let rows =
            DMat3::from_cols(right * turn.x + up * turn.y, up * turn.x - right * turn.y, -toward)
                .transpose();
        Self {
            camera_from_world: DAffine3::from_mat3_translation(rows, -(rows * center)),
            convergence,
        }
    }

    /// The world directions of right, up and away.
    pub fn axes(&self) -> [DVec3; 3] {
        [0, 1, 2].map(|row| self.camera_from_world.matrix3.row(row))
    }

    pub fn center(&self) -> DVec3 {
        self.world_at(DVec2::ZERO, 0.0)
    }

    /// A point's place in the picture, and its depth.
    pub fn project(&self, world: DVec3) -> (DVec2, f64) {
        let own = self.camera_from_world.transform_point3(world);
        (own.truncate() / (1.0 + own.z * self.convergence).max(1e-6), own.z)
    }

    pub fn world_at(&self, in_picture: DVec2, depth: f64) -> DVec3 {
        let own = (in_picture * (1.0 + depth * self.convergence)).extend(depth);
        self.camera_from_world.inverse().transform_point3(own)
    }
}
