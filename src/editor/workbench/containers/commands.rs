//! The commands that make and dissolve containers, and what the other commands do to members.

use std::sync::Arc;

use glam::DVec2;

use super::landing::members;
use super::slots::{HEADINGS, STACK_KINDS, forget_size, wrap};
use super::{boxes_in_flow, check_free, is_in_flow, is_self_placed_key, stack_axis};
use crate::diagnostic::{Error, Result, bail};
use crate::document::arrange::Edge;
use crate::document::kinds::ObjectKind;
use crate::document::{CellPlace, Cells, Figure, Object};
use crate::editor::workbench::commands::rows_of;
use crate::editor::workbench::placing::{Placer, rounded_length};
use crate::layout::{Layout, arrangement_of};
use crate::property::{Map, Property, Value, map};
use crate::space::Rect;

/// The room that a new row leaves between two members, in millimetres, when its width is chosen.
const ROOM_BETWEEN_MM: f64 = 1.5;

/// Makes a container of some objects where they stand, and returns its id. With no `kind` it is the
/// one that is most like their present arrangement. One container alone becomes the given kind.
pub(in super::super) fn contain(
    figure: &mut Figure,
    layout: &Layout,
    ids: &[String],
    kind: Option<&'static str>,
) -> Result<String> {
    if let ([id], Some(kind)) = (ids, kind)
        && figure.objects[id].is_container()
        && figure.objects[id].kind.name() != kind
    {
        return change_kind(figure, id, kind).map(|()| id.clone());
    }
    // What belongs on a view, or beside it, follows the view into the container by itself.
    let mut placed = Vec::new();
    for id in ids {
        let typed = figure.object(id)?.parse(&figure.inputs)?;
        let follows = typed.follows_view() || is_self_placed_key(figure, layout, id);
        if (typed.can_flow() && !follows) || is_in_flow(figure, id) {
            placed.push(id.clone());
        }
    }
    let rows = rows_of(&placed, layout);
    let Some(first_row) = rows.first() else {
        return Err(Error::new("no container can place what is selected")
            .with_hint("it floats, is hidden, or follows a view"));
    };
    let ordered = rows.concat();
    let kind = kind.unwrap_or(match rows.len() {
        1 => STACK_KINDS[0],
        count if count == ordered.len() => STACK_KINDS[1],
        _ => "mosaic",
    });
    let in_flow = ordered.iter().find(|id| is_in_flow(figure, id)).cloned();
    let mut properties = Map::new();
    if in_flow.is_none() {
        properties = place_round(figure, layout, &ordered, kind)?;
    }
    if kind == "mosaic" && rows.len() > 1 {
        properties.insert("columns".into(), (first_row.len() as f64).into());
    }
    for id in &ordered {
        if !is_in_flow(figure, id) {
            forget_size(figure, id)?;
        }
    }
    let first = in_flow.as_ref().unwrap_or(&ordered[0]);
    if figure.objects[first].tracks.keys().any(|path| path == "x" || path == "y") {
        bail!("the position of `{first}` is animated, so no container can place it");
    }
    let container = wrap(figure, first, kind)?;
    figure.set_cells(&container, Cells::list(ordered))?;
    figure.store(&container, [("height", Value::None)])?;
    figure.set_all(&container, properties)?;
    Ok(container)
}

/// The position and the width of a new container in which some objects keep about the size that they have.
fn place_round(figure: &Figure, layout: &Layout, ids: &[String], kind: &str) -> Result<Map> {
    let bounds: Vec<Rect> = ids.iter().map(|id| layout[id].bounds()).collect();
    let all = bounds.iter().copied().fold(bounds[0], Rect::union);
    let widths = bounds.iter().map(|rect| rect.size().x);
    let in_a_row = widths.clone().sum::<f64>() + ROOM_BETWEEN_MM * (ids.len() - 1) as f64;
    let width = match STACK_KINDS.iter().position(|stack| *stack == kind) {
        Some(0) => in_a_row.max(all.size().x),
        Some(_) => widths.fold(0.0, f64::max),
        None => all.size().x,
    };
    let page = figure.typed_page()?;
    let room = (page.width - page.margin_mm() - all.min.x).max(all.size().x);
    Ok(
        map! { x: rounded_length(all.min.x), y: rounded_length(all.min.y), width: rounded_length(width.min(room).max(1.0)) },
    )
}

