//! From a layer's stored values to those that are drawn, by what they are taken to mean.

use super::p_values::{self, PValues};
use super::values::ValueSource;
use super::{Channel, meaning};
use crate::analysis::map_kind::{self, SignCounts};
use crate::analysis::statistics::summary;
use crate::analysis::thresholds::{self, ThresholdReason};
use crate::data::{Dataset, Sides, StatisticKind, ValueSet};
use crate::diagnostic::{Error, RemarkCode, Remarks, Result};
use crate::document::kinds::{Layer, ScaleShape};
use crate::property::threshold::Threshold;
use crate::property::types::{Auto, Level};
use crate::resolve::color_scale::{
    self, KnownStatistic, ScaleOptions, ThresholdedValues, ValueKind,
};
use crate::resolve::loader::Loader;

/// What a layer's values are taken to be, and what follows from that.
pub(super) struct Interpretation<C> {
    pub kind: ValueKind,
    /// The layer's options, with their levels in the units that are drawn.
    pub options: ScaleOptions,
    /// The first channel in the units that are drawn, with exact zeros.
    pub first_channel: C,
    pub p_values: Option<PValues>,
}

pub(super) fn interpret<C: Channel>(
    loader: &mut Loader<'_>,
    layer: &Layer,
    options: ScaleOptions,
    source: &ValueSource<'_, C>,
) -> Result<Interpretation<C>> {
    let stored = &source.channels[0];
    let mut found = Interpretation {
        kind: source.kind,
        options: ScaleOptions {
            is_volume: stored.grid().is_some() && layer.values.is_none(),
            ..options
        },
        first_channel: stored.clone(),
        p_values: None,
    };
    // A table's amounts, projected values and those along streamlines are not the file's own, so nothing about the file describes them.
    let dataset = match source.maskable {
        Some(dataset) if source.kind == ValueKind::Scalar && layer.values.is_none() => dataset,
        _ if source.kind == ValueKind::Scalar
            && matches!(layer.threshold, Some(Auto::Given(Threshold::Test(_)))) =>
        {
            let error =
                Error::new("a test is for the voxels of a volume or the values of vertices");
            return Err(
                error.with_hint("give the `threshold` as a number; for p values, use `hide_above`")
            );
        }
        _ => return Ok(found),
    };
    let statistic =
        meaning::statistic(loader, &layer.data, dataset, layer.frame.index(), stored.values())?;
    if statistic.is_none()
        && let Some(evidence) = meaning::atlas_evidence(layer, dataset, stored.values())
    {
        let note = format!(
            "{} is drawn as an atlas, since {evidence}; `kind: \"continuous\"` overrules that",
            source.name
        );
        loader.remarks.note(RemarkCode::AutomaticThreshold, note);
        return Ok(Interpretation { kind: ValueKind::Label, ..found });
    }
    let holds_p = holds_p_values(statistic.as_ref());
    let may_be_tiny = holds_p || found.options.shape == ScaleShape::Log;
    found.options.statistic = statistic;
    found.p_values = holds_p.then(|| PValues::for_options(&found.options));
    if found.p_values == Some(PValues::AsLogarithms) {
        found.options = p_values::for_logarithms(found.options)?;
        found.first_channel = p_values::logarithms(stored);
        p_values::remark_on_zeros(loader.remarks, source.name, stored);
    } else if !may_be_tiny && depends_on_zeros(&found.options) {
        found.first_channel = with_exact_zeros(stored);
    }
    Ok(found)
}

fn holds_p_values(statistic: Option<&KnownStatistic>) -> bool {
    statistic.is_some_and(|known| known.statistic.kind == StatisticKind::P)
}

/// Whether it matters to a layer which of its values are exactly zero.
fn depends_on_zeros(options: &ScaleOptions) -> bool {
    match options.threshold {
        Some(Auto::Given(Threshold::Level(Level::Value(level)))) => {
            level <= 0.0 && options.hide_zero
        }
        Some(_) => true,
        None => options.hide_zero || options.fade,
    }
}

/// The values with zero in place of the tiny numbers that stand for it, if there are any.
fn with_exact_zeros<C: Channel>(stored: &C) -> C {
    let Some(tolerance) = map_kind::zero_tolerance(stored.values()) else { return stored.clone() };
    stored.values().copies.get("exact zeros", || {
        let values = stored.values().to_values().into_iter();
        stored.with_values(
            values.map(|value| if value.abs() <= tolerance { 0.0 } else { value }).collect(),
        )
    })
}

/// Drops an automatic `negative_colormap` if the negative values are only noise, and remarks on a
/// given one that clashes with the layer's other settings.
pub(super) fn settle_signs(
    remarks: &mut Remarks,
    layer: &Layer,
    name: &str,
    values: &ValueSet,
    options: &mut ScaleOptions,
) {
    if options.negative_colormap.is_none() {
        return;
    }
    if layer.negative_colormap == Some(Auto::Auto) {
        let is_noise = matches!(options.threshold, None | Some(Auto::Auto))
            && options.statistic.is_none()
            && summary(values).is_some_and(|stats| stats.min < 0.0)
            && SignCounts::of(values).are_negatives_noise()
            && thresholds::automatic(values, Sides::Both, options.is_volume).1
                == ThresholdReason::Brightest;
        if is_noise {
            options.negative_colormap = None;
        }
    } else if options.colormap.is_diverging() {
        let warning = format!(
            "the whole of a diverging colour map is spread over the positive values of {name}; set `negative_colormap` to \"none\" to give it both signs"
        );
        remarks.warn(RemarkCode::ColorScale, warning);
    } else if layer.has_lopsided_range() {
        let warning = format!(
            "with a `negative_colormap` the `range` of {name} is one of magnitudes, so it should not start below zero; set `negative_colormap` to \"none\" for one scale"
        );
        remarks.warn(RemarkCode::ColorScale, warning);
    }
}

/// The values of a layer's `alpha` source, in the units that set opacity.
pub(super) struct OpacityValues<C> {
    pub channel: C,
    /// The magnitude from which the layer is opaque.
    pub threshold: f32,
    /// Whether the values and the threshold are −log10 of the p values that the file holds.
    pub stands_for_p: bool,
}

/// Interprets the `stored` values of a layer's `alpha` source, which `dataset` holds.
pub(super) fn opacity<C: Channel>(
    loader: &mut Loader<'_>,
    layer: &Layer,
    dataset: &Dataset,
    stored: C,
) -> Result<OpacityValues<C>> {
    let statistic = match &layer.alpha {
        Some(source) => {
            meaning::statistic(loader, source, dataset, layer.alpha_frame.index(), stored.values())?
        }
        None => None,
    };
    let stands_for_p = holds_p_values(statistic.as_ref());
    let (channel, written) = if stands_for_p {
        (p_values::logarithms(&stored), p_values::as_test(layer.alpha_threshold))
    } else {
        (stored, layer.alpha_threshold)
    };
    let map = ThresholdedValues {
        name: dataset.name(),
        values: channel.values(),
        sides: Sides::Both,
        statistic: statistic.as_ref(),
        stands_for_p,
        is_volume: channel.grid().is_some(),
    };
    let threshold = color_scale::threshold(loader.remarks, written, &map)?;
    Ok(OpacityValues { channel, threshold, stands_for_p })
}
