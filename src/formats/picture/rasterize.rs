//! Paints parts of artwork to pixels, for the effects that have no vector form here.

use kurbo::{Affine, BezPath, PathEl, Rect, StrokeOpts};
use tiny_skia::{FilterQuality, Mask, Paint, PathBuilder, Pixmap, PixmapPaint, Transform};

use super::Bitmap;
use super::artwork::{ArtArea, ArtNode, FillRule};
use crate::data::Color;

/// The resolution of such a part at the picture's natural size, which is 600 dpi.
const PIXELS_PER_MM: f64 = 600.0 / 25.4;
/// A part that would have more pixels than this is drawn more coarsely.
const MAX_PART_PIXELS: f64 = 4e6;
const MAX_SIDE: f64 = 8192.0;
/// How far a part's pixels reach past it, so that their edge does not fade that of a clip round it.
const MARGIN_MM: f64 = 0.25;

/// A grid of pixels over a rectangle of the picture.
#[derive(Clone, Copy)]
pub(super) struct RasterArea {
    pub width: u32,
    pub height: u32,
    /// The transform from pixels. It moves, and scales both axes alike.
    pub picture_from_pixel: Affine,
}

impl RasterArea {
    /// The grid that covers a rectangle; `None` if that is empty.
    pub fn covering(rect: Rect) -> Option<Self> {
        if !rect.area().is_normal() {
            return None;
        }
        let rect = rect.inflate(MARGIN_MM, MARGIN_MM);
        let scale = PIXELS_PER_MM
            .min((MAX_PART_PIXELS / rect.area()).sqrt())
            .min(MAX_SIDE / rect.size().max_side());
        // Parts share one grid where they can, so that their edges meet.
        let pixels = rect.scale_from_origin(scale).expand();
        Some(Self {
            width: (pixels.width() as u32).max(1),
            height: (pixels.height() as u32).max(1),
            picture_from_pixel: Affine::scale(1.0 / scale).pre_translate(pixels.origin().to_vec2()),
        })
    }

    /// The rectangle of the picture that the grid covers.
    pub fn bounds(&self) -> Rect {
        let pixels = Rect::new(0.0, 0.0, self.width.into(), self.height.into());
        self.picture_from_pixel.transform_rect_bbox(pixels)
    }

    pub fn blank(&self) -> Pixmap {
        Pixmap::new(self.width, self.height).expect("the sides are small and not zero")
    }

    /// The transform to pixels from a space within the picture.
    pub fn pixel_from(&self, picture_from_local: Affine) -> Transform {
        let [a, b, c, d, x, y] =
            (self.picture_from_pixel.inverse() * picture_from_local).as_coeffs().map(|n| n as f32);
        Transform::from_row(a, b, c, d, x, y)
    }

    /// Paints nodes on a transparent background.
    pub fn paint(&self, nodes: &[ArtNode]) -> Pixmap {
        let mut pixmap = self.blank();
        for node in nodes.iter().filter(|node| node.bounds().overlaps(self.bounds())) {
            self.paint_node(node, &mut pixmap);
        }
        pixmap
    }

    fn paint_node(&self, node: &ArtNode, pixmap: &mut Pixmap) {
        match node {
            ArtNode::Group(group) => {
                let (part, [x, y]) = self.part(node.bounds());
                let mut layer = part.paint(&group.nodes);
                if let Some(clip) = &group.clip
                    && let Some(mut mask) = Mask::new(part.width, part.height)
                {
                    if let Some((path, rule)) = device_area(clip) {
                        mask.fill_path(&path, rule, true, part.pixel_from(Affine::IDENTITY));
                    }
                    layer.apply_mask(&mask);
                }
                let paint = PixmapPaint { opacity: group.opacity, ..PixmapPaint::default() };
                pixmap.draw_pixmap(x, y, layer.as_ref(), &paint, Transform::identity(), None);
            }
            ArtNode::Shape(shape) => {
                if let Some(color) = shape.fill {
                    self.fill(&shape.area, color, pixmap);
                }
                if let Some((color, pen)) = &shape.stroke {
                    let outline =
                        kurbo::stroke(&shape.area.path, pen, &StrokeOpts::default(), 0.005);
                    self.fill(&ArtArea::non_zero(outline), *color, pixmap);
                }
            }
            ArtNode::Text(text) => {
                self.fill(&ArtArea::non_zero(text.outlines.clone()), text.color, pixmap);
            }
            ArtNode::Bitmap(placed) => {
                let Some(source) = to_pixmap(&placed.bitmap) else { return };
                let quality =
                    if placed.is_blocky { FilterQuality::Nearest } else { FilterQuality::Bilinear };
                let paint = PixmapPaint { quality, ..PixmapPaint::default() };
                let transform = self.pixel_from(placed.picture_from_bitmap);
                pixmap.draw_pixmap(0, 0, source.as_ref(), &paint, transform, None);
            }
        }
    }

