//! BrainVISA's `.mesh`. Its time steps often hold the pieces of one object, so all are taken
//! together.

use std::path::Path;

use super::{Cursor, MeshContent, fan, index};
use crate::data::Mesh;
use crate::diagnostic::{Error, Result, bail};
use crate::formats::bytes::NumberEncoding;

pub(super) fn recognises(start: &[u8], _: &str) -> bool {
    [&b"binarDCBA"[..], b"binarABCD", b"ascii"].iter().any(|magic| start.starts_with(magic))
}

pub(super) fn read(bytes: &[u8], _: &Path) -> Result<MeshContent> {
    let start = bytes.windows(4).take(20).position(|word| word == b"VOID");
    let start = start.ok_or_else(|| Error::new("it is a BrainVISA file, but not a plain mesh"))?;
    let encoding = if !bytes.starts_with(b"binar") {
        NumberEncoding::Text
    } else if bytes[5] == b'A' {
        NumberEncoding::BigEndian
    } else {
        NumberEncoding::LittleEndian
    };
    let mut cursor = Cursor { rest: &bytes[start + 4..], encoding };
    let corner_count = cursor.integer()?;
    if !(2..=4).contains(&corner_count) {
        bail!("its polygons have {corner_count} corners");
    }
    let mut vertices = Vec::new();
    let mut triangles = Vec::new();
    let mut segments = Vec::new();
    cursor.counted(|cursor| {
        let _instant = cursor.integer()?;
        let first = vertices.len() as i64;
        vertices.extend(cursor.counted(Cursor::point)?);
        let _normals = cursor.counted(Cursor::point)?;
        let _textures = cursor.integer()?;
        let corner = |cursor: &mut Cursor<'_>| {
            cursor.integer().map(|n| index(if n < 0 { n } else { n.saturating_add(first) }))
        };
        for corners in cursor.counted(|cursor| cursor.list(corner_count, corner))? {
            triangles.extend(fan(&corners));
            segments.extend(<[u32; 2]>::try_from(corners));
        }
        Ok(())
    })?;
    // BrainVISA's axes run left, back and down.
    Ok(MeshContent::Mesh(Mesh::new(vertices, triangles, segments)?.moved(|point| -point)))
}
