//! Holding the containers still while the user drags or types.
//!
//! Otherwise a label that grows during a drag would move the picture under the pointer. The held
//! layout is given only to the copy of the figure that is drawn, so it never reaches the history.

use std::sync::Arc;

use super::Workbench;
use crate::document::Figure;
use crate::layout::{Arrangement, Layout, arrangement_of};

impl Workbench {
    /// The figure to draw: the shown one, with its containers held if they are to stay still.
    pub fn figure_to_draw(&self) -> Figure {
        match &self.held {
            Some(held) => self.shown.holding_arrangement(held.clone(), self.camera.page().max.y),
            None => self.shown.clone(),
        }
    }

    /// Holds the containers as they stand, until the preview is kept or dropped.
    pub(super) fn hold(&mut self) {
        if self.held.is_none() {
            self.held = arrangement_of(&self.fresh_layout()).cloned();
        }
    }

    /// Holds the containers as they stood in a layout, but for a change to some of the boxes.
    pub(super) fn hold_changed(&mut self, layout: &Layout, change: impl FnOnce(&mut Arrangement)) {
        let Some(arrangement) = arrangement_of(layout) else { return };
        let mut arrangement = Arrangement::clone(arrangement);
        change(&mut arrangement);
        self.held = Some(Arc::new(arrangement));
        self.revision += 1;
    }

    /// Lets the containers be solved again.
    pub(super) fn let_go(&mut self) {
        if self.held.take().is_some() {
            self.revision += 1;
        }
    }
}
