//! The property table: each property's name, type, default, limits, unit and meaning, said once.
//!
//! [`properties!`] turns one declaration into a typed struct, for the code that draws, and a
//! [`PropertyTable`], for everything that treats properties alike: script setters, the saved script and the
//! reference manual. The document keeps only the [`Value`]s that were written, so `"auto"` and
//! `"{input}"` survive; the struct is read from them each time the figure is drawn.

pub(crate) mod inputs;
pub(crate) mod number_format;
pub(crate) mod types;
pub(crate) mod value;

use std::ops::RangeInclusive;

pub use value::Value;
pub(crate) use value::{Map, map, split_path};

use crate::diagnostic::{Error, Result, bail, nearest};
use value::PathStep;

/// The sorts of value. Code that handles properties in general has one case for each.
#[derive(Clone, Copy, Debug)]
pub(crate) enum PropertyType {
    Flag,
    Number,
    /// A whole number that is not negative.
    Count,
    /// Text to show, in which `{name}` is filled in.
    Text,
    /// Text that is taken as it stands, such as a font's name.
    Name,
    /// A `printf` format for one number.
    Format,
    /// A file, relative to the script.
    Path,
    /// The name of a source.
    Source,
    /// The id of an object.
    Object,
    Color,
    Choice(&'static [&'static str]),
    /// A type with a syntax of its own, and that syntax in words.
    Special(&'static str),
    /// So many values of one kind.
    Tuple(usize, &'static PropertyType),
    /// Any number of values; one alone needs no brackets.
    List(&'static PropertyType),
    Record(&'static PropertyTable),
    /// A keyword, or else a value of the other kind.
    Or(&'static str, &'static PropertyType),
    /// A file's path, told by the dot or slash in it, or else a value of the other kind.
    FileOr(&'static PropertyType),
}

impl PropertyType {
    /// This kind without its keywords.
    pub fn core(self) -> Self {
        if let Self::Or(_, inner) | Self::FileOr(inner) = self { inner.core() } else { self }
    }

    /// Whether it is a map that may be left out, and that a number or `true` can stand for.
    fn is_switch(self) -> bool {
        matches!(self, Self::Or("none", Self::Record(table)) if matches!(table.own[0].kind.core(), Self::Number))
    }

    /// The kind that a piece of text has, as or in a value of this kind.
    pub fn of_text(self, text: &str) -> Self {
        match self {
            Self::FileOr(_) if crate::data::Colormap::is_path(text) => Self::Path,
            Self::Or(keyword, _) if keyword.eq_ignore_ascii_case(text) => Self::Name,
            Self::Or(_, inner)
            | Self::FileOr(inner)
            | Self::List(inner)
            | Self::Tuple(_, inner) => inner.of_text(text),
            other => other,
        }
    }

    /// The kind of the items, if a value of this kind is a list.
    pub fn item(self) -> Self {
        match self.core() {
            Self::Tuple(_, item) | Self::List(item) => *item,
            other => other,
        }
    }

    /// The kind of an entry, if a value of this kind is a map.
    pub fn entry(self, key: &str) -> Self {
        match self.item().core() {
            Self::Record(table) => table.find(key).map_or(Self::Name, |property| property.kind),
            other => other,
        }
    }

    /// What a value of this kind looks like, for messages and the manual.
    pub fn describe(self) -> String {
        match self {
            Self::Flag => "true or false".into(),
            Self::Number => "a number".into(),
            Self::Count => "a whole number".into(),
            Self::Text | Self::Name => "text".into(),
            Self::Format => "a format such as \"%.1f\"".into(),
            Self::Path => "a file's path".into(),
            Self::Source => "a source".into(),
            Self::Object => "an object".into(),
            Self::Color => "a colour".into(),
            Self::Choice(names) => format!("one of \"{}\"", names.join("\", \"")),
            Self::Special(syntax) => syntax.into(),
            Self::Tuple(count, item) => format!("a list of {count}, each {}", item.describe()),
            Self::List(item) => format!("{} or a list of them", item.describe()),
            Self::Record(table) => format!("a map of {} properties", table.name),
            Self::FileOr(inner) => format!("{} or a file's path", inner.describe()),
            Self::Or(keyword, inner) => format!("\"{keyword}\" or {}", inner.describe()),
        }
    }

    /// The error for a value that is not of this kind.
    pub fn mismatch(self, value: &Value) -> Error {
        let mut shown: String = value.to_string();
        if let Some((end, _)) = shown.char_indices().nth(60) {
            shown.replace_range(end.., "…");
        }
        Error::new(format!("expected {}, but found {shown}", self.describe()))
    }

    /// Calls `visit` on every piece of text in a value of this kind, with the kind that it has there.
    pub fn for_each_text(
        self,
        value: &mut Value,
        visit: &mut dyn FnMut(PropertyType, &mut String),
    ) {
        match value {
            Value::Text(text) => visit(self.of_text(text), text),
            Value::List(items) => {
                items.iter_mut().for_each(|item| self.item().for_each_text(item, visit))
            }
            Value::Map(map) => {
                map.iter_mut().for_each(|(key, entry)| self.entry(key).for_each_text(entry, visit))
            }
            _ => {}
        }
    }

    /// Whether a value of this kind holds an object's id.
    pub fn names_object(self, value: &Value, is_it: &dyn Fn(&str) -> bool) -> bool {
        match value {
            Value::Text(text) => matches!(self.item().core(), Self::Object) && is_it(text),
            Value::List(items) => items.iter().any(|item| self.item().names_object(item, is_it)),
            Value::Map(map) => {
                map.iter().any(|(key, entry)| self.entry(key).names_object(entry, is_it))
            }
            _ => false,
        }
    }

    /// The form that the document keeps: shorthands spelt out and defaults dropped.
    pub fn tidy(self, value: Value) -> Value {
        let is_bound = inputs::bound_name(&value).is_some();
        match (self.core(), value) {
            // Rows of numbers are one matrix, not a list of steps.
            (Self::List(item @ Self::Record(table)), Value::List(rows))
                if table.find("matrix").is_some() && is_matrix(&rows) =>
            {
                Value::List(vec![item.tidy(Value::List(rows))])
            }
            (Self::Record(table), rows @ Value::List(_)) if table.find("matrix").is_some() => {
                Value::Map(Map::from([("matrix".to_owned(), rows)]))
            }
            (Self::List(Self::Record(_)), none)
                if keyword(&none).is_some_and(|word| word == "none")
                    && !matches!(self, Self::List(_)) =>
            {
                none
            }
            (Self::List(item), Value::List(items)) => {
                Value::List(items.into_iter().map(|value| item.tidy(value)).collect())
            }
            (Self::List(item @ Self::Record(_)), one) if !is_bound => {
                Value::List(vec![item.tidy(one)])
            }
            (Self::Record(table), Value::Map(map)) => Value::Map(table.tidy(map)),
            (Self::Record(_), Value::Flag(is_on)) if self.is_switch() => {
                if is_on {
                    Value::Map(Map::new())
                } else {
                    Value::None
                }
            }
            (Self::Record(table), number @ Value::Number(_)) if self.is_switch() => {
                Value::Map(table.tidy(Map::from([(table.own[0].name.to_owned(), number)])))
            }
            (Self::Record(table), Value::Text(name)) if name != "none" => {
                Value::Map(Map::from([(table.own[0].name.to_owned(), Value::Text(name))]))
            }
            (_, value) => value,
        }
    }

    /// A value with the defaults of the maps in it spelt out.
    pub fn complete(self, value: Value) -> Value {
        match (self.core(), value) {
            (Self::List(item), Value::List(items)) => {
                Value::List(items.into_iter().map(|value| item.complete(value)).collect())
            }
            (Self::Record(table), Value::Map(map)) => {
                Value::Map(table.all().map(|p| (p.name.to_owned(), p.get(&map))).collect())
            }
            (_, value) => value,
        }
    }
}

fn is_matrix(rows: &[Value]) -> bool {
    matches!(rows.first(), Some(Value::List(row)) if row.first().is_some_and(|first| !matches!(first, Value::List(_))))
}

/// A type that a property can have.
pub(crate) trait Property: Sized {
    const KIND: PropertyType;

    /// `Ok(None)` if the value has the wrong shape, which the caller words from [`Self::KIND`].
    fn try_read(value: &Value) -> Result<Option<Self>>;

    fn read(value: &Value) -> Result<Self> {
        Self::try_read(value)?.ok_or_else(|| Self::KIND.mismatch(value))
    }
}

/// Everything that is known about one property.
#[derive(Debug)]
pub(crate) struct Descriptor {
    pub name: &'static str,
    pub doc: &'static str,
    pub kind: PropertyType,
    pub default: fn() -> Value,
    /// Empty if there is none.
    pub unit: &'static str,
    /// Bounds on every number in the value.
    pub limits: Option<RangeInclusive<f64>>,
}

impl Descriptor {
    /// The value in `map`, or the default, with nested defaults spelt out.
    pub fn get(&self, map: &Map) -> Value {
        self.kind.complete(map.get(self.name).cloned().unwrap_or_else(self.default))
    }

    pub fn read<T: Property>(&self, map: &Map) -> Result<T> {
        let typed = match map.get(self.name) {
            Some(value) => {
                T::read(value).and_then(|typed| self.check_limits(value).map(|()| typed))
            }
            None => T::read(&(self.default)()).map_err(|_| Error::new("this property is required")),
        };
        typed.map_err(|error| error.within(format_args!("`{}`", self.name)).at_key(self.name))
    }

    /// The part of a value of this property that `steps` lead to. A word that stands for a whole
    /// point, range or plane is spelt out on the way.
    pub fn part_mut<'v>(
        &self,
        value: &'v mut Value,
        steps: &[PathStep<'_>],
    ) -> Result<&'v mut Value> {
        let start = (value, self.kind, self.name);
        let end = steps.iter().try_fold(start, |(value, kind, name), step| {
            let is_word = value.as_text().is_some_and(|text| !text.contains('{'));
            match (step, kind.core(), name) {
                (PathStep::Index(_), PropertyType::Tuple(count, _), _)
                    if is_word && *value != "none".into() =>
                {
                    *value = Value::List(vec![value.clone(); count]);
                }
                (PathStep::Index(_), _, "at") if is_word => {
                    *value = Value::List(vec![value.clone(); 3])
                }
                (PathStep::Key(_), ..) if kind.is_switch() && !matches!(value, Value::Map(_)) => {
                    *value = kind.complete(Value::Map(Map::new()));
                }
                (PathStep::Key(_), _, "plane") if value.as_text().is_some() => {
                    *value = Value::Map(Map::from([("normal".into(), value.clone())]));
                }
                _ => {}
            }
            let part = value.part_mut(step)?;
            Ok(match step {
                PathStep::Key(key) => (part, kind.entry(key), *key),
                PathStep::Index(_) => (part, kind.item(), ""),
            })
        });
        end.map(|(part, ..)| part)
    }

    fn check_limits(&self, value: &Value) -> Result<()> {
        match (value, &self.limits) {
            (Value::List(items), _) => items.iter().try_for_each(|item| self.check_limits(item)),
            (Value::Number(number), Some(limits)) if !limits.contains(number) => {
                let range = format!("{} to {} {}", limits.start(), limits.end(), self.unit);
                bail!("{value} is outside the range {}", range.trim_end())
            }
            _ => Ok(()),
        }
    }
}

/// Our names, with what other programs call the same things.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("colormap", &["cmap", "lut"]),
    ("range", &["vmin", "vmax", "clim", "window"]),
    ("layers", &["data", "volume"]),
    ("at", &["z", "position", "cut_coords"]),
    ("title", &["label", "text", "units"]),
    ("frames", &["step"]),
    ("stroke", &["color", "colour"]),
    ("opacity", &["alpha"]),
    ("size", &["font_size", "fontsize"]),
];

/// The properties of one struct.
#[derive(Debug)]
pub(crate) struct PropertyTable {
    pub name: &'static str,
    pub doc: &'static str,
    /// Tables whose properties are written in the same map as these.
    pub included: &'static [&'static PropertyTable],
    pub own: &'static [Descriptor],
}

impl PropertyTable {
    /// Included properties first, then its own, in the order declared.
    pub fn all(&self) -> Box<dyn Iterator<Item = &'static Descriptor>> {
        Box::new(self.included.iter().flat_map(|table| table.all()).chain(self.own))
    }

    pub fn find(&self, name: &str) -> Option<&'static Descriptor> {
        let own = self.own.iter().find(|property| property.name == name);
        own.or_else(|| self.included.iter().find_map(|table| table.find(name)))
    }

    pub fn require(&self, name: &str) -> Result<&'static Descriptor> {
        self.find(name).ok_or_else(|| {
            let known = self.all().map(|property| property.name);
            let error =
                Error::unknown(&format!("{} property", self.name), name, known).at_key(name);
            let holds_it = |own: &&Descriptor| {
                matches!(own.kind.item().core(), PropertyType::Record(table) if table.find(name).is_some())
            };
            let is_near = nearest(name, self.all().map(|own| own.name)).is_some();
            let error = match self.all().find(holds_it).filter(|_| !is_near) {
                Some(own) => error.with_hint(format!("`{name}` goes inside `{}`", own.name)),
                None => error,
            };
            let meant = SYNONYMS
                .iter()
                .find(|(ours, theirs)| theirs.contains(&name) && self.find(ours).is_some());
            meant
                .into_iter()
                .fold(error, |error, (ours, _)| error.with_hint(format!("did you mean `{ours}`?")))
        })
    }

    /// The kind of value at the end of a path such as `layers[1].threshold`.
    pub fn kind_at(&self, path: &str) -> Result<PropertyType> {
        let (name, steps) = split_path(path)?;
        steps.iter().try_fold(self.require(name)?.kind, |kind, step| match (step, kind.core()) {
            (PathStep::Key(key), PropertyType::Record(table)) => Ok(table.require(key)?.kind),
            _ => Ok(kind.item()),
        })
    }

    /// Tidies each value and drops the defaults. `()` stands for the default too.
    pub fn tidy(&self, map: Map) -> Map {
        let tidied = map.into_iter().filter_map(|(key, value)| {
            let Some(property) = self.find(&key) else { return Some((key, value)) };
            let value = (value != Value::None).then(|| property.kind.tidy(value))?;
            (value != (property.default)()).then_some((key, value))
        });
        tidied.collect()
    }
}

