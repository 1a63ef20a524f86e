//! What crosses a mesh, and what lies inside it.

use std::collections::HashMap;

use glam::{DVec3, UVec3};

use super::streamlines::{in_world, walk};
use crate::data::Mesh;
use crate::data::tracts::TractPoint;
use crate::space::Grid;

/// A mesh's triangles, sorted into the cubes that their boxes reach.
pub(super) struct Enclosure {
    triangles: Vec<[DVec3; 3]>,
    grid: Grid,
    cubes: Vec<Vec<u32>>,
    is_closed: bool,
}

impl Enclosure {
    /// `None` if it has no triangles.
    pub fn new(mesh: &Mesh) -> Option<Self> {
        let [least, most] = mesh.bounds();
        let margin = (most - least).max_element() * 1e-3;
        let grid = Grid::covering(
            [least - margin, most + margin],
            (mesh.triangles.len() as f64).sqrt().clamp(4.0, 96.0),
        )?;
        let (mut cubes, mut edges) =
            (vec![Vec::new(); grid.voxel_count()], HashMap::<_, bool>::new());
        let triangles: Vec<[DVec3; 3]> = mesh
            .triangles
            .iter()
            .map(|own| own.map(|n| mesh.vertices[n as usize].into()))
            .collect();
        for (index, &[a, b, c]) in (0..).zip(&triangles) {
            let cube = |point: DVec3| {
                grid.index_of(point).clamp(DVec3::ZERO, grid.counts() - 1.0).as_uvec3()
            };
            let (first, last) = (cube(a.min(b).min(c) - margin), cube(a.max(b).max(c) + margin));
            let size = last - first + 1;
            for place in (0..size.element_product())
                .map(|n| first + UVec3::new(n, n / size.x, n / size.x / size.y) % size)
            {
                cubes[grid.offset(place.to_array().map(|own| own as usize))].push(index);
            }
            // By place rather than by index, since some formats give each triangle its own corners.
            for ends in [[a, b], [b, c], [c, a]].into_iter().filter(|[from, to]| from != to) {
                let [from, to] = ends.map(|own| (own + 0.0).to_array().map(f64::to_bits));
                *edges.entry((from.min(to), from.max(to))).or_default() ^= true;
            }
        }
        let is_closed = edges.values().all(|is_odd| !is_odd);
        (!triangles.is_empty()).then_some(Self { triangles, grid, cubes, is_closed })
    }

    fn passes_through(&self, [from, to]: [DVec3; 2], triangle: u32) -> bool {
        let [a, b, c] = self.triangles[triangle as usize].map(|corner| corner - from);
        let (along, normal) = (to - from, (b - a).cross(c - a));
        let sides = [a.cross(b), b.cross(c), c.cross(a)].map(|own| own.dot(along));
        (0.0..=1.0).contains(&(normal.dot(a) / normal.dot(along)))
            && (sides.iter().all(|own| *own >= 0.0) || sides.iter().all(|own| *own <= 0.0))
    }

    pub fn is_crossed(&self, pair: &[TractPoint]) -> bool {
        let ends = [&pair[0], &pair[1]].map(in_world);
        walk(pair, &self.grid, |cube| {
            self.cubes[cube].iter().any(|&own| self.passes_through(ends, own))
        })
    }

    /// Whether a way out from a point crosses it an odd number of times. An open mesh holds nothing.
    pub fn holds(&self, point: DVec3) -> bool {
        if !self.is_closed || self.grid.voxel_at(point).is_none() {
            return false;
        }
        // A direction that no edge of a mesh made from voxels lies across.
        let outside = point
            + DVec3::new(0.1373, 0.0719, 1.1)
                * (self.grid.counts() * self.grid.voxel_size_mm()).max_element();
        let (way, mut crossed) =
            ([point, outside].map(|own| own.as_vec3().to_array()), Vec::<u32>::new());
        walk(&way, &self.grid, |cube| {
            crossed.extend(
                self.cubes[cube].iter().filter(|&&own| self.passes_through([point, outside], own)),
            );
            false
        });
        crossed.sort_unstable();
        crossed.dedup();
        crossed.len() % 2 == 1
    }
}
