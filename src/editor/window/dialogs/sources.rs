//! Giving files to a figure's sources: filling a template, swapping subjects, or relinking.

use std::path::{Path, PathBuf};

use iced::widget::{column, container, row, text};
use iced::{Center, Fill};

use super::{Card, Dialog, FIRST_FIELD, Purpose};
use crate::diagnostic::Error;
use crate::document::source::SourceSpec;
use crate::editor::opening::{Opened, absolute, typed_path};
use crate::editor::window::{App, Message as Outer, theme, widgets};
use crate::formats::file_name;
use crate::script::Draft;

struct Line {
    name: String,
    /// The path that the figure has, which may lead nowhere.
    written: String,
    typed: String,
    can_be_empty: bool,
    is_missing: bool,
}

pub(in super::super) struct Sources {
    /// The figure that waits for its files; `None` for the one that is open.
    waiting: Option<Box<Opened>>,
    lines: Vec<Line>,
    /// What typed paths are relative to.
    folder: PathBuf,
    fault: Option<Error>,
}

#[derive(Clone)]
pub(in super::super) enum Message {
    Typed(usize, String),
    Choose(usize),
    UseDemo,
    OpenAnyway,
}

impl From<Message> for Outer {
    fn from(message: Message) -> Self {
        super::Message::Sources(message).into()
    }
}

impl Sources {
    /// Sets one file. Files that moved usually moved together, so the others are looked for beside it.
    pub fn set(&mut self, index: usize, path: &Path) {
        for (other, line) in self.lines.iter_mut().enumerate() {
            let beside = || {
                Some(path.with_file_name(Path::new(&line.written).file_name()?))
                    .filter(|path| path.exists())
            };
            let found = if other == index {
                Some(path.to_owned())
            } else {
                line.is_missing.then(beside).flatten()
            };
            if let Some(found) = found {
                (line.typed, line.is_missing) = (found.to_string_lossy().into_owned(), false);
            }
        }
        self.fault = None;
    }

    /// Gives dropped files to the sources that have none, in order.
    pub fn take(&mut self, paths: &[PathBuf]) {
        for path in paths {
            let free =
                self.lines.iter().position(|line| line.typed.trim().is_empty() || line.is_missing);
            free.into_iter().for_each(|index| self.set(index, path));
        }
    }

    pub fn view(&self) -> Card<'_> {
        let first_free =
            self.lines.iter().position(|line| line.typed.is_empty() || line.is_missing);
        let line = |(index, line): (usize, &Line)| {
            let about = if line.is_missing {
                "not found"
            } else if line.can_be_empty {
                "optional"
            } else {
                ""
            };
            let is_missing = line.is_missing;
            let style = move |theme: &iced::Theme| text::Style {
                color: Some(theme::Colors::of(theme))
                    .map(|colors| if is_missing { colors.danger } else { colors.faint }),
            };
            let name = column![
                widgets::label(widgets::shortened(&line.name, 18)),
                (!about.is_empty()).then(|| text(about).size(11).style(style))
            ];
            let field = widgets::field("The path of a volume", &line.typed)
                .on_input(move |text| Message::Typed(index, text).into())
                .on_submit(super::Message::Accept.into());
            let field =
                if index == first_free.unwrap_or(0) { field.id(FIRST_FIELD) } else { field };
            let choose =
                widgets::text_button("Choose…", false).on_press(Message::Choose(index).into());
            row![container(name).width(130), field.padding([6, 8]).width(Fill), choose]
                .spacing(8)
                .align_y(Center)
                .into()
        };
        let has_missing = self.lines.iter().any(|line| line.is_missing);
        let (title, about, own) = match &self.waiting {
            None => ("Sources", "Whatever shows a source is drawn again from its new file.", None),
            Some(_) if has_missing => (
                "Some files have moved",
                "Choose one, and the others are looked for beside it.",
                Some(("Open Without Them", Message::OpenAnyway)),
            ),
            Some(_) => (
                "Choose the data",
                "Type paths, choose files, or drop them here.",
                Some(("Use Demo Data", Message::UseDemo)),
            ),
        };
        let own = own.map(|(label, message)| {
            widgets::text_button(label, false).on_press(message.into()).into()
        });
        let lines = container(
            widgets::scrolled(column(self.lines.iter().enumerate().map(line)).spacing(8))
                .spacing(4),
        )
        .max_height(320);
        let verb = if self.waiting.is_some() { "Open" } else { "Apply" };
        let content = column![
            widgets::note(about),
            lines,
            super::view_fault(self.fault.as_ref()),
            super::view_foot(own, verb, true)
        ];
        (title.into(), 700.0, content.spacing(14).into())
    }
}

