//! Colour bars and legends that have no place of their own, beside the views that they explain.
//!
//! A key's *host* is the node to whose right, or under which, room is kept for it. Keys of one host
//! that stand beside different rows share a *lane*, and others get a lane each.

use std::collections::HashMap;

use glam::DVec2;
use indexmap::IndexMap;

use super::bounds_of;
use super::members::{Leaf, SHORTEST_BAR_MM, SizeSlot, Sizer};
use super::tree::{FigureTree, NodeRole};
use crate::diagnostic::Result;
use crate::layout::sizing::Trial;
use crate::layout::solver::{NodeBody, NodeIndex, Solution, Tree};
use crate::layout::{ArrangedObject, Arrangement, Sizing};
use crate::property::types::Auto;
use crate::space::Rect;

/// The space between a key and the pictures, or another key, in millimetres.
const KEY_GAP_MM: f64 = 2.5;
/// The length of a colour bar as a fraction of what it stands beside, and the most that it is in millimetres.
const BAR_SHARE: f64 = 0.7;
const LONGEST_BAR_MM: f64 = 45.0;
/// A legend that is wider than these fractions of its views and of the page goes under the views.
const WIDEST_LEGEND_SHARES: [f64; 2] = [0.35, 0.2];
/// A legend under its views that is higher than this many millimetres spreads under more of the figure.
const HIGHEST_LEGEND_MM: f64 = 25.0;
/// The least space between two keys in one lane, in millimetres.
const GAP_IN_LANE_MM: f64 = 1.0;

struct Key<'a> {
    id: &'a str,
    sizing: Sizing,
    /// The nodes of the views that the key explains.
    views: Vec<NodeIndex>,
    /// `None` until the key is fitted, and if it has nothing to show.
    fitted: Option<FittedKey>,
}

#[derive(Clone, Copy)]
struct FittedKey {
    host: NodeIndex,
    /// The axis along which the key runs: 1 to the right of its host, and 0 under it.
    along: usize,
    /// The stretch of that axis that its views cover.
    span: [f64; 2],
    /// Whether the key is a long legend, which takes the whole width of its host as its `span`.
    is_spread: bool,
    trial: Trial,
    /// One of its views, if they all stand in one row (or for a key below, one column) of several.
    view_in_line: Option<NodeIndex>,
    /// The room that is kept for it.
    size: DVec2,
}

/// Keys that stand one after another along a side of their host.
type Lane<'k, 'a> = Vec<(&'k Key<'a>, FittedKey)>;

/// The keys of one tree that have no place of their own, and the colour bars in its cells.
pub(super) struct UnplacedKeys<'a> {
    keys: Vec<Key<'a>>,
    bar_cells: Vec<NodeIndex>,
}

impl<'a> UnplacedKeys<'a> {
    pub fn of(
        tree: &FigureTree<'a>,
        sizer: &Sizer<'_, 'a>,
        arrangement: &Arrangement,
    ) -> Result<Self> {
        let figure = sizer.context.figure;
        let mut nodes: HashMap<String, NodeIndex> = HashMap::new();
        let mut bar_cells = Vec::new();
        for (index, entry) in tree.entries.iter().enumerate() {
            let NodeRole::Leaf(id, leaf) = &entry.role else { continue };
            nodes.extend(figure.family(&figure.objects[*id]).into_iter().map(|id| (id, index)));
            bar_cells.extend(matches!(leaf, Leaf::Bar(..)).then_some(index));
        }
        let mut keys = Vec::new();
        for id in figure.objects.keys().map(String::as_str) {
            let typed = sizer.context.typed(id);
            if !typed.is_unplaced_key()
                || !sizer.objects.contains_key(id)
                || arrangement.objects.contains_key(id)
                || nodes.get(id).is_some_and(|&node| tree.entries[node].role.id() == Some(id))
            {
                continue;
            }
            let explained = typed.content.explained_views();
            let named: Vec<NodeIndex> =
                explained.iter().filter_map(|view| nodes.get(&view.0).copied()).collect();
            if !named.is_empty() {
                let views = with_like_neighbors(tree, named, sizer);
                keys.push(Key { id, sizing: sizer.sizing(id)?, views, fitted: None });
            }
        }
        Ok(Self { keys, bar_cells })
    }

