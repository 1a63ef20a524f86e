//! The frames of one file that are in memory.
//!
//! The last few are kept, so that a movie of a series takes no more memory for being longer. Any
//! other is found again for as long as something else holds it, as a picture on the screen does.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use crate::data::{Field, Frame, Frames};
use crate::diagnostic::Result;

/// How many bytes of one file's frames are kept, beyond the one in use.
const KEPT_BYTES: u64 = 8 << 20;
/// A frame brings its histogram and more, so their number is bounded too.
const KEPT_FRAMES: u64 = 8;

pub(super) trait Reader: Send + 'static {
    /// How many frames are worth reading at once when there is `room`
    /// for so many of the `count`.
    fn batch(&self, _room: usize, _count: usize) -> usize {
        1
    }

    fn read(&mut self, frames: Range<usize>) -> Result<Vec<Frame>>;

    /// As [`Frames::series`].
    fn series(&mut self, _offsets: &[usize]) -> Option<Result<Vec<f32>>> {
        None
    }
}

pub(super) struct Kept<R> {
    frame_count: usize,
    room: usize,
    state: Mutex<State<R>>,
}

struct State<R> {
    reader: R,
    /// The most recently read first.
    recent: VecDeque<Frame>,
    alive: HashMap<usize, Vec<Weak<Field>>>,
}

impl<R: Reader> Kept<R> {
    pub fn boxed(reader: R, frame_count: usize, frame_bytes: u64) -> Box<dyn Frames> {
        let room = (KEPT_BYTES / frame_bytes.max(1)).min(KEPT_FRAMES) as usize;
        let state = Mutex::new(State { reader, recent: VecDeque::new(), alive: HashMap::new() });
        Box::new(Self { frame_count, room, state })
    }
}

impl<R: Reader> Frames for Kept<R> {
    fn series(&self, offsets: &[usize]) -> Option<Result<Vec<f32>>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).reader.series(offsets)
    }

    fn frame(&self, index: usize) -> Result<Frame> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let State { reader, recent, alive } = &mut *state;
        if let Some(channels) =
            alive.get(&index).and_then(|own| own.iter().map(Weak::upgrade).collect())
        {
            return Ok(Frame { channels });
        }
        let batch = reader.batch(self.room, self.frame_count).clamp(1, self.frame_count);
        let first = index - index % batch;
        recent.truncate((self.room + 1).saturating_sub(batch));
        alive.retain(|_, channels| channels[0].strong_count() > 0);
        let frames = reader.read(first..self.frame_count.min(first + batch))?;
        let wanted = frames[index - first].clone();
        for (index, frame) in (first..).zip(frames) {
            alive.insert(index, frame.channels.iter().map(Arc::downgrade).collect());
            recent.push_front(frame);
        }
        Ok(wanted)
    }
}
