//! The frames of one file that are in memory.
//!
//! The last few are kept, so that a movie of a series takes no more memory for being longer. Any
//! other is found again for as long as something else holds it, as a picture on the screen does.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::activity::{DataLoad, file_being_loaded, note_loaded};
use crate::data::{Field, Frame, Frames};
use crate::diagnostic::Result;

/// How many bytes of one file's frames are kept, beyond the one in use.
const MAX_CACHED_BYTES: u64 = 8 << 20;
/// How many of one file's frames are kept, beyond the one in use. A frame brings its histogram and
/// more, so bytes alone are not bound enough.
const MAX_CACHED_FRAMES: u64 = 8;

/// Reads a file's frames on behalf of a [`FrameCache`].
pub(super) trait FrameReader: Send + 'static {
    /// How many frames are worth reading at once, when the cache has room for `capacity` of the
    /// file's `count` frames.
    fn batch_size(&self, _capacity: usize, _count: usize) -> usize {
        1
    }

    fn read(&mut self, frames: Range<usize>) -> Result<Vec<Frame>>;

    /// The values of some voxels in every frame, as [`Frames::series`] gives them; `None` if the
    /// reader has no faster way than reading each frame.
    fn series(&mut self, _offsets: &[usize]) -> Option<Result<Vec<f32>>> {
        None
    }
}

/// A file's frames, read on demand and cached.
pub(super) struct FrameCache<R> {
    /// The number by which loads from the file are known.
    file: u64,
    frame_count: usize,
    /// How many frames are kept beyond the one in use.
    capacity: usize,
    state: Mutex<FrameCacheState<R>>,
}

struct FrameCacheState<R> {
    reader: R,
    /// The frames that the cache keeps in memory, the most recently read first.
    recent: VecDeque<Frame>,
    /// The channels of frames that may still be in memory, by frame index.
    alive: HashMap<usize, Vec<Weak<Field>>>,
}

impl<R: FrameReader> FrameCache<R> {
    pub fn boxed(reader: R, frame_count: usize, frame_bytes: u64) -> Box<dyn Frames> {
        let capacity = (MAX_CACHED_BYTES / frame_bytes.max(1)).min(MAX_CACHED_FRAMES) as usize;
        let state =
            Mutex::new(FrameCacheState { reader, recent: VecDeque::new(), alive: HashMap::new() });
        Box::new(Self { file: file_being_loaded(), frame_count, capacity, state })
    }
}

impl<R: FrameReader> Frames for FrameCache<R> {
    fn series(&self, offsets: &[usize]) -> Option<Result<Vec<f32>>> {
        self.state.lock().reader.series(offsets)
    }

    fn frame(&self, index: usize) -> Result<Frame> {
        let mut state = self.state.lock();
        let FrameCacheState { reader, recent, alive } = &mut *state;
        if let Some(channels) =
            alive.get(&index).and_then(|channels| channels.iter().map(Weak::upgrade).collect())
        {
            return Ok(Frame { channels });
        }
        let batch_size =
            reader.batch_size(self.capacity, self.frame_count).clamp(1, self.frame_count);
        let first = index - index % batch_size;
        recent.truncate((self.capacity + 1).saturating_sub(batch_size));
        alive.retain(|_, channels| channels[0].strong_count() > 0);
        note_loaded(DataLoad { file: self.file, frame: Some(index) });
        let frames = reader.read(first..self.frame_count.min(first + batch_size))?;
        let wanted = frames[index - first].clone();
        for (index, frame) in (first..).zip(frames) {
            alive.insert(index, frame.channels.iter().map(Arc::downgrade).collect());
            recent.push_front(frame);
        }
        Ok(wanted)
    }
}
