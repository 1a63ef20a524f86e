//! What identifies a viewport's picture, so that a screen can tell when it need not draw again.
//!
//! Whatever `scene.rs` reads must be listed here, or a change to it leaves a stale picture.

use glam::{DAffine3, DVec3};

use super::scene::visible_layers;
use crate::data::{Color, ColorScale};
use crate::document::kinds::Light;
use crate::resolve::network::Network;
use crate::space::CameraProjection;
use crate::views::LayerPictureKey;
use crate::views::SceneView;
use crate::views::View;

/// Everything that decides a viewport's picture, without the data itself.
#[derive(PartialEq)]
pub(crate) struct ViewportKey {
    layers: Vec<LayerPictureKey>,
    /// The serials of the meshes, and of the sulcal depths that shade them.
    mesh_serials: Vec<u64>,
    networks: Vec<Network>,
    camera: CameraProjection,
    scale: f64,
    light: Light,
    occlusion: f64,
    has_axes: bool,
    ink: Color,
    clips: Vec<(DVec3, f64)>,
    cutaway: Option<DVec3>,
    /// The viewport's point; `None` if moving it changes nothing in the scene.
    point: Option<DVec3>,
    /// The probe's place, and the colour scale inside it.
    probe: Option<(DAffine3, ColorScale)>,
}

impl ViewportKey {
    pub fn new(view: &SceneView, networks: &[Network], ink: Color) -> Self {
        let mut mesh_serials = Vec::new();
        for part in &view.parts {
            mesh_serials.extend(
                part.shapes
                    .iter()
                    .flat_map(|shapes| [shapes.anatomical.serial.0, shapes.drawn.serial.0]),
            );
            mesh_serials.extend(part.sulci.iter().map(|depths| depths.serial));
        }
        Self {
            layers: visible_layers(view).map(|(_, layer)| LayerPictureKey::new(layer)).collect(),
            mesh_serials,
            networks: networks.to_vec(),
            camera: view.camera.projection,
            scale: view.scale(),
            light: view.properties.light.clone(),
            occlusion: view.properties.occlusion,
            has_axes: view.properties.axes,
            ink,
            clips: view.clips.clone(),
            cutaway: view.cutaway,
            point: view.has_point_in_scene().then_some(view.point),
            probe: view.probe.as_ref().map(|probe| (probe.placing, probe.inside.scale.clone())),
        }
    }
}
