//! The editor driven without a window, for `benches/`. This is no part of the public API.

use std::path::PathBuf;

use glam::DVec2;

use super::Opening;
use super::painter::{Request, paint};
use super::workbench::Workbench;
use super::workbench::commands::Command;
use super::workbench::gesture::{Keys, Pointer, Tool};
use super::workbench::layers::{Histogram, LevelHandle};
use crate::data::Color;
use crate::diagnostic::{Error, Result};
use crate::export::Screen;
use crate::formats::Library;

/// A workbench and the screen that shows it.
pub struct Rig {
    bench: Workbench,
    screen: Screen,
    histogram: Option<Histogram>,
}

impl Rig {
    /// Opens a figure as the command line does, in a view whose width and height are `size_px`.
    pub fn open(figure: PathBuf, data: Vec<PathBuf>, size_px: [f64; 2]) -> Result<Self> {
        let opened = Opening { data, ..Opening::of(figure) }.open(&Library::default(), None)?;
        let mut bench = opened.into_workbench();
        bench.camera.set_size(size_px.into());
        Ok(Self { bench, screen: Screen::default(), histogram: None })
    }

    /// Makes the picture as the window does, with the histogram of the selection's top layer.
    pub fn paint(&mut self) -> Result<()> {
        if let Some(error) = self.bench.take_failure() {
            return Err(error);
        }
        let layer = self.bench.inspector_model(None).layers.len().checked_sub(1);
        let request = Request::of(&self.bench, 1.0, Color::WHITE, layer);
        let picture = paint(&mut self.screen, &self.bench.figure_to_draw(), &request)?;
        self.bench.drawn(request.revision, Ok(picture.page));
        self.histogram = picture.histogram;
        Ok(())
    }

    fn pointer(&self, on_page: [f64; 2]) -> Pointer {
        Pointer {
            on_screen: self.bench.camera.on_screen(DVec2::from(on_page)),
            keys: Keys::default(),
        }
    }

    /// Presses at a point in page millimetres, with the crosshair tool or else the Select tool.
    pub fn press(&mut self, on_page: [f64; 2], is_crosshair: bool) {
        let tool = if is_crosshair { Tool::Crosshair } else { Tool::Select };
        self.bench.press_with(tool, self.pointer(on_page));
    }

    /// Double-clicks at a point of the page, and presses there.
    pub fn enter(&mut self, on_page: [f64; 2]) {
        self.bench.double_click(self.pointer(on_page));
        self.press(on_page, false);
    }

    /// Drags to a point of the page.
    pub fn drag(&mut self, on_page: [f64; 2]) {
        self.bench.drag(self.pointer(on_page));
    }

    /// Releases at a point of the page.
    pub fn release(&mut self, on_page: [f64; 2]) {
        self.bench.release(self.pointer(on_page));
    }

    /// Selects every object.
    pub fn select_all(&mut self) {
        self.bench.run(Command::SelectAll);
    }

    /// Drags the threshold's handle on a layer's histogram to a value. With `lets_go`, the handle
    /// is released there, which keeps the change.
    pub fn drag_threshold(&mut self, layer: usize, value: f64, lets_go: bool) -> Result<()> {
        let histogram =
            self.histogram.clone().ok_or_else(|| Error::new("no histogram is shown"))?;
        self.bench.preview_level(layer, &histogram, LevelHandle::Threshold, value);
        if lets_go {
            self.bench.keep_preview();
        }
        Ok(())
    }

    /// Undoes one step. Returns false if there was none to undo.
    pub fn undo(&mut self) -> bool {
        let can_undo = self.bench.can_undo();
        self.bench.run(Command::Undo);
        can_undo
    }
}
