//! A colour scale for any set of values: its threshold, its range and its colour maps.
//!
//! Voxels, the values of vertices, the lengths of streamlines and the amplitudes of glyphs all get their
//! scales here. [`visibility`] decides which values show, and [`resolve_scale`] then chooses the range.
//! `docs/layers.md` and `docs/colors.md` state the rules for users.

mod options;
mod shapes;
mod statistic;
mod thresholds;

use std::sync::Arc;

pub(super) use options::ScaleOptions;
pub(super) use statistic::{Evidence, KnownStatistic};
pub(super) use thresholds::{ThresholdedValues, threshold, visibility};

use super::loader::Loader;
use crate::analysis::{levels, statistics};
use crate::data::{ColorScale, Colormap, Granularity, Sides, ValueSet, Visibility};
use crate::diagnostic::{Error, RemarkCode, Remarks, Result};
use crate::formats::colors;
use crate::property::number_format::significant;
use crate::property::types::Level;

/// What a set of values stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ValueKind {
    /// Amounts, which a colour map colours.
    Scalar,
    /// The numbers of regions, each of which has a colour of its own.
    Label,
    /// Red, green and blue, each of which goes through the range on its own.
    Rgb,
    /// No values at all, as in a bare mesh.
    None,
}

/// The values that a colour scale is chosen for. They are asked for only when something is automatic,
/// since masking or projecting them takes time.
pub(super) trait Distribution {
    /// The values that percentiles are taken of.
    fn counted(&self) -> Arc<ValueSet>;

    /// The values as they come to be seen, which an automatic range must suit.
    fn shown(&self) -> Vec<Arc<ValueSet>> {
        vec![self.counted()]
    }
}

impl Distribution for Arc<ValueSet> {
    fn counted(&self) -> Arc<ValueSet> {
        self.clone()
    }
}

/// The number that a level stands for: itself, or a percentile of the values.
pub(super) fn level(values: &ValueSet, sides: Sides, level: Level) -> f32 {
    match level {
        Level::Value(value) => value as f32,
        Level::Percentile(percent) => levels::percentile(values, sides, percent),
    }
}

/// Reads the colour maps and chooses the range for the values called `name`.
pub(super) fn resolve_scale(
    loader: &mut Loader<'_>,
    options: &ScaleOptions,
    name: &str,
    kind: ValueKind,
    visibility: Visibility,
    values: &dyn Distribution,
) -> Result<ColorScale> {
    let read = |written: &Colormap| match written.file() {
        Some(file) => loader.reader.parsed(file, colors::read).map(Arc::unwrap_or_clone),
        None => Ok(written.clone()),
    };
    let mut scale = ColorScale {
        // A file that is given for labels is a table of regions, which is read with them.
        colormap: if kind == ValueKind::Label {
            options.colormap.clone()
        } else {
            read(&options.colormap)?
        },
        negative_colormap: options.negative_colormap.as_ref().map(read).transpose()?,
        is_reversed: options.reverse,
        gamma: options.gamma,
        range: [0.0, 255.0],
        is_log: false,
        midpoint: None,
        steps: None,
        granularity: Granularity::Continuous,
        stands_for_p: options.stands_for_p,
        visibility,
        fades: options.fade,
    };
    if kind == ValueKind::Scalar {
        shapes::apply(loader.remarks, options, name, values, &mut scale)?;
    }
    let automatic = || {
        if kind != ValueKind::Scalar {
            return [0.0, 255.0];
        }
        let range_for = |values: Arc<ValueSet>| {
            shapes::automatic_range(&scale, &values, || linear_range(options, &scale, &values))
        };
        values.shown().into_iter().map(range_for).reduce(levels::pooled).unwrap_or([0.0, 1.0])
    };
    let is_for_angles = kind == ValueKind::Scalar && scale.colormap.is_cyclic();
    let is_about_zero = scale.colormap.is_diverging() && !scale.is_log && scale.midpoint.is_none();
    let given = options
        .range
        .map(|end| end.given().map(|end| level(&values.counted(), scale.range_sides(), end)));
    // An end that is left automatic must still lie on its own side of the one that is given.
    let width_from = |end: f32| end.abs().max(f32::MIN_POSITIVE);
    scale.range = match given {
        [Some(low), Some(high)] if low <= high => [low, high],
        // A threshold that was raised past a fixed top leaves everything in the top colour.
        [Some(low), Some(high)] if low == visibility.threshold => {
            let warning =
                format!("the threshold of {name}, {low}, is above the top of its range, {high}");
            loader.remarks.warn_about(
                RemarkCode::ColorScale,
                &format!("the threshold of {name}"),
                warning,
            );
            [low, low]
        }
        [Some(low), Some(high)] => {
            let error = Error::new(format!("`range` runs backward, from {low} to {high}"));
            return Err(error.with_hint("to reverse the colours, set `reverse: true`"));
        }
        [Some(low), None] if is_for_angles => {
            let [start, end] = automatic();
            [low, low + (end - start)]
        }
        [None, Some(high)] if is_for_angles => {
            let [start, end] = automatic();
            [high - (end - start), high]
        }
        [Some(low), None] => {
            let [_, high] = automatic();
            [low, if high > low { high } else { low + width_from(low) }]
        }
        [None, Some(high)] if is_about_zero && high > 0.0 => [-high, high],
        [None, Some(high)] => {
            let [low, _] = automatic();
            let fallback = if scale.is_log { high / 10.0 } else { high - width_from(high) };
            [if low < high { low } else { fallback }, high]
        }
        [None, None] => automatic(),
    };
    shapes::check_range(name, &scale)?;
    if is_for_angles && given.contains(&None) {
        shapes::note_turn(loader.remarks, name, &scale);
    }
    Ok(scale)
}

