//! One HTML page with a small picture of every figure, for looking through a cohort. It needs no
//! other file, and has no script.

use std::io::{self, Write};

use base64::Engine;
use image::codecs::jpeg::JpegEncoder;

use super::svg::escaped;
use crate::data::Color;
use crate::display::DisplayList;

/// The length of a thumbnail's longer side, in pixels.
pub(crate) const THUMBNAIL_PIXELS: f64 = 900.0;

const STYLE: &str = "body{margin:16px;font:14px system-ui,sans-serif;color-scheme:light dark;background:Canvas;color:CanvasText}\
main{display:grid;grid-template-columns:repeat(auto-fill,minmax(420px,1fr));gap:16px;align-items:start}\
figure{margin:0}img{display:block;width:100%}figcaption{padding:4px 0;overflow-wrap:anywhere}\
p{margin:2px 0}.warning{color:#b86e00}.failed{color:#d02b2b}.missing{border:1px solid #d02b2b;padding:12px}";

/// Encodes a figure as a JPEG thumbnail, on white.
pub(crate) fn thumbnail(list: &DisplayList) -> io::Result<Vec<u8>> {
    let image = list.to_image();
    let on_white = image::RgbImage::from_fn(image.width(), image.height(), |x, y| {
        Color::from_channels(image[(x, y)].0).over(Color::WHITE).rgb.into()
    });
    let mut bytes = Vec::new();
    JpegEncoder::new_with_quality(&mut bytes, 85)
        .encode_image(&on_white)
        .map_err(io::Error::other)?;
    Ok(bytes)
}

/// Writes the part of the page that comes before the first entry.
pub(crate) fn write_start(out: &mut dyn Write, title: &str) -> io::Result<()> {
    let title = escaped(title);
    writeln!(
        out,
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"/><title>{title}</title><style>{STYLE}</style></head>"
    )?;
    writeln!(out, "<body><h1>{title}</h1><main>")
}

/// Writes one figure's entry: its JPEG thumbnail or the reason why it failed, and its warnings.
pub(crate) fn write_entry(
    out: &mut dyn Write,
    name: &str,
    thumbnail: Result<&[u8], &str>,
    warnings: &[&str],
) -> io::Result<()> {
    let name = escaped(name);
    match thumbnail {
        Ok(jpeg) => {
            let data = base64::engine::general_purpose::STANDARD.encode(jpeg);
            write!(
                out,
                "<figure><img alt=\"{name}\" src=\"data:image/jpeg;base64,{data}\"/><figcaption><b>{name}</b>"
            )?;
        }
        Err(cause) => write!(
            out,
            "<figure class=\"missing\"><figcaption><b>{name}</b><p class=\"failed\">{}</p>",
            escaped(cause)
        )?,
    }
    for warning in warnings {
        write!(out, "<p class=\"warning\">{}</p>", escaped(warning))?;
    }
    writeln!(out, "</figcaption></figure>")
}

/// Writes the part of the page that comes after the last entry.
pub(crate) fn write_end(out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "</main></body></html>")
}
