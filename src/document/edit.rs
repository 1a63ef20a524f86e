//! Adding, changing, copying and removing objects.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::schema::Ability;
use super::{Figure, Object};
use crate::diagnostic::{Error, Origin, Result, bail};
use crate::property::inputs::bound_name;
use crate::property::value::split_path;
use crate::property::{Map, Property, PropertyRole, PropertyType, Value};

const MAX_OBJECTS: usize = 20_000;

impl Figure {
    /// A property as it is written, or its default. The path may lead into it, as
    /// `layers[1].threshold` does. `x`, `y`, `width` and `height` are always numbers.
    pub fn get(&self, id: &str, path: &str) -> Result<Value> {
        let (name, steps) = split_path(path)?;
        let table = self.object(id)?.kind.table;
        table.kind_at(path)?;
        table
            .require(name)?
            .part_mut(&mut self.whole_property(id, name)?, &steps)
            .map(std::mem::take)
    }

    /// The value of a whole property, whether it is stored or derived.
    fn whole_property(&self, id: &str, name: &str) -> Result<Value> {
        let object = self.object(id)?;
        let property = object.kind.table.require(name)?;
        Ok(match property.role {
            PropertyRole::Id => id.into(),
            PropertyRole::BoxOrigin | PropertyRole::BoxSize => self.box_property(id, name)?.into(),
            PropertyRole::LineEnd => {
                self.line_ends(id)?[usize::from(name == "to")].to_array().into()
            }
            // A cursor is a point, so a follower's `index` stays its own.
            PropertyRole::ViewPosition if name == "at" => {
                property.get(&self.followed_link(id)?.unwrap_or(object).properties)
            }
            _ => property.get(&object.properties),
        })
    }

    /// Sets a property, or the part of it that the path leads to. On an error nothing changes.
    pub fn set(&mut self, id: &str, path: &str, value: impl Into<Value>) -> Result<()> {
        let (name, steps) = split_path(path)?;
        let mut value = value.into();
        if !steps.is_empty() {
            let mut whole = self.whole_property(id, name)?;
            *self.object(id)?.kind.table.require(name)?.part_mut(&mut whole, &steps)? = value;
            value = whole;
        }
        let object = self.object(id)?;
        let property = object.kind.table.require(name)?;
        if matches!(property.role, PropertyRole::BoxOrigin | PropertyRole::LineEnd)
            && value != Value::None
            && value != (property.default)()
            && self.placing_container(id)?.is_some()
        {
            let mut changed = self.clone();
            changed.make_movable(&[id.to_owned()]).map_err(|error| error.at_key(name))?;
            changed.set(id, name, value)?;
            *self = changed;
            return Ok(());
        }
        if object.is_derived(property) {
            let bound = Map::from([(name.to_owned(), self.inputs.bind(property.kind, &value)?)]);
            return match property.role {
                PropertyRole::Id => self.rename(id, property.read(&bound)?),
                PropertyRole::LineEnd => self.set_line_end(id, name, property.read(&bound)?),
                _ => self.set_group_box(id, name, property.read(&bound)?),
            };
        }
        if property.role == PropertyRole::ViewPosition
            && value != Value::None
            && let Some(link) = self.followed_link(id)?.map(|link| link.id.clone())
        {
            return self.move_cursor(&link, id, name, value);
        }
        let was_floating = object.properties.contains_key("floating");
        self.store(id, [(name, value)])?;
        if was_floating && self.placing_container(id)?.is_some() {
            self.forget_position(id)?;
        }
        Ok(())
    }

    /// Sets several properties, in an order in which none undoes another.
    pub(crate) fn set_all(&mut self, id: &str, mut changes: Map) -> Result<()> {
        const SET_LAST: [PropertyRole; 5] = [
            PropertyRole::ViewPosition,
            PropertyRole::BoxSize,
            PropertyRole::BoxOrigin,
            PropertyRole::LineEnd,
            PropertyRole::Id,
        ];
        if changes.is_empty() {
            return Ok(());
        }
        let table = self.object(id)?.kind.table;
        let last_names = SET_LAST.into_iter().flat_map(|role| table.names_with_role(role));
        let last: Vec<_> = last_names.filter_map(|name| changes.remove_entry(name)).collect();
        let mut ordered = changes.into_iter().chain(last);
        ordered.try_for_each(|(name, value)| self.set(id, &name, value))
    }

