//! MRtrix images: `.mif`, `.mif.gz`, and `.mih` with its data in another file.
//!
//! Only what places and scales the voxels is read. Comments, which often name the patient, are not.

use std::io::{self, BufReader, Read};

use glam::{DAffine3, DVec3};

use super::array::{ArrayLayout, AxisOrder};
use super::paths::data_file;
use super::stream::{Store, Stream};
use super::{DataType, ReadRequest, VolumeHeader, numbers};
use crate::data::Scaling;
use crate::diagnostic::{Error, Result, bail};

/// The name of this format, as a volume reports it.
pub(crate) const MRTRIX: &str = "MRtrix";

/// Opens an MRtrix image; `None` if the file is in another format.
pub(super) fn open(request: &ReadRequest<'_>) -> Result<Option<VolumeHeader>> {
    if !request.start.starts_with(b"mrtrix image") {
        return Ok(None);
    }
    let (lines, _) = Stream::lines_until(request.path, |line| line == "END")?;
    let entries = lines.iter().filter_map(|line| line.split_once(':'));
    let header =
        MifHeader(entries.map(|(key, value)| (key.trim().to_lowercase(), value.trim())).collect());
    let (layout, is_bits) = header.layout(request).map_err(|error| request.impossible(error))?;
    let layout = if is_bits { unpacked(layout)? } else { layout };
    let orientation_warning = "has no transform, so its orientation is a guess (RAS)";
    let volume = VolumeHeader::array(MRTRIX, layout)?;
    Ok(Some(VolumeHeader {
        orientation_warning: header
            .values("transform")
            .next()
            .is_none()
            .then_some(orientation_warning),
        data_type: if is_bits { "bit" } else { volume.data_type },
        ..volume
    }))
}

/// The header's entries in order, each a key in lower case and its value. A key may repeat.
struct MifHeader<'a>(Vec<(String, &'a str)>);

impl MifHeader<'_> {
    fn values(&self, key: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(name, _)| name == key).map(|(_, value)| *value)
    }

    /// The last value of `key`, or an error if there is none.
    fn require(&self, key: &str) -> Result<&str> {
        self.values(key).last().ok_or_else(|| Error::new(format!("it has no `{key}`")))
    }

    /// The array's layout, and whether each voxel is really one bit and not the byte that it says.
    fn layout(&self, request: &ReadRequest<'_>) -> Result<(ArrayLayout, bool)> {
        let mut shape = super::counts(self.require("dim")?)?;
        let mut order = order(self.require("layout")?, shape.len())?;
        order.extend((shape.len()..3).map(AxisOrder::forward));
        shape.resize(shape.len().max(3), 1);
        let sizes = numbers(self.require("vox")?)?;
        let size =
            |axis| sizes.get(axis).copied().filter(|size: &f64| size.is_normal()).unwrap_or(1.0);
        let size = DVec3::from([0, 1, 2].map(size));

        let rows: Vec<Vec<f64>> = self.values("transform").map(numbers).collect::<Result<_>>()?;
        let placement = match &rows[..] {
            [] => {
                let last = DVec3::from([0, 1, 2].map(|axis| (shape[axis] - 1) as f64));
                DAffine3::from_translation(-size * last / 2.0)
            }
            [x, y, z, ..] if [x, y, z].iter().all(|row| row.len() == 4) => {
                DAffine3::from_cols_array_2d(
                    &[0, 1, 2, 3].map(|column| [x, y, z].map(|row| row[column])),
                )
            }
            _ => bail!("its `transform` is not three rows of four numbers"),
        };
        let grid = request.grid(&shape, placement * DAffine3::from_scale(size))?;
        let scaling = match self.values("scaling").last().map(numbers).transpose()?.as_deref() {
            None => Scaling::NONE,
            Some(&[intercept, slope]) => Scaling { slope, intercept },
            Some(_) => bail!("its `scaling` is not an offset and a factor"),
        };
        let name = self.require("datatype")?.to_lowercase();
        let (data_type, is_big_endian) = data_type(&name)?;
        let (store, offset) = self.data(request)?;
        Ok((
            ArrayLayout { store, offset, data_type, is_big_endian, scaling, grid, shape, order },
            name == "bit",
        ))
    }

    /// The store that holds the voxels, and their offset in it.
    fn data(&self, request: &ReadRequest<'_>) -> Result<(Store, u64)> {
        if self.values("file").count() > 1 {
            bail!("its voxels are in several files, which mrconvert can join");
        }
        let entry = self.require("file")?;
        let with_offset =
            entry.rsplit_once(' ').and_then(|(name, at)| Some((name.trim(), at.parse().ok()?)));
        match with_offset.unwrap_or((entry, 0)) {
            (".", 0) => bail!("its voxels start inside it"),
            (".", offset) => Ok((request.store(), offset)),
            (name, offset) => Ok((Store::of(&data_file(request.path, name)?), offset)),
        }
    }
}

