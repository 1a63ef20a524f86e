//! What is automatic, settled once for a whole movie, so that only what is animated moves.
//!
//! Ranges and colour bars cover all frames. Thresholds and the head's outline are those of the frame
//! with the most signal, the peak is that of the frame with the strongest, and a turning plane keeps
//! the scale that fits throughout.

mod layer;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use glam::{DVec2, DVec3};

pub(super) use layer::LayerConstants;
use layer::Same;

use super::Resolver;
use crate::diagnostic::Result;
use crate::document::kinds::{Glyphs, Layer};
use crate::document::schema::Ability;
use crate::document::{Figure, Object};
use crate::property::inputs::{Inputs, names_in};
use crate::property::{Map, Record};
use crate::space::{Plane, Rect};

/// By the ids of the views that need it.
#[derive(Default)]
pub(crate) struct AnimationConstants {
    pub(super) values: HashMap<String, Arc<ViewConstants>>,
    pub(super) turns: HashMap<String, TurningPlane>,
}

/// What a turning plane keeps.
#[derive(Clone, Copy)]
pub(super) struct TurningPlane {
    /// The size of the part of the plane that is fitted into the box.
    pub extent: DVec2,
    /// The plane at first, which decides what a radiological view mirrors.
    pub first: Plane,
}

#[derive(Default)]
pub(super) struct ViewConstants {
    /// For each layer, one for each look that it takes on.
    layers: Vec<Vec<Arc<LayerConstants>>>,
    pub peak: Option<DVec3>,
}

impl ViewConstants {
    pub fn of(&self, index: usize, layer: &Layer) -> Option<Arc<LayerConstants>> {
        self.layers.get(index)?.iter().find(|held| held.holds(layer)).cloned()
    }
}

impl AnimationConstants {
    pub fn of(figure: &Figure) -> Result<Self> {
        let mut held = Self::default();
        for view in figure.objects.values().filter(|object| object.is_view()) {
            let of_values: &[&str] = match view.kind.name() {
                "projection" => &["layers", "space", "mode", "slab", "plane"],
                "surface_projection" => &["layers", "space", "brain", "depth", "midline"],
                _ => &["layers", "space"],
            };
            if let Some(alone) =
                alone(figure, view, of_values, &["layers", "mode", "slab", "depth"])
            {
                held.values.insert(view.id.clone(), remembered(&alone, survey_values)?);
            }
            if let Some(alone) =
                alone(figure, view, &["layers", "space", "plane", "crop"], &["plane"])
            {
                held.turns.insert(view.id.clone(), remembered(&alone, survey_turn)?);
            }
        }
        Ok(held)
    }
}

/// A figure of one view with only some of its properties, of which only the `moving` ones are
/// animated; `None` if none of those is.
fn alone(figure: &Figure, view: &Object, kept: &[&str], moving: &[&str]) -> Option<Figure> {
    if view.tracks.is_empty() && figure.input_tracks.is_empty() {
        return None;
    }
    let part = |names: &[&str]| {
        let only = |map: &Map, names: &[&str]| -> Map {
            let is_named =
                |path: &str| names.iter().any(|&n| path.split(['.', '[']).next() == Some(n));
            map.iter()
                .filter(|(path, _)| is_named(path))
                .map(|(k, v)| (k.clone(), v.clone()))
                .collect()
        };
        let (mut properties, tracks) = (only(&view.properties, names), only(&view.tracks, moving));
        let own =
            view.kind.specific.declared.iter().chain(Glyphs::TABLE.declared).map(|own| own.name);
        properties.extend(only(
            &view.properties,
            &own.filter(|_| view.can(Ability::OwnLayer) && names == kept).collect::<Vec<_>>(),
        ));
        Object { properties, tracks, ..view.clone() }
    };
    let inputs_of = |object: &Object| {
        let mut names: HashSet<String> = object.names_used();
        let sources = figure.sources.values().filter(|_| object.properties.contains_key("layers"));
        for source in sources {
            names.extend(source.names_used());
        }
        names
    };
    let (object, moved) = (part(kept), inputs_of(&part(moving)));
    let tracks = figure.input_tracks.iter().filter(|(name, _)| moved.contains(*name));
    let input_tracks: Map = tracks.map(|(name, track)| (name.clone(), track.clone())).collect();
    (!object.tracks.is_empty() || !input_tracks.is_empty()).then(|| Figure {
        objects: [(view.id.clone(), Arc::new(object))].into(),
        links: Default::default(),
        input_tracks,
        library: figure.library.clone(),
        folder: figure.folder.clone(),
        page: figure.page.clone(),
        sources: figure.sources.clone(),
        inputs: figure.inputs.clone(),
        animation_constants: figure.animation_constants.clone(),
    })
}

