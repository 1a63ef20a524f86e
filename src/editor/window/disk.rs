//! Keeping in step with the disk: files that change or are dropped, and unsaved work.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::time::Duration;

use iced::Subscription;
use iced::futures::channel::mpsc;
use parking_lot::Mutex;

use super::dialogs::Dialog;
use super::jobs::{Continuation, JobKind};
use super::{App, Message};
use crate::editor::opening::{self, Opened, absolute, check_drawable, is_missing};
use crate::editor::store::Folders;
use crate::editor::store::recovery::{RecoveryFile, Unsaved};
use crate::formats::{file_name, read_text};
use crate::script::{Draft, Script, Settings};

/// How often files are checked. They are polled, since network file systems give no notice of a
/// change.
const POLL_INTERVAL: Duration = Duration::from_millis(500);
/// How long after an edit the recovery file is written.
const AUTOSAVE_DELAY: Duration = Duration::from_millis(400);
/// How long to gather dropped files. They come one by one, and the pointer's place only after them.
const DROP_WAIT: Duration = Duration::from_millis(150);

/// What the window knows about the files that it works with.
pub(super) struct DiskState {
    /// The folder in which a file was last chosen.
    pub folder: PathBuf,
    /// The number of the figure that was last exported (see `App::document`), and the file it went
    /// to.
    pub last_export: Option<(u64, PathBuf)>,
    /// The files that are polled for changes: the script and the files that it reads.
    watched: Vec<PathBuf>,
    /// The draft that `figure_files` was listed from.
    listed_draft: Weak<Draft>,
    /// The files that the figure reads.
    figure_files: Vec<PathBuf>,
    /// The watched files that do not exist.
    missing: Vec<PathBuf>,
    /// Files that were dropped on the window, and have not been taken yet.
    dropped: Vec<PathBuf>,
    /// This editor's recovery file. It is `None` once the editor has closed, so that a late write
    /// leaves no file behind.
    recovery_file: Arc<Mutex<Option<RecoveryFile>>>,
    /// The script that the recovery file holds, or is about to. `None` means no unsaved work.
    autosaved_script: Option<String>,
    /// Whether a write of the recovery file is waiting or under way.
    is_autosaving: bool,
    /// Counts reloads of the script's text, so that a slow one cannot overwrite a later one.
    reload_serial: u64,
    /// The recovery file that work was restored from. It is removed once this editor's own file
    /// holds that work.
    restored: Option<RecoveryFile>,
}

impl DiskState {
    pub fn new(folders: &Folders) -> Self {
        Self {
            folder: absolute(Path::new(".")),
            last_export: None,
            watched: Vec::new(),
            listed_draft: Weak::new(),
            figure_files: Vec::new(),
            missing: Vec::new(),
            dropped: Vec::new(),
            recovery_file: Arc::new(Mutex::new(Some(RecoveryFile::new(folders)))),
            autosaved_script: None,
            is_autosaving: false,
            reload_serial: 0,
            restored: None,
        }
    }

    pub fn is_missing(&self, path: &Path) -> bool {
        self.missing.iter().any(|missing| missing == path)
    }

    fn find_missing(&mut self) {
        self.missing = self.watched.iter().filter(|path| is_missing(path)).cloned().collect();
    }

    /// Removes the recovery files, when the editor closes in good order.
    pub fn close(&mut self) {
        let current = self.recovery_file.lock().take();
        for mut recovery_file in [current, self.restored.take()].into_iter().flatten() {
            recovery_file.clear();
        }
    }

    pub fn subscription(&self) -> Subscription<Message> {
        if self.watched.is_empty() {
            return Subscription::none();
        }
        Subscription::run_with(self.watched.clone(), |paths| poll_for_changes(paths.clone()))
            .map(Message::ChangedOnDisk)
    }
}

