//! The frame that is shown, and giving properties their tracks.

use std::sync::Arc;

use super::explore::round_level;
use super::inspector_model::{InspectorRow, Owner, PropertySlot, title_case, typed};
use super::{Notice, Workbench};
use crate::diagnostic::{Error, Result, bail};
use crate::document::Figure;
use crate::property::{Map, PropertyType, Value, map, split_path};
use crate::resolve::ResolvedLayer;
use crate::resolve::layers::PValues;

const DEFAULT_FRAME_COUNT: usize = 36;

/// The animations that people most often want of some views.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Motion {
    /// Moves the slice through the volume.
    Sweep,
    /// Spins the plane.
    Turn,
    /// Plays the frames of a layer that has several.
    Series,
    /// Raises the top layer's threshold.
    Threshold,
    /// Fades the top layer in.
    Fade,
}

/// A track as the user types it in the animation dialog.
#[derive(Clone, Debug)]
pub(crate) struct AnimationPlan {
    /// The inspector's row for the property or input that is animated.
    row: InspectorRow,
    /// The track that the plan replaces, whose other options are kept.
    written: Option<Value>,
    /// Whether the track is a list of `values`, rather than a ramp between `from` and `to`.
    pub is_list: bool,
    pub from: String,
    pub to: String,
    pub frames: String,
    /// Whether the ramp runs there and back.
    pub bounces: bool,
    /// Whether the ramp eases in and out.
    pub is_smooth: bool,
    /// The value for each frame of a list, separated by semicolons.
    pub values: String,
}

/// The ramp that the animation dialog offers for a property that has no track yet.
struct SuggestedRamp {
    from: Value,
    to: Value,
    /// The number of frames, or `None` if neither the property nor the data decides it.
    frames: Option<usize>,
}

impl SuggestedRamp {
    fn between(from: impl Into<Value>, to: impl Into<Value>) -> Self {
        Self { from: from.into(), to: to.into(), frames: None }
    }

    /// One turn in steps of ten degrees, which stops a step short so that it loops smoothly.
    fn full_turn() -> Self {
        Self { frames: Some(36), ..Self::between(0, 350) }
    }

    /// One frame for each of `count` indices.
    fn indices(count: usize) -> Self {
        Self { frames: Some(count), ..Self::between(0, (count - 1) as f64) }
    }
}

impl AnimationPlan {
    pub fn title(&self) -> String {
        match self.row.slot.owner {
            Owner::Inputs => format!("Animate the input {}", self.row.slot.path),
            _ => format!("Animate: {}", title_case(self.row.slot.name())),
        }
    }

    pub fn replaces_a_track(&self) -> bool {
        self.written.is_some()
    }

    /// Reads one typed value as the type of the animated property.
    fn read(&self, text: &str) -> Result<Value> {
        // An input that holds a keyword or text may well be given numbers.
        match self.row.descriptor {
            None => Ok(Value::guess(text)),
            Some(_) => self.row.read(text.trim()),
        }
    }

    /// Converts what was typed to a track.
    fn track(&self) -> Result<Value> {
        if self.is_list {
            return match &self.written {
                Some(Value::List(old)) if join_values(old) == self.values => {
                    Ok(Value::List(old.clone()))
                }
                _ => {
                    let values = self.values.trim().trim_end_matches(';').split(';');
                    values.map(|text| self.read(text)).collect::<Result<_>>().map(Value::List)
                }
            };
        }
        let mut ramp =
            if let Some(Value::Map(old)) = &self.written { old.clone() } else { Map::new() };
        for (name, text) in [("from", &self.from), ("to", &self.to), ("frames", &self.frames)] {
            if text.trim().is_empty() {
                bail!("`{name}` needs a value");
            }
            // What is shown is rounded, so an end that was not touched stays as it is written.
            if ramp.get(name).is_none_or(|old| typed(old) != *text) {
                let value = if name == "frames" { Value::guess(text) } else { self.read(text)? };
                ramp.insert(name.into(), value);
            }
        }
        ramp.retain(|name, _| name != "bounce" && name != "ease");
        if self.bounces {
            ramp.extend(map! { bounce: true });
        }
        if self.is_smooth {
            ramp.extend(map! { ease: "smooth" });
        }
        Ok(Value::Map(ramp))
    }
}

