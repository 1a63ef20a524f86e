//! Turns text into positioned glyphs: fonts, markup, shaping and line breaks.
//!
//! The document measures text with this to arrange it, and the renderer draws the same layout.

mod fonts;
mod markup;

use std::ops::Range;

use glam::DVec2;
use unicode_bidi::ParagraphBidiInfo;

pub(crate) use fonts::{
    DEFAULT_FAMILY, Font, ShapedGlyph, font_named, installed_font_files, is_installed,
    select as select_font,
};
pub(crate) use markup::TextSpan;
use markup::{Emphasis, ScriptPosition};

use crate::space::{MM_PER_POINT, Rect};

/// The height of capitals in ems, near enough for any text face. A line's capitals are centred in
/// its height.
const CAP_HEIGHT: f64 = 0.714;
/// The relative size of subscripts and superscripts. In 7 pt type, it keeps them above the 5 pt
/// that journals require.
const SCRIPT_SCALE: f64 = 0.72;

/// The horizontal alignment of lines in a block of text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Align {
    Left,
    Center,
    Right,
}

impl Align {
    /// How much of a line's spare width lies before it.
    pub fn fraction(self) -> f64 {
        match self {
            Self::Left => 0.0,
            Self::Center => 0.5,
            Self::Right => 1.0,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct TextStyle {
    pub family: String,
    pub size_pt: f64,
    pub is_bold: bool,
    pub is_italic: bool,
    /// The distance from one baseline to the next, in ems.
    pub line_height: f64,
    pub align: Align,
    /// The width in which lines are wrapped and aligned. If it is `None`, lines are not wrapped,
    /// and are aligned in the width of the longest.
    pub width_mm: Option<f64>,
}

impl TextStyle {
    pub fn new(family: &str, size_pt: f64) -> Self {
        Self {
            family: family.to_owned(),
            size_pt,
            is_bold: false,
            is_italic: false,
            line_height: 1.2,
            align: Align::Left,
            width_mm: None,
        }
    }
}

/// Text in one font and size, on one baseline.
#[derive(Clone, PartialEq)]
pub(crate) struct Run {
    pub font: &'static Font,
    pub size_mm: f64,
    /// The left end of the baseline, from the block's top left.
    pub origin: DVec2,
    pub text: String,
    pub is_right_to_left: bool,
    /// Whether the run is a superscript or a subscript.
    pub is_raised_or_lowered: bool,
    /// The run's glyphs, from left to right.
    pub glyphs: Vec<ShapedGlyph>,
}

impl Run {
    /// Text from left to right in one font, which starts at the origin.
    pub fn in_font(font: &'static Font, text: String, size_mm: f64) -> Self {
        Self {
            font,
            size_mm,
            origin: DVec2::ZERO,
            glyphs: font.shape(&text, false),
            text,
            is_right_to_left: false,
            is_raised_or_lowered: false,
        }
    }

    fn width_mm(&self) -> f64 {
        self.glyphs.iter().map(|glyph| f64::from(glyph.advance)).sum::<f64>() * self.size_mm
    }
}

/// Text that has been laid out in lines.
#[derive(Clone, Default)]
pub(crate) struct TextBlock {
    pub size_mm: DVec2,
    /// The runs of each line, from left to right.
    pub lines: Vec<Vec<Run>>,
    /// A message for each font and each character that is not available.
    pub warnings: Vec<String>,
}

impl TextBlock {
    /// The part of the block that its lines take up: as wide as they are, and as high as the block.
    /// `None` if it has no text.
    pub fn occupied(&self) -> Option<Rect> {
        let span = |run: &Run| {
            Rect::new(
                run.origin.with_y(0.0),
                DVec2::new(run.origin.x + run.width_mm(), self.size_mm.y),
            )
        };
        self.lines.iter().flatten().map(span).reduce(Rect::union)
    }
}

/// A character with the font that draws it.
#[derive(Clone, Copy)]
struct StyledChar {
    character: char,
    font: &'static Font,
    script: ScriptPosition,
}

/// Lays out text that holds no markup.
pub(crate) fn plain(text: &str, style: &TextStyle) -> TextBlock {
    layout(&[TextSpan { text: text.to_owned(), has_markup: false }], style)
}

/// Lays out spans of text, each of which may hold markup, as one block.
pub(crate) fn layout(spans: &[TextSpan], style: &TextStyle) -> TextBlock {
    let mut block = TextBlock::default();
    let characters = choose_fonts(&markup::parse(spans), style, &mut block.warnings);
    let em = style.size_pt * MM_PER_POINT;
    let paragraphs = characters.split(|styled| styled.character == '\n');
    let lines: Vec<Vec<Run>> = paragraphs
        .flat_map(|paragraph| wrap(paragraph, em, style.width_mm))
        .map(|line| shape_line(line, em))
        .collect();

    let line_spacing = em * style.line_height;
    let longest = lines.iter().map(|line| width_of(line)).fold(0.0, f64::max);
    block.size_mm =
        DVec2::new(style.width_mm.unwrap_or(longest), line_spacing * lines.len() as f64);
    for (number, line) in lines.into_iter().enumerate() {
        let indent = (block.size_mm.x - width_of(&line)) * style.align.fraction();
        let baseline = line_spacing * (number as f64 + 0.5) + em * CAP_HEIGHT / 2.0;
        let placed = |run: Run| Run { origin: run.origin + DVec2::new(indent, baseline), ..run };
        block.lines.push(line.into_iter().map(placed).collect());
    }
    block
}

fn width_of(line: &[Run]) -> f64 {
    line.iter().map(Run::width_mm).sum()
}

/// Finds a font for each character, and adds a warning for whatever is missing.
fn choose_fonts(
    text: &[(char, Emphasis)],
    style: &TextStyle,
    warnings: &mut Vec<String>,
) -> Vec<StyledChar> {
    let mut characters = Vec::with_capacity(text.len());
    for span in text.chunk_by(|a, b| a.1 == b.1) {
        let Emphasis { is_bold, is_italic, script } = span[0].1;
        let (wanted, warning) =
            fonts::select(&style.family, is_bold || style.is_bold, is_italic || style.is_italic);
        warnings.extend(warning);
        for &(character, _) in span {
            let font = if character == '\n' { Some(wanted) } else { wanted.or_fallback(character) };
            if font.is_none() {
                let code = u32::from(character);
                warnings.push(format!(
                    "no installed font has the character {character} (U+{code:04X})"
                ));
            }
            characters.push(StyledChar { character, font: font.unwrap_or(wanted), script });
        }
    }
    characters
}

/// Breaks a paragraph into lines at spaces. A word that is too long for a line stays whole.
fn wrap(paragraph: &[StyledChar], em: f64, width_mm: Option<f64>) -> Vec<&[StyledChar]> {
    let Some(max_width) = width_mm else { return vec![paragraph] };
    let is_space = |styled: &StyledChar| styled.character == ' ';
    let trimmed_length = |text: &[StyledChar]| {
        text.iter().rposition(|styled| !is_space(styled)).map_or(0, |last| last + 1)
    };
    let mut lines = Vec::new();
    let mut line: Range<usize> = 0..0;
    let mut line_width = 0.0;
    for word in paragraph.split_inclusive(is_space) {
        let word_width = width_of(&shape_line(&word[..trimmed_length(word)], em));
        if !line.is_empty() && word_width > 0.0 && line_width + word_width > max_width + 1e-4 {
            lines.push(&paragraph[line.clone()]);
            line.start = line.end;
            line_width = 0.0;
        }
        line.end += word.len();
        line_width += width_of(&shape_line(word, em));
    }
    lines.push(&paragraph[line]);
    lines.into_iter().map(|line| &line[..trimmed_length(line)]).collect()
}

/// Shapes a line into runs, from left to right, on a baseline at zero.
fn shape_line(line: &[StyledChar], em: f64) -> Vec<Run> {
    if line.is_empty() {
        return Vec::new();
    }
    let text: String = line.iter().map(|styled| styled.character).collect();
    let starts: Vec<usize> = text.char_indices().map(|(start, _)| start).collect();
    let index_at_byte = |byte: usize| starts.partition_point(|&start| start < byte);
    let (levels, bidi_runs) = ParagraphBidiInfo::new(&text, None).visual_runs(0..text.len());

    let mut runs = Vec::new();
    let mut pen = 0.0;
    for bidi_run in bidi_runs {
        let is_right_to_left = levels[bidi_run.start].is_rtl();
        let characters = &line[index_at_byte(bidi_run.start)..index_at_byte(bidi_run.end)];
        let mut spans: Vec<&[StyledChar]> =
            characters.chunk_by(|a, b| a.font == b.font && a.script == b.script).collect();
        if is_right_to_left {
            spans.reverse();
        }
        for span in spans {
            let (scale, baseline_shift) = match span[0].script {
                ScriptPosition::Normal => (1.0, 0.0),
                ScriptPosition::Sub => (SCRIPT_SCALE, 0.18),
                ScriptPosition::Super => (SCRIPT_SCALE, -0.36),
            };
            let text: String = span.iter().map(|styled| styled.character).collect();
            let font = span[0].font;
            let glyphs = font.shape(&text, is_right_to_left);
            let run = Run {
                font,
                size_mm: em * scale,
                origin: DVec2::new(pen, em * baseline_shift),
                text,
                is_right_to_left,
                is_raised_or_lowered: span[0].script != ScriptPosition::Normal,
                glyphs,
            };
            pen += run.width_mm();
            runs.push(run);
        }
    }
    runs
}
