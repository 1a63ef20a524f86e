//! Keeping in step with the disk: files that change or are dropped, and unsaved work.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use iced::Subscription;
use iced::futures::channel::mpsc;

use super::dialogs::Dialog;
use super::jobs::Continuation;
use super::{App, Message};
use crate::editor::opening::{self, Opened, absolute, check_drawable};
use crate::editor::store::Folders;
use crate::editor::store::recovery::{RecoveryFile, Unsaved};
use crate::formats::{file_name, read_text};
use crate::script::{Draft, Script, Settings};

/// Files are looked at rather than listened to, since network file systems tell of no change.
const LOOK_EVERY: Duration = Duration::from_millis(500);
const KEEP_AFTER: Duration = Duration::from_millis(400);
/// Dropped files come one by one, and the pointer's place only after them.
const DROP_WAIT: Duration = Duration::from_millis(150);

pub(super) struct Disk {
    /// Where a file was last chosen.
    pub folder: PathBuf,
    /// With the number of the figure that was exported.
    pub last_export: Option<(u64, PathBuf)>,
    watched: Vec<PathBuf>,
    /// The draft that was last looked through, and the files that it names.
    files: (std::sync::Weak<crate::script::Draft>, Vec<PathBuf>),
    missing: Vec<PathBuf>,
    dropped: Vec<PathBuf>,
    /// `None` once the editor has closed, so that a late write leaves no file behind.
    journal: Arc<Mutex<Option<RecoveryFile>>>,
    /// The script that the journal holds, or is about to.
    kept: Option<String>,
    is_keeping: bool,
    /// Counts reloads, so that a slow one cannot follow a later one.
    reloads: u64,
    /// The file of work that has been restored, which goes once this editor's own holds that work.
    restored: Option<RecoveryFile>,
}

impl Disk {
    pub fn new(folders: &Folders) -> Self {
        Self {
            folder: absolute(Path::new(".")),
            last_export: None,
            watched: Vec::new(),
            files: Default::default(),
            missing: Vec::new(),
            dropped: Vec::new(),
            journal: Arc::new(Mutex::new(Some(RecoveryFile::new(folders)))),
            kept: None,
            is_keeping: false,
            reloads: 0,
            restored: None,
        }
    }

    pub fn is_missing(&self, path: &Path) -> bool {
        self.missing.iter().any(|missing| missing == path)
    }

    fn note_missing(&mut self) {
        self.missing = self.watched.iter().filter(|path| !path.exists()).cloned().collect();
    }

    pub fn close(&mut self) {
        let own = self.journal.lock().unwrap_or_else(PoisonError::into_inner).take();
        own.into_iter().chain(self.restored.take()).for_each(|mut journal| journal.clear());
    }

    pub fn subscription(&self) -> Subscription<Message> {
        if self.watched.is_empty() {
            return Subscription::none();
        }
        Subscription::run_with(self.watched.clone(), |paths| changes(paths.clone()))
            .map(Message::ChangedOnDisk)
    }
}

/// The paths whose files change, each once it has stopped changing.
fn changes(paths: Vec<PathBuf>) -> mpsc::UnboundedReceiver<PathBuf> {
    let (sender, receiver) = mpsc::unbounded();
    let look = move || {
        let stamp =
            |path: &PathBuf| path.metadata().ok().map(|about| (about.len(), about.modified().ok()));
        let mut stamps: Vec<_> = paths.iter().map(|path| (stamp(path), false)).collect();
        while !sender.is_closed() {
            std::thread::sleep(LOOK_EVERY);
            for (path, (known, was_changing)) in paths.iter().zip(&mut stamps) {
                let is_changing = std::mem::replace(known, stamp(path)) != *known;
                if std::mem::replace(was_changing, is_changing) && !is_changing {
                    sender.unbounded_send(path.clone()).ok();
                }
            }
        }
    };
    std::thread::Builder::new().spawn(look).ok();
    receiver
}

impl App {
    pub(super) fn catch_up_disk(&mut self) {
        let draft = self.bench.draft();
        if self.disk.files.0.as_ptr() != Arc::as_ptr(draft) {
            self.disk.files = (Arc::downgrade(draft), draft.figure.files());
        }
        let watched: Vec<PathBuf> = (self.disk.files.1.iter().cloned())
            .chain(self.bench.path().map(Path::to_owned))
            .filter(|_| self.start.is_none())
            .collect();
        if watched != self.disk.watched {
            self.disk.watched = watched;
            self.disk.note_missing();
        }
        if !self.disk.is_keeping && self.disk.kept.as_deref() != self.unsaved_text() {
            self.disk.is_keeping = true;
            self.after(KEEP_AFTER, Self::keep_unsaved);
        }
    }

    fn unsaved_text(&self) -> Option<&str> {
        (self.start.is_none() && self.bench.is_unsaved()).then(|| self.bench.draft().text())
    }

