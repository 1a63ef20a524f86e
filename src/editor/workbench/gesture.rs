//! Gestures: from a press, through any number of drags, to a release or Escape.
//!
//! Every drag step is worked out afresh from the figure and the layout as they were at the press,
//! so errors never pile up, a release is one step of the history, and Escape leaves no trace.

mod arrange;
mod crop;
mod draw;
mod moving;

use std::sync::Arc;

use glam::DVec2;

use super::Workbench;
use super::camera::PageCamera;
use super::commands::Command;
use super::containers::gaps::GapDrag;
use super::containers::landing::Landing;
use super::containers::{is_in_flow, is_solved};
use super::dissect::RoiDrag;
use super::explore::Windowing;
use super::handles::{Handle, SelectionFrame};
use super::layers::LayerRole;
use super::orbit::Orbit;
use super::pick::ancestry;
use super::snap::{Guide, SnapTargets};
use super::under::{BrushStroke, InstrumentDrag};
use crate::document::schema::Ability;
use crate::layout::Layout;
use crate::space::Rect;

/// A press that moves less than this many screen pixels is a click.
const DRAG_THRESHOLD_PX: f64 = 3.0;

/// The mode that decides what a press on the page does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tool {
    Select,
    Pan,
    /// Moves the cursor of linked views.
    Crosshair,
    /// Changes a layer's window and level.
    Contrast,
    Crop,
    /// Marks the region of a head that is peeled.
    Brush,
    Text,
    /// Draws the kind of object that has this name.
    Shape(&'static str),
}

/// The modifier keys that are held.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Keys {
    pub shift: bool,
    /// Whether Ctrl is held, or Cmd on macOS.
    pub command: bool,
    pub alt: bool,
    /// Whether Z is held, which moves a probe in depth.
    pub depth: bool,
}

/// The pointer's position in screen pixels, and the keys that are held.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pointer {
    pub on_screen: DVec2,
    pub keys: Keys,
}

/// What a gesture does, with the state that it needs from the time of the press.
enum GestureKind {
    /// Pans the page, starting from this camera.
    Pan(PageCamera),
    /// Selects the objects that a dragged rectangle touches. A click without a drag selects the
    /// container that has this id.
    Marquee(Option<String>),
    /// Moves the selection.
    Move {
        frame: SelectionFrame,
        /// The object under the pointer, if it or a container round it was selected already. A
        /// click without a drag selects it alone, or with Shift deselects it.
        clicked: Option<String>,
    },
    /// Resizes the selection by one side or corner, given as in [`Handle::Edge`].
    Resize(SelectionFrame, DVec2),
    /// Widens or narrows the gaps of the selected container.
    Gap(GapDrag),
    /// Turns the selection by its knob.
    Turn(SelectionFrame),
    /// Moves the start (0) or the end (1) of the line that has this id.
    LineEnd(String, usize),
    /// Draws a new object of the kind that has this name.
    Draw(&'static str),
    /// Crops an object by one side or corner, or with `None` by a marquee round the part to keep.
    Crop(String, Option<DVec2>),
    Contrast(Windowing),
    /// Moves the cursor in the view that has this id.
    Crosshair(String),
    Orbit(Orbit),
    Roi(Box<RoiDrag>),
    /// Moves an inset's frame over its parent view.
    Inset(String),
    Instrument(InstrumentDrag),
    Brush(BrushStroke),
}

/// A gesture in progress.
pub(super) struct Gesture {
    kind: GestureKind,
    start: Pointer,
    start_mm: DVec2,
    /// Whether the gesture counts as a drag rather than a click.
    has_moved: bool,
    /// The layout at the time of the press.
    layout: Arc<Layout>,
    /// The ids of the objects that the gesture acts on.
    subjects: Vec<String>,
    selection_before: Vec<String>,
    snap_targets: SnapTargets,
    feedback: Feedback,
    /// What a release would do, if the preview only shows objects being carried.
    pending_drop: Option<moving::PendingDrop>,
}

/// What the page shows of a gesture, besides its effect.
#[derive(Default)]
pub(crate) struct Feedback {
    pub guides: Vec<Guide>,
    /// The corners of the dragged rectangle, in page millimetres.
    pub marquee: Option<[DVec2; 4]>,
    /// The place in a container where the dragged objects would land.
    pub landing: Option<Landing>,
    /// A short text about the gesture, such as the new size. It may be empty.
    pub caption: String,
}

impl Gesture {
    /// Snaps a point along the axes where `free_axes` is not zero, unless the command key is held.
    fn snapped(&mut self, point: DVec2, free_axes: DVec2, keys: Keys) -> DVec2 {
        point + self.snap_offset(Rect::new(point, point), free_axes, keys)
    }

