//! Choices that need a first solution: where rows break, how many columns a list has, and how the
//! headings of rows are wrapped.

use std::ops::Range;

use super::blocks::Block;
use super::demand::Demand;
use super::{
    LayoutNode, NodeBody, NodeGrid, NodeIndex, RowHeading, TOLERANCE_MM, Tree, WrapText, Wrapping,
    cells_in_rows,
};

/// The width in millimetres that a picture needs so as not to be dwarfed by a table or a text beside it.
const LEAST_BESIDE_TEXT_MM: f64 = 30.0;
/// The proportion of height to width that a list of pictures aims at when no height is set.
const LIST_ASPECT: f64 = 0.7;
/// A list takes a number of columns that leaves fewer cells empty if its pictures keep this much of their size.
const NEARLY_AS_LARGE: f64 = 0.9;

/// New rows for one grid.
pub(super) struct Rewrap {
    node: NodeIndex,
    rows: NewRows,
}

enum NewRows {
    /// Rows of equal length, whose columns line up.
    Columns(usize),
    /// Lines that each divide the width among their own cells, which are listed by index.
    Lines(Vec<Range<usize>>),
}

/// The outermost grids under a block that need other rows.
pub(super) fn rewraps(tree: &Tree, demands: &[Demand], block: &Block) -> Vec<Rewrap> {
    let mut found = Vec::new();
    let mut pending = vec![(block, f64::INFINITY)];
    while let Some((block, outer_limit)) = pending.pop() {
        let node = &tree[block.node];
        let Some((grid, inside)) = node.grid().zip(block.grid.as_ref()) else { continue };
        let limit = node.given[1].or(node.max_height).unwrap_or(outer_limit);
        let room = block.offered - demands[block.node].columns.insets.iter().sum::<f64>();
        let members: Vec<&Demand> = grid.cells.iter().map(|cell| &demands[cell.node]).collect();
        let rows = match grid.wrapping {
            Wrapping::Never => None,
            Wrapping::Lines => broken_row(grid, &members, room),
            Wrapping::BestColumns => {
                let height = node.given[1].unwrap_or(limit.min(room * LIST_ASPECT));
                Some(NewRows::Columns(best_columns(grid, &members, room, height)))
            }
        };
        match rows {
            Some(rows) => found.push(Rewrap { node: block.node, rows }),
            None => pending.extend(inside.members.iter().map(|member| (member, limit))),
        }
    }
    found
}

/// The lines of a row that is too long for `room`; `None` if it fits.
fn broken_row(grid: &NodeGrid, members: &[&Demand], room: f64) -> Option<NewRows> {
    let is_wide_text = |member: &&Demand| {
        !member.has_only_pictures && !member.widths.is_flexible() && member.widths.least > 20.0
    };
    let least_picture = if members.iter().any(is_wide_text) { LEAST_BESIDE_TEXT_MM } else { 0.0 };
    let mut lines = Vec::new();
    let (mut start, mut used) = (0, 0.0);
    for (index, member) in members.iter().enumerate() {
        let mut width = member.widths.least * (1.0 - grid.overlap);
        if member.widths.is_flexible() {
            width = width.max(least_picture.min(member.widths.most));
        }
        if let Some(Some(heading)) = grid.column_headings.get(index) {
            width = width.max(heading.narrowest);
        }
        if index > start {
            let gap = grid.gap.x + members[index - 1].sideways[1] + member.sideways[0];
            if used + gap + width <= room + TOLERANCE_MM {
                used += gap + width;
                continue;
            }
            lines.push(start..index);
            start = index;
        }
        used = width;
    }
    if lines.is_empty() {
        return None;
    }
    lines.push(start..members.len());
    let is_single_picture = |member: &&Demand| {
        member.has_only_pictures && member.columns.widths.is_empty() && member.widths.is_flexible()
    };
    let columns = members.len().div_ceil(lines.len());
    let widest =
        members.iter().map(|member| member.widths.least + member.sideways[1]).fold(0.0, f64::max);
    let even_width = (widest * (1.0 - grid.overlap) + grid.gap.x) * columns as f64 - grid.gap.x;
    let is_even = members.iter().all(is_single_picture)
        && grid.column_headings.is_empty()
        && even_width <= room;
    Some(if is_even { NewRows::Columns(columns) } else { NewRows::Lines(lines) })
}

