//! Spheres and rods as triangles, for markers, edges, boxes and axes.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};

use crate::data::{Color, Mesh};
use crate::display::pixels::premultiplied;
use crate::document::kinds::RoiShape;
use crate::resolve::{Network, SceneView};
use crate::scene3d::{Material, MeshDraw};

#[derive(Default)]
pub(super) struct Solids(Mesh);

impl Solids {
    /// A shape that is round about an axis, from rings that are each a place along it and a radius.
    fn lathe(
        &mut self,
        start: DVec3,
        axis: DVec3,
        rings: impl Iterator<Item = DVec2>,
        sides: u32,
        color: Color,
    ) {
        let (mesh, (u, v)) = (&mut self.0, axis.any_orthonormal_pair());
        for (index, ring) in rings.enumerate() {
            let first = mesh.vertices.len() as u32;
            for side in 0..sides {
                let (out, next) = (
                    DVec2::from_angle(TAU * f64::from(side) / f64::from(sides)),
                    (side + 1) % sides,
                );
                mesh.vertices
                    .push((start + axis * ring.x + (u * out.x + v * out.y) * ring.y).as_vec3());
                mesh.colors.push(color);
                if index > 0 {
                    let before = first - sides;
                    mesh.triangles.extend([
                        [before + side, before + next, first + next],
                        [before + side, first + next, first + side],
                    ]);
                }
            }
        }
    }

    /// With `sides` round it, and half as many from pole to pole.
    pub fn sphere(&mut self, center: DVec3, radius: f64, sides: u32, color: Color) {
        let ring =
            |n: u32| DVec2::from_angle(PI * (1.0 - 2.0 * f64::from(n) / f64::from(sides))) * radius;
        self.lathe(center, DVec3::Z, (0..=sides / 2).map(ring), sides, color);
    }

    /// What an affine makes of the unit ball or cube.
    pub fn solid(&mut self, placing: DAffine3, form: RoiShape, color: Color) {
        let first = self.0.vertices.len();
        match form {
            RoiShape::Box => (0..6)
                .for_each(|face| self.face(face % 3, if face < 3 { 1.0 } else { -1.0 }, color)),
            _ => self.sphere(DVec3::ZERO, 1.0, 48, color),
        }
        self.0.vertices[first..]
            .iter_mut()
            .for_each(|own| *own = placing.transform_point3((*own).into()).as_vec3());
    }

    /// Of the unit cube, with corners of its own so that it is lit flat.
    fn face(&mut self, axis: usize, side: f64, color: Color) {
        let (first, [out, u, v]) =
            (self.0.vertices.len() as u32, [0, 1, 2].map(|n| DVec3::AXES[(axis + n) % 3]));
        self.0
            .vertices
            .extend([-u - v, u - v, u + v, v - u].map(|own| (own + out * side).as_vec3()));
        self.0.colors.extend([color; 4]);
        self.0.triangles.extend([[0, 1, 2], [0, 2, 3]].map(|own| own.map(|n| first + n)));
    }

    pub fn rod(&mut self, [from, to]: [DVec3; 2], radius: f64, color: Color) {
        let Some(axis) = (to - from).try_normalize() else { return };
        let length = from.distance(to);
        let rings = [[-radius, 0.0], [0.0, radius], [length, radius], [length + radius, 0.0]];
        self.lathe(from, axis, rings.into_iter().map(DVec2::from), 10, color);
    }

    pub fn network(&mut self, network: &Network, shown: &SceneView) {
        let points: Vec<Option<DVec3>> =
            network.entries.iter().map(|entry| shown.displayed(entry.point)).collect();
        // A thousand spheres are too small to need many sides.
        let (own, radius, sides) =
            (&network.properties, network.radius(shown), if points.len() > 500 { 12 } else { 28 });
        for (point, size) in
            points.iter().zip(&network.sizes).filter_map(|(point, size)| Some(((*point)?, size)))
        {
            self.sphere(point, radius * size, sides, own.color.faded(network.opacity));
        }
        for edge in &network.edges {
            if let [Some(from), Some(to)] = edge.ends.map(|end| points[end]) {
                self.rod(
                    [from, to],
                    radius * own.edge_width * edge.size,
                    edge.color.faded(network.opacity),
                );
            }
        }
    }

    /// The twelve edges between eight corners, whose indices' bits are their sides.
    pub fn frame(&mut self, corners: [DVec3; 8], radius: f64, color: Color) {
        for (from, bit) in (0..8)
            .flat_map(|from| [1, 2, 4].map(|bit| (from, bit)))
            .filter(|(from, bit)| from & bit == 0)
        {
            self.rod([corners[from], corners[from | bit]], radius, color);
        }
    }

    /// `None` if there are none.
    pub fn finish(self, is_lit: bool) -> Option<MeshDraw> {
        (!self.0.triangles.is_empty()).then(|| MeshDraw {
            material: Material {
                color: None,
                specular: 0.3,
                shininess: 40.0,
                is_lit,
                is_clipped: false,
            },
            attributes: self.0.colors.iter().map(|&own| premultiplied(own)).collect(),
            is_translucent: self.0.colors.iter().any(|own| own.alpha < 255),
            mesh: Arc::new(self.0),
            overlays: Vec::new(),
            opacity: 1.0,
            is_filled: true,
            is_glass: false,
            wire: None,
        })
    }
}
