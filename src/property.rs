//! The property table: each property's name, type, default, limits, unit, meaning, role and
//! applicability, said once.
//!
//! [`properties!`] turns one declaration into a typed struct, for the code that draws, and a
//! [`PropertyTable`], for everything that treats properties alike: script setters, the saved script and the
//! reference manual. The document keeps only the [`Value`]s that were written, so `"auto"` and
//! `"{input}"` survive; the struct is read from them each time the figure is drawn.

pub(crate) mod applicability;
pub(crate) mod inputs;
pub(crate) mod number_format;
mod property_type;
pub(crate) mod threshold;
pub(crate) mod types;
pub(crate) mod value;

use std::ops::RangeInclusive;

pub(crate) use property_type::{PropertyType, Syntax, SyntaxForm};
pub use value::Value;
pub(crate) use value::{Map, map, split_path};

use crate::diagnostic::{Error, Result, bail, nearest};
use applicability::{Situation, Usage};
use value::PathStep;

/// A type that a property can have.
pub(crate) trait Property: Sized {
    const KIND: PropertyType;

    /// `Ok(None)` if the value has the wrong shape, which the caller words from [`Self::KIND`].
    fn try_read(value: &Value) -> Result<Option<Self>>;

    fn read(value: &Value) -> Result<Self> {
        Self::try_read(value)?.ok_or_else(|| Self::KIND.mismatch(value))
    }
}

/// The part that a property plays, for the code that moves, scales and copies objects of any kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PropertyRole {
    /// How the object looks, which is what a copied style holds. This is the default.
    Style,
    /// A size of type in points, which is style that a journal sets limits to.
    FontSize,
    /// What the object shows or says, and its state.
    Content,
    /// The id of an object that this one can do without. It is unset when that object is removed.
    WeakReference,
    /// A view's list of layers, each of which has content and style of its own.
    Layers,
    /// The object's id.
    Id,
    /// Where the object stands or looks, in a way that no other role describes.
    Geometry,
    /// The `x` or the `y` of the object's box.
    BoxOrigin,
    /// The `width` or the `height` of the object's box.
    BoxSize,
    /// The `from` or the `to` of a line, which is read from its box and written to it.
    LineEnd,
    /// The `at` or the `index` of a view. It has only one of them, and a link's cursor may replace that.
    ViewPosition,
}

impl PropertyRole {
    /// Whether the property is one of the four numbers of an object's box.
    pub fn is_box(self) -> bool {
        matches!(self, Self::BoxOrigin | Self::BoxSize)
    }

    /// Whether copying a style copies the property.
    #[cfg(feature = "editor")]
    pub fn is_style(self) -> bool {
        matches!(self, Self::Style | Self::FontSize)
    }
}

/// How readily the inspector shows a property that is at its default.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Prominence {
    /// The row always shows, and comes first in its section.
    First,
    /// The row always shows.
    Everyday,
    /// The row shows once "More" is pressed. This is the default.
    Folded,
}

/// Everything that is known about one property.
#[derive(Debug)]
pub(crate) struct Descriptor {
    pub name: &'static str,
    /// The help text, in Markdown.
    pub doc: &'static str,
    pub kind: PropertyType,
    pub default: fn() -> Value,
    /// The unit of the value's numbers; empty if they have none.
    pub unit: &'static str,
    /// Bounds on every number in the value.
    pub limits: Option<RangeInclusive<f64>>,
    pub role: PropertyRole,
    #[cfg_attr(not(feature = "editor"), allow(dead_code, reason = "only the inspector reads it"))]
    pub prominence: Prominence,
    /// The circumstances in which the property has an effect; empty if it always has one.
    pub usages: &'static [Usage],
}

impl Descriptor {
    /// Whether the property can have an effect in a situation, given the right neighbours.
    #[cfg_attr(not(feature = "editor"), allow(dead_code, reason = "only the inspector asks"))]
    pub fn can_apply(&self, situation: &Situation) -> bool {
        self.usages.is_empty() || self.usages.iter().any(|usage| usage.allows(situation))
    }

    /// The value in `map`, or the default, with nested defaults spelt out.
    pub fn get(&self, map: &Map) -> Value {
        self.kind.complete(map.get(self.name).cloned().unwrap_or_else(self.default))
    }

    /// The typed value in `map`, or the default. It must lie within the limits.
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
        let mut part = value;
        let mut kind = self.kind;
        // Only a whole property has a form. A point's coordinates are not themselves points.
        let mut form = kind.form();
        for step in steps {
            let is_word = part.as_text().is_some_and(|text| !text.contains('{'));
            match (step, kind.core(), form) {
                (PathStep::Index(_), PropertyType::Tuple(count, _), _)
                    if is_word && *part != "none".into() =>
                {
                    *part = Value::List(vec![part.clone(); count]);
                }
                (PathStep::Index(_), _, Some(SyntaxForm::Point)) if is_word => {
                    *part = Value::List(vec![part.clone(); 3]);
                }
                (PathStep::Key(_), ..) if kind.is_switch() && !matches!(part, Value::Map(_)) => {
                    *part = kind.complete(Value::Map(Map::new()));
                }
                (PathStep::Key(_), _, Some(SyntaxForm::Plane)) if part.as_text().is_some() => {
                    *part = Value::Map(Map::from([("normal".into(), part.clone())]));
                }
                _ => {}
            }
            part = part.part_mut(step)?;
            (kind, form) = match step {
                PathStep::Key(key) if kind.record().is_some() => {
                    (kind.entry(key), kind.entry(key).form())
                }
                PathStep::Key(key) => (kind.entry(key), None),
                PathStep::Index(_) => (kind.item(), None),
            };
        }
        Ok(part)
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

/// The names of our properties, each with what other programs call the same things.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("colormap", &["cmap", "lut"]),
    ("range", &["vmin", "vmax", "clim", "window"]),
    ("layers", &["data", "volume"]),
    ("positions", &["at", "index", "cut_coords"]),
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
    /// The names of the included properties that the struct lacks, or declares again in its own way.
    pub omitted: &'static [&'static str],
    /// The properties that the struct declares itself.
    pub declared: &'static [Descriptor],
}

