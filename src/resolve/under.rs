//! A viewport's peel, probe and lens, with their places and depths settled.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};

use super::range::level;
use super::{ResolvedLayer, Resolver, ScenePart, SceneView};
use crate::analysis::levels;
use crate::analysis::peeling::{Scalp, nearest_value};
use crate::data::{Color, Field, Sides};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::{Layer, OrCursor, Peel, Probe, Render3dOptions, RoiShape, Style3d};
use crate::property::number_format::significant;
use crate::property::types::{Auto, Level, Point};

#[derive(Clone)]
pub(crate) struct ResolvedPeel {
    pub layer: Arc<ResolvedLayer>,
    pub scalp: Arc<Scalp>,
    /// The distance from what is brushed, unless the whole head is peeled.
    pub region: Option<Arc<Field>>,
    pub depth: f64,
    pub shading: f64,
    pub outline: Option<Color>,
}

impl ResolvedPeel {
    /// Whether a point is still there; `None` if it is outside the head.
    pub fn spares(&self, world: DVec3) -> Option<bool> {
        let depth = self.scalp.depth_at(world);
        let is_beside =
            || self.region.as_ref().is_some_and(|own| nearest_value(own, world).0 > 0.0);
        (depth > -self.scalp.cell_mm() / 2.0 && self.layer.volume.grid.voxel_at(world).is_some())
            .then(|| depth >= self.depth || is_beside())
    }
}

pub(crate) struct ResolvedProbe {
    /// The layer round it, and the same data as it is drawn inside.
    pub context: Arc<ResolvedLayer>,
    pub inside: Arc<ResolvedLayer>,
    /// From the unit ball or cube.
    pub placing: DAffine3,
    pub is_box: bool,
    pub stroke: Option<Color>,
}

#[derive(Clone, Copy)]
pub(crate) struct PlacedMagnifier {
    /// Where its point is drawn, in the scene.
    pub point: DVec3,
    /// In the box.
    pub center: DVec2,
    pub radius: f64,
    pub zoom: f64,
    pub stroke: Option<Color>,
}

impl PlacedMagnifier {
    pub fn covers(&self, in_box: DVec2) -> bool {
        in_box.distance(self.center) <= self.radius
    }

    /// Where a place of the box is seen, which is itself unless it is magnified.
    pub fn enlarged(&self, in_box: DVec2) -> DVec2 {
        Some(self.center.lerp(in_box, self.zoom)).filter(|own| self.covers(*own)).unwrap_or(in_box)
    }

    /// The place that is seen there.
    pub fn source(&self, in_box: DVec2) -> DVec2 {
        if self.covers(in_box) { self.center.lerp(in_box, 1.0 / self.zoom) } else { in_box }
    }
}

impl ResolvedLayer {
    /// `None` if it shows no head.
    pub fn scalp(&self) -> Option<Arc<Scalp>> {
        let field = self.straight(0);
        let given = self.properties.render3d.peel.as_ref().and_then(|own| own.scalp.given());
        Scalp::of(
            &field,
            given.map_or_else(
                || levels::foreground_level(&field),
                |at| level(&field, Sides::One, at),
            ),
        )
    }

    /// How far round each dab its peel reaches.
    pub fn dab_radius(&self, scalp: &Scalp) -> f64 {
        let given = self.properties.render3d.peel.as_ref().and_then(|own| own.radius.given());
        given.unwrap_or(scalp.deepest / 3.5)
    }
}

impl Render3dOptions {
    /// Whether its peel or its probe follows the viewport's point.
    pub(super) fn follows_point(&self) -> bool {
        self.peel.as_ref().is_some_and(|own| {
            own.depth == OrCursor::Cursor || own.region == Some(OrCursor::Cursor)
        }) || self.probe.as_ref().is_some_and(|own| own.at == OrCursor::Cursor)
    }
}

/// The one visible volume that has a peel or a probe, with that.
fn only<T: Clone>(
    parts: &[ScenePart],
    name: &str,
    of: fn(&Render3dOptions) -> &Option<T>,
) -> Result<Option<(Arc<ResolvedLayer>, T)>> {
    let mut found = None;
    for part in parts.iter().filter(|part| part.layer.properties.visible) {
        let others = part.paints.iter().chain(part.style.is_none().then_some(&part.layer));
        if let Some(own) = others.into_iter().find(|own| of(&own.properties.render3d).is_some()) {
            bail!(
                "`{name}` is for a volume that stands in the scene, and {} is paint or no volume",
                own.volume.name
            );
        }
        let Some(own) = of(&part.layer.properties.render3d) else { continue };
        if found.replace((part.layer.clone(), own.clone())).is_some() {
            bail!("two layers have a `{name}`, and a viewport has only one");
        }
    }
    Ok(found)
}

