//! NIfTI-1, NIfTI-2 and Analyze 7.5, as one file or a `.hdr` and `.img` pair. `docs/formats.md`
//! states the conventions.

mod afni;
mod description;
mod header;

use std::path::{Path, PathBuf};

use glam::{DAffine3, DMat3, DMat4, DQuat, DVec3};

use super::array::ArrayLayout;
use super::stream::{Store, Stream, read_file};
use super::{DataType, Orientation, ReadRequest, VolumeHeader, file_name, file_stem, matlab};
use crate::data::Scaling;
use crate::diagnostic::{Error, Result, bail};
use crate::space::Grid;
use header::{NiftiHeader, NiftiVersion};

const INTENT_LABELS: i32 = 1002;
const INTENTS_OF_CIFTI: std::ops::Range<i32> = 3000..3100;
const EXTENSION_OF_CIFTI: i32 = 32;
const MAX_CIFTI_XML_MIB: u64 = 256;

/// NIfTI's intent code for a symmetric matrix in each voxel, such as a diffusion tensor.
pub(crate) const INTENT_SYMMETRIC_MATRIX: i32 = 1005;
/// NIfTI's intent code for a displacement vector in each voxel.
pub(crate) const INTENT_OFFSETS: i32 = 1006;
/// FNIRT's intent codes for the coefficients of splines and cosines.
pub(crate) const INTENTS_OF_COEFFICIENTS: std::ops::RangeInclusive<i32> = 2007..=2009;

/// Whether a volume's format name is that of NIfTI-1 or NIfTI-2.
pub(crate) fn is_nifti(format: &str) -> bool {
    format.starts_with("NIfTI")
}

/// Opens a NIfTI or Analyze volume; `None` if the file is in another format.
pub(super) fn open(request: &ReadRequest<'_>) -> Result<Option<VolumeHeader>> {
    let path = request.path;
    let names_image = has_extension(path, "img");
    let header_path = names_image.then(|| partner(path, "hdr")).flatten();
    let Some(header) = read_header(header_path.as_deref().unwrap_or(path))? else {
        return Ok(None);
    };
    let is_pair = header_path.is_some() || header.is_pair;
    let image_path = if is_pair && !names_image { partner(path, "img") } else { Some(path.into()) };
    let Some(image_path) = image_path else {
        bail!("{} is only a header: {}.img is missing", path.display(), file_stem(path));
    };
    if INTENTS_OF_CIFTI.contains(&header.intent) {
        bail!("{} is marked as CIFTI, but is not one NIfTI-2 file", path.display());
    }

    let shape = shape(&header).map_err(|error| request.impossible(error))?;
    let offset = voxel_offset(&header, is_pair).map_err(|error| request.impossible(error))?;
    let data_type = data_type(&header).map_err(|error| error.within(path.display()))?;
    let placed = match header.version {
        NiftiVersion::Analyze => place_analyze(&header, request, &shape),
        _ => place(&header, &shape, request.options.orientation)
            .map_err(|error| error.within(path.display())),
    };
    let (grid, orientation_warning) = placed?;
    let layout = ArrayLayout::plain(Store::of(&image_path), data_type, grid, &shape);
    // MRtrix gives a pair the offset of a single file.
    let is_bare =
        is_pair && image_path.metadata().is_ok_and(|metadata| metadata.len() == layout.length());
    let offset = if is_bare && matches!(offset, 352 | 544) { 0 } else { offset };
    let layout = ArrayLayout {
        offset,
        is_big_endian: header.is_big_endian,
        scaling: scaling(&header),
        ..layout
    };
    let format = match header.version {
        NiftiVersion::Analyze => "Analyze 7.5",
        NiftiVersion::One => "NIfTI-1",
        NiftiVersion::Two => "NIfTI-2",
    };
    let volume = VolumeHeader::array(format, layout)?;
    let frame_count = shape.iter().skip(3).product();
    Ok(Some(VolumeHeader {
        orientation_warning,
        metadata: description::metadata(
            &header,
            header_path.as_deref().unwrap_or(path),
            frame_count,
        ),
        intent: header.intent,
        holds_labels: header.intent == INTENT_LABELS,
        has_sform_and_qform: header.version != NiftiVersion::Analyze,
        ..volume
    }))
}

