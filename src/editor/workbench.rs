//! The editor without its window: one figure, its history, the selection, and the gesture in hand.
//!
//! An edit is first a proposal. It becomes a step of the history once it has been drawn, or when
//! the next edit comes, and is dropped if it turns out that it cannot be drawn.

pub(crate) mod animating;
pub(crate) mod camera;
mod clipboard;
pub(crate) mod commands;
mod dissect;
pub(crate) mod explore;
pub(crate) mod gesture;
pub(crate) mod handles;
pub(crate) mod insert;
mod insets;
pub(crate) mod inspector_model;
pub(crate) mod layers;
mod orbit;
mod pick;
mod placing;
pub(crate) mod snap;
#[cfg(test)]
mod tests;
pub(crate) mod typing;
pub(crate) mod under;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use crate::diagnostic::{Error, Result};
use crate::document::{Figure, History};
use crate::export::write_atomically;
use crate::property::{Map, Value};
use crate::render::Layout;
use crate::script::{Draft, Script, Settings};
use camera::PageCamera;
use gesture::{Gesture, Tool};
use snap::Snapping;
use typing::Typing;

/// So many steps keep their figures. Older ones keep only their text, and are run again.
const MAX_CACHED_DRAFTS: usize = 32;
/// Notches of the wheel, nudges or keystrokes that come within this of each other are one step.
const RUN_GAP: Duration = Duration::from_millis(1200);

#[derive(Clone)]
struct ScriptSnapshot {
    script: Script,
    settings: Settings,
    draft: Weak<Draft>,
}

impl ScriptSnapshot {
    fn of(draft: &Arc<Draft>) -> Self {
        let (script, settings) = (draft.script.clone(), draft.settings.clone());
        Self { script, settings, draft: Arc::downgrade(draft) }
    }
}

impl PartialEq for ScriptSnapshot {
    fn eq(&self, other: &Self) -> bool {
        self.script.text() == other.script.text()
            && self.settings.uses_phantom() == other.settings.uses_phantom()
    }
}

/// An edit that has not been drawn yet.
struct Proposal {
    before: Arc<Draft>,
    selection: Vec<String>,
    continues: bool,
}

/// Something to tell the user.
#[derive(Clone, Debug)]
pub(crate) enum Notice {
    Done(String),
    Warning(String),
    Failed(Error),
}

pub(crate) struct Workbench {
    history: History<ScriptSnapshot>,
    recent: VecDeque<Arc<Draft>>,
    draft: Arc<Draft>,
    proposal: Option<Proposal>,
    /// What the last edit was one of a run of, and when it came.
    run: Option<(String, Instant)>,
    /// What is drawn: the draft's figure, that with a gesture's effect so far, or the last good one.
    shown: Figure,
    /// The frame of it that is drawn, and how many it has.
    frame: usize,
    frame_count: usize,
    /// Counts the changes of `shown` and of the frame.
    revision: u64,
    layout: Arc<Layout>,
    layout_revision: u64,
    /// Why the figure cannot be drawn, if it cannot.
    pub drawing_fault: Option<Error>,
    /// Set while data is being read, when working out a fresh layout would have to wait for it.
    pub is_loading: bool,
    path: Option<PathBuf>,
    /// The text that closing would not lose.
    saved_text: String,
    selection: Vec<String>,
    pub tool: Tool,
    pub camera: PageCamera,
    pub snapping: Snapping,
    gesture: Option<Gesture>,
    entered: Option<String>,
    wheel: Option<explore::WheelRun>,
    pub typing: Option<Typing>,
    style: Option<Map>,
    pub notice: Option<Notice>,
}

impl Workbench {
    /// Starts on a draft, which is the content of `path` if it has one.
    pub fn new(draft: Draft, path: Option<PathBuf>) -> Self {
        let draft = Arc::new(draft);
        let mut bench = Self {
            history: History::new(ScriptSnapshot::of(&draft)),
            recent: VecDeque::from([draft.clone()]),
            draft: draft.clone(),
            proposal: None,
            run: None,
            shown: Figure::default(),
            frame: 0,
            frame_count: 1,
            revision: 0,
            layout: Arc::default(),
            layout_revision: 0,
            drawing_fault: None,
            is_loading: false,
            path,
            saved_text: draft.text().to_owned(),
            selection: Vec::new(),
            tool: Tool::Select,
            camera: PageCamera::default(),
            snapping: Snapping::default(),
            gesture: None,
            entered: None,
            wheel: None,
            typing: None,
            style: None,
            notice: None,
        };
        bench.frame = draft.figure.still_frame().unwrap_or(0);
        bench.adopt(draft);
        bench
    }

