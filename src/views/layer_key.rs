//! What identifies the picture of a layer, so that a screen can tell when it need not draw again.

use std::sync::Arc;

use crate::data::{ColorScale, Regions};
use crate::document::kinds::Layer;
use crate::resolve::layers::{Channel, LayerValues, SelectionRules, TractColoring, TractValues};
use crate::resolve::{LayerContent, ResolvedLayer};

/// Everything about a layer that decides how it is drawn, without the data itself.
#[derive(PartialEq)]
pub(crate) struct LayerPictureKey {
    properties: Layer,
    scale: ColorScale,
    regions: Arc<Regions>,
    /// The serials of all the data that the layer draws.
    serials: Vec<u64>,
    /// Which streamlines are selected, what colours them, and their bundles; `None` for other layers.
    streamlines: Option<(SelectionRules, TractColoring, Regions)>,
}

fn serials_of<C: Channel>(values: &LayerValues<C>) -> Vec<u64> {
    values.drawn.iter().chain(&values.mask).map(|channel| channel.values().serial).collect()
}

impl LayerPictureKey {
    pub fn new(layer: &ResolvedLayer) -> Self {
        let serials = match &layer.content {
            LayerContent::Volume(volume) => serials_of(&volume.values),
            LayerContent::SurfaceData(vertices) => serials_of(&vertices.values),
            LayerContent::CortexProjection(cortex) => serials_of(&cortex.values),
            LayerContent::Mesh(surface) => vec![surface.mesh.serial.0],
            LayerContent::Glyphs(glyphs) => glyphs.serials.clone(),
            LayerContent::Tracts(tracts) => {
                let mut serials = match &tracts.values {
                    TractValues::None => Vec::new(),
                    TractValues::Attached(values) => serials_of(values),
                    TractValues::Map(values) => serials_of(values),
                };
                serials.push(tracts.tracts().serial.0);
                serials
            }
        };
        Self {
            properties: layer.properties.clone(),
            scale: layer.scale.clone(),
            regions: layer.regions.clone(),
            serials,
            streamlines: layer.tracts().map(|tracts| {
                (tracts.selection.rules.clone(), tracts.coloring.clone(), tracts.bundles.clone())
            }),
        }
    }
}