/// Polls files on a thread, and sends the path of each that changes once it has stopped changing.
/// The thread ends when the receiver is dropped.
fn poll_for_changes(paths: Vec<PathBuf>) -> mpsc::UnboundedReceiver<PathBuf> {
    let (sender, receiver) = mpsc::unbounded();
    let poll = move || {
        let fingerprint = |path: &PathBuf| {
            path.metadata().ok().map(|metadata| (metadata.len(), metadata.modified().ok()))
        };
        let mut states: Vec<_> = paths.iter().map(|path| (fingerprint(path), false)).collect();
        while !sender.is_closed() {
            std::thread::sleep(POLL_INTERVAL);
            for (path, (last, was_changing)) in paths.iter().zip(&mut states) {
                let current = fingerprint(path);
                let is_changing = current != *last;
                let has_settled = *was_changing && !is_changing;
                *last = current;
                *was_changing = is_changing;
                if has_settled {
                    sender.unbounded_send(path.clone()).ok();
                }
            }
        }
    };
    std::thread::Builder::new().spawn(poll).ok();
    receiver
}

impl App {
    /// Updates the list of watched files, and schedules an autosave if the unsaved work has
    /// changed.
    pub(super) fn catch_up_disk(&mut self) {
        let draft = self.bench.draft();
        if self.disk.listed_draft.as_ptr() != Arc::as_ptr(draft) {
            self.disk.listed_draft = Arc::downgrade(draft);
            self.disk.figure_files = draft.figure.files();
        }
        let mut watched = Vec::new();
        if self.start.is_none() {
            watched.clone_from(&self.disk.figure_files);
            watched.extend(self.bench.path().map(Path::to_owned));
        }
        if watched != self.disk.watched {
            self.disk.watched = watched;
            self.disk.find_missing();
        }
        if !self.disk.is_autosaving && self.disk.autosaved_script.as_deref() != self.unsaved_text()
        {
            self.disk.is_autosaving = true;
            self.after(AUTOSAVE_DELAY, Self::autosave);
        }
    }

    /// The script, if a figure is open and has unsaved changes.
    fn unsaved_text(&self) -> Option<&str> {
        (self.start.is_none() && self.bench.is_unsaved()).then(|| self.bench.draft().text())
    }

    /// Writes the unsaved work to the recovery file, or removes that file if there is no such work.
    fn autosave(&mut self) {
        self.disk.autosaved_script = self.unsaved_text().map(str::to_owned);
        let draft = self.bench.draft();
        let unsaved = self.disk.autosaved_script.clone().map(|script| Unsaved {
            version: 1,
            path: self.bench.path().map(Path::to_owned),
            folder: draft.folder().to_owned(),
            uses_phantom: draft.settings.uses_phantom(),
            script,
            saved_script: self.bench.saved_text().to_owned(),
        });
        let recovery_file = self.disk.recovery_file.clone();
        let restored = self.disk.restored.take();
        let write = move || {
            match (recovery_file.lock().as_mut(), unsaved) {
                (Some(recovery_file), Some(unsaved)) => recovery_file.keep(&unsaved)?,
                (Some(recovery_file), None) => recovery_file.clear(),
                (None, _) => {}
            }
            if let Some(mut restored) = restored {
                restored.clear();
            }
            Ok(())
        };
        self.in_background(write, |app, outcome| {
            app.disk.is_autosaving = false;
            if let Err(error) = outcome {
                app.status.warn_once(error.within("unsaved work would not survive a crash"));
            }
        });
    }

    /// Asks whether to restore the latest work that a stopped editor left behind, if there is any.
    pub(super) fn offer_recovery(&mut self) {
        let Some((recovery_file, unsaved)) = RecoveryFile::abandoned(&self.folders) else { return };
        let name = unsaved.path.as_deref().map_or("an untitled figure".into(), file_name);
        // Both answers need the file, and whichever is given takes it.
        let to_restore = Arc::new(Mutex::new(Some(recovery_file)));
        let to_discard = to_restore.clone();
        let discard = Continuation::message(move |app| {
            if let Some(mut recovery_file) = to_discard.lock().take() {
                recovery_file.clear();
            }
            app.offer_recovery();
        });
        let restore = Continuation::message(move |app| {
            let recovery_file = to_restore.lock().take();
            app.restore(unsaved, recovery_file);
        });
        let body = format!("voxfig was stopped while {name} had unsaved changes.");
        self.open_dialog(Dialog::question(
            "Restore unsaved work?",
            body,
            [("Discard", discard), ("Restore", restore)],
            "Later",
        ));
    }

