//! The frame that is shown, and giving properties their tracks.

use std::sync::Arc;

use super::explore::round_level;
use super::inspector_model::{InspectorRow, Owner, PropertySlot, title_case, typed};
use super::{Notice, Workbench};
use crate::diagnostic::{Error, Result, bail};
use crate::document::Figure;
use crate::property::{Map, PropertyType, Value, map, split_path};
use crate::resolve::ResolvedLayer;

const DEFAULT_FRAME_COUNT: usize = 36;

/// The movies that people most often want of some views.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Motion {
    Sweep,
    Turn,
    Series,
    Threshold,
    Fade,
}

/// A track as it is being typed.
#[derive(Clone, Debug)]
pub(crate) struct AnimationPlan {
    row: InspectorRow,
    /// The track that it replaces, whose other options are kept.
    written: Option<Value>,
    pub is_list: bool,
    pub from: String,
    pub to: String,
    pub frames: String,
    pub bounces: bool,
    pub is_smooth: bool,
    /// One for each frame, between semicolons.
    pub values: String,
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

    fn read(&self, text: &str) -> Result<Value> {
        // An input that holds a keyword or text may well be given numbers.
        match self.row.about {
            None => Ok(Value::guess(text)),
            Some(_) => self.row.read(text.trim()),
        }
    }

