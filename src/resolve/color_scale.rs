//! A colour scale for any set of values: its threshold, its range and its colour maps.
//!
//! Voxels, the values of vertices, the lengths of streamlines and the amplitudes of glyphs all get their
//! scales here. [`visibility`] decides which values show, and [`resolve_scale`] then chooses the range.
//! `docs/layers.md` states the rules for users.

use std::sync::Arc;

use super::loader::Loader;
use crate::analysis::levels::{self, ThresholdReason};
use crate::analysis::statistics;
use crate::data::{ColorScale, Colormap, Sides, ValueSet, Visibility};
use crate::diagnostic::{Error, RemarkCode, Remarks, Result, bail};
use crate::document::kinds::Layer;
use crate::formats::colors;
use crate::property::number_format::significant;
use crate::property::types::{Auto, Level};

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

/// What the user wrote about a colour scale. The fields are the layer's properties of the same names.
#[derive(Clone)]
pub(super) struct ScaleOptions {
    pub colormap: Colormap,
    pub negative_colormap: Option<Colormap>,
    pub reverse: bool,
    pub gamma: f64,
    pub range: [Auto<Level>; 2],
    pub threshold: Option<Auto<Level>>,
    pub hide_above: Option<Level>,
    pub hide_zero: bool,
    pub fade: bool,
    /// Whether the values are those of an atlas's regions. Each then counts alike, however few voxels it has.
    pub is_per_region: bool,
}

impl Default for ScaleOptions {
    /// A grey scale that hides nothing.
    fn default() -> Self {
        Self {
            colormap: Colormap::named("gray").expect("it is built in"),
            negative_colormap: None,
            reverse: false,
            gamma: 1.0,
            range: [Auto::Auto; 2],
            threshold: None,
            hide_above: None,
            hide_zero: false,
            fade: false,
            is_per_region: false,
        }
    }
}

impl ScaleOptions {
    pub fn of(layer: &Layer) -> Self {
        Self {
            colormap: layer.colormap.clone(),
            negative_colormap: layer.negative_colormap.clone(),
            reverse: layer.reverse,
            gamma: layer.gamma,
            range: layer.range.or([Auto::Auto; 2]),
            threshold: layer.threshold,
            hide_above: layer.hide_above,
            hide_zero: layer.hide_zero,
            fade: layer.fade,
            is_per_region: layer.values.is_some(),
        }
    }

    /// Replaces the default grey, in which thin lines and glyphs would not stand out from anatomy.
    pub fn in_color(self) -> Self {
        match Colormap::named("viridis") {
            Some(colormap) if self.is_gray() => Self { colormap, ..self },
            _ => self,
        }
    }

    fn is_gray(&self) -> bool {
        Colormap::named("gray").as_ref() == Some(&self.colormap) && self.negative_colormap.is_none()
    }

    fn sides(&self) -> Sides {
        if self.negative_colormap.is_some() || self.colormap.is_diverging() {
            Sides::Both
        } else {
            Sides::One
        }
    }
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

/// The number that a threshold stands for. An automatic one is explained in a note about the data called `name`.
pub(super) fn threshold(
    remarks: &mut Remarks,
    written: Auto<Level>,
    name: &str,
    values: &ValueSet,
    sides: Sides,
) -> f32 {
    if let Auto::Given(given) = written {
        return level(values, sides, given);
    }
    let (threshold, reason) = levels::threshold(values, sides);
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
pub(super) fn visibility(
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
        visibility,
        fades: options.fade,
    };
    let automatic = || {
        if kind != ValueKind::Scalar {
            return [0.0, 255.0];
        }
        let ranges =
            values.shown().into_iter().map(|values| automatic_range(options, &scale, &values));
        ranges.reduce(levels::pooled).unwrap_or([0.0, 1.0])
    };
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
        [Some(low), None] => {
            let [_, high] = automatic();
            [low, if high > low { high } else { low + width_from(low) }]
        }
        [None, Some(high)] if scale.colormap.is_diverging() && high > 0.0 => [-high, high],
        [None, Some(high)] => {
            let [low, _] = automatic();
            [if low < high { low } else { high - width_from(high) }, high]
        }
        [None, None] => automatic(),
    };
    Ok(scale)
}

/// The range that suits some amounts: a window for anatomy, or from the threshold to the peak for a map.
fn automatic_range(options: &ScaleOptions, scale: &ColorScale, values: &ValueSet) -> [f32; 2] {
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
        && low < 0.0
        && high > 0.0
        && (low + high).abs() > 0.02 * (high - low)
    {
        let middle = significant(low.midpoint(high).into(), 3);
        let note =
            format!("the middle of the diverging colour map of {name} is at {middle}, not at zero");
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
