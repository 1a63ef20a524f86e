//! Copying objects as script text, pasting such text, and copying the look of an object.

use glam::DVec2;

use super::Workbench;
use super::commands::rows_of;
use super::containers::slots::Slot;
use super::containers::{boxes_in_flow, is_in_flow, is_panel, is_solved, page_container};
use super::placing::Placer;
use crate::diagnostic::{Result, bail};
use crate::document::Figure;
use crate::document::kinds::Layer;
use crate::layout::Layout;
use crate::property::{Map, PropertyRole, Record, Value};
use crate::space::Rect;

/// How far a copy stands from an object that it would hide.
const COPY_OFFSET_MM: f64 = 3.0;

impl Workbench {
    /// The selection as a script that stands on its own. Members of containers have the boxes that
    /// they are drawn in.
    pub fn copy(&mut self) -> Option<String> {
        let layout = self.fresh_layout();
        let ids: Vec<String> =
            self.shown.objects.keys().filter(|id| self.is_selected(id)).cloned().collect();
        let text = self.shown.excerpt(&ids).and_then(|mut part| {
            part.keep_boxes(&boxes_in_flow(&self.shown, &layout, &ids, DVec2::ZERO))?;
            part.to_script("")
        });
        let text = text.map_err(|error| self.fail(error)).ok()?;
        (!ids.is_empty()).then_some(text)
    }

    /// Adds a copy of the selection, and selects the copy. That of a member goes next to it.
    pub(super) fn duplicate(&mut self) {
        let layout = self.fresh_layout();
        let selected: Vec<String> =
            self.shown.objects.keys().filter(|id| self.is_selected(id)).cloned().collect();
        // The copy of a container that fills the page goes under it, if neither is given a place.
        let mut movable = self.movable();
        movable.retain(|id| !self.shown.objects[id].arranges());
        let copies = self.edit_members(None, |figure| {
            let mut pinned = figure.clone();
            Placer::new(&mut pinned, &layout).leaders(&movable)?;
            let taken = taken_places(figure, &layout);
            let copies = figure.merge(&pinned.excerpt(&selected)?)?;
            let mut free = Vec::new();
            for (original, copy) in selected.iter().zip(&copies) {
                if is_in_flow(figure, original) {
                    Slot::after(figure, original)
                        .put_as_sized(figure, std::slice::from_ref(copy))?;
                } else {
                    figure.store(copy, [("floating", Value::None)])?;
                    free.push(copy.clone());
                }
            }
            move_aside(figure, &free, &taken)?;
            Ok(copies)
        });
        if let Some(ids) = copies {
            self.select(ids);
        }
    }

    /// Adds the objects of another figure. Panels go into the selected container, after the selected
    /// member, or under the container that fills the page. Anything else keeps its place, or stands
    /// a little aside if it would hide its original.
    pub fn paste(&mut self, part: &Figure) {
        let layout = self.fresh_layout();
        let slot = self.slot_for_pasting(&layout);
        let copies = self.edit_members(None, |figure| {
            let taken = taken_places(figure, &layout);
            let ids = figure.merge(part)?;
            let panels: Vec<String> =
                ids.iter().filter(|id| is_panel(figure, id)).cloned().collect();
            match slot.filter(|_| !panels.is_empty()) {
                Some(slot) => {
                    slot.put(figure, &panels[..1])?;
                    // Several panels that are pasted under the rest make one row.
                    let first = panels[0].clone();
                    if panels.len() > 1 {
                        Slot::Beside { neighbor: first, axis: 0, is_after: true }
                            .put(figure, &panels[1..])?;
                    }
                }
                None => move_aside(figure, &ids, &taken)?,
            }
            Ok(ids)
        });
        if let Some(ids) = copies {
            self.select(ids);
        }
    }

    /// The place in a container for pasted panels; `None` if they are to stand on the page.
    fn slot_for_pasting(&self, layout: &Layout) -> Option<Slot> {
        let figure = &self.shown;
        let selected = rows_of(&self.movable(), layout).concat().pop();
        let member = selected.and_then(|id| figure.objects[&id].cells.ids().pop().or(Some(id)));
        match member.filter(|id| is_in_flow(figure, id)) {
            Some(member) => Some(Slot::after(figure, &member)),
            None => Some(Slot::under(figure, &page_container(figure, layout)?)),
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

/// Adds copies of some objects to their figure, and returns the copies' ids in the same order.
pub(super) fn copy_in_order(figure: &mut Figure, ids: &[String]) -> Result<Vec<String>> {
    let part = figure.excerpt(ids)?;
    let originals = part.children(None);
    let copies = figure.merge(&part)?;
    let copy_of = |id| Some(copies[originals.iter().position(|original| original == id)?].clone());
    Ok(ids.iter().filter_map(copy_of).collect())
}

/// The bounds of all the objects of a figure.
fn taken_places(figure: &Figure, layout: &Layout) -> Vec<Rect> {
    let bounds_of = |id: &String| {
        if is_solved(figure, layout, id) {
            Some(layout.get(id)?.bounds())
        } else {
            figure.bounds(id).ok()
        }
    };
    figure.objects.keys().filter_map(bounds_of).collect()
}

/// Moves new objects aside until the first of them does not exactly cover a place that is taken.
fn move_aside(figure: &mut Figure, ids: &[String], taken: &[Rect]) -> Result<()> {
    let placed = figure.self_placed(ids)?;
    let hides_one = |figure: &Figure| {
        let Some(first) = placed.first().and_then(|id| figure.bounds(id).ok()) else {
            return false;
        };
        taken.iter().any(|other| {
            other.min.abs_diff_eq(first.min, 1e-3) && other.max.abs_diff_eq(first.max, 1e-3)
        })
    };
    // The tries are counted, because a group of annotations that all follow a view cannot be moved aside.
    for _ in 0..=taken.len() {
        if !hides_one(figure) {
            break;
        }
        placed.iter().try_for_each(|id| figure.move_by(id, DVec2::splat(COPY_OFFSET_MM)))?;
    }
    Ok(())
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
