//! PNG and JPEG pictures, such as photographs, logos and plots from other programs.

use std::io::Cursor;
use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageReader, ImageResult};

use super::stream::read_file;
use crate::diagnostic::{Error, Result, bail};

const MAX_MIB: u64 = 256;
const MAX_PIXELS: u64 = 100_000_000;

/// Pixels with straight alpha, the top row first.
pub(crate) type Bitmap = image::RgbaImage;

pub(super) fn read(path: &Path) -> Result<Bitmap> {
    let bytes = read_file(path, MAX_MIB)?;
    let failed = |error: image::ImageError| {
        Error::new(format!("cannot read {} as a PNG or JPEG picture: {error}", path.display()))
    };
    let format = image::guess_format(&bytes).map_err(failed)?;
    let decoder = ImageReader::with_format(Cursor::new(bytes), format).into_decoder();
    let decoder = decoder.map_err(failed)?;
    let (width, height) = decoder.dimensions();
    if !(1..=MAX_PIXELS).contains(&(u64::from(width) * u64::from(height))) {
        bail!("{} is {width} × {height} pixels, which is too large to place", path.display());
    }
    upright(decoder).map_err(failed)
}

/// Decodes a picture, and turns it upright if its camera recorded an orientation.
fn upright(mut decoder: impl ImageDecoder) -> ImageResult<Bitmap> {
    let orientation = decoder.orientation()?;
    let mut picture = DynamicImage::from_decoder(decoder)?;
    picture.apply_orientation(orientation);
    Ok(picture.into_rgba8())
}
