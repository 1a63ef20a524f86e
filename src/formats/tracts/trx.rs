//! TRX: a zip of plain arrays, each named for its content, its width and its type.

use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

use glam::{DAffine3, DMat4};
use half::f16;
use serde_json::{Value, json};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::spool::Spool;
use super::{
    BATCH_POINTS, OpenedTractogram, StreamlineReader, push_streamline, read_bytes, read_error,
};
use crate::data::tracts::{Attribute, StreamlineBatch, TractogramHeader};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::stream::{max_inflated_bytes, open_file, too_inflated};
use crate::space::Grid;

/// One array, with a file handle of its own, so that all can be read in step.
struct TrxArray {
    source: Box<dyn Read + Send>,
    /// How many numbers a row has.
    width: usize,
    /// How many rows are still to be read.
    count: u64,
    /// The size in bytes of one number.
    size: usize,
    convert: fn(&[u8]) -> f64,
}

impl TrxArray {
    fn open(
        path: &Path,
        entry: &zip::read::ZipFile<'_, std::fs::File>,
        width: usize,
        kind: &str,
    ) -> Result<Self> {
        macro_rules! of {
            ($type:ty) => {
                (size_of::<$type>(), |bytes| {
                    <$type>::from_le_bytes(bytes.try_into().unwrap_or_default()) as f64
                })
            };
        }
        let (size, convert): (usize, fn(&[u8]) -> f64) = match kind {
            "float16" => (2, |bytes| f16::from_le_bytes([bytes[0], bytes[1]]).into()),
            "float32" => of!(f32),
            "float64" => of!(f64),
            "uint8" | "bit" | "bool" => of!(u8),
            "uint16" => of!(u16),
            "uint32" => of!(u32),
            "uint64" => of!(u64),
            "int8" => of!(i8),
            "int16" => of!(i16),
            "int32" => of!(i32),
            "int64" => of!(i64),
            _ => bail!("it has an array of the type `{kind}`, which voxfig does not read"),
        };
        let mut file = open_file(path)?;
        file.seek(SeekFrom::Start(entry.data_start().unwrap_or(0)))
            .map_err(|error| read_error(&error))?;
        let stored = BufReader::new(file.take(entry.compressed_size()));
        let source: Box<dyn Read + Send> = match entry.compression() {
            CompressionMethod::Stored => Box::new(stored),
            _ => Box::new(BufReader::new(flate2::bufread::DeflateDecoder::new(stored))),
        };
        Ok(Self { source, width, count: entry.size() / (size * width) as u64, size, convert })
    }

    /// Reads the numbers of the next `rows` rows.
    fn take(&mut self, rows: u64) -> Result<Vec<f64>> {
        self.count = self
            .count
            .checked_sub(rows)
            .ok_or_else(|| Error::new("its offsets reach past its points"))?;
        Ok(read_bytes(&mut self.source, rows * (self.width * self.size) as u64)?
            .chunks(self.size)
            .map(self.convert)
            .collect())
    }
}

struct TrxReader {
    positions: TrxArray,
    offsets: TrxArray,
    /// How many streamlines are still to be read.
    left: usize,
    /// How many points have been read, which is the offset of the next streamline.
    points_read: f64,
    /// The arrays of attributes: first those of points, then those of streamlines.
    attributes: [Vec<TrxArray>; 2],
}

/// The reader of a file with no streamlines, which may have no arrays at all.
struct EmptyReader;

impl StreamlineReader for EmptyReader {
    fn read(&mut self, _: &mut StreamlineBatch) -> Result<bool> {
        Ok(false)
    }
}

pub(super) fn open(path: &Path, warnings: &mut Vec<String>) -> Result<OpenedTractogram> {
    let damaged =
        |error: zip::result::ZipError| Error::new(format!("it is damaged or cut short: {error}"));
    let mut archive = ZipArchive::new(open_file(path)?).map_err(damaged)?;
    let header_file = archive
        .by_name("header.json")
        .map_err(|_| Error::new("it is a zip file, but has no header.json"))?;
    let json: Value = serde_json::from_reader(header_file.take(1 << 24))
        .map_err(|error| Error::new(format!("its header is damaged: {error}")))?;
    let count = json["NB_STREAMLINES"]
        .as_u64()
        .ok_or_else(|| Error::new("its header has no NB_STREAMLINES"))?;
    let affine = serde_json::from_value(json["VOXEL_TO_RASMM"].clone())
        .ok()
        .map(|rows| DAffine3::from_mat4(DMat4::from_cols_array_2d(&rows).transpose()));
    let reference = serde_json::from_value(json["DIMENSIONS"].clone())
        .ok()
        .zip(affine)
        .and_then(|(shape, affine)| Grid::new(shape, affine));
    let mut header = TractogramHeader {
        format: "TRX",
        count: Some(count as usize),
        reference,
        ..TractogramHeader::default()
    };

    let mut positions = None;
    let mut offsets = None;
    let mut attributes = [Vec::new(), Vec::new()];
    let mut bytes_left = max_inflated_bytes(path);
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        bytes_left = bytes_left.checked_sub(entry.size()).ok_or_else(too_inflated)?;
        let entry_path = String::from_utf8_lossy(entry.name_raw()).replace('\\', "/");
        let (folder, name) = entry_path.split_once('/').unwrap_or(("", &entry_path));
        let Some((name, kind)) =
            name.rsplit_once('.').filter(|(name, kind)| *kind != "json" && !name.starts_with('.'))
        else {
            continue;
        };
        let (name, width) = name
            .rsplit_once('.')
            .and_then(|(name, width)| {
                Some((name, width.parse().ok().filter(|width| (1..1 << 16).contains(width))?))
            })
            .unwrap_or((name, 1));
        let array = || TrxArray::open(path, &entry, width, kind);
        let attribute = Attribute { name: name.into(), width };
        match (folder, name) {
            ("", "positions") if width == 3 => positions = Some(array()?),
            ("", "offsets") if width == 1 => offsets = Some(array()?),
            ("dpv", _) => {
                attributes[0].push(array()?);
                header.per_point.push(attribute);
            }
            ("dps", _) => {
                attributes[1].push(array()?);
                header.per_line.push(attribute);
            }
            ("groups", _) => {
                let mut array = array()?;
                let members = array.take(array.count)?.into_iter().map(|index| index as u32);
                header.groups.push((name.into(), members.collect()));
            }
            ("dpg", _) => warnings.push(format!("has data for a group, {name}, which is not read")),
            _ => {}
        }
    }
    let (Some(positions), Some(mut offsets), 1..) = (positions, offsets, count) else {
        return if count == 0 {
            Ok((header, Box::new(EmptyReader)))
        } else {
            Err(Error::new("it lacks its positions or its offsets"))
        };
    };
    // Early files lack the last offset.
    if !(count..=count.saturating_add(1)).contains(&offsets.count) || offsets.take(1)? != [0.0] {
        bail!(
            "its header says {count} streamlines, and its {} offsets do not fit that",
            offsets.count
        );
    }
    for (arrays, wanted) in attributes.iter().zip([positions.count, count]) {
        if let Some(array) = arrays.iter().find(|array| array.count != wanted) {
            bail!("it has data of {} rows, where there should be {wanted}", array.count);
        }
    }
    Ok((
        header,
        Box::new(TrxReader {
            positions,
            offsets,
            left: count as usize,
            points_read: 0.0,
            attributes,
        }),
    ))
}

