//! What a layer makes of an atlas: some of its regions, or a value for each.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::Resolver;
use crate::data::{Field, Regions, Volume};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::{Layer, RegionValues};
use crate::formats::columns::RegionTable;
use crate::formats::labels;

impl Resolver<'_> {
    /// The atlas's names and colours. A table that is given as the colour map comes first.
    pub(super) fn regions(&self, layer: &Layer, atlas: &Volume) -> Result<Arc<Regions>> {
        let Some(file) = layer.colormap.file().filter(|_| layer.values.is_none()) else {
            return Ok(atlas.regions.clone());
        };
        let own = self.figure.library.parsed(&self.figure.path(file), labels::read)?;
        Ok(Arc::new(own.or(&atlas.regions)))
    }

    /// The field that is drawn in place of an atlas's own, if the layer picks regions or gives them values.
    pub(super) fn of_regions(
        &mut self,
        layer: &Layer,
        regions: &Regions,
        atlas: &Field,
    ) -> Result<Option<Arc<Field>>> {
        let wanted = layer.regions.iter().flatten().map(|region| &region.0);
        let wanted = regions.find_all(wanted).map_err(|error| error.within("`regions`"))?;
        let table: BTreeMap<i64, f32> = match &layer.values {
            None if layer.regions.is_none() => return Ok(None),
            None => wanted.iter().map(|&label| (label, label as f32)).collect(),
            Some(values) => {
                let mut table = self
                    .region_values(values, layer, regions)
                    .map_err(|error| error.within("`values`"))?;
                table.retain(|label, _| layer.regions.is_none() || wanted.contains(label));
                table
            }
        };
        let otherwise = if layer.values.is_some() { f32::NAN } else { 0.0 };
        Ok(Some(atlas.copies.get((table.clone(), layer.values.is_some()), || {
            let mut values = atlas.to_values();
            values.par_chunks_mut(1 << 16).for_each(|part| {
                for run in part.chunk_by_mut(|a, b| a == b) {
                    let known = table.get(&(run[0].round() as i64)).filter(|_| run[0].is_finite());
                    run.fill(known.copied().unwrap_or(otherwise));
                }
            });
            Arc::new(atlas.with_values(values))
        })))
    }

    fn region_values(
        &mut self,
        values: &RegionValues,
        layer: &Layer,
        regions: &Regions,
    ) -> Result<BTreeMap<i64, f32>> {
        let rows = match values {
            RegionValues::Given(rows) => rows.clone(),
            RegionValues::File(file) => {
                let path = self.figure.path(file);
                let table = self.figure.library.parsed(&path, RegionTable::read)?;
                table
                    .values(layer.column.as_deref())
                    .map_err(|error| error.within(path.display()))?
            }
        };
        let (mut table, mut unknown) = (BTreeMap::new(), Vec::new());
        for (name, value) in rows {
            let labels =
                regions.find(&name).map_err(|error| unknown.push(error)).unwrap_or_default();
            for label in labels.into_iter().filter(|&label| label != 0) {
                if table.insert(label, value as f32).is_some_and(|earlier| earlier != value as f32)
                {
                    bail!("`{}` is given two values", regions.name(label));
                }
            }
        }
        // A table may have rows for totals or for other structures, but not only those.
        match &unknown[..] {
            [first, ..] if table.is_empty() => return Err(first.clone()),
            [first, others @ ..] => {
                let more = if others.is_empty() {
                    String::new()
                } else {
                    format!(", and {} more", others.len())
                };
                self.warn(format!(
                    "a layer's `values` has a row that is left out{more}: {}",
                    first.message()
                ));
            }
            [] => {}
        }
        Ok(table)
    }
}
