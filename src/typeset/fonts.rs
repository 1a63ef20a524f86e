//! Finding fonts and shaping with them.
//!
//! Noto Sans is built in, with DejaVu Sans for the symbols that it lacks, so that a figure looks
//! the same on every machine. Installed fonts are scanned only when those two will not do. A font
//! that has been loaded stays for the life of the process.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, OnceLock};

use parking_lot::Mutex;
use rustybuzz::ttf_parser::{self, Tag};
use rustybuzz::{Direction, Face, Feature, Script, ShapePlan, UnicodeBuffer};

use crate::diagnostic::nearest;

pub(crate) const DEFAULT_FAMILY: &str = "Noto Sans";
const SYMBOL_FAMILY: &str = "DejaVu Sans";

/// A shaped glyph. Lengths are in ems, with y upward.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ShapedGlyph {
    pub id: u16,
    pub advance: f32,
    pub offset: [f32; 2],
    /// The bytes of the run's text that the glyph stands for.
    pub cluster: Range<usize>,
}

type ShapePlans = HashMap<(Direction, Script), Arc<ShapePlan>>;

/// One face of a family. Each face is loaded once, so fonts are compared by address.
pub(crate) struct Font {
    pub family: String,
    pub is_bold: bool,
    pub is_italic: bool,
    /// The bytes of the font file.
    pub file: &'static [u8],
    /// The face's index in `file`, which may be a collection.
    pub face_index: u32,
    pub face: Face<'static>,
    plans: Mutex<ShapePlans>,
}

impl PartialEq for Font {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Font {
    /// Parses one face of a font file; `None` if the file is invalid or has no outlines.
    fn new(family: &str, bytes: &'static [u8], index: u32) -> Option<Self> {
        let face = Face::from_slice(bytes, index)?;
        let has_outlines = face.tables().glyf.is_some() || face.tables().cff.is_some();
        has_outlines.then(|| Self {
            family: family.to_owned(),
            is_bold: face.weight().to_number() >= 600,
            is_italic: face.is_italic() || face.is_oblique(),
            file: bytes,
            face_index: index,
            face,
            plans: Mutex::default(),
        })
    }

    /// This font if it has a glyph for the character, or else another font that has one.
    pub(crate) fn or_fallback(&'static self, character: char) -> Option<&'static Self> {
        let has_glyph = |font: &Self| font.face.glyph_index(character).is_some();
        // Joiners, direction marks and variation selectors need no glyph.
        let is_invisible =
            matches!(u32::from(character), 0x200b..=0x200f | 0x202a..=0x202e | 0xfe00..=0xfe0f);
        if is_invisible || has_glyph(self) {
            return Some(self);
        }
        let default = default_font(self.is_bold, self.is_italic);
        if has_glyph(default) {
            return Some(default);
        }
        let symbols = symbol_font(self.is_bold);
        if has_glyph(symbols) {
            return Some(symbols);
        }
        system_fonts().with_character(character)
    }

    /// Shapes text into glyphs, from left to right.
    pub(super) fn shape(&self, text: &str, is_right_to_left: bool) -> Vec<ShapedGlyph> {
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(text);
        buffer.set_direction(if is_right_to_left {
            Direction::RightToLeft
        } else {
            Direction::LeftToRight
        });
        buffer.guess_segment_properties();
        let plan = self.plan(buffer.direction(), buffer.script());
        buffer.set_script(buffer.script());
        let shaped = rustybuzz::shape_with_plan(&self.face, &plan, buffer);

        let mut starts: Vec<usize> =
            shaped.glyph_infos().iter().map(|g| g.cluster as usize).collect();
        starts.sort_unstable();
        let ems = |units: i32| units as f32 / self.face.units_per_em() as f32;
        let glyphs = shaped.glyph_infos().iter().zip(shaped.glyph_positions());
        glyphs
            .map(|(glyph, position)| {
                let start = glyph.cluster as usize;
                let end = starts.get(starts.partition_point(|&other| other <= start));
                ShapedGlyph {
                    id: glyph.glyph_id as u16,
                    advance: ems(position.x_advance),
                    offset: [ems(position.x_offset), ems(position.y_offset)],
                    cluster: start..end.copied().unwrap_or(text.len()),
                }
            })
            .collect()
    }

    /// The shaping plan for a direction and a script. Plans are cached, since making one costs more
    /// than shaping a label with it.
    fn plan(&self, direction: Direction, script: Script) -> Arc<ShapePlan> {
        let mut plans = self.plans.lock();
        let make = || {
            // One glyph a letter keeps text editable in a drawing program.
            let no_ligatures =
                [b"liga", b"clig"].map(|tag| Feature::new(Tag::from_bytes(tag), 0, ..));
            Arc::new(ShapePlan::new(&self.face, direction, Some(script), None, &no_ligatures))
        };
        plans.entry((direction, script)).or_insert_with(make).clone()
    }
}

fn built_in(slot: &'static OnceLock<Font>, family: &str, bytes: &'static [u8]) -> &'static Font {
    slot.get_or_init(|| Font::new(family, bytes, 0).expect("the built-in fonts are valid"))
}

fn default_font(is_bold: bool, is_italic: bool) -> &'static Font {
    static FONTS: [OnceLock<Font>; 4] = [const { OnceLock::new() }; 4];
    let files = [
        notosans::REGULAR_TTF,
        notosans::BOLD_TTF,
        notosans::ITALIC_TTF,
        notosans::BOLD_ITALIC_TTF,
    ];
    let index = usize::from(is_bold) + 2 * usize::from(is_italic);
    built_in(&FONTS[index], DEFAULT_FAMILY, files[index])
}

