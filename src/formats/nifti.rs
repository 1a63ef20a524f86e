//! NIfTI-1, as one file or a `.hdr` and `.img` pair. `docs/formats.md` states the conventions.

use std::path::{Path, PathBuf};

use glam::{DAffine3, DMat3, DQuat, DVec3};
use nifti::{Endianness, NiftiHeader};

use super::array::{ArrayFrames, DataType, Layout};
use super::stream::Stream;
use super::{Orientation, file_name, file_stem};
use crate::data::{Scaling, Volume};
use crate::diagnostic::{Error, Result, bail};
use crate::space::Grid;

pub(super) const NAME: &str = "NIfTI-1";

const HEADER_BYTES: usize = 348;
/// In a single file, four bytes that flag extensions follow the header.
const FIRST_VOXEL_OFFSET: u64 = 352;
const INTENT_LABELS: i16 = 1002;

pub(super) fn open(path: &Path, orientation: Orientation) -> Result<Option<Volume>> {
    let names_image = has_extension(path, "img");
    let header_path = names_image.then(|| partner(path, "hdr")).flatten();
    let Some(header) = read_header(header_path.as_deref().unwrap_or(path))? else {
        if names_image && header_path.is_none() {
            bail!("{} has no header: {}.hdr is missing", path.display(), file_stem(path));
        }
        return Ok(None);
    };

    let is_pair = header_path.is_some() || header.magic.starts_with(b"ni1");
    let image_path = if is_pair && !names_image { partner(path, "img") } else { Some(path.into()) };
    let Some(image_path) = image_path else {
        bail!("{} is only a header: {}.img is missing", path.display(), file_stem(path));
    };

    let impossible =
        |error: Error| error.within(format!("{} has an impossible header", path.display()));
    let shape = shape(&header).map_err(impossible)?;
    let offset = voxel_offset(&header, is_pair).map_err(impossible)?;
    let data_type = data_type(&header).map_err(|error| error.within(path.display()))?;
    let (grid, doubt) =
        place(&header, &shape, orientation).map_err(|error| error.within(path.display()))?;
    let frames = ArrayFrames::open(Layout {
        path: image_path,
        offset,
        data_type,
        is_big_endian: header.endianness == Endianness::Big,
        scaling: scaling(&header),
        grid,
        frame_count: shape.iter().skip(3).map(|&count| count as u64).product(),
    })?;

    let name = file_name(path);
    let mut warnings: Vec<String> = Vec::new();
    warnings.extend(doubt.map(|doubt| {
        format!(
            "{name} {doubt}; to settle it, give the source an `orientation`, such as \"LAS\" or \
             \"qform\""
        )
    }));
    if matches!(data_type, DataType::Complex64 | DataType::Complex128) {
        warnings.push(format!("{name} holds complex numbers; their magnitude is shown"));
    }
    Ok(Some(Volume {
        name,
        format: NAME,
        data_type: data_type.name_and_size().0,
        shape,
        grid,
        holds_labels: header.intent_code == INTENT_LABELS,
        warnings,
        frames: Box::new(frames),
    }))
}

fn has_extension(path: &Path, extension: &str) -> bool {
    let name = file_name(path).to_lowercase();
    name.trim_end_matches(".gz").ends_with(&format!(".{extension}"))
}

/// The other half of a pair, in either letter case, gzipped or not.
fn partner(path: &Path, extension: &str) -> Option<PathBuf> {
    let stem = file_stem(path);
    [extension.to_owned(), extension.to_uppercase()]
        .iter()
        .flat_map(|extension| ["", ".gz", ".GZ"].map(|gzip| format!("{stem}.{extension}{gzip}")))
        .map(|name| path.with_file_name(name))
        .find(|candidate| candidate.is_file())
}

fn read_header(path: &Path) -> Result<Option<NiftiHeader>> {
    let bytes = Stream::start_of(path, HEADER_BYTES as u64)?;
    let size = HEADER_BYTES as u32;
    let looks_right = [size.to_le_bytes(), size.to_be_bytes()].iter().any(|s| bytes.starts_with(s));
    if bytes.is_empty() {
        bail!("{} is empty", path.display());
    }
    if looks_right && bytes.len() < HEADER_BYTES {
        bail!("{} is cut short inside its header", path.display());
    }
    Ok(NiftiHeader::from_reader(bytes.as_slice()).ok())
}

