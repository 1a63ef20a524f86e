//! Names the files that rows are written to.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::{CohortRow, ColumnRequirements};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::file_stem;
use crate::formats::table::column_key;
use crate::property::inputs::{Token, names_in, tokens};

/// Fills a row's cells into an output's name. A path stands for its file's name, less extensions.
/// No cell can add a folder or climb out of one.
pub(crate) fn output_path(
    template: &str,
    row: &CohortRow,
    requirements: &ColumnRequirements,
) -> Result<PathBuf> {
    let fill = |token: Token<'_>| {
        let name = match token {
            Token::Literal(text) => return Ok(text.to_owned()),
            Token::Name(name) => column_key(name),
        };
        let cell = row.cells.get(&name).cloned().unwrap_or_default();
        let cell = if requirements.is_path(&name) { file_stem(Path::new(&cell)) } else { cell };
        if cell.is_empty() {
            bail!("`{name}` is empty, and the output's name needs it");
        }
        match cell
            .chars()
            .find(|&c| matches!(c, '/' | '\\') || c.is_control() || cfg!(windows) && c == ':')
        {
            Some(bad) => bail!("`{name}` is {cell:?}, and {bad:?} cannot be in a file's name"),
            None => Ok(cell),
        }
    };
    let part = |part: &str| {
        let filled: String = tokens(part).map(fill).collect::<Result<_>>()?;
        if names_in(part).next().is_some() && filled.trim_matches(['.', ' ']).is_empty() {
            bail!("{part} would be {filled:?}, which is not a name of its own");
        }
        Ok(filled)
    };
    Ok(template
        .split(std::path::is_separator)
        .map(part)
        .collect::<Result<Vec<_>>>()?
        .join("/")
        .into())
}

/// Checks that no two rows are written to one file, even on a disk that ignores letter case.
pub(crate) fn check_distinct<'a>(
    outputs: impl Iterator<Item = (&'a CohortRow, &'a PathBuf)>,
) -> Result<()> {
    let mut taken: HashMap<String, &CohortRow> = HashMap::new();
    for (row, path) in outputs {
        let absolute = std::path::absolute(path).unwrap_or_else(|_| path.clone());
        if let Some(first) = taken.insert(absolute.to_string_lossy().to_lowercase(), row) {
            let message = format!(
                "{} and {} would both be written to {}",
                first.place,
                row.place,
                path.display()
            );
            let differing = row.cells.iter().find(|(name, cell)| {
                first
                    .cells
                    .get(*name)
                    .is_some_and(|other| other.to_lowercase() != cell.to_lowercase())
            });
            return Err(Error::new(message).with_hint(match differing {
                Some((name, _)) => format!("put a column that differs, such as {{{name}}}, in -o; --book makes one PDF of all rows"),
                None => "they are alike, but perhaps for letter case; leave one out".to_owned(),
            }));
        }
    }
    Ok(())
}
