//! Undo and redo. Every step is a state before and after, which share all that did not change.

use undo::{Edit, Merged, Record};

use super::Figure;
use crate::diagnostic::Result;

const MAX_STEPS: usize = 10_000;

/// One undoable change.
struct Step<T> {
    before: T,
    after: T,
    /// Whether the step merges with the last, as one notch of the wheel does with the one before.
    continues: bool,
}

impl<T: Clone + PartialEq> Edit for Step<T> {
    type Target = T;
    type Output = ();

    fn edit(&mut self, state: &mut T) {
        state.clone_from(&self.after);
    }

    fn undo(&mut self, state: &mut T) {
        state.clone_from(&self.before);
    }

    fn merge(&mut self, next: Self) -> Merged<Self> {
        if !next.continues || next.after == self.before {
            return Merged::No(next);
        }
        self.after = next.after;
        Merged::Yes
    }
}

/// A state, and the steps that led to it.
pub(crate) struct History<T> {
    state: T,
    steps: Record<Step<T>>,
}

impl<T: Clone + PartialEq> History<T> {
    pub fn new(state: T) -> Self {
        Self { state, steps: Record::builder().limit(MAX_STEPS).build() }
    }

    pub fn state(&self) -> &T {
        &self.state
    }

    /// Goes to another state, as a new step or as more of the last. The same state is no step.
    pub fn record(&mut self, after: T, continues: bool) {
        if after != self.state {
            let step = Step { before: self.state.clone(), after, continues };
            self.steps.edit(&mut self.state, step);
        }
    }

    pub fn can_undo(&self) -> bool {
        self.steps.can_undo()
    }

    pub fn can_redo(&self) -> bool {
        self.steps.can_redo()
    }

    pub fn undo(&mut self) -> bool {
        self.steps.undo(&mut self.state).is_some()
    }

    pub fn redo(&mut self) -> bool {
        self.steps.redo(&mut self.state).is_some()
    }
}

/// A figure with its history.
pub struct Document(History<Figure>);

impl Document {
    /// Starts a history at this figure.
    pub fn new(figure: Figure) -> Self {
        Self(History::new(figure))
    }

    /// The figure as it is now.
    pub fn figure(&self) -> &Figure {
        self.0.state()
    }

    /// Makes any number of changes as one step. If `change` fails, leaves a name that refers to
    /// nothing, or changes nothing, then the figure and the steps to redo stay as they were.
    pub fn edit(&mut self, change: impl FnOnce(&mut Figure) -> Result<()>) -> Result<()> {
        let mut after = self.figure().clone();
        change(&mut after)?;
        after.check_references()?;
        self.0.record(after, false);
        Ok(())
    }

    /// Takes back the last step; false if there is none.
    pub fn undo(&mut self) -> bool {
        self.0.undo()
    }

    /// Repeats the last step that was taken back; false if there is none.
    pub fn redo(&mut self) -> bool {
        self.0.redo()
    }
}
