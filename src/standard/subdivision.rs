//! Moves between the orders of FreeSurfer's icosahedral meshes.
//!
//! Each order has the vertices of the one below, and then one for each of that one's edges. The
//! numbering here is FreeSurfer's own, so values for fsaverage fit a mesh that is made from fsaverage5.

use glam::Vec3;

/// A mesh's triangles, each split into four.
pub(super) struct Subdivision {
    /// A child of each old triangle in turn, and then the other three children of each.
    pub triangles: Vec<[u32; 3]>,
    /// The two old vertices that each new one lies between.
    parents: Vec<[usize; 2]>,
}

impl Subdivision {
    pub fn of(triangles: &[[u32; 3]], vertex_count: usize) -> Self {
        let mut parents = Vec::new();
        // For each vertex, its neighbours with higher numbers, each with the vertex between the two.
        let mut edges: Vec<Vec<(u32, u32)>> = vec![Vec::new(); vertex_count];
        let mut between = |a: u32, b: u32| {
            let edges = &mut edges[a.min(b) as usize];
            if let Some(&(_, middle)) = edges.iter().find(|(other, _)| *other == a.max(b)) {
                return middle;
            }
            let middle = (vertex_count + parents.len()) as u32;
            parents.push([a as usize, b as usize]);
            edges.push((a.max(b), middle));
            middle
        };
        let mut first_children = Vec::with_capacity(4 * triangles.len());
        let mut other_children = Vec::with_capacity(3 * triangles.len());
        for &[a, b, c] in triangles {
            let ac = between(a, c);
            let bc = between(b, c);
            let ab = between(a, b);
            first_children.push([a, ab, ac]);
            other_children.extend([[ac, bc, c], [ab, bc, ac], [ab, b, bc]]);
        }
        first_children.append(&mut other_children);
        Self { triangles: first_children, parents }
    }

    /// The values of the old vertices, followed by one for each new vertex that `blend` makes from
    /// the indices of its parents.
    pub fn extend<T: Copy>(&self, values: &[T], blend: impl Fn(usize, usize) -> T) -> Vec<T> {
        values.iter().copied().chain(self.parents.iter().map(|&[a, b]| blend(a, b))).collect()
    }

    /// The finer mesh's vertices. Each new one lies on a curve that meets its parents' normals
    /// squarely, so that the mesh gets smoother and not only denser.
    pub fn curved(&self, points: &[Vec3], normals: &[Vec3]) -> Vec<Vec3> {
        self.extend(points, |a, b| {
            let edge = points[b] - points[a];
            let bulge = edge.dot(normals[b]) * normals[b] - edge.dot(normals[a]) * normals[a];
            points[a].midpoint(points[b]) + bulge / 8.0
        })
    }
}

/// A flag for each triangle of the next finer order, which is that of its parent.
pub(super) fn finer_flags(flags: &[bool]) -> Vec<bool> {
    flags.iter().copied().chain(flags.iter().flat_map(|&flag| [flag; 3])).collect()
}

/// The triangles of the next coarser order.
pub(super) fn coarser_triangles(triangles: &[[u32; 3]]) -> Vec<[u32; 3]> {
    let (first, others) = triangles.split_at(triangles.len() / 4);
    first
        .iter()
        .zip(others.chunks_exact(3))
        .map(|(first, others)| [first[0], others[2][1], others[0][2]])
        .collect()
}

/// A flag for each triangle of the next coarser order, which is set if those of all its children are.
pub(super) fn coarser_flags(flags: &[bool]) -> Vec<bool> {
    let (first, others) = flags.split_at(flags.len() / 4);
    first
        .iter()
        .zip(others.chunks_exact(3))
        .map(|(&first, others)| first && others == [true; 3])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn new_vertices_of_an_octahedron_bulge_towards_its_sphere_and_the_split_can_be_undone() {
        let points = [Vec3::X, Vec3::Y, Vec3::Z, -Vec3::X, -Vec3::Y, -Vec3::Z];
        let triangles = [
            [0, 1, 2],
            [1, 3, 2],
            [3, 4, 2],
            [4, 0, 2],
            [1, 0, 5],
            [3, 1, 5],
            [4, 3, 5],
            [0, 4, 5],
        ];
        let split = Subdivision::of(&triangles, 6);
        let finer = split.curved(&points, &points);
        assert_eq!((finer.len(), split.triangles.len()), (6 + 12, 32));
        // A straight edge's middle is 0.707 from the centre, and the cubic's is 5/4 of that.
        assert!(finer[6..].iter().all(|point| (point.length() - 0.884).abs() < 0.001));
        assert_eq!(coarser_triangles(&split.triangles), triangles);
        let flags = [true, false, true, true, false, false, true, true];
        assert_eq!(coarser_flags(&finer_flags(&flags)), flags);
    }
}
