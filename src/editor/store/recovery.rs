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

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Unsaved {
    pub version: u32,
    /// The file that the work belongs to, if it has one.
    pub path: Option<PathBuf>,
    /// What the script's paths are relative to.
    pub folder: PathBuf,
    pub uses_phantom: bool,
    pub script: String,
    /// What the file held, by which a later change to it is noticed.
    pub saved_script: String,
}

/// A recovery file that this process has the right to.
#[derive(Debug)]
pub(crate) struct RecoveryFile {
    path: PathBuf,
    lock: Option<File>,
}

impl RecoveryFile {
    pub(in crate::editor) fn new(folders: &Folders) -> Self {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        let name = format!("{}-{}.ron", now.as_micros(), std::process::id());
        Self { path: folders.state.join("recovery").join(name), lock: None }
    }

    /// The latest work that no running editor has.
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

    pub fn keep(&mut self, unsaved: &Unsaved) -> Result<()> {
        if self.lock.is_none() {
            self.lock =
                Some(lock(&self.path).map_err(|error| Error::io("write", &self.path, &error))?);
        }
        write_ron(&self.path, unsaved)
    }

    pub fn clear(&mut self) {
        if self.lock.is_some() {
            fs::remove_file(&self.path).ok();
            self.lock = None;
            fs::remove_file(self.path.with_extension("lock")).ok();
        }
    }
}

fn lock(path: &Path) -> std::io::Result<File> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let file = File::create(path.with_extension("lock"))?;
    match file.try_lock() {
        Err(busy @ fs::TryLockError::WouldBlock) => Err(busy.into()),
        // Some network file systems have no locks. Offering work twice is better than losing it.
        _ => Ok(file),
    }
}
