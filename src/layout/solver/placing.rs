//! Turns the sizes of a tree's nodes into rectangles on the page.

use glam::DVec2;

use super::blocks::{Block, GridBlock};
use super::demand::Demand;
use super::{NodeBody, NodeGrid, PlacedNode, PlacedText, Shortage, Solution, Tree};
use crate::space::Rect;

/// Room that is missing by less than this many millimetres is not reported.
const UNNOTICED_MM: f64 = 0.05;

pub(super) fn place(tree: &Tree, demands: &[Demand], root: &Block, corner: DVec2) -> Solution {
    let solution = Solution { nodes: vec![None; tree.len()], ..Solution::default() };
    let mut placer = NodePlacer { tree, demands, solution };
    let cell = Rect::new(corner, corner + root.size.with_x(root.offered));
    let node_room = NodeRoom {
        cell,
        pictures: cell.size(),
        align: [None; 2],
        letter_corner: corner,
        lines_up_letters: false,
        row_ends: [true; 2],
        is_in_lettered_row: false,
    };
    placer.place(root, node_room);
    placer.solution
}

/// The part of a grid that is kept for a node.
#[derive(Clone, Copy)]
struct NodeRoom {
    cell: Rect,
    /// The size of the largest pictures in the cell's column and row, which its own stretches to.
    pictures: DVec2,
    align: [Option<f64>; 2],
    letter_corner: DVec2,
    /// Whether the letters at the left of a grid in this room go as far left as the grid's own would.
    lines_up_letters: bool,
    row_ends: [bool; 2],
    is_in_lettered_row: bool,
}

impl NodeRoom {
    /// Where something stands in spare room: in the middle, but at the top left where it goes with a letter.
    fn fractions(&self, align: [Option<f64>; 2]) -> DVec2 {
        align
            .map(|fraction| fraction.unwrap_or(if self.is_in_lettered_row { 0.0 } else { 0.5 }))
            .into()
    }
}

/// A rectangle of a size within another. One that is too large starts at the other's top left.
fn aligned(outer: Rect, size: DVec2, fractions: DVec2) -> Rect {
    let min = outer.min + (outer.size() - size).max(DVec2::ZERO) * fractions;
    Rect::new(min, min + size)
}

struct NodePlacer<'a> {
    tree: &'a Tree,
    demands: &'a [Demand],
    solution: Solution,
}

