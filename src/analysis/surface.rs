//! What is worked out along a mesh: a volume's values, its folds, and where a plane cuts it.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3};
use rayon::prelude::*;

use super::contour::Polyline;
use super::sampler::{Row, sample_row};
use crate::data::{Field, Interpolation, Mesh};
use crate::space::Plane;

/// How many points along each vertex's normal are sampled.
const SAMPLES_PER_NORMAL: usize = 6;

/// For each vertex, the field's value with the greatest `strength` from there to `depth_mm` beneath
/// it, or the outermost of equal ones. It is NaN where no value is finite.
pub(crate) fn sample(
    mesh: &Mesh,
    field: &Field,
    interpolation: Interpolation,
    depth_mm: f64,
    strength: impl Fn(f32) -> f32 + Sync,
) -> Vec<f32> {
    let normals = mesh.normals();
    let sample_vertex = |(vertex, normal): (&Vec3, &Vec3)| {
        let row = Row {
            start: (*vertex).into(),
            step: DVec3::from(*normal) * -depth_mm / (SAMPLES_PER_NORMAL - 1) as f64,
        };
        let mut values = [f32::NAN; SAMPLES_PER_NORMAL];
        sample_row(
            field,
            interpolation,
            row,
            &mut values[..if depth_mm > 0.0 { SAMPLES_PER_NORMAL } else { 1 }],
        );
        let finite = values.into_iter().filter(|value| value.is_finite());
        finite
            .reduce(|best, next| if strength(next) > strength(best) { next } else { best })
            .unwrap_or(f32::NAN)
    };
    mesh.vertices.par_iter().zip(&*normals).map(sample_vertex).collect()
}

/// How far each vertex lies beneath a smoothed copy of the mesh, so that sulci are positive.
pub(crate) fn sulcal_depth(mesh: &Mesh) -> Arc<[f32]> {
    mesh.derived.get("sulcal depth", || {
        // The reach of smoothing grows with the root of its steps, and a mesh's width with that of its vertices.
        let steps = (mesh.vertices.len() / 1500).clamp(2, 150);
        let smooth = (0..steps).fold(mesh.vertices.clone(), |vertices, _| mesh.around(&vertices));
        // Depths are kept in x, since `Mesh::around` smooths vectors.
        let depths = mesh
            .vertices
            .iter()
            .zip(smooth)
            .zip(&*mesh.normals())
            .map(|((vertex, smooth), normal)| Vec3::X * (smooth - vertex).dot(*normal))
            .collect();
        let depths = (0..steps / 6 + 1).fold(depths, |depths: Vec<Vec3>, _| mesh.around(&depths));
        // Smoothing also shrinks the whole mesh, which subtracting the mean makes up for.
        let mean = depths.iter().map(|depth| depth.x).sum::<f32>() / depths.len() as f32;
        depths.iter().map(|depth| depth.x - mean).collect()
    })
}

/// The lines along which a plane, at a depth along its normal, cuts a mesh. They are in the plane's
/// coordinates.
pub(crate) fn section(mesh: &Mesh, plane: &Plane, depth: f64) -> Vec<Polyline> {
    let heights: Vec<f64> =
        mesh.vertices.iter().map(|&vertex| DVec3::from(vertex).dot(plane.normal) - depth).collect();
    type MeshEdge = [u32; 2];
    // For each edge that is cut, the other cut edge of each triangle that it belongs to.
    let mut neighbors: indexmap::IndexMap<MeshEdge, Vec<MeshEdge>> = indexmap::IndexMap::new();
    for &[a, b, c] in &mesh.triangles {
        let is_cut = |[from, to]: &MeshEdge| {
            (heights[*from as usize] >= 0.0) != (heights[*to as usize] >= 0.0)
        };
        let mut cut = [[a, b], [b, c], [c, a]]
            .into_iter()
            .filter(is_cut)
            .map(|[from, to]| [from.min(to), from.max(to)]);
        if let (Some(first), Some(second)) = (cut.next(), cut.next()) {
            neighbors.entry(first).or_default().push(second);
            neighbors.entry(second).or_default().push(first);
        }
    }
    let crossing = |edge: &MeshEdge| -> DVec2 {
        let [(from, a), (to, b)] =
            edge.map(|n| (DVec3::from(mesh.vertices[n as usize]), heights[n as usize]));
        plane.flatten(from.lerp(to, a / (a - b)))
    };
    // Open lines are walked from their ends, and what is left are loops.
    let mut starts: Vec<MeshEdge> = neighbors.keys().copied().collect();
    starts.sort_by_key(|edge| neighbors[edge].len() != 1);
    let mut unvisited: HashMap<MeshEdge, Vec<MeshEdge>> = neighbors.into_iter().collect();
    let mut lines = Vec::new();
    for start in starts {
        let mut edges = vec![start];
        let mut current = start;
        while let Some(next) = unvisited.get_mut(&current).and_then(Vec::pop) {
            let back = unvisited.entry(next).or_default();
            if let Some(index) = back.iter().position(|edge| *edge == current) {
                back.swap_remove(index);
            }
            edges.push(next);
            current = next;
        }
        let is_closed = edges.len() > 2 && current == start;
        edges.truncate(edges.len() - usize::from(is_closed));
        if edges.len() > 1 {
            lines.push(Polyline { points: edges.iter().map(crossing).collect(), is_closed });
        }
    }
    lines
}