/// What the NIfTI-2 header of a CIFTI file says.
pub(super) struct CiftiStorage {
    pub xml: String,
    /// The lengths of the two dimensions of the matrix, as the header lists them.
    pub lengths: [usize; 2],
    pub offset: u64,
    pub data_type: DataType,
    pub is_big_endian: bool,
    pub scaling: Scaling,
}

/// Reads the header and the XML of a CIFTI file; `None` if the file is in another format.
pub(super) fn cifti_storage(path: &Path) -> Result<Option<CiftiStorage>> {
    let start = Stream::start_of(path, 544)?;
    let header = if start.len() == 544 { NiftiHeader::read(&start) } else { None };
    let Some(header) =
        header.filter(|header| header.version == NiftiVersion::Two && !header.is_pair)
    else {
        return Ok(None);
    };
    // nibabel leaves the intent unset unless it is told, so the shape counts too.
    let is_marked = INTENTS_OF_CIFTI.contains(&header.intent);
    if !is_marked && (header.dim[0] < 6 || header.dim[1..5] != [1; 4]) {
        return Ok(None);
    }
    let xml = match description::extension(
        &header,
        path,
        EXTENSION_OF_CIFTI,
        MAX_CIFTI_XML_MIB << 20,
    ) {
        Some(xml) => xml.trim_end_matches('\0').to_owned(),
        None if is_marked => bail!(
            "{} is CIFTI, but its XML is missing, cut short or larger than {MAX_CIFTI_XML_MIB} MiB",
            path.display()
        ),
        None => return Ok(None),
    };
    let impossible = |error: Error| error.in_impossible_header(path);
    let lengths = match shape(&header).map_err(impossible)?[..] {
        [1, 1, 1, 1, first, second] | [1, 1, 1, 1, first, second, 1] => [first, second],
        [1, 1, 1, 1, _, _, _] => bail!(
            "{} is a CIFTI matrix of three dimensions, and voxfig reads those of two",
            path.display()
        ),
        ref other => return Err(impossible(Error::new(format!("the dimensions are {other:?}")))),
    };
    let data_type = data_type(&header).map_err(|error| error.within(path.display()))?;
    if data_type.is_complex() || matches!(data_type, DataType::Rgb | DataType::Rgba) {
        bail!("{} is CIFTI, which cannot hold {}", path.display(), data_type.name_and_size().0);
    }
    Ok(Some(CiftiStorage {
        xml,
        lengths,
        offset: voxel_offset(&header, false).map_err(impossible)?,
        data_type,
        is_big_endian: header.is_big_endian,
        scaling: scaling(&header),
    }))
}

/// The error for an `.img` file whose `.hdr` is missing; `None` for any other file.
pub(super) fn lacks_header(path: &Path) -> Option<Error> {
    (has_extension(path, "img") && partner(path, "hdr").is_none()).then(|| {
        Error::new(format!("{} has no header: {}.hdr is missing", path.display(), file_stem(path)))
    })
}

/// Whether a file's name ends in `extension`, in any letter case and before any `.gz`.
fn has_extension(path: &Path, extension: &str) -> bool {
    let name = file_name(path).to_lowercase();
    name.trim_end_matches(".gz").ends_with(&format!(".{extension}"))
}

/// Finds the file beside `path` with the same stem and `extension`, in either letter case, gzipped
/// or not.
fn partner(path: &Path, extension: &str) -> Option<PathBuf> {
    let stem = file_stem(path);
    [extension.to_owned(), extension.to_uppercase()]
        .iter()
        .flat_map(|extension| ["", ".gz", ".GZ"].map(|gzip| format!("{stem}.{extension}{gzip}")))
        .map(|name| path.with_file_name(name))
        .find(|candidate| candidate.is_file())
}

fn read_header(path: &Path) -> Result<Option<NiftiHeader>> {
    let bytes = Stream::start_of(path, 544)?;
    match header::declared_length(&bytes) {
        Some((length, _)) if bytes.len() < length => {
            bail!("{} is cut short inside its header", path.display())
        }
        _ => Ok(NiftiHeader::read(&bytes)),
    }
}

