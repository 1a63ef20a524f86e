//! Draws a parsed SVG as artwork.

use image::{DynamicImage, ImageDecoder};
use kurbo::{Affine, BezPath, Cap, Join, Point, Rect, Shape};
use tiny_skia::{GradientStop, LinearGradient, PathSegment, RadialGradient, Shader, SpreadMode};
use usvg::{Group, ImageKind, ImageRendering, Node, Paint, PaintOrder};

use super::UNREADABLE_IMAGE;
use super::fonts::SvgFonts;
use super::matplotlib::{GlyphsByLabel, NamedGlyph, UNITS_PER_EM};
use crate::data::Color;
use crate::diagnostic::{RemarkCode, Result};
use crate::formats::picture::artwork::{ArtArea, ArtNode, FillRule};
use crate::formats::picture::builder::{ArtworkBuilder, Tiling};
use crate::formats::picture::labels::{ArtGlyph, glyph_advance, glyph_outline};
use crate::formats::picture::{decoder, rasterize};

/// Walks a tree. Each `transform` is from the space of the node at hand to the picture's millimetres.
pub(super) struct TreeReader<'a> {
    builder: &'a mut ArtworkBuilder,
    fonts: &'a SvgFonts,
    labels: GlyphsByLabel,
    /// What each path that is still to come in the current label is.
    label_paths: std::vec::IntoIter<Option<NamedGlyph>>,
}

impl<'a> TreeReader<'a> {
    pub fn new(
        builder: &'a mut ArtworkBuilder,
        fonts: &'a SvgFonts,
        labels: GlyphsByLabel,
    ) -> Self {
        Self { builder, fonts, labels, label_paths: Default::default() }
    }

    pub fn children(&mut self, group: &Group, transform: Affine) -> Result<()> {
        for node in group.children() {
            self.builder.count_segments(1.0)?;
            match node {
                Node::Group(group) if group.filters().is_empty() => self.group(group, transform)?,
                Node::Group(group) => self.filtered(node, group, transform)?,
                Node::Path(path) => match self.label_paths.next().flatten() {
                    Some(glyph) => self.path_as_glyph(path, &glyph, transform)?,
                    None => self.path(path, transform)?,
                },
                Node::Image(image) if image.is_visible() => self.image(image, transform)?,
                Node::Image(_) => {}
                Node::Text(text) => {
                    text.layouted().iter().try_for_each(|span| self.span(span, transform))?;
                }
            }
        }
        Ok(())
    }

