//! The types that files store voxels in, and a frame that is being filled with them.

use std::sync::Arc;

use crate::data::ValueSet;
use crate::data::{Field, Frame, Scaling, Voxels};
use crate::diagnostic::{Error, Result, bail};
use crate::space::Grid;

/// The largest single frame: 2,048³ bytes.
const MAX_FRAME_BYTES: u64 = 8 << 30;

/// How one voxel is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DataType {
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
    /// The type's name as users write it, and the size in bytes of one voxel.
    pub fn name_and_size(self) -> (&'static str, usize) {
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

    pub fn size(self) -> usize {
        self.name_and_size().1
    }

    pub fn is_complex(self) -> bool {
        matches!(self, Self::Complex64 | Self::Complex128)
    }

    /// Puts stored voxels in this machine's byte order.
    pub(super) fn make_native(self, bytes: &mut [u8], is_big_endian: bool) {
        let word = match self {
            Self::Rgb | Self::Rgba => 1,
            _ => self.size() >> usize::from(self.is_complex()),
        };
        if word > 1 && is_big_endian != cfg!(target_endian = "big") {
            bytes.chunks_exact_mut(word).for_each(<[u8]>::reverse);
        }
    }

    /// The size in bytes of one stored frame, or an error if that is over the limit.
    pub(super) fn frame_bytes(self, shape: [usize; 3]) -> Result<u64> {
        let bytes =
            shape.iter().fold(self.size() as u64, |bytes, &n| bytes.saturating_mul(n as u64));
        if bytes > MAX_FRAME_BYTES {
            let [i, j, k] = shape;
            let max_gib = MAX_FRAME_BYTES >> 30;
            bail!("one frame of {i} × {j} × {k} voxels would be larger than {max_gib} GiB");
        }
        Ok(bytes)
    }
}

/// The memory of a frame that is being filled: one array, or one for each channel of a colour.
pub(super) struct VoxelBuffer {
    data_type: DataType,
    channels: Vec<Voxels>,
}

impl VoxelBuffer {
    /// A buffer of zeros, or an error if there is not enough memory.
    pub fn new(data_type: DataType, voxel_count: usize) -> Result<Self> {
        fn zeroed<T: bytemuck::Pod>(count: usize) -> Result<Voxels>
        where
            Vec<T>: Into<Voxels>,
        {
            let values = bytemuck::try_zeroed_vec::<T>(count);
            let mut values =
                values.map_err(|()| Error::new("there is not enough memory for its voxels"))?;
            prefer_huge_pages(bytemuck::cast_slice_mut(&mut values));
            Ok(values.into())
        }
        let (make, channel_count): (fn(usize) -> Result<Voxels>, usize) = match data_type {
            DataType::U8 => (zeroed::<u8>, 1),
            DataType::I8 => (zeroed::<i8>, 1),
            DataType::U16 => (zeroed::<u16>, 1),
            DataType::I16 => (zeroed::<i16>, 1),
            DataType::U32 => (zeroed::<u32>, 1),
            DataType::I32 => (zeroed::<i32>, 1),
            DataType::U64 => (zeroed::<u64>, 1),
            DataType::I64 => (zeroed::<i64>, 1),
            DataType::F32 | DataType::Complex64 => (zeroed::<f32>, 1),
            DataType::F64 | DataType::Complex128 => (zeroed::<f64>, 1),
            DataType::Rgb | DataType::Rgba => (zeroed::<u8>, data_type.size()),
        };
        let channels = (0..channel_count).map(|_| make(voxel_count)).collect::<Result<_>>()?;
        Ok(Self { data_type, channels })
    }

    /// The buffer's bytes, to be read into directly; `None` for complex numbers and colours, which
    /// are not held as they are stored.
    pub fn direct(&mut self) -> Option<&mut [u8]> {
        match &mut self.channels[..] {
            [only] if !self.data_type.is_complex() => Some(only.bytes_mut()),
            _ => None,
        }
    }

    /// Writes stored voxels, which are in this machine's byte order, at every `step`th index from
    /// `first`.
    pub fn put(&mut self, first: usize, step: isize, stored: &[u8]) {
        let size = self.data_type.size();
        if step == 1
            && let Some(memory) = self.direct()
        {
            return memory[first * size..][..stored.len()].copy_from_slice(stored);
        }
        let indices = (0..).map(|index| first.wrapping_add_signed(index * step));
        let voxels = indices.zip(stored.chunks_exact(size));
        match (self.data_type, &mut self.channels[..]) {
            (DataType::Complex64, [Voxels::F32(out)]) => voxels.for_each(|(at, pair)| {
                let [real, imaginary]: [f32; 2] = bytemuck::pod_read_unaligned(pair);
                out[at] = real.hypot(imaginary);
            }),
            (DataType::Complex128, [Voxels::F64(out)]) => voxels.for_each(|(at, pair)| {
                let [real, imaginary]: [f64; 2] = bytemuck::pod_read_unaligned(pair);
                out[at] = real.hypot(imaginary);
            }),
            (_, [only]) => {
                let out = only.bytes_mut();
                // The common sizes are spelled out so that each copy has a constant length.
                match size {
                    2 => voxels.for_each(|(at, voxel)| out[2 * at..][..2].copy_from_slice(voxel)),
                    4 => voxels.for_each(|(at, voxel)| out[4 * at..][..4].copy_from_slice(voxel)),
                    _ => voxels
                        .for_each(|(at, voxel)| out[size * at..][..size].copy_from_slice(voxel)),
                }
            }
            (_, channels) => {
                for (channel, out) in channels.iter_mut().map(Voxels::bytes_mut).enumerate() {
                    voxels.clone().for_each(|(at, voxel)| out[at] = voxel[channel]);
                }
            }
        }
    }

    /// Turns the filled buffer into a frame. Colours ignore `scaling`.
    pub fn finish(self, grid: Grid, scaling: Scaling) -> Frame {
        let scaling = if self.channels.len() == 1 { scaling } else { Scaling::NONE };
        let field = |voxels| Arc::new(Field::new(grid, voxels, scaling));
        Frame { channels: self.channels.into_iter().map(field).collect() }
    }

    /// The values of the first channel, for a part of a frame that has no grid of its own.
    pub fn into_values(mut self, scaling: Scaling) -> ValueSet {
        ValueSet::new(Arc::new(self.channels.swap_remove(0)), scaling)
    }
}

/// Asks the kernel to back `bytes` with huge pages. Filling a frame otherwise takes a page fault
/// every 4 KiB, which slows reading it.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "no safe call gives advice on a vector's memory")]
fn prefer_huge_pages(bytes: &mut [u8]) {
    const PAGE: usize = 2 << 20;
    let start = bytes.as_ptr().align_offset(PAGE);
    if let Some(pages) = bytes.get_mut(start..).filter(|rest| rest.len() >= PAGE) {
        let length = pages.len() - pages.len() % PAGE;
        // SAFETY: the range lies in memory that is borrowed here, and this advice changes none of
        // it.
        unsafe { libc::madvise(pages.as_mut_ptr().cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_: &mut [u8]) {}
