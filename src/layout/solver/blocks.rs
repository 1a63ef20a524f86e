//! The size of each node, once it is offered a width.

use glam::DVec2;

use super::columns::{self, SharedScale};
use super::demand::Demand;
use super::{
    LayoutNode, NodeBody, NodeGrid, NodeIndex, PictureSize, Protrusions, ScaleRule, TOLERANCE_MM,
    Tree, WrapText, gaps_within, largest_that_fits, lengths_holding,
};

/// A picture that is higher than this fraction of the height that is allowed is outsized.
const OUTSIZED_SHARE: f64 = 0.35;

/// How large the pictures under a node are made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Fit {
    /// The factor by which pictures are smaller than their widths allow, so as to keep to a height.
    shrink: f64,
    /// The scale that the views share before they shrink, and the least that they shrink to.
    scale: Option<[f64; 2]>,
    /// A row whose highest picture would be higher than this shrinks before the others do.
    highest_allowed: f64,
}

impl Fit {
    pub const NATURAL: Self = Self { shrink: 1.0, scale: None, highest_allowed: f64::INFINITY };

    /// The scale at which the views are drawn, if they share one.
    pub fn drawn_scale(self) -> Option<f64> {
        self.scale.map(|[full, least]| (full * self.shrink).max(least.min(full)))
    }
}

/// A node with its size.
pub(super) struct Block {
    pub node: NodeIndex,
    /// The width that the node was offered.
    pub offered: f64,
    pub fit: Fit,
    /// The room that the node takes, without its protrusions.
    pub size: DVec2,
    /// The size of what is in the node, which a given size or its keys may exceed.
    pub content: DVec2,
    /// How far the node sticks out above and below, its letter and keys included.
    pub vertical: [f64; 2],
    pub grid: Option<Box<GridBlock>>,
}

/// The sizes inside a grid.
pub(super) struct GridBlock {
    /// The block in each cell.
    pub members: Vec<Block>,
    /// The widths of the columns, and the heights of the rows.
    pub lengths: [Vec<f64>; 2],
    /// The distances between the columns, and between the rows.
    pub gaps: [Vec<f64>; 2],
    pub row_protrusions: Protrusions,
    /// The size of each column's heading, which is zero if it has none.
    pub headings: Vec<DVec2>,
    /// The height of the headings of the columns, with the gap under them.
    pub heading_room: f64,
    pub title: DVec2,
    /// The room inside the grid's box above the first row and below the last.
    pub insets: [f64; 2],
}

pub(super) struct BlockMeasurer<'a, 'w> {
    tree: &'a Tree,
    demands: &'a [Demand],
    wrap: WrapText<'w>,
    /// The height of the highest picture under each node before anything shrinks.
    highest_pictures: Vec<f64>,
}

impl<'a, 'w> BlockMeasurer<'a, 'w> {
    pub fn new(tree: &'a Tree, demands: &'a [Demand], wrap: WrapText<'w>) -> Self {
        Self { tree, demands, wrap, highest_pictures: vec![0.0; tree.len()] }
    }

    /// Measures a node in a width. A grid that is higher than it may be is left so, for [`Self::shrink_to_heights`].
    pub fn measure(&mut self, index: NodeIndex, offered: f64, fit: Fit) -> Block {
        let node = &self.tree[index];
        let offered = node.given[0].unwrap_or(offered);
        let mut fit =
            Fit { scale: fit.scale.filter(|_| self.demands[index].scaled.is_some()), ..fit };
        let has_separate_rows = self.demands[index].columns.widths.len() == 1
            && node.grid().is_some_and(|grid| grid.scale_rule != ScaleRule::Shared);
        if !has_separate_rows {
            fit.shrink *= (fit.highest_allowed / self.highest_pictures[index]).min(1.0);
            fit.highest_allowed = f64::INFINITY;
        }
        let leaf = |content: DVec2| Block {
            node: index,
            offered,
            fit,
            size: content,
            content,
            vertical: [node.letter.y, 0.0],
            grid: None,
        };
        let mut block = match &node.body {
            NodeBody::Picture(picture) => leaf(picture_size(picture, node, offered, fit)),
            NodeBody::Text(text) => leaf(text.size_in(offered, self.wrap)),
            NodeBody::Fixed(size) => leaf(*size),
            NodeBody::Grid(grid) => self.measure_grid(index, grid, offered, fit),
        };
        let [width, height] = node.given;
        block.size = DVec2::new(width.unwrap_or(block.size.x), height.unwrap_or(block.size.y))
            .max(node.least_size)
            .max(node.letter.with_y(0.0));
        block.vertical[1] += node.key_room.y;
        block
    }

