//! Finds the boxes of a tree of containers. This is pure geometry: it knows no figure and no data.
//!
//! Widths go down the tree and heights come up:
//!
//! 1. [`demand`] says, from the leaves up, what widths each node can use.
//! 2. [`blocks`] gives each node a width, with the help of [`columns`], and finds its height for it.
//! 3. [`wrapping`] breaks the rows that do not fit, after which the first two steps are taken again.
//! 4. [`placing`] turns the sizes into rectangles.
//!
//! Letters, headings and keys are *protrusions*, as Makie calls them. They stick out of their node
//! into the gaps, which widen to hold them, so the nodes themselves still line up.

mod blocks;
mod columns;
mod demand;
mod placing;
#[cfg(test)]
mod tests;
mod wrapping;

use std::ops::Range;

use glam::DVec2;

use crate::space::Rect;
use blocks::{BlockMeasurer, Fit};

/// Lengths that differ by less than this many millimetres count as equal.
const TOLERANCE_MM: f64 = 1e-6;

/// The index of a node in a [`Tree`].
pub(super) type NodeIndex = usize;

/// Gives the size that a text takes when it is wrapped to a width. The text is known by its [`TextSize::key`].
pub(super) type WrapText<'a> = &'a mut dyn FnMut(usize, f64) -> DVec2;

/// The nodes of some containers, in any order.
pub(super) type Tree = Vec<LayoutNode>;

/// A picture, whose size is `extent * scale + margin` at any scale.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PictureSize {
    pub extent: DVec2,
    /// The room for labels, in page millimetres, which does not scale.
    pub margin: DVec2,
    /// The width below which the picture is hard to read. A row wraps rather than go below it.
    pub least_width: f64,
    /// The width beyond which the picture does not grow.
    pub most_width: f64,
    /// Whether `extent` is in millimetres of the world, so that the picture can share a scale.
    pub is_to_scale: bool,
}

impl PictureSize {
    pub fn size_at(&self, scale: f64) -> DVec2 {
        self.extent * scale + self.margin
    }

    /// The scale at which the picture has a length along an axis.
    pub fn scale_for(&self, axis: usize, length: f64) -> f64 {
        (length - self.margin[axis]).max(length / 4.0) / self.extent[axis]
    }

    /// The largest scale at which the picture fits a box.
    pub fn scale_in(&self, size: DVec2) -> f64 {
        self.scale_for(0, size.x).min(self.scale_for(1, size.y))
    }
}

/// Something that gets higher as it gets narrower: text, a legend or a table.
#[derive(Clone, Copy, Debug)]
pub(super) struct TextSize {
    /// The number by which the caller knows the text.
    pub key: usize,
    /// The size when there is all the room that it can use.
    pub unwrapped: DVec2,
    /// The least width that it can have, which is that of the longest word.
    pub narrowest: f64,
    /// The width that it takes beside pictures, which fill the rest.
    pub preferred_width: f64,
}

impl TextSize {
    fn size_in(&self, width: f64, wrap: WrapText<'_>) -> DVec2 {
        if width + TOLERANCE_MM >= self.unwrapped.x {
            self.unwrapped
        } else {
            wrap(self.key, width.max(self.narrowest))
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum NodeBody {
    Picture(PictureSize),
    Text(TextSize),
    Fixed(DVec2),
    Grid(NodeGrid),
}

/// An object or a container, with what it asks of the container round it.
#[derive(Clone, Debug)]
pub(super) struct LayoutNode {
    pub body: NodeBody,
    /// The width and the height, if they are given.
    pub given: [Option<f64>; 2],
    /// The height past which the pictures in a grid shrink.
    pub max_height: Option<f64>,
    /// The node's share of the room that is left in its row or its column.
    pub grow: Option<f64>,
    /// Whether the box may be made wider, and higher, to line up with its neighbours.
    pub stretches: [bool; 2],
    /// The size of the panel letter above the node, which is zero if it has none.
    pub letter: DVec2,
    /// The room for keys, to the right and below.
    pub key_room: DVec2,
    /// The size that the node must have for its keys to fit beside it.
    pub least_size: DVec2,
}

impl LayoutNode {
    pub fn new(body: NodeBody) -> Self {
        Self {
            body,
            given: [None; 2],
            max_height: None,
            grow: None,
            stretches: [false; 2],
            letter: DVec2::ZERO,
            key_room: DVec2::ZERO,
            least_size: DVec2::ZERO,
        }
    }

    pub fn grid(&self) -> Option<&NodeGrid> {
        if let NodeBody::Grid(grid) = &self.body { Some(grid) } else { None }
    }
}

/// A node in a grid.
#[derive(Clone, Debug)]
pub(super) struct GridCell {
    pub node: NodeIndex,
    /// The columns, and then the rows, that the node spans.
    pub spans: [Range<usize>; 2],
}

/// Whether a grid may choose other rows for its nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Wrapping {
    Never,
    /// The one row breaks into lines if it does not fit.
    Lines,
    /// The grid takes the number of columns that makes its pictures largest.
    BestColumns,
}

/// How the views in a grid get their scales.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ScaleRule {
    /// They share a scale if the grid round this one says so.
    Inherited,
    Shared,
    /// Each has the scale that fills its own cell.
    Separate,
}

/// A heading that is turned to run up the left of a row.
#[derive(Clone, Copy, Debug)]
pub(super) struct RowHeading {
    text: TextSize,
    /// The length along the row's side, and the thickness, that are kept for it.
    room: DVec2,
}

impl RowHeading {
    pub fn new(text: TextSize) -> Self {
        Self { text, room: DVec2::new(text.narrowest, text.unwrapped.y) }
    }
}

/// Nodes in rows and columns. A stack is a grid of one row or of one column.
#[derive(Clone, Debug)]
pub(super) struct NodeGrid {
    pub cells: Vec<GridCell>,
    pub wrapping: Wrapping,
    pub gap: DVec2,
    pub padding: DVec2,
    /// Where a node stands in a larger cell, as fractions of the spare room. `None` is the rule of the grid round this one.
    pub align: [Option<f64>; 2],
    /// Whether the protrusions at the edges stay inside the grid's box, as they must on a background.
    pub is_enclosed: bool,
    pub scale_rule: ScaleRule,
    /// The fraction of a view's width by which the columns overlap, when views share a scale.
    pub overlap: f64,
    pub title: Option<TextSize>,
    /// Where the title stands above the grid, from 0 at the left to 1 at the right.
    pub title_align: f64,
    pub column_headings: Vec<Option<TextSize>>,
    pub row_headings: Vec<Option<RowHeading>>,
}

impl NodeGrid {
    /// The room between a heading or a title and what it stands over.
    const HEADING_GAP_MM: f64 = 0.7;

