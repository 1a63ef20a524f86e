//! Makes the objects that stand in place of one which expands.

use crate::diagnostic::Result;
use crate::document::kinds::{ObjectKind, Placement};
use crate::document::{Cells, Object, part_id};
use crate::property::{Map, Record};

/// Some of an object's properties as they are written, or else their defaults.
pub(super) fn written<'n>(object: &Object, names: impl IntoIterator<Item = &'n str>) -> Map {
    let entry = |name: &str| {
        let default = || Some((object.kind.table.find(name)?.default)());
        Some((name.to_owned(), object.properties.get(name).cloned().or_else(default)?))
    };
    names.into_iter().filter_map(entry).collect()
}

/// An object that stands for the whole or is a part of it. Errors in it point to the whole's line.
pub(super) fn part(whole: &Object, kind: &str, id: String, properties: Map) -> Result<Object> {
    let kind = ObjectKind::named(kind)?;
    let properties = kind.table.tidy(properties);
    Ok(Object { properties, ..Object::new(kind, id, whole.origin.clone()) })
}

/// A container that is the part `name` of a whole.
pub(super) fn container(
    whole: &Object,
    kind: &str,
    name: &str,
    members: Vec<String>,
    properties: Map,
) -> Result<Object> {
    let cells = Cells::list(members.clone());
    Ok(Object { members, cells, ..part(whole, kind, part_id(&whole.id, name), properties)? })
}

/// Gives the container of a whole's views the whole's id and place. If the whole `has_title`, those go to
/// a second container round it, so that the title stands above the panel and not on its background.
pub(super) fn titled_as_whole(
    whole: &Object,
    panel: Object,
    has_title: bool,
) -> Result<Vec<Object>> {
    let mut objects = Vec::new();
    let mut outermost = panel;
    if has_title {
        let members = vec![outermost.id.clone()];
        objects.push(outermost);
        outermost = container(whole, "hstack", "titled", members, written(whole, ["title"]))?;
    }
    outermost.id.clone_from(&whole.id);
    let placement =
        whole.properties.iter().filter(|(name, _)| Placement::TABLE.find(name).is_some());
    outermost.properties.extend(placement.map(|(name, value)| (name.clone(), value.clone())));
    // The whole is one panel among those that its own container letters.
    outermost.properties.insert("letters".into(), false.into());
    objects.push(outermost);
    Ok(objects)
}
