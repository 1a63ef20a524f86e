//! Where in a file its pixels lie, and decoding one frame of them.

use std::borrow::Cow;
use std::error::Error;
use std::ops::Range;
use std::path::Path;

use dicom_dictionary_std::uids;
use dicom_encoding::adapters::{PixelDataObject, RawPixelData};
use dicom_encoding::{Codec, TransferSyntaxIndex};
use dicom_transfer_syntax_registry::TransferSyntaxRegistry;

use super::header::{PixelLocation, is_deflated};
use super::image::DicomFile;
use crate::diagnostic::{Result, bail};
use crate::formats::DataType;
use crate::formats::bytes::HeaderBytes;
use crate::formats::stream::{Store, Stream};

/// The tag (FFFE,E000) that starts an item, read as one little-endian number.
const ITEM_TAG: i32 = 0xe000_fffe_u32 as i32;

/// How a file stores its pixels.
pub(super) enum PixelStorage {
    /// Uncompressed frames, one after another from byte `offset`.
    Plain { offset: u64, is_big_endian: bool },
    /// Compressed in the transfer syntax `syntax`. `frames` has the byte ranges of each frame's
    /// fragments.
    Compressed { syntax: String, frames: Vec<Vec<Range<u64>>> },
    /// Only the parser can reach the pixels, as in a deflated file.
    Parsed,
}

/// Works out how the pixels at `location` are stored, and checks that they amount to `frame_count`
/// frames of `frame_bytes` each.
pub(super) fn locate(
    path: &Path,
    syntax: &str,
    location: Option<PixelLocation>,
    frame_bytes: u64,
    frame_count: usize,
) -> Result<PixelStorage> {
    #[allow(
        deprecated,
        reason = "the standard has retired big-endian files, but archives have not"
    )]
    let is_big_endian = syntax == uids::EXPLICIT_VR_BIG_ENDIAN;
    let store = Store::of(path);
    let length = frame_bytes * frame_count as u64;
    match location {
        Some(PixelLocation { length: Some(declared), .. })
            if is_deflated(syntax) && u64::from(declared) >= length =>
        {
            Ok(PixelStorage::Parsed)
        }
        Some(_) if is_deflated(syntax) => {
            bail!("{} has fewer pixels than its header says", path.display())
        }
        Some(PixelLocation { offset, length: Some(declared) }) if u64::from(declared) >= length => {
            store
                .require_length(offset + length, 0)
                .map(|()| PixelStorage::Plain { offset, is_big_endian })
        }
        Some(PixelLocation { offset, length: None }) => {
            let frames = fragments(&mut store.open()?, offset, frame_count)?;
            if frames.len() < frame_count {
                bail!(
                    "{} has {} compressed frames, and its header says {frame_count}",
                    path.display(),
                    frames.len()
                );
            }
            Ok(PixelStorage::Compressed { syntax: syntax.into(), frames })
        }
        _ => bail!("{} is cut short: it has fewer pixels than its header says", path.display()),
    }
}

/// The byte ranges of the fragments that follow the offset table at `at`, grouped by frame. That
/// table is often empty, so where a frame has several fragments, the next frame is known by the
/// marker that starts every kind of JPEG.
fn fragments(stream: &mut Stream, mut at: u64, frame_count: usize) -> Result<Vec<Vec<Range<u64>>>> {
    // Each item's bytes, and whether they start with such a marker.
    let mut items: Vec<(Range<u64>, bool)> = Vec::new();
    loop {
        let mut header = [0; 8];
        let mut start = [0; 4];
        stream.seek(at)?;
        stream.read_exact(&mut header)?;
        let header = HeaderBytes { data: &header, is_big_endian: false };
        if header.i32(0) != ITEM_TAG {
            break;
        }
        stream.read_exact(&mut start)?;
        let end = at + 8 + u64::from(header.i32(4) as u32);
        items.push((
            at + 8..end,
            matches!(start, [0xff, 0xd8, 0xff, _] | [0xff, 0x4f, 0xff, 0x51] | [0, 0, 0, 12]),
        ));
        at = end;
    }
    let items = items.get(1..).unwrap_or_default();
    let continues = |is_start: bool| frame_count == 1 || items.len() > frame_count && !is_start;
    let frames = items.chunk_by(|_, (_, is_start)| continues(*is_start));
    Ok(frames.map(|frame| frame.iter().map(|(range, _)| range.clone()).collect()).collect())
}

/// One compressed frame, in the form that the decoders take.
pub(super) struct CompressedFrame<'a> {
    file: &'a DicomFile,
    syntax: &'a str,
    bytes: Vec<u8>,
}

