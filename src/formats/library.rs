//! The cache that lets a file be loaded once, however many objects or figures show it.

use std::any::{Any, TypeId};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::activity::{
    DataLoad, file_being_loaded, files_opened_by, note_loaded, note_opened, retain_opened,
};
use super::input_files::FileStamp;
use super::{
    InputFiles, PictureContent, ReadOptions, has_extension, installed_file, labels, picture,
    registry,
};
use crate::data::phantom::{Contrast, Phantom};
use crate::data::{Dataset, Memo};
use crate::diagnostic::{Error, Result};

/// The files that have been read. Clones share one cache; a file that changes is read again.
#[derive(Clone, Default)]
pub struct Library {
    caches: Arc<Caches>,
    /// The inputs of the export that this clone serves, to which each file that is asked for is added.
    inputs: Option<InputFiles>,
    /// The catalogue and the cache of standard data, which a later module defines; `None` for the
    /// user's own.
    standard_store: Option<Arc<dyn Any + Send + Sync>>,
    pub(crate) fetching: Fetching,
}

/// What is done about standard data that is not in its cache.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Fetching {
    #[default]
    Never,
    /// It is noted as wanted, so that the user can be asked.
    OnRequest,
    Automatic,
}

#[derive(Default)]
struct Caches {
    datasets: FileCache<ReadOptions, Dataset>,
    /// Pictures, by the number of their page.
    pictures: FileCache<usize, PictureContent>,
    /// Tables and transforms, by the type that they are read as.
    parsed: FileCache<TypeId, Arc<dyn Any + Send + Sync>>,
    phantom: OnceLock<Phantom>,
    derived: Memo<64>,
    shared: Option<SharedFiles>,
}

/// Files that are cached in another library, so that several libraries load them only once.
struct SharedFiles {
    library: Library,
    paths: Vec<PathBuf>,
}

impl Library {
    /// This library, allowed to have pip fetch the standard data that its figures need. Otherwise
    /// only what is in the cache can be used.
    #[must_use]
    pub fn fetching(&self) -> Self {
        self.with_fetching(Fetching::Automatic)
    }

    pub(crate) fn with_fetching(&self, fetching: Fetching) -> Self {
        Self { fetching, ..self.clone() }
    }

    pub(crate) fn with_standard_store(&self, store: Arc<dyn Any + Send + Sync>) -> Self {
        Self { standard_store: Some(store), ..self.clone() }
    }

    pub(crate) fn standard_store(&self) -> Option<&(dyn Any + Send + Sync)> {
        self.standard_store.as_deref()
    }

    /// A new library that shares the files at `paths` with this one, and caches all others itself.
    pub(crate) fn with_shared(&self, paths: &[PathBuf]) -> Self {
        let shared = Some(SharedFiles { library: self.clone(), paths: paths.to_vec() });
        Self {
            caches: Arc::new(Caches { shared, ..Caches::default() }),
            inputs: None,
            ..self.clone()
        }
    }

    /// A clone for one export. It adds each file that it is asked for to `inputs`, and refuses one
    /// that has changed since it was first asked for.
    pub(crate) fn tracking(&self, inputs: &InputFiles) -> Self {
        Self { inputs: Some(inputs.clone()), ..self.clone() }
    }

    /// The inputs that this clone is [tracking](Self::tracking), if any.
    pub(crate) fn tracked_inputs(&self) -> Option<&InputFiles> {
        self.inputs.as_ref()
    }

    /// Drops all cached datasets but those at `paths` and those still being loaded.
    pub(crate) fn keep_only(&self, paths: &[PathBuf]) {
        let kept: Vec<PathBuf> = paths.iter().filter_map(|path| real_path(path).ok()).collect();
        let mut entries = self.caches.datasets.0.lock();
        entries.retain(|entry| kept.contains(&entry.path) || entry.content.get().is_none());
    }

    /// The caches that hold `path`: another library's if the file is shared, or else this one's.
    fn caches_for(&self, path: &Path) -> &Caches {
        match &self.caches.shared {
            Some(shared) if shared.paths.iter().any(|other| other == path) => {
                &shared.library.caches
            }
            _ => &self.caches,
        }
    }

    /// The volume, mesh or tractogram at `path`, which is opened once for each set of options.
    pub(crate) fn dataset(&self, path: &Path, options: &ReadOptions) -> Result<Dataset> {
        let path = &installed_file(path)?;
        let load = || registry::open(path, options).inspect(forget_unused_tables);
        let datasets = &self.caches_for(path).datasets;
        let cached = datasets.get(path, options.clone(), self.tracked_inputs(), load)?;
        Ok(Dataset::clone(&cached))
    }

    /// A page of the picture at `path`, counted from 1.
    pub(crate) fn picture(&self, path: &Path, page: usize) -> Result<Arc<PictureContent>> {
        let load = || picture::read(path, page);
        self.caches_for(path).pictures.get(path, page, self.tracked_inputs(), load)
    }

