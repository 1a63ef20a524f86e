//! Puts artwork together as a reader draws it, within limits.
//!
//! Groups that change nothing are left out, and neighbours with the same clip are joined, since a
//! plotting library clips each of thousands of markers by itself.

use std::sync::Arc;

use glam::DVec2;
use kurbo::{Affine, BezPath, Rect, Shape, Stroke, StrokeOpts, Vec2};

use super::artwork::{
    ArtArea, ArtBitmap, ArtGroup, ArtNode, ArtShape, ArtText, Artwork, bounds_of, for_each_node,
    texts_in,
};
use super::labels::{self, ArtGlyph};
use super::rasterize::{self, RasterArea};
use super::{Bitmap, MAX_PIXELS};
use crate::data::Color;
use crate::diagnostic::{RemarkCode, Remarks, Result, bail};
use crate::typeset::Font;

/// The limit on the segments of all paths, with one more for each node and each dash.
const MAX_SEGMENTS: f64 = 5e6;
const MAX_DEPTH: usize = 100;
/// The range of a drawing's width and height.
const SIZES_MM: std::ops::RangeInclusive<f64> = 0.01..=100_000.0;
/// How far from the drawing's corner a point may lie, so that exporters can count in `f32`.
const MAX_COORDINATE_MM: f64 = 1e9;
/// By what fraction a transform may stretch one way more than another and still count as uniform.
const MAX_STRETCH: f64 = 0.02;

/// A group that is still being drawn.
struct OpenGroup {
    group: ArtGroup,
    /// A rectangle outside which nothing that is drawn in the group can show.
    visible: Rect,
    /// The glyphs since the last node. They become text together, once it is known what follows each.
    glyphs: Vec<ArtGlyph>,
}

/// One cell of a pattern, and how it repeats.
pub(super) struct Tiling {
    /// What the cell draws, where it lies in the picture.
    pub nodes: Vec<ArtNode>,
    /// The cell's edges, in the pattern's space.
    pub cell: Rect,
    /// The distances between cells, in the pattern's space.
    pub step: Vec2,
    pub picture_from_pattern: Affine,
}

pub(super) struct ArtworkBuilder {
    /// The file's name, with which remarks start.
    name: String,
    size_mm: DVec2,
    /// The drawing itself, and then each group that is open within the one before.
    open_groups: Vec<OpenGroup>,
    /// The fonts at hand that the file's glyphs may be from.
    fonts: Vec<&'static Font>,
    segment_count: f64,
    pixel_count: u64,
    remarks: Remarks,
}

impl ArtworkBuilder {
    pub fn new(name: &str, size_mm: DVec2) -> Result<Self> {
        if !SIZES_MM.contains(&size_mm.x) || !SIZES_MM.contains(&size_mm.y) {
            bail!(
                "it measures {:.3} × {:.3} mm, and a side must be from {} to {} mm",
                size_mm.x,
                size_mm.y,
                SIZES_MM.start(),
                SIZES_MM.end()
            );
        }
        let mut builder = Self {
            name: name.to_owned(),
            size_mm,
            open_groups: Vec::new(),
            fonts: Vec::new(),
            segment_count: 0.0,
            pixel_count: 0,
            remarks: Remarks::default(),
        };
        builder.start_capture(Rect::new(0.0, 0.0, size_mm.x, size_mm.y))?;
        Ok(builder)
    }

    pub fn finish(mut self, page_count: usize) -> Artwork {
        while self.open_groups.len() > 1 {
            self.close();
        }
        self.set_glyphs();
        let nodes = std::mem::take(&mut self.innermost().group.nodes);
        Artwork { size_mm: self.size_mm, nodes, page_count, remarks: self.remarks }
    }

    /// Warns of something that the picture does not show as the file has it.
    pub fn warn(&mut self, code: RemarkCode, text: &str) {
        self.remarks.warn(code, format!("{}: {text}", self.name));
    }

    pub fn warn_of_blending(&mut self, mode: &str) {
        let text = format!("its blend mode `{mode}` is ignored, so colours may differ");
        self.warn(RemarkCode::File, &text);
    }

    /// Says that glyphs may be from this font.
    pub fn offer_font(&mut self, font: &'static Font) {
        if !self.fonts.contains(&font) {
            self.fonts.push(font);
        }
    }

    /// A rectangle outside which nothing that is drawn now can show.
    pub fn visible(&self) -> Rect {
        self.open_groups.last().map_or(Rect::ZERO, |open| open.visible)
    }

    /// Starts a group, which takes all that is drawn until [`Self::close`].
    pub fn open(&mut self, opacity: f32, clip: Option<ArtArea>) -> Result<()> {
        let mut visible = self.visible();
        if let Some(clip) = &clip {
            self.count_segments(clip.path.elements().len() as f64)?;
            let bounds = clip.path.control_box();
            visible = if self.is_in_range(bounds) { visible.intersect(bounds) } else { Rect::ZERO };
        }
        self.push_group(ArtGroup { opacity, clip, nodes: Vec::new() }, visible)
    }

