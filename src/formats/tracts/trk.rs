//! TrackVis's `.trk`, whose points are millimetres along the voxel axes from the corner of the
//! image.

use std::io::{self, Write};
use std::path::Path;

use glam::{DAffine3, DMat3, DMat4, DVec3, Vec3};

use super::spool::Spool;
use super::{
    BATCH_POINTS, OpenedTractogram, StreamlineReader, push_streamline, read_bytes, read_floats,
    read_point_count,
};
use crate::data::tracts::{Attribute, StreamlineBatch, TractogramHeader, UnplacedGrid};
use crate::diagnostic::{Result, bail};
use crate::formats::Orientation;
use crate::formats::bytes::HeaderBytes;
use crate::formats::stream::{Store, Stream};
use crate::space::Grid;

const HEADER_BYTES: usize = 1000;
/// The header's offsets of the count of numbers for each point, and for each streamline. Ten names
/// of 20 bytes follow each count.
const ATTRIBUTE_OFFSETS: [usize; 2] = [36, 238];
/// How many attributes of points, and how many of streamlines, a header can name.
pub(super) const MAX_NAMES: usize = 10;

struct TrkReader {
    stream: Stream,
    is_big_endian: bool,
    world_from_stored: DAffine3,
    /// How many numbers each attribute has: first those of points, then those of streamlines.
    widths: [Vec<usize>; 2],
}

/// The directions of the axes that three letters such as "LPS" name.
fn axes(letters: &str) -> Option<DMat3> {
    if let Some(Orientation::Axes(axes)) = Orientation::parse(letters) { Some(axes) } else { None }
}

/// Reads the attributes listed at offset `at`. A name may be followed by a NUL and the count of
/// numbers that it stands for.
fn attributes(header: HeaderBytes<'_>, at: usize) -> Vec<Attribute> {
    let mut left = header.i16(at).max(0) as usize;
    let mut attributes = Vec::new();
    for field in header.data[at + 2..].chunks(20).take(MAX_NAMES).map(String::from_utf8_lossy) {
        let mut parts = field.split('\0');
        let name = parts.next().unwrap_or_default();
        let width = parts.next().and_then(|count| count.parse().ok()).unwrap_or(1).min(left);
        if width > 0 && !name.is_empty() {
            attributes.push(Attribute { name: name.into(), width });
            left -= width;
        }
    }
    if left > 0 {
        attributes.push(Attribute { name: "unnamed".into(), width: left });
    }
    attributes
}

pub(super) fn open(path: &Path, warnings: &mut Vec<String>) -> Result<OpenedTractogram> {
    let mut stream = Store::of_geometry(path).open()?;
    let data = read_bytes(&mut stream, HEADER_BYTES as u64)?;
    let headers = [false, true].map(|is_big_endian| HeaderBytes { data: &data, is_big_endian });
    let Some(header) = headers.into_iter().find(|header| header.i32(996) == HEADER_BYTES as i32)
    else {
        bail!("its header is damaged")
    };
    let shape = [6, 8, 10].map(|at| header.i16(at).max(1) as usize);
    let size = header.vector(12);
    let stored =
        DMat4::from_cols_array(&std::array::from_fn(|n| header.f32(440 + 4 * n))).transpose();
    let has_affine = header.i32(992) > 1 && stored.w_axis.w != 0.0;
    let Some(grid) = Grid::new(
        shape,
        if has_affine { DAffine3::from_mat4(stored) } else { DAffine3::from_scale(size) },
    ) else {
        bail!("its matrix is flat or not finite");
    };
    let order = axes(&String::from_utf8_lossy(&data[948..951]));
    if order.is_none() {
        warnings.push(
            "has no voxel order, so it is taken to be LPS and left and right may be swapped".into(),
        );
    }
    // The points' axes may run otherwise than the matrix's do.
    let order = order.or(axes("LPS")).unwrap_or(DMat3::IDENTITY);
    let reorder = axes(&grid.orientation()).unwrap_or(DMat3::IDENTITY).transpose() * order;
    let shift = (reorder.abs() - reorder) * (grid.counts() - 1.0) / 2.0;
    let world_from_stored = grid.world_from_voxel
        * DAffine3::from_mat3_translation(reorder, shift)
        * voxel_from_stored(size);
    if !world_from_stored.is_finite() {
        bail!("its voxel size is zero or not finite");
    }
    let [per_point, per_line] = ATTRIBUTE_OFFSETS.map(|at| attributes(header, at));
    let widths = [&per_point, &per_line]
        .map(|attributes| attributes.iter().map(|attribute| attribute.width).collect());
    let count = usize::try_from(header.i32(988)).ok().filter(|&count| count > 0);
    let reference = Grid::new(
        (reorder.abs() * grid.counts()).to_array().map(|count| count as usize),
        grid.world_from_voxel,
    );
    let tractogram = TractogramHeader {
        format: "TRK",
        count,
        per_point,
        per_line,
        groups: Vec::new(),
        reference,
        unplaced: (!has_affine).then(|| UnplacedGrid {
            shape: (shape != [1; 3]).then_some(shape),
            voxel_size_mm: size.abs(),
            axes: order,
            voxel_from_read: voxel_from_stored(size) * world_from_stored.inverse(),
        }),
    };
    Ok((
        tractogram,
        Box::new(TrkReader {
            stream,
            is_big_endian: header.is_big_endian,
            world_from_stored,
            widths,
        }),
    ))
}

