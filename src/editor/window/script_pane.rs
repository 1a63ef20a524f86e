//! The script, which changes with the figure and changes the figure as it is typed in.

mod highlight;

use std::time::Duration;

use iced::keyboard::{Key, key::Named};
use iced::widget::text::Wrapping;
use iced::widget::text_editor::{Action, Binding, Content, Cursor, KeyPress, Position, Status};
use iced::widget::{
    button, column, container, mouse_area, operation, row, space, text, text_editor,
};
use iced::{Center, Fill, Point, mouse};
use lucide_icons::Icon;

use super::pasteboard::PasteboardMessage;
use super::{App, Element, Message, actions, theme, widgets};
use crate::diagnostic::Error;
use crate::editor::opening::{check_drawable, lacking};
use crate::script::Draft;

/// How long typing must pause before the script runs.
const TYPING_PAUSE: Duration = Duration::from_millis(180);
/// The height of the status bar and the line above it.
const HEIGHT_BELOW_PANE: f32 = 27.0;
/// The id of the text editor's widget.
const FIELD: &str = "script";
/// Marks the edits that typing makes, so that those in quick succession are one step of Undo.
const UNDO_GROUP: &str = "typing the script";

/// The state of the pane in which the script is shown and edited.
#[derive(Default)]
pub(super) struct ScriptPane {
    content: Content,
    /// The draft's text when the pane last held the same.
    synced_text: String,
    /// Counts edits, so that a run of an earlier text is dropped.
    serial: u64,
    /// Whether the pane holds typing that has not been run.
    has_pending_edits: bool,
    /// The serial number of the edit whose run was last started.
    running: Option<u64>,
    /// Messages that wait for the typed text to run, the oldest first.
    deferred: Vec<Message>,
    /// Whether the pane's top edge is being dragged.
    is_dragging: bool,
}

impl ScriptPane {
    /// Whether the pane holds typing that has not been run.
    pub fn has_pending_edits(&self) -> bool {
        self.has_pending_edits
    }

    pub fn is_dragging(&self) -> bool {
        self.is_dragging
    }

    /// Empties the pane for another figure. A run that is under way will be ignored.
    pub fn clear(&mut self) {
        *self = Self { serial: self.serial + 1, ..Self::default() };
    }

    /// Moves the caret to a line and a character, both counted from 0, or as near as the text
    /// allows.
    fn go_to(&mut self, line: usize, character: usize) {
        let line = line.min(self.content.line_count().saturating_sub(1));
        let text = self.content.line(line).unwrap_or_default().text;
        let column = text.char_indices().nth(character).map_or(text.len(), |(byte, _)| byte);
        self.content.move_to(Cursor { position: Position { line, column }, selection: None });
    }
}

#[derive(Clone)]
pub(super) enum ScriptMessage {
    Edited(Action),
    /// The error bar was clicked, which takes the caret to the error.
    GoToFault,
    /// The pane's title was pressed, which starts to resize the pane.
    GrabEdge,
}

/// A text editor's usual key bindings, except that a letter with Ctrl types nothing and so reaches
/// the window as a shortcut.
pub(super) fn default_binding(press: KeyPress) -> Option<Binding<Message>> {
    let is_command = press.modifiers.command() && !press.modifiers.alt();
    Binding::from_key_press(press)
        .filter(|binding| !(is_command && matches!(binding, Binding::Insert(_))))
}

/// Runs a text as the draft's script. A figure that cannot be drawn counts as a fault, just as a
/// script that cannot be run does.
fn try_text(draft: &Draft, text: &str) -> Draft {
    let mut draft = draft.with_text(text);
    draft.fault = check_drawable(&draft).err();
    draft
}

impl App {
    pub(super) fn update_script(&mut self, message: ScriptMessage) {
        match message {
            ScriptMessage::Edited(action) => {
                let is_edit = action.is_edit();
                self.script.content.perform(action);
                if is_edit {
                    self.script.serial += 1;
                    self.script.has_pending_edits = true;
                    let serial = self.script.serial;
                    self.after(TYPING_PAUSE, move |app| app.run_script(serial));
                }
            }
            ScriptMessage::GoToFault => {
                if let Some((line, column)) = self.fault_position() {
                    self.script.go_to(line - 1, column.saturating_sub(1));
                    self.tasks.push(operation::focus(FIELD));
                }
            }
            ScriptMessage::GrabEdge => self.script.is_dragging = true,
        }
    }

