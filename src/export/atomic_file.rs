//! Writes a file whole or not at all.
//!
//! The content goes to a file with no name, which the system removes however the program ends, and
//! gets its name only when it is whole. So neither a failure nor Ctrl+C leaves anything behind.

use std::fs::{File, Metadata};
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::Path;

use tempfile::{SpooledTempFile, TempPath};

use crate::diagnostic::{Error, ErrorKind, Result};
use crate::formats::{destination, has_extension};

/// How much content waits in memory, on a disk that has no nameless files. More goes to the system's
/// temporary folder.
const MAX_BYTES_IN_MEMORY: usize = 32 << 20;

/// Checks that whatever is at `path` may be written over: that it is an ordinary file, is not
/// read-only, and is not a script under another kind of name.
pub(crate) fn check_replaceable(path: &Path) -> Result<()> {
    let target = destination(path);
    let Ok(metadata) = target.metadata() else { return Ok(()) };
    let refusal = |cause: &str| {
        Error::new(format!("cannot write {}: {cause}", path.display())).with_kind(ErrorKind::Io)
    };
    if !metadata.is_file() {
        return Err(refusal("it is not an ordinary file"));
    }
    if is_read_only(&target, &metadata) {
        return Err(refusal("it is read-only")
            .with_hint("give the output another name, or make that file writable"));
    }
    if has_extension(&target, &["rhai"]) && !has_extension(path, &["rhai"]) {
        return Err(refusal(&format!("it is a link to the script {}", target.display()))
            .with_hint("give the output another name"));
    }
    Ok(())
}

/// Whether a file is marked as read-only, which the system would let root ignore, or is another
/// user's. Renaming a new file over it would ask for neither permission.
#[cfg(unix)]
fn is_read_only(path: &Path, metadata: &Metadata) -> bool {
    const OWNER_MAY_WRITE: u32 = 0o200;
    std::os::unix::fs::MetadataExt::mode(metadata) & OWNER_MAY_WRITE == 0
        || rustix::fs::access(path, rustix::fs::Access::WRITE_OK) == Err(rustix::io::Errno::ACCESS)
}

#[cfg(not(unix))]
fn is_read_only(_: &Path, metadata: &Metadata) -> bool {
    metadata.permissions().readonly()
}

/// Writes a file whole or not at all, and makes its folder if need be. If the file exists it keeps
/// its permissions, and if the path is a symbolic link, the link's target is written.
pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    check_replaceable(path)?;
    let attempt = || -> io::Result<()> {
        let target = destination(path);
        let mut pending = PendingFile::for_path(&target)?;
        let mut buffered = BufWriter::new(pending.writer());
        write(&mut buffered)?;
        buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
        std::fs::create_dir_all(folder_of(path))?;
        pending.put_at(&target)
    };
    attempt().map_err(|error| Error::io("write", path, &error))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The content of a file, while it is being written.
enum PendingFile {
    /// A nameless file on the disk that it is meant for, which can be given a name there.
    OnSameDisk(File),
    /// Content that has to be copied to its disk.
    Elsewhere(SpooledTempFile),
}

impl PendingFile {
    fn for_path(target: &Path) -> io::Result<Self> {
        let existing_folder = folder_of(target).ancestors().find(|folder| folder.exists());
        match nameless_file_in(existing_folder.unwrap_or(Path::new("."))) {
            Ok(file) => Ok(Self::OnSameDisk(file)),
            // What would stop any file from being made there is reported before the work is done.
            Err(error) if is_about_folder(&error) => Err(error),
            Err(_) => Ok(Self::Elsewhere(SpooledTempFile::new(MAX_BYTES_IN_MEMORY))),
        }
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::OnSameDisk(file) => file,
            Self::Elsewhere(content) => content,
        }
    }

    /// Makes the content the file at `target`, in one step.
    fn put_at(self, target: &Path) -> io::Result<()> {
        let existing = target.metadata().ok();
        // Only a rename replaces a file in one step, and that needs another name to start from.
        let draft = match self {
            Self::OnSameDisk(file) => {
                if existing.is_none() && give_name(&file, target).is_ok() {
                    return Ok(());
                }
                match draft_beside(target, |name| give_name(&file, name)) {
                    Ok(((), draft)) => draft,
                    Err(_) => copy_beside(target, file, existing.as_ref())?,
                }
            }
            Self::Elsewhere(content) => copy_beside(target, content, existing.as_ref())?,
        };
        if let Some(metadata) = existing {
            std::fs::set_permissions(&draft, metadata.permissions())?;
        }
        draft.persist(target).map_err(|failure| failure.error)
    }
}

fn is_about_folder(error: &io::Error) -> bool {
    use io::ErrorKind::{NotADirectory, PermissionDenied, ReadOnlyFilesystem};
    matches!(error.kind(), NotADirectory | PermissionDenied | ReadOnlyFilesystem)
}

/// Calls `make` with a free, hidden name beside `target`. The file is removed when its path is dropped.
fn draft_beside<T>(
    target: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    Ok(tempfile::Builder::new().prefix(".voxfig-").make_in(folder_of(target), make)?.into_parts())
}

/// Copies content to a hidden file beside `target`, which is as private as any `existing` file there.
fn copy_beside(
    target: &Path,
    mut content: impl Read + Seek,
    existing: Option<&Metadata>,
) -> io::Result<TempPath> {
    // `File::create_new` gives the usual permissions, where `tempfile` would give private ones.
    let (file, draft) = draft_beside(target, |name| File::create_new(name))?;
    if let Some(metadata) = existing {
        file.set_permissions(metadata.permissions())?;
    }
    content.rewind()?;
    let mut buffered = BufWriter::with_capacity(1 << 18, file);
    io::copy(&mut content, &mut buffered)?;
    buffered.flush()?;
    Ok(draft)
}

#[cfg(target_os = "linux")]
fn nameless_file_in(folder: &Path) -> io::Result<File> {
    use rustix::fs::{Mode, OFlags};
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    Ok(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666))?.into())
}

#[cfg(target_os = "linux")]
fn give_name(file: &File, name: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD};
    let open_file = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    Ok(rustix::fs::linkat(CWD, open_file.as_str(), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn nameless_file_in(_: &Path) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(not(target_os = "linux"))]
fn give_name(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