    pub fn close(&mut self) {
        let Some(OpenGroup { mut group, visible, .. }) = self.pop_group() else { return };
        let Some(bounds) = bounds_of(&group.nodes) else { return };
        if visible.is_zero_area() || group.opacity <= 0.0 {
            return;
        }
        self.set_glyphs();
        let siblings = &mut self.innermost().group.nodes;
        if let Some(ArtNode::Group(last)) = siblings.last_mut()
            && (last.opacity, group.opacity) == (1.0, 1.0)
            && last.clip == group.clip
        {
            return last.nodes.append(&mut group.nodes);
        }
        group.clip.take_if(|clip| clip.as_rect().is_some_and(|rect| rect.contains_rect(bounds)));
        if group.clip.is_none() && group.opacity >= 1.0 {
            siblings.append(&mut group.nodes);
        } else {
            siblings.push(ArtNode::Group(group));
        }
    }

    /// Starts to draw aside, in an area of the picture. [`Self::end_capture`] returns what was drawn.
    pub fn start_capture(&mut self, visible: Rect) -> Result<()> {
        self.push_group(ArtGroup { opacity: 1.0, clip: None, nodes: Vec::new() }, visible)
    }

    pub fn end_capture(&mut self) -> Vec<ArtNode> {
        self.pop_group().map(|open| open.group.nodes).unwrap_or_default()
    }

    pub fn fill(&mut self, area: ArtArea, color: Color) -> Result<()> {
        self.shape(ArtShape { area, fill: Some(color), stroke: None })
    }

    /// Strokes a path. The path and the pen are in a space of their own.
    pub fn stroke(
        &mut self,
        path: &BezPath,
        pen: Stroke,
        picture_from_local: Affine,
        color: Color,
    ) -> Result<()> {
        let Some(scale) = uniform_scale(picture_from_local) else {
            let area = self.stroked_area(path, pen, picture_from_local)?;
            return self.fill(area, color);
        };
        let mut pen = self.checked_pen(path, pen)?;
        pen.width *= scale;
        pen.dash_offset *= scale;
        pen.dash_pattern.iter_mut().for_each(|length| *length *= scale);
        let area = ArtArea::non_zero(picture_from_local * path);
        self.shape(ArtShape { area, fill: None, stroke: Some((color, pen)) })
    }

    /// The area that a stroke covers, for one that a flat colour and a round pen cannot draw.
    pub fn stroked_area(
        &mut self,
        path: &BezPath,
        pen: Stroke,
        picture_from_local: Affine,
    ) -> Result<ArtArea> {
        let pen = self.checked_pen(path, pen)?;
        let outline = kurbo::stroke(path, &pen, &StrokeOpts::default(), pen.width / 200.0);
        Ok(ArtArea::non_zero(picture_from_local * outline))
    }

    pub fn glyph(&mut self, glyph: ArtGlyph) -> Result<()> {
        // A glyph may become a line of text by itself, which takes as much memory as many segments.
        self.count_segments((glyph.outline.elements().len() + glyph.text.len() + 10) as f64)?;
        let bounds = glyph.bounds();
        if self.shows(bounds) && !glyph.is_blank() {
            self.innermost().glyphs.push(glyph);
        }
        Ok(())
    }

    /// Counts a bitmap against the limit. It must be called before the bitmap is decoded.
    pub fn count_pixels(&mut self, width: u32, height: u32) -> Result<()> {
        self.pixel_count = self.pixel_count.saturating_add(u64::from(width) * u64::from(height));
        if self.pixel_count > MAX_PIXELS {
            bail!("its bitmaps have more than {} million pixels in all", MAX_PIXELS / 1_000_000);
        }
        Ok(())
    }

    pub fn bitmap(&mut self, bitmap: Bitmap, picture_from_bitmap: Affine, is_blocky: bool) {
        if picture_from_bitmap.inverse().is_finite() {
            let bitmap = Arc::new(bitmap);
            self.add(ArtNode::Bitmap(ArtBitmap { bitmap, picture_from_bitmap, is_blocky }));
        }
    }

    /// The pixels on which to draw something that has no vector form, such as "gradients", with a
    /// note that says so. It is `None` if nothing within `bounds` can show.
    pub fn raster_area(&mut self, bounds: Rect, what: &str) -> Result<Option<RasterArea>> {
        let Some(area) = RasterArea::covering(bounds.intersect(self.visible())) else {
            return Ok(None);
        };
        self.count_pixels(area.width, area.height)?;
        self.remarks
            .note(RemarkCode::File, format!("{}: its {what} are drawn as bitmaps", self.name));
        Ok(Some(area))
    }

