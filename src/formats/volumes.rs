//! The volume formats: what each one's reader is given and gives back, and the steps common to all.

use std::path::Path;
use std::sync::Arc;

use glam::DAffine3;

use super::array::ArrayLayout;
use super::stream::Store;
use super::surface_names::hemisphere_of_file;
use super::{
    DataType, Orientation, Raw, dicom, ecat, file_name, labels, mgh, mif, nifti, nrrd, raw, ssp,
};
use crate::data::tracts::Thinning;
use crate::data::{Dataset, Frames, Metadata, Regions, Segmentation, SurfaceData, Volume};
use crate::diagnostic::{Error, Result};
use crate::space::Grid;

/// One volume format, or family of formats, that voxfig reads.
pub(super) struct VolumeFormat {
    /// How the message that lists the readable formats names this one.
    pub names: &'static str,
    /// Reads a file's header, or answers `None` if the file is in another format.
    pub open: fn(&ReadRequest<'_>) -> Result<Option<VolumeHeader>>,
}

/// The volume formats in the order in which they are tried. Raw data is first because the user asks
/// for it; other formats with no magic number come last.
pub(super) const FORMATS: &[VolumeFormat] = &[
    VolumeFormat { names: "raw data with a `shape`", open: raw::open },
    VolumeFormat { names: "DICOM", open: dicom::open },
    VolumeFormat { names: "NIfTI-1, NIfTI-2, Analyze 7.5", open: nifti::open },
    VolumeFormat { names: "MRtrix", open: mif::open },
    VolumeFormat { names: "NRRD", open: nrrd::open },
    VolumeFormat { names: "ECAT 6 and 7", open: ecat::open },
    VolumeFormat { names: "MGH and MGZ", open: mgh::open },
    VolumeFormat { names: "3D-SSP lists", open: ssp::open },
];

/// The user's options for how a file is read.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ReadOptions {
    pub orientation: Orientation,
    /// The number, UID or description of the DICOM series to read; `None` if the path settles it.
    pub series: Option<String>,
    /// The type of image to read from a DICOM series; `None` prefers the magnitude.
    pub image_type: Option<String>,
    /// The description of a file with no header; `None` if the format is to be recognised.
    pub raw: Option<Raw>,
    /// How a tractogram's points are thinned. An error of 0 keeps every point.
    pub thinning: Thinning,
}

/// A file or folder that a format's reader is asked to open.
pub(super) struct ReadRequest<'a> {
    pub path: &'a Path,
    /// The first 1,024 bytes or fewer of the content, inflated if it is gzipped. Empty for a
    /// folder.
    pub start: &'a [u8],
    pub options: &'a ReadOptions,
}

impl ReadRequest<'_> {
    pub fn store(&self) -> Store {
        Store::of(self.path)
    }

    /// Wraps an error to say that this file's header is impossible.
    pub fn impossible(&self, error: Error) -> Error {
        error.in_impossible_header(self.path)
    }

    /// The grid of the first three axes of `shape`, or an error if the transform is flat or not
    /// finite.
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

