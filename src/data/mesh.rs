//! Triangles in world space.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::{Color, Memo, Serial};
use crate::diagnostic::{Result, bail};

/// Every index names a vertex, and every vertex is finite. There is at least one.
#[derive(Default)]
pub(crate) struct Mesh {
    pub vertices: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    pub segments: Vec<[u32; 2]>,
    /// One for each vertex, or none.
    pub colors: Vec<Color>,
    /// Of the numbers in its file, before any of the format's conventions moved them.
    pub stored_bounds: [DVec3; 2],
    /// Normals, shading and sampled values.
    pub derived: Memo<12>,
    pub serial: Serial,
}

impl Mesh {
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
            let wrong =
                triangles.iter().filter(|own| own.iter().any(|&n| n as usize >= count)).count();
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

    pub fn bounds(&self) -> [DVec3; 2] {
        let corner = |pick: fn(Vec3, Vec3) -> Vec3| {
            self.vertices.iter().copied().reduce(pick).unwrap_or_default().into()
        };
        self.derived.get("bounds", || [corner(Vec3::min), corner(Vec3::max)])
    }

    /// The same triangles with each vertex somewhere else.
    pub fn moved(&self, place: impl Fn(DVec3) -> DVec3 + Sync) -> Self {
        Self {
            vertices: self.vertices.par_iter().map(|&own| place(own.into()).as_vec3()).collect(),
            triangles: self.triangles.clone(),
            segments: self.segments.clone(),
            colors: self.colors.clone(),
            stored_bounds: self.stored_bounds,
            ..Self::default()
        }
    }

    /// Unit normals, weighted by area. They point out of a closed mesh, however its triangles are wound.
    pub fn normals(&self) -> Arc<[Vec3]> {
        self.derived.get("normals", || {
            let ([least, most], mut volume) = (self.bounds(), 0.0);
            let (middle, mut sums) =
                (least.midpoint(most).as_vec3(), vec![Vec3::ZERO; self.vertices.len()]);
            for triangle in &self.triangles {
                let [a, b, c] = triangle.map(|n| self.vertices[n as usize]);
                let normal = (b - a).cross(c - a);
                volume += f64::from(normal.dot(a - middle));
                triangle.iter().for_each(|&n| sums[n as usize] += normal);
            }
            sums.iter().map(|sum| sum.normalize_or_zero() * 1_f32.copysign(volume as f32)).collect()
        })
    }

    /// For each vertex, the mean of its neighbours' values.
    pub fn around(&self, values: &[Vec3]) -> Vec<Vec3> {
        let mut sums = vec![glam::Vec4::ZERO; values.len()];
        for triangle in &self.triangles {
            let all: Vec3 = triangle.iter().map(|&n| values[n as usize]).sum();
            triangle
                .iter()
                .for_each(|&n| sums[n as usize] += (all - values[n as usize]).extend(2.0));
        }
        let mean = |(sum, own): (&glam::Vec4, &Vec3)| {
            if sum.w > 0.0 { sum.truncate() / sum.w } else { *own }
        };
        sums.iter().zip(values).map(mean).collect()
    }

    /// The index of the vertex that is nearest to a point.
    pub fn nearest(&self, point: DVec3) -> usize {
        let distances = self.vertices.iter().map(|own| own.distance_squared(point.as_vec3()));
        distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)
    }
}
