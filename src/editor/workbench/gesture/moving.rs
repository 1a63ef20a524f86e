//! Dragging the selection: across the page, or to a place in a container.
//!
//! The containers hold still meanwhile. What is bound for one, or leaves one, is only carried over
//! the page, and the edit is made when it is dropped.

use glam::DVec2;

use super::{Gesture, Keys};
use crate::diagnostic::Result;
use crate::document::schema::Ability;
use crate::document::{Figure, ObjectBox, Stacking};
use crate::editor::workbench::Workbench;
use crate::editor::workbench::commands::rows_of;
use crate::editor::workbench::containers::commands::keys_beside;
use crate::editor::workbench::containers::landing::{Landing, LandingFinder, distance_to};
use crate::editor::workbench::containers::{
    boxes_in_flow, is_in_flow, is_panel, is_self_placed_key, is_solved, outermost_container,
};
use crate::editor::workbench::handles::SelectionFrame;
use crate::editor::workbench::pick::ancestry;
use crate::editor::workbench::placing::{Placer, place};
use crate::layout::Layout;
use crate::property::Value;
use crate::property::number_format::decimals;
use crate::space::Rect;

/// How near the pointer must come to a seam for a text, or for a panel that already lay over a
/// container, to land there. It is in screen pixels.
const SEAM_REACH_PX: f64 = 6.0;
/// The opacity of what is carried, which lets the user see where it would land.
const CARRIED_OPACITY: f64 = 0.7;

/// The edit that a release would make of objects that are being carried.
pub(super) struct PendingDrop {
    /// The offset from the press, in page millimetres.
    by: DVec2,
    is_copy: bool,
}

impl Workbench {
    /// Previews moving the selection. Shift keeps it to one axis, and Alt moves a copy. The command
    /// key keeps it from snapping, and out of containers.
    pub(super) fn follow_move(
        &mut self,
        gesture: &mut Gesture,
        frame: SelectionFrame,
        moved: DVec2,
        keys: Keys,
    ) {
        let free_axes =
            if keys.shift { DVec2::AXES[moved.abs().max_position()] } else { DVec2::ONE };
        let bounds = frame.bounds();
        let moved = moved * free_axes;
        let landing = self.landing(gesture, gesture.start_mm + moved, keys);
        let snapping_axes = if landing.is_some() { DVec2::ZERO } else { free_axes };
        let by = moved
            + gesture.snap_offset(
                Rect::new(bounds.min + moved, bounds.max + moved),
                snapping_axes,
                keys,
            );

        let draft = self.draft.clone();
        let Gesture { layout, subjects, .. } = &*gesture;
        let (in_flow, free): (Vec<String>, Vec<String>) =
            subjects.iter().cloned().partition(|id| is_in_flow(&draft.figure, id));
        let is_carried = landing.is_some()
            || !in_flow.is_empty()
            || (keys.alt && free.iter().any(|id| is_solved(&draft.figure, layout, id)));
        let moved_ids = self.preview(|figure| {
            if !is_carried {
                return move_freely(figure, layout, subjects, by, keys.alt);
            }
            place(figure, layout, |placer| placer.shift(&free, by))?;
            for id in subjects {
                figure.stack(&ancestry(figure, id), Stacking::Front)?;
                figure.store(id, [("opacity", CARRIED_OPACITY.into())])?;
            }
            Ok(subjects.clone())
        });
        self.hold_changed(layout, |arrangement| {
            let figure = &draft.figure;
            let mut moving = keys_beside(figure, layout, &free);
            moving.extend(subjects.iter().flat_map(|id| figure.family(&figure.objects[id])));
            arrangement.shift(|id| moving.iter().any(|moved| moved == figure.written_id(id)), by);
        });
        self.select(moved_ids.unwrap_or_else(|| subjects.clone()));

        let corner = bounds.min + by;
        let position = format!("{}, {} mm", decimals(corner.x, 2), decimals(corner.y, 2));
        let caption = match &landing {
            Some(Landing { slot: None, .. }) => String::new(),
            Some(Landing { caption, host, .. }) => format!("{caption} {host}"),
            None if in_flow.is_empty() => position,
            None => format!("Put on the page at {position}"),
        };
        gesture.feedback.caption =
            if is_carried && keys.alt { format!("Copy: {caption}") } else { caption };
        gesture.feedback.landing = landing;
        gesture.pending_drop = is_carried.then_some(PendingDrop { by, is_copy: keys.alt });
    }

