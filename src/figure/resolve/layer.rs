//! A layer with its data loaded and its levels settled.

use std::sync::Arc;

use glam::DVec3;

use super::range::level;
use super::sieve::{restrict, within_mask, without_small_clusters};
use super::{ColorScale, Stage, Visibility};
use crate::analysis::levels::{self, Sides, ThresholdReason};
use crate::analysis::projection::{Mode, Projection};
use crate::analysis::sampler::Interpolation;
use crate::analysis::{clusters, statistics};
use crate::data::{Field, Frame, Volume};
use crate::diagnostic::{Result, bail};
use crate::figure::kinds::{Layer, LayerKind};
use crate::figure::number_format::significant;
use crate::figure::types::{Auto, Level, SourceName};
use crate::space::Plane;

/// What a layer's values are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Paint {
    Amounts,
    Labels,
    /// Red, green and blue, each of which goes through the range on its own.
    Channels,
}

#[derive(Clone)]
pub(crate) struct ShownLayer {
    pub properties: Layer,
    pub volume: Arc<Volume>,
    /// As the file has it.
    pub frame: Frame,
    /// Without the clusters that are too small.
    pub drawn: Frame,
    pub mask: Option<Arc<Field>>,
    /// The field that sets opacity, and its magnitude from which the layer is opaque.
    pub alpha: Option<(Arc<Field>, f32)>,
    pub paint: Paint,
    pub scale: ColorScale,
    pub interpolation: Interpolation,
    pub is_filled: bool,
    pub is_outlined: bool,
    pub contours: Vec<f32>,
    /// How it is projected, if that is through the whole volume.
    projected: Option<Mode>,
}

impl ShownLayer {
    /// A drawn channel with the voxels outside the mask missing.
    pub fn masked(&self, channel: usize) -> Arc<Field> {
        within_mask(&self.drawn.channels[channel], self.mask.as_ref())
    }

    /// The least and greatest values, other than zero, that pass the threshold.
    pub fn visible_extremes(&self) -> Option<[f32; 2]> {
        self.extremes(self.scale.visibility)
    }

    /// The least and greatest values, other than zero, that are drawn at all, if only faintly.
    pub fn drawn_extremes(&self) -> Option<[f32; 2]> {
        let threshold = if self.scale.fades { 0.0 } else { self.scale.visibility.threshold };
        self.extremes(Visibility { threshold, ..self.scale.visibility })
    }

    fn extremes(&self, visibility: Visibility) -> Option<[f32; 2]> {
        let test = |value| value != 0.0 && visibility.passes(value);
        let extremes = |field: &Arc<Field>| {
            field.derived.get(visibility, || levels::extremes_where(field, test))
        };
        self.shown_values().iter().filter_map(extremes).reduce(levels::pooled)
    }

    /// The values that an automatic range should suit. A projection's are brighter or darker than
    /// its volume's; taking all three axes together gives every view of it the same range.
    pub(super) fn shown_values(&self) -> Vec<Arc<Field>> {
        let field = self.masked(0);
        let Some(mode) =
            self.projected.filter(|_| self.is_filled && !self.scale.visibility.has_threshold())
        else {
            return vec![field];
        };
        let along = |plane| Projection { plane, mode, slab: Projection::WHOLE }.of(&field);
        [Plane::SAGITTAL, Plane::CORONAL, Plane::AXIAL].map(along).into()
    }

    /// How many decimals a coordinate in millimetres needs to tell this layer's voxels apart.
    pub fn coordinate_decimals(&self) -> usize {
        (0.7 - self.volume.grid.voxel_size_mm().min_element().log10()).ceil().clamp(1.0, 9.0)
            as usize
    }

    /// Where the strongest visible value is. Labels have none, so it is within the largest patch.
    /// Colours have no peak at all.
    pub fn peak(&self) -> Option<DVec3> {
        if self.paint == Paint::Channels {
            return None;
        }
        let (visibility, is_labels) = (self.scale.visibility, self.paint == Paint::Labels);
        let field = match &self.alpha {
            Some((alpha, threshold)) => restrict(&self.masked(0), alpha, *threshold),
            None => self.masked(0),
        };
        let strength = |value: f32| {
            let strength = if is_labels { 1.0 } else { visibility.sides.strength(value) };
            visibility.passes(value).then_some(strength)
        };
        field.derived.get((visibility, is_labels), || clusters::peak(&field, strength))
    }