    /// A plain grid that fills rows of `columns` nodes.
    pub fn of_list(nodes: &[NodeIndex], columns: usize) -> Self {
        Self {
            cells: cells_in_rows(nodes, columns),
            wrapping: Wrapping::Never,
            gap: DVec2::ZERO,
            padding: DVec2::ZERO,
            align: [None; 2],
            is_enclosed: false,
            scale_rule: ScaleRule::Inherited,
            overlap: 0.0,
            title: None,
            title_align: 0.5,
            column_headings: Vec::new(),
            row_headings: Vec::new(),
        }
    }

    /// The number of columns for axis 0, or of rows for axis 1.
    fn count(&self, axis: usize) -> usize {
        self.cells.iter().map(|cell| cell.spans[axis].end).max().unwrap_or(0)
    }

    /// The width that the headings of the rows take, with the gap after them.
    fn row_heading_room(&self) -> f64 {
        let headings = self.row_headings.iter().flatten();
        headings.map(|heading| heading.room.y + Self::HEADING_GAP_MM).fold(0.0, f64::max)
    }
}

fn cells_in_rows(nodes: &[NodeIndex], columns: usize) -> Vec<GridCell> {
    let cell = |(index, &node): (usize, &NodeIndex)| GridCell {
        node,
        spans: [index % columns, index / columns].map(|start| start..start + 1),
    };
    nodes.iter().enumerate().map(cell).collect()
}

/// Where a node came to be.
#[derive(Clone, Copy, Debug)]
pub(super) struct PlacedNode {
    /// The node's box.
    pub rect: Rect,
    /// The part of its container that was kept for it.
    pub cell: Rect,
    /// The rectangle whose right and bottom edges the node's keys stand at.
    pub key_edges: Rect,
    /// The top left corner of the panel letter.
    pub letter_corner: DVec2,
    /// The scale that a view shares with others.
    pub scale: Option<f64>,
    /// Whether the node is the first, and the last, of its row.
    pub row_ends: [bool; 2],
}

/// Where a title or a heading came to be.
#[derive(Clone, Copy, Debug)]
pub(super) struct PlacedText {
    pub key: usize,
    pub rect: Rect,
    /// Whether the text runs upwards.
    pub is_turned: bool,
}

/// Room that a node needs and cannot have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shortage {
    pub node: NodeIndex,
    pub axis: usize,
    pub missing_mm: f64,
}

#[derive(Debug, Default)]
pub(super) struct Solution {
    /// The place of each node; `None` for one that is not under the root.
    pub nodes: Vec<Option<PlacedNode>>,
    pub texts: Vec<PlacedText>,
    pub shortages: Vec<Shortage>,
}