/// A volume as its header has it. A reader has checked that the voxels are there, and has read
/// none.
pub(super) struct VolumeHeader {
    /// The format's name, as messages and readouts show it.
    pub format: &'static str,
    /// The name of the stored data type, such as "int16".
    pub data_type: &'static str,
    pub shape: Vec<usize>,
    pub grid: Grid,
    /// What is a guess about the orientation, as a phrase that follows the file's name. It is
    /// dropped if the user names the axes.
    pub orientation_warning: Option<&'static str>,
    /// Any other warnings, each a phrase that follows the file's name.
    pub warnings: Vec<String>,
    /// Whether the header or the file's name says that the values are labels of regions.
    pub holds_labels: bool,
    /// The NIfTI intent code, which is 0 in other formats.
    pub intent: i32,
    pub metadata: Metadata,
    /// The names and colours that the header gives regions. A table beside the file overrules them.
    pub regions: Regions,
    /// The segments that `frames` are merged from, if they may overlap.
    pub segmentation: Option<Arc<Segmentation>>,
    /// Whether the format has an sform and a qform for the `orientation` option to choose between.
    pub has_sform_and_qform: bool,
    /// Whether the format has series and image types for the options to choose among.
    pub has_series: bool,
    /// Whether the format stores values of a mesh's vertices as a single line of voxels.
    pub may_hold_vertex_values: bool,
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
        let mut warnings = Vec::new();
        if data_type.is_complex() {
            warnings.push("holds complex numbers; their magnitude is shown".into());
        }
        Self {
            format,
            data_type: data_type.name_and_size().0,
            shape,
            grid,
            orientation_warning: None,
            warnings,
            holds_labels: false,
            intent: 0,
            metadata: Metadata::default(),
            regions: Regions::default(),
            segmentation: None,
            has_sform_and_qform: false,
            has_series: false,
            may_hold_vertex_values: false,
            frames,
        }
    }

    /// The header of a volume stored as one plain array. It checks that the file is long enough.
    pub fn array(format: &'static str, layout: ArrayLayout) -> Result<Self> {
        let data_type = layout.data_type;
        let shape = layout.shape.clone();
        let grid = layout.grid;
        Ok(Self::new(format, data_type, shape, grid, layout.open()?))
    }

    /// All warnings about reading this volume with `options`, each a phrase that follows the file's
    /// name.
    fn warnings_for(&self, options: &ReadOptions) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(warning) = self.orientation_warning
            && !matches!(options.orientation, Orientation::Axes(_))
        {
            let forms = if self.has_sform_and_qform { " or \"qform\"" } else { "" };
            warnings.push(format!(
                "{warning}; to settle it, give the source an `orientation`, such as \"LAS\"{forms}"
            ));
        }
        warnings.extend_from_slice(&self.warnings);

        // An option that does not apply is no error: a template that was made for one format should
        // still draw the next subject's.
        let ignored = |option: &str| format!("is {}, so {option} does nothing", self.format);
        if !self.has_sform_and_qform
            && matches!(options.orientation, Orientation::Sform | Orientation::Qform)
        {
            warnings.push(ignored("an `orientation` of \"sform\" or \"qform\""));
        }
        if !self.has_series && (options.series.is_some() || options.image_type.is_some()) {
            warnings.push(ignored("a `series` or an `image_type`"));
        }
        warnings
    }
}

/// Makes a volume from the header that a format's reader found, with the regions named beside it
/// and the orientation that the user asked for. No voxels are read. One line of voxels may
/// be values for vertices instead.
pub(super) fn load(request: &ReadRequest<'_>, header: VolumeHeader) -> Result<Dataset> {
    let ReadRequest { path, options, .. } = *request;
    if !header.grid.is_plausible() {
        return Err(
            request.impossible(Error::new("its voxel size or position is out of all proportion"))
        );
    }
    // A folder given as `.` or `..` has a name only once it is resolved.
    let name = if path.file_name().is_some() {
        file_name(path)
    } else {
        file_name(&path.canonicalize().unwrap_or_default())
    };
    let warnings = header.warnings_for(options);
    let mut volume = Volume::new(
        name.clone(),
        [header.format, header.data_type],
        header.shape,
        header.grid,
        header.frames,
    );
    volume.warnings = warnings.iter().map(|warning| format!("{name} {warning}")).collect();
    volume.holds_labels = header.holds_labels;
    volume.intent = header.intent;
    // Values for vertices are stored as one line of voxels, which FreeSurfer may fold along the third axis.
    let hemisphere = if volume.grid.shape[1] == 1 { hemisphere_of_file(&name) } else { None };
    volume.metadata = Metadata { hemisphere, ..header.metadata }.into();
    let regions = labels::read_beside(path, header.holds_labels);
    volume.holds_labels |= regions.names.len() > 1 && volume.frame_count() == 1;
    volume.regions = regions.into();
    if header.regions != Regions::default() {
        volume.regions = volume.regions.or(&header.regions).into();
    }
    volume.segmentation = header.segmentation;
    let is_line = volume.grid.shape[1..] == [1, 1] && volume.grid.shape[0] > 1;
    if header.may_hold_vertex_values && is_line {
        return Ok(SurfaceData::stored_as(&volume).into());
    }
    let Orientation::Axes(axes) = options.orientation else { return Ok(volume.into()) };
    let Some(grid) = volume.grid.reoriented(axes) else {
        return Err(request.impossible(Error::new("its voxel sizes are impossible")));
    };
    Ok(volume.placed(grid, None).into())
}
