//! The structures of a subcortex, each with its voxels and its mesh.

use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::choice::ChosenAtlas;
use crate::analysis::region_shapes;
use crate::data::{DeepStructure, Hemisphere, Memo, Mesh, SpelledName, Surface};
use crate::diagnostic::{Result, bail};

/// How many edges of the meshes span all the structures.
const STEPS_ACROSS: f64 = 90.0;

pub(super) struct Structure {
    pub label: i64,
    pub name: String,
    /// The name that is written on the structure.
    pub short_name: String,
    /// Which of the well-known structures it is, if any.
    pub known: Option<&'static DeepStructure>,
    /// The structure's hemisphere; `None` if it lies across the midline.
    pub side: Option<Hemisphere>,
    /// The centres of its voxels.
    pub voxels: Vec<DVec3>,
    /// Its vertices in the mesh of all structures.
    pub vertices: Range<usize>,
}

impl Structure {
    pub fn is_ventricle(&self) -> bool {
        self.known.is_some_and(DeepStructure::is_ventricle)
    }

    pub fn center(&self) -> DVec3 {
        self.voxels.iter().sum::<DVec3>() / self.voxels.len() as f64
    }
}

/// Some regions of an atlas as meshes. It is kept with the atlas.
pub(super) struct StructureSet {
    pub structures: Vec<Structure>,
    /// The meshes of all structures in turn, as they lie in the head.
    pub mesh: Mesh,
    /// The same mesh with each vertex moved just inside its structure's voxels, which is where a click on it leads.
    pub anatomy: Arc<Surface>,
    /// The length of an edge of the mesh.
    pub step_mm: f64,
    /// A cache of arrangements and of layers' values.
    pub derived: Memo<24>,
}

/// The hemisphere of a region whose name gives none, if nearly all of it is on one side of x = 0.
fn side_by_place(voxels: &[DVec3]) -> Option<Hemisphere> {
    let share_on_left =
        voxels.iter().filter(|voxel| voxel.x < 0.0).count() as f64 / voxels.len() as f64;
    match share_on_left {
        0.95.. => Some(Hemisphere::Left),
        ..0.05 => Some(Hemisphere::Right),
        _ => None,
    }
}

impl StructureSet {
    pub fn of(atlas: &ChosenAtlas) -> Result<Arc<Self>> {
        atlas
            .volume
            .variants
            .get(("structures", atlas.labels.clone()), || Self::new(atlas).map(Arc::new))
    }

    fn new(ChosenAtlas { volume, labels, .. }: &ChosenAtlas) -> Result<Self> {
        let field = volume.frame(0)?.field().clone();
        let regions = labels.iter().copied().zip(region_shapes::voxel_centers(&field, labels));
        let regions: Vec<(i64, Vec<DVec3>)> =
            regions.filter(|(_, voxels)| !voxels.is_empty()).collect();
        let corner = |pick: fn(DVec3, DVec3) -> DVec3| {
            regions.iter().flat_map(|(_, voxels)| voxels).copied().reduce(pick)
        };
        let Some((min, max)) = corner(DVec3::min).zip(corner(DVec3::max)) else {
            bail!("no voxel of {} is in any of the structures", volume.name);
        };
        let step_mm = ((max - min).max_element() / STEPS_ACROSS)
            .max(volume.grid.voxel_size_mm().max_element() / 3.0);
        // A region may be so small that it falls between the points of the lattice.
        let meshes: Vec<Option<Mesh>> = regions
            .par_iter()
            .map(|(label, voxels)| region_shapes::smooth_mesh(&field, *label, voxels, step_mm).ok())
            .collect();

        let mut structures = Vec::new();
        let mut points_within = Vec::new();
        for ((label, voxels), mesh) in regions.into_iter().zip(&meshes) {
            let Some(mesh) = mesh else { continue };
            let start = points_within.len();
            points_within.extend(region_shapes::points_within(&field, label, mesh, step_mm));
            let name = volume.regions.name(label);
            let known = DeepStructure::named(&name);
            structures.push(Structure {
                label,
                known,
                side: SpelledName::of(&name).side.or_else(|| {
                    side_by_place(&voxels).filter(|_| known.is_none_or(DeepStructure::is_paired))
                }),
                short_name: known.map_or(name.as_str(), |known| known.abbreviation).to_owned(),
                name,
                voxels,
                vertices: start..points_within.len(),
            });
        }
        let mesh = Mesh::joined(&meshes.iter().flatten().collect::<Vec<_>>());
        let within = Mesh::new(points_within, mesh.triangles.clone(), Vec::new())?;
        let anatomy = Arc::new(Surface::new(volume.name.clone(), volume.format, within)?);
        Ok(Self { structures, mesh, anatomy, step_mm, derived: Memo::default() })
    }
}
