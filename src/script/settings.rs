//! What a script is told from outside: its data, and the values of its inputs.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::diagnostic::{Error, Result, bail};
use crate::formats::table::column_key;
use crate::formats::{Fetching, Library};
use crate::property::threshold::significance;
use crate::property::types::percent;
use crate::property::{Value, keyword};
use crate::sources::SourcePath;
use crate::sources::SourceSpec;

type Printer = Arc<dyn Fn(&str) + Send + Sync>;

/// Sources and inputs to set when a script runs. Paths are relative to the working directory.
#[derive(Clone, Default)]
pub struct Settings {
    /// The sources and inputs that are set by name.
    pub(super) named: IndexMap<String, OsString>,
    /// The cells of a table's row, by column. The script need not have a use for them.
    pub(super) offered: IndexMap<String, String>,
    /// How many other figures are being drawn at the same time.
    pub(super) neighbors: usize,
    /// Files for the sources that are not set by name, in the order that those are declared.
    pub(super) data: Vec<PathBuf>,
    /// Whether unset sources are filled from the demo phantom.
    pub(super) uses_phantom: bool,
    pub(super) library: Library,
    /// The callback for the lines that the script prints, or `None` to drop them.
    pub(super) printer: Option<Printer>,
    /// Whether the script is only some objects, which may refer to others that it does not make.
    pub(super) is_excerpt: bool,
}

impl Settings {
    /// Sets a source to a file or an input to a value, as `--set` does.
    #[must_use]
    pub fn set(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.named.insert(name.to_owned(), value.as_ref().to_owned());
        self
    }

    /// Gives a file to the next source, in the order declared, that is not set by name.
    #[must_use]
    pub fn data(mut self, path: impl Into<PathBuf>) -> Self {
        self.data.push(path.into());
        self
    }

    /// Fills the sources that are still unset from the demo phantom.
    #[must_use]
    pub fn demo(self) -> Self {
        Self { uses_phantom: true, ..self }
    }

    /// Shares loaded files with whatever else uses this library.
    #[must_use]
    pub fn library(self, library: &Library) -> Self {
        Self { library: library.clone(), ..self }
    }

    /// Calls `print` with each line that the script prints. Without this, the lines are dropped.
    #[must_use]
    pub fn on_print(self, print: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { printer: Some(Arc::new(print)), ..self }
    }

    /// Offers a table's cell. It sets the source or input that has the column's name in any letter
    /// case, if the script has one and it is not set by name.
    pub(crate) fn offer(mut self, column: &str, value: &str) -> Self {
        self.offered.insert(column.to_owned(), value.to_owned());
        self
    }

    /// Changes the text of whatever is set by name.
    pub(crate) fn with_each_value(mut self, change: impl Fn(&str) -> String) -> Self {
        for value in self.named.values_mut() {
            *value = value.to_str().map_or_else(|| value.clone(), |text| change(text).into());
        }
        self
    }

    /// The cell that is offered for a source or an input, if there is one.
    pub(super) fn offered(&self, name: &str) -> Option<&str> {
        self.offered.get(&column_key(name)).map(String::as_str)
    }

    /// Says that the script is one of `count` that run at once, which raises its limit on memory.
    pub(crate) fn with_concurrency(self, count: usize) -> Self {
        Self { neighbors: count - 1, ..self }
    }

    /// Says that the script is only an excerpt, such as pasted text, so its figure is not checked
    /// as a whole.
    pub(crate) fn for_excerpt(self) -> Self {
        Self { is_excerpt: true, ..self }
    }

    /// The library that a figure is given. The demo is for a first try, so it never fetches.
    pub(super) fn library_for_figure(&self) -> Library {
        if self.uses_phantom {
            self.library.with_fetching(Fetching::Never)
        } else {
            self.library.clone()
        }
    }

    pub(crate) fn uses_phantom(&self) -> bool {
        self.uses_phantom
    }

    /// What a source holds when a script gives it this path, which may be empty.
    pub(crate) fn data_at(&self, path: String) -> SourceSpec {
        if !path.is_empty() {
            SourceSpec::File(SourcePath::InScript(path))
        } else if self.uses_phantom {
            SourceSpec::PHANTOM
        } else {
            SourceSpec::Unset
        }
    }

    pub(super) fn without_printing(self) -> Self {
        Self { printer: None, ..self }
    }
}

/// Whether a value is one of the words that can stand in for a number.
pub(crate) fn is_keyword(value: &Value) -> bool {
    keyword(value).is_some_and(|word| ["auto", "none", "peak", "center"].contains(&&*word))
}

/// Reads text that a user typed as a value of the same type as an input's default, so that `001`
/// can stay `001`. An input that is named for a `frame` takes a frame's name too.
pub(crate) fn read_input(name: &str, text: &str, default: &Value) -> Result<Value> {
    let guess = Value::guess(text);
    match (default, &guess) {
        (Value::Text(_), _) if !is_keyword(default) => Ok(text.into()),
        (Value::Flag(_), _) => match text.trim().to_lowercase().as_str() {
            "true" | "yes" | "on" | "1" => Ok(true.into()),
            "false" | "no" | "off" | "0" => Ok(false.into()),
            _ => bail!("expected true or false, but found `{text}`"),
        },
        (Value::Number(_), Value::Number(_)) => Ok(guess),
        (Value::Number(_), _)
            if name.ends_with("frame")
                && text.contains(|c: char| c.is_alphabetic() || c == '*') =>
        {
            Ok(text.into())
        }
        (Value::Number(_), _) if is_keyword(&guess) || percent(&guess)?.is_some() => Ok(guess),
        (Value::Number(_), _) if significance(&guess)?.is_some() => Ok(guess),
        (Value::Number(_), _) => {
            let error = Error::new(format!("expected a number, but found `{text}`"));
            Err(if text.contains(',') {
                error.with_hint("decimals take a point, as in 3.1")
            } else {
                error
            })
        }
        (Value::List(_), Value::Number(_)) => Ok(Value::List(vec![guess])),
        _ => Ok(guess),
    }
}
