//! One layer's levels and range, gathered over the frames in which it has one look.

use std::sync::{Arc, Weak};

use crate::analysis::foreground::Body;
use crate::analysis::levels::pooled;
use crate::analysis::statistics::tally;
use crate::data::Volume;
use crate::diagnostic::Remark;
use crate::document::kinds::Layer;
use crate::property::types::{Auto, Level, SourceName};
use crate::resolve::{ResolvedLayer, Resolver, ValueKind};

/// Sources whose ranges differ more than this are in different units, and are not pooled.
const MAX_RATIO: f32 = 10.0;

#[derive(Clone)]
pub(in super::super) struct LayerConstants {
    sources: Vec<SourceName>,
    fullest: Fullest,
    /// Whether some frame had other levels of its own than that one.
    pub has_drifted: bool,
    /// `None` while no frame has shown anything, and so had a range that means something.
    range: Option<[f32; 2]>,
    pub extremes: Option<[f32; 2]>,
    pub least_threshold: f32,
}

/// The frame of a layer that has the most signal. The first of a series may well be empty.
#[derive(Clone)]
struct Fullest {
    signal: f64,
    /// As it is written there, and the same with its levels as plain numbers.
    written: Layer,
    plain: Layer,
    volume: Same,
    body: Option<Body>,
    /// What was said of its automatic values.
    notes: Vec<Remark>,
}

/// One volume, told from all others without keeping it in memory.
#[derive(Clone)]
pub(super) struct Same(pub Weak<Volume>);

impl PartialEq for Same {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

/// The sum of a layer's magnitudes.
fn signal(layer: &ResolvedLayer) -> f64 {
    let field = layer.frame.field();
    field.derived.get("signal", || {
        let mut sum = 0.0;
        tally(field, |value, count| sum += f64::from(value.abs()) * count as f64);
        sum
    })
}

/// A layer with plain numbers for its levels, as one frame has them.
fn plain(layer: &ResolvedLayer) -> Layer {
    let (written, visibility) = (&layer.properties, layer.scale.visibility);
    let level = |level: f32| level.is_finite().then_some(Level::Value(level.into()));
    let alpha = layer.alpha.as_ref().and_then(|(_, threshold)| level(*threshold));
    let contours = || Auto::Given(layer.contours.iter().copied().filter_map(level).collect());
    Layer {
        threshold: level(visibility.threshold).map(Auto::Given),
        hide_above: level(visibility.hide_above),
        alpha_threshold: alpha.map_or(written.alpha_threshold, Auto::Given),
        contours: written.contours.as_ref().map(|_| contours()),
        ..written.clone()
    }
}

impl Fullest {
    fn of(layer: &ResolvedLayer, resolver: &Resolver<'_>) -> Self {
        Self {
            signal: signal(layer),
            written: layer.properties.clone(),
            plain: plain(layer),
            volume: Same(Arc::downgrade(&layer.volume)),
            body: (layer.volume.frame_count() > 1).then(|| Body::foreground(layer.frame.field())),
            notes: resolver
                .remarks
                .iter()
                .filter(|own| own.text().contains("automatic"))
                .cloned()
                .collect(),
        }
    }

    /// `others` with this frame's numbers for the levels that `written` has as this frame does, and
    /// so does not animate.
    fn lend(&self, written: &Layer, others: &Layer) -> Layer {
        fn pick<T: Clone + PartialEq>(is_alike: bool, [own, this, plain, other]: [&T; 4]) -> T {
            if is_alike && own == this { plain.clone() } else { other.clone() }
        }
        let all = [written, &self.written, &self.plain, others];
        let fades_alike = written.threshold.is_some() || written.fade == self.written.fade;
        Layer {
            threshold: pick(fades_alike, all.map(|layer| &layer.threshold)),
            hide_above: pick(true, all.map(|layer| &layer.hide_above)),
            alpha_threshold: pick(
                written.alpha == self.written.alpha,
                all.map(|layer| &layer.alpha_threshold),
            ),
            contours: pick(true, all.map(|layer| &layer.contours)),
            ..others.clone()
        }
    }
}

impl LayerConstants {
    pub fn new(layer: &ResolvedLayer, resolver: &Resolver<'_>) -> Self {
        Self {
            sources: Vec::new(),
            fullest: Fullest::of(layer, resolver),
            has_drifted: false,
            range: None,
            extremes: None,
            least_threshold: f32::MAX,
        }
    }

