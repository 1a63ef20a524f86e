//! The rows for the layers of the selected views: those of the properties that can apply to each.

use super::{InspectorRow, Owner, PropertySlot};
use crate::document::kinds::{Glyphs, Layer, Scoring};
use crate::document::{Figure, Object};
use crate::property::applicability::{LayerData, Situation};
use crate::property::{Descriptor, Map, Prominence, Record, Value};
use crate::sources::Declared;

/// The fewest frames that a volume of diffusion data has.
const MIN_DIFFUSION_FRAMES: usize = 3;

/// A layer as it is written, with the situations that it may be in. No layer is resolved for this.
struct WrittenLayer<'a> {
    properties: &'a Map,
    situations: Vec<Situation>,
}

impl<'a> WrittenLayer<'a> {
    fn new(figure: &Figure, view: &Object, properties: &'a Map) -> Self {
        let name = properties.get("data").and_then(Value::as_text);
        let declared = name.and_then(|name| figure.sources.get(name)).map(|source| source.declared);
        let has_diffusion_frames = declared != Some(Declared::Tractogram)
            && name
                .and_then(|name| figure.dataset(name).ok()?)
                .is_some_and(|volume| volume.frame_count() >= MIN_DIFFUSION_FRAMES);
        let has = |name| properties.contains_key(name);
        let sorts: &[LayerData] = match declared {
            Some(Declared::Tractogram) => &[LayerData::Streamlines],
            Some(Declared::Mesh) => &[LayerData::Mesh, LayerData::VertexValues],
            _ if (has("glyph") || has("basis")) && !has("measure") => &[LayerData::Glyphs],
            _ => &[LayerData::Volume],
        };
        let situation = |&data| Situation {
            view: view.kind.view,
            data: Some(data),
            has_diffusion_frames: Some(has_diffusion_frames),
            ..Situation::default()
        };
        Self { properties, situations: sorts.iter().map(situation).collect() }
    }

    fn can_use(&self, property: &Descriptor) -> bool {
        self.situations.iter().any(|situation| property.can_apply(situation))
    }
}

/// The rows of each layer that all the views have, from the bottom up.
pub(super) fn layer_rows(figure: &Figure, views: &[String]) -> Vec<Vec<InspectorRow>> {
    let layers_of = |id: &String| {
        let view = &figure.objects[id];
        let items = view.properties.get("layers").map_or(&[][..], Value::items);
        let maps = items.iter().map_while(Value::as_map);
        maps.map(|properties| WrittenLayer::new(figure, view, properties)).collect()
    };
    let layers_by_view: Vec<Vec<WrittenLayer>> = views.iter().map(layers_of).collect();
    let count = layers_by_view.iter().map(Vec::len).min().unwrap_or(0);

    let mut properties: Vec<&Descriptor> = Layer::TABLE.all().collect();
    properties.sort_by_key(|property| {
        let is_specialised =
            Glyphs::TABLE.find(property.name).or(Scoring::TABLE.find(property.name)).is_some();
        (property.prominence != Prominence::First, is_specialised)
    });

    let rows_at = |index: usize| {
        let layers = || layers_by_view.iter().map(|layers| &layers[index]);
        let mut rows = Vec::new();
        for &property in &properties {
            // A written property has a row even where it does nothing, so that it can be reset.
            let is_written = layers().any(|layer| layer.properties.contains_key(property.name));
            if is_written || layers().all(|layer| layer.can_use(property)) {
                let slot = PropertySlot {
                    owner: Owner::Objects(views.to_vec()),
                    path: format!("layers[{index}].{}", property.name),
                };
                let values = layers().map(|layer| property.get(layer.properties)).collect();
                rows.push(InspectorRow::new(figure, slot, property, values));
            }
        }
        rows
    };
    (0..count).map(rows_at).collect()
}
