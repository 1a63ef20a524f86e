//! Reading files, one module a format, and the cache of what has been read.
//!
//! Content decides a file's format and whether it is gzipped; names only lead from one half of a
//! header and image pair to the other. Sizes in a header are checked against the file before any
//! memory is taken for them.

mod activity;
mod array;
mod bytes;
pub(crate) mod cifti;
pub(crate) mod colors;
pub(crate) mod columns;
mod data_names;
mod dicom;
mod ecat;
pub(crate) mod embedded_script;
mod frame_cache;
mod input_files;
pub(crate) mod labels;
mod library;
mod matlab;
mod meshes;
mod mgh;
mod mif;
mod nifti;
mod nrrd;
mod paths;
mod picture;
mod planes;
mod raw;
mod registry;
pub(crate) mod ssp;
mod stream;
mod surface_names;
pub(crate) mod surface_set;
pub(crate) mod table;
mod text;
pub(crate) mod tracts;
pub(crate) mod transforms;
mod volumes;
mod voxel_buffer;
mod xml;

use std::path::Path;

use glam::{DMat3, DVec3};

pub(crate) use activity::{DataLoad, data_loaded_by, files_opened_by};
pub(crate) use data_names::{STANDARD_PREFIX, installed_file, is_data_name, standard_name};
pub(crate) use input_files::{ExistingOutputs, InputFiles, ScriptFiles};
pub use library::Library;
pub(crate) use library::{Fetching, real_path};
pub(crate) use mif::MRTRIX;
pub(crate) use nifti::{
    INTENT_OFFSETS, INTENT_SYMMETRIC_MATRIX, INTENTS_OF_COEFFICIENTS, is_nifti,
};
pub(crate) use paths::{destination, has_extension, is_same_file, path_in};
pub(crate) use picture::{Bitmap, PictureContent, artwork};
pub(crate) use raw::Raw;
pub(crate) use surface_names::{hemisphere_of_source, other_hemisphere};
pub(crate) use text::read_text;
pub(crate) use volumes::ReadOptions;
use volumes::{ReadRequest, VolumeHeader};
pub(crate) use voxel_buffer::DataType;

use crate::diagnostic::{Error, Result, bail};

/// How a source's orientation is decided: by its header, or by the user's override.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Orientation {
    /// The header decides, by the format's usual rules.
    #[default]
    Header,
    /// A NIfTI header's sform is used, whatever its qform says.
    Sform,
    /// A NIfTI header's qform is used, whatever its sform says.
    Qform,
    /// The world directions in which the voxel axes grow, as columns.
    Axes(DMat3),
}

impl Orientation {
    /// Parses "header", "sform", "qform", or three letters such as "LAS"; `None` for other text.
    pub fn parse(text: &str) -> Option<Self> {
        let direction = |letter: &u8| {
            let index = b"raslpi".iter().position(|candidate| candidate == letter)?;
            Some(DVec3::AXES[index % 3] * if index < 3 { 1.0 } else { -1.0 })
        };
        match text.to_lowercase().as_bytes() {
            b"header" => Some(Self::Header),
            b"sform" => Some(Self::Sform),
            b"qform" => Some(Self::Qform),
            [i, j, k] => {
                let axes = DMat3::from_cols(direction(i)?, direction(j)?, direction(k)?);
                (axes.determinant() != 0.0).then_some(Self::Axes(axes))
            }
            _ => None,
        }
    }
}

/// Parses the numbers in a header's text, which are separated by commas or white space.
fn numbers(text: &str) -> Result<Vec<f64>> {
    let words = text.split([',', ' ', '\t', '\n', '\r']).filter(|word| !word.is_empty());
    words
        .map(|word| word.parse().map_err(|_| Error::new(format!("`{word:.40}` is not a number"))))
        .collect()
}

/// Parses an array's dimensions from a header's text: 1 to 16 positive whole numbers.
fn counts(text: &str) -> Result<Vec<usize>> {
    let lengths = numbers(text)?;
    if !(1..=16).contains(&lengths.len())
        || lengths.iter().any(|count| count.fract() != 0.0 || !(1.0..1e12).contains(count))
    {
        bail!("its dimensions are {text}");
    }
    Ok(lengths.into_iter().map(|count| count as usize).collect())
}

/// A file's name without its folder.
pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// A file's name without its folder, its extension or `.gz`.
pub(crate) fn file_stem(path: &Path) -> String {
    let name = file_name(path);
    let is_gzip = has_extension(path, &["gz"]);
    let name = if is_gzip { &name[..name.len() - ".gz".len()] } else { &name };
    name.rsplit_once('.').map_or(name, |(stem, _)| stem).to_owned()
}
