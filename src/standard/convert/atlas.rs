//! Converts an atlas: its volume, its labels on the cortex, and one table for both.

use std::collections::BTreeSet;

use super::vertex_files::{self, HemisphereValues};
use crate::data::{Color, Hemisphere, Regions};
use crate::diagnostic::{Error, Result, bail};
use crate::space::Grid;
use crate::standard::cache::{ItemFolder, part};
use crate::standard::catalogue::{LabelVolume, RegionList, VertexFile};

pub(super) fn convert(
    list: &RegionList,
    volume: Option<&LabelVolume>,
    cortex: Option<&VertexFile>,
    files: &ItemFolder,
    made: &ItemFolder,
) -> Result<()> {
    let mut regions = listed_regions(files, list)?;
    let mut present = BTreeSet::new();
    if let Some(cortex) = cortex {
        for (side, part_values) in
            Hemisphere::BOTH.into_iter().zip(vertex_files::read(cortex, files)?)
        {
            let labels = match &list.prefixes {
                Some((left, right)) => {
                    renumbered(&part_values, [left, right][side as usize], &regions)?
                }
                None => {
                    regions = regions.or(&part_values.regions);
                    part_values.values
                }
            };
            present.extend(distinct(&labels));
            made.write_floats(&part(side, "labels"), labels)?;
        }
    }
    if let Some(volume) = volume {
        let (grid, labels) = voxel_labels(volume, files)?;
        present.extend(distinct(&labels));
        made.write_image(&grid, labels)?;
    }
    present.remove(&0);
    if let Some(label) = present.iter().find(|label| !regions.names.contains_key(label)) {
        bail!("its table has no name for region {label}");
    }
    // A list of values for an atlas that is numbered by order has one for each row, even for a
    // region that is too small to have a vertex.
    if !list.is_by_order {
        regions.names.retain(|label, _| present.contains(label));
    }
    made.write_regions(&regions)
}

fn distinct(labels: &[f32]) -> BTreeSet<i64> {
    labels.chunk_by(|a, b| a == b).map(|run| run[0] as i64).collect()
}

/// The regions of a list's table, with the list's own names and colours over them.
pub(super) fn listed_regions(files: &ItemFolder, list: &RegionList) -> Result<Regions> {
    let mut regions = match &list.table {
        Some(table) => read_table(&files.read(table)?, list.is_by_order)
            .map_err(|error| error.within(table))?,
        None => Regions::default(),
    };
    regions.names.extend(list.names.clone());
    for (&label, text) in &list.colors {
        regions.colors.insert(label, color(text)?);
    }
    Ok(regions)
}

fn color(text: &str) -> Result<Color> {
    Color::parse(text).ok_or_else(|| Error::new(format!("`{text}` is not a colour")))
}

/// Reads a table whose layout is known, so none of the guesses that a user's table needs is made.
fn read_table(bytes: &[u8], is_by_order: bool) -> Result<Regions> {
    let delimiter = if bytes.contains(&b'\t') { b'\t' } else { b',' };
    let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).from_reader(bytes);
    let headings = reader.headers().map_err(Error::other)?.clone();
    let column = |name: &str| headings.iter().position(|heading| heading == name);
    let (Some(index), Some(name)) = (column("index"), column("name")) else {
        bail!("it lacks the column `index` or `name`");
    };
    let mut regions = Regions::default();
    for row in reader.records() {
        let row = row.map_err(Error::other)?;
        let label = match is_by_order {
            true if row[name].contains("Medial_Wall") => continue,
            true => regions.names.len() as i64 + 1,
            false => row[index].parse().map_err(Error::other)?,
        };
        regions.names.insert(label, row[name].to_owned());
        if let Some(at) = column("color") {
            regions.colors.insert(label, color(&row[at])?);
        }
    }
    Ok(regions)
}

/// A hemisphere's labels, changed to the numbers that `table` has for their names after `prefix`.
fn renumbered(hemisphere: &HemisphereValues, prefix: &str, table: &Regions) -> Result<Vec<f32>> {
    let mut labels = hemisphere.values.clone();
    for old in distinct(&hemisphere.values).into_iter().filter(|&label| label != 0) {
        let name = format!("{prefix}{}", hemisphere.regions.name(old));
        let Some((&new, _)) = table.names.iter().find(|(_, other)| **other == name) else {
            bail!("its table has no region `{name}`");
        };
        let pairs = labels.iter_mut().zip(&hemisphere.values);
        pairs.filter(|(_, value)| **value as i64 == old).for_each(|(label, _)| *label = new as f32);
    }
    Ok(labels)
}

fn voxel_labels(source: &LabelVolume, files: &ItemFolder) -> Result<(Grid, Vec<f32>)> {
    let (LabelVolume::All(name) | LabelVolume::Only(name, _) | LabelVolume::Likeliest(name, _)) =
        source;
    let volume = super::volume(files, name)?;
    let labels = match source {
        LabelVolume::All(_) => volume.frame(0)?.field().to_values(),
        LabelVolume::Only(_, ranges) => {
            let is_kept = |label: f32| {
                ranges.iter().any(|&(first, last)| (first..=last).contains(&(label as i64)))
            };
            let labels = volume.frame(0)?.field().to_values().into_iter();
            labels.map(|label| if is_kept(label) { label } else { 0.0 }).collect()
        }
        LabelVolume::Likeliest(_, level) => {
            let mut labels = vec![0.0; volume.grid.voxel_count()];
            let mut highest = vec![level.next_down(); labels.len()];
            for frame in 0..volume.frame_count() {
                volume.frame(frame)?.field().for_each_block(|start, block| {
                    for (offset, &probability) in (start..).zip(block) {
                        if probability > highest[offset] {
                            highest[offset] = probability;
                            labels[offset] = frame as f32 + 1.0;
                        }
                    }
                });
            }
            labels
        }
    };
    Ok((volume.grid, labels))
}
