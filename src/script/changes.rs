//! The statements that turn one figure into another.
//!
//! Each statement is also carried out on a copy of the first figure as it is written, so that the
//! next one allows for its side effects. They say as little as they can, one line an object, so
//! that whatever was not touched still follows the script when its data changes.

mod cells;

use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::writer::{animate_statement, value_text};
use crate::diagnostic::Result;
use crate::document::kinds::Layer;
use crate::document::page::Page;
use crate::document::{Figure, Object, Stacking};
use crate::property::{Map, Property, PropertyType, Value};

/// Writes statements until they have turned `current` into `goal`.
struct ChangeWriter<'a> {
    /// The figure as the statements so far leave it.
    current: Figure,
    goal: &'a Figure,
    /// The folder that the paths in new objects are to be relative to.
    folder: &'a Path,
    lines: Vec<String>,
}

/// The statements that give `base` the page and objects of `goal`.
pub(super) fn between(base: &Figure, goal: &Figure, folder: &Path) -> Result<Vec<String>> {
    let attempt = |starts_afresh: bool| {
        let current = Figure {
            inputs: goal.inputs.clone(),
            sources: goal.sources.clone(),
            folder: goal.folder.clone(),
            ..base.clone()
        };
        let mut changes = ChangeWriter { current, goal, folder, lines: Vec::new() };
        if starts_afresh {
            changes.remove(base.children(None))?;
        }
        changes.write_changes().map(|()| changes)
    };
    // If small changes do not reach the goal, everything is removed and made again.
    match attempt(false) {
        Ok(changes) if changes.current == *goal => Ok(changes.lines),
        _ => attempt(true).map(|changes| changes.lines),
    }
}

/// The script expression for the object with an id.
fn find(id: &str) -> String {
    format!("find({})", Value::from(id))
}

/// The script expression for a list of the objects with these ids.
pub(super) fn find_all(ids: &[String]) -> String {
    format!("[{}]", ids.iter().map(|id| find(id)).collect::<Vec<_>>().join(", "))
}

