//! FreeSurfer's `.label`: the vertices of one region, a line for each.

use std::path::Path;

use super::MeshContent;
use crate::data::{Metadata, Regions};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::file_stem;

/// The limit on a vertex's index, which sets the length of the list that is made.
const MAX_VERTEX: usize = 1 << 24;

pub(super) fn recognises(start: &[u8], _: &str) -> bool {
    start.starts_with(b"#!ascii label")
}

/// Reads a label as an atlas of one region, which ends at the last vertex that is in it.
pub(super) fn read(bytes: &[u8], path: &Path) -> Result<MeshContent> {
    let text = String::from_utf8_lossy(bytes);
    let mut lines = (1..).zip(text.lines()).skip(1).filter(|(_, line)| !line.trim().is_empty());
    let Some(count) = lines.next().and_then(|(_, line)| line.trim().parse::<usize>().ok()) else {
        bail!("its second line is not the count of its vertices");
    };
    let mut labels = vec![0_u8];
    let mut listed_count = 0;
    for (number, line) in lines {
        let word = line.split_whitespace().next().unwrap_or_default();
        let vertex = match word.parse::<usize>() {
            Ok(vertex) if vertex < MAX_VERTEX => vertex,
            _ if word == "-1" => {
                return Err(Error::new("it lists points in a volume, and no vertices")
                    .with_hint("mri_label2vol makes a mask of it"));
            }
            _ => bail!("line {number} starts with `{word:.40}`, which is no vertex"),
        };
        labels.resize(labels.len().max(vertex + 1), 0);
        labels[vertex] = 1;
        listed_count += 1;
    }
    if listed_count != count {
        bail!("it lists {listed_count} vertices, and its second line says {count}");
    }
    let stem = file_stem(path);
    let name = stem.strip_prefix("lh.").or(stem.strip_prefix("rh.")).unwrap_or(&stem);
    let regions = Regions { names: [(1, name.to_owned())].into(), ..Regions::default() };
    let values = MeshContent::Values(vec![labels.into()], Some(regions));
    let metadata = Metadata { is_vertex_list: true, ..Metadata::default() };
    Ok(MeshContent::Described(Box::new(values), metadata))
}
