//! Turns a file's glyphs, each placed by itself, back into text.
//!
//! A glyph is set in a font at hand only if that font draws its character with the same shape, so
//! the picture never changes. Any other glyph keeps its outline, with text that can be found.

use kurbo::{Affine, BezPath, Point, Rect, Shape, Vec2};
use rustybuzz::ttf_parser::{GlyphId, OutlineBuilder};
use unicode_bidi::{BidiClass, bidi_class};

use super::artwork::ArtText;
use super::builder::uniform_scale;
use crate::data::Color;
use crate::space::MM_PER_POINT;
use crate::typeset::{self, DEFAULT_FAMILY, Font, Run, TextStyle};

/// The text of a glyph whose meaning the file does not give.
const UNKNOWN: char = char::REPLACEMENT_CHARACTER;
/// How far a glyph may be set from where the file has it, in ems.
const MAX_DRIFT: f64 = 0.02;
/// The gaps between two glyphs, in ems, that are a space between words.
const SPACES: std::ops::Range<f64> = 0.17..0.75;
/// Text that is smaller than its neighbour by more than this factor is a subscript or a superscript.
const MAX_SCRIPT_SCALE: f64 = 0.9;
/// The ligatures of Latin letters, which are set as separate letters so that words can be found.
const LIGATURES: [(char, &str); 5] =
    [('ﬀ', "ff"), ('ﬁ', "fi"), ('ﬂ', "fl"), ('ﬃ', "ffi"), ('ﬄ', "ffl")];

/// A glyph as a file draws it. Its lengths are in ems, with y upward from the baseline.
pub(super) struct ArtGlyph {
    /// The characters that the glyph stands for; empty if they are not known.
    pub text: String,
    /// The shape, which is empty if the glyph has been drawn in some other way.
    pub outline: BezPath,
    pub advance: f64,
    pub picture_from_em: Affine,
    pub color: Color,
}

impl ArtGlyph {
    /// Whether the glyph is a space, or else has no size.
    pub fn is_blank(&self) -> bool {
        (self.outline.is_empty() && self.text.trim().is_empty()) || self.size_mm() < 1e-6
    }

    pub fn bounds(&self) -> Rect {
        let cell = Rect::new(0.0, 0.0, self.advance, 1.0);
        self.picture_from_em.transform_rect_bbox(self.outline.control_box().union(cell))
    }

    /// The step of one em along the baseline.
    fn em_along(&self) -> Vec2 {
        let [x, y, ..] = self.picture_from_em.as_coeffs();
        Vec2::new(x, y)
    }

    /// The height of an em, square to the baseline.
    fn size_mm(&self) -> f64 {
        self.picture_from_em.determinant().abs() / self.em_along().length().max(1e-12)
    }

    /// Where another glyph starts, in this glyph's ems.
    fn offset_of(&self, other: &Self) -> Point {
        self.picture_from_em.inverse() * other.picture_from_em.translation().to_point()
    }

    /// The glyph's characters, with ligatures spelt out.
    fn letters(&self) -> String {
        let spelt = |character: char| match LIGATURES.iter().find(|(sign, _)| *sign == character) {
            Some((_, letters)) => (*letters).to_owned(),
            None if character.is_control() => UNKNOWN.to_string(),
            None => character.to_string(),
        };
        if self.text.is_empty() {
            UNKNOWN.to_string()
        } else {
            self.text.chars().map(spelt).collect()
        }
    }

    /// Whether a font draws this glyph for its text, in a way that a line of text can repeat.
    fn is_from(&self, font: &Font) -> bool {
        let ligature = LIGATURES.iter().find(|(_, letters)| *letters == self.text);
        let mut characters = self.text.chars();
        let character = match (ligature, characters.next(), characters.next()) {
            (Some(&(sign, _)), ..) => sign,
            (None, Some(character), None) => character,
            _ => return false,
        };
        // The page's y runs down and an em's runs up, so a glyph that is not mirrored is flipped.
        let is_upright = uniform_scale(self.picture_from_em).is_some()
            && self.picture_from_em.determinant() < 0.0;
        is_upright
            && !matches!(bidi_class(character), BidiClass::R | BidiClass::AL | BidiClass::NSM)
            && draws(font, character, &self.outline)
    }
}