    fn keep_unsaved(&mut self) {
        self.disk.kept = self.unsaved_text().map(str::to_owned);
        let draft = self.bench.draft();
        let unsaved = self.disk.kept.clone().map(|script| Unsaved {
            version: 1,
            path: self.bench.path().map(Path::to_owned),
            folder: draft.folder().to_owned(),
            uses_phantom: draft.settings.uses_phantom(),
            script,
            saved_script: self.bench.saved_text().to_owned(),
        });
        let (journal, restored) = (self.disk.journal.clone(), self.disk.restored.take());
        let write = move || {
            match (journal.lock().unwrap_or_else(PoisonError::into_inner).as_mut(), unsaved) {
                (Some(journal), Some(unsaved)) => journal.keep(&unsaved)?,
                (Some(journal), None) => journal.clear(),
                (None, _) => {}
            }
            restored.into_iter().for_each(|mut journal| journal.clear());
            Ok(())
        };
        self.in_background(write, |app, outcome| {
            app.disk.is_keeping = false;
            outcome.unwrap_or_else(|error| {
                app.status.warn_once(error.within("unsaved work would not survive a crash"))
            });
        });
    }

    pub(super) fn offer_recovery(&mut self) {
        let Some((journal, unsaved)) = RecoveryFile::abandoned(&self.folders) else { return };
        let name = unsaved.path.as_deref().map_or("an untitled figure".into(), file_name);
        let journal = Arc::new(Mutex::new(Some(journal)));
        let take = |journal: &Mutex<Option<RecoveryFile>>| journal.lock().ok()?.take();
        let discarded = journal.clone();
        let discard = Continuation::message(move |app| {
            take(&discarded).into_iter().for_each(|mut journal| journal.clear());
            app.offer_recovery();
        });
        let restore = Continuation::message(move |app| app.restore(unsaved, take(&journal)));
        let body = format!("voxfig was stopped while {name} had unsaved changes.");
        self.open_dialog(Dialog::question(
            "Restore unsaved work?",
            body,
            [("Discard", discard), ("Restore", restore)],
            "Later",
        ));
    }

    fn restore(&mut self, unsaved: Unsaved, journal: Option<RecoveryFile>) {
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
        self.finish_restoring(work, journal);
    }

    /// Waits for whatever the command line opens, which would otherwise replace the work.
    fn finish_restoring(
        &mut self,
        work: impl FnOnce() -> crate::Result<Opened> + Send + 'static,
        journal: Option<RecoveryFile>,
    ) {
        if self.jobs.has(super::documents::OPENING) {
            return self.after(DROP_WAIT, move |app| app.finish_restoring(work, journal));
        }
        self.work("Restoring", work, |app, opened| match opened {
            Ok(opened) => {
                let before = app.document;
                app.replace_document(opened);
                // If the user is asked first and declines, the recovery file must stay.
                if app.document != before {
                    app.disk.restored = journal;
                }
            }
            Err(error) => app.tell("The work cannot be restored", &error),
        });
    }

    pub(super) fn on_change_on_disk(&mut self, path: &Path) {
        self.disk.note_missing();
        if self.bench.path() != Some(path) {
            return self.run_again(None);
        }
        let Ok((text, _)) = read_text(path) else {
            // The figure is now nowhere but here.
            return self.bench.set_saved_text("");
        };
        if text == self.bench.saved_text() {
            return;
        }
        self.finish_typing();
        let was_unsaved = self.is_unsaved() && text != self.bench.draft().text();
        if !was_unsaved {
            return self.run_again(Some(text));
        }
        self.bench.set_saved_text(&text);
        let title = self.changed_on_disk();
        self.dialogs.retain(|dialog| !dialog.is_titled(&title));
        let reload = ("Reload", Continuation::message(|app| app.run_again(Some(text))));
        self.open_dialog(Dialog::question(
            title,
            "You have unsaved changes here. Reloading replaces them; Undo brings them back.",
            [reload],
            "Keep Mine",
        ));
    }

    pub(super) fn changed_on_disk(&self) -> String {
        format!("{} has changed on disk", self.document_name())
    }

    /// Runs the script's new text from the disk, or its old text on data that has changed.
    fn run_again(&mut self, new_text: Option<String>) {
        let before = self.bench.draft().clone();
        let (text, is_new) =
            (new_text.clone().unwrap_or_else(|| before.text().to_owned()), new_text.is_some());
        self.disk.reloads += u64::from(is_new);
        let serial = self.disk.reloads;
        let work = move || {
            let draft = before.with_text(&text);
            let fault = check_drawable(&draft).err();
            Ok((before, draft, fault))
        };
        self.work_on_figure("Reloading", work, move |app, (before, mut draft, fault)| {
            if app.disk.reloads != serial {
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
                app.after(LOOK_EVERY, |app| app.run_again(None));
            }
        });
    }

    pub(super) fn on_file_dropped(&mut self, path: PathBuf) {
        self.disk.dropped.push(path);
        if self.disk.dropped.len() == 1 {
            self.after(DROP_WAIT, |app| {
                let paths = std::mem::take(&mut app.disk.dropped);
                if !app.give_to_dialog(&paths) {
                    app.take_files(paths, app.pasteboard.hover);
                }
            });
        }
    }
}
