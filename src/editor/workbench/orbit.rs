//! Inside a viewport: turning, moving and zooming its camera, and pointing at what it shows.

use std::sync::Arc;

use glam::DVec2;

use super::Workbench;
use super::explore::go_to;
use super::gesture::{Keys, Tool};
use crate::diagnostic::Result;
use crate::document::kinds::{Camera, Content};
use crate::document::{Figure, length};
use crate::layout::PlacedObject;
use crate::property::Value;
use crate::views::View;
use crate::views::ViewportModel;

const DEGREES_PER_PX: f64 = 0.45;
const ZOOM_PER_NOTCH: f64 = 1.15;
/// With the command key, angles go in steps of this many degrees.
const ANGLE_STEP: f64 = 15.0;

/// A drag in a viewport, with the camera as it was at the press.
pub(super) struct Orbit {
    /// The id of the viewport that is dragged.
    pub id: String,
    /// The id of the viewport that holds the camera, which others may share.
    owner: String,
    camera: Camera,
    model: Arc<ViewportModel>,
}

/// Returns the id of the viewport that holds a viewport's camera, and that camera.
fn camera_of(figure: &Figure, id: &str) -> Option<(String, Camera)> {
    let owner = figure.camera_owner(id).ok()?;
    match figure.lookup(&owner)?.parse(&figure.inputs).ok()?.content {
        Content::Viewport(viewport) => Some((owner, viewport.camera)),
        _ => None,
    }
}

/// Sets properties of a viewport's camera, or the inputs that they are bound to.
fn set_camera(figure: &mut Figure, id: &str, changes: &[(&str, Value)]) -> Result<()> {
    figure.through_inputs(|figure| {
        changes
            .iter()
            .try_for_each(|(name, value)| figure.set(id, &format!("camera.{name}"), value.clone()))
    })
}

/// Limits a zoom to the range that a camera allows, and rounds it to three decimals.
fn zoom_value(zoom: f64) -> Value {
    ((zoom.clamp(0.01, 1000.0) * 1e3).round() / 1e3).into()
}

impl Workbench {
    /// The id of the viewport that the user has double-clicked into, for as long as it alone is
    /// selected and the select tool is in use.
    pub fn entered(&self) -> Option<&String> {
        self.entered
            .as_ref()
            .filter(|id| self.tool == Tool::Select && self.selection == [id.as_str()])
    }

    /// Starts a camera drag, if a point on the page lies in the entered viewport.
    pub(super) fn orbit_at(&self, on_page: DVec2) -> Option<Orbit> {
        let id = self.entered()?;
        let placed = self.layout.get(id).filter(|placed| placed.contains(on_page))?;
        let (owner, camera) = camera_of(&self.shown, id)?;
        Some(Orbit { id: id.clone(), owner, camera, model: placed.model.clone()? })
    }

    /// Previews a camera drag between two points on the page, and returns its caption. The scene
    /// turns with the pointer; with Shift it pans, and with Alt it rolls about the line of sight.
    pub(super) fn follow_orbit(
        &mut self,
        orbit: &Orbit,
        placed: &PlacedObject,
        [from, to]: [DVec2; 2],
        keys: Keys,
    ) -> String {
        let scene = &orbit.model.view;
        let [from, to] = [from, to].map(|on_page| scene.in_picture(placed.in_box(on_page)));
        if keys.shift {
            let center = scene.camera.projection.world_at(from - to, 0.0).to_array().map(length);
            self.preview(|figure| set_camera(figure, &orbit.owner, &[("center", center.into())]));
            return String::new();
        }
        let [mut azimuth, mut elevation, mut roll] = orbit.camera.angles();
        let moved = DVec2::from_angle(roll.to_radians()).rotate(to - from)
            * scene.scale()
            * self.camera.pixels_per_mm()
            * DEGREES_PER_PX;
        if keys.alt {
            roll -= from.normalize_or(DVec2::X).angle_to(to.normalize_or(DVec2::X)).to_degrees();
        } else {
            azimuth += moved.x;
            elevation = (elevation - moved.y).clamp(elevation.min(-90.0), elevation.max(90.0));
        }
        let step = if keys.command { ANGLE_STEP } else { 1.0 };
        let [azimuth, elevation, roll] = [azimuth.rem_euclid(360.0), elevation, roll]
            .map(|angle| (angle / step).round() * step + 0.0);
        // A turned camera leaves more room round the scene. The zoom makes up for that, so that
        // the scene does not shrink as it starts to turn.
        let zoom = zoom_value(scene.camera.turned_field / scene.field);
        let mut changes =
            vec![("azimuth", azimuth.into()), ("elevation", elevation.into()), ("zoom", zoom)];
        if keys.alt {
            changes.push(("roll", roll.into()));
        }
        self.preview(|figure| set_camera(figure, &orbit.owner, &changes));
        format!("azimuth {azimuth}°, elevation {elevation}°, roll {roll}°")
    }

    /// Zooms a viewport's camera by a number of wheel notches.
    pub(super) fn zoom_scene(&mut self, orbit: &Orbit, notches: f64) {
        let zoom = zoom_value(orbit.camera.zoom * ZOOM_PER_NOTCH.powf(notches));
        self.edit_in_run(Some(format!("zoom {}", orbit.owner)), |figure| {
            set_camera(figure, &orbit.owner, &[("zoom", zoom)])
        });
    }

    /// Previews moving a viewport's cursor, or its own point if it is not linked, to the surface
    /// that it shows at a point on the page.
    pub(super) fn point_in_scene(&mut self, id: &str, placed: &PlacedObject, on_page: DVec2) {
        let Some(model) = &placed.model else { return };
        let link = self.shown.link_of(id).map(|link| link.id.clone());
        if link.is_none() && !model.view.uses_point() {
            return;
        }
        match model.pick(placed.in_box(on_page)) {
            Ok(Some(point)) => {
                let steps = 10_f64.powi(model.view.parts[0].layer.coordinate_decimals() as i32);
                let point = (model.view.anatomical(point) * steps).round() / steps;
                self.preview(|figure| go_to(figure, link.as_deref().unwrap_or(id), point));
            }
            Ok(None) => {}
            Err(error) => self.fail(error),
        }
    }
}
