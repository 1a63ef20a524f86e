//! PDF pictures. `hayro` interprets a page, and what it draws is recorded as artwork.

mod recorder;

use std::io::{self, Read};
use std::sync::Arc;

use flate2::bufread::ZlibDecoder;
use glam::DVec2;
use hayro_interpret::font::FontQuery;
use hayro_interpret::{
    Context, InterpreterCache, InterpreterSettings, InterpreterWarning, TransformExt,
    interpret_page,
};
use hayro_syntax::object::{Dict, Name, Object, Stream};
use hayro_syntax::{Filter, LoadPdfError, Pdf};
use indexmap::IndexSet;
use kurbo::{Affine, Rect};
use parking_lot::Mutex;

use super::MAX_PIXELS;
use super::artwork::Artwork;
use super::builder::ArtworkBuilder;
use crate::diagnostic::{Error, RemarkCode, Result, bail, without_panic};
use crate::formats::embedded_script::check_pdf_index;
use crate::space::MM_PER_POINT;
use crate::typeset;
use recorder::{PageRecorder, UNITS_PER_MM};

/// The limit on what all of a file's streams inflate to.
const MAX_INFLATED_MIB: u64 = 512;
const UNREADABLE_IMAGE: &str = "an image in it cannot be read, and is left out";

/// The warnings that come up while a page is interpreted, each once.
type InterpreterWarnings = Arc<Mutex<IndexSet<(RemarkCode, String)>>>;

/// Reads a page, counted from 1.
pub(super) fn read(bytes: Vec<u8>, page_number: usize, name: &str) -> Result<Artwork> {
    check_pdf_index(&bytes)?;
    let is_whole =
        memchr::memmem::rfind(&bytes[bytes.len().saturating_sub(1024)..], b"%%EOF").is_some();
    let pdf = Pdf::new(bytes).map_err(|error| match error {
        LoadPdfError::Decryption(_) => Error::new("it is locked with a password"),
        LoadPdfError::Invalid => Error::new("it is damaged or cut short"),
    })?;
    let page_count = pdf.pages().len();
    let Some(page) = pdf.pages().get(page_number.wrapping_sub(1)) else {
        bail!("it has no page {page_number}, but only {page_count}");
    };
    let mm_per_unit = MM_PER_POINT * page.raw().get::<f64>("UserUnit").unwrap_or(1.0);
    let (width, height) = page.render_dimensions();
    let size_mm = DVec2::new(width.into(), height.into()) * mm_per_unit;
    let mut builder = ArtworkBuilder::new(name, size_mm)?;
    survey(&pdf, &mut builder)?;
    if !is_whole {
        builder.warn(RemarkCode::File, "it seems to be cut short, so parts may be missing");
    }
    if page.raw().contains_key("Contents") && page.page_stream().is_none() {
        bail!("its page {page_number} is damaged");
    }

    let warnings = InterpreterWarnings::default();
    let cache = InterpreterCache::new();
    let mut context = Context::new(
        Affine::scale(mm_per_unit * UNITS_PER_MM) * page.initial_transform(true).to_kurbo(),
        Rect::new(0.0, 0.0, size_mm.x, size_mm.y).scale_from_origin(UNITS_PER_MM),
        &cache,
        pdf.xref(),
        settings(&warnings),
    );
    let mut recorder = PageRecorder::new(builder);
    let outcome = without_panic(|| interpret_page(page, &mut context, &mut recorder));
    let mut builder = recorder.finish()?;
    if outcome.is_none() {
        bail!("its page {page_number} is damaged");
    }
    for (code, warning) in warnings.lock().iter() {
        builder.warn(*code, warning);
    }
    Ok(builder.finish(page_count))
}

/// Settings under which the interpreter opens no file, and reports what it cannot draw.
fn settings(warnings: &InterpreterWarnings) -> InterpreterSettings {
    // The default fonts are stand-ins for PDF's 14 standard ones, and are built in.
    let defaults = InterpreterSettings::default();
    let stand_in = defaults.font_resolver.clone();
    let [font_warnings, other_warnings] = [warnings.clone(), warnings.clone()];
    InterpreterSettings {
        font_resolver: Arc::new(move |query| {
            if let FontQuery::Fallback(font) = query {
                let name = font.post_script_name.as_deref().unwrap_or("?");
                let warning =
                    format!("the font `{name:.80}` is not in the file, so another stands in");
                font_warnings.lock().insert((RemarkCode::Font, warning));
            }
            stand_in(query)
        }),
        warning_sink: Arc::new(move |warning| {
            let (code, text) = match warning {
                InterpreterWarning::UnsupportedFont => (
                    RemarkCode::Font,
                    "a font in it cannot be read, so text may be wrong or missing",
                ),
                InterpreterWarning::ImageDecodeFailure => (RemarkCode::File, UNREADABLE_IMAGE),
                _ => (RemarkCode::File, "a part of it cannot be read, and is left out"),
            };
            other_warnings.lock().insert((code, text.to_owned()));
        }),
        ..defaults
    }
}

/// Goes through all of a file's objects. It bounds their sizes, which the interpreter does not, warns
/// of those that lie in other files, and offers the fonts at hand that have the names of the file's.
fn survey(pdf: &Pdf, builder: &mut ArtworkBuilder) -> Result<()> {
    let mut bytes_left = MAX_INFLATED_MIB << 20;
    let mut font_names = IndexSet::new();
    for object in pdf.objects() {
        match object {
            Object::Dict(dictionary) => font_names.extend(font_name(&dictionary)),
            Object::Stream(stream) => {
                if stream.dict().contains_key("F") || stream.dict().contains_key("Ref") {
                    let text =
                        "it asks for another file, but a picture loads nothing from outside itself";
                    builder.warn(RemarkCode::File, text);
                }
                check_stream(&stream, &mut bytes_left)?;
            }
            _ => {}
        }
    }
    for font in font_names.iter().filter_map(|name| typeset::font_named(name)) {
        builder.offer_font(font);
    }
    Ok(())
}

/// The PostScript name in a font's dictionary or descriptor, less the tag of a subset.
fn font_name(dictionary: &Dict<'_>) -> Option<String> {
    let name = dictionary.get::<Name<'_>>("BaseFont").or_else(|| dictionary.get("FontName"))?;
    name.as_str().rsplit('+').next().map(str::to_owned)
}

/// Checks the size of a stream that is an image, and takes what it inflates to from `bytes_left`.
fn check_stream(stream: &Stream<'_>, bytes_left: &mut u64) -> Result<()> {
    let [width, height] = ["Width", "Height"].map(|key| stream.dict().get::<u32>(key).unwrap_or(0));
    if u64::from(width) * u64::from(height) > MAX_PIXELS {
        bail!("an image in it is {width} × {height} pixels, which is too large to place");
    }
    let stored = stream.raw_data();
    let mut content: Box<dyn Read + '_> = Box::new(&*stored);
    for _ in stream.filters().iter().take_while(|filter| matches!(filter, Filter::FlateDecode)) {
        content = Box::new(ZlibDecoder::new(io::BufReader::new(content)));
    }
    let mut content = content.take(*bytes_left);
    // What is damaged is for the interpreter to judge.
    io::copy(&mut content, &mut io::sink()).ok();
    *bytes_left = content.limit();
    if *bytes_left == 0 {
        bail!("it inflates to {MAX_INFLATED_MIB} MiB or more");
    }
    Ok(())
}
