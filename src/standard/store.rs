//! The standard data that a process can reach: its catalogue, its cache, and what has been loaded.
//!
//! An item is put together in a temporary folder and renamed into the cache once it is whole, so a
//! failure leaves the cache as it was, and readers need no lock.

use std::any::Any;
use std::collections::HashMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, OnceLock};

use indexmap::IndexSet;
use parking_lot::Mutex;

use super::cache::ItemFolder;
use super::catalogue::{BUILT_IN, Catalogue, StandardItem};
use super::convert::convert;
use super::packages::PackageSupply;
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::formats::{Fetching, Library, file_name, read_text};

/// The start of the names of temporary folders in the cache.
const PARTIAL: &str = ".partial-";

/// What `voxfig standard get` may do that drawing a figure may not.
#[derive(Clone, Copy, Default)]
pub(crate) struct FetchOptions<'a> {
    pub accepts_terms: bool,
    /// A folder of wheels to use, in which case none is downloaded.
    pub wheels: Option<&'a Path>,
}

/// A catalogue with its cache.
#[derive(Default)]
pub(crate) struct StandardStore {
    /// The file of the catalogue; `None` for the built-in one.
    catalogue_path: Option<PathBuf>,
    catalogue: OnceLock<Result<Catalogue>>,
    /// The folder of the cache; `None` if the user has no home.
    cache: Option<PathBuf>,
    is_offline: bool,
    /// What has been loaded or derived. It is kept for good, since there is little of it.
    loaded: Mutex<HashMap<String, Box<dyn Any + Send + Sync>>>,
    /// Why items could not be fetched, so that the next row of a batch does not try again. Its lock
    /// is held while a figure fetches anything.
    failures: Mutex<HashMap<String, Error>>,
    /// The items that figures lacked and were not allowed to fetch.
    wanted: Mutex<IndexSet<String>>,
    /// The items that have been asked for.
    used: Mutex<IndexSet<String>>,
}

impl Library {
    /// This library with a catalogue and a cache of standard data that are not the user's.
    #[must_use]
    pub fn with_standard_data(
        &self,
        catalogue: impl Into<PathBuf>,
        cache: impl Into<PathBuf>,
    ) -> Self {
        self.with_standard_store(Arc::new(StandardStore {
            catalogue_path: Some(catalogue.into()),
            cache: Some(cache.into()),
            ..StandardStore::from_environment()
        }))
    }
}

/// Says on standard error what is being fetched. A remark would come only after the wait.
pub(super) fn announce(news: &str) {
    writeln!(std::io::stderr().lock(), "note: {news}").ok();
}

impl StandardStore {
    fn from_environment() -> Self {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let usual_cache = || {
            let folders = directories::ProjectDirs::from("", "", "voxfig")?;
            Some(folders.cache_dir().join("standard"))
        };
        let cache = variable("VOXFIG_DATA").map(PathBuf::from).or_else(usual_cache);
        let is_no = |value: &std::ffi::OsString| {
            ["0", "false", "no"].iter().any(|no| value.eq_ignore_ascii_case(no))
        };
        Self {
            catalogue_path: variable("VOXFIG_CATALOGUE").map(PathBuf::from),
            cache: cache.and_then(|folder| std::path::absolute(folder).ok()),
            is_offline: variable("VOXFIG_OFFLINE").is_some_and(|value| !is_no(&value)),
            ..Self::default()
        }
    }

    /// A library's store, which is the process's unless the library was given its own.
    pub fn of(library: &Library) -> &Self {
        static SHARED: LazyLock<StandardStore> = LazyLock::new(StandardStore::from_environment);
        library.standard_store().and_then(|store| store.downcast_ref()).unwrap_or(&SHARED)
    }

    pub fn catalogue(&self) -> Result<&Catalogue> {
        let parsed = self.catalogue.get_or_init(|| match &self.catalogue_path {
            Some(path) => {
                Catalogue::parse(&read_text(path)?.0).map_err(|error| error.within(path.display()))
            }
            None => Catalogue::parse(BUILT_IN),
        });
        parsed.as_ref().map_err(Error::clone)
    }

