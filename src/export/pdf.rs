//! Writes PDF, with real text in embedded font subsets, vector lines, and lossless images.

use std::io::{self, Write};

use glam::{DAffine2, DVec2};
use krilla::color::rgb;
use krilla::destination::XyzDestination;
use krilla::embed::{AssociationKind, EmbeddedFile, MimeType};
use krilla::geom::{PathBuilder, Point, Size, Transform};
use krilla::metadata::Metadata;
use krilla::num::NormalizedF32;
use krilla::outline::{Outline, OutlineNode};
use krilla::page::PageSettings;
use krilla::paint::{Fill, FillRule, LineCap, LineJoin, StrokeDash};
use krilla::surface::Surface;
use krilla::text::{GlyphId, KrillaGlyph};

use super::embedded_image::{flatten, with_sharp_blocks};
use crate::data::Color;
use crate::display::{self, Cap, DisplayList, Item, Path, Segment, Stroke, TextLine};
use crate::formats::Bitmap;
use crate::formats::embedded_script::PDF_ATTACHMENT;
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{Font, Run};

pub(super) fn write(
    list: &DisplayList,
    script: Option<&str>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut book = PdfBook::default();
    book.add_page(list)?;
    if let Some(script) = script {
        book.document.embed_file(EmbeddedFile {
            path: PDF_ATTACHMENT.into(),
            mime_type: MimeType::new("text/plain"),
            description: Some("The voxfig script of this figure".into()),
            association_kind: AssociationKind::Source,
            data: script.as_bytes().to_vec().into(),
            modification_date: None,
            compress: None,
            location: None,
        });
    }
    book.finish(out)
}

/// A PDF of any number of pages, which share their fonts.
#[derive(Default)]
pub(crate) struct PdfBook {
    document: krilla::Document,
    fonts: Vec<(&'static Font, krilla::text::Font)>,
    /// The title of each page's bookmark.
    titles: Vec<String>,
}

impl PdfBook {
    /// Adds a page, with a bookmark of this title.
    pub fn add(&mut self, list: &DisplayList, title: &str) -> io::Result<()> {
        self.titles.push(title.to_owned());
        self.add_page(list)
    }

    pub fn finish(mut self, out: &mut dyn Write) -> io::Result<()> {
        self.document
            .set_metadata(Metadata::new().creator(format!("voxfig {}", env!("CARGO_PKG_VERSION"))));
        if !self.titles.is_empty() {
            let mut outline = Outline::new();
            for (index, title) in self.titles.into_iter().enumerate() {
                outline.push_child(OutlineNode::new(
                    title,
                    XyzDestination::new(index, Point::from_xy(0.0, 0.0)),
                ));
            }
            self.document.set_outline(outline);
        }
        out.write_all(
            &self.document.finish().map_err(|error| io::Error::other(format!("{error:?}")))?,
        )
    }

    fn add_page(&mut self, list: &DisplayList) -> io::Result<()> {
        let [width, height] = points(list.size_mm);
        let settings = PageSettings::from_wh(width, height)
            .ok_or_else(|| io::Error::other("the page is empty"))?;
        let mut page = self.document.start_page_with(settings);
        let mut writer = PdfPageWriter {
            surface: page.surface(),
            pixels_per_mm: list.pixels_per_mm(),
            fonts: &mut self.fonts,
        };
        if list.background.alpha > 0 {
            // A viewer rounds the page up to whole pixels, and would leave a white line along its edge.
            writer.item(&Item::filled(
                Path::through(Rect::new(DVec2::ZERO, list.size_mm).grown(1.0).corners(), true),
                list.background,
            ))?;
        }
        writer.items(&list.items)?;
        drop(writer);
        page.finish();
        Ok(())
    }
}

/// Draws items on one page. Everything is written in points, unscaled, so that a preflight checker
/// reads true type sizes and line widths.
struct PdfPageWriter<'a> {
    surface: Surface<'a>,
    pixels_per_mm: f64,
    fonts: &'a mut Vec<(&'static Font, krilla::text::Font)>,
}