    pub fn draft(&self) -> &Arc<Draft> {
        &self.draft
    }

    pub fn figure(&self) -> &Figure {
        &self.shown
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn is_unsaved(&self) -> bool {
        self.draft.text() != self.saved_text
    }

    pub fn saved_text(&self) -> &str {
        &self.saved_text
    }

    /// Says what the file holds, when something else has written it.
    pub fn set_saved_text(&mut self, text: &str) {
        text.clone_into(&mut self.saved_text);
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The layout of the figure as it is now, for a gesture to start from.
    fn fresh_layout(&mut self) -> Arc<Layout> {
        if self.layout_revision != self.revision && !self.is_loading {
            let layout = self.shown.frame(self.frame).and_then(|own| own.layout()).map(Arc::new);
            self.drawn(self.revision, layout);
        }
        self.layout.clone()
    }

    /// Takes the outcome of drawing one revision of the figure.
    pub fn drawn(&mut self, revision: u64, outcome: Result<Arc<Layout>>) {
        let is_current = revision == self.revision;
        match outcome {
            Ok(layout) if revision >= self.layout_revision => {
                (self.layout, self.layout_revision) = (layout, revision);
                self.drawing_fault = None;
            }
            Err(error) if is_current && self.drawing_fault.is_none() => {
                if let Some(proposal) = self.proposal.take() {
                    (self.selection, self.run, self.gesture) = (proposal.selection, None, None);
                    self.adopt(proposal.before);
                    return self.fail(error);
                }
                // A gesture may pass through values that cannot be drawn.
                self.drawing_fault = (self.shown == self.draft.figure).then_some(error);
            }
            Err(error) if is_current => self.drawing_fault = Some(error),
            _ => {}
        }
        if is_current {
            self.commit_proposal();
        }
    }

    pub fn fail(&mut self, error: Error) {
        self.notice = Some(Notice::Failed(error));
    }

    /// The last error that has not been shown.
    pub fn take_failure(&mut self) -> Option<Error> {
        match self.notice.take()? {
            Notice::Failed(error) => Some(error),
            _ => None,
        }
    }

    /// Does something, and makes sure at once that the figure can still be drawn. If either fails,
    /// the error is returned rather than shown.
    pub fn attempt<T>(&mut self, act: impl FnOnce(&mut Self) -> T) -> Result<()> {
        (self.notice, self.is_loading) = (None, false);
        act(self);
        self.fresh_layout();
        self.take_failure().map_or(Ok(()), Err)
    }

    /// Whether the user is in the middle of a drag or of typing on the page.
    pub fn is_in_use(&self) -> bool {
        self.gesture.is_some() || self.typing.is_some()
    }

    pub fn say(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice::Done(text.into()));
    }

    fn show(&mut self, figure: Figure) {
        self.frame_count = figure.frame_count().unwrap_or(1);
        self.frame = self.frame.min(self.frame_count - 1);
        self.shown = figure;
        self.revision += 1;
        if let Ok(page) = self.shown.typed_page() {
            self.camera.set_page(page.size_mm());
        }
    }

    fn adopt(&mut self, draft: Arc<Draft>) {
        if draft.fault.is_none() {
            self.show(draft.figure.clone());
        }
        self.draft = draft;
        self.selection.retain(|id| self.shown.lookup(id).is_some());
    }

    /// Makes the proposal, if there is one, a step of the history.
    fn commit_proposal(&mut self) {
        if let Some(proposal) = self.proposal.take() {
            self.history.record(ScriptSnapshot::of(&self.draft), proposal.continues);
            self.cache_draft(self.draft.clone());
        }
    }

    fn cache_draft(&mut self, draft: Arc<Draft>) {
        self.recent.push_front(draft);
        self.recent.truncate(MAX_CACHED_DRAFTS);
    }

    /// Goes on to another draft. Those in a row with the same `run` are one step.
    pub fn propose(&mut self, draft: Draft, run: Option<String>) {
        self.commit_proposal();
        self.gesture = None;
        let draft = Arc::new(draft);
        if ScriptSnapshot::of(&draft) != ScriptSnapshot::of(&self.draft) {
            let continues = run.as_ref().is_some_and(|run| self.is_in_run(run));
            let (before, selection) = (self.draft.clone(), self.selection.clone());
            self.proposal = Some(Proposal { before, selection, continues });
            self.run = run.map(|run| (run, Instant::now()));
        }
        self.adopt(draft);
        if self.draft.fault.is_some() {
            self.commit_proposal();
        }
    }

    fn is_in_run(&self, run: &str) -> bool {
        self.run.as_ref().is_some_and(|(last, at)| last == run && at.elapsed() < RUN_GAP)
    }

    /// The figure that an edit starts from. There is none while the script has an error, since
    /// writing the edit would replace what was typed.
    fn editable(&self) -> Result<Figure> {
        match self.draft.fault {
            None => Ok(self.draft.figure.clone()),
            Some(_) => Err(Error::new("the script has an error, so the figure cannot be changed")
                .with_hint("mend the script, or undo back to where it worked")),
        }
    }

    /// Makes a change as one step, or else gives notice of why not.
    pub fn edit<T>(&mut self, change: impl FnOnce(&mut Figure) -> Result<T>) -> Option<T> {
        self.edit_in_run(None, change)
    }

    fn edit_in_run<T>(
        &mut self,
        run: Option<String>,
        change: impl FnOnce(&mut Figure) -> Result<T>,
    ) -> Option<T> {
        let outcome = self.editable().and_then(|mut figure| {
            let made = change(&mut figure)?;
            Ok((self.draft.with_figure(figure)?, made))
        });
        match outcome {
            Ok((draft, made)) => {
                let before = self.draft.clone();
                self.propose(draft, run);
                self.warn_of_overridden(&before.figure);
                Some(made)
            }
            Err(error) => {
                self.drop_preview();
                self.fail(error);
                None
            }
        }
    }

    /// Shows a change without making it. Each starts again from the figure as it was.
    pub fn preview<T>(&mut self, change: impl FnOnce(&mut Figure) -> Result<T>) -> Option<T> {
        self.commit_proposal();
        let outcome = self.editable().and_then(|mut figure| Ok((change(&mut figure)?, figure)));
        let (made, figure) = outcome.map_err(|error| self.fail(error)).ok()?;
        if figure != self.shown {
            self.show(figure);
        }
        Some(made)
    }

    /// Makes the change that is being shown.
    pub fn keep_preview(&mut self) {
        let shown = self.shown.clone();
        if self.draft.fault.is_none() && shown != self.draft.figure {
            self.edit(|figure| {
                *figure = shown;
                Ok(())
            });
        }
    }

    pub fn drop_preview(&mut self) {
        if self.draft.fault.is_none() && self.shown != self.draft.figure {
            self.adopt(self.draft.clone());
        }
    }

    /// Sets sources to paths, as the script would have them, and inputs to values.
    pub fn preset(&mut self, values: &[(String, Value)]) {
        match self.draft.with_presets(values) {
            Ok(draft) => self.propose(draft, None),
            Err(error) => self.fail(error),
        }
    }

    pub fn can_undo(&self) -> bool {
        self.proposal.is_some() || self.history.can_undo()
    }

    pub fn can_redo(&self) -> bool {
        self.proposal.is_none() && self.history.can_redo()
    }

    fn step_history(&mut self, step: fn(&mut History<ScriptSnapshot>) -> bool) {
        self.cancel();
        self.commit_proposal();
        self.run = None;
        if !step(&mut self.history) {
            return;
        }
        let ScriptSnapshot { script, settings, draft } = self.history.state().clone();
        let draft = draft.upgrade().unwrap_or_else(|| Arc::new(Draft::run(script, settings)));
        // A step from before the script moved has paths from the old folder.
        let elsewhere = self.path.as_ref().filter(|path| path.parent() != Some(draft.folder()));
        let draft = elsewhere.and_then(|path| draft.moved_to(path).ok()).map_or(draft, Arc::new);
        self.cache_draft(draft.clone());
        self.adopt(draft);
    }

    /// Writes the script, which from then on lives at `path`. This is no step of the history.
    pub fn save(&mut self, path: &Path) -> Result<()> {
        self.cancel();
        self.commit_proposal();
        self.draft.check_replay()?;
        // Paths that climb out of the folder lead nowhere until it exists.
        let made = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        made.map_err(|error| Error::io("write", path, &error))?;
        let draft = self.draft.moved_to(path)?;
        write_atomically(path, |file| file.write_all(draft.text().as_bytes()))?;
        self.set_saved_text(draft.text());
        (self.path, self.run) = (Some(path.to_owned()), None);
        self.adopt(Arc::new(draft));
        Ok(())
    }
}
