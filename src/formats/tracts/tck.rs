//! MRtrix's `.tck`: points in RAS, with NaN after each streamline and infinity after the last.

use std::io::{self, Read, Write};
use std::path::Path;

use super::spool::Spool;
use super::{BATCH_POINTS, OpenedTractogram, StreamlineReader, read_error};
use crate::data::tracts::{StreamlineBatch, TractPoint, TractogramHeader};
use crate::diagnostic::{Result, bail};
use crate::formats::stream::{Store, Stream};

struct TckReader {
    stream: Stream,
    /// Whether coordinates are stored as `f64`.
    is_double: bool,
    /// Whether the file's byte order is not this machine's.
    is_swapped: bool,
    /// The start of a streamline that the last batch did not finish.
    rest: Vec<TractPoint>,
    /// Whether the infinite point that ends the data has been read.
    has_ended: bool,
}

pub(super) fn open(path: &Path, _: &mut Vec<String>) -> Result<OpenedTractogram> {
    let has_end = std::cell::Cell::new(false);
    let (lines, length) = Stream::lines_until(path, |line| {
        has_end.set(line == "END");
        has_end.get() || line.contains('\0')
    })?;
    let entry = |key: &str| {
        lines
            .iter()
            .rev()
            .find_map(|line| line.split_once(':').filter(|(name, _)| name.trim() == key))
            .map(|(_, value)| value.trim())
    };
    if !has_end.get() {
        bail!("its header has no END");
    }
    let kind = entry("datatype").unwrap_or("Float32LE").to_lowercase();
    if !["float32le", "float32be", "float64le", "float64be"].contains(&&*kind) {
        bail!("its points are of the type `{kind}`, which voxfig does not read");
    }
    let offset = entry("file")
        .map_or(Some(length), |location| location.strip_prefix('.')?.trim().parse().ok());
    let Some(offset) = offset.filter(|&offset| offset >= length) else {
        bail!("its points are in another file, or inside its header")
    };
    let mut stream = Store::of_geometry(path).open()?;
    stream.seek(offset)?;
    // A file that is still being written has a count of 0.
    let count = entry("count").and_then(|count| count.parse().ok()).filter(|&count| count > 0);
    let is_swapped = kind.ends_with("be") != cfg!(target_endian = "big");
    let reader = TckReader {
        stream,
        is_double: kind.contains("64"),
        is_swapped,
        rest: Vec::new(),
        has_ended: false,
    };
    Ok((TractogramHeader { format: "TCK", count, ..TractogramHeader::default() }, Box::new(reader)))
}

impl TckReader {
    /// Fills `out` with points, reading straight into it where the type allows. Returns how many
    /// were read.
    fn fill(&mut self, out: &mut [TractPoint]) -> Result<usize> {
        let mut doubles = vec![[0_f64; 3]; if self.is_double { out.len() } else { 0 }];
        let bytes: &mut [u8] = if self.is_double {
            bytemuck::cast_slice_mut(&mut doubles)
        } else {
            bytemuck::cast_slice_mut(out)
        };
        let mut length = 0;
        let word = if self.is_double { 8 } else { 4 };
        while let count @ 1.. =
            self.stream.read(&mut bytes[length..]).map_err(|error| read_error(&error))?
        {
            length += count;
        }
        if self.is_swapped {
            bytes.chunks_exact_mut(word).for_each(<[u8]>::reverse);
        }
        for (out, point) in out.iter_mut().zip(doubles) {
            *out = point.map(|mm| mm as f32);
        }
        Ok(length / (3 * word))
    }
}

impl StreamlineReader for TckReader {
    fn read(&mut self, batch: &mut StreamlineBatch) -> Result<bool> {
        let points = &mut batch.points;
        let mut at = self.rest.len();
        let mut start = 0;
        points.append(&mut self.rest);
        points.resize(at + BATCH_POINTS.max(at), [0.0; 3]);
        let count = self.fill(&mut points[at..])?;
        points.truncate(at + count);
        // A point that is not finite marks an end. Blocks are tested without branching, for speed.
        let has_mark = |block: &[TractPoint]| {
            block.as_flattened().iter().fold(false, |found, mm| found | !mm.is_finite())
        };
        while let Some(block) = points[at..].chunks(16).position(has_mark) {
            at += 16 * block;
            at += points[at..].iter().take_while(|point| !has_mark(&[**point])).count();
            self.has_ended = points[at][0].is_infinite();
            if points[at].iter().any(|mm| mm.is_finite()) {
                bail!("one has a point that is not finite");
            }
            if !self.has_ended || start < at {
                batch.lines.push(start..at);
            }
            if self.has_ended {
                return Ok(false);
            }
            (start, at) = (at + 1, at + 1);
        }
        self.rest = points.split_off(start);
        if count == 0 && !self.rest.is_empty() {
            bail!("it is cut short");
        }
        Ok(count > 0)
    }

    fn has_end_mark(&self) -> bool {
        self.has_ended
    }
}

/// Writes a spool's streamlines as a `.tck` file.
pub(super) fn write(spool: &mut Spool, out: &mut dyn Write) -> io::Result<()> {
    const HEADER_BYTES: usize = 96;
    let header = format!(
        "mrtrix tracks\ndatatype: Float32LE\ncount: {:010}\nfile: . {HEADER_BYTES}\nEND\n",
        spool.lengths.len()
    );
    write!(out, "{header:\0<HEADER_BYTES$}")?;
    spool.for_each_streamline(|points, _, _| {
        out.write_all(points)?;
        out.write_all([f32::NAN.to_le_bytes(); 3].as_flattened())
    })?;
    out.write_all([f32::INFINITY.to_le_bytes(); 3].as_flattened())
}
