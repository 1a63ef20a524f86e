//! What a source can hold. Each sort of data is a type of its own, and whoever takes a [`Dataset`]
//! matches on the sort. What the sorts share is a [`ValueSet`], from which colour scales are made.

use std::sync::{Arc, Weak};

use glam::{DAffine3, DVec3};

use super::tracts::Tracts;
use super::{
    Chain, Composite, Memo, Mesh, Metadata, Regions, Segmentation, ValueSet, Volume, Voxels,
    require_frame,
};
use crate::diagnostic::{Result, bail};
use crate::space::Grid;

/// The data of one source. Cloning a dataset copies no data.
#[derive(Clone)]
pub(crate) enum Dataset {
    Volume(Arc<Volume>),
    Mesh(Arc<Surface>),
    SurfaceData(Arc<SurfaceData>),
    Tractogram(Arc<Tractogram>),
    Composite(Arc<Composite>),
}

/// A mesh with the facts of the file that it came from.
pub(crate) struct Surface {
    /// The file's name without its folder, for readouts and messages.
    pub name: String,
    pub format: &'static str,
    /// Doubts about the file, which every use of it should repeat.
    pub warnings: Vec<String>,
    pub mesh: Arc<Mesh>,
    pub metadata: Arc<Metadata>,
    /// See [`bounding_grid`].
    pub bounding_grid: Grid,
    variants: Memo<8>,
}

/// Values for the vertices of a mesh, which is another source.
pub(crate) struct SurfaceData {
    /// The file's name without its folder, for readouts and messages.
    pub name: String,
    pub format: &'static str,
    /// Doubts about the file, which every use of it should repeat.
    pub warnings: Vec<String>,
    pub vertex_count: usize,
    pub frame_count: usize,
    /// Whether the values are the numbers of regions.
    pub holds_labels: bool,
    pub regions: Arc<Regions>,
    pub metadata: Arc<Metadata>,
    frames: VertexFrames,
    variants: Memo<8>,
}

#[derive(Clone)]
enum VertexFrames {
    Loaded(Vec<Arc<ValueSet>>),
    /// A file in a volume format, with one voxel for each vertex. Its frames are read on demand.
    InVolumeFile(Arc<Volume>),
    OnDemand(Arc<dyn ValueFrames>),
}

/// Where the frames of a list of values come from, if they are read or made when they are wanted.
pub(crate) trait ValueFrames: Send + Sync {
    /// The frame at `index`, which is less than the count of frames.
    fn frame(&self, index: usize) -> Result<Arc<ValueSet>>;
}

/// Streamlines with the facts of the file that they came from.
pub(crate) struct Tractogram {
    /// The file's name without its folder, for readouts and messages.
    pub name: String,
    /// Doubts about the file, which every use of it should repeat.
    pub warnings: Vec<String>,
    /// The warning that the file does not say where the streamlines lie, until an image places them.
    pub placement_warning: Option<String>,
    pub tracts: Arc<Tracts>,
    /// The names and colours of the bundles, which are numbered from 1.
    pub bundles: Arc<Regions>,
    /// See [`bounding_grid`].
    pub bounding_grid: Grid,
    variants: Memo<8>,
}

/// The box round some geometry, divided into 64 cells along its longest side. It gives meshes and
/// streamlines an extent to crop to, and a step for a slice to move by. It holds no values.
fn bounding_grid(bounds: [DVec3; 2]) -> Result<Grid> {
    match Grid::covering(bounds, 64.0).filter(Grid::is_plausible) {
        Some(grid) => Ok(grid),
        None => bail!("its size or position is out of all proportion"),
    }
}

impl Surface {
    pub fn new(name: String, format: &'static str, mesh: Mesh) -> Result<Self> {
        Ok(Self {
            name,
            format,
            warnings: Vec::new(),
            bounding_grid: bounding_grid(mesh.bounds())?,
            mesh: Arc::new(mesh),
            metadata: Arc::default(),
            variants: Memo::default(),
        })
    }

    /// The same mesh with another description.
    pub fn with_metadata(&self, metadata: Arc<Metadata>) -> Self {
        Self {
            name: self.name.clone(),
            warnings: self.warnings.clone(),
            mesh: self.mesh.clone(),
            metadata,
            variants: Memo::default(),
            ..*self
        }
    }
}

