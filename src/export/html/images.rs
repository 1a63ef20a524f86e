//! Bitmaps as small as a web page can have them. Shades go as JPEG where that saves much, and
//! whatever has edges, the alpha included, stays exact.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::FilterType;
use image::{DynamicImage, GrayImage, ImageResult};

use super::id_for;
use crate::export::embedded_image::{bleed, is_opaque, narrowed, png_address};
use crate::formats::Bitmap;

const JPEG_QUALITY: u8 = 88;
/// How many times smaller a JPEG must be than the exact picture.
const MIN_SAVING: f64 = 1.6;

/// SVG elements that draw a bitmap, a unit to a pixel.
pub(in crate::export) fn elements(mut bitmap: Bitmap, is_blocky: bool) -> ImageResult<String> {
    let (width, height) = bitmap.dimensions();
    let image = |more: &str, address: &str| {
        format!(r#"<image width="{width}" height="{height}"{more} href="{address}"/>"#)
    };
    let is_gray = bitmap.pixels().all(|pixel| pixel[0] == pixel[1] && pixel[1] == pixel[2]);
    let has_alpha = !is_opaque(&bitmap);
    let exact = png(&narrowed(bitmap.clone(), is_gray, has_alpha))?;
    if is_blocky {
        return Ok(image(r#" style="image-rendering:pixelated""#, &exact));
    }
    let alpha = GrayImage::from_fn(width, height, |x, y| [bitmap[(x, y)][3]].into());
    let mask = has_alpha.then(|| png(&alpha.into())).transpose()?;
    bleed(bitmap.as_chunks_mut().0, width as usize);
    let shades = jpeg(&narrowed(bitmap, is_gray, false))?;
    let length = shades.len() + mask.as_ref().map_or(0, String::len);
    Ok(match mask {
        _ if length as f64 * MIN_SAVING > exact.len() as f64 => image("", &exact),
        None => image("", &shades),
        Some(mask) => {
            let (id, mask) = (id_for(&mask), image("", &mask));
            format!(
                r#"<mask id="{id}">{mask}</mask>{}"#,
                image(&format!(r#" mask="url(#{id})""#), &shades)
            )
        }
    })
}

fn png(image: &DynamicImage) -> ImageResult<String> {
    png_address(image, 4, FilterType::Adaptive)
}

fn jpeg(image: &DynamicImage) -> ImageResult<String> {
    let mut file = Vec::new();
    image.write_with_encoder(JpegEncoder::new_with_quality(&mut file, JPEG_QUALITY))?;
    Ok(format!("data:image/jpeg;base64,{}", BASE64.encode(file)))
}
