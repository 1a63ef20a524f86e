//! Movies: display lists one after another, as GIF, APNG or MP4.
//!
//! Frames are composed in order, so that a series is read once from front to back, and are painted
//! and compressed on several threads. Only a few are in memory at a time.

mod apng;
mod gif;
mod lzw;
mod mp4;
mod palette;

use std::io::{self, Write};
use std::ops::Range;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, PoisonError};

use super::Format;
use super::raster::Rasterizer;
use crate::data::Color;
use crate::display::DisplayList;
use crate::display::pixels::Pixel;

pub(crate) struct MovieWriter<'a> {
    pub frame_count: usize,
    pub fps: f64,
    pub dpi: f64,
    /// The same in every frame.
    pub pixel_counts: [u32; 2],
    pub has_alpha: bool,
    pub threads: usize,
    /// Composes a frame at a resolution.
    pub frame: &'a (dyn Fn(usize, f64) -> io::Result<DisplayList> + Sync),
}

impl MovieWriter<'_> {
    /// Writes a movie. `script` is carried by the formats that can.
    pub fn write(
        &self,
        format: Format,
        script: Option<&str>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match format {
            Format::Gif => gif::write(self, out),
            Format::Apng => apng::write(self, script, out),
            Format::Mp4 => mp4::write(self, out),
            _ => Err(io::Error::other("that format holds no movie")),
        }
    }

    /// Turns each frame into a picture, then that and the picture before it into a result, and
    /// hands the results to `take` in order. Each thread has a `State` of its own.
    pub fn develop<State: Default, Picture: Send + Sync, Made: Send>(
        &self,
        dpi: f64,
        paint: impl Fn(&mut State, DisplayList) -> Picture + Sync,
        encode: impl Fn(&mut State, &Picture, Option<&Picture>) -> io::Result<Made> + Sync,
        mut take: impl FnMut(usize, Made) -> io::Result<()>,
    ) -> io::Result<()> {
        let (announce, results) = mpsc::sync_channel(self.threads);
        // The next frame, where the picture before it will arrive, and the queue of results.
        let turn: Mutex<(usize, Option<Receiver<Arc<Picture>>>, _)> =
            Mutex::new((0, None, Some(announce)));
        let one = |state: &mut State| {
            let ((publish, published), (deliver, result)) = (mpsc::channel(), mpsc::channel());
            let mut turn = turn.lock().unwrap_or_else(PoisonError::into_inner);
            let (next, before, announce) = &mut *turn;
            let (index, queue) = (*next, announce.take()?);
            queue.send(result).ok()?;
            let (list, before) = ((self.frame)(index, dpi), before.replace(published));
            *next += 1;
            *announce = (*next < self.frame_count && list.is_ok()).then_some(queue);
            drop(turn);
            let made = list.and_then(|list| {
                let picture = Arc::new(paint(state, list));
                publish.send(picture.clone()).ok();
                let before = before.map(|before| before.recv().map_err(io::Error::other));
                encode(state, &picture, before.transpose()?.as_deref())
            });
            deliver.send(made).ok()
        };
        std::thread::scope(|scope| {
            for _ in 0..self.threads.clamp(1, self.frame_count) {
                scope.spawn(|| {
                    let mut state = State::default();
                    while one(&mut state).is_some() {}
                });
            }
            // Leaving drops the queue, which stops the threads.
            results.into_iter().enumerate().try_for_each(|(index, result)| {
                take(index, result.recv().map_err(io::Error::other)??)
            })
        })
    }
}

/// Calls `take` with a list's pixels, some whole rows at a time from the top.
fn for_each_band(list: &DisplayList, mut take: impl FnMut(&[Pixel])) {
    let (rasterizer, mut band) = (Rasterizer::new(list), Vec::new());
    for index in 0..rasterizer.band_count() {
        rasterizer.paint_band(index, &mut band);
        take(&band);
    }
}

/// A list for a format that has no transparency.
fn on_white(mut list: DisplayList) -> DisplayList {
    list.background = list.background.over(Color::WHITE);
    list
}

/// The columns and rows in which two pictures differ. If they do not, it is the first pixel, since
/// a frame cannot be empty.
fn changed<T: PartialEq>(now: &[T], before: Option<&[T]>, width: usize) -> [Range<usize>; 2] {
    let Some(before) = before else { return [0..width, 0..now.len() / width] };
    let (mut left, mut right, mut rows) = (width, 0, None::<Range<usize>>);
    for (y, (now, before)) in now.chunks(width).zip(before.chunks(width)).enumerate() {
        if now != before {
            let differs = |&x: &usize| now[x] != before[x];
            // Most rows change only within the columns that are known already.
            if now[..left] != before[..left] {
                left = (0..left).find(differs).unwrap_or(left);
            }
            if now[right..] != before[right..] {
                right = (right..width).rfind(differs).map_or(right, |x| x + 1);
            }
            rows = Some(rows.map_or(y, |rows| rows.start)..y + 1);
        }
    }
    rows.map_or([0..1, 0..1], |rows| [left..right, rows])
}

/// The rows of a part of a picture.
fn rows_of<'a, T>(
    picture: &'a [T],
    width: usize,
    [columns, rows]: &'a [Range<usize>; 2],
) -> impl Iterator<Item = &'a [T]> {
    rows.clone().map(move |y| &picture[y * width..][columns.clone()])
}
