//! A layer's histogram, in its own colours, with handles for its range and its threshold.

use iced::widget::canvas::{Action, Frame, Geometry, Path, Program, Text};
use iced::{Color, Event, Point, Rectangle, Renderer, Size, Theme, mouse};

use super::transfer::KnotDrag;
use super::{InspectorMessage, PlotOwner};
use crate::editor::window::Message;
use crate::editor::window::theme::{self, Colors};
use crate::editor::workbench::layers::{BINS, Histogram, LevelHandle};

pub(super) const HEIGHT: f32 = 88.0;
/// The top and bottom of the bars. The threshold's handle is above them.
pub(super) const BARS: [f32; 2] = [10.0, 54.0];
/// The top and bottom of the strip of colours. The range's handles are under it.
const RAMP: [f32; 2] = [55.0, 63.0];
/// Half the width of a handle, which is also the margin at each side.
const HANDLE: f32 = 6.0;

/// The canvas that shows a histogram.
pub(super) struct Plot<'a>(pub &'a Histogram);

/// Where the pointer last was, and what it drags.
#[derive(Default)]
pub(super) struct PlotState {
    at: Point,
    held: Option<LevelHandle>,
    knot: Option<KnotDrag>,
}

impl Plot<'_> {
    fn owner(&self) -> PlotOwner {
        if self.0.is_probe { PlotOwner::Probe } else { PlotOwner::Layer }
    }

    /// The data's value at an x in a plot of some width.
    pub fn value(&self, x: f32, width: f32) -> f32 {
        let [low, high] = self.0.domain;
        low + (high - low) * ((x - HANDLE) / (width - 2.0 * HANDLE)).clamp(0.0, 1.0)
    }

    /// The x of one of the data's values in a plot of some width.
    pub fn place(&self, value: f32, width: f32) -> f32 {
        let [low, high] = self.0.domain;
        HANDLE + (width - 2.0 * HANDLE) * ((value - low) / (high - low)).clamp(0.0, 1.0)
    }

    /// The x of a level's handle. A layer with no threshold has that handle at the far left.
    fn handle(&self, level: LevelHandle, width: f32) -> f32 {
        self.0.level(level).map_or(HANDLE, |value| self.place(value, width)).round()
    }

    /// The handle that a press at a point would take.
    fn level_at(&self, at: Point, width: f32) -> Option<LevelHandle> {
        let distance = |level| (self.handle(level, width) - at.x).abs();
        if at.y >= BARS[1] {
            let is_high = at.x
                > self
                    .handle(LevelHandle::Low, width)
                    .midpoint(self.handle(LevelHandle::High, width));
            return Some(if is_high { LevelHandle::High } else { LevelHandle::Low });
        }
        (self.0.level(LevelHandle::Threshold).is_some()
            || distance(LevelHandle::Threshold) <= 2.0 * HANDLE)
            .then_some(LevelHandle::Threshold)
    }
}

