//! The bar under an animated figure, which plays and scrubs it.

use std::time::{Duration, Instant};

use iced::widget::{column, container, row, slider, tooltip};
use iced::{Center, Fill};
use lucide_icons::Icon;

use super::actions::Action;
use super::{App, Element, Message, keys, theme, widgets};

/// How long playback waits before it looks again, when the last frame is still being drawn.
const RETRY_DELAY: Duration = Duration::from_millis(8);

/// One run of playback: the frame at which it began, and when.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Playback {
    first_frame: usize,
    started: Instant,
}

impl App {
    pub(super) fn toggle_playing(&mut self) {
        let start = Playback { first_frame: self.bench.frame(), started: Instant::now() };
        self.playing = if self.playing.is_none() { Some(start) } else { None };
        self.advance(start);
    }

    /// Stops playback and goes to a frame.
    pub(super) fn show_frame(&mut self, frame: usize) {
        self.playing = None;
        self.bench.go_to_frame(frame);
    }

    /// Shows the frame that is due, and sets a timer for the next. Frames that could not be drawn
    /// in time are skipped. The timers of a run that has been stopped end here.
    fn advance(&mut self, playing: Playback) {
        let can_play = self.bench.frame_count() > 1 && self.bench.drawing_fault.is_none();
        if !can_play || self.start.is_some() {
            self.playing = None;
        }
        if self.playing != Some(playing) {
            return;
        }
        let fps = self.bench.figure().typed_page().map_or(1.0, |page| page.fps);
        let played = playing.started.elapsed().as_secs_f64() * fps;
        let mut wait = RETRY_DELAY;
        if self.bench.is_drawn() {
            self.bench
                .go_to_frame((playing.first_frame + played as usize) % self.bench.frame_count());
            wait = Duration::from_secs_f64((1.0 - played.fract()) / fps);
        }
        self.after(wait, move |app| app.advance(playing));
    }

    /// The bar, or `None` if the figure is not animated.
    pub(super) fn view_timeline(&self) -> Option<Element<'_>> {
        if !self.bench.figure().is_animated() {
            return None;
        }
        let last = self.bench.frame_count() - 1;
        let button = |icon, name: &str, action: Action| {
            let tip = format!("{name}   {}", keys::shortcut(&action).unwrap_or_default());
            let button = widgets::icon_button(icon, 26.0, false).on_press(Message::Act(action));
            widgets::tip(button, tip, tooltip::Position::Top)
        };
        let (icon, name) =
            if self.playing.is_some() { (Icon::Pause, "Pause") } else { (Icon::Play, "Play") };
        let fps = self.bench.figure().typed_page().map_or(1.0, |page| page.fps);
        let frame = self.bench.frame();
        let position = format!("frame {frame} of 0–{last}  ·  {:.1} s", frame as f64 / fps);
        let scrubber = slider(0..=last as u32, frame as u32, |frame| {
            Message::Act(Action::ShowFrame(frame as usize))
        });
        let bar = row![
            button(Icon::StepBack, "Previous frame", Action::PreviousFrame),
            button(icon, name, Action::Play),
            button(Icon::StepForward, "Next frame", Action::NextFrame),
            container(scrubber).padding([0, 10]),
            widgets::label(position).size(theme::SMALL_SIZE).width(150),
        ];
        Some(
            column![
                widgets::line(Fill, 1),
                container(bar.spacing(2).align_y(Center)).padding([3, 8])
            ]
            .into(),
        )
    }
}
