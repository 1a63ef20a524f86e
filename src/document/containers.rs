//! Containers: groups that place their members. Only what was written is kept here, and the layout
//! phase solves the boxes each time that the figure is drawn.

use std::sync::Arc;

use glam::DVec2;

use super::schema::Ability;
use super::{CellPlace, Cells, Figure, Object, ObjectBox, Stacking, length};
use crate::diagnostic::{Error, Result, bail};
use crate::property::types::ObjectId;
use crate::property::{Map, PropertyRole, Value};

impl Figure {
    /// Whether any object lays out members or parts of its own.
    pub(crate) fn has_containers(&self) -> bool {
        self.objects.values().any(|object| object.arranges())
    }

    /// The container that decides where an object stands; `None` if it is in none, or is out of the flow.
    pub(crate) fn placing_container(&self, id: &str) -> Result<Option<&Arc<Object>>> {
        let Some(parent) = self.parent(id).filter(|parent| parent.is_container()) else {
            return Ok(None);
        };
        Ok(self.object(id)?.parse(&self.inputs)?.can_flow().then_some(parent))
    }

    /// Whether only the layout can tell an object's box: it is a container, lies in one, or is a key that stands beside one.
    pub(crate) fn is_arranged(&self, object: &Object) -> bool {
        self.is_contained(object) || self.is_placed_key(object)
    }

    fn is_contained(&self, object: &Object) -> bool {
        let mut above =
            std::iter::successors(self.parent(&object.id), |group| self.parent(&group.id));
        object.arranges() || above.any(|group| group.is_container())
    }

    /// Whether an object is a key with no place of its own, for which a container makes room.
    pub(super) fn is_placed_key(&self, object: &Object) -> bool {
        let is_contained = |view: &ObjectId| {
            self.lookup(self.written_id(&view.0)).is_some_and(|view| self.is_contained(view))
        };
        !object.is_view()
            && object.parse(&self.inputs).is_ok_and(|typed| {
                typed.is_unplaced_key() && typed.content.explained_views().iter().any(is_contained)
            })
    }

    /// Readies objects to be given positions. It is an error if a container places one of them.
    ///
    /// The members of a built-in template are the exception, because scripts and programs that were
    /// written when they had positions must keep working. They float, in the boxes that they have.
    pub(super) fn make_movable(&mut self, ids: &[String]) -> Result<()> {
        for id in ids {
            let Some(container) = self.placing_container(id)? else { continue };
            if !container.origin.as_ref().is_some_and(|origin| origin.file.is_builtin) {
                return Err(Error::new(format!(
                    "`{id}` is placed by `{}`, so it has no position of its own",
                    container.id
                ))
                .with_hint("set `floating: true` to place it yourself, or move the container"));
            }
        }
        let boxes = self.flowed_boxes(ids)?;
        for id in ids {
            if self.placing_container(id)?.is_some() {
                self.store(id, [("floating", true.into())])?;
            }
        }
        self.keep_boxes(&boxes)
    }

    /// Makes `container` of the objects in `cells`. They lose any position of their own, unless they float.
    pub(crate) fn contain(
        &mut self,
        mut container: Object,
        cells: Cells,
        properties: Map,
    ) -> Result<()> {
        let members = cells.ids();
        for member in &members {
            if *member == container.id {
                bail!("`{member}` cannot be inside itself");
            }
            self.object(member)?;
            if let Some(other) = self.parent(member).filter(|parent| parent.is_container()) {
                return Err(Error::new(format!(
                    "`{member}` is already in `{}`, and an object is in one container at most",
                    other.id
                ))
                .with_hint("`duplicate` makes a copy of it, and `insert` moves it"));
            }
        }
        let mut changed = self.clone();
        members.iter().try_for_each(|member| changed.forget_position(member))?;
        container.cells = cells;
        changed.group(container, &members, properties)?;
        *self = changed;
        Ok(())
    }

    /// Takes away the `x` and `y` of an object that a container is to place.
    pub(super) fn forget_position(&mut self, id: &str) -> Result<()> {
        let object = self.object(id)?.clone();
        if object.is_link() || !object.parse(&self.inputs)?.can_flow() {
            return Ok(());
        }
        let names = || object.kind.table.names_with_role(PropertyRole::BoxOrigin);
        if let Some(name) = names().find(|name| object.tracks.contains_key(*name)) {
            return Err(Error::new(format!(
                "the `{name}` of `{id}` is animated, so no container can place it"
            ))
            .with_hint("set `floating: true` on it"));
        }
        if names().any(|name| object.properties.contains_key(name)) {
            self.store(id, names().map(|name| (name, Value::None)))?;
        }
        Ok(())
    }

    fn container(&self, id: &str) -> Result<&Arc<Object>> {
        let object = self.object(id)?;
        if !object.is_container() {
            bail!("`{id}` is a {}, not an hstack, a vstack or a mosaic", object.kind.name());
        }
        Ok(object)
    }

    /// Puts an object at a place in a container. It leaves any other container or group that it is in.
    pub(crate) fn insert(&mut self, container: &str, id: &str, place: CellPlace) -> Result<()> {
        let mut cells = self.container(container)?.cells.clone();
        cells.insert(id, place)?;
        self.set_cells(container, cells)
    }

