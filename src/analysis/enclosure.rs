//! What crosses a mesh, and what lies inside it.

use std::collections::HashMap;

use glam::{DVec3, UVec3};

use super::streamlines::{in_world, walk};
use crate::data::Mesh;
use crate::data::tracts::TractPoint;
use crate::space::Grid;

/// A spatial index of a mesh: its triangles, binned into the cubes of a grid.
pub(super) struct Enclosure {
    triangles: Vec<[DVec3; 3]>,
    grid: Grid,
    /// For each voxel of `grid`, the indices of the triangles whose boxes reach it.
    cubes: Vec<Vec<u32>>,
    /// Whether every edge belongs to an even number of triangles.
    is_closed: bool,
}

impl Enclosure {
    /// Indexes a mesh; `None` if it has no triangles.
    pub fn new(mesh: &Mesh) -> Option<Self> {
        let [min, max] = mesh.bounds();
        let margin = (max - min).max_element() * 1e-3;
        let grid = Grid::covering(
            [min - margin, max + margin],
            (mesh.triangles.len() as f64).sqrt().clamp(4.0, 96.0),
        )?;
        let mut cubes = vec![Vec::new(); grid.voxel_count()];
        // For each edge, whether an odd number of triangles have it.
        let mut edges = HashMap::<_, bool>::new();
        let triangles: Vec<[DVec3; 3]> = mesh
            .triangles
            .iter()
            .map(|triangle| triangle.map(|n| mesh.vertices[n as usize].into()))
            .collect();
        for (index, &[a, b, c]) in (0..).zip(&triangles) {
            let cube = |point: DVec3| {
                grid.index_of(point).clamp(DVec3::ZERO, grid.counts() - 1.0).as_uvec3()
            };
            let (first, last) = (cube(a.min(b).min(c) - margin), cube(a.max(b).max(c) + margin));
            let size = last - first + 1;
            for cell in (0..size.element_product())
                .map(|n| first + UVec3::new(n, n / size.x, n / size.x / size.y) % size)
            {
                cubes[grid.offset(cell.to_array().map(|n| n as usize))].push(index);
            }
            // Edges are matched by position, since some formats give each triangle its own corners.
            // Adding zero turns −0 into +0, so that equal positions have equal bits.
            for ends in [[a, b], [b, c], [c, a]].into_iter().filter(|[from, to]| from != to) {
                let [from, to] = ends.map(|end| (end + 0.0).to_array().map(f64::to_bits));
                *edges.entry((from.min(to), from.max(to))).or_default() ^= true;
            }
        }
        let is_closed = edges.values().all(|is_odd| !is_odd);
        (!triangles.is_empty()).then_some(Self { triangles, grid, cubes, is_closed })
    }

    /// Whether a segment passes through the triangle that has an index.
    fn passes_through(&self, [from, to]: [DVec3; 2], triangle: u32) -> bool {
        let [a, b, c] = self.triangles[triangle as usize].map(|corner| corner - from);
        let along = to - from;
        let normal = (b - a).cross(c - a);
        let sides = [a.cross(b), b.cross(c), c.cross(a)].map(|cross| cross.dot(along));
        (0.0..=1.0).contains(&(normal.dot(a) / normal.dot(along)))
            && (sides.iter().all(|side| *side >= 0.0) || sides.iter().all(|side| *side <= 0.0))
    }

    /// Whether the segment between a pair of points crosses any triangle.
    pub fn is_crossed(&self, pair: &[TractPoint]) -> bool {
        let ends = [&pair[0], &pair[1]].map(in_world);
        walk(pair, &self.grid, |cube| {
            self.cubes[cube].iter().any(|&triangle| self.passes_through(ends, triangle))
        })
    }

    /// Whether a point is inside the mesh, which it is if a ray from it crosses an odd number of
    /// triangles. An open mesh holds nothing.
    pub fn holds(&self, point: DVec3) -> bool {
        if !self.is_closed || self.grid.voxel_at(point).is_none() {
            return false;
        }
        // A direction that no edge of a mesh made from voxels lies across.
        let outside = point
            + DVec3::new(0.1373, 0.0719, 1.1)
                * (self.grid.counts() * self.grid.voxel_size_mm()).max_element();
        let ray = [point, outside].map(|end| end.as_vec3().to_array());
        let mut crossed = Vec::<u32>::new();
        walk(&ray, &self.grid, |cube| {
            crossed.extend(
                self.cubes[cube]
                    .iter()
                    .filter(|&&triangle| self.passes_through([point, outside], triangle)),
            );
            false
        });
        crossed.sort_unstable();
        crossed.dedup();
        crossed.len() % 2 == 1
    }
}