impl SurfaceData {
    /// Takes one array for each frame, and the regions that the values number if they are labels.
    pub fn new(
        name: String,
        format: &'static str,
        arrays: Vec<Voxels>,
        regions: Option<Regions>,
    ) -> Result<Self> {
        let vertex_count = arrays.first().map_or(0, Voxels::len);
        if vertex_count == 0 {
            bail!("it holds no values");
        }
        if let Some(other) = arrays.iter().find(|array| array.len() != vertex_count) {
            bail!("it has arrays of {vertex_count} and of {} values", other.len());
        }
        Ok(Self {
            name,
            format,
            warnings: Vec::new(),
            vertex_count,
            frame_count: arrays.len(),
            holds_labels: regions.is_some(),
            regions: regions.unwrap_or_default().into(),
            metadata: Arc::default(),
            frames: VertexFrames::Loaded(arrays.into_iter().map(ValueSet::of).collect()),
            variants: Memo::default(),
        })
    }

    /// The values of a file in a volume format that has one line of voxels, as FreeSurfer writes them.
    pub fn stored_as(volume: &Volume) -> Self {
        Self {
            name: volume.name.clone(),
            format: volume.format,
            warnings: volume.warnings.clone(),
            vertex_count: volume.grid.voxel_count(),
            frame_count: volume.frame_count(),
            holds_labels: volume.holds_labels,
            regions: volume.regions.clone(),
            metadata: volume.metadata.clone(),
            // The copy has caches of its own, so this can be kept in the volume's without a cycle.
            frames: VertexFrames::InVolumeFile(Arc::new(volume.copy())),
            variants: Memo::default(),
        }
    }

    /// Values that `frames` gives when they are wanted, with the counts of vertices and of frames.
    pub fn on_demand(
        name: String,
        format: &'static str,
        [vertex_count, frame_count]: [usize; 2],
        frames: Arc<dyn ValueFrames>,
    ) -> Self {
        Self {
            name,
            format,
            warnings: Vec::new(),
            vertex_count,
            frame_count,
            holds_labels: false,
            regions: Arc::default(),
            metadata: Arc::default(),
            frames: VertexFrames::OnDemand(frames),
            variants: Memo::default(),
        }
    }

    /// Values that share these frames, and whose description can then be changed.
    pub fn copy(&self) -> Self {
        self.with_regions(self.regions.clone(), self.holds_labels)
    }

    /// A copy of the values whose regions have other names and colours.
    pub fn with_regions(&self, regions: Arc<Regions>, holds_labels: bool) -> Self {
        Self {
            name: self.name.clone(),
            warnings: self.warnings.clone(),
            metadata: self.metadata.clone(),
            frames: self.frames.clone(),
            variants: Memo::default(),
            holds_labels,
            regions,
            ..*self
        }
    }

    /// A line of one cell for each vertex, or the file's own grid if it is in a volume format. Scripts
    /// are given this as the `shape` and `bounds` of the values. It is no place in the world, and nothing is drawn by it.
    pub fn index_grid(&self) -> Grid {
        match &self.frames {
            VertexFrames::Loaded(_) | VertexFrames::OnDemand(_) => {
                Grid { shape: [self.vertex_count, 1, 1], ..Grid::UNIT }
            }
            VertexFrames::InVolumeFile(volume) => volume.grid,
        }
    }

    /// The values of one frame: a single set, or one each for red, green and blue.
    pub fn frame(&self, index: usize) -> Result<Vec<Arc<ValueSet>>> {
        require_frame(&self.name, index, self.frame_count)?;
        Ok(match &self.frames {
            VertexFrames::Loaded(frames) => vec![frames[index].clone()],
            VertexFrames::OnDemand(frames) => vec![frames.frame(index)?],
            VertexFrames::InVolumeFile(volume) => {
                volume.frame(index)?.channels.iter().map(|field| field.values.clone()).collect()
            }
        })
    }
}

impl Tractogram {
    pub fn new(name: String, tracts: Tracts) -> Result<Self> {
        let names = (1..).zip(tracts.about.groups.iter().map(|(name, _)| name.clone())).collect();
        Ok(Self {
            name,
            warnings: Vec::new(),
            placement_warning: None,
            bundles: Arc::new(Regions { names, ..Regions::default() }),
            bounding_grid: bounding_grid(tracts.bounds())?,
            tracts: Arc::new(tracts),
            variants: Memo::default(),
        })
    }
}

