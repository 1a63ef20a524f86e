//! Converts paths, strokes and glyphs to outlines to fill, in the page's pixels.

use glam::{DAffine2, DVec2};
use rustybuzz::ttf_parser::{GlyphId, OutlineBuilder};
use tiny_skia::{LineCap, LineJoin, PathBuilder, StrokeDash};

use crate::display::{Cap, FillRule, Path, Segment, Stroke, TextLine};
use crate::typeset::Run;

/// A path in pixels, at `scale` pixels a millimetre; `None` if it is empty.
pub(super) fn device_path(path: &Path, scale: f64) -> Option<tiny_skia::Path> {
    let mut builder = PathBuilder::new();
    let to_pixels = |point: DVec2| (point * scale).to_array().map(|n| n as f32);
    for segment in &path.0 {
        match *segment {
            Segment::Move(point) => builder.move_to(to_pixels(point)[0], to_pixels(point)[1]),
            Segment::Line(point) => builder.line_to(to_pixels(point)[0], to_pixels(point)[1]),
            Segment::Curve(points) => {
                let [[x1, y1], [x2, y2], [x, y]] = points.map(to_pixels);
                builder.cubic_to(x1, y1, x2, y2, x, y);
            }
            Segment::Close => builder.close(),
        }
    }
    builder.finish()
}

pub(super) fn device_rule(rule: FillRule) -> tiny_skia::FillRule {
    match rule {
        FillRule::NonZero => tiny_skia::FillRule::Winding,
        FillRule::EvenOdd => tiny_skia::FillRule::EvenOdd,
    }
}

/// The outline of the stroke along a path that is already in pixels.
pub(super) fn stroke_outline(
    path: &tiny_skia::Path,
    stroke: &Stroke,
    scale: f64,
) -> Option<tiny_skia::Path> {
    let lengths = stroke.dashes_mm.iter().map(|mm| (mm * scale) as f32).collect();
    let dashes = StrokeDash::new(lengths, (stroke.dash_offset_mm * scale) as f32);
    let dashed = dashes.and_then(|dashes| path.dash(&dashes, 1.0));
    let line_join = if stroke.is_rounded { LineJoin::Round } else { LineJoin::Miter };
    let pen = tiny_skia::Stroke {
        width: (stroke.width_mm * scale) as f32,
        line_join,
        miter_limit: stroke.mitre_limit as f32,
        line_cap: match stroke.cap {
            Cap::Butt => LineCap::Butt,
            Cap::Round => LineCap::Round,
            Cap::Square => LineCap::Square,
        },
        ..Default::default()
    };
    dashed.as_ref().unwrap_or(path).stroke(&pen, 1.0)
}

/// The outlines of all the glyphs of a run, as one path in pixels.
pub(super) fn glyph_outlines(line: &TextLine, run: &Run, scale: f64) -> Option<tiny_skia::Path> {
    let face = &run.font.face;
    let pixel_from_em = DAffine2::from_scale(DVec2::splat(scale))
        * line.page_from_run(run)
        * DAffine2::from_scale(DVec2::new(1.0, -1.0) * run.size_mm);
    let em_from_font = DVec2::splat(1.0 / f64::from(face.units_per_em()));
    let mut builder = PathBuilder::new();
    let mut pen = 0.0;
    for glyph in &run.glyphs {
        let origin = DVec2::new(pen + f64::from(glyph.offset[0]), glyph.offset[1].into());
        let transform =
            pixel_from_em * DAffine2::from_scale_angle_translation(em_from_font, 0.0, origin);
        face.outline_glyph(
            GlyphId(glyph.id),
            &mut GlyphOutliner { builder: &mut builder, transform },
        );
        pen += f64::from(glyph.advance);
    }
    builder.finish()
}

/// Adds a glyph's outline to a path, transformed from font units to pixels.
struct GlyphOutliner<'a> {
    builder: &'a mut PathBuilder,
    transform: DAffine2,
}

impl GlyphOutliner<'_> {
    fn map(&self, x: f32, y: f32) -> [f32; 2] {
        self.transform.transform_point2(DVec2::new(x.into(), y.into())).to_array().map(|n| n as f32)
    }
}

impl OutlineBuilder for GlyphOutliner<'_> {
    fn move_to(&mut self, x: f32, y: f32) {
        let [x, y] = self.map(x, y);
        self.builder.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let [x, y] = self.map(x, y);
        self.builder.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let ([x1, y1], [x, y]) = (self.map(x1, y1), self.map(x, y));
        self.builder.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let ([x1, y1], [x2, y2], [x, y]) = (self.map(x1, y1), self.map(x2, y2), self.map(x, y));
        self.builder.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.builder.close();
    }
}
