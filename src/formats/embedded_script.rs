//! The script that a PNG, SVG or PDF carries, if it was exported with one.

use std::io::{self, Cursor, Read};
use std::path::Path;

use flate2::bufread::ZlibDecoder;
use hayro_syntax::Pdf;
use hayro_syntax::object::{Array, Dict, FromBytes, Object, Stream};
use memchr::memmem;

use super::stream::{open_file, read_file};
use super::xml;
use crate::diagnostic::{Error, Result, bail};

/// The keyword of a PNG's text chunk.
pub(crate) const PNG_KEYWORD: &str = "voxfig-script";
/// The namespace of the `figure` element in an SVG's metadata.
pub(crate) const SVG_NAMESPACE: &str = "urn:voxfig:script";
/// The name of a PDF's attachment.
pub(crate) const PDF_ATTACHMENT: &str = "figure.rhai";

/// The size limit of a picture file.
const MAX_MIB: u64 = 1024;
const MAX_SCRIPT_BYTES: usize = 16 << 20;
/// The limit on what a PDF's object and cross-reference streams inflate to.
const MAX_INDEX_MIB: u64 = 64;

/// Reads the script in a picture. Returns `None` if the file is not a picture, and an error if it
/// is one with no script.
pub(crate) fn read(path: &Path) -> Result<Option<String>> {
    let mut start = Vec::new();
    let read = open_file(path)?.take(16).read_to_end(&mut start);
    read.map_err(|error| Error::io("read", path, &error))?;
    let bytes = || read_file(path, MAX_MIB);
    let script = match start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&start).trim_ascii_start() {
        [0x89, b'P', b'N', b'G', ..] => from_png(bytes()?),
        [b'%', b'P', b'D', b'F', ..] => {
            let bytes = bytes()?;
            check_pdf_index(&bytes).map_err(|error| error.within(path.display()))?;
            from_pdf(bytes)
        }
        [b'<', ..] => from_svg(bytes()?),
        [b'G', b'I', b'F', b'8', ..] | [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => None,
        _ => return Ok(None),
    };
    script.map(Some).ok_or_else(|| {
        let path = path.display();
        let max_mib = MAX_SCRIPT_BYTES >> 20;
        Error::new(format!("{path} is a picture that carries no script, or one over {max_mib} MiB"))
            .with_hint("a PNG, SVG or PDF carries one if it is exported with --embed-script")
    })
}

/// Finds the script in a PNG's text chunks. Other programs may store the chunk again in another
/// form, or after the pixels.
fn from_png(bytes: Vec<u8>) -> Option<String> {
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().ok()?;
    let find = |info: &png::Info<'_>| {
        let as_utf8 = |latin: &str| {
            String::from_utf8(latin.chars().map(|c| c as u8).collect()).unwrap_or(latin.to_owned())
        };
        let international = info.utf8_text.iter().find(|chunk| chunk.keyword == PNG_KEYWORD);
        let compressed = info.compressed_latin1_text.iter().find(|c| c.keyword == PNG_KEYWORD);
        let plain = info.uncompressed_latin1_text.iter().find(|c| c.keyword == PNG_KEYWORD);
        match (international.cloned(), compressed.cloned()) {
            (Some(mut chunk), _) => chunk
                .decompress_text_with_limit(MAX_SCRIPT_BYTES)
                .and_then(|()| chunk.get_text())
                .ok(),
            (_, Some(mut chunk)) => {
                chunk.decompress_text_with_limit(MAX_SCRIPT_BYTES).ok()?;
                Some(as_utf8(&chunk.get_text().ok()?))
            }
            _ => plain.map(|chunk| as_utf8(&chunk.text)),
        }
    };
    find(reader.info()).or_else(|| {
        reader.finish().ok()?;
        find(reader.info())
    })
}

fn from_svg(bytes: Vec<u8>) -> Option<String> {
    let document = xml::parse(str::from_utf8(&bytes).ok()?).ok()?;
    let element = document.descendants().find(|node| node.has_tag_name((SVG_NAMESPACE, "figure")));
    element?.text().map(str::to_owned)
}

/// Checks the inflated size of a PDF's object and cross-reference streams, since the parser
/// inflates them with no bound. Each is known by a key that it must have.
pub(super) fn check_pdf_index(bytes: &[u8]) -> Result<()> {
    let mut from = 0;
    let mut bytes_left = MAX_INDEX_MIB << 20;
    for at in memmem::find_iter(bytes, b"stream") {
        let before = &bytes[std::mem::replace(&mut from, at)..at];
        let head =
            memmem::rfind(before, b"obj").map(|start| before[start + 3..].trim_ascii_start());
        let is_index = |head: &Dict<'_>| head.contains_key("First") || head.contains_key("W");
        if head.and_then(Dict::from_bytes).filter(is_index).is_some() {
            let packed = bytes[at + b"stream".len()..].trim_ascii_start();
            let mut content = ZlibDecoder::new(packed).take(bytes_left);
            // What is damaged, or not deflated, is for the parser to judge.
            io::copy(&mut content, &mut io::sink()).ok();
            bytes_left = content.limit();
        }
        if bytes_left == 0 {
            bail!("its index inflates to {MAX_INDEX_MIB} MiB or more");
        }
    }
    Ok(())
}

fn from_pdf(bytes: Vec<u8>) -> Option<String> {
    let pdf = Pdf::new(bytes).ok()?;
    let catalog: Dict<'_> = pdf.xref().get(pdf.xref().root_id())?;
    let files = catalog.get::<Dict<'_>>("Names")?.get::<Dict<'_>>("EmbeddedFiles")?;
    let entries: Vec<Object<'_>> = files.get::<Array<'_>>("Names")?.iter().collect();
    entries.chunks_exact(2).find_map(|entry| match entry {
        [Object::String(name), Object::Dict(file)]
            if name.as_bytes() == PDF_ATTACHMENT.as_bytes() =>
        {
            let stream = file.get::<Dict<'_>>("EF")?.get::<Stream<'_>>("F")?;
            // The parser's own decoding has no bound.
            let stored = stream.raw_data();
            let mut script = String::new();
            let content: Box<dyn Read> = if stream.filters().is_empty() {
                Box::new(&*stored)
            } else {
                Box::new(ZlibDecoder::new(&*stored))
            };
            let length = content.take(MAX_SCRIPT_BYTES as u64).read_to_string(&mut script).ok()?;
            (length < MAX_SCRIPT_BYTES).then_some(script)
        }
        _ => None,
    })
}
