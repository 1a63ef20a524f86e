//! TRX: a zip of plain arrays, each named for its content, its width and its type.

use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

use glam::{DAffine3, DMat4};
use half::f16;
use serde_json::{Value, json};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::super::stream::{max_inflated_bytes, open_file, too_inflated};
use super::spool::Spool;
use super::{BATCH_POINTS, OpenedTractogram, StreamlineReader, bytes, push, read_error};
use crate::data::tracts::{Attribute, StreamlineBatch, TractogramHeader};
use crate::diagnostic::{Error, Result, bail};
use crate::space::Grid;

/// One array, with a file handle of its own, so that all can be read in step.
struct TrxArray {
    source: Box<dyn Read + Send>,
    width: usize,
    /// The rows that are left.
    count: u64,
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

    fn take(&mut self, rows: u64) -> Result<Vec<f64>> {
        self.count = self
            .count
            .checked_sub(rows)
            .ok_or_else(|| Error::new("its offsets reach past its points"))?;
        Ok(bytes(&mut self.source, rows * (self.width * self.size) as u64)?
            .chunks(self.size)
            .map(self.convert)
            .collect())
    }
}

struct TrxReader {
    positions: TrxArray,
    offsets: TrxArray,
    /// The streamlines that are left, and the points that have been read.
    left: usize,
    at: f64,
    attributes: [Vec<TrxArray>; 2],
}

/// What holds no streamlines may have no arrays at all.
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
    let header = archive
        .by_name("header.json")
        .map_err(|_| Error::new("it is a zip file, but has no header.json"))?;
    let header: Value = serde_json::from_reader(header.take(1 << 24))
        .map_err(|error| Error::new(format!("its header is damaged: {error}")))?;
    let count = header["NB_STREAMLINES"]
        .as_u64()
        .ok_or_else(|| Error::new("its header has no NB_STREAMLINES"))?;
    let affine = serde_json::from_value(header["VOXEL_TO_RASMM"].clone())
        .ok()
        .map(|rows| DAffine3::from_mat4(DMat4::from_cols_array_2d(&rows).transpose()));
    let reference = serde_json::from_value(header["DIMENSIONS"].clone())
        .ok()
        .zip(affine)
        .and_then(|(shape, affine)| Grid::new(shape, affine));
    let mut about = TractogramHeader {
        format: "TRX",
        count: Some(count as usize),
        reference,
        ..TractogramHeader::default()
    };

    let (mut positions, mut offsets, mut attributes) = (None, None, [Vec::new(), Vec::new()]);
    let mut room = max_inflated_bytes(path);
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        room = room.checked_sub(entry.size()).ok_or_else(too_inflated)?;
        let whole = String::from_utf8_lossy(entry.name_raw()).replace('\\', "/");
        let (folder, name) = whole.split_once('/').unwrap_or(("", &whole));
        let Some((name, kind)) =
            name.rsplit_once('.').filter(|(name, kind)| *kind != "json" && !name.starts_with('.'))
        else {
            continue;
        };
        let (name, width) = name
            .rsplit_once('.')
            .and_then(|(name, width)| {
                Some((name, width.parse().ok().filter(|own| (1..1 << 16).contains(own))?))
            })
            .unwrap_or((name, 1));
        let (array, attribute) =
            (|| TrxArray::open(path, &entry, width, kind), Attribute { name: name.into(), width });
        match (folder, name) {
            ("", "positions") if width == 3 => positions = Some(array()?),
            ("", "offsets") if width == 1 => offsets = Some(array()?),
            ("dpv", _) => _ = (attributes[0].push(array()?), about.per_point.push(attribute)),
            ("dps", _) => _ = (attributes[1].push(array()?), about.per_line.push(attribute)),
            ("groups", _) => about.groups.push((
                name.into(),
                array()
                    .and_then(|mut own| own.take(own.count))?
                    .into_iter()
                    .map(|own| own as u32)
                    .collect(),
            )),
            ("dpg", _) => warnings.push(format!("has data for a group, {name}, which is not read")),
            _ => {}
        }
    }
    let (Some(positions), Some(mut offsets), 1..) = (positions, offsets, count) else {
        return if count == 0 {
            Ok((about, Box::new(EmptyReader)))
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
        if let Some(own) = arrays.iter().find(|own| own.count != wanted) {
            bail!("it has data of {} rows, where there should be {wanted}", own.count);
        }
    }
    Ok((
        about,
        Box::new(TrxReader { positions, offsets, left: count as usize, at: 0.0, attributes }),
    ))
}

impl StreamlineReader for TrxReader {
    fn read(&mut self, batch: &mut StreamlineBatch) -> Result<bool> {
        while self.left > 0 && batch.points.len() + batch.lines.len() < BATCH_POINTS {
            let end = if self.offsets.count > 0 {
                self.offsets.take(1)?[0]
            } else {
                self.at + self.positions.count as f64
            };
            if end < self.at {
                bail!("its offsets run backward");
            }
            let count = (end - std::mem::replace(&mut self.at, end)) as u64;
            push(
                batch,
                self.positions
                    .take(count)?
                    .as_chunks::<3>()
                    .0
                    .iter()
                    .map(|own| own.map(|mm| mm as f32)),
            )?;
            for ((arrays, all), rows) in self
                .attributes
                .iter_mut()
                .zip([&mut batch.per_point, &mut batch.per_line])
                .zip([count, 1])
            {
                for (array, own) in arrays.iter_mut().zip(all) {
                    own.extend(array.take(rows)?.into_iter().map(|value| value as f32));
                }
            }
            self.left -= 1;
        }
        Ok(self.left > 0)
    }
}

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
    let (grid, total) =
        (spool.reference(), spool.lengths.iter().map(|&own| u64::from(own)).sum::<u64>());
    let affine = DMat4::from(grid.world_from_voxel).transpose().to_cols_array_2d();
    let header = json!({ "DIMENSIONS": grid.shape, "VOXEL_TO_RASMM": affine, "NB_VERTICES": total, "NB_STREAMLINES": spool.lengths.len() });
    add("header.json", &mut header.to_string().as_bytes(), 0)?;
    let ends = spool.lengths.iter().scan(0, |end, &own| {
        *end += u64::from(own);
        Some(*end)
    });
    add(
        "offsets.uint64",
        &mut &[0].into_iter().chain(ends).flat_map(u64::to_le_bytes).collect::<Vec<u8>>()[..],
        0,
    )?;

    let plain = |name: &str| name.replace(['.', '/', '\\'], "_");
    let name = |folder: &str, own: &Attribute| {
        format!(
            "{folder}/{}{}.float32",
            plain(&own.name),
            if own.width > 1 { format!(".{}", own.width) } else { String::new() }
        )
    };
    let attributes = spool
        .about
        .per_point
        .iter()
        .map(|own| name("dpv", own))
        .chain(spool.about.per_line.iter().map(|own| name("dps", own)));
    let names: Vec<String> = ["positions.3.float32".into()].into_iter().chain(attributes).collect();
    for (name, members) in spool.groups() {
        add(
            &format!("groups/{}.uint32", plain(&name)),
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
