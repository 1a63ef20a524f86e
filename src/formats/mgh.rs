//! FreeSurfer's MGH, which is MGZ when it is gzipped.

use glam::{DAffine3, DMat3, DVec3};

use super::array::ArrayLayout;
use super::bytes::HeaderBytes;
use super::{DataType, ReadRequest, VolumeHeader, file_name};
use crate::diagnostic::{Result, bail};

const HEADER_BYTES: u64 = 284;
/// The intent of a volume of labels. Since FreeSurfer 7.4 the version's higher bytes hold an
/// intent.
const INTENT_LABELS: i32 = 1;

/// Opens an MGH or MGZ volume; `None` if the file is in another format.
pub(super) fn open(request: &ReadRequest<'_>) -> Result<Option<VolumeHeader>> {
    let header = HeaderBytes { data: request.start, is_big_endian: true };
    let version = header.i32(0);
    let counts = [4, 8, 12, 16].map(|at| header.i32(at));
    let is_count = |count: &i32| (1..1 << 24).contains(count);
    if version & 0xff != 1 || !(0..1 << 16).contains(&version) || !counts.iter().all(is_count) {
        return Ok(None);
    }
    let data_type = match header.i32(20) {
        0 => DataType::U8,
        1 => DataType::I32,
        3 => DataType::F32,
        4 => DataType::I16,
        10 => DataType::U16,
        code => bail!(
            "{} has the MGH data type {code}, which voxfig does not read",
            request.path.display()
        ),
    };
    let shape: Vec<usize> =
        counts[..if counts[3] == 1 { 3 } else { 4 }].iter().map(|&n| n as usize).collect();

    let is_placed = header.i16(28) > 0;
    let (matrix, center) = if is_placed {
        let [i, j, k] = [42, 54, 66].map(|at| header.vector(at));
        (DMat3::from_cols(i, j, k) * DMat3::from_diagonal(header.vector(30)), header.vector(78))
    } else {
        (DMat3::from_cols(DVec3::NEG_X, DVec3::NEG_Z, DVec3::Y), DVec3::ZERO)
    };
    let middle = DVec3::from([0, 1, 2].map(|axis| f64::from(counts[axis]) / 2.0));
    let grid =
        request.grid(&shape, DAffine3::from_mat3_translation(matrix, center - matrix * middle))?;
    let layout = ArrayLayout::plain(request.store(), data_type, grid, &shape);
    let name = file_name(request.path);
    Ok(Some(VolumeHeader {
        // A line of voxels holds values for vertices, which have no orientation to lack.
        orientation_warning: (!is_placed && counts[1..3] != [1, 1])
            .then_some("has no orientation, so it is taken to be LIA with 1 mm voxels"),
        holds_labels: version >> 8 == INTENT_LABELS
            || ["aseg", "aparc", "wmparc"].iter().any(|word| name.contains(word)),
        may_hold_vertex_values: true,
        ..VolumeHeader::array(
            "MGH",
            ArrayLayout { offset: HEADER_BYTES, is_big_endian: true, ..layout },
        )?
    }))
}
