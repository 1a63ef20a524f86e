use glam::{DVec3, Vec3};

use super::*;

/// A square of `count` × `count` cells in the plane at a height, from the origin to `side`.
fn sheet(side: f32, height: f32, count: u32) -> Mesh {
    let point = |n: u32| Vec3::new((n % (count + 1)) as f32, (n / (count + 1)) as f32, 0.0);
    let vertices = (0..(count + 1).pow(2)).map(|n| (point(n) * side / count as f32).with_z(height));
    let corners = (0..count * count).map(|cell| cell + cell / count);
    let triangles =
        corners.flat_map(|n| [[n, n + 1, n + count + 2], [n, n + count + 2, n + count + 1]]);
    Mesh::new(vertices.collect(), triangles.collect(), Vec::new()).unwrap()
}

fn from_above(mesh: &Mesh) -> VisibleSurface {
    VisibleSurface::new(mesh, &CameraProjection::new(DVec3::ZERO, [180.0, 90.0, 0.0], 0.0))
}

/// The area inside the ends of a spline's curves, which is positive if they run anticlockwise.
fn area(spline: &Spline) -> f64 {
    let ends: Vec<DVec2> = spline.points.iter().copied().step_by(3).collect();
    ends.windows(2).map(|pair| pair[0].perp_dot(pair[1]) / 2.0).sum()
}

#[test]
fn a_row_in_any_direction_meets_the_nearest_sheet_with_no_cracks() {
    let mesh = Mesh::joined(&[&sheet(10.0, 0.0, 20), &sheet(4.0, 3.0, 7)]);
    let surface = from_above(&mesh);
    for step in [
        Vec2::new(0.01, 0.0),
        Vec2::new(0.01, 0.01),
        Vec2::new(-0.003, 0.011),
        Vec2::new(0.0, -0.002),
    ] {
        let start = Vec2::new(3.0, 2.0);
        let mut hits = [SurfaceHit::NONE; 600];
        surface.triangles.cast_row(start, step, &mut hits);
        for (index, hit) in hits.iter().enumerate() {
            let point = start + step * index as f32;
            let corners = surface.corners(*hit).into_iter().zip(hit.weights());
            let found: Vec3 =
                corners.map(|(vertex, weight)| mesh.vertices[vertex as usize] * weight).sum();
            assert!(found.truncate().abs_diff_eq(point, 1e-3), "{point} {found}");
            if (point.max_element() - 4.0).abs() > 1e-3 {
                assert_eq!(hit.depth.round(), if point.max_element() < 4.0 { -3.0 } else { 0.0 });
            }
        }
    }
}

#[test]
fn regions_share_their_borders_and_hidden_parts_are_left_out() {
    let mesh = Mesh::joined(&[&sheet(10.0, 0.0, 100), &sheet(4.0, 3.0, 40)]);
    let surface = from_above(&mesh);
    let map = surface.trace(|corners, _| u32::from(mesh.vertices[corners[0] as usize].z > 0.0));
    let areas: Vec<f64> =
        map.outlines(|_, _| 0.0).values().map(|rings| rings.iter().map(area).sum()).collect();
    assert!((areas[0] - 84.0).abs() < 0.2 && (areas[1] - 16.0).abs() < 0.1, "{areas:?}");
    assert_eq!(map.borders.iter().filter(|border| !border.sides.contains(&AIR)).count(), 1);

    // The near sheet hides the far one along its two inner sides.
    let [contour] = &surface.occluding_contours()[..] else { panic!("there is not one contour") };
    assert!(contour.points.iter().all(|point| (point.max_element() - 4.0).abs() < 0.05));
    let ends = [contour.points[0], contour.points[contour.points.len() - 1]];
    assert!((ends[0].distance(ends[1]) - 32_f64.sqrt()).abs() < 0.1);
}
