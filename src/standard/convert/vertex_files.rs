//! Reads a value for each vertex of both hemispheres, in whichever form a package keeps them.

use std::sync::Arc;

use super::{numbers, open};
use crate::data::{Dataset, Hemisphere, Regions};
use crate::diagnostic::{Result, bail};
use crate::standard::cache::ItemFolder;
use crate::standard::catalogue::VertexFile;

/// The values of one hemisphere, with any names that their file gives them.
pub(super) struct HemisphereValues {
    pub values: Vec<f32>,
    pub regions: Arc<Regions>,
}

impl HemisphereValues {
    fn unnamed(values: Vec<f32>) -> Self {
        Self { values, regions: Arc::default() }
    }

    fn of(dataset: Option<Dataset>, name: &str) -> Result<Self> {
        let Some(Dataset::SurfaceData(data)) = dataset else {
            bail!("{name} has no values for a hemisphere's vertices");
        };
        Ok(Self { values: data.frame(0)?[0].to_values(), regions: data.regions.clone() })
    }
}

/// The left hemisphere's values and the right's.
pub(super) fn read(source: &VertexFile, files: &ItemFolder) -> Result<[HemisphereValues; 2]> {
    match source {
        VertexFile::Pair(left, right) => {
            let read = |name| HemisphereValues::of(Some(open(files, name)?), name);
            Ok([read(left)?, read(right)?])
        }
        VertexFile::Cifti(name) => {
            let Dataset::Composite(both) = open(files, name)? else { bail!("{name} is not CIFTI") };
            let read = |side| HemisphereValues::of(both.hemisphere(side), name);
            Ok([read(Hemisphere::Left)?, read(Hemisphere::Right)?])
        }
        VertexFile::Column(name) => {
            let mut left = numbers(files, name)?;
            let right = left.split_off(left.len() / 2);
            Ok([left, right].map(HemisphereValues::unnamed))
        }
        VertexFile::Grayordinates { values, left, right, vertex_count } => {
            let mut rows = whole_numbers(files, values)?.into_iter();
            let mut spread = |name: &String| {
                let mut values = vec![0.0; *vertex_count];
                for vertex in whole_numbers(files, name)? {
                    match (values.get_mut(vertex as usize), rows.next()) {
                        (Some(slot), Some(value)) => *slot = value as f32,
                        _ => bail!("{name} lists a vertex that does not exist, or has no value"),
                    }
                }
                Ok(HemisphereValues::unnamed(values))
            };
            Ok([spread(left)?, spread(right)?])
        }
    }
}

/// The numbers of a NumPy file that holds little-endian 64-bit integers.
fn whole_numbers(files: &ItemFolder, name: &str) -> Result<Vec<i64>> {
    let bytes = files.read(name)?;
    if let Some([low, high, rest @ ..]) = bytes.strip_prefix(b"\x93NUMPY\x01\x00")
        && let Some((header, data)) =
            rest.split_at_checked(u16::from_le_bytes([*low, *high]).into())
        && String::from_utf8_lossy(header).contains("'<i8'")
    {
        return Ok(data.as_chunks().0.iter().map(|bytes| i64::from_le_bytes(*bytes)).collect());
    }
    bail!("{name} is not a NumPy array of 64-bit integers")
}
