//! One layer's levels and range, gathered over the frames in which it has one style.
//!
//! The levels are the layer's threshold, `hide_above`, `alpha_threshold` and contours.

use std::sync::Arc;

use crate::analysis::foreground::Body;
use crate::analysis::levels::pooled;
use crate::analysis::statistics::tally;
use crate::data::{Dataset, DatasetId, Granularity};
use crate::diagnostic::{RemarkCode, Remarks};
use crate::document::kinds::{Layer, LayerKind, ScaleShape};
use crate::property::threshold::Threshold;
use crate::property::types::{Auto, Level, SourceName};
use crate::resolve::layers::VolumeLayer;
use crate::resolve::{ResolvedLayer, ValueKind};

/// Sources whose ranges differ by a larger factor are in different units, and are not pooled.
const MAX_RATIO: f32 = 10.0;

#[derive(Clone)]
pub(crate) struct LayerConstants {
    /// The sources that the layer has shown in this style.
    sources: Vec<SourceName>,
    reference: ReferenceFrame,
    /// Whether some frame would have had other levels than the reference frame.
    pub(super) have_levels_varied: bool,
    /// The range that covers all frames; `None` while no frame has shown anything.
    range: Option<[f32; 2]>,
    /// The same range as a script would write it, which differs for p values.
    written_range: Option<[f64; 2]>,
    /// The minimum and maximum of the values that are drawn in any frame.
    pub extremes: Option<[f32; 2]>,
    pub min_threshold: f32,
    /// The least granularity of the frames that show anything.
    granularity: Granularity,
}

impl ResolvedLayer {
    /// Whether the layer's values are counts in every frame, so that its colour bar holds still.
    pub fn granularity_in_all_frames(&self) -> Granularity {
        self.constants.as_ref().map_or(self.scale.granularity, |constants| constants.granularity)
    }
}

/// The frame in which a layer has the most signal, which gives all frames their levels. The first
/// frame of a series may well be empty.
#[derive(Clone)]
struct ReferenceFrame {
    signal: f64,
    /// The layer as it is written in that frame.
    written: Layer,
    /// The same layer with its levels as plain numbers.
    with_numbers: Layer,
    dataset: DatasetId,
    /// Where the head is, if the layer shows a series.
    body: Option<Body>,
    /// The frame's voxels, if the layer is a cutout of a series.
    cutout_voxels: Option<Arc<VolumeLayer>>,
    /// The notes on the frame's automatic thresholds.
    notes: Remarks,
}

/// The sum of the magnitudes of the values in a layer's file. Geometry has none.
fn signal(layer: &ResolvedLayer) -> f64 {
    let Some(values) = layer.stored_values() else { return 0.0 };
    values.derived.get("signal", || {
        let mut sum = 0.0;
        tally(&values, |value, count| sum += f64::from(value.abs()) * count as f64);
        sum
    })
}

/// A layer's properties with the numbers that its levels have in one frame.
fn with_numbers(layer: &ResolvedLayer) -> Layer {
    let written = &layer.properties;
    let visibility = layer.scale.visibility;
    let level = |level: f32| level.is_finite().then(|| Level::Value(layer.written_level(level)));
    let contours = || Auto::Given(layer.contours.iter().copied().filter_map(level).collect());
    Layer {
        kind: if layer.value_kind == ValueKind::Label {
            Auto::Given(LayerKind::Labels)
        } else {
            written.kind
        },
        negative_colormap: layer
            .scale
            .negative_colormap
            .as_ref()
            .and(written.negative_colormap.clone()),
        threshold: level(visibility.threshold).map(Threshold::Level).map(Auto::Given),
        hide_above: level(visibility.hide_above),
        alpha_threshold: layer
            .written_alpha_threshold()
            .map_or(written.alpha_threshold, |level| Auto::Given(Threshold::at(level))),
        contours: written.contours.as_ref().map(|_| contours()),
        ..written.clone()
    }
}

impl ReferenceFrame {
    fn of(layer: &ResolvedLayer, remarks: &Remarks) -> Self {
        let series = layer.volume().filter(|series| series.volume.frame_count() > 1);
        Self {
            signal: signal(layer),
            written: layer.properties.clone(),
            with_numbers: with_numbers(layer),
            dataset: layer.dataset().id(),
            body: series.map(|series| series.body()),
            cutout_voxels: series.filter(|_| layer.properties.cutout).cloned(),
            notes: remarks.with_code(RemarkCode::AutomaticThreshold),
        }
    }

    /// A copy of `base` with this frame's numbers for the levels that are not animated, which are
    /// those that are the same in `written` as in this frame.
    fn impose_levels(&self, written: &Layer, base: &Layer) -> Layer {
        let mut layer = base.clone();
        if written.data == self.written.data && written.kind == Auto::Auto {
            layer.kind = self.with_numbers.kind;
        }
        if written.negative_colormap == Some(Auto::Auto)
            && self.with_numbers.negative_colormap.is_none()
        {
            layer.negative_colormap = None;
        }
        let fades_alike = written.threshold.is_some() || written.fade == self.written.fade;
        if fades_alike && written.threshold == self.written.threshold {
            layer.threshold = self.with_numbers.threshold;
        }
        if written.hide_above == self.written.hide_above {
            layer.hide_above = self.with_numbers.hide_above;
        }
        if written.alpha == self.written.alpha
            && written.alpha_threshold == self.written.alpha_threshold
        {
            layer.alpha_threshold = self.with_numbers.alpha_threshold;
        }
        if written.contours == self.written.contours {
            layer.contours.clone_from(&self.with_numbers.contours);
        }
        layer
    }
}

