//! A volume: one grid and any number of frames, which are read when they are first wanted.

use std::sync::Arc;

use glam::DVec3;

use super::{
    Chain, DeepStructure, Field, Memo, Metadata, Regions, Scaling, Segmentation, Voxels, Warp,
};
use crate::diagnostic::{Result, bail};
use crate::space::Grid;

/// A volume of at most so many values is kept whole once all its frames have been wanted together.
const MAX_KEPT_VALUES: usize = 32 << 20;

/// One 3-D image: a scalar field, or red, green, blue and perhaps alpha fields from 0 to 255.
#[derive(Clone)]
pub(crate) struct Frame {
    pub channels: Vec<Arc<Field>>,
}

impl Frame {
    pub fn scalar(grid: Grid, values: impl Into<Voxels>) -> Self {
        Self { channels: vec![Arc::new(Field::new(grid, values, Scaling::NONE))] }
    }

    /// The scalar field, or the red channel.
    pub fn field(&self) -> &Arc<Field> {
        &self.channels[0]
    }

    pub fn is_color(&self) -> bool {
        self.channels.len() > 1
    }
}

/// Where a volume's frames come from.
pub(crate) trait Frames: Send + Sync {
    /// The frame at `index`, which is less than the volume's frame count.
    fn frame(&self, index: usize) -> Result<Frame>;

    /// Every frame of each of some voxels in turn, if that can be read with no frame held whole.
    fn series(&self, _offsets: &[usize]) -> Option<Result<Vec<f32>>> {
        None
    }
}

impl Frames for Frame {
    fn frame(&self, _: usize) -> Result<Frame> {
        Ok(self.clone())
    }
}

impl Frames for Vec<Frame> {
    fn frame(&self, index: usize) -> Result<Frame> {
        Ok(self[index].clone())
    }
}

/// An image on a grid of voxels, or a series of such images.
pub(crate) struct Volume {
    /// The file's name without its folder, for readouts and messages.
    pub name: String,
    pub format: &'static str,
    pub data_type: &'static str,
    /// The dimensions as stored, trailing ones included.
    pub shape: Vec<usize>,
    pub grid: Grid,
    /// Whether the header says that the values are region numbers.
    pub holds_labels: bool,
    /// Doubts about the file, which every use of it should repeat.
    pub warnings: Vec<String>,
    /// NIfTI's code for what the voxels are; 0 if there is none.
    pub intent: i32,
    pub regions: Arc<Regions>,
    pub metadata: Arc<Metadata>,
    /// The segments that the frames are merged from, if the file has segments that may overlap.
    pub segmentation: Option<Arc<Segmentation>>,
    warp: Option<Arc<Warp>>,
    frames: Arc<dyn Frames>,
    /// What figures have made of the volume: copies in other spaces or with other region names, or a transform.
    pub variants: Memo<8>,
}

/// The frames of another volume, placed on another grid.
struct PlacedFrames {
    frames: Arc<dyn Frames>,
    grid: Grid,
    warp: Option<Arc<Warp>>,
}

impl Frames for PlacedFrames {
    fn frame(&self, index: usize) -> Result<Frame> {
        let place = |field: &Arc<Field>| {
            field.derived.get((self.grid, self.warp.clone()), || {
                Arc::new(field.placed(self.grid, self.warp.clone()))
            })
        };
        Ok(Frame { channels: self.frames.frame(index)?.channels.iter().map(place).collect() })
    }

    fn series(&self, offsets: &[usize]) -> Option<Result<Vec<f32>>> {
        self.frames.series(offsets)
    }
}

