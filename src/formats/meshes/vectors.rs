//! Plain arrays with a value for each vertex: NumPy's `.npy`, and columns of text.
//!
//! The longer axis of an array is taken for the vertices, and the other for frames.

use std::path::Path;

use super::MeshContent;
use crate::data::{Metadata, Scaling, ValueSet, Voxels};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::DataType;
use crate::formats::columns::{is_missing, is_text};
use crate::formats::text::decode_text;
use crate::formats::voxel_buffer::VoxelBuffer;

const NUMPY_MAGIC: &[u8] = b"\x93NUMPY";
const TEXT_EXTENSIONS: [&str; 4] = [".txt", ".csv", ".tsv", ".1d"];

pub(super) fn recognises_numpy(start: &[u8], _: &str) -> bool {
    start.starts_with(NUMPY_MAGIC)
}

/// Whether a file is named as text, and starts with a line of numbers, perhaps under one of headings.
pub(super) fn recognises_text(start: &[u8], name: &str) -> bool {
    let start = String::from_utf8_lossy(start);
    let has_numbers =
        |line: &str| cells(line).first().is_some_and(|cell| cell.parse::<f64>().is_ok());
    let mut lines = start.lines().filter(|line| !line.starts_with('#')).take(2);
    TEXT_EXTENSIONS.iter().any(|extension| name.ends_with(extension)) && lines.any(has_numbers)
}

fn cells(line: &str) -> Vec<&str> {
    match ['\t', ','].into_iter().find(|&separator| line.contains(separator)) {
        Some(separator) => {
            line.split(separator).map(|cell| cell.trim().trim_matches('"')).collect()
        }
        None => line.split_whitespace().map(|cell| cell.trim_matches('"')).collect(),
    }
}

/// The frames of an array with `row_count` rows, which is stored row by row.
fn frames(values: &ValueSet, row_count: usize) -> Vec<Voxels> {
    let column_count = values.len() / row_count.max(1);
    let (vertex_count, frame_count, vertex_step, frame_step) = if row_count >= column_count {
        (row_count, column_count, column_count, 1)
    } else {
        (column_count, row_count, 1, column_count)
    };
    let frame = |index: usize| -> Vec<f64> {
        (0..vertex_count)
            .map(|vertex| values.value(index * frame_step + vertex * vertex_step))
            .collect()
    };
    (0..frame_count).map(|index| frame(index).into()).collect()
}

pub(super) fn read_text(bytes: &[u8], path: &Path) -> Result<MeshContent> {
    let (text, _) = decode_text(bytes, path, None)?;
    let lines = (1..).zip(text.trim_end().lines()).filter(|(_, line)| !line.starts_with('#'));
    let mut rows: Vec<(usize, Vec<&str>)> =
        lines.map(|(number, line)| (number, cells(line))).collect();
    let mut headings = Vec::new();
    if let [(_, first), _, ..] = &rows[..] {
        // pandas heads its columns 0, 1, 2 if they have no names, and leaves its index unheaded.
        let counts_columns =
            |cells: &[&str]| cells.iter().enumerate().all(|(n, cell)| *cell == n.to_string());
        let is_index_corner = first.len() > 1 && first[0].is_empty() && counts_columns(&first[1..]);
        let has_fractions = rows.iter().any(|(_, row)| row.iter().any(|cell| cell.contains('.')));
        // A hemisphere has an even number of vertices, so one line more is a heading.
        let is_numbered = counts_columns(first) && has_fractions && rows.len() % 2 == 1;
        if first.iter().any(|cell| is_text(cell)) || is_index_corner || is_numbered {
            headings = rows.remove(0).1;
        }
    }
    let width = rows.iter().map(|(_, row)| row.len()).max().unwrap_or(0);
    let counts_rows = |from: usize| {
        (from..)
            .zip(&rows)
            .all(|(n, (_, row))| row.first().is_some_and(|cell| cell.parse() == Ok(n)))
    };
    let first_column =
        usize::from(width > 1 && rows.len() > 2 && (counts_rows(0) || counts_rows(1)));
    let mut values = Vec::new();
    for (number, row) in &rows {
        if row.len() != width && width > 1 {
            bail!("line {number} has {} cells, and others have {width}", row.len());
        }
        for column in first_column..width {
            let cell = row.get(column).copied().unwrap_or_default();
            values.push(match cell.parse::<f64>() {
                Ok(value) => value,
                Err(_) if is_missing(cell) => f64::NAN,
                Err(_) => {
                    return Err(Error::new(format!(
                        "`{cell:.40}` in line {number} is not a number"
                    ))
                    .with_hint(
                        "a table of regions is given to a layer of an atlas, as its `values`",
                    ));
                }
            });
        }
    }
    let arrays = frames(&ValueSet::of(values), rows.len());
    let mut metadata = Metadata::default();
    if let Some(names) = headings.len().checked_sub(arrays.len()).map(|start| &headings[start..])
        && rows.len() >= width
        && names.iter().any(|name| is_text(name))
    {
        metadata.frame_names = names.iter().map(|&name| name.to_owned()).collect();
    }
    Ok(MeshContent::Described(Box::new(MeshContent::Values(arrays, None)), metadata))
}