/// Parses a `layout` entry into the storage order of `axis_count` axes. The entry gives each axis's
/// rank in storage, with a minus if it runs backward.
fn order(layout: &str, axis_count: usize) -> Result<Vec<AxisOrder>> {
    let parse_axis = |(axis, word): (usize, &str)| {
        let rank = word.trim().trim_start_matches(['+', '-']).parse::<usize>().ok()?;
        Some((rank, AxisOrder { axis, is_backward: word.contains('-') }))
    };
    let ranked: Option<Vec<_>> = layout.split(',').enumerate().map(parse_axis).collect();
    let mut ranked = ranked.unwrap_or_default();
    ranked.sort_unstable_by_key(|(rank, _)| *rank);
    if ranked.len() != axis_count || ranked.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        bail!("its `layout` {layout} does not order {axis_count} axes");
    }
    Ok(ranked.into_iter().map(|(_, order)| order).collect())
}

/// The data type that MRtrix calls `name`, and whether it is big-endian.
fn data_type(name: &str) -> Result<(DataType, bool)> {
    let data_type = match name.trim_end_matches("le").trim_end_matches("be") {
        "bit" | "uint8" => DataType::U8,
        "int8" => DataType::I8,
        "uint16" => DataType::U16,
        "int16" => DataType::I16,
        "uint32" => DataType::U32,
        "int32" => DataType::I32,
        "uint64" => DataType::U64,
        "int64" => DataType::I64,
        "float32" => DataType::F32,
        "float64" => DataType::F64,
        "cfloat32" => DataType::Complex64,
        "cfloat64" => DataType::Complex128,
        _ => bail!("`{name}` is not an MRtrix data type"),
    };
    Ok((data_type, name.ends_with("be")))
}

/// Turns the layout of an array of bits into that of an array with a byte for each bit.
fn unpacked(layout: ArrayLayout) -> Result<ArrayLayout> {
    let packed = layout.store.clone();
    let offset = layout.offset;
    packed.require_length(offset.saturating_add(layout.length().div_ceil(8)), 0)?;
    let store = Store::decoded(&layout.store.path, move || {
        let mut stream = packed.open().map_err(io::Error::other)?;
        stream.seek(offset).map_err(io::Error::other)?;
        Ok(Box::new(BitUnpacker { bytes: BufReader::new(stream), byte: 0, left: 0 }))
    });
    Ok(ArrayLayout { store, offset: 0, ..layout })
}

/// Reads each bit of a stream as a byte, the highest bit first.
struct BitUnpacker {
    bytes: BufReader<Stream>,
    byte: u8,
    /// How many bits of `byte` are still to be read.
    left: u8,
}

impl Read for BitUnpacker {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        for (count, bit) in out.iter_mut().enumerate() {
            if self.left == 0 {
                if self.bytes.read(std::slice::from_mut(&mut self.byte))? == 0 {
                    return Ok(count);
                }
                self.left = 8;
            }
            self.left -= 1;
            *bit = self.byte >> self.left & 1;
        }
        Ok(out.len())
    }
}
