//! Writes animated PNG, with exact colours and alpha. Each frame holds the rectangle that changed.

use std::io::{self, Write};
use std::ops::Range;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use png::chunk::{IDAT, acTL, fcTL, fdAT};

use super::{MovieWriter, changed_region, for_each_band, rows_of};
use crate::display::pixels::Pixel;
use crate::export::png::{DEFLATE_LEVEL, filter_rows, write_header};

pub(super) fn write(
    movie: &MovieWriter<'_>,
    script: Option<&str>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let has_alpha = movie.has_alpha;
    let mut writer = write_header(movie.pixel_counts, movie.dpi, has_alpha, script, out)?;
    writer.write_chunk(acTL, &big_endian_u32s([movie.frame_count, 0]))?;

    let width = movie.pixel_counts[0] as usize;
    let paint = |(): &mut (), list| {
        let mut pixels = Vec::with_capacity(width * movie.pixel_counts[1] as usize);
        for_each_band(&list, |band| pixels.extend_from_slice(band));
        pixels
    };
    let encode = |(): &mut (), current: &Vec<Pixel>, previous: Option<&Vec<Pixel>>| {
        let region = changed_region(current, previous.map(Vec::as_slice), width);
        let rows: Vec<&[Pixel]> = rows_of(current, width, &region).collect();
        let mut lines = Vec::new();
        let mut deflater = ZlibEncoder::new(Vec::new(), Compression::new(DEFLATE_LEVEL));
        for rows in rows.chunks(64) {
            filter_rows(&rows.concat(), region[0].len(), has_alpha, &mut lines);
            deflater.write_all(&lines)?;
        }
        Ok((region.clone(), deflater.finish()?))
    };
    movie.render_frames(movie.dpi, paint, encode, |index, (region, deflated)| {
        // The first frame is the `IDAT` that a plain PNG reader shows, which has no sequence number.
        let sequence_number = (2 * index).saturating_sub(1);
        writer.write_chunk(fcTL, &frame_control(sequence_number, &region, movie.fps))?;
        if index == 0 {
            writer.write_chunk(IDAT, &deflated)?;
        } else {
            writer
                .write_chunk(fdAT, &[big_endian_u32s([sequence_number + 1]), deflated].concat())?;
        }
        Ok(())
    })?;
    Ok(writer.finish()?)
}

fn big_endian_u32s<const N: usize>(numbers: [usize; N]) -> Vec<u8> {
    numbers.into_iter().flat_map(|number| (number as u32).to_be_bytes()).collect()
}

/// The `fcTL` chunk of a frame that replaces its rectangle, and is left in place for the next
/// frame.
fn frame_control(sequence_number: usize, [columns, rows]: &[Range<usize>; 2], fps: f64) -> Vec<u8> {
    let mut bytes =
        big_endian_u32s([sequence_number, columns.len(), rows.len(), columns.start, rows.start]);
    let delay_fraction: [u16; 2] = [100, (fps * 100.0).round() as u16];
    bytes.extend(delay_fraction.into_iter().flat_map(u16::to_be_bytes).chain([0, 0]));
    bytes
}
