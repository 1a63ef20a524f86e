//! Spheres, rods and boxes as triangles, for markers, edges, bounding boxes and axes.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};

use crate::data::{Color, Mesh};
use crate::display::pixels::premultiplied;
use crate::document::kinds::RoiShape;
use crate::scene3d::{Material, MeshDraw};

/// Any number of coloured shapes, gathered into one mesh.
#[derive(Default)]
pub(super) struct Solids {
    mesh: Mesh,
}

impl Solids {
    /// Adds a surface of revolution about `axis`. Each ring is a distance from `start` along the
    /// axis, and a radius.
    fn lathe(
        &mut self,
        start: DVec3,
        axis: DVec3,
        rings: impl Iterator<Item = DVec2>,
        sides: u32,
        color: Color,
    ) {
        let mesh = &mut self.mesh;
        let (u, v) = axis.any_orthonormal_pair();
        for (index, ring) in rings.enumerate() {
            let first = mesh.vertices.len() as u32;
            for side in 0..sides {
                let outward = DVec2::from_angle(TAU * f64::from(side) / f64::from(sides));
                let vertex = start + axis * ring.x + (u * outward.x + v * outward.y) * ring.y;
                mesh.vertices.push(vertex.as_vec3());
                mesh.colors.push(color);
                if index > 0 {
                    let before = first - sides;
                    let next = (side + 1) % sides;
                    mesh.triangles.extend([
                        [before + side, before + next, first + next],
                        [before + side, first + next, first + side],
                    ]);
                }
            }
        }
    }

    /// Adds a sphere with `sides` faces round it, and half as many from pole to pole.
    pub fn sphere(&mut self, center: DVec3, radius: f64, sides: u32, color: Color) {
        let ring =
            |n: u32| DVec2::from_angle(PI * (1.0 - 2.0 * f64::from(n) / f64::from(sides))) * radius;
        self.lathe(center, DVec3::Z, (0..=sides / 2).map(ring), sides, color);
    }

    /// Adds the unit ball, or the cube from −1 to 1, as an affine places it.
    pub fn roi(&mut self, world_from_unit: DAffine3, shape: RoiShape, color: Color) {
        let first = self.mesh.vertices.len();
        if matches!(shape, RoiShape::Box) {
            for side in [1.0, -1.0] {
                for axis in 0..3 {
                    self.cube_face(axis, side, color);
                }
            }
        } else {
            self.sphere(DVec3::ZERO, 1.0, 48, color);
        }
        for vertex in &mut self.mesh.vertices[first..] {
            *vertex = world_from_unit.transform_point3((*vertex).into()).as_vec3();
        }
    }

    /// Adds one face of the cube from −1 to 1. It shares no vertices, so that it is lit flat.
    fn cube_face(&mut self, axis: usize, side: f64, color: Color) {
        let mesh = &mut self.mesh;
        let first = mesh.vertices.len() as u32;
        let [outward, u, v] = [0, 1, 2].map(|n| DVec3::AXES[(axis + n) % 3]);
        let corners = [-u - v, u - v, u + v, v - u];
        mesh.vertices.extend(corners.map(|corner| (corner + outward * side).as_vec3()));
        mesh.colors.extend([color; 4]);
        mesh.triangles.extend([[0, 1, 2], [0, 2, 3]].map(|triangle| triangle.map(|n| first + n)));
    }

    /// Adds a rod with pointed ends, unless it has no length.
    pub fn rod(&mut self, [from, to]: [DVec3; 2], radius: f64, color: Color) {
        let Some(axis) = (to - from).try_normalize() else { return };
        let length = from.distance(to);
        let rings = [[-radius, 0.0], [0.0, radius], [length, radius], [length + radius, 0.0]];
        self.lathe(from, axis, rings.into_iter().map(DVec2::from), 10, color);
    }

    /// Adds the twelve edges of a box. Each bit of a corner's index is its side along one axis.
    pub fn box_edges(&mut self, corners: [DVec3; 8], radius: f64, color: Color) {
        for from in 0..8 {
            for bit in [1, 2, 4] {
                if from & bit == 0 {
                    self.rod([corners[from], corners[from | bit]], radius, color);
                }
            }
        }
    }

    /// The shapes as a mesh that the light models; `None` if there are none.
    pub fn into_lit_mesh(self) -> Option<MeshDraw> {
        let mesh = self.mesh;
        (!mesh.triangles.is_empty()).then(|| MeshDraw {
            material: Material {
                color: None,
                specular: 0.3,
                shininess: 40.0,
                is_lit: true,
                is_clipped: false,
            },
            attributes: mesh.colors.iter().map(|&color| premultiplied(color)).collect(),
            is_translucent: mesh.colors.iter().any(|color| color.alpha < 255),
            mesh: Arc::new(mesh),
            overlays: Vec::new(),
            opacity: 1.0,
            is_filled: true,
            is_glass: false,
            wireframe: None,
        })
    }

    /// The shapes as a mesh in flat colours; `None` if there are none.
    pub fn into_unlit_mesh(self) -> Option<MeshDraw> {
        let mut draw = self.into_lit_mesh()?;
        draw.material.is_lit = false;
        Some(draw)
    }
}