    /// Whether a range that suits one suits the other.
    fn looks_like(&self, other: &Layer) -> bool {
        let look = |layer: &Layer| {
            let automatic = |end: Auto<Level>| {
                Some(end).filter(|end| !matches!(end, Auto::Given(Level::Value(_))))
            };
            let colors = (layer.is_gray(), layer.colormap.is_diverging(), layer.is_two_sided());
            (
                colors,
                layer.range.or([Auto::Auto; 2]).map(automatic),
                layer.threshold.is_some(),
                layer.kind,
            )
        };
        look(&self.fullest.written) == look(other)
    }

    pub fn holds(&self, layer: &Layer) -> bool {
        self.looks_like(layer) && self.sources.contains(&layer.data)
    }

    /// With its levels, and its range to be gathered again.
    pub fn unranged(&self) -> Self {
        Self { range: None, extremes: None, least_threshold: f32::MAX, ..self.clone() }
    }

    /// Takes its levels from a frame if that has the most signal so far.
    pub fn consider(&mut self, layer: &ResolvedLayer, resolver: &Resolver<'_>) {
        if signal(layer) > self.fullest.signal {
            self.fullest = Fullest::of(layer, resolver);
        }
    }

    /// Whether a layer of another source can share this range.
    pub fn takes(&self, layer: &ResolvedLayer) -> bool {
        let top = |[low, high]: [f32; 2]| high.max(-low);
        let ratio = self.range.map_or(1.0, |range| top(range) / top(layer.scale.range));
        self.looks_like(&layer.properties) && ratio.max(1.0 / ratio) <= MAX_RATIO
    }

    pub fn widen(&mut self, layer: &ResolvedLayer) {
        if !self.sources.contains(&layer.properties.data) {
            self.sources.push(layer.properties.data.clone());
        }
        let own = plain(layer);
        self.has_drifted |= self.fullest.lend(&layer.properties, &own) != own;
        self.least_threshold = self.least_threshold.min(layer.scale.visibility.threshold);
        let Some(extremes) =
            layer.drawn_extremes().filter(|_| layer.value_kind == ValueKind::Scalar)
        else {
            return;
        };
        let with = |so_far: Option<[f32; 2]>, own| Some(so_far.map_or(own, |all| pooled(all, own)));
        self.range = with(self.range, layer.scale.range);
        self.extremes = with(self.extremes, extremes);
    }

    /// A frame's layer with plain numbers for the levels that are not themselves animated.
    pub fn applied(&self, layer: &Layer) -> Layer {
        let own = layer.range.or([Auto::Auto; 2]);
        // An automatic end of a diverging map mirrors the other, to keep zero in the middle.
        let mirrors = layer.colormap.is_diverging()
            && own[0] == Auto::Auto
            && matches!(own[1], Auto::Given(Level::Value(_)));
        let end = |n: usize| match (own[n], self.range) {
            (Auto::Auto | Auto::Given(Level::Percentile(_)), Some(range)) if !mirrors => {
                Auto::Given(Level::Value(range[n].into()))
            }
            _ => own[n],
        };
        Layer { range: Auto::Given([end(0), end(1)]), ..self.fullest.lend(layer, layer) }
    }

    pub fn notes(&self) -> &[Remark] {
        &self.fullest.notes
    }

    pub fn body_in(&self, volume: &Arc<Volume>) -> Option<Body> {
        self.fullest.body.clone().filter(|_| self.fullest.volume == Same(Arc::downgrade(volume)))
    }
}
