//! Goes through the frames of a movie, one view at a time, to find what stays the same in them all.

use std::collections::HashSet;
use std::sync::Arc;

use glam::DVec2;

use super::{AnimationConstants, LayerConstants, TurningPlane, ViewConstants};
use crate::data::DatasetId;
use crate::diagnostic::{Remarks, Result};
use crate::document::kinds::Glyphs;
use crate::document::schema::Ability;
use crate::document::{Figure, Object};
use crate::property::inputs::{Inputs, names_in};
use crate::property::{Map, Record};
use crate::resolve::views::{crop_extent, unshared_layer};
use crate::resolve::{Resolver, position};
use crate::space::{Plane, Rect};

pub(crate) fn constants_of(figure: &Figure) -> Result<AnimationConstants> {
    let leaves_views_in_place =
        |path: &String| path.ends_with("frame") || path.ends_with("opacity");
    let can_move_views = !figure.input_tracks.is_empty()
        || figure
            .all_objects()
            .filter(|object| object.is_view() || object.is_link())
            .any(|object| !object.tracks.keys().all(leaves_views_in_place));
    let mut constants = AnimationConstants { can_move_views, ..AnimationConstants::default() };
    for view in figure.objects.values().filter(|object| object.is_view()) {
        if view.tracks.is_empty() && figure.input_tracks.is_empty() {
            continue;
        }
        let mut for_layers = vec!["layers", "space", "cutout"];
        if view.can(Ability::OwnLayer) {
            for_layers.extend(
                view.kind
                    .specific
                    .declared
                    .iter()
                    .chain(Glyphs::TABLE.declared)
                    .map(|property| property.name),
            );
        }
        let for_values = [&for_layers, view.kind.selects_values].concat();
        let for_turn = [&for_layers[..], &["plane", "crop"]].concat();
        if let Some(isolated) =
            isolate_view(figure, view, &for_values, &["layers", "mode", "slab", "depth"])
        {
            constants.views.insert(view.id.clone(), cached_survey(&isolated, survey_values)?);
        }
        if let Some(isolated) = isolate_view(figure, view, &for_turn, &["plane"]) {
            constants
                .turning_planes
                .insert(view.id.clone(), cached_survey(&isolated, survey_turn)?);
        }
    }
    Ok(constants)
}

/// The entries of a map whose paths start with one of some names.
fn entries_named(map: &Map, names: &[&str]) -> Map {
    let is_named =
        |path: &str| path.split(['.', '[']).next().is_some_and(|name| names.contains(&name));
    map.iter()
        .filter(|(path, _)| is_named(path))
        .map(|(path, value)| (path.clone(), value.clone()))
        .collect()
}

/// A figure of one view that has only the properties `kept`, of which only those in `animated` change
/// from frame to frame; `None` if none of those does.
fn isolate_view(
    figure: &Figure,
    view: &Object,
    kept: &[&str],
    animated: &[&str],
) -> Option<Figure> {
    let with_only = |names: &[&str]| Object {
        properties: entries_named(&view.properties, names),
        tracks: entries_named(&view.tracks, animated),
        ..view.clone()
    };
    let changing = with_only(animated);
    let mut inputs: HashSet<String> = changing.names_used();
    if changing.properties.contains_key("layers") {
        inputs.extend(figure.sources.values().flat_map(|source| source.names_used()));
    }
    let input_tracks = figure.input_tracks.iter().filter(|(name, _)| inputs.contains(*name));
    let input_tracks: Map =
        input_tracks.map(|(name, track)| (name.clone(), track.clone())).collect();
    if changing.tracks.is_empty() && input_tracks.is_empty() {
        return None;
    }
    Some(Figure {
        objects: [(view.id.clone(), Arc::new(with_only(kept)))].into(),
        links: Default::default(),
        input_tracks,
        library: figure.library.clone(),
        folder: figure.folder.clone(),
        script_files: figure.script_files.clone(),
        page: figure.page.clone(),
        sources: figure.sources.clone(),
        inputs: figure.inputs.clone(),
        animation_constants: figure.animation_constants.clone(),
        held_layout: None,
    })
}

/// All that decides the survey of an isolated view.
#[derive(PartialEq)]
struct SurveyKey {
    kind: &'static str,
    /// The view's properties, its tracks, and the tracks of the figure's inputs.
    written: [Map; 3],
    inputs: Inputs,
    sources: Vec<(String, Option<DatasetId>)>,
}