impl From<Volume> for Dataset {
    fn from(volume: Volume) -> Self {
        Self::Volume(Arc::new(volume))
    }
}

impl From<Surface> for Dataset {
    fn from(surface: Surface) -> Self {
        Self::Mesh(Arc::new(surface))
    }
}

impl From<SurfaceData> for Dataset {
    fn from(values: SurfaceData) -> Self {
        Self::SurfaceData(Arc::new(values))
    }
}

impl From<Tractogram> for Dataset {
    fn from(tractogram: Tractogram) -> Self {
        Self::Tractogram(Arc::new(tractogram))
    }
}

impl From<Composite> for Dataset {
    fn from(composite: Composite) -> Self {
        Self::Composite(Arc::new(composite))
    }
}

/// Tells one dataset from all others, without keeping its data in memory.
#[derive(Clone)]
pub(crate) struct DatasetId(Weak<dyn Send + Sync>);

impl PartialEq for DatasetId {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

/// Evaluates one expression for whichever sort of data a dataset holds.
macro_rules! for_any_sort {
    ($dataset:expr, $data:ident => $expression:expr) => {
        match $dataset {
            Dataset::Volume($data) => $expression,
            Dataset::Mesh($data) => $expression,
            Dataset::SurfaceData($data) => $expression,
            Dataset::Tractogram($data) => $expression,
            Dataset::Composite($data) => $expression,
        }
    };
}

impl Dataset {
    /// The file's name without its folder.
    pub fn name(&self) -> &str {
        for_any_sort!(self, data => &data.name)
    }

    pub fn id(&self) -> DatasetId {
        for_any_sort!(self, data => DatasetId(Arc::downgrade(data) as _))
    }

    /// Doubts about the file and about the table that names its regions.
    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        let of_file = for_any_sort!(self, data => &data.warnings);
        let of_placement = match self {
            Self::Tractogram(tractogram) => tractogram.placement_warning.as_ref(),
            _ => None,
        };
        let of_table = self.regions().and_then(|regions| regions.warning.as_ref());
        of_placement.into_iter().chain(of_file).chain(of_table)
    }

    /// The cache of what figures have made of the data, such as copies in other spaces.
    pub fn variants(&self) -> &Memo<8> {
        for_any_sort!(self, data => &data.variants)
    }

    /// The names and colours of an atlas's regions or of a tractogram's bundles. A mesh has none.
    pub fn regions(&self) -> Option<&Arc<Regions>> {
        match self {
            Self::Volume(volume) => Some(&volume.regions),
            Self::SurfaceData(values) => Some(&values.regions),
            Self::Tractogram(tractogram) => Some(&tractogram.bundles),
            Self::Composite(composite) => composite.values().map(|values| &values.regions),
            Self::Mesh(_) => None,
        }
    }

    /// What the file's header says about its data; `None` for streamlines.
    pub fn metadata(&self) -> Option<&Metadata> {
        match self {
            Self::Volume(volume) => Some(&volume.metadata),
            Self::SurfaceData(values) => Some(&values.metadata),
            Self::Mesh(surface) => Some(&surface.metadata),
            Self::Composite(composite) => Some(&composite.metadata),
            Self::Tractogram(_) => None,
        }
    }

    /// The segments of a volume in which they may overlap; `None` for any other data.
    pub fn segmentation(&self) -> Option<&Arc<Segmentation>> {
        if let Self::Volume(volume) = self { volume.segmentation.as_ref() } else { None }
    }

    /// Whether the values are the numbers of regions.
    pub fn holds_labels(&self) -> bool {
        match self {
            Self::Volume(volume) => volume.holds_labels,
            Self::SurfaceData(values) => values.holds_labels,
            Self::Composite(composite) => composite.values().is_some_and(|all| all.holds_labels),
            Self::Mesh(_) | Self::Tractogram(_) => false,
        }
    }

    pub fn frame_count(&self) -> usize {
        match self {
            Self::Volume(volume) => volume.frame_count(),
            Self::SurfaceData(values) => values.frame_count,
            Self::Composite(composite) => composite.values().map_or(1, |all| all.frame_count),
            Self::Mesh(_) | Self::Tractogram(_) => 1,
        }
    }

