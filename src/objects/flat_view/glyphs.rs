//! Glyphs on a slice. Sticks are lines, and the rest are drawn by the device, as in a viewport.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use crate::diagnostic::Result;
use crate::display::pixels::CLEAR;
use crate::display::{Item, ItemGroup, Stroke};
use crate::document::kinds::Light;
use crate::formats::Library;
use crate::layout::PlacedBox;
use crate::paint::device_image::{DeviceSubject, PictureFrame};
use crate::property::{Record, map};
use crate::resolve::ResolvedLayer;
use crate::resolve::layers::{GlyphLayer, GlyphShape, PlacedGlyph};
use crate::scene3d::{GlyphDraw, GlyphInstance, PixelGrid, Rendering, Scene3d};
use crate::space::{CameraProjection, Rect};
use crate::views::SliceView;
use crate::views::{LayerPictureKey, View, scene_inputs};

/// A layer of sticks as lines, clipped to the view's picture; `None` if no stick is seen.
pub(super) fn sticks(
    view: &SliceView,
    layer: &ResolvedLayer,
    glyphs: &GlyphLayer,
    placed: &PlacedBox,
) -> Result<Option<Item>> {
    let line = |glyph: PlacedGlyph| {
        let GlyphShape::Stick(arm) = glyph.shape else { return None };
        let ends = [-arm, arm].map(|end| view.place(glyph.center + end));
        let is_seen = Rect::new(ends[0], ends[1]).grown(1e-9).intersection(view.picture).is_some()
            && ends[0].distance(ends[1]) > 1e-4;
        is_seen.then_some((ends, glyph.color?))
    };
    let lines = glyphs.in_plane(layer, &view.plane, view.distance(), Some(view.seen()), line)?;
    let items = lines.into_iter().map(|(ends, color)| {
        Item::stroked(placed.path(ends, false), Stroke::solid(color, layer.properties.stroke_width))
    });
    let group = ItemGroup {
        items: items.collect(),
        clip: Some(placed.outline(view.picture)),
        opacity: layer.properties.opacity as f32,
        ..ItemGroup::default()
    };
    Ok(group.into_item())
}

/// One layer of solid glyphs, seen square on. The device draws them opaque.
pub(super) struct GlyphSlice<'a> {
    view: &'a SliceView,
    layer: &'a ResolvedLayer,
    glyphs: &'a GlyphLayer,
    library: &'a Library,
    camera: CameraProjection,
}

impl<'a> GlyphSlice<'a> {
    pub fn new(
        view: &'a SliceView,
        layer: &'a ResolvedLayer,
        glyphs: &'a GlyphLayer,
        library: &'a Library,
    ) -> Self {
        let [right, up, away] = view.axes();
        let rotation = DMat3::from_cols(right, up, away).transpose();
        let in_plane = view.seen().center().map(|mm| (mm * 1e7).round() / 1e7);
        let center = view.plane.point(in_plane, view.distance());
        let camera = CameraProjection {
            camera_from_world: DAffine3::from_mat3(rotation)
                * DAffine3::from_translation(DVec3::ZERO - center),
            convergence: 0.0,
        };
        Self { view, layer, glyphs, library, camera }
    }

    /// Gives the device's image of this slice the layer's opacity.
    pub fn faded(&self, image: Option<Item>) -> Option<Item> {
        let opacity = scene_inputs::glyph_opacity(self.layer, self.glyphs) as f32;
        ItemGroup { items: Vec::from_iter(image), opacity, ..ItemGroup::default() }.into_item()
    }
}

/// Drops the rounding error that a view's place on the page adds to a number, so that moving the
/// view draws nothing again.
fn steady(number: f64) -> f64 {
    f64::from(number as f32)
}

impl DeviceSubject for GlyphSlice<'_> {
    type Key = (LayerPictureKey, CameraProjection);

    fn frame(&self) -> PictureFrame {
        let bounds = self.view.picture;
        PictureFrame { bounds, size: bounds.size().map(steady), scale: steady(self.view.scale()) }
    }

    fn cache_key(&self) -> Self::Key {
        (LayerPictureKey::new(self.layer), self.camera)
    }

    fn draw(&self, grid: &PixelGrid) -> Result<Rendering> {
        let camera = self.camera;
        let plane = &self.view.plane;
        let seen = Rect::new(DVec2::ZERO, grid.size.as_dvec2()).mapped(grid.picture_from_pixel);
        let part =
            Rect::around(seen.corners().map(|corner| plane.flatten(camera.world_at(corner, 0.0))));
        let depth = camera.center().dot(plane.normal);
        let instances = self.glyphs.in_plane(self.layer, plane, depth, part, |glyph| {
            GlyphInstance::new(scene_inputs::glyph(glyph), &camera, 0.0)
        })?;
        if instances.is_empty() {
            let pixels = vec![CLEAR; grid.size.element_product() as usize];
            return Ok(Rendering { pixels, warnings: Vec::new() });
        }
        // A flat field has no hollows, so its light may be more even than a viewport's.
        let light = Light::from_map(&map! { ambient: 0.42, diffuse: 0.72 })?;
        let scene = Scene3d {
            center: camera.center(),
            radius: instances.iter().map(|instance| instance.radius).fold(1e-9, f64::max),
            glyphs: vec![GlyphDraw {
                glyphs: instances,
                opacity: 1.0,
                ..scene_inputs::glyph_draw(self.layer, self.glyphs, 0)
            }],
            palettes: vec![scene_inputs::palette(self.library, &self.layer.scale)],
            ..Scene3d::empty(camera, scene_inputs::light(&light))
        };
        scene.draw(grid)
    }
}
