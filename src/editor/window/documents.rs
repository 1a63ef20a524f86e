//! Opening, saving and closing figures, bringing data into them, and exporting them.

use std::path::{Path, PathBuf};

use super::dialogs::{Dialog, FilePurpose, describe_error};
use super::jobs::{Continuation, JobKind};
use super::{App, start};
use crate::diagnostic::{Error, Remark, Result};
use crate::editor::opening::{self, Opened, Opening, check_drawable, lacking};
use crate::editor::workbench::insert::{DroppedData, study};
use crate::editor::workbench::{Notice, Workbench};
use crate::export::write_atomically;
use crate::formats::{file_name, file_stem, is_same_file, read_text};
use crate::property::Value;
use crate::publish::Export;
use crate::script::{Draft, is_figure};
use crate::sources::SourceSpec;
use crate::standard::StandardStore;

/// The text that a new start-up script is given.
const STARTUP_SCRIPT: &str = "\
// Every new figure starts as the figure that this script makes.
page(#{ width: 183, font_size: 7 });
";

/// What is to happen once unsaved work has been saved or discarded.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum PendingAction {
    Open(Opening),
    Close,
    Quit,
}

/// What can be done with a figure that has just been read.
enum Readiness {
    /// Some of its sources need a file.
    LacksFiles,
    /// It has its files, but drawing it fails.
    Faulty(Error),
    Drawable,
}

impl Readiness {
    fn of(draft: &Draft) -> Self {
        if !lacking(&draft.figure).is_empty() {
            return Self::LacksFiles;
        }
        match check_drawable(draft) {
            Ok(()) => Self::Drawable,
            Err(error) => Self::Faulty(error),
        }
    }
}

impl App {
    /// The name of the figure's file, or "untitled".
    pub(super) fn document_name(&self) -> String {
        self.bench.path().map_or(opening::UNTITLED.into(), file_name)
    }

    /// Whether closing the figure would lose something, counting typing in the script that has not
    /// run.
    pub(super) fn is_unsaved(&self) -> bool {
        self.start.is_none() && (self.bench.is_unsaved() || self.script.has_pending_edits())
    }

    /// Goes on to `next`, after asking whether to save if there is unsaved work.
    pub(super) fn confirm_if_unsaved(&mut self, next: PendingAction) {
        self.dialogs.clear();
        if !self.is_unsaved() {
            return self.proceed(next);
        }
        let after_saving = next.clone();
        let answers = [
            ("Don't Save", Continuation::message(|app| app.proceed(next))),
            ("Save", Continuation::message(|app| app.save(Some(after_saving)))),
        ];
        let title = format!("Save the changes to {}?", self.document_name());
        self.open_dialog(Dialog::question(
            title,
            "They are lost if you do not.",
            answers,
            "Cancel",
        ));
    }

    /// Whether there is unsaved work other than what the user has agreed to discard. There may be,
    /// since the window stays in use while files are read and written.
    fn has_newer_work(&self) -> bool {
        self.is_unsaved()
            && (self.script.has_pending_edits()
                || self.bench.draft().text() != self.discarded_script)
    }

    /// Goes on to `next` without asking. The script as it now stands may be lost.
    pub(super) fn proceed(&mut self, next: PendingAction) {
        self.bench.draft().text().clone_into(&mut self.discarded_script);
        match next {
            PendingAction::Open(opening) => self.open(opening),
            PendingAction::Close => {
                self.document += 1;
                self.start = Some(start::StartPage::default());
                self.library.keep_only(&[]);
            }
            // An export that was cut off would be lost without a word.
            PendingAction::Quit if self.jobs.is_running(JobKind::Exporting) => {
                self.bench.say("voxfig will close when the export has ended");
                self.after(std::time::Duration::from_millis(200), |app| {
                    if app.has_newer_work() {
                        app.confirm_if_unsaved(PendingAction::Quit);
                    } else {
                        app.proceed(PendingAction::Quit);
                    }
                });
            }
            PendingAction::Quit => {
                self.disk.close();
                self.tasks.push(iced::exit());
            }
        }
    }

