//! What a layer makes of an atlas: some of its regions, or an amount for each.

mod amounts;
mod sides;

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::Channel;
use crate::data::{Dataset, Hemisphere, RegionMatch, RegionMatcher, Regions};
use crate::diagnostic::Result;
use crate::document::kinds::Layer;
use crate::formats::labels;
use crate::resolve::loader::Loader;
use sides::SidedAtlas;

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

/// The hemisphere that a layer's atlas, called `name`, covers: by its source's option, its header or
/// its name. `None` means both, or that nothing says.
fn side_of_atlas(loader: &Loader<'_>, layer: &Layer, name: &str) -> Result<Option<Hemisphere>> {
    let reader = loader.reader;
    let Some(option) = reader.source(&layer.data.0)?.typed_options(reader.inputs)?.hemisphere
    else {
        return Ok(None);
    };
    let stated = reader.unplaced(&layer.data.0)?.and_then(|dataset| dataset.metadata()?.hemisphere);
    Ok(option.given().or(stated).or_else(|| Hemisphere::in_file_name(name)))
}

/// The labels that a layer's `regions` stand for. A region of the other hemisphere stands for none.
fn chosen_labels(layer: &Layer, matcher: &RegionMatcher<'_>) -> Result<Vec<i64>> {
    let mut labels = Vec::new();
    for name in layer.regions.iter().flatten().map(|region| &region.0) {
        match matcher.regions.find(name) {
            Ok(found) => labels.extend(matcher.on_side(found, None).labels()),
            Err(error) => match matcher.find(name, None) {
                RegionMatch::Unknown | RegionMatch::SideUnknown => return Err(error),
                found => labels.extend(found.labels()),
            },
        }
    }
    Ok(labels)
}

/// The atlas called `name` with only the layer's `regions`, or with its `values` in place of their
/// numbers. It is unchanged if the layer has neither. `dataset` is what the atlas is a frame of.
pub(super) fn relabelled<C: Channel>(
    loader: &mut Loader<'_>,
    layer: &Layer,
    name: &str,
    regions: &Regions,
    atlas: &C,
    dataset: Option<&Dataset>,
) -> Result<C> {
    if layer.regions.is_none() && layer.values.is_none() {
        return Ok(atlas.clone());
    }
    let sided = match dataset {
        Some(Dataset::Composite(composite)) => SidedAtlas::of(composite, atlas.values(), regions),
        _ => None,
    };
    let (matcher, labels) = match &sided {
        Some(sided) => (sided.matcher(), &sided.labels),
        None => (RegionMatcher::new(regions, side_of_atlas(loader, layer, name)?), atlas.values()),
    };
    let wanted = chosen_labels(layer, &matcher).map_err(|error| error.within("`regions`"))?;
    let has_amounts = layer.values.is_some();
    let replacements: BTreeMap<i64, f32> = match &layer.values {
        None => wanted.iter().map(|&label| (label, matcher.own_number(label) as f32)).collect(),
        Some(values) => {
            let target = amounts::TargetAtlas {
                name,
                matcher: &matcher,
                labels,
                is_whole: layer.regions.is_none(),
            };
            let mut amounts = amounts::by_label(loader, values, layer.column.as_deref(), &target)
                .map_err(|error| error.within("`values`"))?;
            amounts.retain(|label, _| layer.regions.is_none() || wanted.contains(label));
            amounts
        }
    };
    let unlisted = if has_amounts { f32::NAN } else { 0.0 };
    Ok(atlas.values().copies.get((replacements.clone(), has_amounts), || {
        let mut values = labels.to_values();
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