impl App {
    pub(in super::super) fn ask_for_sources(&mut self, waiting: Option<Opened>) {
        let figure =
            waiting.as_ref().map_or(&self.bench.draft().figure, |opened| &opened.draft.figure);
        let lines = figure.sources.iter().map(|(name, source)| {
            let path = figure.source_path(source).map(|path| absolute(&path));
            let written =
                path.as_ref().map(|path| path.to_string_lossy().into_owned()).unwrap_or_default();
            let is_optional = source.is_optional(&figure.inputs);
            let is_missing = path.is_some_and(|path| !path.exists());
            Line {
                name: name.clone(),
                typed: written.clone(),
                written,
                can_be_empty: is_optional || source.data == SourceSpec::Phantom,
                is_missing,
            }
        });
        let sources = Sources {
            lines: lines.collect(),
            waiting: waiting.map(Box::new),
            folder: absolute(Path::new(".")),
            fault: None,
        };
        self.open_dialog(Dialog::Sources(sources));
    }

    pub(super) fn update_sources(&mut self, mut sources: Sources, message: Message) {
        match (message, sources.waiting.take()) {
            (Message::UseDemo, Some(opened)) => self.finish_opening("the demo".into(), move || {
                let draft =
                    Draft::run(opened.draft.script.clone(), opened.draft.settings.clone().demo());
                Ok(Opened { draft, ..*opened })
            }),
            (Message::OpenAnyway, Some(opened)) => self.replace_document(*opened),
            (message, waiting) => {
                sources.waiting = waiting;
                if let Message::Typed(index, text) = &message {
                    (sources.lines[*index].typed, sources.fault) = (text.clone(), None);
                }
                self.dialogs.push(Dialog::Sources(sources));
                if let Message::Choose(index) = message {
                    self.choose_file(Purpose::Source(index));
                }
            }
        }
    }

    pub(super) fn accept_sources(&mut self, mut sources: Sources) {
        for index in 0..sources.lines.len() {
            let path = typed_path(&sources.lines[index].typed, &sources.folder);
            if sources.lines[index].typed != sources.lines[index].written && path.is_file() {
                sources.set(index, &path);
            }
        }
        let mut files = Vec::new();
        for line in &sources.lines {
            let path = if line.typed.trim().is_empty() {
                PathBuf::new()
            } else {
                typed_path(&line.typed, &sources.folder)
            };
            sources.fault = match (path.as_os_str().is_empty(), path.metadata()) {
                (true, _) => (!line.can_be_empty)
                    .then(|| Error::new(format!("choose a file for `{}`", line.name))),
                (false, about) => about.err().map(|error| Error::io("read", &path, &error)),
            };
            if sources.fault.is_some() {
                return self.dialogs.push(Dialog::Sources(sources));
            }
            files.extend((line.typed != line.written).then(|| (line.name.clone(), path)));
        }
        match sources.waiting {
            Some(opened) => {
                let name = file_name(Path::new(opened.draft.script.name()));
                self.finish_opening(name, move || opened.with_presets(&opened.values_for(&files)?));
            }
            None if files.is_empty() => {}
            None => self.swap(files),
        }
    }
}
