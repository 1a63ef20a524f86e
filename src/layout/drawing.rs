//! Lines, fills and type that have their places on the page, but perhaps not yet their colours.
//!
//! An object builds a [`Drawing`] while it is measured, and the same drawing is painted later. So its
//! measured extent cannot drift from what is painted.

use glam::{DAffine2, DVec2};

use super::PlacedBox;
use crate::data::Color;
use crate::display::{Path, Stroke};
use crate::space::Rect;
use crate::typeset::TextBlock;

/// A colour, or the rule by which painting chooses one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tone {
    Fixed(Color),
    /// The page's ink, unless the other of black and white reads better on what is painted in an area.
    Contrasting {
        area: Rect,
        opacity: f64,
    },
}

impl From<Color> for Tone {
    fn from(color: Color) -> Self {
        Self::Fixed(color)
    }
}

impl Tone {
    /// An opaque ink that shows on a part of the page.
    pub fn contrasting(area: Rect) -> Self {
        Self::Contrasting { area, opacity: 1.0 }
    }

    /// The colour that the user gave, or else an ink that shows on a part of the page.
    pub fn given_or_contrasting(given: Option<Color>, area: Rect) -> Self {
        given.map_or(Self::contrasting(area), Self::Fixed)
    }

    pub fn faded(self, factor: f64) -> Self {
        match self {
            Self::Fixed(color) => Self::Fixed(color.faded(factor)),
            Self::Contrasting { area, opacity } => {
                Self::Contrasting { area, opacity: opacity * factor }
            }
        }
    }
}

/// A stroke whose colour is a [`Tone`].
#[derive(Clone)]
pub(crate) struct LineStyle {
    pub tone: Tone,
    /// The width, dashes and corners. Painting replaces its colour.
    pub stroke: Stroke,
}

impl LineStyle {
    /// A solid line; `None` if it has no width.
    pub fn solid(tone: impl Into<Tone>, width_pt: f64) -> Option<Self> {
        Some(Self { tone: tone.into(), stroke: Stroke::solid(Color::BLACK, width_pt)? })
    }

    pub fn dashed(self, lengths_pt: &[f64]) -> Self {
        Self { stroke: self.stroke.dashed(lengths_pt), ..self }
    }
}

/// One thing in a drawing.
pub(crate) enum Mark {
    Shape { path: Path, fill: Option<Tone>, line: Option<LineStyle> },
    Text { block: TextBlock, page_from_block: DAffine2, tone: Tone },
}

#[derive(Default)]
pub(crate) struct Drawing {
    /// A filled shape behind the marks. It is painted before any of their tones is chosen.
    pub backing: Option<(Path, Color)>,
    /// The marks from the bottom up. Their tones are all chosen before any of them is painted.
    pub marks: Vec<Mark>,
}

impl Drawing {
    pub fn shape(&mut self, path: Path, fill: Option<Tone>, line: Option<LineStyle>) {
        self.marks.push(Mark::Shape { path, fill, line });
    }

    pub fn fill(&mut self, path: Path, tone: impl Into<Tone>) {
        self.shape(path, Some(tone.into()), None);
    }

    pub fn stroke(&mut self, path: Path, line: Option<LineStyle>) {
        self.shape(path, None, line);
    }

    /// Adds a block of text with its centre at a point of the page, turned clockwise by `angle` radians.
    pub fn text(&mut self, block: TextBlock, center: DVec2, angle: f64, tone: Tone) {
        let page_from_block = DAffine2::from_angle_translation(angle, center)
            * DAffine2::from_translation(-block.size_mm / 2.0);
        self.marks.push(Mark::Text { block, page_from_block, tone });
    }

    /// Adds a block of text with its centre at a point of the page.
    pub fn upright_text(&mut self, block: TextBlock, center: DVec2, tone: impl Into<Tone>) {
        self.text(block, center, 0.0, tone.into());
    }

    /// Adds a block of text that turns with an object, with its centre at a point of the object's box.
    pub fn text_in(
        &mut self,
        placed: &PlacedBox,
        block: TextBlock,
        center: DVec2,
        tone: impl Into<Tone>,
    ) {
        self.text(block, placed.on_page(center), placed.text_angle, tone.into());
    }

    /// Adds a block of text as [`Self::text_in`] does, turned a further `angle` radians clockwise.
    pub fn turned_text_in(
        &mut self,
        placed: &PlacedBox,
        block: TextBlock,
        center: DVec2,
        angle: f64,
        tone: impl Into<Tone>,
    ) {
        self.text(block, placed.on_page(center), placed.text_angle + angle, tone.into());
    }

    /// The upright rectangle of the page round all that the drawing paints; `None` if it paints
    /// nothing. A line of type counts with its full height, whichever letters it has.
    pub fn extent(&self) -> Option<Rect> {
        let of_mark = |mark: &Mark| match mark {
            Mark::Shape { path, line: Some(line), .. } => path.painted_bounds(Some(&line.stroke)),
            Mark::Shape { path, fill: Some(_), .. } => path.painted_bounds(None),
            Mark::Shape { .. } => None,
            Mark::Text { block, page_from_block, .. } => {
                Some(block.occupied()?.mapped(*page_from_block))
            }
        };
        let of_backing = self.backing.as_ref().and_then(|(path, _)| path.painted_bounds(None));
        self.marks.iter().filter_map(of_mark).chain(of_backing).reduce(Rect::union)
    }
}