impl NodePlacer<'_> {
    fn place(&mut self, block: &Block, node_room: NodeRoom) {
        let node = &self.tree[block.node];
        let (own_size, stretched) = match node.body {
            NodeBody::Grid(_) => (block.size, node_room.cell.size()),
            NodeBody::Picture(_) => (block.content, node_room.pictures),
            NodeBody::Text(_) | NodeBody::Fixed(_) => (block.content, node_room.cell.size()),
        };
        let size = DVec2::from([0, 1].map(|axis| match node.given[axis] {
            Some(given) => given,
            None if node.stretches[axis] || block.grid.is_some() => {
                own_size[axis].max(stretched[axis])
            }
            None => own_size[axis],
        }));
        let fractions = node_room.fractions(node_room.align);
        let frame = aligned(node_room.cell, size.max(block.size), fractions);
        let rect = aligned(frame, size, fractions);
        let mut key_edges = frame;
        if let Some((grid, inside)) = node.grid().zip(block.grid.as_deref()) {
            self.note_shortages(block);
            let content = self.place_members(block, grid, inside, rect, node_room);
            if !grid.is_enclosed {
                let sticks_out =
                    DVec2::new(self.demands[block.node].sideways[1], block.vertical[1]);
                let used = aligned(frame, block.size.min(frame.size()), fractions).union(content);
                key_edges = Rect { max: used.max + sticks_out - node.key_room, ..used };
            }
        }
        self.solution.nodes[block.node] = Some(PlacedNode {
            rect,
            cell: node_room.cell,
            key_edges,
            letter_corner: node_room.letter_corner,
            scale: block.fit.drawn_scale(),
            row_ends: node_room.row_ends,
        });
    }

    /// Reports a grid that is larger than the size that is set for it.
    fn note_shortages(&mut self, block: &Block) {
        let node = &self.tree[block.node];
        let limits = [node.given[0], node.given[1].or(node.max_height)];
        for (axis, limit) in limits.into_iter().enumerate() {
            let missing_mm = limit.map_or(0.0, |limit| block.content[axis] - limit);
            if missing_mm <= UNNOTICED_MM {
                continue;
            }
            // Where the members do not add up along the axis, the largest of them is the cause.
            let mut cause = block;
            while let Some(inside) =
                cause.grid.as_ref().filter(|inside| inside.lengths[axis].len() == 1)
                && let Some(largest) =
                    inside.members.iter().max_by(|a, b| a.size[axis].total_cmp(&b.size[axis]))
            {
                cause = largest;
            }
            self.solution.shortages.push(Shortage { node: cause.node, axis, missing_mm });
        }
    }

    /// Places the members and the headings of a grid whose box is `rect`. Returns the rectangle round its cells.
    fn place_members(
        &mut self,
        block: &Block,
        grid: &NodeGrid,
        inside: &GridBlock,
        rect: Rect,
        node_room: NodeRoom,
    ) -> Rect {
        let columns = &self.demands[block.node].columns;
        let align = [0, 1].map(|axis| grid.align[axis].or(node_room.align[axis]));
        let mut lengths = inside.lengths.clone();
        let mut content = block.content;
        content.y += self.share_spare_height(grid, &mut lengths[1], rect.size().y - content.y);
        // A grid that is alone in an enclosing one gets all of its room.
        if grid.is_enclosed && matches!(&inside.members[..], [only] if only.grid.is_some()) {
            let spare = (rect.size() - content).max(DVec2::ZERO);
            (0..2).for_each(|axis| lengths[axis][0] += spare[axis]);
            content += spare;
        }
        let corner = aligned(rect, content, node_room.fractions(align)).min
            + DVec2::new(columns.insets[0], inside.insets[0]);
        let starts = [0, 1].map(|axis| {
            let steps = lengths[axis].iter().zip(&inside.gaps[axis]);
            let later = steps.scan(corner[axis], |start, (length, gap)| {
                *start += length + gap;
                Some(*start)
            });
            std::iter::once(corner[axis]).chain(later).collect::<Vec<f64>>()
        });
        let area = |first: [usize; 2], last: [usize; 2]| {
            let min = [0, 1].map(|axis| starts[axis][first[axis]]);
            let max = [0, 1].map(|axis| starts[axis][last[axis]] + lengths[axis][last[axis]]);
            Rect { min: min.into(), max: max.into() }
        };

        let rows = self.row_facts(grid, inside);
        // With nothing to its left, the first letter of a row lines up with those of the grids round this one.
        let is_open =
            node_room.lines_up_letters && !grid.is_enclosed && grid.row_headings.is_empty();
        let is_open = is_open && self.tree[block.node].letter == DVec2::ZERO;
        for (cell, member) in grid.cells.iter().zip(&inside.members) {
            let first = [0, 1].map(|axis| cell.spans[axis].start);
            let last = [0, 1].map(|axis| cell.spans[axis].end - 1);
            let cell_rect = area(first, last);
            let protrusions = DVec2::new(
                columns.protrusions.before[first[0]],
                inside.row_protrusions.before[first[1]],
            );
            let mut letter_corner = cell_rect.min - protrusions;
            if first[0] == 0 && is_open {
                letter_corner.x = letter_corner.x.min(node_room.letter_corner.x);
            }
            // Outside every container there are no other letters to line up with.
            let is_frame = grid.is_enclosed && member.grid.is_some() && grid.cells.len() == 1;
            let pictures = [0, 1].map(|axis| {
                let fills = first[axis] < last[axis] || self.tree[cell.node].grow.is_some();
                if fills { cell_rect.size()[axis] } else { rows.picture_lengths[axis][first[axis]] }
            });
            let [row_start, row_end] = rows.extents[first[1]];
            let member_room = NodeRoom {
                cell: cell_rect,
                pictures: pictures.into(),
                align,
                letter_corner,
                lines_up_letters: !is_frame,
                row_ends: [first[0] == row_start, last[0] == row_end],
                is_in_lettered_row: rows.has_letter[first[1]] && !is_frame,
            };
            self.place(member, member_room);
        }

        let all = area([0, 0], [lengths[0].len() - 1, lengths[1].len() - 1]);
        let above_members = all.min.y - inside.row_protrusions.before[0];
        for (column, (text, size)) in grid.column_headings.iter().zip(&inside.headings).enumerate()
        {
            let Some(text) = text else { continue };
            let center_y = above_members - NodeGrid::HEADING_GAP_MM - size.y / 2.0;
            let center = area([column, 0], [column, 0]).center().with_y(center_y);
            self.add_text(text.key, Rect::centered(center, *size), false);
        }
        for (row, heading) in grid.row_headings.iter().enumerate().take(lengths[1].len()) {
            let Some(heading) = heading else { continue };
            let right = all.min.x - columns.protrusions.before[0] - NodeGrid::HEADING_GAP_MM;
            let center = area([0, row], [0, row]).center().with_x(right - heading.room.y / 2.0);
            let size = DVec2::new(heading.room.y, heading.room.x);
            self.add_text(heading.text.key, Rect::centered(center, size), true);
        }
        if let Some(text) = grid.title {
            let margin = self.tree[block.node].letter.x + grid.padding.x;
            let over_cells = all.min.x + (all.size().x - inside.title.x) * grid.title_align;
            let left =
                over_cells.min(rect.max.x - margin - inside.title.x).max(rect.min.x + margin);
            let top =
                above_members - inside.heading_room - NodeGrid::HEADING_GAP_MM - inside.title.y;
            let min = DVec2::new(left, top);
            self.add_text(text.key, Rect::new(min, min + inside.title), false);
            return Rect {
                min: all.min.with_x(all.min.x.min(left)),
                max: all.max.with_x(all.max.x.max(left + inside.title.x)),
            };
        }
        all
    }

    fn add_text(&mut self, key: usize, rect: Rect, is_turned: bool) {
        self.solution.texts.push(PlacedText { key, rect, is_turned });
    }

    /// Gives spare height to the rows of a single column whose members have shares. Returns how much was given.
    fn share_spare_height(&self, grid: &NodeGrid, heights: &mut [f64], spare: f64) -> f64 {
        let share_of = |cell: &super::GridCell| {
            let member = &self.tree[cell.node];
            member.grow.filter(|&share| share > 0.0 && member.given[1].is_none())
        };
        let total: f64 = grid.cells.iter().filter_map(share_of).sum();
        if spare <= 0.0 || total == 0.0 || grid.count(0) > 1 {
            return 0.0;
        }
        for cell in &grid.cells {
            heights[cell.spans[1].start] += spare * share_of(cell).unwrap_or(0.0) / total;
        }
        spare
    }

    fn row_facts(&self, grid: &NodeGrid, inside: &GridBlock) -> RowFacts {
        let row_count = inside.lengths[1].len();
        let mut facts = RowFacts {
            picture_lengths: [0, 1].map(|axis| vec![0.0; inside.lengths[axis].len()]),
            extents: vec![[usize::MAX, 0]; row_count],
            has_letter: vec![false; row_count],
        };
        for (cell, member) in grid.cells.iter().zip(&inside.members) {
            let [across, down] = &cell.spans;
            let demand = &self.demands[cell.node];
            facts.has_letter[down.start] |= demand.has_letter;
            for [start, end] in &mut facts.extents[down.clone()] {
                (*start, *end) = (across.start.min(*start), (across.end - 1).max(*end));
            }
            for (axis, span) in cell.spans.iter().enumerate() {
                // A single view does not widen to a whole row of views above or below it.
                let is_alike = demand.has_only_pictures && (axis == 1 || member.grid.is_none());
                if is_alike && span.len() == 1 {
                    let length = &mut facts.picture_lengths[axis][span.start];
                    *length = length.max(member.size[axis]);
                }
            }
        }
        facts
    }
}

/// What the members of a grid's rows and columns have in common.
struct RowFacts {
    /// The width of the widest picture in each column, and the height of the highest in each row.
    picture_lengths: [Vec<f64>; 2],
    /// The first and the last column in which each row has a member.
    extents: Vec<[usize; 2]>,
    has_letter: Vec<bool>,
}
