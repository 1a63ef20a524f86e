//! Thresholds that follow from the statistic that a map holds, and the notes that explain them.

use super::thresholds::ThresholdedValues;
use crate::analysis::map_kind::looks_like_p_values;
use crate::analysis::significance::{
    self, Correction, NullDistribution, Significance, minus_log10,
};
use crate::analysis::statistics::{count_where, summary};
use crate::analysis::thresholds::{self, DEFAULT_Z, ThresholdReason};
use crate::data::{Sides, Statistic, StatisticKind};
use crate::diagnostic::{Error, RemarkCode, Remarks, Result};
use crate::property::number_format::{grouped, significant};
use crate::property::threshold::spelled;

/// The default level for a map of p values, which is often corrected already.
const DEFAULT_ALPHA: f64 = 0.05;
/// The default one-sided level for a map of z, t or F.
const DEFAULT_VOXEL_ALPHA: f64 = 0.001;
/// The levels of tests that are so usual that a threshold with such a value was probably meant as one.
const USUAL_ALPHAS: [f64; 4] = [0.05, 0.01, 0.005, 0.001];

/// What says that a map holds a statistic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Evidence {
    Option,
    Header,
    FileName,
    SourceName,
}

#[derive(Clone, Debug)]
pub(crate) struct KnownStatistic {
    pub statistic: Statistic,
    pub evidence: Evidence,
    /// Whether the file's name says that its p values are corrected for their number already.
    pub is_corrected: bool,
}

impl StatisticKind {
    /// What messages call one value of the statistic.
    fn symbol(self) -> &'static str {
        match self {
            Self::Z => "z",
            Self::T => "t",
            Self::F => "F",
            Self::P => "p",
            Self::OneMinusP => "1 − p",
            Self::MinusLog10P => "−log10 p",
        }
    }

    /// What messages call many values of the statistic.
    pub(in crate::resolve) fn plural(self) -> String {
        format!("{} values", self.symbol())
    }
}

impl KnownStatistic {
    /// The distribution of the values that are drawn, which for p values are their logarithms.
    fn null(&self) -> Option<NullDistribution> {
        match self.statistic.kind {
            StatisticKind::P => Some(NullDistribution::MinusLog10P),
            _ => NullDistribution::of(&self.statistic),
        }
    }

    /// What the map holds and how that is known, as words that follow "holds".
    fn description(&self) -> String {
        let Statistic { kind, degrees_of_freedom } = &self.statistic;
        let numbers: Vec<String> =
            degrees_of_freedom.iter().map(|&df| significant(df, 4)).collect();
        let df = if matches!(kind, StatisticKind::T | StatisticKind::F) && !numbers.is_empty() {
            format!(" with {} degrees of freedom", numbers.join(" and "))
        } else {
            String::new()
        };
        let evidence = match self.evidence {
            Evidence::Option => "",
            Evidence::Header => " (by its header; `statistic` overrules that)",
            // PALM and others write either form under one name.
            Evidence::FileName if *kind == StatisticKind::P => {
                " (by its name; if they are 1 − p, set `statistic` to \"1-p\")"
            }
            Evidence::FileName => " (by its name; `statistic` overrules that)",
            Evidence::SourceName => " (by its source's name; `statistic` overrules that)",
        };
        format!("{}{df}{evidence}", kind.plural())
    }

    /// The values that pass a threshold, such as "|z| ≥ 3.29".
    fn passing(&self, threshold: f32, sides: Sides) -> String {
        let kind = self.statistic.kind;
        let threshold = f64::from(threshold);
        match kind {
            StatisticKind::P => format!("p ≤ {}", significant(10_f64.powf(-threshold), 3)),
            StatisticKind::Z | StatisticKind::T if sides == Sides::Both => {
                format!("|{}| ≥ {}", kind.symbol(), significant(threshold, 4))
            }
            _ => format!("{} ≥ {}", kind.symbol(), significant(threshold, 4)),
        }
    }
}

