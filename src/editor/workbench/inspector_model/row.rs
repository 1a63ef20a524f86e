//! One row of the inspector: whose property it shows, and how its value is read from typed text.

use crate::diagnostic::Result;
use crate::document::Figure;
use crate::editor::workbench::animating::track_of;
use crate::property::inputs::bound_name;
use crate::property::types::percent;
use crate::property::{Descriptor, Prominence, PropertyType, SyntaxForm, Value};
use crate::script::{literal, read_input};

/// Whose property a row shows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Owner {
    Page,
    Objects(Vec<String>),
    /// An input is a property of the figure, with its name as the path.
    Inputs,
    Source(String),
}

/// The address of a property, or of a part of one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PropertySlot {
    pub owner: Owner,
    /// A path such as `layers[1].threshold`.
    pub path: String,
}

impl PropertySlot {
    /// The last name in the path.
    pub fn name(&self) -> &str {
        self.path.rsplit('.').next().unwrap_or_default()
    }
}

/// All that the inspector needs to show and edit one property.
#[derive(Clone, Debug)]
pub(crate) struct InspectorRow {
    pub slot: PropertySlot,
    pub kind: PropertyType,
    /// The property's declaration. An input has that of a property which is bound to it, if any is.
    pub descriptor: Option<&'static Descriptor>,
    /// The value with any input filled in; `None` if the selected objects differ in it.
    pub value: Option<Value>,
    /// What the layout made of the property, which the row shows while it is automatic.
    pub solved: Option<Value>,
    /// The name of the input that the property is bound to.
    pub input: Option<String>,
    /// If the property is animated, the slot that has the track, and the track as it is written.
    pub track: Option<(PropertySlot, Value)>,
    pub is_default: bool,
    /// Whether the property is worked out from others, and so cannot be bound.
    pub is_derived: bool,
}

impl InspectorRow {
    /// The row for a property, from the value that each of its owners has for it.
    pub(super) fn new(
        figure: &Figure,
        slot: PropertySlot,
        descriptor: &'static Descriptor,
        written: Vec<Value>,
    ) -> Self {
        let first = written.first().cloned().unwrap_or_default();
        let is_same = written.iter().all(|value| *value == first);
        let input_name = if is_same { bound_name(&first) } else { None };
        let input = input_name.and_then(|name| figure.inputs.0.get_key_value(name));
        Self {
            track: track_of(figure, &slot, input.map(|(name, _)| name)),
            slot,
            kind: descriptor.kind,
            descriptor: Some(descriptor),
            is_default: is_same && first == (descriptor.default)(),
            is_derived: false,
            solved: None,
            value: is_same.then(|| input.map_or(first.clone(), |(_, input)| input.value.clone())),
            input: input.map(|(name, _)| name.clone()),
        }
    }

    /// Whether the row shows before "More" is pressed.
    pub fn is_everyday(&self) -> bool {
        !self.is_default
            || self.track.is_some()
            || matches!(
                self.slot.path.as_str(),
                "grow" | "floating" | "row_titles" | "column_titles"
            )
            || self.descriptor.is_some_and(|property| property.prominence != Prominence::Folded)
    }

    /// What the layout made of the property, if it is automatic.
    pub fn automatic_value(&self) -> Option<&Value> {
        self.solved.as_ref().filter(|_| self.is_default && !self.is_derived)
    }

    /// The row's value as it is typed. It is empty while the row shows an automatic value.
    pub fn text(&self) -> String {
        let value = self.value.as_ref().filter(|_| self.automatic_value().is_none());
        value.map(typed).unwrap_or_default()
    }

    /// What the row's field shows faintly while it is empty.
    pub fn placeholder(&self) -> String {
        match (self.automatic_value(), &self.value) {
            (Some(solved), _) => format!("auto ({})", typed(solved)),
            (None, None) => "mixed".into(),
            (None, Some(_)) => String::new(),
        }
    }

    /// The value that typed text stands for. With no text, that is the default.
    pub fn read(&self, text: &str) -> Result<Value> {
        let trimmed = text.trim();
        Ok(match self.kind.core() {
            PropertyType::Text => text.into(),
            _ if self.descriptor.is_none() => {
                read_input(self.slot.name(), text, self.value.as_ref().unwrap_or(&Value::None))?
            }
            _ if trimmed.is_empty() => Value::None,
            _ if trimmed.starts_with("#{") || trimmed.starts_with("[[") => literal(trimmed)?,
            PropertyType::List(PropertyType::Text) if trimmed.starts_with('[') => literal(trimmed)?,
            PropertyType::List(PropertyType::Text) if trimmed == "none" => Value::None,
            PropertyType::List(PropertyType::Text) => {
                Value::List(trimmed.split(',').map(|item| item.trim().into()).collect())
            }
            PropertyType::List(PropertyType::Record(_)) if !trimmed.starts_with('[') => {
                Value::List(trimmed.split(", ").map(Value::from).collect())
            }
            PropertyType::List(PropertyType::Record(_)) => literal(trimmed)?,
            _ if matches!(self.kind, PropertyType::NameOr(_))
                && trimmed.contains(|c: char| c.is_alphabetic() || c == '*') =>
            {
                trimmed.into()
            }
            _ if matches!(self.kind.of_text(trimmed), PropertyType::Path) => trimmed.into(),
            PropertyType::Name
            | PropertyType::Format
            | PropertyType::Path
            | PropertyType::Source
            | PropertyType::Object => trimmed.into(),
            _ => self.guess(trimmed),
        })
    }

    /// Reads a keyword or numbers. A unit may follow, spaces may part the numbers of a list, and a
    /// lone number may have a decimal comma.
    fn guess(&self, text: &str) -> Value {
        let unit = self.descriptor.map_or("", |property| property.unit);
        let bare = text.strip_suffix(unit).unwrap_or(text).trim_end_matches(['°', ' ']);
        let is_one_number =
            self.kind.core() == PropertyType::Number || self.kind.form() == Some(SyntaxForm::Level);
        let value =
            if is_one_number { Value::guess(&bare.replace(',', ".")) } else { Value::guess(bare) };
        let words: Vec<Value> = bare.split_whitespace().map(Value::guess).collect();
        let is_list = words.len() > 1 && words.iter().all(|word| word.as_number().is_some());
        if is_list && value.as_text().is_some() { Value::List(words) } else { value }
    }
}

/// A value as it is typed into a field.
pub(crate) fn typed(value: &Value) -> String {
    match value {
        Value::None => "none".into(),
        Value::Number(number) if number.abs() >= 1.0 => {
            Value::Number((number * 1e3).round() / 1e3).to_string()
        }
        Value::List(items) if matches!(items.first(), Some(Value::Map(_) | Value::List(_))) => {
            value.to_string()
        }
        // Commas part the items of a list, so one whose texts have commas is written as in a script.
        Value::List(items)
            if items.iter().filter_map(Value::as_text).any(|text| text.contains(',')) =>
        {
            value.to_string()
        }
        Value::List(items) => items.iter().map(typed).collect::<Vec<_>>().join(", "),
        other => match percent(other) {
            Ok(Some(percent)) => format!("{}%", (percent * 1e3).round() / 1e3),
            _ => other.to_plain_text(),
        },
    }
}
