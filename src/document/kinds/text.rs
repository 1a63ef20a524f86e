//! Text on the page.

use glam::DVec2;

use super::Placement;
use crate::data::Color;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::page::Page;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::properties;
use crate::property::types::{Auto, TemplateText};
use crate::typeset::{Align, TextStyle};

properties! {
    /// Text and readouts have these.
    struct Typography as "lettering" {
        /// The size of the type; by default the page's.
        size: Auto<f64> = "auto", unit "pt", range 0.1..=1000.0;
        /// Any installed family; by default the page's.
        font: Auto<String> = "auto";
        /// By default the page's ink, or for an anchored one, what contrasts with the picture.
        color: Auto<Color> = "auto";
        /// Sets all of it in bold.
        bold: bool = false;
        /// Sets all of it in italic.
        italic: bool = false;
        /// How lines are placed across the box.
        align: Align = "left";
        /// From one baseline to the next, in multiples of the size.
        line_height: f64 = 1.2, range 0.1..=10.0;
        /// A colour behind the type, over the whole box.
        fill: Option<Color> = ();
    }

    /// Any number of lines. The box fits the text, unless it is given a `width` to wrap in or a
    /// `height` to be centred in.
    struct Text as "text" {
        include typography: Typography;
        ---
        /// What it says. `{name}` is an input's value or a source's file name, and `{{` a brace.
        text: TemplateText = ();
        /// Turns on `<b>`, `<i>`, `<sub>` and `<sup>`, though never inside a filled-in value.
        markup: bool = false;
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

impl Schema for Text {
    const INFO: KindInfo = KindInfo {
        title: "Text",
        icon: "type",
        role: KindRole::Annotation,
        resize: Resize::Text,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::EditText],
        must_fit_page: true,
    };

    fn nominal_size(&self, placement: &Placement, figure: &Figure) -> Result<DVec2> {
        Ok(placement.size_or(figure.text_block(self, placement.width)?.size_mm))
    }

    fn anchor_point(&self) -> DVec2 {
        DVec2::new(self.typography.align.fraction(), 0.5)
    }
}
