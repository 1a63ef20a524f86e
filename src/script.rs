//! Scripts: from Rhai text to a figure, and from a figure back to text. No other module uses `rhai`.
//!
//! A script is pure. It can read data through the loaders and import other scripts, and it cannot
//! write, spawn or connect. Its time and memory are capped, so a stranger's figure is safe to open.

mod block;
mod changes;
mod containers;
mod convert;
mod draft;
mod errors;
mod functions;
mod handles;
mod idle_settings;
mod presets;
mod queries;
mod sandbox;
mod session;
mod settings;
mod syntax_index;
pub(crate) mod templates;
mod underlay;
mod watchdog;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use convert::literal;
pub(crate) use draft::Draft;
pub(crate) use functions::FUNCTIONS;
pub use settings::Settings;
pub(crate) use settings::{is_keyword, read_input};
pub(crate) use underlay::ListedFile;
pub(crate) use writer::{near_path, path_text};

use crate::diagnostic::{Error, Remark, Result, SourceText};
use crate::document::Figure;
use crate::formats::{embedded_script, has_extension, read_text};
use crate::property::Value;
use crate::sources::SourceSpec;

/// The version of the script format that this release writes, and the newest that it reads.
const FORMAT_VERSION: i64 = 1;

/// The size of the stack that a script runs on. Rhai recurses on the machine's stack, so its limits
/// are safe only on one of known size.
pub(crate) const STACK_BYTES: usize = 256 << 20;

/// Whether a file's name says that it is a script.
pub(crate) fn is_script(path: &Path) -> bool {
    has_extension(path, &["rhai"])
}

/// Whether a file is a figure: a script, or a picture that carries one. An SVG or a PDF could be
/// nothing else, so it counts even if it turns out to carry no script.
pub(crate) fn is_figure(path: &Path) -> bool {
    has_extension(path, &["rhai", "svg", "pdf"])
        || matches!(embedded_script::read(path), Ok(Some(_)))
}

/// The text of a figure, and where it came from.
#[derive(Clone)]
pub struct Script {
    source: Arc<SourceText>,
    /// The folder that the script's paths are relative to.
    folder: PathBuf,
    /// The file that the text was read from, which may be a picture; `None` if there is none.
    path: Option<PathBuf>,
    /// A warning about the file's encoding, if that was in doubt.
    warning: Option<Remark>,
}

/// What running a script made.
#[derive(Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The figure that the script made.
    pub figure: Figure,
    /// Warnings about the script itself. Warnings about the data come when the figure is composed.
    pub remarks: Vec<Remark>,
    /// The value of the last statement, if the script [amended](Script::amend) a figure.
    pub last_value: Value,
    /// The inputs and sources whose values the script read for itself, rather than binding them.
    consulted: Vec<String>,
    trace: session::Trace,
}

impl Script {
    /// Reads a script file or the script that a picture carries, or else takes the built-in
    /// template of that name.
    pub fn open(figure: impl AsRef<Path>) -> Result<Self> {
        let path = figure.as_ref();
        let name = path.to_string_lossy();
        if !path.is_file() && !name.contains(['/', '\\', '.']) {
            let template = templates::named(&name)?;
            return Ok(Self::from_text(template.name, template.text));
        }
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        if !is_script(path)
            && let Some(text) = embedded_script::read(path)?
        {
            let script = Self::in_folder(&format!("the script in {name}"), &text, &folder);
            return Ok(Self { path: Some(path.to_owned()), ..script });
        }
        let (text, warning) = read_text(path)?;
        Ok(Self { folder, path: Some(path.to_owned()), warning, ..Self::from_text(&name, &text) })
    }

    /// A script that messages call `name`, whose paths are relative to the working directory.
    pub fn from_text(name: &str, text: &str) -> Self {
        let is_builtin = templates::TEMPLATES
            .iter()
            .any(|template| template.name == name && text.starts_with(template.text));
        let source =
            Arc::new(SourceText { name: name.to_owned(), text: text.to_owned(), is_builtin });
        Self { source, folder: PathBuf::new(), path: None, warning: None }
    }

