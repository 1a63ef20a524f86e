//! Copying objects as script text, pasting such text, and copying the look of an object.

use glam::DVec2;

use super::Workbench;
use super::placing::Placer;
use crate::diagnostic::{Result, bail};
use crate::document::Figure;
use crate::document::kinds::Layer;
use crate::property::{Map, PropertyRole, Record, Value};

/// How far a copy stands from an object that it would hide.
const COPY_OFFSET_MM: f64 = 3.0;

impl Workbench {
    /// The selection as a script that stands on its own.
    pub fn copy(&mut self) -> Option<String> {
        let ids: Vec<String> =
            self.shown.objects.keys().filter(|id| self.is_selected(id)).cloned().collect();
        let text = self.shown.excerpt(&ids).and_then(|part| part.to_script(""));
        let text = text.map_err(|error| self.fail(error)).ok()?;
        (!ids.is_empty()).then_some(text)
    }

    /// Adds a copy of the selection, and selects the copy.
    pub(super) fn duplicate(&mut self) {
        let layout = self.fresh_layout();
        let mut figure = self.shown.clone();
        let pinned = Placer { figure: &mut figure, layout: &layout }.leaders(&self.movable());
        match pinned.and_then(|_| figure.excerpt(&self.selection)) {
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
                let Some(first) = placed.first().and_then(|id| figure.bounds(id).ok()) else {
                    return false;
                };
                taken.iter().any(|other| {
                    other.min.abs_diff_eq(first.min, 1e-3) && other.max.abs_diff_eq(first.max, 1e-3)
                })
            };
            // The tries are counted, because a group of annotations that all follow a view cannot
            // be moved aside.
            for _ in 0..=taken.len() {
                if hides_one(figure) {
                    for id in &placed {
                        figure.move_by(id, DVec2::splat(COPY_OFFSET_MM))?;
                    }
                }
            }
            Ok(ids)
        });
        if let Some(ids) = copies {
            self.select(ids);
        }
    }

    /// Whether a style has been copied.
    pub(super) fn has_style(&self) -> bool {
        self.style.is_some()
    }

    /// Remembers how the first selected object looks, with its layers if it is a view.
    pub(super) fn copy_style(&mut self) {
        let Some(id) = self.selected_family().into_iter().next() else { return };
        let object = &self.shown.objects[&id];
        let mut style = Map::new();
        for property in object.kind.table.all() {
            if property.role.is_style() || property.role == PropertyRole::Layers {
                let written = object.properties.get(property.name).cloned().unwrap_or_default();
                style.insert(property.name.to_owned(), written);
            }
        }
        self.style = Some(style);
        self.say(format!("Copied the style of {id}"));
    }

    /// Gives the selection those properties of the copied style that it has. Each layer keeps its
    /// data and takes the look of the copied layer in the same place.
    pub(super) fn paste_style(&mut self) {
        let Some(style) = self.style.clone() else { return };
        let ids = self.selected_family();
        self.edit(|figure| {
            let mut has_pasted = false;
            for id in &ids {
                if figure.objects[id].is_group() {
                    continue;
                }
                for (name, copied) in &style {
                    let object = &figure.objects[id];
                    let value = match (object.kind.table.role_of(name), copied) {
                        (Some(PropertyRole::Layers), Value::List(copied)) => {
                            let Some(Value::List(layers)) = object.properties.get(name) else {
                                continue;
                            };
                            restyled_layers(layers, copied)
                        }
                        (Some(role), _) if role.is_style() => copied.clone(),
                        _ => continue,
                    };
                    // A property of the same name in another kind of object may not take the value.
                    has_pasted |= figure.set(id, name, value).is_ok();
                }
            }
            if !has_pasted {
                bail!("the copied style has nothing that suits the selection");
            }
            Result::Ok(())
        });
    }
}

/// A list of layers, each with its own content and the style of the copied layer at its index.
fn restyled_layers(layers: &[Value], copied: &[Value]) -> Value {
    let is_style = |name: &str| Layer::TABLE.role_of(name).is_some_and(PropertyRole::is_style);
    let restyle = |(index, layer): (usize, &Value)| match (layer, copied.get(index)) {
        (Value::Map(layer), Some(Value::Map(copied))) => {
            let style = copied.iter().filter(|(name, _)| is_style(name));
            let content = layer.iter().filter(|(name, _)| !is_style(name));
            let entries = style.chain(content).map(|(name, value)| (name.clone(), value.clone()));
            Value::Map(entries.collect())
        }
        _ => layer.clone(),
    };
    Value::List(layers.iter().enumerate().map(restyle).collect())
}
