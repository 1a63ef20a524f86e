//! Solves a figure's containers: from objects to the [solver](super::solver)'s tree, and back to boxes.
//!
//! The tree is solved a first time without keys. That tells where each colour bar and legend
//! belongs and how long it should be, and the tree is then solved with room for them.

mod keys;
mod letters;
mod members;
mod tree;

use std::collections::{HashMap, HashSet};

use glam::DVec2;

pub(crate) use members::LargestSizes;

use super::sizing::Measurables;
use super::solver::{self, LayoutNode, NodeBody, NodeGrid, NodeIndex, Solution, Tree};
use super::{ArrangedObject, Arrangement, LayoutContext, PlacedHeading, ViewScale};
use crate::diagnostic::{RemarkCode, Result};
use crate::document::schema::Ability;
use crate::document::{Object, ObjectBox};
use crate::property::number_format::decimals;
use crate::property::types::Auto;
use crate::space::Rect;
use keys::UnplacedKeys;
use members::{Leaf, Sizer, TextOwner};
use tree::{FigureTree, NodeRole};

/// The space between outermost containers that have no place of their own, in millimetres.
const GAP_BETWEEN_ROOTS_MM: f64 = 4.0;
/// How many times the keys are fitted to the pictures, which shrink to make room for them.
const KEY_FITTINGS: usize = 2;

/// Solves every container of the figure. No object gets less room than `largest` has for it, and
/// that is updated.
pub(crate) fn arrange(
    context: &mut LayoutContext<'_>,
    objects: &Measurables<'_>,
    largest: &mut LargestSizes,
) -> Result<Arrangement> {
    let figure = context.figure;
    let mut sizer = Sizer::new(context, objects, largest);
    let mut arrangement = Arrangement::default();
    for root in roots(sizer.context) {
        let containers: Vec<&Object> = root.iter().map(|id| &*figure.objects[*id]).collect();
        solve_root(&containers, &mut sizer, &mut arrangement)?;
    }
    warn_of_strays(&sizer, &mut arrangement);
    Ok(arrangement)
}

/// The containers that no other places, inner ones first. Those that have no place of their own
/// share the page, and are listed together.
fn roots<'a>(context: &LayoutContext<'a>) -> Vec<Vec<&'a str>> {
    let (mut flowed, mut contained) = (HashSet::new(), HashSet::new());
    let (mut roots, mut unplaced) = (Vec::new(), Vec::new());
    for (id, object) in context.figure.objects.iter().rev() {
        let id = id.as_str();
        let members = object.members.iter().map(String::as_str);
        if object.is_container() || contained.contains(id) {
            contained.extend(members.clone());
        }
        if !object.is_container() {
            continue;
        }
        flowed.extend(members.filter(|member| context.typed(member).can_flow()));
        if flowed.contains(id) || context.relations.is_hidden(id) {
            continue;
        }
        let placement = &context.typed(id).placement;
        let has_place = [placement.x, placement.y] != [Auto::Auto; 2];
        if has_place || contained.contains(id) {
            roots.push(vec![id]);
        } else {
            unplaced.push(id);
        }
    }
    roots.reverse();
    unplaced.reverse();
    roots.extend((!unplaced.is_empty()).then_some(unplaced));
    roots
}

/// Solves some outermost containers, which stand one under another from the place of the first.
fn solve_root<'a>(
    containers: &[&'a Object],
    sizer: &mut Sizer<'_, 'a>,
    arrangement: &mut Arrangement,
) -> Result<()> {
    let page = sizer.context.page;
    let margin = page.margin_mm();
    let placement = &sizer.context.typed(&containers[0].id).placement;
    let corner = DVec2::new(placement.x.or(margin), placement.y.or(margin));
    let room = (page.width - margin - corner.x).max(0.1);
    // A height that is given may reach into the page's margin.
    let is_sized = containers.len() == 1 && placement.height != Auto::Auto;
    let bottom_margin = if is_sized { 0.0 } else { margin };

    let mut tree = FigureTree::default();
    let mut frames = Vec::new();
    for container in containers {
        frames.extend(tree.add_outermost(container, room, sizer, arrangement)?);
    }
    if frames.is_empty() {
        return Ok(());
    }
    let column = NodeGrid {
        gap: DVec2::splat(GAP_BETWEEN_ROOTS_MM),
        is_enclosed: true,
        ..NodeGrid::of_list(&frames, 1)
    };
    let mut page_node = LayoutNode::new(NodeBody::Grid(column));
    let page_limit = page.height.given().or(page.max_height);
    page_node.max_height = page_limit.map(|height| height - bottom_margin - corner.y);
    let root = tree.add(page_node, NodeRole::Structure, None);
    letters::assign(&mut tree, sizer)?;

    let width = frames.iter().filter_map(|&frame| tree.nodes[frame].given[0]).fold(0.0, f64::max);
    let solve = |nodes: &mut Tree, sizer: &mut Sizer<'_, 'a>| {
        let solution =
            solver::solve(nodes, root, corner, width, &mut |key, width| sizer.wrap(key, width));
        sizer.take_failure().map(|()| solution)
    };
    let mut keys = UnplacedKeys::of(&tree, sizer, arrangement)?;
    let mut nodes = tree.nodes.clone();
    let mut solution = solve(&mut nodes, sizer)?;
    for fitting in 0..=KEY_FITTINGS {
        // A long legend gets one more fitting if the other keys have since taken some of its width.
        let is_cramped = keys.has_spread_legend() && !solution.shortages.is_empty();
        if keys.is_empty() || (fitting == KEY_FITTINGS && !is_cramped) {
            break;
        }
        keys.fit(&mut tree, &solution, sizer)?;
        nodes.clone_from(&tree.nodes);
        keys.make_room(&mut nodes);
        solution = solve(&mut nodes, sizer)?;
    }
    record(&tree, &solution, sizer, arrangement)?;
    keys.record(&tree, &solution, sizer, arrangement);
    warn_of_shortage(&tree, &solution, &containers[0].id, arrangement);
    let bottom = solution.nodes[root].map(|placed| placed.rect.max.y);
    arrangement.bottom = arrangement.bottom.into_iter().chain(bottom).reduce(f64::max);
    Ok(())
}

