//! Peeling a head in a viewport: the depth of the peel, and brushing the region that it covers.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::{Instrument, set_through_inputs};
use crate::analysis::peeling::Scalp;
use crate::diagnostic::{Error, Result};
use crate::document::kinds::OrCursor;
use crate::editor::workbench::Workbench;
use crate::editor::workbench::explore::round_level;
use crate::editor::workbench::gesture::Keys;
use crate::editor::workbench::inspector_model::{Owner, PropertySlot};
use crate::layout::PlacedObject;
use crate::property::{Value, map};
use crate::resolve::ResolvedLayer;

/// A stroke of the brush. The peeled region is the union of dabs, which are balls on the scalp.
pub(in crate::editor::workbench) struct BrushStroke {
    /// The id of the viewport.
    pub id: String,
    /// The path of the layer's `peel`.
    path: String,
    scalp: Arc<Scalp>,
    radius_mm: f64,
    /// The centres of all the dabs so far, in world millimetres.
    dabs: Vec<DVec3>,
    /// Where the brush last touched the scalp, or `None` while it is off the head.
    last_hit: Option<DVec3>,
    /// The depth to give a volume that has no peel yet, or `None` if it has one.
    new_depth: Option<Value>,
}

impl BrushStroke {
    /// Moves the brush to a point of the scalp, and adds dabs along the way or erases them. Returns
    /// whether the number of dabs changed.
    fn move_to(&mut self, hit: DVec3, erases: bool) -> bool {
        let from = self.last_hit.replace(hit).unwrap_or(hit);
        let spacing = self.radius_mm / 3.0;
        let count_before = self.dabs.len();
        let steps = (from.distance(hit) / spacing).ceil().clamp(1.0, 100.0);
        for point in (1..=steps as u32).map(|n| from.lerp(hit, f64::from(n) / steps)) {
            if erases {
                self.dabs.retain(|dab| dab.distance(point) > self.radius_mm);
            } else if self.dabs.iter().all(|dab| dab.distance(point) > 0.9 * spacing) {
                self.dabs.push(point);
            }
        }
        self.dabs.len() != count_before
    }
}

/// The scalp of the head that a layer shows. It is an error if none can be found.
pub(super) fn scalp_of(layer: &ResolvedLayer) -> Result<Arc<Scalp>> {
    layer
        .scalp()
        .ok_or_else(|| Error::new(format!("{} shows no head with air round it", layer.name())))
}

/// The depth of a new peel in millimetres: a quarter of the way to the head's deepest point.
pub(super) fn default_peel_depth(scalp: &Scalp) -> Value {
    round_level(scalp.deepest / 4.0, scalp.deepest * 3.0)
}

impl Workbench {
    /// The upper end of the slider for a peel's depth, in millimetres. `None` means that the slot
    /// is not the depth of a peel that is drawn.
    pub fn deepest_peel(&self, slot: &PropertySlot) -> Option<f64> {
        let Owner::Objects(ids) = &slot.owner else { return None };
        if !slot.path.ends_with(".peel.depth") {
            return None;
        }
        let model = self.layout.get(ids.first()?)?.model.as_ref()?;
        let deepest = model.view.peel.as_ref()?.scalp.deepest;
        round_level(deepest * 0.6, deepest * 30.0).as_number()
    }

    /// Selects a viewport, and starts to brush it. The stroke adds to a region that is a list of
    /// points, and replaces any other region.
    pub(in crate::editor::workbench) fn start_stroke(&mut self, id: &str) -> Result<BrushStroke> {
        let model = self.layout.get(id).and_then(|placed| placed.model.clone());
        let host = model.as_ref().and_then(|model| model.view.host_layer(Instrument::Peel));
        let Some((index, layer)) = host else {
            return Err(Error::new("the brush peels a volume in a 3D viewport")
                .with_hint("add one from a source's menu"));
        };
        let scalp = scalp_of(layer)?;
        let peel = layer.properties.render3d.peel.as_ref();
        let dabs = match peel.and_then(|peel| peel.region.clone()) {
            Some(OrCursor::Given(dabs)) => dabs.0,
            _ => Vec::new(),
        };
        self.select(vec![id.to_owned()]);
        Ok(BrushStroke {
            id: id.to_owned(),
            path: format!("layers[{index}].peel"),
            radius_mm: layer.dab_radius(&scalp),
            new_depth: peel.is_none().then(|| default_peel_depth(&scalp)),
            scalp,
            dabs,
            last_hit: None,
        })
    }

    /// Previews brushing the scalp from where the pointer last was to where it is, or with Alt
    /// erasing there. Returns a caption if the brush is off the head.
    pub(in crate::editor::workbench) fn follow_stroke(
        &mut self,
        stroke: &mut BrushStroke,
        placed: &PlacedObject,
        on_page: DVec2,
        keys: Keys,
    ) -> Option<String> {
        let scene = &placed.model.as_ref()?.view;
        let projection = scene.camera.projection;
        let in_box = placed.in_box(on_page);
        let in_picture =
            scene.in_picture(scene.magnifier.map_or(in_box, |magnifier| magnifier.source(in_box)));
        // The ray starts in front of the whole scene, but not behind a perspective camera's eye.
        let depth = projection.project(stroke.scalp.center).1;
        let near = (depth - 3.0 * scene.camera.radius).max(-0.95 / projection.convergence);
        let [start, end] = [near, depth].map(|depth| projection.world_at(in_picture, depth));
        let Some(hit) = stroke.scalp.hit(start, (end - start).normalize_or(DVec3::Z)) else {
            stroke.last_hit = None;
            return Some("the brush is off the head".into());
        };
        if stroke.move_to(hit, keys.alt) {
            let region = Value::List(stroke.dabs.iter().map(|&dab| scene.rounded(dab)).collect());
            self.preview(|figure| match &stroke.new_depth {
                Some(depth) => figure.set(
                    &stroke.id,
                    &stroke.path,
                    Value::Map(map! { depth: depth.clone(), region: region }),
                ),
                None => set_through_inputs(
                    figure,
                    &stroke.id,
                    &format!("{}.region", stroke.path),
                    region,
                ),
            });
        }
        None
    }
}