    /// Shrinks the pictures of each grid that is higher than it may be, from the outermost in.
    pub fn shrink_to_heights(&mut self, block: &mut Block) {
        let node = &self.tree[block.node];
        if let Some(limit) = node.given[1].or(node.max_height)
            && block.grid.is_some()
            && block.content.y > limit + TOLERANCE_MM
        {
            let Block { node: index, offered, fit, .. } = *block;
            let highest = self.note_highest_pictures(block);
            let outsized =
                if fit == Fit::NATURAL { highest.min(OUTSIZED_SHARE * limit) } else { highest };
            // From 2 down to 1 the outsized pictures shrink alone, and from 1 down all shrink together.
            let fit_at = |stage: f64| Fit {
                shrink: fit.shrink * stage.min(1.0),
                highest_allowed: match outsized < highest {
                    true => outsized + (highest - outsized) * (stage - 1.0).max(0.0),
                    false => fit.highest_allowed,
                },
                ..fit
            };
            let stage =
                largest_that_fits(0.0, if outsized < highest { 2.0 } else { 1.0 }, |stage| {
                    self.measure(index, offered, fit_at(stage)).content.y - limit
                });
            *block = self.measure(index, offered, fit_at(stage));
        }
        for member in block.grid.iter_mut().flat_map(|grid| &mut grid.members) {
            self.shrink_to_heights(member);
        }
    }

    /// Notes the height of the highest picture under each node of a block, unless they have shrunk, and returns the block's.
    fn note_highest_pictures(&mut self, block: &Block) -> f64 {
        let node = &self.tree[block.node];
        let is_free_picture = matches!(node.body, NodeBody::Picture(_)) && node.given == [None; 2];
        let mut highest = if is_free_picture { block.content.y } else { 0.0 };
        for member in block.grid.iter().flat_map(|grid| &grid.members) {
            highest = highest.max(self.note_highest_pictures(member));
        }
        if block.fit.shrink == 1.0 && block.fit.highest_allowed.is_infinite() {
            self.highest_pictures[block.node] = highest;
        }
        highest
    }

