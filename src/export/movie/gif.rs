//! GIF. One table of colours serves all frames, with no dithering, so nothing flickers; and each
//! frame holds only the rectangle that changed.

use std::io::{self, Write};

use gif::{DisposalMethod, Encoder, Frame, Repeat};

use super::palette::{CLEAR_INDEX, ColorHistogram, PaletteCache};
use super::{MovieWriter, changed, for_each_band, lzw, on_white, rows_of};

/// The colours are counted in small copies of all frames, of about this many pixels each.
const CENSUS_PIXELS: f64 = 20_000.0;
/// Shorter runs of unchanged pixels cost more as transparency than as themselves.
const MIN_RUN: usize = 16;

pub(super) fn write(movie: &MovieWriter<'_>, out: &mut dyn Write) -> io::Result<()> {
    let palette = census(movie)?.palette();
    let [width, height] = movie.pixel_counts.map(|count| count as u16);
    let mut encoder =
        Encoder::new(out, width, height, &palette.bytes()).map_err(io::Error::other)?;
    encoder.set_repeat(Repeat::Infinite).map_err(io::Error::other)?;

    let paint = |lookup: &mut PaletteCache, list| {
        let mut indices = Vec::with_capacity(usize::from(width) * usize::from(height));
        for_each_band(&on_white(list), |band| lookup.extend(&palette, band, &mut indices));
        indices
    };
    let encode = |_: &mut PaletteCache, now: &Vec<u8>, before: Option<&Vec<u8>>| {
        Ok(difference(now, before.map(Vec::as_slice), width.into()))
    };
    // Delays are whole hundredths of a second. Rounding the times keeps the pace true on average.
    let time = |index: usize| (index as f64 * 100.0 / movie.fps.min(50.0)).round();
    movie.develop(movie.dpi, paint, encode, |index, mut frame| {
        frame.delay = (time(index + 1) - time(index)) as u16;
        encoder.write_lzw_pre_encoded_frame(&frame).map_err(io::Error::other)
    })?;
    encoder.into_inner().map(drop).map_err(io::Error::other)
}

fn census(movie: &MovieWriter<'_>) -> io::Result<ColorHistogram> {
    let pixels: f64 = movie.pixel_counts.iter().copied().map(f64::from).product();
    // No voxel that covers four pixels by four is missed.
    let shrink = if pixels > 4.0 * CENSUS_PIXELS { (pixels / CENSUS_PIXELS).sqrt() } else { 1.0 };
    let dpi = (movie.dpi / shrink.min(4.0)).max(1.0);
    let mut census = ColorHistogram::default();
    let paint = |(): &mut (), list| {
        let (list, mut pixels) = (on_white(list), Vec::new());
        for_each_band(&list, |band| pixels.extend_from_slice(band));
        (ColorHistogram::inks(&list), pixels)
    };
    movie.develop(
        dpi,
        paint,
        |(), now, _| Ok(now.clone()),
        |_, (inks, pixels)| {
            census.add(&inks, &pixels);
            Ok(())
        },
    )?;
    Ok(census)
}

/// A frame that turns one picture into the next, compressed.
fn difference(now: &[u8], before: Option<&[u8]>, width: usize) -> Frame<'static> {
    let part = changed(now, before, width);
    let mut indices = rows_of(now, width, &part).collect::<Vec<_>>().concat();
    let old_rows = before.into_iter().flat_map(|before| rows_of(before, width, &part));
    for (row, old) in indices.chunks_mut(part[0].len()).zip(old_rows) {
        for (run, old) in row.chunks_exact_mut(MIN_RUN).zip(old.chunks_exact(MIN_RUN)) {
            if run == old {
                run.fill(CLEAR_INDEX);
            }
        }
    }
    let [columns, rows] = part;
    Frame {
        left: columns.start as u16,
        top: rows.start as u16,
        width: columns.len() as u16,
        height: rows.len() as u16,
        dispose: DisposalMethod::Keep,
        transparent: before.map(|_| CLEAR_INDEX),
        buffer: lzw::compress(&indices).into(),
        ..Frame::default()
    }
}
