//! Ways into the renderer's workings, for unit tests that build their scenes from whole figures.

use super::passes::Passes;
use super::{PixelGrid, Scene3d, device, tiles};
use crate::diagnostic::Result;
use crate::display::pixels::Pixel;

impl Scene3d {
    /// Draws the scene in tiles of at most `side` pixels each way.
    pub(crate) fn draw_in_tiles(&self, target: &PixelGrid, side: u32) -> Result<Vec<Pixel>> {
        device::with(|gpu| tiles::draw(&mut Passes::new(gpu, self)?, target, side))
    }

    /// Destroys the device as the first attempt to draw begins. Returns the pixels, and how many
    /// attempts they took.
    pub(crate) fn draw_losing_device(&self, target: &PixelGrid) -> Result<(Vec<Pixel>, usize)> {
        let mut attempts = 0;
        let pixels = device::with(|gpu| {
            attempts += 1;
            if attempts == 1 {
                gpu.device.destroy();
            }
            tiles::draw(&mut Passes::new(gpu, self)?, target, tiles::SIDE)
        })?;
        Ok((pixels, attempts))
    }

    /// Whether the first volumes of two scenes are one texture on the device.
    pub(crate) fn shares_first_texture_with(&self, other: &Self) -> Result<bool> {
        device::with(|gpu| {
            let [first, second] = [self, other].map(|scene| gpu.volume(&scene.volumes[0]).view);
            Ok(first == second)
        })
    }
}
