//! Writes GIF. One palette serves all frames, with no dithering, so nothing flickers; and each
//! frame holds only the rectangle that changed.

use std::io::{self, Write};

use gif::{DisposalMethod, Encoder, Frame, Repeat};

use super::palette::{ColorHistogram, PaletteCache, TRANSPARENT_INDEX};
use super::{MovieWriter, changed_region, for_each_band, lzw, on_white, rows_of};

/// The colours are counted in small copies of all frames, of about this many pixels each.
const SAMPLE_PIXELS: f64 = 20_000.0;
/// The shortest run of unchanged pixels that is made transparent. A shorter one compresses better
/// as it is.
const MIN_RUN: usize = 16;

pub(super) fn write(movie: &MovieWriter<'_>, out: &mut dyn Write) -> io::Result<()> {
    let palette = count_colors(movie)?.palette();
    let [width, height] = movie.pixel_counts.map(|count| count as u16);
    let mut encoder =
        Encoder::new(out, width, height, &palette.bytes()).map_err(io::Error::other)?;
    encoder.set_repeat(Repeat::Infinite).map_err(io::Error::other)?;

    let paint = |cache: &mut PaletteCache, list| {
        let mut indices = Vec::with_capacity(usize::from(width) * usize::from(height));
        for_each_band(&on_white(list), |band| cache.extend(&palette, band, &mut indices));
        indices
    };
    let encode = |_: &mut PaletteCache, current: &Vec<u8>, previous: Option<&Vec<u8>>| {
        Ok(delta_frame(current, previous.map(Vec::as_slice), width.into()))
    };
    // Delays are whole hundredths of a second. Rounding the times keeps the pace true on average.
    let time = |index: usize| (index as f64 * 100.0 / movie.fps.min(50.0)).round();
    movie.render_frames(movie.dpi, paint, encode, |index, mut frame| {
        frame.delay = (time(index + 1) - time(index)) as u16;
        encoder.write_lzw_pre_encoded_frame(&frame).map_err(io::Error::other)
    })?;
    encoder.into_inner().map(drop).map_err(io::Error::other)
}

/// Counts the colours of all frames, which are painted at a lower resolution for it.
fn count_colors(movie: &MovieWriter<'_>) -> io::Result<ColorHistogram> {
    let pixels: f64 = movie.pixel_counts.iter().copied().map(f64::from).product();
    // A frame shrinks by at most four, so no voxel that covers four pixels by four is missed.
    let shrink = if pixels > 4.0 * SAMPLE_PIXELS { (pixels / SAMPLE_PIXELS).sqrt() } else { 1.0 };
    let dpi = (movie.dpi / shrink.min(4.0)).max(1.0);
    let mut histogram = ColorHistogram::default();
    let paint = |(): &mut (), list| {
        let list = on_white(list);
        let mut pixels = Vec::new();
        for_each_band(&list, |band| pixels.extend_from_slice(band));
        (ColorHistogram::inks(&list), pixels)
    };
    movie.render_frames(
        dpi,
        paint,
        |(), current, _| Ok(current.clone()),
        |_, (inks, pixels)| {
            histogram.add(&inks, &pixels);
            Ok(())
        },
    )?;
    Ok(histogram)
}

/// The compressed frame that turns the previous picture of palette indices into the current one.
fn delta_frame(current: &[u8], previous: Option<&[u8]>, width: usize) -> Frame<'static> {
    let region = changed_region(current, previous, width);
    let mut indices = rows_of(current, width, &region).collect::<Vec<_>>().concat();
    let old_rows = previous.into_iter().flat_map(|previous| rows_of(previous, width, &region));
    for (row, old) in indices.chunks_mut(region[0].len()).zip(old_rows) {
        for (run, old) in row.chunks_exact_mut(MIN_RUN).zip(old.chunks_exact(MIN_RUN)) {
            if run == old {
                run.fill(TRANSPARENT_INDEX);
            }
        }
    }
    let [columns, rows] = region;
    Frame {
        left: columns.start as u16,
        top: rows.start as u16,
        width: columns.len() as u16,
        height: rows.len() as u16,
        dispose: DisposalMethod::Keep,
        transparent: previous.map(|_| TRANSPARENT_INDEX),
        buffer: lzw::compress(&indices).into(),
        ..Frame::default()
    }
}