/// Lays out the nodes under `root`, which must be an enclosed grid, in a width and from a top left
/// corner. Wrapping changes `tree`, and may add nodes to it.
pub(super) fn solve(
    tree: &mut Tree,
    root: NodeIndex,
    corner: DVec2,
    width: f64,
    wrap: WrapText<'_>,
) -> Solution {
    // A given height takes in the grid's headings, since they may get more lines as its pictures shrink.
    for node in tree.iter_mut().filter(|node| node.given[1].is_some()) {
        if let NodeBody::Grid(grid) = &mut node.body {
            grid.is_enclosed = true;
        }
    }
    let mut has_wrapped_headings = false;
    loop {
        let demands = demand::of_all(tree, root);
        let mut measurer = BlockMeasurer::new(tree, &demands, wrap);
        let mut block = measurer.measure(root, width, Fit::NATURAL);
        let rewraps = wrapping::rewraps(tree, &demands, &block);
        if !rewraps.is_empty() {
            rewraps.into_iter().for_each(|rewrap| rewrap.apply(tree));
            continue;
        }
        BlockMeasurer::new(tree, &demands, wrap).shrink_to_heights(&mut block);
        if !has_wrapped_headings {
            has_wrapped_headings = true;
            if wrapping::wrap_row_headings(tree, &block, wrap) {
                continue;
            }
        }
        return placing::place(tree, &demands, &block, corner);
    }
}

/// The largest number from `low` to `high` for which `excess`, which never falls as the number
/// rises, is not above zero; `low` if there is none.
///
/// Sizes are piecewise linear in a scale, so every other step of the bisection follows the secant,
/// and the answer is exact after a few.
fn largest_that_fits(mut low: f64, mut high: f64, mut excess: impl FnMut(f64) -> f64) -> f64 {
    let mut at_high = excess(high);
    if at_high <= TOLERANCE_MM {
        return high;
    }
    let mut at_low = excess(low);
    if at_low > TOLERANCE_MM {
        return low;
    }
    for step in 0..60 {
        // An excess of zero at `low` may be the start of a level stretch, which only halving leaves.
        let follows_secant = step % 2 == 0 && at_low < -TOLERANCE_MM;
        let fraction = if follows_secant { at_low / (at_low - at_high) } else { 0.5 };
        let middle = low + (high - low) * fraction;
        let at_middle = excess(middle);
        if at_middle > TOLERANCE_MM {
            (high, at_high) = (middle, at_middle);
        } else if follows_secant && at_middle >= -TOLERANCE_MM {
            return middle;
        } else {
            (low, at_low) = (middle, at_middle);
        }
        if high - low < 1e-9 * high {
            break;
        }
    }
    low
}

/// Lengthens some columns or rows equally, until with `gaps` between them they span `needed`.
fn widen_to_span(lengths: &mut [f64], gaps: f64, needed: f64) {
    let present = lengths.iter().sum::<f64>() + gaps;
    if needed > present {
        let share = (needed - present) / lengths.len() as f64;
        lengths.iter_mut().for_each(|length| *length += share);
    }
}

/// The sum of the gaps inside a span. `gaps[i]` follows column or row `i`.
fn gaps_within(gaps: &[f64], span: &Range<usize>) -> f64 {
    gaps[span.start..span.end - 1].iter().sum()
}

/// The least lengths of a grid's columns or rows that hold what each cell needs, starting from
/// `lengths`. `need` is given the index of the cell.
fn lengths_holding(
    grid: &NodeGrid,
    axis: usize,
    mut lengths: Vec<f64>,
    gaps: &[f64],
    mut need: impl FnMut(usize) -> f64,
) -> Vec<f64> {
    for spans_several in [false, true] {
        for (index, cell) in grid.cells.iter().enumerate() {
            let span = &cell.spans[axis];
            if (span.len() > 1) == spans_several {
                widen_to_span(&mut lengths[span.clone()], gaps_within(gaps, span), need(index));
            }
        }
    }
    lengths
}

/// The protrusions of a grid's columns or rows.
#[derive(Clone, Debug, Default)]
struct Protrusions {
    /// How far anything sticks out to the left of each column, or above each row.
    before: Vec<f64>,
    after: Vec<f64>,
}

impl Protrusions {
    /// Gathers what `of_cell` says sticks out before and after the cell with each index.
    fn gather(grid: &NodeGrid, axis: usize, of_cell: impl Fn(usize) -> [f64; 2]) -> Self {
        let zeros = vec![0.0_f64; grid.count(axis)];
        let (mut before, mut after) = (zeros.clone(), zeros);
        for (index, cell) in grid.cells.iter().enumerate() {
            let [first, last] = [cell.spans[axis].start, cell.spans[axis].end - 1];
            let [own_before, own_after] = of_cell(index);
            before[first] = before[first].max(own_before);
            after[last] = after[last].max(own_after);
        }
        Self { before, after }
    }

    /// The distance from each column or row to the next, which is `gap` and the protrusions.
    fn gaps(&self, gap: f64) -> Vec<f64> {
        self.after
            .iter()
            .zip(&self.before[1..])
            .map(|(after, before)| gap + after + before)
            .collect()
    }

    /// What sticks out before the first and after the last.
    fn outer(&self) -> [f64; 2] {
        [self.before[0], self.after[self.after.len() - 1]]
    }
}