/// Whether a font draws a character with this outline, as far as its bounds and its area tell.
pub(super) fn draws(font: &Font, character: char, outline: &BezPath) -> bool {
    let Some(id) = font.face.glyph_index(character) else { return false };
    let ours = glyph_outline(font, id.0);
    let edges = |path: &BezPath| {
        let Rect { x0, y0, x1, y1 } = path.bounding_box();
        [x0, y0, x1, y1]
    };
    // A PDF often rounds outlines to a thousandth of an em.
    let has_same_bounds =
        edges(&ours).into_iter().zip(edges(outline)).all(|(a, b)| (a - b).abs() < 0.003);
    let area = ours.area().abs();
    has_same_bounds && (area - outline.area().abs()).abs() < 0.03 * area
}

/// The outline of a font's glyph, in ems with y upward.
pub(super) fn glyph_outline(font: &Font, id: u16) -> BezPath {
    let mut collector = OutlineCollector(BezPath::new());
    font.face.outline_glyph(GlyphId(id), &mut collector);
    Affine::scale(1.0 / f64::from(font.face.units_per_em())) * collector.0
}

/// How far a font's glyph moves the pen, in ems.
pub(super) fn glyph_advance(font: &Font, id: u16) -> f64 {
    let units = font.face.glyph_hor_advance(GlyphId(id)).unwrap_or(0);
    f64::from(units) / f64::from(font.face.units_per_em())
}

struct OutlineCollector(BezPath);

impl OutlineBuilder for OutlineCollector {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to((x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to((x, y));
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to((x1, y1), (x, y));
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.curve_to((x1, y1), (x2, y2), (x, y));
    }

    fn close(&mut self) {
        self.0.close_path();
    }
}

/// A glyph with the font that draws it, if one at hand does.
#[derive(Clone, Copy)]
struct MatchedGlyph<'a> {
    glyph: &'a ArtGlyph,
    font: Option<&'static Font>,
}

