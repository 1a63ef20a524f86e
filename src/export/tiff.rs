//! Writes baseline TIFF, eight bits a channel, compressed with LZW, as journals ask for it.

use std::io::{self, Cursor, Write};

use rayon::prelude::*;
use tiff::TiffResult;
use tiff::encoder::{Rational, TiffEncoder};
use tiff::tags::{
    CompressionMethod, ExtraSamples, PhotometricInterpretation, PlanarConfiguration, Predictor,
    ResolutionUnit, Tag,
};
use weezl::BitOrder;
use weezl::encode::Encoder;

use super::raster::{BAND_HEIGHT, Rasterizer};
use crate::display::DisplayList;
use crate::display::pixels::{Pixel, demultiplied};

pub(super) fn write(list: &DisplayList, out: &mut dyn Write) -> io::Result<()> {
    let channels = if list.background.alpha < 255 { 4 } else { 3 };
    let rasterizer = Rasterizer::new(list);
    let compress = |band: &mut Vec<Pixel>, index: u32| {
        rasterizer.paint_band(index, band);
        let bytes = horizontal_differences(band, list.pixel_counts[0] as usize, channels);
        Encoder::with_tiff_size_switch(BitOrder::Msb, 8).encode(&bytes).map_err(io::Error::other)
    };
    let strips = (0..rasterizer.band_count()).into_par_iter().map_init(Vec::new, compress);
    let file = assemble(list, channels, strips.collect::<io::Result<_>>()?);
    out.write_all(&file.map_err(io::Error::other)?)
}

/// Applies TIFF's horizontal predictor: from each channel, that of the pixel to its left is
/// subtracted.
fn horizontal_differences(band: &[Pixel], width: usize, channels: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(band.len() * channels);
    for row in band.chunks(width) {
        let mut left = [0_u8; 4];
        for pixel in row.iter().map(|&pixel| demultiplied(pixel).channels()) {
            bytes.extend((0..channels).map(|channel| pixel[channel].wrapping_sub(left[channel])));
            left = pixel;
        }
    }
    bytes
}

/// Builds the file from its compressed strips, one for each band.
fn assemble(list: &DisplayList, channels: usize, strips: Vec<Vec<u8>>) -> TiffResult<Vec<u8>> {
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file)?;
    let mut image = encoder.image_directory()?;
    let mut offsets: Vec<u32> = Vec::new();
    let mut lengths: Vec<u32> = Vec::new();
    for mut strip in strips {
        lengths.push(strip.len().try_into()?);
        // Whatever follows must start on a word boundary.
        strip.resize(strip.len().next_multiple_of(4), 0);
        offsets.push(image.write_data(&strip[..])?.try_into()?);
    }
    let denominator = if list.dpi.fract() == 0.0 { 1 } else { 1000 };
    let dpi = Rational { n: (list.dpi * f64::from(denominator)).round() as u32, d: denominator };
    image.write_tag(Tag::ImageWidth, list.pixel_counts[0])?;
    image.write_tag(Tag::ImageLength, list.pixel_counts[1])?;
    image.write_tag(Tag::BitsPerSample, &[8_u16; 4][..channels])?;
    image.write_tag(Tag::Compression, CompressionMethod::LZW.to_u16())?;
    image.write_tag(Tag::PhotometricInterpretation, PhotometricInterpretation::RGB.to_u16())?;
    image.write_tag(Tag::StripOffsets, &offsets[..])?;
    image.write_tag(Tag::SamplesPerPixel, channels as u16)?;
    image.write_tag(Tag::RowsPerStrip, BAND_HEIGHT)?;
    image.write_tag(Tag::StripByteCounts, &lengths[..])?;
    image.write_tag(Tag::XResolution, dpi.clone())?;
    image.write_tag(Tag::YResolution, dpi)?;
    image.write_tag(Tag::PlanarConfiguration, PlanarConfiguration::Chunky.to_u16())?;
    image.write_tag(Tag::ResolutionUnit, ResolutionUnit::Inch.to_u16())?;
    image.write_tag(Tag::Predictor, Predictor::Horizontal.to_u16())?;
    if channels == 4 {
        image.write_tag(Tag::ExtraSamples, ExtraSamples::UnassociatedAlpha.to_u16())?;
    }
    image.finish()?;
    Ok(file.into_inner())
}