/// Runs a survey of a figure of one view, unless it has been run on the same. Many views have the
/// same layers, and the editor draws the same movie again and again.
fn remembered<T: Clone + Send + Sync + 'static>(
    alone: &Figure,
    survey: fn(&Figure, &str) -> Result<T>,
) -> Result<T> {
    let view = &alone.objects[0];
    let mut used = view.names_used();
    used.extend(
        alone
            .input_tracks
            .values()
            .flat_map(|track| names_in(&track.to_string()).map(str::to_owned).collect::<Vec<_>>()),
    );
    let mut inputs: Inputs = alone.inputs.clone();
    inputs.0.retain(|name, _| used.contains(name));
    let volume =
        |name: &String| Ok(alone.volume(name)?.map(|volume| Same(Arc::downgrade(&volume))));
    let volumes: Vec<Option<Same>> = alone.sources.keys().map(volume).collect::<Result<_>>()?;
    let written = [&view.properties, &view.tracks, &alone.input_tracks].map(Map::clone);
    let sources: Vec<String> = alone.sources.keys().cloned().collect();
    let key = (view.kind.name(), written, inputs, sources, volumes);
    // An error is not remembered as such, since it names one view.
    let mut fault = None;
    let known = alone
        .library
        .derived()
        .get(key, || survey(alone, &view.id).map_err(|error| fault = Some(error)).ok());
    match (known, fault) {
        (Some(known), _) => Ok(known),
        (None, Some(fault)) => Err(fault),
        (None, None) => survey(alone, &view.id),
    }
}

fn survey_turn(alone: &Figure, view: &str) -> Result<TurningPlane> {
    let mut turn = TurningPlane { extent: DVec2::ZERO, first: Plane::AXIAL };
    for frame in (0..alone.frame_count()?).rev() {
        let still = alone.posed(frame)?;
        let mut resolver = Resolver::new(&still)?;
        turn.first = resolver.view_properties(view, &*resolver.typed(view)?)?.plane;
        turn.extent =
            turn.extent.max(resolver.extent(view, &turn.first)?.map_or(DVec2::ZERO, Rect::size));
    }
    Ok(turn)
}

/// Ranges depend on thresholds, so if those must be held, the frames are gone through again.
fn survey_values(alone: &Figure, view: &str) -> Result<Arc<ViewConstants>> {
    let first = survey_pass(alone, view, None)?;
    if !first.layers.iter().flatten().any(|held| held.has_drifted) {
        return Ok(Arc::new(first));
    }
    let unranged = |held: &Arc<LayerConstants>| Arc::new(held.unranged());
    let layers = first.layers.iter().map(|looks| looks.iter().map(unranged).collect()).collect();
    survey_pass(alone, view, Some(Arc::new(ViewConstants { layers, peak: None }))).map(Arc::new)
}

fn survey_pass(
    alone: &Figure,
    view: &str,
    levels: Option<Arc<ViewConstants>>,
) -> Result<ViewConstants> {
    let layers = levels.as_ref().map(|levels| levels.layers.clone()).unwrap_or_default();
    let (mut values, mut strongest) = (ViewConstants { layers, peak: None }, f32::NEG_INFINITY);
    let held = AnimationConstants {
        values: levels.iter().map(|own| (view.to_owned(), own.clone())).collect(),
        ..AnimationConstants::default()
    };
    let (alone, mut before) =
        (Figure { animation_constants: Some(Arc::new(held)), ..alone.clone() }, None);
    for frame in 0..alone.frame_count()? {
        let still = alone.posed(frame)?;
        if before.replace(still.clone()).is_some_and(|before| before == still) {
            continue;
        }
        let mut resolver = Resolver::new(&still)?;
        let count = resolver.layer_count(view)?;
        values.layers.resize(values.layers.len().max(count), Vec::new());
        for (index, looks) in values.layers.iter_mut().enumerate().take(count) {
            resolver.remarks.clear();
            let layer = resolver.own_layer(view, index);
            let Some(layer) = layer.map_err(|error| error.within(format!("frame {frame}")))? else {
                continue;
            };
            let known = looks.iter().position(|held| held.holds(&layer.properties));
            let place = known
                .or_else(|| looks.iter().position(|held| held.takes(&layer)))
                .unwrap_or_else(|| {
                    looks.push(Arc::new(LayerConstants::new(&layer, &resolver)));
                    looks.len() - 1
                });
            let held = Arc::make_mut(&mut looks[place]);
            held.widen(&layer);
            if levels.is_none() {
                held.consider(&layer, &resolver);
            }
        }
        let strength = resolver.peak_layer(view)?.and_then(|top| top.peak_strength());
        if let Some(strength) = strength.filter(|&strength| strength > strongest) {
            (values.peak, strongest) = (resolver.peak(view)?, strength);
        }
    }
    Ok(values)
}
