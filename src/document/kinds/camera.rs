//! The camera of a viewport.

use crate::property::types::Auto;
use crate::property::{choices, properties};

properties! {
    /// Where a viewport's scene is seen from. With only a named `view`, the scene fills the box.
    /// With any angle given, it has room to turn at one scale.
    struct Camera as "camera" {
        /// The side that the subject is seen from. Up is superior, or anterior when seen from above
        /// or below.
        view: ViewSide = "left", prominence Everyday;
        /// The camera's angle round the head, in degrees: 0 is in front, 90 on the right, and 180
        /// behind. By default it is that of the `view`.
        azimuth: Auto<f64> = "auto", unit "°", range -100000.0..=100000.0, prominence Everyday;
        /// The camera's angle above the horizontal, in degrees. By default it is that of the
        /// `view`.
        elevation: Auto<f64> = "auto", unit "°", range -100000.0..=100000.0, prominence Everyday;
        /// The angle by which the picture is turned clockwise, in degrees; by default 0.
        roll: Auto<f64> = "auto", unit "°", range -100000.0..=100000.0;
        /// A factor that enlarges the picture.
        zoom: f64 = 1, range 0.01..=1000.0, prominence Everyday;
        /// The world point in the middle of the box, in millimetres; by default the middle of the
        /// scene.
        center: Auto<[f64; 3]> = "auto", unit "mm", range -1000000.0..=1000000.0;
        /// How many millimetres of the world the box's shorter side spans, before `zoom`; by
        /// default the whole scene fits.
        field: Auto<f64> = "auto", unit "mm", range 0.000001..=1000000.0;
        /// The angle that the scene takes up as seen from the eye, in degrees. At 0 the projection
        /// is orthographic.
        perspective: f64 = 0, unit "°", range 0.0..=100.0;
    }
}

choices! {
    enum ViewSide { Left = "left", Right = "right", Anterior = "anterior", Posterior = "posterior", Superior = "superior", Inferior = "inferior" }
}

impl Camera {
    /// The properties that take the camera away from its named `view`.
    #[cfg(feature = "editor")]
    pub const ADJUSTMENTS: [&str; 5] = ["azimuth", "elevation", "roll", "zoom", "center"];

    /// The camera's azimuth, elevation and roll, in degrees.
    pub fn angles(&self) -> [f64; 3] {
        let [azimuth, elevation] =
            [[270.0, 0.0], [90.0, 0.0], [0.0, 0.0], [180.0, 0.0], [180.0, 90.0], [0.0, -90.0]]
                [self.view as usize];
        [self.azimuth.or(azimuth), self.elevation.or(elevation), self.roll.or(0.0)]
    }

    /// Whether any angle is given, beside the named `view`.
    pub fn is_turned(&self) -> bool {
        [self.azimuth, self.elevation, self.roll] != [Auto::Auto; 3]
    }
}
