//! Voxels stored as one plain array, with its axes in any order. Most volume formats are this and
//! a header.

use std::ops::Range;

use super::frame_cache::{FrameCache, FrameReader};
use super::stream::{Store, Stream};
use super::voxel_buffer::{DataType, VoxelBuffer};
use crate::data::{Frame, Frames, Scaling};
use crate::diagnostic::Result;
use crate::space::Grid;

/// How many voxels are read at once when they cannot be read straight into the frame's memory.
const CHUNK_VOXELS: usize = 1 << 14;

/// How many bytes of frames are taken from one pass through a file whose frames are interleaved.
const INTERLEAVED_BYTES: usize = 48 << 20;

/// A run of bytes that is no longer than this is read whole, which is faster than skipping in it.
const MAX_UNSKIPPED_BYTES: usize = 1024;

/// Where and how a file holds its voxels.
pub(super) struct ArrayLayout {
    pub store: Store,
    /// The offset in bytes of the first voxel in the store.
    pub offset: u64,
    pub data_type: DataType,
    pub is_big_endian: bool,
    pub scaling: Scaling,
    pub grid: Grid,
    /// The length of each axis. Axes past the third count frames.
    pub shape: Vec<usize>,
    /// The axes as they are stored, the fastest first. Empty means the order of `shape`, all
    /// forward.
    pub order: Vec<AxisOrder>,
}

/// One entry in an array's storage order.
#[derive(Clone, Copy)]
pub(super) struct AxisOrder {
    /// An index into the array's shape.
    pub axis: usize,
    /// Whether the axis is stored from its last voxel to its first.
    pub is_backward: bool,
}

impl AxisOrder {
    pub fn forward(axis: usize) -> Self {
        Self { axis, is_backward: false }
    }
}

/// One axis of the stored array.
#[derive(Clone, Copy)]
struct StoredAxis {
    count: usize,
    /// What one step along this axis adds to a voxel's position.
    stride: isize,
}

/// Reads frames from a stored array. A voxel's *position* is its index in memory order, counted
/// through all frames; its *stored index* is its index in the file.
struct ArrayReader {
    layout: ArrayLayout,
    /// The stored axes, the fastest first. Neighbours that continue each other are merged.
    axes: Vec<StoredAxis>,
    /// The position of the first stored voxel.
    start: usize,
    /// Left where the last frame ended, so that reading frames in order inflates the file once.
    stream: Option<Stream>,
}

impl ArrayLayout {
    /// The layout of unscaled, little-endian voxels in the usual order, from the start of a store.
    pub fn plain(store: Store, data_type: DataType, grid: Grid, shape: &[usize]) -> Self {
        let scaling = Scaling::NONE;
        let shape = shape.to_vec();
        let order = Vec::new();
        Self { store, offset: 0, data_type, is_big_endian: false, scaling, grid, shape, order }
    }

    /// The size in bytes of all frames together.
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

        let usual_order = (0..self.shape.len()).map(AxisOrder::forward).collect();
        let order = if self.order.is_empty() { &usual_order } else { &self.order };
        let mut axes = Vec::<StoredAxis>::new();
        let mut start = 0;
        for &AxisOrder { axis, is_backward } in order {
            let count = self.shape[axis];
            let stride = self.shape[..axis].iter().product::<usize>();
            if is_backward {
                start += (count - 1) * stride;
            }
            let stride = if is_backward { -(stride as isize) } else { stride as isize };
            match axes.last_mut() {
                _ if count == 1 => {}
                // An axis that continues the last is merged with it, unless that would join space
                // to frames.
                Some(last)
                    if last.stride * last.count as isize == stride
                        && (axis < 3 || last.stride.unsigned_abs() >= self.grid.voxel_count()) =>
                {
                    last.count *= count;
                }
                _ => axes.push(StoredAxis { count, stride }),
            }
        }
        if axes.is_empty() {
            axes.push(StoredAxis { count: 1, stride: 1 });
        }
        let frame_count = self.shape.iter().skip(3).product();
        Ok(FrameCache::boxed(
            ArrayReader { layout: self, axes, start, stream: None },
            frame_count,
            frame_bytes,
        ))
    }
}

impl ArrayReader {
    /// Whether a step along `axis` moves to another frame.
    fn crosses_frames(&self, axis: &StoredAxis) -> bool {
        axis.stride.unsigned_abs() >= self.layout.grid.voxel_count() && axis.count > 1
    }

    /// How many voxels are stored before the one at a position.
    fn stored_index(&self, position: usize) -> u64 {
        self.axes.iter().rev().fold(0, |before, axis| {
            let index = position / axis.stride.unsigned_abs() % axis.count;
            before * axis.count as u64
                + (if axis.stride < 0 { axis.count - 1 - index } else { index }) as u64
        })
    }

