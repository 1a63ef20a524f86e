//! Putting objects at places in containers, and keeping the headings with their members.

use super::{is_in_flow, stack_axis};
use crate::diagnostic::Result;
use crate::document::kinds::ObjectKind;
use crate::document::schema::Resize;
use crate::document::{CellPlace, Cells, Figure, Object};
use crate::property::{Map, PropertyRole, Value};

/// The kind of stack that runs along each axis of the page.
pub(in super::super) const STACK_KINDS: [&str; 2] = ["hstack", "vstack"];
/// The property that has a heading for each place along each axis of the page.
pub(super) const HEADINGS: [&str; 2] = ["column_titles", "row_titles"];

/// A place for objects in a container. Cells are given as the column and then the row.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Slot {
    /// Next to an object along an axis. Unless that object is in a list that runs that way, a new
    /// stack takes its place and holds both.
    Beside { neighbor: String, axis: usize, is_after: bool },
    /// A cell of a mosaic of rows. If another member is there, the two change places.
    Cell { mosaic: String, cell: [usize; 2] },
    /// A cell of a mosaic of rows, in a new column (axis 0) or a new row (axis 1).
    NewTrack { mosaic: String, axis: usize, cell: [usize; 2] },
}

impl Slot {
    /// The place that follows a member in its own container.
    pub(in super::super) fn after(figure: &Figure, member: &str) -> Self {
        let parent = figure.parent(member);
        if let Some(mosaic) = parent.filter(|parent| parent.cells.has_rows()) {
            let [columns, rows] = mosaic.cells.spans()[member].clone();
            let cell = [columns.end, rows.start];
            let is_empty = mosaic.cells.rows()[rows.start].get(columns.end) == Some(&None);
            let mosaic = mosaic.id.clone();
            return if is_empty {
                Self::Cell { mosaic, cell }
            } else {
                Self::NewTrack { mosaic, axis: 0, cell }
            };
        }
        let axis = parent.and_then(|parent| stack_axis(figure, parent)).unwrap_or(0);
        Self::Beside { neighbor: member.to_owned(), axis, is_after: true }
    }

    /// The place in a new row under all that a container holds.
    pub(in super::super) fn under(figure: &Figure, container: &str) -> Self {
        let object = &figure.objects[container];
        let is_column = stack_axis(figure, object) == Some(1);
        let last = object.cells.ids().pop().filter(|_| is_column);
        Self::Beside {
            neighbor: last.unwrap_or_else(|| container.to_owned()),
            axis: 1,
            is_after: true,
        }
    }

    /// Puts objects here, in the order given. Those that come from the page give up their sizes.
    pub(in super::super) fn put(&self, figure: &mut Figure, ids: &[String]) -> Result<()> {
        for id in ids {
            if !is_in_flow(figure, id) {
                forget_size(figure, id)?;
            }
        }
        self.put_as_sized(figure, ids)
    }

    /// Puts objects here, in the order given, with any sizes that they have been given.
    pub(in super::super) fn put_as_sized(&self, figure: &mut Figure, ids: &[String]) -> Result<()> {
        let left: Vec<String> =
            ids.iter().filter_map(|id| Some(figure.parent(id)?.id.clone())).collect();
        match self {
            Self::Beside { neighbor, axis, is_after } => {
                put_beside(figure, ids, neighbor, *axis, *is_after)?
            }
            Self::Cell { mosaic, cell: [column, row] } => {
                figure.insert(mosaic, &ids[0], CellPlace::Cell { row: *row, column: *column })?
            }
            Self::NewTrack { mosaic, axis, cell } => {
                put_in_new_track(figure, &ids[0], mosaic, *axis, *cell)?
            }
        }
        // A cell holds one object, so several share it as a row.
        if ids.len() > 1 && !matches!(self, Self::Beside { .. }) {
            put_beside(figure, &ids[1..], &ids[0], 0, true)?;
        }
        left.iter().try_for_each(|id| dissolve_if_idle(figure, id))
    }
}

/// Takes away the size of an object that a container can size to suit. A shape, a line or a colour
/// bar keeps its size, which nothing else would give it.
pub(in super::super) fn forget_size(figure: &mut Figure, id: &str) -> Result<()> {
    let object = figure.object(id)?;
    let has_own_shape = matches!(object.kind.info.resize, Resize::Free | Resize::Ends);
    if object.is_plain_group() || (has_own_shape && !object.is_container()) {
        return Ok(());
    }
    let names = object.kind.table.names_with_role(PropertyRole::BoxSize);
    figure.store(id, names.map(|name| (name, Value::None)))
}

/// Makes a container of the named kind that takes the place of one object and holds it, and
/// returns its id.
pub(in super::super) fn wrap(figure: &mut Figure, id: &str, kind: &str) -> Result<String> {
    let object = figure.object(id)?.clone();
    let names: &[&str] =
        if is_in_flow(figure, id) { &["grow"] } else { &["x", "y", "width", "height", "floating"] };
    let mut place = Map::new();
    for &name in names {
        place.extend(object.properties.get(name).map(|value| (name.to_owned(), value.clone())));
    }
    figure.store(id, names.iter().map(|&name| (name, Value::None)))?;
    let mut container = Object::new(ObjectKind::named(kind)?, figure.free_id(kind), None);
    container.cells = Cells::list(vec![id.to_owned()]);
    let container_id = container.id.clone();
    figure.group(container, &[id.to_owned()], place)?;
    Ok(container_id)
}

