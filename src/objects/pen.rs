//! The lines and fills of shapes.

use glam::DVec2;

use super::lettering::default_ink;
use crate::data::Color;
use crate::display::Path;
use crate::document::kinds::Pen;
use crate::document::page::Page;
use crate::layout::{Drawing, LineStyle, Measurement, Subject, Tone};
use crate::property::types::Auto;

pub(super) const DEFAULT_WIDTH_PT: f64 = 0.75;

/// The style of a line from a shape's `stroke`, `stroke_width` and `dash`; `None` if it has no line.
pub(super) fn line_style(
    color: Option<Auto<Color>>,
    width_pt: Auto<f64>,
    dashes_pt: Option<&[f64]>,
    subject: &Subject<'_>,
    page: &Page,
) -> Option<LineStyle> {
    let tone = color?.given().map_or_else(|| default_ink(subject, page), Tone::Fixed);
    Some(
        LineStyle::solid(tone, width_pt.or(DEFAULT_WIDTH_PT))?
            .dashed(dashes_pt.unwrap_or_default()),
    )
}

/// The style of the line that a pen draws; `None` if it draws none.
pub(super) fn pen_style(pen: &Pen, subject: &Subject<'_>, page: &Page) -> Option<LineStyle> {
    line_style(pen.stroke, pen.stroke_width, pen.dash.as_deref(), subject, page)
}

/// The measurement of a shape that runs between the two ends of its box, and is picked by the line between them.
pub(super) fn between_ends(subject: &Subject<'_>, drawing: Drawing) -> Measurement<Drawing> {
    let mut measurement = Measurement::of_drawing(subject.placed, drawing);
    measurement.parts.grip_lines = vec![subject.placed.object_box.ends()];
    measurement
}

/// The measurement of a shape that fills its box, with corners of some radii. A filled shape has a
/// line only if its colour or width is given.
pub(super) fn rounded_box(
    pen: &Pen,
    radii: DVec2,
    subject: &Subject<'_>,
    page: &Page,
) -> Measurement<Drawing> {
    let placed = subject.placed;
    let is_only_filled =
        pen.fill.is_some() && pen.stroke == Some(Auto::Auto) && pen.stroke_width == Auto::Auto;
    let line = if is_only_filled { None } else { pen_style(pen, subject, page) };
    let mut drawing = Drawing::default();
    drawing.shape(
        Path::rounded(placed.page_from_box, placed.rect(), radii),
        pen.fill.map(Tone::Fixed),
        line,
    );
    Measurement::of_drawing(placed, drawing)
}