    /// Reads the voxels at `offsets` from every frame in one pass, and returns each voxel's series
    /// in turn. `has_frames_fastest` says whether the file runs through frames before voxels.
    fn gather(&mut self, offsets: &[usize], has_frames_fastest: bool) -> Result<Vec<f32>> {
        let mut stream = self.stream.take().map_or_else(|| self.layout.store.open(), Ok)?;
        let ArrayLayout { data_type, is_big_endian, grid, scaling, offset, .. } = self.layout;
        let size = data_type.size();
        let count = self.layout.shape.iter().skip(3).product::<usize>();
        // Each voxel and frame is a pair: its share of a stored index, and of an index in the
        // result.
        let mut voxels: Vec<(u64, usize)> = offsets
            .iter()
            .enumerate()
            .map(|(n, &voxel)| (self.stored_index(voxel), n * count))
            .collect();
        let mut frames: Vec<(u64, usize)> =
            (0..count).map(|n| (self.stored_index(n * grid.voxel_count()), n)).collect();
        voxels.sort_unstable();
        frames.sort_unstable();
        let (outer, inner) =
            if has_frames_fastest { (&voxels, &frames) } else { (&frames, &voxels) };
        let mut buffer = VoxelBuffer::new(data_type, offsets.len() * count)?;
        let first = self.stored_index(0);
        let mut chunk = Vec::new();
        // The range of the array's bytes that `chunk` holds.
        let mut held = 0..0;
        for (slow, fast) in outer.iter().flat_map(|slow| inner.iter().map(move |fast| (slow, fast)))
        {
            let byte = (slow.0 + fast.0 - first) * size as u64;
            if !held.contains(&byte) {
                held = byte..self.layout.length().min(byte + (CHUNK_VOXELS / 4 * size) as u64);
                chunk.resize((held.end - byte) as usize, 0);
                stream.seek(offset + byte)?;
                stream.read_exact(&mut chunk)?;
                data_type.make_native(&mut chunk, is_big_endian);
            }
            buffer.put(slow.1 + fast.1, 1, &chunk[(byte - held.start) as usize..][..size]);
        }
        self.stream = Some(stream);
        Ok(buffer
            .finish(Grid { shape: [offsets.len() * count, 1, 1], ..grid }, scaling)
            .field()
            .to_values())
    }

    /// The position of the first voxel of a line, which is a run along the fastest axis.
    fn start_of(&self, mut line: usize) -> usize {
        self.axes[1..].iter().fold(self.start, |position, axis| {
            let index = line % axis.count;
            line /= axis.count;
            position.wrapping_add_signed(index as isize * axis.stride)
        })
    }
}

impl FrameReader for ArrayReader {
    fn series(&mut self, offsets: &[usize]) -> Option<Result<Vec<f32>>> {
        // One forward pass is enough only if the axes of space and of frames do not alternate.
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
        if is_interleaved {
            (INTERLEAVED_BYTES / frame_bytes).min(64)
        } else if count <= capacity {
            count
        } else {
            1
        }
    }

    fn read(&mut self, frames: Range<usize>) -> Result<Vec<Frame>> {
        let mut stream = self.stream.take().map_or_else(|| self.layout.store.open(), Ok)?;
        let ArrayLayout { data_type, is_big_endian, grid, scaling, offset, .. } = self.layout;
        let frame_voxels = grid.voxel_count();
        let size = data_type.size();
        let fastest = self.axes[0];
        let blank = |_| {
            VoxelBuffer::new(data_type, frame_voxels)
                .map_err(|error| error.within(self.layout.store.path.display()))
        };
        let mut buffers: Vec<VoxelBuffer> = frames.clone().map(blank).collect::<Result<_>>()?;
        let mut chunk = Vec::new();
        let line_crosses_frames = self.crosses_frames(&fastest);
        let line_count: usize = self.axes[1..].iter().map(|axis| axis.count).product();
        for line in 0..line_count {
            let start = self.start_of(line);
            if !line_crosses_frames && !frames.contains(&(start / frame_voxels)) {
                continue;
            }
            // Of a long series that is stored voxel by voxel, only the wanted frames are read.
            let is_long_series = line_crosses_frames
                && fastest.stride == frame_voxels as isize
                && fastest.count * size > MAX_UNSKIPPED_BYTES;
            let along_line =
                |frame: usize| frame.saturating_sub(start / frame_voxels).min(fastest.count);
            let wanted = if is_long_series {
                along_line(frames.start)..along_line(frames.end)
            } else {
                0..fastest.count
            };
            stream.seek(offset + ((line * fastest.count + wanted.start) * size) as u64)?;
            let buffer = buffers.get_mut((start / frame_voxels).wrapping_sub(frames.start));
            // A forward line within one frame is read straight into the frame's memory.
            if let Some(memory) = buffer.and_then(VoxelBuffer::direct)
                && fastest.stride == 1
                && !line_crosses_frames
            {
                let bytes = &mut memory[start % frame_voxels * size..][..fastest.count * size];
                stream.read_exact(bytes)?;
                data_type.make_native(bytes, is_big_endian);
                continue;
            }
            for from in wanted.clone().step_by(CHUNK_VOXELS) {
                chunk.resize(CHUNK_VOXELS.min(wanted.end - from) * size, 0);
                stream.read_exact(&mut chunk)?;
                data_type.make_native(&mut chunk, is_big_endian);
                let position = |index: usize| {
                    start.wrapping_add_signed((from + index) as isize * fastest.stride)
                };
                if !line_crosses_frames {
                    buffers[start / frame_voxels - frames.start].put(
                        position(0) % frame_voxels,
                        fastest.stride,
                        &chunk,
                    );
                    continue;
                }
                let frame = position(0) / frame_voxels;
                let step = fastest.stride / frame_voxels as isize;
                for (index, voxel) in (0..).zip(chunk.chunks_exact(size)) {
                    let slot = frame.wrapping_add_signed(index * step).wrapping_sub(frames.start);
                    if let Some(buffer) = buffers.get_mut(slot) {
                        buffer.put(start % frame_voxels, 1, voxel);
                    }
                }
            }
        }
        if stream.position() == offset + self.layout.length() {
            stream.finish()?;
        }
        // The stream stays open only if there are other frames to read.
        if frame_voxels * frames.len() < self.layout.shape.iter().product() {
            self.stream = Some(stream);
        }
        Ok(buffers.into_iter().map(|buffer| buffer.finish(grid, scaling)).collect())
    }
}
