//! The solver's tree for some containers, and what each of its nodes stands for.

use std::collections::HashSet;
use std::ops::Range;

use glam::DVec2;

use super::members::{Leaf, Sizer};
use crate::data::Color;
use crate::diagnostic::{RemarkCode, Result};
use crate::document::Object;
use crate::document::kinds::{ContainerOptions, Content};
use crate::layout::solver::{
    GridCell, LayoutNode, NodeBody, NodeGrid, NodeIndex, RowHeading, ScaleRule, Tree, Wrapping,
};
use crate::layout::{Arrangement, Heading, LayoutContext, ViewScale};
use crate::property::types::Auto;

/// The default gap between views, in millimetres.
const GAP_BETWEEN_VIEWS_MM: f64 = 1.5;
/// The default gap in a container that holds anything else, in millimetres.
const GAP_BETWEEN_PANELS_MM: f64 = 4.0;

/// What a node stands for.
pub(super) enum NodeRole<'a> {
    Leaf(&'a str, Leaf),
    Container(&'a str),
    /// The page, or the frame round an outermost container and all that sticks out of it.
    Structure,
}

impl<'a> NodeRole<'a> {
    pub fn id(&self) -> Option<&'a str> {
        match self {
            Self::Leaf(id, _) | Self::Container(id) => Some(id),
            Self::Structure => None,
        }
    }
}

pub(super) struct NodeEntry<'a> {
    pub role: NodeRole<'a>,
    pub parent: Option<NodeIndex>,
    /// For an outermost container, the node of its frame.
    pub frame: Option<NodeIndex>,
    /// How a view gets its scale if it shares none.
    pub scale: ViewScale,
    pub backdrop: Option<Color>,
    /// The panel letter that a container gave the object.
    pub letter: Option<String>,
}

/// What the containers round a node decide for it.
#[derive(Clone, Copy)]
pub(super) struct Surroundings {
    scale: ViewScale,
    backdrop: Option<Color>,
}

#[derive(Default)]
pub(super) struct FigureTree<'a> {
    pub nodes: Tree,
    /// An entry for each node. Members come before their container.
    pub entries: Vec<NodeEntry<'a>>,
}

impl<'a> FigureTree<'a> {
    pub fn add(
        &mut self,
        node: LayoutNode,
        role: NodeRole<'a>,
        round: Option<Surroundings>,
    ) -> NodeIndex {
        let index = self.nodes.len();
        for member in members_of(&node) {
            self.entries[member].parent = Some(index);
        }
        self.nodes.push(node);
        self.entries.push(NodeEntry {
            role,
            parent: None,
            frame: None,
            scale: round.map_or(ViewScale::AsLinked, |round| round.scale),
            backdrop: round.and_then(|round| round.backdrop),
            letter: None,
        });
        index
    }

    /// The nodes in a node's cells, in reading order.
    pub fn members(&self, node: NodeIndex) -> Vec<NodeIndex> {
        members_of(&self.nodes[node]).collect()
    }

    /// A node, and then each that it lies in.
    pub fn ancestry(&self, node: NodeIndex) -> impl Iterator<Item = NodeIndex> {
        std::iter::successors(Some(node), |&inner| self.entries[inner].parent)
    }

    /// The nodes under a node that are no containers, in reading order.
    pub fn leaves(&self, node: NodeIndex) -> Vec<NodeIndex> {
        match self.nodes[node].grid() {
            Some(grid) => grid.cells.iter().flat_map(|cell| self.leaves(cell.node)).collect(),
            None => vec![node],
        }
    }

    /// Adds an outermost container in a frame that is `room` wide unless the container has a width.
    /// Returns the frame's node; `None` if nothing in the container shows.
    pub fn add_outermost(
        &mut self,
        container: &'a Object,
        room: f64,
        sizer: &mut Sizer<'_, 'a>,
        arrangement: &mut Arrangement,
    ) -> Result<Option<NodeIndex>> {
        let round = Surroundings { scale: ViewScale::AsLinked, backdrop: None };
        let Some(inner) = self.add_object(container, 1, round, sizer, arrangement)? else {
            return Ok(None);
        };
        let [width, height] = std::mem::take(&mut self.nodes[inner].given);
        let mut frame = LayoutNode::new(NodeBody::Grid(NodeGrid {
            is_enclosed: true,
            ..NodeGrid::of_list(&[inner], 1)
        }));
        frame.given = [Some(width.unwrap_or(room)), height];
        let frame = self.add(frame, NodeRole::Structure, None);
        self.entries[inner].frame = Some(frame);
        Ok(Some(frame))
    }

