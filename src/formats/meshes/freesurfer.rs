//! FreeSurfer's surfaces, its files of values such as `curv`, and its annotations.

use std::collections::HashMap;
use std::path::Path;

use glam::{DAffine3, DMat3, DVec3};

use super::{Cursor, MeshContent, index};
use crate::data::{Color, Mesh, Regions};
use crate::diagnostic::{Result, bail};
use crate::formats::bytes::NumberEncoding;
use crate::formats::numbers;

const SURFACE_MAGIC: [u8; 3] = [0xff, 0xff, 0xfe];
const VALUES_MAGIC: [u8; 3] = [0xff; 3];

/// Whether a file is one of FreeSurfer's. An annotation has no magic number, but lists its vertices
/// in order.
pub(super) fn recognises(start: &[u8], name: &str) -> bool {
    let lists_vertices =
        (0..4).all(|n| start.get(4 + 8 * n..8 + 8 * n) == Some(&[0, 0, 0, n as u8]));
    start.starts_with(&SURFACE_MAGIC)
        || start.starts_with(&VALUES_MAGIC)
        || name.ends_with(".annot")
        || lists_vertices
}

pub(super) fn read(bytes: &[u8], _: &Path) -> Result<MeshContent> {
    let mut cursor = Cursor { rest: bytes, encoding: NumberEncoding::BigEndian };
    if bytes.starts_with(&SURFACE_MAGIC) {
        return surface(cursor);
    }
    if !bytes.starts_with(&VALUES_MAGIC) {
        return annotation(cursor);
    }
    cursor.take(3)?;
    let count = cursor.integer()?;
    let _triangles = cursor.integer()?;
    let depth = cursor.integer()?;
    if depth != 1 {
        bail!("it is a surface of quadrangles, which mris_convert turns into triangles");
    }
    Ok(MeshContent::Values(vec![cursor.list(count, Cursor::float)?.into()], None))
}

/// Reads a surface of triangles, and moves it to scanner space if its footer says where that is.
fn surface(mut cursor: Cursor<'_>) -> Result<MeshContent> {
    // The "created by" line ends with one line break or two.
    cursor.take(cursor.rest.iter().take_while(|&&byte| byte != b'\n').count() + 1)?;
    cursor.take(usize::from(cursor.rest.starts_with(b"\n")))?;
    let vertex_count = cursor.integer()?;
    let triangle_count = cursor.integer()?;
    let vertices = cursor.list(vertex_count, Cursor::point)?;
    let triangles = cursor.list(triangle_count, |cursor| {
        Ok([cursor.integer()?, cursor.integer()?, cursor.integer()?].map(index))
    })?;
    let mesh = Mesh::new(vertices, triangles, Vec::new())?;

    let is_in_scanner = cursor.rest.starts_with(&[0, 0, 0, 2, 0, 0, 0, 1]);
    let footer = String::from_utf8_lossy(&cursor.rest[..cursor.rest.len().min(4096)]);
    let vector = |key: &str| {
        let line = footer
            .lines()
            .find_map(|line| line.strip_prefix(key)?.trim_start().strip_prefix('='))?;
        Some(DVec3::from(*numbers(line).ok()?.first_chunk()?))
    };
    if !is_in_scanner
        && footer.contains("valid = 1")
        && let Some(affine) = to_scanner(["xras", "yras", "zras", "cras"].map(vector))
    {
        return Ok(MeshContent::Mesh(mesh.moved(|point| affine.transform_point3(point))));
    }
    Ok(MeshContent::Mesh(mesh))
}

/// The transform from a surface's space to the scanner's, given the directions of its volume's axes
/// and that volume's centre; `None` without a centre. The surface's space is that of the same
/// voxels if they were LIA and centred on the origin.
pub(super) fn to_scanner([i, j, k, center]: [Option<DVec3>; 4]) -> Option<DAffine3> {
    let lia = DMat3::from_cols(DVec3::NEG_X, DVec3::NEG_Z, DVec3::Y);
    let axes = i.zip(j).zip(k).map(|((i, j), k)| DMat3::from_cols(i, j, k));
    let axes = axes.filter(|axes| axes.determinant().abs() > 0.5).unwrap_or(lia);
    Some(DAffine3::from_mat3_translation(axes * lia.transpose(), center?))
        .filter(DAffine3::is_finite)
}

/// Reads an annotation. Each vertex has a colour, and its value is the row of the table with that
/// colour, or else −1.
fn annotation(mut cursor: Cursor<'_>) -> Result<MeshContent> {
    let listed = cursor.counted(|cursor| Ok((cursor.integer()?, cursor.integer()?)))?;
    if cursor.rest.is_empty() || cursor.integer()? != 1 {
        bail!("it is an annotation with no table of colours");
    }
    let text = |cursor: &mut Cursor<'_>| {
        let bytes = cursor.counted(|cursor| cursor.bytes::<1>())?.into_flattened();
        Ok::<_, crate::Error>(String::from_utf8_lossy(&bytes).trim_end_matches('\0').to_owned())
    };
    // The old form starts with its count of rows, and the new one with its version, negated.
    let first = cursor.integer()?;
    let is_new = first < 0;
    cursor.take(4 * usize::from(is_new))?;
    text(&mut cursor)?;
    let count = if is_new { cursor.integer()? } else { first };
    let mut regions = Regions::default();
    let mut rows = HashMap::new();
    let mut row_numbers = 0..;
    cursor.list(count, |cursor| {
        let row = if is_new { cursor.integer()? } else { row_numbers.next().unwrap_or_default() };
        regions.names.insert(row, text(cursor)?);
        let [red, green, blue, _] =
            [cursor.integer()?, cursor.integer()?, cursor.integer()?, cursor.integer()?];
        regions
            .colors
            .insert(row, Color { rgb: [red, green, blue].map(|level| level as u8), alpha: 255 });
        rows.entry(red + (green << 8) + (blue << 16)).or_insert(row as i32);
        Ok(())
    })?;
    regions.colors.insert(-1, Color::BLACK.faded(0.0));
    let mut values = vec![-1; listed.len()];
    for &(vertex, code) in &listed {
        let Some(value) = values.get_mut(index(vertex) as usize) else {
            bail!("it names vertex {vertex}, and has {}", listed.len());
        };
        *value = if code == 0 { -1 } else { rows.get(&code).copied().unwrap_or(-1) };
    }
    Ok(MeshContent::Values(vec![values.into()], Some(regions)))
}
