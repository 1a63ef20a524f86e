//! Scales that are more than a straight line from one end of the range to the other: logarithmic ones,
//! those with a midpoint or bands, and cyclic ones. `docs/colors.md` states the rules for users.

use super::{Distribution, ScaleOptions};
use crate::analysis::levels::rounded_up;
use crate::analysis::{counts, statistics};
use crate::data::{ColorScale, Granularity, Sides, TURNS, ValueSet};
use crate::diagnostic::{Error, RemarkCode, Remarks, Result};
use crate::document::kinds::ScaleShape;
use crate::property::number_format::significant;
use crate::property::types::Auto;

/// How far past a whole turn an angle may lie by rounding, as a share of the turn.
const MAX_OVERSHOOT: f32 = 0.01;
/// On a log scale, values that are this many times weaker than nearly all others are taken for noise.
const MAX_TAIL_RATIO: f32 = 100.0;

/// Gives the scale of the amounts called `name` its shape and its bands, before its range is chosen.
pub(super) fn apply(
    remarks: &mut Remarks,
    options: &ScaleOptions,
    name: &str,
    values: &dyn Distribution,
    scale: &mut ColorScale,
) -> Result<()> {
    // The −log10 of p values is on a log scale already.
    scale.is_log = options.shape == ScaleShape::Log && !options.stands_for_p;
    scale.midpoint = options.midpoint.map(|midpoint| midpoint as f32);
    scale.steps = options.steps.and_then(Auto::given);
    check_combination(scale)?;
    if scale.colormap.is_cyclic() && scale.negative_colormap.take().is_some() {
        let note = format!(
            "the cyclic colour map of {name} colours both signs, so `negative_colormap` is not used"
        );
        remarks.note(RemarkCode::IneffectiveProperty, note);
    }
    if scale.is_log {
        hide_values_with_no_logarithm(remarks, name, &values.counted(), scale);
    }
    let may_be_counts = !options.is_gray() && !options.stands_for_p && !scale.colormap.is_cyclic();
    if options.steps == Some(Auto::Auto) && may_be_counts {
        let finest = if scale.is_log { Granularity::Whole } else { Granularity::FewWhole };
        scale.granularity = counts::granularity(&values.counted()).min(finest);
    }
    Ok(())
}

/// Refuses properties that contradict each other.
fn check_combination(scale: &ColorScale) -> Result<()> {
    let is_cyclic = scale.colormap.is_cyclic();
    let (message, hint) = match scale.midpoint {
        _ if is_cyclic && scale.is_log => (
            "a cyclic `colormap` is for angles, which have no log scale",
            "leave out `color_scale`, or use a map such as \"viridis\"",
        ),
        Some(_) if is_cyclic => (
            "a cyclic `colormap` has no middle for `midpoint` to move",
            "to turn its colours, move both ends of `range`",
        ),
        Some(_) if scale.negative_colormap.is_some() => (
            "`midpoint` is for one colour map, and a `negative_colormap` always starts from zero",
            "set `negative_colormap: \"none\"`, and use a diverging `colormap` such as \"blue_red\"",
        ),
        Some(midpoint) if scale.is_log && midpoint <= 0.0 => (
            "the `midpoint` of a log scale must be above zero",
            "ratios have `midpoint: 1`; for values of both signs, use a `negative_colormap` instead",
        ),
        _ => return Ok(()),
    };
    Err(Error::new(message).with_hint(hint))
}

/// Hides zero, and negative values unless they have a colour map, and says so if they would have shown.
fn hide_values_with_no_logarithm(
    remarks: &mut Remarks,
    name: &str,
    values: &ValueSet,
    scale: &mut ColorScale,
) {
    let written = scale.visibility;
    scale.visibility.hide_zero = true;
    let hides_negatives = scale.negative_colormap.is_none();
    if hides_negatives {
        scale.visibility.sides = Sides::One;
        scale.visibility.threshold = written.threshold.max(0.0);
    }
    let Some(stats) = statistics::summary(values) else { return };
    // A movie hands its frames the threshold of zero that is set here, which is no sign of the user's intent.
    let would_show_negatives = written.threshold <= 0.0 || written.passes(stats.min);
    if hides_negatives && stats.min < 0.0 && would_show_negatives {
        let min = significant(stats.min.into(), 3);
        let warning = format!(
            "{name} has negative values (down to {min}), which a log scale cannot show; a \
             `negative_colormap` colours them by magnitude, and a `threshold` above zero leaves them out"
        );
        remarks.warn_about(RemarkCode::Hidden, &format!("the log scale of {name}"), warning);
    } else if written.passes(0.0) && statistics::count_where(values, |value| value == 0.0) > 0 {
        let note = format!("a log scale cannot show the zeros of {name}, so they are left out");
        remarks.note(RemarkCode::Hidden, note);
    }
}