/// Turns a container into one of another kind, with the same id and members.
fn change_kind(figure: &mut Figure, id: &str, kind: &str) -> Result<()> {
    let old = figure.object(id)?.clone();
    let kind = ObjectKind::named(kind)?;
    let mut new =
        Object { kind, cells: Cells::list(old.cells.ids()), origin: None, ..Object::clone(&old) };
    new.properties.retain(|name, _| kind.table.find(name).is_some());
    new.tracks.retain(|path, _| kind.table.kind_at(path).is_ok());
    // The members of a stack keep their headings when it is turned from across to down.
    if stack_axis(figure, &old).is_some() && stack_axis(figure, &new).is_some() {
        let headings = HEADINGS.map(|name| new.properties.remove(name));
        for (name, value) in HEADINGS.into_iter().rev().zip(headings) {
            new.properties.extend(value.map(|value| (name.to_owned(), value)));
        }
    } else if old.cells.has_rows() {
        new.properties.retain(|name, _| !HEADINGS.contains(&name.as_str()));
    }
    figure.objects[id] = Arc::new(new);
    Ok(())
}

/// Makes a plain group of some objects, which keep the boxes that they are drawn in, and returns its id.
pub(in super::super) fn group(
    figure: &mut Figure,
    layout: &Layout,
    ids: &[String],
) -> Result<String> {
    let boxes = boxes_in_flow(figure, layout, ids, DVec2::ZERO);
    let group = Object::new(ObjectKind::named("group")?, figure.free_id("group"), None);
    let id = group.id.clone();
    figure.group(group, ids, Map::new())?;
    figure.keep_boxes(&boxes)?;
    Ok(id)
}

/// Dissolves a group or a container, and returns the ids of its members. Those that come to stand
/// on the page stay where they are drawn, and so do the keys beside them.
pub(in super::super) fn ungroup(
    figure: &mut Figure,
    layout: &Layout,
    id: &str,
) -> Result<Vec<String>> {
    let group = figure.object(id)?.clone();
    let boxes = boxes_in_flow(figure, layout, &group.members, DVec2::ZERO);
    let stays_in_flow =
        is_in_flow(figure, id) && !figure.parent(id).is_some_and(|parent| parent.cells.has_rows());
    let mut placer = Placer::new(figure, layout);
    placer.settle_group_round(id)?;
    if group.is_container() && !stays_in_flow {
        for key in keys_beside(placer.figure, layout, &[id.to_owned()]) {
            placer.pin(&key)?;
        }
    }
    let members = figure.ungroup(id)?;
    figure.keep_boxes(&boxes)?;
    for member in &members {
        if !figure.parent(member).is_some_and(|parent| parent.is_container()) {
            figure.store(member, [("floating", Value::None), ("grow", Value::None)])?;
        }
    }
    Ok(members)
}

/// The ids of the self-placed keys that explain any of some objects, or anything in them.
pub(in super::super) fn keys_beside(
    figure: &Figure,
    layout: &Layout,
    ids: &[String],
) -> Vec<String> {
    let family: Vec<String> =
        ids.iter().flat_map(|id| figure.family(&figure.objects[id])).collect();
    let is_in_family = |view: &str| family.iter().any(|id| id == figure.written_id(view));
    let keys = figure.objects.values().filter(|object| {
        !object.is_view()
            && object.refers_to_any(&is_in_family)
            && is_self_placed_key(figure, layout, &object.id)
    });
    keys.map(|key| key.id.clone()).collect()
}