/// Notes where each object and heading of a tree came to be.
fn record(
    tree: &FigureTree<'_>,
    solution: &Solution,
    sizer: &mut Sizer<'_, '_>,
    arrangement: &mut Arrangement,
) -> Result<()> {
    let mut headings: HashMap<String, Vec<PlacedHeading>> = HashMap::new();
    for (index, entry) in tree.entries.iter().enumerate() {
        let (Some(id), Some(placed)) = (entry.role.id(), solution.nodes[index]) else { continue };
        let mut arranged = match &entry.role {
            NodeRole::Leaf(_, Leaf::Group(group)) => group.place(id, placed.rect, arrangement),
            NodeRole::Leaf(_, leaf) => sizer.place(id, leaf, placed.rect)?,
            // The box of an outermost container takes in its letters and keys, unless it is painted.
            _ => {
                let frame = entry.frame.filter(|_| !is_enclosed(tree, index));
                let rect = frame.and_then(|frame| solution.nodes[frame]).unwrap_or(placed).rect;
                ArrangedObject::at(ObjectBox { origin: rect.min, size: rect.size() })
            }
        };
        arranged.cell = placed.cell;
        arranged.row_ends = placed.row_ends;
        arranged.scale = placed.scale.map_or(entry.scale, ViewScale::Shared);
        arranged.letter_corner = Some(placed.letter_corner);
        arranged.letter.clone_from(&entry.letter);
        arranged.backdrop = entry.backdrop;
        arrangement.objects.insert(id.to_owned(), arranged);
    }
    for text in &solution.texts {
        if let TextOwner::Container(id, heading) = sizer.owner(text.key) {
            let placed = PlacedHeading { heading, rect: text.rect, is_turned: text.is_turned };
            headings.entry(id.to_owned()).or_default().push(placed);
        }
    }
    arrangement.headings.extend(headings);
    Ok(())
}

fn is_enclosed(tree: &FigureTree<'_>, node: NodeIndex) -> bool {
    tree.nodes[node].grid().is_some_and(|grid| grid.is_enclosed)
}

/// Warns of the innermost object that lacks room, which is the cause of any other shortage.
fn warn_of_shortage(
    tree: &FigureTree<'_>,
    solution: &Solution,
    outermost: &str,
    arrangement: &mut Arrangement,
) {
    let Some(shortage) = solution.shortages.last() else { return };
    let mut round = std::iter::successors(tree.entries.get(shortage.node), |entry| {
        tree.entries.get(entry.parent?)
    });
    let id = round.find_map(|entry| entry.role.id()).unwrap_or(outermost);
    let missing = decimals((shortage.missing_mm * 10.0).ceil() / 10.0, 1);
    let text = match shortage.axis {
        0 => format!("`{id}` needs {missing} mm more width than there is"),
        _ => format!(
            "`{id}` needs {missing} mm more height than there is, with the pictures as small as they can be"
        ),
    };
    arrangement.remarks.warn_about(RemarkCode::NoRoom, id, text);
}

/// Warns of each panel or text that has been given no place, and so lies on the container that
/// starts at the page's corner.
fn warn_of_strays(sizer: &Sizer<'_, '_>, arrangement: &mut Arrangement) {
    let context = &*sizer.context;
    let on_page = context.figure.children(None);
    let is_unplaced = |id: &&String| {
        let typed = context.typed(id);
        [typed.placement.x, typed.placement.y] == [Auto::Auto; 2] && typed.can_flow()
    };
    let (solved, strays): (Vec<&String>, Vec<&String>) =
        on_page.iter().filter(is_unplaced).partition(|id| arrangement.objects.contains_key(*id));
    let is_container = |id: &&&String| context.figure.objects[**id].is_container();
    let Some(container) = solved.iter().find(is_container) else { return };
    for id in strays {
        let (object, typed) = (&context.figure.objects[id], context.typed(id));
        let is_content = object.is_view()
            || object.can(Ability::Crop)
            || object.kind.info.resize.follows_content();
        if is_content && !typed.is_unplaced_key() && sizer.objects.contains_key(id.as_str()) {
            let text = format!(
                "`{id}` is in no container and has no `x` or `y`, so it lies on `{container}`; \
                 list it among a container's members"
            );
            arrangement.remarks.warn_about(RemarkCode::Outside, id, text);
        }
    }
}

/// The rectangle of the page round some solved nodes.
fn bounds_of(solution: &Solution, nodes: impl IntoIterator<Item = NodeIndex>) -> Option<Rect> {
    nodes.into_iter().filter_map(|node| Some(solution.nodes[node]?.rect)).reduce(Rect::union)
}
