//! Fonts cut down to the text that an SVG holds, in a form that browsers accept.

use std::collections::{BTreeMap, BTreeSet};

use rustybuzz::ttf_parser::{self, RawFace};
use subsetter::GlyphRemapper;
use write_fonts::FontBuilder;
use write_fonts::tables::cmap::Cmap;
use write_fonts::types::{GlyphId, Tag};

use crate::typeset::{Font, Run};

/// A font file that can draw `runs`, all of which are in `font`: a subset if possible, and
/// otherwise the whole font.
pub(super) fn for_runs(font: &Font, runs: &[&Run]) -> Vec<u8> {
    subset(font, runs).unwrap_or_else(|| tables_of(font.face.raw_face()).build())
}

/// A builder that holds a copy of every table of a face.
fn tables_of<'a>(face: &RawFace<'a>) -> FontBuilder<'a> {
    let mut builder = FontBuilder::new();
    for record in face.table_records {
        builder
            .add_raw(Tag::new(&record.tag.to_bytes()), face.table(record.tag).unwrap_or_default());
    }
    builder
}

/// A font file with only the glyphs and kerning pairs of `runs`. It is `None` if the text needs the
/// font's shaping rules, as Arabic or a combining accent does.
fn subset(font: &Font, runs: &[&Run]) -> Option<Vec<u8>> {
    let mut remapper = GlyphRemapper::new();
    let mut characters = BTreeSet::new();
    let mut kerning: BTreeMap<[u16; 2], i16> = BTreeMap::new();
    for run in runs {
        let unshaped_ids: Vec<u16> =
            run.text.chars().map(|c| font.face.glyph_index(c).map_or(0, |id| id.0)).collect();
        let is_unshaped = run.glyphs.iter().map(|glyph| glyph.id).eq(unshaped_ids.iter().copied());
        if !is_unshaped || run.glyphs.iter().any(|glyph| glyph.offset != [0.0; 2]) {
            return None;
        }
        let covered = run.text.chars().zip(unshaped_ids).filter(|(_, id)| *id != 0);
        characters
            .extend(covered.map(|(character, id)| (character, GlyphId::from(remapper.remap(id)))));
        for pair in run.glyphs.windows(2) {
            let unkerned_advance = font.face.glyph_hor_advance(ttf_parser::GlyphId(pair[0].id))?;
            let kern = (pair[0].advance * font.face.units_per_em() as f32
                - f32::from(unkerned_advance))
            .round() as i16;
            if kern != 0 {
                kerning.insert([remapper.remap(pair[0].id), remapper.remap(pair[1].id)], kern);
            }
        }
    }

    // The subsetter is made for PDF, so it drops the `cmap`, `OS/2` and kerning that browsers need.
    let outlines = subsetter::subset(font.file, font.face_index, &remapper).ok()?;
    let mut builder = tables_of(&RawFace::parse(&outlines, 0).ok()?);
    builder.add_table(&Cmap::from_mappings(characters).ok()?).ok()?;
    builder.add_raw(
        Tag::new(b"OS/2"),
        font.face.raw_face().table(ttf_parser::Tag::from_bytes(b"OS/2"))?,
    );
    if !kerning.is_empty() {
        builder.add_raw(Tag::new(b"kern"), kern_table(&kerning)?);
    }
    Some(builder.build())
}

/// An OpenType `kern` table with one horizontal subtable in format 0.
fn kern_table(pairs: &BTreeMap<[u16; 2], i16>) -> Option<Vec<u8>> {
    let length = u16::try_from(14 + 6 * pairs.len()).ok()?;
    let count = pairs.len() as u16;
    let selector = count.ilog2() as u16;
    let search_range = 6 << count.ilog2();
    let header = [0, 1, 0, length, 1, count, search_range, selector, 6 * count - search_range];
    let entries = pairs.iter().flat_map(|(&[left, right], &kern)| [left, right, kern as u16]);
    Some(header.into_iter().chain(entries).flat_map(u16::to_be_bytes).collect())
}
