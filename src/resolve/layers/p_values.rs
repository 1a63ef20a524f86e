//! Layers of p values, in which the least value is the strongest.
//!
//! A thresholded layer is drawn as −log10 p, so that projections, clusters, fading and 3D all treat
//! it as they do any other map. Its levels are written in p, and its colour bar is labelled in p.

use super::{Channel, ResolvedLayer};
use crate::analysis::significance::{Correction, EnclosedZeros, Significance, minus_log10};
use crate::analysis::statistics::summary;
use crate::data::{Sides, ValueSet, Visibility};
use crate::diagnostic::{Error, RemarkCode, Remarks, Result};
use crate::document::kinds::{Layer, ScaleShape};
use crate::property::threshold::Threshold;
use crate::property::types::{Auto, Level};
use crate::resolve::color_scale::ScaleOptions;

/// A threshold above this is no test's level, so it is taken as any other map's is.
const MAX_ALPHA: f64 = 0.5;

/// How a layer's p values are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PValues {
    /// They are drawn as they are stored, since the layer has no threshold or picks them by `hide_above`.
    AsStored,
    /// They are drawn as −log10 p.
    AsLogarithms,
}

impl PValues {
    pub(super) fn for_options(options: &ScaleOptions) -> Self {
        let is_test = match options.threshold {
            _ if options.hide_above.is_some() => {
                matches!(options.threshold, Some(Auto::Given(Threshold::Test(_))))
            }
            Some(Auto::Given(Threshold::Level(Level::Value(level)))) => {
                level > 0.0 && level <= MAX_ALPHA
            }
            Some(_) => true,
            None => options.fade,
        };
        if is_test { Self::AsLogarithms } else { Self::AsStored }
    }
}

fn enclosed_zeros<C: Channel>(p_values: &C) -> EnclosedZeros {
    p_values.grid().map(|grid| EnclosedZeros::of(grid, p_values.values())).unwrap_or_default()
}

/// Says what is made of the zeros that lie among the least of the p values called `name`.
pub(super) fn remark_on_zeros<C: Channel>(remarks: &mut Remarks, name: &str, p_values: &C) {
    /// Smaller patches are as a rule single voxels that an analysis left out.
    const MIN_DOUBTFUL_PATCH: usize = 7;
    let zeros = enclosed_zeros(p_values);
    let found = format!("{name} has {} zeros among its least p values", zeros.offsets.len());
    if zeros.are_underflow && !zeros.offsets.is_empty() {
        let note = format!("{found}, which are taken for values too small to store");
        remarks.note_about(RemarkCode::Convention, name, note);
    } else if zeros.largest_patch >= MIN_DOUBTFUL_PATCH {
        let warning = format!(
            "{found}, which are taken for no data, as its background is; if they are values, save the map with a background of NaN"
        );
        remarks.warn_about(RemarkCode::Convention, name, warning);
    }
}

/// Remarks on a threshold that hides the least of a table's amounts, if those look like p values.
pub(super) fn check_amounts(remarks: &mut Remarks, layer: &Layer, amounts: &ValueSet) {
    let Some(Auto::Given(Threshold::Level(Level::Value(level @ 0.000_001..=0.1)))) =
        layer.threshold
    else {
        return;
    };
    if layer.hide_above.is_some()
        || summary(amounts).is_none_or(|stats| stats.min < 0.0 || stats.max > 1.0)
    {
        return;
    }
    let text = format!(
        "`threshold` hides the regions whose `values` are below {level}; if those are p values, write `hide_above: {level}` to show only them"
    );
    if layer.column.as_deref().is_some_and(super::meaning::is_heading_of_p_values) {
        remarks.warn(RemarkCode::Hidden, text);
    } else {
        remarks.note(RemarkCode::Hidden, text);
    }
}

/// The −log10 of each p value. An underflow gets that of the least.
pub(super) fn logarithms<C: Channel>(p_values: &C) -> C {
    p_values.values().copies.get("−log10 p", || {
        let mut logs = p_values.values().to_values();
        for value in &mut logs {
            *value = minus_log10(*value);
        }
        let zeros = enclosed_zeros(p_values);
        if zeros.are_underflow {
            let strongest = logs.iter().copied().fold(0.0, f32::max);
            for &offset in zeros.offsets.iter() {
                logs[offset] = strongest;
            }
        }
        p_values.with_values(logs)
    })
}

