//! Turning properties into inputs, and changing bound properties without unbinding them.

use std::sync::Arc;

use super::Figure;
use super::page::Page;
use crate::diagnostic::{Error, Result, bail};
use crate::property::inputs::{Input, Inputs, bound_name, is_name};
use crate::property::{Descriptor, Map, PropertyTable, PropertyType, Record, Value};

impl Figure {
    /// Checks that a new source or input can have this name.
    pub(crate) fn check_new_name(&self, name: &str) -> Result<()> {
        if !is_name(name) || name == "none" {
            return Err(Error::new(format!("`{name}` cannot be a name"))
                .with_hint("a name has letters, digits, _ and -, and starts with a letter"));
        }
        if self.has_name(name) {
            bail!("there is already a source or an input called `{name}`");
        }
        Ok(())
    }

    /// The error for a name that no source or input has.
    pub(crate) fn unknown_name(&self, name: &str) -> Error {
        let known = self.sources.keys().chain(self.inputs.0.keys());
        Error::unknown("source or input", name, known.map(String::as_str))
    }

    /// Whether a source or an input has this name.
    pub(crate) fn has_name(&self, name: &str) -> bool {
        self.sources.contains_key(name) || self.inputs.0.contains_key(name)
    }

    /// A name like `wanted` that a new source or input can have.
    pub(crate) fn free_name(&self, wanted: &str) -> String {
        let is_part = |c: &char| c.is_alphanumeric() || matches!(c, '_' | '-');
        let stem: String = wanted.replace(['.', ' '], "_").chars().filter(is_part).collect();
        let stem = if is_name(&stem) && stem != "none" { stem } else { format!("data{stem}") };
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        let mut names = std::iter::once(stem.clone()).chain(numbered);
        names.find(|name| !self.has_name(name)).unwrap_or(stem)
    }

    /// Declares an input with a value.
    pub(crate) fn add_input(&mut self, name: &str, value: Value) -> Result<()> {
        self.check_new_name(name)?;
        self.inputs.0.insert(name.to_owned(), Input { value, is_from_outside: false });
        Ok(())
    }

    /// A property that is bound to an input, which tells what sort of value that holds.
    pub(crate) fn bound_property(&self, input: &str) -> Option<&'static Descriptor> {
        let maps = self.all_objects().map(|object| (object.kind.table, &object.properties));
        maps.chain([(Page::TABLE, &self.page)])
            .find_map(|(table, map)| bound_property(table, map, input))
    }

    /// Checks that the page and every object are valid with the inputs as they now are.
    pub(crate) fn check_bindings(&self) -> Result<()> {
        self.typed_page()?;
        self.all_objects().try_for_each(|object| {
            object.parse(&self.inputs).map(drop).map_err(|error| object.blame(error))
        })
    }

    /// Makes a change in which a new value for a bound property goes to its input, so that the
    /// figure stays a template and everything else that is bound follows.
    pub(crate) fn through_inputs(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut after = self.clone();
        change(&mut after)?;
        let inputs = &mut after.inputs;
        after.page = rebound(Page::TABLE, &self.page, &after.page, inputs);
        for object in after.objects.values_mut().chain(after.links.values_mut()) {
            if let Some(before) = self.lookup(&object.id).filter(|old| !Arc::ptr_eq(old, object)) {
                Arc::make_mut(object).properties =
                    rebound(object.kind.table, &before.properties, &object.properties, inputs);
            }
        }
        if after.inputs != self.inputs {
            after.check_bindings()?;
        }
        *self = after;
        Ok(())
    }
}

/// The first property in a map, or in its lists of maps, that is bound to the input `name`.
fn bound_property(table: &PropertyTable, map: &Map, name: &str) -> Option<&'static Descriptor> {
    map.iter().find_map(|(key, value)| {
        let property = table.find(key)?;
        match (value, property.kind.item().core()) {
            (Value::List(items), PropertyType::Record(table)) => {
                items.iter().find_map(|item| match item {
                    Value::Map(map) => bound_property(table, map, name),
                    _ => None,
                })
            }
            _ => (bound_name(value) == Some(name)).then_some(property),
        }
    })
}

/// The properties of `after`, with the bindings of `before` put back and their inputs updated.
fn rebound(table: &PropertyTable, before: &Map, after: &Map, inputs: &mut Inputs) -> Map {
    let mut properties = after.clone();
    for property in before.keys().filter_map(|name| table.find(name)) {
        let mut value = property.get(after);
        if rebind(&property.get(before), &mut value, inputs) {
            properties.insert(property.name.to_owned(), value);
        }
    }
    table.tidy(properties)
}

/// Moves each part of `after` that was bound in `before` to its input; false if there is none.
fn rebind(before: &Value, after: &mut Value, inputs: &mut Inputs) -> bool {
    if let Some(input) = bound_name(before).and_then(|name| inputs.0.get_mut(name)) {
        if after.as_text().is_some_and(|text| text.contains('{')) {
            return false;
        }
        input.value = match std::mem::replace(after, before.clone()) {
            Value::None => "none".into(),
            value => value,
        };
        return true;
    }
    let negated = before.as_text().and_then(|text| text.strip_prefix('-')).map(Value::from);
    if let Some((name, number)) = negated.as_ref().and_then(bound_name).zip(after.as_number())
        && let Some(input) = inputs.0.get_mut(name)
    {
        input.value = Value::Number(0.0 - number);
        *after = before.clone();
        return true;
    }
    let pairs: Vec<(&Value, &mut Value)> = match (before, after) {
        (Value::List(old), Value::List(new)) if old.len() == new.len() => {
            old.iter().zip(new).collect()
        }
        (Value::Map(old), Value::Map(new)) => {
            new.iter_mut().filter_map(|(key, new)| Some((old.get(key)?, new))).collect()
        }
        _ => Vec::new(),
    };
    let mut was_bound = false;
    for (old, new) in pairs {
        was_bound |= rebind(old, new, inputs);
    }
    was_bound
}
