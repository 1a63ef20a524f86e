//! TrackVis's `.trk`, whose points are millimetres along the voxel axes from the corner of the image.

use std::io::{self, Write};
use std::path::Path;

use glam::{DAffine3, DMat3, DMat4, DVec3, Vec3};

use super::super::Orientation;
use super::super::bytes::HeaderBytes;
use super::super::stream::{Store, Stream};
use super::spool::Spool;
use super::{
    BATCH_POINTS, OpenedTractogram, StreamlineReader, bytes, push, read_floats, read_point_count,
};
use crate::data::tracts::{Attribute, StreamlineBatch, TractogramHeader};
use crate::diagnostic::{Result, bail};
use crate::space::Grid;

const HEADER_BYTES: usize = 1000;
/// Where the counts of numbers for each point and each line are; ten names of 20 bytes follow each.
const ATTRIBUTE_OFFSETS: [usize; 2] = [36, 238];
pub(super) const MAX_NAMES: usize = 10;

struct TrkReader {
    stream: Stream,
    is_big_endian: bool,
    world_from_stored: DAffine3,
    widths: [Vec<usize>; 2],
}

fn axes(letters: &str) -> Option<DMat3> {
    if let Some(Orientation::Axes(axes)) = Orientation::parse(letters) { Some(axes) } else { None }
}

/// A name may be followed by a NUL and the count of numbers that it stands for.
fn attributes(header: HeaderBytes<'_>, at: usize) -> Vec<Attribute> {
    let (mut left, mut all) = (header.i16(at).max(0) as usize, Vec::new());
    for field in header.all[at + 2..].chunks(20).take(MAX_NAMES).map(String::from_utf8_lossy) {
        let mut parts = field.split('\0');
        let (name, width) = (
            parts.next().unwrap_or_default(),
            parts.next().and_then(|own| own.parse().ok()).unwrap_or(1).min(left),
        );
        all.extend((width > 0 && !name.is_empty()).then(|| Attribute { name: name.into(), width }));
        left -= if name.is_empty() { 0 } else { width };
    }
    all.extend((left > 0).then(|| Attribute { name: "unnamed".into(), width: left }));
    all
}

pub(super) fn open(path: &Path, warnings: &mut Vec<String>) -> Result<OpenedTractogram> {
    let mut stream = Store::of_geometry(path).open()?;
    let all = bytes(&mut stream, HEADER_BYTES as u64)?;
    let headers = [false, true].map(|is_big_endian| HeaderBytes { all: &all, is_big_endian });
    let Some(header) = headers.into_iter().find(|own| own.i32(996) == HEADER_BYTES as i32) else {
        bail!("its header is damaged")
    };
    let (shape, size) = ([6, 8, 10].map(|at| header.i16(at).max(1) as usize), header.vector(12));
    let stored =
        DMat4::from_cols_array(&std::array::from_fn(|n| header.f32(440 + 4 * n))).transpose();
    let has_affine = header.i32(992) > 1 && stored.w_axis.w != 0.0;
    warnings.extend((!has_affine).then(|| {
        "does not say where its image lies, so the first voxel is taken to be at the origin".into()
    }));
    let Some(grid) = Grid::new(
        shape,
        if has_affine { DAffine3::from_mat4(stored) } else { DAffine3::from_scale(size) },
    ) else {
        bail!("its matrix is flat or not finite");
    };
    let order = axes(&String::from_utf8_lossy(&all[948..951]));
    warnings.extend(order.is_none().then(|| {
        "has no voxel order, so it is taken to be LPS and left and right may be swapped".into()
    }));
    // The points' axes may run otherwise than the matrix's do.
    let turn = axes(&grid.orientation()).unwrap_or(DMat3::IDENTITY).transpose()
        * order.or(axes("LPS")).unwrap_or(DMat3::IDENTITY);
    let shift = (turn.abs() - turn) * (grid.counts() - 1.0) / 2.0;
    let world_from_stored = grid.world_from_voxel
        * DAffine3::from_mat3_translation(turn, shift)
        * voxel_from_stored(size);
    if !world_from_stored.is_finite() {
        bail!("its voxel size is zero or not finite");
    }
    let [per_point, per_line] = ATTRIBUTE_OFFSETS.map(|at| attributes(header, at));
    let widths = [&per_point, &per_line].map(|all| all.iter().map(|own| own.width).collect());
    let count = usize::try_from(header.i32(988)).ok().filter(|&count| count > 0);
    let reference = Grid::new(
        (turn.abs() * grid.counts()).to_array().map(|count| count as usize),
        grid.world_from_voxel,
    );
    let about = TractogramHeader {
        format: "TRK",
        count,
        per_point,
        per_line,
        groups: Vec::new(),
        reference,
    };
    Ok((
        about,
        Box::new(TrkReader {
            stream,
            is_big_endian: header.is_big_endian,
            world_from_stored,
            widths,
        }),
    ))
}

