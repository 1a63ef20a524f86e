//! Triangles in world space.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::{Color, Memo, Serial};
use crate::diagnostic::{Result, bail};

/// Triangles and line segments that share vertices, in world millimetres.
///
/// Every index names a vertex, every vertex is finite, and there is at least one vertex.
#[derive(Default)]
pub(crate) struct Mesh {
    pub vertices: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    pub segments: Vec<[u32; 2]>,
    /// A colour for each vertex; empty if the mesh has no colours.
    pub colors: Vec<Color>,
    /// The bounds of the coordinates in the mesh's file, before any of the format's conventions
    /// moved them.
    pub stored_bounds: [DVec3; 2],
    /// A cache of normals, shading and sampled values.
    pub derived: Memo<12>,
    pub serial: Serial,
}

impl Mesh {
    /// Builds a mesh. Fails if it has no vertices, a vertex is not finite, or an index is out of
    /// range.
    pub fn new(
        vertices: Vec<Vec3>,
        triangles: Vec<[u32; 3]>,
        segments: Vec<[u32; 2]>,
    ) -> Result<Self> {
        let count = vertices.len();
        if count == 0 {
            bail!("it has no vertices");
        }
        if let Some(index) = vertices.iter().position(|vertex| !vertex.is_finite()) {
            bail!("vertex {index} of its {count} is not finite");
        }
        let corners = triangles.as_flattened().iter().chain(segments.as_flattened());
        if let Some(&highest) = corners.max().filter(|&&highest| highest as usize >= count) {
            let wrong = triangles
                .iter()
                .filter(|triangle| triangle.iter().any(|&n| n as usize >= count))
                .count();
            if wrong == 0 {
                bail!("a line names vertex {}, and it has {count}, counted from 0", highest as i32);
            }
            bail!(
                "{wrong} of its {} triangles name vertices that do not exist, such as {}; it has {count}, counted from 0",
                triangles.len(),
                highest as i32
            );
        }
        let mesh = Self { vertices, triangles, segments, ..Self::default() };
        Ok(Self { stored_bounds: mesh.bounds(), ..mesh })
    }

    /// The minimum and maximum corners of the box round the vertices.
    pub fn bounds(&self) -> [DVec3; 2] {
        let corner = |pick: fn(Vec3, Vec3) -> Vec3| {
            self.vertices.iter().copied().reduce(pick).unwrap_or_default().into()
        };
        self.derived.get("bounds", || [corner(Vec3::min), corner(Vec3::max)])
    }

    /// A copy of the mesh with `transform` applied to each vertex.
    pub fn moved(&self, transform: impl Fn(DVec3) -> DVec3 + Sync) -> Self {
        Self {
            vertices: self
                .vertices
                .par_iter()
                .map(|&vertex| transform(vertex.into()).as_vec3())
                .collect(),
            triangles: self.triangles.clone(),
            segments: self.segments.clone(),
            colors: self.colors.clone(),
            stored_bounds: self.stored_bounds,
            ..Self::default()
        }
    }

    /// A unit normal for each vertex, weighted by the areas of its triangles. Normals point out of
    /// a closed mesh, however its triangles are wound.
    pub fn normals(&self) -> Arc<[Vec3]> {
        self.derived.get("normals", || {
            let [min, max] = self.bounds();
            let middle = min.midpoint(max).as_vec3();
            // The sign of the enclosed volume tells which way the triangles are wound.
            let mut volume = 0.0;
            let mut sums = vec![Vec3::ZERO; self.vertices.len()];
            for triangle in &self.triangles {
                let [a, b, c] = triangle.map(|n| self.vertices[n as usize]);
                let normal = (b - a).cross(c - a);
                volume += f64::from(normal.dot(a - middle));
                for &n in triangle {
                    sums[n as usize] += normal;
                }
            }
            sums.iter().map(|sum| sum.normalize_or_zero() * 1_f32.copysign(volume as f32)).collect()
        })
    }

    /// 1 if the mesh is closed and its triangles run anticlockwise as seen from outside, and −1 if they
    /// run clockwise; `None` if it is open, or they run both ways.
    pub fn closed_winding(&self) -> Option<f32> {
        self.derived.get("closed winding", || {
            // In a closed mesh each edge is run through both ways, so anything that changes sign
            // with an edge's direction adds up to zero.
            let hash = |from: u32, to: u32| {
                let mixed =
                    (u64::from(from) << 32 | u64::from(to)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
            };
            let mut balance = 0_u64;
            let mut volume = 0.0;
            for &[a, b, c] in &self.triangles {
                for (from, to) in [(a, b), (b, c), (c, a)] {
                    balance = balance.wrapping_add(hash(from, to)).wrapping_sub(hash(to, from));
                }
                let [a, b, c] = [a, b, c].map(|n| self.vertices[n as usize].as_dvec3());
                volume += a.dot(b.cross(c));
            }
            (balance == 0 && volume != 0.0).then_some(1_f32.copysign(volume as f32))
        })
    }

    /// One mesh with the vertices of several in turn. The triangles of closed meshes all come to run
    /// anticlockwise as seen from outside.
    pub fn joined(meshes: &[&Self]) -> Self {
        let mut joined = Self::default();
        for mesh in meshes {
            let start = joined.vertices.len() as u32;
            let order = if mesh.closed_winding() == Some(-1.0) { [0, 2, 1] } else { [0, 1, 2] };
            joined.vertices.extend(&mesh.vertices);
            joined
                .triangles
                .extend(mesh.triangles.iter().map(|corners| order.map(|n| corners[n] + start)));
        }
        joined
    }

    /// For each vertex, the mean of its neighbours' values. A vertex in no triangle keeps its
    /// value.
    pub fn around(&self, values: &[Vec3]) -> Vec<Vec3> {
        // The fourth component counts the values in each sum.
        let mut sums = vec![glam::Vec4::ZERO; values.len()];
        for triangle in &self.triangles {
            let total: Vec3 = triangle.iter().map(|&n| values[n as usize]).sum();
            for &n in triangle {
                sums[n as usize] += (total - values[n as usize]).extend(2.0);
            }
        }
        let mean = |(sum, value): (&glam::Vec4, &Vec3)| {
            if sum.w > 0.0 { sum.truncate() / sum.w } else { *value }
        };
        sums.iter().zip(values).map(mean).collect()
    }

    /// The index of the vertex that is nearest to a point.
    pub fn nearest(&self, point: DVec3) -> usize {
        let distances = self.vertices.iter().map(|vertex| vertex.distance_squared(point.as_vec3()));
        distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)
    }
}
