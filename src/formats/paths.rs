//! Paths, as scripts, tables and headers write them.

use std::path::{Component, Path, PathBuf};

use crate::diagnostic::{Error, Result};

/// Resolves a written path against the folder that it is relative to. Backslashes separate folders,
/// as on Windows, unless a file really has them in its name.
pub(crate) fn path_in(folder: &Path, written: &str) -> PathBuf {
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
    Ok(folder.join(inner))
}

/// Whether a path has one of `extensions`, in any letter case.
pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|actual| extensions.iter().any(|wanted| actual.eq_ignore_ascii_case(wanted)))
}

/// Whether two paths lead to the same existing file, once links are resolved.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