    /// Returns how much further a rectangle must move to snap, and shows the guides for that.
    /// Nothing snaps while the command key is held.
    fn snap_offset(&mut self, rect: Rect, free_axes: DVec2, keys: Keys) -> DVec2 {
        let free_axes = if keys.command { DVec2::ZERO } else { free_axes };
        let (offset, guides) = self.snap_targets.snap_offset(rect, free_axes);
        self.feedback.guides = guides;
        offset
    }
}

impl Workbench {
    /// What to show of the gesture, or `None` if nothing is being dragged.
    pub fn feedback(&self) -> Option<&Feedback> {
        self.gesture.as_ref().filter(|gesture| gesture.has_moved).map(|gesture| &gesture.feedback)
    }

    pub fn has_gesture(&self) -> bool {
        self.gesture.is_some()
    }

    /// Handles a press of the main button with the current tool.
    pub fn press(&mut self, pointer: Pointer) {
        self.press_with(self.tool, pointer);
    }

    /// Handles a press as if `tool` were the current tool.
    pub fn press_with(&mut self, tool: Tool, pointer: Pointer) {
        self.cancel_gesture();
        let layout = self.fresh_layout();
        let at = self.camera.on_page(pointer.on_screen);
        let selection_before = self.selection.clone();
        let Some(kind) = self.start_gesture(tool, at, pointer.keys) else { return };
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
            pending_drop: None,
        });
        self.drag(pointer);
    }

    /// Decides what a drag from a point on the page will do, and selects what it acts on. `None`
    /// means that no drag follows, though the press itself may have acted.
    fn start_gesture(&mut self, tool: Tool, at: DVec2, keys: Keys) -> Option<GestureKind> {
        let view = self.view_at(at).map(|(id, _)| id.clone());
        let orbit = if tool == Tool::Select { self.orbit_at(at) } else { None };
        // A press outside the entered viewport leaves it, unless the press only pans.
        if orbit.is_none() && tool != Tool::Pan {
            self.entered = None;
        }
        match tool {
            Tool::Select => self.start_select_gesture(at, keys, orbit),
            Tool::Pan => Some(GestureKind::Pan(self.camera)),
            Tool::Crop => self.start_crop(at, view),
            Tool::Crosshair if self.go_to_row(at) => None,
            Tool::Crosshair => {
                view.filter(|id| self.check_linked(id))?;
                Some(GestureKind::Crosshair(self.drawn_view_at(at)?.0.clone()))
            }
            Tool::Contrast => {
                let role = if keys.shift { LayerRole::Overlay } else { LayerRole::Base };
                self.windowing(&view?, role).map(GestureKind::Contrast)
            }
            Tool::Brush => {
                let id = view.filter(|id| !self.is_locked(id))?;
                self.start_stroke(&id)
                    .map_err(|error| self.fail(error))
                    .ok()
                    .map(GestureKind::Brush)
            }
            Tool::Shape(kind) => Some(GestureKind::Draw(kind)),
            Tool::Text => {
                self.start_typing_at(at);
                None
            }
        }
    }

    /// Decides what a drag with the select tool will do. What lies inside a view comes before the
    /// view itself. `orbit` is the camera drag that is on offer there, if any.
    fn start_select_gesture(
        &mut self,
        at: DVec2,
        keys: Keys,
        orbit: Option<Orbit>,
    ) -> Option<GestureKind> {
        if let Some(drag) = self.roi_drag_at(at) {
            return Some(GestureKind::Roi(Box::new(drag)));
        }
        let handle = self.handle_at(at);
        if handle.is_none() {
            if let Some(inset) = self.inset_at(at) {
                return Some(GestureKind::Inset(inset));
            }
            if !keys.shift
                && let Some(drag) = self.instrument_drag_at(at)
            {
                return Some(GestureKind::Instrument(drag));
            }
        }
        if let Some(orbit) = orbit {
            return Some(GestureKind::Orbit(orbit));
        }
        let Some(handle) = handle else { return Some(self.pick_up(at, keys)) };
        let frame = self.frame_of(&self.movable())?;
        Some(match handle {
            Handle::Edge(side) => GestureKind::Resize(frame, side),
            Handle::Gap(axis) => GestureKind::Gap(self.start_gap_drag(axis)?),
            Handle::Knob => GestureKind::Turn(frame),
            Handle::End(end) => GestureKind::LineEnd(self.movable().remove(0), end),
        })
    }

    /// Starts to crop by a handle, or else by a marquee on the object or the `view` at the point.
    fn start_crop(&mut self, at: DVec2, view: Option<String>) -> Option<GestureKind> {
        if let Some(Handle::Edge(side)) = self.handle_at(at) {
            return Some(GestureKind::Crop(self.movable().remove(0), Some(side)));
        }
        let can_crop = |id: &String| self.shown.objects[id].can(Ability::Crop);
        let id = self.object_at(at).filter(can_crop).or(view.filter(can_crop))?;
        if self.is_locked(&id) {
            return None;
        }
        self.select(vec![id.clone()]);
        Some(GestureKind::Crop(id, None))
    }

    /// Selects what a press is on, and says whether a drag from there moves it or draws a marquee.
    fn pick_up(&mut self, at: DVec2, keys: Keys) -> GestureKind {
        let hit = if keys.command { self.object_at(at) } else { self.clicked_at(at) };
        // A drag from a member of the selected container moves that container.
        let is_in_selection = |id: &String| {
            let mut above = ancestry(&self.shown, id).into_iter().skip(1);
            !keys.command
                && !keys.shift
                && above.any(|id| self.is_selected(&id) && self.shown.objects[&id].is_container())
        };
        let was_selected =
            hit.as_ref().is_some_and(|id| self.is_selected(id) || is_in_selection(id));
        // An outermost container may fill the page, so a marquee must be able to start on it.
        let is_backdrop =
            |id: &String| self.shown.objects[id].is_container() && !is_in_flow(&self.shown, id);
        if !was_selected && hit.as_ref().is_some_and(is_backdrop) {
            return GestureKind::Marquee(hit);
        }
        match &hit {
            Some(_) if was_selected => {}
            Some(id) if keys.shift => self.toggle_selected(id),
            None if keys.shift => {}
            _ => self.select(hit.iter().cloned().collect()),
        }
        match self.frame_of(&self.movable()) {
            Some(frame) if hit.is_some() => {
                GestureKind::Move { frame, clicked: if was_selected { hit } else { None } }
            }
            _ => GestureKind::Marquee(None),
        }
    }

    /// Handles a double click, which goes into a group, a text or a viewport. On a handle it
    /// makes a size or a gap automatic again.
    pub fn double_click(&mut self, pointer: Pointer) {
        self.fresh_layout();
        let at = self.camera.on_page(pointer.on_screen);
        match self.handle_at(at) {
            Some(Handle::Edge(_)) if self.tool == Tool::Select && self.can(Command::AutoSize) => {
                return self.run(Command::AutoSize);
            }
            Some(Handle::Gap(_)) => {
                let container = self.movable().remove(0);
                self.edit(|figure| figure.set(&container, "gap", ()));
                return;
            }
            _ => {}
        }
        let target = self.object_at(at).zip(self.clicked_at(at));
        let Some((object, clicked)) = target else { return self.press(pointer) };
        if self.tool != Tool::Select || pointer.keys != Keys::default() {
            return self.press(pointer);
        }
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

    /// Selects the object that a context menu at the pointer applies to.
    pub fn select_for_menu(&mut self, pointer: Pointer) {
        self.cancel_gesture();
        self.fresh_layout();
        let hit = self.clicked_at(self.camera.on_page(pointer.on_screen));
        let is_selected_container =
            |id: &String| self.is_selected(id) && self.shown.objects[id].is_container();
        let is_in_selection = |id: &String| {
            self.is_selected(id) || ancestry(&self.shown, id).iter().any(is_selected_container)
        };
        if !hit.as_ref().is_some_and(is_in_selection) {
            self.select(hit.into_iter().collect());
        }
    }

    /// Handles a movement of the pointer while the button is down.
    pub fn drag(&mut self, pointer: Pointer) {
        let Some(mut gesture) = self.gesture.take() else { return };
        let moved_px = pointer.on_screen - gesture.start.on_screen;
        gesture.has_moved |= moved_px.length() >= DRAG_THRESHOLD_PX;
        if gesture.has_moved {
            self.follow(&mut gesture, pointer, moved_px);
        }
        self.gesture = Some(gesture);
    }

    /// Whether the containers hold still during a gesture. They do not if it changes nothing in the
    /// figure, or if the point of it is to see them follow.
    fn holds_layout(&self, gesture: &Gesture) -> bool {
        match gesture.kind {
            GestureKind::Pan(_) | GestureKind::Marquee(_) | GestureKind::Gap(_) => false,
            GestureKind::Resize(..) | GestureKind::Turn(_) | GestureKind::LineEnd(..) => {
                !gesture.subjects.iter().any(|id| is_solved(&self.shown, &gesture.layout, id))
            }
            _ => true,
        }
    }

    /// Previews a gesture's effect. `moved_px` is the pointer's offset from the press.
    fn follow(&mut self, gesture: &mut Gesture, pointer: Pointer, moved_px: DVec2) {
        let at = self.camera.on_page(pointer.on_screen);
        let keys = pointer.keys;
        let moved = self.camera.rounded(at - gesture.start_mm);
        if self.holds_layout(gesture) {
            self.hold();
        }
        match &mut gesture.kind {
            GestureKind::Gap(drag) => {
                gesture.feedback.caption = self.follow_gap_drag(drag, moved, keys)
            }
            GestureKind::Instrument(drag) => {
                let placed = &gesture.layout[&drag.id];
                gesture.feedback.caption =
                    self.follow_instrument_drag(drag, placed, at, keys).unwrap_or_default();
            }
            GestureKind::Brush(stroke) => {
                let placed = &gesture.layout[&stroke.id];
                gesture.feedback.caption =
                    self.follow_stroke(stroke, placed, at, keys).unwrap_or_default();
            }
            GestureKind::Pan(camera) => {
                self.camera = *camera;
                self.camera.pan(moved_px);
            }
            GestureKind::Marquee(_) => {
                let area = Rect::new(gesture.start_mm, at);
                let mut ids = if gesture.start.keys.shift {
                    gesture.selection_before.clone()
                } else {
                    Vec::new()
                };
                ids.extend(self.objects_in(area));
                self.select(ids);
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

    /// Ends the gesture, and makes its effect one step of the history.
    pub fn release(&mut self, pointer: Pointer) {
        self.drag(pointer);
        let Some(mut gesture) = self.gesture.take() else { return };
        if let Some(drop) = &gesture.pending_drop {
            return self.drop_carried(&gesture, drop);
        }
        match (&gesture.kind, gesture.has_moved) {
            (GestureKind::Marquee(Some(id)), false) if pointer.keys.shift => {
                self.toggle_selected(id)
            }
            (GestureKind::Marquee(Some(id)), false) => self.select(vec![id.clone()]),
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
            (GestureKind::Instrument(drag), false) if self.entered().is_some() => {
                self.point_in_scene(&drag.id, &gesture.layout[&drag.id], gesture.start_mm)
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

    /// Undoes the gesture in progress, and returns whether there was one.
    fn cancel_gesture(&mut self) -> bool {
        let Some(gesture) = self.gesture.take() else { return false };
        if let GestureKind::Pan(camera) = gesture.kind {
            self.camera = camera;
        }
        self.drop_preview();
        self.select(gesture.selection_before);
        true
    }

    /// Abandons any typing, gesture or preview, and returns whether there was one.
    pub fn cancel(&mut self) -> bool {
        let was_typing = self.typing.take().is_some();
        let was_dragging = self.cancel_gesture();
        let was_previewing = self.draft.fault.is_none() && self.shown != self.draft.figure;
        self.drop_preview();
        was_typing || was_dragging || was_previewing
    }

    /// Handles Escape, which does the first of these that applies: cancels, leaves a viewport,
    /// returns to the select tool, or selects the groups round the selection.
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
        self.select_parents();
    }
}