/// Writes values as the dialog shows them, separated by semicolons.
fn join_values(values: &[Value]) -> String {
    values.iter().map(typed).collect::<Vec<_>>().join("; ")
}

/// Whether one path is another or leads into it.
fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// Finds the track that animates a slot's property, a part of that property, or the `input` that it
/// is bound to. The track comes with the slot that holds it.
pub(super) fn track_of(
    figure: &Figure,
    slot: &PropertySlot,
    input: Option<&String>,
) -> Option<(PropertySlot, Value)> {
    let of_input = |name: &String| {
        let track = figure.input_tracks.get(name)?.clone();
        Some((PropertySlot { owner: Owner::Inputs, path: name.clone() }, track))
    };
    let direct = match &slot.owner {
        Owner::Inputs => of_input(&slot.path),
        Owner::Objects(ids) => {
            let mut tracks =
                ids.iter().filter_map(|id| figure.lookup(id)).flat_map(|object| &object.tracks);
            let found = tracks.find(|(path, _)| is_within(path, &slot.path));
            found.map(|(path, track)| {
                (PropertySlot { path: path.clone(), ..slot.clone() }, track.clone())
            })
        }
        Owner::Page | Owner::Source(_) => None,
    };
    direct.or_else(|| of_input(input?))
}

impl InspectorRow {
    pub fn can_be_animated(&self) -> bool {
        match self.slot.owner {
            Owner::Objects(_) => !matches!(self.slot.name(), "id" | "locked"),
            Owner::Inputs => true,
            Owner::Page => {
                self.input.is_some() && !matches!(self.slot.name(), "width" | "height" | "fps")
            }
            Owner::Source(_) => false,
        }
    }

    /// Describes the row's track in a few words, if it has one.
    pub fn track_text(&self) -> Option<String> {
        Some(match &self.track.as_ref()?.1 {
            Value::Map(ramp) => {
                let [from, to] =
                    ["from", "to"].map(|end| ramp.get(end).map(typed).unwrap_or_default());
                format!("{from} to {to}")
            }
            Value::List(values) => format!("{} values", values.len()),
            other => typed(other),
        })
    }
}

impl Workbench {
    /// The index of the animation frame that is shown.
    pub fn frame(&self) -> usize {
        self.frame
    }

    /// The number of frames in the animation, which is 1 if nothing is animated.
    pub fn frame_count(&self) -> usize {
        self.frame_count
    }

    /// Shows another frame. This changes nothing in the figure, and is no step of the history.
    pub fn go_to_frame(&mut self, frame: usize) {
        let frame = frame.min(self.frame_count - 1);
        if frame != self.frame && self.gesture.is_none() {
            self.frame = frame;
            self.revision += 1;
        }
    }

    /// Whether the picture has caught up with the figure and the frame.
    pub fn is_drawn(&self) -> bool {
        self.layout_revision == self.revision
    }

    /// Makes a plan for a row from its track, or from a likely track if it has none. For a bound
    /// row the input is animated, just as it takes the row's other changes.
    pub fn plan(&self, row: &InspectorRow) -> AnimationPlan {
        let mut row = row.clone();
        let SuggestedRamp { from, to, frames } = self.default_ramp(&row);
        let of_input = row.input.clone().map(|path| PropertySlot { owner: Owner::Inputs, path });
        let (slot, written) = row.track.clone().unzip();
        row.slot = slot.or(of_input).unwrap_or(row.slot);
        let is_discrete = matches!(
            row.kind.core(),
            PropertyType::Flag
                | PropertyType::Choice(_)
                | PropertyType::Text
                | PropertyType::Name
                | PropertyType::Format
                | PropertyType::Path
                | PropertyType::Source
                | PropertyType::Object
        );
        let option = |name: &str| match &written {
            Some(Value::Map(ramp)) => ramp.get(name).cloned(),
            _ => None,
        };
        let frames = frames.or(self.shown.is_animated().then_some(self.frame_count));
        AnimationPlan {
            is_list: written.as_ref().map_or(is_discrete, |track| matches!(track, Value::List(_))),
            from: typed(&option("from").unwrap_or(from)),
            to: typed(&option("to").unwrap_or(to)),
            frames: typed(
                &option("frames").unwrap_or((frames.unwrap_or(DEFAULT_FRAME_COUNT) as f64).into()),
            ),
            bounces: option("bounce") == Some(true.into()),
            is_smooth: option("ease") == Some("smooth".into()),
            values: match (&written, row.kind.core()) {
                (Some(Value::List(values)), _) => join_values(values),
                (_, PropertyType::Flag) => "true; false".into(),
                _ => row.text(),
            },
            row,
            written,
        }
    }

