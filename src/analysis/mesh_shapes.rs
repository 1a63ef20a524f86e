//! Other shapes of a hemisphere's mesh, for display.

use glam::{Mat2, Vec2, Vec3, Vec3Swizzles};

use crate::data::{Hemisphere, Mesh};

/// A copy of a mesh with its vertices elsewhere.
pub(crate) fn with_vertices(mesh: &Mesh, vertices: Vec<Vec3>) -> Mesh {
    Mesh { vertices, triangles: mesh.triangles.clone(), ..Mesh::default() }
}

/// The mesh halfway between two others that have the same triangles.
pub(crate) fn midway(white: &Mesh, pial: &Mesh) -> Mesh {
    let pairs = white.vertices.iter().zip(&pial.vertices);
    with_vertices(white, pairs.map(|(white, pial)| white.midpoint(*pial)).collect())
}

/// A flat map as it is seen from above the plane z = 0: not mirrored, and turned by right angles until
/// it lies most nearly as the hemisphere does in a lateral view. `solid` is any other shape of it.
pub(crate) fn upright_flat_map(flat: &Mesh, solid: &Mesh, side: Hemisphere) -> Mesh {
    // The map's plane is that of its two longest axes.
    let [min, max] = flat.bounds();
    let thinnest = (max - min).min_position();
    let in_plane = |vertex: u32| {
        let point = flat.vertices[vertex as usize];
        Vec2::new(point[(thinnest + 1) % 3], point[(thinnest + 2) % 3])
    };

    // Seen from outside, a triangle runs the same way round in every shape.
    let normals = solid.normals();
    let outward = if side == Hemisphere::Left { -1.0 } else { 1.0 };
    let mut handedness = 0.0;
    let mut lateral = Vec::new();
    for corners in &flat.triangles {
        let [a, b, c] = corners.map(in_plane);
        let [p, q, r] = corners.map(|vertex| solid.vertices[vertex as usize]);
        let normal = normals[corners[0] as usize];
        handedness += (b - a).perp_dot(c - a) * (q - p).cross(r - p).dot(normal).signum();
        if normal.x * outward > 0.5 {
            lateral.push((a, p.yz() * Vec2::new(outward, 1.0)));
        }
    }
    let mirror = Vec2::new(1_f32.copysign(handedness), 1.0);

    // The turn that best takes the lateral cortex of the map to that of the lateral view.
    let mean = lateral.iter().map(|(_, seen)| *seen).sum::<Vec2>() / lateral.len().max(1) as f32;
    let turn = lateral.iter().map(|&(flat, seen)| {
        Vec2::new((flat * mirror).dot(seen - mean), (flat * mirror).perp_dot(seen - mean))
    });
    let quarter_turns = (turn.sum::<Vec2>().to_angle() / std::f32::consts::FRAC_PI_2).round();
    let rotation = Mat2::from_angle(quarter_turns * std::f32::consts::FRAC_PI_2);
    let vertices =
        (0..flat.vertices.len() as u32).map(|vertex| rotation * (in_plane(vertex) * mirror));
    with_vertices(flat, vertices.map(|point| point.extend(0.0)).collect())
}
