//! Which of a layer's values are shown.

use super::statistic::{self, KnownStatistic};
use super::{ScaleOptions, ValueKind, level};
use crate::analysis::thresholds::{self, ThresholdReason};
use crate::data::{Sides, ValueSet, Visibility};
use crate::diagnostic::{Error, RemarkCode, Remarks, Result, bail};
use crate::property::number_format::significant;
use crate::property::threshold::Threshold;
use crate::property::types::{Auto, Level};

/// The values that a threshold is found for, and what is known of them.
#[derive(Clone, Copy)]
pub(crate) struct ThresholdedValues<'a> {
    /// What messages call the values.
    pub name: &'a str,
    pub values: &'a ValueSet,
    pub sides: Sides,
    pub statistic: Option<&'a KnownStatistic>,
    /// Whether the values are −log10 of the p values that the file holds.
    pub stands_for_p: bool,
    /// Whether the values are the voxels of a grid.
    pub is_volume: bool,
}

/// The number that a threshold stands for. A note explains one that is automatic or a test.
pub(crate) fn threshold(
    remarks: &mut Remarks,
    written: Auto<Threshold>,
    map: &ThresholdedValues<'_>,
) -> Result<f32> {
    match written {
        Auto::Given(Threshold::Test(test)) => statistic::tested_threshold(remarks, map, test),
        Auto::Given(Threshold::Level(given)) => {
            if let Level::Value(value) = given {
                statistic::check_units(remarks, map, value);
            }
            Ok(level(map.values, map.sides, given))
        }
        Auto::Auto => Ok(automatic_threshold(remarks, map)),
    }
}

fn automatic_threshold(remarks: &mut Remarks, map: &ThresholdedValues<'_>) -> f32 {
    let (threshold, reason) = thresholds::automatic(map.values, map.sides, map.is_volume);
    if let Some(threshold) = statistic::default_threshold(remarks, map, reason) {
        return threshold;
    }
    let why = match reason {
        ThresholdReason::AlreadyThresholded => "it looks thresholded already",
        ThresholdReason::Resampled => "it looks thresholded and then blurred by resampling",
        ThresholdReason::Mask => "it is a mask",
        ThresholdReason::Counts => "it holds counts",
        ThresholdReason::Statistic => "it looks like a z or t map",
        ThresholdReason::Empty => "it has no values to go by",
        ThresholdReason::Brightest => "that shows its strongest voxels",
    };
    let name = map.name;
    let rounded = significant(threshold.into(), 3);
    let note = format!("the automatic threshold of {name} is {rounded}, since {why}");
    remarks.note_about(RemarkCode::AutomaticThreshold, &format!("{name}, since {why}"), note);
    if reason == ThresholdReason::Brightest {
        statistic::check_for_p_values(remarks, map);
    }
    threshold
}

/// Decides which of the values called `name` are shown in full.
pub(crate) fn visibility(
    remarks: &mut Remarks,
    options: &ScaleOptions,
    name: &str,
    kind: ValueKind,
    values: &ValueSet,
) -> Result<Visibility> {
    let sides = options.sides();
    let threshold = match options.threshold.or(options.fade.then_some(Auto::Auto)) {
        // No angle is weaker than another.
        Some(Auto::Auto) if kind != ValueKind::Scalar || options.colormap.is_cyclic() => {
            f32::NEG_INFINITY
        }
        Some(Auto::Given(Threshold::Test(_))) if kind != ValueKind::Scalar => {
            bail!("a test needs the values of a statistic, and {name} holds labels or colours")
        }
        Some(written) => {
            let ScaleOptions { stands_for_p, is_volume, .. } = *options;
            let statistic = options.statistic.as_ref();
            let map = ThresholdedValues { name, values, sides, statistic, stands_for_p, is_volume };
            threshold(remarks, written, &map)?
        }
        None => f32::NEG_INFINITY,
    };
    if threshold.is_finite() && threshold < 0.0 {
        if sides == Sides::Both {
            let error = Error::new(
                "a two-sided `threshold` applies to magnitudes, so it cannot be negative",
            );
            return Err(
                error.with_hint(format!("{} hides the weaker values of both signs", -threshold))
            );
        }
        if !options.is_gray() && options.hide_above.is_none() {
            let note = format!(
                "`threshold` hides what is below {threshold} in {name}; to show only that, use `hide_above`"
            );
            remarks.note_about(RemarkCode::Hidden, &format!("the threshold of {name}"), note);
        }
    }
    if options.fade && threshold <= 0.0 {
        bail!("`fade` needs a threshold above zero");
    }
    Ok(Visibility {
        sides,
        threshold,
        hide_above: options.hide_above.map_or(f32::INFINITY, |given| level(values, sides, given)),
        hide_zero: options.hide_zero || kind == ValueKind::Label,
    })
}
