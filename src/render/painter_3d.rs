//! Gives the painter's state to the code that draws viewports, glyphs and streamlines, and adds
//! what comes back to the page.

use std::sync::Arc;

use super::device_image::{DeviceOutput, DeviceSubject};
use super::glyphs::{self, GlyphSlice};
use super::streamline_slab::StreamlineSlab;
use super::viewport::{self, MagnifiedView, ViewportModel};
use super::{Painter, PlacedBox};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::display::Item;
use crate::document::kinds::Glyph;
use crate::resolve::{GlyphLayer, ResolvedLayer, SceneView, SliceView};

impl Painter<'_> {
    /// The image of something that the device draws; `None` if none of it shows.
    fn device_image(
        &mut self,
        subject: &impl DeviceSubject,
        placed: &PlacedBox,
    ) -> Result<Option<Item>> {
        let output = DeviceOutput {
            target: self.sight,
            pixels_per_mm: self.pixels_per_mm,
            pixel_counts: self.pixel_counts,
            library: &self.resolver.figure.library,
        };
        let Some(picture) = output.draw(subject, placed.turn.page_from_box)? else {
            return Ok(None);
        };
        self.is_rough |= picture.is_rough();
        for warning in picture.warnings() {
            self.resolver.warn(warning.clone());
        }
        let first = self.items.len();
        self.image(picture.bounds, placed, 1, |window| picture.into_rows(window))?;
        Ok(self.items.split_off(first).pop())
    }

    pub(super) fn model(&mut self, id: &str, view: Arc<SceneView>) -> Result<ViewportModel> {
        let networks = viewport::networks_in(&mut self.resolver, id, &view)?;
        let ink = view.properties.fill.map_or(self.resolver.page.ink(), Color::contrasting_ink);
        ViewportModel::new(view, networks, ink, self.resolver.figure.library.clone())
    }

    /// Adds a viewport's picture, with its probe's outline, and its magnifier over both.
    pub(super) fn scene_picture(
        &mut self,
        model: &ViewportModel,
        placed: &PlacedBox,
    ) -> Result<()> {
        let mut items = Vec::from_iter(self.device_image(model, placed)?);
        items.extend(viewport::probe_rim(&model.shown, placed));
        if let Some(magnified) = MagnifiedView::new(model) {
            let image = self.device_image(&magnified, placed)?;
            items = magnified.laid_over(items, image, placed);
        }
        self.items.extend(items);
        Ok(())
    }

    pub(super) fn peel_outlines(
        &mut self,
        id: &str,
        view: &SliceView,
        placed: &PlacedBox,
    ) -> Result<()> {
        let peels = viewport::linked_peels(&mut self.resolver, id, view)?;
        self.items.extend(viewport::peel_outlines(view, &peels, placed));
        Ok(())
    }

    pub(super) fn glyphs(
        &mut self,
        view: &SliceView,
        layer: &ResolvedLayer,
        glyphs: &GlyphLayer,
        placed: &PlacedBox,
    ) -> Result<()> {
        let item = if glyphs.glyph == Glyph::Sticks {
            glyphs::sticks(view, layer, glyphs, placed)?
        } else {
            let slice = GlyphSlice::new(view, layer, glyphs, &self.resolver.figure.library);
            slice.faded(self.device_image(&slice, placed)?)
        };
        self.items.extend(item);
        Ok(())
    }

    pub(super) fn slab_of_streamlines(
        &mut self,
        view: &SliceView,
        layer: &ResolvedLayer,
        placed: &PlacedBox,
    ) -> Result<()> {
        let Some(tracts) = &layer.tracts else { return Ok(()) };
        let library = &self.resolver.figure.library;
        let Some(slab) = StreamlineSlab::new(view, layer, tracts, library)? else { return Ok(()) };
        let samples = StreamlineSlab::SAMPLES_PER_PIXEL;
        self.image(view.picture, placed, samples, |window| slab.into_rows(window))
    }
}
