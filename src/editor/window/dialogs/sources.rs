//! Giving files to a figure's sources: filling a template, swapping subjects, or relinking.

use std::path::{Path, PathBuf};

use iced::widget::{column, container, row, text};
use iced::{Center, Fill};

use super::{Dialog, DialogCard, DialogMessage, FIRST_FIELD, FilePurpose};
use crate::diagnostic::Error;
use crate::editor::opening::{Opened, absolute, is_missing, typed_path};
use crate::editor::window::{App, Message, theme, widgets};
use crate::formats::file_name;
use crate::formats::{installed_file, is_data_name};
use crate::script::Draft;
use crate::sources::{SourceSpec, is_standard_source};

/// One source, and the path that is being chosen for it.
struct SourceRow {
    name: String,
    /// The absolute path that the source had when the dialog opened, or empty if it had none. The
    /// file may not exist.
    original: String,
    typed: String,
    /// Whether the source may be left with no file: it is optional, or shows the demo data.
    can_be_empty: bool,
    /// The map that is drawn over the source. With a file for that, the standard brain may stand in.
    map: Option<String>,
    /// Whether the source's file was not found, and no other has been chosen yet.
    is_missing: bool,
}

pub(in super::super) struct SourcesDialog {
    /// The figure that is to be opened once it has its files. `None` means that the dialog is for
    /// the figure that is already open.
    waiting: Option<Box<Opened>>,
    rows: Vec<SourceRow>,
    /// The folder that typed paths are relative to.
    folder: PathBuf,
    fault: Option<Error>,
}

#[derive(Clone)]
pub(in super::super) enum SourcesMessage {
    /// The path in the row with this index changed.
    Typed(usize, String),
    /// Opens the file dialog for the row with this index.
    Choose(usize),
    /// Opens the waiting figure with demo data in place of files.
    UseDemo,
    /// Opens the waiting figure although files are missing.
    OpenAnyway,
}

impl From<SourcesMessage> for Message {
    fn from(message: SourcesMessage) -> Self {
        DialogMessage::Sources(message).into()
    }
}

impl SourcesDialog {
    /// Gives a file to the row at `index`. Files that moved usually moved together, so the other
    /// missing files are looked for beside it.
    pub fn set(&mut self, index: usize, path: &Path) {
        for (other, source) in self.rows.iter_mut().enumerate() {
            let found = if other == index {
                Some(path.to_owned())
            } else if source.is_missing {
                let old_name = Path::new(&source.original).file_name();
                old_name.map(|name| path.with_file_name(name)).filter(|sibling| sibling.exists())
            } else {
                None
            };
            if let Some(found) = found {
                source.typed = found.to_string_lossy().into_owned();
                source.is_missing = false;
            }
        }
        self.fault = None;
    }

    /// Gives dropped files to the sources that have none, in order.
    pub fn drop_files(&mut self, paths: &[PathBuf]) {
        for path in paths {
            let free = self
                .rows
                .iter()
                .position(|source| source.typed.trim().is_empty() || source.is_missing);
            if let Some(index) = free {
                self.set(index, path);
            }
        }
    }

    pub fn view(&self) -> DialogCard<'_> {
        let first_free =
            self.rows.iter().position(|source| source.typed.is_empty() || source.is_missing);
        let view_row = |(index, source): (usize, &SourceRow)| {
            let status = if source.is_missing {
                "not found"
            } else if source.can_be_empty {
                "optional"
            } else {
                ""
            };
            let is_missing = source.is_missing;
            let style = move |theme: &iced::Theme| {
                let colors = theme::Colors::of(theme);
                text::Style { color: Some(if is_missing { colors.danger } else { colors.faint }) }
            };
            let name = column![
                widgets::label(widgets::shortened(&source.name, 18)),
                (!status.is_empty()).then(|| text(status).size(11).style(style))
            ];
            let field = widgets::field("The path of a volume", &source.typed)
                .on_input(move |text| SourcesMessage::Typed(index, text).into())
                .on_submit(DialogMessage::Accept.into());
            let field =
                if index == first_free.unwrap_or(0) { field.id(FIRST_FIELD) } else { field };
            let choose = widgets::text_button("Choose…", false)
                .on_press(SourcesMessage::Choose(index).into());
            row![container(name).width(130), field.padding([6, 8]).width(Fill), choose]
                .spacing(8)
                .align_y(Center)
                .into()
        };
        let has_missing = self.rows.iter().any(|source| source.is_missing);
        let (title, explanation, extra) = match &self.waiting {
            None => ("Sources", "Whatever shows a source is drawn again from its new file.", None),
            Some(_) if has_missing => (
                "Some files have moved",
                "Choose one, and the others are looked for beside it.",
                Some(("Open Without Them", SourcesMessage::OpenAnyway)),
            ),
            Some(_) => (
                "Choose the data",
                "Type paths, choose files, or drop them here.",
                Some(("Use Demo Data", SourcesMessage::UseDemo)),
            ),
        };
        let extra = extra.map(|(label, message)| {
            widgets::text_button(label, false).on_press(message.into()).into()
        });
        let rows = container(
            widgets::scrolled(column(self.rows.iter().enumerate().map(view_row)).spacing(8))
                .spacing(4),
        )
        .max_height(320);
        let verb = if self.waiting.is_some() { "Open" } else { "Apply" };
        let content = column![
            widgets::note(explanation),
            rows,
            super::view_fault(self.fault.as_ref()),
            super::view_footer(extra, verb, true)
        ];
        DialogCard::new(title, 700.0, content.spacing(14))
    }
}

