//! The standard meshes of the cortex: their surfaces, their sulci, and where they lie in MNI space.
//!
//! The cache holds fsaverage5 and fs_LR. The other orders of fsaverage are made from fsaverage5.

use std::fmt;
use std::sync::Arc;

use glam::Vec3;

use super::cache::{ItemFolder, part};
use super::subdivision::{Subdivision, coarser_flags, coarser_triangles, finer_flags};
use super::{FUSION, StandardStore};
use crate::data::{Hemisphere, Mesh, MeshForm, Metadata, Surface};
use crate::diagnostic::{Result, bail};
use crate::formats::Library;

/// What messages call the format of standard surfaces and their values.
pub(super) const FORMAT: &str = "standard data";

/// One of the surfaces that share a hemisphere's vertices. It is displayed as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SurfaceShape {
    Inflated,
    Pial,
    White,
    Midthickness,
    Flat,
}

impl SurfaceShape {
    pub const EVERY: [Self; 5] =
        [Self::Inflated, Self::Pial, Self::White, Self::Midthickness, Self::Flat];
}

impl fmt::Display for SurfaceShape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["inflated", "pial", "white", "midthickness", "flat"][*self as usize])
    }
}

/// A mesh that data is commonly resampled to. It is displayed as its name among the standard data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StandardMesh {
    Fsaverage4,
    Fsaverage5,
    Fsaverage6,
    Fsaverage,
    FsLr32k,
}

impl fmt::Display for StandardMesh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            ["fsaverage4", "fsaverage5", "fsaverage6", "fsaverage", "fslr32k"][*self as usize],
        )
    }
}

/// Where a volume in MNI space is sampled for the vertices of a hemisphere.
pub(crate) enum MniSampling {
    /// At one point for each vertex, which registration fusion found.
    Points(Arc<[Vec3]>),
    /// Between two surfaces that lie in MNI space.
    Ribbon { white: Arc<Surface>, pial: Arc<Surface> },
}

/// How a standard mesh is come by.
enum MeshOrigin {
    Cached,
    /// By leaving out the later vertices of fsaverage5.
    Coarsened,
    /// By splitting the triangles of this mesh.
    Subdivided(StandardMesh),
}

impl StandardMesh {
    pub const ALL: [Self; 5] =
        [Self::Fsaverage4, Self::Fsaverage5, Self::Fsaverage6, Self::Fsaverage, Self::FsLr32k];

    /// How many vertices one hemisphere has.
    pub fn vertex_count(self) -> usize {
        [2562, 10242, 40962, 163_842, 32492][self as usize]
    }

    pub fn with_vertex_count(count: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|mesh| mesh.vertex_count() == count)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|mesh| mesh.to_string().eq_ignore_ascii_case(name))
    }

    /// All the meshes with their numbers of vertices, for a message.
    pub fn known() -> String {
        let describe = |mesh: Self| {
            let count = mesh.vertex_count();
            format!("{mesh} ({},{:03})", count / 1000, count % 1000)
        };
        Self::ALL.map(describe).join(", ")
    }

    /// The name of the catalogue's item that the mesh is made from.
    pub fn item_name(self) -> String {
        if self == Self::FsLr32k { self } else { Self::Fsaverage5 }.to_string()
    }

    fn origin(self) -> MeshOrigin {
        match self {
            Self::Fsaverage5 | Self::FsLr32k => MeshOrigin::Cached,
            Self::Fsaverage4 => MeshOrigin::Coarsened,
            Self::Fsaverage6 => MeshOrigin::Subdivided(Self::Fsaverage5),
            Self::Fsaverage => MeshOrigin::Subdivided(Self::Fsaverage6),
        }
    }

    fn hemisphere(self, library: &Library, side: Hemisphere) -> StandardHemisphere<'_> {
        StandardHemisphere { library, mesh: self, side }
    }

    /// A hemisphere in one shape. The flat one lacks the triangles along its cuts, and lies at z = 0.
    pub fn surface(
        self,
        library: &Library,
        side: Hemisphere,
        shape: SurfaceShape,
    ) -> Result<Arc<Surface>> {
        self.hemisphere(library, side).surface(shape)
    }

    /// The depth of each vertex, which is positive in a sulcus.
    pub fn sulcal_depth(self, library: &Library, side: Hemisphere) -> Result<Arc<[f32]>> {
        self.hemisphere(library, side).per_vertex("sulci", ItemFolder::read_floats, f32::midpoint)
    }

    /// Whether each vertex is on the medial wall.
    pub fn medial_wall(self, library: &Library, side: Hemisphere) -> Result<Arc<[bool]>> {
        self.hemisphere(library, side).per_vertex("wall", ItemFolder::read_flags, |a, b| a && b)
    }

    pub fn mni_sampling(self, library: &Library, side: Hemisphere) -> Result<MniSampling> {
        let hemisphere = self.hemisphere(library, side);
        if self == Self::FsLr32k {
            let white = hemisphere.surface(SurfaceShape::White)?;
            return Ok(MniSampling::Ribbon {
                white,
                pial: hemisphere.surface(SurfaceShape::Pial)?,
            });
        }
        let points = hemisphere.kept("points", || {
            let folder = StandardStore::of(library).require(library, FUSION)?;
            hemisphere
                .checked(folder.read_points(&part(side, "points"), self.vertex_count())?)
                .map(Arc::from)
        });
        points.map(MniSampling::Points)
    }
}