/// The number of columns that makes the members of a list largest in a width and a height.
fn best_columns(grid: &NodeGrid, members: &[&Demand], width: f64, height: f64) -> usize {
    let count = members.len();
    let widest = |width_of: fn(&Demand) -> f64| {
        members.iter().map(|member| width_of(member)).fold(0.0, f64::max)
    };
    let least = widest(|member| member.widths.least + member.sideways[0] + member.sideways[1]);
    let cell_width = |columns: usize| {
        let overlapped = grid.overlap * (columns - 1) as f64;
        (width - grid.gap.x * (columns - 1) as f64) / (columns as f64 - overlapped)
    };
    let most_columns = (1..=count).rfind(|&columns| cell_width(columns) >= least).unwrap_or(1);
    let pictures = members.iter().map(|member| member.widths).filter(|widths| widths.is_flexible());
    let Some(picture) = pictures.max_by(|a, b| a.slope.total_cmp(&b.slope)) else {
        return most_columns;
    };
    let picture_height = |columns: usize| {
        let rows = count.div_ceil(columns) as f64;
        let by_height = (height - grid.gap.y * (rows - 1.0)) / rows;
        by_height.min((cell_width(columns) - picture.base) / picture.slope)
    };
    let largest = (1..=most_columns).map(picture_height).fold(f64::MIN, f64::max);
    let nearly = largest - largest.abs() * (1.0 - NEARLY_AS_LARGE);
    let empty_cells = |columns: &usize| count.next_multiple_of(*columns) - count;
    let candidates = (1..=most_columns).rev().filter(|&columns| picture_height(columns) >= nearly);
    candidates.min_by_key(empty_cells).unwrap_or(most_columns)
}

impl Rewrap {
    pub fn apply(self, tree: &mut Tree) {
        let NodeBody::Grid(mut grid) = tree[self.node].body.clone() else { return };
        let members: Vec<NodeIndex> = grid.cells.iter().map(|cell| cell.node).collect();
        grid.wrapping = Wrapping::Never;
        match self.rows {
            NewRows::Columns(columns) => grid.cells = cells_in_rows(&members, columns),
            NewRows::Lines(lines) => {
                let first_line = tree.len();
                for line in lines {
                    let headings = grid.column_headings.iter().skip(line.start).take(line.len());
                    tree.push(LayoutNode::new(NodeBody::Grid(NodeGrid {
                        gap: grid.gap,
                        overlap: grid.overlap,
                        column_headings: headings.copied().collect(),
                        ..NodeGrid::of_list(&members[line.clone()], line.len())
                    })));
                }
                grid.cells = cells_in_rows(&(first_line..tree.len()).collect::<Vec<_>>(), 1);
                grid.column_headings.clear();
            }
        }
        tree[self.node].body = NodeBody::Grid(grid);
    }
}

/// Wraps the headings of rows to the heights that the rows under a block have. Returns whether there are any.
pub(super) fn wrap_row_headings(tree: &mut Tree, block: &Block, wrap: WrapText<'_>) -> bool {
    let (NodeBody::Grid(grid), Some(inside)) = (&mut tree[block.node].body, &block.grid) else {
        return false;
    };
    let mut has_headings = false;
    for (heading, &row_height) in grid.row_headings.iter_mut().zip(&inside.lengths[1]) {
        let Some(RowHeading { text, room }) = heading else { continue };
        // More lines make the rows a little lower, and a heading of very many lines is better set in a higher row.
        let length = if text.unwrapped.x <= row_height { row_height } else { 0.95 * row_height };
        *room = text.size_in(length.max(text.unwrapped.x / 3.0), wrap);
        has_headings = true;
    }
    for member in &inside.members {
        has_headings |= wrap_row_headings(tree, member, wrap);
    }
    has_headings
}