impl App {
    /// Opens the dialog for a figure that is `waiting` to be opened, or with `None` for the open
    /// one.
    pub(in super::super) fn ask_for_sources(&mut self, waiting: Option<Opened>) {
        let figure =
            waiting.as_ref().map_or(&self.bench.draft().figure, |opened| &opened.draft.figure);
        // Settling the figure's maps again tells why one of them is not on the standard brain.
        let mut trial = figure.clone();
        let refusal = figure
            .sources
            .keys()
            .find_map(|map| Some(Error::new(trial.put_on_standard_brain(map, None).ok()??.text())));
        let settable = figure.sources.iter().filter(|(name, _)| !is_standard_source(name));
        let rows = settable.map(|(name, source)| {
            let path = figure.source_path(source).map(|path| absolute(&path));
            let original =
                path.as_ref().map(|path| path.to_string_lossy().into_owned()).unwrap_or_default();
            let is_optional = source.is_optional(&figure.inputs);
            let is_missing = path.is_some_and(|path| is_missing(&path));
            SourceRow {
                name: name.clone(),
                typed: original.clone(),
                original,
                can_be_empty: is_optional || source.spec == SourceSpec::PHANTOM,
                map: figure.map_over(name).cloned(),
                is_missing,
            }
        });
        let sources = SourcesDialog {
            rows: rows.collect(),
            waiting: waiting.map(Box::new),
            folder: absolute(Path::new(".")),
            fault: refusal,
        };
        self.open_dialog(Dialog::Sources(sources));
    }

    pub(super) fn update_sources(&mut self, mut sources: SourcesDialog, message: SourcesMessage) {
        match (message, sources.waiting.take()) {
            (SourcesMessage::UseDemo, Some(opened)) => {
                self.finish_opening("the demo".into(), move || {
                    let draft = Draft::run(
                        opened.draft.script.clone(),
                        opened.draft.settings.clone().demo(),
                    );
                    Ok(Opened { draft, ..Opened::clone(&opened) })
                })
            }
            (SourcesMessage::OpenAnyway, Some(opened)) => self.replace_document(*opened),
            (message, waiting) => {
                sources.waiting = waiting;
                if let SourcesMessage::Typed(index, text) = &message {
                    sources.rows[*index].typed.clone_from(text);
                    sources.fault = None;
                }
                self.dialogs.push(Dialog::Sources(sources));
                if let SourcesMessage::Choose(index) = message {
                    self.choose_file(FilePurpose::Source(index));
                }
            }
        }
    }

    /// Gives the sources their changed paths, or reopens the dialog at the first that is wrong.
    pub(super) fn accept_sources(&mut self, mut sources: SourcesDialog) {
        for index in 0..sources.rows.len() {
            let path = typed_path(&sources.rows[index].typed, &sources.folder);
            if sources.rows[index].typed != sources.rows[index].original && path.is_file() {
                sources.set(index, &path);
            }
        }
        let mut files = Vec::new();
        for source in &sources.rows {
            let path = if source.typed.trim().is_empty() {
                PathBuf::new()
            } else {
                typed_path(&source.typed, &sources.folder)
            };
            let is_map_with_file = |row: &SourceRow| {
                source.map.as_ref() == Some(&row.name) && !row.typed.trim().is_empty()
            };
            sources.fault = if is_data_name(&path) {
                installed_file(&path).err()
            } else if !path.as_os_str().is_empty() {
                path.metadata().err().map(|error| Error::io("read", &path, &error))
            } else if source.can_be_empty || sources.rows.iter().any(is_map_with_file) {
                None
            } else {
                Some(Error::new(format!("choose a file for `{}`", source.name)))
            };
            if sources.fault.is_some() {
                return self.dialogs.push(Dialog::Sources(sources));
            }
            if source.typed != source.original {
                files.push((source.name.clone(), path));
            }
        }
        match sources.waiting {
            Some(opened) => {
                let name = file_name(Path::new(opened.draft.script.name()));
                self.finish_opening(name, move || opened.with_presets(&opened.values_for(&files)?));
            }
            None if files.is_empty() => {}
            None => self.swap_sources(files),
        }
    }
}