    fn track(&self) -> Result<Value> {
        if self.is_list {
            return match &self.written {
                Some(Value::List(old)) if listed(old) == self.values => {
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
        ramp.extend(self.bounces.then(|| map! { bounce: true }).into_iter().flatten());
        ramp.extend(self.is_smooth.then(|| map! { ease: "smooth" }).into_iter().flatten());
        Ok(Value::Map(ramp))
    }
}

fn listed(values: &[Value]) -> String {
    values.iter().map(typed).collect::<Vec<_>>().join("; ")
}

/// Whether one path is another or leads into it.
fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// The track of a row's property, of a part of it or of its input, with the slot that has it.
pub(super) fn track_of(
    figure: &Figure,
    slot: &PropertySlot,
    input: Option<&String>,
) -> Option<(PropertySlot, Value)> {
    let of_input = |name: &String| {
        let track = figure.input_tracks.get(name)?.clone();
        Some((PropertySlot { owner: Owner::Inputs, path: name.clone() }, track))
    };
    let own = match &slot.owner {
        Owner::Inputs => of_input(&slot.path),
        Owner::Objects(ids) => {
            let mut tracks =
                ids.iter().filter_map(|id| figure.lookup(id)).flat_map(|own| &own.tracks);
            let found = tracks.find(|(path, _)| is_within(path, &slot.path));
            found.map(|(path, track)| {
                (PropertySlot { path: path.clone(), ..slot.clone() }, track.clone())
            })
        }
        Owner::Page | Owner::Source(_) => None,
    };
    own.or_else(|| of_input(input?))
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

    /// Its track in a few words.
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
    pub fn frame(&self) -> usize {
        self.frame
    }

    /// 1 if nothing is animated.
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

    /// A plan for a row: its track if it has one, or else a likely one. A bound row's input is
    /// animated, just as it takes the row's other changes.
    pub fn plan(&self, row: &InspectorRow) -> AnimationPlan {
        let mut row = row.clone();
        let (from, to, frames) = self.likely_ramp(&row);
        let of_input = row.input.clone().map(|path| PropertySlot { owner: Owner::Inputs, path });
        let (slot, written) = row.track.clone().unzip();
        row.slot = slot.or(of_input).unwrap_or(row.slot);
        let is_stepped = matches!(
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
            is_list: written.as_ref().map_or(is_stepped, |track| matches!(track, Value::List(_))),
            from: typed(&option("from").unwrap_or(from)),
            to: typed(&option("to").unwrap_or(to)),
            frames: typed(
                &option("frames").unwrap_or((frames.unwrap_or(DEFAULT_FRAME_COUNT) as f64).into()),
            ),
            bounces: option("bounce") == Some(true.into()),
            is_smooth: option("ease") == Some("smooth".into()),
            values: match (&written, row.kind.core()) {
                (Some(Value::List(values)), _) => listed(values),
                (_, PropertyType::Flag) => "true; false".into(),
                _ => row.text(),
            },
            row,
            written,
        }
    }

    /// Two ends, and the number of frames if the data decides that.
    fn likely_ramp(&self, row: &InspectorRow) -> (Value, Value, Option<usize>) {
        let own = row.value.clone().unwrap_or_default();
        let name = row.about.map_or("", |about| about.name);
        let views = match &row.slot.owner {
            Owner::Objects(ids) => ids.clone(),
            _ => self.shown.objects.keys().cloned().collect(),
        };
        let view = views.iter().find_map(|id| self.layout.get(id)?.view.clone());
        let index = split_path(&row.slot.path).ok().and_then(|(_, steps)| steps.first()?.index());
        // A layer whose optional source is unset is not shown, so indices need not agree.
        let data =
            index.and_then(|n| self.shown.get(views.first()?, &format!("layers[{n}].data")).ok());
        let layer = view.as_ref().and_then(|view| {
            let is_it =
                |own: &&Arc<ResolvedLayer>| data == Some(own.properties.data.0.as_str().into());
            let at_index = index.and_then(|n| view.layers.get(n)).filter(is_it);
            at_index.or(view.layers.iter().find(is_it)).or(view.layers.last())
        });
        match (name, layer) {
            ("plane", _) if row.slot.name() == "spin" => (0.into(), 350.into(), Some(36)),
            ("plane", _) => (
                own.clone(),
                if own == "coronal".into() { "axial" } else { "coronal" }.into(),
                None,
            ),
            ("at", _)
                if view.is_some() && row.input.is_none() && row.slot.owner != Owner::Inputs =>
            {
                ("10%".into(), "90%".into(), None)
            }
            ("at", _) => {
                (["center", "center", "10%"].into(), ["center", "center", "90%"].into(), None)
            }
            ("frame", Some(layer)) => {
                let count = layer.volume.frame_count();
                (0.into(), ((count - 1) as f64).into(), Some(count))
            }
            ("index", _) => {
                let count = view.map_or(1, |view| {
                    let grid = &view.layers[0].volume.grid;
                    grid.shape[grid.axis_across(view.plane.normal)]
                });
                (0.into(), ((count - 1) as f64).into(), Some(count))
            }
            ("threshold", Some(layer)) => {
                let [low, high] = layer.scale.range.map(f64::from);
                let from = f64::from(layer.scale.visibility.threshold).max(low);
                let [from, to] = [from, from + 0.8 * (high - from)]
                    .map(|end| round_level(end, 10.0 * (high - low)));
                (from, to, None)
            }
            ("depth", _) if row.slot.path.contains(".peel.") => {
                (0.into(), self.deepest_peel(&row.slot).map_or(own, Value::from), None)
            }
            ("opacity", _) => (0.into(), 1.into(), None),
            ("rotation", _) => (0.into(), 350.into(), Some(36)),
            _ => (own.clone(), own, None),
        }
    }

    /// A plan for the selected views.
    pub fn plan_motion(&self, motion: Motion) -> Result<AnimationPlan> {
        let (sheet, views) = (self.sheet(None), self.selected_views());
        let view = views.first().and_then(|id| self.layout.get(id)?.view.as_ref());
        let view = view.ok_or_else(|| Error::new("select a view that shows data"))?;
        let of_layer = |name: &str, is_wanted: &dyn Fn(&str) -> bool| {
            let has_data = |rows: &&Vec<InspectorRow>| {
                rows.iter().any(|row| row.slot.name() == "data" && is_wanted(&row.text()))
            };
            let row =
                sheet.layers.iter().rfind(has_data)?.iter().find(|row| row.slot.name() == name)?;
            // The views beside them that show the same layers share a colour bar, and so go along.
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
                .any(|own| own.properties.data.0 == name && own.volume.frame_count() > 1)
        };
        let own = |name: &str| {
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
            Motion::Sweep => own("at"),
            Motion::Turn => own("plane").map(|row| {
                let slot = PropertySlot { path: "plane.spin".into(), ..row.slot };
                InspectorRow { track: track_of(&self.shown, &slot, None), slot, ..row }
            }),
            Motion::Series => of_layer("frame", &is_series),
            Motion::Threshold => of_layer("threshold", &is_shown),
            Motion::Fade => of_layer("opacity", &is_shown),
        };
        match (row, motion) {
            (Some(row), _) => Ok(self.plan(&row)),
            (None, Motion::Series) => {
                bail!("no layer of the selected views has more than one frame")
            }
            (None, _) => bail!("the selected objects do not all have that to animate"),
        }
    }

    /// Carries out a plan as one step.
    pub fn animate(&mut self, plan: &AnimationPlan) -> Result<()> {
        self.set_track(&plan.row.slot, plan.track()?)
    }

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

    /// Says so if tracks override all that an edit changed, since nothing will seem to happen.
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
