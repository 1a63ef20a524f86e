//! Conversions between Rhai's values and the document's.

use rhai::{Array, Dynamic};

use super::handles::{MissingObject, ObjectHandle, SourceHandle};
use crate::diagnostic::{Result, bail};
use crate::property::{Map, PropertyType, Value};

const MAX_DEPTH: usize = 8;

/// Converts a script's value to the document's. A handle becomes the id or name of what it refers
/// to.
pub(super) fn to_value(dynamic: &Dynamic) -> Result<Value> {
    nested_value(dynamic, 0)
}

fn nested_value(dynamic: &Dynamic, depth: usize) -> Result<Value> {
    if depth > MAX_DEPTH {
        bail!("lists and maps are nested more than {MAX_DEPTH} deep");
    }
    if let Some(items) = dynamic.read_lock::<Array>() {
        return items
            .iter()
            .filter(|item| !item.is::<MissingObject>())
            .map(|item| nested_value(item, depth + 1))
            .collect::<Result<_>>()
            .map(Value::List);
    }
    if let Some(map) = dynamic.read_lock::<rhai::Map>() {
        let entry = |(key, item): (&rhai::Identifier, &Dynamic)| {
            let value = nested_value(item, depth + 1)
                .map_err(|error| error.within(format!("`{key}`")).at_key(key));
            Ok((key.to_string(), value?))
        };
        return map.iter().map(entry).collect::<Result<_>>().map(Value::Map);
    }
    if let Some(handle) = dynamic.read_lock::<ObjectHandle>() {
        return Ok(Value::Text(handle.id()?));
    }
    if dynamic.is::<MissingObject>() {
        bail!("the object does not exist");
    }
    if let Some(source) = dynamic.read_lock::<SourceHandle>() {
        return Ok(source.name.as_str().into());
    }
    Ok(match (dynamic.as_int(), dynamic.as_float(), dynamic.as_bool()) {
        (Ok(whole), ..) => Value::Number(whole as f64),
        (_, Ok(number), _) if !number.is_finite() => bail!("{number} is not a finite number"),
        (_, Ok(number), _) => number.into(),
        (.., Ok(flag)) => flag.into(),
        _ if dynamic.is_unit() => Value::None,
        _ if dynamic.is_string() || dynamic.is_char() => Value::Text(dynamic.to_string()),
        _ if dynamic.is_fnptr() => bail!("a function cannot be a property's value"),
        _ => bail!("{dynamic} cannot be a property's value"),
    })
}

/// The value that a piece of script spells, such as `#{ normal: [1, 0, 1] }`.
pub(crate) fn literal(text: &str) -> Result<Value> {
    let ast = rhai::Engine::new_raw().compile_expression(text).ok();
    let value = ast.and_then(|ast| match ast.statements() {
        [rhai::Stmt::Expr(expression)] => expression.get_literal_value(None),
        _ => None,
    });
    let Some(value) = value else {
        bail!("`{text}` is not a value such as #{{ normal: [1, 0, 1] }}")
    };
    to_value(&value)
}

/// Converts an argument to a map of properties. `()` is an empty map.
pub(super) fn to_map(dynamic: &Dynamic) -> Result<Map> {
    match to_value(dynamic)? {
        Value::Map(map) => Ok(map),
        Value::None => Ok(Map::new()),
        other => {
            Err(PropertyType::Special("a map of properties, such as #{ x: 10 }").mismatch(&other))
        }
    }
}

/// The ids in a handle, an id, or a list of them at any depth.
pub(super) fn to_ids(dynamic: &Dynamic) -> Result<Vec<String>> {
    fn gather(value: Value, ids: &mut Vec<String>) -> Result<()> {
        match value {
            Value::Text(id) => ids.push(id),
            Value::List(items) => items.into_iter().try_for_each(|item| gather(item, ids))?,
            other => return Err(PropertyType::List(&PropertyType::Object).mismatch(&other)),
        }
        Ok(())
    }
    let mut ids = Vec::new();
    gather(to_value(dynamic)?, &mut ids)?;
    Ok(ids)
}

/// Converts the document's value to a script's. Counts become integers, to loop and index with.
/// Every other number is a float, so that half of a width of 55 is 27.5.
pub(super) fn to_dynamic(value: &Value, kind: PropertyType) -> Dynamic {
    match value {
        Value::None => Dynamic::UNIT,
        Value::Flag(flag) => (*flag).into(),
        Value::Number(number)
            if matches!(kind.item().core(), PropertyType::Count) && number.fract() == 0.0 =>
        {
            (*number as i64).into()
        }
        Value::Number(number) => (*number).into(),
        Value::Text(text) => text.into(),
        Value::List(items) => {
            items.iter().map(|item| to_dynamic(item, kind.item())).collect::<Array>().into()
        }
        Value::Map(map) => {
            let entry =
                |(key, item): (&String, &Value)| (key.into(), to_dynamic(item, kind.entry(key)));
            map.iter().map(entry).collect::<rhai::Map>().into()
        }
    }
}
