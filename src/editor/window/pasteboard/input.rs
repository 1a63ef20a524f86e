//! The mouse over the pasteboard.

use std::time::{Duration, Instant};

use glam::DVec2;
use iced::mouse::{self, Button, Interaction, ScrollDelta};
use iced::widget::canvas::{Action, Geometry, Program};
use iced::{Event, Point, Rectangle, Renderer, Theme};

use super::super::{App, Message};
use super::PasteboardMessage;
use crate::editor::workbench::explore::PAN_PER_NOTCH_PX;
use crate::editor::workbench::gesture::Tool;
use crate::editor::workbench::handles::Handle;

/// The longest time between the clicks of a double click. It is longer than the toolkit's, since a
/// click is timed only once a slow frame has been drawn.
const DOUBLE_CLICK: Duration = Duration::from_millis(500);

/// An invisible canvas that turns mouse events into messages, and chooses the pointer's shape.
pub(super) struct PointerInput<'a>(pub &'a App);

#[derive(Default)]
pub(super) struct PointerState {
    /// The pointer's place in the window, taken from the events themselves. The cursor that comes
    /// with an event is where the pointer was after all the events that arrived together.
    at: Point,
    /// The button that was pressed over the pasteboard and is still down.
    held: Option<Button>,
    /// The time and place of a left click that may turn out to be the first of a double click.
    last_click: Option<(Instant, Point)>,
}

impl Program<Message> for PointerInput<'_> {
    type State = PointerState;

    fn update(
        &self,
        state: &mut PointerState,
        event: &Event,
        bounds: Rectangle,
        cursor: mouse::Cursor,
    ) -> Option<Action<Message>> {
        let Event::Mouse(event) = event else { return None };
        if let mouse::Event::CursorMoved { position } = event {
            state.at = *position;
        }
        let is_covered =
            self.0.popup.is_some() || !self.0.dialogs.is_empty() || cursor.is_levitating();
        let is_over = bounds.contains(state.at) && !is_covered;
        let local = DVec2::new((state.at.x - bounds.x).into(), (state.at.y - bounds.y).into());
        let message = match *event {
            mouse::Event::CursorMoved { .. }
                if bounds.contains(state.at)
                    || state.held.is_some()
                    || self.0.pasteboard.hover.is_some() =>
            {
                PasteboardMessage::Moved { at: local, is_over }
            }
            mouse::Event::CursorLeft if state.held.is_none() => {
                PasteboardMessage::Moved { at: local, is_over: false }
            }
            mouse::Event::ButtonPressed(
                button @ (Button::Left | Button::Middle | Button::Right),
            ) if is_over && state.held.is_none() => {
                let is_second_click = |(time, at): (Instant, Point)| {
                    time.elapsed() < DOUBLE_CLICK && at.distance(state.at) < 5.0
                };
                let is_double =
                    state.last_click.take().is_some_and(is_second_click) && button == Button::Left;
                state.last_click =
                    (button == Button::Left && !is_double).then(|| (Instant::now(), state.at));
                // The right button opens a menu, which takes its release.
                state.held = (button != Button::Right).then_some(button);
                if is_double {
                    PasteboardMessage::DoubleClicked
                } else {
                    PasteboardMessage::Pressed(button, state.at)
                }
            }
            mouse::Event::ButtonReleased(button) if state.held == Some(button) => {
                state.held = None;
                PasteboardMessage::Released
            }
            mouse::Event::WheelScrolled { delta } if is_over => {
                PasteboardMessage::Scrolled(match delta {
                    ScrollDelta::Lines { x, y } => DVec2::new(x.into(), y.into()),
                    ScrollDelta::Pixels { x, y } => {
                        DVec2::new(x.into(), y.into()) / PAN_PER_NOTCH_PX
                    }
                })
            }
            _ => return None,
        };
        Some(Action::publish(message.into()))
    }

    fn draw(
        &self,
        _: &PointerState,
        _: &Renderer,
        _: &Theme,
        _: Rectangle,
        _: mouse::Cursor,
    ) -> Vec<Geometry> {
        Vec::new()
    }

    fn mouse_interaction(
        &self,
        state: &PointerState,
        _: Rectangle,
        _: mouse::Cursor,
    ) -> Interaction {
        let app = self.0;
        let bench = &app.bench;
        let Some(at) = app.pasteboard.hover.map(|at| bench.camera.on_page(at)) else {
            return Interaction::None;
        };
        match (app.tool(), bench.handle_at(at)) {
            _ if app.outline.is_dragging() => Interaction::Copy,
            _ if state.held == Some(Button::Middle) => Interaction::Grabbing,
            (Tool::Pan, _) if state.held.is_some() => Interaction::Grabbing,
            (Tool::Pan, _) | (_, Some(Handle::Knob)) => Interaction::Grab,
            (_, Some(Handle::Gap(0))) => Interaction::ResizingHorizontally,
            (_, Some(Handle::Gap(_))) => Interaction::ResizingVertically,
            (_, Some(Handle::Edge(side))) => {
                let outward = bench
                    .frame_of(bench.selection())
                    .map_or(side, |frame| frame.page_from_frame.transform_vector2(side));
                // Opposite directions share a cursor, so four cursors serve the eight.
                let octant =
                    (outward.to_angle().to_degrees() / 45.0).round().rem_euclid(4.0) as usize;
                [
                    Interaction::ResizingHorizontally,
                    Interaction::ResizingDiagonallyDown,
                    Interaction::ResizingVertically,
                    Interaction::ResizingDiagonallyUp,
                ][octant % 4]
            }
            (Tool::Select, None) if bench.is_on_movable_part(at) => Interaction::Move,
            (Tool::Select, None) => Interaction::None,
            (Tool::Text, _) => Interaction::Text,
            _ => Interaction::Crosshair,
        }
    }
}