    /// This layer with the automatic ends of its range taken from another range.
    pub(super) fn with_automatic_range(&self, range: [f32; 2]) -> Self {
        let written = self.properties.range.or([Auto::Auto; 2]);
        let end = |n: usize| if written[n] == Auto::Auto { range[n] } else { self.scale.range[n] };
        Self { scale: ColorScale { range: [end(0), end(1)], ..self.scale.clone() }, ..self.clone() }
    }
}

impl Stage<'_> {
    /// `None` if the layer's source is optional and unset.
    pub(super) fn show_layer(
        &mut self,
        layer: &Layer,
        projected: Option<Mode>,
    ) -> Result<Option<ShownLayer>> {
        let Some(volume) = self.volume(&layer.data.0)? else { return Ok(None) };
        let frame = volume.frame(layer.frame)?;
        let paint = match layer.kind.or(if volume.holds_labels {
            LayerKind::Labels
        } else {
            LayerKind::Continuous
        }) {
            _ if frame.is_color() => Paint::Channels,
            LayerKind::Labels => Paint::Labels,
            LayerKind::Continuous => Paint::Amounts,
        };
        let needs_amounts = [
            ("min_cluster", layer.min_cluster > 1),
            ("fade", layer.fade),
            ("contours", layer.contours.is_some()),
        ];
        if let Some((name, _)) =
            needs_amounts.iter().find(|(_, is_set)| *is_set && paint != Paint::Amounts)
        {
            bail!("`{name}` needs continuous values, and {} holds labels or colours", volume.name);
        }
        if paint == Paint::Labels && !layer.is_gray() {
            let name = &volume.name;
            self.note(format!(
                "{name} is drawn as labels, which have colours of their own; to use a colour map, set `kind: \"continuous\"`"
            ));
        }

        let mask = self.companion(&volume, layer.mask.as_ref(), 0)?.map(|(_, field)| field);
        let counted = within_mask(frame.field(), mask.as_ref());
        let visibility = self.visibility(layer, &volume, &counted, paint)?;
        let mut drawn = frame.clone();
        if layer.min_cluster > 1 {
            drawn.channels[0] = without_small_clusters(frame.field(), &counted, layer, visibility);
        }
        let alpha = self.alpha(layer, &volume)?;
        let has_lines = layer.outline.or(false) || layer.contours.is_some() || layer.glass;
        let is_translucent = layer.fade || alpha.is_some();
        let mut shown = ShownLayer {
            interpolation: match paint {
                Paint::Labels => Interpolation::Nearest,
                _ if visibility.hides_values() || (layer.outline.or(false) && alpha.is_none()) => {
                    layer.interpolation.or(Interpolation::Nearest)
                }
                _ => layer.interpolation.or(Interpolation::Linear),
            },
            is_filled: layer.fill.or(is_translucent || !has_lines),
            is_outlined: layer.outline.or(is_translucent),
            contours: layer
                .contours
                .iter()
                .flatten()
                .map(|&at| level(&counted, Sides::One, at))
                .collect(),
            scale: ColorScale {
                colormap: layer.colormap.clone(),
                negative_colormap: layer.negative_colormap.clone(),
                is_reversed: layer.reverse,
                gamma: layer.gamma,
                range: [0.0, 255.0],
                visibility,
                fades: layer.fade,
            },
            properties: layer.clone(),
            volume,
            frame,
            drawn,
            mask,
            alpha,
            paint,
            projected,
        };
        shown.scale.range = self.range(&shown)?;
        self.remark_on_hidden_values(&shown);
        Ok(Some(shown))
    }

    /// The field of a layer's mask or alpha source, if it has one that is set.
    fn companion(
        &mut self,
        of: &Volume,
        source: Option<&SourceName>,
        frame: usize,
    ) -> Result<Option<(Arc<Volume>, Arc<Field>)>> {
        let Some(volume) = source.map(|source| self.volume(&source.0)).transpose()?.flatten()
        else {
            return Ok(None);
        };
        self.check_overlap(of, &volume);
        let frame = volume.frame(frame)?;
        if frame.is_color() {
            bail!("{} holds colours, so it cannot be a mask or set opacity", volume.name);
        }
        Ok(Some((volume, frame.field().clone())))
    }

    pub(super) fn check_overlap(&mut self, first: &Volume, second: &Volume) {
        if !first.grid.overlaps(&second.grid) {
            self.warn(format!(
                "{} and {} do not overlap in space; are they registered?",
                first.name, second.name
            ));
        }
    }

    fn alpha(&mut self, layer: &Layer, of: &Volume) -> Result<Option<(Arc<Field>, f32)>> {
        let Some((volume, field)) = self.companion(of, layer.alpha.as_ref(), layer.alpha_frame)?
        else {
            return Ok(None);
        };
        let threshold = self.threshold(layer.alpha_threshold, &volume, &field, Sides::Both);
        if threshold <= 0.0 {
            bail!("`alpha_threshold` must be above zero");
        }
        Ok(Some((field, threshold)))
    }

    fn threshold(
        &mut self,
        written: Auto<Level>,
        volume: &Volume,
        field: &Field,
        sides: Sides,
    ) -> f32 {
        if let Auto::Given(at) = written {
            return level(field, sides, at);
        }
        let (threshold, reason) = levels::threshold(field, sides);
        let reason = match reason {
            ThresholdReason::AlreadyThresholded => "it looks thresholded already",
            ThresholdReason::Statistic => "it looks like a z or t map",
            ThresholdReason::Brightest => "that shows its strongest voxels",
        };
        let (name, level) = (&volume.name, significant(threshold.into(), 3));
        self.note(format!("the automatic threshold of {name} is {level}, since {reason}"));
        threshold
    }

    fn visibility(
        &mut self,
        layer: &Layer,
        volume: &Volume,
        field: &Field,
        paint: Paint,
    ) -> Result<Visibility> {
        let is_two_sided = layer.negative_colormap.is_some() || layer.colormap.is_diverging();
        let sides = if is_two_sided { Sides::Both } else { Sides::One };
        let threshold = match layer.threshold.or(layer.fade.then_some(Auto::Auto)) {
            Some(Auto::Auto) if paint != Paint::Amounts => f32::NEG_INFINITY,
            Some(written) => self.threshold(written, volume, field, sides),
            None => f32::NEG_INFINITY,
        };
        if layer.fade && threshold <= 0.0 {
            bail!("`fade` needs a threshold above zero");
        }
        let hide_above = layer.hide_above.map_or(f32::INFINITY, |at| level(field, sides, at));
        Ok(Visibility {
            sides,
            threshold,
            hide_above,
            hide_zero: layer.hide_zero || paint == Paint::Labels,
        })
    }

    fn remark_on_hidden_values(&mut self, layer: &ShownLayer) {
        let (name, visibility) = (&layer.volume.name, layer.scale.visibility);
        if layer.paint == Paint::Channels || !(visibility.hides_values() || layer.mask.is_some()) {
            return;
        }
        let threshold = significant(visibility.threshold.into(), 3);
        if layer.visible_extremes().is_none() {
            let cause = match (layer.properties.min_cluster, visibility.has_threshold()) {
                (size @ 2.., _) => format!("no cluster of {size} voxels is visible"),
                (_, true) => format!("no voxel passes the threshold of {threshold}"),
                (_, false) => "every voxel is zero or hidden".into(),
            };
            self.warn(format!("the layer of {name} is empty: {cause}"));
        }
        let least = statistics::summary(&layer.masked(0)).map_or(0.0, |all| all.min);
        if visibility.sides == Sides::One
            && visibility.threshold > 0.0
            && least <= -visibility.threshold
        {
            let least = significant(least.into(), 3);
            self.note(format!("{name} has strong negative values (down to {least}), which are hidden; a `negative_colormap` would show them"));
        }
    }
}
