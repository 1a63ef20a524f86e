//! Images as whole bitmaps, for the vector formats to embed.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use glam::{DAffine2, DVec2};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{DynamicImage, ImageResult};
use rayon::prelude::*;

use crate::display::pixels::{CLEAR, demultiplied};
use crate::display::{BitmapItem, Image};
use crate::formats::Bitmap;

/// Paints an image into a bitmap with straight alpha. Also returns the transform from the bitmap's
/// pixels to the page.
pub(super) fn flatten(image: &Image, pixels_per_mm: f64) -> (Bitmap, DAffine2) {
    let width = image.columns.len();
    let mut bitmap = Bitmap::new(width as u32, image.lines.len() as u32);
    let pixels: &mut [[u8; 4]] = bitmap.as_chunks_mut().0;
    pixels.par_chunks_mut(width).zip(image.lines.clone()).for_each(|(out, y)| {
        let mut row = vec![CLEAR; width];
        image.rows.paint(image.columns.start, y, &mut row);
        for (out, pixel) in out.iter_mut().zip(row) {
            *out = demultiplied(pixel).channels();
        }
    });
    bleed(pixels, width);
    let corner = DVec2::new(image.columns.start.into(), image.lines.start.into());
    let page_from_bitmap = DAffine2::from_scale(DVec2::splat(1.0 / pixels_per_mm))
        * DAffine2::from_translation(corner);
    (bitmap, page_from_bitmap)
}

/// A picture's bitmap, and the transform from its pixels to the page. A blocky one has each pixel
/// repeated up to the page's resolution, since many viewers smooth an image whatever it asks for.
pub(super) fn with_sharp_blocks(picture: &BitmapItem, pixels_per_mm: f64) -> (Bitmap, DAffine2) {
    const MAX_SIDE: f64 = 2048.0;
    let size = DVec2::new(picture.bitmap.width().into(), picture.bitmap.height().into());
    let axes = picture.page_from_bitmap.matrix2;
    let enlargement = DVec2::new(axes.x_axis.length(), axes.y_axis.length()) * pixels_per_mm;
    let repeats = enlargement.min(MAX_SIDE / size).floor().max(DVec2::ONE);
    if !picture.is_blocky || repeats == DVec2::ONE {
        return (Bitmap::clone(&picture.bitmap), picture.page_from_bitmap);
    }
    let [width, height] = (size * repeats).as_uvec2().to_array();
    let [across, down] = repeats.as_uvec2().to_array();
    let bitmap = Bitmap::from_fn(width, height, |x, y| picture.bitmap[(x / across, y / down)]);
    (bitmap, picture.page_from_bitmap * DAffine2::from_scale(1.0 / repeats))
}

/// Gives each transparent pixel the colour of the nearest visible one, along its row or else its
/// column. PDF viewers scale colour and alpha separately, and would otherwise mix black into every
/// edge.
pub(super) fn bleed(pixels: &mut [[u8; 4]], width: usize) {
    const MAX_DISTANCE: u8 = 8;
    let mut distances: Vec<u8> =
        pixels.iter().map(|pixel| if pixel[3] > 0 { 0 } else { MAX_DISTANCE + 1 }).collect();
    if !distances.contains(&(MAX_DISTANCE + 1)) {
        return;
    }
    let count = pixels.len();
    let mut spread = |to: usize, from: usize| {
        if distances[from] + 1 < distances[to] {
            distances[to] = distances[from] + 1;
            pixels[to] = [pixels[from][0], pixels[from][1], pixels[from][2], 0];
        }
    };
    for start in (0..count).step_by(width) {
        (start + 1..start + width).for_each(|index| spread(index, index - 1));
        (start + 1..start + width).rev().for_each(|index| spread(index - 1, index));
    }
    (width..count).for_each(|index| spread(index, index - width));
    (width..count).rev().for_each(|index| spread(index - width, index));
}

pub(super) fn is_opaque(bitmap: &Bitmap) -> bool {
    bitmap.pixels().all(|pixel| pixel[3] == 255)
}

/// Converts a bitmap to an image that has only the channels that it needs.
pub(super) fn with_fewest_channels(bitmap: Bitmap, is_gray: bool, has_alpha: bool) -> DynamicImage {
    let image = DynamicImage::from(bitmap);
    match (is_gray, has_alpha) {
        (true, true) => image.into_luma_alpha8().into(),
        (true, false) => image.into_luma8().into(),
        (false, true) => image,
        (false, false) => image.into_rgb8().into(),
    }
}

/// Encodes an image as a PNG file in a `data:` URL.
pub(super) fn png_data_url(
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
