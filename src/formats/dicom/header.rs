//! A file's attributes, and where its pixels lie.
//!
//! The parser does not say where it found the pixels, and takes memory for any length that a damaged
//! file declares. So the attributes are stepped through here first, and it gets only what has passed.

use std::error::Error;
use std::io::{self, BufReader, Read};
use std::path::Path;

use dicom_core::{Tag, VR};
use dicom_dictionary_std::{tags, uids};
use dicom_encoding::decode::explicit_le::ExplicitVRLittleEndianDecoder;
use dicom_encoding::{Codec, Decode, TransferSyntax, TransferSyntaxIndex};
use dicom_object::InMemDicomObject;
use dicom_transfer_syntax_registry::TransferSyntaxRegistry;

use super::super::stream::{Store, Stream};

/// An enhanced file has about 150 for each frame.
const MOST_ATTRIBUTES: usize = 5_000_000;
const MOST_DEPTH: usize = 32;
/// Of what the parser holds: the attributes, and the pixels of a deflated file.
const MOST_HELD_MIB: u64 = 512;

type Outcome<T> = Result<T, Box<dyn Error>>;

pub(super) struct Header {
    pub object: InMemDicomObject,
    pub syntax: String,
    /// What the first group says that the file is, such as an MR image.
    pub class: String,
    pub pixels: Option<Place>,
}

/// Where the value of a file's pixels starts, and its length unless it is made of fragments.
#[derive(Clone, Copy)]
pub(super) struct Place(pub u64, pub Option<u32>);

/// Old files have no preamble, and start with an early attribute of group 8.
pub(super) fn is_dicom(start: &[u8]) -> bool {
    meta_offset(start).is_some()
        || matches!(
            start,
            [8, 0, 0 | 1 | 5 | 8, 0, _, 0, 0, 0, ..]
                | [8, 0, 0 | 5 | 8, 0, b'U' | b'C', b'L' | b'S', ..]
        )
}

fn meta_offset(start: &[u8]) -> Option<u64> {
    let after_preamble = (start.get(128..132) == Some(b"DICM")).then_some(132);
    start.starts_with(b"DICM\x02\0").then_some(4).or(after_preamble)
}

pub(super) fn is_deflated(syntax: &str) -> bool {
    TransferSyntaxRegistry.get(syntax).is_some_and(|own| matches!(own.codec(), Codec::Dataset(_)))
}

/// Parses a file up to its pixels, or through them.
pub(super) fn parse(path: &Path, has_pixels: bool) -> crate::Result<Header> {
    let (start, stream) = (Stream::start_of(path, 140)?, Store::of(path).open()?);
    guarded(|| read(&start, stream, has_pixels)).map_err(|cause| {
        crate::Error::new(format!("{} is damaged or cut short: {cause}", path.display()))
    })
}

/// Runs a parser or a decoder, some of which panic on a damaged file.
pub(super) fn guarded<T>(work: impl FnOnce() -> Outcome<T>) -> Result<T, String> {
    let outcome = crate::diagnostic::without_panic(work).ok_or("its data cannot be decoded")?;
    outcome.map_err(|error| {
        let last = std::iter::successors(Some(&*error), |&error| error.source()).last();
        let mut cause = last.map(ToString::to_string).unwrap_or_default();
        cause.get_mut(..1).into_iter().for_each(|first| first.make_ascii_lowercase());
        cause
    })
}

fn read(start: &[u8], mut stream: Stream, has_pixels: bool) -> Outcome<Header> {
    let [syntax, class] = match meta_offset(start) {
        Some(offset) => {
            stream.seek(offset)?;
            read_meta(&mut stream)?
        }
        None if start.get(5) == Some(&0) => [uids::IMPLICIT_VR_LITTLE_ENDIAN, ""].map(Into::into),
        None => [uids::EXPLICIT_VR_LITTLE_ENDIAN, ""].map(Into::into),
    };
    let mut encoding = &*syntax;
    if is_deflated(&syntax) {
        (stream, encoding) = (stream.deflated_rest().open()?, uids::EXPLICIT_VR_LITTLE_ENDIAN);
    }
    let encoding = TransferSyntaxRegistry.get(encoding).ok_or("its encoding is unknown")?;
    let first = stream.position();
    let (mut end, pixels) = step(&mut stream, encoding)?;
    if let Some(Place(_, length)) = pixels.filter(|_| has_pixels || is_deflated(&syntax)) {
        skip(&mut stream, length.ok_or("it is deflated, and its pixels are compressed too")?)?;
        end = if has_pixels { stream.position() } else { end };
    }
    stream.seek(first)?;
    let passed = BufReader::new(stream.take(end - first));
    let object = InMemDicomObject::read_dataset_with_ts(passed, encoding)?;
    Ok(Header { object, syntax, class, pixels })
}