fn shape(header: &NiftiHeader) -> Result<Vec<usize>> {
    let [rank, counts @ ..] = header.dim;
    if !(1..=7).contains(&rank) {
        bail!("the number of dimensions is not between 1 and 7");
    }
    let counts = &counts[..rank as usize];
    // Some writers leave an unused dimension past the third at zero.
    if counts.iter().enumerate().any(|(axis, &count)| count < 0 || (count == 0 && axis < 3)) {
        bail!("the dimensions are {counts:?}");
    }
    Ok(counts.iter().map(|&count| count.max(1) as usize).collect())
}

fn voxel_offset(header: &NiftiHeader, is_pair: bool) -> Result<u64> {
    if !(0.0..1e15).contains(&header.vox_offset) {
        bail!("the voxels start at byte {}", header.vox_offset);
    }
    // In a single file, four bytes that flag extensions follow the header.
    let min_offset = if header.version == NiftiVersion::Two { 544 } else { 352 };
    Ok((header.vox_offset as u64).max(if is_pair { 0 } else { min_offset }))
}

fn data_type(header: &NiftiHeader) -> Result<DataType> {
    Ok(match header.datatype {
        // SPM marks these three in Analyze by adding 128 to the code of the other sign.
        130 => DataType::I8,
        132 => DataType::U16,
        136 => DataType::U32,
        2 => DataType::U8,
        4 => DataType::I16,
        8 => DataType::I32,
        16 => DataType::F32,
        32 => DataType::Complex64,
        64 => DataType::F64,
        128 => DataType::Rgb,
        256 => DataType::I8,
        512 => DataType::U16,
        768 => DataType::U32,
        1024 => DataType::I64,
        1280 => DataType::U64,
        1792 => DataType::Complex128,
        2304 => DataType::Rgba,
        1 => bail!("NIfTI does not define the bit order of one-bit voxels; save it as uint8"),
        1536 | 2048 => bail!("128-bit floats differ between machines; save it as float64"),
        code => bail!("{code} is not a NIfTI data type"),
    })
}

fn scaling(header: &NiftiHeader) -> Scaling {
    let [slope, intercept] = header.scaling;
    if slope == 0.0 || !slope.is_finite() {
        return Scaling::NONE;
    }
    Scaling { slope, intercept: if intercept.is_finite() { intercept } else { 0.0 } }
}

/// The grid in RAS+ millimetres from the sform or qform, and a warning if its orientation is in
/// doubt.
fn place(
    header: &NiftiHeader,
    shape: &[usize],
    orientation: Orientation,
) -> Result<(Grid, Option<&'static str>)> {
    let shape = [0, 1, 2].map(|axis| shape.get(axis).copied().unwrap_or(1));
    let mm_per_unit = match header.units & 7 {
        1 => 1e3,
        3 => 1e-3,
        _ => 1.0,
    };
    let grid = |affine| Grid::new(shape, DAffine3::from_scale(DVec3::splat(mm_per_unit)) * affine);
    let sform = header.sform.and_then(|affine| grid(thickened(affine, header, shape)));
    let qform = header.qform.and_then(|stored| grid(qform(stored, header)));
    let is_right_handed = |grid: &Grid| grid.world_from_voxel.matrix3.determinant() > 0.0;

    let (chosen, orientation_warning) = match (orientation, sform, qform) {
        (Orientation::Sform, None, _) => bail!("it has no usable sform"),
        (Orientation::Qform, _, None) => bail!("it has no usable qform"),
        (Orientation::Sform, ..) => (sform, None),
        (Orientation::Qform, ..) => (qform, None),
        (_, Some(s), Some(q)) if is_right_handed(&s) != is_right_handed(&q) => (
            sform,
            Some(
                "has an sform and a qform of opposite handedness, so left and right are in \
                 doubt (the sform is used)",
            ),
        ),
        (_, Some(_), _) => (sform, None),
        (_, None, Some(_)) if header.sform.is_some() => {
            (qform, Some("has an sform that is flat or not finite (the qform is used)"))
        }
        (_, None, Some(_)) => (qform, None),
        (Orientation::Header, None, None) if header.sform.is_some() || header.qform.is_some() => {
            let error = Error::new("its sform or qform is flat or not finite");
            return Err(error.with_hint("give the source an `orientation`, such as \"RAS\""));
        }
        (_, None, None) => (
            grid(DAffine3::from_scale(voxel_size(header))),
            Some(
                "has neither an sform nor a qform, so its orientation is a guess (RAS) and \
                 left and right may be swapped",
            ),
        ),
    };
    chosen
        .map(|grid| (grid, orientation_warning))
        .ok_or_else(|| Error::new("its voxel sizes are impossible"))
}

