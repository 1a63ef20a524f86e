//! Moves flat shapes as little as is needed for none to touch another.

use std::collections::{BTreeSet, HashSet};

use glam::{DVec2, IVec2};

/// How many cells lie between two shapes at least.
const GAP_CELLS: i32 = 2;
/// How many cells a shape is moved at most, in the search for room.
const MAX_SHIFT_CELLS: i32 = 120;

/// A flat shape, as the cells of a square lattice that it covers.
pub(crate) struct Footprint {
    cells: Vec<IVec2>,
    cell_size: f64,
}

impl Footprint {
    /// The shape that some points cover, which lie no farther apart than a cell's size.
    pub fn of(points: impl Iterator<Item = DVec2>, cell_size: f64) -> Self {
        let cells: BTreeSet<[i32; 2]> =
            points.map(|point| (point / cell_size).round().as_ivec2().into()).collect();
        Self { cells: cells.into_iter().map(IVec2::from).collect(), cell_size }
    }

    /// A box of some size round a point.
    pub fn rectangle(center: DVec2, size: DVec2, cell_size: f64) -> Self {
        let [min, max] =
            [-0.5, 0.5].map(|half| ((center + size * half) / cell_size).round().as_ivec2());
        let cells = (min.x..=max.x).flat_map(|x| (min.y..=max.y).map(move |y| IVec2::new(x, y)));
        Self { cells: cells.collect(), cell_size }
    }

    /// The share of another shape that lies on this one.
    pub fn share_covered(&self, other: &Self) -> f64 {
        let covered = other.cells.iter().filter(|cell| self.cells.contains(cell));
        covered.count() as f64 / other.cells.len() as f64
    }

    /// The middle of the shape's thickest part, where a word fits best.
    pub fn core(&self) -> DVec2 {
        let covered: HashSet<IVec2> = self.cells.iter().copied().collect();
        let neighbours = |&cell: &IVec2| {
            [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y].map(|step| cell + step)
        };
        let outside: Vec<IVec2> =
            self.cells.iter().flat_map(neighbours).filter(|cell| !covered.contains(cell)).collect();
        // A word is wider than it is high.
        let room = |cell: &IVec2| {
            let distances = outside
                .iter()
                .map(|other| ((other - cell).as_dvec2() / DVec2::new(1.6, 1.0)).length());
            distances.fold(f64::MAX, f64::min)
        };
        let rooms: Vec<f64> = self.cells.iter().map(room).collect();
        let most = rooms.iter().copied().fold(0.0, f64::max);
        let roomy = || {
            self.cells
                .iter()
                .zip(&rooms)
                .filter(|(_, room)| **room >= 0.85 * most)
                .map(|(cell, _)| cell.as_dvec2())
        };
        let middle = roomy().sum::<DVec2>() / roomy().count().max(1) as f64;
        // The middle of two thick parts may lie in neither.
        let is_covered = covered.contains(&middle.round().as_ivec2());
        let nearest = roomy().min_by(|a, b| a.distance(middle).total_cmp(&b.distance(middle)));
        self.cell_size * if is_covered { middle } else { nearest.unwrap_or(middle) }
    }
}

/// The shift of each shape in turn to the nearest place where it is clear of the earlier ones.
pub(crate) fn shifts_apart(shapes: &[Footprint]) -> Vec<DVec2> {
    let square =
        |half: i32| (-half..=half).flat_map(move |y| (-half..=half).map(move |x| IVec2::new(x, y)));
    let mut candidates: Vec<IVec2> = square(MAX_SHIFT_CELLS).collect();
    candidates.sort_by_key(|shift| shift.length_squared());
    let surroundings: Vec<IVec2> =
        square(GAP_CELLS).filter(|step| step.length_squared() <= GAP_CELLS * GAP_CELLS).collect();

    let mut taken: HashSet<IVec2> = HashSet::new();
    let mut place = |shape: &Footprint| {
        // The cell that was last in the way is likely to be so at the next shift too.
        let mut blocked = IVec2::MAX / 2;
        let mut is_clear = |shift: &&IVec2| {
            let hit = [&blocked]
                .into_iter()
                .chain(&shape.cells)
                .copied()
                .find(|cell| taken.contains(&(cell + **shift)));
            blocked = hit.unwrap_or(blocked);
            hit.is_none()
        };
        let shift = candidates.iter().find(&mut is_clear).copied().unwrap_or_default();
        for cell in &shape.cells {
            taken.extend(surroundings.iter().map(|step| cell + shift + step));
        }
        shift.as_dvec2() * shape.cell_size
    };
    shapes.iter().map(&mut place).collect()
}
