//! The editor without its window: one figure, its history, the selection, and the current gesture.
//!
//! An edit is first a proposal. It becomes a step of the history once it has been drawn, or when
//! the next edit comes, and is dropped if it turns out that it cannot be drawn.

pub(crate) mod animating;
pub(crate) mod camera;
mod clipboard;
pub(crate) mod commands;
pub(crate) mod containers;
mod dissect;
pub(crate) mod explore;
pub(crate) mod gesture;
pub(crate) mod handles;
mod holding;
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

use glam::DVec2;

use crate::diagnostic::{Error, Result};
use crate::document::{Figure, History};
use crate::export::write_atomically;
use crate::layout::{Arrangement, Layout};
use crate::property::types::Auto;
use crate::property::{Map, Value, map};
use crate::script::{Draft, Script, Settings};
use camera::PageCamera;
use gesture::{Gesture, Tool};
use snap::Snapping;
use typing::Typing;

/// The number of recent steps whose figures stay in memory. An older step keeps only its script,
/// which is run again when the user goes back to it.
const MAX_CACHED_DRAFTS: usize = 32;
/// Wheel notches, nudges or keystrokes that come within this time of each other form a run, which
/// is one step of the history.
const RUN_GAP: Duration = Duration::from_millis(1200);

/// One state of the undo history: a script, and the settings that it runs with.
#[derive(Clone)]
struct ScriptSnapshot {
    script: Script,
    settings: Settings,
    /// The result of running the script, for as long as it is cached.
    draft: Weak<Draft>,
}

