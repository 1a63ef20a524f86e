//! An image's pixels, read straight from its file or decoded.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use dicom_dictionary_std::tags;
use dicom_object::InMemDicomObject;

use super::super::DataType;
use super::super::planes::Planes;
use super::super::stream::Store;
use super::encoding::{CompressedFrame, PixelStorage};
use super::header::{catch_failure, parse};
use super::image::{DicomFile, DicomImage};
use crate::data::Scaling;
use crate::diagnostic::{Error, Result, bail};

/// The last few things of a sort that were made, each of which is made by one thread only.
struct RecentCache<T>(Mutex<VecDeque<(FrameKey, CacheSlot<T>)>>);

/// A file's address, and a frame of it.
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
        let mut recent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = recent.iter().find(|(own, _)| *own == key).map(|(_, slot)| slot.clone());
        let slot = known.unwrap_or_else(|| {
            recent.truncate(1);
            recent.push_front((key, CacheSlot::default()));
            recent[0].1.clone()
        });
        drop(recent);
        slot.get_or_init(|| make().map(Arc::new)).clone()
    }
}

pub(super) struct DicomPlanes {
    frames: Vec<Vec<Option<DicomImage>>>,
    /// The frames of one file and the tiles of one mosaic are asked for one after another.
    files: RecentCache<InMemDicomObject>,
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
    fn whole(&self, file: &Arc<DicomFile>, frame: usize, out: &mut [u8]) -> Result<()> {
        let (mut is_planar, mut is_ybr) = (file.is_planar, file.is_ybr);
        let (path, length) = (file.path.display(), out.len());
        let mut take = |bytes: Option<&[u8]>| match bytes.filter(|own| own.len() == length) {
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
                take(Some(
                    &decoded
                        .map_err(|cause| Error::new(format!("cannot decode {path}: {cause}")))?,
                ))?;
                // Decoders give each pixel's colours together, and those of JPEG give them as RGB.
                is_planar = false;
                is_ybr &= !syntax.starts_with("1.2.840.10008.1.2.4.");
            }
            PixelStorage::Parsed => {
                let object = self.files.get(file, 0, || Ok(parse(&file.path, true)?.object))?;
                let kinds =
                    [tags::PIXEL_DATA, tags::FLOAT_PIXEL_DATA, tags::DOUBLE_FLOAT_PIXEL_DATA];
                let all = kinds.into_iter().find_map(|tag| object.get(tag)?.to_bytes().ok());
                take(all.as_deref().and_then(|all| all.get(frame * length..(frame + 1) * length)))?;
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
            return self.whole(file, *frame, out);
        }
        let pixel = file.data_type.size();
        let mosaic = self.mosaics.get(file, *frame, || {
            let mut all = vec![0; file.size[0] * file.size[1] * pixel];
            self.whole(file, *frame, &mut all).map(|()| all)
        })?;
        for (row, from) in
            out.chunks_mut(size[0] * pixel).zip(mosaic.chunks(file.size[0] * pixel).skip(corner[1]))
        {
            row.copy_from_slice(&from[corner[0] * pixel..][..row.len()]);
        }
        Ok(())
    }
}

/// The bits of a sample that are not its value may hold an overlay, and a sign must fill them.
fn keep_stored_bits(bytes: &mut [u8], file: &DicomFile) {
    let [stored, under] = file.bits;
    macro_rules! shift {
        ($type:ty) => {
            for word in bytes.as_chunks_mut().0.iter_mut().filter(|_| stored < <$type>::BITS) {
                let raised = <$type>::from_ne_bytes(*word) << (<$type>::BITS - stored - under);
                *word = (raised >> (<$type>::BITS - stored)).to_ne_bytes();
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

fn to_rgb(bytes: &mut [u8], is_planar: bool, is_ybr: bool) {
    if is_planar {
        let (planes, count) = (bytes.to_vec(), bytes.len() / 3);
        bytes.iter_mut().enumerate().for_each(|(at, byte)| *byte = planes[at % 3 * count + at / 3]);
    }
    for pixel in bytes.as_chunks_mut::<3>().0.iter_mut().filter(|_| is_ybr) {
        let [y, blue, red] =
            [0, 1, 2].map(|n| f32::from(pixel[n]) - if n == 0 { 0.0 } else { 128.0 });
        *pixel = [y + 1.402 * red, y - 0.344_136 * blue - 0.714_136 * red, y + 1.772 * blue]
            .map(|level| level.round() as u8);
    }
}
