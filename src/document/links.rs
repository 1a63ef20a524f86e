//! Making links, and moving their cursors.

use std::collections::HashSet;
use std::sync::Arc;

use super::geometry::length;
use super::kinds::Content;
use super::kinds::Viewport;
use super::schema::Ability;
use super::{Figure, Object};
use crate::diagnostic::{Result, bail};
use crate::property::types::{Point, Position};
use crate::property::{Map, Property, Value};
use crate::resolve::{Resolver, expansion, position};

impl Figure {
    /// The link that an object is a member of, if it is in one.
    pub(crate) fn link_of(&self, id: &str) -> Option<&Arc<Object>> {
        self.links.values().find(|link| link.members.iter().any(|member| member == id))
    }

    /// The link whose cursor a view follows.
    pub(crate) fn followed_link(&self, id: &str) -> Result<Option<&Arc<Object>>> {
        let Some(link) = self.link_of(id) else { return Ok(None) };
        let view_tracks = self.object(id)?.parse(&self.inputs)?.content.tracks();
        let link_tracks =
            matches!(link.parse(&self.inputs)?.content, Content::Link(link) if link.track);
        Ok((view_tracks && link_tracks).then_some(link))
    }

    /// Makes `link` of the members, which leave any other link. A group stands for the views in it.
    pub(crate) fn link(&mut self, link: Object, members: &[String], properties: Map) -> Result<()> {
        let mut changed = self.clone();
        let id = link.id.clone();
        let has_position = properties.contains_key("at");
        let members = self.linkable(members)?;
        if members.is_empty() {
            bail!("there is nothing to link");
        }
        let mut emptied = changed.drop_from_links(&members);
        changed.add(Object { members, ..link }, properties)?;
        emptied.retain(|other| *other != id);
        changed.remove_cascading(emptied);
        if !has_position {
            changed.start_at_members(&id)?;
        }
        *self = changed;
        Ok(())
    }

    /// Adds members to a link, whose cursor stays where it is.
    pub(crate) fn join(&mut self, link: &str, members: &[String]) -> Result<()> {
        let link = self.object(link)?.clone();
        if !link.is_link() {
            bail!("`{}` is a {}, not a link", link.id, link.kind.name());
        }
        let mut joining = self.linkable(members)?;
        let members: HashSet<&String> = link.members.iter().collect();
        joining.retain(|id| !members.contains(id));
        let emptied = self.drop_from_links(&joining);
        Arc::make_mut(&mut self.links[&link.id]).members.extend(joining);
        self.remove_cascading(emptied);
        Ok(())
    }

    /// Takes views out of their links, and leaves them where they are.
    pub(crate) fn unlink(&mut self, members: &[String]) -> Result<()> {
        let leaving = self.linkable(members)?;
        for id in &leaving {
            if let Some(link) = self.followed_link(id)?.cloned() {
                self.leave_at_cursor(id, &link)?;
            }
        }
        let emptied = self.drop_from_links(&leaving);
        self.remove_cascading(emptied);
        Ok(())
    }

    /// These objects, each once, with groups replaced by what can be linked in them.
    fn linkable(&self, ids: &[String]) -> Result<Vec<String>> {
        let mut linkable = indexmap::IndexSet::new();
        for id in ids {
            let object = self.object(id)?;
            if !object.is_group() && !object.can(Ability::Link) {
                let kind = object.kind.name();
                bail!("a {kind} cannot be linked; views and readouts can");
            }
            linkable.extend(
                self.family(object).into_iter().filter(|id| self.objects[id].can(Ability::Link)),
            );
        }
        Ok(linkable.into_iter().collect())
    }

    /// Takes objects out of their links, and removes the links that this empties. It returns their
    /// ids, since whatever refers to them is still to be removed.
    fn drop_from_links(&mut self, leaving: &[String]) -> Vec<String> {
        let leaving: HashSet<&String> = leaving.iter().collect();
        let is_left = |link: &&mut Arc<Object>| link.members.iter().any(|id| leaving.contains(id));
        for link in self.links.values_mut().filter(is_left) {
            Arc::make_mut(link).members.retain(|member| !leaving.contains(member));
        }
        self.links.extract_if(.., |_, link| link.members.is_empty()).map(|(id, _)| id).collect()
    }

