//! Encodes a web page's bitmaps compactly. Smooth shades become JPEG where that saves much, while
//! alpha and bitmaps with hard edges stay lossless PNG.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::FilterType;
use image::{DynamicImage, GrayImage, ImageResult};

use super::content_id;
use crate::export::embedded_image::{bleed, is_opaque, png_data_url, with_fewest_channels};
use crate::formats::Bitmap;

const JPEG_QUALITY: u8 = 88;
/// How many times smaller than the PNG a JPEG must be for it to be used.
const MIN_SAVING: f64 = 1.6;

/// The SVG elements that draw a bitmap at one unit to a pixel. A JPEG has no alpha, so it gets a
/// PNG as its mask.
pub(in crate::export) fn elements(mut bitmap: Bitmap, is_blocky: bool) -> ImageResult<String> {
    let (width, height) = bitmap.dimensions();
    let image = |attributes: &str, url: &str| {
        format!(r#"<image width="{width}" height="{height}"{attributes} href="{url}"/>"#)
    };
    let is_gray = bitmap.pixels().all(|pixel| pixel[0] == pixel[1] && pixel[1] == pixel[2]);
    let has_alpha = !is_opaque(&bitmap);
    let lossless = png_url(&with_fewest_channels(bitmap.clone(), is_gray, has_alpha))?;
    if is_blocky {
        return Ok(image(r#" style="image-rendering:pixelated""#, &lossless));
    }
    let alpha = GrayImage::from_fn(width, height, |x, y| [bitmap[(x, y)][3]].into());
    let mask = has_alpha.then(|| png_url(&alpha.into())).transpose()?;
    bleed(bitmap.as_chunks_mut().0, width as usize);
    let lossy = jpeg_url(&with_fewest_channels(bitmap, is_gray, false))?;
    let length = lossy.len() + mask.as_ref().map_or(0, String::len);
    Ok(match mask {
        _ if length as f64 * MIN_SAVING > lossless.len() as f64 => image("", &lossless),
        None => image("", &lossy),
        Some(mask) => {
            let (id, mask) = (content_id(&mask), image("", &mask));
            format!(
                r#"<mask id="{id}">{mask}</mask>{}"#,
                image(&format!(r#" mask="url(#{id})""#), &lossy)
            )
        }
    })
}

fn png_url(image: &DynamicImage) -> ImageResult<String> {
    png_data_url(image, 4, FilterType::Adaptive)
}

fn jpeg_url(image: &DynamicImage) -> ImageResult<String> {
    let mut file = Vec::new();
    image.write_with_encoder(JpegEncoder::new_with_quality(&mut file, JPEG_QUALITY))?;
    Ok(format!("data:image/jpeg;base64,{}", BASE64.encode(file)))
}