fn voxel_from_stored(voxel_mm: DVec3) -> DAffine3 {
    DAffine3::from_translation(DVec3::splat(-0.5)) * DAffine3::from_scale(voxel_mm.recip())
}

/// Deals some numbers out to their attributes.
fn distribute(mut numbers: &[f32], widths: &[usize], to: &mut [Vec<f32>]) {
    for (&width, own) in widths.iter().zip(to) {
        own.extend(numbers.split_off(..width).unwrap_or_default());
    }
}

impl StreamlineReader for TrkReader {
    fn read(&mut self, batch: &mut StreamlineBatch) -> Result<bool> {
        let [width, after] =
            [3 + self.widths[0].iter().sum::<usize>(), self.widths[1].iter().sum()];
        while batch.points.len() + batch.lines.len() < BATCH_POINTS {
            let Some(count) = read_point_count(&mut self.stream, self.is_big_endian)? else {
                return Ok(false);
            };
            let all = read_floats(
                &mut self.stream,
                count * width as u64 + after as u64,
                self.is_big_endian,
            )?;
            let (points, own) = all.split_at(all.len() - after);
            push(
                batch,
                points.chunks(width).map(|own| {
                    self.world_from_stored
                        .transform_point3(Vec3::from_slice(own).into())
                        .as_vec3()
                        .into()
                }),
            )?;
            points
                .chunks(width)
                .for_each(|own| distribute(&own[3..], &self.widths[0], &mut batch.per_point));
            distribute(own, &self.widths[1], &mut batch.per_line);
        }
        Ok(true)
    }
}

pub(super) fn write(spool: &mut Spool, out: &mut dyn Write) -> io::Result<()> {
    let (grid, mut header) = (spool.reference(), [0; HEADER_BYTES]);
    let mut put = |at: usize, bytes: &[u8]| header[at..][..bytes.len()].copy_from_slice(bytes);
    put(0, b"TRACK");
    put(6, grid.shape.map(|count| (count.min(0x7fff) as i16).to_le_bytes()).as_flattened());
    put(12, grid.voxel_size_mm().as_vec3().to_array().map(f32::to_le_bytes).as_flattened());
    let attributes = [&spool.about.per_point, &spool.about.per_line]
        .map(|all| all.iter().take(MAX_NAMES).cloned().collect::<Vec<_>>());
    for (at, all) in ATTRIBUTE_OFFSETS.into_iter().zip(&attributes) {
        put(at, &(all.iter().map(|own| own.width).sum::<usize>() as i16).to_le_bytes());
        for (index, Attribute { name, width }) in all.iter().enumerate() {
            let count = if *width > 1 { format!("\0{width}") } else { String::new() };
            put(
                at + 2 + 20 * index,
                format!("{}{count}", &name[..name.floor_char_boundary(20 - count.len())])
                    .as_bytes(),
            );
        }
    }
    put(
        440,
        DMat4::from(grid.world_from_voxel)
            .transpose()
            .to_cols_array()
            .map(|own| (own as f32).to_le_bytes())
            .as_flattened(),
    );
    put(948, grid.orientation().as_bytes());
    put(
        988,
        [spool.lengths.len() as i32, 2, HEADER_BYTES as i32].map(i32::to_le_bytes).as_flattened(),
    );
    out.write_all(&header)?;

    let stored_from_world =
        voxel_from_stored(grid.voxel_size_mm()).inverse() * grid.voxel_from_world;
    spool.for_each(|points, per_point, per_line| {
        out.write_all(&(points.len() as i32 / 12).to_le_bytes())?;
        for (index, point) in points.as_chunks::<4>().0.as_chunks::<3>().0.iter().enumerate() {
            let stored = stored_from_world
                .transform_point3(Vec3::from(point.map(f32::from_le_bytes)).into());
            out.write_all(stored.as_vec3().to_array().map(f32::to_le_bytes).as_flattened())?;
            per_point.iter().zip(&attributes[0]).try_for_each(|(all, own)| {
                out.write_all(&all[4 * own.width * index..][..4 * own.width])
            })?;
        }
        per_line.iter().take(MAX_NAMES).try_for_each(|own| out.write_all(own))
    })
}