/// Refuses a range that the scale's shape does not fit in.
pub(super) fn check_range(name: &str, scale: &ColorScale) -> Result<()> {
    let [low, high] = scale.range;
    let [from, to] = scale.range.map(|end| significant(end.into(), 4));
    if scale.is_log && low <= 0.0 {
        let error = Error::new(format!(
            "a log scale cannot reach zero, and the `range` of {name} runs from {from} to {to}"
        ));
        return Err(error.with_hint("start it above zero, or at \"auto\""));
    }
    if let Some(midpoint) = scale.midpoint
        && !(low..=high).contains(&midpoint)
    {
        let midpoint = significant(midpoint.into(), 4);
        let error = Error::new(format!(
            "the `midpoint` of {name}, {midpoint}, lies outside its `range`, from {from} to {to}"
        ));
        return Err(error.with_hint("widen `range`, or set it to \"auto\""));
    }
    Ok(())
}

/// The automatic range for a scale of any shape. `linear` gives the one that a plain scale would have.
pub(super) fn automatic_range(
    scale: &ColorScale,
    values: &ValueSet,
    linear: impl Fn() -> [f32; 2],
) -> [f32; 2] {
    if scale.colormap.is_cyclic() {
        return range_of_angles(values);
    }
    let [mut low, mut high] = if scale.is_log { log_range(scale, values) } else { linear() };
    let Some(midpoint) = scale.midpoint else { return [low, high] };
    // A diverging map's range is even about zero, so each end is drawn in to where the values stop.
    if scale.visibility.sides == Sides::Both
        && let Some([min, max]) = super::extremes(values, scale.visibility)
    {
        low = low.max(midpoint - rounded_up((midpoint - min).max(0.0)));
        let top = midpoint + rounded_up((max - midpoint).max(0.0));
        high = if high < max { high } else { top };
    }
    let [low, high] = [low.min(midpoint), high.max(midpoint)];
    if low < high { [low, high] } else { [midpoint, midpoint + midpoint.abs().max(1.0)] }
}

/// From the threshold, or else the weakest value, to the strongest. Both ends are above zero.
fn log_range(scale: &ColorScale, values: &ValueSet) -> [f32; 2] {
    let sides = scale.range_sides();
    let hide_above = scale.visibility.hide_above;
    let levels = values.derived.get(("log range", sides, hide_above), || {
        let positive = |value: f32| {
            let strength = sides.strength(value);
            (strength >= f32::MIN_POSITIVE && strength <= hide_above).then_some(strength)
        };
        statistics::quantiles(values, positive, [0.0, 0.01, 1.0])
    });
    let [min, weak, max] = levels.unwrap_or([1.0, 1.0, 10.0]);
    let threshold = scale.visibility.threshold;
    let has_threshold = threshold > 0.0 && !scale.fades;
    let low = if has_threshold {
        threshold
    } else {
        rounded_down(if min * MAX_TAIL_RATIO < weak { weak } else { min })
    };
    let high = rounded_up(max).min(hide_above);
    if high <= low {
        return [low, 10.0 * low];
    }
    // Ratios on a diverging map have 1 in the middle.
    if scale.colormap.is_diverging() && scale.midpoint.is_none() && low < 1.0 && high > 1.0 {
        let reach = high.max(rounded_up(low.recip()));
        return [reach.recip(), reach];
    }
    [low, high]
}

/// Rounds a positive level down to one significant digit.
fn rounded_down(level: f32) -> f32 {
    let level = f64::from(level) * (1.0 + 1e-6);
    let unit = 10_f64.powf(level.log10().floor());
    ((level / unit).floor() * unit) as f32
}

/// The whole turn that holds some angles: in radians if they are small enough, or else in degrees, and
/// about zero if any is negative. Larger values, such as a scanner's phases, span the turn themselves.
fn range_of_angles(values: &ValueSet) -> [f32; 2] {
    let Some(stats) = statistics::summary(values) else { return [0.0, TURNS[0]] };
    let reach = stats.max.max(-stats.min);
    match TURNS.into_iter().find(|turn| reach <= turn * (1.0 + MAX_OVERSHOOT)) {
        Some(turn) if stats.min < -turn * MAX_OVERSHOOT => [-turn / 2.0, turn / 2.0],
        Some(turn) => [0.0, turn],
        None if stats.min < 0.0 => [-reach, reach],
        None => [0.0, reach],
    }
}

/// Says what was taken to be a whole turn of the angles called `name`.
pub(super) fn note_turn(remarks: &mut Remarks, name: &str, scale: &ColorScale) {
    let [low, high] = scale.range;
    let [from, to] = scale.range.map(|end| significant(end.into(), 3));
    let unit = if !scale.wraps() {
        ""
    } else if high - low < 7.0 {
        " radians"
    } else {
        " degrees"
    };
    let note = format!(
        "{name} is taken to hold angles that go round from {from} to {to}{unit}; `range` sets another turn"
    );
    remarks.note_about(RemarkCode::ColorScale, &format!("the turn of {name}"), note);
}
