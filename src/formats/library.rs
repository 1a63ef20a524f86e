//! The cache that lets a file be loaded once, however many objects or figures show it.

use std::any::{Any, TypeId};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use parking_lot::Mutex;

use super::{Bitmap, ReadOptions, picture, registry};
use crate::data::phantom::{Contrast, Phantom};
use crate::data::{Dataset, Memo};
use crate::diagnostic::{Error, Result};

/// The files that have been read. Clones share one cache; a file that changes is read again.
#[derive(Clone, Default)]
pub struct Library(Arc<Caches>);

#[derive(Default)]
struct Caches {
    datasets: FileCache<ReadOptions, Dataset>,
    pictures: FileCache<(), Bitmap>,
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
    /// A new library that shares the files at `paths` with this one, and caches all others itself.
    pub(crate) fn with_shared(&self, paths: &[PathBuf]) -> Self {
        let shared = Some(SharedFiles { library: self.clone(), paths: paths.to_vec() });
        Self(Arc::new(Caches { shared, ..Caches::default() }))
    }

    /// Drops all cached datasets but those at `paths` and those still being loaded.
    pub(crate) fn keep_only(&self, paths: &[PathBuf]) {
        let kept: Vec<PathBuf> = paths.iter().filter_map(|path| real_path(path).ok()).collect();
        let mut entries = self.0.datasets.0.lock();
        entries.retain(|entry| kept.contains(&entry.path) || entry.content.get().is_none());
    }

    /// The caches that hold `path`: another library's if the file is shared, or else this one's.
    fn caches_for(&self, path: &Path) -> &Caches {
        match &self.0.shared {
            Some(shared) if shared.paths.iter().any(|other| other == path) => &shared.library.0,
            _ => &self.0,
        }
    }

    /// The volume, mesh or tractogram at `path`, which is opened once for each set of options.
    pub(crate) fn dataset(&self, path: &Path, options: &ReadOptions) -> Result<Dataset> {
        let cached = self
            .caches_for(path)
            .datasets
            .get(path, options.clone(), || registry::open(path, options))?;
        Ok(Dataset::clone(&cached))
    }

    pub(crate) fn picture(&self, path: &Path) -> Result<Arc<Bitmap>> {
        self.caches_for(path).pictures.get(path, (), || picture::read(path))
    }

    /// The result of `read` for a small file, cached by the type that it returns.
    pub(crate) fn parsed<T: Any + Send + Sync>(
        &self,
        path: &Path,
        read: fn(&Path) -> Result<T>,
    ) -> Result<Arc<T>> {
        let cached = self
            .caches_for(path)
            .parsed
            .get(path, TypeId::of::<T>(), || Ok(Arc::new(read(path)?)))?;
        Ok(Arc::clone(&*cached).downcast().expect("it is kept under its own type"))
    }

    /// Small results that one drawing of a figure leaves for the next.
    pub(crate) fn derived(&self) -> &Memo<64> {
        &self.0.derived
    }

    pub(crate) fn phantom(&self, contrast: Contrast) -> Dataset {
        self.0.phantom.get_or_init(Phantom::default).dataset(contrast)
    }
}

/// The content `T` of files, keyed by their paths and the options `O` that they were read with.
struct FileCache<O, T>(Mutex<Vec<FileCacheEntry<O, T>>>);

struct FileCacheEntry<O, T> {
    path: PathBuf,
    options: O,
    /// The file's length and time of change when it was read.
    stamp: (u64, Option<SystemTime>),
    content: Arc<OnceLock<Result<Arc<T>>>>,
}

impl<O, T> Default for FileCache<O, T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<O: PartialEq, T> FileCache<O, T> {
    /// Returns a file's cached content, or calls `load` if it is new, has changed or failed before.
    /// Different files load at the same time; a second thread that wants the same file waits.
    fn get(&self, path: &Path, options: O, load: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let failed = |error| Error::io("read", path, &error);
        let metadata = path.metadata().map_err(failed)?;
        let stamp = (metadata.len(), metadata.modified().ok());
        let path = real_path(path).map_err(failed)?;

        let mut entries = self.0.lock();
        let has_failed =
            |entry: &FileCacheEntry<O, T>| entry.content.get().is_some_and(Result::is_err);
        entries.retain(|entry| entry.path != path || (entry.stamp == stamp && !has_failed(entry)));
        let cached = entries.iter().find(|entry| entry.path == path && entry.options == options);
        let content = cached.map(|entry| entry.content.clone()).unwrap_or_else(|| {
            let content = Arc::default();
            entries.push(FileCacheEntry { path, options, stamp, content: Arc::clone(&content) });
            content
        });
        drop(entries);
        content.get_or_init(|| load().map(Arc::new)).clone()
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