    pub fn is_empty(&self) -> bool {
        self.keys.is_empty() && self.bar_cells.is_empty()
    }

    /// Whether a long legend takes the whole width of its host.
    pub fn has_spread_legend(&self) -> bool {
        self.keys.iter().any(|key| key.fitted.is_some_and(|fitted| fitted.is_spread))
    }

    /// Chooses each key's host and size to suit a solution, and gives the bars in cells their lengths.
    pub fn fit(
        &mut self,
        tree: &mut FigureTree<'a>,
        solution: &Solution,
        sizer: &mut Sizer<'_, 'a>,
    ) -> Result<()> {
        for key in &mut self.keys {
            key.fitted = key.fit(tree, solution, sizer)?;
        }
        for &node in &self.bar_cells {
            let (NodeRole::Leaf(id, Leaf::Bar(trial, axis)), Some(placed)) =
                (&mut tree.entries[node].role, solution.nodes[node])
            else {
                continue;
            };
            if sizer.objects.contains_key(*id) {
                *trial = fitted_bar(id, *axis, placed.cell.size()[*axis], sizer)?;
                tree.nodes[node].body = NodeBody::Fixed(trial.outer.size());
            }
        }
        Ok(())
    }

    /// The lanes of each host along each axis, from the host outwards.
    fn lanes(&self) -> IndexMap<(NodeIndex, usize), Vec<Lane<'_, 'a>>> {
        let mut hosts: IndexMap<_, Vec<Lane<'_, 'a>>> = IndexMap::new();
        for key in &self.keys {
            let Some(fitted) = key.fitted else { continue };
            let lanes = hosts.entry((fitted.host, fitted.along)).or_default();
            let is_apart = |(_, other): &(&Key<'a>, FittedKey)| {
                other.span[1].min(fitted.span[1]) - other.span[0].max(fitted.span[0]) < 1.0
            };
            match lanes.iter_mut().find(|lane| lane.iter().all(is_apart)) {
                Some(lane) => lane.push((key, fitted)),
                None => lanes.push(vec![(key, fitted)]),
            }
        }
        hosts
    }

    /// Tells the hosts how much room their keys need.
    pub fn make_room(&self, nodes: &mut Tree) {
        for ((host, along), lanes) in self.lanes() {
            for lane in lanes {
                nodes[host].key_room[1 - along] += KEY_GAP_MM + thickness(&lane, along);
                let total: f64 = lane.iter().map(|(_, key)| key.size[along] + GAP_IN_LANE_MM).sum();
                // A key that is longer than its row would stand beside the next row too, and seem to explain it.
                let rows =
                    lane.iter().filter_map(|(_, key)| Some((key.view_in_line?, key.size[along])));
                for (node, length) in rows.chain([(host, total - GAP_IN_LANE_MM)]) {
                    nodes[node].least_size[along] = nodes[node].least_size[along].max(length);
                }
            }
        }
    }