/// One side of a standard mesh, with the library that it is loaded through.
#[derive(Clone, Copy)]
struct StandardHemisphere<'a> {
    library: &'a Library,
    mesh: StandardMesh,
    side: Hemisphere,
}

impl StandardHemisphere<'_> {
    fn on(self, mesh: StandardMesh) -> Self {
        Self { mesh, ..self }
    }

    fn kept<T: Clone + Send + Sync + 'static>(
        self,
        what: &str,
        load: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        StandardStore::of(self.library).kept(format!("{} {} {what}", self.mesh, self.side), load)
    }

    fn folder(self) -> Result<ItemFolder> {
        StandardStore::of(self.library).require(self.library, &self.mesh.item_name())
    }

    /// The values, or an error unless there is one for each vertex.
    fn checked<T>(self, values: Vec<T>) -> Result<Vec<T>> {
        let count = self.mesh.vertex_count();
        if values.len() != count {
            bail!(
                "the standard data for {} has {} vertices, and not {count}",
                self.mesh,
                values.len()
            );
        }
        Ok(values)
    }

    /// The split of this mesh's triangles that makes the next finer order.
    fn subdivision(self) -> Result<Arc<Subdivision>> {
        self.kept("subdivision", || {
            Ok(Arc::new(Subdivision::of(&self.triangles()?, self.mesh.vertex_count())))
        })
    }

    fn triangles(self) -> Result<Vec<[u32; 3]>> {
        let triangles = match self.mesh.origin() {
            MeshOrigin::Cached => self.folder()?.read_triangles(&part(self.side, "triangles"))?,
            MeshOrigin::Coarsened => {
                coarser_triangles(&self.on(StandardMesh::Fsaverage5).triangles()?)
            }
            MeshOrigin::Subdivided(coarser) => self.on(coarser).subdivision()?.triangles.clone(),
        };
        if triangles
            .as_flattened()
            .iter()
            .any(|&corner| corner as usize >= self.mesh.vertex_count())
        {
            bail!("the standard data for {} has triangles with no vertices", self.mesh);
        }
        Ok(triangles)
    }

    /// Whether each triangle is in the flat map.
    fn uncut(self) -> Result<Vec<bool>> {
        Ok(match self.mesh.origin() {
            MeshOrigin::Cached => self.folder()?.read_flags(&part(self.side, "uncut"))?,
            MeshOrigin::Coarsened => coarser_flags(&self.on(StandardMesh::Fsaverage5).uncut()?),
            MeshOrigin::Subdivided(coarser) => finer_flags(&self.on(coarser).uncut()?),
        })
    }

    /// The array called `name`. A vertex that the cache lacks has the `blend` of its parents' values.
    fn per_vertex<T: Copy + Send + Sync + 'static>(
        self,
        name: &str,
        read: fn(&ItemFolder, &str) -> Result<Vec<T>>,
        blend: fn(T, T) -> T,
    ) -> Result<Arc<[T]>> {
        self.kept(name, || {
            let values = match self.mesh.origin() {
                MeshOrigin::Cached | MeshOrigin::Coarsened => {
                    let mut values = read(&self.folder()?, &part(self.side, name))?;
                    values.truncate(self.mesh.vertex_count());
                    values
                }
                MeshOrigin::Subdivided(coarser) => {
                    let old = self.on(coarser).per_vertex(name, read, blend)?;
                    self.on(coarser).subdivision()?.extend(&old, |a, b| blend(old[a], old[b]))
                }
            };
            self.checked(values).map(Arc::from)
        })
    }

    fn vertices(self, shape: SurfaceShape) -> Result<Vec<Vec3>> {
        let stored = |shape: SurfaceShape| {
            self.folder()?
                .read_points(&part(self.side, &shape.to_string()), self.mesh.vertex_count())
        };
        self.checked(match (self.mesh.origin(), shape) {
            (MeshOrigin::Subdivided(coarser), _) => {
                let old = &self.on(coarser).surface(shape)?.mesh;
                self.on(coarser).subdivision()?.curved(&old.vertices, &old.normals())
            }
            (_, SurfaceShape::Midthickness) => {
                let pairs =
                    stored(SurfaceShape::White)?.into_iter().zip(stored(SurfaceShape::Pial)?);
                pairs.map(|(white, pial)| white.midpoint(pial)).collect()
            }
            _ => stored(shape)?,
        })
    }

    fn surface(self, shape: SurfaceShape) -> Result<Arc<Surface>> {
        self.kept(&shape.to_string(), || {
            let mut triangles = self.triangles()?;
            if shape == SurfaceShape::Flat {
                let mut uncut = self.uncut()?.into_iter();
                triangles.retain(|_| uncut.next() == Some(true));
            }
            let mesh = Mesh::new(self.vertices(shape)?, triangles, Vec::new())?;
            let mut surface =
                Surface::new(format!("{}/{}/{shape}", self.mesh, self.side), FORMAT, mesh)?;
            let form = match shape {
                SurfaceShape::Inflated => Some(MeshForm::Inflated),
                SurfaceShape::Flat => Some(MeshForm::Flat),
                SurfaceShape::Pial | SurfaceShape::White | SurfaceShape::Midthickness => None,
            };
            surface.metadata =
                Metadata { hemisphere: Some(self.side), form, ..Metadata::default() }.into();
            Ok(Arc::new(surface))
        })
    }
}
