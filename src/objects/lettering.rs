//! The colours of type, for the kinds that have a [`Typography`].

use crate::document::kinds::Typography;
use crate::document::page::Page;
use crate::layout::{Drawing, Subject, Tone};
use crate::space::Rect;

/// The colour of an annotation that is given none: the page's ink, or if it is anchored to a
/// picture, whichever of black and white shows there.
pub(super) fn default_ink(subject: &Subject<'_>, page: &Page) -> Tone {
    match subject.typed.anchor {
        Some(_) => Tone::contrasting(subject.placed.bounds()),
        None => page.ink().into(),
    }
}

/// Starts a drawing with the typography's `fill` over a part of the box, and gives the colour of the type on that.
pub(super) fn backed(
    typography: &Typography,
    area: Rect,
    subject: &Subject<'_>,
    page: &Page,
) -> (Drawing, Tone) {
    let placed = &subject.placed;
    let backing = typography.fill.map(|fill| (placed.outline(area), fill));
    let tone = match typography.color.given() {
        Some(color) => color.into(),
        None if backing.is_some() => Tone::contrasting(area.mapped(placed.page_from_box)),
        None => default_ink(subject, page),
    };
    (Drawing { backing, marks: Vec::new() }, tone)
}