/// The range that suits some amounts: a window for anatomy, or from the threshold to the peak for a map.
fn linear_range(options: &ScaleOptions, scale: &ColorScale, values: &ValueSet) -> [f32; 2] {
    let Visibility { sides, threshold, hide_above, .. } = scale.visibility;
    if options.is_per_region
        && sides == Sides::One
        && !threshold.is_finite()
        && let Some(summary) = statistics::summary(values)
        && summary.min < summary.max
    {
        return [summary.min, summary.max];
    }
    if sides == Sides::One && (!threshold.is_finite() || options.is_gray()) {
        let [low, high] = levels::window(values);
        let low = if threshold >= 0.0 && high > 0.0 { low.max(0.0) } else { low };
        return [low, if hide_above > low { high.min(hide_above) } else { high }];
    }
    let floor = if scale.fades || !threshold.is_finite() { 0.0 } else { threshold };
    let mut top = levels::map_top(values, sides, floor).unwrap_or(floor + floor.abs().max(1.0));
    if top > floor {
        top = levels::rounded_up(top);
    }
    if scale.fades {
        top = top.max(threshold);
    }
    if hide_above > floor {
        top = top.min(hide_above);
    }
    match (scale.range_sides(), sides) {
        (Sides::One, Sides::Both) => [-top, top],
        _ if top > floor => [floor, top],
        _ => [top - top.abs(), top],
    }
}

/// Warns if stored values cannot be drawn truly at single precision.
pub(super) fn check_precision(remarks: &mut Remarks, name: &str, stored: &ValueSet) {
    if statistics::exceeds_single_precision(stored) {
        let warning =
            format!("the values of {name} are too large or too small to draw truly; rescale them");
        remarks.warn(RemarkCode::ColorScale, warning);
    }
}

/// Notes a diverging colour map whose middle does not stand for zero.
pub(super) fn check_midpoint(remarks: &mut Remarks, name: &str, scale: &ColorScale) {
    let [low, high] = scale.range;
    if scale.colormap.is_diverging()
        && scale.midpoint.is_none()
        && low < 0.0
        && high > 0.0
        && (low + high).abs() > 0.02 * (high - low)
    {
        let middle = significant(low.midpoint(high).into(), 3);
        let note = format!(
            "the middle of the diverging colour map of {name} is at {middle}, not at zero; \
             `midpoint: 0` puts it there"
        );
        remarks.note_about(RemarkCode::ColorScale, &format!("the middle of {name}"), note);
    }
}

/// The minimum and maximum of the values, other than zero, that pass a threshold; `None` if none does.
pub(super) fn extremes(values: &ValueSet, visibility: Visibility) -> Option<[f32; 2]> {
    values.derived.get(visibility, || {
        let strong = statistics::strong_values(values, visibility.threshold);
        let passes = |value| value != 0.0 && visibility.passes(value);
        levels::extremes_where(strong.as_deref().unwrap_or(values), passes)
    })
}