fn put_beside(
    figure: &mut Figure,
    ids: &[String],
    neighbor: &str,
    axis: usize,
    is_after: bool,
) -> Result<()> {
    let list = figure.parent(neighbor).filter(|parent| {
        parent.is_container()
            && !parent.cells.has_rows()
            && stack_axis(figure, parent)
                .map_or(is_in_flow(figure, neighbor), |along| along == axis)
    });
    let container = match list {
        Some(list) => list.id.clone(),
        None => wrap(figure, neighbor, STACK_KINDS[axis])?,
    };
    let mut cells = figure.objects[&container].cells.clone();
    let mut run = ids.to_vec();
    run.insert(if is_after { 0 } else { ids.len() }, neighbor.to_owned());
    cells.remove(&|member| ids.iter().any(|id| id == member));
    cells.splice(neighbor, &run);
    figure.set_cells(&container, cells)
}

fn put_in_new_track(
    figure: &mut Figure,
    id: &str,
    mosaic: &str,
    axis: usize,
    [column, row]: [usize; 2],
) -> Result<()> {
    let object = figure.object(mosaic)?.clone();
    let mut cells = object.cells.clone();
    cells.remove(&|member| member == id);
    let mut rows = cells.rows().to_vec();
    let track_count = [rows[0].len(), rows.len()][axis];
    let index = [column, row][axis];
    // A member that spans the seam spans the new track too.
    let spanning = |before: Option<&Option<String>>, after: Option<&Option<String>>| {
        before.filter(|_| before == after).cloned().flatten()
    };
    let previous = index.wrapping_sub(1);
    if axis == 0 {
        for cells in &mut rows {
            cells.insert(index, spanning(cells.get(previous), cells.get(index)));
        }
    } else {
        let at = |row: usize, column: usize| rows.get(row).map(|cells| &cells[column]);
        let across = |column: usize| spanning(at(previous, column), at(index, column));
        let new_row = (0..rows[0].len()).map(across).collect();
        rows.insert(index, new_row);
    }
    rows[row][column] = Some(id.to_owned());
    if let Some(Value::List(headings)) = object.properties.get(HEADINGS[axis])
        && headings.len() == track_count
    {
        let mut headings = headings.clone();
        headings.insert(index, "".into());
        figure.store(mosaic, [(HEADINGS[axis], Value::List(headings))])?;
    }
    figure.set_cells(mosaic, Cells::in_rows(rows)?)
}

/// Dissolves a stack in a list that is left with one member and has no properties, and so does nothing.
fn dissolve_if_idle(figure: &mut Figure, id: &str) -> Result<()> {
    let is_idle = figure.lookup(id).is_some_and(|object| {
        object.is_container()
            && object.members.len() == 1
            && object.properties.is_empty()
            && object.tracks.is_empty()
    });
    let is_in_list =
        figure.parent(id).is_some_and(|parent| parent.is_container() && !parent.cells.has_rows());
    if is_idle && is_in_list {
        figure.ungroup(id)?;
    }
    Ok(())
}

/// Makes a change that may add, move or remove members. Where a stack has a heading for each member,
/// the headings go with their members, so that none comes to stand over another picture.
pub(in super::super) fn keeping_headings<T>(
    figure: &mut Figure,
    change: impl FnOnce(&mut Figure) -> Result<T>,
) -> Result<T> {
    let before = figure.clone();
    let output = change(figure)?;
    let in_flow = |figure: &Figure, stack: &Object| {
        let mut ids = stack.cells.ids();
        ids.retain(|id| is_in_flow(figure, id));
        ids
    };
    for old in before.objects.values().filter(|object| object.is_container()) {
        let Some(name) = stack_axis(&before, old).map(|axis| HEADINGS[axis]) else { continue };
        let (Some(Value::List(headings)), Some(new)) =
            (old.properties.get(name), figure.lookup(&old.id))
        else {
            continue;
        };
        let old_members = in_flow(&before, old);
        if old_members.len() != headings.len()
            || new.properties.get(name) != old.properties.get(name)
        {
            continue;
        }
        // A stack that has been made round a member takes over its heading, and so does the first
        // member of a stack that has been dissolved.
        let heading_of = |id: &String| {
            let family = figure.family(&figure.objects[id]);
            let was_first_in = |old: &String| {
                figure.lookup(old).is_none()
                    && before.objects[old]
                        .cells
                        .ids()
                        .iter()
                        .find(|inner| new.members.contains(inner))
                        == Some(id)
            };
            let is_wrapper = before.lookup(id).is_none();
            let index = old_members.iter().position(|old| {
                old == id || (is_wrapper && family.contains(old)) || was_first_in(old)
            });
            index.map_or("".into(), |index| headings[index].clone())
        };
        let moved = Value::List(in_flow(figure, new).iter().map(heading_of).collect());
        figure.store(&old.id, [(name, moved)])?;
    }
    Ok(output)
}
