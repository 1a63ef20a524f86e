//! A viewport in its box.

use std::collections::BTreeSet;
use std::ops::Deref;
use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec3};

use super::View;
use super::roi::cube_corners;
use crate::analysis::statistics::tally;
use crate::data::Color;
use crate::document::ObjectBox;
use crate::resolve::views::ResolvedProbe;
use crate::resolve::{ResolvedLayer, ResolvedScene};
use crate::space::{Rect, convex_hull, unit_circle};

/// How many sides the polygon round a probe or a magnifier has.
pub(crate) const CIRCLE_SIDES: u32 = 120;

/// A viewport with its scale and its place in its box. It dereferences to the resolved scene.
pub(crate) struct SceneView {
    resolved: Arc<ResolvedScene>,
    /// The object's box, all of which shows data.
    pub bounds: Rect,
    /// The size of the bounds, without the rounding error that their place adds.
    pub size: DVec2,
    /// The millimetres of the world that the box's shorter side spans.
    pub field: f64,
    /// The viewport's `lens`; `None` if it has none, or that lies outside the picture.
    pub magnifier: Option<PlacedMagnifier>,
}

/// A disc in which a viewport is enlarged.
#[derive(Clone, Copy)]
pub(crate) struct PlacedMagnifier {
    /// Where the point under the disc's centre is drawn in the scene.
    pub point: DVec3,
    /// The disc's centre in the box.
    pub center: DVec2,
    pub radius: f64,
    pub zoom: f64,
    pub stroke: Option<Color>,
}

impl PlacedMagnifier {
    pub fn covers(&self, in_box: DVec2) -> bool {
        in_box.distance(self.center) <= self.radius
    }

    /// Where a place of the box is seen, which is that place itself unless it is magnified.
    pub fn enlarged(&self, in_box: DVec2) -> DVec2 {
        let enlarged = self.center.lerp(in_box, self.zoom);
        if self.covers(enlarged) { enlarged } else { in_box }
    }

    /// The place of the box that is seen at a place: the inverse of [`Self::enlarged`].
    pub fn source(&self, in_box: DVec2) -> DVec2 {
        if self.covers(in_box) { self.center.lerp(in_box, 1.0 / self.zoom) } else { in_box }
    }
}

impl Deref for SceneView {
    type Target = ResolvedScene;

    fn deref(&self) -> &ResolvedScene {
        &self.resolved
    }
}

impl SceneView {
    /// Puts a scene in a box. Its camera is fitted to `framed_size`, which is the size of the box of
    /// the viewport that owns the camera.
    pub fn new(resolved: Arc<ResolvedScene>, object_box: ObjectBox, framed_size: DVec2) -> Self {
        let field = resolved.camera.field(framed_size);
        let mut view = Self {
            resolved,
            bounds: object_box.rect(),
            size: object_box.size,
            field,
            magnifier: None,
        };
        view.magnifier = view.placed_magnifier();
        view
    }

    fn placed_magnifier(&self) -> Option<PlacedMagnifier> {
        let options = self.properties.lens.as_ref()?;
        let at = self.magnified_point?;
        let radius = options.radius.or(self.size.min_element() / 7.0);
        let center =
            self.project(at).filter(|center| self.bounds.grown(radius).contains(*center))?;
        Some(PlacedMagnifier {
            point: self.displayed(at)?,
            center,
            radius,
            zoom: options.zoom,
            stroke: options.stroke,
        })
    }

    /// The transform to the box from the camera's picture, which is in world millimetres with y up.
    pub fn box_from_picture(&self) -> DAffine2 {
        DAffine2::from_translation(self.bounds.center())
            * DAffine2::from_scale(DVec2::new(1.0, -1.0) * self.scale())
    }

    /// Where a place of the box lies in the camera's picture.
    pub fn in_picture(&self, in_box: DVec2) -> DVec2 {
        self.box_from_picture().inverse().transform_point2(in_box)
    }

    /// Where a point of the scene would fall in the box if there were no magnifier.
    fn unmagnified(&self, displayed: DVec3) -> DVec2 {
        self.box_from_picture().transform_point2(self.camera.projection.project(displayed).0)
    }

    /// The corners, in the box, of the polygon round the probe; empty if there is no probe.
    pub fn probe_outline(&self) -> Vec<DVec2> {
        let Some(probe) = &self.probe else { return Vec::new() };
        let points = if probe.is_box { cube_corners().into() } else { self.ball_silhouette(probe) };
        convex_hull(
            points
                .into_iter()
                .map(|point| self.unmagnified(probe.placing.transform_point3(point)))
                .collect(),
        )
    }

    /// The circle along which the eye's rays touch a probe's unit ball.
    fn ball_silhouette(&self, probe: &ResolvedProbe) -> Vec<DVec3> {
        let camera = &self.camera.projection;
        let (place, depth) = camera.project(probe.placing.translation);
        // For parallel rays, an eye that is very far away will do.
        let eye_distance = (1.0 / camera.convergence).min(1e6 * self.camera.radius + depth.abs());
        let eye = probe.placing.inverse().transform_point3(camera.world_at(place, -eye_distance));
        let nearness = eye.length_recip().min(1.0);
        let (u, v) = eye.normalize_or(DVec3::Z).any_orthonormal_pair();
        let point = |unit: DVec2| {
            (u * unit.x + v * unit.y) * (1.0 - nearness * nearness).sqrt()
                + eye * nearness * nearness
        };
        unit_circle(CIRCLE_SIDES).map(point).collect()
    }
}

impl View for SceneView {
    fn picture(&self) -> Rect {
        self.bounds
    }

    fn scale(&self) -> f64 {
        self.size.min_element() / self.field
    }

    fn project(&self, point: DVec3) -> Option<DVec2> {
        let in_box = self.unmagnified(self.displayed(point)?);
        Some(self.magnifier.map_or(in_box, |magnifier| magnifier.enlarged(in_box)))
    }

    fn axes(&self) -> [DVec3; 3] {
        self.camera.projection.axes()
    }

    fn cursor_in_figure(&self) -> Option<DVec3> {
        Some(self.cursor.as_ref()?.point)
    }

    /// A viewport can be turned to any region, so it shows all that the layer has.
    fn regions(&self, layer: &Arc<ResolvedLayer>) -> Vec<i64> {
        let mut labels = BTreeSet::new();
        tally(&layer.color_values(), |value, _| {
            if layer.scale.visibility.passes(value) {
                labels.insert(value.round() as i64);
            }
        });
        labels.into_iter().filter(|&label| layer.regions.color(label).alpha > 0).collect()
    }
}
