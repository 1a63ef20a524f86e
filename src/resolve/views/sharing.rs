//! Layers that share a colour bar, and with it one automatic threshold and range.
//!
//! Percentiles in their ranges are taken of all their values together.

use std::collections::HashMap;
use std::sync::Arc;

use super::{LayerCache, keyed_layer, unshared_layer};
use crate::analysis::levels::pooled;
use crate::analysis::significance::Correction;
use crate::analysis::statistics::{pooled_quantiles, summary};
use crate::data::{Sides, ValueSet};
use crate::diagnostic::{Remarks, Result};
use crate::document::Object;
use crate::document::kinds::Content;
use crate::property::threshold::Threshold;
use crate::property::types::{Auto, Level};
use crate::resolve::color_scale::{self, ThresholdedValues};
use crate::resolve::layers::PValues;
use crate::resolve::{ResolvedLayer, Resolver, ValueKind};

/// A view's id, and the index of one of its layers.
type LayerAddress = (String, usize);

/// One of the layers that a colour bar explains.
type SharingLayer = (LayerAddress, Arc<ResolvedLayer>);

/// The range that a colour bar gives its layers.
#[derive(Clone, Copy)]
pub(in crate::resolve) struct SharedRange {
    /// The range that covers those of all the layers, which gives them their automatic ends.
    common: [f32; 2],
    /// The bottom and the top, where all the layers give that end as the same percentile.
    percentiles: [Option<f32>; 2],
}

impl SharedRange {
    /// A copy of a layer that has this range, except for any end that it gives as a number.
    pub fn applied_to(self, layer: &ResolvedLayer) -> ResolvedLayer {
        let mut shared = layer.with_automatic_range(self.common);
        let [mut low, high] =
            [0, 1].map(|end| self.percentiles[end].unwrap_or(shared.scale.range[end]));
        // The automatic bottom of a diverging map mirrors its top, to keep zero in the middle.
        let is_bottom_automatic = layer.properties.range.or([Auto::Auto; 2])[0] == Auto::Auto;
        if is_bottom_automatic && self.percentiles[1].is_some() && low == -self.common[1] {
            low = -high;
        }
        if low <= high {
            shared.scale.range = [low, high];
        }
        shared
    }
}

/// What colour bars of several views impose on their layers.
#[derive(Default)]
pub(in crate::resolve) struct SharedScales {
    /// The threshold that a bar's layers share, for each that would not have it alone.
    thresholds: HashMap<LayerAddress, f64>,
    /// The range that a bar's layers share, for each of them; `None` until they have been found.
    ranges: Option<HashMap<LayerAddress, SharedRange>>,
}

impl SharedScales {
    pub fn threshold(&self, view: &str, index: usize) -> Option<Auto<Threshold>> {
        let threshold = self.thresholds.get(&(view.to_owned(), index))?;
        Some(Auto::Given(Threshold::at(*threshold)))
    }

    pub fn range(&self, view: &str, index: usize) -> Option<SharedRange> {
        self.ranges.as_ref()?.get(&(view.to_owned(), index)).copied()
    }
}

/// Finds the thresholds and ranges that layers share, unless that has been done.
pub(in crate::resolve) fn share_scales(resolver: &mut Resolver<'_>) -> Result<()> {
    if resolver.shared_scales.ranges.is_some() {
        return Ok(());
    }
    let objects = &resolver.figure.objects;
    let mut kept_remarks = resolver.remarks.clone();
    for bar in objects.values() {
        let layers = sharing_layers(resolver, bar)?;
        let thresholds = &mut resolver.shared_scales.thresholds;
        thresholds.extend(automatic_thresholds(&layers));
        thresholds.extend(percentile_thresholds(&layers));
        thresholds.extend(
            corrected_thresholds(&mut kept_remarks, &layers).map_err(|error| bar.blame(error))?,
        );
    }
    // Some layers were resolved with thresholds that they do not keep, so what was said of those is taken back.
    if !resolver.shared_scales.thresholds.is_empty() {
        resolver.remarks = kept_remarks;
        resolver.layers = LayerCache::default();
    }
    let mut ranges = HashMap::new();
    for bar in objects.values() {
        let layers = sharing_layers(resolver, bar)?;
        if let Some(common) = layers.iter().map(|(_, layer)| layer.scale.range).reduce(pooled) {
            let percentiles = [0, 1].map(|end| pooled_end(&layers, end, common));
            let shared = SharedRange { common, percentiles };
            ranges.extend(layers.into_iter().map(|(address, _)| (address, shared)));
        }
    }
    resolver.shared_scales.ranges = Some(ranges);
    Ok(())
}

