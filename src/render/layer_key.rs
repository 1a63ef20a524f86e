//! What identifies the picture of a layer, so that a screen can tell when it need not draw again.

use std::sync::Arc;

use crate::data::{ColorScale, Regions};
use crate::document::kinds::Layer;
use crate::resolve::{ResolvedLayer, Rules, TractColoring};

/// Everything about a layer that decides how it is drawn, without the data itself.
#[derive(PartialEq)]
pub(super) struct LayerKey {
    properties: Layer,
    scale: ColorScale,
    regions: Arc<Regions>,
    /// The serials of all the data that the layer draws.
    serials: Vec<u64>,
    /// Which streamlines are selected, and what colours them; `None` for other layers.
    streamlines: Option<(Rules, TractColoring)>,
}

impl LayerKey {
    pub fn new(layer: &ResolvedLayer) -> Self {
        let mut serials = match &layer.glyphs {
            Some(glyphs) => glyphs.serials.clone(),
            None => {
                layer.drawn.channels.iter().chain(&layer.mask).map(|field| field.serial).collect()
            }
        };
        let mut streamlines = None;
        if let Some(tracts) = &layer.tracts {
            serials.push(tracts.tracts.serial.0);
            streamlines = Some((tracts.chosen.rules.clone(), tracts.coloring.clone()));
        }
        Self {
            properties: layer.properties.clone(),
            scale: layer.scale.clone(),
            regions: layer.regions.clone(),
            serials,
            streamlines,
        }
    }
}
