//! Siemens mosaics, which tile a whole volume over one picture.

use dicom_core::Tag;
use dicom_dictionary_std::tags;
use glam::DVec3;

use super::image::{DicomImage, FrameAttributes};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::bytes::HeaderBytes;

const MAX_TILES: usize = 4096;
const IMAGES_IN_MOSAIC: Tag = Tag(0x0019, 0x100a);

/// Splits a mosaic into its tiles. Any other image is returned alone.
pub(super) fn tiles(
    image: DicomImage,
    attributes: &FrameAttributes<'_>,
) -> Result<Vec<DicomImage>> {
    if !attributes.text(tags::IMAGE_TYPE).split('\\').any(|word| word.trim() == "MOSAIC") {
        return Ok(vec![image]);
    }
    let block =
        (0x10..=0xff).find(|&block| attributes.text(Tag(0x0029, block)) == "SIEMENS CSA HEADER");
    let header = block
        .and_then(|block| attributes.bytes(Tag(0x0029, block << 8 | 0x10)))
        .unwrap_or_default();
    let count_from_tag = || {
        attributes
            .bytes(IMAGES_IN_MOSAIC)
            .map(|bytes| f64::from(HeaderBytes { data: &bytes, is_big_endian: false }.i16(0)))
    };
    let count =
        csa_numbers(&header, "NumberOfImagesInMosaic").first().copied().or_else(count_from_tag);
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
        .and_then(|components| DVec3::from(*components).try_normalize());
    let spacing =
        attributes.number(tags::SPACING_BETWEEN_SLICES).or(image.thickness).unwrap_or(1.0).abs();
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

/// The numbers of the entry `name` in a CSA header, which may be CSA1 or CSA2.
fn csa_numbers(data: &[u8], name: &str) -> Vec<f64> {
    let bytes = HeaderBytes { data, is_big_endian: false };
    let is_csa2 = data.starts_with(b"SV10");
    let mut at = if is_csa2 { 16 } else { 8 };
    // CSA1 adds the first entry's number of items to every length.
    let bias = if is_csa2 { 0 } else { bytes.i32(at + 76) };
    let text = |at: usize, length: usize| {
        let field = data.get(at..at + length).unwrap_or_default();
        str::from_utf8(field.split(|&byte| byte == 0).next().unwrap_or_default())
            .unwrap_or_default()
            .trim()
    };
    while at + 84 <= data.len() {
        let is_wanted = text(at, 64) == name;
        let item_count = bytes.i32(at + 76);
        let mut values = Vec::new();
        at += 84;
        for _ in 0..item_count.min(1000) {
            let length =
                if is_csa2 { bytes.i32(at + 4) } else { bytes.i32(at).saturating_sub(bias) }.max(0)
                    as usize;
            if is_wanted && let Ok(value) = text(at + 16, length).parse::<f64>() {
                values.push(value);
            }
            at += 16 + length.next_multiple_of(4);
        }
        if is_wanted {
            return values;
        }
    }
    Vec::new()
}
