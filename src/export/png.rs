//! Writes PNG. Each band of rows is painted, filtered and deflated by one thread, and the deflated
//! bands are joined into one zlib stream.

use std::io::{self, Write};

use flate2::{Compress, Compression, FlushCompress};
use multiversion::multiversion;
use png::{BitDepth, ColorType, PixelDimensions, SrgbRenderingIntent, Unit};
use rayon::prelude::*;
use zlib_rs::adler32::{adler32, adler32_combine};

use super::raster::Rasterizer;
use crate::display::DisplayList;
use crate::display::pixels::{Pixel, demultiplied};
use crate::formats::embedded_script::PNG_KEYWORD;

/// The fastest level of compression that fits its Huffman codes to the data.
pub(super) const DEFLATE_LEVEL: u32 = 2;
/// How many deflated bands are held in memory before they are written.
const BANDS_AT_ONCE: usize = 64;
const ZLIB_HEADER: [u8; 2] = [0x78, 0x5e];
/// An empty deflate block that is marked as the last.
const LAST_BLOCK: [u8; 2] = [0x03, 0x00];
const FILTER_NONE: u8 = 0;
const FILTER_UP: u8 = 2;

/// The buffers that one thread reuses from band to band.
struct BandBuffers {
    band: Vec<Pixel>,
    filtered: Vec<u8>,
    deflater: Compress,
}

impl BandBuffers {
    fn new() -> Self {
        Self {
            band: Vec::new(),
            filtered: Vec::new(),
            deflater: Compress::new(Compression::new(DEFLATE_LEVEL), false),
        }
    }
}

/// One band's part of the zlib stream.
struct DeflatedBand {
    band: u32,
    deflated: Vec<u8>,
    /// The Adler-32 checksum of the bytes before they were deflated.
    checksum: u32,
    /// The number of bytes before they were deflated.
    length: u64,
}

/// Writes the chunks that come before the pixels.
pub(super) fn write_header<'a>(
    [width, height]: [u32; 2],
    dpi: f64,
    has_alpha: bool,
    script: Option<&str>,
    out: &'a mut dyn Write,
) -> io::Result<png::Writer<&'a mut dyn Write>> {
    let per_metre = (dpi / 25.4 * 1e3).round() as u32;
    let mut encoder = png::Encoder::new(out, width, height);
    encoder.set_color(if has_alpha { ColorType::Rgba } else { ColorType::Rgb });
    encoder.set_depth(BitDepth::Eight);
    encoder.set_source_srgb(SrgbRenderingIntent::Perceptual);
    encoder.set_pixel_dims(Some(PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: Unit::Meter,
    }));
    if let Some(script) = script {
        encoder.add_itxt_chunk(PNG_KEYWORD.into(), script.into())?;
    }
    Ok(encoder.write_header()?)
}

pub(super) fn write(
    list: &DisplayList,
    script: Option<&str>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let width = list.pixel_counts[0];
    let has_alpha = list.background.alpha < 255;
    let mut writer = write_header(list.pixel_counts, list.dpi, has_alpha, script, out)?;
    let rasterizer = Rasterizer::new(list);
    let bands: Vec<u32> = (0..rasterizer.band_count()).collect();
    let mut pending = ZLIB_HEADER.to_vec();
    let mut checksum = 1;
    for bands in bands.chunks(BANDS_AT_ONCE) {
        // Bands are handed out one by one, so that each thread sets up its buffers only once.
        let encode = |buffers: &mut BandBuffers, &index: &u32| {
            rasterizer.paint_band(index, &mut buffers.band);
            filter_rows(&buffers.band, width as usize, has_alpha, &mut buffers.filtered);
            deflate(index, &buffers.filtered, &mut buffers.deflater)
        };
        let deflated_bands = bands.iter().par_bridge().map_init(BandBuffers::new, encode);
        let mut deflated_bands: Vec<DeflatedBand> = deflated_bands.collect::<io::Result<_>>()?;
        deflated_bands.sort_by_key(|band| band.band);
        for band in deflated_bands {
            checksum = adler32_combine(checksum, band.checksum, band.length);
            pending.extend(band.deflated);
            writer.write_chunk(png::chunk::IDAT, &pending)?;
            pending.clear();
        }
    }
    pending.extend(LAST_BLOCK.into_iter().chain(checksum.to_be_bytes()));
    writer.write_chunk(png::chunk::IDAT, &pending)?;
    Ok(writer.finish()?)
}

/// Replaces the contents of `out` with a band's filtered scan lines. The first line is left
/// unfiltered, since the band above is another thread's.
#[multiversion(targets("x86_64+avx+avx2"))]
pub(super) fn filter_rows(band: &[Pixel], width: usize, has_alpha: bool, out: &mut Vec<u8>) {
    let line_length = width * if has_alpha { 4 } else { 3 };
    let mut line = vec![0; line_length];
    let mut above = vec![0_u8; line_length];
    out.clear();
    for pixels in band.chunks(width) {
        if has_alpha {
            for (bytes, &pixel) in line.as_chunks_mut().0.iter_mut().zip(pixels) {
                *bytes = demultiplied(pixel).channels();
            }
        } else {
            for (bytes, pixel) in line.as_chunks_mut().0.iter_mut().zip(pixels) {
                let [red, green, blue, _] = pixel.to_ne_bytes();
                *bytes = [red, green, blue];
            }
        }
        out.push(if out.is_empty() { FILTER_NONE } else { FILTER_UP });
        out.extend(line.iter().zip(&above).map(|(byte, above)| byte.wrapping_sub(*above)));
        std::mem::swap(&mut line, &mut above);
    }
}

/// Deflates a band to a whole number of bytes without ending the stream, so that bands can be
/// joined.
fn deflate(band: u32, bytes: &[u8], deflater: &mut Compress) -> io::Result<DeflatedBand> {
    deflater.reset();
    let mut deflated = Vec::with_capacity(bytes.len() / 8 + 64);
    loop {
        deflater.compress_vec(
            &bytes[deflater.total_in() as usize..],
            &mut deflated,
            FlushCompress::Sync,
        )?;
        if deflated.len() < deflated.capacity() && deflater.total_in() == bytes.len() as u64 {
            return Ok(DeflatedBand {
                band,
                deflated,
                checksum: adler32(1, bytes),
                length: bytes.len() as u64,
            });
        }
        deflated.reserve(deflated.len());
    }
}