/// A struct made by [`properties!`].
pub(crate) trait Record: Sized {
    const TABLE: &'static PropertyTable;

    /// Reads its own keys from a map that may hold others.
    fn from_shared_map(map: &Map) -> Result<Self>;

    fn from_map(map: &Map) -> Result<Self> {
        map.keys().try_for_each(|key| Self::TABLE.require(key).map(drop))?;
        Self::from_shared_map(map)
    }
}

/// Declares a struct of properties and its [`PropertyTable`].
///
/// ```text
/// properties! {
///     /// A sheet of paper.
///     struct Page as "page" {
///         include font: FontChoice;
///         ---
///         /// From edge to edge.
///         width: f64 = 183, unit "mm", range 1.0..=5000.0;
///     }
/// }
/// ```
///
/// A default is written as in a script. A property whose type cannot be read from its default,
/// such as a source whose default is `()`, is required.
macro_rules! properties {
    ($(
        $(#[doc = $struct_doc:literal])*
        struct $struct:ident as $label:literal {
            $($(include $included:ident: $included_type:ty;)+ ---)?
            $(
                $(#[doc = $doc:literal])+
                $name:ident: $type:ty = $default:expr
                $(, unit $unit:literal)? $(, range $low:literal..=$high:literal)?;
            )*
        }
    )*) => {$(
        $(#[doc = $struct_doc])*
        #[derive(Clone, Debug, PartialEq)]
        pub(crate) struct $struct {
            $($(pub $included: $included_type,)+)?
            $($(#[doc = $doc])+ pub $name: $type,)*
        }

        impl $crate::property::Record for $struct {
            const TABLE: &'static $crate::property::PropertyTable = &$crate::property::PropertyTable {
                name: $label,
                doc: concat!($($struct_doc),*),
                included: &[$($(<$included_type as $crate::property::Record>::TABLE),+)?],
                own: &[$($crate::property::Descriptor {
                    name: stringify!($name),
                    doc: concat!($($doc),+),
                    kind: <$type as $crate::property::Property>::KIND,
                    default: || $crate::property::Value::from($default),
                    unit: concat!($($unit)?),
                    limits: $crate::property::properties!(@limits $($low $high)?),
                }),*],
            };

            #[allow(unused_variables, reason = "a group has no properties of its own")]
            fn from_shared_map(map: &$crate::property::Map) -> $crate::Result<Self> {
                let [$($name),*] = Self::TABLE.own else { unreachable!("one descriptor a field") };
                Ok(Self {
                    $($($included: $crate::property::Record::from_shared_map(map)?,)+)?
                    $($name: $name.read(map)?,)*
                })
            }
        }

        impl $crate::property::Property for $struct {
            const KIND: $crate::property::PropertyType =
                $crate::property::PropertyType::Record(<Self as $crate::property::Record>::TABLE);

            fn try_read(value: &$crate::property::Value) -> $crate::Result<Option<Self>> {
                let $crate::property::Value::Map(map) = value else { return Ok(None) };
                $crate::property::Record::from_map(map).map(Some)
            }
        }
    )*};
    (@limits) => { None };
    (@limits $low:literal $high:literal) => { Some($low..=$high) };
}
pub(crate) use properties;

/// Makes an enum a property that is written as one of a few words, declaring the enum if asked.
macro_rules! choices {
    ($(#[doc = $doc:literal])* enum $enum:ident { $($variant:ident = $word:literal),+ $(,)? }) => {
        $(#[doc = $doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum $enum {
            $($variant),+
        }
        $crate::property::choices!(impl $enum { $($variant = $word),+ });
    };
    (impl $enum:ident { $($variant:ident = $word:literal),+ $(,)? }) => {
        impl $crate::property::Property for $enum {
            const KIND: $crate::property::PropertyType = $crate::property::PropertyType::Choice(&[$($word),+]);

            fn try_read(value: &$crate::property::Value) -> $crate::Result<Option<Self>> {
                $crate::property::choose(value, &[$(($word, Self::$variant)),+])
            }
        }
    };
}
pub(crate) use choices;

/// Text in lower case, without spaces round it, and with "centre" spelt as the keywords spell it.
pub(crate) fn keyword(value: &Value) -> Option<String> {
    value.as_text().map(|text| text.trim().to_lowercase().replace("centre", "center"))
}

pub(crate) fn choose<T: Copy>(value: &Value, choices: &[(&str, T)]) -> Result<Option<T>> {
    let Some(word) = keyword(value) else { return Ok(None) };
    let found = choices.iter().find(|(known, _)| *known == word);
    let unknown = || Error::unknown("choice", &word, choices.iter().map(|(known, _)| *known));
    found.map(|&(_, choice)| Some(choice)).ok_or_else(unknown)
}
