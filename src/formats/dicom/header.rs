//! A file's attributes, and where its pixels lie.
//!
//! The DICOM library's objects do not say where the pixels were, and it allocates any length that a
//! damaged file declares. So objects are put together here from its tokens, each checked as it
//! comes.

use std::cell::Cell;
use std::error::Error;
use std::io::{self, Read};
use std::mem::replace;
use std::path::Path;

use dicom_core::value::DataSetSequence;
use dicom_core::{DataElement, DataElementHeader, Length, Tag, VR};
use dicom_dictionary_std::{tags, uids};
use dicom_encoding::decode::explicit_le::ExplicitVRLittleEndianDecoder;
use dicom_encoding::{Codec, Decode, TransferSyntax, TransferSyntaxIndex};
use dicom_object::InMemDicomObject;
use dicom_parser::dataset::{DataSetReader, DataToken};
use dicom_transfer_syntax_registry::TransferSyntaxRegistry;

use crate::formats::stream::{Store, Stream};

/// The limit on a file's tokens. An enhanced file has about 200 for each frame, counting the
/// delimiters of its items.
const MAX_ATTRIBUTES: usize = 5_000_000;
/// How deeply sequences may nest.
const MAX_DEPTH: usize = 32;
/// The limit on what the parser holds in memory: the attributes, and the pixels of a deflated file.
const MAX_PARSED_MIB: u64 = 512;

const UNMATCHED_END: &str = "a mark ends a sequence that has not begun";

type ParseResult<T> = Result<T, Box<dyn Error>>;

pub(super) struct DicomHeader {
    pub object: InMemDicomObject,
    /// The UID of the transfer syntax.
    pub syntax: String,
    /// The UID of the storage class, which says what the file is, such as an MR image. It is empty
    /// if the file has no meta group.
    pub class: String,
    /// Where the pixels are; `None` if the file has none.
    pub pixels: Option<PixelLocation>,
}

/// Where the value of a file's pixel data lies.
#[derive(Clone, Copy)]
pub(super) struct PixelLocation {
    /// The offset in bytes at which the value starts.
    pub offset: u64,
    /// The value's length in bytes; `None` if it is made of fragments.
    pub length: Option<u32>,
}

/// Whether a file that begins with `start` is DICOM. Old files have no preamble, and start with an
/// early attribute of group 8.
pub(super) fn is_dicom(start: &[u8]) -> bool {
    meta_offset(start).is_some()
        || matches!(
            start,
            [8, 0, 0 | 1 | 5 | 8, 0, _, 0, 0, 0, ..]
                | [8, 0, 0 | 5 | 8, 0, b'U' | b'C', b'L' | b'S', ..]
        )
}

/// The offset of the meta group, just after "DICM"; `None` if the file has no such mark.
fn meta_offset(start: &[u8]) -> Option<u64> {
    let after_preamble = (start.get(128..132) == Some(b"DICM")).then_some(132);
    start.starts_with(b"DICM\x02\0").then_some(4).or(after_preamble)
}

/// Whether a transfer syntax compresses the whole data set, and not only its pixels.
pub(super) fn is_deflated(syntax: &str) -> bool {
    TransferSyntaxRegistry
        .get(syntax)
        .is_some_and(|entry| matches!(entry.codec(), Codec::Dataset(_)))
}

/// Parses a file up to its pixels, or through them if `with_pixels` is true.
pub(super) fn parse(path: &Path, with_pixels: bool) -> crate::Result<DicomHeader> {
    let start = Stream::start_of(path, 140)?;
    let stream = Store::of(path).open()?;
    catch_failure(|| read(&start, stream, with_pixels)).map_err(|cause| {
        crate::Error::new(format!("{} is damaged or cut short: {cause}", path.display()))
    })
}

/// Runs a parser or a decoder, some of which panic on a damaged file. A failure is returned as the
/// text of its root cause.
pub(super) fn catch_failure<T>(work: impl FnOnce() -> ParseResult<T>) -> Result<T, String> {
    let outcome = crate::diagnostic::without_panic(work).ok_or("its data cannot be decoded")?;
    outcome.map_err(|error| {
        let last = std::iter::successors(Some(&*error), |&error| error.source()).last();
        let mut cause = last.map(ToString::to_string).unwrap_or_default();
        if let Some(initial) = cause.get_mut(..1) {
            initial.make_ascii_lowercase();
        }
        cause
    })
}

fn read(start: &[u8], mut stream: Stream, with_pixels: bool) -> ParseResult<DicomHeader> {
    let [syntax, class] = match meta_offset(start) {
        Some(offset) => {
            stream.seek(offset)?;
            read_meta(&mut stream)?
        }
        None if start.get(5) == Some(&0) => [uids::IMPLICIT_VR_LITTLE_ENDIAN, ""].map(Into::into),
        None => [uids::EXPLICIT_VR_LITTLE_ENDIAN, ""].map(Into::into),
    };
    let mut encoding = &*syntax;
    let mut length = stream.max_length();
    if is_deflated(&syntax) {
        (stream, encoding) = (stream.deflated_rest().open()?, uids::EXPLICIT_VR_LITTLE_ENDIAN);
        length = stream.max_length();
    }
    let encoding = TransferSyntaxRegistry.get(encoding).ok_or("its encoding is unknown")?;
    let (object, pixels) = attributes(stream, length, encoding, with_pixels)?;
    Ok(DicomHeader { object, syntax, class, pixels })
}

