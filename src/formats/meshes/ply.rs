//! Stanford PLY, as text or bytes of either order.

use std::path::Path;

use glam::Vec3;

use super::{Cursor, MeshContent, fan, index};
use crate::data::{Color, Mesh};
use crate::diagnostic::{Error, Result, bail};

struct PlyElement<'a> {
    name: &'a str,
    count: i64,
    /// Each one's name and type, and the type of its length if it is a list.
    properties: Vec<(&'a str, &'a str, Option<&'a str>)>,
}

pub(super) fn recognises(start: &[u8], _: &str) -> bool {
    start.starts_with(b"ply\n") || start.starts_with(b"ply\r")
}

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
        .position(|own| own == b"end_header")
        .ok_or_else(|| Error::new("its header has no end"))?;
    let header = String::from_utf8_lossy(&bytes[..end]);
    let body = bytes[end..].splitn(2, |&byte| byte == b'\n').nth(1).unwrap_or_default();
    let (mut cursor, mut elements) =
        (Cursor { rest: body, is_big_endian: None }, Vec::<PlyElement<'_>>::new());
    for line in header.lines() {
        match (&line.split_whitespace().collect::<Vec<_>>()[..], elements.last_mut()) {
            (["format", form, ..], _) => {
                cursor.is_big_endian = (*form != "ascii").then(|| form.contains("big"))
            }
            (["element", name, count], _) => elements.push(PlyElement {
                name,
                count: count.parse().unwrap_or(-1),
                properties: Vec::new(),
            }),
            (["property", "list", length, kind, name], Some(last)) => {
                last.properties.push((name, kind, Some(length)))
            }
            (["property", kind, name], Some(last)) => last.properties.push((name, kind, None)),
            _ => {}
        }
    }
    let (mut vertices, mut colors, mut triangles) = (Vec::new(), Vec::new(), Vec::new());
    for element in elements.iter().filter(|own| !own.properties.is_empty()) {
        let has = |wanted: &str| {
            element.name == "vertex" && element.properties.iter().any(|(name, ..)| *name == wanted)
        };
        let (is_vertex, has_color) = (["x", "y", "z"].into_iter().all(has), has("red"));
        cursor.list(element.count, |cursor| {
            let (mut point, mut color) = (Vec3::ZERO, Color::BLACK);
            for &(name, kind, length) in &element.properties {
                if let Some(length) = length {
                    let count = scalar(cursor, length)? as i64;
                    let corners = cursor.list(count, |own| Ok(index(scalar(own, kind)? as i64)))?;
                    triangles.extend(
                        fan(&corners)
                            .filter(|_| element.name == "face" && name.starts_with("vertex_ind")),
                    );
                    continue;
                }
                let value = scalar(cursor, kind)?;
                let full = if kind.starts_with("float") || kind == "double" { 255.0 } else { 1.0 };
                match ["x", "y", "z", "red", "green", "blue"].iter().position(|own| *own == name) {
                    Some(axis @ ..3) => point[axis] = value as f32,
                    Some(channel) => color.rgb[channel - 3] = (value * full).round() as u8,
                    None => {}
                }
            }
            vertices.extend(is_vertex.then_some(point));
            colors.extend((is_vertex && has_color).then_some(color));
            Ok(())
        })?;
    }
    colors.truncate(if colors.len() == vertices.len() { colors.len() } else { 0 });
    Ok(MeshContent::Mesh(Mesh { colors, ..Mesh::new(vertices, triangles, Vec::new())? }))
}
