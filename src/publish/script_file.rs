//! Writes a script where one may be already, without losing what a person wrote.
//!
//! A script that voxfig writes is marked with its checksum, in an extended attribute so that its text
//! stays plain. The mark does not survive every copy or fit on every disk, so a script that lacks it
//! is kept as a backup.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Error, Remark, Result};
use crate::document::Figure;
use crate::export::{check_replaceable, write_atomically};
use crate::formats::{ExistingOutputs, destination, read_text};
use crate::script::{Script, Settings, is_script};

/// Saves a figure as plain statements, and returns a note if it made a backup. It refuses to replace
/// an input, or a script that holds more than plain statements.
pub(crate) fn save_flat(figure: &Figure, path: &Path) -> Result<Option<Remark>> {
    let (figure, inputs) = figure.tracking_inputs();
    figure.check_files()?;
    inputs.check_data_is_spared(&ExistingOutputs::among([path]))?;
    check_replaceable(path)?;
    let text = figure.to_script(path.parent().unwrap_or(Path::new("")))?;
    let target = destination(path);
    let is_same_text = read_text(&target).is_ok_and(|(earlier, _)| earlier == text);
    let mut note = None;
    if !is_same_text && may_hold_work(&target) {
        if !is_flat(&target) {
            let message = format!(
                "saving over {} would lose what was written there, with its loops, comments and layout",
                path.display()
            );
            return Err(Error::new(message).with_hint("give the output another name"));
        }
        // What a flat script says lives on in the figure that it made.
        if !inputs.is_script(path) {
            note = Some(keep_backup(path)?);
        }
    }
    write_atomically(path, |file| file.write_all(text.as_bytes()))?;
    mark_as_generated(path);
    Ok(note)
}

/// Calls `save`, which writes a script at `path`. A file there that may hold a person's work is
/// first copied, and a note that says so is returned.
pub(crate) fn save_with_backup(
    path: &Path,
    save: impl FnOnce() -> Result<()>,
) -> Result<Option<Remark>> {
    check_replaceable(path)?;
    let note = if may_hold_work(&destination(path)) { Some(keep_backup(path)?) } else { None };
    save()?;
    mark_as_generated(path);
    Ok(note)
}

/// Whether a file exists, is not empty, and is not known to be just as voxfig wrote it.
fn may_hold_work(path: &Path) -> bool {
    let has_content = path.metadata().is_ok_and(|metadata| metadata.len() > 0);
    has_content && mark::read(path).is_none_or(|mark| Some(mark) != checksum(path))
}

/// Whether a script is exactly what saving its figure gives.
fn is_flat(path: &Path) -> bool {
    let Ok(script) = Script::open(path) else { return false };
    let folder = path.parent().unwrap_or(Path::new(""));
    let saved = || script.run(&Settings::default())?.figure.to_script(folder);
    is_script(path)
        && script.text().starts_with("voxfig(")
        && saved().is_ok_and(|flat| flat == script.text())
}

/// Copies a file to the first free one of `NAME.bak`, `NAME.2.bak` and so on, and returns a note.
fn keep_backup(path: &Path) -> Result<Remark> {
    let target = destination(path);
    let mut number = 1;
    let backup = loop {
        let mut name = path.as_os_str().to_owned();
        name.push(if number == 1 { ".bak".to_owned() } else { format!(".{number}.bak") });
        let backup = PathBuf::from(name);
        if destination(&backup).symlink_metadata().is_err() {
            break backup;
        }
        number += 1;
    };
    let copy = |out: &mut dyn Write| std::io::copy(&mut File::open(&target)?, out).map(drop);
    write_atomically(&backup, copy)?;
    Ok(Remark::Note(format!(
        "{} may have been changed by hand, so it is kept as {}",
        path.display(),
        backup.display()
    )))
}

fn mark_as_generated(path: &Path) {
    if let Some(checksum) = checksum(path) {
        mark::write(path, &checksum);
    }
}

/// The CRC-32 of a script's text, in hexadecimal; `None` if the file cannot be read as text.
fn checksum(path: &Path) -> Option<String> {
    let mut crc = flate2::Crc::new();
    crc.update(read_text(path).ok()?.0.as_bytes());
    Some(format!("{:08x}", crc.sum()))
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
mod mark {
    use std::path::Path;

    const ATTRIBUTE: &str = "user.voxfig.checksum";

    pub fn read(path: &Path) -> Option<String> {
        let mut bytes = [0_u8; 8];
        let length = rustix::fs::getxattr(path, ATTRIBUTE, &mut bytes[..]).ok()?;
        String::from_utf8(bytes[..length].to_vec()).ok()
    }

    pub fn write(path: &Path, checksum: &str) {
        let flags = rustix::fs::XattrFlags::empty();
        rustix::fs::setxattr(path, ATTRIBUTE, checksum.as_bytes(), flags).ok();
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
mod mark {
    use std::path::Path;

    pub fn read(_: &Path) -> Option<String> {
        None
    }

    pub fn write(_: &Path, _: &str) {}
}
