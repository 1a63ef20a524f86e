//! Which atlas gives a subcortex its shapes, and which of its regions are shown.

use std::sync::Arc;

use crate::data::{Chain, Dataset, DeepStructure, Volume, phantom};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Layer, Subcortex};
use crate::property::types::{Auto, SourceName, Word};
use crate::resolve::Resolver;
use crate::resolve::layers::LayerSetting;
use crate::resolve::loader::Loader;
use crate::resolve::views::surface_view::give_border_color;
use crate::standard;

const MAX_STRUCTURES: usize = 200;

pub(super) struct ChosenAtlas {
    pub volume: Arc<Volume>,
    /// The source that the atlas is of; `None` for the standard one or the demo's, which no layer names.
    pub source: Option<SourceName>,
    /// The regions that may be shown, of which the atlas need not have all.
    pub labels: Vec<i64>,
}

/// Whether a volume is FreeSurfer's segmentation by its name, and has no table to name its regions.
fn is_unnamed_aseg(volume: &Volume) -> bool {
    volume.regions.names.is_empty()
        && ["aseg", "wmparc"].iter().any(|word| volume.name.contains(word))
}

/// The atlas that a dataset has of its voxels, if it has one: a CIFTI file's structures, or its labels.
fn atlas_in(dataset: Dataset) -> Option<Arc<Volume>> {
    match dataset {
        Dataset::Composite(composite) => {
            composite.structures.clone().or(composite.volume().filter(|volume| volume.holds_labels))
        }
        Dataset::Volume(volume) if is_unnamed_aseg(&volume) => Some(volume.named_as_aseg()),
        Dataset::Volume(volume) => volume.holds_labels.then_some(volume),
        _ => None,
    }
}

/// The regions of an atlas that are the usual deep structures, by their names.
fn usual_labels(atlas: &Volume) -> Vec<i64> {
    let is_usual = |name: &str| DeepStructure::named(name).is_some_and(DeepStructure::is_usual);
    atlas.regions.names.iter().filter(|(_, name)| is_usual(name)).map(|(label, _)| *label).collect()
}

/// The atlas of a subcortex; `None` if it has layers and all their sources are unset.
pub(super) fn chosen(
    loader: &mut Loader<'_>,
    subcortex: &Subcortex,
) -> Result<Option<ChosenAtlas>> {
    let layers = &subcortex.options.layers;
    let mut set_layers = Vec::new();
    for layer in layers {
        set_layers.extend(loader.data_of(layer)?.map(|dataset| (&layer.data, dataset)));
    }
    if set_layers.is_empty() && !layers.is_empty() {
        return Ok(None);
    }
    let given = subcortex.atlas.clone().given();
    let (volume, source) = if let Some(dataset) = loader.optional(given.as_ref())? {
        // A volume that is given as the atlas need not say that it is one.
        let volume = atlas_in(dataset.clone()).map_or_else(|| dataset.into_volume(), Ok);
        (volume.map_err(|error| error.within("`atlas`"))?, given)
    } else {
        let has_structures = |atlas: &Arc<Volume>| match &subcortex.structures {
            Auto::Given(names) => {
                !atlas.regions.names.is_empty()
                    && atlas.regions.find_all(names.iter().map(|name| &name.0)).is_ok()
            }
            Auto::Auto => !usual_labels(atlas).is_empty(),
        };
        let of_layer = |(source, dataset): (&SourceName, Dataset)| {
            Some((atlas_in(dataset).filter(has_structures)?, Some(source.clone())))
        };
        let is_demo = set_layers.iter().any(|(_, dataset)| matches!(dataset, Dataset::Volume(volume) if volume.format == phantom::FORMAT));
        match set_layers.into_iter().find_map(of_layer) {
            Some(found) => found,
            None if is_demo => (
                loader.reader.library.derived().get("phantom nuclei", phantom::deep_structures),
                None,
            ),
            None => (standard::dataset(loader.reader.library, "aseg")?.into_volume()?, None),
        }
    };
    let mut labels = match &subcortex.structures {
        Auto::Given(names) => volume
            .regions
            .find_all(names.iter().map(|name| &name.0))
            .map_err(|error| error.within("`structures`"))?,
        Auto::Auto => usual_labels(&volume),
    };
    if labels.is_empty() && subcortex.structures == Auto::Auto {
        labels.extend(volume.regions.names.keys());
    }
    labels.retain(|&label| label != 0);
    labels.sort_unstable();
    labels.dedup();
    if labels.is_empty() {
        let error =
            Error::new(format!("no region of {} is known to be a deep structure", volume.name));
        return Err(error.with_hint(
            "give its source a table of `labels`, or list the numbers of the `structures`",
        ));
    }
    if labels.len() > MAX_STRUCTURES {
        bail!(
            "a subcortex shows at most {MAX_STRUCTURES} structures, and {} has {}; list some as `structures`",
            volume.name,
            labels.len()
        );
    }
    Ok(Some(ChosenAtlas { volume, source, labels }))
}

/// What a subcortex adds to one of its layers. A table's values for other regions of the subcortex's
/// own atlas are left out, so that they do not stretch its range.
pub(in crate::resolve::views) fn layer_on_structures(
    resolver: &mut Resolver<'_>,
    subcortex: &Subcortex,
    layer: &mut Layer,
) -> Result<LayerSetting> {
    let space = Chain::default();
    let loader = &mut resolver.loader(&space);
    let Some(Ok(volume)) = loader.data_of(layer)?.map(Dataset::into_volume) else {
        return Ok(LayerSetting::Plain);
    };
    give_border_color(layer, &Dataset::Volume(volume.clone()));
    if layer.values.is_some()
        && layer.regions.is_none()
        && let Some(atlas) = chosen(loader, subcortex)?
        && atlas.source.as_ref() == Some(&layer.data)
        && (is_unnamed_aseg(&volume) || volume.regions == atlas.volume.regions)
    {
        layer.regions = Some(atlas.labels.iter().map(|label| Word(label.to_string())).collect());
    }
    Ok(if is_unnamed_aseg(&volume) { LayerSetting::NamedAsAseg } else { LayerSetting::AtVertices })
}
