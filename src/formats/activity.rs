//! What the readers do on one thread: which files they open, and which data they load.
//!
//! A reader may open more files than the one that it is given, such as the other half of a pair or
//! a table of labels. They are noted here as they are opened, so no reader has to list them.

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::thread::LocalKey;

use indexmap::IndexSet;

thread_local! {
    /// The files that have been opened, in order; `None` if nothing has asked for them.
    static OPENED: RefCell<Option<IndexSet<PathBuf>>> = const { RefCell::new(None) };
    /// The data that has been loaded, in order; `None` if nothing has asked for it.
    static LOADED: RefCell<Option<Vec<DataLoad>>> = const { RefCell::new(None) };
}

/// One reading of data that was in no cache.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct DataLoad {
    /// The file's number, from [`file_being_loaded`].
    pub file: u64,
    /// The index of the frame that was read, or `None` for the opening of the file.
    pub frame: Option<usize>,
}

/// Runs `work`, and returns the files that it opened on this thread. They are not passed on to an
/// enclosing call.
pub(crate) fn files_opened_by<T>(work: impl FnOnce() -> T) -> (T, IndexSet<PathBuf>) {
    recording(&OPENED, work)
}

/// Runs `work`, and returns what it loaded on this thread.
pub(crate) fn data_loaded_by<T>(work: impl FnOnce() -> T) -> (T, Vec<DataLoad>) {
    recording(&LOADED, work)
}

/// Runs `work` with an empty record in `slot`, and then puts the earlier record back.
fn recording<Record: Default, T>(
    slot: &'static LocalKey<RefCell<Option<Record>>>,
    work: impl FnOnce() -> T,
) -> (T, Record) {
    let enclosing = slot.replace(Some(Record::default()));
    let result = work();
    (result, slot.replace(enclosing).unwrap_or_default())
}

pub(super) fn note_opened(path: &Path) {
    OPENED.with_borrow_mut(|opened| {
        if let Some(opened) = opened
            && !opened.contains(path)
        {
            opened.insert(path.to_owned());
        }
    });
}

/// Forgets the opened files that a reader looked into and then had no use for.
pub(super) fn retain_opened(is_used: impl Fn(&Path) -> bool) {
    // The record is taken out meanwhile, since `is_used` may open files.
    let mut opened = OPENED.take();
    if let Some(opened) = &mut opened {
        opened.retain(|path| is_used(path));
    }
    OPENED.set(opened);
}

/// A number for the file that the library is loading, which is the first that it notes as opened.
pub(super) fn file_being_loaded() -> u64 {
    let mut hasher = DefaultHasher::new();
    OPENED.with_borrow(|opened| opened.as_ref().and_then(IndexSet::first).hash(&mut hasher));
    hasher.finish()
}

pub(super) fn note_loaded(load: DataLoad) {
    LOADED.with_borrow_mut(|loaded| {
        if let Some(loaded) = loaded {
            loaded.push(load);
        }
    });
}