    /// Notes where each key stands in the room that was kept for it.
    pub fn record(
        &self,
        tree: &FigureTree<'a>,
        solution: &Solution,
        sizer: &mut Sizer<'_, 'a>,
        arrangement: &mut Arrangement,
    ) {
        for ((host, along), lanes) in self.lanes() {
            let Some(placed) = solution.nodes[host] else { continue };
            let edges = placed.key_edges;
            let mut lane_start = edges.max[1 - along] + KEY_GAP_MM;
            for mut lane in lanes {
                lane.sort_by(|(_, a), (_, b)| a.span[0].total_cmp(&b.span[0]));
                // Each key is centred on its views, and then moved as little as keeps the keys apart and beside the host.
                let mut starts = Vec::new();
                let mut free_from = edges.min[along];
                for (key, fitted) in &lane {
                    let middle =
                        bounds_of(solution, key.views.iter().copied()).unwrap_or(edges).center();
                    let start = (middle[along] - fitted.size[along] / 2.0).max(free_from);
                    free_from = start + fitted.size[along] + GAP_IN_LANE_MM;
                    starts.push(start);
                }
                let mut free_to = edges.max[along];
                for ((key, fitted), start) in lane.iter().zip(starts).rev() {
                    let mut corner = DVec2::splat(lane_start);
                    corner[along] = start.min(free_to - fitted.size[along]);
                    free_to = corner[along] - GAP_IN_LANE_MM;
                    sizer.largest(key.id, SizeSlot::Whole, fitted.size);
                    let arranged = ArrangedObject {
                        imposed: fitted.trial.imposed,
                        cell: Rect::new(corner, corner + fitted.size),
                        backdrop: tree.entries[host].backdrop,
                        ..ArrangedObject::at(fitted.trial.box_at(corner))
                    };
                    arrangement.objects.insert(key.id.to_owned(), arranged);
                }
                lane_start += thickness(&lane, along) + KEY_GAP_MM;
            }
        }
    }
}

