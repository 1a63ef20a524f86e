//! Warnings about flags that do nothing for the outputs that are chosen.

use std::ffi::OsString;
use std::fmt::Display;

use super::report;
use crate::diagnostic::Remark;

/// Warns that a flag has no effect, and says why.
pub(super) fn warn_of_idle_flag(flag: &str, cause: impl Display) {
    report(Remark::Warning(format!("{flag} has no effect: {cause}")));
}

/// Warns of each `--set` that a later one for the same name overrides with another value.
pub(super) fn warn_of_overridden_settings(settings: &[(String, OsString)]) {
    for (name, value) in settings {
        if let Some((_, last)) = settings.iter().rfind(|(other, _)| other == name)
            && last != value
        {
            warn_of_idle_flag(
                &format!("--set {name}={}", value.display()),
                format!("a later --set gives `{name}` the value {}", last.display()),
            );
        }
    }
}
