//! Frames stored one after another as plain arrays, which is how most volume formats hold voxels.
//!
//! A small file is read whole on first use. A large one is read a frame at a time, and only the
//! most recently used frames are kept.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use bytemuck::Pod;

use super::stream::Stream;
use crate::data::{Field, Frame, Frames, Scaling, Voxels};
use crate::diagnostic::{Error, Result, bail};
use crate::space::Grid;

/// How many bytes of one file's frames are kept, beyond the one in use.
const KEPT_BYTES: u64 = 32 << 20;
/// Frames are small objects as well as voxels, so their number is bounded too.
const KEPT_FRAMES: u64 = 1024;
/// The largest single frame: 2,048³ bytes.
const MOST_FRAME_BYTES: u64 = 8 << 30;

/// How one voxel is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DataType {
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    F32,
    F64,
    /// Pairs of `f32`, read as their magnitude.
    Complex64,
    /// Pairs of `f64`, read as their magnitude.
    Complex128,
    Rgb,
    Rgba,
}

impl DataType {
    pub fn name_and_size(self) -> (&'static str, u64) {
        match self {
            Self::U8 => ("uint8", 1),
            Self::I8 => ("int8", 1),
            Self::U16 => ("uint16", 2),
            Self::I16 => ("int16", 2),
            Self::U32 => ("uint32", 4),
            Self::I32 => ("int32", 4),
            Self::U64 => ("uint64", 8),
            Self::I64 => ("int64", 8),
            Self::F32 => ("float32", 4),
            Self::F64 => ("float64", 8),
            Self::Complex64 => ("complex64", 8),
            Self::Complex128 => ("complex128", 16),
            Self::Rgb => ("rgb24", 3),
            Self::Rgba => ("rgba32", 4),
        }
    }
}

/// Where and how a file holds its voxels.
pub(super) struct Layout {
    pub path: PathBuf,
    pub offset: u64,
    pub data_type: DataType,
    pub is_big_endian: bool,
    pub scaling: Scaling,
    pub grid: Grid,
    pub frame_count: u64,
}

pub(super) struct ArrayFrames {
    layout: Layout,
    frame_bytes: u64,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Left where the last frame ended, so that reading frames in order inflates the file once.
    stream: Option<Stream>,
    /// Most recently used first.
    recent: VecDeque<(usize, Frame)>,
}

impl ArrayFrames {
    /// Checks that the file is as long as the layout needs, and reads no voxels yet.
    pub fn open(layout: Layout) -> Result<Self> {
        let voxel_bytes = layout.data_type.name_and_size().1;
        let frame_bytes =
            layout.grid.shape.iter().fold(voxel_bytes, |bytes, &n| bytes.saturating_mul(n as u64));
        if frame_bytes > MOST_FRAME_BYTES {
            let [i, j, k] = layout.grid.shape;
            bail!(
                "{} has an impossible header: one frame of {i} × {j} × {k} voxels would be larger \
                 than {} GiB",
                layout.path.display(),
                MOST_FRAME_BYTES >> 30
            );
        }
        let needed = frame_bytes.saturating_mul(layout.frame_count).saturating_add(layout.offset);
        Stream::require_length(&layout.path, needed)?;
        Ok(Self { layout, frame_bytes, state: Mutex::default() })
    }

    fn read_frame(&self, stream: &mut Stream) -> Result<Frame> {
        let count = self.layout.grid.voxel_count();
        let channels: Vec<Voxels> = match self.layout.data_type {
            DataType::U8 => vec![self.read::<u8>(stream, count)?.into()],
            DataType::I8 => vec![self.read::<i8>(stream, count)?.into()],
            DataType::U16 => vec![self.read::<u16>(stream, count)?.into()],
            DataType::I16 => vec![self.read::<i16>(stream, count)?.into()],
            DataType::U32 => vec![self.read::<u32>(stream, count)?.into()],
            DataType::I32 => vec![self.read::<i32>(stream, count)?.into()],
            DataType::U64 => vec![self.read::<u64>(stream, count)?.into()],
            DataType::I64 => vec![self.read::<i64>(stream, count)?.into()],
            DataType::F32 => vec![self.read::<f32>(stream, count)?.into()],
            DataType::F64 => vec![self.read::<f64>(stream, count)?.into()],
            DataType::Complex64 => vec![magnitudes(&self.read(stream, 2 * count)?, f32::hypot)],
            DataType::Complex128 => vec![magnitudes(&self.read(stream, 2 * count)?, f64::hypot)],
            DataType::Rgb => split_channels(&self.read(stream, 3 * count)?, 3),
            DataType::Rgba => split_channels(&self.read(stream, 4 * count)?, 4),
        };
        let scaling = if channels.len() == 1 { self.layout.scaling } else { Scaling::NONE };
        let field = |voxels| Arc::new(Field::new(self.layout.grid, voxels, scaling));
        Ok(Frame { channels: channels.into_iter().map(field).collect() })
    }

    fn read<T: Pod>(&self, stream: &mut Stream, count: usize) -> Result<Vec<T>> {
        let mut values = bytemuck::try_zeroed_vec::<T>(count).map_err(|()| {
            Error::new(format!("not enough memory to read {}", self.layout.path.display()))
        })?;
        stream.read_exact(bytemuck::cast_slice_mut(&mut values))?;
        if self.layout.is_big_endian != cfg!(target_endian = "big") {
            values.iter_mut().for_each(|value| bytemuck::bytes_of_mut(value).reverse());
        }
        Ok(values)
    }
}

impl Frames for ArrayFrames {
    fn frame(&self, index: usize) -> Result<Frame> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let State { stream, recent } = &mut *state;
        let known = recent.iter().position(|(kept, _)| *kept == index);
        if let Some((_, frame)) = known.and_then(|place| recent.remove(place)) {
            recent.push_front((index, frame.clone()));
            return Ok(frame);
        }

        let frame_count = self.layout.frame_count as usize;
        let room = (KEPT_BYTES / self.frame_bytes).min(KEPT_FRAMES) as usize;
        let wanted = if frame_count <= room { 0..frame_count } else { index..index + 1 };
        recent.truncate(room);
        let mut open = stream.take().map_or_else(|| Stream::open(&self.layout.path), Ok)?;
        open.seek(self.layout.offset + wanted.start as u64 * self.frame_bytes)?;
        let frames: Vec<Frame> =
            wanted.clone().map(|_| self.read_frame(&mut open)).collect::<Result<_>>()?;
        if wanted.end == frame_count {
            open.finish()?;
        } else {
            *stream = Some(open);
        }
        let frame = frames[index - wanted.start].clone();
        wanted.zip(frames).for_each(|entry| recent.push_front(entry));
        Ok(frame)
    }
}

fn magnitudes<T: Copy>(pairs: &[T], hypot: impl Fn(T, T) -> T) -> Voxels
where
    Vec<T>: Into<Voxels>,
{
    pairs.chunks_exact(2).map(|pair| hypot(pair[0], pair[1])).collect::<Vec<T>>().into()
}

fn split_channels(interleaved: &[u8], count: usize) -> Vec<Voxels> {
    let channel = |c| interleaved.chunks_exact(count).map(|voxel| voxel[c]).collect::<Vec<u8>>();
    (0..count).map(|c| channel(c).into()).collect()
}
