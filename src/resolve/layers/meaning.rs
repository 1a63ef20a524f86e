//! What a layer's values are taken to be: which statistic, or the numbers of an atlas's regions.
//!
//! The source's options come first. After them a name decides if it is unmistakable and the values
//! fit it, or else the header.

use crate::analysis::map_kind::{self, PatchKind};
use crate::analysis::statistics::summary;
use crate::data::{Dataset, Statistic, StatisticKind, ValueSet};
use crate::diagnostic::{RemarkCode, Result, bail};
use crate::document::kinds::Layer;
use crate::property::number_format::significant;
use crate::property::types::{Auto, SourceName};
use crate::resolve::color_scale::{Evidence, KnownStatistic};
use crate::resolve::loader::Loader;

/// The words of a name, in lower case and without the numbers that count contrasts: `zstat1.nii.gz`
/// has "zstat", "nii" and "gz".
fn words(name: &str) -> Vec<String> {
    let parts = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|part| !part.is_empty());
    let word = |part: &str| match part.trim_end_matches(|c: char| c.is_ascii_digit()) {
        "" => part.to_owned(),
        word => word.to_lowercase(),
    };
    parts.map(word).collect()
}

/// The statistic that a name stands for in BIDS, FSL, SPM, PALM, FreeSurfer or common use.
pub(in crate::resolve) fn named_statistic(name: &str) -> Option<StatisticKind> {
    use StatisticKind::{F, MinusLog10P, OneMinusP, P, T, Z};
    let words = words(name);
    // Each word counts alone and joined to the next, so that `z_map` is `zmap`.
    let pairs = words.windows(2).map(<[String]>::concat);
    let terms: Vec<String> = words.iter().cloned().chain(pairs).collect();
    let has = |wanted: &[&str]| terms.iter().any(|term| wanted.contains(&term.as_str()));
    let stem = name.split('.').next().unwrap_or_default().to_lowercase();
    let whole_names = [("z", Z), ("t", T), ("p", P), ("sig", MinusLog10P)];
    // A map of p values is often named after the statistic that it came from, so those come first.
    let kinds: [(StatisticKind, &[&str]); 6] = [
        (
            MinusLog10P,
            &["logp", "log10p", "neglogp", "neglog10p", "mlogp", "logpval", "logpvals", "neglog"],
        ),
        (OneMinusP, &["corrp", "voxp", "tfcep", "1mp", "1minusp", "oneminusp", "minusp"]),
        (P, &["statp", "pmap", "pval", "pvals", "pvalue", "pvalues", "uncp", "fwep", "fdrp"]),
        (Z, &["statz", "zstat", "zfstat", "zstats", "zmap", "zscore", "zscores"]),
        (T, &["statt", "tstat", "tstats", "tmap", "spmt", "tval", "tvals", "tvalue", "tvalues"]),
        (F, &["statf", "fstat", "fstats", "spmf"]),
    ];
    let by_word = kinds.into_iter().find(|(_, names)| has(names)).map(|(kind, _)| kind);
    let by_whole = whole_names.into_iter().find(|(whole, _)| *whole == stem).map(|(_, kind)| kind);
    by_word.or(by_whole).or(stem.ends_with("_p").then_some(P))
}

/// Whether a name says that p values have been corrected for their number.
fn names_a_correction(name: &str) -> bool {
    let corrections = ["corrp", "fwep", "fdrp", "fwe", "fdr", "corrected"];
    words(name).iter().any(|word| corrections.contains(&word.as_str()))
}

/// Whether a column's heading is one that p values have, such as `fdr_p`.
pub(super) fn is_heading_of_p_values(heading: &str) -> bool {
    let is_p =
        |word: &String| ["p", "q", "pobs", "padj", "qval", "qvalue"].contains(&word.as_str());
    words(heading).iter().any(is_p)
        || names_a_correction(heading)
        || named_statistic(heading) == Some(StatisticKind::P)
}

/// Whether values lie where those of a statistic must, give or take what resampling adds.
fn fits(kind: StatisticKind, values: &ValueSet) -> bool {
    match kind {
        StatisticKind::Z | StatisticKind::T | StatisticKind::MinusLog10P => true,
        StatisticKind::F => summary(values).is_none_or(|stats| stats.min >= -0.2 * stats.max),
        StatisticKind::P | StatisticKind::OneMinusP => {
            summary(values).is_none_or(|stats| stats.min >= -0.25 && stats.max <= 1.25)
        }
    }
}