    /// Suggests a ramp for a row, from the property's name and the data that its view shows.
    fn default_ramp(&self, row: &InspectorRow) -> SuggestedRamp {
        let current = row.value.clone().unwrap_or_default();
        let name = row.descriptor.map_or("", |property| property.name);
        let views = match &row.slot.owner {
            Owner::Objects(ids) => ids.clone(),
            _ => self.shown.objects.keys().cloned().collect(),
        };
        let view = views.iter().find_map(|id| self.placed_view(id)?.view.clone());
        let index = split_path(&row.slot.path).ok().and_then(|(_, steps)| steps.first()?.index());
        // A layer whose optional source is unset is not shown, so indices need not agree.
        let data =
            index.and_then(|n| self.shown.get(views.first()?, &format!("layers[{n}].data")).ok());
        let layer = view.as_ref().and_then(|view| {
            let has_data =
                |layer: &&Arc<ResolvedLayer>| data == Some(layer.properties.data.0.as_str().into());
            let at_index = index.and_then(|n| view.layers.get(n)).filter(has_data);
            at_index.or(view.layers.iter().find(has_data)).or(view.layers.last())
        });
        match (name, layer) {
            ("plane", _) if row.slot.name() == "spin" => SuggestedRamp::full_turn(),
            ("plane", _) => {
                let other_plane = if current == "coronal".into() { "axial" } else { "coronal" };
                SuggestedRamp::between(current, other_plane)
            }
            ("at", _)
                if view.is_some() && row.input.is_none() && row.slot.owner != Owner::Inputs =>
            {
                SuggestedRamp::between("10%", "90%")
            }
            ("at", _) => {
                SuggestedRamp::between(["center", "center", "10%"], ["center", "center", "90%"])
            }
            ("frame", Some(layer)) => SuggestedRamp::indices(layer.frame_count()),
            ("index", _) => SuggestedRamp::indices(view.map_or(1, |view| {
                let grid = view.layers[0].grid();
                grid.shape[grid.axis_across(view.plane.normal)]
            })),
            ("threshold", Some(layer)) => {
                let [low, high] = layer.scale.range.map(f64::from);
                let from = f64::from(layer.scale.visibility.threshold).max(low);
                let written = |end: f64| match layer.p_values {
                    Some(PValues::AsLogarithms) => Value::from(10_f64.powf(-end.ceil())),
                    _ => round_level(end, 10.0 * (high - low)),
                };
                let [from, to] = [from, from + 0.8 * (high - from)].map(written);
                SuggestedRamp::between(from, to)
            }
            ("depth", _) if row.slot.path.contains(".peel.") => {
                SuggestedRamp::between(0, self.deepest_peel(&row.slot).map_or(current, Value::from))
            }
            ("opacity", _) => SuggestedRamp::between(0, 1),
            ("rotation", _) => SuggestedRamp::full_turn(),
            _ => SuggestedRamp::between(current.clone(), current),
        }
    }