fn skip(stream: &mut Stream, length: u32) -> Outcome<()> {
    let room = (MOST_HELD_MIB << 20).saturating_sub(stream.position());
    match io::copy(&mut stream.by_ref().take(room.min(length.into())), &mut io::sink())? {
        skipped if skipped == u64::from(length) => Ok(()),
        skipped if skipped < room => Err("an attribute reaches past its end".into()),
        _ => Err(format!("its attributes take more than {MOST_HELD_MIB} MiB").into()),
    }
}

/// The transfer syntax and the class, from the group of attributes that a stream is at.
fn read_meta(stream: &mut Stream) -> Outcome<[String; 2]> {
    let (mut end, mut found) = (None, [String::new(), String::new()]);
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
            (_, length) => skip(stream, length)?,
        }
    }
    Ok(found.map(|own| own.trim_end_matches(['\0', ' ']).into()))
}

/// Steps over the attributes that a stream is at, and tells where they end and any pixels lie.
fn step(stream: &mut Stream, encoding: &TransferSyntax) -> Outcome<(u64, Option<Place>)> {
    let decoder = encoding.decoder_for::<Stream>().ok_or("its encoding is unknown")?;
    // Where each open sequence ends, unless a mark ends it. An icon in one has pixels of its own.
    let (mut ends, mut is_in_icon) = (Vec::<Option<u64>>::new(), false);
    for _ in 0..MOST_ATTRIBUTES {
        let start = stream.position();
        while let Some(end) = ends.pop_if(|end| end.is_some_and(|end| end <= start)) {
            if end != Some(start) {
                return Err("an attribute reaches past the end of its sequence".into());
            }
        }
        if ends.len() > MOST_DEPTH {
            return Err(format!("its sequences nest more than {MOST_DEPTH} deep").into());
        }
        let Ok((header, _)) = decoder.decode_header(stream) else {
            return Ok((stream.position(), None));
        };
        match (header.tag, header.len.get()) {
            (Tag(0xfffe, 0xe0dd), _) => {
                ends.pop_if(|end| end.is_none());
                is_in_icon = false;
            }
            (Tag(0xfffe, 0xe000 | 0xe00d), _) if !is_in_icon => {}
            (tag, length) if ends.is_empty() && tag >= tags::FLOAT_PIXEL_DATA => {
                let place = (tag <= tags::PIXEL_DATA).then_some(Place(stream.position(), length));
                return Ok((start, place));
            }
            (tag, None) => {
                ends.push(None);
                is_in_icon = tag == tags::PIXEL_DATA;
            }
            (_, Some(length)) if header.vr == VR::SQ => {
                ends.push(Some(stream.position() + u64::from(length)))
            }
            // The parser would read only the whole numbers, and take the rest for the next attribute.
            (_, Some(length)) if length % number_size(header.vr) != 0 => {
                return Err("an attribute ends inside a number".into());
            }
            (_, Some(length)) => skip(stream, length)?,
        }
    }
    Err(format!("it has more than {MOST_ATTRIBUTES} attributes").into())
}

fn number_size(kind: VR) -> u32 {
    match kind {
        VR::US | VR::SS | VR::OW => 2,
        VR::UL | VR::SL | VR::FL | VR::OF | VR::OL | VR::AT => 4,
        VR::UV | VR::SV | VR::FD | VR::OD | VR::OV => 8,
        _ => 1,
    }
}