    /// The values of one frame: a single set, or one each for red, green, blue and perhaps alpha.
    /// Meshes and streamlines have none, and a composite has those of all its parts in one list.
    pub fn channels(&self, frame: usize) -> Result<Vec<Arc<ValueSet>>> {
        match self {
            Self::Volume(volume) => {
                Ok(volume.frame(frame)?.channels.iter().map(|field| field.values.clone()).collect())
            }
            Self::SurfaceData(values) => values.frame(frame),
            Self::Composite(composite) => match composite.values() {
                Some(values) => values.frame(frame),
                None => require_frame(self.name(), frame, 1).map(|()| Vec::new()),
            },
            Self::Mesh(_) | Self::Tractogram(_) => {
                require_frame(self.name(), frame, 1).map(|()| Vec::new())
            }
        }
    }

    /// Where the data lies: a volume's grid, or the [`bounding_grid`] of geometry. Values for
    /// vertices lie nowhere until they are paired with a mesh, and a composite until a part is taken.
    pub fn extent(&self) -> Option<&Grid> {
        match self {
            Self::Volume(volume) => Some(&volume.grid),
            Self::Mesh(surface) => Some(&surface.bounding_grid),
            Self::Tractogram(tractogram) => Some(&tractogram.bounding_grid),
            Self::SurfaceData(_) | Self::Composite(_) => None,
        }
    }

    /// The volume or a composite's voxels, or an error if the data is of another sort.
    pub fn into_volume(self) -> Result<Arc<Volume>> {
        match self {
            Self::Volume(volume) => Ok(volume),
            Self::Composite(composite) => composite.require_volume(),
            Self::Mesh(_) | Self::SurfaceData(_) | Self::Tractogram(_) => {
                bail!("{} is not a volume", self.name())
            }
        }
    }

    /// The data with an affine, if there is one, applied to its place in the world.
    pub fn moved(self, affine: Option<DAffine3>) -> Result<Self> {
        match affine {
            Some(affine) => self.variants().get(affine, || self.through(&affine.inverse().into())),
            None => Ok(self),
        }
    }

    /// A copy of the data as it lies in another space, given the chain from that space to its own.
    pub fn through(&self, chain: &Chain) -> Result<Self> {
        Ok(match self {
            Self::Volume(volume) => Self::Volume(Arc::new(volume.through(chain)?)),
            Self::Mesh(surface) => {
                let inverse = chain.inverse();
                let mesh = surface.mesh.moved(|point| inverse.apply(point));
                Self::Mesh(Arc::new(Surface {
                    warnings: surface.warnings.clone(),
                    metadata: surface.metadata.clone(),
                    ..Surface::new(surface.name.clone(), surface.format, mesh)?
                }))
            }
            Self::Tractogram(tractogram) => {
                let tracts = tractogram.tracts.moved(&chain.inverse());
                Self::Tractogram(Arc::new(Tractogram {
                    warnings: tractogram.warnings.clone(),
                    placement_warning: tractogram.placement_warning.clone(),
                    bundles: tractogram.bundles.clone(),
                    ..Tractogram::new(tractogram.name.clone(), tracts)?
                }))
            }
            Self::Composite(composite) => composite.through(chain)?.into(),
            // The values go wherever their mesh goes.
            Self::SurfaceData(values) => {
                self.with_regions(values.regions.clone(), values.holds_labels)
            }
        })
    }

    /// A copy of the data whose regions or bundles have other names and colours.
    pub fn with_regions(&self, regions: Arc<Regions>, holds_labels: bool) -> Self {
        match self {
            Self::Volume(volume) => volume.with_regions(regions, holds_labels).into(),
            Self::SurfaceData(values) => values.with_regions(regions, holds_labels).into(),
            Self::Composite(composite) => composite.with_regions(&regions, holds_labels).into(),
            Self::Tractogram(tractogram) => Self::Tractogram(Arc::new(Tractogram {
                name: tractogram.name.clone(),
                warnings: tractogram.warnings.clone(),
                placement_warning: tractogram.placement_warning.clone(),
                tracts: tractogram.tracts.clone(),
                bundles: regions,
                bounding_grid: tractogram.bounding_grid,
                variants: Memo::default(),
            })),
            Self::Mesh(surface) => surface.with_metadata(surface.metadata.clone()).into(),
        }
    }
}
