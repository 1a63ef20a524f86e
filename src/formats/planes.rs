//! Frames put together from planes that are stored apart, each with a scale of its own.

use std::ops::Range;

use super::frame_cache::{FrameCache, FrameReader};
use super::voxel_buffer::{DataType, VoxelBuffer};
use crate::data::{Frame, Frames, Scaling, in_parallel};
use crate::diagnostic::Result;
use crate::space::Grid;

/// Where planes come from.
pub(super) trait Planes: Send + Sync + 'static {
    /// `None` if the plane is missing.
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
    /// Voxels keep their type if all planes have one scale. Otherwise they are scaled as they are
    /// read, and a missing plane is not a number.
    fn frame(&self, frame: usize) -> Result<Frame> {
        let Self { planes, grid, data_type } = self;
        let scalings: Vec<Option<Scaling>> =
            (0..grid.shape[2]).map(|k| planes.scaling(frame, k)).collect();
        let common = scalings[0].filter(|_| scalings.iter().all(|own| *own == scalings[0]));
        let (area, is_color) = (grid.shape[0] * grid.shape[1], *data_type == DataType::Rgb);
        let held = if common.is_some() || is_color { *data_type } else { DataType::F32 };
        let mut buffer = VoxelBuffer::new(held, grid.voxel_count())?;
        let Some(all) = buffer.direct() else {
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
                plane.finish(*grid, scaling).field().read_line(0, 1, bytemuck::cast_slice_mut(out));
                Ok(())
            }
            None => {
                bytemuck::cast_slice_mut(out).fill(f32::NAN);
                Ok(())
            }
        };
        let mut parts = all.chunks_mut(area * held.size()).enumerate();
        match planes.is_sequential() {
            true => parts.try_for_each(fill)?,
            false => in_parallel(parts, fill).into_iter().collect::<Result<()>>()?,
        }
        Ok(buffer.finish(*grid, common.unwrap_or(Scaling::NONE)))
    }
}
