//! Text files, however an editor saved them.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::stream::{MAX_LINES, read_file};
use crate::diagnostic::{Remark, Result, bail};

pub(super) const MAX_TEXT_MIB: u64 = 16;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and gives lines that end in `\n`.
/// Anything else is read as Windows-1252, with a warning, since the file does not say.
pub(crate) fn read_text(path: &Path) -> Result<(String, Option<Remark>)> {
    decode_text(&read_file(path, MAX_TEXT_MIB)?, path, None)
}

/// Decodes the bytes of the file at `path` as [`read_text`] does, except that a file with no
/// byte-order mark is taken to be in the `given` encoding, if there is one.
pub(super) fn decode_text(
    bytes: &[u8],
    path: &Path,
    given: Option<&'static Encoding>,
) -> Result<(String, Option<Remark>)> {
    let (encoding, mark_length) =
        Encoding::for_bom(bytes).or(given.map(|given| (given, 0))).unwrap_or(match bytes[..] {
            [1..=0x7f, 0, ..] => (UTF_16LE, 0),
            [0, 1..=0x7f, ..] => (UTF_16BE, 0),
            _ if str::from_utf8(bytes).is_ok() => (UTF_8, 0),
            _ => (WINDOWS_1252, 0),
        });
    let (text, is_damaged) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    // Ctrl+Z ends a file from DOS.
    let text = text.trim_end_matches('\x1a');
    if is_damaged || text.contains('\0') {
        bail!("{} is not a text file", path.display());
    }
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if text.lines().nth(MAX_LINES).is_some() {
        bail!("{} has more than {MAX_LINES} lines", path.display());
    }
    let warning = (encoding == WINDOWS_1252 && given.is_none()).then(|| {
        let line = text.lines().position(|line| !line.is_ascii()).unwrap_or(0) + 1;
        Remark::Warning(format!(
            "{} is not UTF-8 and was read as Windows-1252; if line {line} looks wrong, save it as \
             UTF-8",
            path.display()
        ))
    });
    Ok((text, warning))
}