    /// What `draw` draws within an area, which is kept out of the picture.
    fn captured(
        &mut self,
        visible: Rect,
        draw: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Vec<ArtNode>> {
        self.builder.start_capture(visible)?;
        draw(self)?;
        Ok(self.builder.end_capture())
    }

    /// What a clip, a mask or a pattern draws. None of its paths is one of the current label's.
    fn definition(
        &mut self,
        root: &Group,
        visible: Rect,
        transform: Affine,
    ) -> Result<Vec<ArtNode>> {
        let label_paths = std::mem::take(&mut self.label_paths);
        let nodes = self.captured(visible, |reader| reader.children(root, transform));
        self.label_paths = label_paths;
        nodes
    }

    fn group(&mut self, group: &Group, outer: Affine) -> Result<()> {
        let transform = outer * affine(group.transform());
        if let Some(paths) = self.labels.remove(group.id())
            && paths.len() == path_count(group)
        {
            self.label_paths = paths.into_iter();
        }
        if group.blend_mode() != usvg::BlendMode::Normal {
            self.builder.warn_of_blending(&group.blend_mode().to_string());
        }
        let opacity = group.opacity().get();
        if opacity < 1.0 {
            self.builder.open(opacity, None)?;
        }
        self.masked(group, group.mask(), transform)?;
        if opacity < 1.0 {
            self.builder.close();
        }
        Ok(())
    }

    /// Draws a group's children through a mask, and through the masks that it has in turn.
    fn masked(
        &mut self,
        group: &Group,
        mask: Option<&usvg::Mask>,
        transform: Affine,
    ) -> Result<()> {
        let Some(mask) = mask else { return self.clipped(group, group.clip_path(), transform) };
        self.builder.open(1.0, Some(ArtArea::of_rect(rect(mask.rect()), transform)))?;
        let visible = self.builder.visible();
        let nodes =
            self.captured(visible, |reader| reader.masked(group, mask.mask(), transform))?;
        let mask_nodes = self.definition(mask.root(), visible, transform)?;
        match mask.kind() {
            usvg::MaskType::Luminance => {
                self.builder.masked(&nodes, &mask_nodes, rasterize::luminance)?
            }
            usvg::MaskType::Alpha => self.builder.masked(&nodes, &mask_nodes, |pixel| pixel[3])?,
        }
        self.builder.close();
        Ok(())
    }

    /// Draws a group's children within a clip, and within the clips that it has in turn.
    fn clipped(
        &mut self,
        group: &Group,
        clip: Option<&usvg::ClipPath>,
        transform: Affine,
    ) -> Result<()> {
        let Some(clip) = clip else { return self.children(group, transform) };
        let visible = self.builder.visible();
        let shapes = self.definition(clip.root(), visible, transform * affine(clip.transform()))?;
        let draw = |reader: &mut Self| reader.clipped(group, clip.clip_path(), transform);
        if let Some(area) = union(&shapes) {
            self.builder.open(1.0, Some(area))?;
            draw(self)?;
            self.builder.close();
            Ok(())
        } else {
            let nodes = self.captured(visible, draw)?;
            self.builder.masked(&nodes, &shapes, |pixel| pixel[3])
        }
    }

    /// Draws a group that has filters as a bitmap.
    fn filtered(&mut self, node: &Node, group: &Group, outer: Affine) -> Result<()> {
        // The renderer of filters is built without decoders, so it would leave bitmaps out.
        if has_bitmap(node) {
            self.builder.warn(RemarkCode::File, "a filter on a bitmap in it is ignored");
            return self.group(group, outer);
        }
        let nodes = self.captured(self.builder.visible(), |reader| reader.group(group, outer))?;
        let (Some(region), Some(corner)) =
            (group.layer_bounding_box(), node.abs_layer_bounding_box())
        else {
            return Ok(());
        };
        let bounds = (outer * affine(group.transform())).transform_rect_bbox(rect(region));
        if let Some(area) = self.builder.raster_area(bounds, "filtered parts")? {
            let mut pixmap = area.blank();
            // The renderer moves the node's corner to the origin, which is undone here.
            let transform = area.pixel_from(outer).pre_translate(corner.x(), corner.y());
            resvg::render_node(node, transform, &mut pixmap.as_mut());
            self.builder.bitmap(rasterize::to_bitmap(pixmap), area.picture_from_pixel, false);
        }
        self.builder.keep_text_findable(&nodes);
        Ok(())
    }

    fn path(&mut self, path: &usvg::Path, transform: Affine) -> Result<()> {
        if !path.is_visible() {
            return Ok(());
        }
        self.shape(
            &bezier_path(path.data()),
            path.fill(),
            path.stroke(),
            path.paint_order(),
            transform,
        )
    }

    fn shape(
        &mut self,
        path: &BezPath,
        fill: Option<&usvg::Fill>,
        stroke: Option<&usvg::Stroke>,
        order: PaintOrder,
        transform: Affine,
    ) -> Result<()> {
        if let Some(stroke) = stroke.filter(|_| order == PaintOrder::StrokeAndFill) {
            self.stroke(path, stroke, transform)?;
        }
        if let Some(fill) = fill {
            let is_even_odd = fill.rule() == usvg::FillRule::EvenOdd;
            let rule = if is_even_odd { FillRule::EvenOdd } else { FillRule::NonZero };
            self.fill(
                ArtArea { path: transform * path, rule },
                fill.paint(),
                fill.opacity(),
                transform,
            )?;
        }
        if let Some(stroke) = stroke.filter(|_| order == PaintOrder::FillAndStroke) {
            self.stroke(path, stroke, transform)?;
        }
        Ok(())
    }

    fn stroke(&mut self, path: &BezPath, stroke: &usvg::Stroke, transform: Affine) -> Result<()> {
        if let Paint::Color(rgb) = stroke.paint() {
            return self.builder.stroke(
                path,
                pen(stroke),
                transform,
                color(*rgb, stroke.opacity()),
            );
        }
        let area = self.builder.stroked_area(path, pen(stroke), transform)?;
        self.fill(area, stroke.paint(), stroke.opacity(), transform)
    }

    /// Fills an area of the picture. A gradient or a pattern is clipped to it, so its edge stays sharp.
    fn fill(
        &mut self,
        area: ArtArea,
        paint: &Paint,
        opacity: usvg::Opacity,
        transform: Affine,
    ) -> Result<()> {
        if let Paint::Color(rgb) = paint {
            return self.builder.fill(area, color(*rgb, opacity));
        }
        self.builder.open(opacity.get(), Some(area))?;
        if let Paint::Pattern(pattern) = paint {
            let size = rect(pattern.rect()).size();
            let picture_from_pattern = (transform * affine(pattern.transform()))
                .pre_translate(rect(pattern.rect()).origin().to_vec2());
            let visible = picture_from_pattern.transform_rect_bbox(size.to_rect());
            let nodes = self.definition(pattern.root(), visible, picture_from_pattern)?;
            let step = size.to_vec2();
            self.builder.tile(Tiling {
                nodes,
                cell: size.to_rect(),
                step,
                picture_from_pattern,
            })?;
        } else if let Some(area) = self.builder.raster_area(self.builder.visible(), "gradients")?
            && let Some(mut shader) = gradient(paint)
            && let Some(all) =
                tiny_skia::Rect::from_xywh(0.0, 0.0, area.width as f32, area.height as f32)
        {
            shader.transform(area.pixel_from(transform));
            let mut pixmap = area.blank();
            let paint = tiny_skia::Paint { shader, anti_alias: false, ..Default::default() };
            pixmap.fill_rect(all, &paint, tiny_skia::Transform::identity(), None);
            self.builder.bitmap(rasterize::to_bitmap(pixmap), area.picture_from_pixel, false);
        }
        self.builder.close();
        Ok(())
    }

    fn image(&mut self, image: &usvg::Image, transform: Affine) -> Result<()> {
        let bytes = match image.kind() {
            ImageKind::SVG(tree) => {
                let size = (tree.size().width().into(), tree.size().height().into());
                let edges = ArtArea::of_rect(Rect::new(0.0, 0.0, size.0, size.1), transform);
                self.builder.open(1.0, Some(edges))?;
                // The labels that are known are those of the outer file.
                TreeReader::new(self.builder, self.fonts, GlyphsByLabel::new())
                    .children(tree.root(), transform)?;
                self.builder.close();
                return Ok(());
            }
            ImageKind::PNG(bytes)
            | ImageKind::JPEG(bytes)
            | ImageKind::GIF(bytes)
            | ImageKind::WEBP(bytes) => bytes,
        };
        let decoder = decoder(bytes);
        if let Ok((width, height)) = decoder.as_ref().map(ImageDecoder::dimensions) {
            self.builder.count_pixels(width, height)?;
        }
        let is_blocky = matches!(
            image.rendering_mode(),
            ImageRendering::OptimizeSpeed | ImageRendering::CrispEdges | ImageRendering::Pixelated
        );
        match decoder.and_then(DynamicImage::from_decoder) {
            Ok(decoded) => self.builder.bitmap(decoded.into_rgba8(), transform, is_blocky),
            Err(_) => self.builder.warn(RemarkCode::File, UNREADABLE_IMAGE),
        }
        Ok(())
    }

    /// Draws text that has one style.
    fn span(&mut self, span: &usvg::layout::Span, transform: Affine) -> Result<()> {
        if !span.visible {
            return Ok(());
        }
        for line in span.overline.iter().chain(&span.underline) {
            self.path(line, transform)?;
        }
        let mut glyphs = Vec::new();
        let mut outlines = BezPath::new();
        let flat_color = span.fill.as_ref().and_then(flat_color);
        for placed in &span.positioned_glyphs {
            let Some(font) = self.fonts.font(placed.font) else { continue };
            self.builder.offer_font(font);
            let id = placed.id.0 as u16;
            let local_from_em =
                affine(placed.outline_transform()).pre_scale(font.face.units_per_em().into());
            let outline = glyph_outline(font, id);
            self.builder.count_segments(outline.elements().len() as f64)?;
            outlines.extend(local_from_em * &outline);
            glyphs.push(ArtGlyph {
                text: placed.text.clone(),
                outline: if flat_color.is_some() { outline } else { BezPath::new() },
                advance: glyph_advance(font, id),
                picture_from_em: transform * local_from_em,
                color: flat_color.unwrap_or(Color::BLACK.faded(0.0)),
            });
        }
        // Text has only a flat fill, so any other paint is a shape under or over it.
        let (under, over) = match span.paint_order {
            PaintOrder::StrokeAndFill => (span.stroke.as_ref(), None),
            PaintOrder::FillAndStroke => (None, span.stroke.as_ref()),
        };
        let other_fill = span.fill.as_ref().filter(|_| flat_color.is_none());
        self.shape(&outlines, other_fill, under, PaintOrder::StrokeAndFill, transform)?;
        glyphs.into_iter().try_for_each(|glyph| self.builder.glyph(glyph))?;
        self.shape(&outlines, None, over, PaintOrder::FillAndStroke, transform)?;
        span.line_through.iter().try_for_each(|line| self.path(line, transform))
    }

    fn path_as_glyph(
        &mut self,
        path: &usvg::Path,
        named: &NamedGlyph,
        transform: Affine,
    ) -> Result<()> {
        let is_plain = path.is_visible() && path.stroke().is_none();
        let Some(color) = path.fill().and_then(flat_color).filter(|_| is_plain) else {
            return self.path(path, transform);
        };
        named.font.into_iter().for_each(|font| self.builder.offer_font(font));
        let outline = Affine::scale(1.0 / UNITS_PER_EM) * bezier_path(path.data());
        let (text, advance) = named.text_and_advance(&outline);
        let picture_from_em = transform.pre_scale(UNITS_PER_EM);
        self.builder.glyph(ArtGlyph { text, outline, advance, picture_from_em, color })
    }
}

/// The area that the shapes of a clip cover together; `None` if one path cannot express it.
fn union(shapes: &[ArtNode]) -> Option<ArtArea> {
    if let [ArtNode::Shape(shape)] = shapes {
        return Some(shape.area.clone());
    }
    let mut all = BezPath::new();
    for node in shapes {
        let path = match node {
            ArtNode::Shape(shape) if shape.area.rule == FillRule::NonZero => &shape.area.path,
            ArtNode::Text(text) => &text.outlines,
            _ => return None,
        };
        // Paths that went round in opposite directions would cancel where they overlap.
        all.extend(if path.area() < 0.0 { path.reverse_subpaths() } else { path.clone() });
    }
    Some(ArtArea::non_zero(all))
}

fn path_count(group: &Group) -> usize {
    let count = |node: &Node| match node {
        Node::Group(group) => path_count(group),
        other => usize::from(matches!(other, Node::Path(_))),
    };
    group.children().iter().map(count).sum()
}

/// Whether a node draws a PNG or a JPEG, be it in a child, a mask, a pattern or a filter.
fn has_bitmap(node: &Node) -> bool {
    let mut is_found = match node {
        Node::Image(image) => !matches!(image.kind(), ImageKind::SVG(_)),
        Node::Group(group) => group.children().iter().any(has_bitmap),
        _ => false,
    };
    node.subroots(|root| is_found = is_found || root.children().iter().any(has_bitmap));
    is_found
}

/// The shader of a gradient, in the space of what it fills.
fn gradient(paint: &Paint) -> Option<Shader<'static>> {
    let base: &usvg::BaseGradient = match paint {
        Paint::LinearGradient(linear) => linear,
        Paint::RadialGradient(radial) => radial,
        Paint::Color(_) | Paint::Pattern(_) => return None,
    };
    let stop = |stop: &usvg::Stop| {
        let [red, green, blue, alpha] = color(stop.color(), stop.opacity()).channels();
        GradientStop::new(
            stop.offset().get(),
            tiny_skia::Color::from_rgba8(red, green, blue, alpha),
        )
    };
    let stops = base.stops().iter().map(stop).collect();
    let spread = match base.spread_method() {
        usvg::SpreadMethod::Pad => SpreadMode::Pad,
        usvg::SpreadMethod::Reflect => SpreadMode::Reflect,
        usvg::SpreadMethod::Repeat => SpreadMode::Repeat,
    };
    match paint {
        Paint::LinearGradient(line) => {
            let (start, end) = ((line.x1(), line.y1()).into(), (line.x2(), line.y2()).into());
            LinearGradient::new(start, end, stops, spread, base.transform())
        }
        Paint::RadialGradient(rings) => {
            let (focus, center) =
                ((rings.fx(), rings.fy()).into(), (rings.cx(), rings.cy()).into());
            let (inner, outer) = (rings.fr().get(), rings.r().get());
            RadialGradient::new(focus, inner, center, outer, stops, spread, base.transform())
        }
        Paint::Color(_) | Paint::Pattern(_) => None,
    }
}

