//! ECAT 6 and 7: a main header, a chain of directory blocks, and a subheader before each matrix.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};
use parking_lot::Mutex;

use super::bytes::HeaderBytes;
use super::planes::{self, Planes};
use super::stream::Stream;
use super::{DataType, ReadRequest, VolumeHeader};
use crate::data::Scaling;
use crate::diagnostic::{Error, Result, bail};

const BLOCK_BYTES: usize = 512;
const MAX_PLANES: usize = 1_000_000;

/// A run of planes with one scale: a volume, or in ECAT 6 a single plane.
#[derive(Clone, Copy, PartialEq)]
struct EcatMatrix {
    /// ECAT's code for the data type.
    type_code: i16,
    shape: [i16; 3],
    /// The size of a voxel.
    size_cm: DVec3,
    scale: f64,
    /// The offset in bytes of the matrix's voxels.
    offset: u64,
}

/// The planes of an open ECAT file.
struct EcatPlanes {
    stream: Mutex<Stream>,
    data_type: DataType,
    /// The offset and the scale of each plane of each frame.
    frames: Vec<Vec<(u64, f64)>>,
    /// ECAT's code for the data type: 4 is VAX floats, and higher codes are big-endian.
    type_code: i16,
}

/// Opens an ECAT image; `None` if the file is in another format.
pub(super) fn open(request: &ReadRequest<'_>) -> Result<Option<VolumeHeader>> {
    let is_ecat7 = request.start.starts_with(b"MATRIX7");
    let main_header = HeaderBytes { data: request.start, is_big_endian: is_ecat7 };
    // ECAT 6 has no magic, but its first directory block counts its own 31 rows.
    let [free, next, used] = [0, 4, 12].map(|at| main_header.i32(BLOCK_BYTES + at));
    let has_directory = (1..=31).contains(&used) && free == 31 - used && next >= 2;
    if !(is_ecat7 || has_directory && (1..=4).contains(&main_header.i16(54))) {
        return Ok(None);
    }
    let path = request.path.display();
    let file_type = main_header.i16(if is_ecat7 { 50 } else { 54 });
    if !(file_type == 2 || is_ecat7 && matches!(file_type, 6 | 7 | 10)) {
        bail!("{path} is an ECAT file of type {file_type}, such as a sinogram, and holds no image");
    }
    let mut stream = request.store().open()?;
    let matrices = directory(&mut stream, is_ecat7)?;
    let Some(first) = matrices.values().next().copied() else { bail!("{path} holds no image") };
    let inconsistent = |what: &str| request.impossible(Error::new(what));
    let data_type = match first.type_code {
        1 => DataType::U8,
        2 | 6 => DataType::I16,
        3 | 7 => DataType::I32,
        4 | 5 => DataType::F32,
        type_code => return Err(inconsistent(&format!("{type_code} is not an ECAT data type"))),
    };
    if first.shape.iter().any(|&count| count < 1)
        || matrices
            .values()
            .any(|matrix| (matrix.type_code, matrix.shape) != (first.type_code, first.shape))
    {
        return Err(inconsistent("its matrices are empty, or differ in size or type"));
    }

    let [width, height, depth] = first.shape.map(|count| count as usize);
    if matrices.len() * depth > MAX_PLANES {
        bail!("{path} has more than {MAX_PLANES} planes");
    }
    let plane_bytes = (width * height * data_type.size()) as u64;
    let end = matrices.values().map(|matrix| matrix.offset).max().unwrap_or(0)
        + plane_bytes * depth as u64;
    // Matrices that share their voxels would make a small file a vast volume.
    request.store().require_length(end.max(plane_bytes * (depth * matrices.len()) as u64), 0)?;
    let factor = main_header.f32(144);
    let calibration = if is_ecat7 && factor.is_normal() { factor } else { 1.0 };
    let mut frames: BTreeMap<[i32; 4], Vec<(i32, &EcatMatrix)>> = BTreeMap::new();
    for ((frame, plane), matrix) in &matrices {
        frames.entry(*frame).or_default().push((*plane, matrix));
    }
    let planes_of = |frame: &Vec<(i32, &EcatMatrix)>| {
        let planes = frame.iter().flat_map(|(_, matrix)| {
            (0..depth as u64).map(|k| (matrix.offset + k * plane_bytes, matrix.scale * calibration))
        });
        let is_complete = frame.windows(2).all(|pair| pair[0].0 + 1 == pair[1].0);
        is_complete.then(|| planes.collect::<Vec<_>>())
    };
    let frames: Option<Vec<Vec<(u64, f64)>>> = frames.values().map(planes_of).collect();
    let frames =
        frames.filter(|frames| frames.iter().all(|planes| planes.len() == frames[0].len()));
    let frames = frames.ok_or_else(|| inconsistent("some of its planes are missing"))?;

    let mut shape = vec![width, height, frames[0].len()];
    if frames.len() > 1 {
        shape.push(frames.len());
    }
    let spacing = if is_ecat7 {
        [first.size_cm.z, main_header.f32(424)]
    } else {
        [vax_float(main_header, 448), first.size_cm.z]
    };
    let size =
        first.size_cm.with_z(spacing.into_iter().find(|&cm| cm > 0.0).unwrap_or(first.size_cm.x))
            * 10.0;
    let middle = DVec3::from([0, 1, 2].map(|axis| (shape[axis] - 1) as f64 / 2.0));
    let grid =
        request.grid(&shape, DAffine3::from_scale(-size) * DAffine3::from_translation(-middle))?;
    let count = frames.len();
    let file =
        EcatPlanes { stream: Mutex::new(stream), data_type, frames, type_code: first.type_code };
    let frames =
        planes::open(file, grid, data_type, count).map_err(|error| request.impossible(error))?;
    let mut warnings = Vec::new();
    if calibration != 1.0 && main_header.i16(148) != 1 {
        warnings.push(
            "is not marked as calibrated; its values are multiplied by its calibration factor all \
             the same"
                .into(),
        );
    }
    Ok(Some(VolumeHeader {
        orientation_warning: Some(
            "is ECAT, which does not say which way it lies, so it is taken to be LPI and left \
             and right may be swapped",
        ),
        warnings,
        ..VolumeHeader::new(
            if is_ecat7 { "ECAT 7" } else { "ECAT 6" },
            data_type,
            shape,
            grid,
            frames,
        )
    }))
}

