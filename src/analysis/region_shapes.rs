//! Smooth meshes of an atlas's regions, each of which has the volume of its voxels.

use std::collections::HashMap;

use glam::{DAffine3, DVec3, Vec3};

use super::isosurface;
use crate::data::{Field, Mesh, Scaling, smoothed};
use crate::diagnostic::{Result, bail};
use crate::space::Grid;

/// The standard deviation by which a region is blurred: this many steps of its lattice, or this many
/// of its voxels if that is more.
const BLUR_STEPS: f64 = 1.9;
const BLUR_VOXELS: f64 = 0.9;
const MESH_SMOOTHINGS: usize = 6;
/// A piece of a mesh with a smaller share of its vertices is a stray, and is left out.
const MIN_PIECE_SHARE: f64 = 0.12;

/// The centres in the world of the voxels of each of some labels.
pub(crate) fn voxel_centers(atlas: &Field, labels: &[i64]) -> Vec<Vec<DVec3>> {
    let index_of: HashMap<i64, usize> = labels.iter().copied().zip(0..).collect();
    let mut centers = vec![Vec::new(); labels.len()];
    atlas.for_each_block(|mut offset, block| {
        for run in block.chunk_by(|a, b| a == b) {
            if let Some(&index) =
                index_of.get(&(run[0].round() as i64)).filter(|_| run[0].is_finite())
            {
                let center = |offset| atlas.to_world(atlas.grid.center_at(offset));
                centers[index].extend((offset..offset + run.len()).map(center));
            }
            offset += run.len();
        }
    });
    centers
}

/// The mesh of the region `label`, whose voxels have these `centers`, with edges of about `step_mm`.
pub(crate) fn smooth_mesh(
    atlas: &Field,
    label: i64,
    centers: &[DVec3],
    step_mm: f64,
) -> Result<Mesh> {
    let voxel_mm = atlas.grid.voxel_size_mm().max_element();
    let blur_mm = (BLUR_STEPS * step_mm).max(BLUR_VOXELS * voxel_mm);
    let margin = voxel_mm + 2.0 * blur_mm;
    let corner =
        |pick: fn(DVec3, DVec3) -> DVec3| centers.iter().copied().reduce(pick).unwrap_or_default();
    // The lattice is set off the voxels' faces, so that no point of it lies between two voxels.
    let min = corner(DVec3::min) - ((margin / step_mm).ceil() + 0.01) * step_mm;
    let shape =
        ((corner(DVec3::max) + margin - min) / step_mm).to_array().map(|steps| steps as usize + 2);
    let world_from_lattice =
        DAffine3::from_translation(min) * DAffine3::from_scale(DVec3::splat(step_mm));
    let Some(grid) = Grid::new(shape, world_from_lattice) else {
        bail!("region {label} has no size")
    };

    let is_inside = |offset| atlas.value_at(grid.center_at(offset)).round() == label as f64;
    let mask: Vec<f32> =
        (0..grid.voxel_count()).map(|offset| f32::from(is_inside(offset))).collect();
    let inside_count = mask.iter().filter(|&&share| share > 0.0).count().max(1);
    let blurred = smoothed(mask, shape, [(blur_mm / step_mm) as f32; 3]);
    // Blurring wears thin parts away, so the level is the one that keeps the volume.
    let level = *blurred.clone().select_nth_unstable_by(inside_count - 1, |a, b| b.total_cmp(a)).1;
    let level = level.max(f32::MIN_POSITIVE);
    let mesh = isosurface::extract(
        &Field::new(grid, blurred, Scaling::NONE),
        |share| share - level,
        MESH_SMOOTHINGS,
    )?;
    without_strays(&mesh)
}

/// A mesh without the small pieces that do not touch the rest.
fn without_strays(mesh: &Mesh) -> Result<Mesh> {
    fn root(parents: &mut [u32], mut vertex: u32) -> u32 {
        while parents[vertex as usize] != vertex {
            parents[vertex as usize] = parents[parents[vertex as usize] as usize];
            vertex = parents[vertex as usize];
        }
        vertex
    }
    let count = mesh.vertices.len();
    let mut parents: Vec<u32> = (0..count as u32).collect();
    for &[a, b, c] in &mesh.triangles {
        for other in [b, c] {
            let joined = root(&mut parents, other);
            parents[joined as usize] = root(&mut parents, a);
        }
    }
    let roots: Vec<u32> = (0..count as u32).map(|vertex| root(&mut parents, vertex)).collect();
    let mut sizes = vec![0_usize; count];
    roots.iter().for_each(|&root| sizes[root as usize] += 1);
    let largest = sizes.iter().copied().max().unwrap_or(0);
    let min_size = ((MIN_PIECE_SHARE * count as f64) as usize).min(largest);

    let mut vertices = Vec::new();
    let mut new_indices = vec![None; count];
    for vertex in (0..count).filter(|&vertex| sizes[roots[vertex] as usize] >= min_size) {
        new_indices[vertex] = Some(vertices.len() as u32);
        vertices.push(mesh.vertices[vertex]);
    }
    let renumbered = |corners: &[u32; 3]| {
        let [a, b, c] = corners.map(|vertex| new_indices[vertex as usize]);
        Some([a?, b?, c?])
    };
    Mesh::new(vertices, mesh.triangles.iter().filter_map(renumbered).collect(), Vec::new())
}

/// For each vertex of a region's mesh, a point just under it that is in one of the region's voxels, if
/// there is one. A click on the mesh then reads that region and not its neighbour.
pub(crate) fn points_within(atlas: &Field, label: i64, mesh: &Mesh, step_mm: f64) -> Vec<Vec3> {
    let under = |(&vertex, &normal): (&Vec3, &Vec3)| {
        let mut points = [2.0, 1.0, 3.0, 0.0, 4.0]
            .into_iter()
            .map(|steps| vertex - normal * (steps * step_mm) as f32);
        points
            .find(|point| atlas.value_at(point.as_dvec3()).round() == label as f64)
            .unwrap_or(vertex)
    };
    mesh.vertices.iter().zip(mesh.normals().iter()).map(under).collect()
}
