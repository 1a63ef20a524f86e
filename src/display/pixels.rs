//! Premultiplied pixels, and the rows of them that lie in a turned box.

use std::ops::Range;

use glam::{DAffine2, DVec2};
use multiversion::multiversion;

use crate::data::Color;
use crate::space::Rect;

/// Red, green, blue and alpha bytes in memory order, the colours multiplied by the alpha.
pub(crate) type Pixel = u32;

pub(crate) const CLEAR: Pixel = 0;
/// A mask for every second channel, which leaves those two room to be summed or multiplied.
const PAIR: u32 = 0x00ff_00ff;

/// A pixel's alpha, from 0 to 255.
#[inline(always)]
pub(crate) fn alpha(pixel: Pixel) -> u32 {
    pixel.to_le() >> 24
}

/// A pixel with all four channels multiplied by `factor` / 255 and rounded, two at a time.
#[inline(always)]
pub(crate) fn scaled(pixel: Pixel, factor: u32) -> Pixel {
    let scale = |pair: u32| {
        let product = pair.wrapping_mul(factor).wrapping_add(0x0080_0080);
        (product.wrapping_add(product >> 8 & PAIR) >> 8) & PAIR
    };
    scale(pixel & PAIR) | scale(pixel >> 8 & PAIR) << 8
}

pub(crate) fn premultiplied(color: Color) -> Pixel {
    scaled(Pixel::from_ne_bytes(Color { alpha: 255, ..color }.channels()), color.alpha.into())
}

/// The colour of a pixel, with its channels no longer multiplied by its alpha.
pub(crate) fn demultiplied(pixel: Pixel) -> Color {
    let Color { rgb, alpha } = Color::from_channels(pixel.to_ne_bytes());
    if alpha == 0 || alpha == 255 {
        return Color { rgb, alpha };
    }
    let divisor = u32::from(alpha);
    Color {
        rgb: rgb.map(|channel| ((u32::from(channel) * 255 + divisor / 2) / divisor).min(255) as u8),
        alpha,
    }
}

/// The rounded mean of four pixels.
pub(crate) fn mean(four: [Pixel; 4]) -> Pixel {
    let pairs = |shift: u32| {
        (four.iter().map(|pixel| pixel >> shift & PAIR).sum::<u32>() + 0x0002_0002) >> 2 & PAIR
    };
    pairs(0) | pairs(8) << 8
}

/// Paints `source` over `out`.
#[multiversion(targets("x86_64+avx+avx2"))]
pub(crate) fn paint_over(out: &mut [Pixel], source: &[Pixel]) {
    for (below, &above) in out.iter_mut().zip(source) {
        *below = above.wrapping_add(scaled(*below, 255 - alpha(above)));
    }
}

/// Multiplies each pixel by the weight of its value, clamped to 0 to 1. NaN counts as 0.
#[inline(always)]
pub(crate) fn weigh(pixels: &mut [Pixel], values: &[f32], weight: impl Fn(f32) -> f32) {
    for (pixel, &value) in pixels.iter_mut().zip(values) {
        *pixel = scaled(*pixel, rounded(weight(value) * 255.0, 255.0));
    }
}

/// The nearest whole number from 0 to `max`, and 0 for NaN. Unlike a cast, this vectorises.
#[inline(always)]
pub(crate) fn rounded(number: f32, max: f32) -> u32 {
    const SHIFT: f32 = (1 << 23) as f32;
    let number = if number > 0.0 { number } else { 0.0 };
    ((if number < max { number } else { max }) + SHIFT).to_bits() & 0x7f_ffff
}

/// An area of an object's box, as the page's pixels see it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Window {
    pub box_from_pixel: DAffine2,
    pub area: Rect,
}

/// The pixels of one row whose centres are in a window.
pub(crate) struct Stretch {
    /// The indices of the pixels in the row.
    pub pixels: Range<usize>,
    /// The first pixel's centre in the box.
    pub start: DVec2,
    /// The step in the box from one pixel to the next.
    pub step: DVec2,
}

impl Stretch {
    /// The stretch's start and step in another space.
    pub fn mapped(&self, other_from_box: DAffine2) -> (DVec2, DVec2) {
        (other_from_box.transform_point2(self.start), other_from_box.transform_vector2(self.step))
    }
}

impl Window {
    /// The part that is in the window of a row of `count` pixels, which starts at column `x` of line
    /// `y`; `None` if no pixel's centre is.
    pub fn stretch(&self, x: i32, y: i32, count: usize) -> Option<Stretch> {
        // A centre exactly on an edge that two boxes share belongs to the left or upper one alone.
        let center = DVec2::new(x.into(), y.into()) + 0.5;
        let start = self.box_from_pixel.transform_point2(center - 1e-6);
        let step = self.box_from_pixel.matrix2.x_axis;
        let mut first = 0.0_f64;
        let mut end = count as f64;
        for axis in 0..2 {
            let [a, b] =
                [self.area.min, self.area.max].map(|edge| (edge[axis] - start[axis]) / step[axis]);
            first = first.max(a.min(b).ceil());
            end = end.min(a.max(b).ceil());
        }
        let start = self.box_from_pixel.transform_point2(center) + step * first;
        (first < end).then_some(Stretch { pixels: first as usize..end as usize, start, step })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scaling_rounds_every_product_correctly() {
        for (channel, factor) in (0..=255_u8).flat_map(|c| (0..=255_u32).map(move |f| (c, f))) {
            let expected = (f64::from(channel) * f64::from(factor) / 255.0).round() as u8;
            assert_eq!(
                scaled(Pixel::from_ne_bytes([channel; 4]), factor).to_ne_bytes(),
                [expected; 4]
            );
        }
    }
}