fn shape(header: &NiftiHeader) -> Result<Vec<usize>> {
    // The format's fields are signed, though the crate's are not.
    let [rank, counts @ ..] = header.dim.map(|count| count as i16);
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
    Ok((header.vox_offset as u64).max(if is_pair { 0 } else { FIRST_VOXEL_OFFSET }))
}

fn data_type(header: &NiftiHeader) -> Result<DataType> {
    Ok(match header.datatype {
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
    let (slope, intercept) = (f64::from(header.scl_slope), f64::from(header.scl_inter));
    if slope == 0.0 || !slope.is_finite() {
        return Scaling::NONE;
    }
    Scaling { slope, intercept: if intercept.is_finite() { intercept } else { 0.0 } }
}

/// The grid in RAS+ millimetres, and any doubt about it.
fn place(
    header: &NiftiHeader,
    shape: &[usize],
    orientation: Orientation,
) -> Result<(Grid, Option<&'static str>)> {
    let shape = [0, 1, 2].map(|axis| shape.get(axis).copied().unwrap_or(1));
    let mm_per_unit = match header.xyzt_units & 7 {
        1 => 1e3,
        3 => 1e-3,
        _ => 1.0,
    };
    let grid = |affine| Grid::new(shape, DAffine3::from_scale(DVec3::splat(mm_per_unit)) * affine);
    let sform = (header.sform_code > 0).then(|| grid(sform(header, shape))).flatten();
    let qform = (header.qform_code > 0).then(|| grid(qform(header))).flatten();
    let is_right_handed = |grid: &Grid| grid.world_from_voxel.matrix3.determinant() > 0.0;

    let (found, doubt) = match (orientation, sform, qform) {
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
        (_, None, Some(_)) if header.sform_code > 0 => {
            (qform, Some("has an sform that is flat or not finite (the qform is used)"))
        }
        (_, None, Some(_)) => (qform, None),
        (Orientation::Header, None, None) if header.sform_code > 0 || header.qform_code > 0 => {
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
    let placed = match orientation {
        Orientation::Axes(axes) => found.and_then(|grid| Some((grid.reoriented(axes)?, None))),
        _ => found.map(|grid| (grid, doubt)),
    };
    placed.ok_or_else(|| Error::new("its voxel sizes are impossible"))
}

fn voxel_size(header: &NiftiHeader) -> DVec3 {
    let size = |stored: f32| if stored.is_normal() { f64::from(stored.abs()) } else { 1.0 };
    [1, 2, 3].map(|axis| size(header.pixdim[axis])).into()
}

fn sform(header: &NiftiHeader, shape: [usize; 3]) -> DAffine3 {
    let rows = [header.srow_x, header.srow_y, header.srow_z];
    let [i, j, mut k, origin] =
        [0, 1, 2, 3].map(|c| DVec3::from(rows.map(|row| f64::from(row[c]))));
    // A single slice is sometimes saved with no thickness.
    if shape[2] == 1 && k == DVec3::ZERO {
        k = i.cross(j).normalize_or_zero() * voxel_size(header).z;
    }
    DAffine3::from_cols(i, j, k, origin)
}

fn qform(header: &NiftiHeader) -> DAffine3 {
    let bcd = DVec3::from([header.quatern_b, header.quatern_c, header.quatern_d].map(f64::from));
    // Single precision cannot tell a remainder this small from a half turn.
    let remainder = 1.0 - bcd.length_squared();
    let a = if remainder < 1e-7 { 0.0 } else { remainder.sqrt() };
    let rotation = DMat3::from_quat(DQuat::from_xyzw(bcd.x, bcd.y, bcd.z, a).normalize());
    let qfac = if header.pixdim[0] < 0.0 { -1.0 } else { 1.0 };
    let scale = DMat3::from_diagonal(voxel_size(header) * DVec3::new(1.0, 1.0, qfac));
    let origin = [header.quatern_x, header.quatern_y, header.quatern_z].map(f64::from);
    DAffine3::from_mat3_translation(rotation * scale, origin.into())
}