    /// Makes a plan that gives the selected views a common animation.
    pub fn plan_motion(&self, motion: Motion) -> Result<AnimationPlan> {
        let inspector = self.inspector_model(None);
        let views = self.selected_views();
        let view = views.first().and_then(|id| self.placed_view(id)?.view.as_ref());
        let view = view.ok_or_else(|| Error::new("select a view that shows data"))?;
        let layer_row = |name: &str, is_wanted: &dyn Fn(&str) -> bool| {
            let has_data = |rows: &&Vec<InspectorRow>| {
                rows.iter().any(|row| row.slot.name() == "data" && is_wanted(&row.text()))
            };
            let row = inspector
                .layers
                .iter()
                .rfind(has_data)?
                .iter()
                .find(|row| row.slot.name() == name)?;
            // Linked views that show the same layers share a colour bar, so they are animated too.
            let slot =
                PropertySlot { owner: Owner::Objects(self.linked_alike()), ..row.slot.clone() };
            Some(InspectorRow {
                track: track_of(&self.shown, &slot, row.input.as_ref()),
                slot,
                ..row.clone()
            })
        };
        let is_shown = |name: &str| view.layers.iter().any(|layer| layer.properties.data.0 == name);
        let is_series = |name: &str| {
            view.layers
                .iter()
                .any(|layer| layer.properties.data.0 == name && layer.frame_count() > 1)
        };
        let view_row = |name: &str| {
            let row = self.row_of(&views, name)?;
            // The view's own track moves its cursor along one axis, whatever the cursor is bound to.
            let row = InspectorRow {
                input: None,
                slot: PropertySlot { owner: Owner::Objects(views.clone()), ..row.slot },
                ..row
            };
            Some(InspectorRow { track: track_of(&self.shown, &row.slot, None), ..row })
        };
        let row = match motion {
            Motion::Sweep => view_row("at"),
            Motion::Turn => view_row("plane").map(|row| {
                let slot = PropertySlot { path: "plane.spin".into(), ..row.slot };
                InspectorRow { track: track_of(&self.shown, &slot, None), slot, ..row }
            }),
            Motion::Series => layer_row("frame", &is_series),
            Motion::Threshold => layer_row("threshold", &is_shown),
            Motion::Fade => layer_row("opacity", &is_shown),
        };
        match (row, motion) {
            (Some(row), _) => Ok(self.plan(&row)),
            (None, Motion::Series) => {
                bail!("no layer of the selected views has more than one frame")
            }
            (None, _) => bail!("the selected objects do not all have that to animate"),
        }
    }

    /// Gives the plan's property its track, as one step of the history.
    pub fn animate(&mut self, plan: &AnimationPlan) -> Result<()> {
        self.set_track(&plan.row.slot, plan.track()?)
    }

    /// Removes the track of the plan's property.
    pub fn stop_animating(&mut self, plan: &AnimationPlan) -> Result<()> {
        self.set_track(&plan.row.slot, Value::None)
    }

    fn set_track(&mut self, slot: &PropertySlot, track: Value) -> Result<()> {
        let mut figure = self.editable()?;
        match &slot.owner {
            Owner::Objects(ids) => {
                ids.iter().try_for_each(|id| figure.animate(id, &slot.path, track.clone()))?;
            }
            Owner::Inputs => figure.animate_input(&slot.path, track)?,
            Owner::Page | Owner::Source(_) => bail!("bind it to an input, and animate that"),
        }
        let draft = self.draft.with_figure(figure)?;
        self.propose(draft, None);
        Ok(())
    }

    /// Warns the user if tracks override everything that an edit changed, since nothing will seem
    /// to happen.
    pub(super) fn warn_of_overridden(&mut self, before: &Figure) {
        let after = &self.draft.figure;
        let tracks = |figure: &Figure| {
            let of_objects = figure.all_objects().map(|object| &object.tracks);
            of_objects.chain([&figure.input_tracks]).cloned().collect::<Vec<Map>>()
        };
        let still = |figure: &Figure| figure.posed(self.frame).ok();
        if after.is_animated()
            && before != after
            && tracks(before) == tracks(after)
            && still(before) == still(after)
        {
            let warning =
                "that is animated, so the change does not show; edit or stop its animation";
            self.notice = Some(Notice::Warning(warning.into()));
        }
    }
}
