//! A resolved viewport that can be drawn and picked.

mod aids;
mod bare_scene;
mod cache_key;
mod leaps;
mod meshes;
mod scene;
mod solids;
#[cfg(test)]
mod tests;
mod vertex_attributes;
mod volumes;

use std::sync::{Arc, OnceLock};

use glam::{DVec2, DVec3};

pub(crate) use cache_key::ViewportKey;

use crate::data::Color;
use crate::diagnostic::Result;
use crate::formats::Library;
use crate::resolve::network::Network;
use crate::scene3d::Scene3d;
use crate::views::SceneView;

/// A viewport with all that its picture needs. The scene is built when it is first drawn or picked.
pub(crate) struct ViewportModel {
    pub view: Arc<SceneView>,
    networks: Vec<Network>,
    /// The colour of lines that have none of their own.
    ink: Color,
    library: Library,
    scene: OnceLock<Result<Scene3d>>,
    /// The scene as the magnifier shows it.
    magnified_scene: OnceLock<Result<Scene3d>>,
}

impl ViewportModel {
    /// Fails if the viewport has more volumes, slices or overlays than the renderer can draw.
    pub fn new(
        view: Arc<SceneView>,
        networks: Vec<Network>,
        ink: Color,
        library: Library,
    ) -> Result<Self> {
        scene::check_limits(&view)?;
        Ok(Self {
            view,
            networks,
            ink,
            library,
            scene: OnceLock::new(),
            magnified_scene: OnceLock::new(),
        })
    }

    /// Everything that decides the viewport's picture, for the key of a cache.
    pub fn picture_key(&self) -> ViewportKey {
        ViewportKey::new(&self.view, &self.networks, self.ink)
    }

    fn build_scene(&self) -> Result<Scene3d> {
        scene::build(&self.view, &self.networks, self.ink, &self.library)
    }

    pub fn scene(&self) -> Result<&Scene3d> {
        self.scene.get_or_init(|| self.build_scene()).as_ref().map_err(Clone::clone)
    }

    pub fn magnified_scene(&self) -> Result<&Scene3d> {
        let build = || self.build_scene().map(bare_scene::laid_bare);
        self.magnified_scene.get_or_init(build).as_ref().map_err(Clone::clone)
    }

    /// The world point that is drawn at a place in the box, if there is one.
    pub fn pick(&self, in_box: DVec2) -> Result<Option<DVec3>> {
        match self.view.magnifier {
            Some(magnifier) if magnifier.covers(in_box) => {
                self.magnified_scene()?.pick(self.view.in_picture(magnifier.source(in_box)))
            }
            _ => self.pick_beneath(in_box),
        }
    }

    /// The world point that would be drawn at a place in the box if there were no magnifier.
    pub fn pick_beneath(&self, in_box: DVec2) -> Result<Option<DVec3>> {
        self.scene()?.pick(self.view.in_picture(in_box))
    }

    /// For each of some points of the figure, whether nothing hides a ball of `radius` round it,
    /// give or take a few voxels.
    pub fn shows(&self, points: &[DVec3], radius: f64) -> Result<Vec<bool>> {
        let scene = self.scene()?;
        let project = |(index, &point): (usize, &DVec3)| {
            let (place, depth) = scene.camera.project(self.view.displayed(point)?);
            Some((place, (index, depth)))
        };
        let (places, depths): (Vec<_>, Vec<_>) =
            points.iter().enumerate().filter_map(project).unzip();
        let mut is_shown = vec![false; points.len()];
        for ((index, depth), seen) in depths.into_iter().zip(scene.depths_at(&places)?) {
            is_shown[index] = seen.is_none_or(|seen| seen > depth - radius - scene.radius / 40.0);
        }
        Ok(is_shown)
    }
}
