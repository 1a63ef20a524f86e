//! Glyphs on a slice. Sticks are lines, and the rest are drawn by the device, as in a viewport.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::device_image::DeviceSubject;
use super::{Painter, PlacedBox};
use crate::data::ColorScale;
use crate::diagnostic::Result;
use crate::display::palette::Palette;
use crate::display::pixels::Pixel;
use crate::display::{Item, ItemGroup, Stroke};
use crate::document::kinds::{Glyph, GlyphColoring, Layer, Light};
use crate::property::{Record, map};
use crate::resolve::{GlyphLayer, GlyphShape, PlacedGlyph, ResolvedLayer, SliceView};
use crate::scene3d::{GlyphDraw, GlyphInstance, Material, Overlay, PixelGrid, Scene3d};
use crate::space::{CameraProjection, Plane, Rect};

impl GlyphDraw {
    /// With no glyphs yet. `row` is its palette's among the scene's.
    pub(super) fn new(layer: &Arc<ResolvedLayer>, shown: &GlyphLayer, row: usize) -> Self {
        let own = &layer.properties;
        let alpha = own
            .render3d
            .color
            .given()
            .filter(|_| shown.tint.is_none())
            .map_or(1.0, |own| f64::from(own.alpha) / 255.0);
        Self {
            glyphs: Vec::new(),
            order: shown.order(),
            overlay: Overlay { layer: layer.clone(), row, is_colored: false },
            material: Material::of(layer),
            negative_color: own.glyphs.negative_color,
            has_amplitudes: shown.tint == Some(GlyphColoring::Amplitude),
            opacity: own.opacity * alpha,
        }
    }
}

/// One layer of glyphs, seen square on.
struct GlyphSlice<'a> {
    layer: &'a Arc<ResolvedLayer>,
    shown: &'a GlyphLayer,
    palette: Arc<Palette>,
    plane: Plane,
    lens: CameraProjection,
    picture: Rect,
    scale: f64,
}

/// Leaves off the rounding that a view's place on the page adds, so that moving it draws nothing again.
fn steady(number: f64) -> f64 {
    f64::from(number as f32)
}

impl DeviceSubject for GlyphSlice<'_> {
    type Look = (Layer, ColorScale, Vec<u64>, CameraProjection);

    fn frame(&self) -> (Rect, DVec2, f64) {
        (self.picture, self.picture.size().map(steady), steady(self.scale))
    }

    fn look(&self) -> Self::Look {
        (
            self.layer.properties.clone(),
            self.layer.scale.clone(),
            self.shown.serials.clone(),
            self.lens,
        )
    }

    fn draw(&self, target: &PixelGrid) -> Result<(Vec<Pixel>, Vec<String>)> {
        let seen = Rect::new(DVec2::ZERO, target.size.as_dvec2()).mapped(target.picture_from_pixel);
        let part = Rect::around(
            seen.corners().map(|own| self.plane.flatten(self.lens.world_at(own, 0.0))),
        );
        let depth = self.lens.center().dot(self.plane.normal);
        let glyphs = self.shown.in_plane(self.layer, &self.plane, depth, part, |own| {
            GlyphInstance::new(own, &self.lens, 0.0)
        })?;
        if glyphs.is_empty() {
            return Ok((vec![0; target.size.element_product() as usize], Vec::new()));
        }
        // A flat field has no hollows, so its light may be more even than a viewport's.
        let light = Light::from_map(&map! { ambient: 0.42, diffuse: 0.72 })?;
        let scene = Scene3d {
            center: self.lens.center(),
            radius: glyphs.iter().map(|own| own.ball.1).fold(1e-9, f64::max),
            glyphs: vec![GlyphDraw {
                glyphs,
                opacity: 1.0,
                ..GlyphDraw::new(self.layer, self.shown, 0)
            }],
            palettes: vec![self.palette.clone()],
            ..Scene3d::empty(self.lens, light)
        };
        scene.draw(target)
    }
}

impl Painter<'_> {
    pub(super) fn glyphs(
        &mut self,
        view: &SliceView,
        layer: &Arc<ResolvedLayer>,
        shown: &GlyphLayer,
        pose: &PlacedBox,
    ) -> Result<()> {
        let (first, depth) = (self.items.len(), view.distance());
        if shown.glyph == Glyph::Sticks {
            let line = |own: PlacedGlyph| {
                let GlyphShape::Stick(arm) = own.shape else { return None };
                let ends = [-arm, arm].map(|end| view.place(own.center + end));
                let is_seen =
                    Rect::new(ends[0], ends[1]).grown(1e-9).intersection(view.picture).is_some()
                        && ends[0].distance(ends[1]) > 1e-4;
                is_seen.then_some((ends, own.color?))
            };
            let all = shown.in_plane(layer, &view.plane, depth, Some(view.seen()), line)?;
            self.items.extend(all.into_iter().map(|(ends, color)| {
                Item::stroked(
                    pose.path(ends, false),
                    Stroke::solid(color, layer.properties.stroke_width),
                )
            }));
            let clip = Some(pose.path(view.picture.corners(), true));
            self.enclose(
                first,
                ItemGroup {
                    clip,
                    opacity: layer.properties.opacity as f32,
                    ..ItemGroup::default()
                },
            );
            return Ok(());
        }
        let [right, up, away] = view.axes();
        let (turn, center) = (
            DMat3::from_cols(right, up, away).transpose(),
            view.plane.point(view.seen().center().map(|own| (own * 1e7).round() / 1e7), depth),
        );
        let lens = CameraProjection {
            camera_from_world: DAffine3::from_mat3(turn)
                * DAffine3::from_translation(DVec3::ZERO - center),
            convergence: 0.0,
        };
        let palette = self.palette(&layer.scale, 1.0);
        self.drawn_image(
            &GlyphSlice {
                layer,
                shown,
                palette,
                plane: view.plane,
                lens,
                picture: view.picture,
                scale: view.scale(),
            },
            pose,
        )?;
        self.enclose(
            first,
            ItemGroup {
                opacity: GlyphDraw::new(layer, shown, 0).opacity as f32,
                ..ItemGroup::default()
            },
        );
        Ok(())
    }
}