impl LayerConstants {
    /// Starts from one frame of a layer, and the remarks that resolving it gave.
    pub(super) fn new(layer: &ResolvedLayer, remarks: &Remarks) -> Self {
        Self {
            sources: Vec::new(),
            reference: ReferenceFrame::of(layer, remarks),
            have_levels_varied: false,
            range: None,
            written_range: None,
            extremes: None,
            min_threshold: f32::MAX,
            granularity: Granularity::FewWhole,
        }
    }

    /// Whether a layer has the style of these constants, so that a range that suits one suits the other.
    fn has_style_of(&self, other: &Layer) -> bool {
        let style = |layer: &Layer| {
            let unless_fixed =
                |end: Auto<Level>| (!matches!(end, Auto::Given(Level::Value(_)))).then_some(end);
            let colors = (layer.is_gray(), layer.colormap.is_diverging(), layer.is_two_sided());
            (
                colors,
                layer.range.or([Auto::Auto; 2]).map(unless_fixed),
                layer.threshold.is_some(),
                layer.kind,
                layer.color_scale,
                layer.colormap.is_cyclic(),
            )
        };
        style(&self.reference.written) == style(other)
    }

    /// Whether these are the constants for a layer as it is written in some frame.
    pub(super) fn applies_to(&self, layer: &Layer) -> bool {
        self.has_style_of(layer) && self.sources.contains(&layer.data)
    }

    /// Whether a layer of another source can share this range.
    pub(super) fn can_take(&self, layer: &ResolvedLayer) -> bool {
        let top = |[low, high]: [f32; 2]| high.max(-low);
        let ratio = self.range.map_or(1.0, |range| top(range) / top(layer.scale.range));
        self.has_style_of(&layer.properties) && ratio.max(1.0 / ratio) <= MAX_RATIO
    }

    /// A copy that keeps the levels, and whose range is to be gathered again.
    pub(super) fn without_range(&self) -> Self {
        Self {
            range: None,
            written_range: None,
            extremes: None,
            min_threshold: f32::MAX,
            ..self.clone()
        }
    }

    /// Takes the levels from a frame if that has the most signal so far.
    pub(super) fn consider_as_reference(&mut self, layer: &ResolvedLayer, remarks: &Remarks) {
        if signal(layer) > self.reference.signal {
            self.reference = ReferenceFrame::of(layer, remarks);
        }
    }

    /// Widens the range and the extremes to cover one more frame.
    pub(super) fn widen(&mut self, layer: &ResolvedLayer) {
        if !self.sources.contains(&layer.properties.data) {
            self.sources.push(layer.properties.data.clone());
        }
        let in_frame = with_numbers(layer);
        self.have_levels_varied |=
            self.reference.impose_levels(&layer.properties, &in_frame) != in_frame;
        self.min_threshold = self.min_threshold.min(layer.scale.visibility.threshold);
        if layer.value_kind == ValueKind::Scalar
            && let Some(extremes) = layer.drawn_extremes()
        {
            let cover = |so_far: Option<[f32; 2]>, more| {
                Some(so_far.map_or(more, |so_far| pooled(so_far, more)))
            };
            self.range = cover(self.range, layer.scale.range);
            self.written_range = self.range.map(|range| layer.written_range(range));
            self.extremes = cover(self.extremes, extremes);
            self.granularity = self.granularity.min(layer.scale.granularity);
        }
    }

    /// A frame's layer with plain numbers for the levels and the range, unless those are animated.
    pub fn applied(&self, layer: &Layer) -> Layer {
        let written = layer.range.or([Auto::Auto; 2]);
        // An automatic end of a diverging map mirrors the other, to keep zero in the middle.
        let mirrors = layer.colormap.is_diverging()
            && layer.midpoint.is_none()
            && layer.color_scale == ScaleShape::Linear
            && matches!(written, [Auto::Auto, Auto::Given(Level::Value(_))]);
        let end = |n: usize| match (written[n], self.written_range) {
            (Auto::Auto | Auto::Given(Level::Percentile(_)), Some(range)) if !mirrors => {
                Auto::Given(Level::Value(range[n]))
            }
            _ => written[n],
        };
        Layer { range: Auto::Given([end(0), end(1)]), ..self.reference.impose_levels(layer, layer) }
    }

    /// The notes on the automatic thresholds that all frames have.
    pub fn notes(&self) -> &Remarks {
        &self.reference.notes
    }

    /// The voxels that give a cutout its outline in all frames of a series; `None` if the constants are
    /// of other data.
    pub fn cutout_voxels_in(&self, dataset: &Dataset) -> Option<&Arc<VolumeLayer>> {
        self.reference.cutout_voxels.as_ref().filter(|_| self.reference.dataset == dataset.id())
    }

    /// Where the head is in all frames of a series; `None` if the constants are of other data.
    pub fn body_in(&self, dataset: &Dataset) -> Option<Body> {
        if self.reference.dataset == dataset.id() { self.reference.body.clone() } else { None }
    }
}
