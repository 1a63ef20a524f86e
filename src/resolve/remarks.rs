//! What a reader should be told of a layer's values, and of those that it hides.

use super::{ResolvedLayer, Resolver, ValueKind};
use crate::analysis::levels;
use crate::analysis::statistics;
use crate::data::Sides;
use crate::property::number_format::significant;

impl Resolver<'_> {
    pub(super) fn remark_on_values(&mut self, layer: &ResolvedLayer) {
        let (name, field) = (&layer.volume.name, layer.frame.field());
        if statistics::exceeds_single_precision(field) {
            self.warn(format!(
                "the values of {name} are too large or too small to draw truly; rescale them"
            ));
        }
        let is_signed = || {
            statistics::summary(field).is_some_and(|all| all.min < -0.2 * all.max)
                && !levels::is_ct(field)
        };
        if layer.properties.glass && is_signed() {
            self.warn(format!(
                "{name} looks like a map, but a glass brain is traced from \
             anatomy, which should come first"
            ));
        }
        let [low, high] = layer.scale.range;
        if layer.scale.colormap.is_diverging()
            && low < 0.0
            && high > 0.0
            && (low + high).abs() > 0.02 * (high - low)
        {
            let middle = significant(low.midpoint(high).into(), 3);
            self.note(format!(
                "the middle of the diverging colour map of {name} is at {middle}, not at zero"
            ));
        }
    }

    pub(super) fn remark_on_hidden_values(&mut self, layer: &ResolvedLayer) {
        let (name, visibility) = (&layer.volume.name, layer.scale.visibility);
        if matches!(layer.value_kind, ValueKind::Rgb | ValueKind::None)
            || !(visibility.hides_values() || layer.mask.is_some())
        {
            return;
        }
        let threshold = significant(visibility.threshold.into(), 3);
        if layer.visible_extremes().is_none() {
            let cause = match (layer.properties.min_cluster, visibility.has_threshold()) {
                (size @ 2.., _) => format!("no cluster of {size} voxels is visible"),
                (_, true) => format!("no voxel passes the threshold of {threshold}"),
                (_, false) => "no voxel is shown".into(),
            };
            let place = if layer.mask.is_some() { " with its centre in the mask" } else { "" };
            self.warn(format!("the layer of {name} is empty: {cause}{place}"));
        }
        let least = statistics::summary(&layer.masked(0)).map_or(0.0, |all| all.min);
        if visibility.sides == Sides::One
            && visibility.threshold > 0.0
            && least <= -visibility.threshold
        {
            let least = significant(least.into(), 3);
            self.note(format!(
                "{name} has strong negative values (down to {least}), which \
             are hidden; a `negative_colormap` would show them"
            ));
        }
    }
}
