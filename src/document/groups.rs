//! Groups. Members keep their own page coordinates; a group adds a turn and an opacity.

use std::collections::HashSet;
use std::sync::Arc;

use glam::DVec2;

use super::geometry::length;
use super::{Figure, Object};
use crate::diagnostic::{Error, Result, bail};
use crate::property::Map;

const MAX_DEPTH: usize = 16;

impl Figure {
    /// The group that an object is directly in, if it is in one.
    pub(crate) fn parent(&self, id: &str) -> Option<&Arc<Object>> {
        let above = self.objects.get_range(self.objects.get_index_of(id)?..)?;
        above.values().find(|other| other.members.iter().any(|member| member == id))
    }

    /// The ids of everything in a group, at any depth, and then the object's own.
    pub(crate) fn family(&self, object: &Object) -> Vec<String> {
        let members = if object.is_group() { &object.members[..] } else { &[] };
        let below = members.iter().flat_map(|member| self.family(&self.objects[member]));
        below.chain([object.id.clone()]).collect()
    }

    /// How many levels of members an object has; 0 if it is not a group.
    fn depth_below(&self, id: &str) -> usize {
        self.objects[id]
            .members
            .iter()
            .map(|member| 1 + self.depth_below(member))
            .max()
            .unwrap_or(0)
    }

    /// Checks that an object may stand in `parent`, with `new_groups` more levels between them.
    pub(super) fn check_depth(
        &self,
        parent: Option<&str>,
        id: &str,
        new_groups: usize,
    ) -> Result<()> {
        let parent = parent.and_then(|parent| self.objects.get(parent));
        let above = std::iter::successors(parent, |group| self.parent(&group.id)).count();
        if above + new_groups + self.depth_below(id) > MAX_DEPTH {
            bail!("groups are nested more than {MAX_DEPTH} deep");
        }
        Ok(())
    }

    /// Makes `group` of the members. In the paint order, a plain group takes the place of its topmost
    /// member. A container takes that of its lowest, so that marks drawn on any member stay in sight.
    pub(crate) fn group(
        &mut self,
        mut group: Object,
        members: &[String],
        properties: Map,
    ) -> Result<()> {
        for member in members {
            if self.object(member)?.is_link() {
                bail!("a link cannot be in a group");
            }
        }
        group.members = members.to_vec();
        group.members.sort_by_key(|member| self.objects.get_index_of(member));
        group.members.dedup();
        let leader =
            if group.is_container() { group.members.first() } else { group.members.last() };
        let Some(leader) = leader.cloned() else { bail!("there is nothing to group") };
        let parent = self.parent(&leader).cloned();
        let siblings: HashSet<String> =
            self.children(parent.as_ref().map(|parent| parent.id.as_str())).into_iter().collect();
        if !group.members.iter().all(|member| siblings.contains(member)) {
            return Err(Error::new("these objects are in different groups")
                .with_hint("group the groups, or ungroup them first"));
        }
        for member in &group.members {
            self.check_depth(parent.as_ref().map(|parent| parent.id.as_str()), member, 1)?;
        }

        let mut changed = self.clone();
        let id = group.id.clone();
        let family: HashSet<String> = self.family(&group).into_iter().collect();
        if let Some(parent) = parent {
            let Object { members, cells, .. } = Arc::make_mut(&mut changed.objects[&parent.id]);
            let is_absorbed = |member: &str| member != leader && family.contains(member);
            members.retain(|member| !is_absorbed(member));
            cells.remove(&is_absorbed);
            let entries = members.iter_mut().chain(cells.ids_mut());
            entries.filter(|member| **member == leader).for_each(|member| member.clone_from(&id));
        }
        changed.add(group, Map::new())?;
        let place = self.objects.get_index_of(&leader);
        changed.objects.sort_by_cached_key(|id, _| {
            if family.contains(id) { (place, 1) } else { (self.objects.get_index_of(id), 0) }
        });
        changed.set_all(&id, properties)?;
        *self = changed;
        Ok(())
    }

    /// Dissolves a group, whose turn and opacity pass to its members, and returns their ids.
    pub(crate) fn ungroup(&mut self, id: &str) -> Result<Vec<String>> {
        let group = self.object(id)?.clone();
        if !group.is_group() {
            bail!("`{id}` is a {}, not a group", group.kind.name());
        }
        if let Some(path) = group.tracks.keys().next() {
            return Err(Error::new(format!(
                "the `{path}` of `{id}` is animated, which ungrouping would lose"
            ))
            .with_hint("stop that animation first"));
        }
        let outer = group.parse(&self.inputs)?.placement;
        let mut changed = self.clone();
        // Rows of cells have one place for the group, which its members cannot share.
        if self.parent(id).is_some_and(|parent| parent.cells.has_rows()) {
            changed.release(&[id.to_owned()])?;
        }
        for member in &group.members {
            let typed = self.object(member)?.parse(&self.inputs)?;
            let inner = &typed.placement;
            let mut changes = Vec::new();
            let is_turned = outer.rotation != 0.0 || outer.flip.signs() != DVec2::ONE;
            if is_turned && group.is_container() {
                bail!("`{id}` is turned or flipped, which ungrouping a container would lose");
            }
            if is_turned && !typed.follows_view() {
                let turn = self.placed(id)?.1.turn(&outer);
                let center = self.placed(member)?.1.rect().center();
                changed.move_by(member, turn.transform_point2(center) - center)?;
                // Seen in a mirror, a turn goes the other way.
                let rotation =
                    outer.rotation + inner.rotation * outer.flip.signs().element_product();
                changes.extend([
                    ("rotation", length(rotation)),
                    ("flip", inner.flip.then(outer.flip).into()),
                ]);
            }
            if outer.opacity < 1.0 {
                changes.push(("opacity", length(inner.opacity * outer.opacity)));
            }
            if !outer.visible {
                changes.push(("visible", false.into()));
            }
            if outer.locked {
                changes.push(("locked", true.into()));
            }
            changed.store(member, changes)?;
        }
        if let Some(parent) = changed.parent(id).cloned() {
            let spliced = |member: &String| {
                if member == id { group.members.clone() } else { vec![member.clone()] }
            };
            let object = Arc::make_mut(&mut changed.objects[&parent.id]);
            object.members = parent.members.iter().flat_map(spliced).collect();
            if parent.is_container() {
                let in_order =
                    if group.is_container() { group.cells.ids() } else { group.members.clone() };
                object.cells.splice(id, &in_order);
                in_order.iter().try_for_each(|member| changed.forget_position(member))?;
            }
        }
        changed.objects.shift_remove(id);
        *self = changed;
        Ok(group.members.clone())
    }

    /// Moves or stretches a group's members so that its `x`, `y`, `width` or `height` is `mm`.
    pub(super) fn set_group_box(&mut self, id: &str, name: &str, mm: f64) -> Result<()> {
        let before = self.placed(id)?.1;
        let axis = usize::from(matches!(name, "y" | "height"));
        let mut changed = self.clone();
        let mut origin = before.origin;
        if matches!(name, "x" | "y") {
            origin[axis] = mm;
        } else if mm <= 0.0 || before.size[axis] == 0.0 {
            bail!("a group's `{name}` cannot go from {} to {mm}", before.size[axis]);
        } else {
            let mut factors = DVec2::ONE;
            factors[axis] = mm / before.size[axis];
            for member in self.self_placed(&self.object(id)?.members)? {
                changed.stretch(&member, before.origin, factors)?;
            }
        }
        changed.move_by(id, origin - changed.placed(id)?.1.origin)?;
        *self = changed;
        Ok(())
    }
}