    /// Draws nodes through a mask, as a bitmap. `coverage` gives how much shows, out of 255, under
    /// a premultiplied pixel of the mask.
    pub fn masked(
        &mut self,
        nodes: &[ArtNode],
        mask: &[ArtNode],
        coverage: impl Fn([u8; 4]) -> u8,
    ) -> Result<()> {
        let Some(bounds) = bounds_of(nodes) else { return Ok(()) };
        if let Some(area) = self.raster_area(bounds, "masked parts")? {
            let mut bitmap = rasterize::to_bitmap(area.paint(nodes));
            let mask = area.paint(mask);
            for (pixel, &under) in bitmap.pixels_mut().zip(mask.data().as_chunks().0) {
                pixel[3] = ((u32::from(pixel[3]) * u32::from(coverage(under)) + 127) / 255) as u8;
            }
            self.bitmap(bitmap, area.picture_from_pixel, false);
        }
        self.keep_text_findable(nodes);
        Ok(())
    }

    /// Adds the text of nodes that were drawn as a bitmap, unseen.
    pub fn keep_text_findable(&mut self, nodes: &[ArtNode]) {
        for text in texts_in(nodes) {
            let color = text.color.faded(0.0);
            let outlines = BezPath::new();
            self.add(ArtNode::Text(ArtText {
                color,
                outlines,
                is_in_true_font: false,
                ..text.clone()
            }));
        }
    }

    /// Covers all that is visible with copies of a pattern's cell.
    pub fn tile(&mut self, tiling: Tiling) -> Result<()> {
        let Tiling { mut nodes, cell, step, picture_from_pattern } = tiling;
        let visible = self.visible();
        let wanted = picture_from_pattern.inverse().transform_rect_bbox(visible);
        if visible.is_zero_area() || !wanted.is_finite() {
            return Ok(());
        }
        // Cells that meet would show seams, so a background that they share is filled once.
        let cell_area = ArtArea::of_rect(cell, picture_from_pattern);
        let do_cells_meet = (cell.size().to_vec2() - step).length() < 1e-3 * step.length();
        if do_cells_meet && let Some(color) = take_background(&mut nodes, &cell_area) {
            self.fill(ArtArea::of_rect(visible, Affine::IDENTITY), color)?;
        }
        let indices = |from: f64, to: f64, step: f64| ((from / step).ceil(), (to / step).floor());
        let (left, right) = indices(wanted.x0 - cell.x1, wanted.x1 - cell.x0, step.x);
        let (top, bottom) = indices(wanted.y0 - cell.y1, wanted.y1 - cell.y0, step.y);
        let count = (right - left + 1.0) * (bottom - top + 1.0);
        if nodes.is_empty() || count < 1.0 {
            return Ok(());
        }
        let cell = [ArtNode::Group(ArtGroup { opacity: 1.0, clip: Some(cell_area), nodes })];
        self.count_copies(&cell, count)?;
        for row in top as i64..=bottom as i64 {
            for column in left as i64..=right as i64 {
                let corner = (column as f64 * step.x, row as f64 * step.y);
                let moved = picture_from_pattern.pre_translate(corner.into());
                let mut copy = cell[0].clone();
                copy.translate(moved.translation() - picture_from_pattern.translation());
                self.add(copy);
            }
        }
        Ok(())
    }

    fn innermost(&mut self) -> &mut OpenGroup {
        self.open_groups.last_mut().expect("the drawing itself is never closed")
    }

    fn push_group(&mut self, group: ArtGroup, visible: Rect) -> Result<()> {
        if self.open_groups.len() > MAX_DEPTH {
            bail!("its clips, masks and groups nest more than {MAX_DEPTH} deep");
        }
        self.count_segments(1.0)?;
        self.open_groups.push(OpenGroup { group, visible, glyphs: Vec::new() });
        Ok(())
    }

    fn pop_group(&mut self) -> Option<OpenGroup> {
        self.set_glyphs();
        if self.open_groups.len() > 1 { self.open_groups.pop() } else { None }
    }

    /// Turns the glyphs that are waiting into text.
    fn set_glyphs(&mut self) {
        let glyphs = std::mem::take(&mut self.innermost().glyphs);
        if !glyphs.is_empty() {
            let texts = labels::set(&glyphs, &self.fonts);
            self.innermost().group.nodes.extend(texts.into_iter().map(ArtNode::Text));
        }
    }

