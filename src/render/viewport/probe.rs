//! The outline of a viewport's probe.

use glam::{DVec2, DVec3};

use super::outline::{LINE_PT, circle, rim};
use crate::display::{Item, ItemGroup};
use crate::render::PlacedBox;
use crate::render::rois::hull;
use crate::resolve::{ResolvedProbe, SceneView};

/// The line round a viewport's probe, clipped to the viewport; `None` if there is no such line.
pub(in crate::render) fn probe_rim(view: &SceneView, placed: &PlacedBox) -> Option<Item> {
    let color = view.probe.as_ref()?.stroke?;
    let lines = rim(placed.path(view.probe_outline(), true), color, LINE_PT);
    ItemGroup::clipped(lines.into(), placed.path(view.bounds.corners(), true))
}

impl SceneView {
    /// The corners, in the box, of the polygon round the probe; empty if there is no probe.
    pub fn probe_outline(&self) -> Vec<DVec2> {
        let Some(probe) = &self.probe else { return Vec::new() };
        let points = if probe.is_box { cube_corners() } else { ball_silhouette(self, probe) };
        let in_box = |point: DVec3| {
            let (in_picture, _) = self.framing.lens.project(probe.placing.transform_point3(point));
            self.box_from_picture().transform_point2(in_picture)
        };
        hull(points.into_iter().map(in_box).collect())
    }
}

/// The corners of the cube from −1 to 1.
fn cube_corners() -> Vec<DVec3> {
    let corner = |n: u32| [0, 1, 2].map(|axis| f64::from(n >> axis & 1) * 2.0 - 1.0).into();
    (0..8).map(corner).collect()
}

/// The circle along which the eye's rays touch a probe's unit ball.
fn ball_silhouette(view: &SceneView, probe: &ResolvedProbe) -> Vec<DVec3> {
    let camera = &view.framing.lens;
    let (place, depth) = camera.project(probe.placing.translation);
    // For parallel rays, an eye that is very far away will do.
    let eye_distance = (1.0 / camera.convergence).min(1e6 * view.framing.radius + depth.abs());
    let eye = probe.placing.inverse().transform_point3(camera.world_at(place, -eye_distance));
    let nearness = eye.length_recip().min(1.0);
    let (u, v) = eye.normalize_or(DVec3::Z).any_orthonormal_pair();
    let point = |unit: DVec2| {
        (u * unit.x + v * unit.y) * (1.0 - nearness * nearness).sqrt() + eye * nearness * nearness
    };
    circle().map(point).collect()
}