fn symbol_font(is_bold: bool) -> &'static Font {
    static FONTS: [OnceLock<Font>; 2] = [const { OnceLock::new() }; 2];
    let file = if is_bold { dejavu::sans::bold() } else { dejavu::sans::regular() };
    built_in(&FONTS[usize::from(is_bold)], SYMBOL_FAMILY, file)
}

/// The font that is used for a request, with a warning if it is a substitute.
type FontMatch = (&'static Font, Option<String>);

/// The font of a family in a weight and a slant.
pub(crate) fn select(family: &str, is_bold: bool, is_italic: bool) -> FontMatch {
    let is_named = |name: &str| family.trim().eq_ignore_ascii_case(name);
    if is_named(DEFAULT_FAMILY) || is_named("sans-serif") {
        return (default_font(is_bold, is_italic), None);
    }
    if is_named(SYMBOL_FAMILY) && !is_italic {
        return (symbol_font(is_bold), None);
    }
    let mut cache = system_fonts().by_family.lock();
    let key = (family.to_owned(), is_bold, is_italic);
    cache.entry(key).or_insert_with(|| select_installed(family, is_bold, is_italic)).clone()
}

fn select_installed(family: &str, is_bold: bool, is_italic: bool) -> FontMatch {
    let system_fonts = system_fonts();
    let Some(font) = system_fonts.of_family(family.trim(), is_bold, is_italic) else {
        let near = nearest(family, system_fonts.families().chain([DEFAULT_FAMILY]));
        let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
        let warning =
            format!("the font `{family}` is not installed, so {DEFAULT_FAMILY} is used{hint}");
        return (default_font(is_bold, is_italic), Some(warning));
    };
    let missing_face = if is_bold && !font.is_bold {
        "bold"
    } else if is_italic && !font.is_italic {
        "italic"
    } else {
        return (font, None);
    };
    (font, Some(format!("the font `{family}` has no {missing_face} face installed")))
}

/// The font that is used for the family, weight and slant of the face with a PostScript name, such
/// as "DejaVuSans-Bold"; `None` if no such face is built in or installed.
pub(crate) fn font_named(postscript_name: &str) -> Option<&'static Font> {
    match postscript_name.split_once('-').unwrap_or((postscript_name, "")) {
        ("NotoSans", style) => Some(default_font(style.contains("Bold"), style.contains("Italic"))),
        ("DejaVuSans", style @ ("" | "Bold")) => Some(symbol_font(style == "Bold")),
        _ => {
            let mut faces = system_fonts().database.faces();
            let face = faces.find(|face| face.post_script_name == postscript_name)?;
            let is_italic = face.style != fontdb::Style::Normal;
            Some(select(&face.families.first()?.0, face.weight.0 >= 600, is_italic).0)
        }
    }
}