/// What follows a key in the Python dictionary that heads a `.npy` file.
fn entry<'a>(header: &'a str, key: &str) -> Result<&'a str> {
    let after =
        header.split_once(key).and_then(|(_, rest)| Some(rest.split_once(':')?.1.trim_start()));
    after.ok_or_else(|| Error::new(format!("its header has no {key}")))
}

pub(super) fn read_numpy(bytes: &[u8], _: &Path) -> Result<MeshContent> {
    let cut_short = || Error::new("it is cut short");
    let (length, rest) = match bytes[NUMPY_MAGIC.len()..] {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [_, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return Err(cut_short()),
    };
    let (header, stored) = rest.split_at_checked(length as usize).ok_or_else(cut_short)?;
    let header = String::from_utf8_lossy(header);
    let described = entry(&header, "descr")?.split(['\'', '"']).nth(1).unwrap_or_default();
    let data_type = match described.trim_start_matches(['<', '>', '|', '=']) {
        "u1" | "b1" => DataType::U8,
        "i1" => DataType::I8,
        "u2" => DataType::U16,
        "i2" => DataType::I16,
        "u4" => DataType::U32,
        "i4" => DataType::I32,
        "u8" => DataType::U64,
        "i8" => DataType::I64,
        "f4" => DataType::F32,
        "f8" => DataType::F64,
        _ => bail!("its type is `{described:.40}`; save it as an array of float32 or float64"),
    };
    let shape =
        entry(&header, "shape")?.trim_start_matches('(').split(')').next().unwrap_or_default();
    let mut lengths = crate::formats::counts(shape)?;
    lengths.retain(|&length| length > 1);
    if lengths.len() > 2 {
        return Err(Error::new(format!(
            "it is an array of ({shape}), and no list of values for vertices"
        ))
        .with_hint("to show a volume, save it as NIfTI, which says where it lies"));
    }
    if entry(&header, "fortran_order")?.starts_with("True") {
        lengths.reverse();
    }
    let count = lengths.iter().fold(1_usize, |all, &length| all.saturating_mul(length));
    let mut stored =
        stored.get(..count.saturating_mul(data_type.size())).ok_or_else(cut_short)?.to_vec();
    data_type.make_native(&mut stored, described.starts_with('>'));
    let mut buffer = VoxelBuffer::new(data_type, count)?;
    buffer.put(0, 1, &stored);
    let row_count = lengths.first().copied().unwrap_or(1);
    Ok(MeshContent::Values(frames(&buffer.into_values(Scaling::NONE), row_count), None))
}