/// The threshold that a bar imposes on each layer whose automatic one differs from it. It is the first
/// layer's, unless they all hold values for vertices.
fn automatic_thresholds(layers: &[SharingLayer]) -> Vec<(LayerAddress, f64)> {
    let mut automatic: Vec<&SharingLayer> = layers.iter().collect();
    automatic.retain(|(_, layer)| layer.properties.threshold == Some(Auto::Auto));
    let Some((_, first)) = automatic.first() else { return Vec::new() };
    let leader = if automatic.iter().all(|(_, layer)| layer.vertices().is_some()) {
        leading_hemisphere(automatic.iter().map(|(_, layer)| &**layer)).unwrap_or(first)
    } else {
        first
    };
    let visibility = leader.scale.visibility;
    let differing = automatic.iter().filter(|(_, layer)| layer.scale.visibility != visibility);
    differing
        .map(|(address, _)| (address.clone(), leader.written_level(visibility.threshold)))
        .collect()
}

/// The layer whose automatic threshold suits all the hemispheres of a map: the first that has any
/// values, or the one with the lowest threshold if they were all thresholded before they were saved.
fn leading_hemisphere<'a>(
    layers: impl Iterator<Item = &'a ResolvedLayer> + Clone,
) -> Option<&'a ResolvedLayer> {
    let weakest = |layer: &ResolvedLayer| {
        summary(&layer.color_values()).map_or(f32::INFINITY, |summary| summary.min_magnitude)
    };
    let threshold = |layer: &ResolvedLayer| layer.scale.visibility.threshold;
    let mut with_values = layers.filter(|layer| weakest(layer).is_finite());
    if with_values.clone().all(|layer| weakest(layer) >= threshold(layer)) {
        with_values.min_by(|a, b| threshold(a).total_cmp(&threshold(b)))
    } else {
        with_values.next()
    }
}

/// One threshold for all of a bar's layers, if they hold values for vertices and their threshold is one
/// percentile. They are then the hemispheres of one map.
fn percentile_thresholds(layers: &[SharingLayer]) -> Vec<(LayerAddress, f64)> {
    let Some((_, first)) = layers.first() else { return Vec::new() };
    let written = first.properties.threshold;
    let is_alike = |layer: &ResolvedLayer| {
        layer.vertices().is_some()
            && layer.constants.is_none()
            && layer.properties.threshold == written
    };
    if let Some(Auto::Given(Threshold::Level(Level::Percentile(percent)))) = written
        && layers.iter().all(|(_, layer)| is_alike(layer))
        && let Some(threshold) = pooled_percentile(layers, first.scale.visibility.sides, percent)
    {
        let threshold = first.written_level(threshold);
        return layers.iter().map(|(address, _)| (address.clone(), threshold)).collect();
    }
    Vec::new()
}

