//! Draws the figure for the screen. The layout and the histogram are made along with the picture,
//! since they too may have to wait for data.

use std::sync::Arc;

use super::workbench::layers::Histogram;
use super::workbench::{DrawnPage, Workbench};
use crate::data::Color;
use crate::diagnostic::{Remark, Result};
use crate::document::Figure;
use crate::export::{Screen, Tile};
use crate::paint::RenderTarget;
use crate::space::Rect;

/// Everything that decides a picture, but for the figure itself. Equal requests give equal
/// pictures.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Request {
    /// The workbench's revision, which stands for the figure.
    pub revision: u64,
    pub frame: usize,
    /// Physical pixels in a millimetre of the page.
    pub pixels_per_mm: f64,
    /// The area that is in view, in page millimetres.
    pub visible: Rect,
    /// The colour around the page.
    pub pasteboard: Color,
    /// Whether a 3D viewport that has changed may be drawn quickly, at lower quality.
    pub is_rough: bool,
    /// The id of the view and the index of the layer whose histogram is wanted.
    pub histogram: Option<(String, usize)>,
}

impl Request {
    /// A rough request for what the workbench's camera sees. `layer` is the layer of the first
    /// selected view whose histogram is wanted.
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

/// The figure as drawn for the screen, with what was found out in drawing it.
#[derive(Clone)]
pub(super) struct ScreenPicture {
    pub tiles: Vec<Tile>,
    /// Whether some viewport was drawn at lower quality, so that a full picture should follow.
    pub is_rough: bool,
    pub page: DrawnPage,
    pub remarks: Vec<Remark>,
    pub histogram: Option<Histogram>,
}

/// Draws the frame of a figure that a request names. `screen` keeps tiles from one picture to the
/// next.
pub(super) fn paint(
    screen: &mut Screen,
    figure: &Figure,
    request: &Request,
) -> Result<ScreenPicture> {
    let figure = &figure.frame(request.frame)?;
    let (list, layout) = figure.compose_for(
        RenderTarget::Screen { visible: request.visible, is_rough: request.is_rough },
        request.pixels_per_mm,
    )?;
    let histogram = request.histogram.as_ref();
    Ok(ScreenPicture {
        is_rough: list.is_rough,
        remarks: list.remarks().to_vec(),
        page: DrawnPage { layout: Arc::new(layout), size_mm: list.size_mm },
        tiles: screen.show(list, request.visible, request.pasteboard),
        histogram: histogram.and_then(|(view, index)| Histogram::of(figure, view, *index)),
    })
}
