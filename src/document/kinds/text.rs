//! Text on the page.

use glam::DVec2;

use super::{Placement, Typography};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::properties;
use crate::property::types::TemplateText;

properties! {
    /// Any number of lines. The box fits the text, unless it is given a `width` to wrap in or a
    /// `height` to be centred in.
    struct Text as "text" {
        include typography: Typography;
        ---
        /// What it says. `{name}` is an input's value or a source's file name, and `{{` a brace.
        text: TemplateText = (), role Content, prominence First;
        /// Turns on `<b>`, `<i>`, `<sub>` and `<sup>`, though never inside a filled-in value.
        markup: bool = false;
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
