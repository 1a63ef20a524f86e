//! A glyph field: a slice whose last layer is its glyphs.

use super::flat_view::FlatViewKind;
use crate::document::kinds::GlyphField;

impl FlatViewKind for GlyphField {
    /// The glyphs are the last layer, but would hide the streamlines that they are there to explain.
    const STREAMLINES_ON_TOP: bool = true;
}
