//! The types of property as data, for the code that treats all properties alike.

use super::value::{Map, Value};
use super::{Descriptor, PropertyTable, inputs, keyword};
use crate::diagnostic::Error;

/// The sorts of value. Code that handles properties in general has one case for each.
#[derive(Clone, Copy, Debug, PartialEq)]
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
    /// One of a few words.
    Choice(&'static [&'static str]),
    /// A type with a syntax of its own, and that syntax in words.
    Special(&'static str),
    /// A type with a syntax of its own, of which generic code needs to know more than the words.
    Structured(&'static Syntax),
    /// A fixed number of values of one type.
    Tuple(usize, &'static PropertyType),
    /// Any number of values; one alone needs no brackets.
    List(&'static PropertyType),
    /// A map of the properties in a table.
    Record(&'static PropertyTable),
    /// A keyword, or else a value of the other type.
    Or(&'static str, &'static PropertyType),
    /// A file's path, told by the dot or slash in it, or else a value of the other type.
    FileOr(&'static PropertyType),
    /// A name that the data gives something, or else a value of the other type, which is no text.
    NameOr(&'static PropertyType),
}

/// The syntax of a type that reads its values in a way of its own.
#[derive(Debug, PartialEq)]
pub(crate) struct Syntax {
    /// What a value looks like, for messages and the manual.
    pub description: &'static str,
    /// The words that the inspector's menu offers.
    pub keywords: &'static [&'static str],
    pub form: SyntaxForm,
}

/// What a value with a syntax of its own stands for, where generic code has a case for that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SyntaxForm {
    /// A world point. A word stands for the same word in each of the three coordinates.
    Point,
    /// A plane. A word stands for `#{ normal: word }`.
    Plane,
    /// Rows of numbers. They stand for a whole map, if one of its properties is a matrix.
    Matrix,
    /// One number or one percentile, so a comma in it is a decimal point.
    Level,
    Colormap,
    Other,
}

impl Syntax {
    /// The syntax of an affine transform.
    pub const MATRIX: Self = Self {
        description: "three or four rows of four numbers",
        keywords: &[],
        form: SyntaxForm::Matrix,
    };
}

impl PropertyType {
    /// The type of an input that no property is bound to.
    pub const UNKNOWN: Self = Self::Special("");

    /// What a value stands for, if this type without its keywords has a syntax of its own.
    pub fn form(self) -> Option<SyntaxForm> {
        match self.core() {
            Self::Structured(syntax) => Some(syntax.form),
            Self::Special(_) => Some(SyntaxForm::Other),
            _ => None,
        }
    }

    /// The words that a value of this type can be, for a menu.
    #[cfg(feature = "editor")]
    pub fn keywords(self) -> Vec<&'static str> {
        match self {
            Self::Or(keyword, inner) => [keyword].into_iter().chain(inner.keywords()).collect(),
            Self::Choice(words) => words.to_vec(),
            Self::Structured(syntax) => syntax.keywords.to_vec(),
            _ => Vec::new(),
        }
    }

    /// The table of properties, if a value of this type is a map of them or a list of such maps.
    pub fn record(self) -> Option<&'static PropertyTable> {
        if let Self::Record(table) = self.item().core() { Some(table) } else { None }
    }

    /// This type without the keywords, the file or the name that may stand in its place.
    pub fn core(self) -> Self {
        if let Self::Or(_, inner) | Self::FileOr(inner) | Self::NameOr(inner) = self {
            inner.core()
        } else {
            self
        }
    }

    /// Whether a value is a map that may be left out, and that a number or `true` can stand for.
    pub fn is_switch(self) -> bool {
        matches!(self, Self::Or("none", Self::Record(table)) if matches!(table.declared[0].kind.core(), Self::Number))
    }

    /// The type that a piece of text has, as or in a value of this type.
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

    /// The type of the items, if a value of this type is a list.
    pub fn item(self) -> Self {
        match self.core() {
            Self::Tuple(_, item) | Self::List(item) => *item,
            other => other,
        }
    }

    /// The type of an entry, if a value of this type is a map.
    pub fn entry(self, key: &str) -> Self {
        match self.item().core() {
            Self::Record(table) => table.find(key).map_or(Self::Name, |property| property.kind),
            other => other,
        }
    }

    /// What a value of this type looks like, for messages and the manual.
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
            Self::Special(description) => description.into(),
            Self::Structured(syntax) => syntax.description.into(),
            Self::Tuple(count, item) => format!("a list of {count}, each {}", item.describe()),
            Self::List(item) => format!("{} or a list of them", item.describe()),
            Self::Record(table) => format!("a map of {} properties", table.name),
            Self::FileOr(inner) => format!("{} or a file's path", inner.describe()),
            Self::NameOr(inner) => format!("{} or a name", inner.describe()),
            Self::Or(keyword, inner) => format!("\"{keyword}\" or {}", inner.describe()),
        }
    }

    /// The error for a value that is not of this type.
    pub fn mismatch(self, value: &Value) -> Error {
        let mut found: String = value.to_string();
        if let Some((end, _)) = found.char_indices().nth(60) {
            found.replace_range(end.., "…");
        }
        Error::new(format!("expected {}, but found {found}", self.describe()))
    }

    /// Calls `visit` on every piece of text in a value of this type, with the type that it has there.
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

    /// Whether a value of this type holds the id of an object for which `is_wanted` is true.
    pub fn names_object(self, value: &Value, is_wanted: &dyn Fn(&str) -> bool) -> bool {
        match value {
            Value::Text(text) => matches!(self.item().core(), Self::Object) && is_wanted(text),
            Value::List(items) => {
                items.iter().any(|item| self.item().names_object(item, is_wanted))
            }
            Value::Map(map) => {
                map.iter().any(|(key, entry)| self.entry(key).names_object(entry, is_wanted))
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
                if matrix_property(table).is_some() && is_matrix(&rows) =>
            {
                Value::List(vec![item.tidy(Value::List(rows))])
            }
            (Self::Record(table), rows @ Value::List(_)) => match matrix_property(table) {
                Some(matrix) => Value::Map(Map::from([(matrix.name.to_owned(), rows)])),
                None => rows,
            },
            (Self::List(Self::Record(_)), none)
                if keyword(&none).is_some_and(|word| word == "none")
                    && !matches!(self, Self::List(_)) =>
            {
                none
            }
            (Self::List(item), Value::List(items)) => {
                Value::List(items.into_iter().map(|value| item.tidy(value)).collect())
            }
            (Self::List(item @ Self::Record(_)), single) if !is_bound => {
                Value::List(vec![item.tidy(single)])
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
                Value::Map(table.tidy(Map::from([(table.declared[0].name.to_owned(), number)])))
            }
            (Self::Record(table), Value::Text(name)) if name != "none" => {
                Value::Map(Map::from([(table.declared[0].name.to_owned(), Value::Text(name))]))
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
            (Self::Record(table), Value::Map(map)) => Value::Map(
                table
                    .all()
                    .map(|property| (property.name.to_owned(), property.get(&map)))
                    .collect(),
            ),
            (_, value) => value,
        }
    }
}

/// The property of a table that rows of numbers stand for, when they are given in place of a map.
fn matrix_property(table: &PropertyTable) -> Option<&'static Descriptor> {
    table.declared.iter().find(|property| property.kind.form() == Some(SyntaxForm::Matrix))
}

/// Whether a list holds rows of numbers, rather than whole matrices or maps.
fn is_matrix(rows: &[Value]) -> bool {
    matches!(rows.first(), Some(Value::List(row)) if row.first().is_some_and(|first| !matches!(first, Value::List(_))))
}