    /// A snapshot of all the objects that setting this one's properties can change. It is cheaper
    /// to keep than the whole figure.
    pub(crate) fn snapshot(&self, id: &str) -> Result<Vec<Arc<Object>>> {
        let family = self.family(self.object(id)?);
        let members = family.iter().filter_map(|id| self.lookup(id));
        Ok(members.chain(self.links.values()).cloned().collect())
    }

    /// Puts back the objects of a [`Self::snapshot`].
    pub(crate) fn restore(&mut self, snapshot: Vec<Arc<Object>>) {
        snapshot.into_iter().for_each(|object| self.put(Arc::unwrap_or_clone(object)));
    }

    /// Writes properties as they are, once the object is known to be valid with them.
    pub(crate) fn store<'a>(
        &mut self,
        id: &str,
        changes: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Result<()> {
        let mut object = Object::clone(self.object(id)?);
        let table = object.kind.table;
        let is_position = |name: &str| table.role_of(name) == Some(PropertyRole::ViewPosition);
        for (name, value) in changes {
            // A view has one position, so `at` and `index` replace each other.
            if value != Value::None && is_position(name) {
                object.properties.retain(|key, _| !is_position(key));
            }
            object.properties.insert(name.to_owned(), value);
        }
        object.properties = object.kind.table.tidy(object.properties);
        object.parse(&self.inputs)?;
        self.put(object);
        Ok(())
    }

    /// Replaces the object with the same id, or else adds this one on top.
    pub(super) fn put(&mut self, object: Object) {
        let collection = if object.is_link() { &mut self.links } else { &mut self.objects };
        collection.insert(object.id.clone(), Arc::new(object));
    }

    /// Adds an object on top of the others.
    pub(crate) fn add(&mut self, mut object: Object, mut properties: Map) -> Result<()> {
        self.check_new_id(&object.id)?;
        if self.objects.len() + self.links.len() >= MAX_OBJECTS {
            bail!("the figure has more than {MAX_OBJECTS} objects");
        }
        // A line's ends are stored as its box, so they are set once it has one.
        let mut ends = Map::new();
        if object.has_ends() {
            let names = object.kind.table.names_with_role(PropertyRole::LineEnd);
            ends.extend(names.filter_map(|name| properties.remove_entry(name)));
        }
        object.properties = object.kind.table.tidy(properties);
        object.parse(&self.inputs)?;
        let id = object.id.clone();
        self.put(object);
        let outcome = self.set_all(&id, ends);
        outcome.inspect_err(|_| drop(self.objects.pop()))
    }

    /// Checks that a new object can have this id.
    pub(crate) fn check_new_id(&self, id: &str) -> Result<()> {
        if id.trim().is_empty() || id == "none" || bound_name(&id.into()).is_some() {
            return Err(Error::new(format!("`{id}` cannot be an id")).at_key("id"));
        }
        if self.lookup(id).is_some() {
            return Err(
                Error::new(format!("another object already has the id `{id}`")).at_key("id")
            );
        }
        Ok(())
    }

    /// Gives an object another id, and updates every reference to it.
    pub(crate) fn rename(&mut self, id: &str, new_id: String) -> Result<()> {
        if new_id == id {
            return Ok(());
        }
        self.check_new_id(&new_id)?;
        let renamed = self.object(id)?.clone();
        for collection in [&mut self.objects, &mut self.links] {
            if let Some((index, _, mut object)) = collection.shift_remove_full(id) {
                Arc::make_mut(&mut object).id.clone_from(&new_id);
                collection.shift_insert(index, new_id.clone(), object);
            }
            for other in collection.values_mut().filter(|other| other.refers_to_object(&renamed)) {
                Arc::make_mut(other).for_each_reference(|reference| {
                    if renamed.owns_id(reference) {
                        reference.replace_range(..id.len(), &new_id);
                    }
                });
            }
        }
        Ok(())
    }

