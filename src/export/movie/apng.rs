//! Animated PNG: every colour exact, with alpha. Each frame holds the rectangle that changed.

use std::io::{self, Write};
use std::ops::Range;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use png::chunk::{IDAT, acTL, fcTL, fdAT};

use super::{MovieWriter, changed, for_each_band, rows_of};
use crate::display::pixels::Pixel;
use crate::export::png::{LEVEL, filter, start};

pub(super) fn write(
    movie: &MovieWriter<'_>,
    script: Option<&str>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let has_alpha = movie.has_alpha;
    let mut writer = start(movie.pixel_counts, movie.dpi, has_alpha, script, out)?;
    writer.write_chunk(acTL, &words([movie.frame_count, 0]))?;

    let width = movie.pixel_counts[0] as usize;
    let paint = |(): &mut (), list| {
        let mut pixels = Vec::with_capacity(width * movie.pixel_counts[1] as usize);
        for_each_band(&list, |band| pixels.extend_from_slice(band));
        pixels
    };
    let encode = |(): &mut (), now: &Vec<Pixel>, before: Option<&Vec<Pixel>>| {
        let part = changed(now, before.map(Vec::as_slice), width);
        let (rows, mut lines) = (rows_of(now, width, &part).collect::<Vec<_>>(), Vec::new());
        let mut deflater = ZlibEncoder::new(Vec::new(), Compression::new(LEVEL));
        for rows in rows.chunks(64) {
            filter(&rows.concat(), part[0].len(), has_alpha, &mut lines);
            deflater.write_all(&lines)?;
        }
        Ok((part.clone(), deflater.finish()?))
    };
    movie.develop(movie.dpi, paint, encode, |index, (part, deflated)| {
        // The first frame is the picture that other programs show, and its data has no number.
        let number = (2 * index).saturating_sub(1);
        writer.write_chunk(fcTL, &frame_control(number, &part, movie.fps))?;
        Ok(match index {
            0 => writer.write_chunk(IDAT, &deflated),
            _ => writer.write_chunk(fdAT, &[words([number + 1]), deflated].concat()),
        }?)
    })?;
    Ok(writer.finish()?)
}

fn words<const N: usize>(numbers: [usize; N]) -> Vec<u8> {
    numbers.into_iter().flat_map(|number| (number as u32).to_be_bytes()).collect()
}

/// A frame that replaces its rectangle, and is left in place for the next.
fn frame_control(number: usize, [columns, rows]: &[Range<usize>; 2], fps: f64) -> Vec<u8> {
    let mut bytes = words([number, columns.len(), rows.len(), columns.start, rows.start]);
    let delay_fraction: [u16; 2] = [100, (fps * 100.0).round() as u16];
    bytes.extend(delay_fraction.into_iter().flat_map(u16::to_be_bytes).chain([0, 0]));
    bytes
}