/// Runs a survey of an isolated view, unless it has been run on an equal one. Many views have the
/// same layers, and the editor draws the same movie again and again.
fn cached_survey<T: Clone + Send + Sync + 'static>(
    isolated: &Figure,
    survey: fn(&Figure, &str) -> Result<T>,
) -> Result<T> {
    let view = &isolated.objects[0];
    let mut used = view.names_used();
    for track in isolated.input_tracks.values() {
        used.extend(names_in(&track.to_string()).map(str::to_owned));
    }
    let mut inputs = isolated.inputs.clone();
    inputs.0.retain(|name, _| used.contains(name));
    let identify =
        |name: &String| Ok((name.clone(), isolated.dataset(name)?.map(|dataset| dataset.id())));
    let key = SurveyKey {
        kind: view.kind.name(),
        written: [&view.properties, &view.tracks, &isolated.input_tracks].map(Map::clone),
        inputs,
        sources: isolated.sources.keys().map(identify).collect::<Result<_>>()?,
    };
    // An error names one view, so only the fact that there was one is cached.
    let mut failure = None;
    let cached = isolated
        .library
        .derived()
        .get(key, || survey(isolated, &view.id).map_err(|error| failure = Some(error)).ok());
    match (cached, failure) {
        (Some(cached), _) => Ok(cached),
        (None, Some(error)) => Err(error),
        (None, None) => survey(isolated, &view.id),
    }
}

/// Finds the extent that fits a view's plane in every frame.
fn survey_turn(isolated: &Figure, view: &str) -> Result<TurningPlane> {
    let mut turning = TurningPlane { extent: DVec2::ZERO, first: Plane::AXIAL };
    for frame in (0..isolated.frame_count()?).rev() {
        let still = isolated.posed(frame)?;
        let mut resolver = Resolver::new(&still)?;
        turning.first = resolver.view_options(view, &*resolver.typed(view)?)?.plane;
        let extent = crop_extent(&mut resolver, view, &turning.first)?;
        turning.extent = turning.extent.max(extent.map_or(DVec2::ZERO, Rect::size));
    }
    Ok(turning)
}

/// Finds the levels, ranges and peak of a view. Ranges depend on thresholds, so if the frames' own
/// thresholds differ, the frames are gone through again with the constant ones.
fn survey_values(isolated: &Figure, view: &str) -> Result<Arc<ViewConstants>> {
    let first_pass = survey_pass(isolated, view, None)?;
    if !first_pass.layers.iter().flatten().any(|constants| constants.have_levels_varied) {
        return Ok(Arc::new(first_pass));
    }
    let levels_only = |constants: &Arc<LayerConstants>| Arc::new(constants.without_range());
    let layers =
        first_pass.layers.iter().map(|styles| styles.iter().map(levels_only).collect()).collect();
    survey_pass(isolated, view, Some(Arc::new(ViewConstants { layers, peak: None }))).map(Arc::new)
}

/// Goes through all frames once. With `levels`, the layers keep those and only their ranges are gathered.
fn survey_pass(
    isolated: &Figure,
    view: &str,
    levels: Option<Arc<ViewConstants>>,
) -> Result<ViewConstants> {
    let layers = levels.as_ref().map(|levels| levels.layers.clone()).unwrap_or_default();
    let mut gathered = ViewConstants { layers, peak: None };
    let mut max_strength = f32::NEG_INFINITY;
    let views = levels.iter().map(|levels| (view.to_owned(), levels.clone())).collect();
    let constants = AnimationConstants { views, ..AnimationConstants::default() };
    let isolated = Figure { animation_constants: Some(Arc::new(constants)), ..isolated.clone() };
    let mut previous = None;
    for frame in 0..isolated.frame_count()? {
        let still = isolated.posed(frame)?;
        if previous.replace(still.clone()).is_some_and(|previous| previous == still) {
            continue;
        }
        let mut resolver = Resolver::new(&still)?;
        let layer_count = resolver.layer_count(view)?;
        gathered.layers.resize(gathered.layers.len().max(layer_count), Vec::new());
        for (index, styles) in gathered.layers.iter_mut().enumerate().take(layer_count) {
            resolver.remarks = Remarks::default();
            let layer = unshared_layer(&mut resolver, view, index)
                .map_err(|error| error.within(format!("frame {frame}")))?;
            let Some(layer) = layer else { continue };
            let style = styles
                .iter()
                .position(|constants| constants.applies_to(&layer.properties))
                .or_else(|| styles.iter().position(|constants| constants.can_take(&layer)))
                .unwrap_or(styles.len());
            if style == styles.len() {
                styles.push(Arc::new(LayerConstants::new(&layer, &resolver.remarks)));
            }
            let constants = Arc::make_mut(&mut styles[style]);
            constants.widen(&layer);
            if levels.is_none() {
                constants.consider_as_reference(&layer, &resolver.remarks);
            }
        }
        if let Some(strength) =
            position::peak_layer(&mut resolver, view)?.and_then(|top| top.peak_strength())
            && strength > max_strength
        {
            max_strength = strength;
            gathered.peak = position::peak(&mut resolver, view)?;
        }
    }
    Ok(gathered)
}