    pub fn cache(&self) -> Result<&Path> {
        self.cache.as_deref().ok_or_else(|| {
            Error::new("there is no home folder to keep standard data in")
                .with_hint("set VOXFIG_DATA to a folder")
        })
    }

    fn folder_of(&self, item: &StandardItem) -> Result<ItemFolder> {
        Ok(ItemFolder(self.cache()?.join(self.catalogue()?.folder_name(item))))
    }

    pub fn has(&self, item: &StandardItem) -> bool {
        self.folder_of(item).is_ok_and(|folder| folder.is_whole())
    }

    /// The result that is kept under `key`, or else `load()`, which is then kept unless it failed.
    pub(super) fn kept<T: Any + Clone + Send + Sync>(
        &self,
        key: String,
        load: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let known = self.loaded.lock().get(&key).and_then(|value| value.downcast_ref().cloned());
        if let Some(value) = known {
            return Ok(value);
        }
        let value = load()?;
        // Of two threads that load the same thing, both go on with the first one's.
        let mut loaded = self.loaded.lock();
        let first = loaded.entry(key).or_insert_with(|| Box::new(value.clone()));
        Ok(first.downcast_ref().cloned().unwrap_or(value))
    }

    /// The folder of an item, which is fetched if it is missing and `library` may fetch.
    pub(super) fn require(&self, library: &Library, name: &str) -> Result<ItemFolder> {
        let item = self.catalogue()?.item(name)?;
        self.used.lock().insert(item.name.clone());
        let folder =
            self.folder_of(item).map_err(|it| it.with_kind(ErrorKind::StandardDataMissing))?;
        if folder.is_whole() {
            return Ok(folder);
        }
        check_terms(item, FetchOptions::default())?;
        if library.fetching != Fetching::Automatic {
            let mut error = Error::new(format!("the standard data `{name}` has not been fetched"));
            if library.fetching == Fetching::OnRequest {
                self.wanted.lock().insert(item.name.clone());
                error = error.with_hint(format!(
                    "choose File > Fetch Standard Data, or run `voxfig standard get {name}`"
                ));
            }
            return Err(missing(item, error));
        }
        let mut failures = self.failures.lock();
        if let Some(failure) = failures.get(&item.name) {
            return Err(failure.clone());
        }
        if let Err(failure) = self.fetch(&[item], FetchOptions::default()) {
            failures.insert(item.name.clone(), failure.clone());
            return Err(failure);
        }
        Ok(folder)
    }

    /// The names of the items that figures have lacked since this was last called.
    pub fn take_wanted(&self) -> Vec<String> {
        self.wanted.lock().drain(..).collect()
    }

    /// The items that any figure has used, in the catalogue's order.
    pub fn used_items(&self) -> Result<Vec<&StandardItem>> {
        let used = self.used.lock();
        Ok(self.catalogue()?.items.iter().filter(|item| used.contains(&item.name)).collect())
    }

