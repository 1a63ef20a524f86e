//! The regions of a picture as a map: each border is one curve, which the regions on its two sides share.

use std::collections::{BTreeMap, HashMap};

use glam::{DVec2, Vec2};
use rayon::prelude::*;

use super::{SampleLattice, Spline};

/// The class of the points at which no mesh is seen.
pub(crate) const AIR: u32 = u32::MAX;

/// A line through the cut edges of a lattice.
pub(super) struct CutChain {
    pub points: Vec<DVec2>,
    /// A sample on the line's left, and the one across from it on its right.
    beside: [usize; 2],
    /// The cells in which the line starts and ends; `None` if it is a loop.
    pub junctions: Option<[usize; 2]>,
}

/// The border between two regions, from one junction to the next.
pub(crate) struct MapBorder {
    pub curve: Spline,
    /// The classes on the curve's left and on its right.
    pub sides: [u32; 2],
    junctions: Option<[usize; 2]>,
}

pub(crate) struct PlanarMap {
    /// The class of each sample of the lattice that the map was traced on.
    pub classes: Vec<u32>,
    pub borders: Vec<MapBorder>,
}

/// The edges of a lattice that lines cross. An edge is numbered twice its first sample's index if it
/// runs to the right, and one more if it runs up. A cell has the index of its bottom left sample.
struct LatticeCuts {
    width: usize,
    /// The numbers of the cut edges in order, each with the point at which it is cut.
    cuts: Vec<(usize, DVec2)>,
}

impl LatticeCuts {
    /// The index in `cuts` of each side of a cell that is cut: its bottom, right, top and left.
    fn of_cell(&self, cell: usize) -> [Option<usize>; 4] {
        [2 * cell, 2 * (cell + 1) + 1, 2 * (cell + self.width), 2 * cell + 1]
            .map(|edge| self.cuts.binary_search_by_key(&edge, |(edge, _)| *edge).ok())
    }

    /// Where the lines that end in a cell meet.
    fn junction(&self, cell: usize) -> DVec2 {
        let points = self.of_cell(cell).into_iter().flatten().map(|cut| self.cuts[cut].1);
        points.clone().sum::<DVec2>() / points.count() as f64
    }

    /// Follows the line that leaves a cell by one of its sides, as far as a junction or its own start.
    fn follow(&self, start: usize, mut side: usize, is_visited: &mut [bool]) -> CutChain {
        let width = self.width;
        let corners = [start, start + 1, start + width + 1, start + width];
        let beside = [corners[(side + 1) % 4], corners[side]];
        let mut points = Vec::new();
        let (mut cell, mut cuts) = (start, self.of_cell(start));
        while let Some(cut) = cuts[side].filter(|&cut| !is_visited[cut]) {
            is_visited[cut] = true;
            points.push(self.cuts[cut].1);
            cell = [cell.wrapping_sub(width), cell + 1, cell + width, cell.wrapping_sub(1)][side];
            cuts = self.of_cell(cell);
            let entry = (side + 2) % 4;
            let mut exits = (0..4).filter(|&exit| exit != entry && cuts[exit].is_some());
            let (Some(exit), None) = (exits.next(), exits.next()) else {
                points.insert(0, self.junction(start));
                points.push(self.junction(cell));
                return CutChain { points, beside, junctions: Some([start, cell]) };
            };
            side = exit;
        }
        CutChain { points, beside, junctions: None }
    }
}

/// The lines that run between neighbouring samples for which `may_be_cut` holds, through the points
/// that `crossing` finds. Nothing may be cut between the samples round the lattice's edge.
pub(super) fn chains(
    lattice: &SampleLattice,
    may_be_cut: impl Fn(usize, usize) -> bool,
    crossing: impl Fn(usize, usize) -> Option<Vec2> + Sync,
) -> Vec<CutChain> {
    let width = lattice.width;
    let ends = |edge: usize| (edge / 2, edge / 2 + if edge.is_multiple_of(2) { 1 } else { width });
    let mut candidates = Vec::new();
    for sample in 0..width * (lattice.height - 1) {
        if may_be_cut(sample, sample + 1) {
            candidates.push(2 * sample);
        }
        if may_be_cut(sample, sample + width) {
            candidates.push(2 * sample + 1);
        }
    }
    let locate = |&edge: &usize| Some((edge, crossing(ends(edge).0, ends(edge).1)?.as_dvec2()));
    let cuts = candidates.par_iter().with_min_len(128).filter_map(locate).collect();
    let cuts = LatticeCuts { width, cuts };

    let mut is_visited = vec![false; cuts.cuts.len()];
    let mut chains = Vec::new();
    // Lines are followed from their junctions first, so that what is left are loops.
    for is_loop in [false, true] {
        for (cut, &(edge, _)) in cuts.cuts.iter().enumerate() {
            let cell = edge / 2;
            let ways = if edge.is_multiple_of(2) {
                [(cell, 0), (cell - width, 2)]
            } else {
                [(cell, 3), (cell - 1, 1)]
            };
            for (cell, side) in ways {
                if !is_visited[cut] && (is_loop || cuts.of_cell(cell).iter().flatten().count() != 2)
                {
                    chains.push(cuts.follow(cell, side, &mut is_visited));
                }
            }
        }
    }
    chains
}

impl PlanarMap {
    pub(super) fn new(
        classes: Vec<u32>,
        chains: Vec<CutChain>,
        fit: impl Fn(&[DVec2], bool) -> Spline + Sync,
    ) -> Self {
        let border = |chain: &CutChain| MapBorder {
            curve: fit(&chain.points, chain.junctions.is_none()),
            sides: chain.beside.map(|sample| classes[sample]),
            junctions: chain.junctions,
        };
        let borders = chains.par_iter().with_min_len(16).map(border).collect();
        Self { classes, borders }
    }

    /// The closed curves round each class that is seen, which run with the class on their left.
    /// `overlap` gives how far a class reaches into the one beside it, in millimetres.
    pub fn outlines(&self, overlap: impl Fn(u32, u32) -> f64) -> BTreeMap<u32, Vec<Spline>> {
        let mut outlines: BTreeMap<u32, Vec<Spline>> = BTreeMap::new();
        // The pieces that leave each junction with a class on their left, and where they lead.
        let mut leaving: HashMap<(u32, usize), Vec<(Spline, usize)>> = HashMap::new();
        let mut starts = Vec::new();
        for border in &self.borders {
            for side in (0..2).filter(|&side| border.sides[side] != AIR) {
                let class = border.sides[side];
                let curve = if side == 0 { border.curve.clone() } else { border.curve.reversed() };
                let curve = curve.bulging(overlap(class, border.sides[1 - side]));
                match border.junctions {
                    Some(ends) => {
                        leaving
                            .entry((class, ends[side]))
                            .or_default()
                            .push((curve, ends[1 - side]));
                        starts.push((class, ends[side]));
                    }
                    None => outlines.entry(class).or_default().push(curve),
                }
            }
        }
        for (class, start) in starts {
            let mut pieces = Vec::new();
            let mut junction = start;
            while let Some((curve, next)) = leaving.get_mut(&(class, junction)).and_then(Vec::pop) {
                pieces.push(curve);
                junction = next;
            }
            if !pieces.is_empty() {
                outlines.entry(class).or_default().push(Spline::ring(pieces));
            }
        }
        outlines
    }
}