/// The voxel's size from `pixdim`, with 1 in place of any that is zero or not finite.
fn voxel_size(header: &NiftiHeader) -> DVec3 {
    let size = |stored: f64| if (stored as f32).is_normal() { stored.abs() } else { 1.0 };
    [1, 2, 3].map(|axis| size(header.pixdim[axis])).into()
}

/// Gives the sform of a single slice a third axis, since one is sometimes saved with no thickness.
fn thickened(mut sform: DAffine3, header: &NiftiHeader, shape: [usize; 3]) -> DAffine3 {
    if shape[2] == 1 && sform.z_axis == DVec3::ZERO {
        sform.z_axis = sform.x_axis.cross(sform.y_axis).normalize_or_zero() * voxel_size(header).z;
    }
    sform
}

/// Places an Analyze volume by the `.mat` file that SPM may have left beside it, or else by SPM's
/// conventions. Returns the grid, and a warning if its orientation is a guess.
fn place_analyze(
    header: &NiftiHeader,
    request: &ReadRequest<'_>,
    shape: &[usize],
) -> Result<(Grid, Option<&'static str>)> {
    const GUESS: &str = "is Analyze, which does not say which way it lies, so it is taken to be \
                         LAS and left and right may be swapped";
    const UNREAD: &str =
        "has a .mat file from MATLAB 5 or later, which is not read, so its place is a guess (LAS)";
    let mat_file = partner(request.path, "mat").map(|path| read_file(&path, 16)).transpose()?;
    let matrices = mat_file.as_deref().and_then(matlab::matrices).unwrap_or_default();
    let named = |name: &str| {
        let (_, values) =
            matrices.iter().find(|(variable, values)| variable == name && values.len() >= 16)?;
        // SPM counts voxels from 1.
        Some(
            DAffine3::from_mat4(DMat4::from_cols_slice(values))
                * DAffine3::from_translation(DVec3::ONE),
        )
    };
    let mirror = DAffine3::from_scale(DVec3::new(-1.0, 1.0, 1.0));
    let counts =
        DVec3::from([0, 1, 2].map(|axis| shape.get(axis).map_or(1.0, |&count| count as f64)));
    let origin = DVec3::from(header.origin.map(f64::from));
    let is_set =
        origin != DVec3::ZERO && origin.cmpgt(-counts).all() && origin.cmplt(2.0 * counts).all();
    let origin = if is_set { origin - 1.0 } else { (counts - 1.0) / 2.0 };
    let (affine, orientation_warning) = match (named("mat"), named("M")) {
        (Some(affine), _) => (affine, None),
        (None, Some(unmirrored)) => (mirror * unmirrored, Some(GUESS)),
        (None, None) => (
            mirror * DAffine3::from_scale(voxel_size(header)) * DAffine3::from_translation(-origin),
            Some(if mat_file.is_some_and(|bytes| bytes.starts_with(b"MATLAB")) {
                UNREAD
            } else {
                GUESS
            }),
        ),
    };
    Ok((request.grid(shape, affine)?, orientation_warning))
}

/// The affine of a qform, from its quaternion's b, c and d and its offset.
fn qform([bcd, origin]: [DVec3; 2], header: &NiftiHeader) -> DAffine3 {
    // Single precision cannot tell a remainder this small from a half turn.
    let remainder = 1.0 - bcd.length_squared();
    let a = if remainder < 1e-7 { 0.0 } else { remainder.sqrt() };
    let rotation = DMat3::from_quat(DQuat::from_xyzw(bcd.x, bcd.y, bcd.z, a).normalize());
    let qfac = if header.pixdim[0] < 0.0 { -1.0 } else { 1.0 };
    let scale = DMat3::from_diagonal(voxel_size(header) * DVec3::new(1.0, 1.0, qfac));
    DAffine3::from_mat3_translation(rotation * scale, origin)
}
