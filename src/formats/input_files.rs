//! The files that a run reads, which none of its outputs may replace and which must not change
//! while it lasts.

use std::collections::HashMap;
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use indexmap::{IndexMap, IndexSet};
use parking_lot::Mutex;

use super::paths::{FileId, is_same_file};
use crate::diagnostic::{Error, Result};

/// What tells one state of a file from another, or from another file that has taken its name.
#[derive(Clone, PartialEq)]
pub(super) struct FileStamp {
    id: Option<FileId>,
    length: u64,
    modified: Option<SystemTime>,
    is_folder: bool,
}

impl FileStamp {
    pub fn new(path: &Path, metadata: &Metadata) -> Self {
        Self {
            id: FileId::with_metadata(path, metadata),
            length: metadata.len(),
            modified: metadata.modified().ok(),
            is_folder: metadata.is_dir(),
        }
    }

    fn of(path: &Path) -> Option<Self> {
        Some(Self::new(path, &path.metadata().ok()?))
    }

    /// Whether a later stamp is of the same data. A folder may gain files, such as the outputs.
    fn holds_for(&self, later: &Self) -> bool {
        if self.is_folder { self.id == later.id } else { self == later }
    }
}

/// The files that went into making a figure.
#[derive(Clone, Default)]
pub(crate) struct ScriptFiles {
    /// The script, or the picture that carries it; `None` for a template or for plain text.
    pub script: Option<PathBuf>,
    /// The files that the script imported or read while it ran.
    pub read: IndexSet<PathBuf>,
}

/// The inputs of one export, which grow as it reads more. Clones share one list.
#[derive(Clone, Default)]
pub(crate) struct InputFiles(Arc<Mutex<InputList>>);

#[derive(Default)]
struct InputList {
    script: Option<PathBuf>,
    /// Each input but the script, with its stamp if the export has read it.
    data: IndexMap<PathBuf, Option<FileStamp>>,
}

impl InputFiles {
    pub fn of_script(files: &ScriptFiles) -> Self {
        let inputs = Self::default();
        inputs.0.lock().script.clone_from(&files.script);
        inputs.add(files.read.iter().cloned());
        inputs
    }

    /// Adds files that are inputs, whether or not they come to be read.
    pub fn add(&self, paths: impl IntoIterator<Item = PathBuf>) {
        let mut list = self.0.lock();
        for path in paths {
            list.data.entry(path).or_default();
        }
    }

    /// Adds a file that is about to be read, and tells whether that is for the first time. It is an
    /// error if the file has changed since the first time.
    pub(super) fn note_read(&self, path: &Path, stamp: &FileStamp) -> Result<bool> {
        let mut list = self.0.lock();
        match list.data.get(path) {
            Some(Some(first)) if first.holds_for(stamp) => Ok(false),
            Some(Some(_)) => Err(changed(path)),
            _ => {
                list.data.insert(path.to_owned(), Some(stamp.clone()));
                Ok(true)
            }
        }
    }

    /// Adds the files that were read along with another, such as the other half of a pair.
    pub(super) fn note_partners(&self, paths: &[PathBuf]) {
        let mut list = self.0.lock();
        for path in paths {
            let stamp = list.data.entry(path.clone()).or_default();
            if stamp.is_none() {
                *stamp = FileStamp::of(path);
            }
        }
    }

    /// Checks that every file that has been read is still as it was then.
    pub fn check_unchanged(&self) -> Result<()> {
        for (path, first) in &self.0.lock().data {
            if let Some(first) = first
                && FileStamp::of(path).is_some_and(|now| !first.holds_for(&now))
            {
                return Err(changed(path));
            }
        }
        Ok(())
    }

    /// Whether a path leads to the script, or to the picture that carries it.
    pub fn is_script(&self, path: &Path) -> bool {
        self.0.lock().script.as_ref().is_some_and(|script| is_same_file(script, path))
    }

    /// Checks that writing a file would replace no input.
    pub fn check_output(&self, output: &Path) -> Result<()> {
        self.check_outputs(&ExistingOutputs::among([output]))
    }

    /// Checks that none of some outputs is an input.
    pub fn check_outputs(&self, outputs: &ExistingOutputs) -> Result<()> {
        self.check_data_is_spared(outputs)?;
        let list = self.0.lock();
        match list.script.as_deref().and_then(|script| outputs.same_as(script)) {
            Some(output) => {
                Err(Error::new(format!("saving over {} would lose its script", output.display()))
                    .with_hint("give the output another name"))
            }
            None => Ok(()),
        }
    }

    /// Checks that none of some outputs is an input other than the script.
    pub fn check_data_is_spared(&self, outputs: &ExistingOutputs) -> Result<()> {
        let Some((input, output)) = self.data_among(outputs).into_iter().next() else {
            return Ok(());
        };
        let cause = if input == output {
            "it is one of the inputs".to_owned()
        } else {
            format!("it is the same file as the input {}", input.display())
        };
        Err(Error::new(format!("cannot write {}: {cause}", output.display()))
            .with_hint("give the output another name"))
    }

    /// Each input but the script that is one of some outputs, with that output.
    pub fn data_among<'a>(&self, outputs: &'a ExistingOutputs) -> Vec<(PathBuf, &'a Path)> {
        let list = self.0.lock();
        let with_output =
            |input: &PathBuf| outputs.same_as(input).map(|path| (input.clone(), path));
        list.data.keys().filter_map(with_output).collect()
    }
}

fn changed(path: &Path) -> Error {
    Error::new(format!("{} was changed or replaced while it was being read", path.display()))
        .with_hint("try again when nothing is writing it")
}

/// The files that a run is to write over.
pub(crate) struct ExistingOutputs(HashMap<FileId, PathBuf>);

impl ExistingOutputs {
    /// Those of some outputs that exist already.
    pub fn among(outputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let mut existing = HashMap::new();
        for output in outputs {
            let output = output.as_ref();
            existing.extend(FileId::of(output).map(|id| (id, output.to_owned())));
        }
        Self(existing)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The output that is the same file as `input`, if there is one.
    fn same_as(&self, input: &Path) -> Option<&Path> {
        if self.is_empty() {
            return None;
        }
        self.0.get(&FileId::of(input)?).map(PathBuf::as_path)
    }
}
