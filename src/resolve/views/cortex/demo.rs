//! The cortex of the demo's phantom, so that `--demo` needs no standard data.
//!
//! The phantom's folds make tunnels, which no smoothing would open. So each hemisphere is a sphere
//! that is drawn tight round it.

use std::collections::HashMap;

use glam::Vec3;
use rayon::prelude::*;

use crate::analysis::mesh_shapes::with_vertices;
use crate::analysis::sampler::sample_at;
use crate::data::phantom::{self, Contrast};
use crate::data::{Dataset, Field, Hemisphere, Interpolation, Mesh, Surface};
use crate::diagnostic::Result;
use crate::formats::Library;
use crate::formats::surface_set::SurfaceRole;

/// The middle of the right hemisphere, and its reach from there along each axis, in millimetres.
const CENTER: Vec3 = Vec3::new(30.0, -18.0, 14.0);
const REACH: Vec3 = Vec3::new(55.0, 110.0, 85.0);
/// How many times the faces of an octahedron are quartered, which gives 16,386 vertices.
const SUBDIVISIONS: usize = 6;
const STEPS_ALONG_RAY: usize = 150;
/// How far the white surface lies under the outside of the phantom's cortex.
const THICKNESS_MM: f32 = 2.5;
/// How many times the vertices are averaged with their neighbours, for the pial and the inflated shape.
const SMOOTHING_STEPS: [usize; 2] = [2, 45];

fn unit_sphere() -> Mesh {
    let mut vertices = vec![Vec3::X, Vec3::Y, Vec3::NEG_X, Vec3::NEG_Y, Vec3::Z, Vec3::NEG_Z];
    let mut triangles: Vec<[u32; 3]> =
        (0..4).flat_map(|n| [[n, (n + 1) % 4, 4], [(n + 1) % 4, n, 5]]).collect();
    for _ in 0..SUBDIVISIONS {
        let mut middles = HashMap::new();
        let mut middle = |a: u32, b: u32| {
            *middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
                vertices.push((vertices[a as usize] + vertices[b as usize]).normalize());
                vertices.len() as u32 - 1
            })
        };
        let quarters = triangles.iter().flat_map(|&[a, b, c]| {
            let [ab, bc, ca] = [middle(a, b), middle(b, c), middle(c, a)];
            [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
        });
        triangles = quarters.collect();
    }
    Mesh { vertices, triangles, ..Mesh::default() }
}

/// The first point on the way from `outside` to `center` that is in the hemisphere.
fn first_inside(inside: &Field, outside: Vec3, center: Vec3) -> Vec3 {
    let mut way =
        (0..STEPS_ALONG_RAY).map(|step| outside.lerp(center, step as f32 / STEPS_ALONG_RAY as f32));
    way.find(|point| sample_at(inside, Interpolation::Linear, point.as_dvec3()) > 0.5)
        .unwrap_or(center)
}

/// The white, the pial and the inflated surface of a hemisphere.
pub(super) fn shapes(library: &Library, side: Hemisphere) -> Result<[(SurfaceRole, Dataset); 3]> {
    let (contrast, center) = match side {
        Hemisphere::Left => (Contrast::LeftCortex, CENTER.with_x(-CENTER.x)),
        Hemisphere::Right => (Contrast::RightCortex, CENTER),
    };
    let volume = library.phantom(contrast).into_volume()?;
    volume.variants.get("cortex", || {
        let frame = volume.frame(0)?;
        let sphere = unit_sphere();
        let reach =
            |direction: &Vec3| first_inside(frame.field(), center + *direction * REACH, center);
        let tight: Vec<Vec3> = sphere.vertices.par_iter().map(reach).collect();
        let [pial, inflated] = SMOOTHING_STEPS
            .map(|steps| (0..steps).fold(tight.clone(), |points, _| sphere.around(&points)));
        let white = tight.iter().map(|point| point.move_towards(center, THICKNESS_MM)).collect();
        let shape = |points| {
            Surface::new(volume.name.clone(), phantom::FORMAT, with_vertices(&sphere, points))
        };
        Ok([
            (SurfaceRole::White, shape(white)?.into()),
            (SurfaceRole::Pial, shape(pial)?.into()),
            (SurfaceRole::Inflated, shape(inflated)?.into()),
        ])
    })
}
