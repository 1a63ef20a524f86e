//! Wavefront OBJ. Vertices keep their order, so that values can be matched to them.

use std::path::Path;

use glam::Vec3;

use super::{MeshContent, fan, index};
use crate::data::Mesh;
use crate::diagnostic::{Error, Result};

pub(super) fn recognises(start: &[u8], name: &str) -> bool {
    name.ends_with(".obj")
        || start.split(|&byte| byte == b'\n').filter(|line| line.starts_with(b"v ")).count() > 2
}

pub(super) fn read(bytes: &[u8], _: &Path) -> Result<MeshContent> {
    let mut vertices = Vec::<Vec3>::new();
    let mut triangles = Vec::new();
    let mut segments = Vec::new();
    let text = String::from_utf8_lossy(bytes);
    if text.starts_with("P ") {
        return Err(Error::new("it is an MNI object, not a Wavefront one"));
    }
    for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
        let wrong = |what: &str| Error::new(format!("line {number} is not {what}"));
        let mut words = line.split('#').next().unwrap_or_default().split_whitespace();
        match words.next() {
            Some("v") => {
                let point: Vec<f32> = words.take(3).map_while(|word| word.parse().ok()).collect();
                vertices.push(Vec3::from(*point.first_chunk().ok_or_else(|| wrong("a vertex"))?));
            }
            Some(kind @ ("f" | "l")) => {
                // Corners count from 1, or back from the last vertex so far.
                let corner = |word: &str| {
                    let written: i64 = word.split('/').next()?.parse().ok()?;
                    Some(index(if written < 0 {
                        written + vertices.len() as i64
                    } else {
                        written - 1
                    }))
                };
                let corners: Option<Vec<u32>> = words.map(corner).collect();
                let corners = corners
                    .filter(|corners| corners.len() > 1 + usize::from(kind == "f"))
                    .ok_or_else(|| wrong("a face"))?;
                match kind {
                    "f" => triangles.extend(fan(&corners)),
                    _ => segments.extend(corners.windows(2).map(|pair| [pair[0], pair[1]])),
                }
            }
            _ => {}
        }
    }
    Mesh::new(vertices, triangles, segments).map(MeshContent::Mesh)
}
