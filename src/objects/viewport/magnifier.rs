//! The magnifier: a disc in which a viewport is enlarged and its volumes are laid bare.

use glam::{DAffine2, DVec2};

use super::outlines::{LINE_PT, rim};
use crate::diagnostic::Result;
use crate::display::{Item, ItemGroup, Path};
use crate::layout::PlacedBox;
use crate::paint::device_image::{DeviceSubject, PictureFrame};
use crate::scene3d::{PixelGrid, Rendering};
use crate::space::{Rect, unit_circle};
use crate::views::PlacedMagnifier;
use crate::views::model::ViewportKey;
use crate::views::{CIRCLE_SIDES, View, ViewportModel};

/// The part of a viewport under its magnifier.
pub(super) struct MagnifiedView<'a> {
    model: &'a ViewportModel,
    magnifier: PlacedMagnifier,
}

impl<'a> MagnifiedView<'a> {
    /// `None` if the viewport has no magnifier.
    pub fn new(model: &'a ViewportModel) -> Option<Self> {
        Some(Self { model, magnifier: model.view.magnifier? })
    }

    /// The magnifier's centre in the scene's picture.
    fn center_in_picture(&self) -> DVec2 {
        self.model.view.camera.projection.project(self.magnifier.point).0
    }

    /// Cuts the magnifier's disc out of the items `beneath`, and fills it with the device's `image`
    /// of this view.
    pub fn laid_over(
        &self,
        beneath: Vec<Item>,
        image: Option<Item>,
        placed: &PlacedBox,
    ) -> Vec<Item> {
        let view = &self.model.view;
        let PlacedMagnifier { center, radius, stroke, .. } = self.magnifier;
        let disc = placed.path(unit_circle(CIRCLE_SIDES).map(|unit| center + unit * radius), true);
        // The two circles go round opposite ways, so the disc is a hole.
        let around = unit_circle(CIRCLE_SIDES)
            .rev()
            .map(|unit| center + unit * 2.0 * (view.size.length() + radius));
        let holed: Path = [placed.path(around, true), disc.clone()].into_iter().collect();

        let mut inside = Vec::from_iter(ItemGroup::clipped(Vec::from_iter(image), disc.clone()));
        if let Some(color) = stroke {
            inside.extend(rim(disc, color, 1.3 * LINE_PT));
        }
        let frame = placed.outline(view.bounds);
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
            scale: self.model.view.scale() * self.magnifier.zoom,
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
