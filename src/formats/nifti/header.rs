//! The three headers of the NIfTI family, read into one form.

use glam::{DAffine3, DVec3};
use nifti::{Endianness, NiftiHeader as Nifti1Header};

use super::super::bytes::HeaderBytes;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum NiftiVersion {
    Analyze,
    One,
    Two,
}

pub(super) struct NiftiHeader {
    pub version: NiftiVersion,
    pub is_big_endian: bool,
    /// Whether it says that the voxels are in another file.
    pub is_pair: bool,
    /// The rank, and then the counts.
    pub dim: [i64; 8],
    pub datatype: i16,
    /// `qfac`, and then the voxel's size.
    pub pixdim: [f64; 4],
    pub vox_offset: f64,
    /// The slope and the intercept.
    pub scaling: [f64; 2],
    pub units: i32,
    pub intent: i32,
    /// Each if its code says that it is set. The quaternion's b, c and d come with its offset.
    pub sform: Option<DAffine3>,
    pub qform: Option<[DVec3; 2]>,
    /// In an Analyze header, the voxel from 1 at which SPM has the origin.
    pub origin: [i16; 3],
}

/// The length that a header gives itself, and its byte order.
pub(super) fn declared_length(all: &[u8]) -> Option<(usize, bool)> {
    let lengths = [false, true]
        .map(|is_big_endian| (HeaderBytes { all, is_big_endian }.i32(0) as usize, is_big_endian));
    lengths.into_iter().find(|(length, _)| matches!(length, 348 | 540))
}

fn from_rows(rows: [[f64; 4]; 3]) -> DAffine3 {
    DAffine3::from_cols_array_2d(&[0, 1, 2, 3].map(|column| rows.map(|row| row[column])))
}

impl NiftiHeader {
    /// `all` is as long as the header says that it is.
    pub fn read(all: &[u8]) -> Option<Self> {
        let (length, is_big_endian) = declared_length(all)?;
        let bytes = HeaderBytes { all, is_big_endian };
        match (length, &all[4..7], &all[344..347]) {
            (540, b"n+2" | b"ni2", _) => Some(Self::second(bytes)),
            (348, _, b"n+1" | b"ni1") => Nifti1Header::from_reader(all).ok().map(Self::first),
            (348, ..) => Some(Self::analyze(bytes)),
            _ => None,
        }
    }

    fn first(own: Nifti1Header) -> Self {
        let vector = |parts: [f32; 3]| DVec3::from(parts.map(f64::from));
        let bcd = vector([own.quatern_b, own.quatern_c, own.quatern_d]);
        let rows = [own.srow_x, own.srow_y, own.srow_z].map(|row| row.map(f64::from));
        Self {
            version: NiftiVersion::One,
            is_big_endian: own.endianness == Endianness::Big,
            is_pair: own.magic.starts_with(b"ni1"),
            // The format's counts are signed, though the crate's are not.
            dim: own.dim.map(|count| (count as i16).into()),
            datatype: own.datatype,
            pixdim: [0, 1, 2, 3].map(|axis| own.pixdim[axis].into()),
            vox_offset: own.vox_offset.into(),
            scaling: [own.scl_slope, own.scl_inter].map(f64::from),
            units: own.xyzt_units.into(),
            intent: own.intent_code.into(),
            sform: (own.sform_code > 0).then(|| from_rows(rows)),
            qform: (own.qform_code > 0)
                .then(|| [bcd, vector([own.quatern_x, own.quatern_y, own.quatern_z])]),
            origin: [0; 3],
        }
    }

    fn second(bytes: HeaderBytes<'_>) -> Self {
        fn doubles<const N: usize>(bytes: HeaderBytes<'_>, at: usize) -> [f64; N] {
            std::array::from_fn(|index| bytes.f64(at + 8 * index))
        }
        Self {
            version: NiftiVersion::Two,
            is_big_endian: bytes.is_big_endian,
            is_pair: bytes.all[5] == b'i',
            dim: std::array::from_fn(|axis| bytes.i64(16 + 8 * axis)),
            datatype: bytes.i16(12),
            pixdim: doubles(bytes, 104),
            vox_offset: bytes.i64(168) as f64,
            scaling: doubles(bytes, 176),
            units: bytes.i32(500),
            intent: bytes.i32(504),
            sform: (bytes.i32(348) > 0)
                .then(|| from_rows([400, 432, 464].map(|at| doubles(bytes, at)))),
            qform: (bytes.i32(344) > 0).then(|| [352, 376].map(|at| doubles(bytes, at).into())),
            origin: [0; 3],
        }
    }

    fn analyze(bytes: HeaderBytes<'_>) -> Self {
        Self {
            version: NiftiVersion::Analyze,
            is_big_endian: bytes.is_big_endian,
            is_pair: true,
            dim: std::array::from_fn(|axis| bytes.i16(40 + 2 * axis).into()),
            datatype: bytes.i16(70),
            pixdim: [76, 80, 84, 88].map(|at| bytes.f32(at)),
            vox_offset: bytes.f32(108),
            scaling: [112, 116].map(|at| bytes.f32(at)),
            units: 0,
            intent: 0,
            sform: None,
            qform: None,
            origin: [253, 255, 257].map(|at| bytes.i16(at)),
        }
    }
}
