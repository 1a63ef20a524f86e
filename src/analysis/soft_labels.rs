//! Classes of vertices, with borders that run smoothly between them rather than along the triangles.
//!
//! Near a border each vertex has a share in each class round it, and a point takes the class with
//! the greatest blended share. Every vertex keeps its own class, so even a lone one stays visible.

use rayon::prelude::*;

use super::adjacency::Adjacency;

/// How many times the shares are averaged with those of the neighbours.
const SMOOTHING_PASSES: usize = 3;
/// The least by which a vertex's share in its own class exceeds that in any other.
const MIN_LEAD: f32 = 0.06;
/// The lead of a vertex that its neighbours outvote altogether, which gives it about its own area.
const MAX_LEAD: f32 = 0.8;
/// The index of the shares of a vertex that is far from any border.
const NO_SHARES: u32 = u32::MAX;

/// A vertex's own class and the two next strongest, each with its share.
type ClassShares = [(u32, f32); 3];

pub(crate) struct SoftLabels {
    pub classes: Vec<u32>,
    /// For each vertex, the index of its shares.
    slots: Vec<u32>,
    shares: Vec<ClassShares>,
}

fn only(class: u32) -> ClassShares {
    [(class, 1.0), (class, 0.0), (class, 0.0)]
}

impl SoftLabels {
    pub fn new(adjacency: &Adjacency, classes: Vec<u32>) -> Self {
        let is_at_border =
            |&vertex: &usize| adjacency.neighbors(vertex).any(|at| classes[at] != classes[vertex]);
        let at_border: Vec<usize> =
            (0..classes.len()).into_par_iter().with_min_len(8192).filter(is_at_border).collect();
        // Shares are kept for the vertices at a border and for their neighbours.
        let mut slots = vec![NO_SHARES; classes.len()];
        let mut members = Vec::new();
        for vertex in at_border.iter().flat_map(|&vertex| adjacency.neighbors(vertex)) {
            if slots[vertex] == NO_SHARES {
                slots[vertex] = members.len() as u32;
                members.push(vertex);
            }
        }
        let shares = members.iter().map(|&vertex| only(classes[vertex])).collect();
        let mut labels = Self { classes, slots, shares };
        for _ in 0..SMOOTHING_PASSES {
            let members = members.par_iter().with_min_len(1024);
            labels.shares = members
                .map_init(Vec::new, |sums, &vertex| labels.averaged(adjacency, vertex, sums))
                .collect();
        }
        labels
    }

    #[inline]
    fn shares_of(&self, vertex: usize) -> ClassShares {
        let shares = self.shares.get(self.slots[vertex] as usize);
        shares.copied().unwrap_or_else(|| only(self.classes[vertex]))
    }

    /// A vertex's shares after one pass. `sums` is room to work in.
    fn averaged(
        &self,
        adjacency: &Adjacency,
        vertex: usize,
        sums: &mut Vec<(u32, f32)>,
    ) -> ClassShares {
        let own_class = self.classes[vertex];
        sums.clear();
        sums.push((own_class, 0.0));
        let weight = 0.75 / adjacency.neighbors(vertex).count().max(1) as f32;
        let voters = adjacency.neighbors(vertex).map(|at| (at, weight)).chain([(vertex, 0.25)]);
        for (voter, weight) in voters {
            for (class, share) in self.shares_of(voter) {
                match sums.iter_mut().find(|(known, _)| *known == class) {
                    Some((_, sum)) => *sum += weight * share,
                    None => sums.push((class, weight * share)),
                }
            }
        }
        sums[1..].sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        let mut shares = [0, 1, 2].map(|rank| sums.get(rank).copied().unwrap_or((own_class, 0.0)));

        // A vertex with no neighbour of its class needs a wide lead to be seen at all.
        let is_alone = adjacency.neighbors(vertex).all(|at| self.classes[at] != own_class);
        let deficit = shares[1].1 - shares[0].1;
        let lead = if is_alone { MAX_LEAD } else { MIN_LEAD + deficit.max(0.0) };
        if deficit > -lead {
            let total = shares[0].1 + shares[1].1;
            shares[0].1 = (total + lead) / 2.0;
            shares[1].1 = (total - lead) / 2.0;
            shares[2].1 = shares[2].1.min(shares[1].1);
        }
        shares
    }

    /// The class at a point of a triangle, given its vertices and their weights.
    #[inline]
    pub fn class_at(&self, corners: [u32; 3], weights: [f32; 3]) -> u32 {
        let classes = corners.map(|vertex| self.classes[vertex as usize]);
        if classes[0] == classes[1] && classes[0] == classes[2] {
            return classes[0];
        }
        let mut scores = [0.0_f32; 3];
        for (vertex, weight) in corners.into_iter().zip(weights) {
            for (class, share) in self.shares_of(vertex as usize) {
                if let Some(candidate) = classes.iter().position(|&corner| corner == class) {
                    scores[candidate] += weight * share;
                }
            }
        }
        let second_or_third = if scores[2] > scores[1] { 2 } else { 1 };
        classes[if scores[second_or_third] > scores[0] { second_or_third } else { 0 }]
    }
}
