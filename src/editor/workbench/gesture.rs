//! Gestures: from a press, through any number of drags, to a release or Escape.
//!
//! Every drag step is worked out afresh from the figure and the layout as they were at the press,
//! so errors never pile up, a release is one step of the history, and Escape leaves no trace.

mod arrange;
mod crop;
mod draw;

use std::sync::Arc;

use glam::DVec2;

use super::Workbench;
use super::camera::PageCamera;
use super::dissect::RoiDrag;
use super::explore::Windowing;
use super::handles::{Handle, SelectionFrame};
use super::orbit::Orbit;
use super::pick::ancestry;
use super::snap::{Guide, SnapTargets};
use super::under::{BrushStroke, InstrumentDrag};
use crate::document::schema::Ability;
use crate::render::Layout;
use crate::space::Rect;

/// A press that moves less than this is a click.
const DRAG_THRESHOLD_PX: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tool {
    Select,
    Pan,
    Crosshair,
    Contrast,
    Crop,
    /// Marks the region of a head that is peeled.
    Brush,
    Text,
    /// Draws the kind of object that has this name.
    Shape(&'static str),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Keys {
    pub shift: bool,
    /// Ctrl, or Cmd on macOS.
    pub command: bool,
    pub alt: bool,
    /// Z, which moves a probe in depth.
    pub depth: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pointer {
    pub on_screen: DVec2,
    pub keys: Keys,
}

enum GestureKind {
    Pan(PageCamera),
    Marquee,
    /// With the object under the pointer, which a mere click selects alone or lets go of.
    Move {
        frame: SelectionFrame,
        clicked: Option<String>,
    },
    Resize(SelectionFrame, DVec2),
    Turn(SelectionFrame),
    LineEnd(String, usize),
    Draw(&'static str),
    /// By a handle, or else by drawing the part to keep.
    Crop(String, Option<DVec2>),
    Contrast(Windowing),
    Crosshair(String),
    Orbit(Orbit),
    Roi(Box<RoiDrag>),
    /// Its frame on its parent.
    Inset(String),
    Instrument(InstrumentDrag),
    Brush(BrushStroke),
}

pub(super) struct Gesture {
    kind: GestureKind,
    start: Pointer,
    start_mm: DVec2,
    has_moved: bool,
    layout: Arc<Layout>,
    /// The objects that it acts on.
    subjects: Vec<String>,
    selection_before: Vec<String>,
    snap_targets: SnapTargets,
    feedback: Feedback,
}

/// What the page shows of a gesture, besides its effect.
#[derive(Default)]
pub(crate) struct Feedback {
    pub guides: Vec<Guide>,
    pub marquee: Option<[DVec2; 4]>,
    pub caption: String,
}

impl Gesture {
    /// A point, snapped along the free axes unless the command key is held.
    fn snapped(&mut self, point: DVec2, free_axes: DVec2, keys: Keys) -> DVec2 {
        point + self.pull(Rect::new(point, point), free_axes, keys)
    }

    fn pull(&mut self, rect: Rect, free_axes: DVec2, keys: Keys) -> DVec2 {
        let pull;
        (pull, self.feedback.guides) =
            self.snap_targets.pull(rect, if keys.command { DVec2::ZERO } else { free_axes });
        pull
    }
}

impl Workbench {
    pub fn feedback(&self) -> Option<&Feedback> {
        self.gesture.as_ref().filter(|gesture| gesture.has_moved).map(|gesture| &gesture.feedback)
    }

    pub fn has_gesture(&self) -> bool {
        self.gesture.is_some()
    }

    /// The main button goes down, with the current tool.
    pub fn press(&mut self, pointer: Pointer) {
        self.press_with(self.tool, pointer);
    }

    pub fn press_with(&mut self, tool: Tool, pointer: Pointer) {
        self.cancel_gesture();
        let layout = self.fresh_layout();
        let (at, selection_before) =
            (self.camera.on_page(pointer.on_screen), self.selection.clone());
        let view = self.view_at(at).map(|(id, _)| id.clone());
        let orbit = self.orbit_at(at).filter(|_| tool == Tool::Select);
        let roi_drag = self.roi_drag_at(at).filter(|_| tool == Tool::Select);
        let instrument_drag = self.instrument_drag_at(at).filter(|_| !pointer.keys.shift);
        self.entered.take_if(|_| orbit.is_none() && tool != Tool::Pan);
        let kind = match (tool, self.handle_at(at)) {
            _ if roi_drag.is_some() => roi_drag.map(|own| GestureKind::Roi(own.into())),
            (Tool::Select, None) if self.inset_at(at).is_some() => {
                self.inset_at(at).map(GestureKind::Inset)
            }
            (Tool::Select, None) if instrument_drag.is_some() => {
                instrument_drag.map(GestureKind::Instrument)
            }
            _ if orbit.is_some() => orbit.map(GestureKind::Orbit),
            (Tool::Pan, _) => Some(GestureKind::Pan(self.camera)),
            (Tool::Select, Some(handle)) => {
                self.frame_of(&self.movable()).map(|frame| match handle {
                    Handle::Edge(side) => GestureKind::Resize(frame, side),
                    Handle::Knob => GestureKind::Turn(frame),
                    Handle::End(end) => GestureKind::LineEnd(self.movable().remove(0), end),
                })
            }
            (Tool::Select, None) => Some(self.pick_up(at, pointer.keys)),
            (Tool::Crop, Some(Handle::Edge(side))) => {
                Some(GestureKind::Crop(self.movable().remove(0), Some(side)))
            }
            (Tool::Crop, _) => self
                .object_at(at)
                .filter(|id| self.shown.objects[id].can(Ability::Crop))
                .or(view.filter(|id| self.shown.objects[id].can(Ability::Crop)))
                .filter(|id| !self.is_locked(id))
                .map(|id| {
                    self.select(vec![id.clone()]);
                    GestureKind::Crop(id, None)
                }),
            (Tool::Crosshair, _) if self.go_to_row(at) => None,
            (Tool::Crosshair, _) => {
                view.filter(|id| self.check_linked(id)).map(GestureKind::Crosshair)
            }
            (Tool::Contrast, _) => view
                .and_then(|id| self.windowing(&id, pointer.keys.shift))
                .map(GestureKind::Contrast),
            (Tool::Brush, _) => view.filter(|id| !self.is_locked(id)).and_then(|id| {
                self.start_stroke(&id)
                    .map_err(|error| self.fail(error))
                    .ok()
                    .map(GestureKind::Brush)
            }),
            (Tool::Shape(kind), _) => Some(GestureKind::Draw(kind)),
            (Tool::Text, _) => return self.start_typing_at(at),
        };
        let Some(kind) = kind else { return };
        let subjects =
            if matches!(kind, GestureKind::Draw(_)) { Vec::new() } else { self.movable() };
        let acts_at_once = matches!(kind, GestureKind::Crosshair(_) | GestureKind::Brush(_));
        self.gesture = Some(Gesture {
            kind,
            start: pointer,
            start_mm: at,
            has_moved: acts_at_once,
            layout,
            snap_targets: self.snap_targets(&subjects),
            subjects,
            selection_before,
            feedback: Feedback::default(),
        });
        self.drag(pointer);
    }

    /// Selects what a press is on, and says what a drag from there will do.
    fn pick_up(&mut self, at: DVec2, keys: Keys) -> GestureKind {
        let hit = if keys.command { self.object_at(at) } else { self.clicked_at(at) };
        let was_selected = hit.as_ref().is_some_and(|id| self.is_selected(id));
        match &hit {
            Some(_) if was_selected => {}
            Some(id) if keys.shift => self.toggle_selected(id),
            None if keys.shift => {}
            _ => self.select(hit.iter().cloned().collect()),
        }
        match self.frame_of(&self.movable()).filter(|_| hit.is_some()) {
            Some(frame) => GestureKind::Move { frame, clicked: hit.filter(|_| was_selected) },
            None => GestureKind::Marquee,
        }
    }

    /// A second click in the same place goes into a group, a text or a viewport.
    pub fn double_click(&mut self, pointer: Pointer) {
        self.fresh_layout();
        let at = self.camera.on_page(pointer.on_screen);
        let target = self.object_at(at).zip(self.clicked_at(at));
        let Some((object, clicked)) =
            target.filter(|_| self.tool == Tool::Select && pointer.keys == Keys::default())
        else {
            return self.press(pointer);
        };
        if object == clicked && self.shown.objects[&object].can(Ability::EditText) {
            return self.start_typing(&object);
        }
        if object == clicked && self.layout[&object].model.is_some() {
            self.select(vec![object.clone()]);
            self.entered = Some(object);
            return;
        }
        let inside =
            ancestry(&self.shown, &object).into_iter().take_while(|id| *id != clicked).last();
        self.select(vec![inside.unwrap_or(object)]);
        self.press(pointer);
    }

    /// Selects what a menu at this place is about.
    pub fn select_for_menu(&mut self, pointer: Pointer) {
        self.cancel_gesture();
        self.fresh_layout();
        let hit = self.clicked_at(self.camera.on_page(pointer.on_screen));
        if !hit.as_ref().is_some_and(|id| self.is_selected(id)) {
            self.select(hit.into_iter().collect());
        }
    }

    pub fn drag(&mut self, pointer: Pointer) {
        let Some(mut gesture) = self.gesture.take() else { return };
        let moved_px = pointer.on_screen - gesture.start.on_screen;
        gesture.has_moved |= moved_px.length() >= DRAG_THRESHOLD_PX;
        if gesture.has_moved {
            self.follow(&mut gesture, pointer, moved_px);
        }
        self.gesture = Some(gesture);
    }

    fn follow(&mut self, gesture: &mut Gesture, pointer: Pointer, moved_px: DVec2) {
        let (at, keys) = (self.camera.on_page(pointer.on_screen), pointer.keys);
        let moved = self.camera.rounded(at - gesture.start_mm);
        match &mut gesture.kind {
            GestureKind::Instrument(own) => {
                let placed = &gesture.layout[&own.id];
                gesture.feedback.caption =
                    self.follow_instrument_drag(own, placed, at, keys).unwrap_or_default();
            }
            GestureKind::Brush(own) => {
                let placed = &gesture.layout[&own.id];
                gesture.feedback.caption =
                    self.follow_stroke(own, placed, at, keys).unwrap_or_default();
            }
            GestureKind::Pan(camera) => {
                self.camera = *camera;
                self.camera.pan(moved_px);
            }
            GestureKind::Marquee => {
                let area = Rect::new(gesture.start_mm, at);
                let kept = gesture.selection_before.iter().filter(|_| gesture.start.keys.shift);
                self.select(kept.cloned().chain(self.objects_in(area)).collect());
                gesture.feedback.marquee = Some(area.corners());
            }
            &mut GestureKind::Move { frame, .. } => self.follow_move(gesture, frame, moved, keys),
            &mut GestureKind::Resize(frame, side) => {
                self.follow_resize(gesture, frame, side, moved, keys)
            }
            &mut GestureKind::Turn(frame) => self.follow_turn(gesture, frame, at, keys),
            GestureKind::LineEnd(id, end) => {
                self.follow_line_end(&id.clone(), *end, gesture, moved, keys)
            }
            &mut GestureKind::Draw(kind) => self.follow_drawing(gesture, kind, moved, keys),
            GestureKind::Crop(id, side) => {
                self.follow_crop(&id.clone(), *side, gesture, moved, keys)
            }
            GestureKind::Contrast(windowing) => {
                gesture.feedback.caption = self.follow_windowing(windowing, moved_px)
            }
            GestureKind::Crosshair(id) => self.point_cursor_at(id, &gesture.layout[&*id], at),
            GestureKind::Inset(id) => {
                _ = self.follow_inset(id, &gesture.layout, [gesture.start_mm, at])
            }
            GestureKind::Roi(roi_drag) => {
                gesture.feedback.caption = self
                    .follow_roi_drag(
                        roi_drag,
                        &gesture.layout,
                        [gesture.start_mm, at],
                        gesture.start.keys,
                    )
                    .unwrap_or_default();
            }
            GestureKind::Orbit(orbit) => {
                let keys = Keys { command: keys.command, ..gesture.start.keys };
                gesture.feedback.caption = self.follow_orbit(
                    orbit,
                    &gesture.layout[&orbit.id],
                    [gesture.start_mm, at],
                    keys,
                );
            }
        }
    }

    pub fn release(&mut self, pointer: Pointer) {
        self.drag(pointer);
        let Some(mut gesture) = self.gesture.take() else { return };
        match (&gesture.kind, gesture.has_moved) {
            (GestureKind::Move { clicked: Some(id), .. }, false) if pointer.keys.shift => {
                self.toggle_selected(id)
            }
            (GestureKind::Move { clicked: Some(id), .. }, false) => self.select(vec![id.clone()]),
            (&GestureKind::Draw(kind), false) => {
                self.follow_drawing(&mut gesture, kind, draw::default_size(kind), Keys::default())
            }
            (GestureKind::Orbit(orbit), false) => {
                self.point_in_scene(&orbit.id, &gesture.layout[&orbit.id], gesture.start_mm)
            }
            (GestureKind::Instrument(own), false) if self.entered().is_some() => {
                self.point_in_scene(&own.id, &gesture.layout[&own.id], gesture.start_mm)
            }
            (GestureKind::Roi(roi_drag), false) if pointer.keys.alt => self.remove_roi(roi_drag),
            (GestureKind::Crop(id, None), true) => self.finish_crop(id, &gesture),
            _ => {}
        }
        if matches!(gesture.kind, GestureKind::Draw(_)) {
            self.tool = Tool::Select;
        }
        self.keep_preview();
        if matches!(gesture.kind, GestureKind::Move { .. })
            && !gesture.has_moved
            && !pointer.keys.shift
        {
            self.go_to_row(self.camera.on_page(pointer.on_screen));
        }
    }

    fn cancel_gesture(&mut self) -> bool {
        let Some(gesture) = self.gesture.take() else { return false };
        if let GestureKind::Pan(camera) = gesture.kind {
            self.camera = camera;
        }
        self.drop_preview();
        self.select(gesture.selection_before);
        true
    }

    /// Abandons whatever is half done; false if nothing is.
    pub fn cancel(&mut self) -> bool {
        let was_typing = self.typing.take().is_some();
        let was_dragging = self.cancel_gesture();
        let was_previewing = self.draft.fault.is_none() && self.shown != self.draft.figure;
        self.drop_preview();
        was_typing || was_dragging || was_previewing
    }

    /// What Escape does: cancels, or else goes back to selecting, or else leaves a group.
    pub fn escape(&mut self) {
        if self.cancel() {
            return;
        }
        if self.entered().is_some() {
            self.entered = None;
            return;
        }
        if self.tool != Tool::Select {
            self.tool = Tool::Select;
            return;
        }
        let parents = self.selection.iter().filter_map(|id| self.shown.parent(id));
        self.select(parents.map(|group| group.id.clone()).collect());
    }
}
