//! Where a view draws each structure: where it lies, or moved until it hides no other.
//!
//! The well-known structures first take fixed steps away from each other, so that every brain and both
//! hemispheres get the same picture. Whatever still overlaps then moves to the nearest free place.

use std::cmp::Reverse;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::structures::{Structure, StructureSet};
use crate::analysis::packing::{self, Footprint};
use crate::data::{Hemisphere, Mesh};
use crate::resolve::views::SurfaceModel;
use crate::space::CameraProjection;

/// The steps of structures in a human brain, by their abbreviations, in millimetres: outward, forward and up.
const STEPS: [(&str, [f64; 3]); 9] = [
    ("Tha", [0.0, -10.0, 1.0]),
    ("Put", [16.0, 12.0, 4.0]),
    ("Cau", [4.0, 12.0, 18.0]),
    ("Pal", [9.0, -8.0, -13.0]),
    ("Acc", [-2.0, 2.0, -15.0]),
    ("Hip", [18.0, -14.0, -10.0]),
    ("Amy", [14.0, -3.0, -16.0]),
    ("LV", [-10.0, -33.0, 18.0]),
    ("VDC", [-4.0, -22.0, -32.0]),
];
/// The distance between the centres of a human thalamus and putamen, by which the steps are scaled.
const HUMAN_SPAN_MM: f64 = 25.5;
/// The share by which any other structure moves away from the middle of them all.
const SPREAD: f64 = 0.4;
/// The size of the cells in which overlaps are found, and the gap between hemispheres, in edges of the mesh.
const CELL_STEPS: f64 = 1.3;
const MIDLINE_GAP_STEPS: f64 = 8.0;

/// The size of the type of names, in edges of the mesh, and the box of a letter in such type.
pub(super) const NAME_STEPS: f64 = 5.0;
const LETTER_SIZE: DVec2 = DVec2::new(0.62, 0.6);
/// A name of which less would lie on its structure is set beside it.
const MIN_NAME_COVERED: f64 = 0.93;

pub(super) struct ArrangedStructures {
    pub model: Arc<SurfaceModel>,
    /// The name of each structure, with the point of the model that it is centred on.
    pub names: Vec<(String, DVec3)>,
}

/// The structures at the indices `shown`. They are moved apart as seen from `angles`, if those are given.
pub(super) fn arranged(
    set: &StructureSet,
    shown: &[usize],
    angles: Option<[f64; 2]>,
) -> Arc<ArrangedStructures> {
    set.derived.get((shown.to_vec(), angles), || {
        let shown: Vec<&Structure> = shown.iter().map(|&index| &set.structures[index]).collect();
        let mut drawn = Mesh { vertices: set.mesh.vertices.clone(), ..Mesh::default() };
        let is_shown = |corners: &&[u32; 3]| {
            shown.iter().any(|structure| structure.vertices.contains(&(corners[0] as usize)))
        };
        drawn.triangles = set.mesh.triangles.iter().filter(is_shown).copied().collect();
        let mut names = Vec::new();
        if let Some([azimuth, elevation]) = angles {
            let camera = CameraProjection::new(DVec3::ZERO, [azimuth, elevation, 0.0], 0.0);
            for PlacedStructure { structure, shift, name_center } in
                moved_apart(set, &shown, &camera)
            {
                drawn.vertices[structure.vertices.clone()]
                    .iter_mut()
                    .for_each(|vertex| *vertex += shift.as_vec3());
                names.push((structure.short_name.clone(), name_center + shift));
            }
        }
        let mut model = SurfaceModel::new(set.anatomy.clone(), drawn);
        model.pieces = set
            .structures
            .iter()
            .map(|structure| (structure.name.clone(), structure.vertices.start))
            .collect();
        model.has_seams = angles.is_none();
        Arc::new(ArrangedStructures { model: Arc::new(model), names })
    })
}

struct PlacedStructure<'s> {
    structure: &'s Structure,
    shift: DVec3,
    /// The middle of the structure's name, before the structure is shifted.
    name_center: DVec3,
}

