//! Animation: tracks of values for properties and inputs, and the still figure at each frame.
//!
//! A track is kept as it was written, with its object or beside the inputs. The movie is as long as
//! its longest track, and a shorter one keeps its last value.

mod blend;
mod track;

use std::any::Any;
use std::sync::Arc;

pub(crate) use track::{Ramp, Track};

use super::{Figure, Object, length};
use crate::diagnostic::{Error, Result, bail};
use crate::property::value::{PathStep, split_path};
use crate::property::{Map, PropertyType, Value};

impl Figure {
    /// Whether any property or input is animated.
    pub fn is_animated(&self) -> bool {
        !self.input_tracks.is_empty() || self.all_objects().any(|object| !object.tracks.is_empty())
    }

    /// The length of the longest track; 1 if nothing is animated.
    pub fn frame_count(&self) -> Result<usize> {
        let of_inputs = self.input_tracks.keys().map(|name| self.input_track(name));
        let of_objects = self
            .all_objects()
            .flat_map(|object| object.tracks.keys().map(|path| self.track(object, path)));
        of_inputs.chain(of_objects).try_fold(1, |count, track| Ok(track?.len().max(count)))
    }

    /// The frame that still pictures show.
    pub(crate) fn still_frame(&self) -> Result<usize> {
        Ok(self.typed_page()?.still_frame.min(self.frame_count()? - 1))
    }

    /// Gives a property a list with a value for each frame, or a map with `from`, `to` and
    /// `frames`. With [`Value::None`] the property is no longer animated.
    pub fn animate(&mut self, id: &str, path: &str, track: impl Into<Value>) -> Result<()> {
        let (mut object, path) = (Object::clone(self.object(id)?), plain_path(path)?);
        object.kind.table.kind_at(&path)?;
        if path == "id" {
            bail!("an object's `id` cannot be animated");
        }
        match track.into() {
            Value::None => drop(object.tracks.remove(&path)),
            track => {
                object.tracks.insert(path.clone(), track);
                let mut trial = self.clone();
                self.track(&object, &path)?.try_out(|value| trial.set(id, &path, value))?;
            }
        }
        self.put(object);
        Ok(())
    }

    /// Animates an input, and with it every property and text that is bound to it.
    pub fn animate_input(&mut self, name: &str, track: impl Into<Value>) -> Result<()> {
        self.inputs.require(name)?;
        let mut changed = self.clone();
        match track.into() {
            Value::None => drop(changed.input_tracks.remove(name)),
            track => {
                changed.input_tracks.insert(name.to_owned(), track);
                let mut trial = self.clone();
                changed.input_track(name)?.try_out(|value| {
                    trial.inputs.0[name].value = value;
                    trial.check_bindings()
                })?;
            }
        }
        *self = changed;
        Ok(())
    }

    pub(crate) fn track<'a>(&'a self, object: &'a Object, path: &str) -> Result<Track<'a>> {
        let track = object
            .kind
            .table
            .kind_at(path)
            .and_then(|kind| Track::read(&object.tracks[path], kind, &self.inputs));
        track.map_err(|error| error.within(format!("the animation of `{path}`")))
    }

