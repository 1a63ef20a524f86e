//! The device on which a PDF's page is drawn, which records it as artwork.

use hayro_interpret::font::{Glyph, GlyphRun, PositionedGlyph};
use hayro_interpret::hayro_cmap::BfString;
use hayro_interpret::pattern::{Pattern, ShadingPattern, TilingPattern};
use hayro_interpret::{
    BlendMode, ClipPath, Device, DrawMode, DrawProps, Image, ImageData, ImageDrawProps, LumaData,
    MaskType, Paint, SoftMask, StrokeProps,
};
use image::imageops::{self, FilterType};
use image::{DynamicImage, GrayImage, RgbImage};
use kurbo::{Affine, BezPath, Join, Rect, Vec2};

use super::UNREADABLE_IMAGE;
use crate::data::Color;
use crate::diagnostic::{Error, RemarkCode, Result};
use crate::formats::Bitmap;
use crate::formats::picture::artwork::{ArtArea, ArtNode, ArtShape, FillRule};
use crate::formats::picture::builder::{ArtworkBuilder, Tiling};
use crate::formats::picture::labels::ArtGlyph;
use crate::formats::picture::rasterize::luminance;
use crate::space::MM_PER_POINT;

/// The device's resolution. The interpreter takes its unit for a pixel, so that must be too small to see.
pub(super) const UNITS_PER_MM: f64 = 128.0;
const PICTURE_FROM_DEVICE: Affine = Affine::scale(1.0 / UNITS_PER_MM);
/// How many units of a glyph's outline make an em.
const UNITS_PER_EM: f64 = 1000.0;
/// The width of a line that is to be as thin as a device can draw.
const HAIRLINE_MM: f64 = 0.1 * MM_PER_POINT;
/// An image that does not ask to be smoothed is blocky if its pixels are longer than this. Finer
/// ones are the samples of a picture rather than the cells of a chart, and viewers smooth them.
const MAX_SMOOTH_PIXEL_MM: f64 = 1.5 * MM_PER_POINT;

pub(super) struct PageRecorder<'a> {
    builder: ArtworkBuilder,
    /// The mask of each transparency group that is open, if it has one.
    masks: Vec<Option<SoftMask<'a>>>,
    /// The transform of the first glyph in the last run of text.
    last_run: Option<Affine>,
    /// The error that stopped the interpreter.
    fault: Option<Error>,
}

impl<'a> PageRecorder<'a> {
    pub fn new(builder: ArtworkBuilder) -> Self {
        Self { builder, masks: Vec::new(), last_run: None, fault: None }
    }

    pub fn finish(self) -> Result<ArtworkBuilder> {
        self.fault.map_or(Ok(self.builder), Err)
    }

    /// Does a step for the interpreter. A device cannot return an error, and a small file can draw
    /// without end, so an error unwinds the interpreter to where it was started.
    fn step(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) {
        if let Err(error) = work(self) {
            self.fault = Some(error);
            std::panic::resume_unwind(Box::new(()));
        }
    }

    /// Does a step that draws, through a mask if there is one.
    fn draw(
        &mut self,
        mask: Option<SoftMask<'a>>,
        blend_mode: BlendMode,
        work: impl FnOnce(&mut Self) -> Result<()>,
    ) {
        self.step(|recorder| {
            recorder.start_effects(mask, blend_mode)?;
            work(recorder)?;
            recorder.end_effects()
        });
    }

    fn start_effects(&mut self, mask: Option<SoftMask<'a>>, blend_mode: BlendMode) -> Result<()> {
        if blend_mode != BlendMode::Normal {
            self.builder.warn_of_blending(&format!("{blend_mode:?}"));
        }
        if mask.is_some() {
            self.builder.start_capture(self.builder.visible())?;
        }
        self.masks.push(mask);
        Ok(())
    }

    fn end_effects(&mut self) -> Result<()> {
        let Some(mask) = self.masks.pop().flatten() else { return Ok(()) };
        let nodes = self.builder.end_capture();
        let mask_nodes =
            self.captured(self.builder.visible(), |recorder| mask.interpret(recorder))?;
        let mut levels: [u8; 256] = std::array::from_fn(|level| level as u8);
        if let Some(function) = mask.transfer_function() {
            function.apply_to(&mut levels);
        }
        let backdrop = u32::from(luminance(mask.background_color().to_rgba().to_rgba8()));
        self.builder.masked(&nodes, &mask_nodes, |pixel| {
            let level = match mask.mask_type() {
                MaskType::Alpha => u32::from(pixel[3]),
                MaskType::Luminosity => {
                    u32::from(luminance(pixel)) + backdrop * u32::from(255 - pixel[3]) / 255
                }
            };
            levels[level.min(255) as usize]
        })
    }

