//! A display list to pixels, in bands that are painted independently.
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

use outlines::{device_path, glyph_outlines, outline};
use resample::ResampledBitmap;
pub(crate) use screen::{Screen, Tile};

use crate::data::Color;
use crate::display::pixels::{self, CLEAR, Pixel};
use crate::display::{DisplayList, Item, Rows, Shape};
use crate::space::Rect;

pub(super) const BAND_HEIGHT: u32 = 64;

/// Whole pixels of the page.
#[derive(Clone, PartialEq)]
struct PixelRect {
    columns: Range<i32>,
    lines: Range<i32>,
}

impl PixelRect {
    fn around(rect: Rect) -> Self {
        let (min, max) = (rect.min.floor(), rect.max.ceil());
        Self { columns: min.x as i32..max.x as i32, lines: min.y as i32..max.y as i32 }
    }

    fn of(path: &tiny_skia::Path) -> Self {
        let bounds = path.bounds();
        let corner = |x: f32, y: f32| DVec2::new(x.into(), y.into());
        Self::around(Rect::new(
            corner(bounds.left(), bounds.top()),
            corner(bounds.right(), bounds.bottom()),
        ))
    }

    fn intersection(&self, other: &Self) -> Option<Self> {
        let shared = |a: &Range<i32>, b: &Range<i32>| {
            Some(a.start.max(b.start)..a.end.min(b.end)).filter(|r| !r.is_empty())
        };
        Some(Self {
            columns: shared(&self.columns, &other.columns)?,
            lines: shared(&self.lines, &other.lines)?,
        })
    }

    fn union(self, other: Self) -> Self {
        let both = |a: Range<i32>, b: Range<i32>| a.start.min(b.start)..a.end.max(b.end);
        Self { columns: both(self.columns, other.columns), lines: both(self.lines, other.lines) }
    }

    /// From the page's pixels to this area's.
    fn transform(&self) -> Transform {
        Transform::from_translate(-(self.columns.start as f32), -(self.lines.start as f32))
    }
}

/// An item in the page's pixels, with strokes and glyphs turned into outlines once for all bands.
struct Primitive {
    area: PixelRect,
    ink: PrimitiveKind,
}

enum PrimitiveKind {
    Fill(tiny_skia::Path, Color),
    Rows(Arc<dyn Rows>),
    Layer { marks: Vec<Primitive>, opacity: f32, clip: Option<tiny_skia::Path> },
}

pub(super) struct Rasterizer {
    pixel_counts: [u32; 2],
    background: Pixel,
    marks: Vec<Primitive>,
}

impl Rasterizer {
    pub fn new(list: &DisplayList) -> Self {
        let marks = prepare(&list.items, list.pixels_per_mm());
        Self {
            pixel_counts: list.pixel_counts,
            background: pixels::premultiplied(list.background),
            marks,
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
            lines: (index * BAND_HEIGHT) as i32..height.min((index + 1) * BAND_HEIGHT) as i32,
        };
        band.clear();
        band.resize(area.columns.len() * area.lines.len(), self.background);
        paint(&self.marks, &area, band);
    }

    /// Paints the whole page into four bytes a pixel.
    pub fn paint_into(&self, bytes: &mut [u8], convert: impl Fn(Pixel) -> [u8; 4] + Sync) {
        let bands =
            bytes.as_chunks_mut().0.par_chunks_mut((self.pixel_counts[0] * BAND_HEIGHT) as usize);
        bands.enumerate().for_each_init(Vec::new, |band, (index, out)| {
            self.paint_band(index as u32, band);
            out.iter_mut().zip(band).for_each(|(out, pixel)| *out = convert(*pixel));
        });
    }
}

