//! BrainVISA's `.bundles`: a Python dictionary, with the points in a `.bundlesdata` file beside it.

use std::io::{BufRead, BufReader};
use std::path::Path;

use super::{
    BATCH_POINTS, OpenedTractogram, StreamlineReader, push_streamline, read_error, read_floats,
    read_point_count,
};
use crate::data::tracts::{StreamlineBatch, TractogramHeader};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::bytes::NumberEncoding;
use crate::formats::paths::data_file;
use crate::formats::stream::{Store, Stream};
use crate::formats::{numbers, read_text};

struct BundlesReader {
    stream: BufReader<Stream>,
    encoding: NumberEncoding,
}

pub(super) fn open(path: &Path, warnings: &mut Vec<String>) -> Result<OpenedTractogram> {
    let text = read_text(path)?.0.replace('"', "'");
    let after = |key: &str| {
        Some(text.split_once(&format!("'{key}'"))?.1.trim_start().strip_prefix(':')?.trim_start())
    };
    let entry =
        |key: &str| Some(after(key)?.split([',', '\n', '}']).next()?.trim().trim_matches('\''));
    let count: Option<usize> =
        entry("curves_count").or(entry("fibers_count")).and_then(|count| count.parse().ok());
    let count = count.ok_or_else(|| Error::new("it has no `curves_count`"))?;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let data =
        data_file(path, &entry("data_file_name").unwrap_or("*.bundlesdata").replace('*', &stem))?;
    let length = data.metadata().map_err(|error| Error::io("read", &data, &error))?.len();
    if count as u64 > length {
        bail!(
            "it is cut short: its header says {count} streamlines, and its data has {length} bytes"
        );
    }

    // Names alternate with the index of each bundle's first streamline.
    let listed: Vec<&str> = after("bundles")
        .and_then(|list| list.split(']').next())
        .unwrap_or_default()
        .split('\'')
        .skip(1)
        .collect();
    let start = |pair: &[&str]| {
        pair.get(1)?
            .trim_matches([',', ' ', '\n'])
            .parse::<u32>()
            .ok()
            .filter(|&start| start as usize <= count)
    };
    let Some(starts) = listed
        .chunks(2)
        .map(start)
        .collect::<Option<Vec<u32>>>()
        .filter(|starts| starts.is_sorted())
    else {
        bail!("its `bundles` are not names and rising indices");
    };
    let members =
        |n: usize| (starts[n]..starts.get(n + 1).copied().unwrap_or(count as u32)).collect();
    let groups = (0..starts.len()).map(|n| (listed[2 * n].to_owned(), members(n))).collect();

    warnings.push("names no origin, so its points are only turned from LPI to RAS".into());
    let encoding = if entry("binary") == Some("0") {
        NumberEncoding::Text
    } else if entry("byte_order") == Some("ABCD") {
        NumberEncoding::BigEndian
    } else {
        NumberEncoding::LittleEndian
    };
    let reader = BundlesReader { stream: BufReader::new(Store::verbatim(&data).open()?), encoding };
    Ok((
        TractogramHeader {
            format: "BrainVISA bundles",
            count: Some(count),
            groups,
            ..TractogramHeader::default()
        },
        Box::new(reader),
    ))
}

impl BundlesReader {
    /// Reads the next streamline's coordinates; `None` at the end of the file.
    fn next(&mut self) -> Result<Option<Vec<f32>>> {
        if self.encoding != NumberEncoding::Text {
            let is_big_endian = self.encoding == NumberEncoding::BigEndian;
            let count = read_point_count(&mut self.stream, is_big_endian)?;
            return count
                .map(|count| read_floats(&mut self.stream, 3 * count, is_big_endian))
                .transpose();
        }
        let mut lines = (&mut self.stream)
            .lines()
            .filter(|line| !line.as_ref().is_ok_and(|text| text.trim().is_empty()));
        let Some(line) = lines.next() else { return Ok(None) };
        match numbers(&line.map_err(|error| read_error(&error))?.replace(';', " "))?.split_first() {
            Some((count, rest)) if 3.0 * count == rest.len() as f64 => {
                Ok(Some(rest.iter().map(|&mm| mm as f32).collect()))
            }
            _ => bail!("one has not as many points as its count"),
        }
    }
}

impl StreamlineReader for BundlesReader {
    fn read(&mut self, batch: &mut StreamlineBatch) -> Result<bool> {
        while batch.points.len() + batch.lines.len() < BATCH_POINTS {
            let Some(coordinates) = self.next()? else { return Ok(false) };
            push_streamline(
                batch,
                coordinates.as_chunks::<3>().0.iter().map(|point| point.map(|mm| -mm)),
            )?;
        }
        Ok(true)
    }
}