    /// Holds back a message that needs the figure while typed text has yet to run, and all input
    /// after it. Returns the message if it can be handled now. The window goes on being drawn
    /// however long the script takes.
    pub(super) fn defer_if_script_pending(&mut self, message: Message) -> Option<Message> {
        let needs_figure = match &message {
            Message::Resume(_) | Message::Window(_) => return Some(message),
            Message::Pasteboard(
                PasteboardMessage::Moved { .. } | PasteboardMessage::Resized(_),
            ) => false,
            Message::Pasteboard(_)
            | Message::Act(_)
            | Message::Inspector(_)
            | Message::Outline(_)
            | Message::Popup(_) => true,
            _ => false,
        };
        if self.script.deferred.is_empty() && !(self.script.has_pending_edits && needs_figure) {
            return Some(message);
        }
        self.script.deferred.push(message);
        self.run_script(self.script.serial);
        None
    }

    /// Runs the pane's text in the background, unless edit `serial` is out of date or already
    /// running, and then replays the deferred messages.
    fn run_script(&mut self, serial: u64) {
        let is_wanted =
            move |app: &Self| app.script.serial == serial && app.script.has_pending_edits;
        if !is_wanted(self) || self.script.running.replace(serial) == Some(serial) {
            return;
        }
        let draft = self.bench.draft().clone();
        let text = self.script.content.text();
        self.run_job(
            "Running the script",
            move || Ok(try_text(&draft, &text)),
            move |app, draft| {
                match draft {
                    Ok(draft) if is_wanted(app) => app.accept_script(draft),
                    Err(error) if is_wanted(app) => {
                        let mut draft = Draft::clone(app.bench.draft());
                        draft.script = draft.script.with_text(&app.script.content.text());
                        draft.fault = Some(error);
                        app.accept_script(draft);
                    }
                    _ => {}
                }
                for message in std::mem::take(&mut app.script.deferred) {
                    let task = app.update(message);
                    app.tasks.push(task);
                }
            },
        );
    }

    /// Gives the workbench the draft that the pane's text made.
    fn accept_script(&mut self, draft: Draft) {
        draft.text().clone_into(&mut self.script.synced_text);
        self.script.has_pending_edits = false;
        self.bench.propose(draft, Some(UNDO_GROUP.into()));
    }

    /// Runs what has been typed without waiting for a pause.
    pub(super) fn finish_script(&mut self) {
        if self.script.has_pending_edits {
            self.accept_script(try_text(self.bench.draft(), &self.script.content.text()));
        }
    }

    /// Whether the pane is open. An error in the script opens it whatever the preference.
    fn shows_script(&self) -> bool {
        self.preferences.shows_script || self.bench.draft().fault.is_some()
    }

    /// Puts the draft's text in the pane, with the caret on the error or on the first line that
    /// changed. If lines were only added, the caret goes to the last.
    pub(super) fn catch_up_script(&mut self) {
        let text = self.bench.draft().text();
        if !self.shows_script() || self.script.has_pending_edits || self.script.synced_text == text
        {
            return;
        }
        let unchanged_lines = self
            .script
            .synced_text
            .lines()
            .zip(text.lines())
            .take_while(|(old, new)| old == new)
            .count();
        let has_grown =
            unchanged_lines > 0 && unchanged_lines == self.script.synced_text.lines().count();
        self.script.content = Content::with_text(text);
        text.clone_into(&mut self.script.synced_text);
        self.script.go_to(if has_grown { usize::MAX } else { unchanged_lines }, 0);
        if let Some((line, column)) = self.fault_position() {
            self.script.go_to(line - 1, column.saturating_sub(1));
        }
    }

    /// Resizes the pane while its edge is dragged, and saves the height on release (`None`).
    pub(super) fn drag_script_edge(&mut self, at: Option<Point>) {
        if !self.script.is_dragging {
            return;
        }
        match at {
            Some(at) => {
                self.preferences.script_height = self.size.height - at.y - HEIGHT_BELOW_PANE
            }
            None => {
                self.script.is_dragging = false;
                let height = self.script_height();
                self.update_preferences(|preferences| preferences.script_height = height);
            }
        }
    }