    /// Removes an object, a group with its members, or a link. Whatever then has nothing left to
    /// refer to goes too: a view's colour bar, say, or a group that has become empty.
    pub fn remove(&mut self, id: &str) -> Result<()> {
        let object = self.object(id)?.clone();
        if object.is_link() {
            self.leave_members_at_cursor(&object)?;
        }
        self.remove_cascading(self.family(&object));
        Ok(())
    }

    /// Takes away some ids, which need not exist, and whatever cannot stay without them.
    pub(crate) fn remove_cascading(&mut self, mut to_remove: Vec<String>) {
        while !to_remove.is_empty() {
            let gone: HashSet<String> = to_remove.drain(..).collect();
            let removed = self.objects.extract_if(.., |id, _| gone.contains(id));
            let wholes: Vec<Arc<Object>> = removed
                .map(|(_, object)| object)
                .filter(|object| object.can(Ability::Expands))
                .collect();
            self.links.retain(|id, _| !gone.contains(id));
            let is_gone =
                |id: &str| gone.contains(id) || wholes.iter().any(|whole| whole.owns_id(id));
            let remaining = self.objects.values_mut().chain(self.links.values_mut());
            for other in remaining.filter(|other| other.refers_to_any(&is_gone)).map(Arc::make_mut)
            {
                let had_members = !other.members.is_empty();
                other.members.retain(|member| !is_gone(member));
                other.cells.remove(&is_gone);
                drop_references(other, &is_gone);
                if other.refers_to_any(&is_gone) || (had_members && other.members.is_empty()) {
                    to_remove.push(other.id.clone());
                }
            }
        }
    }

    /// Copies an object, or a group with its members, on top of everything, and returns the copy's
    /// id. There is one new id for each of its [`Self::family`].
    /// A linked view's copy stands where the cursor is, and is not linked.
    pub(crate) fn duplicate(
        &mut self,
        id: &str,
        new_ids: Vec<String>,
        origin: Option<Origin>,
    ) -> Result<String> {
        let original = self.object(id)?.clone();
        if original.is_link() {
            bail!("a link cannot be duplicated, since a view has only one cursor");
        }
        let mut copies: HashMap<String, String> = HashMap::new();
        for (id, copy_id) in self.family(&original).into_iter().zip(new_ids) {
            let original = self.object(&id)?.clone();
            let copy = Object {
                members: original.members.clone(),
                cells: original.cells.clone(),
                tracks: original.tracks.clone(),
                ..Object::new(original.kind, copy_id.clone(), origin.clone())
            };
            self.add(copy, original.properties.clone())?;
            if let Some(link) = self.followed_link(&id)?.cloned() {
                self.leave_at_cursor(&copy_id, &link)?;
            }
            copies.insert(id, copy_id);
        }
        for copy in copies.values() {
            let mut copy = Object::clone(&self.objects[copy]);
            copy.for_each_reference(|id| self.redirect(id, |id| copies.get(id).cloned()));
            self.put(copy);
        }
        Ok(copies[id].clone())
    }

    /// The id that a new object's properties ask for, taken out of them.
    pub(crate) fn take_id(&self, properties: &mut Map) -> Result<Option<String>> {
        let id = properties.remove("id").unwrap_or_default();
        let id = self.inputs.bind(String::KIND, &id).and_then(|id| Option::read(&id));
        id.map_err(|error| error.within("`id`").at_key("id"))
    }
}

/// Takes from an object's properties the ids that have gone and that it can do without: weak
/// references, and those in a list that also names an object which remains.
fn drop_references(object: &mut Object, is_gone: &dyn Fn(&str) -> bool) {
    let table = object.kind.table;
    let remains = |id: &Value| !id.as_text().is_some_and(is_gone);
    object.properties.retain(|name, value| {
        let Some(property) = table.find(name) else { return true };
        if let Value::List(ids) = value
            && property.kind.item().core() == PropertyType::Object
            && ids.iter().any(remains)
        {
            ids.retain(remains);
        }
        property.role != PropertyRole::WeakReference || remains(value)
    });
}