/// The statistic that one frame of a source holds; `None` if nothing says that it holds one.
pub(in crate::resolve) fn statistic(
    loader: &mut Loader<'_>,
    source: &SourceName,
    dataset: &Dataset,
    frame: usize,
    values: &ValueSet,
) -> Result<Option<KnownStatistic>> {
    let options = loader.reader.source(&source.0)?.typed_options(loader.reader.inputs)?;
    let name = dataset.name();
    let in_header = dataset.metadata().and_then(|metadata| metadata.statistic(frame));
    let header_kind = in_header.map(|statistic| statistic.kind);
    let Some(written) = options.statistic else { return Ok(None) };
    let by_name = || named_statistic(name).filter(|&kind| fits(kind, values));
    let is_probability = |kind: &StatisticKind| {
        matches!(kind, StatisticKind::P | StatisticKind::OneMinusP | StatisticKind::MinusLog10P)
    };
    // A file that is computed from another often keeps that one's header, so a name for p values overrules it.
    let candidates = [
        (written.given(), Evidence::Option),
        (
            by_name().filter(|kind| is_probability(kind) && Some(*kind) != header_kind),
            Evidence::FileName,
        ),
        (header_kind, Evidence::Header),
        (by_name(), Evidence::FileName),
        (
            named_statistic(&source.0).filter(|&kind| !is_probability(&kind) && fits(kind, values)),
            Evidence::SourceName,
        ),
        (
            options
                .df
                .as_ref()
                .map(|df| if df.len() == 2 { StatisticKind::F } else { StatisticKind::T }),
            Evidence::Option,
        ),
    ];
    let found = candidates.into_iter().find_map(|(kind, evidence)| Some((kind?, evidence)));
    let Some((kind, evidence)) = found else { return Ok(None) };

    if !fits(kind, values)
        && let Some(stats) = summary(values)
    {
        let [min, max] = [stats.min, stats.max].map(|end| significant(end.into(), 3));
        let problem =
            format!("{name} runs from {min} to {max}, so it cannot hold {}", kind.plural());
        if evidence == Evidence::Option {
            bail!("{problem}, as its `statistic` says");
        }
        let warning = format!("{problem}, as its header says; set its `statistic`");
        loader.remarks.warn_about(RemarkCode::Convention, name, warning);
        return Ok(None);
    }
    match (kind, options.df.as_deref()) {
        (_, None) | (StatisticKind::T, Some([_])) | (StatisticKind::F, Some([_, _])) => {}
        (StatisticKind::T, _) => bail!("{name} holds t values, so its `df` is one number"),
        (StatisticKind::F, _) => {
            bail!("{name} holds F values, so its `df` is two numbers, as in [3, 40]")
        }
        _ => {
            let warning = format!(
                "`df` is for t and F maps, and does nothing to {name}, which is taken to hold {}; set its `statistic`",
                kind.plural()
            );
            loader.remarks.warn(RemarkCode::IneffectiveProperty, warning);
        }
    }
    let stated = in_header.filter(|statistic| statistic.kind == kind);
    let degrees_of_freedom = options
        .df
        .or_else(|| stated.map(|statistic| statistic.degrees_of_freedom.clone()))
        .unwrap_or_default();
    Ok(Some(KnownStatistic {
        statistic: Statistic { kind, degrees_of_freedom },
        evidence,
        is_corrected: is_probability(&kind) && names_a_correction(name),
    }))
}

/// Why a layer's values are taken for the numbers of regions, though their file does not say so;
/// `None` if they are not. Only a layer that leaves its look to voxfig is ever taken so.
pub(super) fn atlas_evidence(
    layer: &Layer,
    dataset: &Dataset,
    values: &ValueSet,
) -> Option<&'static str> {
    let needs_amounts =
        layer.min_cluster > 1 || layer.fade || layer.contours.is_some() || layer.glass;
    let has_range = layer.range.or([Auto::Auto; 2]) != [Auto::Auto; 2];
    if layer.kind != Auto::Auto || layer.values.is_some() || needs_amounts || has_range {
        return None;
    }
    let has_word =
        |wanted: &[&str]| words(dataset.name()).iter().any(|word| wanted.contains(&word.as_str()));
    let is_named = |wanted: &[&str]| {
        has_word(wanted)
            && map_kind::holds_whole_numbers(values)
            && summary(values).is_some_and(|stats| stats.max > stats.min_magnitude)
    };
    let unmistakable = ["dseg", "aparc", "aseg", "aparcaseg", "wmparc"];
    let by_name = "its name says so";
    match layer.threshold {
        None if layer.is_gray() && layer.outline == Auto::Auto => {
            is_named(&unmistakable).then_some(by_name)
        }
        Some(Auto::Auto) if is_named(&unmistakable) => Some(by_name),
        Some(Auto::Auto) if matches!(dataset, Dataset::Volume(_)) => {
            match map_kind::patch_kind(values) {
                Some(PatchKind::Regions) => Some("it holds whole numbers in flat patches"),
                // Tissue classes are numbered in the order in which they lie, as counts are.
                _ if is_named(&[
                    "seg",
                    "segmentation",
                    "labels",
                    "label",
                    "parc",
                    "parcellation",
                ]) =>
                {
                    Some(by_name)
                }
                _ => None,
            }
        }
        _ => None,
    }
}
