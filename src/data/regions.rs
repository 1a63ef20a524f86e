//! The names and colours of an atlas's regions.

use std::collections::BTreeMap;

use super::{Color, label_color};
use crate::diagnostic::{Error, Result};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Regions {
    pub names: BTreeMap<i64, String>,
    pub colors: BTreeMap<i64, Color>,
    /// About the table that they came from.
    pub warning: Option<String>,
}

/// A name in the one spelling by which it is matched: `Left-Thalamus` is `left thalamus`.
fn key(name: &str) -> String {
    name.to_lowercase()
        .split(|c: char| c.is_whitespace() || matches!(c, '_' | '-'))
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// Whether text fits a pattern in which `*` stands for anything.
fn fits(text: &str, pattern: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return text == pattern };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = text.strip_prefix(start).and_then(|text| text.strip_suffix(end));
    inner.is_some_and(|inner| {
        middle.split('*').try_fold(inner, |text, part| Some(text.split_once(part)?.1)).is_some()
    })
}

impl Regions {
    /// A region with no name goes by its number.
    pub fn name(&self, label: i64) -> String {
        self.names.get(&label).cloned().unwrap_or_else(|| label.to_string())
    }

    pub fn color(&self, label: i64) -> Color {
        self.colors.get(&label).copied().unwrap_or_else(|| label_color(label))
    }

    /// These, with another's where these have none.
    pub fn or(&self, other: &Self) -> Self {
        let mut both = other.clone();
        both.names.extend(self.names.clone());
        both.colors.extend(&self.colors);
        both.warning = self.warning.clone().or(both.warning);
        both
    }

    /// The regions that a name, a pattern or a number stands for; there is at least one.
    pub fn find(&self, wanted: &str) -> Result<Vec<i64>> {
        if let Some(number) =
            wanted.trim().parse::<f64>().ok().filter(|number| number.fract() == 0.0)
        {
            return Ok(vec![number as i64]);
        }
        if self.names.is_empty() {
            return Err(Error::new(format!(
                "the regions have no names, so there is no `{wanted}`"
            ))
            .with_hint("give the source a table of `labels`, or use numbers"));
        }
        let matching = |test: &dyn Fn(&str) -> bool| -> Vec<i64> {
            self.names.iter().filter(|(_, name)| test(name)).map(|(label, _)| *label).collect()
        };
        let (exact, pattern) = (matching(&|name| name == wanted), key(wanted));
        match if exact.is_empty() { matching(&|name| fits(&key(name), &pattern)) } else { exact } {
            none if none.is_empty() => {
                Err(Error::unknown("region", wanted, self.names.values().map(String::as_str)))
            }
            labels => Ok(labels),
        }
    }

    pub fn find_all<'a>(&self, wanted: impl Iterator<Item = &'a String>) -> Result<Vec<i64>> {
        Ok(wanted.map(|own| self.find(own)).collect::<Result<Vec<_>>>()?.concat())
    }
}
