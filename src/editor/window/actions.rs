//! Everything that a menu, a button or a key can ask for.

use iced::{Task, clipboard};

use super::dialogs::{Dialog, FilePurpose};
use super::documents::PendingAction;
use super::jobs::Continuation;
use super::{App, Message};
use crate::editor::Opening;
use crate::editor::opening::{is_picture, typed_path};
use crate::editor::store::preferences::{Appearance, Preferences};
use crate::editor::workbench::animating::Motion;
use crate::editor::workbench::commands::Command;
use crate::editor::workbench::gesture::Tool;
use crate::editor::workbench::insert::{DroppedData, Views};
use crate::journal::Journal;

const ZOOM_STEP: f64 = std::f64::consts::SQRT_2;

/// Something that the user can ask for. Menus, buttons and keys share these, so they agree on what
/// is enabled and what is on.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Action {
    /// Runs a command on the workbench.
    Edit(Command),
    /// Switches to a tool.
    Use(Tool),
    New,
    Open(Opening),
    /// Opens the file dialog.
    Choose(FilePurpose),
    /// Opens the dialog that swaps or relinks the figure's sources.
    Sources,
    /// Asks whether to fetch the standard data that the figure lacks.
    Fetch,
    Save,
    Export,
    Print,
    Close,
    Quit,
    Cut,
    Copy,
    Paste,
    /// Adds views of the named source, or with `None`, lays it over the selected views.
    Show(String, Option<Views>),
    /// Adds the standard brain or atlas that has this name.
    AddStandard(String),
    /// Removes the source or the input that has this name.
    RemoveName(String),
    /// Asks for a coordinate to go to.
    GoTo,
    /// Opens the dialog that animates the selected views.
    Animate(Motion),
    /// Starts or pauses playback.
    Play,
    NextFrame,
    PreviousFrame,
    ShowFrame(usize),
    /// Fits the page to a journal, at one of its widths in millimetres.
    FitJournal(Box<Journal>, f64),
    CheckJournal(Box<Journal>),
    ZoomIn,
    ZoomOut,
    ZoomToPage,
    ZoomToSelection,
    ZoomToLifeSize,
    ToggleGrid,
    /// Sets the grid's spacing in millimetres, and turns the grid on.
    GridSize(f64),
    ToggleSnapping,
    ToggleScript,
    Theme(Appearance),
    /// Opens the start-up script as a figure.
    EditStartup,
    /// Lists the warnings and notes.
    ShowRemarks,
    /// Opens the help on keys and gestures.
    ShowKeys,
}

impl App {
    /// Whether an action is enabled now.
    pub(super) fn can(&self, action: &Action) -> bool {
        let bench = &self.bench;
        match action {
            Action::New
            | Action::Open(_)
            | Action::Choose(FilePurpose::Open)
            | Action::Quit
            | Action::Theme(_)
            | Action::EditStartup
            | Action::ShowKeys => true,
            _ if self.start.is_some() => false,
            Action::Edit(Command::Undo) => bench.can_undo() || self.script.has_pending_edits(),
            Action::Edit(command) => bench.can(*command),
            Action::Cut => bench.can(Command::Nudge(glam::DVec2::ZERO)),
            Action::Copy | Action::ZoomToSelection => bench.can(Command::Duplicate),
            Action::Play | Action::NextFrame | Action::PreviousFrame => bench.frame_count() > 1,
            Action::Show(_, None) | Action::Animate(_) => !bench.selected_views().is_empty(),
            Action::RemoveName(name) => !bench.draft().declares(name),
            Action::Fetch => self.lacking_data.is_any(),
            Action::Sources => !bench.draft().figure.sources.is_empty(),
            _ => true,
        }
    }

    /// Whether an action's button is lit and its menu entry ticked.
    pub(super) fn is_on(&self, action: &Action) -> bool {
        let Preferences { snapping, shows_script, theme, .. } = &self.preferences;
        let all_selected_have = |name: &str, flag: bool| {
            let selection = self.bench.selection();
            !selection.is_empty() && selection.iter().all(|id| self.bench.has_flag(id, name, flag))
        };
        match action {
            Action::Use(tool) => self.bench.tool == *tool,
            Action::Edit(Command::ToggleLocked) => all_selected_have("locked", true),
            Action::Edit(Command::ToggleHidden) => all_selected_have("visible", false),
            Action::Play => self.playing.is_some(),
            Action::ToggleGrid => snapping.to_grid,
            Action::GridSize(mm) => snapping.grid_mm == *mm,
            Action::ToggleSnapping => snapping.to_objects,
            Action::ToggleScript => *shows_script,
            Action::Theme(appearance) => theme == appearance,
            _ => false,
        }
    }