    pub(crate) fn input_track(&self, name: &str) -> Result<Track<'_>> {
        let kind =
            self.bound_property(name).map_or(PropertyType::UNKNOWN, |property| property.kind);
        let kind = if matches!(kind, PropertyType::Text) { PropertyType::UNKNOWN } else { kind };
        let track = Track::read(&self.input_tracks[name], kind, &self.inputs);
        track.map_err(|error| error.within(format!("the animation of `{name}`")))
    }

    /// The figure with each track's value at a frame in place of the track. This reads no data,
    /// unless a linked view's position can only be told from that.
    pub(crate) fn posed(&self, frame: usize) -> Result<Self> {
        self.posed_with(frame, self.animation_constants.clone())
    }

    /// Like [`Self::posed`], with what stays the same in all frames. Tracks may be long, so none is copied.
    pub(crate) fn posed_with(
        &self,
        frame: usize,
        constants: Option<Arc<dyn Any + Send + Sync>>,
    ) -> Result<Self> {
        let Self { library, folder, page, sources, inputs, objects, links, .. } = self;
        let mut still = Self {
            library: library.clone(),
            folder: folder.clone(),
            script_files: self.script_files.clone(),
            page: page.clone(),
            sources: sources.clone(),
            inputs: inputs.clone(),
            input_tracks: Map::new(),
            objects: objects.clone(),
            links: links.clone(),
            animation_constants: constants,
            held_layout: self.held_layout.clone(),
        };
        for name in self.input_tracks.keys() {
            self.inputs.require(name)?;
            still.inputs.0[name].value = self.input_track(name)?.at(frame)?;
        }
        let animated = || self.all_objects().filter(|object| !object.tracks.is_empty());
        animated().for_each(|object| {
            let (properties, members) = (object.properties.clone(), object.members.clone());
            still.put(Object {
                properties,
                members,
                cells: object.cells.clone(),
                ..Object::new(object.kind, object.id.clone(), object.origin.clone())
            });
        });
        // A cursor is placed first, so that a view's own track can move it along one axis.
        let (links, others): (Vec<_>, Vec<_>) = animated().partition(|object| object.is_link());
        for object in links.into_iter().chain(others) {
            let value = |path: &String| Ok((path.clone(), still.track(object, path)?.at(frame)?));
            let values = object.tracks.keys().map(value).collect::<Result<Map>>();
            let outcome = values.and_then(|values| still.set_all(&object.id, values));
            outcome.map_err(|error| object.blame(error))?;
        }
        // An input in a path leads to other files in each frame, which would pile up.
        if !self.input_tracks.is_empty() && still.files() != self.files() {
            library.keep_only(&[still.files(), self.files()].concat());
        }
        Ok(still)
    }

    /// Checks that every track can be read, and still has a property to change.
    pub(super) fn check_tracks(&self) -> Result<()> {
        for object in self.all_objects() {
            for path in object.tracks.keys() {
                self.track(object, path).map_err(|error| object.blame(error))?;
                let layers = object.properties.get("layers");
                if let (Some((index, _)), Some(Value::List(layers))) = (layer_of(path), layers)
                    && index >= layers.len()
                    && !object.tracks.contains_key("layers")
                {
                    let cause = format!("`{path}` is animated, but there is no layer {index}");
                    return Err(object.blame(Error::new(cause)));
                }
            }
        }
        self.input_tracks.keys().try_for_each(|name| {
            self.inputs.require(name)?;
            self.input_track(name).map(drop)
        })
    }

    /// Maps the numbers in the tracks of some properties, each with the page's axis that it is along.
    pub(super) fn map_tracks(&mut self, id: &str, paths: &[&str], map: impl Fn(usize, f64) -> f64) {
        let Some(object) = self.objects.get_mut(id).filter(|object| !object.tracks.is_empty())
        else {
            return;
        };
        let tracks = Arc::make_mut(object)
            .tracks
            .iter_mut()
            .filter(|(path, _)| paths.contains(&path.as_str()));
        for (path, track) in tracks {
            let change = |axis, value: &mut Value| {
                *value =
                    value.as_number().map_or(value.clone(), |number| length(map(axis, number)));
            };
            for value in track::values_mut(track) {
                match value {
                    Value::List(point) => point
                        .iter_mut()
                        .take(2)
                        .enumerate()
                        .for_each(|(axis, value)| change(axis, value)),
                    _ => change(usize::from(matches!(&**path, "y" | "height")), value),
                }
            }
        }
    }
}

impl Object {
    /// Calls `visit` on every piece of text in the tracks, with its kind.
    pub(super) fn for_each_track_text(&mut self, visit: &mut dyn FnMut(PropertyType, &mut String)) {
        for (path, track) in &mut self.tracks {
            let Ok(kind) = self.kind.table.kind_at(path) else { continue };
            track::for_each_text(track, kind, visit);
        }
    }

    /// Keeps each layer's tracks with it. `order` has the old index of each layer that is left.
    pub(super) fn reorder_layer_tracks(&mut self, order: &[usize]) {
        let moved = |(path, track): (String, Value)| match layer_of(&path) {
            Some((old, rest)) => {
                let new = order.iter().position(|&index| index == old)?;
                Some((format!("layers[{new}]{rest}"), track))
            }
            None => Some((path, track)),
        };
        self.tracks = std::mem::take(&mut self.tracks).into_iter().filter_map(moved).collect();
    }
}

/// The index of the layer that a path leads into, and the rest of the path.
fn layer_of(path: &str) -> Option<(usize, &str)> {
    let (index, rest) = path.strip_prefix("layers[")?.split_once(']')?;
    Some((index.parse().ok()?, rest))
}

/// A path in its one spelling.
fn plain_path(path: &str) -> Result<String> {
    let (name, steps) = split_path(path.trim())?;
    Ok(steps.iter().fold(name.to_owned(), |path, step| match step {
        PathStep::Key(key) => format!("{path}.{key}"),
        PathStep::Index(index) => format!("{path}[{index}]"),
    }))
}
