//! Images as whole bitmaps, for the vector formats to embed.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use glam::{DAffine2, DVec2};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{DynamicImage, ImageResult};
use rayon::prelude::*;

use crate::display::Image;
use crate::display::pixels::{CLEAR, demultiplied};
use crate::formats::Bitmap;

/// An image's pixels with straight alpha, and the transform from them to the page.
pub(super) fn flatten(image: &Image, pixels_per_mm: f64) -> (Bitmap, DAffine2) {
    let width = image.columns.len();
    let mut bitmap = Bitmap::new(width as u32, image.lines.len() as u32);
    let pixels: &mut [[u8; 4]] = bitmap.as_chunks_mut().0;
    pixels.par_chunks_mut(width).zip(image.lines.clone()).for_each(|(out, y)| {
        let mut row = vec![CLEAR; width];
        image.rows.paint(image.columns.start, y, &mut row);
        out.iter_mut().zip(row).for_each(|(out, pixel)| *out = demultiplied(pixel).channels());
    });
    bleed(pixels, width);
    let corner = DVec2::new(image.columns.start.into(), image.lines.start.into());
    (
        bitmap,
        DAffine2::from_scale(DVec2::splat(1.0 / pixels_per_mm))
            * DAffine2::from_translation(corner),
    )
}

/// Gives each clear pixel the colour of the nearest one that shows, along its row or else its
/// column. PDF viewers scale colour and alpha apart, and would mix black into every edge.
pub(super) fn bleed(pixels: &mut [[u8; 4]], width: usize) {
    const REACH: u8 = 8;
    let mut distances: Vec<u8> =
        pixels.iter().map(|pixel| if pixel[3] > 0 { 0 } else { REACH + 1 }).collect();
    if !distances.contains(&(REACH + 1)) {
        return;
    }
    let count = pixels.len();
    let mut take = |to: usize, from: usize| {
        if distances[from] + 1 < distances[to] {
            distances[to] = distances[from] + 1;
            pixels[to] = [pixels[from][0], pixels[from][1], pixels[from][2], 0];
        }
    };
    for start in (0..count).step_by(width) {
        (start + 1..start + width).for_each(|index| take(index, index - 1));
        (start + 1..start + width).rev().for_each(|index| take(index - 1, index));
    }
    (width..count).for_each(|index| take(index, index - width));
    (width..count).rev().for_each(|index| take(index - width, index));
}

pub(super) fn is_opaque(bitmap: &Bitmap) -> bool {
    bitmap.pixels().all(|pixel| pixel[3] == 255)
}

/// A bitmap with only the channels that it needs.
pub(super) fn narrowed(bitmap: Bitmap, is_gray: bool, has_alpha: bool) -> DynamicImage {
    let image = DynamicImage::from(bitmap);
    match (is_gray, has_alpha) {
        (true, true) => image.into_luma_alpha8().into(),
        (true, false) => image.into_luma8().into(),
        (false, true) => image,
        (false, false) => image.into_rgb8().into(),
    }
}

/// A PNG file as a `data:` address.
pub(super) fn png_address(
    image: &DynamicImage,
    level: u8,
    filter: FilterType,
) -> ImageResult<String> {
    let mut file = Vec::new();
    image.write_with_encoder(PngEncoder::new_with_quality(
        &mut file,
        CompressionType::Level(level),
        filter,
    ))?;
    Ok(format!("data:image/png;base64,{}", BASE64.encode(file)))
}