    /// The result of `read` for a small file, cached by the type that it returns.
    pub(crate) fn parsed<T: Any + Send + Sync>(
        &self,
        path: &Path,
        read: fn(&Path) -> Result<T>,
    ) -> Result<Arc<T>> {
        let path = &installed_file(path)?;
        let cached = self.caches_for(path).parsed.get(
            path,
            TypeId::of::<T>(),
            self.tracked_inputs(),
            || Ok(Arc::new(read(path)?)),
        )?;
        Ok(Arc::clone(&*cached).downcast().expect("it is kept under its own type"))
    }

    /// Small results that one drawing of a figure leaves for the next.
    pub(crate) fn derived(&self) -> &Memo<64> {
        &self.caches.derived
    }

    pub(crate) fn phantom(&self, contrast: Contrast) -> Dataset {
        self.caches.phantom.get_or_init(Phantom::default).dataset(contrast)
    }
}

/// Forgets that a `.csv` beside some data was opened, unless it names the data's regions. It may be
/// an earlier output, such as the table of a map's peaks, which is no input.
fn forget_unused_tables(dataset: &Dataset) {
    let has_regions = dataset.regions().is_some_and(|regions| !regions.names.is_empty());
    retain_opened(|path| {
        !has_extension(path, &["csv"]) || has_regions && labels::read(path).is_ok()
    });
}

/// The content `T` of files, keyed by their paths and the options `O` that they were read with.
struct FileCache<O, T>(Mutex<Vec<FileCacheEntry<O, T>>>);

struct FileCacheEntry<O, T> {
    /// The file's [`real_path`].
    path: PathBuf,
    /// The path by which the file was first asked for.
    given_path: PathBuf,
    options: O,
    /// The file's stamp when it was read.
    stamp: FileStamp,
    content: Arc<OnceLock<LoadedFile<T>>>,
}

struct LoadedFile<T> {
    outcome: Result<Arc<T>>,
    /// All the files that it was read from, such as both halves of a pair.
    parts: Vec<PathBuf>,
}

impl<T> LoadedFile<T> {
    fn new(path: &Path, load: impl FnOnce() -> Result<T>) -> Self {
        let (outcome, parts) = files_opened_by(|| {
            note_opened(path);
            note_loaded(DataLoad { file: file_being_loaded(), frame: None });
            load().map(Arc::new)
        });
        // A script that is running counts them among the files that it has read.
        parts.iter().for_each(|part| note_opened(part));
        Self { outcome, parts: parts.into_iter().collect() }
    }
}

impl<O, T> Default for FileCache<O, T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<O: PartialEq, T> FileCache<O, T> {
    /// Returns a file's cached content, or calls `load` if it is new, has changed or failed before.
    /// Different files load at the same time; a second thread that wants the same file waits.
    fn get(
        &self,
        path: &Path,
        options: O,
        inputs: Option<&InputFiles>,
        load: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let failed = |error| Error::io("read", path, &error);
        let stamp = FileStamp::new(path, &path.metadata().map_err(failed)?);
        let is_new_input = inputs.map_or(Ok(false), |inputs| inputs.note_read(path, &stamp))?;
        note_opened(path);
        // Resolving links takes a system call for each folder, and a movie asks again for every frame.
        let given_path = path;
        let is_same =
            |entry: &&FileCacheEntry<O, T>| entry.stamp == stamp && entry.given_path == given_path;
        let known = self.0.lock().iter().find(is_same).map(|entry| entry.path.clone());
        let path = known.map_or_else(|| real_path(given_path), Ok).map_err(failed)?;

        let mut entries = self.0.lock();
        let has_failed = |entry: &FileCacheEntry<O, T>| {
            entry.content.get().is_some_and(|loaded| loaded.outcome.is_err())
        };
        entries.retain(|entry| entry.path != path || (entry.stamp == stamp && !has_failed(entry)));
        let cached = entries.iter().find(|entry| entry.path == path && entry.options == options);
        let content = cached.map(|entry| entry.content.clone()).unwrap_or_else(|| {
            let content = Arc::default();
            let (path, given_path) = (path.clone(), given_path.to_owned());
            entries.push(FileCacheEntry {
                path,
                given_path,
                options,
                stamp,
                content: Arc::clone(&content),
            });
            content
        });
        drop(entries);
        let loaded = content.get_or_init(|| LoadedFile::new(&path, load));
        if is_new_input && let Some(inputs) = inputs {
            inputs.note_partners(&loaded.parts);
        }
        loaded.outcome.clone()
    }
}

/// The absolute path with its folder's links resolved. The file's name stays, since readouts show
/// it and a pair's other half is found by it, while a DataLad file is a link to a name that means
/// nothing.
pub(crate) fn real_path(path: &Path) -> std::io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => Ok(folder.canonicalize()?.join(name)),
        _ => Ok(path),
    }
}
