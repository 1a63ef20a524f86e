//! The probe: a ball or a box within which a volume is drawn in another way.

use glam::{DAffine3, DVec2, DVec3};

use super::Scene3d;
use super::tiles::SceneTile;
use crate::space::Rect;

/// A scene's probe. What is drawn in it is the scene's last volume.
pub(crate) struct ProbeDraw {
    /// The index of the volume round the probe.
    pub context: usize,
    /// From the ball of radius 1, or the cube from −1 to 1, to the probe in the world.
    pub world_from_unit: DAffine3,
    pub is_box: bool,
}

impl Scene3d {
    /// The pixels of a tile whose rays may meet the probe, counted from the tile's corner; `None`
    /// if there are none.
    pub(super) fn probed_pixels(&self, tile: &SceneTile) -> Option<Rect> {
        let ProbeDraw { world_from_unit, is_box, .. } = *self.probe.as_ref()?;
        let pixel_from_picture = tile.picture_from_pixel.inverse();
        let corner = |n: u32| {
            let signs = DVec3::from([0, 1, 2].map(|axis| f64::from(n >> axis & 1) * 2.0 - 1.0));
            let world = if is_box || self.camera.convergence > 0.0 {
                world_from_unit.transform_point3(signs)
            } else {
                // In parallel rays a ball needs no more room than its widest circle.
                let [right, up, _] =
                    self.camera.axes().map(|axis| axis * (world_from_unit.matrix3 * axis).length());
                world_from_unit.translation + right * signs.x + up * signs.y
            };
            let pixel =
                pixel_from_picture.transform_point2(self.camera.project(world).0) - tile.corner;
            Rect::new(pixel.floor(), pixel.ceil())
        };
        (0..8)
            .map(corner)
            .reduce(Rect::union)?
            .intersection(Rect::new(DVec2::ZERO, tile.size.as_dvec2()))
    }
}