    fn measure_grid(&mut self, index: NodeIndex, grid: &NodeGrid, offered: f64, fit: Fit) -> Block {
        let node = &self.tree[index];
        let demands = &self.demands[index].columns;
        let shared = SharedScale { tree: self.tree, demands: self.demands };
        let mut inner_fit = fit;
        if let Some(views) = demands.scaled.filter(|_| grid.scale_rule == ScaleRule::Shared) {
            inner_fit.scale.get_or_insert_with(|| {
                [shared.largest(index, grid, &views, offered), views.least_scale]
            });
        }
        let full_scale = inner_fit.scale.map(|[full, _]| full);
        let offers = match full_scale {
            Some(scale) => shared.columns(index, grid, scale, offered),
            None => columns::at_one_height(demands, offered - demands.overhead()),
        };
        let offered_gaps = columns::gaps_at(grid, demands, full_scale);
        let members: Vec<Block> = (grid.cells.iter())
            .map(|cell| {
                let span = &cell.spans[0];
                let width =
                    offers[span.clone()].iter().sum::<f64>() + gaps_within(&offered_gaps, span);
                self.measure(cell.node, width, inner_fit)
            })
            .collect();

        // A column closes up round members that are narrower than it, unless it was given a share.
        // A heading keeps to its pictures, so that their columns stay evenly spaced.
        let column_gaps = columns::gaps_at(grid, demands, inner_fit.drawn_scale());
        let heading_of = |column: usize| grid.column_headings.get(column).copied().flatten();
        let kept = offers.iter().enumerate().map(|(column, &offer)| match heading_of(column) {
            _ if demands.grow[column].is_some() => offer,
            Some(text) if demands.widths[column].is_flexible() => text.narrowest,
            Some(text) => text.unwrapped.x.min(offer),
            None => 0.0,
        });
        let holding = |from: Vec<f64>| {
            lengths_holding(grid, 0, from, &column_gaps, |cell| members[cell].size.x)
        };
        let mut widths = holding(kept.collect());
        // Members that span columns may need more when these have closed up than they were offered.
        if widths.iter().sum::<f64>() > offers.iter().sum::<f64>() + TOLERANCE_MM {
            widths = holding(offers);
        }
        let headings: Vec<DVec2> = (widths.iter().enumerate())
            .map(|(column, &width)| {
                heading_of(column).map_or(DVec2::ZERO, |text| text.size_in(width, self.wrap))
            })
            .collect();

        let row_protrusions = Protrusions::gather(grid, 1, |cell| members[cell].vertical);
        let row_gaps = row_protrusions.gaps(grid.gap.y);
        let heading_lengths = (0..grid.count(1)).map(|row| {
            grid.row_headings.get(row).copied().flatten().map_or(0.0, |heading| heading.room.x)
        });
        let heights = lengths_holding(grid, 1, heading_lengths.collect(), &row_gaps, |cell| {
            members[cell].size.y
        });

        let with_gap =
            |height: f64| if height > 0.0 { height + NodeGrid::HEADING_GAP_MM } else { 0.0 };
        let heading_room = with_gap(headings.iter().map(|size| size.y).fold(0.0, f64::max));
        let beside_title = 2.0 * (node.letter.x + grid.padding.x);
        let title =
            grid.title.map_or(DVec2::ZERO, |text| text.size_in(offered - beside_title, self.wrap));
        let [above, below] = row_protrusions.outer();
        let above = above + heading_room;
        // A letter shares the line of a title that is outside the box.
        let (vertical, insets) = if grid.is_enclosed {
            let insets = [above + with_gap(title.y), below].map(|room| room + grid.padding.y);
            ([node.letter.y, 0.0], insets)
        } else {
            ([above + with_gap(title.y).max(node.letter.y), below], [0.0; 2])
        };
        let content = DVec2::new(
            widths.iter().chain(&column_gaps).chain(&demands.insets).sum(),
            heights.iter().chain(&row_gaps).chain(&insets).sum(),
        )
        .max(DVec2::ZERO);
        let title_width = grid.title.map_or(0.0, |_| title.x + beside_title);
        let inside = GridBlock {
            members,
            lengths: [widths, heights],
            gaps: [column_gaps, row_gaps],
            row_protrusions,
            headings,
            heading_room,
            title,
            insets,
        };
        let size = content.with_x(content.x.max(title_width));
        Block { node: index, offered, fit, size, content, vertical, grid: Some(Box::new(inside)) }
    }
}

/// The size of a picture that is offered a width.
fn picture_size(picture: &PictureSize, node: &LayoutNode, offered: f64, fit: Fit) -> DVec2 {
    let widest = offered.min(picture.most_width);
    let scale = match (fit.drawn_scale(), node.given) {
        (Some(shared), _) => shared,
        (None, [Some(width), _]) => picture.scale_for(0, width),
        (None, [None, Some(height)]) => {
            picture.scale_for(1, height).min(picture.scale_for(0, offered))
        }
        (None, [None, None]) => {
            let shrunk = picture.scale_for(0, widest) * fit.shrink;
            shrunk.max(picture.scale_for(0, picture.least_width.min(widest)))
        }
    };
    let size = picture.size_at(scale);
    size.with_x(size.x.min(offered))
}
