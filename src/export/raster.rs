//! Rasterises a display list, in bands that are painted independently.
//!
//! Bands fit the processor's cache, spread over its cores, and keep the memory small however large
//! the page is. Their height is fixed, so the pixels do not depend on the number of threads.

mod outlines;
mod resample;
mod screen;

use std::ops::Range;
use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;
use tiny_skia::{FillRule, Mask, Paint, PixmapMut, Transform};

use outlines::{device_path, device_rule, glyph_outlines, stroke_outline};
use resample::ResampledBitmap;
pub(crate) use screen::{Screen, Tile};

use crate::data::Color;
use crate::display::pixels::{self, CLEAR, Pixel};
use crate::display::{DisplayList, Item, Rows, Shape, TextLine};
use crate::space::Rect;

/// The number of rows of pixels in a band.
pub(super) const BAND_HEIGHT: u32 = 64;

/// A rectangle of whole pixels of the page.
#[derive(Clone, PartialEq)]
struct PixelRect {
    columns: Range<i32>,
    rows: Range<i32>,
}

impl PixelRect {
    /// The smallest rectangle of whole pixels that covers `rect`, which is in pixels.
    fn around(rect: Rect) -> Self {
        let (min, max) = (rect.min.floor(), rect.max.ceil());
        Self { columns: min.x as i32..max.x as i32, rows: min.y as i32..max.y as i32 }
    }

    fn around_path(path: &tiny_skia::Path) -> Self {
        let bounds = path.bounds();
        let corner = |x: f32, y: f32| DVec2::new(x.into(), y.into());
        Self::around(Rect::new(
            corner(bounds.left(), bounds.top()),
            corner(bounds.right(), bounds.bottom()),
        ))
    }

    fn intersection(&self, other: &Self) -> Option<Self> {
        let shared = |a: &Range<i32>, b: &Range<i32>| {
            let range = a.start.max(b.start)..a.end.min(b.end);
            if range.is_empty() { None } else { Some(range) }
        };
        Some(Self {
            columns: shared(&self.columns, &other.columns)?,
            rows: shared(&self.rows, &other.rows)?,
        })
    }

    fn union(self, other: Self) -> Self {
        let both = |a: Range<i32>, b: Range<i32>| a.start.min(b.start)..a.end.max(b.end);
        Self { columns: both(self.columns, other.columns), rows: both(self.rows, other.rows) }
    }

    /// The transform from the page's pixels to pixels from this rectangle's top left.
    fn transform(&self) -> Transform {
        Transform::from_translate(-(self.columns.start as f32), -(self.rows.start as f32))
    }
}

/// An item in the page's pixels, ready to paint. Strokes and glyphs are turned into outlines once,
/// for all bands.
struct Primitive {
    area: PixelRect,
    kind: PrimitiveKind,
}

enum PrimitiveKind {
    Fill(tiny_skia::Path, FillRule, Color),
    Rows(Arc<dyn Rows>),
    Layer { primitives: Vec<Primitive>, opacity: f32, clip: Option<(tiny_skia::Path, FillRule)> },
}

/// A page that is ready to be painted band by band.
pub(super) struct Rasterizer {
    pixel_counts: [u32; 2],
    background: Pixel,
    primitives: Vec<Primitive>,
}

impl Rasterizer {
    pub fn new(list: &DisplayList) -> Self {
        let primitives = to_primitives(&list.items, list.pixels_per_mm());
        Self {
            pixel_counts: list.pixel_counts,
            background: pixels::premultiplied(list.background),
            primitives,
        }
    }

    pub fn band_count(&self) -> u32 {
        self.pixel_counts[1].div_ceil(BAND_HEIGHT)
    }

    /// Replaces the contents of `band` with the pixels of one band.
    pub fn paint_band(&self, index: u32, band: &mut Vec<Pixel>) {
        let [width, height] = self.pixel_counts;
        let area = PixelRect {
            columns: 0..width as i32,
            rows: (index * BAND_HEIGHT) as i32..height.min((index + 1) * BAND_HEIGHT) as i32,
        };
        band.clear();
        band.resize(area.columns.len() * area.rows.len(), self.background);
        paint(&self.primitives, &area, band);
    }

    /// Paints the whole page into `bytes`, with `convert` giving each pixel's four bytes.
    pub fn paint_into(&self, bytes: &mut [u8], convert: impl Fn(Pixel) -> [u8; 4] + Sync) {
        let bands =
            bytes.as_chunks_mut().0.par_chunks_mut((self.pixel_counts[0] * BAND_HEIGHT) as usize);
        bands.enumerate().for_each_init(Vec::new, |band, (index, out)| {
            self.paint_band(index as u32, band);
            for (out, pixel) in out.iter_mut().zip(band) {
                *out = convert(*pixel);
            }
        });
    }
}

