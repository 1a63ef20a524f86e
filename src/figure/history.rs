//! Undo and redo. Every step is the figure before and after, which share all that did not change.

use undo::{Edit, Record};

use super::Figure;
use crate::diagnostic::Result;

const MOST_STEPS: usize = 10_000;

struct Step {
    before: Figure,
    after: Figure,
}

impl Edit for Step {
    type Target = Figure;
    type Output = ();

    fn edit(&mut self, figure: &mut Figure) {
        figure.clone_from(&self.after);
    }

    fn undo(&mut self, figure: &mut Figure) {
        figure.clone_from(&self.before);
    }
}

/// A figure with its history.
pub struct Document {
    figure: Figure,
    history: Record<Step>,
}

impl Document {
    /// Starts a history at this figure.
    pub fn new(figure: Figure) -> Self {
        Self { figure, history: Record::builder().limit(MOST_STEPS).build() }
    }

    /// The figure as it is now.
    pub fn figure(&self) -> &Figure {
        &self.figure
    }

    /// Makes any number of changes as one step. If `change` fails, leaves a name that refers to
    /// nothing, or changes nothing, then the figure and the steps to redo stay as they were.
    pub fn edit(&mut self, change: impl FnOnce(&mut Figure) -> Result<()>) -> Result<()> {
        let mut after = self.figure.clone();
        change(&mut after)?;
        after.check_references()?;
        if after != self.figure {
            let before = self.figure.clone();
            self.history.edit(&mut self.figure, Step { before, after });
        }
        Ok(())
    }

    /// Takes back the last step; false if there is none.
    pub fn undo(&mut self) -> bool {
        self.history.undo(&mut self.figure).is_some()
    }

    /// Repeats the last step that was taken back; false if there is none.
    pub fn redo(&mut self) -> bool {
        self.history.redo(&mut self.figure).is_some()
    }
}
