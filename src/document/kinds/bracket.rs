//! A square bracket or a brace between two points, with a label.

use glam::DVec2;

use super::{Placement, Typography};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::applicability::Condition::On;
use crate::property::applicability::when;
use crate::property::types::{Auto, TemplateText};
use crate::property::{choices, properties};

properties! {
    /// A square bracket or a brace between two points, with a label beyond its middle, as for a
    /// significant difference. Its tips are placed like the ends of a line: the first at `x`, `y`,
    /// and the second `width` across and `height` down from it, by default 20 mm to the right.
    struct Bracket as "bracket" {
        include typography: Typography;
        ---
        /// The label; by default there is none. `{name}` stands for an input's value or a source's
        /// file name, and `{{` for a brace.
        text: TemplateText = "", role Content, prominence First;
        /// Whether `<b>`, `<i>`, `<sub>` and `<sup>` in the label are read as markup. Those in a
        /// filled-in value never are.
        markup: bool = false, applies [when(On("text"))];
        /// The first tip, in millimetres on the page, or from the anchor if there is one. It is
        /// another way to read and set the box.
        from: Option<[f64; 2]> = (), unit "mm", range -100000.0..=100000.0, role LineEnd;
        /// The second tip, in millimetres on the page, or from the anchor if there is one. It is
        /// another way to read and set the box.
        to: Option<[f64; 2]> = (), unit "mm", range -100000.0..=100000.0, role LineEnd;
        /// Whether the bracket is square or a curly brace.
        shape: BracketShape = "square", prominence Everyday;
        /// How far the bracket stands out from the line between its tips, in millimetres. A
        /// positive depth is upwards for a bracket that runs from left to right; a negative one
        /// flips the side.
        depth: f64 = 1.5, unit "mm", range -5000.0..=5000.0, prominence Everyday;
        /// The colour of the bracket's line. By default it is the page's ink, or for an anchored
        /// bracket whichever of black and white contrasts with the picture.
        stroke: Option<Auto<Color>> = "auto", prominence Everyday;
        /// The width of the bracket's line, in points; by default 0.75.
        stroke_width: Auto<f64> = "auto", unit "pt", range 0.0..=1000.0, prominence Everyday;
        /// The lengths of the dashes and of the gaps between them, in turn, in points. By default
        /// the line is solid.
        dash: Option<Vec<f64>> = (), unit "pt", range 0.01..=1000.0;
    }
}

choices! {
    /// The outline of a bracket.
    enum BracketShape { Square = "square", Brace = "brace" }
}

impl Schema for Bracket {
    const INFO: KindInfo = KindInfo {
        title: "Bracket",
        icon: "brackets",
        role: KindRole::Annotation,
        resize: Resize::Ends,
        attachment: Attachment::Page,
        insertion: Insertion::Drag,
        abilities: &[],
        must_fit_page: true,
    };

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.step_between_ends())
    }
}