    fn script_height(&self) -> f32 {
        self.preferences.script_height.min(self.size.height - 240.0).max(90.0).round()
    }

    /// The line and column of the script's error, counted from 1, if it is in this script rather
    /// than one that it imports.
    fn fault_position(&self) -> Option<(usize, usize)> {
        let draft = self.bench.draft();
        let (name, line, column) = draft.fault.as_ref()?.location()?;
        (name == draft.script.name()).then_some((line.max(1), column))
    }

    /// The bar that shows the script's error. It lies over the foot of the pasteboard, so that it
    /// hides none of what is being typed.
    pub(super) fn view_fault(&self, fault: &Error) -> Element<'_> {
        let place = match (self.fault_position(), fault.location()) {
            (Some((line, _)), _) => format!("Line {line}: "),
            (None, Some((name, line, _))) => format!("{name}, line {line}: "),
            (None, None) => String::new(),
        };
        let hint = widgets::hint(fault).unwrap_or_default();
        let color = self.colors().danger;
        let description = text(format!("{place}{} {hint}", widgets::sentence(fault.message())))
            .size(theme::SMALL_SIZE)
            .color(color);
        // The line itself may be out of sight.
        let line = self
            .fault_position()
            .and_then(|(line, _)| self.bench.draft().text().lines().nth(line - 1));
        let line = line.map(|line| {
            text(widgets::shortened(line.trim(), 100)).font(theme::MONO).size(theme::SMALL_SIZE)
        });
        let content = row![
            widgets::icon(Icon::CircleAlert, 14.0).color(color),
            column![description, line].spacing(2)
        ]
        .spacing(7)
        .align_y(Center);
        let go_to_fault = button(content)
            .width(Fill)
            .padding([5, 10])
            .style(theme::quiet(false))
            .on_press(Message::Script(ScriptMessage::GoToFault));
        let choose = (!lacking(&self.bench.draft().figure).is_empty()).then(|| {
            widgets::text_button("Choose Files…", false)
                .on_press(Message::Act(actions::Action::Sources))
        });
        let background = self.colors().raised;
        let bar = container(row![go_to_fault, choose].align_y(Center))
            .style(move |_| theme::surface(background).border(iced::border::color(color).width(1)));
        container(iced::widget::opaque(bar)).align_bottom(Fill).into()
    }

    pub(super) fn view_script(&self) -> Element<'_> {
        if !self.shows_script() {
            return space().into();
        }
        let draft = self.bench.draft();
        let explanation = if draft.is_flat() {
            "Type here or work on the page; each follows the other."
        } else {
            "Your text is kept. Changes made on the page go in a block at its end."
        };
        let title = row![
            widgets::heading("Script"),
            widgets::clipped(
                widgets::label(explanation).size(theme::SMALL_SIZE).style(widgets::faint)
            )
        ];
        let title = title.push(widgets::note(format!(
            "line {}",
            self.script.content.cursor().position.line + 1
        )));
        let edge = mouse_area(container(title.spacing(10)).padding([4, 10]).width(Fill))
            .interaction(mouse::Interaction::ResizingVertically)
            .on_press(Message::Script(ScriptMessage::GrabEdge));
        let binding = |press: KeyPress| match (&press.key, press.status) {
            (Key::Named(Named::Tab), Status::Focused { .. }) => {
                Some(Binding::Sequence(vec![Binding::Insert(' '); 4]))
            }
            _ => default_binding(press),
        };
        // While there are edits that have not run, the error may be on another line or gone.
        let fault_line = if self.script.has_pending_edits {
            None
        } else {
            self.fault_position().map(|(line, _)| line - 1)
        };
        let field = text_editor(&self.script.content)
            .id(FIELD)
            .on_action(|action| Message::Script(ScriptMessage::Edited(action)))
            .key_binding(binding)
            .font(theme::MONO)
            .size(theme::SMALL_SIZE)
            .line_height(1.45)
            .wrapping(Wrapping::WordOrGlyph)
            .padding([6, 10])
            .height(Fill)
            .style(theme::text_area)
            .highlight_with::<highlight::RhaiHighlighter>(
                highlight::HighlightSettings { fault_line, is_dark: self.colors().is_dark },
                highlight::format,
            );
        column![widgets::line(Fill, 1), edge, field].height(self.script_height()).into()
    }
}
