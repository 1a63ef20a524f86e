//! Frames put together from planes that are stored apart, each with a scale of its own.

use std::ops::Range;

use super::frame_cache::{FrameCache, FrameReader};
use super::voxel_buffer::{DataType, VoxelBuffer};
use crate::data::{Frame, Frames, Scaling, in_parallel};
use crate::diagnostic::Result;
use crate::space::Grid;

/// A source of planes, each of which is one slice of one frame.
pub(super) trait Planes: Send + Sync + 'static {
    /// The scaling of a plane's stored values; `None` if the plane is missing.
    fn scaling(&self, frame: usize, plane: usize) -> Option<Scaling>;

    /// Whether planes come from one stream, which may be gzipped, and so must be read in order.
    fn is_sequential(&self) -> bool {
        false
    }

    /// Fills `out` with a plane's stored voxels, in this machine's byte order.
    fn read(&self, frame: usize, plane: usize, out: &mut [u8]) -> Result<()>;
}

struct PlaneReader<P> {
    planes: P,
    grid: Grid,
    data_type: DataType,
}

/// Makes the cached frames of a volume from its planes, reading none yet.
pub(super) fn open(
    planes: impl Planes,
    grid: Grid,
    data_type: DataType,
    frame_count: usize,
) -> Result<Box<dyn Frames>> {
    Ok(FrameCache::boxed(
        PlaneReader { planes, grid, data_type },
        frame_count,
        data_type.frame_bytes(grid.shape)?,
    ))
}

impl<P: Planes> FrameReader for PlaneReader<P> {
    fn read(&mut self, frames: Range<usize>) -> Result<Vec<Frame>> {
        frames.map(|frame| self.frame(frame)).collect()
    }
}

impl<P: Planes> PlaneReader<P> {
    /// Reads one frame. Voxels keep their type if all planes have one scale. Otherwise they are
    /// scaled to `f32` as they are read, and a missing plane is NaN.
    fn frame(&self, frame: usize) -> Result<Frame> {
        let Self { planes, grid, data_type } = self;
        let scalings: Vec<Option<Scaling>> =
            (0..grid.shape[2]).map(|k| planes.scaling(frame, k)).collect();
        let is_uniform = scalings.iter().all(|scaling| *scaling == scalings[0]);
        let common = if is_uniform { scalings[0] } else { None };
        let area = grid.shape[0] * grid.shape[1];
        let is_color = *data_type == DataType::Rgb;
        let held_type = if common.is_some() || is_color { *data_type } else { DataType::F32 };
        let mut buffer = VoxelBuffer::new(held_type, grid.voxel_count())?;
        let Some(memory) = buffer.direct() else {
            // Colours are split into channels, so they cannot be read in place.
            let mut stored = vec![0; area * data_type.size()];
            for k in (0..grid.shape[2]).filter(|&k| scalings[k].is_some()) {
                planes.read(frame, k, &mut stored)?;
                buffer.put(k * area, 1, &stored);
            }
            return Ok(buffer.finish(*grid, Scaling::NONE));
        };
        let fill = |(k, out): (usize, &mut [u8])| match scalings[k] {
            _ if common.is_some() => planes.read(frame, k, out),
            Some(scaling) => {
                let mut plane = VoxelBuffer::new(*data_type, area)?;
                planes.read(frame, k, plane.direct().unwrap_or_default())?;
                plane.into_values(scaling).read_line(0, 1, bytemuck::cast_slice_mut(out));
                Ok(())
            }
            None => {
                bytemuck::cast_slice_mut(out).fill(f32::NAN);
                Ok(())
            }
        };
        let mut parts = memory.chunks_mut(area * held_type.size()).enumerate();
        if planes.is_sequential() {
            parts.try_for_each(fill)?;
        } else {
            in_parallel(parts, fill).into_iter().collect::<Result<()>>()?;
        }
        Ok(buffer.finish(*grid, common.unwrap_or(Scaling::NONE)))
    }
}
