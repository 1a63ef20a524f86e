//! Both hemispheres of a cortex as one list of vertices, whatever shape they are drawn in.

use std::ops::Range;
use std::sync::Arc;

use super::own_surfaces::OwnSurfaces;
use crate::analysis::adjacency::Adjacency;
use crate::analysis::mesh_shapes::{midway, with_vertices};
use crate::analysis::ribbon::SampleSites;
use crate::data::{Hemisphere, Memo, Mesh, MeshForm, Metadata, Surface};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::Library;
use crate::formats::surface_set::SurfaceRole;
use crate::standard::{MniSampling, StandardMesh, SurfaceShape};

/// The thickness under which a cortex is taken for the medial wall, where FreeSurfer pins the pial
/// surface to the white.
const MAX_WALL_THICKNESS_MM: f32 = 1e-3;

pub(super) struct CorticalHemisphere {
    pub side: Hemisphere,
    /// Its vertices among those of the whole cortex.
    pub vertices: Range<usize>,
    /// Its mesh, as it lies in the head if the cortex has any such shape.
    pub mesh: Arc<Mesh>,
}

pub(super) struct CorticalSurface {
    /// Each vertex at its place in the head. If no shape gives that, the metadata has a `form`.
    pub anatomy: Arc<Surface>,
    pub hemispheres: Vec<CorticalHemisphere>,
    pub sites: SampleSites,
    /// Whether each vertex is on the medial wall; `None` if that is not known.
    pub wall: Option<Arc<[bool]>>,
    /// The layers' values at the vertices.
    pub samples: Memo<12>,
    /// The shapes that views have drawn.
    pub models: Memo<6>,
}

/// What one hemisphere gives to a cortex.
struct HemisphereAnatomy {
    side: Hemisphere,
    mesh: Arc<Mesh>,
    ribbon: Option<[Arc<Mesh>; 2]>,
    wall: Option<Vec<bool>>,
}

impl CorticalSurface {
    /// A standard mesh. Its vertices lie at their points of MNI space.
    pub fn standard(library: &Library, mesh: StandardMesh) -> Result<Arc<Self>> {
        let hemisphere = |side: Hemisphere| -> Result<HemisphereAnatomy> {
            let (anatomical, ribbon) = match mesh.mni_sampling(library, side)? {
                MniSampling::Points(points) => {
                    let triangles = &mesh.surface(library, side, SurfaceShape::Inflated)?.mesh;
                    (with_vertices(triangles, points.to_vec()), None)
                }
                MniSampling::Ribbon { white, pial } => {
                    (midway(&white.mesh, &pial.mesh), Some([white.mesh.clone(), pial.mesh.clone()]))
                }
            };
            let wall = Some(mesh.medial_wall(library, side)?.to_vec());
            Ok(HemisphereAnatomy { side, mesh: Arc::new(anatomical), ribbon, wall })
        };
        // Each call fails if its data is missing, so a failure is never cached.
        let mut serials = Vec::new();
        for side in Hemisphere::BOTH {
            serials.push(mesh.surface(library, side, SurfaceShape::Inflated)?.mesh.serial.0);
            mesh.mni_sampling(library, side)?;
            mesh.medial_wall(library, side)?;
        }
        library.derived().get(("standard cortex", serials), || {
            let halves = vec![hemisphere(Hemisphere::Left)?, hemisphere(Hemisphere::Right)?];
            Self::joined(mesh.to_string(), halves, None)
        })
    }

    /// A subject's own cortex. Its vertices lie midway through the ribbon, or as near that as it has a mesh.
    pub fn of_subject(library: &Library, surfaces: &OwnSurfaces) -> Result<Arc<Self>> {
        use SurfaceShape::{Flat, Inflated, Midthickness, Pial, White};
        let mut halves = Vec::new();
        let mut form = None;
        // The serials of all that the surface is made from.
        let mut serials = Vec::new();
        for side in surfaces.sides() {
            let meshes = [Midthickness, Pial, White, Inflated, Flat].into_iter();
            let mut meshes = meshes.filter_map(|shape| {
                Some((shape, surfaces.mesh(library, side, shape).transpose()?))
            });
            let Some((shape, mesh)) = meshes.next() else { continue };
            let mesh = mesh?;
            form = form.or(match shape {
                Inflated => Some(MeshForm::Inflated),
                Flat => Some(MeshForm::Flat),
                _ => None,
            });
            let count = mesh.vertices.len();
            let ribbon = surfaces.ribbon(library, side)?;
            if let Some([white, _]) = &ribbon
                && white.vertices.len() != count
            {
                bail!("the {side} surfaces of {} do not all have the same vertices", surfaces.name);
            }
            let mask = surfaces.dataset(library, side, SurfaceRole::CortexMask)?;
            let mask = mask.map(|mask| mask.channels(0)).transpose()?.and_then(|mut all| all.pop());
            let mask = mask.filter(|mask| mask.len() == count);
            serials.extend(ribbon.iter().flatten().chain([&mesh]).map(|mesh| mesh.serial.0));
            serials.extend(mask.iter().map(|mask| mask.serial));
            let wall = match (mask, &ribbon) {
                (Some(mask), _) => {
                    Some(mask.to_values().iter().map(|&value| value == 0.0).collect())
                }
                (None, Some([white, pial])) => {
                    white.derived.get(("wall", pial.serial.0), || pinned_vertices(white, pial))
                }
                (None, None) => None,
            };
            halves.push(HemisphereAnatomy { side, mesh, ribbon, wall });
        }
        let key = ("cortex", serials, surfaces.sides());
        library.derived().get(key, || Self::joined(surfaces.name.clone(), halves, form))
    }

