//! A volume: one grid and any number of frames, which are read when they are first wanted.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::tracts::Tracts;
use super::{Chain, Field, Memo, Mesh, Regions, Scaling, Voxels, Warp};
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

/// What a source's values belong to. Meshes and their values are volumes too, so that sources, ranges
/// and colour bars need only one code.
#[derive(Clone)]
pub(crate) enum Support {
    Voxels,
    /// The grid is the box round it, and holds zeros.
    Mesh(Arc<Mesh>),
    /// The grid is a line, with a voxel for each vertex of some mesh.
    Vertices,
    /// As for a mesh.
    Tracts(Arc<Tracts>),
}

pub(crate) struct Volume {
    pub support: Support,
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
    warp: Option<Arc<Warp>>,
    frames: Arc<dyn Frames>,
    /// What figures make of it: itself in other spaces or with other names, or a transform.
    pub variants: Memo<8>,
}

/// Another volume's frames, somewhere else.
struct Placed {
    frames: Arc<dyn Frames>,
    grid: Grid,
    warp: Option<Arc<Warp>>,
}

impl Frames for Placed {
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
        let (warnings, regions, variants) = Default::default();
        Self {
            support: Support::Voxels,
            name,
            format,
            data_type,
            shape,
            grid,
            holds_labels: false,
            warnings,
            intent: 0,
            regions,
            warp: None,
            frames: frames.into(),
            variants,
        }
    }

    fn of_geometry(
        name: String,
        format: &'static str,
        bounds: [DVec3; 2],
        support: Support,
    ) -> Result<Self> {
        let Some(grid) = Grid::covering(bounds, 64.0).filter(Grid::is_plausible) else {
            bail!("its size or position is out of all proportion")
        };
        let zeros = Frame::scalar(grid, vec![0_u8; grid.voxel_count()]);
        Ok(Self {
            support,
            ..Self::new(name, [format, "float32"], grid.shape.into(), grid, Box::new(zeros))
        })
    }

    pub fn of_mesh(name: String, format: &'static str, mesh: Mesh) -> Result<Self> {
        Self::of_geometry(name, format, mesh.bounds(), Support::Mesh(Arc::new(mesh)))
    }

    /// Its bundles are its regions, numbered from 1.
    pub fn of_tracts(name: String, tracts: Tracts) -> Result<Self> {
        let names = (1..).zip(tracts.about.groups.iter().map(|(name, _)| name.clone())).collect();
        let own = Self::of_geometry(
            name,
            tracts.about.format,
            tracts.bounds(),
            Support::Tracts(Arc::new(tracts)),
        )?;
        Ok(Self { regions: Arc::new(Regions { names, ..Regions::default() }), ..own })
    }

    /// From arrays of 32-bit values, and their regions if they are labels.
    pub fn of_vertices(
        name: String,
        format: &'static str,
        mut arrays: Vec<Voxels>,
        regions: Option<Regions>,
    ) -> Result<Self> {
        let counts: Vec<usize> = arrays.iter_mut().map(|own| own.bytes_mut().len() / 4).collect();
        let Some(grid) = counts
            .first()
            .filter(|&&count| count > 0)
            .and_then(|&count| Grid::new([count, 1, 1], DAffine3::IDENTITY))
        else {
            bail!("it holds no values");
        };
        if let Some(other) = counts.iter().find(|&&count| count != counts[0]) {
            bail!("it has arrays of {} and of {other} values", counts[0]);
        }
        let frames: Vec<Frame> = arrays.into_iter().map(|own| Frame::scalar(grid, own)).collect();
        let data_type = if regions.is_some() { "int32" } else { "float32" };
        Ok(Self {
            support: Support::Vertices,
            holds_labels: regions.is_some(),
            regions: regions.unwrap_or_default().into(),
            ..Self::new(
                name,
                [format, data_type],
                vec![counts[0], 1, 1, counts.len()],
                grid,
                Box::new(frames),
            )
        })
    }

    pub fn tracts(&self) -> Option<&Arc<Tracts>> {
        if let Support::Tracts(tracts) = &self.support { Some(tracts) } else { None }
    }

    pub fn has_voxels(&self) -> bool {
        matches!(self.support, Support::Voxels)
    }

    /// Itself, with an affine applied to its place in the world.
    pub fn moved(self: Arc<Self>, affine: Option<DAffine3>) -> Result<Arc<Self>> {
        match affine {
            Some(own) => {
                self.variants.get(own, || self.through(&own.inverse().into()).map(Arc::new))
            }
            None => Ok(self),
        }
    }

    /// The same voxels, to be described otherwise.
    pub fn copy(&self) -> Self {
        Self {
            support: self.support.clone(),
            name: self.name.clone(),
            shape: self.shape.clone(),
            warnings: self.warnings.clone(),
            regions: self.regions.clone(),
            warp: self.warp.clone(),
            frames: self.frames.clone(),
            variants: Memo::default(),
            ..*self
        }
    }

    /// Another image in the same place.
    pub fn with_frame(&self, frame: Frame) -> Self {
        Self {
            shape: self.grid.shape.into(),
            frames: Arc::new(frame),
            holds_labels: false,
            ..self.copy()
        }
    }

    /// Every frame of each of some voxels in turn.
    pub fn series(&self, offsets: &[usize]) -> Result<Vec<f32>> {
        let count = self.frame_count();
        let kept: Arc<[Frame]> =
            match self.grid.voxel_count().saturating_mul(count) <= MAX_KEPT_VALUES {
                true => self.variants.get("frames", || {
                    (0..count).map(|index| self.frame(index)).collect::<Result<_>>()
                })?,
                false => match self.frames.series(offsets) {
                    Some(all) => return all,
                    None => Arc::default(),
                },
            };
        let (mut all, mut one) = (vec![0.0; offsets.len() * count], vec![0.0; offsets.len()]);
        for index in 0..count {
            kept.get(index)
                .cloned()
                .map_or_else(|| self.frame(index), Ok)?
                .field()
                .gather(offsets, &mut one);
            all.chunks_mut(count).zip(&one).for_each(|(voxel, value)| voxel[index] = *value);
        }
        Ok(all)
    }

    pub fn placed(&self, grid: Grid, warp: Option<Arc<Warp>>) -> Self {
        Self {
            grid,
            warp: warp.clone(),
            frames: Arc::new(Placed { frames: self.frames.clone(), grid, warp }),
            ..self.copy()
        }
    }

    /// The volume as it lies in another space, given the way from there to its own. Its grid takes
    /// the affine that is most like that, and a warp takes what is left.
    pub fn through(&self, chain: &Chain) -> Result<Self> {
        match &self.support {
            Support::Mesh(mesh) => {
                let back = chain.inverse();
                return Self::of_mesh(
                    self.name.clone(),
                    self.format,
                    mesh.moved(|point| back.apply(point)),
                );
            }
            Support::Tracts(tracts) => {
                let moved = Self::of_tracts(self.name.clone(), tracts.moved(&chain.inverse()))?;
                return Ok(Self {
                    warnings: self.warnings.clone(),
                    regions: self.regions.clone(),
                    ..moved
                });
            }
            Support::Vertices => return Ok(self.copy()),
            Support::Voxels => {}
        }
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
        match self.frame_count() {
            count if index < count => self.frames.frame(index),
            1 => bail!("{} has no frame {index}: its only frame is 0", self.name),
            count => bail!("{} has no frame {index}: its frames are 0 to {}", self.name, count - 1),
        }
    }
}