/// One threshold for all of a bar's layers, if they hold values for vertices and have one test that
/// corrects for their number. The hemispheres of a map are one family of tests.
fn corrected_thresholds(
    remarks: &mut Remarks,
    layers: &[SharingLayer],
) -> Result<Vec<(LayerAddress, f64)>> {
    let mut hemispheres: Vec<&ResolvedLayer> = layers.iter().map(|(_, layer)| &**layer).collect();
    hemispheres.sort_by_key(|layer| layer.color_values().serial);
    hemispheres.dedup_by_key(|layer| layer.color_values().serial);
    let [first, _, ..] = hemispheres[..] else { return Ok(Vec::new()) };
    let statistic = |layer: &ResolvedLayer| layer.statistic.clone().map(|known| known.statistic);
    let is_alike = |layer: &&ResolvedLayer| {
        layer.vertices().is_some()
            && layer.constants.is_none()
            && layer.properties.threshold == first.properties.threshold
            && statistic(layer) == statistic(first)
    };
    let written = match first.properties.threshold {
        Some(written @ Auto::Given(Threshold::Test(test)))
            if test.correction != Correction::None && hemispheres.iter().all(is_alike) =>
        {
            written
        }
        _ => return Ok(Vec::new()),
    };
    let values: Vec<f32> =
        hemispheres.iter().flat_map(|layer| layer.color_values().to_values()).collect();
    let mut names: Vec<&str> = hemispheres.iter().map(|layer| layer.name()).collect();
    names.sort_unstable();
    let family = ThresholdedValues {
        name: &format!("the map in {}", names.join(" and ")),
        values: &ValueSet::of(values),
        sides: first.scale.visibility.sides,
        statistic: first.statistic.as_ref(),
        stands_for_p: first.p_values == Some(PValues::AsLogarithms),
        is_volume: false,
    };
    let threshold = first.written_level(color_scale::threshold(remarks, written, &family)?);
    Ok(layers.iter().map(|(address, _)| (address.clone(), threshold)).collect())
}

/// The bottom (0) or the top (1) of the range of a bar's layers, if they all give it as one percentile.
/// `common` covers the ranges that each has alone.
fn pooled_end(layers: &[SharingLayer], end: usize, common: [f32; 2]) -> Option<f32> {
    let written = |layer: &ResolvedLayer| layer.range_as_drawn()[end];
    let (_, first) = layers.first()?;
    let Auto::Given(Level::Percentile(percent)) = written(first) else { return None };
    if layers.iter().any(|(_, layer)| written(layer) != written(first)) {
        return None;
    }
    // In a movie each layer's range covers all its frames, which one frame's values cannot stand for.
    if layers.iter().any(|(_, layer)| layer.constants.is_some()) {
        return Some(common[end]);
    }
    let level = pooled_percentile(layers, first.scale.range_sides(), percent)?;
    Some(level.max(common[0]).min(common[1]))
}

/// A percentile of the values, other than zero, of all the layers together; `None` if there are none,
/// or if the layers all have the same values.
fn pooled_percentile(layers: &[SharingLayer], sides: Sides, percent: f64) -> Option<f32> {
    let mut sets: Vec<Arc<ValueSet>> =
        layers.iter().map(|(_, layer)| layer.color_values()).collect();
    sets.sort_by_key(|values| values.serial);
    sets.dedup_by_key(|values| values.serial);
    let [first, _, ..] = &sets[..] else { return None };
    let serials: Vec<u64> = sets.iter().map(|values| values.serial).collect();
    first.derived.get(("pooled percentile", serials, sides, percent), || {
        let sets: Vec<&ValueSet> = sets.iter().map(Arc::as_ref).collect();
        let select = |value: f32| (value != 0.0).then(|| sides.strength(value));
        pooled_quantiles(&sets, select, [percent / 100.0]).map(|[level]| level)
    })
}

/// The layers that an object explains, if it is a colour bar of several views. Any that have no values,
/// or other colours than the first, are left out.
fn sharing_layers(resolver: &mut Resolver<'_>, object: &Object) -> Result<Vec<SharingLayer>> {
    let typed = resolver.typed(&object.id)?;
    let bar = match &typed.content {
        Content::Colorbar(bar) if bar.of.len() > 1 => bar,
        _ => return Ok(Vec::new()),
    };
    let mut layers: Vec<SharingLayer> = Vec::new();
    let figure = resolver.figure;
    for view in &bar.of {
        // Until an object is expanded, it stands for its parts, which all have its layers.
        let view = figure.lookup(&view.0).map_or(figure.written_id(&view.0), |view| &view.id);
        let index =
            keyed_layer(resolver, view, bar.layer.given()).map_err(|error| object.blame(error))?;
        let layer = unshared_layer(resolver, view, index).map_err(|error| object.blame(error))?;
        if let Some(layer) = layer
            && layer.value_kind != ValueKind::None
            && layers.first().is_none_or(|(_, first)| first.scale.colormap == layer.scale.colormap)
        {
            layers.push(((view.to_owned(), index), layer));
        }
    }
    Ok(layers)
}
