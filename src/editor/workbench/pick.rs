//! The selection, and what lies under the pointer.

use glam::DVec2;

use super::Workbench;
use crate::document::Figure;
use crate::document::kinds::Content;
use crate::property::Value;
use crate::render::PlacedObject;
use crate::space::Rect;

/// How near the pointer must come to something thin.
pub(super) const REACH_PX: f64 = 5.0;

/// An object's id, and then those of the groups round it from the inside out.
pub(super) fn ancestry(figure: &Figure, id: &str) -> Vec<String> {
    let parent = |id: &String| figure.parent(id).map(|group| group.id.clone());
    std::iter::successors(Some(id.to_owned()), parent).collect()
}

impl Workbench {
    pub fn selection(&self) -> &[String] {
        &self.selection
    }

    pub fn is_selected(&self, id: &str) -> bool {
        self.selection.iter().any(|selected| selected == id)
    }

    /// Selects objects. Those inside a selected group are left to it.
    pub fn select(&mut self, ids: Vec<String>) {
        let is_outermost = |id: &&String| {
            self.shown.lookup(id).is_some()
                && !ancestry(&self.shown, id)[1..].iter().any(|group| ids.contains(group))
        };
        let unique: indexmap::IndexSet<&String> = ids.iter().filter(is_outermost).collect();
        self.selection = unique.into_iter().cloned().collect();
    }

    pub fn toggle_selected(&mut self, id: &str) {
        let mut ids = self.selection.clone();
        ids.retain(|selected| selected != id);
        ids.extend((!self.is_selected(id)).then(|| id.to_owned()));
        self.select(ids);
    }

    /// Whether an object's own flag has this value.
    pub fn has_flag(&self, id: &str, name: &str, flag: bool) -> bool {
        let written = self.shown.lookup(id).and_then(|object| object.properties.get(name));
        let kind = crate::property::PropertyType::Flag;
        written.is_some_and(|value| {
            self.shown.inputs.bind(kind, value).ok() == Some(Value::Flag(flag))
        })
    }

    pub fn is_locked(&self, id: &str) -> bool {
        ancestry(&self.shown, id).iter().any(|id| self.has_flag(id, "locked", true))
    }

    /// The selected objects that can be moved, from the bottom up.
    pub(super) fn movable(&self) -> Vec<String> {
        let ids =
            self.shown.objects.keys().filter(|id| self.is_selected(id) && !self.is_locked(id));
        ids.cloned().collect()
    }

    /// The selected objects and all that are in the selected groups, from the bottom up.
    pub(super) fn selected_family(&self) -> Vec<String> {
        let selected = self.shown.objects.values().filter(|object| self.is_selected(&object.id));
        selected.flat_map(|object| self.shown.family(object)).collect()
    }

    pub fn selected_views(&self) -> Vec<String> {
        let mut ids = self.selected_family();
        ids.retain(|id| self.shown.objects[id].is_view());
        ids
    }

    /// The topmost object at a point, other than a group. The inside of an unfilled shape counts
    /// only if nothing else is there.
    pub(super) fn object_at(&self, point: DVec2) -> Option<String> {
        let reach = REACH_PX / self.camera.pixels_per_mm();
        let mut hollow = None;
        for (id, placed) in self.layout.iter().rev() {
            let at = placed.in_box(point);
            let rect = placed.object_box.rect();
            if !rect.grown(reach).contains(at) || self.is_locked(id) {
                continue;
            }
            let Some(object) = self.shown.lookup(id).filter(|object| !object.is_group()) else {
                continue;
            };
            let Ok(typed) = object.parse(&self.shown.inputs) else { continue };
            let half = rect.size() / 2.0;
            let from_center = (at - rect.center()).abs();
            let depth = match typed.content {
                _ if object.has_ends() => {
                    let (start, along) = (placed.object_box.origin, placed.object_box.size);
                    if along.normalize_or_zero().perp_dot(at - start).abs() > reach {
                        continue;
                    }
                    0.0
                }
                Content::Rectangle(shape) if shape.pen.fill.is_none() => {
                    (half - from_center).min_element()
                }
                Content::Ellipse(shape) => {
                    let depth = (1.0 - (from_center / half).length()) * half.min_element();
                    if shape.pen.fill.is_some() { depth.min(0.0) } else { depth }
                }
                _ if object.is_view() && !rect.contains(at) => continue,
                _ => 0.0,
            };
            if depth.abs() <= reach || (depth > 0.0 && self.is_selected(id)) {
                return Some(id.clone());
            }
            hollow = hollow.or((depth > 0.0).then(|| id.clone()));
        }
        hollow
    }

    /// What a click selects: the outermost group, unless the selection is already inside it.
    pub fn clicked_at(&self, point: DVec2) -> Option<String> {
        let family = ancestry(&self.shown, &self.object_at(point)?);
        let entered: Vec<String> =
            self.selection.iter().flat_map(|id| ancestry(&self.shown, id).split_off(1)).collect();
        family.into_iter().rfind(|id| !entered.contains(id))
    }

    /// The topmost slice, projection or viewport at a point, locked or not.
    pub fn view_at(&self, point: DVec2) -> Option<(&String, &PlacedObject)> {
        self.layout.iter().rev().find(|(id, placed)| {
            (placed.view.is_some() || placed.model.is_some())
                && placed.contains(point)
                && self.shown.lookup(id).is_some()
        })
    }

    /// The objects that a marquee touches, but not one that it lies wholly inside.
    pub(super) fn objects_in(&self, area: Rect) -> Vec<String> {
        let is_touched = |id: &String| {
            self.layout.get(id).map(PlacedObject::bounds).is_some_and(|bounds| {
                bounds.grown(1e-6).intersection(area.grown(1e-6)).is_some()
                    && !(bounds.contains(area.min) && bounds.contains(area.max))
            })
        };
        let mut ids = self.shown.children(None);
        ids.retain(|id| is_touched(id) && !self.is_locked(id));
        ids
    }

    /// The views that a change to one view's layers is meant for: the selected ones if it is one
    /// of them, and otherwise those linked to it that show the same layers.
    pub fn companions(&self, view: &str) -> Vec<String> {
        let selected = self.selected_views();
        if selected.iter().any(|id| id == view) {
            return selected;
        }
        self.linked_like(view)
    }

    /// The selected views, and those linked to them that show the same layers.
    pub fn linked_alike(&self) -> Vec<String> {
        let mut all = indexmap::IndexSet::new();
        for view in self.selected_views() {
            if !all.contains(&view) {
                all.extend(self.linked_like(&view));
            }
        }
        all.into_iter().collect()
    }

    fn linked_like(&self, view: &str) -> Vec<String> {
        let layers =
            |id: &str| self.shown.lookup(id).and_then(|view| view.properties.get("layers"));
        let linked = self.shown.link_of(view).map(|link| link.members.clone());
        let mut ids = linked.unwrap_or_else(|| vec![view.to_owned()]);
        ids.retain(|id| layers(id) == layers(view));
        ids
    }
}
