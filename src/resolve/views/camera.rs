//! A viewport's camera, aimed at what stands in its scene.

use glam::{DVec2, DVec3};

use super::ScenePart;
use crate::analysis::foreground::Body;
use crate::document::kinds::Camera;
use crate::space::CameraProjection;

/// The share of the box that a framed scene fills.
const FILL: f64 = 0.94;

#[derive(Clone, Copy)]
pub(crate) struct SceneCamera {
    pub projection: CameraProjection,
    /// The centre of a sphere round the scene.
    pub middle: DVec3,
    /// The radius of that sphere.
    pub radius: f64,
    /// The millimetres that a box's shorter side must span, at a zoom of 1, for the scene to fit
    /// however the camera turns; or the camera's `field` if that is given.
    pub turned_field: f64,
    /// The width and height of the scene as it is seen, if the picture is fitted tightly to them.
    pub tight_extent: Option<DVec2>,
    zoom: f64,
}

impl SceneCamera {
    /// Aims a camera at some parts. Hidden ones count, so that hiding a layer moves nothing.
    pub(super) fn new(camera: &Camera, parts: &[ScenePart]) -> Self {
        let is_empty =
            |part: &ScenePart| part.layer.tracts().is_some_and(|layer| layer.tracts().count() == 0);
        let framed = parts.iter().filter(|part| !is_empty(part) || parts.iter().all(is_empty));
        let bodies: Vec<Body> = framed.map(ScenePart::body).collect();
        let span = |direction: DVec3| {
            let spans = bodies.iter().map(|body| body.span(direction));
            spans.fold([f64::MAX, f64::MIN], |a, b| [a[0].min(b[0]), a[1].max(b[1])])
        };
        let middle = DVec3::from(DVec3::AXES.map(span).map(|[min, max]| min.midpoint(max)));
        let radius = bodies.iter().map(|body| body.reach_from(middle)).fold(1e-9, f64::max);
        let half_angle = (camera.perspective / 2.0).to_radians();
        let center = camera.center.given().map_or(middle, DVec3::from);
        let projection = CameraProjection::new(center, camera.angles(), half_angle.sin() / radius);

        let is_tight =
            !camera.is_turned() && camera.perspective == 0.0 && camera.field.given().is_none();
        let tight_extent = is_tight.then(|| {
            let [right, up, _] = projection.axes();
            DVec2::from([right, up].map(span).map(|[min, max]| max - min))
                .max(DVec2::splat(radius * 1e-3))
        });
        let turned_field = camera.field.or(2.0 * radius / half_angle.cos() / FILL);
        Self { projection, middle, radius, turned_field, tight_extent, zoom: camera.zoom }
    }

    /// The millimetres of the world that the shorter side of a box spans. Only the box's proportions matter.
    pub fn field(&self, box_size: DVec2) -> f64 {
        let fitted =
            |extent: DVec2| (extent / box_size).max_element() * box_size.min_element() / FILL;
        self.tight_extent.map_or(self.turned_field, fitted) / self.zoom
    }
}
