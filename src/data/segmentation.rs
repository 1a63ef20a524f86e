//! Segments that may overlap, and so are stored in several layers of labels, as 3D Slicer stores them.
//!
//! A frame has one label for each voxel. So the layers are merged, with a smaller segment over a larger.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Field, Frame, Frames, Memo};
use crate::diagnostic::Result;
use crate::space::Grid;

/// Where the voxels of one segment are stored.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct StoredSegment {
    /// The segment's number as a region, which no other has. It is above 0.
    pub label: u16,
    /// The index of the layer that holds the segment.
    pub layer: usize,
    /// The value that the segment has in its layer; `None` if every value but 0 is the segment.
    pub value: Option<u16>,
}

/// Some segments in one frame of labels.
#[derive(Clone)]
pub(crate) struct MergedSegments {
    pub frame: Frame,
    /// The labels of the segments that others cover completely.
    pub covered: Vec<u16>,
}

pub(crate) struct Segmentation {
    layers: Box<dyn Frames>,
    grid: Grid,
    segments: Vec<StoredSegment>,
    merged: Memo<4>,
}

impl Segmentation {
    /// Takes layers on `grid`, among which is every layer that `segments` name.
    pub fn new(layers: Box<dyn Frames>, grid: Grid, segments: Vec<StoredSegment>) -> Self {
        Self { layers, grid, segments, merged: Memo::default() }
    }

    /// The segments that pass a test, merged into one frame.
    pub fn merged(&self, is_wanted: impl Fn(&StoredSegment) -> bool) -> Result<MergedSegments> {
        let wanted: Vec<StoredSegment> = self.segments.iter().copied().filter(is_wanted).collect();
        self.merged.get(wanted.clone(), || self.merge(&wanted))
    }

    fn merge(&self, wanted: &[StoredSegment]) -> Result<MergedSegments> {
        let mut labels = vec![0_u16; self.grid.voxel_count()];
        // These count voxels by label. The background counts as larger than any segment.
        let mut sizes = vec![0_usize; 1 << 16];
        let mut covered_counts = sizes.clone();
        sizes[0] = usize::MAX;
        for layer in wanted.iter().map(|segment| segment.layer).collect::<BTreeSet<_>>() {
            let frame = self.layers.frame(layer)?;
            let in_layer: Vec<StoredSegment> =
                wanted.iter().copied().filter(|segment| segment.layer == layer).collect();
            for_each_run(frame.field(), &in_layer, |label, _, length| {
                sizes[usize::from(label)] += length;
            });
            for_each_run(frame.field(), &in_layer, |label, start, length| {
                for shown in &mut labels[start..start + length] {
                    let is_on_top = sizes[usize::from(label)] <= sizes[usize::from(*shown)];
                    let beneath = if is_on_top { std::mem::replace(shown, label) } else { label };
                    covered_counts[usize::from(beneath)] += 1;
                }
            });
        }
        let is_covered = |&label: &u16| {
            let size = sizes[usize::from(label)];
            size > 0 && covered_counts[usize::from(label)] == size
        };
        let covered = wanted.iter().map(|segment| segment.label).filter(is_covered).collect();
        Ok(MergedSegments { frame: Frame::scalar(self.grid, labels), covered })
    }
}

/// Visits each run of a layer's voxels that lie in one of `segments`, with that segment's label, the
/// offset of the run's first voxel, and its length.
fn for_each_run(
    layer: &Field,
    segments: &[StoredSegment],
    mut visit: impl FnMut(u16, usize, usize),
) {
    layer.for_each_block(|mut start, block| {
        for run in block.chunk_by(|a, b| a == b) {
            let holds_run = |segment: &&StoredSegment| {
                segment.value.is_none_or(|value| f32::from(value) == run[0])
            };
            if run[0] > 0.0
                && let Some(segment) = segments.iter().find(holds_run)
            {
                visit(segment.label, start, run.len());
            }
            start += run.len();
        }
    });
}

/// Frame 0 has all the segments, and each later frame has those of the layer with its index.
impl Frames for Arc<Segmentation> {
    fn frame(&self, index: usize) -> Result<Frame> {
        Ok(self.merged(|segment| index == 0 || segment.layer == index)?.frame)
    }
}