    /// Carries out an action if it is enabled, after committing whatever is being typed.
    pub(super) fn act(&mut self, action: Action) {
        let Some(Message::Act(action)) = self.defer_if_script_pending(Message::Act(action)) else {
            return;
        };
        self.popup = None;
        // In a half-typed field of the inspector, Undo takes back only the typing.
        if action == Action::Edit(Command::Undo) && self.forget_field() {
            return;
        }
        self.finish_typing();
        // Text that could not be kept is still being typed.
        if !self.can(&action) || self.bench.typing.is_some() {
            return;
        }
        match action {
            Action::Edit(command) => self.bench.run(command),
            Action::Use(tool) => {
                self.bench.cancel();
                self.bench.tool = tool;
            }
            Action::New => self.confirm_if_unsaved(PendingAction::Open(Opening::default())),
            Action::Open(opening) => self.confirm_if_unsaved(PendingAction::Open(opening)),
            Action::Choose(purpose) => self.choose_file(purpose),
            Action::Fetch => self.ask_to_fetch(),
            Action::Sources => self.ask_for_sources(None),
            Action::Save => self.save(None),
            Action::Export => self.ask_for_export(),
            Action::Print => self.print(),
            Action::Close => self.confirm_if_unsaved(PendingAction::Close),
            Action::Quit => self.confirm_if_unsaved(PendingAction::Quit),
            Action::Cut | Action::Copy => {
                let Some(text) = self.bench.copy() else { return };
                self.tasks.push(clipboard::write(text));
                if action == Action::Cut {
                    self.bench.run(Command::Delete);
                }
            }
            Action::Paste => self.tasks.push(paste()),
            Action::Show(source, views) => {
                self.load_and_place(vec![DroppedData::Source(source)], move |bench, inputs| {
                    match views {
                        Some(views) => bench.add_views(inputs, views),
                        None => bench.overlay(inputs, &bench.selected_views()),
                    }
                })
            }
            Action::AddStandard(name) => self.add_standard(name),
            Action::RemoveName(name) => self.bench.remove_name(&name),
            Action::GoTo => self.open_dialog(Dialog::go_to()),
            Action::Animate(motion) => match self.bench.plan_motion(motion) {
                Ok(plan) => self.ask_for_track(plan),
                Err(error) => self.bench.fail(error),
            },
            Action::Play => self.toggle_playing(),
            Action::NextFrame => {
                self.show_frame((self.bench.frame() + 1) % self.bench.frame_count())
            }
            Action::PreviousFrame => {
                let count = self.bench.frame_count();
                self.show_frame((self.bench.frame() + count - 1) % count);
            }
            Action::ShowFrame(frame) => self.show_frame(frame),
            Action::FitJournal(journal, width_mm) => self.bench.fit_journal(&journal, width_mm),
            Action::CheckJournal(journal) => self.check_journal(*journal),
            Action::ZoomIn => self.bench.camera.zoom_by(ZOOM_STEP, None),
            Action::ZoomOut => self.bench.camera.zoom_by(1.0 / ZOOM_STEP, None),
            Action::ZoomToPage => self.bench.camera.fit_page(),
            Action::ZoomToLifeSize => {
                self.bench.camera.zoom_by(1.0 / self.bench.camera.zoom(), None)
            }
            Action::ZoomToSelection => {
                if let Some(frame) = self.bench.frame_of(self.bench.selection()) {
                    self.bench.camera.frame(frame.bounds().grown(1.0));
                }
            }
            Action::ToggleGrid => {
                self.update_preferences(|preferences| preferences.snapping.to_grid ^= true)
            }
            Action::GridSize(mm) => self.update_preferences(|preferences| {
                preferences.snapping.grid_mm = mm;
                preferences.snapping.to_grid = true;
            }),
            Action::ToggleSnapping => {
                self.update_preferences(|preferences| preferences.snapping.to_objects ^= true)
            }
            Action::ToggleScript => {
                self.update_preferences(|preferences| preferences.shows_script ^= true)
            }
            Action::Theme(appearance) => {
                self.update_preferences(|preferences| preferences.theme = appearance)
            }
            Action::EditStartup => self.edit_startup_script(),
            Action::ShowRemarks => self.show_remarks(),
            Action::ShowKeys => self.open_dialog(Dialog::Keys),
        }
    }

    /// Changes the preferences and saves them. If they cannot be saved, the user is warned once.
    pub(super) fn update_preferences(&mut self, change: impl FnOnce(&mut Preferences)) {
        change(&mut self.preferences);
        self.bench.snapping = self.preferences.snapping;
        if let Err(error) = self.preferences.save(&self.folders) {
            self.status.warn_once(error.within("the preferences are not kept"));
        }
    }
}

/// Reads the clipboard, runs its text as a script in the background, and adds the objects. The
/// path of a picture, which is what a file manager copies, adds that picture.
fn paste() -> Task<Message> {
    clipboard::read().map(|text| {
        Continuation::message(move |app| {
            let text = text.unwrap_or_default();
            let path = typed_path(&text, &app.disk.folder);
            if is_picture(&path) && path.is_file() {
                return app.open_or_add_files(vec![path], None);
            }
            let draft = app.bench.draft().clone();
            app.work_on_figure(
                "Pasting",
                move || draft.read_excerpt(&text),
                |app, excerpt| app.bench.paste(&excerpt),
            );
        })
    })
}