    /// Puts a cursor where its followers stand: whole points first, and earlier members last.
    fn start_at_members(&mut self, link: &str) -> Result<()> {
        let mut moves = Vec::new();
        for id in self.links[link].members.iter().rev() {
            let member = &self.objects[id];
            let typed = member.parse(&self.inputs)?;
            let written = ["index", "at"]
                .into_iter()
                .find_map(|name| Some((name, member.properties.get(name)?.clone())));
            if let (Some((name, value)), Some(_)) = (written, self.followed_link(id)?) {
                let is_depth = name == "index"
                    || typed
                        .content
                        .view()
                        .is_some_and(|view| matches!(view.at, Position::Depth(_)));
                moves.push((is_depth, id.clone(), name, value));
            }
        }
        moves.sort_by_key(|(is_depth, ..)| *is_depth);
        moves
            .into_iter()
            .try_for_each(|(_, id, name, value)| self.move_cursor(link, &id, name, value))
    }

    /// Moves a cursor to where a follower would be with that `at` or `index`.
    pub(super) fn move_cursor(
        &mut self,
        link: &str,
        id: &str,
        name: &str,
        value: Value,
    ) -> Result<()> {
        let mut changed = self.clone();
        changed.store(id, [(name, value.clone())])?;
        let typed = changed.object(id)?.parse(&self.inputs)?;
        let Some(view) = typed.content.view() else { return self.store(link, [("at", value)]) };
        let at = match (name, view.at, view.plane.world_axis()) {
            ("at", Position::Point(_), _) if view.space.is_none() => value,
            // The other two coordinates stay as they were written, automatic or bound.
            ("at", Position::Depth(_), Some(axis)) if view.space.is_none() => {
                let property = self.links[link].kind.table.require("at")?;
                let written = property.get(&self.links[link].properties);
                let mut coordinates = match (self.inputs.bind(property.kind, &written)?, written) {
                    (_, Value::List(coordinates)) | (Value::List(coordinates), _) => coordinates,
                    (keyword, _) => vec![keyword; 3],
                };
                coordinates[axis] = value;
                Value::List(coordinates)
            }
            _ => {
                let expanded = expansion::expand(&changed)?;
                match position::cursor_moved_onto(&mut Resolver::new(&expanded)?, link, id)? {
                    Some(point) => point.to_array().map(length).into(),
                    None => return Ok(()),
                }
            }
        };
        // A follower's `index` says only that it shows the file's own planes, so it outlasts an `at`.
        if name == "at" && self.objects[id].properties.contains_key("index") {
            changed.objects[id] = self.objects[id].clone();
        }
        changed.store(link, [("at", at)])?;
        *self = changed;
        Ok(())
    }

    /// Gives a view the position of a link's cursor as its own, and its track if it moves.
    pub(super) fn leave_at_cursor(&mut self, id: &str, link: &Object) -> Result<()> {
        let mut at = link.kind.table.require("at")?.get(&link.properties);
        let space = self
            .object(id)?
            .parse(&self.inputs)?
            .content
            .view()
            .and_then(|view| view.space.clone());
        if let (Some(space), Ok(point)) =
            (space, self.inputs.bind(Point::KIND, &at).and_then(|at| <[f64; 3]>::read(&at)))
        {
            at = self.reader().chain(&space.0)?.apply(point.into()).to_array().map(length).into();
        }
        let mut changes = vec![("at", at)];
        if self.object(id)?.properties.contains_key("index") {
            changes.push(("native", true.into()));
        }
        self.store(id, changes)?;
        let moves = |path: &&String| path.split('[').next() == Some("at") || *path == "index";
        if link.tracks.keys().any(|path| moves(&path))
            && !self.objects[id].tracks.keys().any(|path| moves(&path))
        {
            let tracks = link.tracks.iter().filter(|(path, _)| moves(path));
            Arc::make_mut(&mut self.objects[id])
                .tracks
                .extend(tracks.map(|(path, track)| (path.clone(), track.clone())));
        }
        Ok(())
    }

    /// Gives each member that follows a link's cursor that position as its own.
    pub(super) fn leave_members_at_cursor(&mut self, link: &Object) -> Result<()> {
        for id in &link.members {
            if self.followed_link(id)?.is_some() {
                self.leave_at_cursor(id, link)?;
            }
        }
        Ok(())
    }
}

impl Figure {
    /// The id of the viewport whose camera a viewport uses, which is its own unless it has a `camera_of`.
    pub(crate) fn camera_owner(&self, id: &str) -> Result<String> {
        let mut owner = id.to_owned();
        for _ in 0..self.objects.len() {
            match self.object(&owner)?.parse(&self.inputs)?.content {
                Content::Viewport(Viewport { camera_of: Some(next), .. }) => owner = next.0,
                _ => return Ok(owner),
            }
        }
        bail!("`camera_of` leads round in a circle")
    }
}