/// A level that is written in p, as −log10 p. A percentile counts from the greatest p already.
pub(super) fn as_logarithm(level: Level) -> Level {
    match level {
        Level::Value(p) => Level::Value(-p.max(f64::MIN_POSITIVE).log10()),
        Level::Percentile(_) => level,
    }
}

/// A threshold that is written for p values, as the test that it stands for.
pub(super) fn as_test(threshold: Auto<Threshold>) -> Auto<Threshold> {
    match threshold {
        Auto::Given(Threshold::Level(Level::Value(alpha))) if alpha > 0.0 => {
            Auto::Given(Threshold::Test(Significance { correction: Correction::None, alpha }))
        }
        other => other,
    }
}

/// A range that is written in p, as one of −log10 p.
fn logarithmic_range(mut range: [Auto<Level>; 2]) -> [Auto<Level>; 2] {
    if let [Auto::Given(Level::Value(a)), Auto::Given(Level::Value(b))] = range
        && a > b
    {
        range.reverse();
    }
    let end = |written: Auto<Level>| match written {
        // The scale never reaches a p of zero, so it ends at the least that there is.
        Auto::Given(Level::Value(..=0.0)) | Auto::Auto => Auto::Auto,
        Auto::Given(Level::Percentile(percent)) => Auto::Given(Level::Percentile(100.0 - percent)),
        Auto::Given(level) => Auto::Given(as_logarithm(level)),
    };
    [end(range[1]), end(range[0])]
}

/// The options of a layer of p values, with their levels in −log10 p.
pub(super) fn for_logarithms(written: ScaleOptions) -> Result<ScaleOptions> {
    if written.hide_above.is_some() {
        let error = Error::new("a test already hides the greater p values");
        return Err(error.with_hint("leave out `hide_above`"));
    }
    Ok(ScaleOptions {
        range: logarithmic_range(written.range),
        threshold: written.threshold.map(as_test),
        midpoint: written.midpoint.map(|p| -p.log10()),
        // The scale is logarithmic in p already.
        shape: ScaleShape::Linear,
        negative_colormap: None,
        hide_zero: true,
        stands_for_p: true,
        ..written
    })
}

impl ResolvedLayer {
    /// The number that a script writes for one of the layer's drawn values.
    pub fn written_level(&self, drawn: f32) -> f64 {
        let drawn = f64::from(drawn);
        if self.p_values == Some(PValues::AsLogarithms) { 10_f64.powf(-drawn) } else { drawn }
    }

    /// The layer's `range` property in the units that are drawn.
    pub(in crate::resolve) fn range_as_drawn(&self) -> [Auto<Level>; 2] {
        let written = self.properties.range.or([Auto::Auto; 2]);
        if self.p_values == Some(PValues::AsLogarithms) {
            logarithmic_range(written)
        } else {
            written
        }
    }

    /// The range that a script writes for a range of the layer's drawn values.
    pub fn written_range(&self, drawn: [f32; 2]) -> [f64; 2] {
        let [a, b] = drawn.map(|end| self.written_level(end));
        [a.min(b), a.max(b)]
    }

    /// Some of the layer's drawn values in a form in which the greater is the stronger, and which of
    /// those are visible. Peaks and clusters are sought in these.
    pub fn ranked<C: Channel>(&self, drawn: C) -> (C, Visibility) {
        let visibility = self.scale.visibility;
        if self.p_values != Some(PValues::AsStored) {
            return (drawn, visibility);
        }
        let logs = drawn.values().copies.get(("ranked", visibility), || {
            let rank = |p: f32| if visibility.passes(p) { minus_log10(p) } else { f32::NAN };
            drawn.with_values(drawn.values().to_values().into_iter().map(rank).collect())
        });
        let all = Visibility {
            sides: Sides::One,
            threshold: f32::NEG_INFINITY,
            hide_above: f32::INFINITY,
            hide_zero: true,
        };
        (logs, all)
    }
}
