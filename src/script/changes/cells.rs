//! The statements that give a container other members, or put them in other places.

use super::find;
use crate::diagnostic::Result;
use crate::document::{CellPlace, Cells, Figure, Object};
use crate::script::writer::objects_text;

/// The members of the containers of `current` that are not in the same container in `goal`.
pub(super) fn leaving_members(current: &Figure, goal: &Figure) -> Vec<String> {
    let mut leaving = Vec::new();
    for container in current.objects.values().filter(|object| object.is_container()) {
        let staying = goal.lookup(&container.id).map_or(&[][..], |goal| &goal.members);
        leaving
            .extend(container.members.iter().filter(|member| !staying.contains(member)).cloned());
    }
    leaving
}

/// Gives a container of `current` the cells that `goal` has, and returns the statements that do so.
/// They move single members if that is enough, so that the script may still add others.
pub(super) fn match_cells(current: &mut Figure, goal: &Object) -> Result<Vec<String>> {
    let container = find(&goal.id);
    let Some(moves) = moves_between(current.object(&goal.id)?.cells.clone(), &goal.cells) else {
        current.set_cells(&goal.id, goal.cells.clone())?;
        let cells = objects_text(&goal.cells.to_value(), find);
        return Ok(vec![format!("{container}.set(\"cells\", {cells});")]);
    };
    let mut lines = Vec::new();
    for (id, place) in moves {
        current.insert(&goal.id, &id, place)?;
        lines.push(format!("insert({container}, {}, {});", find(&id), place.to_value()));
    }
    Ok(lines)
}

/// The insertions that turn some cells into others; `None` if insertions alone do not.
fn moves_between(mut cells: Cells, goal: &Cells) -> Option<Vec<(String, CellPlace)>> {
    let mut moves = Vec::new();
    let spans = goal.spans();
    for (&id, [columns, rows]) in &spans {
        let (row, column) = (rows.start, columns.start);
        let at = |column: usize| cells.rows().get(row)?.get(column)?.as_deref();
        let (id, place) = match at(column) {
            Some(present) if present == id => continue,
            _ if goal.has_rows() => (id, CellPlace::Cell { row, column }),
            // One member that has moved on is one move, not one for each member that it passed.
            Some(present) if at(column + 1) == Some(id) => {
                let last = cells.rows()[0].len() - 1;
                (present, CellPlace::Index(spans.get(present)?[0].start.min(last)))
            }
            _ => (id, CellPlace::Index(column)),
        };
        let id = id.to_owned();
        cells.insert(&id, place).ok()?;
        moves.push((id, place));
    }
    (cells == *goal).then_some(moves)
}