impl StreamlineReader for TrxReader {
    fn read(&mut self, batch: &mut StreamlineBatch) -> Result<bool> {
        while self.left > 0 && batch.points.len() + batch.lines.len() < BATCH_POINTS {
            let end = if self.offsets.count > 0 {
                self.offsets.take(1)?[0]
            } else {
                self.points_read + self.positions.count as f64
            };
            if end < self.points_read {
                bail!("its offsets run backward");
            }
            let count = (end - std::mem::replace(&mut self.points_read, end)) as u64;
            push_streamline(
                batch,
                self.positions
                    .take(count)?
                    .as_chunks::<3>()
                    .0
                    .iter()
                    .map(|point| point.map(|mm| mm as f32)),
            )?;
            for ((arrays, outputs), rows) in self
                .attributes
                .iter_mut()
                .zip([&mut batch.per_point, &mut batch.per_line])
                .zip([count, 1])
            {
                for (array, output) in arrays.iter_mut().zip(outputs) {
                    output.extend(array.take(rows)?.into_iter().map(|value| value as f32));
                }
            }
            self.left -= 1;
        }
        Ok(self.left > 0)
    }
}

/// Writes a spool's streamlines as an uncompressed TRX file.
pub(super) fn write(spool: &mut Spool, out: &mut dyn Write) -> io::Result<()> {
    // A zip's writer goes back to fill in each size.
    let mut zip = ZipWriter::new(tempfile::tempfile()?);
    let mut add = |name: &str, source: &mut dyn Read, length: u64| {
        zip.start_file(
            name,
            SimpleFileOptions::default()
                .compression_method(CompressionMethod::Stored)
                .large_file(length >= u32::MAX.into()),
        )?;
        io::copy(source, &mut zip).map(drop)
    };
    let grid = spool.reference();
    let total = spool.lengths.iter().map(|&length| u64::from(length)).sum::<u64>();
    let affine = DMat4::from(grid.world_from_voxel).transpose().to_cols_array_2d();
    let header = json!({
        "DIMENSIONS": grid.shape,
        "VOXEL_TO_RASMM": affine,
        "NB_VERTICES": total,
        "NB_STREAMLINES": spool.lengths.len(),
    });
    add("header.json", &mut header.to_string().as_bytes(), 0)?;
    let ends = spool.lengths.iter().scan(0, |end, &length| {
        *end += u64::from(length);
        Some(*end)
    });
    add(
        "offsets.uint64",
        &mut &[0].into_iter().chain(ends).flat_map(u64::to_le_bytes).collect::<Vec<u8>>()[..],
        0,
    )?;

    let safe_name = |name: &str| name.replace(['.', '/', '\\'], "_");
    let name = |folder: &str, attribute: &Attribute| {
        format!(
            "{folder}/{}{}.float32",
            safe_name(&attribute.name),
            if attribute.width > 1 { format!(".{}", attribute.width) } else { String::new() }
        )
    };
    let attributes = spool
        .header
        .per_point
        .iter()
        .map(|attribute| name("dpv", attribute))
        .chain(spool.header.per_line.iter().map(|attribute| name("dps", attribute)));
    let names: Vec<String> = ["positions.3.float32".into()].into_iter().chain(attributes).collect();
    for (name, members) in spool.groups() {
        add(
            &format!("groups/{}.uint32", safe_name(&name)),
            &mut &members.into_iter().flat_map(u32::to_le_bytes).collect::<Vec<u8>>()[..],
            0,
        )?;
    }
    for (name, mut array) in names.iter().zip(spool.arrays()?) {
        let length = array.get_ref().metadata()?.len();
        add(name, &mut array, length)?;
    }
    let mut file = zip.finish()?;
    file.rewind()?;
    io::copy(&mut file, out).map(drop)
}
