//! The instruments that look under a viewport's surface: the peel, the probe and the magnifier.

mod peel;
mod probe_and_magnifier;

pub(super) use peel::BrushStroke;
pub(super) use probe_and_magnifier::InstrumentDrag;

use std::sync::Arc;

use glam::DVec3;

use super::Workbench;
use super::explore::round_level;
use crate::diagnostic::{Result, bail};
use crate::document::Figure;
use crate::document::kinds::{Layer, Style3d};
use crate::property::{Value, map};
use crate::resolve::ResolvedLayer;
use crate::views::SceneView;
use crate::views::ViewportModel;
use peel::{default_peel_depth, scalp_of};

/// A way to look under the surface that a viewport shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Instrument {
    /// Removes a head's outer layers down to a depth below the scalp.
    Peel,
    /// Shows a part of a volume in another way than the rest.
    Probe,
    /// Magnifies a part of the picture.
    Lens,
}

impl SceneView {
    /// The layer that has an instrument, or else the first solid volume, which could have it. It
    /// comes with its index among the viewport's `layers`.
    fn host_layer(&self, instrument: Instrument) -> Option<(usize, &Arc<ResolvedLayer>)> {
        let present_host = match instrument {
            Instrument::Probe => self.probe.as_ref().map(|probe| &probe.context),
            _ => self.peel.as_ref().map(|peel| &peel.layer),
        };
        let mut volumes = self.parts.iter().filter(|part| {
            part.layer.properties.visible
                && part.style.is_some_and(|style| style != Style3d::Slices)
        });
        let layer = present_host.or_else(|| Some(&volumes.next()?.layer))?;
        let host = &layer.properties;
        let is_host = |other: &Layer| {
            other.data == host.data
                && other.visible == host.visible
                && other.render3d.peel == host.render3d.peel
                && other.render3d.probe == host.render3d.probe
        };
        Some((self.properties.layers.iter().position(is_host)?, layer))
    }

    /// Rounds a world point to a precision of about a thousandth of the scene's width.
    fn rounded(&self, point: DVec3) -> Value {
        point.to_array().map(|mm| round_level(mm, self.camera.radius / 3.0)).into()
    }
}

/// Sets a property, or the input that it is bound to.
fn set_through_inputs(figure: &mut Figure, id: &str, path: &str, value: Value) -> Result<()> {
    figure.through_inputs(|figure| figure.set(id, path, value))
}

/// The `at` of a new probe or magnifier: the surface in the middle of the picture. It is unset if
/// there is no surface there, or if the viewport has a cursor for the instrument to follow.
fn starting_point(model: &ViewportModel) -> Result<Value> {
    let scene = &model.view;
    Ok(match model.pick_beneath(scene.bounds.center())? {
        Some(hit) if scene.cursor.is_none() => scene.rounded(scene.anatomical(hit)),
        _ => Value::None,
    })
}

impl Workbench {
    /// The id and the model of each selected viewport that is drawn.
    pub(super) fn selected_models(&self) -> Vec<(String, Arc<ViewportModel>)> {
        let with_model = |id: String| self.layout.get(&id)?.model.clone().map(|model| (id, model));
        self.selected_views().into_iter().filter_map(with_model).collect()
    }

    /// Gives an instrument to each selected viewport that does not have it yet.
    pub(super) fn add_instrument(&mut self, instrument: Instrument) {
        self.fresh_layout();
        let models = self.selected_models();
        self.edit(|figure| {
            for (id, model) in &models {
                let (path, properties) = match (instrument, model.view.host_layer(instrument)) {
                    (Instrument::Lens, _) => {
                        ("lens".to_owned(), map! { at: starting_point(model)? })
                    }
                    (Instrument::Probe, Some((index, _))) => {
                        (format!("layers[{index}].probe"), map! { at: starting_point(model)? })
                    }
                    (Instrument::Peel, Some((index, layer))) => (
                        format!("layers[{index}].peel"),
                        map! { depth: default_peel_depth(&*scalp_of(layer)?) },
                    ),
                    (_, None) => bail!("`{id}` shows no solid volume"),
                };
                if !matches!(figure.get(id, &path)?, Value::Map(_)) {
                    figure.set(id, &path, Value::Map(properties))?;
                }
            }
            Ok(())
        });
    }
}