    /// The part of the grid under a rectangle of the picture, and the pixel at which it starts.
    fn part(&self, rect: Rect) -> (Self, [i32; 2]) {
        let rect = rect.intersect(self.bounds());
        let pixels = self.picture_from_pixel.inverse().transform_rect_bbox(rect).expand();
        let part = Self {
            width: (pixels.width() as u32).clamp(1, self.width + 1),
            height: (pixels.height() as u32).clamp(1, self.height + 1),
            picture_from_pixel: self.picture_from_pixel.pre_translate(pixels.origin().to_vec2()),
        };
        (part, [pixels.x0 as i32, pixels.y0 as i32])
    }

    fn fill(&self, area: &ArtArea, color: Color, pixmap: &mut Pixmap) {
        let Some((path, rule)) = device_area(area) else { return };
        let [red, green, blue, alpha] = color.channels();
        let mut paint = Paint::default();
        paint.set_color_rgba8(red, green, blue, alpha);
        pixmap.fill_path(&path, &paint, rule, self.pixel_from(Affine::IDENTITY), None);
    }
}

/// How bright a premultiplied pixel is on black, out of 255, as masks count it.
pub(super) fn luminance([red, green, blue, _]: [u8; 4]) -> u8 {
    (0.2125 * f32::from(red) + 0.7154 * f32::from(green) + 0.0721 * f32::from(blue) + 0.5) as u8
}

pub(super) fn to_bitmap(pixmap: Pixmap) -> Bitmap {
    let (width, height) = (pixmap.width(), pixmap.height());
    Bitmap::from_raw(width, height, pixmap.take_demultiplied()).expect("both have four channels")
}

fn to_pixmap(bitmap: &Bitmap) -> Option<Pixmap> {
    let mut pixmap = Pixmap::new(bitmap.width(), bitmap.height())?;
    for (out, &image::Rgba([red, green, blue, alpha])) in
        pixmap.pixels_mut().iter_mut().zip(bitmap.pixels())
    {
        *out = tiny_skia::ColorU8::from_rgba(red, green, blue, alpha).premultiply();
    }
    Some(pixmap)
}

fn device_area(area: &ArtArea) -> Option<(tiny_skia::Path, tiny_skia::FillRule)> {
    let rule = match area.rule {
        FillRule::NonZero => tiny_skia::FillRule::Winding,
        FillRule::EvenOdd => tiny_skia::FillRule::EvenOdd,
    };
    Some((tiny_skia_path(&area.path)?, rule))
}

fn tiny_skia_path(path: &BezPath) -> Option<tiny_skia::Path> {
    let mut builder = PathBuilder::new();
    for element in path {
        match element {
            PathEl::MoveTo(to) => builder.move_to(to.x as f32, to.y as f32),
            PathEl::LineTo(to) => builder.line_to(to.x as f32, to.y as f32),
            PathEl::QuadTo(a, to) => {
                builder.quad_to(a.x as f32, a.y as f32, to.x as f32, to.y as f32);
            }
            PathEl::CurveTo(a, b, to) => {
                let [x1, y1, x2, y2, x, y] = [a.x, a.y, b.x, b.y, to.x, to.y].map(|n| n as f32);
                builder.cubic_to(x1, y1, x2, y2, x, y);
            }
            PathEl::ClosePath => builder.close(),
        }
    }
    builder.finish()
}
