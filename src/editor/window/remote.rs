//! Another program's commands, which wait their turn while the user is busy.

use std::collections::VecDeque;

use iced::Task;
use iced::futures::channel::mpsc;

use super::documents::PendingAction;
use super::jobs::{Continuation, JobKind};
use super::{App, Message};
use crate::diagnostic::Result;
use crate::editor::control::{self, Control, Quit};

/// The link to the program that controls the editor.
pub(super) struct Remote {
    control: Control,
    /// The lines that have been read and not yet carried out, the oldest first.
    waiting: VecDeque<Result<String>>,
}

impl Remote {
    /// Starts to read standard input on a thread. The returned task brings its lines to the window.
    pub fn listen(control: Control) -> (Self, Task<Message>) {
        let (sender, receiver) = mpsc::unbounded();
        std::thread::spawn(move || {
            control::commands().try_for_each(|line| sender.unbounded_send(line)).ok()
        });
        let queue = |line| {
            Continuation::message(|app| {
                if let Some(remote) = &mut app.remote {
                    remote.waiting.push_back(line);
                }
            })
        };
        (Self { control, waiting: VecDeque::new() }, Task::run(receiver, queue))
    }
}

impl App {
    /// Reports cursors that have moved, and carries out the waiting commands unless a figure is
    /// being opened or the user is dragging or typing.
    pub(super) fn catch_up_remote(&mut self) {
        let Some(mut remote) = self.remote.take() else { return };
        if self.start.is_none() {
            remote.control.report(&self.bench);
        }
        let is_busy = self.jobs.is_running(JobKind::Opening)
            || self.bench.is_in_use()
            || self.script.has_pending_edits();
        while remote.control.is_ready()
            && !is_busy
            && let Some(line) = remote.waiting.pop_front()
        {
            let bench = if self.start.is_none() { Some(&mut self.bench) } else { None };
            match remote.control.handle_line(line, bench) {
                Some(Quit::Ask) => self.confirm_if_unsaved(PendingAction::Quit),
                Some(Quit::Discard) => self.proceed(PendingAction::Quit),
                None => {}
            }
        }
        self.remote = Some(remote);
    }
}