/// Sets glyphs as text, in those of `fonts` that they are from.
pub(super) fn set(glyphs: &[ArtGlyph], fonts: &[&'static Font]) -> Vec<ArtText> {
    let mut texts = Vec::new();
    for label in glyphs.chunk_by(is_same_label) {
        // Signs such as roots are stretched to fit, so letters and digits give a label's size.
        let rank = |glyph: &ArtGlyph| (glyph.text.contains(char::is_alphanumeric), glyph.size_mm());
        let main = label
            .iter()
            .fold(&label[0], |best, glyph| if rank(glyph) > rank(best) { glyph } else { best });
        for span in matched(label, fonts).chunk_by(is_same_span) {
            let is_script = is_script(span[0].glyph, main);
            let in_font = span[0].font.and_then(|font| in_font(span, font));
            for mut text in in_font.unwrap_or_else(|| vec![as_outlines(span)]) {
                text.runs.iter_mut().for_each(|run| run.is_raised_or_lowered = is_script);
                texts.push(text);
            }
        }
    }
    texts
}

/// Finds each glyph's font. Where several have the glyph, it stays with that of the glyph before.
fn matched<'a>(glyphs: &'a [ArtGlyph], fonts: &[&'static Font]) -> Vec<MatchedGlyph<'a>> {
    let mut font = None;
    let with_font = |glyph: &'a ArtGlyph| {
        font = font.into_iter().chain(fonts.iter().copied()).find(|font| glyph.is_from(font));
        MatchedGlyph { glyph, font }
    };
    glyphs.iter().map(with_font).collect()
}

/// Whether a glyph is on the same line as the one before and near it, perhaps raised or lowered.
fn is_same_label(before: &ArtGlyph, glyph: &ArtGlyph) -> bool {
    let offset = before.offset_of(glyph);
    let larger_em = (glyph.size_mm() / before.size_mm()).max(1.0);
    let (gap, rise) = ((offset.x - before.advance) / larger_em, offset.y.abs() / larger_em);
    // A formula may be written one font after another, so its glyphs jump back and forth.
    let is_near =
        if (-1.0..SPACES.end).contains(&gap) { rise < 1.2 } else { gap.abs() < 8.0 && rise < 0.8 };
    is_near && before.em_along().normalize().dot(glyph.em_along().normalize()) > 0.9999
}

/// Whether a glyph is a subscript, a superscript or a stretched sign beside its label's main glyph.
fn is_script(glyph: &ArtGlyph, main: &ArtGlyph) -> bool {
    let scale = glyph.size_mm() / main.size_mm();
    let is_off_baseline = main.offset_of(glyph).y.abs() > 0.03;
    let is_sign = !glyph.text.contains(char::is_alphanumeric);
    (is_off_baseline || is_sign) && scale.min(1.0 / scale) < MAX_SCRIPT_SCALE
}

/// Whether a glyph of a label carries on in the same font, size and colour, on the same baseline.
fn is_same_span(before: &MatchedGlyph<'_>, next: &MatchedGlyph<'_>) -> bool {
    let offset = before.glyph.offset_of(next.glyph);
    before.font == next.font
        && before.glyph.color == next.glyph.color
        && (next.glyph.size_mm() / before.glyph.size_mm() - 1.0).abs() < 1e-3
        && offset.y.abs() < 1e-3
        && (0.0..before.glyph.advance + SPACES.end).contains(&offset.x)
}

/// The letters of each glyph of a span, with a space after those that end a word.
fn spelling(span: &[MatchedGlyph<'_>]) -> Vec<String> {
    let mut letters: Vec<String> = span.iter().map(|matched| matched.glyph.letters()).collect();
    for (letters, pair) in letters.iter_mut().zip(span.windows(2)) {
        if pair[0].glyph.offset_of(pair[1].glyph).x - pair[0].glyph.advance >= SPACES.start {
            letters.push(' ');
        }
    }
    letters
}

/// Sets a span in its font. It is cut wherever the font's spacing strays from the file's, so that
/// every viewer puts each glyph in its place. `None` if shaping would change its glyphs.
fn in_font(span: &[MatchedGlyph<'_>], font: &'static Font) -> Option<Vec<ArtText>> {
    let letters = spelling(span);
    let size_mm = span[0].glyph.size_mm();
    let whole = Run::in_font(font, letters.concat(), size_mm);
    let plain_ids = whole.text.chars().map(|character| Some(font.face.glyph_index(character)?.0));
    if !whole.glyphs.iter().map(|glyph| Some(glyph.id)).eq(plain_ids) {
        return None;
    }
    let mut advances = whole.glyphs.iter().map(|glyph| f64::from(glyph.advance));
    let mut starts = vec![0];
    let mut first = span[0].glyph;
    let mut pen = 0.0;
    for (index, (MatchedGlyph { glyph, .. }, letters)) in span.iter().zip(&letters).enumerate() {
        if (distance_mm(first, glyph, 0.0) / size_mm - pen).abs() > MAX_DRIFT {
            starts.push(index);
            first = glyph;
            pen = 0.0;
        }
        pen += advances.by_ref().take(letters.chars().count()).sum::<f64>();
    }
    starts.push(span.len());
    let piece = |ends: &[usize]| {
        let text = letters[ends[0]..ends[1]].concat().trim_end().to_owned();
        placed(&span[ends[0]..ends[1]], vec![Run::in_font(font, text, size_mm)], true)
    };
    Some(starts.windows(2).map(piece).collect())
}

/// Keeps a span's outlines, with its text in the default font spread over the same length.
fn as_outlines(span: &[MatchedGlyph<'_>]) -> ArtText {
    let (first, last) = (span[0].glyph, span[span.len() - 1].glyph);
    let style = TextStyle::new(DEFAULT_FAMILY, first.size_mm() / MM_PER_POINT);
    let block = typeset::plain(&spelling(span).concat(), &style);
    let stretch = distance_mm(first, last, last.advance) / block.size_mm.x.max(1e-6);
    let mut runs = block.lines.concat();
    for run in &mut runs {
        run.origin = (run.origin * stretch).with_y(0.0);
        run.glyphs.iter_mut().for_each(|glyph| glyph.advance *= stretch as f32);
    }
    placed(span, runs, false)
}

/// The distance along a baseline from one glyph's start to a point `ems` past another's.
fn distance_mm(from: &ArtGlyph, to: &ArtGlyph, ems: f64) -> f64 {
    (from.offset_of(to).x + ems) * from.em_along().length()
}

fn placed(span: &[MatchedGlyph<'_>], runs: Vec<Run>, is_in_true_font: bool) -> ArtText {
    let first = span[0].glyph;
    let outlines =
        span.iter().map(|matched| matched.glyph.picture_from_em * &matched.glyph.outline);
    ArtText {
        runs,
        picture_from_block: Affine::rotate(first.em_along().atan2())
            .with_translation(first.picture_from_em.translation()),
        color: first.color,
        outlines: outlines.flatten().collect(),
        is_in_true_font,
    }
}
