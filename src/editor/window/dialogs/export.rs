//! Exporting: the format, the resolution or the size in pixels, and the file.

use std::path::{Path, PathBuf};

use glam::DVec2;
use iced::widget::{button, column, container, row};
use iced::{Center, Fill};

use super::super::{App, Element, Message as Outer, theme, widgets};
use super::{Card, Dialog, FIRST_FIELD, Purpose};
use crate::diagnostic::{Error, Result};
use crate::editor::opening::typed_path;
use crate::export::Format;
use crate::figure::number_format::decimals;
use crate::formats::file_name;
use crate::render::pixel_counts;

const USUAL_DPI: [f64; 4] = [150.0, 300.0, 600.0, 1200.0];

pub(in super::super) struct Export {
    page_mm: DVec2,
    /// What was last typed, and where: the width or the height in pixels, or the resolution.
    size: (Measure, String),
    typed_path: String,
    folder: PathBuf,
    fault: Option<Error>,
}

#[derive(Clone, Copy, PartialEq)]
pub(in super::super) enum Measure {
    Pixels(usize),
    Dpi,
}

#[derive(Clone)]
pub(in super::super) enum Message {
    Size(Measure, String),
    Extension(&'static str),
    Path(String),
    Choose,
}

impl From<Message> for Outer {
    fn from(message: Message) -> Self {
        super::Message::Export(message).into()
    }
}

impl Export {
    pub fn path(&self) -> PathBuf {
        typed_path(&self.typed_path, &self.folder)
    }

    /// A name with no known extension gets the one that was there.
    pub fn set_path(&mut self, path: &Path) {
        let extension = self
            .path()
            .extension()
            .filter(|_| Format::of(path).is_none())
            .map(|old| format!(".{}", old.to_string_lossy()));
        self.typed_path = format!("{}{}", path.display(), extension.unwrap_or_default());
    }

    fn dpi(&self) -> Result<f64> {
        let (measure, text) = &self.size;
        let number: f64 = text
            .trim()
            .replace(',', ".")
            .parse()
            .map_err(|_| Error::new("the size and the resolution are numbers"))?;
        let dpi = match measure {
            Measure::Dpi => number,
            Measure::Pixels(axis) => (number * 25.4 / self.page_mm[*axis] * 1e3).round() / 1e3,
        };
        pixel_counts(self.page_mm, dpi).map(|_| dpi)
    }

    pub fn view(&self) -> Card<'_> {
        let dpi = self.dpi();
        let number = |measure: Measure| {
            let worked_out = dpi.as_ref().ok().map(|&dpi| match measure {
                Measure::Dpi => dpi.to_string(),
                Measure::Pixels(axis) => pixel_counts(self.page_mm, dpi)
                    .map_or(String::new(), |counts| counts[axis].to_string()),
            });
            let text = if self.size.0 == measure {
                self.size.1.clone()
            } else {
                worked_out.unwrap_or_default()
            };
            widgets::field("", &text)
                .on_input(move |text| Message::Size(measure, text).into())
                .on_submit(super::Message::Accept.into())
                .width(76)
        };
        let option = |label: String, is_on: bool, message: Message| {
            Element::from(
                button(widgets::label(label))
                    .padding([4, 10])
                    .style(theme::quiet(is_on))
                    .on_press(message.into()),
            )
        };
        let format = Format::of(&self.path());
        let formats = Format::EXTENSIONS.map(|(extension, own)| {
            option(extension.to_uppercase(), format == Some(own), Message::Extension(extension))
        });
        let usual = USUAL_DPI.map(|own| {
            option(
                own.to_string(),
                dpi.as_ref().is_ok_and(|&dpi| dpi == own),
                Message::Size(Measure::Dpi, own.to_string()),
            )
        });
        let line = |name, content: iced::widget::Row<'static, Outer>| {
            row![container(widgets::label(name)).width(84), content.spacing(6).align_y(Center)]
                .align_y(Center)
        };
        let page = format!(
            "pixels, at {} × {} mm",
            decimals(self.page_mm.x, 1),
            decimals(self.page_mm.y, 1)
        );
        let path = widgets::field("", &self.typed_path)
            .id(FIRST_FIELD)
            .on_input(|text| Message::Path(text).into())
            .on_submit(super::Message::Accept.into());
        let about = match format {
            Some(Format::Png) | None => "The page's size in millimetres is set in the inspector.",
            Some(_) => {
                "Text and lines stay sharp at any size. The resolution is that of the voxel data."
            }
        };
        let content = column![
            line("Format", row(formats)),
            line(
                "Resolution",
                row![number(Measure::Dpi), widgets::note("dpi").width(28), row(usual)]
            ),
            line(
                "Size",
                row![
                    number(Measure::Pixels(0)),
                    widgets::note("×"),
                    number(Measure::Pixels(1)),
                    widgets::note(page)
                ]
            ),
            line(
                "File",
                row![
                    path.width(Fill),
                    widgets::text_button("Choose…", false)
                        .padding([4, 10])
                        .on_press(Message::Choose.into())
                ]
            ),
            super::view_fault(self.fault.as_ref().or(dpi.as_ref().err()))
                .unwrap_or_else(|| widgets::note(about).into()),
            super::view_foot(None, "Export", dpi.is_ok()),
        ];
        ("Export".into(), 560.0, content.spacing(12).into())
    }
}

impl App {
    pub(in super::super) fn ask_for_export(&mut self) {
        let last = self.disk.last_export.clone().filter(|(document, _)| *document == self.document);
        let path = last.map_or_else(|| self.suggested_path("png"), |(_, path)| path);
        self.open_dialog(Dialog::Export(Export {
            page_mm: self.bench.camera.page().size(),
            size: (Measure::Dpi, self.preferences.export_dpi.to_string()),
            typed_path: path.to_string_lossy().into_owned(),
            folder: path.parent().unwrap_or(&path).to_owned(),
            fault: None,
        }));
    }

    pub(super) fn update_export(&mut self, mut export: Export, message: Message) {
        export.fault = None;
        match &message {
            Message::Size(measure, text) => export.size = (*measure, text.clone()),
            Message::Extension(extension) if Format::of(&export.path()).is_some() => {
                export.set_path(&export.path().with_extension(extension))
            }
            Message::Extension(extension) => {
                export.typed_path = format!("{}.{extension}", export.typed_path.trim())
            }
            Message::Path(text) => export.typed_path.clone_from(text),
            Message::Choose => {}
        }
        self.dialogs.push(Dialog::Export(export));
        if matches!(message, Message::Choose) {
            self.choose_file(Purpose::Export);
        }
    }

    pub(super) fn accept_export(&mut self, mut export: Export) {
        let path = export.path();
        let dpi = Format::of(&path).map_or_else(
            || Err(Error::new("the file's name must end in .png, .pdf or .svg")),
            |_| export.dpi(),
        );
        match dpi {
            Ok(dpi) => {
                self.prefer(|all| all.export_dpi = dpi);
                self.disk.last_export = Some((self.document, path.clone()));
                self.unless_taken(path, move |app, path| {
                    app.export(path, dpi, |path| Ok(format!("Exported {}", file_name(path))))
                });
            }
            Err(error) => {
                export.fault = Some(error);
                self.dialogs.push(Dialog::Export(export));
            }
        }
    }
}
