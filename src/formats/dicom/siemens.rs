//! Siemens mosaics, which tile a whole volume over one picture.

use dicom_core::Tag;
use dicom_dictionary_std::tags;
use glam::DVec3;

use super::super::bytes::HeaderBytes;
use super::image::{DicomImage, FrameAttributes};
use crate::diagnostic::{Error, Result, bail};

const MAX_TILES: usize = 4096;
const IMAGES_IN_MOSAIC: Tag = Tag(0x0019, 0x100a);

/// An image's tiles, or the image itself if it is no mosaic.
pub(super) fn tiles(image: DicomImage, own: &FrameAttributes<'_>) -> Result<Vec<DicomImage>> {
    if !own.text(tags::IMAGE_TYPE).split('\\').any(|word| word.trim() == "MOSAIC") {
        return Ok(vec![image]);
    }
    let block = (0x10..=0xff).find(|&block| own.text(Tag(0x0029, block)) == "SIEMENS CSA HEADER");
    let header =
        block.and_then(|block| own.bytes(Tag(0x0029, block << 8 | 0x10))).unwrap_or_default();
    let of_tag = || {
        own.bytes(IMAGES_IN_MOSAIC)
            .map(|all| f64::from(HeaderBytes { all: &all, is_big_endian: false }.i16(0)))
    };
    let count = csa_numbers(&header, "NumberOfImagesInMosaic").first().copied().or_else(of_tag);
    let Some(count) = count.filter(|&count| count >= 1.0).map(|count| count as usize) else {
        return Err(Error::new("it is a mosaic that does not say how many slices it has")
            .with_hint("its private attributes were removed, perhaps to anonymise it"));
    };
    let across = (count as f64).sqrt().ceil() as usize;
    if count > MAX_TILES || image.size.iter().any(|side| side % across != 0) {
        bail!(
            "its mosaic of {} × {} pixels cannot hold {count} equal tiles",
            image.size[0],
            image.size[1]
        );
    }
    let size = image.size.map(|side| side / across);
    let normal = csa_numbers(&header, "SliceNormalVector")
        .first_chunk()
        .and_then(|all| DVec3::from(*all).try_normalize());
    let spacing = own.number(tags::SPACING_BETWEEN_SLICES).or(image.thickness).unwrap_or(1.0).abs();
    let step = normal.unwrap_or(image.steps[0].cross(image.steps[1]).normalize()) * spacing;
    // The position is that of a slice as large as the whole mosaic, with the same centre.
    let inset: DVec3 =
        (0..2).map(|n| image.steps[n] * (image.size[n] - size[n]) as f64 / 2.0).sum();
    let tile = |index: usize| DicomImage {
        corner: [index % across * size[0], index / across * size[1]],
        size,
        position: image.position + inset + step * index as f64,
        is_guessed: image.is_guessed || normal.is_none(),
        ..image.clone()
    };
    Ok((0..count).map(tile).collect())
}

/// The values of one entry of a CSA header, in either of its two forms.
fn csa_numbers(all: &[u8], name: &str) -> Vec<f64> {
    let (bytes, is_second) = (HeaderBytes { all, is_big_endian: false }, all.starts_with(b"SV10"));
    let mut at = if is_second { 16 } else { 8 };
    // The first form adds the first entry's number of items to every length.
    let bias = if is_second { 0 } else { bytes.i32(at + 76) };
    let text = |at: usize, length: usize| {
        let field = all.get(at..at + length).unwrap_or_default();
        str::from_utf8(field.split(|&byte| byte == 0).next().unwrap_or_default())
            .unwrap_or_default()
            .trim()
    };
    while at + 84 <= all.len() {
        let (is_wanted, item_count, mut values) =
            (text(at, 64) == name, bytes.i32(at + 76), Vec::new());
        at += 84;
        for _ in 0..item_count.min(1000) {
            let length =
                if is_second { bytes.i32(at + 4) } else { bytes.i32(at).saturating_sub(bias) }
                    .max(0) as usize;
            values.extend(is_wanted.then(|| text(at + 16, length).parse::<f64>().ok()).flatten());
            at += 16 + length.next_multiple_of(4);
        }
        if is_wanted {
            return values;
        }
    }
    Vec::new()
}
