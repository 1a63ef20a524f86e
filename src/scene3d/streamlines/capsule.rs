//! One segment as the eye sees it: the blocks of cells that it covers, and its depths there.

use glam::Vec2;
use multiversion::multiversion;

use super::cells::{BLOCK, BLOCK_SIDE, CellArea};
use crate::data::tracts::segments::TractSegment;

/// What the cuts leave of a segment, projected. Lengths are in cells, and depths in millimetres.
#[derive(Clone, Copy)]
pub(super) struct Capsule {
    /// The index of the capsule's layer among the tracer's.
    pub layer: u32,
    pub segment: TractSegment,
    /// The part of the segment that the capsule is, from 0 to 1.
    pub span: [f32; 2],
    /// The centre of the capsule's first end.
    pub from: Vec2,
    /// The unit direction toward the other end.
    pub along: Vec2,
    pub length: f32,
    pub radius: f32,
    /// The depth of `from`.
    pub depth: f32,
    /// The change in depth for each cell along the capsule.
    pub slope: f32,
    /// The change in depth for each cell of the capsule's thickness.
    pub bulge: f32,
    /// The sine of the angle at which the capsule leans away from the picture.
    pub sine: f32,
}

impl Capsule {
    /// How far along the capsule lies the centre of the first sphere that a cell's ray meets, and
    /// the square of that sphere's height there, which is negative if the ray meets none.
    #[inline(always)]
    pub fn meet(&self, cell: Vec2) -> (f32, f32) {
        let offset = cell - self.from;
        let ahead = offset.dot(self.along);
        let aside = offset.perp_dot(self.along);
        let chord = self.radius * self.radius - aside * aside;
        let place =
            fast_min(fast_max(ahead - self.sine * fast_max(chord, 0.0).sqrt(), 0.0), self.length);
        (place, chord - (ahead - place) * (ahead - place))
    }

    /// Whether a cell lies beside the capsule's straight part, rather than beyond an end.
    pub fn is_beside(&self, cell: Vec2) -> bool {
        (0.0..self.length).contains(&(cell - self.from).dot(self.along))
    }

    /// Calls `draw` with the index and the corner of each block in which the capsule may be seen,
    /// and returns whether there was any. `far` has for each block the depth behind which nothing
    /// shows, and `draw` returns the block's new one.
    #[inline(always)]
    pub fn cover(
        &self,
        area: CellArea,
        far: &mut [f32],
        mut draw: impl FnMut(usize, Vec2) -> f32,
    ) -> bool {
        let Self { from, along, length, radius, .. } = *self;
        let to = from + along * length;
        let Some([first, end]) =
            area.blocks_reached([from.min(to) - radius, from.max(to) + radius])
        else {
            return false;
        };
        let start = area.corner.as_vec2();
        let width = area.blocks().x as usize;
        let pace = along.map(|step| if step.abs() < 1e-6 { 1e6 } else { 1.0 / step });
        // The places along the capsule from which it reaches the centres of a band of cells.
        let band = |axis: usize, low: f32, [min, max]: [f32; 2]| {
            let [a, b] = [low + 0.49 - radius, low + BLOCK_SIDE - 0.49 + radius]
                .map(|edge| (edge - from[axis]) * pace[axis]);
            [fast_max(fast_min(a, b), min), fast_min(fast_max(a, b), max)]
        };
        let mut is_seen = false;
        for row in first.y..end.y {
            let top = start.y + row as f32 * BLOCK_SIDE;
            let places = band(1, top, [0.0, length]);
            let [a, b] = places.map(|place| from.x + along.x * place - start.x);
            let first_column = ((fast_min(a, b) - radius) / BLOCK_SIDE) as u32;
            let end_column = end.x.min(((fast_max(a, b) + radius) / BLOCK_SIDE) as u32 + 1);
            for column in first_column..end_column {
                let left = start.x + column as f32 * BLOCK_SIDE;
                let block = row as usize * width + column as usize;
                let [enter, leave] = band(0, left, places);
                let near = self.depth + fast_min(self.slope * enter, self.slope * leave)
                    - radius * self.bulge;
                if enter <= leave && near < far[block] {
                    far[block] = draw(block, Vec2::new(left, top));
                    is_seen = true;
                }
            }
        }
        is_seen
    }
}

/// The smaller of two numbers. Unlike `f32::min`, this is one instruction.
#[inline(always)]
pub(super) fn fast_min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The larger of two numbers. Unlike `f32::max`, this is one instruction.
#[inline(always)]
pub(super) fn fast_max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// A capsule's depths along the row of a block that starts at `start`.
#[inline(always)]
fn row_depths(capsule: &Capsule, start: Vec2) -> [f32; BLOCK] {
    let mut out = [0.0; BLOCK];
    for (out, x) in out.iter_mut().zip([0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5]) {
        let (place, height) = capsule.meet(Vec2::new(start.x + x, start.y + 0.5));
        let depth =
            capsule.depth + capsule.slope * place - capsule.bulge * fast_max(height, 0.0).sqrt();
        *out = if height >= 0.0 { depth } else { f32::MAX };
    }
    out
}

/// A capsule's depths in the block at a corner; `f32::MAX` at the cells that it misses.
#[multiversion(targets("x86_64+avx+avx2"))]
pub(super) fn block_depths(capsule: &Capsule, corner: Vec2) -> [[f32; BLOCK]; BLOCK] {
    let mut out = [[0.0; BLOCK]; BLOCK];
    for (y, out) in out.iter_mut().enumerate() {
        *out = row_depths(capsule, Vec2::new(corner.x, corner.y + y as f32));
    }
    out
}

/// A depth buffer for one block: the depth and the index of the nearest capsule at each cell.
#[derive(Clone)]
pub(super) struct DepthBlock {
    pub depths: [[f32; BLOCK]; BLOCK],
    pub capsules: [[u32; BLOCK]; BLOCK],
}

impl DepthBlock {
    pub const EMPTY: Self =
        Self { depths: [[f32::MAX; BLOCK]; BLOCK], capsules: [[u32::MAX; BLOCK]; BLOCK] };

    /// Draws the capsule that has an index, and returns the block's farthest depth afterwards.
    pub fn draw(&mut self, capsule: &Capsule, index: u32, corner: Vec2) -> f32 {
        draw(self, capsule, index, corner)
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn draw(block: &mut DepthBlock, capsule: &Capsule, index: u32, corner: Vec2) -> f32 {
    let mut far = [f32::MIN; BLOCK];
    for (y, (depths, capsules)) in block.depths.iter_mut().zip(&mut block.capsules).enumerate() {
        let new_depths = row_depths(capsule, Vec2::new(corner.x, corner.y + y as f32));
        let mut indices = *capsules;
        for x in 0..BLOCK {
            indices[x] = if new_depths[x] < depths[x] { index } else { indices[x] };
            depths[x] = fast_min(new_depths[x], depths[x]);
            far[x] = fast_max(far[x], depths[x]);
        }
        *capsules = indices;
    }
    far.into_iter().fold(f32::MIN, fast_max)
}