/// The transform from stored points, in millimetres from the image's corner, to voxel indices.
fn voxel_from_stored(voxel_mm: DVec3) -> DAffine3 {
    DAffine3::from_translation(DVec3::splat(-0.5)) * DAffine3::from_scale(voxel_mm.recip())
}

/// Appends to each of the arrays `to` its share of `numbers`, as `widths` gives it.
fn distribute(mut numbers: &[f32], widths: &[usize], to: &mut [Vec<f32>]) {
    for (&width, values) in widths.iter().zip(to) {
        values.extend(numbers.split_off(..width).unwrap_or_default());
    }
}

impl StreamlineReader for TrkReader {
    fn read(&mut self, batch: &mut StreamlineBatch) -> Result<bool> {
        let width = 3 + self.widths[0].iter().sum::<usize>();
        let line_width: usize = self.widths[1].iter().sum();
        while batch.points.len() + batch.lines.len() < BATCH_POINTS {
            let Some(count) = read_point_count(&mut self.stream, self.is_big_endian)? else {
                return Ok(false);
            };
            let numbers = read_floats(
                &mut self.stream,
                count * width as u64 + line_width as u64,
                self.is_big_endian,
            )?;
            let (points, line_values) = numbers.split_at(numbers.len() - line_width);
            push_streamline(
                batch,
                points.chunks(width).map(|point| {
                    self.world_from_stored
                        .transform_point3(Vec3::from_slice(point).into())
                        .as_vec3()
                        .into()
                }),
            )?;
            for point in points.chunks(width) {
                distribute(&point[3..], &self.widths[0], &mut batch.per_point);
            }
            distribute(line_values, &self.widths[1], &mut batch.per_line);
        }
        Ok(true)
    }
}

/// Writes a spool's streamlines as a `.trk` file of version 2.
pub(super) fn write(spool: &mut Spool, out: &mut dyn Write) -> io::Result<()> {
    let grid = spool.reference();
    let mut header = [0; HEADER_BYTES];
    let mut put = |at: usize, bytes: &[u8]| header[at..][..bytes.len()].copy_from_slice(bytes);
    put(0, b"TRACK");
    put(6, grid.shape.map(|count| (count.min(0x7fff) as i16).to_le_bytes()).as_flattened());
    put(12, grid.voxel_size_mm().as_vec3().to_array().map(f32::to_le_bytes).as_flattened());
    let attributes = [&spool.header.per_point, &spool.header.per_line]
        .map(|listed| listed.iter().take(MAX_NAMES).cloned().collect::<Vec<_>>());
    for (at, listed) in ATTRIBUTE_OFFSETS.into_iter().zip(&attributes) {
        put(
            at,
            &(listed.iter().map(|attribute| attribute.width).sum::<usize>() as i16).to_le_bytes(),
        );
        for (index, Attribute { name, width }) in listed.iter().enumerate() {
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
            .map(|entry| (entry as f32).to_le_bytes())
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
    spool.for_each_streamline(|points, per_point, per_line| {
        out.write_all(&(points.len() as i32 / 12).to_le_bytes())?;
        for (index, point) in points.as_chunks::<4>().0.as_chunks::<3>().0.iter().enumerate() {
            let stored = stored_from_world
                .transform_point3(Vec3::from(point.map(f32::from_le_bytes)).into());
            out.write_all(stored.as_vec3().to_array().map(f32::to_le_bytes).as_flattened())?;
            per_point.iter().zip(&attributes[0]).try_for_each(|(bytes, attribute)| {
                out.write_all(&bytes[4 * attribute.width * index..][..4 * attribute.width])
            })?;
        }
        per_line.iter().take(MAX_NAMES).try_for_each(|bytes| out.write_all(bytes))
    })
}
