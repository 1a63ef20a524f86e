//! A scene's peel and probe, as the ray pass takes them.

use glam::{DAffine3, DVec2, DVec3};

use super::Scene3d;
use super::uniforms::{SceneTile, Words, in_texture};
use crate::resolve::ResolvedPeel;
use crate::space::Rect;

pub(crate) struct PeelDraw {
    /// The index of the volume that has it.
    pub volume: usize,
    pub shown: ResolvedPeel,
}

/// What is drawn in it is the scene's last volume.
pub(crate) struct ProbeDraw {
    /// The index of the volume round it.
    pub context: usize,
    pub placing: DAffine3,
    pub is_box: bool,
}

impl Scene3d {
    /// The pixels of a tile whose rays may meet the probe, counted from its corner.
    pub(crate) fn probed_pixels(&self, tile: &SceneTile) -> Option<Rect> {
        let (probe, pixel_from_picture) = (self.probe.as_ref()?, tile.picture_from_pixel.inverse());
        let corner = |n: u32| {
            let own = DVec3::from([0, 1, 2].map(|axis| f64::from(n >> axis & 1) * 2.0 - 1.0));
            // In parallel rays a ball needs no more room than its widest circle.
            let world = match probe.is_box || self.lens.convergence > 0.0 {
                true => probe.placing.transform_point3(own),
                false => {
                    let [right, up, _] =
                        self.lens.axes().map(|axis| axis * (probe.placing.matrix3 * axis).length());
                    probe.placing.translation + right * own.x + up * own.y
                }
            };
            let pixel =
                pixel_from_picture.transform_point2(self.lens.project(world).0) - tile.corner;
            Rect::new(pixel.floor(), pixel.ceil())
        };
        (0..8)
            .map(corner)
            .reduce(Rect::union)?
            .intersection(Rect::new(DVec2::ZERO, tile.size.as_dvec2()))
    }

    pub(crate) fn write_under(&self, words: &mut Words) {
        let (peel, probe) = (self.peel.as_ref().map(|own| &own.shown), self.probe.as_ref());
        let (peeled, context) =
            (self.peel.as_ref().map(|own| own.volume), probe.map(|own| own.context));
        for field in [peel.map(|own| &own.scalp.depths), peel.and_then(|own| own.region.as_ref())] {
            words.matrix(field.map_or(DAffine3::IDENTITY, |own| in_texture(self, &own.grid)));
        }
        let last = self.volumes.len().saturating_sub(1);
        let is_peeled = |index: &usize| {
            self.volumes[*index].material.is_clipped
                || Some(*index) == peeled
                || *index == last && probe.is_some() && context == peeled
        };
        let grid = peeled.map(|index| self.volumes[index].channels[0].grid);
        words
            .matrix(probe.map_or(DAffine3::IDENTITY, |own| {
                (self.lens.camera_from_world * own.placing).inverse()
            }))
            .floats(grid.map_or(DVec3::ONE, |own| own.counts() * own.voxel_size_mm()).to_array())
            .floats(peel.map_or([0.0; 3], |own| {
                [own.depth, own.shading, (own.scalp.cell_mm() / 2.0).max(self.radius / 2000.0)]
            }))
            .counts([
                peeled.unwrap_or(0) as u32,
                (0..self.volumes.len()).filter(is_peeled).map(|index| 1 << index).sum(),
                context.unwrap_or(0) as u32,
                last as u32,
                probe.is_some_and(|own| own.is_box).into(),
                0,
            ]);
    }
}