fn thickness(lane: &[(&Key<'_>, FittedKey)], along: usize) -> f64 {
    lane.iter().map(|(_, key)| key.size[1 - along]).fold(0.0, f64::max)
}

impl Key<'_> {
    fn fit(
        &self,
        tree: &FigureTree<'_>,
        solution: &Solution,
        sizer: &mut Sizer<'_, '_>,
    ) -> Result<Option<FittedKey>> {
        let Some(views) = bounds_of(solution, self.views.iter().copied()) else { return Ok(None) };
        let placement = &sizer.context.typed(self.id).placement;
        let has_size = [placement.width, placement.height] != [Auto::Auto; 2];
        let (along, mut trial) = match self.sizing {
            Sizing::Bar { axis } => {
                let along = axis.unwrap_or(1);
                (along, fitted_bar(self.id, along, views.size()[along], sizer)?)
            }
            Sizing::List => {
                let beside = sizer.trial(self.id, [None, (!has_size).then_some(views.size().y)])?;
                let [of_views, of_page] = WIDEST_LEGEND_SHARES;
                let widest = (of_views * views.size().x).max(of_page * sizer.context.page.width);
                let is_wide = beside.outer.size().x > widest;
                // Once a side is chosen it stays, since the room kept there changes the views' size.
                if self.fitted.map_or(is_wide, |fitted| fitted.along == 0) {
                    (0, sizer.trial(self.id, [(!has_size).then_some(views.size().x), None])?)
                } else {
                    (1, beside)
                }
            }
            _ => return Ok(None),
        };
        let mut span = [views.min[along], views.max[along]];
        let innermost = whole_round(tree, self.host(tree, solution, views, along), sizer);
        let mut host = self.fitted.map_or(innermost, |fitted| fitted.host);
        if matches!(self.sizing, Sizing::List) && along == 0 && !has_size {
            // A legend that is too high goes under ever wider containers, until it is low enough.
            // Once it has been spread, it keeps its host and only its width is fitted again.
            let is_settled = self.fitted.is_some_and(|fitted| fitted.is_spread);
            // The legend itself may have kept its host from giving way to a colour bar.
            let across = solution.shortages.iter().filter(|shortage| shortage.axis == 0);
            let excess = across.map(|shortage| shortage.missing_mm).fold(0.0, f64::max);
            let is_object = |&node: &NodeIndex| tree.entries[node].role.id().is_some();
            for wider in tree.ancestry(host).filter(is_object) {
                let Some(placed) = solution.nodes[wider] else { continue };
                if trial.outer.size().y <= HIGHEST_LEGEND_MM && !is_settled {
                    break;
                }
                // The cell keeps its width when the pictures in it shrink.
                let room = if wider == innermost { placed.rect } else { placed.cell };
                let width = (room.size().x - excess).max(views.size().x);
                host = wider;
                span = [room.min.x, room.min.x + width];
                trial = sizer.trial(self.id, [Some(width), None])?;
                if is_settled {
                    break;
                }
            }
        }
        let is_spread = span[1] - span[0] > views.size()[along] + 0.01;
        let size = trial.outer.size().max(sizer.earlier(self.id, SizeSlot::Whole));
        let length_of =
            |node: NodeIndex| solution.nodes[node].map_or(0.0, |placed| placed.rect.size()[along]);
        let is_line = |&view: &NodeIndex| {
            length_of(view) > views.size()[along] - 0.01 && length_of(host) > 1.5 * length_of(view)
        };
        let view_in_line = self.views.iter().copied().find(is_line).filter(|_| !is_spread);
        let fitted = FittedKey { host, along, span, is_spread, trial, view_in_line, size };
        Ok((!trial.is_blank).then_some(fitted))
    }

    /// The innermost node that holds all the key's views. If other panels follow them in their one
    /// row or column, it is the last member with such a view, so that the key stands before those.
    fn host(
        &self,
        tree: &FigureTree<'_>,
        solution: &Solution,
        views: Rect,
        along: usize,
    ) -> NodeIndex {
        let holds_all = |&node: &NodeIndex| {
            self.views.iter().all(|&view| tree.ancestry(view).any(|other| other == node))
        };
        let common = tree.ancestry(self.views[0]).find(holds_all).unwrap_or(self.views[0]);
        let across = 1 - along;
        let cell_of = |node: NodeIndex| solution.nodes[node].map(|placed| placed.cell);
        let covers_views = |cell: Rect| {
            cell.min[along] <= views.min[along] + 0.01 && cell.max[along] >= views.max[along] - 0.01
        };
        let members = tree.members(common);
        let is_followed = members
            .iter()
            .filter_map(|&member| cell_of(member))
            .any(|cell| cell.min[across] > views.max[across] - 0.01);
        let holds_last_view = |&member: &NodeIndex| {
            cell_of(member).is_some_and(|cell| {
                covers_views(cell)
                    && (cell.min[across]..=cell.max[across] + 0.01).contains(&views.max[across])
            })
        };
        members.into_iter().find(holds_last_view).filter(|_| is_followed).unwrap_or(common)
    }
}

/// The node of the object that a node is a part of, so that no key stands inside a run of slices.
/// Any other node stands for itself.
fn whole_round(tree: &FigureTree<'_>, node: NodeIndex, sizer: &Sizer<'_, '_>) -> NodeIndex {
    let is_part = |id: &str| sizer.context.figure.whole_of(id).is_some();
    tree.ancestry(node)
        .find(|&node| !tree.entries[node].role.id().is_some_and(is_part))
        .unwrap_or(node)
}

/// Measures a colour bar at a length that suits the `room` that it stands in, with its title and numbers.
fn fitted_bar(id: &str, axis: usize, room: f64, sizer: &mut Sizer<'_, '_>) -> Result<Trial> {
    let length = (BAR_SHARE * room).clamp(SHORTEST_BAR_MM, LONGEST_BAR_MM);
    let trial = sizer.bar_trial(id, axis, length)?;
    let excess = trial.outer.size()[axis] - room;
    if excess <= 0.0 || length == SHORTEST_BAR_MM {
        return Ok(trial);
    }
    sizer.bar_trial(id, axis, (length - excess).max(SHORTEST_BAR_MM))
}

/// Some views' nodes, and those of the views beside them that have the same layers, since a key explains those too.
fn with_like_neighbors(
    tree: &FigureTree<'_>,
    mut views: Vec<NodeIndex>,
    sizer: &Sizer<'_, '_>,
) -> Vec<NodeIndex> {
    let layers =
        |node: NodeIndex| sizer.context.typed(tree.entries[node].role.id()?).content.layers();
    let mut seen: Vec<(NodeIndex, _)> = Vec::new();
    for view in views.clone() {
        let Some(key) =
            tree.entries[view].parent.zip(layers(view)).filter(|key| !seen.contains(key))
        else {
            continue;
        };
        views.extend(tree.members(key.0).into_iter().filter(|&other| layers(other) == Some(key.1)));
        seen.push(key);
    }
    views.sort_unstable();
    views.dedup();
    views
}
