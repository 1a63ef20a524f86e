//! The font, colour and alignment of the objects that are made of text.

use crate::data::Color;
use crate::document::page::Page;
use crate::property::properties;
use crate::property::types::Auto;
use crate::typeset::{Align, TextStyle};

properties! {
    /// Text and readouts have these.
    struct Typography as "lettering" {
        /// The size of the type; by default the page's.
        size: Auto<f64> = "auto", unit "pt", range 0.1..=1000.0, role FontSize, prominence Everyday;
        /// Any installed family; by default the page's.
        font: Auto<String> = "auto", prominence Everyday;
        /// By default the page's ink, or for an anchored one, what contrasts with the picture.
        color: Auto<Color> = "auto", prominence Everyday;
        /// Sets all of it in bold.
        bold: bool = false, prominence Everyday;
        /// Sets all of it in italic.
        italic: bool = false, prominence Everyday;
        /// How lines are placed across the box.
        align: Align = "left", prominence Everyday;
        /// From one baseline to the next, in multiples of the size.
        line_height: f64 = 1.2, range 0.1..=10.0;
        /// A colour behind the type, over the whole box.
        fill: Option<Color> = (), prominence Everyday;
    }
}

impl Typography {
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
