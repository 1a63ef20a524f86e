//! Which of a layer's values are shown.

use super::{ScaleOptions, ValueKind, level};
use crate::analysis::thresholds::{self, ThresholdReason};
use crate::data::{Sides, ValueSet, Visibility};
use crate::diagnostic::{Error, RemarkCode, Remarks, Result, bail};
use crate::property::number_format::significant;
use crate::property::types::{Auto, Level};

/// The number that a threshold stands for. An automatic one is explained in a note about the data called `name`.
pub(crate) fn threshold(
    remarks: &mut Remarks,
    written: Auto<Level>,
    name: &str,
    values: &ValueSet,
    sides: Sides,
) -> f32 {
    if let Auto::Given(given) = written {
        return level(values, sides, given);
    }
    let (threshold, reason) = thresholds::automatic(values, sides);
    let reason = match reason {
        ThresholdReason::AlreadyThresholded => "it looks thresholded already",
        ThresholdReason::Statistic => "it looks like a z or t map",
        ThresholdReason::Empty => "it has no values to go by",
        ThresholdReason::Brightest => "that shows its strongest voxels",
    };
    let rounded = significant(threshold.into(), 3);
    let note = format!("the automatic threshold of {name} is {rounded}, since {reason}");
    remarks.note_about(RemarkCode::AutomaticThreshold, &format!("{name}, since {reason}"), note);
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
        Some(Auto::Auto) if kind != ValueKind::Scalar => f32::NEG_INFINITY,
        Some(written) => threshold(remarks, written, name, values, sides),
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
