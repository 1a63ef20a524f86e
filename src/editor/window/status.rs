//! The status bar, and the message that says why something was not done.

use std::sync::{Arc, Weak};
use std::time::Duration;

use iced::widget::{button, column, container, row, space, text};
use iced::{Center, Fill, FillPortion, border};
use lucide_icons::Icon;

use super::actions::Action;
use super::dialogs::Dialog;
use super::jobs::Continuation;
use super::{App, Element, Message, keys, menus, theme, widgets};
use crate::diagnostic::{Error, Remark};
use crate::editor::workbench::Notice;
use crate::editor::workbench::gesture::Tool;
use crate::script::Draft;

/// The state of the status bar and of the notice over the pasteboard.
#[derive(Default)]
pub(super) struct StatusBar {
    /// The notice that is shown.
    notice: Option<Notice>,
    /// Counts notices, so that the timer of one does not take away the next.
    serial: u64,
    /// The draft as it was at the last update, by which an edit is noticed.
    draft: Weak<Draft>,
    /// The picture's warnings that the user has already been told of.
    shown_warnings: Vec<Remark>,
    /// Failures to write to the user's folders, which are shown once and then listed with the
    /// warnings.
    storage_warnings: Vec<String>,
    /// A failure to write to the user's folders that is still to be shown.
    new_storage_error: Option<Error>,
}

impl StatusBar {
    /// Shows a failure to write to the user's folders, unless the same one has been shown before.
    pub fn warn_once(&mut self, error: Error) {
        if !self.storage_warnings.iter().any(|earlier| earlier == error.message()) {
            self.storage_warnings.push(error.message().to_owned());
            self.new_storage_error = Some(error);
        }
    }

    /// Takes the notice away.
    pub fn clear(&mut self) {
        self.notice = None;
    }
}

/// How to use a tool, or the 3D viewport that has been entered.
fn tool_hint(tool: Tool, is_in_viewport: bool) -> &'static str {
    match tool {
        _ if is_in_viewport => {
            "Drag to turn, with Shift to move, and with Alt to roll. The wheel zooms, a click points, and Escape leaves."
        }
        Tool::Select => {
            "Drag to move or select. The wheel steps through slices, and with Ctrl zooms."
        }
        Tool::Pan => {
            "Drag to move the page. The space bar or the middle button does this with any tool."
        }
        Tool::Crosshair => "Click or drag in a view to move all that are linked to it.",
        Tool::Contrast => {
            "Drag across a view for the window, and up or down for the level. Shift takes the overlay."
        }
        Tool::Crop => {
            "Drag over the part of a view or a picture to keep, or click it and drag its edges."
        }
        Tool::Brush => {
            "Drag over a head in a 3D viewport to peel it there, and with Alt to put it back."
        }
        Tool::Text => "Click where the text should start.",
        Tool::Shape(_) => "Drag to draw. Shift keeps it square or level.",
    }
}

impl App {
    /// Shows the next notice, if there is one, and sets the timer that takes it away.
    pub(super) fn catch_up_status(&mut self) {
        // An error is out of date once an edit has gone through.
        let draft = Arc::downgrade(self.bench.draft());
        if !std::mem::replace(&mut self.status.draft, draft.clone()).ptr_eq(&draft) {
            self.status.notice.take_if(|notice| matches!(notice, Notice::Failed(_)));
        }
        let pending =
            self.status.new_storage_error.take().map(Notice::Failed).or_else(|| self.new_warning());
        let Some(notice) = self.bench.notice.take().or(pending) else { return };
        let seconds = if matches!(notice, Notice::Done(_)) { 4 } else { 12 };
        self.status.notice = Some(notice);
        self.status.serial += 1;
        let serial = self.status.serial;
        self.after(Duration::from_secs(seconds), move |app| {
            if app.status.serial == serial {
                app.status.notice = None;
            }
        });
    }

    /// Finds a warning of the picture that has not been shown since it began to apply. Warnings
    /// wait while a drag or a movie is going on.
    fn new_warning(&mut self) -> Option<Notice> {
        if self.playing.is_some()
            || self.bench.has_gesture()
            || self.inspector.is_sliding()
            || self.bench.notice.is_some()
        {
            return None;
        }
        let is_warning = |remark: &&Remark| matches!(remark, Remark::Warning(_));
        let warnings: Vec<Remark> =
            self.pasteboard.remarks().iter().filter(is_warning).cloned().collect();
        let earlier = std::mem::replace(&mut self.status.shown_warnings, warnings);
        if self.status.shown_warnings.is_empty() {
            self.status.notice.take_if(|notice| matches!(notice, Notice::Warning(_)));
        }
        let new = self.status.shown_warnings.iter().find(|warning| !earlier.contains(warning))?;
        Some(Notice::Warning(new.text().to_owned()))
    }

    /// All warnings and notes: about the user's folders, from the script, and from the picture.
    fn remarks(&self) -> Vec<Remark> {
        let mut remarks: Vec<Remark> =
            self.status.storage_warnings.iter().cloned().map(Remark::Warning).collect();
        if !self.bench.figure().objects.is_empty() {
            remarks.extend_from_slice(&self.bench.draft().remarks);
        }
        remarks.extend_from_slice(self.pasteboard.remarks());
        remarks
    }

