//! Getting from names of files to a draft that is ready to draw. All of this may take long, so the
//! window does it on another thread.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::store::Folders;
use super::workbench::Workbench;
use super::workbench::insert::{DroppedData, Views, study};
use crate::diagnostic::{Error, Result};
use crate::document::Figure;
use crate::document::source::SourceSpec;
use crate::formats::{Library, ReadOptions, has_extension};
use crate::property::Value;
use crate::script::{Draft, Script, Settings, near_path, read_input};

pub(super) const UNTITLED: &str = "untitled";

/// What to open. With no figure, the data is shown in a new one.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Opening {
    /// A script, or a template's name.
    pub figure: Option<PathBuf>,
    pub data: Vec<PathBuf>,
    pub settings: Vec<(String, String)>,
    pub is_demo: bool,
}

/// A figure that has been read, and perhaps still lacks files.
#[derive(Clone)]
pub(super) struct Opened {
    pub draft: Draft,
    pub path: Option<PathBuf>,
    /// What the file holds, which the draft no longer says once its sources are set.
    pub text_on_disk: Option<String>,
}

pub(super) fn is_picture(path: &Path) -> bool {
    has_extension(path, &["png", "jpg", "jpeg"])
}

pub(super) fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}

/// Reads a file into the library, so that putting it on the page need not wait.
pub(super) fn load(library: &Library, path: &Path) -> Result<()> {
    if is_picture(path) {
        return library.picture(path).map(drop);
    }
    study(&*library.volume(path, &ReadOptions::default())?)
}

/// The sources that must be given a file: those that are unset, or whose file is gone.
pub(super) fn lacking(figure: &Figure) -> Vec<String> {
    let lacks_file = |name: &&String| {
        let source = &figure.sources[*name];
        match figure.source_path(source) {
            Some(path) => !path.exists(),
            None => source.data == SourceSpec::Unset && !source.is_optional(&figure.inputs),
        }
    };
    figure.sources.keys().filter(lacks_file).cloned().collect()
}

/// Checks that a draft can be drawn, which reads its data.
pub(super) fn check_drawable(draft: &Draft) -> Result<()> {
    match &draft.fault {
        Some(fault) => Err(fault.clone()),
        None => draft.figure.layout().map(drop),
    }
}

/// An unsaved figure that starts as the start-up script's, if there is one.
pub(super) fn blank(settings: &Settings, folders: Option<&Folders>) -> Result<Draft> {
    let folder = absolute(Path::new("."));
    let startup = folders.map(Folders::startup_script).filter(|path| path.exists());
    let figure = match startup {
        Some(path) => Script::open(path)?.run(settings)?.figure,
        None => Figure::default(),
    };
    let text = figure.to_script(&folder)?;
    Ok(Draft::run(Script::in_folder(UNTITLED, &text, &folder), settings.clone()))
}

impl Opening {
    pub(super) fn of(figure: impl Into<PathBuf>) -> Self {
        Self { figure: Some(figure.into()), ..Self::default() }
    }

    pub(super) fn open(&self, library: &Library, folders: Option<&Folders>) -> Result<Opened> {
        let settings = Settings::default().library(library);
        let settings = if self.is_demo { settings.demo() } else { settings };
        let Some(figure) = &self.figure else {
            let mut bench = Workbench::new(blank(&settings, folders)?, None);
            if !self.data.is_empty() {
                let loaded: Vec<Result<()>> =
                    self.data.par_iter().with_max_len(1).map(|path| load(library, path)).collect();
                loaded.into_iter().collect::<Result<()>>()?;
                let inputs: Vec<DroppedData> =
                    self.data.iter().cloned().map(DroppedData::File).collect();
                bench.add_views(&inputs, Views::Three);
                if let Some(error) = bench.take_failure() {
                    return Err(error);
                }
            }
            return Ok(bench.as_opened());
        };
        let path = Some(absolute(figure)).filter(|path| path.is_file());
        let mut script = Script::open(path.as_ref().unwrap_or(figure))?;
        if path.is_none() {
            // A template has no folder, so its paths are taken from the working directory.
            script = Script::in_folder(script.name(), script.text(), &absolute(Path::new(".")));
        }
        // A script that came out of a picture is never saved over it.
        let path = path.filter(|path| *script.name() == *path.to_string_lossy());
        let text_on_disk = path.as_ref().map(|_| script.text().to_owned());
        self.apply_arguments(Opened { draft: Draft::run(script, settings), path, text_on_disk })
    }

    /// Sets the sources and inputs that the command line names.
    fn apply_arguments(&self, opened: Opened) -> Result<Opened> {
        let figure = &opened.draft.figure;
        let mut values = Vec::new();
        for (name, text) in &self.settings {
            let value = match figure.inputs.0.get(name) {
                Some(input) => read_input(text, &input.value)?,
                None if figure.sources.contains_key(name) => opened.written(Path::new(text))?,
                None => {
                    return Err(figure.unknown_name(name));
                }
            };
            values.push((name.clone(), value));
        }
        let mut free_sources =
            figure.sources.keys().filter(|name| self.settings.iter().all(|(set, _)| set != *name));
        for path in &self.data {
            let none_left =
                || Error::new(format!("the figure has no source left for {}", path.display()));
            values
                .push((free_sources.next().ok_or_else(none_left)?.clone(), opened.written(path)?));
        }
        opened.with_presets(&values)
    }
}

/// A file's path as a script should have it: relative to `folder` if it is near, or else absolute.
pub(super) fn written_path(path: &Path, folder: Option<&Path>) -> Result<String> {
    let path = folder.map_or_else(|| absolute(path), |folder| near_path(&absolute(path), folder));
    crate::script::path_text(&path)
}

impl Opened {
    /// An empty path leaves a source unset.
    pub fn written(&self, path: &Path) -> Result<Value> {
        if path.as_os_str().is_empty() {
            return Ok("".into());
        }
        // A figure that has no file yet has no folder for a path to be relative to.
        let folder = if self.path.is_some() { Some(&*self.draft.figure.folder) } else { None };
        written_path(path, folder).map(Value::Text)
    }

    pub fn values_for(&self, files: &[(String, PathBuf)]) -> Result<Vec<(String, Value)>> {
        files.iter().map(|(name, path)| Ok((name.clone(), self.written(path)?))).collect()
    }

    pub fn with_presets(&self, values: &[(String, Value)]) -> Result<Self> {
        let draft =
            if values.is_empty() { self.draft.clone() } else { self.draft.with_presets(values)? };
        Ok(Self { draft, ..self.clone() })
    }

    pub fn into_workbench(self) -> Workbench {
        let mut bench = Workbench::new(self.draft, self.path);
        if let Some(text) = &self.text_on_disk {
            bench.set_saved_text(text);
        }
        bench
    }
}

impl Workbench {
    pub(super) fn as_opened(&self) -> Opened {
        Opened {
            draft: Draft::clone(self.draft()),
            path: self.path().map(Path::to_owned),
            text_on_disk: None,
        }
    }
}

/// A typed path, as a shell or a file manager may have spelt it.
pub(super) fn typed_path(text: &str, folder: &Path) -> PathBuf {
    let text = text.trim();
    let unquoted =
        ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
    let text = unquoted.unwrap_or(text);
    let text = text.strip_prefix("file://").map_or(text.to_owned(), |url| url.replace("%20", " "));
    let in_home =
        text.strip_prefix('~').filter(|rest| rest.is_empty() || rest.starts_with(['/', '\\']));
    match in_home.zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest.trim_start_matches(['/', '\\'])),
        None => folder.join(text),
    }
}
