//! What is worked out along a mesh: a volume's values, its folds, and where a plane cuts it.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3};
use rayon::prelude::*;

use super::contour::Polyline;
use super::sampler::{Row, sample_row};
use crate::data::{Field, Interpolation, Mesh};
use crate::space::Plane;

/// How many points of each vertex's normal are looked at.
const SAMPLES: usize = 6;

/// For each vertex, the value with the greatest `strength` from there to `depth_mm` beneath it, or
/// the outermost of equal ones. It is NaN where there is none.
pub(crate) fn sample(
    mesh: &Mesh,
    field: &Field,
    interpolation: Interpolation,
    depth_mm: f64,
    strength: impl Fn(f32) -> f32 + Sync,
) -> Vec<f32> {
    let normals = mesh.normals();
    let one = |(vertex, normal): (&Vec3, &Vec3)| {
        let row = Row {
            start: (*vertex).into(),
            step: DVec3::from(*normal) * -depth_mm / (SAMPLES - 1) as f64,
        };
        let mut values = [f32::NAN; SAMPLES];
        sample_row(
            field,
            interpolation,
            row,
            &mut values[..if depth_mm > 0.0 { SAMPLES } else { 1 }],
        );
        let finite = values.into_iter().filter(|value| value.is_finite());
        finite
            .reduce(|best, next| if strength(next) > strength(best) { next } else { best })
            .unwrap_or(f32::NAN)
    };
    mesh.vertices.par_iter().zip(&*normals).map(one).collect()
}

/// How far each vertex lies beneath a smoothed copy of the mesh, so that sulci are positive.
pub(crate) fn sulcal_depth(mesh: &Mesh) -> Arc<[f32]> {
    mesh.derived.get("sulcal depth", || {
        // The reach of smoothing grows with the root of its steps, and a mesh's width with that of its vertices.
        let steps = (mesh.vertices.len() / 1500).clamp(2, 150);
        let smooth = (0..steps).fold(mesh.vertices.clone(), |own, _| mesh.around(&own));
        let depths = mesh
            .vertices
            .iter()
            .zip(smooth)
            .zip(&*mesh.normals())
            .map(|((own, smooth), normal)| Vec3::X * (smooth - own).dot(*normal))
            .collect();
        let depths = (0..steps / 6 + 1).fold(depths, |own: Vec<Vec3>, _| mesh.around(&own));
        // Smoothing shrinks the whole too.
        let mean = depths.iter().map(|own| own.x).sum::<f32>() / depths.len() as f32;
        depths.iter().map(|own| own.x - mean).collect()
    })
}

/// The lines along which a plane cuts a mesh, in the plane's own coordinates.
pub(crate) fn section(mesh: &Mesh, plane: &Plane, depth: f64) -> Vec<Polyline> {
    let heights: Vec<f64> =
        mesh.vertices.iter().map(|&own| DVec3::from(own).dot(plane.normal) - depth).collect();
    type Edge = [u32; 2];
    let mut neighbors: indexmap::IndexMap<Edge, Vec<Edge>> = indexmap::IndexMap::new();
    for &[a, b, c] in &mesh.triangles {
        let is_cut =
            |[from, to]: &Edge| (heights[*from as usize] >= 0.0) != (heights[*to as usize] >= 0.0);
        let mut cut = [[a, b], [b, c], [c, a]]
            .into_iter()
            .filter(is_cut)
            .map(|[from, to]| [from.min(to), from.max(to)]);
        if let (Some(one), Some(other)) = (cut.next(), cut.next()) {
            neighbors.entry(one).or_default().push(other);
            neighbors.entry(other).or_default().push(one);
        }
    }
    let place = |edge: &Edge| -> DVec2 {
        let [(from, a), (to, b)] =
            edge.map(|n| (DVec3::from(mesh.vertices[n as usize]), heights[n as usize]));
        plane.flatten(from.lerp(to, a / (a - b)))
    };
    // Open lines are walked from their ends, and what is left are loops.
    let mut starts: Vec<Edge> = neighbors.keys().copied().collect();
    starts.sort_by_key(|edge| neighbors[edge].len() != 1);
    let mut left: HashMap<Edge, Vec<Edge>> = neighbors.into_iter().collect();
    let mut lines = Vec::new();
    for start in starts {
        let (mut edges, mut at) = (vec![start], start);
        while let Some(next) = left.get_mut(&at).and_then(Vec::pop) {
            let back = left.entry(next).or_default();
            back.iter().position(|own| *own == at).map(|index| back.swap_remove(index));
            edges.push(next);
            at = next;
        }
        let is_closed = edges.len() > 2 && at == start;
        edges.truncate(edges.len() - usize::from(is_closed));
        lines.extend(
            (edges.len() > 1)
                .then(|| Polyline { points: edges.iter().map(place).collect(), is_closed }),
        );
    }
    lines
}