    /// What `draw` draws within an area, which is kept out of the picture.
    fn captured(&mut self, visible: Rect, draw: impl FnOnce(&mut Self)) -> Result<Vec<ArtNode>> {
        self.builder.start_capture(visible)?;
        draw(self);
        Ok(self.builder.end_capture())
    }

    fn shape(
        &mut self,
        path: &BezPath,
        transform: Affine,
        paint: &Paint<'a>,
        mode: &DrawMode,
    ) -> Result<()> {
        let transform = PICTURE_FROM_DEVICE * transform;
        if let DrawMode::Fill(rule) | DrawMode::FillAndStroke(rule, _) = mode {
            self.fill(ArtArea { path: transform * path, rule: fill_rule(*rule) }, paint)?;
        }
        if let DrawMode::Stroke(line) | DrawMode::FillAndStroke(_, line) = mode
            && let Some(pen) = pen(line, transform)
        {
            if let Some(color) = flat_color(paint) {
                return self.builder.stroke(path, pen, transform, color);
            }
            let area = self.builder.stroked_area(path, pen, transform)?;
            self.fill(area, paint)?;
        }
        Ok(())
    }

    /// Fills an area of the picture. A gradient or a pattern is clipped to it, so its edge stays sharp.
    fn fill(&mut self, area: ArtArea, paint: &Paint<'a>) -> Result<()> {
        let pattern = match paint {
            Paint::Color(color) => {
                return self.builder.fill(area, Color::from_channels(color.to_rgba().to_rgba8()));
            }
            Paint::Pattern(pattern) => &**pattern,
        };
        match pattern {
            Pattern::Shading(shading) => {
                self.builder.open(1.0, Some(area))?;
                self.shade(shading)?;
            }
            Pattern::Tiling(tiling) => {
                self.builder.open(tiling.opacity, Some(area))?;
                self.tile(tiling)?;
            }
        }
        self.builder.close();
        Ok(())
    }

    fn shade(&mut self, pattern: &ShadingPattern) -> Result<()> {
        let edges = pattern.shading.clip_path.as_ref();
        self.builder.open(1.0, edges.map(|path| ArtArea::non_zero(PICTURE_FROM_DEVICE * path)))?;
        if let Some(area) = self.builder.raster_area(self.builder.visible(), "gradients")? {
            let bounds = area.bounds().scale_from_origin(UNITS_PER_MM);
            let pixels_per_unit = f64::from(area.width) / bounds.width();
            let texture = pattern.encode().render_texture(bounds, pixels_per_unit as f32);
            if let Some(bitmap) = Bitmap::from_raw(texture.width, texture.height, texture.data) {
                self.builder.bitmap(bitmap, PICTURE_FROM_DEVICE * texture.transform, false);
            }
        }
        self.builder.close();
        Ok(())
    }

    fn tile(&mut self, pattern: &TilingPattern<'a>) -> Result<()> {
        let picture_from_pattern = PICTURE_FROM_DEVICE * pattern.matrix;
        let cell = pattern.bbox.abs();
        let nodes = self.captured(picture_from_pattern.transform_rect_bbox(cell), |recorder| {
            if pattern.interpret(recorder, pattern.matrix).is_none() {
                recorder.builder.warn(RemarkCode::File, "a pattern in it cannot be read");
            }
        })?;
        let step = Vec2::new(pattern.x_step.abs().into(), pattern.y_step.abs().into());
        self.builder.tile(Tiling { nodes, cell, step, picture_from_pattern })
    }

    /// Draws a glyph, and records its text unless that has been recorded before.
    fn glyph(
        &mut self,
        placed: &PositionedGlyph<'a>,
        props: &DrawProps<'a>,
        mode: &DrawMode,
        is_repeated: bool,
    ) -> Result<()> {
        let glyph: &Glyph<'a> = placed;
        // Text has only a flat fill. With any other paint it is a shape, and its characters go unseen.
        let color = flat_color(&props.paint).filter(|_| matches!(mode, DrawMode::Fill(_)));
        let (outline, advance) = match glyph {
            Glyph::Outline(glyph) if color.is_some() => {
                (Some(glyph.outline()), glyph.advance_width())
            }
            Glyph::Outline(glyph) => {
                let path = placed.transform() * glyph.outline();
                self.shape(&path, props.transform, &props.paint, mode)?;
                (None, glyph.advance_width())
            }
            Glyph::Type3(glyph) if matches!(mode, DrawMode::Invisible) => {
                (None, glyph.advance_width())
            }
            Glyph::Type3(glyph) => {
                let draw = |recorder: &mut Self| {
                    glyph.interpret(recorder, props.transform, placed.transform(), &props.paint);
                };
                let picture_from_glyph = PICTURE_FROM_DEVICE * props.transform * placed.transform();
                let ems = Rect::new(-5.0, -5.0, 5.0, 5.0).scale_from_origin(UNITS_PER_EM);
                let visible =
                    picture_from_glyph.transform_rect_bbox(ems).union(self.builder.visible());
                let nodes = self.captured(visible, draw)?;
                let outline = color.and_then(|color| plain_outline(&nodes, color));
                if outline.is_none() {
                    draw(self);
                }
                (outline.map(|path| picture_from_glyph.inverse() * path), glyph.advance_width())
            }
        };
        if is_repeated {
            return Ok(());
        }
        self.builder.glyph(ArtGlyph {
            text: match glyph.as_unicode() {
                Some(BfString::Char(character)) => character.to_string(),
                Some(BfString::String(text)) => text,
                None => String::new(),
            },
            color: color.filter(|_| outline.is_some()).unwrap_or(Color::BLACK.faded(0.0)),
            outline: Affine::scale(1.0 / UNITS_PER_EM) * outline.unwrap_or_default(),
            advance: f64::from(advance.unwrap_or(0.0)) / UNITS_PER_EM,
            picture_from_em: (PICTURE_FROM_DEVICE * props.transform * placed.transform())
                .pre_scale(UNITS_PER_EM),
        })
    }

