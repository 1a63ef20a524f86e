//! Work that is done on other threads, and what the window does when it ends.

use std::sync::Arc;
use std::time::{Duration, Instant};

use iced::Task;
use iced::futures::channel::oneshot;
use parking_lot::Mutex;

use super::{App, Message};
use crate::diagnostic::{Error, Result};

/// Work that ends sooner than this is not shown.
const PROGRESS_DELAY: Duration = Duration::from_millis(250);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(120);

type Callback = Box<dyn FnOnce(&mut App) + Send>;

/// What is left to do in the window. Messages must be `Clone`, though this is used once.
#[derive(Clone)]
pub(super) struct Continuation(Arc<Mutex<Option<Callback>>>);

impl Continuation {
    pub fn message(callback: impl FnOnce(&mut App) + Send + 'static) -> Message {
        Message::Resume(Self(Arc::new(Mutex::new(Some(Box::new(callback))))))
    }

    pub fn resume(self, app: &mut App) {
        let callback = self.0.lock().take();
        if let Some(callback) = callback {
            callback(app);
        }
    }
}

/// What a job is for, where other parts of the window must wait for it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum JobKind {
    /// Reads a figure that is to replace the one that is open.
    Opening,
    /// Writes an export, which quitting would cut off.
    Exporting,
    Other,
}

struct Job {
    kind: JobKind,
    serial: u64,
    label: String,
    started: Instant,
}

#[derive(Default)]
pub(super) struct Jobs {
    running: Vec<Job>,
    serial: u64,
    is_ticking: bool,
}

impl Jobs {
    /// The first job that has lasted long enough to mention, and how long that is.
    pub fn noticeable(&self) -> Option<(&str, Duration)> {
        self.running
            .iter()
            .map(|job| (job.label.as_str(), job.started.elapsed()))
            .find(|(_, elapsed)| *elapsed > PROGRESS_DELAY)
    }

    pub fn is_running(&self, kind: JobKind) -> bool {
        self.running.iter().any(|job| job.kind == kind)
    }
}

impl App {
    /// Starts `work` at once on a thread of its own, and then calls `then` in the window.
    pub(super) fn in_background<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, Result<T>) + Send + 'static,
    ) {
        let (sender, receiver) = oneshot::channel();
        // If the thread cannot start or panics, the sender is dropped, which is reported below.
        std::thread::Builder::new().spawn(move || sender.send(work()).ok()).ok();
        self.tasks.push(Task::perform(receiver, |outcome| {
            let outcome = outcome
                .unwrap_or_else(|_| Err(Error::new("voxfig failed at this, which is a bug")));
            Continuation::message(|app| then(app, outcome))
        }));
    }

    /// Likewise, and shows in the status bar that it is going on.
    pub(super) fn run_job<T: Send + 'static>(
        &mut self,
        label: impl Into<String>,
        work: impl FnOnce() -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, Result<T>) + Send + 'static,
    ) {
        self.run_job_of_kind(JobKind::Other, label, work, then);
    }

    /// Runs a job as [`Self::run_job`] does, with a kind that [`Jobs::is_running`] can ask about.
    pub(super) fn run_job_of_kind<T: Send + 'static>(
        &mut self,
        kind: JobKind,
        label: impl Into<String>,
        work: impl FnOnce() -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, Result<T>) + Send + 'static,
    ) {
        self.jobs.serial += 1;
        let serial = self.jobs.serial;
        self.jobs.running.push(Job { kind, serial, label: label.into(), started: Instant::now() });
        self.in_background(work, move |app, outcome| {
            app.jobs.running.retain(|job| job.serial != serial);
            then(app, outcome);
        });
        self.tick();
    }

    /// Work for the figure that is open. If it fails, that is shown and nothing else happens.
    pub(super) fn work_on_figure<T: Send + 'static>(
        &mut self,
        label: impl Into<String>,
        work: impl FnOnce() -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        let document = self.document;
        self.run_job(label, work, move |app, outcome| match outcome {
            Ok(_) if app.document != document => {}
            Ok(done) => then(app, done),
            Err(error) => app.bench.fail(error),
        });
    }

    pub(super) fn after(&mut self, delay: Duration, then: impl FnOnce(&mut Self) + Send + 'static) {
        let wait = move || {
            std::thread::sleep(delay);
            Ok(())
        };
        self.in_background(wait, |app, _| then(app));
    }

    /// Keeps the status bar moving for as long as there is work.
    fn tick(&mut self) {
        if self.jobs.is_ticking || self.jobs.running.is_empty() {
            return;
        }
        self.jobs.is_ticking = true;
        let delay =
            if self.jobs.noticeable().is_some() { PROGRESS_INTERVAL } else { PROGRESS_DELAY };
        self.after(delay, |app| {
            app.jobs.is_ticking = false;
            app.tick();
        });
    }
}
