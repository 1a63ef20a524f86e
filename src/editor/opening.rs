//! Getting from names of files to a draft that is ready to draw. All of this may take long, so the
//! window does it on another thread.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::store::Folders;
use super::workbench::Workbench;
use super::workbench::insert::{DroppedData, Views, study};
use crate::diagnostic::{Error, Remark, Result};
use crate::document::Figure;
use crate::formats::{
    Library, ReadOptions, STANDARD_PREFIX, has_extension, installed_file, is_data_name,
    standard_name,
};
use crate::property::Value;
use crate::resolve::LoneFile;
use crate::script::{Draft, ListedFile, Script, Settings, near_path, read_input};
use crate::sources::{SourcePath, SourceSpec, is_standard_source};
use crate::standard::{self, MNI152};

/// The name of a figure that has no file.
pub(super) const UNTITLED: &str = "untitled";

/// What to open. With no figure, the data is shown in a new one.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Opening {
    /// The path of a script, or the name of a built-in template.
    pub figure: Option<PathBuf>,
    /// Files for the figure's sources in their order, or for a new figure to show.
    pub data: Vec<PathBuf>,
    /// The names and values from `--set`, as they were typed.
    pub settings: Vec<(String, String)>,
    /// Whether sources that have no file show the demo data.
    pub is_demo: bool,
}

/// A figure that has been read, and perhaps still lacks files.
#[derive(Clone)]
pub(super) struct Opened {
    pub draft: Draft,
    /// The file that saving writes to. It is `None` for a new figure, a template, or a script that
    /// came out of a picture.
    pub path: Option<PathBuf>,
    /// The text of the file at `path`. The draft's text differs from it once sources have been set.
    pub text_on_disk: Option<String>,
}

/// Whether a file's name says that it is a PNG, a JPEG, an SVG or a PDF.
pub(super) fn is_picture(path: &Path) -> bool {
    has_extension(path, &["png", "jpg", "jpeg", "svg", "svgz", "pdf"])
}

/// Makes a path absolute, or leaves it as it is if that cannot be done or it is a name such as
/// `standard:aseg`.
pub(super) fn absolute(path: &Path) -> PathBuf {
    if is_data_name(path) {
        return path.to_owned();
    }
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}

/// Whether a file does not exist. Standard data is never missing in this sense, since it is fetched.
pub(super) fn is_missing(path: &Path) -> bool {
    standard_name(path).is_none() && !installed_file(path).is_ok_and(|path| path.exists())
}

/// Reads a file into the library, so that putting it on the page need not wait.
pub(super) fn load(library: &Library, path: &Path) -> Result<()> {
    if is_picture(path) {
        return library.picture(path, 1).map(drop);
    }
    study(&standard::open(library, path, &ReadOptions::default())?)
}

