//! The font, colour and alignment of the objects that are made of text.

use crate::data::Color;
use crate::document::page::Page;
use crate::property::applicability::Condition::{Any, HasEnds, Not, On};
use crate::property::applicability::{Usage, VIEWS};
use crate::property::properties;
use crate::property::types::Auto;
use crate::typeset::{Align, TextStyle};

/// Objects that have type to set. One that runs between two ends, as a bracket does, may have no label.
const WITH_TEXT: Usage = VIEWS.needing("a `text`", Any(&[On("text"), Not(&HasEnds)]));

properties! {
    /// The font, colour and alignment of the text in a text object, a readout, a legend, a table or
    /// a bracket's label.
    struct Typography as "lettering" {
        /// The font size, in points; by default the page's.
        size: Auto<f64> = "auto", unit "pt", range 0.1..=1000.0, role FontSize, prominence Everyday, applies [WITH_TEXT];
        /// The font family, which may be any that is installed; by default the page's.
        font: Auto<String> = "auto", prominence Everyday, applies [WITH_TEXT];
        /// The colour of the text. By default it is the page's ink, or for an anchored object what
        /// contrasts with the picture.
        color: Auto<Color> = "auto", prominence Everyday, applies [WITH_TEXT];
        /// Whether all the text is bold.
        bold: bool = false, prominence Everyday, applies [WITH_TEXT];
        /// Whether all the text is italic.
        italic: bool = false, prominence Everyday, applies [WITH_TEXT];
        /// How the lines of text are placed across the box.
        align: Align = "left", prominence Everyday, applies [WITH_TEXT];
        /// The distance from one baseline to the next, in multiples of the font size.
        line_height: f64 = 1.2, range 0.1..=10.0, applies [WITH_TEXT];
        /// A colour behind the text, over the whole of its box. By default there is none.
        fill: Option<Color> = (), prominence Everyday, applies [WITH_TEXT];
    }
}

impl Typography {
    /// The style of the text, with the page's font and size where none is given.
    pub fn style(&self, page: &Page, width_mm: Option<f64>) -> TextStyle {
        TextStyle {
            family: self.font.clone().or(page.font.clone()),
            is_bold: self.bold,
            is_italic: self.italic,
            line_height: self.line_height,
            align: self.align,
            width_mm,
            ..page.style(self.size)
        }
    }
}
