//! Named facts about a file, in JSON or for a person to read.

use serde_json::Value;

use super::{print, print_json};
use crate::diagnostic::Result;

/// Writes named results, as JSON or one to a line.
pub(super) fn print_facts<'a>(
    facts: impl IntoIterator<Item = (&'a str, Value)>,
    is_json: bool,
) -> Result<()> {
    let line = |(name, value): (&str, Value)| format!("{name:14}{}", in_words(name, &value));
    match is_json {
        true => print_json(&facts.into_iter().collect::<Value>()),
        false => print(facts.into_iter().map(line).collect::<Vec<_>>().join("\n")),
    }
}

/// A fact as a person reads it.
fn in_words(name: &str, value: &Value) -> String {
    let bounds = name.ends_with("bounds").then(|| serde_json::from_value(value.clone()).ok());
    let parts: Vec<String> = match (value, bounds.flatten()) {
        (_, Some(bounds)) => return bounds_in_words(bounds),
        (Value::String(text), _) => return text.clone(),
        (Value::Null, _) => Vec::new(),
        (Value::Array(point), _) => point.iter().filter_map(Value::as_f64).map(short).collect(),
        (Value::Object(entries), _) => {
            entries.iter().map(|(name, entry)| format!("{name} ({entry})")).collect()
        }
        _ => return value.to_string(),
    };
    if parts.is_empty() { "none".into() } else { parts.join(", ") }
}

/// A length, to a tenth of a micrometre.
pub(super) fn short(mm: f64) -> String {
    ((mm * 1e4).round() / 1e4 + 0.0).to_string()
}

pub(super) fn bounds_in_words([min, max]: [[f64; 3]; 2]) -> String {
    let along = |n: usize| format!("{} {} to {}", ["x", "y", "z"][n], short(min[n]), short(max[n]));
    [0, 1, 2].map(along).join(", ") + " mm"
}