impl Volume {
    pub fn new(
        name: String,
        [format, data_type]: [&'static str; 2],
        shape: Vec<usize>,
        grid: Grid,
        frames: Box<dyn Frames>,
    ) -> Self {
        Self {
            name,
            format,
            data_type,
            shape,
            grid,
            holds_labels: false,
            warnings: Vec::new(),
            intent: 0,
            regions: Arc::default(),
            metadata: Arc::default(),
            segmentation: None,
            warp: None,
            frames: frames.into(),
            variants: Memo::default(),
        }
    }

    /// A volume that shares these voxels, and whose description can then be changed.
    pub fn copy(&self) -> Self {
        Self {
            name: self.name.clone(),
            shape: self.shape.clone(),
            warnings: self.warnings.clone(),
            regions: self.regions.clone(),
            metadata: self.metadata.clone(),
            segmentation: self.segmentation.clone(),
            warp: self.warp.clone(),
            frames: self.frames.clone(),
            variants: Memo::default(),
            ..*self
        }
    }

    /// A copy of the volume whose regions have other names and colours.
    pub fn with_regions(&self, regions: Arc<Regions>, holds_labels: bool) -> Self {
        Self { regions, holds_labels, ..self.copy() }
    }

    /// The volume as an atlas whose numbers are FreeSurfer's for the deep structures.
    pub fn named_as_aseg(&self) -> Arc<Self> {
        let named = || Arc::new(self.with_regions(Arc::new(DeepStructure::table()), true));
        self.variants.get("named as aseg", named)
    }

    /// Another image in the same place.
    pub fn with_frame(&self, frame: Frame) -> Self {
        Self {
            shape: self.grid.shape.into(),
            frames: Arc::new(frame),
            holds_labels: false,
            metadata: Arc::default(),
            segmentation: None,
            ..self.copy()
        }
    }

    /// The volume in which the regions with these labels are whole. That is the volume itself, unless
    /// it has overlapping segments, of which the others are then left out.
    pub fn uncovering(self: &Arc<Self>, labels: &[i64]) -> Result<Arc<Self>> {
        let Some(segmentation) = &self.segmentation else { return Ok(self.clone()) };
        self.variants.get(("segments", labels.to_vec()), || {
            let merged = segmentation.merged(|segment| labels.contains(&segment.label.into()))?;
            let frames = Arc::new(merged.frame);
            let placed = PlacedFrames { frames, grid: self.grid, warp: self.warp.clone() };
            Ok(Arc::new(Self { frames: Arc::new(placed), ..self.copy() }))
        })
    }

    /// The values of some voxels in all frames: every frame of the first voxel, then of the next.
    pub fn series(&self, offsets: &[usize]) -> Result<Vec<f32>> {
        let count = self.frame_count();
        let is_small = self.grid.voxel_count().saturating_mul(count) <= MAX_KEPT_VALUES;
        let kept: Arc<[Frame]> = if is_small {
            self.variants.get("frames", || {
                (0..count).map(|index| self.frame(index)).collect::<Result<_>>()
            })?
        } else if let Some(series) = self.frames.series(offsets) {
            return series;
        } else {
            Arc::default()
        };
        let mut series = vec![0.0; offsets.len() * count];
        let mut in_frame = vec![0.0; offsets.len()];
        for index in 0..count {
            let frame = kept.get(index).cloned().map_or_else(|| self.frame(index), Ok)?;
            frame.field().gather(offsets, &mut in_frame);
            for (of_voxel, value) in series.chunks_mut(count).zip(&in_frame) {
                of_voxel[index] = *value;
            }
        }
        Ok(series)
    }

    /// The same voxels on another grid.
    pub fn placed(&self, grid: Grid, warp: Option<Arc<Warp>>) -> Self {
        Self {
            grid,
            warp: warp.clone(),
            frames: Arc::new(PlacedFrames { frames: self.frames.clone(), grid, warp }),
            ..self.copy()
        }
    }

    /// The volume as it lies in another space, given the way from there to its own. Its grid takes
    /// the affine that is most like that, and a warp takes what is left.
    pub fn through(&self, chain: &Chain) -> Result<Self> {
        let chain = &self.warp.as_ref().map_or_else(|| chain.clone(), |warp| chain.then(&warp.0));
        let back = chain.fit().inverse();
        let grid = Grid::new(self.grid.shape, back * self.grid.world_from_voxel)
            .filter(Grid::is_plausible);
        let Some(grid) = grid else {
            bail!("its transform flattens {}, or puts it out of all proportion", self.name)
        };
        Ok(self
            .placed(grid, (!chain.is_affine()).then(|| Arc::new(Warp(chain.then(&back.into()))))))
    }

    /// The name of the region at a point; `None` if there is none there.
    pub fn region_at(&self, world: DVec3) -> Result<Option<String>> {
        Ok(self.region_in(&self.frame(0)?, world))
    }

    pub fn region_in(&self, frame: &Frame, world: DVec3) -> Option<String> {
        let label = frame.field().value_at(world).round();
        (label.is_finite() && label != 0.0).then(|| self.regions.name(label as i64))
    }

    /// Dimensions past the third all count as frames.
    pub fn frame_count(&self) -> usize {
        self.shape.iter().skip(3).product()
    }

    pub fn frame(&self, index: usize) -> Result<Frame> {
        require_frame(&self.name, index, self.frame_count())?;
        self.frames.frame(index)
    }
}

/// Checks that the data called `name`, which has `count` frames, has one at `index`.
pub(crate) fn require_frame(name: &str, index: usize, count: usize) -> Result<()> {
    match count {
        _ if index < count => Ok(()),
        1 => bail!("{name} has no frame {index}: its only frame is 0"),
        _ => bail!("{name} has no frame {index}: its frames are 0 to {}", count - 1),
    }
}