/// Paints primitives over `canvas`, which holds the pixels of `area`.
fn paint(primitives: &[Primitive], area: &PixelRect, canvas: &mut [Pixel]) {
    let (width, height) = (area.columns.len(), area.rows.len());
    for primitive in primitives {
        let Some(overlap) = primitive.area.intersection(area) else { continue };
        let row = |y: i32| {
            let start = (y - area.rows.start) as usize * width
                + (overlap.columns.start - area.columns.start) as usize;
            start..start + overlap.columns.len()
        };
        match &primitive.kind {
            PrimitiveKind::Fill(path, rule, color) => {
                let [red, green, blue, alpha] = color.channels();
                let mut paint = Paint::default();
                paint.set_color_rgba8(red, green, blue, alpha);
                if let Some(mut pixmap) = PixmapMut::from_bytes(
                    bytemuck::cast_slice_mut(canvas),
                    width as u32,
                    height as u32,
                ) {
                    pixmap.fill_path(path, &paint, *rule, area.transform(), None);
                }
            }
            PrimitiveKind::Rows(image) => {
                for y in overlap.rows.clone() {
                    image.paint(overlap.columns.start, y, &mut canvas[row(y)]);
                }
            }
            PrimitiveKind::Layer { primitives, opacity, clip } => {
                let layer = paint_layer(primitives, &overlap, *opacity, clip.as_ref());
                for (y, source) in overlap.rows.clone().zip(layer.chunks(overlap.columns.len())) {
                    pixels::paint_over(&mut canvas[row(y)], source);
                }
            }
        }
    }
}

/// Paints primitives together on a transparent layer, and applies a clip and an opacity to it.
fn paint_layer(
    primitives: &[Primitive],
    area: &PixelRect,
    opacity: f32,
    clip: Option<&(tiny_skia::Path, FillRule)>,
) -> Vec<Pixel> {
    let mut layer = vec![CLEAR; area.columns.len() * area.rows.len()];
    paint(primitives, area, &mut layer);
    if let Some((clip, rule)) = clip
        && let Some(mut mask) = Mask::new(area.columns.len() as u32, area.rows.len() as u32)
    {
        mask.fill_path(clip, *rule, true, area.transform());
        for (pixel, &coverage) in layer.iter_mut().zip(mask.data()) {
            *pixel = pixels::scaled(*pixel, coverage.into());
        }
    }
    if opacity < 1.0 {
        let alpha = (opacity * 255.0).round() as u32;
        for pixel in &mut layer {
            *pixel = pixels::scaled(*pixel, alpha);
        }
    }
    layer
}

/// Converts items to primitives, at `scale` pixels a millimetre.
fn to_primitives(items: &[Item], scale: f64) -> Vec<Primitive> {
    let fill_by = |rule, path: Option<tiny_skia::Path>, color| {
        path.map(|path| Primitive {
            area: PixelRect::around_path(&path),
            kind: PrimitiveKind::Fill(path, rule, color),
        })
    };
    let fill = |path, color| fill_by(FillRule::Winding, path, color);
    let primitives_of = |item: &Item| -> Vec<Primitive> {
        match item {
            Item::Group(group) if group.opacity == 1.0 && group.clip.is_none() => {
                to_primitives(&group.items, scale)
            }
            Item::Group(group) => {
                let primitives = to_primitives(&group.items, scale);
                let clip = group.clip.as_ref().and_then(|clip| device_path(clip, scale));
                let clip = clip.map(|path| (path, device_rule(group.clip_rule)));
                let area = primitives
                    .iter()
                    .map(|primitive| primitive.area.clone())
                    .reduce(PixelRect::union);
                let Some(area) = area else { return Vec::new() };
                let kind = PrimitiveKind::Layer { primitives, opacity: group.opacity, clip };
                vec![Primitive { area, kind }]
            }
            Item::Shape(Shape { path, fill: color, fill_rule, stroke }) => {
                let path = device_path(path, scale);
                let line = stroke.as_ref().and_then(|stroke| {
                    fill(stroke_outline(path.as_ref()?, stroke, scale), stroke.color)
                });
                let inside = color.and_then(|color| fill_by(device_rule(*fill_rule), path, color));
                inside.into_iter().chain(line).collect()
            }
            Item::Text(TextLine { outlines: Some(outlines), color, .. }) => {
                Vec::from_iter(fill(device_path(outlines, scale), *color))
            }
            Item::Text(line) => line
                .runs
                .iter()
                .filter_map(|run| fill(glyph_outlines(line, run, scale), line.color))
                .collect(),
            Item::Image(image) => {
                let area = PixelRect { columns: image.columns.clone(), rows: image.lines.clone() };
                vec![Primitive { area, kind: PrimitiveKind::Rows(image.rows.clone()) }]
            }
            Item::Picture(picture) => vec![ResampledBitmap::primitive(picture, scale)],
        }
    };
    // Handing a few items to the pool costs more than preparing them.
    if items.len() < 8 {
        items.iter().flat_map(primitives_of).collect()
    } else {
        items.par_iter().flat_map_iter(primitives_of).collect()
    }
}