    /// Gives a container other cells. New members leave wherever they are, and those that it no
    /// longer lists go to the page.
    pub(crate) fn set_cells(&mut self, container: &str, cells: Cells) -> Result<()> {
        let before = self.container(container)?.members.clone();
        let members = cells.ids();
        let mut changed = self.clone();
        let mut emptied = Vec::new();
        for id in members.iter().filter(|id| !before.contains(id)) {
            let object = self.object(id)?;
            if object.is_link() {
                bail!("a link cannot be in a container");
            }
            if self.family(object).iter().any(|inner| inner == container) {
                bail!("`{id}` cannot be inside itself");
            }
            self.check_depth(Some(container), id, 0)?;
            emptied.extend(changed.detach(id));
            changed.forget_position(id)?;
            Arc::make_mut(&mut changed.objects[container]).members.push(id.clone());
        }
        let object = Arc::make_mut(&mut changed.objects[container]);
        object.members.retain(|id| members.contains(id));
        object.cells = cells;
        changed.stack(&[], Stacking::Front)?;
        changed.remove_cascading(emptied);
        *self = changed;
        Ok(())
    }

    /// Takes an object out of its group or container. Returns the id of that if it is now empty.
    pub(super) fn detach(&mut self, id: &str) -> Option<String> {
        let holds = |object: &&mut Arc<Object>| object.members.iter().any(|member| member == id);
        let parent = Arc::make_mut(self.objects.values_mut().find(holds)?);
        parent.members.retain(|member| member != id);
        parent.cells.remove(&|member| member == id);
        parent.members.is_empty().then(|| parent.id.clone())
    }

    /// Takes objects out of their containers and puts them on top of the page, with the properties
    /// that they have. A container that is left empty goes.
    pub(crate) fn release(&mut self, ids: &[String]) -> Result<()> {
        let mut changed = self.clone();
        let mut emptied = Vec::new();
        for id in ids {
            self.object(id)?;
            if !self.parent(id).is_some_and(|parent| parent.is_container()) {
                bail!("`{id}` is in no container");
            }
            emptied.extend(changed.detach(id));
        }
        changed.stack(ids, Stacking::Front)?;
        changed.remove_cascading(emptied);
        *self = changed;
        Ok(())
    }

    /// Gives objects that have left their containers the boxes that they had in them.
    pub(crate) fn keep_boxes(&mut self, boxes: &[(String, ObjectBox)]) -> Result<()> {
        for (id, ObjectBox { origin, size }) in boxes {
            let Some(object) = self.lookup(id).cloned() else { continue };
            if self.placing_container(id)?.is_some() || size.abs().max_element() == 0.0 {
                continue;
            }
            if object.is_plain_group() {
                let before = self.placed(id)?.1;
                let factor = if before.size.x > 0.0 { size.x / before.size.x } else { 1.0 };
                self.stretch(id, before.origin, DVec2::splat(factor))?;
                self.move_by(id, *origin - self.placed(id)?.1.origin)?;
                continue;
            }
            let mut changes = vec![("x", origin.x), ("y", origin.y), ("width", size.x)];
            if !object.arranges() && !object.kind.info.resize.follows_content() {
                changes.push(("height", size.y));
            }
            self.store(id, changes.into_iter().map(|(name, mm)| (name, length(mm))))?;
        }
        Ok(())
    }

    /// The boxes of those of some objects that a container places.
    pub(crate) fn flowed_boxes(&self, ids: &[String]) -> Result<Vec<(String, ObjectBox)>> {
        let mut flowed = Vec::new();
        for id in ids {
            flowed.extend(self.placing_container(id)?.map(|_| id.clone()));
        }
        if flowed.is_empty() {
            return Ok(Vec::new());
        }
        let boxes = self.solved_boxes(&flowed)?;
        Ok(flowed.into_iter().zip(boxes).filter_map(|(id, solved)| Some((id, solved?))).collect())
    }

    /// Moves an outermost container, with whatever floats in it. It keeps the width that it has.
    pub(super) fn move_container(&mut self, id: &str, shift: DVec2) -> Result<()> {
        if shift.abs().max_element() < 1e-9 {
            return Ok(());
        }
        let placement = self.object(id)?.parse(&self.inputs)?.placement;
        let [x, y, width] = match [placement.x, placement.y, placement.width].map(|mm| mm.given()) {
            [Some(x), Some(y), Some(width)] => [x, y, width],
            _ => self.placed(id).map(|(_, now)| [now.origin.x, now.origin.y, now.size.x])?,
        };
        let changes = [("x", x + shift.x), ("y", y + shift.y), ("width", width)];
        self.store(id, changes.map(|(name, mm)| (name, length(mm))))?;
        self.floating_members(id)?.iter().try_for_each(|member| self.move_by(member, shift))
    }

    /// The objects that float in a container or in those that it places.
    pub(super) fn floating_members(&self, id: &str) -> Result<Vec<String>> {
        let mut floating = Vec::new();
        for member in &self.object(id)?.members {
            let typed = self.object(member)?.parse(&self.inputs)?;
            if typed.placement.floating && !typed.follows_view() {
                floating.push(member.clone());
            } else if self.objects[member].can(Ability::Arrange) {
                floating.extend(self.floating_members(member)?);
            }
        }
        Ok(floating)
    }
}