    /// Adds an object and all that it holds; `None` if it takes no room.
    fn add_object(
        &mut self,
        object: &'a Object,
        bar_axis: usize,
        round: Surroundings,
        sizer: &mut Sizer<'_, 'a>,
        arrangement: &mut Arrangement,
    ) -> Result<Option<NodeIndex>> {
        let id = object.id.as_str();
        let typed = sizer.context.typed(id);
        let (mut node, role) = match typed.content.container() {
            Some(options) => {
                let Some(grid) = self.grid(object, options, round, sizer, arrangement)? else {
                    return Ok(None);
                };
                let given = [typed.placement.width.given(), typed.placement.height.given()];
                (
                    LayoutNode { given, ..LayoutNode::new(NodeBody::Grid(grid)) },
                    NodeRole::Container(id),
                )
            }
            None => match sizer.leaf(object, bar_axis, arrangement)? {
                Some((node, leaf)) => (node, NodeRole::Leaf(id, leaf)),
                None => return Ok(None),
            },
        };
        node.grow = typed.placement.grow.given();
        Ok(Some(self.add(node, role, Some(round))))
    }

    /// Adds a container's members, and returns their grid; `None` if none of them takes room.
    fn grid(
        &mut self,
        container: &'a Object,
        options: &ContainerOptions,
        round: Surroundings,
        sizer: &mut Sizer<'_, 'a>,
        arrangement: &mut Arrangement,
    ) -> Result<Option<NodeGrid>> {
        let id = container.id.as_str();
        let context = &*sizer.context;
        let (figure, content) = (context.figure, &context.typed(id).content);
        let scale_rule = match options.same_scale {
            _ if options.overlap > 0.0 => ScaleRule::Shared,
            Auto::Given(true) => ScaleRule::Shared,
            Auto::Given(false) => ScaleRule::Separate,
            Auto::Auto
                if round.scale != ViewScale::Own && has_one_linked_scale(context, container) =>
            {
                ScaleRule::Shared
            }
            Auto::Auto => ScaleRule::Inherited,
        };
        let inside = Surroundings {
            scale: if scale_rule == ScaleRule::Separate { ViewScale::Own } else { round.scale },
            backdrop: options.background.filter(|color| color.alpha >= 128).or(round.backdrop),
        };
        let is_column = matches!(content, Content::Vstack(_));
        let heading_counts = [&options.column_titles, &options.row_titles]
            .map(|titles| titles.as_ref().map_or(0, Vec::len));
        let (written, wrapping) = written_cells(context, container, heading_counts);
        let mut cells = Vec::new();
        for (member, spans) in written.iter().cloned() {
            let bar_axis = usize::from(!is_column && spans[0].len() <= spans[1].len());
            let node =
                self.add_object(&figure.objects[member], bar_axis, inside, sizer, arrangement)?;
            cells.extend(node.map(|node| GridCell { node, spans }));
        }
        if cells.is_empty() {
            return Ok(None);
        }
        for (axis, name) in ["column", "row"].into_iter().enumerate() {
            let count = written.iter().map(|(_, spans)| spans[axis].end).max().unwrap_or(0);
            if heading_counts[axis] != 0 && heading_counts[axis] != count {
                let plural = if count == 1 { "" } else { "s" };
                let text = format!(
                    "`{id}` has {count} {name}{plural}, but its `{name}_titles` has {}",
                    heading_counts[axis]
                );
                arrangement.remarks.warn(RemarkCode::IneffectiveProperty, text);
            }
        }
        if let Content::Mosaic(mosaic) = content {
            if container.cells.has_rows() && mosaic.columns != Auto::Auto {
                let text =
                    format!("`columns` does nothing to `{id}`, whose members are written in rows");
                arrangement.remarks.warn(RemarkCode::IneffectiveProperty, text);
            }
            // Without headings to keep to, a list closes up over the members that take no room.
            let is_plain_list = !container.cells.has_rows()
                && heading_counts == [0, 0]
                && container.cells.rows()[0].iter().all(Option::is_some);
            if is_plain_list {
                let columns = written.iter().map(|(_, spans)| spans[0].end).max().unwrap_or(1);
                let nodes: Vec<NodeIndex> = cells.iter().map(|cell| cell.node).collect();
                cells = NodeGrid::of_list(&nodes, columns).cells;
            }
        }

        let [columns, rows] = [0, 1].map(|axis| close_up(&mut cells, axis));
        let is_view = |cell: &GridCell| matches!(self.entries[cell.node].role, NodeRole::Leaf(id, _) if figure.objects[id].is_view());
        let default_gap =
            if cells.iter().all(is_view) { GAP_BETWEEN_VIEWS_MM } else { GAP_BETWEEN_PANELS_MM };
        let mut align = [None; 2];
        for (axis, fraction) in
            options.align.clone().or(Vec::new()).iter().map(|edge| edge.position())
        {
            // In a row, "center" is the usual word for halfway down, and "middle" in a column for halfway across.
            if fraction == 0.5 && !matches!(content, Content::Mosaic(_)) {
                align[1 - axis].get_or_insert(0.5);
            }
            align[axis] = Some(fraction);
        }
        let mut grid = NodeGrid {
            cells,
            wrapping,
            gap: options.gap.given().map_or(DVec2::splat(default_gap), |gap| gap.0),
            padding: options.padding.0,
            align,
            is_enclosed: options.background.is_some() || options.padding.0 != DVec2::ZERO,
            scale_rule,
            overlap: options.overlap,
            title: sizer.heading(id, Heading::Title)?,
            title_align: options.title_align.fraction(),
            column_headings: Vec::new(),
            row_headings: Vec::new(),
        };
        arrangement.gaps.insert(id.to_owned(), grid.gap);
        for column in columns.into_iter().take_while(|&column| column < heading_counts[0]) {
            grid.column_headings.push(sizer.heading(id, Heading::Column(column))?);
        }
        for row in rows.into_iter().take_while(|&row| row < heading_counts[1]) {
            grid.row_headings.push(sizer.heading(id, Heading::Row(row))?.map(RowHeading::new));
        }
        Ok(Some(grid))
    }
}

