//! What a layer makes of an atlas: some of its regions, or an amount for each.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::Channel;
use crate::data::Regions;
use crate::diagnostic::{RemarkCode, Result, bail};
use crate::document::kinds::{Layer, RegionValues};
use crate::formats::columns::RegionTable;
use crate::formats::labels;
use crate::resolve::loader::Loader;

/// The names and colours of an atlas's regions. A table that is given as the colour map overrules the atlas's.
pub(super) fn regions(
    loader: &Loader<'_>,
    layer: &Layer,
    of_atlas: &Arc<Regions>,
) -> Result<Arc<Regions>> {
    match layer.colormap.file() {
        Some(file) if layer.values.is_none() => {
            Ok(Arc::new(loader.reader.parsed(file, labels::read)?.or(of_atlas)))
        }
        _ => Ok(of_atlas.clone()),
    }
}

/// An atlas with only the layer's `regions`, or with its `values` in place of their numbers. It is
/// unchanged if the layer has neither.
pub(super) fn relabelled<C: Channel>(
    loader: &mut Loader<'_>,
    layer: &Layer,
    regions: &Regions,
    atlas: &C,
) -> Result<C> {
    let names = layer.regions.iter().flatten().map(|region| &region.0);
    let wanted = regions.find_all(names).map_err(|error| error.within("`regions`"))?;
    let has_amounts = layer.values.is_some();
    let replacements: BTreeMap<i64, f32> = match &layer.values {
        None if layer.regions.is_none() => return Ok(atlas.clone()),
        None => wanted.iter().map(|&label| (label, label as f32)).collect(),
        Some(values) => {
            let mut amounts = region_amounts(loader, values, layer, regions)
                .map_err(|error| error.within("`values`"))?;
            amounts.retain(|label, _| layer.regions.is_none() || wanted.contains(label));
            amounts
        }
    };
    let unlisted = if has_amounts { f32::NAN } else { 0.0 };
    Ok(atlas.values().copies.get((replacements.clone(), has_amounts), || {
        let mut values = atlas.values().to_values();
        values.par_chunks_mut(1 << 16).for_each(|chunk| {
            for run in chunk.chunk_by_mut(|a, b| a == b) {
                let listed = if run[0].is_finite() {
                    replacements.get(&(run[0].round() as i64))
                } else {
                    None
                };
                run.fill(listed.copied().unwrap_or(unlisted));
            }
        });
        atlas.with_values(values)
    }))
}

/// The amount for each region's number, from a map or from a table's rows.
fn region_amounts(
    loader: &mut Loader<'_>,
    values: &RegionValues,
    layer: &Layer,
    regions: &Regions,
) -> Result<BTreeMap<i64, f32>> {
    let rows = match values {
        RegionValues::Given(rows) => rows.clone(),
        RegionValues::File(file) => {
            let table = loader.reader.parsed(file, RegionTable::read)?;
            table
                .values(layer.column.as_deref())
                .map_err(|error| error.within(loader.reader.path(file).display()))?
        }
    };
    let mut amounts = BTreeMap::new();
    let mut unmatched = Vec::new();
    for (name, value) in rows {
        let labels = regions.find(&name).unwrap_or_else(|error| {
            unmatched.push(error);
            Vec::new()
        });
        for label in labels.into_iter().filter(|&label| label != 0) {
            if amounts.insert(label, value as f32).is_some_and(|earlier| earlier != value as f32) {
                bail!("`{}` is given two values", regions.name(label));
            }
        }
    }
    // A table may have rows for totals or for other structures, but not only those.
    match &unmatched[..] {
        [first, ..] if amounts.is_empty() => return Err(first.clone()),
        [first, others @ ..] => {
            let more = if others.is_empty() {
                String::new()
            } else {
                format!(", and {} more", others.len())
            };
            let warning =
                format!("a layer's `values` has a row that is left out{more}: {}", first.message());
            loader.remarks.warn(RemarkCode::UnmatchedRows, warning);
        }
        [] => {}
    }
    Ok(amounts)
}
