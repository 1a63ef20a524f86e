//! A mesh's triangles in a camera's picture, sorted into cells so that a row of rays meets few of them.

use glam::{Vec2, Vec3, Vec3A, Vec3Swizzles};
use rayon::prelude::*;

use crate::data::Mesh;
use crate::space::CameraProjection;

/// The width and the height of a cell, in sizes of a typical triangle. Most rows are level, so cells
/// are wide and low.
const CELL_SHAPE: Vec2 = Vec2::new(3.0, 0.5);
const MAX_CELL_COUNTS: Vec2 = Vec2::new(512.0, 2048.0);
/// How far a ray may pass outside a triangle and still hit it, so that rounding leaves no cracks.
const WEIGHT_TOLERANCE: f32 = 2e-4;

/// Where a ray meets the nearest triangle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SurfaceHit {
    pub(super) triangle: u32,
    /// The weights of the triangle's second and third vertices.
    weights: Vec2,
    /// The distance behind the picture's plane, in millimetres.
    pub depth: f32,
}

impl SurfaceHit {
    /// A ray that meets nothing.
    pub const NONE: Self = Self { triangle: u32::MAX, weights: Vec2::ZERO, depth: f32::INFINITY };

    #[inline]
    pub fn is_some(&self) -> bool {
        self.triangle != u32::MAX
    }

    /// The weights of the triangle's three vertices, which add up to 1.
    #[inline]
    pub fn weights(&self) -> [f32; 3] {
        [1.0 - self.weights.x - self.weights.y, self.weights.x, self.weights.y]
    }
}

/// A triangle in the form that gives the weights and the depth at a point of the picture.
struct FlatTriangle {
    origin: Vec2,
    /// The gradients of the weights of the second and of the third vertex.
    gradients: [Vec2; 2],
    depth: f32,
    /// How much deeper the second and the third vertex are than the first.
    depth_steps: Vec2,
}

pub(super) struct TriangleGrid {
    /// The vertices of each triangle that can be seen.
    pub corners: Vec<[u32; 3]>,
    triangles: Vec<FlatTriangle>,
    /// The corners of the rectangle round the triangles.
    pub min: Vec2,
    pub max: Vec2,
    /// The root mean square of the triangles' longer sides along the picture's axes.
    pub triangle_size: f32,
    cells_per_mm: Vec2,
    cell_counts: [usize; 2],
    /// Where each cell's list starts in `listed`, and last where the last one ends.
    starts: Vec<u32>,
    listed: Vec<u32>,
}

impl FlatTriangle {
    fn new([a, b, c]: [Vec3; 3]) -> Self {
        let (first, second) = (b - a, c - a);
        let area = first.xy().perp_dot(second.xy());
        Self {
            origin: a.xy(),
            gradients: [-second.xy().perp() / area, first.xy().perp() / area],
            depth: a.z,
            depth_steps: Vec2::new(first.z, second.z),
        }
    }

    /// Writes this triangle, whose index is `triangle`, to those of a row's hits that it is nearer than.
    #[inline]
    fn cast(&self, triangle: u32, start: Vec2, step: Vec2, out: &mut [SurfaceHit]) {
        let along =
            |vector: Vec2| Vec2::new(self.gradients[0].dot(vector), self.gradients[1].dot(vector));
        let (first, change) = (along(start - self.origin), along(step));
        // The row is inside from where the last rising weight passes zero to where the first falling
        // one does. All three are worked out at once, since branches on their signs cannot be foreseen.
        let weights = first.extend(1.0 - first.x - first.y).to_vec3a() + WEIGHT_TOLERANCE;
        let changes = change.extend(-change.x - change.y).to_vec3a();
        let crossings = -weights / changes;
        let last = Vec3A::splat((out.len() - 1) as f32);
        let from = Vec3A::select(changes.cmpgt(Vec3A::ZERO), crossings, Vec3A::ZERO);
        let to = Vec3A::select(changes.cmplt(Vec3A::ZERO), crossings, last);
        let (from, to) = (from.max(Vec3A::ZERO).max_element(), to.min(last).min_element());
        let runs_beside = (changes.cmpeq(Vec3A::ZERO) & weights.cmplt(Vec3A::ZERO)).any();
        if (from > to) | runs_beside {
            return;
        }
        let below = from as usize;
        let from = below + usize::from((below as f32) < from);
        for (index, hit) in out.iter_mut().enumerate().take(to as usize + 1).skip(from) {
            let weights = first + change * index as f32;
            let depth = self.depth + weights.dot(self.depth_steps);
            if depth < hit.depth {
                *hit = SurfaceHit { triangle, weights, depth };
            }
        }
    }
}

