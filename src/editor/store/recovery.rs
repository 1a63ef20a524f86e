//! Unsaved work, kept on disk in case the editor is killed.
//!
//! Each running editor holds a lock beside its file. The system lets go of that however the
//! process ends, so a file whose lock is free was left behind.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::{Folders, read_ron, write_ron};
use crate::diagnostic::{Error, Result};

/// The content of a recovery file. The names of the fields are those in the file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Unsaved {
    /// The version of the file's format.
    pub version: u32,
    /// The file that the work belongs to, if it has one.
    pub path: Option<PathBuf>,
    /// The folder that the script's paths are relative to.
    pub folder: PathBuf,
    /// Whether sources that have no file show the demo data.
    pub uses_phantom: bool,
    /// The script with its unsaved changes.
    pub script: String,
    /// The text that the figure's file held, by which a later change to that file is noticed.
    pub saved_script: String,
}

/// A recovery file that belongs to this process.
#[derive(Debug)]
pub(crate) struct RecoveryFile {
    path: PathBuf,
    /// The locked file beside it. This is `None` while there is no recovery file on disk.
    lock: Option<File>,
}

impl RecoveryFile {
    /// Chooses a name for this editor's file, and writes nothing yet. Names sort by time.
    pub(in crate::editor) fn new(folders: &Folders) -> Self {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        let name = format!("{}-{}.ron", now.as_micros(), std::process::id());
        Self { path: folders.state.join("recovery").join(name), lock: None }
    }

    /// Finds the latest recovery file that no running editor holds, and takes its lock.
    pub(in crate::editor) fn abandoned(folders: &Folders) -> Option<(Self, Unsaved)> {
        let entries = fs::read_dir(folders.state.join("recovery")).ok()?;
        let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "ron"));
        paths.sort();
        paths.into_iter().rev().find_map(|path| {
            let lock = Some(lock(&path).ok()?);
            let unsaved = read_ron(&path).ok()?;
            Some((Self { path, lock }, unsaved))
        })
    }

    /// Writes the work to the file, taking the lock first if it is not yet held.
    pub fn keep(&mut self, unsaved: &Unsaved) -> Result<()> {
        if self.lock.is_none() {
            self.lock =
                Some(lock(&self.path).map_err(|error| Error::io("write", &self.path, &error))?);
        }
        write_ron(&self.path, unsaved)
    }

    /// Removes the file and its lock, if they were written.
    pub fn clear(&mut self) {
        if self.lock.is_some() {
            fs::remove_file(&self.path).ok();
            self.lock = None;
            fs::remove_file(self.path.with_extension("lock")).ok();
        }
    }
}

/// Locks the `.lock` file beside a recovery file. Fails if another editor holds it.
fn lock(path: &Path) -> std::io::Result<File> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let file = File::create(path.with_extension("lock"))?;
    match file.try_lock() {
        Err(busy @ fs::TryLockError::WouldBlock) => Err(busy.into()),
        // Some network file systems have no locks. Offering work twice is better than losing it.
        _ => Ok(file),
    }
}