fn paint(marks: &[Primitive], area: &PixelRect, canvas: &mut [Pixel]) {
    let (width, height) = (area.columns.len(), area.lines.len());
    for mark in marks {
        let Some(part) = mark.area.intersection(area) else { continue };
        let row = |y: i32| {
            let start = (y - area.lines.start) as usize * width
                + (part.columns.start - area.columns.start) as usize;
            start..start + part.columns.len()
        };
        match &mark.ink {
            PrimitiveKind::Fill(path, color) => {
                let [red, green, blue, alpha] = color.channels();
                let mut paint = Paint::default();
                paint.set_color_rgba8(red, green, blue, alpha);
                if let Some(mut pixmap) = PixmapMut::from_bytes(
                    bytemuck::cast_slice_mut(canvas),
                    width as u32,
                    height as u32,
                ) {
                    pixmap.fill_path(path, &paint, FillRule::Winding, area.transform(), None);
                }
            }
            PrimitiveKind::Rows(rows) => part
                .lines
                .clone()
                .for_each(|y| rows.paint(part.columns.start, y, &mut canvas[row(y)])),
            PrimitiveKind::Layer { marks, opacity, clip } => {
                let layer = paint_layer(marks, &part, *opacity, clip.as_ref());
                for (y, source) in part.lines.clone().zip(layer.chunks(part.columns.len())) {
                    pixels::paint_over(&mut canvas[row(y)], source);
                }
            }
        }
    }
}

fn paint_layer(
    marks: &[Primitive],
    area: &PixelRect,
    opacity: f32,
    clip: Option<&tiny_skia::Path>,
) -> Vec<Pixel> {
    let mut layer = vec![CLEAR; area.columns.len() * area.lines.len()];
    paint(marks, area, &mut layer);
    if let (Some(clip), Some(mut mask)) =
        (clip, Mask::new(area.columns.len() as u32, area.lines.len() as u32))
    {
        mask.fill_path(clip, FillRule::Winding, true, area.transform());
        layer
            .iter_mut()
            .zip(mask.data())
            .for_each(|(pixel, &cover)| *pixel = pixels::scaled(*pixel, cover.into()));
    }
    if opacity < 1.0 {
        layer
            .iter_mut()
            .for_each(|pixel| *pixel = pixels::scaled(*pixel, (opacity * 255.0).round() as u32));
    }
    layer
}

fn prepare(items: &[Item], scale: f64) -> Vec<Primitive> {
    let fill = |path: Option<tiny_skia::Path>, color| {
        path.map(|path| Primitive {
            area: PixelRect::of(&path),
            ink: PrimitiveKind::Fill(path, color),
        })
    };
    let marks_of = |item: &Item| -> Vec<Primitive> {
        match item {
            Item::Group(group) if group.opacity == 1.0 && group.clip.is_none() => {
                prepare(&group.items, scale)
            }
            Item::Group(group) => {
                let marks = prepare(&group.items, scale);
                let clip = group.clip.as_ref().and_then(|clip| device_path(clip, scale));
                let area = marks.iter().map(|mark| mark.area.clone()).reduce(PixelRect::union);
                area.map(|area| Primitive {
                    area,
                    ink: PrimitiveKind::Layer { marks, opacity: group.opacity, clip },
                })
                .into_iter()
                .collect()
            }
            Item::Shape(Shape { path, fill: color, stroke }) => {
                let path = device_path(path, scale);
                let line = stroke
                    .as_ref()
                    .and_then(|stroke| fill(outline(path.as_ref()?, stroke, scale), stroke.color));
                color.and_then(|color| fill(path, color)).into_iter().chain(line).collect()
            }
            Item::Text(line) => line
                .runs
                .iter()
                .filter_map(|run| fill(glyph_outlines(line, run, scale), line.color))
                .collect(),
            Item::Image(image) => {
                let area = PixelRect { columns: image.columns.clone(), lines: image.lines.clone() };
                vec![Primitive { area, ink: PrimitiveKind::Rows(image.rows.clone()) }]
            }
            Item::Picture(picture) => vec![ResampledBitmap::mark(picture, scale)],
        }
    };
    // Handing a few items to the pool costs more than preparing them.
    match items.len() < 8 {
        true => items.iter().flat_map(marks_of).collect(),
        false => items.par_iter().flat_map_iter(marks_of).collect(),
    }
}
