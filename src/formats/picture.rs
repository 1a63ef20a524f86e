//! Pictures from other programs: PNG and JPEG as bitmaps, and SVG and PDF as vector artwork.
//!
//! A picture is read from its own bytes alone. Whatever it names outside itself is left out, with a
//! warning.

pub(crate) mod artwork;
mod builder;
mod labels;
mod pdf;
mod rasterize;
mod svg;

use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use flate2::read::MultiGzDecoder;
use glam::DVec2;
use image::{DynamicImage, ImageDecoder, ImageReader, ImageResult};

use super::file_name;
use super::stream::{read_file, read_whole};
use crate::diagnostic::{Error, Result, bail, without_panic};
use artwork::Artwork;

const MAX_MIB: u64 = 256;
const MAX_PIXELS: u64 = 100_000_000;
/// A bitmap with no size is placed at this many pixels a millimetre, which is 300 dpi.
const PIXELS_PER_MM: f64 = 300.0 / 25.4;
/// The stack of the thread that reads artwork. The parsers recurse as deep as a file nests.
const STACK_BYTES: usize = 64 << 20;

/// Pixels with straight alpha, the top row first.
pub(crate) type Bitmap = image::RgbaImage;

/// What a picture's file holds. Its units are pixels for a bitmap, and millimetres for artwork.
pub(crate) enum PictureContent {
    Bitmap(Arc<Bitmap>),
    Artwork(Artwork),
}

impl PictureContent {
    /// The picture's width and height, in its units.
    pub fn size(&self) -> DVec2 {
        match self {
            Self::Bitmap(bitmap) => DVec2::new(bitmap.width().into(), bitmap.height().into()),
            Self::Artwork(artwork) => artwork.size_mm,
        }
    }

    /// How many of the picture's units make a millimetre at its natural size.
    pub fn units_per_mm(&self) -> f64 {
        match self {
            Self::Bitmap(_) => PIXELS_PER_MM,
            Self::Artwork(_) => 1.0,
        }
    }

    pub fn unit_name(&self) -> &'static str {
        match self {
            Self::Bitmap(_) => "pixels",
            Self::Artwork(_) => "mm",
        }
    }
}

/// Reads one page of a picture, counted from 1. Only a PDF has more than one.
pub(super) fn read(path: &Path, page: usize) -> Result<PictureContent> {
    let mut bytes = read_file(path, MAX_MIB)?;
    if bytes.starts_with(b"\x1f\x8b") {
        bytes = read_whole(MultiGzDecoder::new(&bytes[..]), path, MAX_MIB)?;
    }
    let name = file_name(path);
    let cannot_read_as = |format: &str, error: Error| {
        error.within(format!("cannot read {} as {format} picture", path.display()))
    };
    let start = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes).trim_ascii_start();
    if start.starts_with(b"%PDF") {
        let artwork = guarded(|| pdf::read(bytes, page, &name));
        return artwork.map_err(|error| cannot_read_as("a PDF", error));
    }
    if page != 1 {
        bail!("{} has no page {page}, since only a PDF has several", path.display());
    }
    if start.starts_with(b"<") {
        return guarded(|| svg::read(start, &name))
            .map_err(|error| cannot_read_as("an SVG", error));
    }
    let failed = |error: image::ImageError| {
        cannot_read_as("a PNG, JPEG, SVG or PDF", Error::new(error.to_string()))
    };
    let decoder = decoder(&bytes).map_err(failed)?;
    let (width, height) = decoder.dimensions();
    if !(1..=MAX_PIXELS).contains(&(u64::from(width) * u64::from(height))) {
        bail!("{} is {width} × {height} pixels, which is too large to place", path.display());
    }
    Ok(PictureContent::Bitmap(Arc::new(upright(decoder).map_err(failed)?)))
}

/// Runs a reader of artwork on a thread with a known stack, and turns a parser's panic into an error.
fn guarded(read: impl FnOnce() -> Result<Artwork> + Send) -> Result<PictureContent> {
    let outcome = std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
        let thread = builder.spawn_scoped(scope, || without_panic(read));
        thread.map(|thread| thread.join().ok().flatten())
    });
    match outcome {
        Ok(Some(artwork)) => artwork.map(PictureContent::Artwork),
        Ok(None) => bail!("it is damaged"),
        Err(error) => bail!("no thread can be started to read it: {error}"),
    }
}

/// A decoder that has read the header of a PNG or a JPEG.
fn decoder(bytes: &[u8]) -> ImageResult<impl ImageDecoder> {
    ImageReader::with_format(Cursor::new(bytes), image::guess_format(bytes)?).into_decoder()
}

/// Decodes a picture, and turns it upright if its camera recorded an orientation.
fn upright(mut decoder: impl ImageDecoder) -> ImageResult<Bitmap> {
    let orientation = decoder.orientation()?;
    let mut picture = DynamicImage::from_decoder(decoder)?;
    picture.apply_orientation(orientation);
    Ok(picture.into_rgba8())
}
