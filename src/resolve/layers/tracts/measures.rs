//! Tractometry: the count, length and volume of a layer's streamlines, and the mean of its map along them.

use rayon::prelude::*;

use super::selection::lengths;
use super::{TractLayer, TractMap};
use crate::analysis::streamlines::{Crossings, Tractometry};

/// The measures of a layer's streamlines, or of one bundle among them.
#[derive(Clone)]
pub(crate) struct TractMeasures {
    pub name: String,
    pub count: usize,
    /// The mean length; `None` if there are no streamlines.
    pub length_mm: Option<f64>,
    /// The map's voxels that the streamlines cross; `None` if the layer has no map.
    pub crossed: Option<Tractometry>,
    /// The volume of those voxels.
    pub volume_mm3: Option<f64>,
}

impl TractLayer {
    fn map_serial(&self) -> Option<u64> {
        self.map.as_ref().map(|map| map.field.serial)
    }

    fn measure_lines(&self, name: String, lines: &[u32]) -> TractMeasures {
        let cross = |TractMap { field, .. }: &TractMap| {
            let cross_chunk = |lines: &[u32]| {
                let mut crossings = Crossings::new(field);
                for &line in lines {
                    crossings.add(self.in_figure.line(line));
                }
                crossings
            };
            let chunks: Vec<Crossings<'_>> =
                lines.par_chunks(lines.len().div_ceil(8).max(2000)).map(cross_chunk).collect();
            let total = Crossings::total(&chunks, field);
            (total, total.voxels as f64 * field.grid.world_from_voxel.matrix3.determinant().abs())
        };
        let (crossed, volume_mm3) = self.map.as_ref().map(cross).unzip();
        let lengths = lengths(&self.in_figure);
        let total_mm: f64 = lines.iter().map(|&line| f64::from(lengths[line as usize])).sum();
        let length_mm = (!lines.is_empty()).then(|| total_mm / lines.len() as f64);
        TractMeasures { name, count: lines.len(), length_mm, crossed, volume_mm3 }
    }

    /// Whether another layer of the same tractogram has the same measures.
    pub fn measures_alike(&self, other: &Self) -> bool {
        self.selection.rules == other.selection.rules && self.map_serial() == other.map_serial()
    }

    /// The measures of all the selected streamlines.
    pub fn measure(&self) -> TractMeasures {
        let key = (self.title.clone(), self.map_serial());
        self.selection
            .derived
            .get(key, || self.measure_lines(self.title.clone(), &self.selection.lines))
    }

    /// The measures of each bundle that has a selected streamline.
    pub fn measure_bundles(&self) -> Vec<TractMeasures> {
        let bundles = self.shown_bundles();
        self.selection.derived.get((self.bundles.names.clone(), self.map_serial()), || {
            bundles
                .iter()
                .map(|(number, lines)| self.measure_lines(self.bundles.name(*number), lines))
                .collect()
        })
    }
}