/// Whether a family is built in or installed on this machine.
pub(crate) fn is_installed(family: &str) -> bool {
    select(family, false, false).1.is_none()
}

/// The files of the installed fonts that have been loaded.
static LOADED_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The files of the installed fonts that have been loaded so far, for any figure.
pub(crate) fn installed_font_files() -> Vec<PathBuf> {
    LOADED_FILES.lock().clone()
}

/// The fonts that are installed on this machine, with caches of the searches among them.
struct SystemFonts {
    database: fontdb::Database,
    loaded: Mutex<HashMap<fontdb::ID, Option<&'static Font>>>,
    by_family: Mutex<HashMap<(String, bool, bool), FontMatch>>,
    by_character: Mutex<HashMap<char, Option<&'static Font>>>,
}

fn system_fonts() -> &'static SystemFonts {
    static SYSTEM_FONTS: LazyLock<SystemFonts> = LazyLock::new(|| {
        let mut database = fontdb::Database::new();
        database.load_system_fonts();
        SystemFonts {
            database,
            loaded: Mutex::default(),
            by_family: Mutex::default(),
            by_character: Mutex::default(),
        }
    });
    &SYSTEM_FONTS
}

impl SystemFonts {
    fn families(&self) -> impl Iterator<Item = &str> {
        self.database.faces().flat_map(|face| &face.families).map(|(name, _)| name.as_str())
    }

    fn of_family(&self, family: &str, is_bold: bool, is_italic: bool) -> Option<&'static Font> {
        let candidates: &[&str] = match family.to_lowercase().as_str() {
            "serif" => &["Times New Roman", "Liberation Serif", "Noto Serif", "DejaVu Serif"],
            "monospace" => {
                &["Menlo", "Consolas", "DejaVu Sans Mono", "Liberation Mono", "Courier New"]
            }
            _ => &[family],
        };
        let installed_name =
            |name: &&str| self.families().find(|known| known.eq_ignore_ascii_case(name));
        self.load(self.database.query(&fontdb::Query {
            families: &[fontdb::Family::Name(candidates.iter().find_map(installed_name)?)],
            weight: if is_bold { fontdb::Weight::BOLD } else { fontdb::Weight::NORMAL },
            style: if is_italic { fontdb::Style::Italic } else { fontdb::Style::Normal },
            ..fontdb::Query::default()
        })?)
    }

    /// The most regular installed font that has a glyph for the character.
    fn with_character(&self, character: char) -> Option<&'static Font> {
        let search = || {
            let mut faces: Vec<&fontdb::FaceInfo> = self.database.faces().collect();
            faces.sort_by_key(|face| {
                let is_slanted = face.style != fontdb::Style::Normal;
                (is_slanted, face.weight.0.abs_diff(400), &face.post_script_name)
            });
            let has_glyph = |bytes: &[u8], index| {
                ttf_parser::Face::parse(bytes, index).ok()?.glyph_index(character)
            };
            let covers = |face: &&fontdb::FaceInfo| {
                self.database.with_face_data(face.id, has_glyph).flatten().is_some()
            };
            faces.into_iter().filter(covers).find_map(|face| self.load(face.id))
        };
        let mut cache = self.by_character.lock();
        *cache.entry(character).or_insert_with(search)
    }

    fn load(&self, id: fontdb::ID) -> Option<&'static Font> {
        let read = || {
            let face = self.database.face(id)?;
            let (family, _) = face.families.first()?;
            if let fontdb::Source::File(path) = &face.source {
                LOADED_FILES.lock().push(path.clone());
            }
            let font = |bytes: &[u8], index| Font::new(family, bytes.to_vec().leak(), index);
            Some(&*Box::leak(Box::new(self.database.with_face_data(id, font)??)))
        };
        *self.loaded.lock().entry(id).or_insert_with(read)
    }
}
