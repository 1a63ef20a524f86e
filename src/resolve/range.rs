//! A layer's range: as written, from percentiles, or automatic.

use super::{ResolvedLayer, Resolver, ValueKind};
use crate::analysis::levels;
use crate::analysis::statistics::summary;
use crate::data::{Field, Sides, Visibility};
use crate::diagnostic::{Error, Result};
use crate::property::types::{Auto, Level};

impl Resolver<'_> {
    pub(super) fn range(&mut self, layer: &ResolvedLayer) -> Result<[f32; 2]> {
        let written = layer.properties.range.or([Auto::Auto; 2]);
        let given = written.map(|end| {
            end.given().map(|at| level(&layer.masked(0), layer.scale.range_sides(), at))
        });
        let reach = |from: f32| from.abs().max(f32::MIN_POSITIVE);
        Ok(match given {
            [Some(low), Some(high)] if low <= high => [low, high],
            // A threshold that was raised past a fixed top leaves everything in the top colour.
            [Some(low), Some(high)] if low == layer.scale.visibility.threshold => {
                self.warn(format!(
                    "the threshold of {}, {low}, is above the top of its range, {high}",
                    layer.volume.name
                ));
                [low, low]
            }
            [Some(low), Some(high)] => {
                let error = Error::new(format!("`range` runs backward, from {low} to {high}"));
                return Err(error.with_hint("to reverse the colours, set `reverse: true`"));
            }
            [Some(low), None] => [
                low,
                Some(automatic_range(layer)[1])
                    .filter(|&high| high > low)
                    .unwrap_or(low + reach(low)),
            ],
            [None, Some(high)] if layer.scale.colormap.is_diverging() && high > 0.0 => {
                [-high, high]
            }
            [None, Some(high)] => [
                Some(automatic_range(layer)[0])
                    .filter(|&low| low < high)
                    .unwrap_or(high - reach(high)),
                high,
            ],
            [None, None] => automatic_range(layer),
        })
    }
}

pub(super) fn level(field: &Field, sides: Sides, level: Level) -> f32 {
    match level {
        Level::Value(value) => value as f32,
        Level::Percentile(percent) => levels::percentile(field, sides, percent),
    }
}

fn automatic_range(layer: &ResolvedLayer) -> [f32; 2] {
    if layer.value_kind != ValueKind::Scalar {
        return [0.0, 255.0];
    }
    let ranges = layer.shown_values().into_iter().map(|field| range_for(layer, &field));
    ranges.reduce(levels::pooled).unwrap_or([0.0, 1.0])
}

fn range_for(layer: &ResolvedLayer, field: &Field) -> [f32; 2] {
    let Visibility { sides, threshold, hide_above, .. } = layer.scale.visibility;
    // Each region's value counts alike, however few voxels it has.
    if let Some(all) =
        summary(field).filter(|all| layer.properties.values.is_some() && all.min < all.max)
        && sides == Sides::One
        && !threshold.is_finite()
    {
        return [all.min, all.max];
    }
    if sides == Sides::One && (!threshold.is_finite() || layer.properties.is_gray()) {
        let [low, high] = levels::window(field);
        let low = if threshold >= 0.0 && high > 0.0 { low.max(0.0) } else { low };
        return [low, if hide_above > low { high.min(hide_above) } else { high }];
    }
    let floor = if layer.scale.fades || !threshold.is_finite() { 0.0 } else { threshold };
    let top = levels::map_top(field, sides, floor).unwrap_or(floor + floor.abs().max(1.0));
    let top = if top > floor { levels::rounded_up(top) } else { top };
    let top = if layer.scale.fades { top.max(threshold) } else { top };
    let top = if hide_above > floor { top.min(hide_above) } else { top };
    match (layer.scale.range_sides(), sides) {
        (Sides::One, Sides::Both) => [-top, top],
        _ if top > floor => [floor, top],
        _ => [top - top.abs(), top],
    }
}
