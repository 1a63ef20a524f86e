//! Copying objects as script text, pasting such text, and copying the look of an object.

use glam::DVec2;

use super::Workbench;
use super::placing::Placer;
use crate::diagnostic::{Result, bail};
use crate::document::Figure;
use crate::property::{Map, Value};

/// How far a copy stands from an object that it would hide.
const COPY_OFFSET_MM: f64 = 3.0;

/// What an object is and where, as against how it looks.
const NOT_STYLE: &[&str] = &[
    "x",
    "y",
    "width",
    "height",
    "rotation",
    "flip",
    "visible",
    "locked",
    "letter",
    "anchor",
    "plane",
    "at",
    "index",
    "native",
    "crop",
    "track",
    "shares_scale",
    "slab",
    "text",
    "path",
    "of",
    "from",
    "to",
    "id",
    "layer",
    "view",
    "inset_of",
    "data",
    "space",
    "camera_of",
    "file",
    "file_space",
    "table",
    "edges",
];
const NOT_LAYER_STYLE: [&str; 2] = ["data", "frame"];

impl Workbench {
    /// The selection as a script that stands on its own.
    pub fn copy(&mut self) -> Option<String> {
        let ids: Vec<String> =
            self.shown.objects.keys().filter(|id| self.is_selected(id)).cloned().collect();
        let text = self.shown.excerpt(&ids).and_then(|part| part.to_script(""));
        text.map_err(|error| self.fail(error)).ok().filter(|_| !ids.is_empty())
    }

    pub(super) fn duplicate(&mut self) {
        let layout = self.fresh_layout();
        let (mut figure, ids) = (self.shown.clone(), self.selection.clone());
        let pinned = Placer { figure: &mut figure, layout: &layout }.leaders(&self.movable());
        match pinned.and_then(|_| figure.excerpt(&ids)) {
            Ok(part) => self.paste(&part),
            Err(error) => self.fail(error),
        }
    }

    /// Adds the objects of another figure, a little aside if they would hide their originals.
    pub fn paste(&mut self, part: &Figure) {
        let copies = self.edit(|figure| {
            let places = figure.objects.keys().filter_map(|id| figure.bounds(id).ok());
            let taken: Vec<_> = places.collect();
            let ids = figure.merge(part)?;
            let placed = figure.self_placed(&ids)?;
            let hides_one = |figure: &Figure| {
                let own = placed.first().and_then(|id| figure.bounds(id).ok());
                own.is_some_and(|own| {
                    taken.iter().any(|other| {
                        other.min.abs_diff_eq(own.min, 1e-3) && other.max.abs_diff_eq(own.max, 1e-3)
                    })
                })
            };
            // A group of annotations that all follow a view cannot be moved aside.
            for _ in 0..=taken.len() {
                if hides_one(figure) {
                    placed
                        .iter()
                        .try_for_each(|id| figure.move_by(id, DVec2::splat(COPY_OFFSET_MM)))?;
                }
            }
            Ok(ids)
        });
        copies.into_iter().for_each(|ids| self.select(ids));
    }

    pub(super) fn has_style(&self) -> bool {
        self.style.is_some()
    }

    pub(super) fn copy_style(&mut self) {
        let Some(id) = self.selected_family().into_iter().next() else { return };
        let object = &self.shown.objects[&id];
        let looks = object.kind.table.all().filter(|property| !NOT_STYLE.contains(&property.name));
        let written = |name: &str| object.properties.get(name).cloned().unwrap_or_default();
        self.style = Some(
            looks.map(|property| (property.name.to_owned(), written(property.name))).collect(),
        );
        self.say(format!("Copied the style of {id}"));
    }

    /// Gives the selection those properties of the copied style that it has. Each layer keeps its
    /// data and takes the look of the copied layer in the same place.
    pub(super) fn paste_style(&mut self) {
        let (Some(style), ids) = (self.style.clone(), self.selected_family()) else { return };
        self.edit(|figure| {
            let mut fitted = 0;
            for id in &ids {
                for (name, value) in &style {
                    let value = match (figure.objects[id].properties.get(name), value) {
                        (Some(Value::List(own)), Value::List(copied)) if name == "layers" => {
                            restyled(own, copied)
                        }
                        _ if name == "layers" => continue,
                        _ => value.clone(),
                    };
                    // A property of the same name in another kind of object may not take it.
                    let is_group = figure.objects[id].is_group();
                    fitted += usize::from(!is_group && figure.set(id, name, value).is_ok());
                }
            }
            if fitted == 0 {
                bail!("the copied style has nothing that suits the selection");
            }
            Result::Ok(())
        });
    }
}

fn restyled(own: &[Value], copied: &[Value]) -> Value {
    let restyle = |(index, layer): (usize, &Value)| match (layer, copied.get(index)) {
        (Value::Map(own), Some(Value::Map(copied))) => {
            let look = copied.iter().filter(|(key, _)| !NOT_LAYER_STYLE.contains(&key.as_str()));
            let data = own.iter().filter(|(key, _)| NOT_LAYER_STYLE.contains(&key.as_str()));
            Value::Map(
                look.chain(data).map(|(key, value)| (key.clone(), value.clone())).collect::<Map>(),
            )
        }
        _ => layer.clone(),
    };
    Value::List(own.iter().enumerate().map(restyle).collect())
}