/// The automatic threshold of a map whose statistic is known, with a note on it; `None` if the
/// statistic does not settle it. `guess` is the reason for the threshold that the values alone suggest.
pub(super) fn default_threshold(
    remarks: &mut Remarks,
    map: &ThresholdedValues<'_>,
    guess: ThresholdReason,
) -> Option<f32> {
    let known = map.statistic?;
    let is_unthresholded = matches!(guess, ThresholdReason::Statistic | ThresholdReason::Brightest);
    let threshold = match (known.statistic.kind, known.null()) {
        (StatisticKind::P | StatisticKind::OneMinusP | StatisticKind::MinusLog10P, Some(null)) => {
            null.critical_value(DEFAULT_ALPHA, Sides::One)
        }
        _ if !is_unthresholded => return None,
        (StatisticKind::T | StatisticKind::F, Some(null)) => {
            null.critical_value(DEFAULT_VOXEL_ALPHA, Sides::One)
        }
        (StatisticKind::Z | StatisticKind::T, _) if guess == ThresholdReason::Brightest => {
            DEFAULT_Z
        }
        (StatisticKind::F, None) => {
            let note = format!(
                "{} holds F values; with its `df`, the automatic threshold would be p < {DEFAULT_VOXEL_ALPHA}",
                map.name
            );
            remarks.note(RemarkCode::AutomaticThreshold, note);
            return None;
        }
        _ => return None,
    };
    let ThresholdedValues { name, sides, .. } = *map;
    let note = format!(
        "the automatic threshold of {name} is {}, since it holds {}",
        known.passing(threshold, sides),
        known.description()
    );
    remarks.note_about(RemarkCode::AutomaticThreshold, &format!("{name}, by its statistic"), note);
    Some(threshold)
}

/// The threshold that a test gives a map, with a note on it.
pub(super) fn tested_threshold(
    remarks: &mut Remarks,
    map: &ThresholdedValues<'_>,
    test: Significance,
) -> Result<f32> {
    let ThresholdedValues { name, values, sides, .. } = *map;
    let written = spelled(test);
    let known = match map.statistic {
        Some(known) => known.clone(),
        None => assumed_z(remarks, map, &written)?,
    };
    let Some(null) = known.null() else {
        let example = if known.statistic.kind == StatisticKind::F { "[3, 40]" } else { "23" };
        let error = Error::new(format!(
            "\"{written}\" needs the degrees of freedom of {name}, which holds {}",
            known.statistic.kind.plural()
        ));
        return Err(error.with_hint(format!("give the source a `df`, such as {example}")));
    };
    let outcome = significance::test(values, null, sides, test);
    let tails = match sides {
        _ if !null.is_symmetric() => "",
        Sides::One => ", one-sided,",
        Sides::Both => ", two-sided,",
    };
    let tested = grouped(outcome.tested_count);
    let result = match outcome.passed_count {
        0 => format!("none of its {tested} values passes"),
        count => format!("{} of its {tested} values pass", grouped(count)),
    };
    let passing = known.passing(outcome.threshold, sides);
    let rule = if map.stands_for_p && test.correction == Correction::None {
        format!("{passing} is shown")
    } else {
        format!("\"{written}\"{tails} is {passing}")
    };
    let note = format!("{name} holds {}, so {rule}; {result}", known.description());
    remarks.note_about(RemarkCode::AutomaticThreshold, &format!("{name}, by a test"), note);

    if test.correction != Correction::None
        && let Some(doubt) = doubt_about_correction(map, &known, null)
    {
        let warning = format!("\"{written}\" may be wrong for {name}: {doubt}");
        remarks.warn_about(
            RemarkCode::AutomaticThreshold,
            &format!("the correction of {name}"),
            warning,
        );
    }
    Ok(outcome.threshold)
}

