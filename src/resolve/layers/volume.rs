//! A layer that shows a volume's voxels.

use std::sync::Arc;

use super::masking::{straightened, without_small_clusters};
use super::values::{self, LayerValues, ValueRules, ValueSource};
use super::{LayerContent, LayerSetting, ResolvedLayer, anatomy};
use crate::analysis::projection::{Mode, RayProjection};
use crate::data::{Dataset, Field, ValueSet, Volume};
use crate::diagnostic::Result;
use crate::document::kinds::Layer;
use crate::resolve::color_scale::ScaleOptions;
use crate::resolve::loader::Loader;
use crate::space::Plane;

pub(crate) struct VolumeLayer {
    pub volume: Arc<Volume>,
    pub values: LayerValues<Arc<Field>>,
    /// How the layer is projected through the whole volume, if that changes which values are seen.
    projection: Option<Mode>,
}

impl LayerValues<Arc<Field>> {
    /// A masked channel with no warp, which rays can go straight through.
    pub fn straight(&self, channel: usize) -> Arc<Field> {
        straightened(&self.masked(channel))
    }
}

impl VolumeLayer {
    /// The layer for values whose range has been chosen already.
    pub(super) fn new(volume: Arc<Volume>, values: LayerValues<Arc<Field>>) -> Self {
        Self { volume, values, projection: None }
    }

    /// The values that an automatic range should suit. A projection's are brighter or darker than
    /// its volume's; taking all three axes together gives every view of it the same range.
    pub(super) fn shown_values(&self) -> Vec<Arc<ValueSet>> {
        let Some(mode) = self.projection else { return vec![self.values.counted()] };
        let along = |plane| {
            RayProjection { plane, mode, slab: RayProjection::WHOLE }
                .of(&self.values.straight(0))
                .values
                .clone()
        };
        [Plane::SAGITTAL, Plane::CORONAL, Plane::AXIAL].map(along).into()
    }
}

/// Selects the voxels of the layer's frame, and drops those in small clusters. `maskable` is the volume
/// itself, or `None` if the layer's `mask` and `alpha` do not apply to it. With `shows_air`, the air
/// round grey anatomy is told from the head.
pub(super) fn select_voxels(
    loader: &mut Loader<'_>,
    layer: &Layer,
    options: ScaleOptions,
    volume: &Volume,
    maskable: Option<&Dataset>,
    shows_air: bool,
) -> Result<(LayerValues<Arc<Field>>, ValueRules)> {
    let stored = volume.frame(layer.frame.index())?.channels;
    let channels = if shows_air {
        anatomy::drawn_channels(loader, layer, volume, &stored)?
    } else {
        stored.clone()
    };
    let kind = values::kind_of(layer, channels.len(), volume.holds_labels);
    let source = ValueSource {
        name: &volume.name,
        channels,
        kind,
        regions: volume.regions.clone(),
        maskable,
    };
    let (mut values, rules) = values::select(loader, layer, options, source)?;
    values.stored = stored;
    if layer.min_cluster > 1 {
        values.drawn[0] = without_small_clusters(&values.masked(0), layer, rules.visibility);
    }
    Ok((values, rules))
}

pub(super) fn resolve(
    loader: &mut Loader<'_>,
    layer: &Layer,
    volume: Arc<Volume>,
    setting: &LayerSetting,
) -> Result<ResolvedLayer> {
    let dataset = Dataset::Volume(volume.clone());
    let shows_air = *setting != LayerSetting::AtVertices;
    let (values, rules) =
        select_voxels(loader, layer, ScaleOptions::of(layer), &volume, Some(&dataset), shows_air)?;
    let projection = match *setting {
        // What passes a threshold is the same in the volume and its projection, unless that is a mean.
        LayerSetting::Projected(mode)
            if rules.is_filled && (mode == Mode::Mean || !rules.visibility.has_threshold()) =>
        {
            Some(mode)
        }
        _ => None,
    };
    rules.finish(
        loader,
        layer,
        LayerContent::Volume(Arc::new(VolumeLayer { volume, values, projection })),
    )
}