/// Reads the directory: the valid matrices, keyed by their frame (data, bed, gate and frame
/// numbers) and their plane.
fn directory(
    stream: &mut Stream,
    is_big_endian: bool,
) -> Result<BTreeMap<([i32; 4], i32), EcatMatrix>> {
    let mut block = |number: i32| {
        let mut bytes = [0; BLOCK_BYTES];
        stream.seek((number.max(1) as u64 - 1) * BLOCK_BYTES as u64)?;
        stream.read_exact(&mut bytes).map(|()| bytes)
    };
    let mut matrices = BTreeMap::new();
    let mut seen = std::collections::HashSet::new();
    let mut number = 2;
    while number >= 2 && seen.insert(number) && matrices.len() <= MAX_PLANES {
        let bytes = block(number)?;
        let rows = HeaderBytes { data: &bytes, is_big_endian };
        for row in
            (1..=rows.i32(12).clamp(0, 31) as usize).filter(|row| rows.i32(16 * row + 12) == 1)
        {
            let id = rows.i32(16 * row);
            let at = rows.i32(16 * row + 4);
            let frame = [id >> 30 & 3, id >> 12 & 15, id >> 24 & 63, id & 0x1ff];
            let bytes = block(at)?;
            let matrix = subheader(
                HeaderBytes { data: &bytes, is_big_endian },
                at.max(1) as u64 * BLOCK_BYTES as u64,
            );
            matrices.insert((frame, id >> 16 & 0xff | id >> 1 & 0x300), matrix);
        }
        number = rows.i32(4);
    }
    Ok(matrices)
}

/// Parses the subheader of the matrix whose voxels are at `offset`. Only ECAT 7's is big-endian.
fn subheader(header: HeaderBytes<'_>, offset: u64) -> EcatMatrix {
    if header.is_big_endian {
        let shape = [4, 6, 8].map(|at| header.i16(at));
        return EcatMatrix {
            type_code: header.i16(0),
            shape,
            size_cm: header.vector(34),
            scale: header.f32(26),
            offset,
        };
    }
    let size_cm = [184, 184, 188].map(|at| vax_float(header, at)).into();
    // NEUROSTAT gives an empty plane the greatest scale that there is.
    let scale = Some(vax_float(header, 172)).filter(|scale| scale.abs() < 1e37).unwrap_or(0.0);
    EcatMatrix {
        type_code: header.i16(126),
        shape: [header.i16(132), header.i16(134), 1],
        size_cm,
        scale,
        offset,
    }
}

/// Reads a VAX float, which has the more significant half first and an exponent that is two greater
/// than IEEE's.
fn vax_float(bytes: HeaderBytes<'_>, at: usize) -> f64 {
    let bits = (HeaderBytes { is_big_endian: false, ..bytes }.i32(at) as u32).rotate_left(16);
    let exponent = (bits >> 23 & 0xff) as i32;
    let fraction = f64::from(bits & 0x7f_ffff) / f64::from(1 << 23);
    let magnitude = if exponent == 0 { 0.0 } else { (1.0 + fraction) * 2_f64.powi(exponent - 129) };
    if bits >> 31 == 1 { -magnitude } else { magnitude }
}

impl Planes for EcatPlanes {
    fn scaling(&self, frame: usize, plane: usize) -> Option<Scaling> {
        Some(Scaling { slope: self.frames[frame][plane].1, intercept: 0.0 })
    }

    fn is_sequential(&self) -> bool {
        true
    }

    fn read(&self, frame: usize, plane: usize, out: &mut [u8]) -> Result<()> {
        let mut stream = self.stream.lock();
        stream.seek(self.frames[frame][plane].0)?;
        stream.read_exact(out)?;
        if self.type_code != 4 {
            self.data_type.make_native(out, self.type_code > 4);
            return Ok(());
        }
        for word in out.as_chunks_mut().0 {
            *word = (vax_float(HeaderBytes { data: word, is_big_endian: false }, 0) as f32)
                .to_ne_bytes();
        }
        Ok(())
    }
}