    /// Where the dragged objects would land with the pointer at a point of the page.
    fn landing(&self, gesture: &Gesture, point: DVec2, keys: Keys) -> Option<Landing> {
        let (figure, layout) = (&self.draft.figure, &*gesture.layout);
        let subjects = &gesture.subjects;
        let is_member = subjects.iter().any(|id| is_in_flow(figure, id));
        let is_placed_by_hand =
            |id: &String| !can_land(figure, layout, id) && !follows(figure, layout, id);
        if keys.command
            || !subjects.iter().any(|id| can_land(figure, layout, id))
            || (!is_member && subjects.iter().any(is_placed_by_hand))
        {
            return None;
        }
        let pixels_per_mm = self.camera.pixels_per_mm();
        let leaving = if keys.alt { &[] } else { &subjects[..] };
        let finder = LandingFinder { figure, layout, leaving, pixels_per_mm };
        let is_open = |id: &str| !self.is_locked(id);
        let landing = finder.at(point, is_open)?;
        // A label or an inset that lies over the panels is meant to, unless it is aimed at a seam.
        let lands_anywhere = is_member
            || (subjects.iter().any(|id| is_panel(figure, id))
                && finder.at(gesture.start_mm, is_open).is_none());
        let from_mark = distance_to(landing.mark.bounds(), point) * pixels_per_mm;
        (lands_anywhere || from_mark <= SEAM_REACH_PX).then_some(landing)
    }

    /// Makes the edit for objects that have been carried, and selects them or their copies.
    pub(super) fn drop_carried(&mut self, gesture: &Gesture, drop: &PendingDrop) {
        self.drop_preview();
        let Gesture { layout, subjects, .. } = gesture;
        let slot = match &gesture.feedback.landing {
            Some(Landing { slot: None, .. }) => return,
            landing => landing.as_ref().and_then(|landing| landing.slot.as_ref()),
        };
        let dropped = self.edit_members(None, |figure| {
            let Some(slot) = slot else {
                return move_freely(figure, layout, subjects, drop.by, drop.is_copy);
            };
            let mut ids = rows_of(subjects, layout).concat();
            ids.retain(|id| can_land(figure, layout, id));
            if drop.is_copy {
                ids = super::super::clipboard::copy_in_order(figure, &ids)?;
            }
            slot.put(figure, &ids)?;
            Ok(ids)
        });
        if let Some(ids) = dropped {
            self.select(ids);
        }
    }
}

/// Whether an object goes wherever its views go.
fn follows(figure: &Figure, layout: &Layout, id: &str) -> bool {
    is_self_placed_key(figure, layout, id)
        || figure.objects[id].parse(&figure.inputs).is_ok_and(|typed| typed.follows_view())
}

/// Whether a drag can put an object into a container. Lines, shapes and keys are marks on the
/// panels, so only a command does that with them.
fn can_land(figure: &Figure, layout: &Layout, id: &str) -> bool {
    let object = &figure.objects[id];
    let is_text = object.can(Ability::EditText)
        && object.parse(&figure.inputs).is_ok_and(|typed| typed.can_flow());
    let is_in_plain_group = figure.parent(id).is_some_and(|parent| parent.is_plain_group());
    is_in_flow(figure, id)
        || ((is_text || is_panel(figure, id)) && !is_in_plain_group && !follows(figure, layout, id))
}

/// Moves objects, or copies of them, by an offset on the page, and returns the ids of what has
/// moved. Members leave their containers, and keep the sizes that they had there.
fn move_freely(
    figure: &mut Figure,
    layout: &Layout,
    ids: &[String],
    by: DVec2,
    is_copy: bool,
) -> Result<Vec<String>> {
    let original = is_copy.then(|| figure.clone());
    let boxes = boxes_in_flow(figure, layout, ids, by);
    let (in_flow, free): (Vec<String>, Vec<String>) =
        ids.iter().cloned().partition(|id| is_in_flow(figure, id));
    let shift = |placer: &mut Placer<'_>| placer.shift(&free, by);
    if is_copy {
        shift(&mut Placer::new(figure, layout))?;
    } else {
        place(figure, layout, shift)?;
    }
    if !in_flow.is_empty() {
        let container = outermost_container(figure, &in_flow[0]);
        figure.release(&in_flow)?;
        figure.keep_boxes(&boxes)?;
        if let Some(container) = container.filter(|id| !is_copy && figure.lookup(id).is_some()) {
            keep_below(figure, layout, &container, &boxes)?;
        }
        in_flow.iter().try_for_each(|id| figure.store(id, [("grow", Value::None)]))?;
    }
    let Some(original) = original else { return Ok(ids.to_vec()) };
    // The moved objects are copied into the figure as it was.
    let copies = std::mem::replace(figure, original).excerpt(ids)?;
    figure.merge(&copies)
}

/// Moves former members that were dropped under a container further down, if its other members
/// have grown into their room and so made it higher.
fn keep_below(
    figure: &mut Figure,
    layout: &Layout,
    container: &str,
    boxes: &[(String, ObjectBox)],
) -> Result<()> {
    let Some(old_bottom) = layout.get(container).map(|placed| placed.bounds().max.y) else {
        return Ok(());
    };
    let new_bottom = figure.bounds(container)?.max.y;
    for (id, dropped) in boxes {
        let rect = dropped.rect();
        if rect.center().y > old_bottom && rect.min.y < new_bottom && new_bottom > old_bottom {
            figure.move_by(id, DVec2::Y * (new_bottom - rect.min.y).ceil())?;
        }
    }
    Ok(())
}
