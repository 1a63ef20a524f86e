//! Recognises the text that matplotlib writes as paths, which it does by default.
//!
//! Each label is a group `text_N`, with its words in a comment. Each glyph is a `use` of a path whose
//! id is a font's PostScript name and a number: the character, or in newer versions the glyph's index.

use std::collections::HashMap;

use kurbo::BezPath;
use roxmltree::{Document, Node};
use rustybuzz::ttf_parser::GlyphId;

use crate::formats::picture::labels::{draws, glyph_advance};
use crate::typeset::{self, Font};

/// How many units of a glyph's path make an em.
pub(super) const UNITS_PER_EM: f64 = 6400.0;
/// The transform that every glyph's path has.
const GLYPH_TRANSFORM: &str = "scale(0.015625)";

/// What a file says of a path that is a glyph.
pub(super) struct NamedGlyph {
    /// The glyph's font, if it is at hand.
    pub font: Option<&'static Font>,
    number: u32,
    /// The character that the label's comment has in this place.
    commented: Option<char>,
}

impl NamedGlyph {
    /// The glyph's text, which is empty if it is not known, and its advance in ems.
    pub fn text_and_advance(&self, outline: &BezPath) -> (String, f64) {
        let in_font = self.font.and_then(|font| {
            let is_drawn = |character: &char| draws(font, *character, outline);
            let character = (self.commented.filter(is_drawn))
                .or_else(|| char::from_u32(self.number).filter(is_drawn))
                .or_else(|| character_of(font, self.number).filter(is_drawn))?;
            Some((character.to_string(), glyph_advance(font, font.face.glyph_index(character)?.0)))
        });
        in_font.unwrap_or_else(|| {
            // A glyph has about as much room on its right as on its left.
            let ink = outline.control_box();
            (self.commented.into_iter().collect(), ink.x1 + ink.x0.max(0.03))
        })
    }
}

/// The first character that a font draws with a glyph.
fn character_of(font: &Font, index: u32) -> Option<char> {
    let id = GlyphId(index.try_into().ok()?);
    // Letters, signs and ligatures are all in Unicode's first plane.
    ('!'..='\u{ffff}').find(|&character| font.face.glyph_index(character) == Some(id))
}

/// For the id of each label, what each path in it is, in order: a glyph, or else a rule or a box.
pub(super) type GlyphsByLabel = HashMap<String, Vec<Option<NamedGlyph>>>;

pub(super) fn glyphs_by_label(document: &Document<'_>) -> GlyphsByLabel {
    let is_glyph = |node: &Node<'_, '_>| {
        node.has_tag_name("path") && node.attribute("transform") == Some(GLYPH_TRANSFORM)
    };
    let glyph_paths: HashMap<&str, Node<'_, '_>> = (document.descendants().filter(is_glyph))
        .filter_map(|node| Some((node.attribute("id")?, node)))
        .collect();
    let mut fonts = HashMap::new();
    let mut labels = GlyphsByLabel::new();
    for label in document.descendants().filter(|node| node.has_tag_name("g")) {
        let Some(id) = label.attribute("id").filter(|id| id.starts_with("text_")) else { continue };
        let mut paths = Vec::new();
        for node in label.descendants().filter(is_drawn_path) {
            let href = node.attributes().find(|attribute| attribute.name() == "href");
            let name = href.and_then(|href| href.value().strip_prefix('#')).unwrap_or_default();
            match glyph_paths.get(name).zip(name.rsplit_once('-')) {
                // A space has no path to draw.
                Some((path, _))
                    if path.attribute("d").is_none_or(|data| data.trim().is_empty()) => {}
                Some((_, (font, number))) => paths.push(Some(NamedGlyph {
                    font: *fonts.entry(font).or_insert_with(|| typeset::font_named(font)),
                    number: u32::from_str_radix(number, 16).unwrap_or(0),
                    commented: None,
                })),
                None => paths.push(None),
            }
        }
        add_comments(label, &mut paths);
        // Where plots have been put together, an id may stand for several labels.
        labels.entry(id.to_owned()).and_modify(Vec::clear).or_insert(paths);
    }
    labels
}

fn is_drawn_path(node: &Node<'_, '_>) -> bool {
    (node.has_tag_name("use") || node.has_tag_name("path"))
        && !node.parent().is_some_and(|parent| parent.has_tag_name("defs"))
}

/// Gives each glyph its character from the label's comments, if those have one for each.
fn add_comments(label: Node<'_, '_>, paths: &mut [Option<NamedGlyph>]) {
    let comments = label.descendants().filter(Node::is_comment).filter_map(|node| node.text());
    let text = comments
        .collect::<String>()
        .replace("&lt;", "<")
        .replace("&gt;", ">")
        .replace("&amp;", "&");
    let characters: Vec<char> =
        text.chars().filter(|character| !character.is_whitespace()).collect();
    if characters.len() == paths.iter().flatten().count() && !text.contains('$') {
        for (glyph, character) in paths.iter_mut().flatten().zip(characters) {
            glyph.commented = Some(character);
        }
    }
}
