//! A property's value as it was written, before it is given a type.

use std::collections::BTreeMap;
use std::fmt;

use crate::diagnostic::{Error, Result, bail};

pub(crate) type Map = BTreeMap<String, Value>;

/// A [`Map`] of properties: `map! { x: 2.0, plane: "axial" }`.
macro_rules! map {
    ($($key:ident: $value:expr),* $(,)?) => {
        $crate::property::Map::from([$((stringify!($key).to_owned(), $crate::property::Value::from($value))),*])
    };
}
pub(crate) use map;

/// What a property or an input holds. Sources and objects are referred to by name.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    /// Nothing; `()` in a script.
    #[default]
    None,
    /// True or false.
    Flag(bool),
    /// Any number, whole or not.
    Number(f64),
    /// Text, a keyword, a name, or `"{input}"`.
    Text(String),
    /// Values in order.
    List(Vec<Value>),
    /// Values by name.
    Map(BTreeMap<String, Value>),
}

impl Value {
    /// A map with these entries, such as a layer.
    pub fn map<'a>(entries: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        Self::Map(entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect())
    }

    pub(crate) fn as_number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub(crate) fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub(crate) fn as_map(&self) -> Option<&Map> {
        if let Self::Map(map) = self { Some(map) } else { None }
    }

    /// The items of a list. Any other value counts as a list of itself alone.
    pub(crate) fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { std::slice::from_ref(self) }
    }

    /// What typed text most likely means: a number, a flag, a list with commas, or just itself.
    pub(crate) fn guess(text: &str) -> Self {
        let single = |text: &str| match text.trim().replace('−', "-").parse::<f64>() {
            Ok(number) if number.is_finite() => Self::Number(number),
            _ if text.trim().eq_ignore_ascii_case("true") => Self::Flag(true),
            _ if text.trim().eq_ignore_ascii_case("false") => Self::Flag(false),
            _ => Self::from(text.trim().trim_matches('"')),
        };
        let bracketed = text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        match bracketed {
            Some(items) if items.trim().is_empty() => Self::List(Vec::new()),
            // The commas in `rgb(0, 0, 0)` make no list.
            None if !text.contains(',') || text.contains('(') => single(text),
            _ => Self::List(bracketed.unwrap_or(text).split(',').map(single).collect()),
        }
    }

    /// The value as it reads inside a sentence.
    pub(crate) fn to_plain_text(&self) -> String {
        match self {
            Self::None => String::new(),
            Self::Text(text) => text.clone(),
            Self::List(items) => {
                items.iter().map(Self::to_plain_text).collect::<Vec<_>>().join(", ")
            }
            _ => self.to_string(),
        }
    }

    /// The part of this value that a step leads to.
    pub(crate) fn part_mut(&mut self, step: &PathStep<'_>) -> Result<&mut Self> {
        match (self, step) {
            (Self::List(items), PathStep::Index(index)) => {
                let count = items.len();
                items.get_mut(*index).ok_or_else(|| {
                    Error::new(format!(
                        "there is no [{index}] in a list of {count}; items count from 0"
                    ))
                })
            }
            (Self::Map(map), PathStep::Key(key)) => Ok(map.entry((*key).to_owned()).or_default()),
            (other, PathStep::Index(index)) => {
                bail!("{other} is not a list, so it has no [{index}]")
            }
            (other, PathStep::Key(key)) => bail!("{other} is not a map, so it has no `{key}`"),
        }
    }
}

/// The value as a script spells it.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => f.write_str("()"),
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Number(number) if *number == 0.0 || (1e-5..1e15).contains(&number.abs()) => {
                write!(f, "{}", number + 0.0)
            }
            Self::Number(number) => write!(f, "{number:e}"),
            Self::Text(text) => {
                f.write_str("\"")?;
                for character in text.chars() {
                    match character {
                        '"' | '\\' => write!(f, "\\{character}")?,
                        '\n' => f.write_str("\\n")?,
                        '\t' => f.write_str("\\t")?,
                        _ if character.is_control() => {
                            write!(f, "\\u{:04x}", u32::from(character))?
                        }
                        _ => write!(f, "{character}")?,
                    }
                }
                f.write_str("\"")
            }
            Self::List(items) => {
                write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
            Self::Map(map) => {
                let entry = |(key, value): (&String, &Self)| {
                    format!("{}: {value}", Self::from(key.as_str()))
                };
                write!(f, "#{{ {} }}", map.iter().map(entry).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

impl From<()> for Value {
    fn from((): ()) -> Self {
        Self::None
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<i32> for Value {
    fn from(number: i32) -> Self {
        Self::Number(number.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

/// One step of a path into a value: a key of a map, or an index of a list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PathStep<'a> {
    Key(&'a str),
    Index(usize),
}

impl PathStep<'_> {
    pub fn index(&self) -> Option<usize> {
        if let Self::Index(index) = self { Some(*index) } else { None }
    }
}

/// Splits a path such as `layers[1].threshold` into the property's name and the steps into it.
pub(crate) fn split_path(path: &str) -> Result<(&str, Vec<PathStep<'_>>)> {
    let mut steps = Vec::new();
    for part in path.split('.') {
        let mut pieces = part.split('[');
        steps.extend(pieces.next().map(PathStep::Key));
        for piece in pieces {
            let index = piece.strip_suffix(']').and_then(|digits| digits.trim().parse().ok());
            let Some(index) = index else {
                bail!("`{path}` is not a property path such as `layers[1].threshold`");
            };
            steps.push(PathStep::Index(index));
        }
    }
    let name = path.split(['.', '[']).next().unwrap_or(path);
    Ok((name, steps.split_off(1)))
}