/// Arranges each hemisphere by itself, and then sets them side by side with what lies in the midline between them.
fn moved_apart<'s>(
    set: &StructureSet,
    shown: &[&'s Structure],
    camera: &CameraProjection,
) -> Vec<PlacedStructure<'s>> {
    if Hemisphere::BOTH
        .iter()
        .any(|&side| shown.iter().all(|structure| structure.side != Some(side)))
    {
        return cleared(set, shown.to_vec(), camera);
    }
    let mut placed = Vec::new();
    let mut next_x = 0.0;
    for side in [Some(Hemisphere::Left), None, Some(Hemisphere::Right)] {
        let mut group = cleared(
            set,
            shown.iter().copied().filter(|structure| structure.side == side).collect(),
            camera,
        );
        let xs = || {
            group.iter().flat_map(|placed| {
                set.mesh.vertices[placed.structure.vertices.clone()]
                    .iter()
                    .map(|vertex| f64::from(vertex.x) + placed.shift.x)
            })
        };
        let Some((min, max)) = xs().reduce(f64::min).zip(xs().reduce(f64::max)) else { continue };
        group.iter_mut().for_each(|placed| placed.shift.x += next_x - min);
        next_x += max - min + MIDLINE_GAP_STEPS * set.step_mm;
        placed.extend(group);
    }
    placed
}

/// Moves some structures until none hides another from a camera.
fn cleared<'s>(
    set: &StructureSet,
    mut group: Vec<&'s Structure>,
    camera: &CameraProjection,
) -> Vec<PlacedStructure<'s>> {
    let listed = |structure: &Structure| {
        STEPS.iter().position(|(abbreviation, _)| {
            structure.known.is_some_and(|known| known.abbreviation == *abbreviation)
        })
    };
    group.sort_by_key(|structure| {
        (listed(structure).unwrap_or(STEPS.len()), Reverse(structure.voxels.len()))
    });
    let middle =
        group.iter().map(|structure| structure.center()).sum::<DVec3>() / group.len() as f64;
    let scale = match group[..] {
        [thalamus, putamen, ..] if [thalamus, putamen].map(listed) == [Some(0), Some(1)] => {
            Some(thalamus.center().distance(putamen.center()) / HUMAN_SPAN_MM)
        }
        _ => None,
    };
    let first_step = |structure: &&Structure| match listed(structure).zip(scale) {
        Some((index, scale)) => {
            let outward = if structure.side == Some(Hemisphere::Left) { -1.0 } else { 1.0 };
            DVec3::from(STEPS[index].1) * DVec3::new(outward, 1.0, 1.0) * scale
        }
        None => (structure.center() - middle) * SPREAD,
    };
    let steps: Vec<DVec3> = group.iter().map(first_step).collect();
    let footprint = |(structure, step): (&&Structure, &DVec3)| {
        let vertices = set.mesh.vertices[structure.vertices.clone()].iter();
        Footprint::of(
            vertices.map(|vertex| camera.project(vertex.as_dvec3() + step).0),
            CELL_STEPS * set.step_mm,
        )
    };
    let mut footprints: Vec<Footprint> = group.iter().zip(&steps).map(footprint).collect();
    let shifts = packing::shifts_apart(&footprints);

    let mut name_centers = Vec::new();
    let mut displaced = Vec::new();
    for (index, structure) in group.iter().enumerate() {
        let core = footprints[index].core();
        let width_of = |letter: char| if "mwMW".contains(letter) { 1.6 } else { 1.0 };
        let letters = DVec2::new(structure.short_name.chars().map(width_of).sum(), 1.0);
        let size = letters * LETTER_SIZE * NAME_STEPS * set.step_mm;
        let name_at = |center| Footprint::rectangle(center, size, CELL_STEPS * set.step_mm);
        if footprints[index].share_covered(&name_at(core)) < MIN_NAME_COVERED {
            displaced.push(index);
            footprints.push(name_at(core + shifts[index]));
        }
        name_centers.push(core);
    }
    // The names come after all the structures, so those stay where they are.
    for (index, shift) in
        displaced.into_iter().zip(&packing::shifts_apart(&footprints)[group.len()..])
    {
        name_centers[index] += shift;
    }
    let place = |(index, structure): (usize, &'s Structure)| PlacedStructure {
        structure,
        shift: steps[index] + camera.world_at(shifts[index], 0.0),
        name_center: camera.world_at(name_centers[index], 0.0) - steps[index],
    };
    group.into_iter().enumerate().map(place).collect()
}
