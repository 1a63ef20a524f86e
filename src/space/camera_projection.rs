//! A camera's view of the world.
//!
//! Camera space is in millimetres from the point that is looked at: x to the right, y up, and z away
//! from the viewer. The picture is the plane z = 0, on which perspective leaves sizes as they are.

use glam::{DAffine3, DMat3, DVec2, DVec3};

/// The mapping between the world and a camera's picture, orthographic or in perspective.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CameraProjection {
    pub camera_from_world: DAffine3,
    /// The reciprocal of the distance from the picture's plane to the eye; 0 if the view is
    /// orthographic.
    pub convergence: f64,
}

impl CameraProjection {
    /// A camera that looks at `center`, with its angles in degrees. The viewer is in front of the
    /// subject at an azimuth of 0°, and on the subject's right at 90°. A positive roll turns the
    /// picture clockwise.
    pub fn new(center: DVec3, [azimuth, elevation, roll]: [f64; 3], convergence: f64) -> Self {
        // Multiples of 90° give exact zeros, so that such a view lies exactly along an axis.
        let cos_sin = |degrees: f64| {
            DVec2::from_angle(degrees.to_radians())
                .map(|part| if part.abs() < 1e-12 { 0.0 } else { part })
        };
        let (around, above, rolled) = (cos_sin(azimuth), cos_sin(elevation), cos_sin(roll));
        let horizontal = DVec3::new(around.y, around.x, 0.0);
        let toward = horizontal * above.x + DVec3::Z * above.y;
        let up = DVec3::Z * above.x - horizontal * above.y;
        let right = up.cross(toward);
        let rows = DMat3::from_cols(
            right * rolled.x + up * rolled.y,
            up * rolled.x - right * rolled.y,
            -toward,
        )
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

    /// The world point that the camera looks at.
    pub fn center(&self) -> DVec3 {
        self.world_at(DVec2::ZERO, 0.0)
    }

    /// A world point's position in the picture, and its depth behind the picture's plane.
    pub fn project(&self, world: DVec3) -> (DVec2, f64) {
        let in_camera = self.camera_from_world.transform_point3(world);
        (in_camera.truncate() / (1.0 + in_camera.z * self.convergence).max(1e-6), in_camera.z)
    }

    /// The world point at a position in the picture and a depth; the inverse of [`Self::project`].
    pub fn world_at(&self, in_picture: DVec2, depth: f64) -> DVec3 {
        let in_camera = (in_picture * (1.0 + depth * self.convergence)).extend(depth);
        self.camera_from_world.inverse().transform_point3(in_camera)
    }
}
