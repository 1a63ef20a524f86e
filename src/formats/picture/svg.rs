//! SVG pictures. `usvg` settles styles, units and references, and its tree is drawn as artwork.

mod fonts;
mod matplotlib;
mod omissions;
mod tree;

use std::sync::Arc;

use glam::DVec2;
use kurbo::Affine;
use parking_lot::Mutex;
use roxmltree::Document;
use usvg::{ImageHrefResolver, ImageKind, Options, Resolvers, Tree};

use super::MAX_MIB;
use super::artwork::Artwork;
use super::builder::ArtworkBuilder;
use crate::diagnostic::{Error, RemarkCode, Result, bail};
use crate::formats::xml;
use crate::typeset::DEFAULT_FAMILY;
use fonts::SvgFonts;
use tree::TreeReader;

/// The size of CSS's pixel, which is an SVG's unit.
const MM_PER_PIXEL: f64 = 25.4 / 96.0;
/// How deep elements may nest once each `use` has been replaced by what it names.
const MAX_DEPTH: u32 = 256;
/// How deep SVG files may be embedded in each other.
const MAX_EMBEDDING: usize = 4;
const UNREADABLE_IMAGE: &str = "an image in it is not a readable PNG, JPEG or SVG, and is left out";

pub(super) fn read(bytes: &[u8], name: &str) -> Result<Artwork> {
    let text = decoded(bytes)?;
    let document = xml::parse(&text)?;
    let parser = SvgParser::default();
    let tree = parser.parse(&document, 0)?;
    if *parser.embedded_bytes.lock() > MAX_MIB << 20 {
        bail!("the images in it come to more than {MAX_MIB} MiB");
    }
    let size = DVec2::new(tree.size().width().into(), tree.size().height().into());
    let mut builder = ArtworkBuilder::new(name, size * MM_PER_PIXEL)?;
    for warning in parser.warnings.lock().iter() {
        builder.warn(RemarkCode::File, warning);
    }
    for warning in parser.fonts.warnings() {
        builder.warn(RemarkCode::Font, &warning);
    }
    TreeReader::new(&mut builder, &parser.fonts, matplotlib::glyphs_by_label(&document))
        .children(tree.root(), Affine::scale(MM_PER_PIXEL))?;
    Ok(builder.finish(1))
}

/// A file's text, in UTF-8 or else the encoding that its declaration names.
fn decoded(bytes: &[u8]) -> Result<std::borrow::Cow<'_, str>> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Ok(text.into());
    }
    let declaration = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]);
    let label =
        declaration.split_once("encoding=").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
    let encoding = label.and_then(|label| encoding_rs::Encoding::for_label(label.as_bytes()));
    encoding
        .and_then(|encoding| encoding.decode_without_bom_handling_and_without_replacement(bytes))
        .ok_or_else(|| Error::new("its text is neither UTF-8 nor in an encoding that it names"))
}

/// What the parsing of a file shares with that of the files embedded in it.
#[derive(Default)]
struct SvgParser {
    fonts: SvgFonts,
    warnings: Mutex<Vec<String>>,
    /// The size of the embedded images so far, each counted as often as it is used.
    embedded_bytes: Mutex<u64>,
}

impl SvgParser {
    /// Parses a document that is embedded in `embedding` others.
    fn parse(&self, document: &Document<'_>, embedding: usize) -> Result<Tree> {
        let root = document.root_element().tag_name();
        if root.name() != "svg" {
            bail!("its outermost element is `{:.40}`, not `svg`", root.name());
        }
        self.warnings.lock().extend(omissions::warnings(document));
        let options = Options {
            font_family: DEFAULT_FAMILY.into(),
            font_size: 16.0,
            max_depth: MAX_DEPTH,
            ..Options::default()
        };
        let image_href = ImageHrefResolver {
            resolve_data: Box::new(move |_, bytes, _, _| self.image(bytes, embedding)),
            // This is the only way by which the parser could open a file.
            resolve_string: Box::new(|_, _, _| None),
        };
        let resolvers = Resolvers { image_href, font: &self.fonts };
        Tree::from_xmltree(document, &options, &resolvers).map_err(|error| match error {
            usvg::Error::InvalidSize => Error::new("its width or height is not above zero"),
            usvg::Error::ElementsLimitReached
            | usvg::Error::ParsingFailed(roxmltree::Error::NodesLimitReached) => {
                Error::new(format!(
                    "it draws more than a million elements, or they nest more than {MAX_DEPTH} deep"
                ))
            }
            other => Error::new(other.to_string()),
        })
    }

    /// The image in a `data:` URL, which is told by its content.
    fn image(&self, bytes: Arc<Vec<u8>>, embedding: usize) -> Option<ImageKind> {
        *self.embedded_bytes.lock() += bytes.len() as u64;
        if *self.embedded_bytes.lock() > MAX_MIB << 20 {
            return None;
        }
        let as_svg = || {
            let document = xml::parse(str::from_utf8(&bytes).ok()?).ok()?;
            self.parse(&document, embedding + 1).ok()
        };
        let is_bitmap = super::decoder(&bytes).is_ok();
        let image = if is_bitmap && bytes.starts_with(b"\x89PNG") {
            Some(ImageKind::PNG(bytes))
        } else if is_bitmap {
            Some(ImageKind::JPEG(bytes))
        } else if embedding < MAX_EMBEDDING {
            as_svg().map(ImageKind::SVG)
        } else {
            None
        };
        if image.is_none() {
            self.warnings.lock().push(UNREADABLE_IMAGE.into());
        }
        image
    }
}
