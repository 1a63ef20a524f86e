//! The surface itself: its light and its sulci, the medial wall, and the lines that give it its form.

use std::sync::Arc;

use super::SurfacePage;
use super::image::{self, SurfaceShader};
use super::paths::round_line;
use crate::analysis::adjacency::Adjacency;
use crate::analysis::soft_labels::SoftLabels;
use crate::analysis::visible_surface::{AIR, SurfaceHit, VisibleSurface};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::display::pixels::{self, Pixel};
use crate::display::{Item, Path};
use crate::paint::Canvas;
use crate::resolve::views::SurfaceModel;
use crate::views::{SurfaceView, vertex_light};

/// The share of the brightness that a sulcus takes away.
const SULCUS_DARKENING: f32 = 0.2;
/// The depth, in standard deviations, over which a gyrus turns into a sulcus.
const SULCUS_RAMP: f32 = 1.1;
/// The medial wall is a wash of grey, through which a little of the light shows.
const WALL_COLOR: Color = Color { rgb: [158, 158, 158], alpha: 190 };
/// The width of an occluding contour, as a share of the silhouette's.
const CONTOUR_WEIGHT: f64 = 0.6;

/// The lit surface where no layer covers it.
struct BaseShader {
    model: Arc<SurfaceModel>,
    light: Arc<[f32]>,
    color: Color,
    /// The share of the light that [`ShadeShader`] adds later.
    shading: f32,
}

/// The shade that falls on the layers, as black of varying opacity.
#[derive(PartialEq)]
struct ShadeShader {
    light: Arc<[f32]>,
    shading: f32,
}

#[inline]
fn blend(values: &[f32], corners: [u32; 3], [first, second, third]: [f32; 3]) -> f32 {
    let [a, b, c] = corners.map(|vertex| values[vertex as usize]);
    a * first + b * second + c * third
}

impl PartialEq for BaseShader {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.model, &other.model)
            && (self.color, self.shading) == (other.color, other.shading)
    }
}

impl SurfaceShader for BaseShader {
    fn shade(&self, surface: &VisibleSurface, hits: &[SurfaceHit], out: &mut [Pixel]) {
        let color = pixels::premultiplied(self.color);
        let opacity = color & Pixel::from_ne_bytes([0, 0, 0, 255]);
        for (out, hit) in out.iter_mut().zip(hits).filter(|(_, hit)| hit.is_some()) {
            let (corners, weights) = (surface.corners(*hit), hit.weights());
            let mut brightness = blend(&self.light, corners, weights);
            if self.shading > 0.0 {
                brightness /= 1.0 - self.shading * (1.0 - brightness);
            }
            if let Some(sulci) = &self.model.sulci {
                let depth = (blend(sulci, corners, weights) / SULCUS_RAMP + 0.5).clamp(0.0, 1.0);
                brightness *= 1.0 - SULCUS_DARKENING * depth * depth * (3.0 - 2.0 * depth);
            }
            let darkened = pixels::scaled(color, pixels::rounded(brightness * 255.0, 255.0));
            *out = darkened & Pixel::from_ne_bytes([255, 255, 255, 0]) | opacity;
        }
    }
}

impl SurfaceShader for ShadeShader {
    fn shade(&self, surface: &VisibleSurface, hits: &[SurfaceHit], out: &mut [Pixel]) {
        for (out, hit) in out.iter_mut().zip(hits).filter(|(_, hit)| hit.is_some()) {
            let shade =
                self.shading * (1.0 - blend(&self.light, surface.corners(*hit), hit.weights()));
            *out = Pixel::from_ne_bytes([0, 0, 0, pixels::rounded(shade * 255.0, 255.0) as u8]);
        }
    }
}

/// The path round all that is seen of the surface.
pub(super) fn silhouette(page: &SurfacePage) -> Path {
    let map = page.trace("silhouette", |_, _| 0);
    page.path(map.outlines(|_, _| 0.0).values().flatten())
}

/// Paints the lit surface at the samples that no layer covers, and the medial wall.
pub(super) fn paint_base(
    canvas: &mut Canvas<'_>,
    page: &SurfacePage,
    view: &SurfaceView,
    is_covered: &[bool],
) -> Result<()> {
    let model = &view.scene.model;
    let shader = BaseShader {
        model: model.clone(),
        light: vertex_light(view),
        color: view.properties.color,
        shading: view.properties.shading as f32,
    };
    let is_bare = |index: usize| page.surface.samples[index].is_some() && !is_covered[index];
    let lit = image::item(canvas, page, is_bare, shader)?;
    canvas.extend(lit);

    let Some(wall) = &model.wall else { return Ok(()) };
    let mesh = &model.anatomy.mesh;
    let classes = mesh.derived.get("wall classes", || {
        Arc::new(SoftLabels::new(
            &Adjacency::of(mesh),
            wall.iter().map(|&is_wall| is_wall.into()).collect(),
        ))
    });
    let map = page.trace("wall", |corners, weights| classes.class_at(corners, weights));
    let outlines = map.outlines(|_, _| page.overlap());
    canvas.extend(outlines.get(&1).map(|wall| Item::filled(page.path(wall), WALL_COLOR)));
    Ok(())
}

/// Paints the shade that the view's `shading` lets fall on its layers.
pub(super) fn paint_shade(
    canvas: &mut Canvas<'_>,
    page: &SurfacePage,
    view: &SurfaceView,
) -> Result<()> {
    if view.properties.shading > 0.0 {
        let shader =
            ShadeShader { light: vertex_light(view), shading: view.properties.shading as f32 };
        let shade =
            image::item(canvas, page, |index| page.surface.samples[index].is_some(), shader)?;
        canvas.extend(shade);
    }
    Ok(())
}

/// The lines where one fold hides another, and the silhouette.
pub(super) fn contours(page: &SurfacePage, view: &SurfaceView, silhouette: Path) -> Vec<Item> {
    let width_pt = view.properties.stroke_width;
    let Some(color) = view.properties.stroke.filter(|_| width_pt > 0.0) else { return Vec::new() };
    let surface = &page.surface;
    let occluding =
        surface.derived.get("occluding contours", || Arc::new(surface.occluding_contours()));
    let mut items = Vec::new();
    if !occluding.is_empty() {
        items.push(Item::stroked(
            page.path(&*occluding),
            round_line(color, CONTOUR_WEIGHT * width_pt),
        ));
    }
    if view.scene.model.has_seams {
        let pieces = &view.scene.model.pieces;
        let piece_of =
            |vertex: u32| pieces.partition_point(|(_, start)| *start <= vertex as usize) as u32;
        let map = page.trace("pieces", |corners, _| piece_of(corners[0]));
        let between = map.borders.iter().filter(|border| !border.sides.contains(&AIR));
        items.push(Item::stroked(
            page.path(between.map(|border| &border.curve)),
            round_line(color, width_pt),
        ));
    }
    items.push(Item::stroked(silhouette, round_line(color, width_pt)));
    items
}
