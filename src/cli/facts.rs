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
    if is_json {
        print_json(&facts.into_iter().collect::<Value>())
    } else {
        print(facts.into_iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}

/// A fact as a person reads it.
fn in_words(name: &str, value: &Value) -> String {
    if name.ends_with("bounds")
        && let Ok(bounds) = serde_json::from_value(value.clone())
    {
        return bounds_in_words(bounds);
    }
    let parts: Vec<String> = match value {
        Value::String(text) => return text.clone(),
        Value::Null => Vec::new(),
        Value::Array(point) => point.iter().filter_map(Value::as_f64).map(format_mm).collect(),
        Value::Object(entries) => {
            entries.iter().map(|(name, entry)| format!("{name} ({entry})")).collect()
        }
        _ => return value.to_string(),
    };
    if parts.is_empty() { "none".into() } else { parts.join(", ") }
}

/// A length in millimetres as text, rounded to a tenth of a micrometre.
pub(super) fn format_mm(mm: f64) -> String {
    ((mm * 1e4).round() / 1e4 + 0.0).to_string()
}

/// A box as its range in millimetres along each axis.
pub(super) fn bounds_in_words([min, max]: [[f64; 3]; 2]) -> String {
    let along =
        |n: usize| format!("{} {} to {}", ["x", "y", "z"][n], format_mm(min[n]), format_mm(max[n]));
    [0, 1, 2].map(along).join(", ") + " mm"
}
