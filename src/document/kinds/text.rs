//! Text on the page.

use glam::DVec2;

use super::{Placement, Typography};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::properties;
use crate::property::types::TemplateText;

properties! {
    /// Text of any number of lines. The box fits the text, unless it is given a `width` to wrap in
    /// or a `height` to be centred in.
    struct Text as "text" {
        include typography: Typography;
        ---
        /// The words to show. `{name}` stands for an input's value or a source's file name, and
        /// `{{` for a brace.
        text: TemplateText = (), role Content, prominence First;
        /// Whether `<b>`, `<i>`, `<sub>` and `<sup>` in the text are read as markup. Those in a
        /// filled-in value never are.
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
