//! Rectangles of cells, and the square blocks that they are drawn in.

use glam::{IVec2, UVec2, Vec2};

/// The side of a block, in cells. One row fills a vector register.
pub(super) const BLOCK: usize = 8;
/// The side of a block, for arithmetic on places.
pub(super) const BLOCK_SIDE: f32 = BLOCK as f32;

/// A rectangle of cells.
#[derive(Clone, Copy)]
pub(super) struct CellArea {
    pub corner: IVec2,
    pub size: UVec2,
}

impl CellArea {
    pub fn cell_count(self) -> usize {
        self.size.element_product() as usize
    }

    /// The numbers of blocks across and down.
    pub fn blocks(self) -> UVec2 {
        self.size.map(|length| length.div_ceil(BLOCK as u32))
    }

    pub fn block_count(self) -> usize {
        self.blocks().element_product() as usize
    }

    /// The index of the block that holds a cell, which is counted from the area's corner.
    pub fn block_of(self, cell: UVec2) -> usize {
        (cell / BLOCK as u32).dot(UVec2::new(1, self.blocks().x)) as usize
    }

    /// Every cell, in rows, counted from the area's corner.
    pub fn cells(self) -> impl Iterator<Item = UVec2> {
        (0..self.size.y).flat_map(move |y| (0..self.size.x).map(move |x| UVec2::new(x, y)))
    }

    /// The centre in the whole image of a cell that is counted from the area's corner.
    pub fn center_of(self, cell: UVec2) -> Vec2 {
        (self.corner + cell.as_ivec2()).as_vec2() + 0.5
    }

    /// The first block that a box reaches, and the one past the last; `None` if it reaches none.
    #[inline(always)]
    pub fn blocks_reached(self, [min, max]: [Vec2; 2]) -> Option<[UVec2; 2]> {
        let start = self.corner.as_vec2();
        let min = (min - start).max(Vec2::ZERO);
        let max = (max - start).min(self.size.as_vec2() - 0.25);
        let is_reached = min.cmple(max).all();
        is_reached.then(|| [(min / BLOCK_SIDE).as_uvec2(), (max / BLOCK_SIDE).as_uvec2() + 1])
    }
}
