//! STL, as text or bytes. It repeats each corner, so equal ones are joined to give smooth normals.

use std::path::Path;

use glam::Vec3;
use indexmap::IndexSet;

use super::{Cursor, MeshContent};
use crate::data::Mesh;
use crate::diagnostic::{Result, bail};
use crate::formats::bytes::NumberEncoding;

pub(super) fn recognises(start: &[u8], name: &str) -> bool {
    name.ends_with(".stl") || start.trim_ascii_start().starts_with(b"solid")
}

pub(super) fn read(bytes: &[u8], _: &Path) -> Result<MeshContent> {
    // The header of a binary file may start as text does.
    let is_text = bytes.trim_ascii_start().starts_with(b"solid")
        && !bytes.iter().take(512).any(|&byte| byte == 0);
    let corners: Vec<Vec3> = if is_text {
        let text = String::from_utf8_lossy(bytes);
        let lines = text.lines().filter_map(|line| line.trim_start().strip_prefix("vertex"));
        let corners = lines
            .map(|line| Cursor { rest: line.as_bytes(), encoding: NumberEncoding::Text }.point());
        let corners: Vec<Vec3> = corners.collect::<Result<_>>()?;
        if !text.contains("endsolid") || !corners.len().is_multiple_of(3) {
            bail!("it is cut short");
        }
        corners
    } else {
        let mut cursor = Cursor { rest: bytes, encoding: NumberEncoding::LittleEndian };
        cursor.take(80)?;
        let facet = |cursor: &mut Cursor<'_>| {
            let _normal = cursor.point()?;
            let corners = [cursor.point()?, cursor.point()?, cursor.point()?];
            cursor.take(2).map(|_| corners)
        };
        cursor.counted(facet)?.into_flattened()
    };
    let mut distinct = IndexSet::new();
    // Adding zero turns −0 into 0, so that the two have the same bits.
    let mut join =
        |corner: Vec3| distinct.insert_full((corner + 0.0).to_array().map(f32::to_bits)).0 as u32;
    let triangles =
        corners.as_chunks::<3>().0.iter().map(|triangle| triangle.map(&mut join)).collect();
    let vertices = distinct.iter().map(|bits| bits.map(f32::from_bits).into()).collect();
    Mesh::new(vertices, triangles, Vec::new()).map(MeshContent::Mesh)
}
