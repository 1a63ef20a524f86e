//! Which vertices of a mesh are neighbours, and what follows from that alone.

use std::sync::Arc;

use crate::data::Mesh;

/// The neighbours of each vertex of a mesh.
pub(crate) struct Adjacency {
    /// Where each vertex's list starts in `neighbors`, and last where the last one ends.
    starts: Vec<u32>,
    neighbors: Vec<u32>,
}

impl Adjacency {
    /// The adjacency of a mesh, which is cached with it.
    pub fn of(mesh: &Mesh) -> Arc<Self> {
        mesh.derived.get("adjacency", || Arc::new(Self::new(mesh)))
    }

    fn new(mesh: &Mesh) -> Self {
        // In a closed mesh every edge is run through once each way, so one way is enough.
        let ways: &[usize] = if mesh.closed_winding().is_some() { &[1] } else { &[1, 2] };
        let mut ends = vec![0_u32; mesh.vertices.len() + 1];
        for &vertex in mesh.triangles.as_flattened() {
            ends[vertex as usize] += ways.len() as u32;
        }
        let mut total = 0;
        for end in &mut ends {
            total += *end;
            *end = total;
        }
        // Each list is filled from its end, which leaves its start behind.
        let mut neighbors = vec![0; total as usize];
        for triangle in &mesh.triangles {
            for (corner, &vertex) in triangle.iter().enumerate() {
                for way in ways {
                    ends[vertex as usize] -= 1;
                    neighbors[ends[vertex as usize] as usize] = triangle[(corner + way) % 3];
                }
            }
        }
        Self { starts: ends, neighbors }
    }

    /// A vertex's neighbours. In a mesh that is not closed, most are listed twice.
    #[inline]
    pub fn neighbors(&self, vertex: usize) -> impl Iterator<Item = usize> + Clone {
        let listed =
            &self.neighbors[self.starts[vertex] as usize..self.starts[vertex + 1] as usize];
        listed.iter().map(|&neighbor| neighbor as usize)
    }

    /// The connected sets of vertices that have the same class, other than 0.
    pub fn clusters(&self, classes: &[i8]) -> Vec<Vec<usize>> {
        let mut is_taken = vec![false; classes.len()];
        let mut clusters = Vec::new();
        for seed in 0..classes.len() {
            if classes[seed] == 0 || is_taken[seed] {
                continue;
            }
            is_taken[seed] = true;
            let mut members = vec![seed];
            let mut next = 0;
            while let Some(&vertex) = members.get(next) {
                for neighbor in self.neighbors(vertex) {
                    if classes[neighbor] == classes[seed] && !is_taken[neighbor] {
                        is_taken[neighbor] = true;
                        members.push(neighbor);
                    }
                }
                next += 1;
            }
            clusters.push(members);
        }
        clusters
    }

    /// Gives each missing value that has a known neighbour the one of theirs that is nearest to their
    /// mean. Nothing is blended, so this suits angles too.
    pub fn extended(&self, values: &[f32]) -> Vec<f32> {
        let fill = |vertex: usize| {
            let known = self.neighbors(vertex).map(|at| values[at]).filter(|value| !value.is_nan());
            let (sum, count) =
                known.clone().fold((0.0, 0.0), |(sum, n), value| (sum + value, n + 1.0));
            let distance = |value: &f32| (value - sum / count).abs();
            known.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(f32::NAN)
        };
        let values = values.iter().enumerate();
        values.map(|(vertex, &value)| if value.is_nan() { fill(vertex) } else { value }).collect()
    }
}
