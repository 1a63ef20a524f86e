//! Which of a composite's rows each vertex or voxel has.

use std::sync::Arc;

use crate::data::{
    Frame, Frames, Hemisphere, Memo, Metadata, Serial, SurfaceData, ValueFrames, ValueSet, Volume,
};
use crate::diagnostic::Result;
use crate::space::Grid;

/// The row of a vertex or a voxel that has none.
const NO_ROW: u32 = u32::MAX;

/// The row of each vertex of a hemisphere, or of each voxel of a grid. Those of one parcel share a row.
pub(crate) struct RowMap {
    rows: Vec<u32>,
    serial: Serial,
}

impl RowMap {
    /// A map of `count` vertices or voxels, none of which has a row yet.
    pub fn empty(count: usize) -> Self {
        Self { rows: vec![NO_ROW; count], serial: Serial::default() }
    }

    /// A map of `count` vertices or voxels that have the rows from `start` on, in order.
    pub fn run(start: usize, count: usize) -> Self {
        let rows = (start..start + count).map(|row| row as u32).collect();
        Self { rows, serial: Serial::default() }
    }

    /// How many vertices or voxels there are, with a row or without.
    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// The row of the vertex or voxel at `index`; `None` if it has none or there is no such one.
    pub fn row(&self, index: usize) -> Option<usize> {
        self.rows.get(index).filter(|&&row| row != NO_ROW).map(|&row| row as usize)
    }

    pub fn set(&mut self, index: usize, row: usize) {
        self.rows[index] = row as u32;
    }

    /// The index and the row of each vertex or voxel that has a row.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.rows.len()).filter_map(|index| Some((index, self.row(index)?)))
    }

    /// The value of each vertex or voxel. One with no row has NaN, or 0 if the values are labels.
    pub fn spread(&self, values: &ValueSet, holds_labels: bool) -> Vec<f32> {
        let missing = if holds_labels { 0.0 } else { f32::NAN };
        let values = values.to_values();
        self.rows.iter().map(|&row| values.get(row as usize).copied().unwrap_or(missing)).collect()
    }

    /// The [spread](Self::spread) values as a set, which is kept as long as `values` are.
    pub fn spread_set(&self, values: &ValueSet, holds_labels: bool) -> Arc<ValueSet> {
        let key = ("spread", self.serial.0, holds_labels);
        values.derived.get(key, || ValueSet::of(self.spread(values, holds_labels)))
    }

    /// All frames of some rows, spread over the vertices of a hemisphere.
    pub(super) fn on_vertices(
        self: &Arc<Self>,
        rows: &Arc<SurfaceData>,
        side: Hemisphere,
    ) -> SurfaceData {
        let frames = Arc::new(VertexRows { map: self.clone(), rows: rows.clone() });
        let shape = [self.count(), rows.frame_count];
        let mut values = SurfaceData::on_demand(rows.name.clone(), rows.format, shape, frames)
            .with_regions(rows.regions.clone(), rows.holds_labels);
        values.metadata =
            Arc::new(Metadata { hemisphere: Some(side), ..Metadata::clone(&rows.metadata) });
        values
    }

    /// All frames of some rows, spread over the voxels of a grid.
    pub(super) fn on_voxels(self: &Arc<Self>, rows: &Arc<SurfaceData>, grid: Grid) -> Volume {
        let mut shape = grid.shape.to_vec();
        if rows.frame_count > 1 {
            shape.push(rows.frame_count);
        }
        let frames = Box::new(VoxelRows {
            map: self.clone(),
            rows: rows.clone(),
            grid,
            recent: Memo::default(),
        });
        let mut volume =
            Volume::new(rows.name.clone(), [rows.format, "float32"], shape, grid, frames);
        volume.holds_labels = rows.holds_labels;
        volume.regions = rows.regions.clone();
        volume.metadata = rows.metadata.clone();
        volume
    }
}

/// The frames of a hemisphere, which are made from those of all rows.
struct VertexRows {
    map: Arc<RowMap>,
    rows: Arc<SurfaceData>,
}

impl ValueFrames for VertexRows {
    fn frame(&self, index: usize) -> Result<Arc<ValueSet>> {
        Ok(self.map.spread_set(&self.rows.frame(index)?[0], self.rows.holds_labels))
    }
}

/// The frames of a composite's volume, which are made from those of all rows.
struct VoxelRows {
    map: Arc<RowMap>,
    rows: Arc<SurfaceData>,
    grid: Grid,
    /// Holds the last few frames, each of which is many times as large as its rows.
    recent: Memo<2>,
}

impl Frames for VoxelRows {
    fn frame(&self, index: usize) -> Result<Frame> {
        let values = self.rows.frame(index)?.swap_remove(0);
        let spread = || Frame::scalar(self.grid, self.map.spread(&values, self.rows.holds_labels));
        let key = ("voxels", self.map.serial.0, values.serial, self.rows.holds_labels);
        Ok(Frame::clone(&values.derived.get_held(&self.recent, key, spread)))
    }
}
