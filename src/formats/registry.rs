//! Recognises a file's format, and hands the file to the reader of volumes, meshes or tractograms.

use std::path::Path;

use super::stream::Stream;
use super::{ReadOptions, ReadRequest, cifti, meshes, nifti, surface_set, tracts, volumes};
use crate::data::Dataset;
use crate::diagnostic::{Error, ErrorKind, Result, bail};

/// How many bytes at the start of a file's content are read to recognise its format.
const START_BYTES: u64 = 1024;

/// Opens a file, or a folder of DICOM files, trying tractograms, CIFTI, volumes and then meshes.
///
/// Tractograms and meshes are read whole. Of a volume only the header is read, with a check that
/// its voxels are all there.
pub(super) fn open(path: &Path, options: &ReadOptions) -> Result<Dataset> {
    if surface_set::is_set(path) {
        return surface_set::load(path, options);
    }
    let is_folder = path.is_dir();
    let start = if is_folder { Vec::new() } else { Stream::start_of(path, START_BYTES)? };
    if start.is_empty() && !is_folder {
        bail!("{} is empty", path.display());
    }
    if options.raw.is_none() && !is_folder && tracts::is_tractogram(path) {
        return tracts::load(path, options.thinning);
    }

    if options.raw.is_none()
        && !is_folder
        && let Some(composite) = cifti::open(path, options)?
    {
        return Ok(composite.into());
    }

    let request = ReadRequest { path, start: &start, options };
    for format in volumes::FORMATS {
        if let Some(header) = (format.open)(&request)? {
            return volumes::load(&request, header);
        }
    }

    let name = super::file_name(path).to_lowercase();
    for format in meshes::FORMATS {
        if (format.recognises)(&start, name.trim_end_matches(".gz")) {
            return meshes::load(&request, format);
        }
    }
    Err(nifti::lacks_header(path).unwrap_or_else(|| unknown_format(path)))
}

/// The error for a file that no reader recognises, which lists the formats that voxfig reads.
fn unknown_format(path: &Path) -> Error {
    let volumes: Vec<&str> = volumes::FORMATS.iter().rev().map(|format| format.names).collect();
    let meshes: Vec<&str> = meshes::FORMATS.iter().map(|format| format.name).collect();
    let tractograms: Vec<&str> = tracts::FORMATS.iter().map(|format| format.extension).collect();
    let message = format!(
        "{} is not in a format that voxfig reads (volumes: {}; meshes: {}; tractograms: {}; and CIFTI)",
        path.display(),
        volumes.join(", "),
        meshes.join(", "),
        tractograms.join(", ")
    );
    Error::new(message).with_kind(ErrorKind::UnknownFormat)
}