fn pen(stroke: &usvg::Stroke) -> kurbo::Stroke {
    let join = match stroke.linejoin() {
        usvg::LineJoin::Miter | usvg::LineJoin::MiterClip => Join::Miter,
        usvg::LineJoin::Round => Join::Round,
        usvg::LineJoin::Bevel => Join::Bevel,
    };
    let cap = match stroke.linecap() {
        usvg::LineCap::Butt => Cap::Butt,
        usvg::LineCap::Round => Cap::Round,
        usvg::LineCap::Square => Cap::Square,
    };
    let dashes = stroke.dasharray().unwrap_or_default().iter().map(|&length| f64::from(length));
    kurbo::Stroke::new(stroke.width().get().into())
        .with_join(join)
        .with_caps(cap)
        .with_miter_limit(stroke.miterlimit().get().into())
        .with_dashes(stroke.dashoffset().into(), dashes)
}

fn flat_color(fill: &usvg::Fill) -> Option<Color> {
    if let Paint::Color(rgb) = fill.paint() { Some(color(*rgb, fill.opacity())) } else { None }
}

fn color(usvg::Color { red, green, blue }: usvg::Color, opacity: usvg::Opacity) -> Color {
    Color::from_channels([red, green, blue, opacity.to_u8()])
}

fn affine(usvg::Transform { sx, ky, kx, sy, tx, ty }: usvg::Transform) -> Affine {
    Affine::new([sx, ky, kx, sy, tx, ty].map(f64::from))
}

fn rect(rect: usvg::NonZeroRect) -> Rect {
    Rect::new(rect.left().into(), rect.top().into(), rect.right().into(), rect.bottom().into())
}

fn bezier_path(data: &tiny_skia::Path) -> BezPath {
    let point = |point: tiny_skia::Point| Point::new(point.x.into(), point.y.into());
    let mut path = BezPath::new();
    for segment in data.segments() {
        match segment {
            PathSegment::MoveTo(to) => path.move_to(point(to)),
            PathSegment::LineTo(to) => path.line_to(point(to)),
            PathSegment::QuadTo(a, to) => path.quad_to(point(a), point(to)),
            PathSegment::CubicTo(a, b, to) => path.curve_to(point(a), point(b), point(to)),
            PathSegment::Close => path.close_path(),
        }
    }
    path
}
