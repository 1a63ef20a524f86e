//! Work that is done on other threads, and what the window does when it ends.

use std::sync::Arc;
use std::time::{Duration, Instant};

use iced::Task;
use iced::futures::channel::oneshot;
use parking_lot::Mutex;

use super::{App, Message};
use crate::diagnostic::{Error, Result};

/// Work that ends sooner than this is not shown in the status bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(250);
/// How often the progress bar is drawn again.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(120);

type Callback = Box<dyn FnOnce(&mut App) + Send>;

/// A callback that travels in a message. Messages must be `Clone`, but the callback runs only once,
/// so the clones share it.
#[derive(Clone)]
pub(super) struct Continuation(Arc<Mutex<Option<Callback>>>);

impl Continuation {
    /// Makes the message that runs a callback in the window.
    pub fn message(callback: impl FnOnce(&mut App) + Send + 'static) -> Message {
        Message::Resume(Self(Arc::new(Mutex::new(Some(Box::new(callback))))))
    }

    /// Runs the callback, unless a clone already has.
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

/// Background work that the status bar may show.
struct Job {
    kind: JobKind,
    serial: u64,
    label: String,
    started: Instant,
}

/// The jobs that are running, the oldest first.
#[derive(Default)]
pub(super) struct Jobs {
    running: Vec<Job>,
    /// The number that was given to the latest job.
    serial: u64,
    /// Whether a timer is already set to draw the progress bar again.
    is_ticking: bool,
}

impl Jobs {
    /// The label and the age of the oldest job, if it has run long enough to mention.
    pub fn noticeable(&self) -> Option<(&str, Duration)> {
        self.running
            .iter()
            .map(|job| (job.label.as_str(), job.started.elapsed()))
            .find(|(_, elapsed)| *elapsed > PROGRESS_DELAY)
    }

    pub fn is_idle(&self) -> bool {
        self.running.is_empty()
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

    /// Starts `work` on a thread of its own, shows `label` in the status bar while it runs, and
    /// then calls `then` in the window.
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

    /// Runs a job for the figure that is open. `then` is not called if the job fails, which is
    /// shown to the user, or if the figure has been closed meanwhile.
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

    /// Calls `then` in the window after a delay.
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
