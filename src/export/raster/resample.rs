//! Resamples pictures from files to the page's pixels.

use std::sync::{Arc, LazyLock, Weak};

use glam::{DAffine2, DVec2};
use image::imageops::{self, FilterType};

use super::{PixelRect, Primitive, PrimitiveKind};
use crate::data::{Color, Memo};
use crate::display::pixels::{self, CLEAR, Pixel};
use crate::display::{BitmapItem, Rows};
use crate::formats::Bitmap;
use crate::space::Rect;

/// A picture, premultiplied and shrunk to the page's resolution so that fine detail does not alias.
pub(super) struct ResampledBitmap {
    bitmap: Arc<Bitmap>,
    bitmap_from_pixel: DAffine2,
    /// How far one of the page's pixels reaches along each of the bitmap's axes.
    pixel_reach: DVec2,
    is_blocky: bool,
}

/// A cache key that identifies a bitmap without keeping its pixels in memory.
struct BitmapKey(Weak<Bitmap>);

impl PartialEq for BitmapKey {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

impl ResampledBitmap {
    /// The primitive that paints a picture at `scale` pixels a millimetre.
    pub fn primitive(picture: &BitmapItem, scale: f64) -> Primitive {
        let pixel_from_bitmap =
            DAffine2::from_scale(DVec2::splat(scale)) * picture.page_from_bitmap;
        let size = DVec2::new(picture.bitmap.width().into(), picture.bitmap.height().into());
        let axes = pixel_from_bitmap.matrix2;
        let enlargement = DVec2::new(axes.x_axis.length(), axes.y_axis.length());
        let shrunk = (size * enlargement).round().clamp(DVec2::ONE, size);
        // A picture that is dragged about is shrunk only once.
        static SHRUNK: LazyLock<Memo<4>> = LazyLock::new(Memo::default);
        let bitmap = SHRUNK.get((BitmapKey(Arc::downgrade(&picture.bitmap)), shrunk), || {
            let mut bitmap = Bitmap::clone(&picture.bitmap);
            for pixel in bitmap.pixels_mut() {
                pixel.0 = pixels::premultiplied(Color::from_channels(pixel.0)).to_ne_bytes();
            }
            if shrunk != size {
                bitmap = imageops::resize(
                    &bitmap,
                    shrunk.x as u32,
                    shrunk.y as u32,
                    FilterType::Triangle,
                );
            }
            Arc::new(bitmap)
        });
        let bitmap_from_pixel = DAffine2::from_scale(shrunk / size) * pixel_from_bitmap.inverse();
        let area = PixelRect::around(Rect::new(DVec2::ZERO, size).mapped(pixel_from_bitmap));
        let is_stretched = (enlargement.x / enlargement.y - 1.0).abs() > 1e-6;
        let pixel_reach = if is_stretched {
            shrunk / size / enlargement
        } else {
            DVec2::splat(bitmap_from_pixel.matrix2.x_axis.length())
        };
        let rows = Self { bitmap, bitmap_from_pixel, pixel_reach, is_blocky: picture.is_blocky };
        Primitive { area, kind: PrimitiveKind::Rows(Arc::new(rows)) }
    }
}

impl Rows for ResampledBitmap {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let size = DVec2::new(self.bitmap.width().into(), self.bitmap.height().into());
        let step = self.bitmap_from_pixel.matrix2.x_axis;
        let start = self.bitmap_from_pixel.transform_point2(DVec2::new(x.into(), y.into()) + 0.5);
        let sample = |index: usize| {
            let at = start + step * index as f64;
            let coverage =
                ((at.min(size - at) / self.pixel_reach).min_element() + 0.5).clamp(0.0, 1.0);
            // Blocks blend only across the one pixel of the page that their edge runs through.
            let edge = at.round();
            let at = if self.is_blocky {
                edge + ((at - edge) / self.pixel_reach.min(DVec2::ONE))
                    .clamp(DVec2::splat(-0.5), DVec2::splat(0.5))
            } else {
                at
            };
            let center = (at - 0.5).clamp(DVec2::ZERO, size - 1.0);
            let color =
                imageops::interpolate_bilinear(&*self.bitmap, center.x as f32, center.y as f32);
            pixels::scaled(
                color.map_or(CLEAR, |color| Pixel::from_ne_bytes(color.0)),
                (coverage * 255.0).round() as u32,
            )
        };
        let colors: Vec<Pixel> = (0..out.len()).map(sample).collect();
        pixels::paint_over(out, &colors);
    }
}
