//! Gives an SVG's text the fonts that the rest of a figure uses: the built-in and the installed ones.

use indexmap::IndexSet;
use parking_lot::Mutex;
use usvg::{FontData, FontFamily, FontKey, FontResolver, FontStyle};

use crate::typeset::{self, DEFAULT_FAMILY, Font};

/// Families whose letters have the same widths, so that one can stand in for another.
const EQUIVALENT_FAMILIES: [&[&str]; 3] = [
    &["Arial", "Helvetica", "Liberation Sans", "Arimo", "Nimbus Sans"],
    &["Times New Roman", "Times", "Liberation Serif", "Tinos", "Nimbus Roman"],
    &["Courier New", "Courier", "Liberation Mono", "Cousine", "Nimbus Mono PS"],
];

#[derive(Default)]
pub(super) struct SvgFonts {
    /// The fonts that have been chosen. A font's key is its index.
    chosen: Mutex<Vec<&'static Font>>,
    warnings: Mutex<IndexSet<String>>,
}

impl SvgFonts {
    pub fn font(&self, key: FontKey) -> Option<&'static Font> {
        self.chosen.lock().get(key.0 as usize).copied()
    }

    /// A warning for each font and character that is not available.
    pub fn warnings(&self) -> IndexSet<String> {
        self.warnings.lock().clone()
    }

    fn key(&self, font: &'static Font) -> FontKey {
        let mut chosen = self.chosen.lock();
        let index = chosen.iter().position(|known| *known == font).unwrap_or_else(|| {
            chosen.push(font);
            chosen.len() - 1
        });
        FontKey(index as u64)
    }
}

/// The name under which a family, or an equivalent of it, is available.
fn available(family: &FontFamily) -> Option<&str> {
    let name = match family {
        FontFamily::Named(name) => name.as_str(),
        FontFamily::Serif => "serif",
        FontFamily::Monospace => "monospace",
        _ => DEFAULT_FAMILY,
    };
    let has_name = |names: &&[&str]| names.iter().any(|other| other.eq_ignore_ascii_case(name));
    let equivalents = EQUIVALENT_FAMILIES.into_iter().find(has_name).unwrap_or_default();
    [name].into_iter().chain(equivalents.iter().copied()).find(|name| typeset::is_installed(name))
}

impl FontResolver for SvgFonts {
    fn select_font(&self, wanted: &usvg::Font) -> Option<FontKey> {
        let families = wanted.families();
        let found = families.iter().find_map(|family| Some((family, available(family)?)));
        let name = found.map_or(DEFAULT_FAMILY, |(_, name)| name);
        let (font, warning) =
            typeset::select_font(name, wanted.weight() >= 600, wanted.style() != FontStyle::Normal);
        self.warnings.lock().extend(warning);
        // Any of the families that the file lists by name is one that its author meant.
        if let Some(FontFamily::Named(first)) = families.first()
            && !matches!(found, Some((FontFamily::Named(_), _)))
        {
            let warning =
                format!("the font `{first:.80}` is not installed, so {} is used", font.family);
            self.warnings.lock().insert(warning);
        }
        Some(self.key(font))
    }

    fn select_fallback(
        &self,
        character: char,
        _: &usvg::Font,
        used: &[FontKey],
    ) -> Option<FontKey> {
        let font = self.font(*used.first()?)?.or_fallback(character);
        if font.is_none() {
            let code = u32::from(character);
            let warning = format!("no installed font has the character {character} (U+{code:04X})");
            self.warnings.lock().insert(warning);
        }
        font.map(|font| self.key(font))
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        self.font(key).map(|font| FontData::new(font.file, font.face_index))
    }
}
