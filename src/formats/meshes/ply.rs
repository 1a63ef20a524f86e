//! Stanford PLY, as text or bytes of either order.

use std::path::Path;

use glam::Vec3;

use super::{Cursor, MeshContent, fan, index};
use crate::data::{Color, Mesh};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::bytes::NumberEncoding;

/// A kind of record that the header declares, such as "vertex", and how many of them follow.
struct PlyElement<'a> {
    name: &'a str,
    count: i64,
    properties: Vec<PlyProperty<'a>>,
}

/// One field of an element's records.
struct PlyProperty<'a> {
    name: &'a str,
    /// The type of the value, or of each value of a list.
    kind: &'a str,
    /// The type of a list's length; `None` for a single value.
    length_kind: Option<&'a str>,
}

pub(super) fn recognises(start: &[u8], _: &str) -> bool {
    start.starts_with(b"ply\n") || start.starts_with(b"ply\r")
}

/// Reads one number of the PLY type `kind`.
fn scalar(cursor: &mut Cursor<'_>, kind: &str) -> Result<f64> {
    match kind {
        "char" | "int8" => cursor.number(|bytes| i8::from_le_bytes(bytes).into()),
        "uchar" | "uint8" => cursor.number(|bytes| u8::from_le_bytes(bytes).into()),
        "short" | "int16" => cursor.number(|bytes| i16::from_le_bytes(bytes).into()),
        "ushort" | "uint16" => cursor.number(|bytes| u16::from_le_bytes(bytes).into()),
        "int" | "int32" => cursor.number(|bytes| i32::from_le_bytes(bytes).into()),
        "uint" | "uint32" => cursor.number(|bytes| u32::from_le_bytes(bytes).into()),
        "float" | "float32" => cursor.number(|bytes| f32::from_le_bytes(bytes).into()),
        "double" | "float64" => cursor.number(f64::from_le_bytes),
        _ => bail!("`{kind}` is not one of PLY's types"),
    }
}

pub(super) fn read(bytes: &[u8], _: &Path) -> Result<MeshContent> {
    let end = bytes
        .windows(10)
        .position(|window| window == b"end_header")
        .ok_or_else(|| Error::new("its header has no end"))?;
    let header = String::from_utf8_lossy(&bytes[..end]);
    let body = bytes[end..].splitn(2, |&byte| byte == b'\n').nth(1).unwrap_or_default();
    let mut cursor = Cursor { rest: body, encoding: NumberEncoding::Text };
    let mut elements = Vec::<PlyElement<'_>>::new();
    for line in header.lines() {
        match (&line.split_whitespace().collect::<Vec<_>>()[..], elements.last_mut()) {
            (["format", form, ..], _) => {
                cursor.encoding = match *form {
                    "ascii" => NumberEncoding::Text,
                    _ if form.contains("big") => NumberEncoding::BigEndian,
                    _ => NumberEncoding::LittleEndian,
                }
            }
            (["element", name, count], _) => elements.push(PlyElement {
                name,
                count: count.parse().unwrap_or(-1),
                properties: Vec::new(),
            }),
            (["property", "list", length, kind, name], Some(last)) => {
                last.properties.push(PlyProperty { name, kind, length_kind: Some(length) })
            }
            (["property", kind, name], Some(last)) => {
                last.properties.push(PlyProperty { name, kind, length_kind: None })
            }
            _ => {}
        }
    }
    let mut vertices = Vec::new();
    let mut colors = Vec::new();
    let mut triangles = Vec::new();
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        let has = |wanted: &str| {
            element.name == "vertex"
                && element.properties.iter().any(|property| property.name == wanted)
        };
        let is_vertex = ["x", "y", "z"].into_iter().all(has);
        let has_color = has("red");
        cursor.list(element.count, |cursor| {
            let mut point = Vec3::ZERO;
            let mut color = Color::BLACK;
            for &PlyProperty { name, kind, length_kind } in &element.properties {
                if let Some(length_kind) = length_kind {
                    let count = scalar(cursor, length_kind)? as i64;
                    let corners =
                        cursor.list(count, |cursor| Ok(index(scalar(cursor, kind)? as i64)))?;
                    if element.name == "face" && name.starts_with("vertex_ind") {
                        triangles.extend(fan(&corners));
                    }
                    continue;
                }
                let value = scalar(cursor, kind)?;
                let scale = if kind.starts_with("float") || kind == "double" { 255.0 } else { 1.0 };
                match ["x", "y", "z", "red", "green", "blue"]
                    .iter()
                    .position(|field| *field == name)
                {
                    Some(axis @ ..3) => point[axis] = value as f32,
                    Some(channel) => color.rgb[channel - 3] = (value * scale).round() as u8,
                    None => {}
                }
            }
            if is_vertex {
                vertices.push(point);
                if has_color {
                    colors.push(color);
                }
            }
            Ok(())
        })?;
    }
    if colors.len() != vertices.len() {
        colors.clear();
    }
    Ok(MeshContent::Mesh(Mesh { colors, ..Mesh::new(vertices, triangles, Vec::new())? }))
}