    fn restore(&mut self, unsaved: Unsaved, recovery_file: Option<RecoveryFile>) {
        let settings = Settings::default().library(&self.library);
        let settings = if unsaved.uses_phantom { settings.demo() } else { settings };
        let work = move || {
            let name = unsaved
                .path
                .as_ref()
                .map_or(opening::UNTITLED.into(), |path| path.to_string_lossy());
            let draft =
                Draft::run(Script::in_folder(&name, &unsaved.script, &unsaved.folder), settings);
            Ok(Opened { draft, path: unsaved.path, text_on_disk: Some(unsaved.saved_script) })
        };
        self.finish_restoring(work, recovery_file);
    }

    /// Opens restored work. It first waits for whatever the command line opens, which would
    /// otherwise replace that work.
    fn finish_restoring(
        &mut self,
        work: impl FnOnce() -> crate::Result<Opened> + Send + 'static,
        recovery_file: Option<RecoveryFile>,
    ) {
        if self.jobs.is_running(JobKind::Opening) {
            return self.after(DROP_WAIT, move |app| app.finish_restoring(work, recovery_file));
        }
        self.run_job("Restoring", work, |app, opened| match opened {
            Ok(opened) => {
                let before = app.document;
                app.replace_document(opened);
                // If the user is asked first and declines, the recovery file must stay.
                if app.document != before {
                    app.disk.restored = recovery_file;
                }
            }
            Err(error) => app.show_error("The work cannot be restored", &error),
        });
    }

    /// Reloads after a watched file has changed. It asks first if that would replace unsaved edits.
    pub(super) fn on_change_on_disk(&mut self, path: &Path) {
        self.disk.find_missing();
        if self.bench.path() != Some(path) {
            return self.reload(None);
        }
        let Ok((text, _)) = read_text(path) else {
            // The file is gone, so the whole figure counts as unsaved.
            return self.bench.set_saved_text("");
        };
        if text == self.bench.saved_text() {
            return;
        }
        self.finish_typing();
        let was_unsaved = self.is_unsaved() && text != self.bench.draft().text();
        if !was_unsaved {
            return self.reload(Some(text));
        }
        self.bench.set_saved_text(&text);
        let title = self.changed_on_disk_title();
        self.dialogs.retain(|dialog| !dialog.is_titled(&title));
        let reload = ("Reload", Continuation::message(|app| app.reload(Some(text))));
        self.open_dialog(Dialog::question(
            title,
            "You have unsaved changes here. Reloading replaces them; Undo brings them back.",
            [reload],
            "Keep Mine",
        ));
    }

    pub(super) fn changed_on_disk_title(&self) -> String {
        format!("{} has changed on disk", self.document_name())
    }

    /// Runs the script again: its `new_text` from the disk, or with `None`, its present text on
    /// data that has changed.
    pub(super) fn reload(&mut self, new_text: Option<String>) {
        let before = self.bench.draft().clone();
        let is_new = new_text.is_some();
        let text = new_text.unwrap_or_else(|| before.text().to_owned());
        if is_new {
            self.disk.reload_serial += 1;
        }
        let serial = self.disk.reload_serial;
        let work = move || {
            let draft = before.with_text(&text);
            let fault = check_drawable(&draft).err();
            Ok((before, draft, fault))
        };
        self.work_on_figure("Reloading", work, move |app, (before, mut draft, fault)| {
            if app.disk.reload_serial != serial {
                return;
            }
            if is_new {
                app.finish_typing();
                app.bench.set_saved_text(draft.text());
                draft.fault = fault;
                app.bench.propose(draft, None);
                app.bench.say(format!("Reloaded {}", app.document_name()));
            } else if Arc::ptr_eq(&before, app.bench.draft()) && !app.bench.is_in_use() {
                app.bench.propose(draft, None);
            } else {
                // The user has edited meanwhile, or is in the middle of it, so try again later.
                app.after(POLL_INTERVAL, |app| app.reload(None));
            }
        });
    }

    /// Gathers the files of one drop, and then gives them to the open dialog or to the figure.
    pub(super) fn on_file_dropped(&mut self, path: PathBuf) {
        self.disk.dropped.push(path);
        if self.disk.dropped.len() == 1 {
            self.after(DROP_WAIT, |app| {
                let paths = std::mem::take(&mut app.disk.dropped);
                if !app.drop_on_dialog(&paths) {
                    app.open_or_add_files(paths, app.pasteboard.hover);
                }
            });
        }
    }
}