/// Why a map's values are not the family of tests that a correction takes them for; `None` if they seem to be.
fn doubt_about_correction(
    map: &ThresholdedValues<'_>,
    known: &KnownStatistic,
    null: NullDistribution,
) -> Option<&'static str> {
    let stats = summary(map.values)?;
    if known.is_corrected {
        return Some("its name says that it is corrected already, so a plain \"p<0.05\" is enough");
    }
    if stats.min_magnitude.is_finite()
        && null.p_value(stats.min_magnitude.into(), Sides::Both) < 0.11
    {
        return Some(
            "it looks thresholded already, so only the values that are left are counted; use the whole map",
        );
    }
    let has_background_of_ones = map.stands_for_p && map.is_volume && {
        let ones = count_where(map.values, |log| log == minus_log10(1.0));
        ones * 3 > stats.count
    };
    has_background_of_ones
        .then_some("its background of 1 is counted among the tests; give the layer a `mask`")
}

/// Takes a map of no known statistic for a z map, with a warning. It is an error if it does not look like one.
fn assumed_z(
    remarks: &mut Remarks,
    map: &ThresholdedValues<'_>,
    test: &str,
) -> Result<KnownStatistic> {
    let name = map.name;
    if !looks_like_z(map) {
        let error = Error::new(format!("\"{test}\" needs to know which statistic {name} holds"));
        return Err(error.with_hint(
            "give the source a `statistic`: \"z\", \"t\", \"f\", \"p\", \"1-p\" or \"-log10p\"",
        ));
    }
    let warning = format!(
        "nothing says which statistic {name} holds, so it is taken for z; set its `statistic` to \"z\", or to \"t\" with a `df`"
    );
    remarks.warn(RemarkCode::AutomaticThreshold, warning);
    let statistic = Statistic { kind: StatisticKind::Z, degrees_of_freedom: Vec::new() };
    Ok(KnownStatistic { statistic, evidence: Evidence::Option, is_corrected: false })
}

fn looks_like_z(map: &ThresholdedValues<'_>) -> bool {
    thresholds::automatic(map.values, map.sides, map.is_volume).1 == ThresholdReason::Statistic
}

/// Notes that a map of no known statistic may hold p values, whose least values are the ones to show.
pub(super) fn check_for_p_values(remarks: &mut Remarks, map: &ThresholdedValues<'_>) {
    if map.statistic.is_none() && looks_like_p_values(map.values) {
        let note = format!(
            "the greatest values of {} are shown; if they are p values, set its `statistic` to \"p\" to show the least",
            map.name
        );
        remarks.note(RemarkCode::Hidden, note);
    }
}

/// Remarks on a plain threshold that was probably meant in other units than the map's.
pub(super) fn check_units(remarks: &mut Remarks, map: &ThresholdedValues<'_>, threshold: f64) {
    let name = map.name;
    let kind = map.statistic.map(|known| known.statistic.kind);
    if kind == Some(StatisticKind::P) && !map.stands_for_p && threshold > 0.5 {
        let warning = format!(
            "{name} holds p values, and a `threshold` of {threshold} hides the significant ones; write \"p<0.05\", or set its `statistic` to \"1-p\" if it holds those"
        );
        remarks.warn(RemarkCode::Hidden, warning);
    }
    if !USUAL_ALPHAS.contains(&threshold) {
        return;
    }
    let units = match kind {
        Some(kind @ (StatisticKind::OneMinusP | StatisticKind::MinusLog10P)) => kind.symbol(),
        Some(StatisticKind::P) => return,
        // A small threshold is also how people hide the zeros of a map that is thresholded already.
        _ if looks_like_z(map) => kind.map_or("z or t", StatisticKind::symbol),
        Some(_) => return,
        None => return check_for_p_values(remarks, map),
    };
    let text = format!(
        "the `threshold` of {name}, {threshold}, is a value of {units} and not a p value; for that, write \"p<{threshold}\""
    );
    if kind.is_some() {
        remarks.warn(RemarkCode::Hidden, text)
    } else {
        remarks.note(RemarkCode::Hidden, text)
    }
}