    pub(super) fn open(&mut self, opening: Opening) {
        let library = self.library.clone();
        let folders = self.folders.clone();
        let name = opening
            .figure
            .as_ref()
            .or(opening.data.first())
            .map_or("a new figure".into(), |path| file_name(path));
        self.finish_opening(name, move || opening.open(&library, Some(&folders)));
    }

    /// Reads a figure and its data in the background, and then shows it, asks for the files that it
    /// lacks, or says why it cannot be drawn. `name` is what messages call the figure.
    pub(super) fn finish_opening(
        &mut self,
        name: String,
        open: impl Fn() -> Result<Opened> + Clone + Send + 'static,
    ) {
        let attempt = open.clone();
        let work = move || {
            let opened = attempt()?;
            let readiness = Readiness::of(&opened.draft);
            Ok((opened, readiness))
        };
        let label = format!("Opening {name}");
        self.run_job_of_kind(JobKind::Opening, label, work, move |app, outcome| {
            app.lacking_data = Default::default();
            let wanted = StandardStore::of(&app.library).take_wanted();
            if wanted.is_empty() {
                return app.show_opened(&name, outcome);
            }
            let (attempt, same_name) = (open.clone(), name.clone());
            app.ask_to_fetch_for_opening(
                wanted,
                move || drop(attempt().map(|opened| check_drawable(&opened.draft))),
                move |app| app.finish_opening(name, open),
                move |app| app.show_opened(&same_name, outcome),
            );
        });
    }

    /// Shows a figure that has been read, asks for the files that it lacks, or says why it cannot be drawn.
    fn show_opened(&mut self, name: &str, outcome: Result<(Opened, Readiness)>) {
        match outcome {
            Err(error) => self.show_error(&format!("Cannot open {name}"), &error),
            Ok((opened, Readiness::LacksFiles)) => self.ask_for_sources(Some(opened)),
            Ok((opened, Readiness::Faulty(error))) => {
                let answer =
                    ("Open It to Mend", Continuation::message(|app| app.replace_document(opened)));
                let body = describe_error(&error);
                self.open_dialog(Dialog::question(
                    format!("Cannot draw {name}"),
                    body,
                    [answer],
                    "Cancel",
                ));
            }
            Ok((opened, Readiness::Drawable)) => self.replace_document(opened),
        }
    }

    /// Puts a figure in place of the open one, after asking if that has been edited meanwhile.
    pub(super) fn replace_document(&mut self, opened: Opened) {
        if self.has_newer_work() {
            let open = Continuation::message(|app| {
                app.finish_typing();
                app.bench.draft().text().clone_into(&mut app.discarded_script);
                app.replace_document(opened);
            });
            let body =
                format!("{} has changed meanwhile, and that would be lost.", self.document_name());
            return self.open_dialog(Dialog::question(
                "The other figure is ready",
                body,
                [("Open It Anyway", open)],
                "Cancel",
            ));
        }
        self.library.keep_only(&opened.draft.figure.files());
        if let Some(path) = opened.path.as_ref().filter(|path| path.exists()) {
            self.update_preferences(|preferences| preferences.remember(path));
        }
        self.bench = opened.into_workbench();
        self.bench.snapping = self.preferences.snapping;
        self.document += 1;
        self.start = None;
        self.playing = None;
        self.inspector = Default::default();
        self.outline = Default::default();
        self.pasteboard.clear();
        self.script.clear();
        self.status.clear();
    }

    /// Opens the start-up script, and first makes it if there is none.
    pub(super) fn edit_startup_script(&mut self) {
        let path = self.folders.startup_script();
        let created = if path.exists() {
            Ok(())
        } else {
            write_atomically(&path, |file| file.write_all(STARTUP_SCRIPT.as_bytes()))
        };
        match created {
            Ok(()) => self.confirm_if_unsaved(PendingAction::Open(Opening::of(path))),
            Err(error) => self.bench.fail(error),
        }
    }