impl Resolver<'_> {
    pub(super) fn look_under(&mut self, id: &str, mut scene: SceneView) -> Result<SceneView> {
        if let Some((layer, own)) = only(&scene.parts, "peel", |own| &own.peel)? {
            scene.peel = self.peel(id, layer, &own, scene.point);
        }
        if let Some((layer, own)) = only(&scene.parts, "probe", |own| &own.probe)? {
            let center = self.or_cursor(id, own.at, scene.point)?;
            scene.probe =
                self.probe(layer, &own, center).map_err(|error| error.within("`probe`"))?;
        }
        if let Some(own) = scene.properties.lens.clone() {
            let wanted = self.or_cursor(id, own.at, scene.point)?;
            let (point, center) = scene.displayed(wanted).zip(scene.place(wanted)).unzip();
            let radius = own.radius.or(scene.size.min_element() / 7.0);
            let center = center.filter(|own| scene.bounds.grown(radius).contains(*own));
            scene.magnifier = point.zip(center).map(|(point, center)| PlacedMagnifier {
                point,
                center,
                radius,
                zoom: own.zoom,
                stroke: own.stroke,
            });
            if scene.magnifier.is_none() {
                self.warn(format!("the lens of `{id}` lies outside its picture"));
            }
        }
        Ok(scene)
    }

    fn or_cursor(&mut self, id: &str, at: OrCursor<Point>, cursor: DVec3) -> Result<DVec3> {
        Ok(match at {
            OrCursor::Cursor => cursor,
            OrCursor::Given(point) => self.point_in(id, point)?.unwrap_or(cursor),
        })
    }

    fn peel(
        &mut self,
        id: &str,
        layer: Arc<ResolvedLayer>,
        own: &Peel,
        cursor: DVec3,
    ) -> Option<ResolvedPeel> {
        let name = &layer.volume.name;
        let Some(scalp) = layer.scalp() else {
            self.warn(format!("{name} is not peeled, since it shows no head with air round it"));
            return None;
        };
        let depth = match own.depth {
            OrCursor::Cursor => scalp.depth_at(cursor).max(0.0),
            OrCursor::Given(depth) => depth,
        };
        if depth > scalp.deepest {
            let deepest = significant(scalp.deepest, 3);
            self.warn(format!("the peel of `{id}` is {depth} mm deep, which is past the centre of {name}, {deepest} mm in"));
        }
        let radius = layer.dab_radius(&scalp);
        let region = own.region.as_ref().map(|region| {
            let all = if let OrCursor::Given(dabs) = region { &dabs.0[..] } else { &[cursor] };
            let dabs: Vec<DVec3> =
                all.iter().copied().filter(|&dab| scalp.depth_at(dab) > -radius).collect();
            let missed = match all.len() - dabs.len() {
                0 => None,
                count if count == all.len() => Some("misses".into()),
                count => Some(format!("has {count} of {} points that miss", all.len())),
            };
            if let Some::<String>(missed) = missed {
                self.warn(format!("the region to peel in `{id}` {missed} the head in {name}"));
            }
            scalp.region(&dabs, radius)
        });
        Some(ResolvedPeel {
            layer,
            scalp,
            region,
            depth,
            shading: own.shading,
            outline: own.outline,
        })
    }

    fn probe(
        &mut self,
        context: Arc<ResolvedLayer>,
        own: &Probe,
        center: DVec3,
    ) -> Result<Option<ResolvedProbe>> {
        let (outer, body) = (&context.properties, context.body());
        let plain = |value: f32| Level::Value(value.into());
        let threshold = Some(context.scale.visibility.threshold)
            .filter(|at| at.is_finite() && own.transfer == Auto::Auto)
            .map(plain);
        let solid = Render3dOptions {
            style: Auto::Given(Style3d::Translucent),
            transfer: own.transfer.clone(),
            color: Auto::Auto,
            bounding_box: false,
            ..outer.render3d.clone()
        };
        let layer = Layer {
            render3d: solid,
            threshold: own.threshold.given().or(threshold).map(Auto::Given),
            range: Auto::Given(own.range.or(context.scale.range.map(plain)).map(Auto::Given)),
            colormap: own.colormap.clone().or(outer.colormap.clone()),
            opacity: 1.0,
            ..outer.clone()
        };
        let Some(inside) = self.resolve_layer(&layer, None)? else { return Ok(None) };
        let [left, right] = body.span(DVec3::X);
        let half = own.size.map_or(DVec3::splat(own.radius.or((right - left) / 6.0)), |own| {
            DVec3::from(own) / 2.0
        });
        let is_apart = |axis: usize| {
            let [least, most] = body.span(DVec3::AXES[axis]);
            center[axis] + half[axis] < least || center[axis] - half[axis] > most
        };
        if (0..3).any(is_apart) {
            self.warn(format!("the probe lies outside {}", context.volume.name));
        }
        Ok(Some(ResolvedProbe {
            context,
            inside: Arc::new(inside),
            placing: DAffine3::from_translation(center) * DAffine3::from_scale(half),
            is_box: own.shape == RoiShape::Box,
            stroke: own.stroke,
        }))
    }
}