    fn image(&mut self, image: &Image<'a, '_>, transform: Affine) -> Result<()> {
        let (width, height) = (image.width(), image.height());
        self.builder.count_pixels(width, height)?;
        let mut decoded = None;
        let mut pattern = None;
        match image {
            Image::Raster(raster) => {
                raster.with_rgba(|colors, alpha| decoded = colored_image(colors, alpha), None);
            }
            Image::Stencil(stencil) => stencil.with_stencil(
                |shape, paint| {
                    pattern = flat_color(paint).is_none().then(|| paint.clone());
                    decoded = stencil_image(shape, flat_color(paint).unwrap_or(Color::BLACK));
                },
                None,
            ),
        }
        let Some(DecodedImage { bitmap, size, is_smoothed }) = decoded else {
            self.builder.warn(RemarkCode::File, UNREADABLE_IMAGE);
            return Ok(());
        };
        // A mask may have more pixels than the image that it belongs to.
        let added_pixels = (bitmap.width() * bitmap.height()).saturating_sub(width * height);
        self.builder.count_pixels(added_pixels, 1)?;
        let scale = (size.x / f64::from(bitmap.width()), size.y / f64::from(bitmap.height()));
        let picture_from_bitmap =
            (PICTURE_FROM_DEVICE * transform).pre_scale_non_uniform(scale.0, scale.1);
        let is_blocky = !is_smoothed && largest_scale(picture_from_bitmap) > MAX_SMOOTH_PIXEL_MM;
        let Some(pattern) = pattern else {
            self.builder.bitmap(bitmap, picture_from_bitmap, is_blocky);
            return Ok(());
        };
        let visible = self.builder.visible();
        let edges = ArtArea::of_rect(size.to_size().to_rect(), PICTURE_FROM_DEVICE * transform);
        let nodes = self.captured(visible, |recorder| {
            recorder.step(|recorder| recorder.fill(edges, &pattern))
        })?;
        let mask = self.captured(visible, |recorder| {
            recorder.builder.bitmap(bitmap, picture_from_bitmap, is_blocky)
        })?;
        self.builder.masked(&nodes, &mask, |pixel| pixel[3])
    }
}

impl<'a> Device<'a> for PageRecorder<'a> {
    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, mode: &DrawMode) {
        self.draw(props.soft_mask, props.blend_mode, |recorder| {
            recorder.shape(path, props.transform, &props.paint, mode)
        });
    }

    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        // Text that is filled and stroked comes twice, and is to be found once.
        let start = run.glyphs().first().map(|glyph| props.transform * glyph.transform());
        let is_repeated = matches!(mode, DrawMode::Stroke(_)) && start == self.last_run;
        self.last_run = start;
        self.draw(props.soft_mask.clone(), props.blend_mode, |recorder| {
            run.glyphs()
                .iter()
                .try_for_each(|glyph| recorder.glyph(glyph, &props, mode, is_repeated))
        });
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        self.draw(props.soft_mask, props.blend_mode, |recorder| {
            recorder.image(&image, props.transform)
        });
    }

    fn push_clip_path(&mut self, clip: &ClipPath) {
        let area = ArtArea { path: PICTURE_FROM_DEVICE * &clip.path, rule: fill_rule(clip.fill) };
        self.step(|recorder| recorder.builder.open(1.0, Some(area)));
    }

    fn pop_clip(&mut self) {
        self.builder.close();
    }

    fn push_transparency_group(
        &mut self,
        opacity: f32,
        mask: Option<SoftMask<'a>>,
        blend_mode: BlendMode,
        _is_isolated: bool,
        is_knockout: bool,
    ) {
        if is_knockout {
            self.builder.warn_of_blending("Knockout");
        }
        self.step(|recorder| {
            recorder.builder.open(opacity, None)?;
            recorder.start_effects(mask, blend_mode)
        });
    }

    fn pop_transparency_group(&mut self) {
        self.step(Self::end_effects);
        self.builder.close();
    }
}

