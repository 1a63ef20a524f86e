//! Inputs, and the `{name}`s that bind properties and text to them.

use indexmap::IndexMap;

use super::value::{Map, Value};
use super::{Property, PropertyTable, PropertyType};
use crate::diagnostic::{Error, Result};

/// A figure's named values, in the order declared.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Inputs(pub IndexMap<String, Input>);

/// A named value that properties can be bound to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Input {
    pub value: Value,
    /// Whether the value was set from outside the script, so that a path in it is relative to the working directory.
    pub is_from_outside: bool,
}

/// Whether text can be the name of an input or a source.
pub(crate) fn is_name(text: &str) -> bool {
    let is_part = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
    text.starts_with(|c: char| c.is_alphabetic() || c == '_') && text.chars().all(is_part)
}

/// The input's name, if a value is exactly `"{name}"`.
pub(crate) fn bound_name(value: &Value) -> Option<&str> {
    value.as_text()?.strip_prefix('{')?.strip_suffix('}').filter(|name| is_name(name))
}

/// A piece of text with `{name}`s in it.
pub(crate) enum Token<'a> {
    Literal(&'a str),
    Name(&'a str),
}

/// Splits text at its `{name}`s. A doubled brace is one brace, and any other is literal.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    scan(text, is_name).map(|(token, _)| token)
}

/// Each token, and how it is written.
fn scan(mut text: &str, is_name: impl Fn(&str) -> bool) -> impl Iterator<Item = (Token<'_>, &str)> {
    std::iter::from_fn(move || {
        let name = text.strip_prefix('{').and_then(|rest| {
            let (name, after) = rest.split_at(rest.find(['{', '}'])?);
            (after.starts_with('}') && is_name(name)).then_some(name)
        });
        let (token, length) = match (text.find(['{', '}']).unwrap_or(text.len()), name) {
            _ if text.is_empty() => return None,
            (_, Some(name)) => (Token::Name(name), name.len() + 2),
            (0, _) => {
                (Token::Literal(&text[..1]), 1 + usize::from(text[1..].starts_with(&text[..1])))
            }
            (end, _) => (Token::Literal(&text[..end]), end),
        };
        let written;
        (written, text) = text.split_at(length);
        Some((token, written))
    })
}

/// The `{name}`s in some text.
pub(crate) fn names_in(text: &str) -> impl Iterator<Item = &str> {
    tokens(text).filter_map(|token| if let Token::Name(name) = token { Some(name) } else { None })
}

/// Text with each `{name}` replaced, where `replace` gives something; the rest stays as it is written.
/// A name may be spelt in any way, as a column's heading is.
pub(crate) fn replace_names(text: &str, replace: impl Fn(&str) -> Option<String>) -> String {
    let replaced = |token| if let Token::Name(name) = token { replace(name) } else { None };
    let pieces = scan(text, |_| true);
    pieces.map(|(token, written)| replaced(token).unwrap_or_else(|| written.to_owned())).collect()
}

impl Inputs {
    /// The input of a name. It is an error if there is none.
    pub fn require(&self, name: &str) -> Result<&Input> {
        self.0.get(name).ok_or_else(|| {
            let error = Error::unknown("input", name, self.0.keys().map(String::as_str));
            let declare = format!("declare it first, with input(\"{name}\", DEFAULT)");
            if error.hint().is_some() { error } else { error.with_hint(declare) }
        })
    }

    /// A map of properties with each binding replaced by its input's value.
    pub fn bind_all(&self, table: &PropertyTable, map: &Map) -> Result<Map> {
        let bind = |(key, value): (&String, &Value)| {
            let bound = self.bind(table.require(key)?.kind, value);
            Ok((key.clone(), bound.map_err(|error| error.within(format!("`{key}`")).at_key(key))?))
        };
        map.iter().map(bind).collect()
    }

    /// A value with each binding in it replaced by its input's value. Text to show is left alone,
    /// because markup must be able to tell a filled-in value from the rest.
    pub fn bind(&self, kind: PropertyType, value: &Value) -> Result<Value> {
        let is_path =
            |text: &str| matches!(kind.of_text(&self.fill_path(text)), PropertyType::Path);
        match (kind.core(), value) {
            (PropertyType::Text, _) => return Ok(value.clone()),
            (_, Value::Text(path)) if is_path(path) => {
                return Ok(Value::Text(self.resolve_path(path)));
            }
            (PropertyType::Path, Value::Text(keyword)) => {
                return Ok(Value::Text(self.fill_path(keyword)));
            }
            (_, Value::Text(text)) if text.starts_with("-{") => {
                let positive = self.bind(kind, &text[1..].into())?;
                return Ok(Value::Number(-f64::read(&positive)?));
            }
            _ => {}
        }
        let input = bound_name(value).map(|name| self.require(name)).transpose()?;
        Ok(match (input.map_or(value, |input| &input.value), kind.item().core()) {
            (
                Value::Text(text),
                PropertyType::Name
                | PropertyType::Format
                | PropertyType::Source
                | PropertyType::Object,
            ) => text.as_str().into(),
            (Value::Text(text), _) if matches!(kind, PropertyType::NameOr(_)) => {
                text.trim().parse().map_or_else(|_| text.as_str().into(), Value::Number)
            }
            // What is typed on a command line or in a table arrives as text.
            (Value::Text(text), _) => Value::guess(text),
            (bound, _) if input.is_some() => kind.tidy(bound.clone()),
            (Value::List(items), _) => Value::List(
                items.iter().map(|item| self.bind(kind.item(), item)).collect::<Result<_>>()?,
            ),
            (Value::Map(map), _) => {
                let bind = |(key, entry): (&String, &Value)| {
                    Ok((
                        key.clone(),
                        self.bind(kind.entry(key), entry).map_err(|error| error.at_key(key))?,
                    ))
                };
                Value::Map(map.iter().map(bind).collect::<Result<_>>()?)
            }
            (plain, _) => plain.clone(),
        })
    }

    /// Whether a path is wholly an input that was set from outside, and so is relative to the
    /// working directory rather than the script.
    pub fn is_outside_path(&self, path: &str) -> bool {
        bound_name(&path.into())
            .and_then(|name| self.0.get(name))
            .is_some_and(|input| input.is_from_outside)
    }

    /// A path with its inputs filled in, ready to be joined to the script's folder.
    pub fn resolve_path(&self, path: &str) -> String {
        let filled = self.fill_path(path);
        if self.is_outside_path(path)
            && !crate::formats::is_data_name(&filled)
            && let Ok(absolute) = std::path::absolute(&filled)
        {
            return absolute.to_string_lossy().into_owned();
        }
        filled
    }

    /// Fills in the inputs that a path names. Other braces are part of the file's name.
    pub fn fill_path(&self, path: &str) -> String {
        if !path.contains('{') {
            return path.to_owned();
        }
        self.0.iter().fold(path.to_owned(), |path, (name, input)| match format!("{{{name}}}") {
            mark if path.contains(&mark) => path.replace(&mark, &input.value.to_plain_text()),
            _ => path,
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn neither_a_replacement_nor_a_doubled_brace_is_replaced() {
        let next = |name: &str| {
            [("a", "{b}"), ("b", "{c}")]
                .iter()
                .find(|pair| pair.0 == name)
                .map(|pair| pair.1.into())
        };
        assert_eq!(super::replace_names("a} {a} {b} {z} {", next), "a} {b} {c} {z} {");
        assert_eq!(
            super::replace_names("{{a}} {{{a}}} #{k: {a}}", next),
            "{{a}} {{{b}}} #{k: {b}}"
        );
    }
}
