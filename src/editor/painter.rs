//! One picture of the figure for the screen, with all else that needs its data.

use std::sync::Arc;

use super::workbench::Workbench;
use super::workbench::layers::Histogram;
use crate::data::Color;
use crate::diagnostic::{Remark, Result};
use crate::document::Figure;
use crate::export::{Screen, Tile};
use crate::render::{Layout, RenderTarget};
use crate::space::Rect;

/// All that decides a picture, but for the figure itself.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Request {
    pub revision: u64,
    pub frame: usize,
    /// Physical pixels.
    pub pixels_per_mm: f64,
    pub visible: Rect,
    pub pasteboard: Color,
    /// Whether a viewport that has changed is only sketched.
    pub is_rough: bool,
    /// The view and the index of the layer whose histogram is shown.
    pub histogram: Option<(String, usize)>,
}

impl Request {
    pub fn of(
        bench: &Workbench,
        scale_factor: f64,
        pasteboard: Color,
        layer: Option<usize>,
    ) -> Self {
        Self {
            revision: bench.revision(),
            frame: bench.frame(),
            pixels_per_mm: bench.camera.pixels_per_mm() * scale_factor,
            visible: bench.camera.visible(),
            pasteboard,
            is_rough: true,
            histogram: bench.selected_views().into_iter().next().zip(layer),
        }
    }
}

#[derive(Clone)]
pub(super) struct Picture {
    pub tiles: Vec<Tile>,
    pub is_rough: bool,
    pub layout: Arc<Layout>,
    pub remarks: Vec<Remark>,
    pub histogram: Option<Histogram>,
}

pub(super) fn paint(screen: &mut Screen, figure: &Figure, request: &Request) -> Result<Picture> {
    let figure = &figure.frame(request.frame)?;
    let (list, layout) = figure.compose_for(
        RenderTarget::Screen { visible: request.visible, is_rough: request.is_rough },
        request.pixels_per_mm,
    )?;
    let histogram = request.histogram.as_ref();
    Ok(Picture {
        is_rough: list.is_rough,
        remarks: list.remarks().to_vec(),
        tiles: screen.show(list, request.visible, request.pasteboard),
        layout: Arc::new(layout),
        histogram: histogram.and_then(|(view, index)| Histogram::of(figure, view, *index)),
    })
}