/// The names of the sources that must be given a file: required ones that are unset, and any whose
/// file is gone.
pub(super) fn lacking(figure: &Figure) -> Vec<String> {
    let lacks_file = |name: &&String| {
        let source = &figure.sources[*name];
        match figure.source_path(source) {
            Some(path) => is_missing(&path),
            None => source.spec == SourceSpec::Unset && !source.is_optional(&figure.inputs),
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

/// Makes a new, unsaved figure. It is a copy of the start-up script's figure if there is such a
/// script, and otherwise empty.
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
    /// An opening of a script or a template, with no data and no settings.
    pub(super) fn of(figure: impl Into<PathBuf>) -> Self {
        Self { figure: Some(figure.into()), ..Self::default() }
    }

    /// Reads the figure and gives it its data. With no `folders`, no start-up script is used.
    pub(super) fn open(&self, library: &Library, folders: Option<&Folders>) -> Result<Opened> {
        let settings = Settings::default().library(library);
        let settings = if self.is_demo { settings.demo() } else { settings };
        let Some(figure) = &self.figure else {
            let mut bench = Workbench::new(blank(&settings, folders)?, None);
            if !self.data.is_empty() {
                let loaded: Vec<Result<()>> =
                    self.data.par_iter().with_max_len(1).map(|path| load(library, path)).collect();
                loaded.into_iter().collect::<Result<()>>()?;
                let (underlay, remark) = self.underlay(library)?;
                let inputs: Vec<DroppedData> =
                    underlay.into_iter().chain(self.data.clone()).map(DroppedData::File).collect();
                bench.add_views(&inputs, Views::Three);
                if let Some(error) = bench.take_failure() {
                    return Err(error);
                }
                let mut opened = bench.as_opened();
                opened.draft.remarks.extend(remark);
                return Ok(opened);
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

    /// The standard brain, if the only data is a map that belongs on it, and what is to be said of that.
    fn underlay(&self, library: &Library) -> Result<(Option<PathBuf>, Option<Remark>)> {
        let [path] = &self.data[..] else { return Ok((None, None)) };
        if is_picture(path) {
            return Ok((None, None));
        }
        let dataset = standard::open(library, path, &ReadOptions::default())?;
        let verdict = LoneFile::of(&dataset, false)?;
        if !matches!(verdict, LoneFile::MapInMni) {
            return Ok((None, verdict.remark(dataset.name())));
        }
        let brain = PathBuf::from(format!("{STANDARD_PREFIX}{MNI152}"));
        Ok(match load(library, &brain) {
            Ok(()) => (Some(brain), verdict.remark(dataset.name())),
            Err(error) => (None, Some(LoneFile::warning_of_missing_brain(dataset.name(), &error))),
        })
    }

    /// The source that the only data file belongs in, if that is not `first`, which would take it,
    /// but the map that is drawn over `first`. Also what is to be said of a map that stays there.
    fn source_for_lone_file(
        &self,
        figure: &Figure,
        first: &str,
    ) -> (Option<String>, Option<Remark>) {
        let is_free = |name: &&String| self.settings.iter().all(|(set, _)| set != *name);
        let ([path], Some(map)) = (&self.data[..], figure.map_over(first).filter(is_free)) else {
            return (None, None);
        };
        let mut trial = figure.clone();
        let file = SourceSpec::File(SourcePath::Outside(path.clone()));
        let displaced = std::mem::replace(&mut trial.sources[first].spec, file.clone());
        let listed = ListedFile { source: first.to_owned(), displaced };
        let remark = trial.put_on_standard_brain(map, Some(&listed)).unwrap_or_default();
        if trial.sources[map].spec == file { (Some(map.clone()), None) } else { (None, remark) }
    }

    /// Sets the sources and inputs that the command line names, and then gives the data files to
    /// the remaining sources in order.
    fn apply_arguments(&self, opened: Opened) -> Result<Opened> {
        let figure = &opened.draft.figure;
        let mut values = Vec::new();
        for (name, text) in &self.settings {
            let value = match figure.inputs.0.get(name) {
                Some(input) => read_input(name, text, &input.value)?,
                None if figure.sources.contains_key(name) => opened.written(Path::new(text))?,
                None => {
                    return Err(figure.unknown_name(name));
                }
            };
            values.push((name.clone(), value));
        }
        let mut free_sources = figure.sources.keys().filter(|name| {
            !is_standard_source(name) && self.settings.iter().all(|(set, _)| set != *name)
        });
        let mut remarks = Vec::new();
        for path in &self.data {
            let none_left =
                || Error::new(format!("the figure has no source left for {}", path.display()));
            let next = free_sources.next().ok_or_else(none_left)?;
            let (map, remark) = self.source_for_lone_file(figure, next);
            values.push((map.unwrap_or_else(|| next.clone()), opened.written(path)?));
            remarks.extend(remark);
        }
        let mut opened = opened.with_presets(&values)?;
        opened.draft.remarks.extend(remarks);
        Ok(opened)
    }
}

/// Spells a file's path for a script: relative to `folder` if it is near, or else absolute.
pub(super) fn written_path(path: &Path, folder: Option<&Path>) -> Result<String> {
    let folder = folder.filter(|_| !is_data_name(path));
    let path = folder.map_or_else(|| absolute(path), |folder| near_path(&absolute(path), folder));
    crate::script::path_text(&path)
}

impl Opened {
    /// The value that sets a source of this figure to a file. An empty path leaves the source
    /// unset.
    pub fn written(&self, path: &Path) -> Result<Value> {
        if path.as_os_str().is_empty() {
            return Ok("".into());
        }
        // A figure that has no file yet has no folder for a path to be relative to.
        let folder = if self.path.is_some() { Some(&*self.draft.figure.folder) } else { None };
        written_path(path, folder).map(Value::Text)
    }

    /// Turns names of sources, each with a file, into values for [`Self::with_presets`].
    pub fn values_for(&self, files: &[(String, PathBuf)]) -> Result<Vec<(String, Value)>> {
        files.iter().map(|(name, path)| Ok((name.clone(), self.written(path)?))).collect()
    }

    /// A copy of the figure with some of its sources and inputs set, by name.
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
    /// The figure as it stands, for trying other files on it away from the window's thread.
    pub(super) fn as_opened(&self) -> Opened {
        Opened {
            draft: Draft::clone(self.draft()),
            path: self.path().map(Path::to_owned),
            text_on_disk: None,
        }
    }
}

/// Reads a path as a shell or a file manager may have spelt it: in quotes, as a `file://` URL, or
/// starting with `~`. A relative path starts from `folder`.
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
        None if is_data_name(&text) => text.into(),
        None => folder.join(text),
    }
}