impl Program<Message> for Plot<'_> {
    type State = PlotState;

    fn update(
        &self,
        state: &mut PlotState,
        event: &Event,
        bounds: Rectangle,
        cursor: mouse::Cursor,
    ) -> Option<Action<Message>> {
        let is_new_place =
            cursor.land().position().is_some_and(|at| std::mem::replace(&mut state.at, at) != at);
        match event {
            Event::Mouse(mouse::Event::ButtonPressed(mouse::Button::Left)) => {
                let at = cursor.position_in(bounds)?;
                state.knot = self.take_knot(at, bounds.width);
                state.held =
                    if state.knot.is_none() { self.level_at(at, bounds.width) } else { None };
                return None;
            }
            Event::Mouse(mouse::Event::ButtonReleased(mouse::Button::Left)) => {
                state.held = None;
                state.knot = None;
            }
            Event::Mouse(mouse::Event::CursorMoved { .. }) if is_new_place => {}
            _ => return None,
        }
        if let Some(held) = &state.knot {
            let at = Point::new(state.at.x - bounds.x, state.at.y - bounds.y);
            return Some(Action::publish(
                InspectorMessage::SlideKnots(
                    self.owner(),
                    self.moved_knots(held, at, bounds.width),
                )
                .into(),
            ));
        }
        let value = self.value(state.at.x - bounds.x, bounds.width);
        state.held.map(|level| {
            Action::publish(InspectorMessage::SlideLevel(self.owner(), level, value.into()).into())
        })
    }

    fn draw(
        &self,
        _: &PlotState,
        renderer: &Renderer,
        theme: &Theme,
        bounds: Rectangle,
        _: mouse::Cursor,
    ) -> Vec<Geometry> {
        let colors = Colors::of(theme);
        let scale = &self.0.scale;
        let width = bounds.width;
        let mut frame = Frame::new(renderer, bounds.size());
        let mut fill = |[left, right]: [f32; 2], [top, bottom]: [f32; 2], color: Color| {
            frame.fill_rectangle(
                Point::new(left, top),
                Size::new(right - left, bottom - top),
                color,
            );
        };
        fill([HANDLE, width - HANDLE], BARS, colors.field);
        let edge =
            |bin: usize| (HANDLE + (width - 2.0 * HANDLE) * bin as f32 / BINS as f32).round();
        for (bin, height) in self.0.heights.iter().enumerate() {
            let across = [edge(bin), edge(bin + 1)];
            let value = self.value(across[0].midpoint(across[1]), width);
            let strength = if scale.visibility.passes(value) { 1.0 } else { 0.3 };
            let top = BARS[1] - (height * (BARS[1] - BARS[0] - 2.0)).round();
            fill(across, [top, BARS[1]], colors.faint.scale_alpha(0.85 * strength));
            fill(across, RAMP, theme::from_data(scale.color_of(value)).scale_alpha(strength));
        }
        let has_threshold = self.0.level(LevelHandle::Threshold).is_some();
        if has_threshold {
            let x = self.handle(LevelHandle::Threshold, width);
            fill([x - 0.5, x + 0.5], [BARS[0], RAMP[1]], colors.accent);
        }
        for (level, tip, base) in [
            (LevelHandle::Threshold, BARS[0], 1.0),
            (LevelHandle::Low, RAMP[1], RAMP[1] + 9.0),
            (LevelHandle::High, RAMP[1], RAMP[1] + 9.0),
        ] {
            let x = self.handle(level, width);
            let arrow = Path::new(|path| {
                path.move_to(Point::new(x, tip));
                path.line_to(Point::new(x - HANDLE + 0.5, base));
                path.line_to(Point::new(x + HANDLE - 0.5, base));
                path.close();
            });
            let color = if level == LevelHandle::Threshold { colors.accent } else { colors.text };
            frame.fill(
                &arrow,
                color.scale_alpha(if self.0.level(level).is_some() { 1.0 } else { 0.45 }),
            );
        }
        self.draw_knots(&mut frame, colors.text);
        let [min, max] = self.0.domain.map(|end| self.0.label(end));
        let [low, high] = scale.range.map(|end| self.0.label(end));
        let threshold = self
            .0
            .level(LevelHandle::Threshold)
            .map(|at| format!(", threshold {}", self.0.label(at)));
        // The software renderer repaints only to the right of a text's place, so none is centred.
        let middle = format!("{low} to {high}{}", threshold.unwrap_or_default());
        let start = width / 2.0 - 2.7 * middle.chars().count() as f32;
        let labels = [
            (min, HANDLE, iced::Left.into(), colors.faint),
            (middle, start, iced::Left.into(), colors.text),
            (max, width - HANDLE, iced::Right.into(), colors.faint),
        ];
        for (content, x, align_x, color) in labels {
            frame.fill_text(Text {
                content,
                position: Point::new(x, HEIGHT - 15.0),
                color,
                size: 11.0.into(),
                font: theme::SANS,
                align_x,
                ..Text::default()
            });
        }
        vec![frame.into_geometry()]
    }

    fn mouse_interaction(
        &self,
        state: &PlotState,
        bounds: Rectangle,
        cursor: mouse::Cursor,
    ) -> mouse::Interaction {
        match state.held.or_else(|| self.level_at(cursor.position_in(bounds)?, bounds.width)) {
            Some(_) => mouse::Interaction::ResizingHorizontally,
            None => mouse::Interaction::None,
        }
    }
}
