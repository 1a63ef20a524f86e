//! A display list to each file type. Nothing here knows about brains.
//!
//! A file is written beside its destination and renamed into place, so a failure leaves an earlier
//! output as it was.

pub(crate) mod contact_sheet;
mod flat_image;
mod font_subset;
mod pdf;
mod png;
mod raster;
mod svg;

use std::io::{self, BufWriter, Write};
use std::path::Path;

pub(crate) use pdf::Book;
pub(crate) use raster::{Screen, Tile};

use crate::diagnostic::{Error, Result, bail};
use crate::render::DisplayList;
use crate::render::pixels::demultiplied;

/// A file type that a figure can be exported as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Pixels, with the dpi recorded, and with alpha if the page is not opaque.
    Png,
    /// Real text with embedded fonts, and vector lines.
    Pdf,
    /// Likewise.
    Svg,
}

impl Format {
    pub(crate) const EXTENSIONS: [(&str, Self); 3] =
        [("png", Self::Png), ("pdf", Self::Pdf), ("svg", Self::Svg)];

    /// The format that a path's extension names, in any letter case.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::EXTENSIONS
            .into_iter()
            .find(|(known, _)| extension.eq_ignore_ascii_case(known))
            .map(|(_, format)| format)
    }
}

impl DisplayList {
    /// Writes a file in the format that its extension names, making its folder if need be.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let Some(format) = Format::of(path) else {
            bail!("{} does not end in .png, .pdf or .svg", path.display());
        };
        write_atomically(path, |file| self.write(format, file))
    }

    /// Writes the figure in a format.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Png => png::write(self, out),
            Format::Pdf => pdf::write(self, out),
            Format::Svg => svg::write(self, out),
        }
    }

    /// The pixels that a PNG would hold.
    pub fn to_image(&self) -> image::RgbaImage {
        let scene = raster::Scene::new(self);
        let mut image = image::RgbaImage::new(self.pixel_counts[0], self.pixel_counts[1]);
        scene.paint_into(&mut image, |pixel| demultiplied(pixel).channels());
        image
    }
}

/// Makes a file whole or not at all. One that exists keeps its permissions, and a link its target.
pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let attempt = || -> io::Result<()> {
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let earlier = path.metadata().ok();
        if earlier.as_ref().is_some_and(|about| !about.is_file()) {
            return Err(io::Error::other("it is not an ordinary file"));
        }
        std::fs::create_dir_all(folder)?;
        // Opened by hand, the file gets the usual permissions rather than a temporary file's.
        let mut draft = tempfile::Builder::new()
            .prefix(".voxfig-")
            .make_in(folder, |draft| std::fs::File::create_new(draft))?;
        if let Some(about) = earlier {
            draft.as_file().set_permissions(about.permissions())?;
        }
        let mut buffered = BufWriter::new(draft.as_file_mut());
        write(&mut buffered)?;
        buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
        draft.persist(&path).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|error| Error::io("write", path, &error))
}