    /// A script whose paths are relative to `folder`.
    pub(crate) fn in_folder(name: &str, text: &str, folder: &Path) -> Self {
        Self { folder: folder.to_owned(), ..Self::from_text(name, text) }
    }

    /// A script with this one's name, folder and file, and another text.
    pub(crate) fn with_text(&self, text: &str) -> Self {
        Self { path: self.path.clone(), ..Self::in_folder(self.name(), text, &self.folder) }
    }

    /// The name that messages call the script by.
    pub(crate) fn name(&self) -> &str {
        &self.source.name
    }

    /// The script's text, as it was read.
    pub fn text(&self) -> &str {
        &self.source.text
    }

    /// Runs the script, with its sources and inputs set from outside as `settings` say.
    pub fn run(&self, settings: &Settings) -> Result<Outcome> {
        let (outcome, fault) = self.attempt(settings);
        fault.map_or(Ok(outcome), Err)
    }

    /// Runs the script on a copy of a figure, whose objects it reaches with `find`. Its paths are
    /// relative to that figure's script.
    pub fn amend(&self, figure: &Figure, settings: &Settings) -> Result<Outcome> {
        let script = Self { folder: figure.folder.clone(), ..self.clone() };
        let (outcome, fault) = script.attempt_on(Some(figure), settings);
        fault.map_or(Ok(outcome), Err)
    }

    /// Runs the script, and returns what it made even if an error stopped it, along with that
    /// error.
    pub(crate) fn attempt(&self, settings: &Settings) -> (Outcome, Option<Error>) {
        self.attempt_on(None, settings)
    }

    /// Runs the script on a thread of its own, starting from `base` or else from an empty figure.
    fn attempt_on(&self, base: Option<&Figure>, settings: &Settings) -> (Outcome, Option<Error>) {
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
            match thread.spawn_scoped(scope, || session::run(self, settings, base)) {
                Ok(running) => {
                    running.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                }
                Err(error) => (
                    Outcome::default(),
                    Some(Error::new(format!("cannot start the script: {error}"))),
                ),
            }
        })
    }

    /// Warnings about what would no longer follow the data if `outcome`'s figure, which this script
    /// made with `settings`, were saved as plain statements.
    pub(crate) fn lost_by_flattening(&self, settings: &Settings, outcome: &Outcome) -> Vec<Remark> {
        let figure = &outcome.figure;
        // An input can take effect without being read, as when `row` arranges objects whose widths
        // are bound to it. So the script is run again with each input changed.
        let moves_something = |name: &String| {
            let other = match &figure.inputs.0[name].value {
                Value::Number(number) => (number * 1.25 + 0.125).to_string(),
                Value::Text(text) => format!("{text}_"),
                _ => return false,
            };
            let changed = self.run(&settings.clone().without_printing().set(name, other));
            changed.is_ok_and(|changed| !changed.figure.all_objects().eq(figure.all_objects()))
        };
        let mut remarks = Vec::new();
        for name in figure.inputs.0.keys() {
            if outcome.consulted.contains(name) || moves_something(name) {
                remarks.push(Remark::Warning(format!(
                    "the value of the input `{name}` is baked into the saved script, where \
                     setting it will not have its full effect"
                )));
            }
        }
        for name in figure.sources.keys().filter(|name| outcome.consulted.contains(name)) {
            remarks.push(Remark::Warning(format!(
                "what the script read of the source `{name}` is baked into the saved script, and \
                 will not follow other data"
            )));
        }
        if figure.sources.values().any(|source| source.spec == SourceSpec::PHANTOM) {
            let note =
                "the phantom is not saved: draw the saved script with --demo, or set its sources";
            remarks.push(Remark::Note(note.into()));
        }
        remarks
    }
}
