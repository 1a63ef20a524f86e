//! The three headers of the NIfTI family, read into one form.

use glam::{DAffine3, DVec3};
use nifti::{Endianness, NiftiHeader as Nifti1Header};

use crate::formats::bytes::HeaderBytes;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum NiftiVersion {
    Analyze,
    One,
    Two,
}

/// The fields that voxfig needs from a NIfTI-1, NIfTI-2 or Analyze header.
pub(super) struct NiftiHeader {
    pub version: NiftiVersion,
    pub is_big_endian: bool,
    /// Whether the header says that the voxels are in another file.
    pub is_pair: bool,
    /// The number of axes, and then the length of each.
    pub dim: [i64; 8],
    pub datatype: i16,
    /// `qfac`, and then the voxel's size.
    pub pixdim: [f64; 4],
    pub vox_offset: f64,
    /// The slope and the intercept.
    pub scaling: [f64; 2],
    /// The `xyzt_units` code.
    pub units: i32,
    pub intent: i32,
    /// The first two parameters of the intent, such as degrees of freedom.
    pub intent_parameters: [f64; 2],
    /// The `descrip` field, a line of free text.
    pub description: String,
    /// Whether extensions follow the header.
    pub has_extensions: bool,
    /// The sform; `None` if its code says that it is not set.
    pub sform: Option<DAffine3>,
    /// The qform's quaternion (b, c and d) and offset; `None` if its code says that it is not set.
    pub qform: Option<[DVec3; 2]>,
    /// The code of the sform, or if that is not set the qform's, which says what space it leads to.
    pub space_code: i32,
    /// In an Analyze header, the voxel, counted from 1, at which SPM has the origin.
    pub origin: [i16; 3],
}

/// The length that a header gives itself, and whether it is big-endian; `None` if that length is
/// not one of the NIfTI family's.
pub(super) fn declared_length(data: &[u8]) -> Option<(usize, bool)> {
    let lengths = [false, true]
        .map(|is_big_endian| (HeaderBytes { data, is_big_endian }.i32(0) as usize, is_big_endian));
    lengths.into_iter().find(|(length, _)| matches!(length, 348 | 540))
}

fn from_rows(rows: [[f64; 4]; 3]) -> DAffine3 {
    DAffine3::from_cols_array_2d(&[0, 1, 2, 3].map(|column| rows.map(|row| row[column])))
}

/// The text in a field of fixed length, which ends at the first NUL.
fn text(field: &[u8]) -> String {
    String::from_utf8_lossy(field.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}

impl NiftiHeader {
    /// Parses a header; `None` if it is of no known version. `data` must be at least as long as the
    /// header says that it is.
    pub fn read(data: &[u8]) -> Option<Self> {
        let (length, is_big_endian) = declared_length(data)?;
        let bytes = HeaderBytes { data, is_big_endian };
        let has_extensions = data.get(length).is_some_and(|&flag| flag != 0);
        match (length, &data[4..7], &data[344..347]) {
            (540, b"n+2" | b"ni2", _) => Some(Self { has_extensions, ..Self::from_nifti2(bytes) }),
            (348, _, b"n+1" | b"ni1") => {
                let header = Nifti1Header::from_reader(data).ok()?;
                Some(Self { has_extensions, ..Self::from_nifti1(header) })
            }
            (348, ..) => Some(Self::from_analyze(bytes)),
            _ => None,
        }
    }

    fn from_nifti1(header: Nifti1Header) -> Self {
        let vector = |parts: [f32; 3]| DVec3::from(parts.map(f64::from));
        let bcd = vector([header.quatern_b, header.quatern_c, header.quatern_d]);
        let rows = [header.srow_x, header.srow_y, header.srow_z].map(|row| row.map(f64::from));
        Self {
            version: NiftiVersion::One,
            is_big_endian: header.endianness == Endianness::Big,
            is_pair: header.magic.starts_with(b"ni1"),
            // The format's counts are signed, though the crate's are not.
            dim: header.dim.map(|count| (count as i16).into()),
            datatype: header.datatype,
            pixdim: [0, 1, 2, 3].map(|axis| header.pixdim[axis].into()),
            vox_offset: header.vox_offset.into(),
            scaling: [header.scl_slope, header.scl_inter].map(f64::from),
            units: header.xyzt_units.into(),
            intent: header.intent_code.into(),
            intent_parameters: [header.intent_p1, header.intent_p2].map(f64::from),
            description: text(&header.descrip),
            has_extensions: false,
            sform: (header.sform_code > 0).then(|| from_rows(rows)),
            qform: (header.qform_code > 0)
                .then(|| [bcd, vector([header.quatern_x, header.quatern_y, header.quatern_z])]),
            space_code: if header.sform_code > 0 { header.sform_code } else { header.qform_code }
                .into(),
            origin: [0; 3],
        }
    }

    fn from_nifti2(bytes: HeaderBytes<'_>) -> Self {
        fn doubles<const N: usize>(bytes: HeaderBytes<'_>, at: usize) -> [f64; N] {
            std::array::from_fn(|index| bytes.f64(at + 8 * index))
        }
        Self {
            version: NiftiVersion::Two,
            is_big_endian: bytes.is_big_endian,
            is_pair: bytes.data[5] == b'i',
            dim: std::array::from_fn(|axis| bytes.i64(16 + 8 * axis)),
            datatype: bytes.i16(12),
            pixdim: doubles(bytes, 104),
            vox_offset: bytes.i64(168) as f64,
            scaling: doubles(bytes, 176),
            units: bytes.i32(500),
            intent: bytes.i32(504),
            intent_parameters: doubles(bytes, 80),
            description: text(&bytes.data[240..320]),
            has_extensions: false,
            sform: (bytes.i32(348) > 0)
                .then(|| from_rows([400, 432, 464].map(|at| doubles(bytes, at)))),
            qform: (bytes.i32(344) > 0).then(|| [352, 376].map(|at| doubles(bytes, at).into())),
            space_code: bytes.i32(if bytes.i32(348) > 0 { 348 } else { 344 }),
            origin: [0; 3],
        }
    }

    fn from_analyze(bytes: HeaderBytes<'_>) -> Self {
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
            intent_parameters: [0.0; 2],
            description: text(&bytes.data[148..228]),
            has_extensions: false,
            sform: None,
            qform: None,
            space_code: 0,
            origin: [253, 255, 257].map(|at| bytes.i16(at)),
        }
    }
}