impl ScriptSnapshot {
    fn of(draft: &Arc<Draft>) -> Self {
        Self {
            script: draft.script.clone(),
            settings: draft.settings.clone(),
            draft: Arc::downgrade(draft),
        }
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
    /// The draft to go back to if the edit cannot be drawn.
    before: Arc<Draft>,
    /// The selection to go back to if the edit cannot be drawn.
    selection: Vec<String>,
    /// Whether the edit continues a run, and so joins the last step of the history.
    continues: bool,
}

/// Where the objects of a figure were drawn, and on what size of page.
#[derive(Clone)]
pub(crate) struct DrawnPage {
    pub layout: Arc<Layout>,
    /// The page's width and height in millimetres. Only drawing tells an automatic height.
    pub size_mm: DVec2,
}

/// Something to tell the user.
#[derive(Clone, Debug)]
pub(crate) enum Notice {
    Done(String),
    Warning(String),
    Failed(Error),
}

/// The state of the editor for one figure. The window draws it and passes input to it.
pub(crate) struct Workbench {
    history: History<ScriptSnapshot>,
    /// Keeps the drafts of recent steps alive, newest first.
    cached_drafts: VecDeque<Arc<Draft>>,
    /// The current script, and the figure that it makes.
    draft: Arc<Draft>,
    proposal: Option<Proposal>,
    /// The name of the run that the last edit belongs to, and the time of that edit.
    run: Option<(String, Instant)>,
    /// The figure that is drawn: the draft's, with any preview applied. While the script has an
    /// error, it is the last figure that worked.
    shown: Figure,
    /// The index of the animation frame that is drawn.
    frame: usize,
    frame_count: usize,
    /// Counts the changes of `shown` and of `frame`.
    revision: u64,
    /// Where the objects were last drawn.
    layout: Arc<Layout>,
    /// The revision that `layout` was computed for. It lags while a picture is being drawn.
    layout_revision: u64,
    /// The boxes that the containers keep during a gesture; `None` if they are solved as usual.
    held: Option<Arc<Arrangement>>,
    /// Why the figure cannot be drawn, if it cannot.
    pub drawing_fault: Option<Error>,
    /// Whether data is being read, so that computing a fresh layout would have to wait for it.
    pub is_loading: bool,
    /// The script's file, or `None` if the figure has never been saved.
    path: Option<PathBuf>,
    /// The script as it was opened or last saved. Closing loses nothing while the draft matches it.
    saved_text: String,
    /// The ids of the selected objects, in the order in which they were selected.
    selection: Vec<String>,
    pub tool: Tool,
    pub camera: PageCamera,
    pub snapping: Snapping,
    gesture: Option<Gesture>,
    /// The id of the viewport that was double-clicked, in which a drag moves the camera.
    entered: Option<String>,
    wheel: Option<explore::WheelRun>,
    pub typing: Option<Typing>,
    /// The properties that Copy Style took.
    style: Option<Map>,
    pub notice: Option<Notice>,
}

impl Workbench {
    /// Starts editing a draft. `path` is the file that it came from, if there is one.
    pub fn new(draft: Draft, path: Option<PathBuf>) -> Self {
        let draft = Arc::new(draft);
        let mut bench = Self {
            history: History::new(ScriptSnapshot::of(&draft)),
            cached_drafts: VecDeque::from([draft.clone()]),
            draft: draft.clone(),
            proposal: None,
            run: None,
            shown: Figure::default(),
            frame: 0,
            frame_count: 1,
            revision: 0,
            layout: Arc::default(),
            layout_revision: 0,
            held: None,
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

    /// The figure that is drawn, which includes any preview.
    pub fn figure(&self) -> &Figure {
        &self.shown
    }

    /// A number that grows whenever the picture needs to be drawn again.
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

    /// Records what the file holds, after another program has written it.
    pub fn set_saved_text(&mut self, text: &str) {
        text.clone_into(&mut self.saved_text);
    }

    /// Where the objects were last drawn. The layout may lag behind the figure.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The revision that the layout is of.
    pub fn layout_revision(&self) -> u64 {
        self.layout_revision
    }

    /// Brings the layout up to date with the figure, unless data is loading, and returns it.
    fn fresh_layout(&mut self) -> Arc<Layout> {
        if self.layout_revision != self.revision && !self.is_loading {
            let still = self.figure_to_draw().frame(self.frame);
            let solved = still.and_then(|figure| figure.layout_and_page_size());
            let page =
                solved.map(|(layout, size_mm)| DrawnPage { layout: Arc::new(layout), size_mm });
            self.drawn(self.revision, page);
        }
        self.layout.clone()
    }

    /// Takes the outcome of drawing one revision of the figure. A proposal is committed if it was
    /// drawn, and rolled back if it could not be.
    pub fn drawn(&mut self, revision: u64, outcome: Result<DrawnPage>) {
        let is_current = revision == self.revision;
        match outcome {
            Ok(page) if revision >= self.layout_revision => {
                // Zooming to a page that grows would move what is being dragged from under the pointer.
                if self.gesture.is_some() {
                    self.camera.set_page_without_fitting(page.size_mm);
                } else {
                    self.camera.set_page(page.size_mm);
                }
                self.layout = page.layout;
                self.layout_revision = revision;
                self.drawing_fault = None;
            }
            Err(error) if is_current && self.drawing_fault.is_none() => {
                if let Some(proposal) = self.proposal.take() {
                    self.selection = proposal.selection;
                    self.run = None;
                    self.gesture = None;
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

    /// Makes an error the notice that the user sees.
    pub fn fail(&mut self, error: Error) {
        self.notice = Some(Notice::Failed(error));
    }

    /// Clears the notice, and returns its error if it was a failure.
    pub fn take_failure(&mut self) -> Option<Error> {
        match self.notice.take()? {
            Notice::Failed(error) => Some(error),
            _ => None,
        }
    }

    /// Runs `act`, and checks at once that the figure can still be drawn. If either fails, the
    /// error is returned rather than shown.
    pub fn attempt<T>(&mut self, act: impl FnOnce(&mut Self) -> T) -> Result<()> {
        self.notice = None;
        self.is_loading = false;
        act(self);
        self.fresh_layout();
        self.take_failure().map_or(Ok(()), Err)
    }

    /// Whether the user is in the middle of a drag or of typing on the page.
    pub fn is_in_use(&self) -> bool {
        self.gesture.is_some() || self.typing.is_some()
    }

    /// Tells the user that something has been done.
    pub fn say(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice::Done(text.into()));
    }

    /// Makes a figure the one that is drawn, without changing the draft.
    fn show(&mut self, figure: Figure) {
        self.frame_count = figure.frame_count().unwrap_or(1);
        self.frame = self.frame.min(self.frame_count - 1);
        self.shown = figure;
        self.revision += 1;
        // The height that containers need is known only once they have been drawn.
        if let Ok(page) = self.shown.typed_page()
            && (page.height != Auto::Auto || !self.shown.has_containers())
        {
            self.camera.set_page(page.size_mm());
        }
    }

    /// Makes a draft the current one, and draws its figure unless its script has an error.
    fn adopt(&mut self, draft: Arc<Draft>) {
        self.let_go();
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
        self.cached_drafts.push_front(draft);
        self.cached_drafts.truncate(MAX_CACHED_DRAFTS);
    }

    /// Proposes a draft as the next state. Consecutive drafts with the same `run` name are one step
    /// of the history.
    pub fn propose(&mut self, draft: Draft, run: Option<String>) {
        self.commit_proposal();
        self.gesture = None;
        let draft = Arc::new(draft);
        if ScriptSnapshot::of(&draft) != ScriptSnapshot::of(&self.draft) {
            let continues = run.as_ref().is_some_and(|run| self.is_in_run(run));
            let before = self.draft.clone();
            let selection = self.selection.clone();
            self.proposal = Some(Proposal { before, selection, continues });
            self.run = run.map(|run| (run, Instant::now()));
        }
        self.adopt(draft);
        if self.draft.fault.is_some() {
            self.commit_proposal();
        }
    }

    /// Whether an edit with this run name would continue the last edit's run.
    fn is_in_run(&self, run: &str) -> bool {
        self.run.as_ref().is_some_and(|(last, at)| last == run && at.elapsed() < RUN_GAP)
    }

    /// Returns a copy of the figure for an edit to start from. It fails while the script has an
    /// error, since writing the edit would replace what was typed.
    fn editable(&self) -> Result<Figure> {
        match self.draft.fault {
            None => Ok(self.draft.figure.clone()),
            Some(_) => Err(Error::new("the script has an error, so the figure cannot be changed")
                .with_hint("mend the script, or undo back to where it worked")),
        }
    }

    /// Makes a change as one step of the history. If the change fails, the user is told why and the
    /// result is `None`.
    pub fn edit<T>(&mut self, change: impl FnOnce(&mut Figure) -> Result<T>) -> Option<T> {
        self.edit_in_run(None, change)
    }

    /// Makes a change as [`Self::edit`] does, but joins it to the last step if it continues `run`.
    fn edit_in_run<T>(
        &mut self,
        run: Option<String>,
        change: impl FnOnce(&mut Figure) -> Result<T>,
    ) -> Option<T> {
        let outcome = self.editable().and_then(|mut figure| {
            let output = change(&mut figure)?;
            Ok((self.draft.with_figure(figure)?, output))
        });
        match outcome {
            Ok((draft, output)) => {
                let before = self.draft.clone();
                self.propose(draft, run);
                self.warn_of_overridden(&before.figure);
                Some(output)
            }
            Err(error) => {
                self.drop_preview();
                self.fail(error);
                None
            }
        }
    }

    /// Makes an edit that may add, move or remove the members of containers. Headings go with their
    /// members, and the page keeps its height if its last container goes.
    fn edit_members<T>(
        &mut self,
        run: Option<String>,
        change: impl FnOnce(&mut Figure) -> Result<T>,
    ) -> Option<T> {
        let height_mm = self.camera.page().size().y;
        self.edit_in_run(run, |figure| {
            let had_containers = figure.has_containers();
            let output = containers::slots::keeping_headings(figure, change)?;
            let is_unsized = !figure.has_containers() && !figure.page.contains_key("height");
            if had_containers && is_unsized && !figure.objects.is_empty() {
                figure.set_page(map! { height: placing::rounded_length(height_mm) })?;
            }
            Ok(output)
        })
    }

    /// Shows a change without making it. Each preview starts again from the draft's figure. If the
    /// change fails, the user is told why and the result is `None`.
    pub fn preview<T>(&mut self, change: impl FnOnce(&mut Figure) -> Result<T>) -> Option<T> {
        self.commit_proposal();
        let outcome = self.editable().and_then(|mut figure| Ok((change(&mut figure)?, figure)));
        let (output, figure) = outcome.map_err(|error| self.fail(error)).ok()?;
        if figure != self.shown {
            self.show(figure);
        }
        Some(output)
    }

    /// Makes the previewed change, if there is one, an edit.
    pub fn keep_preview(&mut self) {
        self.let_go();
        let shown = self.shown.clone();
        if self.draft.fault.is_none() && shown != self.draft.figure {
            self.edit(|figure| {
                *figure = shown;
                Ok(())
            });
        }
    }

    /// Discards the previewed change, and shows the draft's figure again.
    pub fn drop_preview(&mut self) {
        self.let_go();
        if self.draft.fault.is_none() && self.shown != self.draft.figure {
            self.adopt(self.draft.clone());
        }
    }

    /// Gives sources their paths, written as the script would have them, and inputs their values.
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

    /// Undoes or redoes one step, as `step` decides.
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
        let new_path = self.path.as_ref().filter(|path| path.parent() != Some(draft.folder()));
        let draft = new_path.and_then(|path| draft.moved_to(path).ok()).map_or(draft, Arc::new);
        self.cache_draft(draft.clone());
        self.adopt(draft);
    }

    /// Writes the script, which from then on lives at `path`. This is no step of the history.
    pub fn save(&mut self, path: &Path) -> Result<()> {
        self.cancel();
        self.commit_proposal();
        self.draft.check_replay()?;
        self.draft.figure.check_not_input(path)?;
        // Paths that climb out of the folder lead nowhere until it exists.
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder).map_err(|error| Error::io("write", path, &error))?;
        }
        let draft = self.draft.moved_to(path)?;
        write_atomically(path, |file| file.write_all(draft.text().as_bytes()))?;
        self.set_saved_text(draft.text());
        self.path = Some(path.to_owned());
        self.run = None;
        self.adopt(Arc::new(draft));
        Ok(())
    }
}
