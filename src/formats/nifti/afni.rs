//! The attributes that AFNI keeps in a NIfTI extension, which name each frame and its statistic.
//!
//! They look like XML but need not be well formed, so they are scanned and not parsed.

use crate::data::{Metadata, Statistic, StatisticKind};
use crate::formats::numbers;

/// The limit on the number of frames that are given a statistic each.
const MAX_DESCRIBED_FRAMES: usize = 1 << 20;

/// What the attributes say about the `frame_count` frames of their file.
///
/// Other programs copy the extension into files that have only some of the frames. It then says
/// nothing about them, since which ones they are is not known.
pub(super) fn metadata(attributes: &str, frame_count: usize) -> Metadata {
    let labels = text(attributes, "BRICK_LABS").unwrap_or_default();
    let mut frame_names: Vec<String> = labels.split_terminator('~').map(str::to_owned).collect();
    let is_stale = ![0, frame_count].contains(&frame_names.len())
        || described_frame_count(attributes).is_some_and(|count| count != frame_count);
    if is_stale || frame_count > MAX_DESCRIBED_FRAMES {
        return Metadata::default();
    }
    // A frame that was given no name is called by its number.
    if frame_names.iter().enumerate().all(|(index, name)| *name == format!("#{index}")) {
        frame_names.clear();
    }
    let statistics = by_symbols(attributes, frame_count)
        .or_else(|| by_codes(attributes, frame_count))
        .unwrap_or_default();
    Metadata { statistics, frame_names, ..Metadata::default() }
}

/// The number of frames of the file that the attributes were written for, if they give it.
fn described_frame_count(attributes: &str) -> Option<usize> {
    let (dimensions, _) = attributes.split_once("NIfTI_nums=\"")?.1.split_once('"')?;
    let [_, _, _, times, others] = *numbers(dimensions).ok()?.first_chunk::<5>()?;
    Some((times.max(1.0) * others.max(1.0)) as usize)
}

/// The statistics in `BRICK_STATSYM`, which reads like `Ftest(2,116);none;Ttest(116)`.
fn by_symbols(attributes: &str, frame_count: usize) -> Option<Vec<Option<Statistic>>> {
    let statistic = |symbol: &str| {
        let (name, parameters) = symbol.split_once('(').unwrap_or((symbol, ""));
        let kind = match name.trim().to_lowercase().as_str() {
            "ttest" => StatisticKind::T,
            "ftest" => StatisticKind::F,
            "zscore" => StatisticKind::Z,
            "pval" => StatisticKind::P,
            "log10pval" => StatisticKind::MinusLog10P,
            _ => return None,
        };
        let parameters = numbers(parameters.split(')').next()?);
        Some(Statistic::new(kind, &parameters.unwrap_or_default()))
    };
    let symbols = text(attributes, "BRICK_STATSYM")?;
    let statistics: Vec<_> = symbols.split_terminator(';').map(statistic).collect();
    (statistics.len() == frame_count).then_some(statistics)
}

/// The statistics in `BRICK_STATAUX`. For each frame that has one, that lists the frame's index, a
/// NIfTI intent code, a count of parameters, and the parameters.
fn by_codes(attributes: &str, frame_count: usize) -> Option<Vec<Option<Statistic>>> {
    let listed = numbers(content(attributes, "BRICK_STATAUX")?).ok()?;
    let mut statistics = vec![None; frame_count];
    let mut rest = &listed[..];
    while let [frame, code, count, after @ ..] = rest {
        let (parameters, next) = after.split_at_checked(*count as usize)?;
        *statistics.get_mut(*frame as usize)? = Statistic::of_intent(*code as i32, parameters);
        rest = next;
    }
    Some(statistics)
}

/// What stands between the tags of the attribute called `name`.
fn content<'a>(attributes: &'a str, name: &str) -> Option<&'a str> {
    let (_, rest) = attributes.split_once(&format!("atr_name=\"{name}\""))?;
    Some(rest.split_once('>')?.1.split_once("</")?.0)
}

/// The text of an attribute. AFNI cuts a long one into several quoted pieces.
fn text(attributes: &str, name: &str) -> Option<String> {
    let joined: String = content(attributes, name)?.split('"').skip(1).step_by(2).collect();
    let entities =
        [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
    Some(entities.iter().fold(joined, |text, (entity, character)| text.replace(entity, character)))
}
