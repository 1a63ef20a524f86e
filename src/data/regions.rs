//! The names and colours of an atlas's regions.

mod matching;
mod spelling;

use std::collections::BTreeMap;

pub(crate) use matching::{RegionMatch, RegionMatcher};
pub(crate) use spelling::SpelledName;

use super::{Color, label_color};
use crate::diagnostic::{Error, Result};

/// The names and colours of an atlas's regions, by label.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Regions {
    pub names: BTreeMap<i64, String>,
    pub colors: BTreeMap<i64, Color>,
    /// A warning about the table that the names and colours came from.
    pub warning: Option<String>,
}

/// Normalises a name for matching: `Left-Thalamus` becomes `left thalamus`.
pub(super) fn normalized(name: &str) -> String {
    name.to_lowercase()
        .split(|c: char| c.is_whitespace() || matches!(c, '_' | '-'))
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// Whether text matches a pattern in which `*` stands for anything.
pub(super) fn matches_pattern(text: &str, pattern: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return text == pattern };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = text.strip_prefix(start).and_then(|text| text.strip_suffix(end));
    inner.is_some_and(|inner| {
        middle.split('*').try_fold(inner, |text, part| Some(text.split_once(part)?.1)).is_some()
    })
}

impl Regions {
    /// A region's name, or its number if it has no name.
    pub fn name(&self, label: i64) -> String {
        self.names.get(&label).cloned().unwrap_or_else(|| label.to_string())
    }

    /// A region's colour, or the default for its number if it has no colour.
    pub fn color(&self, label: i64) -> Color {
        self.colors.get(&label).copied().unwrap_or_else(|| label_color(label))
    }

    /// These names and colours, with those of `other` for the labels that have none here.
    pub fn or(&self, other: &Self) -> Self {
        let mut merged = other.clone();
        merged.names.extend(self.names.clone());
        merged.colors.extend(&self.colors);
        merged.warning = self.warning.clone().or(merged.warning);
        merged
    }

    /// The labels that a name, a pattern or a number stands for. Fails if there are none.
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
        let mut labels = matching(&|name| name == wanted);
        if labels.is_empty() {
            let pattern = normalized(wanted);
            labels = matching(&|name| matches_pattern(&normalized(name), &pattern));
        }
        if labels.is_empty() {
            return Err(Error::unknown("region", wanted, self.names.values().map(String::as_str)));
        }
        Ok(labels)
    }

    /// The labels that any of several names, patterns or numbers stand for. Fails if one stands for
    /// none.
    pub fn find_all<'a>(&self, wanted: impl Iterator<Item = &'a String>) -> Result<Vec<i64>> {
        Ok(wanted.map(|name| self.find(name)).collect::<Result<Vec<_>>>()?.concat())
    }
}