impl PdfPageWriter<'_> {
    fn items(&mut self, items: &[Item]) -> io::Result<()> {
        items.iter().try_for_each(|item| self.item(item))
    }

    fn item(&mut self, item: &Item) -> io::Result<()> {
        match item {
            Item::Group(group) => {
                let clip = group.clip.as_ref().and_then(path);
                let opacity =
                    if group.opacity < 1.0 { NormalizedF32::new(group.opacity) } else { None };
                if let Some(clip) = &clip {
                    self.surface.push_clip_path(clip, &fill_rule(group.clip_rule));
                }
                if let Some(opacity) = opacity {
                    self.surface.push_opacity(opacity);
                }
                // What was pushed must be popped even after an error.
                let outcome = self.items(&group.items);
                if opacity.is_some() {
                    self.surface.pop();
                }
                if clip.is_some() {
                    self.surface.pop();
                }
                outcome?;
            }
            Item::Shape(shape) => {
                // With neither a fill nor a stroke, krilla would fill the path in black.
                let is_painted = shape.fill.is_some() || shape.stroke.is_some();
                if is_painted && let Some(path) = path(&shape.path) {
                    let rule = fill_rule(shape.fill_rule);
                    self.surface.set_fill(shape.fill.map(|color| Fill { rule, ..fill(color) }));
                    self.surface.set_stroke(shape.stroke.as_ref().map(stroke));
                    self.surface.draw_path(&path);
                }
            }
            Item::Text(line) => self.line(line)?,
            Item::Image(image) => {
                let (bitmap, page_from_bitmap) = flatten(image, self.pixels_per_mm);
                self.bitmap(bitmap, page_from_bitmap);
            }
            Item::Picture(picture) => {
                let (bitmap, page_from_bitmap) = with_sharp_blocks(picture, self.pixels_per_mm);
                self.bitmap(bitmap, page_from_bitmap);
            }
        }
        Ok(())
    }

    fn line(&mut self, line: &TextLine) -> io::Result<()> {
        let mut color = line.color;
        if let Some(outlines) = &line.outlines {
            self.item(&Item::filled(outlines.clone(), color))?;
            if !line.is_legible() {
                return Ok(());
            }
            color.alpha = 0;
        }
        line.runs.iter().try_for_each(|run| self.text(line, run, color))
    }

    fn text(&mut self, line: &TextLine, run: &Run, color: Color) -> io::Result<()> {
        let font = self.font(run.font)?;
        let glyphs: Vec<KrillaGlyph> = (run.glyphs.iter())
            .map(|glyph| {
                let id = GlyphId::new(glyph.id.into());
                let [x, y] = glyph.offset;
                KrillaGlyph::new(id, glyph.advance, x, y, 0.0, glyph.cluster.clone(), None)
            })
            .collect();
        self.surface.set_fill(Some(fill(color)));
        self.surface.set_stroke(None);
        self.surface.push_transform(&transform(
            line.page_from_run(run) * DAffine2::from_scale(DVec2::splat(MM_PER_POINT)),
        ));
        let size_pt = (run.size_mm / MM_PER_POINT) as f32;
        self.surface.draw_glyphs(
            Point::from_xy(0.0, 0.0),
            &glyphs,
            font,
            &run.text,
            size_pt,
            false,
        );
        self.surface.pop();
        Ok(())
    }

    /// The document's copy of a font, which is made when the font is first used.
    fn font(&mut self, font: &'static Font) -> io::Result<krilla::text::Font> {
        if let Some((_, embedded)) = self.fonts.iter().find(|(known, _)| *known == font) {
            return Ok(embedded.clone());
        }
        let embedded = krilla::text::Font::new(font.file.into(), font.face_index);
        let embedded = embedded.ok_or_else(|| {
            io::Error::other(format!("the font {} cannot be embedded", font.family))
        })?;
        self.fonts.push((font, embedded.clone()));
        Ok(embedded)
    }

    fn bitmap(&mut self, bitmap: Bitmap, page_from_bitmap: DAffine2) {
        let (width, height) = bitmap.dimensions();
        let Some(size) = Size::from_wh(width as f32, height as f32) else { return };
        self.surface.push_transform(&transform(page_from_bitmap));
        self.surface
            .draw_image(krilla::image::Image::from_rgba8(bitmap.into_raw(), width, height), size);
        self.surface.pop();
    }
}

fn points(mm: DVec2) -> [f32; 2] {
    (mm / MM_PER_POINT).to_array().map(|pt| pt as f32)
}

/// Converts a transform into the page's millimetres to one into its points.
fn transform(page_from_local: DAffine2) -> Transform {
    let [[a, b], [c, d], [x, y]] =
        page_from_local.to_cols_array_2d().map(|column| points(column.into()));
    Transform::from_row(a, b, c, d, x, y)
}

fn path(path: &Path) -> Option<krilla::geom::Path> {
    let mut builder = PathBuilder::new();
    for segment in &path.0 {
        match *segment {
            Segment::Move(point) => builder.move_to(points(point)[0], points(point)[1]),
            Segment::Line(point) => builder.line_to(points(point)[0], points(point)[1]),
            Segment::Curve(curve) => {
                let [[x1, y1], [x2, y2], [x, y]] = curve.map(points);
                builder.cubic_to(x1, y1, x2, y2, x, y);
            }
            Segment::Close => builder.close(),
        }
    }
    builder.finish()
}

fn fill(color: Color) -> Fill {
    let [red, green, blue] = color.rgb;
    let opacity = NormalizedF32::new(color.opacity()).unwrap_or(NormalizedF32::ONE);
    Fill { paint: rgb::Color::new(red, green, blue).into(), opacity, rule: FillRule::NonZero }
}

fn fill_rule(rule: display::FillRule) -> FillRule {
    match rule {
        display::FillRule::NonZero => FillRule::NonZero,
        display::FillRule::EvenOdd => FillRule::EvenOdd,
    }
}

fn stroke(stroke: &Stroke) -> krilla::paint::Stroke {
    let Fill { paint, opacity, .. } = fill(stroke.color);
    let array: Vec<f32> = stroke.dashes_mm.iter().map(|mm| (mm / MM_PER_POINT) as f32).collect();
    krilla::paint::Stroke {
        paint,
        opacity,
        width: (stroke.width_mm / MM_PER_POINT) as f32,
        miter_limit: stroke.mitre_limit as f32,
        line_cap: match stroke.cap {
            Cap::Butt => LineCap::Butt,
            Cap::Round => LineCap::Round,
            Cap::Square => LineCap::Square,
        },
        line_join: if stroke.is_rounded { LineJoin::Round } else { LineJoin::Miter },
        dash: (!array.is_empty())
            .then_some(StrokeDash { array, offset: (stroke.dash_offset_mm / MM_PER_POINT) as f32 }),
    }
}
