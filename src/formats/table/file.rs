//! The file that a table is in: text, or a workbook of which one sheet is chosen.

use std::cmp::Reverse;
use std::path::Path;

use encoding_rs::Encoding;

use super::workbook;
use crate::diagnostic::{Error, Remark, Result, bail};
use crate::formats::stream::read_file;
use crate::formats::text::decode_text;

/// The text of one table, with lines that end in `\n`.
pub(crate) struct TableText {
    /// The file's path, for messages.
    pub file: String,
    pub text: String,
    /// Whether this is a workbook's sheet, with a line for each row and tabs between the cells.
    pub is_sheet: bool,
}

/// What has been read from a table's file, and the doubts about that file.
pub(crate) struct TableFile<T> {
    pub content: T,
    /// A warning that the file's encoding was guessed.
    pub encoding_warning: Option<Remark>,
    /// A warning that another sheet of the workbook could have been meant.
    pub sheet_warning: Option<Remark>,
}

impl<T> TableFile<T> {
    /// Parses a text file or a workbook, as its content says. Of the sheets that can be parsed, the
    /// first with the greatest `fit` is taken.
    pub fn read(
        path: &Path,
        encoding: Option<&'static Encoding>,
        max_mib: u64,
        parse: impl Fn(&TableText) -> Result<T>,
        fit: impl Fn(&T) -> usize,
    ) -> Result<Self> {
        let file = path.display().to_string();
        let bytes = read_file(path, max_mib)?;
        if !workbook::is_workbook(&bytes) {
            let (text, encoding_warning) = decode_text(&bytes, path, encoding)?;
            drop(bytes);
            if text.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';')) {
                bail!("{file} is empty");
            }
            let source = TableText { file, text: without_code_fence(text), is_sheet: false };
            let content = parse(&source).map_err(|error| error.within(&source.file))?;
            return Ok(Self { content, encoding_warning, sheet_warning: None });
        }

        let mut tables = Vec::new();
        // If no sheet can be parsed, the fault to report is that of the one with the most cells.
        let mut failure: Option<(usize, Error)> = None;
        for (name, text) in workbook::sheets(&bytes).map_err(|error| error.within(&file))? {
            let size = text.matches(['\t', '\n']).count();
            match parse(&TableText { file: file.clone(), text, is_sheet: true }) {
                Ok(content) => tables.push((fit(&content), name, content)),
                Err(error) if failure.as_ref().is_none_or(|(largest, _)| size > *largest) => {
                    failure = Some((size, error.within(format!("{file}, sheet `{name}`"))));
                }
                Err(_) => {}
            }
        }
        tables.sort_by_key(|(fit, ..)| Reverse(*fit));
        let mut tables = tables.into_iter();
        let (best_fit, name, content) = match (tables.next(), failure) {
            (Some((0, ..)) | None, Some((_, error))) => return Err(error),
            (Some(best), _) => best,
            (None, None) => bail!("{file} is empty"),
        };
        let sheet_warning = tables.find(|(fit, ..)| *fit == best_fit).map(|(_, other, _)| {
            Remark::Warning(format!(
                "the sheet `{name}` of {file} is read, though `{other}` has such a table too; to \
                 read another sheet, hide or remove this one"
            ))
        });
        Ok(Self { content, encoding_warning: None, sheet_warning })
    }

    pub fn warnings(&self) -> impl Iterator<Item = &Remark> {
        self.encoding_warning.iter().chain(&self.sheet_warning)
    }
}

/// Empties the lines of backticks round a table that was copied from Markdown.
fn without_code_fence(text: String) -> String {
    if !text.trim_start().starts_with("```") {
        return text;
    }
    let lines = text.lines().map(|line| if line.trim().starts_with("```") { "" } else { line });
    lines.collect::<Vec<_>>().join("\n")
}
