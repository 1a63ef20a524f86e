//! A volume's `probe`: a ball or a box inside which the volume is drawn translucent.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use crate::data::Color;
use crate::diagnostic::{RemarkCode, Result};
use crate::document::kinds::{Layer, Probe, Render3dOptions, RoiShape, Style3d};
use crate::property::threshold::Threshold;
use crate::property::types::{Auto, Level};
use crate::resolve::{ResolvedLayer, Resolver};

pub(crate) struct ResolvedProbe {
    /// The layer as it is drawn round the probe.
    pub context: Arc<ResolvedLayer>,
    /// The same data as it is drawn inside the probe.
    pub inside: Arc<ResolvedLayer>,
    /// The transform from the unit ball or cube to the probe.
    pub placing: DAffine3,
    pub is_box: bool,
    /// The colour of the line round the probe.
    pub stroke: Option<Color>,
}

/// The layer that is drawn inside a probe: the probe's own properties over those of the layer round it.
fn inside_layer(context: &ResolvedLayer, probe: &Probe) -> Layer {
    let outer = &context.properties;
    let outer_threshold = context.scale.visibility.threshold;
    let default_threshold = (outer_threshold.is_finite() && probe.transfer == Auto::Auto)
        .then(|| Level::Value(context.written_level(outer_threshold)));
    Layer {
        render3d: Render3dOptions {
            style: Auto::Given(Style3d::Translucent),
            transfer: probe.transfer.clone(),
            color: Auto::Auto,
            bounding_box: false,
            ..outer.render3d.clone()
        },
        threshold: probe
            .threshold
            .given()
            .or(default_threshold)
            .map(Threshold::Level)
            .map(Auto::Given),
        range: Auto::Given(
            probe
                .range
                .or(context.written_range(context.scale.range).map(Level::Value))
                .map(Auto::Given),
        ),
        colormap: probe.colormap.clone().or(outer.colormap.clone()),
        opacity: 1.0,
        ..outer.clone()
    }
}

/// Resolves the probe of the layer `context`, with its centre at a point of the figure.
pub(super) fn resolve(
    resolver: &mut Resolver<'_>,
    context: &Arc<ResolvedLayer>,
    probe: &Probe,
    center: DVec3,
) -> Result<Option<ResolvedProbe>> {
    let Some(inside) = resolver.lone_layer(&inside_layer(context, probe))? else { return Ok(None) };
    let body = context.body();
    let [left, right] = body.span(DVec3::X);
    let half_size = match probe.size {
        Some(size) => DVec3::from(size) / 2.0,
        None => DVec3::splat(probe.radius.or((right - left) / 6.0)),
    };
    let misses_along = |axis: usize| {
        let [min, max] = body.span(DVec3::AXES[axis]);
        center[axis] + half_size[axis] < min || center[axis] - half_size[axis] > max
    };
    if (0..3).any(misses_along) {
        resolver
            .remarks
            .warn(RemarkCode::Outside, format!("the probe lies outside {}", context.name()));
    }
    Ok(Some(ResolvedProbe {
        context: context.clone(),
        inside: Arc::new(inside),
        placing: DAffine3::from_translation(center) * DAffine3::from_scale(half_size),
        is_box: probe.shape == RoiShape::Box,
        stroke: probe.stroke,
    }))
}