/// The outline of a glyph that was drawn only as fills of the text's colour; `None` for any other.
fn plain_outline(nodes: &[ArtNode], color: Color) -> Option<BezPath> {
    match nodes {
        [] => Some(BezPath::new()),
        [ArtNode::Shape(ArtShape { area, fill, stroke: None })]
            if *fill == Some(color) && area.rule == FillRule::NonZero =>
        {
            Some(area.path.clone())
        }
        _ => None,
    }
}

/// The pen for a line, in the line's space; `None` if the line is not one that the file draws.
fn pen(line: &StrokeProps, picture_from_local: Affine) -> Option<kurbo::Stroke> {
    let scale = largest_scale(picture_from_local);
    let width = f64::from(line.line_width).abs();
    // The interpreter turns a fill that has no area into a bevelled line, one unit wide.
    let is_empty_fill =
        line.line_join == Join::Bevel && (width * scale * UNITS_PER_MM - 1.0).abs() < 1e-4;
    if is_empty_fill || !scale.is_normal() {
        return None;
    }
    let dashes = line.dash_array.iter().map(|&length| f64::from(length));
    let pen = kurbo::Stroke::new(if width > 0.0 { width } else { HAIRLINE_MM / scale })
        .with_join(line.line_join)
        .with_caps(line.line_cap)
        .with_miter_limit(line.miter_limit.into())
        .with_dashes(line.dash_offset.into(), dashes);
    Some(pen)
}

/// The length of the longer of a transform's axes.
fn largest_scale(transform: Affine) -> f64 {
    let [a, b, c, d, ..] = transform.as_coeffs();
    a.hypot(b).max(c.hypot(d))
}

fn fill_rule(rule: hayro_interpret::FillRule) -> FillRule {
    match rule {
        hayro_interpret::FillRule::NonZero => FillRule::NonZero,
        hayro_interpret::FillRule::EvenOdd => FillRule::EvenOdd,
    }
}

fn flat_color(paint: &Paint<'_>) -> Option<Color> {
    match paint {
        Paint::Color(color) => Some(Color::from_channels(color.to_rgba().to_rgba8())),
        Paint::Pattern(_) => None,
    }
}

struct DecodedImage {
    bitmap: Bitmap,
    /// The size that the bitmap covers, in the pixels that the file declares.
    size: Vec2,
    /// Whether the file asks for the pixels to be interpolated.
    is_smoothed: bool,
}

fn covered_size(width: u32, height: u32, (x_scale, y_scale): (f32, f32)) -> Vec2 {
    Vec2::new(f64::from(width) * f64::from(x_scale), f64::from(height) * f64::from(y_scale))
}

/// Joins an image's colours and its mask, at the finer of their resolutions.
fn colored_image(colors: ImageData, alpha: Option<LumaData>) -> Option<DecodedImage> {
    let (width, height) = (colors.width(), colors.height());
    let size = covered_size(width, height, colors.scale_factors());
    let is_smoothed = colors.interpolate();
    let image: DynamicImage = match colors {
        ImageData::Rgb(rgb) => RgbImage::from_raw(width, height, rgb.data)?.into(),
        ImageData::Luma(gray) => GrayImage::from_raw(width, height, gray.data)?.into(),
    };
    let mut bitmap = image.into_rgba8();
    if let Some(alpha) = alpha {
        let mut alpha = GrayImage::from_raw(alpha.width, alpha.height, alpha.data)?;
        let filter = if is_smoothed { FilterType::Triangle } else { FilterType::Nearest };
        if alpha.len() > bitmap.len() / 4 {
            bitmap = imageops::resize(&bitmap, alpha.width(), alpha.height(), filter);
        } else if alpha.dimensions() != bitmap.dimensions() {
            alpha = imageops::resize(&alpha, width, height, filter);
        }
        bitmap.pixels_mut().zip(alpha.iter()).for_each(|(pixel, &level)| pixel[3] = level);
    }
    (!bitmap.is_empty()).then_some(DecodedImage { bitmap, size, is_smoothed })
}

/// An image of one colour, which shows where a stencil lets it.
fn stencil_image(shape: LumaData, color: Color) -> Option<DecodedImage> {
    let pixels =
        shape.data.iter().flat_map(|&level| color.faded(f64::from(level) / 255.0).channels());
    let bitmap = Bitmap::from_raw(shape.width, shape.height, pixels.collect())?;
    let size = covered_size(shape.width, shape.height, shape.scale_factors);
    (!bitmap.is_empty()).then_some(DecodedImage { bitmap, size, is_smoothed: shape.interpolate })
}
