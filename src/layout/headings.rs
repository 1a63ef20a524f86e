//! The type of panel letters, and of containers' titles and headings.

use glam::DVec2;

use super::{Drawing, Heading, LayoutContext, Subject, Tone};
use crate::diagnostic::Result;
use crate::document::kinds::ContainerOptions;
use crate::property::types::TemplateText;
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{self, Align, TextBlock, TextStyle};

/// The room after a panel letter and under it, in ems of the letter.
const LETTER_MARGIN_EM: DVec2 = DVec2::new(0.4, 0.15);

fn letter_block(context: &LayoutContext<'_>, letter: &TemplateText) -> Result<TextBlock> {
    let page = context.page;
    let style = TextStyle { is_bold: true, ..TextStyle::new(&page.font, page.letter_size) };
    Ok(typeset::layout(&context.figure.fill_text(letter, false)?, &style))
}

/// The room that a panel letter takes in a container.
pub(super) fn letter_room(context: &LayoutContext<'_>, letter: &TemplateText) -> Result<DVec2> {
    let em = context.page.letter_size * MM_PER_POINT;
    Ok(letter_block(context, letter)?.size_mm + LETTER_MARGIN_EM * em)
}

/// An object's panel letter: in the room that a container kept for it, or else in the top left
/// corner of its box. The drawing is empty if it has none.
pub(crate) fn panel_letter(context: &LayoutContext<'_>, subject: &Subject<'_>) -> Result<Drawing> {
    let placement = &subject.typed.placement;
    let arranged = context.arranged(subject.id);
    let given = arranged.and_then(|arranged| arranged.letter.clone()).map(TemplateText);
    let letter = given.as_ref().unwrap_or(&placement.letter);
    let mut drawing = Drawing::default();
    if !letter.0.is_empty() {
        let block = letter_block(context, letter)?;
        let margin = DVec2::new(0.3, 0.1) * context.page.letter_size * MM_PER_POINT;
        let corner = arranged.and_then(|arranged| arranged.letter_corner);
        let corner = corner.unwrap_or(subject.placed.bounds().min + margin)
            + DVec2::from(placement.letter_offset);
        let area = Rect::new(corner, corner + block.size_mm);
        drawing.upright_text(block, area.center(), Tone::contrasting(area));
    }
    Ok(drawing)
}

/// One of a container's texts, wrapped to a width if one is given; `None` if it is empty.
pub(crate) fn heading_block(
    context: &LayoutContext<'_>,
    options: &ContainerOptions,
    heading: Heading,
    width_mm: Option<f64>,
) -> Result<Option<TextBlock>> {
    let text = match heading {
        Heading::Title => Some(&options.title),
        Heading::Row(index) => options.row_titles.as_ref().and_then(|titles| titles.get(index)),
        Heading::Column(index) => {
            options.column_titles.as_ref().and_then(|titles| titles.get(index))
        }
    };
    let Some(text) = text.filter(|text| !text.0.is_empty()) else { return Ok(None) };
    let is_title = heading == Heading::Title;
    let style = TextStyle {
        is_bold: is_title,
        align: if is_title { options.title_align } else { Align::Center },
        width_mm,
        ..TextStyle::new(&context.page.font, context.page.font_size)
    };
    let block = typeset::layout(&context.figure.fill_text(text, options.markup)?, &style);
    Ok(block.occupied().is_some().then_some(block))
}
