//! Voxels stored as one plain array, with its axes in any order. Most volume formats are this and
//! a header.

use std::ops::Range;

use super::frame_cache::{FrameCache, FrameReader};
use super::stream::{Store, Stream};
use super::voxel_buffer::{DataType, VoxelBuffer};
use crate::data::{Frame, Frames, Scaling};
use crate::diagnostic::Result;
use crate::space::Grid;

/// How many voxels are read at once when they cannot go straight to their place.
const CHUNK_VOXELS: usize = 1 << 14;

/// How much is taken from one pass through a file whose frames are interleaved.
const INTERLEAVED_BYTES: usize = 48 << 20;

/// Where and how a file holds its voxels.
pub(super) struct ArrayLayout {
    pub store: Store,
    pub offset: u64,
    pub data_type: DataType,
    pub is_big_endian: bool,
    pub scaling: Scaling,
    pub grid: Grid,
    /// Those past the third are frames.
    pub shape: Vec<usize>,
    /// The axes as they are stored, the fastest first, each with whether it runs backward. Empty if
    /// they are in their own order.
    pub order: Vec<(usize, bool)>,
}

/// One axis of the stored array.
#[derive(Clone, Copy)]
struct StoredAxis {
    count: usize,
    /// What one step along it adds to a voxel's place among those of all frames.
    stride: isize,
}

struct ArrayReader {
    layout: ArrayLayout,
    /// Neighbours that continue each other are merged.
    axes: Vec<StoredAxis>,
    /// The place of the first stored voxel.
    start: usize,
    /// Left where the last frame ended, so that reading frames in order inflates the file once.
    stream: Option<Stream>,
}

impl ArrayLayout {
    /// Unscaled, little-endian and in order, from the start of a store.
    pub fn plain(store: Store, data_type: DataType, grid: Grid, shape: &[usize]) -> Self {
        let (scaling, shape, order) = (Scaling::NONE, shape.to_vec(), Vec::new());
        Self { store, offset: 0, data_type, is_big_endian: false, scaling, grid, shape, order }
    }

    /// The bytes of all frames.
    pub fn length(&self) -> u64 {
        let size = self.data_type.size() as u64;
        self.shape.iter().fold(size, |bytes, &count| bytes.saturating_mul(count as u64))
    }

    /// Checks that the file is as long as it must be, and reads no voxels yet.
    pub fn open(self) -> Result<Box<dyn Frames>> {
        let frame_bytes = self.data_type.frame_bytes(self.grid.shape);
        let frame_bytes =
            frame_bytes.map_err(|error| error.in_impossible_header(&self.store.path))?;
        self.store.require_length(self.length().saturating_add(self.offset), frame_bytes)?;

        let own_order = (0..self.shape.len()).map(|axis| (axis, false)).collect();
        let (mut axes, mut start) = (Vec::<StoredAxis>::new(), 0);
        for &(axis, is_backward) in if self.order.is_empty() { &own_order } else { &self.order } {
            let (count, stride) = (self.shape[axis], self.shape[..axis].iter().product::<usize>());
            start += if is_backward { (count - 1) * stride } else { 0 };
            let stride = if is_backward { -(stride as isize) } else { stride as isize };
            match axes.last_mut() {
                _ if count == 1 => {}
                Some(last)
                    if last.stride * last.count as isize == stride
                        && (axis < 3 || last.stride.unsigned_abs() >= self.grid.voxel_count()) =>
                {
                    last.count *= count;
                }
                _ => axes.push(StoredAxis { count, stride }),
            }
        }
        axes.extend(axes.is_empty().then_some(StoredAxis { count: 1, stride: 1 }));
        let frame_count = self.shape.iter().skip(3).product();
        Ok(FrameCache::boxed(
            ArrayReader { layout: self, axes, start, stream: None },
            frame_count,
            frame_bytes,
        ))
    }
}

impl ArrayReader {
    fn crosses_frames(&self, axis: &StoredAxis) -> bool {
        axis.stride.unsigned_abs() >= self.layout.grid.voxel_count() && axis.count > 1
    }

    /// How many voxels are stored before the one at a place.
    fn stored_index(&self, place: usize) -> u64 {
        self.axes.iter().rev().fold(0, |before, axis| {
            let index = place / axis.stride.unsigned_abs() % axis.count;
            before * axis.count as u64
                + (if axis.stride < 0 { axis.count - 1 - index } else { index }) as u64
        })
    }

