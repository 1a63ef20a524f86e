//! Writes SVG, with real text in embedded fonts, vector lines, and PNG images. One unit is a
//! millimetre.

use std::fmt;
use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use glam::DAffine2;
use image::codecs::png::FilterType;

use super::embedded_image::{
    flatten, is_opaque, png_data_url, with_fewest_channels, with_sharp_blocks,
};
use super::font_subset;
use super::html::{content_id, images};
use crate::data::Color;
use crate::display::{
    Cap, DisplayList, FillRule, Item, ItemGroup, Path, Segment, Shape, Stroke, TextLine,
};
use crate::formats::Bitmap;
use crate::formats::embedded_script::SVG_NAMESPACE;
use crate::space::MM_PER_POINT;
use crate::typeset::{Font, Run};

/// The attributes that make an image's pixels squares, for drawing programs and for browsers.
const BLOCKY: &str = r#" image-rendering="optimizeSpeed" style="image-rendering:pixelated""#;

pub(super) fn write(
    list: &DisplayList,
    script: Option<&str>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let [width, height] = list.size_mm.to_array().map(SvgNumber);
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}mm" height="{height}mm" viewBox="0 0 {width} {height}">"#
    )?;
    if let Some(script) = script {
        let text: String = script.lines().map(|line| escaped(line) + "\n").collect();
        writeln!(out, r#"<metadata><figure xmlns="{SVG_NAMESPACE}">{text}</figure></metadata>"#)?;
    }
    let mut runs = Vec::new();
    gather_runs(&list.items, &mut runs);
    write_fonts(&runs, out)?;
    if list.background.alpha > 0 {
        writeln!(
            out,
            r#"<rect width="{width}" height="{height}"{}/>"#,
            paint("fill", Some(list.background))
        )?;
    }
    SvgWriter { out, pixels_per_mm: list.pixels_per_mm(), clip_count: 0, is_inline: false }
        .items(&list.items)?;
    writeln!(out, "</svg>")
}

/// The elements that draw items inside a web page's `svg`. The same items always give the same
/// text.
pub(super) fn inline(items: &[Item], pixels_per_mm: f64) -> io::Result<String> {
    let mut out = Vec::new();
    SvgWriter { out: &mut out, pixels_per_mm, clip_count: 0, is_inline: true }.items(items)?;
    String::from_utf8(out).map_err(io::Error::other)
}

/// Appends every run of text that is seen in `items`, at any depth, to `runs`.
pub(super) fn gather_runs<'a>(items: &'a [Item], runs: &mut Vec<&'a Run>) {
    for item in items {
        match item {
            Item::Group(group) => gather_runs(&group.items, runs),
            Item::Text(line) if line.outlines.is_none() => runs.extend(&line.runs),
            _ => {}
        }
    }
}

/// Writes a `style` element that embeds the fonts of these runs.
pub(super) fn write_fonts(runs: &[&Run], out: &mut dyn Write) -> io::Result<()> {
    let mut by_font: Vec<Vec<&Run>> = Vec::new();
    for &run in runs {
        match by_font.iter_mut().find(|runs| runs[0].font == run.font) {
            Some(runs) => runs.push(run),
            None => by_font.push(vec![run]),
        }
    }
    writeln!(out, "<style>")?;
    for runs in by_font {
        let [family, weight, style] = css_font(runs[0].font);
        let file = BASE64.encode(font_subset::for_runs(runs[0].font, &runs));
        writeln!(
            out,
            "@font-face {{ font-family: {family}; font-weight: {weight}; font-style: \
             {style}; src: url(data:font/ttf;base64,{file}); }}"
        )?;
    }
    writeln!(
        out,
        "text {{ white-space: pre; font-variant-ligatures: none; text-rendering: \
         geometricPrecision; }}"
    )?;
    writeln!(out, "</style>")
}

/// A font's quoted family, its weight and its style.
fn css_font(font: &Font) -> [String; 3] {
    let escape = |c: char| {
        if c.is_alphanumeric() || c == ' ' || c == '-' {
            c.into()
        } else {
            format!("\\{:06x}", u32::from(c))
        }
    };
    [
        format!("'{}'", font.family.chars().map(escape).collect::<String>()),
        if font.is_bold { "bold" } else { "normal" }.into(),
        if font.is_italic { "italic" } else { "normal" }.into(),
    ]
}

struct SvgWriter<'a> {
    out: &'a mut dyn Write,
    pixels_per_mm: f64,
    clip_count: usize,
    /// Whether the SVG is part of a web page, where ids are shared with every other fragment and
    /// images must be small.
    is_inline: bool,
}