    /// Takes files that were chosen or dropped. A script is opened, with any data as its sources.
    /// Otherwise pictures and data are added to the open figure, at `on_screen` if they were
    /// dropped on the pasteboard; with no figure open, data starts a new one.
    pub(super) fn open_or_add_files(
        &mut self,
        paths: Vec<PathBuf>,
        on_screen: Option<glam::DVec2>,
    ) {
        // A picture that carries a script is still only a picture to a figure that is open.
        let opens_as_figure = |path: &PathBuf| {
            is_figure(path) && (self.start.is_some() || !opening::is_picture(path))
        };
        let (scripts, rest): (Vec<PathBuf>, Vec<PathBuf>) =
            paths.into_iter().partition(opens_as_figure);
        let (pictures, data): (Vec<PathBuf>, Vec<PathBuf>) =
            rest.into_iter().partition(|path| opening::is_picture(path));
        let figure = scripts.into_iter().next();
        if figure.is_some() || self.start.is_some() {
            if figure.is_none() && data.is_empty() {
                return self.bench.fail(
                    Error::new("a picture needs a figure to go in")
                        .with_hint("open or start one first"),
                );
            }
            return self.confirm_if_unsaved(PendingAction::Open(Opening {
                figure,
                data,
                ..Opening::default()
            }));
        }
        for path in pictures {
            self.load_and_place(vec![DroppedData::File(path.clone())], move |bench, _| {
                bench.add_picture(&path, on_screen)
            });
        }
        if !data.is_empty() {
            let inputs = data.into_iter().map(DroppedData::File).collect();
            self.load_and_place(inputs, move |bench, inputs| bench.drop_data(inputs, on_screen));
        }
    }

    /// Reads data in the background, and then calls `place` to put it on the page. `inputs` must
    /// not be empty.
    pub(super) fn load_and_place(
        &mut self,
        inputs: Vec<DroppedData>,
        place: impl FnOnce(&mut Workbench, &[DroppedData]) + Send + 'static,
    ) {
        let figure = self.bench.figure().clone();
        let name = match &inputs[0] {
            DroppedData::Source(name) => name.clone(),
            DroppedData::File(path) | DroppedData::Raw(path, _) => file_name(path),
        };
        let label = format!("Reading {name}");
        let work = move || {
            let read = |input: &DroppedData| match input {
                DroppedData::File(path) => opening::load(&figure.library, path),
                _ => match input.dataset(&figure)? {
                    Some(dataset) => study(&dataset),
                    None => Err(Error::new(format!("the source `{name}` has no file"))
                        .with_hint("choose Swap or Relink in its menu")),
                },
            };
            inputs.iter().try_for_each(read).map(|()| inputs)
        };
        self.work_on_figure(label, work, |app, inputs| {
            app.finish_typing();
            place(&mut app.bench, &inputs);
        });
    }

    /// Sets sources of the open figure to files, once the figure is known to draw with them.
    pub(super) fn swap_sources(&mut self, files: Vec<(String, PathBuf)>) {
        let opened = self.bench.as_opened();
        let work = move || {
            let values = opened.values_for(&files)?;
            let draft = opened.with_presets(&values)?.draft;
            if lacking(&draft.figure).is_empty() {
                check_drawable(&draft)?;
            }
            for (name, _) in files.iter().filter(|(_, path)| !path.as_os_str().is_empty()) {
                if let Some(dataset) = draft.figure.reader().unplaced(name)? {
                    study(&dataset)?;
                }
            }
            Ok(values)
        };
        self.work_on_figure("Reading the data", work, |app, values: Vec<(String, Value)>| {
            app.finish_typing();
            app.bench.preset(&values);
            app.library.keep_only(&app.bench.draft().figure.files());
        });
    }

    /// Saves the figure, asking for a name if it has none, and then goes on to `next`.
    pub(super) fn save(&mut self, next: Option<PendingAction>) {
        match self.bench.path().map(Path::to_owned) {
            Some(path) => self.save_to(&path, next),
            None => self.choose_file(FilePurpose::SaveAs(next.map(Box::new))),
        }
    }