fn too_large() -> Box<dyn Error> {
    format!("its attributes take more than {MAX_PARSED_MIB} MiB").into()
}

/// Reads the transfer syntax and the storage class from the meta group, at which `stream` stands.
fn read_meta(stream: &mut Stream) -> ParseResult<[String; 2]> {
    let mut end = None;
    let mut found = [String::new(), String::new()];
    while end.is_none_or(|end| stream.position() < end) {
        let (header, _) = ExplicitVRLittleEndianDecoder::default().decode_header(stream)?;
        let wanted = [tags::TRANSFER_SYNTAX_UID, tags::MEDIA_STORAGE_SOP_CLASS_UID];
        match (wanted.iter().position(|tag| *tag == header.tag), header.len.0) {
            (_, 4) if end.is_none() && header.tag == tags::FILE_META_INFORMATION_GROUP_LENGTH => {
                let mut length = [0; 4];
                Read::read_exact(stream, &mut length)?;
                end = Some(stream.position() + u64::from(u32::from_le_bytes(length)));
            }
            _ if end.is_none() => return Err("its first group has no length".into()),
            (Some(index), length @ ..=64) => {
                found[index] = io::read_to_string(stream.by_ref().take(length.into()))?
            }
            (_, length) if stream.position() + u64::from(length) > MAX_PARSED_MIB << 20 => {
                return Err(too_large());
            }
            (_, length) => stream.seek(stream.position() + u64::from(length))?,
        }
    }
    Ok(found.map(|uid| uid.trim_end_matches(['\0', ' ']).into()))
}

/// A stream that publishes its position, which is needed while the parser owns the stream.
struct PositionReporter<'a> {
    stream: Stream,
    position: &'a Cell<u64>,
}

impl Read for PositionReporter<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.stream.read(out).inspect(|_| self.position.set(self.stream.position()))
    }
}

/// A sequence whose end the parser has not yet reached.
struct OpenSequence {
    /// The object that the sequence is an attribute of.
    parent: InMemDicomObject,
    tag: Tag,
    items: Vec<InMemDicomObject>,
}

/// Reads the attributes at which `stream` stands, and finds where any pixels lie. The stream holds
/// at most `length` bytes.
fn attributes(
    stream: Stream,
    length: u64,
    encoding: &TransferSyntax,
    with_pixels: bool,
) -> ParseResult<(InMemDicomObject, Option<PixelLocation>)> {
    let position = Cell::new(stream.position());
    let require = |size: Length| match position.get() + u64::from(size.get().unwrap_or(0)) {
        end if end > length => Err("an attribute reaches past its end".into()),
        end if end > MAX_PARSED_MIB << 20 => Err(too_large()),
        _ => Ok(()),
    };
    let mut tokens =
        DataSetReader::new_with_ts(PositionReporter { stream, position: &position }, encoding)?;
    let mut open: Vec<OpenSequence> = Vec::new();
    let mut object = InMemDicomObject::new_empty();
    let mut count = 0;
    let take = |object: &mut InMemDicomObject| replace(object, InMemDicomObject::new_empty());
    while let Some(token) = tokens.next().transpose()? {
        count += 1;
        if count > MAX_ATTRIBUTES {
            return Err(format!("it has more than {MAX_ATTRIBUTES} attributes").into());
        }
        match token {
            DataToken::ElementHeader(DataElementHeader { tag, vr, len }) => {
                let is_last = open.is_empty() && tag >= tags::FLOAT_PIXEL_DATA;
                let location = (tag <= tags::PIXEL_DATA)
                    .then_some(PixelLocation { offset: position.get(), length: len.get() });
                if !is_last || with_pixels {
                    require(len)?;
                    let Some(DataToken::PrimitiveValue(value)) = tokens.next().transpose()? else {
                        return Err("an attribute has no value".into());
                    };
                    object.put(DataElement::new_with_len(tag, vr, len, value));
                }
                if is_last {
                    return Ok((object, location));
                }
            }
            DataToken::PixelSequenceStart if open.is_empty() => {
                return Ok((object, Some(PixelLocation { offset: position.get(), length: None })));
            }
            // An icon has pixels of its own.
            DataToken::PixelSequenceStart => open.push(OpenSequence {
                parent: take(&mut object),
                tag: tags::PIXEL_DATA,
                items: vec![],
            }),
            DataToken::SequenceStart { .. } if open.len() >= MAX_DEPTH => {
                return Err(format!("its sequences nest more than {MAX_DEPTH} deep").into());
            }
            DataToken::SequenceStart { tag, .. } => {
                open.push(OpenSequence { parent: take(&mut object), tag, items: vec![] })
            }
            DataToken::ItemStart { len } => require(len)?,
            DataToken::ItemEnd => {
                open.last_mut().ok_or(UNMATCHED_END)?.items.push(take(&mut object))
            }
            DataToken::SequenceEnd => {
                let OpenSequence { parent, tag, items } = open.pop().ok_or(UNMATCHED_END)?;
                object = parent;
                object.put(DataElement::new(tag, VR::SQ, DataSetSequence::from(items)));
            }
            _ => {}
        }
    }
    if open.is_empty() { Ok((object, None)) } else { Err("it ends inside a sequence".into()) }
}
