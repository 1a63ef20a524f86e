//! What the frames of a CIFTI file are: named maps, maps of labels, a series, or seeds.

use std::sync::Arc;

use roxmltree::Node;

use super::{AxisKind, MatrixAxis, attribute, children, number};
use crate::data::{Color, Metadata, Regions, SeriesAxis};
use crate::diagnostic::{Result, bail};

#[derive(Default)]
pub(super) struct FrameDescriptions {
    pub metadata: Metadata,
    /// The table of each frame, if the frames hold labels.
    pub regions: Vec<Arc<Regions>>,
}

pub(super) fn read(axis: MatrixAxis<'_>, matrix: Node<'_, '_>) -> Result<FrameDescriptions> {
    let mut described = FrameDescriptions::default();
    let names = &mut described.metadata.frame_names;
    match axis.kind {
        AxisKind::BrainModels => return Ok(described),
        AxisKind::Series => {
            described.metadata.series = series(axis)?;
            return Ok(described);
        }
        AxisKind::Parcels => {
            for parcel in children(axis.map, "Parcel") {
                names.push(attribute(parcel, "Name")?.to_owned());
            }
        }
        AxisKind::Scalars | AxisKind::Labels => {
            for map in children(axis.map, "NamedMap") {
                let name = children(map, "MapName").next().and_then(|name| name.text());
                names.push(name.unwrap_or_default().trim().to_owned());
                if axis.kind == AxisKind::Labels {
                    // CIFTI-1 may have one table for all maps.
                    let table =
                        children(map, "LabelTable").chain(children(matrix, "LabelTable")).next();
                    described
                        .regions
                        .push(Arc::new(table.map_or(Ok(Regions::default()), label_table)?));
                }
            }
        }
    }
    if names.len() != axis.length {
        bail!("its XML describes {} maps, and its matrix has {}", names.len(), axis.length);
    }
    if names.iter().all(String::is_empty) {
        names.clear();
    }
    Ok(described)
}

fn label_table(table: Node<'_, '_>) -> Result<Regions> {
    let mut regions = Regions::default();
    for label in children(table, "Label") {
        let key: i64 = number(label, "Key")?;
        let level = |name| number::<f64>(label, name).map(|share| (255.0 * share).round() as u8);
        let color =
            Color { rgb: [level("Red")?, level("Green")?, level("Blue")?], alpha: level("Alpha")? };
        regions.names.insert(key, label.text().unwrap_or_default().trim().to_owned());
        regions.colors.insert(key, color);
    }
    Ok(regions)
}

/// Where the frames of a series lie; `None` if a CIFTI-1 file does not say.
fn series(axis: MatrixAxis<'_>) -> Result<Option<SeriesAxis>> {
    let map = axis.map;
    let (start, step, scale, unit) = if map.has_attribute("SeriesStep") {
        let count: usize = number(map, "NumberOfSeriesPoints")?;
        if count != axis.length {
            bail!("its XML describes a series of {count}, and its matrix has {}", axis.length);
        }
        let unit = match attribute(map, "SeriesUnit")? {
            "SECOND" => "s",
            "HERTZ" => "Hz",
            "METER" => "m",
            "RADIAN" => "rad",
            other => bail!("its SeriesUnit is `{other:.40}`"),
        };
        let scale = 10_f64.powi(number(map, "SeriesExponent")?);
        (number(map, "SeriesStart")?, number::<f64>(map, "SeriesStep")?, scale, unit)
    } else {
        let Ok(step) = number(map, "TimeStep") else { return Ok(None) };
        let (scale, unit) = match map.attribute("TimeStepUnits") {
            Some("NIFTI_UNITS_MSEC") => (1e-3, "s"),
            Some("NIFTI_UNITS_USEC") => (1e-6, "s"),
            Some("NIFTI_UNITS_HZ") => (1.0, "Hz"),
            _ => (1.0, "s"),
        };
        (number(map, "TimeStart").unwrap_or(0.0), step, scale, unit)
    };
    Ok(Some(SeriesAxis { start: start * scale, step: step * scale, unit }))
}
