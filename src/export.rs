//! Writes a display list as each file type. Nothing here knows about brains.
//!
//! A file takes its place only when it is whole, so a failure leaves an earlier output as it was.

mod atomic_file;
pub(crate) mod contact_sheet;
mod csv;
mod embedded_image;
mod font_subset;
pub(crate) mod html;
mod movie;
mod pdf;
mod png;
mod raster;
mod svg;
mod tiff;

use std::io::{self, Write};
use std::path::Path;

pub(crate) use atomic_file::{check_replaceable, write_atomically};
pub(crate) use movie::MovieWriter;
pub(crate) use pdf::PdfBook;
pub(crate) use raster::{Screen, Tile};

use crate::diagnostic::{Error, Result, alternatives};
use crate::display::DisplayList;
use crate::display::pixels::demultiplied;

/// A file type that a figure can be exported as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A bitmap, with the dpi recorded, and with alpha if the page is not opaque.
    Png,
    /// A PDF document, with real text in embedded fonts, and vector lines.
    Pdf,
    /// An SVG drawing, with real text in embedded fonts, and vector lines.
    Svg,
    /// A bitmap with the same pixels as a PNG, compressed with LZW.
    Tiff,
    /// A movie in 255 colours.
    Gif,
    /// A movie with every colour exact, and with alpha.
    Apng,
    /// A movie for talks and journals, written by the `ffmpeg` program.
    Mp4,
    /// The rows of the figure's tables.
    Csv,
    /// One web page, in which a reader moves the cursor, reads values and plays the animation.
    Html,
}

impl Format {
    /// Each file extension, without its dot, and the format that it names.
    pub(crate) const EXTENSIONS: [(&str, Self); 10] = [
        ("png", Self::Png),
        ("pdf", Self::Pdf),
        ("svg", Self::Svg),
        ("tif", Self::Tiff),
        ("tiff", Self::Tiff),
        ("gif", Self::Gif),
        ("apng", Self::Apng),
        ("mp4", Self::Mp4),
        ("csv", Self::Csv),
        ("html", Self::Html),
    ];

    /// The format that a path's extension names, in any letter case.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::EXTENSIONS
            .into_iter()
            .find(|(known, _)| extension.eq_ignore_ascii_case(known))
            .map(|(_, format)| format)
    }

    /// The format that a path's extension names, or an error that lists the known extensions.
    pub(crate) fn require(path: &Path) -> Result<Self> {
        let unknown =
            || Error::new(format!("{} does not end in {}", path.display(), Self::listed()));
        Self::of(path).ok_or_else(unknown)
    }

    /// All the extensions as a phrase for a message: ".png, .pdf, … or .html".
    pub(crate) fn listed() -> String {
        alternatives(&Self::EXTENSIONS.map(|(extension, _)| format!(".{extension}")))
    }

    pub(crate) fn is_movie(self) -> bool {
        matches!(self, Self::Gif | Self::Apng | Self::Mp4)
    }

    /// Whether a file of this format can have the figure's script embedded in it.
    pub(crate) fn carries_script(self) -> bool {
        matches!(self, Self::Png | Self::Apng | Self::Pdf | Self::Svg)
    }
}

impl DisplayList {
    /// Writes a file in the format that its extension names, making its folder if need be. It
    /// refuses to replace a read-only file, or one that the figure was made from.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let format = Format::require(path)?;
        self.inputs.check_output(path)?;
        write_atomically(path, |file| self.write(format, file))
    }

    /// Writes the figure in a format. A movie or a web page needs [`Figure::export`](crate::Figure::export).
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        self.write_with(format, None, out)
    }

    /// Writes the figure in a format, and embeds `script` if the format can carry one.
    pub(crate) fn write_with(
        &self,
        format: Format,
        script: Option<&str>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match format {
            Format::Png => png::write(self, script, out),
            Format::Pdf => pdf::write(self, script, out),
            Format::Svg => svg::write(self, script, out),
            Format::Csv => csv::write(self, out),
            Format::Tiff => tiff::write(self, out),
            Format::Html => {
                Err(io::Error::other("a display list cannot be explored, so it makes no web page"))
            }
            Format::Gif | Format::Apng | Format::Mp4 => {
                Err(io::Error::other("a display list is one frame, so it makes no movie"))
            }
        }
    }

    /// Paints the figure into an image, with the pixels that a PNG of it would hold.
    pub fn to_image(&self) -> image::RgbaImage {
        let rasterizer = raster::Rasterizer::new(self);
        let mut image = image::RgbaImage::new(self.pixel_counts[0], self.pixel_counts[1]);
        rasterizer.paint_into(&mut image, |pixel| demultiplied(pixel).channels());
        image
    }
}