impl SvgWriter<'_> {
    fn items(&mut self, items: &[Item]) -> io::Result<()> {
        items.iter().try_for_each(|item| match item {
            Item::Group(group) => self.group(group),
            Item::Shape(shape) => self.shape(shape),
            Item::Text(line) => self.line(line),
            Item::Image(image) => {
                let (bitmap, page_from_bitmap) = flatten(image, self.pixels_per_mm);
                self.bitmap(bitmap, page_from_bitmap, false)
            }
            // Browsers keep blocks sharp by themselves.
            Item::Picture(picture) if self.is_inline => self.bitmap(
                Bitmap::clone(&picture.bitmap),
                picture.page_from_bitmap,
                picture.is_blocky,
            ),
            Item::Picture(picture) => {
                let (bitmap, page_from_bitmap) = with_sharp_blocks(picture, self.pixels_per_mm);
                self.bitmap(bitmap, page_from_bitmap, picture.is_blocky)
            }
        })
    }

    fn group(&mut self, group: &ItemGroup) -> io::Result<()> {
        let mut attributes = String::new();
        if let Some(name) = &group.name {
            let key = if self.is_inline { "data-id" } else { "id" };
            attributes += &format!(r#" {key}="{}""#, escaped(name));
        }
        if group.opacity < 1.0 {
            attributes += &format!(r#" opacity="{}""#, SvgNumber(group.opacity.into()));
        }
        if let Some(clip) = &group.clip {
            self.clip_count += 1;
            let data = path_data(clip);
            let rule = rule("clip-rule", group.clip_rule);
            let id = if self.is_inline {
                content_id(&format!("{data}{rule}"))
            } else {
                format!("voxfig-clip-{}", self.clip_count)
            };
            writeln!(self.out, r#"<clipPath id="{id}"><path d="{data}"{rule}/></clipPath>"#)?;
            attributes += &format!(r#" clip-path="url(#{id})""#);
        }
        writeln!(self.out, "<g{attributes}>")?;
        self.items(&group.items)?;
        writeln!(self.out, "</g>")
    }

    fn shape(&mut self, Shape { path, fill, fill_rule, stroke }: &Shape) -> io::Result<()> {
        if path.0.is_empty() {
            return Ok(());
        }
        write!(
            self.out,
            r#"<path d="{}"{}{}"#,
            path_data(path),
            paint("fill", *fill),
            rule("fill-rule", *fill_rule)
        )?;
        if let Some(stroke) = stroke {
            self.stroke(stroke)?;
        }
        writeln!(self.out, "/>")
    }

    /// Writes the attributes of a stroke.
    fn stroke(&mut self, stroke: &Stroke) -> io::Result<()> {
        write!(
            self.out,
            r#"{} stroke-width="{}""#,
            paint("stroke", Some(stroke.color)),
            SvgNumber(stroke.width_mm)
        )?;
        if stroke.is_rounded {
            write!(self.out, r#" stroke-linejoin="round""#)?;
        } else if stroke.mitre_limit != Stroke::USUAL_MITRE_LIMIT {
            write!(self.out, r#" stroke-miterlimit="{}""#, SvgNumber(stroke.mitre_limit))?;
        }
        match stroke.cap {
            Cap::Butt => {}
            Cap::Round => write!(self.out, r#" stroke-linecap="round""#)?,
            Cap::Square => write!(self.out, r#" stroke-linecap="square""#)?,
        }
        if !stroke.dashes_mm.is_empty() {
            write!(
                self.out,
                r#" stroke-dasharray="{}""#,
                spaced(stroke.dashes_mm.iter().copied())
            )?;
        }
        if stroke.dash_offset_mm != 0.0 {
            write!(self.out, r#" stroke-dashoffset="{}""#, SvgNumber(stroke.dash_offset_mm))?;
        }
        Ok(())
    }

    /// Writes a line as one element, so that it can be edited as one, and so that its runs cannot
    /// collide in a program that ignores embedded fonts. If any run reads from right to left, each
    /// run is an element of its own.
    fn line(&mut self, line: &TextLine) -> io::Result<()> {
        if let Some(outlines) = &line.outlines {
            self.items(&[Item::filled(outlines.clone(), line.color)])?;
            if !line.is_legible() {
                return Ok(());
            }
        }
        let is_reordered = line.runs.iter().any(|run| run.is_right_to_left);
        line.runs
            .chunks(if is_reordered { 1 } else { line.runs.len() })
            .try_for_each(|runs| self.text(line, runs))
    }

    /// Writes runs as one `text` element. It is set in points and scaled down, since some programs
    /// round a font size of two units badly.
    fn text(&mut self, line: &TextLine, runs: &[Run]) -> io::Result<()> {
        let font = |run: &Run| {
            let [family, weight, style] = css_font(run.font);
            let size = SvgNumber(run.size_mm / MM_PER_POINT);
            format!(
                r#"font-family="{family}, Arial, sans-serif" font-weight="{weight}" font-style="{style}" font-size="{size}""#
            )
        };
        let transform =
            matrix(line.page_from_run(&runs[0]) * DAffine2::from_scale([MM_PER_POINT; 2].into()));
        let first_font = font(&runs[0]);
        let first_text = escaped(&runs[0].text);
        let color = if line.outlines.is_some() { line.color.faded(0.0) } else { line.color };
        let fill = paint("fill", Some(color));
        write!(
            self.out,
            r#"<text transform="{transform}" {first_font}{fill} xml:space="preserve">{first_text}"#
        )?;
        for (previous, run) in runs.iter().zip(&runs[1..]) {
            let baseline_shift = SvgNumber((run.origin.y - previous.origin.y) / MM_PER_POINT);
            write!(
                self.out,
                r#"<tspan {} dy="{baseline_shift}">{}</tspan>"#,
                font(run),
                escaped(&run.text)
            )?;
        }
        writeln!(self.out, "</text>")
    }

    fn bitmap(
        &mut self,
        bitmap: Bitmap,
        page_from_bitmap: DAffine2,
        is_blocky: bool,
    ) -> io::Result<()> {
        let (width, height) = bitmap.dimensions();
        let transform = matrix(page_from_bitmap);
        if self.is_inline {
            let elements = images::elements(bitmap, is_blocky).map_err(io::Error::other)?;
            return writeln!(self.out, r#"<g transform="{transform}">{elements}</g>"#);
        }
        let has_alpha = !is_opaque(&bitmap);
        let url = png_data_url(&with_fewest_channels(bitmap, false, has_alpha), 3, FilterType::Up)
            .map_err(io::Error::other)?;
        let rendering = if is_blocky { BLOCKY } else { "" };
        writeln!(
            self.out,
            r#"<image width="{width}" height="{height}" transform="{transform}"{rendering} xlink:href="{url}"/>"#
        )
    }
}

/// A number that prints rounded to a ten-thousandth, which for a length is a tenth of a micrometre.
#[derive(Clone, Copy)]
pub(super) struct SvgNumber(pub f64);

impl fmt::Display for SvgNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding zero turns −0 into 0.
        write!(f, "{}", (self.0 * 1e4).round() / 1e4 + 0.0)
    }
}

fn spaced(numbers: impl IntoIterator<Item = f64>) -> String {
    numbers.into_iter().map(|number| SvgNumber(number).to_string()).collect::<Vec<_>>().join(" ")
}

fn matrix(transform: DAffine2) -> String {
    let [a, b, c, d] =
        transform.matrix2.to_cols_array().map(|factor| (factor * 1e9).round() / 1e9 + 0.0);
    format!("matrix({a} {b} {c} {d} {})", spaced(transform.translation.to_array()))
}

fn path_data(path: &Path) -> String {
    let command = |segment: &Segment| match segment {
        Segment::Move(point) => format!("M{}", spaced(point.to_array())),
        Segment::Line(point) => format!("L{}", spaced(point.to_array())),
        Segment::Curve(points) => {
            format!("C{}", spaced(points.iter().flat_map(|point| point.to_array())))
        }
        Segment::Close => "Z".into(),
    };
    path.0.iter().map(command).collect()
}

/// The attribute that gives `property` a fill rule, with a space before it; nothing for the default.
fn rule(property: &str, rule: FillRule) -> String {
    match rule {
        FillRule::NonZero => String::new(),
        FillRule::EvenOdd => format!(r#" {property}="evenodd""#),
    }
}

/// The attributes that give `property` a colour, each with a space before it.
fn paint(property: &str, color: Option<Color>) -> String {
    let Some(color @ Color { rgb: [red, green, blue], alpha }) = color else {
        return format!(r#" {property}="none""#);
    };
    let mut attributes = format!(r##" {property}="#{red:02x}{green:02x}{blue:02x}""##);
    if alpha < 255 {
        attributes += &format!(r#" {property}-opacity="{}""#, SvgNumber(color.opacity().into()));
    }
    attributes
}

/// Escapes text for an element or an attribute. Characters that XML forbids are replaced.
pub(super) fn escaped(text: &str) -> String {
    let escape = |character: char| match character {
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '"' => "&quot;".into(),
        '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => "\u{fffd}".into(),
        _ => character.to_string(),
    };
    text.chars().map(escape).collect()
}