fn members_of(node: &LayoutNode) -> impl Iterator<Item = NodeIndex> {
    node.grid().into_iter().flat_map(|grid| &grid.cells).map(|cell| cell.node)
}

/// A member's id, with the columns and then the rows that it spans.
type WrittenCell<'a> = (&'a str, [Range<usize>; 2]);

/// The cells of the members that a container places, and whether it may choose other rows for them.
/// `heading_counts` are the numbers of headings for columns and for rows.
fn written_cells<'a>(
    context: &LayoutContext<'a>,
    container: &'a Object,
    heading_counts: [usize; 2],
) -> (Vec<WrittenCell<'a>>, Wrapping) {
    let flows = |id: &str| context.typed(id).can_flow();
    if container.cells.has_rows() {
        let spans = container.cells.spans().into_iter();
        return (spans.filter(|(id, _)| flows(id)).collect(), Wrapping::Never);
    }
    let list = container.cells.rows()[0].iter().map(Option::as_deref);
    let list: Vec<Option<&str>> = list.filter(|cell| cell.is_none_or(flows)).collect();
    let count = list.len().max(1);
    let (columns, wrapping) = match (&context.typed(&container.id).content, heading_counts) {
        (Content::Vstack(_), _) => (1, Wrapping::Never),
        (Content::Mosaic(mosaic), [0, 0]) if mosaic.columns == Auto::Auto => {
            (count, Wrapping::BestColumns)
        }
        (Content::Mosaic(mosaic), [0, rows]) => {
            (mosaic.columns.or(count.div_ceil(rows.max(1))), Wrapping::Never)
        }
        (Content::Mosaic(mosaic), [columns, _]) => (mosaic.columns.or(columns), Wrapping::Never),
        _ => (count, Wrapping::Lines),
    };
    let cell = |(index, id): (usize, Option<&'a str>)| {
        Some((id?, [index % columns, index / columns].map(|start| start..start + 1)))
    };
    (list.into_iter().enumerate().filter_map(cell).collect(), wrapping)
}

/// Takes out the columns or the rows that no cell is in. Returns the old index of each that stays.
fn close_up(cells: &mut [GridCell], axis: usize) -> Vec<usize> {
    let mut used: Vec<usize> = cells.iter().flat_map(|cell| cell.spans[axis].clone()).collect();
    used.sort_unstable();
    used.dedup();
    for span in cells.iter_mut().map(|cell| &mut cell.spans[axis]) {
        let start = used.partition_point(|&index| index < span.start);
        *span = start..start + span.len();
    }
    used
}

/// Whether the slices and projections in a container are all in one link that gives them one scale.
fn has_one_linked_scale(context: &LayoutContext<'_>, container: &Object) -> bool {
    let mut links = HashSet::new();
    for id in context.figure.family(container) {
        let content = &context.typed(&id).content;
        let is_inset = content.slice().is_some_and(|slice| slice.inset_of.is_some());
        if content.view().is_some_and(|view| view.shares_scale) && !is_inset {
            links.insert(context.relations.link_of(&id).map(|link| link.id.as_str()));
        }
    }
    match links.into_iter().collect::<Vec<_>>()[..] {
        [Some(link)] => {
            matches!(&context.typed(link).content, Content::Link(link) if link.same_scale)
        }
        _ => false,
    }
}