/// Moves members of containers one place in a direction on the page.
pub(in super::super) fn step(
    figure: &mut Figure,
    layout: &Layout,
    ids: &[String],
    direction: DVec2,
) -> Result<()> {
    let axis = direction.abs().max_position();
    let is_forward = direction[axis] > 0.0;
    // The foremost goes first, and makes room for those behind it.
    let mut ordered = rows_of(ids, layout).concat();
    if is_forward {
        ordered.reverse();
    }
    let mut has_moved = false;
    for id in &ordered {
        let Some(container) = figure.placing_container(id)?.cloned() else { continue };
        let Some(place) = next_place(figure, layout, &container, id, axis, is_forward) else {
            continue;
        };
        let [row, column] = match place {
            CellPlace::Cell { row, column } => [row, column],
            CellPlace::Index(index) => [0, index],
            CellPlace::End => continue,
        };
        if !container.cells.rows()[row][column].as_ref().is_some_and(|other| ids.contains(other)) {
            figure.insert(&container.id, id, place)?;
            has_moved = true;
        }
    }
    if has_moved {
        return Ok(());
    }
    check_free(figure, ids).map_err(|error| {
        let way = [["to its left", "to its right"], ["above it", "below it"]][axis];
        let message =
            format!("{}, which has no place {}", error.message(), way[usize::from(is_forward)]);
        Error::new(message)
            .with_hint("drag it elsewhere, or switch on Floating to place it yourself")
    })
}

/// The place next to a member's own along an axis; `None` if it is the last that way.
fn next_place(
    figure: &Figure,
    layout: &Layout,
    container: &Object,
    id: &str,
    axis: usize,
    is_forward: bool,
) -> Option<CellPlace> {
    let members = members(figure, layout, container);
    let index = members.iter().position(|member| member.id == id)?;
    let moved = &members[index];
    if container.cells.has_rows() {
        let mut cell = moved.spans.clone().map(|span| span.start);
        cell[axis] = if is_forward { moved.spans[axis].end } else { cell[axis].checked_sub(1)? };
        let [column, row] = cell;
        return container
            .cells
            .rows()
            .get(row)?
            .get(column)
            .map(|_| CellPlace::Cell { row, column });
    }
    let neighbor = if stack_axis(figure, container).unwrap_or(0) == axis {
        members.get(if is_forward { index + 1 } else { index.checked_sub(1)? })?
    } else {
        // A list that has wrapped has neighbours in the lines above and below too.
        let offset = |cell: Rect| cell.center() - moved.cell.center();
        let sign = if is_forward { 1.0 } else { -1.0 };
        let beyond = members
            .iter()
            .filter(|other| offset(other.cell)[axis] * sign > moved.cell.size()[axis] / 2.0);
        beyond.min_by(|a, b| offset(a.cell).length().total_cmp(&offset(b.cell).length()))?
    };
    Some(CellPlace::Index(neighbor.spans[0].start))
}

/// Sets where the members of a container stand in their cells along one axis, and keeps the other.
pub(in super::super) fn align_members(
    figure: &mut Figure,
    container: &str,
    edge: Edge,
) -> Result<()> {
    let written = figure.inputs.bind(Vec::<Edge>::KIND, &figure.get(container, "align")?)?;
    let mut edges = Vec::<Edge>::read(&written).unwrap_or_default();
    edges.retain(|other| other.position().0 != edge.position().0);
    edges.push(edge);
    let words = [["left", "center", "right"], ["top", "middle", "bottom"]].concat();
    let words = edges.into_iter().map(|edge| Value::from(words[edge as usize]));
    figure.through_inputs(|figure| figure.set(container, "align", Value::List(words.collect())))
}

/// The names of the properties that an object has been given, and that the layout would otherwise decide.
pub(in super::super) fn given_box(figure: &Figure, layout: &Layout, id: &str) -> Vec<&'static str> {
    let object = &figure.objects[id];
    let is_beside_solved_view = || {
        let is_solved = |view: &str| {
            arrangement_of(layout).is_some_and(|solved| solved.objects.contains_key(view))
        };
        matches!(object.kind.name(), "colorbar" | "legend") && object.refers_to_any(&is_solved)
    };
    let mut names = if is_in_flow(figure, id) {
        vec!["width", "height", "grow"]
    } else if object.arranges() || is_beside_solved_view() {
        vec!["x", "y", "width", "height"]
    } else {
        Vec::new()
    };
    names.retain(|name| object.properties.contains_key(*name));
    names
}