    /// Opens a dialog that lists the warnings and notes.
    pub(super) fn show_remarks(&mut self) {
        let line = |remark: &Remark| match remark {
            Remark::Warning(text) => format!("Warning: {}", widgets::sentence(text)),
            Remark::Note(text) => widgets::sentence(text),
        };
        let lines: Vec<String> = self.remarks().iter().map(line).collect();
        let body = if lines.is_empty() { "There are none.".into() } else { lines.join("\n\n") };
        self.open_dialog(Dialog::question("Warnings and notes", body, [], "Close"));
    }

    /// The card over the foot of the pasteboard, with a notice or why the figure cannot be drawn.
    pub(super) fn view_notice(&self) -> Option<Element<'_>> {
        let colors = self.colors();
        let (mark, color, message, hint) = match (&self.status.notice, &self.bench.drawing_fault) {
            (Some(Notice::Done(text)), _) => (Icon::Check, colors.accent, text.clone(), None),
            (Some(Notice::Warning(text)), _) => {
                (Icon::TriangleAlert, colors.warning, widgets::sentence(text), None)
            }
            (Some(Notice::Failed(error)), _) | (None, Some(error)) => (
                Icon::CircleAlert,
                colors.danger,
                widgets::sentence(error.message()),
                widgets::hint(error),
            ),
            (None, None) => return None,
        };
        let end: Element<'_> = match self.status.notice {
            Some(_) => widgets::icon_button(Icon::X, 22.0, false)
                .on_press_with(|| Continuation::message(|app| app.status.clear()))
                .into(),
            None => widgets::text_button("Sources…", false)
                .on_press(Message::Act(Action::Sources))
                .into(),
        };
        let caption =
            container(column![text(message), hint.map(widgets::note)].spacing(2)).max_width(480);
        let content =
            row![widgets::icon(mark, 16.0).color(color), caption, end].spacing(10).align_y(Center);
        let card = iced::widget::opaque(container(content).padding([8, 12]).style(theme::raised));
        Some(container(card).center_x(Fill).align_bottom(Fill).padding([36, 14]).into())
    }

    /// The label and the bar of a job that is taking a while. The bar's lit part only sweeps to and
    /// fro, since it is not known how long a file takes to decompress.
    fn view_progress(&self) -> Option<Element<'_>> {
        let (label, elapsed) = self.jobs.noticeable()?;
        let phase = ((elapsed.as_millis() / 120) % 24) as u16;
        // The lit part goes there and back in 24 steps.
        let before = phase.min(24 - phase);
        let colors = self.colors();
        let bar = |color| move |_: &iced::Theme| theme::surface(color).border(border::rounded(2));
        let lit = container(space()).width(FillPortion(6)).height(4).style(bar(colors.accent));
        let track = row![
            space().width(FillPortion(before + 1)),
            lit,
            space().width(FillPortion(13 - before))
        ];
        let caption =
            widgets::label(format!("{}… {} s", widgets::shortened(label, 60), elapsed.as_secs()))
                .size(theme::SMALL_SIZE);
        Some(
            row![caption, container(track).width(110).style(bar(colors.line))]
                .spacing(8)
                .align_y(Center)
                .into(),
        )
    }

    pub(super) fn view_status(&self) -> Element<'_> {
        let is_editing = self.start.is_none();
        let hover = if is_editing { self.pasteboard.hover } else { None };
        let readings = hover.map(|at| self.bench.readings(at));
        let reading = |(name, value): (String, String)| {
            let name = widgets::label(widgets::shortened(&name, 28))
                .size(theme::SMALL_SIZE)
                .style(widgets::faint);
            row![name, widgets::label(value).size(theme::SMALL_SIZE)].spacing(6).into()
        };
        let has_room_for_hint = readings.as_ref().is_none_or(|readings| readings.len() < 2);
        let hint = (is_editing && has_room_for_hint).then(|| {
            widgets::label(keys::for_platform(tool_hint(
                self.bench.tool,
                self.bench.entered().is_some(),
            )))
            .size(theme::SMALL_SIZE)
            .style(widgets::faint)
        });
        let left = row(readings.into_iter().flatten().map(reading)).push(hint).spacing(18);

        let remarks = if is_editing { self.remarks() } else { Vec::new() };
        let warnings = remarks.iter().filter(|remark| matches!(remark, Remark::Warning(_))).count();
        let (mark, color, count, noun) = match warnings {
            0 => (Icon::Info, self.colors().faint, remarks.len(), "note"),
            _ => (Icon::TriangleAlert, self.colors().warning, warnings, "warning"),
        };
        let small =
            |content: Element<'static>| button(content).padding([2, 8]).style(theme::quiet(false));
        let remarks = (count > 0).then(|| {
            let caption =
                widgets::label(format!("{count} {noun}{}", if count == 1 { "" } else { "s" }));
            let content = row![
                widgets::icon(mark, 13.0).color(color),
                caption.size(theme::SMALL_SIZE).color(color)
            ];
            small(content.spacing(5).align_y(Center).into())
                .on_press(Message::Act(Action::ShowRemarks))
        });
        let zoom = is_editing.then(|| {
            let percent = widgets::label(format!("{:.0}%", self.bench.camera.zoom() * 100.0))
                .size(theme::SMALL_SIZE);
            menus::opener(small(percent.into()), || self.zoom_menu())
        });
        let bar = row![widgets::clipped(left), self.view_progress(), remarks, zoom];
        container(bar.spacing(8).align_y(Center)).padding([0, 10]).height(26).align_y(Center).into()
    }
}