    fn shape(&mut self, shape: ArtShape) -> Result<()> {
        self.count_segments(shape.area.path.elements().len() as f64 + 1.0)?;
        if shape.fill.or(shape.stroke.as_ref().map(|line| line.0)).is_none_or(|ink| ink.alpha == 0)
        {
            return Ok(());
        }
        // A stroke round the fill before it joins that shape.
        let innermost = self.innermost();
        if let Some(ArtNode::Shape(last)) = innermost.group.nodes.last_mut()
            && innermost.glyphs.is_empty()
            && last.stroke.is_none()
            && shape.stroke.as_ref().is_some_and(|(_, pen)| pen.width < MAX_COORDINATE_MM)
            && last.area.path == shape.area.path
        {
            last.stroke = shape.stroke;
        } else {
            self.add(ArtNode::Shape(shape));
        }
        Ok(())
    }

    fn add(&mut self, node: ArtNode) {
        if self.shows(node.bounds()) {
            self.set_glyphs();
            self.innermost().group.nodes.push(node);
        }
    }

    fn shows(&mut self, bounds: Rect) -> bool {
        self.is_in_range(bounds) && bounds.overlaps(self.visible())
    }

    /// Whether something can be drawn at all, with a warning if it cannot.
    fn is_in_range(&mut self, bounds: Rect) -> bool {
        let edges = [bounds.x0, bounds.y0, bounds.x1, bounds.y1];
        let is_in_range = edges.iter().all(|edge| edge.abs() <= MAX_COORDINATE_MM);
        if !is_in_range {
            self.warn(
                RemarkCode::File,
                "a part of it reaches too far to be drawn, and is left out",
            );
        }
        is_in_range
    }

    /// A pen with valid dashes, which are counted against the limit.
    fn checked_pen(&mut self, path: &BezPath, mut pen: Stroke) -> Result<Stroke> {
        pen.miter_limit = pen.miter_limit.max(1.0);
        let dashes = pen.dash_pattern.repeat(1 + pen.dash_pattern.len() % 2);
        let period: f64 = dashes.iter().sum();
        pen.dash_pattern.clear();
        if period.is_normal() && dashes.iter().all(|&length| length >= 0.0) {
            let length = path.perimeter(path.control_box().size().max_side() / 100.0);
            self.count_segments((length / period + 1.0) * dashes.len() as f64)?;
            pen.dash_offset = pen.dash_offset.rem_euclid(period);
            pen.dash_pattern.extend(dashes);
        }
        Ok(pen)
    }

    fn count_copies(&mut self, nodes: &[ArtNode], count: f64) -> Result<()> {
        let mut segments = 0;
        let mut pixels = 0;
        for_each_node(nodes, &mut |node| {
            segments += 1 + match node {
                ArtNode::Group(group) => {
                    group.clip.as_ref().map_or(0, |clip| clip.path.elements().len())
                }
                ArtNode::Shape(shape) => shape.area.path.elements().len(),
                ArtNode::Text(text) => text.outlines.elements().len() + 10,
                ArtNode::Bitmap(bitmap) => {
                    pixels += bitmap.bitmap.width() * bitmap.bitmap.height();
                    0
                }
            };
        });
        self.count_segments(segments as f64 * count)?;
        self.count_pixels(pixels, count as u32)
    }

    /// Counts work against the limit.
    pub fn count_segments(&mut self, count: f64) -> Result<()> {
        self.segment_count += count;
        if self.segment_count.is_nan() || self.segment_count > MAX_SEGMENTS {
            bail!(
                "it draws more than {} million segments of paths; save its densest part as a bitmap",
                MAX_SEGMENTS / 1e6
            );
        }
        Ok(())
    }
}

/// Removes the first thing that a cell draws if that is a flat fill of all of it, and returns its colour.
fn take_background(nodes: &mut Vec<ArtNode>, cell: &ArtArea) -> Option<Color> {
    let covers = |area: &ArtArea| {
        let bounds = cell.path.control_box();
        area.as_rect().is_some_and(|rect| rect.inflate(1e-3, 1e-3).contains_rect(bounds))
    };
    match nodes.first_mut()? {
        ArtNode::Shape(shape) if shape.stroke.is_none() && covers(&shape.area) => {
            let color = shape.fill;
            nodes.remove(0);
            color
        }
        ArtNode::Group(group) if group.opacity == 1.0 && group.clip.as_ref().is_none_or(covers) => {
            take_background(&mut group.nodes, cell)
        }
        _ => None,
    }
}

/// The factor by which a transform enlarges, if that is about the same in every direction.
pub(super) fn uniform_scale(transform: Affine) -> Option<f64> {
    let [a, b, c, d, ..] = transform.as_coeffs();
    let (x_axis, y_axis) = (Vec2::new(a, b), Vec2::new(c, d));
    let scale = y_axis.length();
    let is_uniform = (x_axis.length() - scale).abs() <= MAX_STRETCH * scale
        && x_axis.dot(y_axis).abs() <= MAX_STRETCH * scale * scale;
    is_uniform.then_some(scale)
}
