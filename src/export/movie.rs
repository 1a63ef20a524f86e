//! Writes movies, which are display lists one after another, as GIF, APNG or MP4.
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
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};

use parking_lot::Mutex;

use super::Format;
use super::raster::Rasterizer;
use crate::data::Color;
use crate::display::DisplayList;
use crate::display::pixels::Pixel;

/// A movie whose frames are composed on demand while it is written.
pub(crate) struct MovieWriter<'a> {
    pub frame_count: usize,
    pub fps: f64,
    pub dpi: f64,
    /// The width and height in pixels, which are the same in every frame.
    pub pixel_counts: [u32; 2],
    pub has_alpha: bool,
    pub threads: usize,
    /// Composes the frame of an index at a resolution in dpi.
    pub frame: &'a (dyn Fn(usize, f64) -> io::Result<DisplayList> + Sync),
}

/// What the threads of [`MovieWriter::render_frames`] share. One at a time takes the next frame from it.
struct FrameQueue<Painted, Encoded> {
    next_index: usize,
    /// Where the frame before the next will arrive once it is painted.
    previous: Option<Receiver<Arc<Painted>>>,
    /// Takes, in the frames' order, the receiver at which each will arrive once it is encoded. It
    /// is `None` after the last frame or an error.
    results: Option<SyncSender<Receiver<io::Result<Encoded>>>>,
}

impl MovieWriter<'_> {
    /// Writes the movie, and embeds `script` if the format can carry one.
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

    /// Composes, paints and encodes every frame on several threads, and hands the results to
    /// `consume` in order. `encode` gets a painted frame and the one before it. Each thread has its
    /// own `State`.
    pub fn render_frames<State: Default, Painted: Send + Sync, Encoded: Send>(
        &self,
        dpi: f64,
        paint: impl Fn(&mut State, DisplayList) -> Painted + Sync,
        encode: impl Fn(&mut State, &Painted, Option<&Painted>) -> io::Result<Encoded> + Sync,
        mut consume: impl FnMut(usize, Encoded) -> io::Result<()>,
    ) -> io::Result<()> {
        let (results_sender, results) = mpsc::sync_channel(self.threads);
        let queue: Mutex<FrameQueue<Painted, Encoded>> =
            Mutex::new(FrameQueue { next_index: 0, previous: None, results: Some(results_sender) });
        // This returns `None` when there is nothing more to do.
        let render_next = |state: &mut State| {
            let (painted_sender, painted_receiver) = mpsc::channel();
            let (encoded_sender, encoded_receiver) = mpsc::channel();

            // The lock is held while the frame is composed, so that frames are composed in order.
            let mut queue = queue.lock();
            let results = queue.results.take()?;
            results.send(encoded_receiver).ok()?;
            let list = (self.frame)(queue.next_index, dpi);
            let previous = queue.previous.replace(painted_receiver);
            queue.next_index += 1;
            queue.results =
                (queue.next_index < self.frame_count && list.is_ok()).then_some(results);
            drop(queue);

            let encoded = list.and_then(|list| {
                let painted = Arc::new(paint(state, list));
                painted_sender.send(painted.clone()).ok();
                let previous = previous.map(|previous| previous.recv().map_err(io::Error::other));
                encode(state, &painted, previous.transpose()?.as_deref())
            });
            encoded_sender.send(encoded).ok()
        };
        std::thread::scope(|scope| {
            for _ in 0..self.threads.clamp(1, self.frame_count) {
                scope.spawn(|| {
                    let mut state = State::default();
                    while render_next(&mut state).is_some() {}
                });
            }
            // Returning early drops `results`, which stops the threads.
            for (index, result) in results.into_iter().enumerate() {
                consume(index, result.recv().map_err(io::Error::other)??)?;
            }
            Ok(())
        })
    }
}

/// Calls `consume` with a list's pixels, a band of whole rows at a time from the top.
fn for_each_band(list: &DisplayList, mut consume: impl FnMut(&[Pixel])) {
    let rasterizer = Rasterizer::new(list);
    let mut band = Vec::new();
    for index in 0..rasterizer.band_count() {
        rasterizer.paint_band(index, &mut band);
        consume(&band);
    }
}

/// Puts white behind a list's background, for a format that has no transparency.
fn on_white(mut list: DisplayList) -> DisplayList {
    list.background = list.background.over(Color::WHITE);
    list
}

/// The columns and rows in which a frame differs from the previous one. If they are equal, it is
/// the first pixel, since a frame cannot be empty.
fn changed_region<T: PartialEq>(
    current: &[T],
    previous: Option<&[T]>,
    width: usize,
) -> [Range<usize>; 2] {
    let Some(previous) = previous else { return [0..width, 0..current.len() / width] };
    let (mut left, mut right) = (width, 0);
    let mut rows: Option<Range<usize>> = None;
    for (y, (current, previous)) in current.chunks(width).zip(previous.chunks(width)).enumerate() {
        if current != previous {
            let differs = |&x: &usize| current[x] != previous[x];
            // Most rows change only within the columns that are known already.
            if current[..left] != previous[..left] {
                left = (0..left).find(differs).unwrap_or(left);
            }
            if current[right..] != previous[right..] {
                right = (right..width).rfind(differs).map_or(right, |x| x + 1);
            }
            rows = Some(rows.map_or(y, |rows| rows.start)..y + 1);
        }
    }
    rows.map_or([0..1, 0..1], |rows| [left..right, rows])
}

/// The rows of a rectangular region of a frame.
fn rows_of<'a, T>(
    frame: &'a [T],
    width: usize,
    [columns, rows]: &'a [Range<usize>; 2],
) -> impl Iterator<Item = &'a [T]> {
    rows.clone().map(move |y| &frame[y * width..][columns.clone()])
}