    fn joined(
        name: String,
        halves: Vec<HemisphereAnatomy>,
        form: Option<MeshForm>,
    ) -> Result<Arc<Self>> {
        let meshes: Vec<&Mesh> = halves.iter().map(|half| &*half.mesh).collect();
        let mut anatomy = Surface::new(name, "cortex", Mesh::joined(&meshes))?;
        anatomy.metadata = Arc::new(Metadata { form, ..Metadata::default() });
        let boundary = |index: usize| {
            let meshes = halves.iter().map(|half| Some(&*half.ribbon.as_ref()?[index]));
            Some(Arc::new(Mesh::joined(&meshes.collect::<Option<Vec<&Mesh>>>()?)))
        };
        let sites = match boundary(0).zip(boundary(1)) {
            Some(ribbon) => SampleSites::Ribbon(ribbon.into()),
            None => SampleSites::Points(anatomy.mesh.vertices.as_slice().into()),
        };
        let wall = halves.iter().any(|half| half.wall.is_some()).then(|| {
            let of_half = |half: &HemisphereAnatomy| {
                half.wall.clone().unwrap_or_else(|| vec![false; half.mesh.vertices.len()])
            };
            halves.iter().flat_map(of_half).collect()
        });
        let mut end = 0;
        let hemispheres = halves.into_iter().map(|HemisphereAnatomy { side, mesh, .. }| {
            let start = end;
            end += mesh.vertices.len();
            CorticalHemisphere { side, vertices: start..end, mesh }
        });
        Ok(Arc::new(Self {
            anatomy: Arc::new(anatomy),
            hemispheres: hemispheres.collect(),
            sites,
            wall,
            samples: Memo::default(),
            models: Memo::default(),
        }))
    }

    pub fn sides(&self) -> Vec<Hemisphere> {
        self.hemispheres.iter().map(|hemisphere| hemisphere.side).collect()
    }

    pub fn hemisphere(&self, side: Hemisphere) -> Option<&CorticalHemisphere> {
        self.hemispheres.iter().find(|hemisphere| hemisphere.side == side)
    }

    /// One hemisphere, or an error if the surface has only the other.
    pub fn require(&self, side: Hemisphere) -> Result<&CorticalHemisphere> {
        self.hemisphere(side).ok_or_else(|| {
            Error::new(format!(
                "no surface of the {side} hemisphere was found with {}",
                self.anatomy.name
            ))
            .with_hint("the two files are paired by their names, as lh.pial and rh.pial are")
        })
    }
}

/// Whether each vertex is in the patch where the pial surface touches the white; `None` if there is no
/// such patch of a medial wall's size.
fn pinned_vertices(white: &Mesh, pial: &Mesh) -> Option<Vec<bool>> {
    let pairs = white.vertices.iter().zip(&pial.vertices);
    let is_pinned: Vec<bool> =
        pairs.map(|(white, pial)| white.distance(*pial) < MAX_WALL_THICKNESS_MM).collect();
    let adjacency = Adjacency::of(white);
    let classes: Vec<i8> = is_pinned.iter().map(|&is_pinned| is_pinned.into()).collect();
    // The wall is one patch, and the others are specks where the cortex was not found.
    let patch = adjacency.clusters(&classes).into_iter().max_by_key(Vec::len)?;
    let mut wall = vec![false; classes.len()];
    patch.iter().for_each(|&vertex| wall[vertex] = true);
    (classes.len() / 100..classes.len() / 3).contains(&patch.len()).then_some(wall)
}