    /// Saves the figure to a file, and goes on to `next` if that succeeds. It asks first if another
    /// program has changed the figure's file.
    pub(super) fn save_to(&mut self, path: &Path, next: Option<PendingAction>) {
        if self.bench.path() == Some(path)
            && let Ok((text, _)) = read_text(path)
            && text != self.bench.saved_text()
        {
            let path = path.to_owned();
            let replace = Continuation::message(move |app| {
                app.bench.set_saved_text(&text);
                app.save_to(&path, next);
            });
            let body = "Saving replaces what was written there. Save As keeps both.";
            return self.open_dialog(Dialog::question(
                self.changed_on_disk_title(),
                body,
                [("Replace", replace)],
                "Cancel",
            ));
        }
        if let Err(error) = self.bench.save(path) {
            let reassurance = if path.is_file() { "The file is as it was. " } else { "" };
            let body = format!(
                "{}\n\n{reassurance}Your changes are still here; Save As can put them elsewhere.",
                describe_error(&error)
            );
            return self.open_dialog(Dialog::question(
                "The figure was not saved",
                body,
                [],
                "Close",
            ));
        }
        self.update_preferences(|preferences| preferences.remember(path));
        let draft = self.bench.draft();
        let has_demo_data =
            draft.figure.sources.values().any(|source| source.spec == SourceSpec::PHANTOM);
        let caveat = if draft.fault.is_some() {
            ", with the error in its script"
        } else if has_demo_data {
            ", without the demo data"
        } else {
            ""
        };
        self.bench.say(format!("Saved {}{caveat}", file_name(path)));
        if let Some(next) = next {
            self.proceed(next);
        }
    }

    /// Writes a script that states every object outright. The open figure keeps its own file.
    pub(super) fn save_flat(&mut self, path: &Path) {
        let is_open_script = self.bench.path().is_some_and(|open| is_same_file(open, path));
        let saved = if is_open_script {
            Err(Error::new("a flat copy would replace the script that is open")
                .with_hint("give it another name"))
        } else {
            let figure = self.bench.figure();
            let folder = path.parent().unwrap_or(path);
            let text = figure.check_not_input(path).and_then(|()| figure.to_script(folder));
            text.and_then(|text| write_atomically(path, |file| file.write_all(text.as_bytes())))
        };
        match saved {
            Ok(()) => self.bench.say(format!("Saved a flat copy as {}", file_name(path))),
            Err(error) => self.show_error("The copy was not saved", &error),
        }
    }

    /// The default path of a file that is made from this figure: beside the script, with its name.
    pub(super) fn suggested_path(&self, extension: &str) -> PathBuf {
        let name = self.bench.path().map_or("figure".into(), file_stem);
        self.bench.draft().folder().join(format!("{name}.{extension}"))
    }

    /// Writes the figure as `voxfig render` does, in the background. `then` is called with the
    /// written file, and returns the notice to show.
    pub(super) fn export(
        &mut self,
        path: PathBuf,
        options: Export,
        then: fn(&Path) -> Result<String>,
    ) {
        let draft = self.bench.draft().clone();
        let label = format!("Exporting {}", file_name(&path));
        let work = move || {
            if let Some(fault) = &draft.fault {
                return Err(fault.clone());
            }
            let remarks = draft.figure.export(&path, &options)?;
            Ok((then(&path)?, remarks))
        };
        self.run_job_of_kind(JobKind::Exporting, label, work, |app, outcome| match outcome {
            Ok((done, remarks)) => {
                let is_new = |remark: &&Remark| {
                    !remark.is_note() && !app.pasteboard.remarks().contains(remark)
                };
                app.bench.notice = Some(match remarks.iter().find(is_new) {
                    Some(warning) => Notice::Warning(format!("{done}; {}", warning.text())),
                    None => Notice::Done(done),
                });
            }
            Err(error) => app.show_error("The figure was not exported", &error),
        });
    }

    /// Exports the present frame as a PDF, and opens that in the system's viewer.
    pub(super) fn print(&mut self) {
        let path = self.folders.state.join("print").join(file_name(&self.suggested_path("pdf")));
        let options = Export::at(self.preferences.export_dpi.max(300.0));
        self.export(path, Export { frame: Some(self.bench.frame()), ..options }, |path| {
            open::that_detached(path).map_err(|_| {
                Error::new("no program was found to open a PDF")
                    .with_hint(format!("the page to print is {}", path.display()))
            })?;
            Ok(format!("Handed {} to the system, to print from its viewer", path.display()))
        });
    }
}