impl TriangleGrid {
    pub fn new(mesh: &Mesh, camera: &CameraProjection) -> Self {
        let project = |&vertex: &Vec3| {
            let (place, depth) = camera.project(vertex.into());
            place.extend(depth).as_vec3()
        };
        let points: Vec<Vec3> = mesh.vertices.par_iter().with_min_len(8192).map(project).collect();
        let placed = |corners: &[u32; 3]| corners.map(|vertex| points[vertex as usize]);
        // The far side of a closed mesh is never seen.
        let outward = mesh.closed_winding();
        let can_be_seen = |corners: &&[u32; 3]| {
            let [a, b, c] = placed(corners);
            let area = (b - a).xy().perp_dot((c - a).xy());
            area.is_normal() && outward.is_none_or(|sign| area * sign > 0.0)
        };
        let corners: Vec<[u32; 3]> = mesh.triangles.iter().filter(can_be_seen).copied().collect();
        let bounds: Vec<[Vec2; 2]> = (corners.iter().map(placed))
            .map(|[a, b, c]| [a.min(b).min(c).xy(), a.max(b).max(c).xy()])
            .collect();

        let min = bounds.iter().map(|[min, _]| *min).reduce(Vec2::min).unwrap_or_default();
        let max = bounds.iter().map(|[_, max]| *max).reduce(Vec2::max).unwrap_or_default();
        let squares =
            bounds.iter().map(|[min, max]| f64::from((*max - *min).max_element()).powi(2));
        let triangle_size = (squares.sum::<f64>() / bounds.len().max(1) as f64).sqrt() as f32;
        let cell_size = (CELL_SHAPE * triangle_size).max((max - min) / MAX_CELL_COUNTS);
        let cells_per_mm = cell_size.max(Vec2::splat(1e-9)).recip();
        let mut grid = Self {
            triangles: corners.iter().map(|corners| FlatTriangle::new(placed(corners))).collect(),
            corners,
            min,
            max,
            triangle_size,
            cells_per_mm,
            cell_counts: ((max - min) * cells_per_mm).to_array().map(|cells| cells as usize + 1),
            starts: Vec::new(),
            listed: Vec::new(),
        };
        grid.sort_into_cells(&bounds);
        grid
    }

    /// Lists each triangle in the cells that its `bounds` reach.
    fn sort_into_cells(&mut self, bounds: &[[Vec2; 2]]) {
        let [width, height] = self.cell_counts;
        let cells_of = |corners: &[Vec2; 2]| {
            let [[left, bottom], [right, top]] = corners.map(|corner| {
                ((corner - self.min) * self.cells_per_mm).to_array().map(|n| n as usize)
            });
            (bottom..top + 1).flat_map(move |y| y * width + left..y * width + right + 1)
        };
        let mut ends = vec![0_u32; width * height + 1];
        for corners in bounds {
            cells_of(corners).for_each(|cell| ends[cell] += 1);
        }
        let mut total = 0;
        for end in &mut ends {
            total += *end;
            *end = total;
        }
        // Each list is filled from its end, which leaves its start behind.
        let mut listed = vec![0; total as usize];
        for (triangle, corners) in (0..).zip(bounds) {
            cells_of(corners).for_each(|cell| {
                ends[cell] -= 1;
                listed[ends[cell] as usize] = triangle;
            });
        }
        (self.starts, self.listed) = (ends, listed);
    }

    /// Replaces each hit of a row of evenly spaced points by any triangle that is nearer.
    pub fn cast_row(&self, start: Vec2, step: Vec2, out: &mut [SurfaceHit]) {
        let [width, height] = self.cell_counts;
        let step_in_cells = step * self.cells_per_mm;
        let mut first = 0;
        while first < out.len() {
            let point = start + step * first as f32;
            let in_cells = (point - self.min) * self.cells_per_mm;
            let cell = in_cells.floor();
            let room = Vec2::select(step.cmplt(Vec2::ZERO), in_cells - cell, cell + 1.0 - in_cells);
            let steps_left = (room / step_in_cells.abs()).min_element();
            let count = (steps_left as usize).min(out.len() - first - 1) + 1;
            let (x, y) = (cell.x as usize, cell.y as usize);
            if cell.min_element() >= 0.0 && x < width && y < height {
                let [from, to] = [0, 1].map(|end| self.starts[y * width + x + end] as usize);
                for &triangle in &self.listed[from..to] {
                    let in_cell = &mut out[first..first + count];
                    self.triangles[triangle as usize].cast(triangle, point, step, in_cell);
                }
            }
            first += count;
        }
    }
}