    /// Reads some voxels of all frames in one pass, with either the frames or the voxels changing fastest.
    fn gather(&mut self, offsets: &[usize], has_frames_fastest: bool) -> Result<Vec<f32>> {
        let mut stream = self.stream.take().map_or_else(|| self.layout.store.open(), Ok)?;
        let ArrayLayout { data_type, is_big_endian, grid, scaling, offset, .. } = self.layout;
        let (size, count) = (data_type.size(), self.layout.shape.iter().skip(3).product::<usize>());
        // Each as what it adds to a stored index, and to a place in the answer.
        let mut voxels: Vec<(u64, usize)> = offsets
            .iter()
            .enumerate()
            .map(|(n, &own)| (self.stored_index(own), n * count))
            .collect();
        let mut frames: Vec<(u64, usize)> =
            (0..count).map(|n| (self.stored_index(n * grid.voxel_count()), n)).collect();
        voxels.sort_unstable();
        frames.sort_unstable();
        let (outer, inner) =
            if has_frames_fastest { (&voxels, &frames) } else { (&frames, &voxels) };
        let (mut buffer, first) =
            (VoxelBuffer::new(data_type, offsets.len() * count)?, self.stored_index(0));
        let (mut chunk, mut held) = (Vec::new(), 0..0);
        for (a, b) in outer.iter().flat_map(|a| inner.iter().map(move |b| (a, b))) {
            let byte = (a.0 + b.0 - first) * size as u64;
            if !held.contains(&byte) {
                held = byte..self.layout.length().min(byte + (CHUNK_VOXELS / 4 * size) as u64);
                chunk.resize((held.end - byte) as usize, 0);
                stream.seek(offset + byte)?;
                stream.read_exact(&mut chunk)?;
                data_type.make_native(&mut chunk, is_big_endian);
            }
            buffer.put(a.1 + b.1, 1, &chunk[(byte - held.start) as usize..][..size]);
        }
        self.stream = Some(stream);
        Ok(buffer
            .finish(Grid { shape: [offsets.len() * count, 1, 1], ..grid }, scaling)
            .field()
            .to_values())
    }

    /// The place of the first voxel of a line, which is a run along the fastest axis.
    fn start_of(&self, mut line: usize) -> usize {
        self.axes[1..].iter().fold(self.start, |place, axis| {
            let index = line % axis.count;
            line /= axis.count;
            place.wrapping_add_signed(index as isize * axis.stride)
        })
    }
}

impl FrameReader for ArrayReader {
    fn series(&mut self, offsets: &[usize]) -> Option<Result<Vec<f32>>> {
        let runs =
            self.axes.chunk_by(|a, b| self.crosses_frames(a) == self.crosses_frames(b)).count();
        (runs <= 2).then(|| self.gather(offsets, self.crosses_frames(&self.axes[0])))
    }

    /// Frames that are interleaved each cost a pass through the whole file.
    fn batch_size(&self, capacity: usize, count: usize) -> usize {
        let is_interleaved = self
            .axes
            .windows(2)
            .any(|pair| self.crosses_frames(&pair[0]) && !self.crosses_frames(&pair[1]));
        let frame_bytes = self.layout.grid.voxel_count() * self.layout.data_type.size();
        match is_interleaved {
            true => (INTERLEAVED_BYTES / frame_bytes).min(64),
            false if count <= capacity => count,
            false => 1,
        }
    }

    fn read(&mut self, frames: Range<usize>) -> Result<Vec<Frame>> {
        let mut stream = self.stream.take().map_or_else(|| self.layout.store.open(), Ok)?;
        let ArrayLayout { data_type, is_big_endian, grid, scaling, offset, .. } = self.layout;
        let (volume, size, fastest) = (grid.voxel_count(), data_type.size(), self.axes[0]);
        let blank = |_| {
            VoxelBuffer::new(data_type, volume)
                .map_err(|error| error.within(self.layout.store.path.display()))
        };
        let mut buffers: Vec<VoxelBuffer> = frames.clone().map(blank).collect::<Result<_>>()?;
        let mut chunk = Vec::new();
        let is_across = self.crosses_frames(&fastest);
        let line_count: usize = self.axes[1..].iter().map(|axis| axis.count).product();
        for line in 0..line_count {
            let start = self.start_of(line);
            if !is_across && !frames.contains(&(start / volume)) {
                continue;
            }
            stream.seek(offset + (line * fastest.count * size) as u64)?;
            let buffer = buffers.get_mut((start / volume).wrapping_sub(frames.start));
            if let Some(all) =
                buffer.and_then(VoxelBuffer::direct).filter(|_| fastest.stride == 1 && !is_across)
            {
                let bytes = &mut all[start % volume * size..][..fastest.count * size];
                stream.read_exact(bytes)?;
                data_type.make_native(bytes, is_big_endian);
                continue;
            }
            for from in (0..fastest.count).step_by(CHUNK_VOXELS) {
                chunk.resize(CHUNK_VOXELS.min(fastest.count - from) * size, 0);
                stream.read_exact(&mut chunk)?;
                data_type.make_native(&mut chunk, is_big_endian);
                let place = |index: usize| {
                    start.wrapping_add_signed((from + index) as isize * fastest.stride)
                };
                if !is_across {
                    buffers[start / volume - frames.start].put(
                        place(0) % volume,
                        fastest.stride,
                        &chunk,
                    );
                    continue;
                }
                let (frame, step) = (place(0) / volume, fastest.stride / volume as isize);
                for (index, voxel) in (0..).zip(chunk.chunks_exact(size)) {
                    let own = frame.wrapping_add_signed(index * step).wrapping_sub(frames.start);
                    buffers
                        .get_mut(own)
                        .into_iter()
                        .for_each(|buffer| buffer.put(start % volume, 1, voxel));
                }
            }
        }
        if stream.position() == offset + self.layout.length() {
            stream.finish()?;
        }
        self.stream =
            Some(stream).filter(|_| volume * frames.len() < self.layout.shape.iter().product());
        Ok(buffers.into_iter().map(|buffer| buffer.finish(grid, scaling)).collect())
    }
}
