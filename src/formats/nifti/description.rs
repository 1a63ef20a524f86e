//! What a NIfTI or Analyze header says about its values: their statistic, and the names of frames.

use std::path::Path;

use super::afni;
use super::header::{NiftiHeader, NiftiVersion};
use crate::data::{Metadata, StatedSpace, Statistic, StatisticKind};
use crate::formats::bytes::HeaderBytes;
use crate::formats::stream::Stream;

/// The code of the header extension in which AFNI keeps its attributes.
const EXTENSION_OF_AFNI: i32 = 4;
/// How far into a file its header's extensions are read.
const MAX_EXTENSION_BYTES: u64 = 16 << 20;

/// Gathers what the header in the file at `path` says about its `frame_count` frames.
pub(super) fn metadata(header: &NiftiHeader, path: &Path, frame_count: usize) -> Metadata {
    let mut metadata = extension(header, path, EXTENSION_OF_AFNI, MAX_EXTENSION_BYTES)
        .map(|attributes| afni::metadata(&attributes, frame_count))
        .unwrap_or_default();
    if metadata.statistics.iter().all(Option::is_none) {
        let by_intent = Statistic::of_intent(header.intent, &header.intent_parameters);
        let statistic = match (by_intent, of_spm(&header.description)) {
            (Some(bare), Some(by_spm))
                if bare.kind == by_spm.kind && bare.degrees_of_freedom.is_empty() =>
            {
                Some(by_spm)
            }
            (by_intent, by_spm) => by_intent.or(by_spm),
        };
        metadata.statistics = statistic.into_iter().map(Some).collect();
    }
    metadata.space = match header.space_code {
        3 => Some(StatedSpace::Talairach),
        4 => Some(StatedSpace::Mni),
        5 => Some(StatedSpace::OtherTemplate),
        _ => None,
    };
    metadata
}

/// The statistic that SPM names in a header's description, as in `SPM{F_[1.0,23.0]} - contrast 2`.
fn of_spm(description: &str) -> Option<Statistic> {
    let (inside, _) = description.split_once("SPM{")?.1.split_once('}')?;
    let (letter, parameters) = inside.split_once('_').unwrap_or((inside, ""));
    // SPM{P} is a posterior probability, which is no p value.
    let kind = match letter {
        "T" | "t" => StatisticKind::T,
        "F" => StatisticKind::F,
        "Z" => StatisticKind::Z,
        _ => return None,
    };
    let parameters = crate::formats::numbers(parameters.trim_matches(['[', ']', '{']));
    Some(Statistic::new(kind, &parameters.unwrap_or_default()))
}

/// The text of the extension that has a `code`, within the first `max_bytes` of a file; `None` if
/// there is none, or it is damaged.
pub(super) fn extension(
    header: &NiftiHeader,
    path: &Path,
    code: i32,
    max_bytes: u64,
) -> Option<String> {
    if !header.has_extensions {
        return None;
    }
    // In a pair, the extensions fill the rest of the header's file.
    let end = if header.is_pair { u64::MAX } else { header.vox_offset as u64 };
    let data = Stream::start_of(path, end.min(max_bytes)).ok()?;
    let bytes = HeaderBytes { data: &data, is_big_endian: header.is_big_endian };
    let mut start = if header.version == NiftiVersion::Two { 544 } else { 352 };
    loop {
        // An extension's length counts the eight bytes that hold that length and its code.
        let length = usize::try_from(bytes.i32(start)).ok()?;
        let content = data.get(start + 8..start + length)?;
        if bytes.i32(start + 4) == code {
            return Some(String::from_utf8_lossy(content).into_owned());
        }
        start += length;
    }
}
