//! What every volume format's reader is given and gives back, and what is done with all alike.

use std::path::Path;

use glam::DAffine3;

use super::array::ArrayLayout;
use super::stream::{Store, Stream};
use super::{
    DataType, Orientation, Raw, dicom, ecat, file_name, labels, meshes, mgh, mif, nifti, nrrd, raw,
    ssp, tracts,
};
use crate::data::tracts::Thinning;
use crate::data::{Frames, Support, Volume};
use crate::diagnostic::{Error, ErrorKind, Result, bail};
use crate::space::Grid;

/// A format's names, and a reader that answers `None` to any other format's file.
type Format = (&'static str, fn(&ReadRequest<'_>) -> Result<Option<VolumeHeader>>);

/// Those with no magic number come last.
const FORMATS: &[Format] = &[
    ("raw data with a `shape`", raw::open),
    ("DICOM", dicom::open),
    ("NIfTI-1, NIfTI-2, Analyze 7.5", nifti::open),
    ("MRtrix", mif::open),
    ("NRRD", nrrd::open),
    ("ECAT 6 and 7", ecat::open),
    ("MGH and MGZ", mgh::open),
    ("3D-SSP lists", ssp::open),
];

/// What the user says of how a volume is to be read.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ReadOptions {
    pub orientation: Orientation,
    /// Which of a DICOM folder's series, and which of that one's types of image.
    pub series: Option<String>,
    pub image_type: Option<String>,
    pub raw: Option<Raw>,
    /// Of a tractogram. An error of 0 keeps every point.
    pub thinning: Thinning,
}

pub(super) struct ReadRequest<'a> {
    pub path: &'a Path,
    /// Up to 1,024 bytes of the content, which is inflated if it is gzipped; none of a folder.
    pub start: &'a [u8],
    pub options: &'a ReadOptions,
}

impl ReadRequest<'_> {
    pub fn store(&self) -> Store {
        Store::of(self.path)
    }

    pub fn impossible(&self, error: Error) -> Error {
        error.in_impossible_header(self.path)
    }

    /// The grid of the first three axes.
    pub fn grid(&self, shape: &[usize], world_from_voxel: DAffine3) -> Result<Grid> {
        let grid = Grid::new(
            [0, 1, 2].map(|axis| shape.get(axis).copied().unwrap_or(1)),
            world_from_voxel,
        );
        grid.ok_or_else(|| {
            self.impossible(Error::new("its voxels are flat, or not finite in size or place"))
        })
    }
}

/// A volume as its header has it. A reader has checked that the voxels are there, and has read none.
pub(super) struct VolumeHeader {
    pub format: &'static str,
    pub data_type: &'static str,
    pub shape: Vec<usize>,
    pub grid: Grid,
    /// What is a guess about its orientation, and any other warnings. Each follows the file's name.
    pub orientation_warning: Option<&'static str>,
    pub warnings: Vec<String>,
    pub holds_labels: bool,
    pub intent: i32,
    pub frames: Box<dyn Frames>,
}

impl VolumeHeader {
    pub fn new(
        format: &'static str,
        data_type: DataType,
        shape: Vec<usize>,
        grid: Grid,
        frames: Box<dyn Frames>,
    ) -> Self {
        let complex = data_type
            .is_complex()
            .then(|| "holds complex numbers; their magnitude is shown".into());
        let (data_type, warnings) = (data_type.name_and_size().0, complex.into_iter().collect());
        Self {
            format,
            data_type,
            shape,
            grid,
            orientation_warning: None,
            warnings,
            holds_labels: false,
            intent: 0,
            frames,
        }
    }

    pub fn array(format: &'static str, layout: ArrayLayout) -> Result<Self> {
        let (data_type, shape, grid) = (layout.data_type, layout.shape.clone(), layout.grid);
        Ok(Self::new(format, data_type, shape, grid, layout.open()?))
    }
}

/// Reads a volume's header and checks that its voxels are all there.
pub(super) fn open(path: &Path, options: &ReadOptions) -> Result<Volume> {
    let start = if path.is_dir() { Vec::new() } else { Stream::start_of(path, 1024)? };
    if start.is_empty() && !path.is_dir() {
        bail!("{} is empty", path.display());
    }
    if options.raw.is_none() && !path.is_dir() && tracts::is_tractogram(path) {
        return tracts::load(path, options.thinning);
    }
    let request = ReadRequest { path, start: &start, options };
    let Some(found) =
        FORMATS.iter().find_map(|(_, open)| open(&request).transpose()).transpose()?
    else {
        if let Some(mesh) = meshes::open(&request)? {
            return Ok(mesh);
        }
        let known: Vec<&str> = FORMATS.iter().rev().map(|(names, _)| *names).collect();
        let meshes: Vec<&str> = meshes::names().collect();
        let unknown = format!(
            "{} is not in a format that voxfig reads (volumes: {}; meshes: {}; tractograms: .tck, .trk, .trx, .bundles)",
            path.display(),
            known.join(", "),
            meshes.join(", ")
        );
        return Err(nifti::lacks_header(path)
            .unwrap_or(Error::new(unknown).with_kind(ErrorKind::UnknownFormat)));
    };
    if !found.grid.is_plausible() {
        return Err(
            request.impossible(Error::new("its voxel size or position is out of all proportion"))
        );
    }
    let is_nifti = nifti::is_nifti(found.format);
    let misfits = [
        (
            "an `orientation` of \"sform\" or \"qform\"",
            !is_nifti && matches!(options.orientation, Orientation::Sform | Orientation::Qform),
        ),
        (
            "a `series` or an `image_type`",
            found.format != "DICOM" && (options.series.is_some() || options.image_type.is_some()),
        ),
    ];
    let name = file_name(&if path.file_name().is_some() {
        path.to_owned()
    } else {
        path.canonicalize().unwrap_or_default()
    });
    let mut warnings = found.warnings;
    // A template that was made for one format should still draw the next subject's.
    warnings.extend(
        misfits
            .iter()
            .filter(|(_, is_set)| *is_set)
            .map(|(option, _)| format!("is {}, so {option} does nothing", found.format)),
    );
    if let Some(orientation_warning) =
        found.orientation_warning.filter(|_| !matches!(options.orientation, Orientation::Axes(_)))
    {
        let forms = if is_nifti { " or \"qform\"" } else { "" };
        warnings.insert(
            0,
            format!(
                "{orientation_warning}; to settle it, give the source an `orientation`, such as \"LAS\"{forms}"
            ),
        );
    }
    let mut volume = Volume::new(
        name.clone(),
        [found.format, found.data_type],
        found.shape,
        found.grid,
        found.frames,
    );
    volume.warnings = warnings.iter().map(|warning| format!("{name} {warning}")).collect();
    (volume.holds_labels, volume.intent) = (found.holds_labels, found.intent);
    let regions = labels::read_beside(path, found.holds_labels);
    volume.holds_labels |= regions.names.len() > 1 && volume.frame_count() == 1;
    volume.regions = regions.into();
    // FreeSurfer keeps values of vertices as a line of voxels.
    if found.format == "MGH" && volume.grid.shape[1..] == [1, 1] && volume.grid.shape[0] > 1 {
        volume.support = Support::Vertices;
    }
    match options.orientation {
        Orientation::Axes(axes) => {
            let grid = volume.grid.reoriented(axes);
            Ok(volume.placed(
                grid.ok_or_else(|| {
                    request.impossible(Error::new("its voxel sizes are impossible"))
                })?,
                None,
            ))
        }
        _ => Ok(volume),
    }
}
