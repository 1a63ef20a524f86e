//! BrainVISA's `.mesh`. Its time steps often hold the pieces of one object, so all are taken together.

use std::path::Path;

use super::{Cursor, MeshContent, fan, index};
use crate::data::Mesh;
use crate::diagnostic::{Error, Result, bail};

pub(super) fn recognises(start: &[u8], _: &str) -> bool {
    [&b"binarDCBA"[..], b"binarABCD", b"ascii"].iter().any(|magic| start.starts_with(magic))
}

pub(super) fn read(bytes: &[u8], _: &Path) -> Result<MeshContent> {
    let start = bytes.windows(4).take(20).position(|own| own == b"VOID");
    let start = start.ok_or_else(|| Error::new("it is a BrainVISA file, but not a plain mesh"))?;
    let is_big_endian = bytes.starts_with(b"binar").then(|| bytes[5] == b'A');
    let mut cursor = Cursor { rest: &bytes[start + 4..], is_big_endian };
    let corner_count = cursor.integer()?;
    if !(2..=4).contains(&corner_count) {
        bail!("its polygons have {corner_count} corners");
    }
    let (mut vertices, mut triangles, mut segments) = (Vec::new(), Vec::new(), Vec::new());
    cursor.counted(|cursor| {
        let (_instant, first) = (cursor.integer()?, vertices.len() as i64);
        vertices.extend(cursor.counted(Cursor::point)?);
        let (_normals, _textures) = (cursor.counted(Cursor::point)?, cursor.integer()?);
        let corner = |own: &mut Cursor<'_>| {
            own.integer().map(|n| index(if n < 0 { n } else { n.saturating_add(first) }))
        };
        for corners in cursor.counted(|own| own.list(corner_count, corner))? {
            triangles.extend(fan(&corners));
            segments.extend(<[u32; 2]>::try_from(corners));
        }
        Ok(())
    })?;
    // Its axes run left, back and down.
    Ok(MeshContent::Mesh(Mesh::new(vertices, triangles, segments)?.moved(|point| -point)))
}
