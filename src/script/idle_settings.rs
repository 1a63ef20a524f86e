//! Finds the sources and inputs that are set by name and make no difference to what is drawn.
//!
//! A false warning is worse than a missed one. So a setting is idle only if nothing that is drawn is
//! bound to it, and the script draws the same without it.

use indexmap::{IndexMap, IndexSet};

use super::{Outcome, Script, Settings};
use crate::diagnostic::{Remark, alternatives};
use crate::document::Figure;

impl Script {
    /// A warning for each idle setting, by its name. `outcome` is what this script made with
    /// `settings`; the settings that its remarks already call unused are left out.
    pub(crate) fn idle_settings(
        &self,
        settings: &Settings,
        outcome: &Outcome,
    ) -> IndexMap<String, Remark> {
        let mut warnings = IndexMap::new();
        if settings.named.is_empty() {
            return warnings;
        }
        let figure = &outcome.figure;
        let drawn = figure.drawn_part();
        let has_unset_source = figure.sources.keys().any(|name| figure.is_unset_source(name));
        for name in settings.named.keys() {
            if drawn.has_name(name) || outcome.trace.unused_settings.contains(name) {
                continue;
            }
            let is_consulted = outcome.consulted.contains(name);
            let is_source = figure.sources.contains_key(name);
            // An input that the script reads, such as a number of rows, is seldom idle while all the
            // data is there, and is not worth a second run then.
            let without = if !is_source && (has_unset_source || !is_consulted) {
                self.figure_without(name, settings, figure)
            } else {
                None
            };
            let is_idle = if is_source {
                !is_consulted && !figure.is_unset_source(name)
            } else {
                without.as_ref().is_some_and(|without| without.drawn_part() == drawn)
            };
            if is_idle {
                let cause = cause_of_idleness(name, outcome, without.as_ref().unwrap_or(figure));
                let warning = format!("`{name}` is set, but has no effect: {cause}");
                warnings.insert(name.clone(), Remark::Warning(warning));
            }
        }
        warnings
    }

    /// What the script makes in place of `figure` when the input `name` is not set; `None` if it
    /// fails, or if the input has the same value anyway.
    fn figure_without(&self, name: &str, settings: &Settings, figure: &Figure) -> Option<Figure> {
        let mut other_settings = settings.clone().without_printing();
        other_settings.named.shift_remove(name);
        let other = self.run(&other_settings).ok()?.figure;
        (other.inputs.0.get(name)?.value != figure.inputs.0.get(name)?.value).then_some(other)
    }
}

/// Why nothing that is drawn uses a source or an input, as the end of a sentence. `without` is the
/// figure as it would be if that were not set.
fn cause_of_idleness(name: &str, outcome: &Outcome, without: &Figure) -> String {
    let figure = &outcome.figure;
    let mut lacking: IndexSet<&str> = IndexSet::new();
    for object in figure.objects.values() {
        if !object.names_used().contains(name) && without.lookup(&object.id) == Some(object) {
            continue;
        }
        if figure.is_hidden(object) {
            return format!("it is for `{}`, which is not visible", object.id);
        }
        lacking.extend(figure.unset_layers(object).map(|(_, source)| source));
        lacking.extend(figure.unset_sources_of_bar(object));
    }
    let unset_sources =
        || figure.sources.iter().filter(|(source, _)| figure.is_unset_source(source));
    for (source_name, source) in unset_sources() {
        if source.names_used().iter().any(|used| used == name) {
            lacking.insert(source_name);
        }
    }
    let listed = |names: Vec<&str>| {
        alternatives(&names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>())
    };
    if !lacking.is_empty() {
        return format!("it needs a file for {}", listed(lacking.into_iter().collect()));
    }
    // The script may have left something out after it found that a source has no file.
    let names = unset_sources().map(|(source, _)| source);
    let consulted: Vec<&str> =
        names.filter(|source| outcome.consulted.contains(source)).map(String::as_str).collect();
    if consulted.is_empty() {
        "nothing that is drawn with these settings uses it".to_owned()
    } else {
        format!("nothing that is drawn uses it, and there is no file for {}", listed(consulted))
    }
}