impl ChangeWriter<'_> {
    fn write_changes(&mut self) -> Result<()> {
        self.page()?;
        self.rename()?;
        self.leave_links()?;
        self.dissolve_and_remove()?;
        for object in self.goal.objects.values() {
            self.make_or_change(object)?;
        }
        for group in self.goal.objects.values().filter(|object| object.is_group()) {
            self.restack(Some(&group.id))?;
        }
        self.restack(None)?;
        self.goal.links.values().try_for_each(|link| self.make_or_change(link))?;
        self.animate()
    }

    /// Sets the tracks that differ, of objects and of inputs.
    fn animate(&mut self) -> Result<()> {
        for goal in self.goal.all_objects() {
            let changes = differences(&self.current.object(&goal.id)?.tracks, &goal.tracks);
            for (path, track) in changes {
                let written = self.goal.with_paths_from(goal, self.folder)?.tracks.remove(&path);
                let target = format!("{}, {}", find(&goal.id), Value::from(&*path));
                self.lines.push(animate_statement(&target, &written.unwrap_or_default()));
                self.current.animate(&goal.id, &path, track)?;
            }
        }
        for (name, track) in differences(&self.current.input_tracks, &self.goal.input_tracks) {
            self.lines.push(animate_statement(&Value::from(&*name).to_string(), &track));
            self.current.animate_input(&name, track)?;
        }
        Ok(())
    }

    /// Sets the page's properties that differ.
    fn page(&mut self) -> Result<()> {
        let changes = differences(&self.current.page, &self.goal.page);
        if !changes.is_empty() {
            self.lines
                .push(format!("page({});", value_text(&Value::Map(changes.clone()), Page::KIND)));
        }
        self.current.set_page(changes)
    }

    /// Renames the objects that have a new id in the goal. Such an object is recognised by the call
    /// that made it.
    fn rename(&mut self) -> Result<()> {
        let made_at = |object: &Object| object.origin.as_ref().map(|at| (at.line, at.column));
        for new in self.goal.all_objects().filter(|new| new.origin.is_some()) {
            if self.current.lookup(&new.id).is_some() {
                continue;
            }
            let candidates = self.current.all_objects().filter(|old| {
                self.goal.lookup(&old.id).is_none()
                    && old.kind.name() == new.kind.name()
                    && made_at(old) == made_at(new)
            });
            let likeliest =
                candidates.min_by_key(|old| differences(&old.properties, &new.properties).len());
            if let Some(old) = likeliest.map(|old| old.id.clone()) {
                let id = Value::from(new.id.as_str());
                self.lines.push(format!("{}.set(#{{ id: {id} }});", find(&old)));
                self.current.rename(&old, new.id.clone())?;
            }
        }
        Ok(())
    }

    /// The goal's object that one of the current figure can become: it has the same id and kind.
    fn counterpart(&self, object: &Object) -> Option<&Arc<Object>> {
        self.goal.lookup(&object.id).filter(|goal| goal.kind.name() == object.kind.name())
    }

    /// Takes members out of each link, leaving those that can stay in the order that they have.
    fn leave_links(&mut self) -> Result<()> {
        for link in self.current.links.clone().values() {
            let wanted = self.counterpart(link).map_or(&[][..], |goal| &goal.members);
            let staying = &wanted[..subsequence_length(wanted, &link.members)];
            let mut leaving = link.members.clone();
            leaving.retain(|id| !staying.contains(id) && self.goal.lookup(id).is_some());
            if staying.is_empty() {
                self.remove(vec![link.id.clone()])?;
            } else if !leaving.is_empty() {
                self.lines.push(format!("unlink({});", find_all(&leaving)));
                self.current.unlink(&leaving)?;
            }
        }
        Ok(())
    }

    /// Removes the objects that the goal lacks, dissolves the groups that have other members in the
    /// goal, and takes out of containers what is to leave them.
    fn dissolve_and_remove(&mut self) -> Result<()> {
        loop {
            let is_gone =
                |object: &Object| !object.is_group() && self.counterpart(object).is_none();
            let gone = self.current.objects.values().filter(|object| is_gone(object));
            let gone: Vec<String> = gone.map(|object| object.id.clone()).collect();
            let has_changed = |group: &&Arc<Object>| {
                // A container stays, and gains and loses its members one by one.
                self.counterpart(group).is_none_or(|goal| {
                    let has_same_members = goal.members.len() == group.members.len()
                        && goal.members.iter().all(|member| group.members.contains(member));
                    !has_same_members && !goal.is_container()
                })
            };
            let mut groups = self.current.objects.values().rev().filter(|object| object.is_group());
            if !gone.is_empty() {
                self.remove(gone)?;
            } else if let Some(id) = groups.find(has_changed).map(|group| group.id.clone()) {
                for path in self.current.objects[&id].tracks.clone().keys() {
                    let target = format!("{}, {}", find(&id), Value::from(&**path));
                    self.lines.push(animate_statement(&target, &Value::None));
                    self.current.animate(&id, path, ())?;
                }
                self.lines.push(format!("ungroup({});", find(&id)));
                self.current.ungroup(&id)?;
            } else if let leaving = cells::leaving_members(&self.current, self.goal)
                && !leaving.is_empty()
            {
                self.lines.push(format!("release({});", find_all(&leaving)));
                self.current.release(&leaving)?;
            } else {
                return Ok(());
            }
        }
    }

    /// Removes the objects that have not already gone along with an earlier one.
    fn remove(&mut self, ids: Vec<String>) -> Result<()> {
        for id in ids {
            if self.current.lookup(&id).is_some() {
                self.lines.push(format!("remove({});", find(&id)));
                self.current.remove(&id)?;
            }
        }
        Ok(())
    }

    /// Makes one of the goal's objects, or changes the existing one to match it.
    fn make_or_change(&mut self, goal: &Object) -> Result<()> {
        let Some(object) = self.current.lookup(&goal.id).cloned() else {
            self.lines.push(self.goal.statement(goal, self.folder, find)?);
            let blank = Object::new(goal.kind, goal.id.clone(), None);
            let mut properties = goal.properties.clone();
            return if goal.is_link() {
                properties.entry("at".into()).or_insert("center".into());
                self.current.link(blank, &goal.members, properties)
            } else if goal.is_container() {
                self.current.contain(blank, goal.cells.clone(), properties)
            } else if goal.is_group() {
                self.current.group(blank, &goal.members, properties)
            } else {
                self.current.add(blank, properties)
            };
        };
        let joining = goal.members.get(object.members.len()..).unwrap_or_default();
        if goal.is_link() && !joining.is_empty() {
            self.lines.push(format!("join({}, {});", find(&goal.id), find_all(joining)));
            self.current.join(&goal.id, joining)?;
        }
        if goal.is_container() {
            self.lines.extend(cells::match_cells(&mut self.current, goal)?);
        }
        self.match_layers(goal)?;
        let object = self.current.object(&goal.id)?.clone();
        // Setting the position of a view that follows a link would move the link's cursor, so the
        // view stops following for a moment.
        let moves = |name| object.properties.get(name) != goal.properties.get(name);
        if (moves("at") || moves("index")) && self.current.followed_link(&goal.id)?.is_some() {
            self.set(&object, Map::from([("track".into(), false.into())]))?;
        }
        let changes = differences(&self.current.object(&goal.id)?.properties, &goal.properties);
        self.set(&object, changes)
    }

    /// Adds, moves and removes layers until each is at the index of the goal's layer that it is to
    /// become. Setting the whole list at once would freeze whatever the script works out for them.
    fn match_layers(&mut self, goal: &Object) -> Result<()> {
        let object = self.current.object(&goal.id)?.clone();
        let Some((old, new)) = layers(&object).zip(layers(goal)).filter(|(_, new)| !new.is_empty())
        else {
            return Ok(());
        };
        // Old and new layers are paired greedily: by the same data, then the fewest differences,
        // then the shortest move.
        let mut pairs: Vec<(usize, usize)> =
            (0..new.len()).flat_map(|to| (0..old.len()).map(move |from| (from, to))).collect();
        pairs.sort_by_key(|&(from, to)| {
            (
                old[from].get("data") != new[to].get("data"),
                differences(old[from], new[to]).len(),
                from.abs_diff(to),
            )
        });
        let mut origins: Vec<Option<usize>> = vec![None; new.len()];
        for (from, to) in pairs {
            if origins[to].is_none() && !origins.contains(&Some(from)) {
                origins[to] = Some(from);
            }
        }
        let view = find(&goal.id);
        // The old index of the layer that is now at each index; an added one has `usize::MAX`.
        let mut order: Vec<usize> = (0..old.len()).collect();
        for (to, origin) in origins.into_iter().enumerate() {
            let from = match order.iter().position(|&index| Some(index) == origin) {
                Some(from) => from,
                None => {
                    let layer = Value::Map(new[to].clone());
                    self.lines
                        .push(format!("add_layer({view}, {});", value_text(&layer, Layer::KIND)));
                    self.current.add_layer(&goal.id, layer)?;
                    order.push(usize::MAX);
                    order.len() - 1
                }
            };
            if from != to {
                self.lines.push(format!("move_layer({view}, {from}, {to});"));
                self.current.move_layer(&goal.id, from, Some(to))?;
                order[to..=from].rotate_right(1);
            }
        }
        for index in (new.len()..order.len()).rev() {
            self.lines.push(format!("remove_layer({view}, {index});"));
            self.current.move_layer(&goal.id, index, None)?;
        }
        Ok(())
    }

    /// Sets properties of an object. Changed layers are set key by key where they can be.
    fn set(&mut self, object: &Object, mut changes: Map) -> Result<()> {
        if object.is_view()
            && let Some(Value::List(old)) = object.properties.get("layers")
            && let Some(Value::List(new)) = changes.get("layers").cloned()
            && old.len() == new.len()
            && old.iter().chain(&new).all(|layer| matches!(layer, Value::Map(_)))
        {
            changes.remove("layers");
            for (index, pair) in old.iter().zip(&new).enumerate() {
                if let (Value::Map(old), Value::Map(new)) = pair {
                    let keyed = |(key, value)| (format!("layers[{index}].{key}"), value);
                    changes.extend(differences(old, new).into_iter().map(keyed));
                }
            }
        }
        if !changes.is_empty() {
            let map =
                value_text(&Value::Map(changes.clone()), PropertyType::Record(object.kind.table));
            self.lines.push(format!("{}.set({map});", find(&object.id)));
        }
        self.current.set_all(&object.id, changes)
    }

    /// Puts the members of a group, or of the page for `None`, in the goal's order. The longest run
    /// that is in order already stays, and the rest are sent behind it or in front.
    fn restack(&mut self, group: Option<&str>) -> Result<()> {
        let current = self.current.children(group);
        let goal = self.goal.children(group);
        if current == goal {
            return Ok(());
        }
        let places: HashMap<&String, usize> = current.iter().zip(0..).collect();
        let runs = goal.chunk_by(|a, b| places.get(a) < places.get(b)).scan(0, |end, run| {
            *end += run.len();
            Some(*end - run.len()..*end)
        });
        let run = runs.min_by_key(|run| Reverse(run.len())).unwrap_or_default();
        let moves = [
            (&goal[..run.start], Stacking::Back, "back"),
            (&goal[run.end..], Stacking::Front, "front"),
        ];
        for (ids, to, word) in moves.into_iter().filter(|(ids, ..)| !ids.is_empty()) {
            self.lines.push(format!("stack({}, \"{word}\");", find_all(ids)));
            self.current.stack(ids, to)?;
        }
        Ok(())
    }
}

/// A view's layers. `None` if the object is not a view, has no list of layers, or has an input
/// standing for any of them.
fn layers(object: &Object) -> Option<Vec<&Map>> {
    if !object.is_view() {
        return None;
    }
    let Value::List(layers) = object.properties.get("layers")? else { return None };
    layers.iter().map(|layer| if let Value::Map(map) = layer { Some(map) } else { None }).collect()
}

/// The entries in which two maps differ, as `goal` has them, with `()` for those that it lacks.
fn differences(current: &Map, goal: &Map) -> Map {
    let keys = current.keys().chain(goal.keys()).filter(|key| current.get(*key) != goal.get(*key));
    keys.map(|key| (key.clone(), goal.get(key).cloned().unwrap_or_default())).collect()
}

/// How many of `wanted`, from its start, are found in `order` in the same order.
fn subsequence_length(wanted: &[String], order: &[String]) -> usize {
    let mut rest = order.iter();
    wanted.iter().take_while(|id| rest.any(|other| other == *id)).count()
}
