//! The selection, and what lies under the pointer.

use std::sync::Arc;

use glam::DVec2;

use super::Workbench;
use crate::document::kinds::Content;
use crate::document::{Figure, Object};
use crate::layout::PlacedObject;
use crate::property::Value;
use crate::space::Rect;
use crate::space::distance_to_segment;

/// How near the pointer must come to something thin to hit it, in screen pixels.
pub(super) const REACH_PX: f64 = 5.0;

/// Returns an object's id, followed by the ids of the groups round it from the inside out.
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

    /// Replaces the selection. Unknown ids are left out, and so are members of a group that is
    /// itself selected.
    pub fn select(&mut self, ids: Vec<String>) {
        let is_outermost = |id: &&String| {
            self.shown.lookup(id).is_some()
                && !ancestry(&self.shown, id)[1..].iter().any(|group| ids.contains(group))
        };
        let unique: indexmap::IndexSet<&String> = ids.iter().filter(is_outermost).collect();
        self.selection = unique.into_iter().cloned().collect();
    }

    /// Selects the groups and containers that the selected objects are in.
    pub(super) fn select_parents(&mut self) {
        let parents = self.selection.iter().filter_map(|id| self.shown.parent(id));
        self.select(parents.map(|group| group.id.clone()).collect());
    }

    pub fn toggle_selected(&mut self, id: &str) {
        let mut ids = self.selection.clone();
        ids.retain(|selected| selected != id);
        if !self.is_selected(id) {
            ids.push(id.to_owned());
        }
        self.select(ids);
    }

    /// Whether the flag `name` is written on the object itself with the value `flag`. A default
    /// does not count.
    pub fn has_flag(&self, id: &str, name: &str, flag: bool) -> bool {
        let written = self.shown.lookup(id).and_then(|object| object.properties.get(name));
        let kind = crate::property::PropertyType::Flag;
        written.is_some_and(|value| {
            self.shown.inputs.bind(kind, value).ok() == Some(Value::Flag(flag))
        })
    }

    /// Whether an object or any group round it is locked.
    pub fn is_locked(&self, id: &str) -> bool {
        ancestry(&self.shown, id).iter().any(|id| self.has_flag(id, "locked", true))
    }

    /// The ids of the selected objects that are not locked, from the bottom of the stack up.
    pub(super) fn movable(&self) -> Vec<String> {
        let ids =
            self.shown.objects.keys().filter(|id| self.is_selected(id) && !self.is_locked(id));
        ids.cloned().collect()
    }

    /// The ids of the selected objects and of everything in the selected groups, from the bottom of
    /// the stack up.
    pub(super) fn selected_family(&self) -> Vec<String> {
        let selected = self.shown.objects.values().filter(|object| self.is_selected(&object.id));
        selected.flat_map(|object| self.shown.family(object)).collect()
    }

    /// The ids of the views that are selected or lie in a selected group.
    pub fn selected_views(&self) -> Vec<String> {
        let mut ids = self.selected_family();
        ids.retain(|id| self.shown.objects[id].is_view());
        ids
    }

    /// The topmost unlocked object at a point on the page, other than a group. The inside of an
    /// unfilled shape counts only if the shape is selected or nothing else is there, and the air of a
    /// cutout only if nothing else is there.
    pub(super) fn object_at(&self, point: DVec2) -> Option<String> {
        let reach = REACH_PX / self.camera.pixels_per_mm();
        let mut hollow = None;
        for (id, placed) in self.layout.iter().rev() {
            let in_box = placed.in_box(point);
            let rect = placed.object_box.rect();
            let is_near = match placed.grip_lines[..] {
                [] => rect.grown(reach).contains(in_box),
                _ => {
                    placed.grip_lines.iter().any(|&line| distance_to_segment(in_box, line) <= reach)
                }
            };
            if !is_near || self.is_locked(id) {
                continue;
            }
            let Some(object) = self.shown.lookup(id).filter(|object| !object.is_group()) else {
                continue;
            };
            let Ok(typed) = object.parse(&self.shown.inputs) else { continue };
            let half = rect.size() / 2.0;
            let from_center = (in_box - rect.center()).abs();
            // The depth is how far inside an outline the point lies, in millimetres. It is zero
            // wherever the object has ink, and negative outside.
            let depth = match typed.content {
                Content::Rectangle(shape) if shape.pen.fill.is_none() => {
                    (half - from_center).min_element()
                }
                Content::Ellipse(shape) => {
                    let depth = (1.0 - (from_center / half).length()) * half.min_element();
                    if shape.pen.fill.is_some() { depth.min(0.0) } else { depth }
                }
                _ if object.is_view() && !rect.contains(in_box) => continue,
                _ if placed.is_cut_away(point) => {
                    hollow.get_or_insert_with(|| id.clone());
                    continue;
                }
                _ => 0.0,
            };
            if depth.abs() <= reach || (depth > 0.0 && self.is_selected(id)) {
                return Some(id.clone());
            }
            if hollow.is_none() && depth > 0.0 {
                hollow = Some(id.clone());
            }
        }
        hollow
    }

    /// The innermost unlocked container at a point on the page, with its titles and letters.
    fn container_at(&self, point: DVec2) -> Option<String> {
        let containers = self.shown.objects.values().filter(|object| object.is_container());
        let area_round_point = |container: &Arc<Object>| {
            let placed = self.layout.get(&container.id)?;
            let reach =
                placed.extent.map_or(placed.bounds(), |extent| extent.union(placed.bounds()));
            (reach.contains(point) && !self.is_locked(&container.id))
                .then(|| (container.id.clone(), reach.size().element_product()))
        };
        containers.filter_map(area_round_point).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(id, _)| id)
    }

    /// The object that a click at a point on the page selects: the outermost plain group there that
    /// the selection is not already inside, or else the object itself. A click goes straight through
    /// containers to their members, and selects a container only where it has none.
    pub fn clicked_at(&self, point: DVec2) -> Option<String> {
        let hit = self.object_at(point).or_else(|| self.container_at(point))?;
        let open_groups: Vec<String> =
            self.selection.iter().flat_map(|id| ancestry(&self.shown, id).split_off(1)).collect();
        let is_closed =
            |id: &String| self.shown.objects[id].is_plain_group() && !open_groups.contains(id);
        Some(ancestry(&self.shown, &hit).into_iter().rfind(is_closed).unwrap_or(hit))
    }

    /// The topmost view at a point on the page, locked or not. One that is seen through the air of
    /// a cutout comes before that cutout. In a run of slices, it is the id of the run and the place
    /// of the one slice.
    pub fn view_at(&self, point: DVec2) -> Option<(&String, &PlacedObject)> {
        let (id, placed) = self.drawn_view_at(point)?;
        Some((self.shown.whole_of(id).unwrap_or(id), placed))
    }

    /// Like [`Self::view_at`], but with the id that the view has in the layout, which may be a part's.
    pub(super) fn drawn_view_at(&self, point: DVec2) -> Option<(&String, &PlacedObject)> {
        let views = self.layout.iter().rev().filter(|(id, placed)| {
            placed.any_view().is_some()
                && placed.contains(point)
                && self.shown.lookup(self.shown.written_id(id)).is_some()
        });
        views.min_by_key(|(_, placed)| placed.is_cut_away(point))
    }

    /// The place of a view, or of its first part if it has parts, which tells what its layers show.
    pub(super) fn placed_view(&self, id: &str) -> Option<&PlacedObject> {
        let view = self.shown.lookup(id)?;
        let is_shown = |placed: &&PlacedObject| placed.any_view().is_some();
        let mut parts = self.layout.iter().filter(|(id, _)| view.owns_id(id));
        self.layout
            .get(id)
            .filter(is_shown)
            .or_else(|| parts.find_map(|(_, placed)| Some(placed).filter(is_shown)))
    }

    /// The unlocked top-level objects that a marquee touches, other than any that it lies wholly
    /// inside. Of a container that it does not enclose, it takes the members that it touches.
    pub(super) fn objects_in(&self, area: Rect) -> Vec<String> {
        let is_touched = |id: &String| {
            self.layout.get(id).map(PlacedObject::bounds).is_some_and(|bounds| {
                bounds.grown(1e-6).intersection(area.grown(1e-6)).is_some()
                    && !(bounds.contains(area.min) && bounds.contains(area.max))
            })
        };
        let is_enclosed = |id: &String| {
            let bounds = self.layout.get(id).map(PlacedObject::bounds);
            bounds.is_some_and(|bounds| area.contains(bounds.min) && area.contains(bounds.max))
        };
        let mut unvisited = self.shown.children(None);
        let mut ids = Vec::new();
        while let Some(id) = unvisited.pop() {
            let object = &self.shown.objects[&id];
            if object.is_container() && !is_enclosed(&id) {
                unvisited.extend(object.members.iter().cloned());
            } else if is_touched(&id) && !self.is_locked(&id) {
                ids.push(id);
            }
        }
        ids.reverse();
        ids
    }

    /// The views that a change to one view's layers applies to: the selected views if it is one of
    /// them, and otherwise the views linked to it that show the same layers.
    pub fn companions(&self, view: &str) -> Vec<String> {
        let selected = self.selected_views();
        if selected.iter().any(|id| id == view) {
            return selected;
        }
        self.linked_like(view)
    }

    /// The selected views, and those linked to them that show the same layers.
    pub fn linked_alike(&self) -> Vec<String> {
        let mut views = indexmap::IndexSet::new();
        for view in self.selected_views() {
            if !views.contains(&view) {
                views.extend(self.linked_like(&view));
            }
        }
        views.into_iter().collect()
    }

    /// A view, and the views linked to it that show the same layers.
    fn linked_like(&self, view: &str) -> Vec<String> {
        let layers =
            |id: &str| self.shown.lookup(id).and_then(|view| view.properties.get("layers"));
        let linked = self.shown.link_of(view).map(|link| link.members.clone());
        let mut ids = linked.unwrap_or_else(|| vec![view.to_owned()]);
        ids.retain(|id| layers(id) == layers(view));
        ids
    }
}
