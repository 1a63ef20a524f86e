//! The magnifier: a disc in which a viewport is enlarged and its volumes are laid bare.

use glam::{DAffine2, DVec2};

use super::cache_key::ViewportKey;
use super::model::ViewportModel;
use super::outline::{LINE_PT, circle, rim};
use crate::diagnostic::Result;
use crate::display::{Item, ItemGroup, Path};
use crate::render::PlacedBox;
use crate::render::device_image::{DeviceSubject, PictureFrame};
use crate::resolve::PlacedMagnifier;
use crate::scene3d::{PixelGrid, Rendering, Scene3d, VolumeDraw, VolumeStyle};
use crate::space::Rect;

/// The part of a viewport under its magnifier.
pub(in crate::render) struct MagnifiedView<'a> {
    model: &'a ViewportModel,
    magnifier: PlacedMagnifier,
}

impl<'a> MagnifiedView<'a> {
    /// `None` if the viewport has no magnifier.
    pub fn new(model: &'a ViewportModel) -> Option<Self> {
        Some(Self { model, magnifier: model.shown.magnifier? })
    }

    /// The magnifier's centre in the scene's picture.
    fn center_in_picture(&self) -> DVec2 {
        self.model.shown.framing.lens.project(self.magnifier.point).0
    }

    /// Cuts the magnifier's disc out of the items `beneath`, and fills it with the device's `image`
    /// of this view.
    pub fn laid_over(
        &self,
        beneath: Vec<Item>,
        image: Option<Item>,
        placed: &PlacedBox,
    ) -> Vec<Item> {
        let view = &self.model.shown;
        let PlacedMagnifier { center, radius, stroke, .. } = self.magnifier;
        let disc = placed.path(circle().map(|unit| center + unit * radius), true);
        // The two circles go round opposite ways, so the disc is a hole.
        let around = circle().rev().map(|unit| center + unit * 2.0 * (view.size.length() + radius));
        let holed: Path = [placed.path(around, true), disc.clone()].into_iter().collect();

        let mut inside = Vec::from_iter(ItemGroup::clipped(Vec::from_iter(image), disc.clone()));
        if let Some(color) = stroke {
            inside.extend(rim(disc, color, 1.3 * LINE_PT));
        }
        let frame = placed.path(view.bounds.corners(), true);
        [ItemGroup::clipped(beneath, holed), ItemGroup::clipped(inside, frame)]
            .into_iter()
            .flatten()
            .collect()
    }
}

impl DeviceSubject for MagnifiedView<'_> {
    type Key = (ViewportKey, DVec2);

    fn frame(&self) -> PictureFrame {
        let size = DVec2::splat(2.0 * self.magnifier.radius);
        PictureFrame {
            bounds: Rect::centered(self.magnifier.center, size),
            size,
            scale: self.model.shown.scale() * self.magnifier.zoom,
        }
    }

    fn cache_key(&self) -> Self::Key {
        (self.model.cache_key(), self.center_in_picture())
    }

    fn draw(&self, grid: &PixelGrid) -> Result<Rendering> {
        let picture_from_pixel =
            DAffine2::from_translation(self.center_in_picture()) * grid.picture_from_pixel;
        self.model.magnified_scene()?.draw(&PixelGrid { picture_from_pixel, ..*grid })
    }
}

/// A scene as a magnifier shows it: each volume is solid from its first visible voxel, and has that
/// voxel's colour, unlit.
pub(super) fn laid_bare(mut scene: Scene3d) -> Scene3d {
    for volume in &mut scene.volumes {
        if volume.style == VolumeStyle::Translucent {
            make_solid(volume);
        }
        volume.depth_mm = volume.channels[0].grid.voxel_size_mm().min_element();
        volume.material.is_lit = false;
        volume.material.color = None;
    }
    if let Some(peel) = &mut scene.peel {
        peel.shading = 0.0;
    }
    Scene3d { occlusion: 0.0, has_normals: false, ..scene }
}

/// Turns a translucent volume into the surface round the values that its transfer function shows.
fn make_solid(volume: &mut VolumeDraw) {
    let knots = &volume.knots;
    let visible_pairs = || knots.windows(2).filter(|pair| pair[0][1].max(pair[1][1]) > 0.0);
    let first_value = match visible_pairs().next() {
        Some(pair) => pair[0][0],
        None => knots.first().map_or(0.0, |knot| knot[0]),
    };
    let visibility = &mut volume.overlay.colors.scale.visibility;
    visibility.threshold = visibility.threshold.max(first_value.next_up());
    if let Some(&[_, [last_value, opacity]]) = visible_pairs().next_back()
        && opacity == 0.0
    {
        visibility.hide_above = last_value.min(visibility.hide_above);
    }
    volume.style = VolumeStyle::Surface;
}
