//! The surface of a volume at a level, by surface nets: a vertex in each cell that the level crosses,
//! and two triangles across each crossed edge. It is closed, even where it meets the volume's edge.

use glam::{DVec3, Vec3};

use crate::data::{Field, Mesh};
use crate::diagnostic::Result;

/// Extracts the surface of a field. `depth` says how far a value is inside: positive in, negative
/// out. Each of the `smoothings` is a step toward the neighbours and a slightly longer one back
/// (Taubin smoothing), so that nothing shrinks. Fails if there is no surface.
pub(crate) fn extract(
    field: &Field,
    depth: impl Fn(f32) -> f32,
    smoothings: usize,
) -> Result<Mesh> {
    // The lattice has a border of points that are outside.
    let [width, height, count] = field.grid.shape.map(|count| count + 2);
    let plane = |k: usize| {
        let mut depths = vec![f32::NAN; width * height];
        if !(1..count - 1).contains(&k) {
            return depths;
        }
        for j in 1..height - 1 {
            let line = &mut depths[j * width + 1..][..width - 2];
            field.read_line(field.grid.offset([0, j - 1, k - 1]), 1, line);
            line.iter_mut().for_each(|value| {
                *value = if value.is_finite() { depth(*value) } else { f32::NAN }
            });
        }
        depths
    };
    let (mut vertices, mut triangles) = (Vec::<Vec3>::new(), Vec::new());
    // The depths at the lattice points below and above the current layer of cells.
    let mut planes = [plane(0), plane(0)];
    // The index of each cell's vertex, in the previous layer and in the current one.
    let mut cells = [vec![0; width * height], vec![0; width * height]];
    for k in 0..count - 1 {
        planes = [std::mem::take(&mut planes[1]), plane(k + 1)];
        cells.swap(0, 1);
        for (j, i) in (0..height - 1).flat_map(|j| (0..width - 1).map(move |i| (j, i))) {
            let offset = j * width + i;
            let corners: [f32; 8] =
                std::array::from_fn(|n| planes[n >> 2][offset + (n & 1) + (n >> 1 & 1) * width]);
            let is_in = corners.map(|corner| corner >= 0.0);
            if is_in == [is_in[0]; 8] {
                continue;
            }
            let on_grid =
                DVec3::new(i as f64, j as f64, k as f64) - 1.0 + DVec3::from(crossing(corners));
            cells[1][offset] = vertices.len() as u32;
            vertices.push(
                field.to_world(field.grid.world_from_voxel.transform_point3(on_grid)).as_vec3(),
            );
            // The four cells round each edge from this cell's first corner have all been visited.
            let cell =
                |back: usize| cells[1 - (back >> 2)][offset - (back & 1) - (back >> 1 & 1) * width];
            for (edge, u, v) in [(1, 2, 4), (2, 4, 1), (4, 1, 2)]
                .into_iter()
                .filter(|(edge, ..)| is_in[*edge] != is_in[0])
            {
                let [a, b, c, d] =
                    if is_in[edge] { [0, v, u + v, u] } else { [0, u, u + v, v] }.map(cell);
                triangles.extend([[a, b, c], [a, c, d]]);
            }
        }
    }
    let mut mesh = Mesh::new(vertices, triangles, Vec::new())?;
    for share in [0.6, -0.62].into_iter().cycle().take(2 * smoothings) {
        let means = mesh.around(&mesh.vertices);
        for (vertex, mean) in mesh.vertices.iter_mut().zip(means) {
            *vertex = vertex.lerp(mean, share);
        }
    }
    Mesh::new(mesh.vertices, mesh.triangles, Vec::new())
}

/// The mean of the points at which the surface crosses a cell's edges, from 0 to 1 along each axis.
/// An edge that has a missing value at one end is crossed midway.
fn crossing(corners: [f32; 8]) -> Vec3 {
    let corner_position =
        |n: usize| Vec3::new((n & 1) as f32, (n >> 1 & 1) as f32, (n >> 2) as f32);
    let edges = (0..8).flat_map(|from| {
        [1, 2, 4].into_iter().filter(move |bit| from & bit == 0).map(move |bit| (from, from | bit))
    });
    let crossed = edges.filter(|&(from, to)| (corners[from] >= 0.0) != (corners[to] >= 0.0));
    let sum: glam::Vec4 = crossed
        .map(|(from, to)| {
            let share = corners[from] / (corners[from] - corners[to]);
            corner_position(from)
                .lerp(corner_position(to), if share.is_finite() { share } else { 0.5 })
                .extend(1.0)
        })
        .sum();
    sum.truncate() / sum.w
}