impl<'a> CompressedFrame<'a> {
    /// Reads and joins the fragments of one frame.
    pub fn read(file: &'a DicomFile, syntax: &'a str, fragments: &[Range<u64>]) -> Result<Self> {
        let mut stream = Store::of(&file.path).open()?;
        let mut bytes = Vec::new();
        for range in fragments {
            let from = bytes.len();
            bytes.resize(from + (range.end - range.start) as usize, 0);
            stream.seek(range.start)?;
            stream.read_exact(&mut bytes[from..])?;
        }
        Ok(Self { file, syntax, bytes })
    }

    /// Whether the size that the compressed data declares is the header's. It is checked first
    /// because the decoders allocate whatever size is declared.
    fn fits_header(&self) -> bool {
        let data = &self.bytes[..];
        let size = self.file.size.map(|count| count as i32);
        let big_endian = HeaderBytes { data, is_big_endian: true };
        let u16_at = |at| i32::from(big_endian.i16(at) as u16);
        if self.syntax == uids::RLE_LOSSLESS {
            return (1..=15).contains(&HeaderBytes { data, is_big_endian: false }.i32(0));
        }
        if !data.starts_with(&[0xff, 0xd8]) {
            // JPEG 2000 gives the far corner, and then the near one.
            let start = data.windows(4).position(|marker| marker == [0xff, 0x4f, 0xff, 0x51]);
            let extent = |at: usize| big_endian.i32(at).wrapping_sub(big_endian.i32(at + 8));
            return start.is_none_or(|at| [extent(at + 8), extent(at + 12)] == size);
        }
        // Walk the segments of a JPEG or JPEG-LS stream to its start of frame.
        let mut at = 2;
        loop {
            match data.get(at..).unwrap_or_default() {
                [0xff, 0xc0..=0xc3 | 0xf7, ..] => return [u16_at(at + 7), u16_at(at + 5)] == size,
                [0xff, 0x01..=0xfe, ..] => at += 2 + u16_at(at + 2) as usize,
                [] => return true,
                _ => at += 1,
            }
        }
    }

    /// Decodes the frame into samples in this machine's byte order.
    pub fn decode(&self) -> Result<Vec<u8>, Box<dyn Error>> {
        let DicomFile { size, data_type, .. } = self.file;
        if !self.fits_header() {
            return Err("its pixels are of another size than its header says".into());
        }
        if [uids::JPEGLS_LOSSLESS, uids::JPEGLS_NEAR_LOSSLESS].contains(&self.syntax) {
            let (samples, ..) = jpegls::decode(&self.bytes, size[0] as u32, size[1] as u32)?;
            return Ok(match data_type.size() {
                1 => samples.iter().map(|&sample| sample as u8).collect(),
                _ => bytemuck::pod_collect_to_vec(&samples),
            });
        }
        let syntax = TransferSyntaxRegistry.get(self.syntax).ok_or("its encoding is unknown")?;
        let Codec::EncapsulatedPixelData(Some(reader), _) = syntax.codec() else {
            return Err(format!("voxfig does not read {}", syntax.name()).into());
        };
        let mut bytes = Vec::new();
        reader.decode_frame(self, 0, &mut bytes)?;
        data_type.make_native(&mut bytes, false);
        Ok(bytes)
    }
}

impl PixelDataObject for CompressedFrame<'_> {
    fn transfer_syntax_uid(&self) -> &str {
        self.syntax
    }

    fn rows(&self) -> Option<u16> {
        self.file.size[1].try_into().ok()
    }

    fn cols(&self) -> Option<u16> {
        self.file.size[0].try_into().ok()
    }

    fn samples_per_pixel(&self) -> Option<u16> {
        Some(if self.file.data_type == DataType::Rgb { 3 } else { 1 })
    }

    fn bits_allocated(&self) -> Option<u16> {
        Some(8 * self.file.data_type.size() as u16 / self.samples_per_pixel()?)
    }

    fn bits_stored(&self) -> Option<u16> {
        self.file.stored_bits.try_into().ok()
    }

    fn photometric_interpretation(&self) -> Option<&str> {
        None
    }

    fn number_of_frames(&self) -> Option<u32> {
        Some(1)
    }

    fn number_of_fragments(&self) -> Option<u32> {
        Some(1)
    }

    fn fragment(&self, index: usize) -> Option<Cow<'_, [u8]>> {
        (index == 0).then(|| self.bytes.as_slice().into())
    }

    fn offset_table(&self) -> Option<Cow<'_, [u32]>> {
        None
    }

    fn raw_pixel_data(&self) -> Option<RawPixelData> {
        Some(RawPixelData {
            fragments: vec![self.bytes.clone()].into(),
            offset_table: Default::default(),
        })
    }
}
