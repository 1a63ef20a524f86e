//! An image's pixels, read straight from its file or decoded.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use dicom_dictionary_std::tags;
use dicom_object::InMemDicomObject;
use parking_lot::Mutex;

use super::encoding::{CompressedFrame, PixelStorage};
use super::header::{catch_failure, parse};
use super::image::{DicomFile, DicomImage};
use crate::data::Scaling;
use crate::diagnostic::{Error, Result, bail};
use crate::formats::DataType;
use crate::formats::planes::Planes;
use crate::formats::stream::Store;

/// A cache of the last two values computed. Each is computed by one thread, while others wait for
/// it.
struct RecentCache<T>(Mutex<VecDeque<(FrameKey, CacheSlot<T>)>>);

/// A file's address in memory, and the index of one of its frames.
type FrameKey = (usize, usize);
type CacheSlot<T> = Arc<OnceLock<Result<Arc<T>>>>;

impl<T> RecentCache<T> {
    fn get(
        &self,
        file: &Arc<DicomFile>,
        frame: usize,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let key = (Arc::as_ptr(file).addr(), frame);
        let mut recent = self.0.lock();
        let cached =
            recent.iter().find(|(cached_key, _)| *cached_key == key).map(|(_, slot)| slot.clone());
        let slot = cached.unwrap_or_else(|| {
            recent.truncate(1);
            recent.push_front((key, CacheSlot::default()));
            recent[0].1.clone()
        });
        drop(recent);
        slot.get_or_init(|| make().map(Arc::new)).clone()
    }
}

/// The slices of a series, as the planes of a volume.
pub(super) struct DicomPlanes {
    /// The image of each slice of each frame; `None` in a gap.
    frames: Vec<Vec<Option<DicomImage>>>,
    /// Parsed files, cached because the frames of one file are asked for one after another.
    files: RecentCache<InMemDicomObject>,
    /// Decoded mosaics, cached because the tiles of one mosaic are asked for one after another.
    mosaics: RecentCache<Vec<u8>>,
}

impl DicomPlanes {
    pub fn new(frames: Vec<Vec<Option<DicomImage>>>) -> Self {
        Self {
            frames,
            files: RecentCache(Mutex::default()),
            mosaics: RecentCache(Mutex::default()),
        }
    }

    /// Fills `out` with a whole frame of a file.
    fn read_frame(&self, file: &Arc<DicomFile>, frame: usize, out: &mut [u8]) -> Result<()> {
        let mut is_planar = file.is_planar;
        let mut is_ybr = file.is_ybr;
        let path = file.path.display();
        let length = out.len();
        let mut copy_out = |bytes: Option<&[u8]>| match bytes.filter(|bytes| bytes.len() == length)
        {
            Some(bytes) => {
                out.copy_from_slice(bytes);
                Ok(())
            }
            None => bail!("{path} has pixels of another size than its header says"),
        };
        match &file.pixels {
            &PixelStorage::Plain { offset, is_big_endian } => {
                let mut stream = Store::of(&file.path).open()?;
                stream.seek(offset + (frame * length) as u64)?;
                stream.read_exact(out)?;
                file.data_type.make_native(out, is_big_endian);
            }
            PixelStorage::Compressed { syntax, frames } => {
                let compressed = CompressedFrame::read(file, syntax, &frames[frame])?;
                let decoded = catch_failure(|| compressed.decode());
                copy_out(Some(
                    &decoded
                        .map_err(|cause| Error::new(format!("cannot decode {path}: {cause}")))?,
                ))?;
                // Decoders give each pixel's colours together, and those of JPEG give them as RGB.
                is_planar = false;
                is_ybr &= !syntax.starts_with("1.2.840.10008.1.2.4.");
            }
            PixelStorage::Parsed => {
                let object = self.files.get(file, 0, || Ok(parse(&file.path, true)?.object))?;
                let pixel_tags =
                    [tags::PIXEL_DATA, tags::FLOAT_PIXEL_DATA, tags::DOUBLE_FLOAT_PIXEL_DATA];
                let pixel_data =
                    pixel_tags.into_iter().find_map(|tag| object.get(tag)?.to_bytes().ok());
                copy_out(
                    pixel_data.as_deref().and_then(|pixel_data| {
                        pixel_data.get(frame * length..(frame + 1) * length)
                    }),
                )?;
            }
        }
        if file.data_type == DataType::Rgb {
            to_rgb(out, is_planar, is_ybr);
        }
        keep_stored_bits(out, file);
        Ok(())
    }
}

impl Planes for DicomPlanes {
    fn scaling(&self, frame: usize, plane: usize) -> Option<Scaling> {
        self.frames[frame][plane].as_ref().map(|image| image.scaling)
    }

    fn read(&self, frame: usize, plane: usize, out: &mut [u8]) -> Result<()> {
        let Some(DicomImage { file, frame, corner, size, .. }) = &self.frames[frame][plane] else {
            return Ok(());
        };
        if *size == file.size {
            return self.read_frame(file, *frame, out);
        }
        let pixel_bytes = file.data_type.size();
        let mosaic = self.mosaics.get(file, *frame, || {
            let mut pixels = vec![0; file.size[0] * file.size[1] * pixel_bytes];
            self.read_frame(file, *frame, &mut pixels).map(|()| pixels)
        })?;
        for (row, from) in out
            .chunks_mut(size[0] * pixel_bytes)
            .zip(mosaic.chunks(file.size[0] * pixel_bytes).skip(corner[1]))
        {
            row.copy_from_slice(&from[corner[0] * pixel_bytes..][..row.len()]);
        }
        Ok(())
    }
}

/// Reduces each sample to the bits that hold its value, extending any sign. The other bits may hold
/// an overlay.
fn keep_stored_bits(bytes: &mut [u8], file: &DicomFile) {
    let DicomFile { stored_bits: stored, unused_low_bits, .. } = *file;
    macro_rules! shift {
        ($type:ty) => {
            if stored < <$type>::BITS {
                for word in bytes.as_chunks_mut().0 {
                    let unused_high_bits = <$type>::BITS - stored - unused_low_bits;
                    let raised = <$type>::from_ne_bytes(*word) << unused_high_bits;
                    *word = (raised >> (<$type>::BITS - stored)).to_ne_bytes();
                }
            }
        };
    }
    match file.data_type {
        DataType::U8 => shift!(u8),
        DataType::I8 => shift!(i8),
        DataType::U16 => shift!(u16),
        DataType::I16 => shift!(i16),
        DataType::U32 => shift!(u32),
        DataType::I32 => shift!(i32),
        _ => {}
    }
}

/// Converts a frame of colours, in place, to red, green and blue bytes for each pixel in turn.
fn to_rgb(bytes: &mut [u8], is_planar: bool, is_ybr: bool) {
    if is_planar {
        let planes = bytes.to_vec();
        let count = bytes.len() / 3;
        for (at, byte) in bytes.iter_mut().enumerate() {
            *byte = planes[at % 3 * count + at / 3];
        }
    }
    if !is_ybr {
        return;
    }
    for pixel in bytes.as_chunks_mut::<3>().0 {
        let [y, blue, red] =
            [0, 1, 2].map(|n| f32::from(pixel[n]) - if n == 0 { 0.0 } else { 128.0 });
        *pixel = [y + 1.402 * red, y - 0.344_136 * blue - 0.714_136 * red, y + 1.772 * blue]
            .map(|level| level.round() as u8);
    }
}
