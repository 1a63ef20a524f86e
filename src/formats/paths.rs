//! Paths, as scripts, tables and headers write them.

use std::fs::Metadata;
use std::path::{Component, Path, PathBuf};

use super::activity::note_opened;
use super::{installed_file, is_data_name};
use crate::diagnostic::{Error, Result};

/// Resolves a written path against the folder that it is relative to. Backslashes separate folders,
/// as on Windows, unless a file really has them in its name.
///
/// A name of an installed file gives that file. A name that gives none stays as it is, and is
/// explained when it is read.
pub(crate) fn path_in(folder: &Path, written: &str) -> PathBuf {
    if is_data_name(written) {
        return installed_file(written.as_ref()).unwrap_or_else(|_| written.into());
    }
    folder.join(with_native_separators(folder, written))
}

fn with_native_separators(folder: &Path, written: &str) -> PathBuf {
    let is_from_windows = written.contains('\\') && !folder.join(written).exists();
    if is_from_windows { written.replace('\\', "/").into() } else { written.into() }
}

/// The file that a header keeps its data in. It must be in the header's folder or under it, so that
/// opening a stranger's header cannot put some other file of the user's into a figure.
pub(super) fn data_file(header: &Path, written: &str) -> Result<PathBuf> {
    let folder = header.parent().unwrap_or(Path::new(""));
    let path = with_native_separators(folder, written);
    let here = folder.join(".");
    let folder_forms = [std::path::absolute(&here), here.canonicalize()];
    let inner = folder_forms.iter().flatten().find_map(|form| path.strip_prefix(form).ok());
    let inner = inner.unwrap_or(&path);
    if !inner.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
        return Err(Error::new(format!("its data file {written} is outside its folder"))
            .with_hint("put that file, or a link to it, beside the header, and name it there"));
    }
    let path = folder.join(inner);
    // It belongs to the header, even if it is not opened until later.
    note_opened(&path);
    Ok(path)
}

/// Whether a path has one of `extensions`, in any letter case.
pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|actual| extensions.iter().any(|wanted| actual.eq_ignore_ascii_case(wanted)))
}

/// Whether two paths lead to the same existing file, by any symbolic or hard links.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    FileId::of(a).is_some_and(|a| FileId::of(b) == Some(a))
}

/// The file that writing to `path` would reach, once its missing folders are made.
pub(crate) fn destination(path: &Path) -> PathBuf {
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    // A path that climbs back out of a missing folder can still lead to a file that exists.
    if !path.components().any(|part| part == Component::ParentDir) {
        return path.to_owned();
    }
    let mut real = std::env::current_dir().unwrap_or_default();
    for part in path.components() {
        match part {
            Component::ParentDir => drop(real.pop()),
            other => real.push(other),
        }
        real = real.canonicalize().unwrap_or(real);
    }
    real
}

/// What is the same for all the names of one file.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct FileId {
    #[cfg(unix)]
    device_and_inode: (u64, u64),
    #[cfg(not(unix))]
    canonical_path: PathBuf,
}

impl FileId {
    /// The id of the file that a path leads to; `None` if there is no such file.
    pub fn of(path: &Path) -> Option<Self> {
        if let Ok(metadata) = path.metadata() {
            return Self::with_metadata(path, &metadata);
        }
        let path = destination(path);
        Self::with_metadata(&path, &path.metadata().ok()?)
    }

    #[cfg(unix)]
    pub fn with_metadata(_: &Path, metadata: &Metadata) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        Some(Self { device_and_inode: (metadata.dev(), metadata.ino()) })
    }

    #[cfg(not(unix))]
    pub fn with_metadata(path: &Path, _: &Metadata) -> Option<Self> {
        Some(Self { canonical_path: path.canonicalize().ok()? })
    }
}