/// Tables are told apart by their names, which are unique.
impl PartialEq for PropertyTable {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl PropertyTable {
    /// Every property: the included tables' first, and then the declared ones, in order.
    pub fn all(&self) -> Box<dyn Iterator<Item = &'static Descriptor>> {
        let omitted = self.omitted;
        let included = self.included.iter().flat_map(|table| table.all());
        let kept = included.filter(move |property| !omitted.contains(&property.name));
        Box::new(kept.chain(self.declared))
    }

    pub fn find(&self, name: &str) -> Option<&'static Descriptor> {
        let declared = self.declared.iter().find(|property| property.name == name);
        if declared.is_some() || self.omitted.contains(&name) {
            return declared;
        }
        self.included.iter().find_map(|table| table.find(name))
    }

    /// The role of a property; `None` if the table has no property of that name.
    pub fn role_of(&self, name: &str) -> Option<PropertyRole> {
        self.find(name).map(|property| property.role)
    }

    /// The names of the properties that have a role, in the order declared.
    pub fn names_with_role(&self, role: PropertyRole) -> impl Iterator<Item = &'static str> {
        self.all().filter(move |property| property.role == role).map(|property| property.name)
    }

    /// The property of a name, or else an error that suggests what may have been meant.
    pub fn require(&self, name: &str) -> Result<&'static Descriptor> {
        self.find(name).ok_or_else(|| self.unknown_property(name))
    }

    fn unknown_property(&self, name: &str) -> Error {
        let names = || self.all().map(|property| property.name);
        let mut error =
            Error::unknown(&format!("{} property", self.name), name, names()).at_key(name);
        let holds_it = |property: &&Descriptor| {
            property.kind.record().is_some_and(|table| table.find(name).is_some())
        };
        if nearest(name, names()).is_none()
            && let Some(holder) = self.all().find(holds_it)
        {
            error = error.with_hint(format!("`{name}` goes inside `{}`", holder.name));
        }
        let synonym = SYNONYMS
            .iter()
            .find(|(ours, theirs)| theirs.contains(&name) && self.find(ours).is_some());
        if let Some((ours, _)) = synonym {
            error = error.with_hint(format!("did you mean `{ours}`?"));
        }
        error
    }

    /// The type of the value at the end of a path such as `layers[1].threshold`.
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

    /// Reads the struct's properties from a map that may hold others.
    fn from_shared_map(map: &Map) -> Result<Self>;

    /// Reads a map that may hold no other keys.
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
///         /// The size of the heading.
///         size: f64 = 7, role FontSize, prominence Everyday, applies [when(On("heading"))];
///     }
/// }
/// ```
///
/// An `include` may end in `, without [a, b]`, which leaves out those of its properties or lets the
/// struct declare them again.
///
/// A default is written as in a script. A property whose type cannot be read from its default,
/// such as a source whose default is `()`, is required.
///
/// What follows the default is optional, but has this order: `unit`, `range`, `role` (a
/// [`PropertyRole`]), `prominence` (a [`Prominence`]) and `applies` (a list of [`Usage`]s).
macro_rules! properties {
    ($(
        $(#[doc = $struct_doc:literal])*
        struct $struct:ident as $label:literal {
            $($(include $included:ident: $included_type:ty $(, without [$($omitted:ident),+])?;)+ ---)?
            $(
                $(#[doc = $doc:literal])+
                $name:ident: $type:ty = $default:expr
                $(, unit $unit:literal)? $(, range $low:literal..=$high:literal)?
                $(, role $role:ident)? $(, prominence $prominence:ident)?
                $(, applies [$($usage:expr),+ $(,)?])?;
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
                omitted: &[$($($($(stringify!($omitted),)+)?)+)?],
                declared: &[$($crate::property::Descriptor {
                    name: stringify!($name),
                    doc: concat!($($doc),+),
                    kind: <$type as $crate::property::Property>::KIND,
                    default: || $crate::property::Value::from($default),
                    unit: concat!($($unit)?),
                    limits: $crate::property::properties!(@limits $($low $high)?),
                    role: $crate::property::properties!(@role $($role)?),
                    prominence: $crate::property::properties!(@prominence $($prominence)?),
                    usages: &[$($($usage),+)?],
                }),*],
            };

            #[allow(unused_variables, reason = "a group has no properties of its own")]
            fn from_shared_map(map: &$crate::property::Map) -> $crate::Result<Self> {
                let [$($name),*] = Self::TABLE.declared else { unreachable!("one descriptor a field") };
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
    (@role) => { $crate::property::PropertyRole::Style };
    (@role $role:ident) => { $crate::property::PropertyRole::$role };
    (@prominence) => { $crate::property::Prominence::Folded };
    (@prominence $prominence:ident) => { $crate::property::Prominence::$prominence };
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

/// The choice that a word names; `Ok(None)` if the value is not text.
pub(crate) fn choose<T: Copy>(value: &Value, choices: &[(&str, T)]) -> Result<Option<T>> {
    let Some(word) = keyword(value) else { return Ok(None) };
    let found = choices.iter().find(|(name, _)| *name == word);
    let unknown = || Error::unknown("choice", &word, choices.iter().map(|(name, _)| *name));
    found.map(|&(_, choice)| Some(choice)).ok_or_else(unknown)
}