    /// Puts into the cache those of `items` that are not there.
    pub fn fetch(&self, items: &[&StandardItem], options: FetchOptions<'_>) -> Result<()> {
        let lacking: Vec<&StandardItem> =
            items.iter().copied().filter(|it| !self.has(it)).collect();
        let Some(first) = lacking.first() else { return Ok(()) };
        lacking.iter().try_for_each(|item| check_terms(item, options))?;
        let failed = |item: &StandardItem, error: Error| {
            missing(item, error.within(format!("cannot get the standard data `{}`", item.name)))
        };
        // Readers wait on the thread pool, which the caller's fellows may fill while they wait for
        // this. A thread of its own also keeps the work out of a script's account.
        let work = || {
            let pool =
                rayon::ThreadPoolBuilder::new().num_threads(2).build().map_err(Error::other)?;
            pool.install(|| {
                let (_lock, scratch) = self.lock_cache().map_err(|error| failed(first, error))?;
                let mut supply =
                    PackageSupply::new(scratch.path(), options.wheels, self.is_offline);
                // Another process may have fetched an item while this one waited for the lock.
                for item in lacking.iter().filter(|item| !self.has(item)) {
                    self.add(item, &mut supply, scratch.path())
                        .map_err(|error| failed(item, error))?;
                }
                // The temporary folder goes while the lock is still held.
                drop(scratch);
                Ok(())
            })
        };
        std::thread::scope(|scope| scope.spawn(work).join())
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Waits until no other process is writing to the cache. Returns the file that holds the lock,
    /// and a temporary folder in the cache.
    fn lock_cache(&self) -> Result<(File, tempfile::TempDir)> {
        let cache = self.cache()?;
        let failed = |error| {
            Error::io("write to", cache, &error)
                .with_hint("set VOXFIG_DATA to a folder that you can write to")
        };
        std::fs::create_dir_all(cache).map_err(failed)?;
        let lock =
            File::options().create(true).append(true).open(cache.join(".lock")).map_err(failed)?;
        // Some file systems of clusters have no locks. Two processes may then both fetch an item.
        if lock.lock().is_ok() {
            let entries = std::fs::read_dir(cache).map_err(failed)?.flatten();
            for abandoned in entries.filter(|entry| file_name(&entry.path()).starts_with(PARTIAL)) {
                std::fs::remove_dir_all(abandoned.path()).ok();
            }
        }
        Ok((lock, tempfile::Builder::new().prefix(PARTIAL).tempdir_in(cache).map_err(failed)?))
    }

    /// Makes an item from its files, and moves it into the cache.
    fn add(
        &self,
        item: &StandardItem,
        supply: &mut PackageSupply<'_>,
        scratch: &Path,
    ) -> Result<()> {
        let [files, made] =
            ["files", "made"].map(|stage| ItemFolder(scratch.join(stage).join(&item.name)));
        for ItemFolder(folder) in [&files, &made] {
            std::fs::create_dir_all(folder).map_err(|error| Error::io("make", folder, &error))?;
        }
        let mut origins = IndexSet::new();
        for file in self.catalogue()?.files_of(item) {
            let (bytes, origin) = supply.read(file)?;
            files.write(file.name, &bytes)?;
            origins.insert(origin);
        }
        convert(&item.recipe, &files, &made)?;
        made.finish()?;

        let folder = self.folder_of(item)?;
        if !folder.is_whole() {
            std::fs::remove_dir_all(&folder.0).ok();
        }
        if let Err(error) = std::fs::rename(&made.0, &folder.0)
            && !folder.is_whole()
        {
            return Err(Error::io("write", &folder.0, &error));
        }
        let origins = Vec::from_iter(origins).join(", ");
        announce(&format!("got `{}` from {origins}. Its licence: {}", item.name, item.licence));
        Ok(())
    }
}

fn check_terms(item: &StandardItem, options: FetchOptions<'_>) -> Result<()> {
    match &item.terms {
        Some(terms) if !options.accepts_terms => {
            let message = format!("the standard data `{}` has terms of use: {terms}", item.name);
            Err(missing(item, Error::new(message)))
        }
        _ => Ok(()),
    }
}

/// Marks an error as being about an item that is not in the cache, and says how to get it.
fn missing(item: &StandardItem, error: Error) -> Error {
    let name = &item.name;
    let hint = match (error.hint(), &item.terms) {
        (Some(hint), _) => hint.to_owned(),
        (None, Some(_)) => {
            format!("if you agree to its terms, run `voxfig standard get {name} --accept`")
        }
        (None, None) => format!(
            "run `voxfig standard get {name}` where there is a network, with pip or uv installed"
        ),
    };
    error.with_kind(ErrorKind::StandardDataMissing).with_hint(hint)
}
