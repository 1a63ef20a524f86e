//! Exporting: the format, the resolution or the size in pixels, and the file.

use std::path::{Path, PathBuf};

use glam::DVec2;
use iced::Fill;
use iced::widget::{checkbox, column, row};

use super::{Dialog, DialogCard, DialogMessage, FIRST_FIELD, FilePurpose, choice_button, labelled};
use crate::diagnostic::{Error, Result};
use crate::editor::opening::typed_path;
use crate::editor::window::{App, Message, widgets};
use crate::export::Format;
use crate::formats::file_name;
use crate::paint::pixel_counts;
use crate::property::number_format::decimals;
use crate::publish::{self, Numbering};

const COMMON_DPI: [f64; 4] = [150.0, 300.0, 600.0, 1200.0];

pub(in super::super) struct ExportDialog {
    page_mm: DVec2,
    /// The field of size that was last typed in, and its text. The other two are computed from it.
    size: (SizeField, String),
    typed_path: String,
    /// The folder that a relative `typed_path` starts from.
    folder: PathBuf,
    /// The frame that is shown, if the figure is animated.
    frame: Option<usize>,
    /// Whether the user has asked for the script to be embedded, which not every format can do.
    wants_script: bool,
    fault: Option<Error>,
}

/// The three fields, any one of which decides the size of the export.
#[derive(Clone, Copy, PartialEq)]
pub(in super::super) enum SizeField {
    /// The width (0) or the height (1) in pixels.
    Pixels(usize),
    Dpi,
}

#[derive(Clone)]
pub(in super::super) enum ExportMessage {
    Size(SizeField, String),
    /// A format was chosen, by its extension.
    Extension(&'static str),
    Path(String),
    /// The box that embeds the script was ticked or cleared.
    Embed(bool),
    /// Opens the file dialog over this one.
    Choose,
}

impl From<ExportMessage> for Message {
    fn from(message: ExportMessage) -> Self {
        DialogMessage::Export(message).into()
    }
}

impl ExportDialog {
    pub fn path(&self) -> PathBuf {
        typed_path(&self.typed_path, &self.folder)
    }

    /// Sets the file to export to. A name with no known extension gets that of the previous name.
    pub fn set_path(&mut self, path: &Path) {
        let mut typed = path.display().to_string();
        if Format::of(path).is_none()
            && let Some(extension) = self.path().extension()
        {
            typed = format!("{typed}.{}", extension.to_string_lossy());
        }
        self.typed_path = typed;
    }

    fn embeds_script(&self) -> bool {
        self.wants_script && Format::of(&self.path()).is_some_and(Format::carries_script)
    }

    /// The resolution that the typed size means, or why the page cannot be exported at it.
    fn dpi(&self) -> Result<f64> {
        let (field, text) = &self.size;
        let number: f64 = text
            .trim()
            .replace(',', ".")
            .parse()
            .map_err(|_| Error::new("the size and the resolution are numbers"))?;
        let dpi = match field {
            SizeField::Dpi => number,
            SizeField::Pixels(axis) => (number * 25.4 / self.page_mm[*axis] * 1e3).round() / 1e3,
        };
        pixel_counts(self.page_mm, dpi).map(|_| dpi)
    }

    /// A line about what the chosen format and file name will give.
    fn explanation(&self) -> String {
        let is_numbered = Numbering::of(&self.path(), 2).is_some();
        match (Format::of(&self.path()), self.frame) {
            (Some(Format::Gif), _) => {
                "255 colours, the same in every frame. It plays anywhere.".into()
            }
            (Some(Format::Apng), _) => "Every colour is exact. Browsers play it.".into(),
            (Some(Format::Mp4), _) => {
                "Small, for talks and journals. It needs the program ffmpeg.".into()
            }
            (Some(Format::Html), _) => {
                "A page to explore in a browser. It holds the whole head, face included.".into()
            }
            (_, Some(_)) if is_numbered => "Each frame gets a file of its own.".into(),
            (_, Some(frame)) => {
                format!(
                    "This is frame {frame}. With {{frame}} in the file's name, each frame gets a file."
                )
            }
            (Some(Format::Pdf | Format::Svg), _) => {
                "Text and lines stay sharp at any size. The resolution is that of the voxel data."
                    .into()
            }
            _ => String::from("The page's size in millimetres is set in the inspector."),
        }
    }

    pub fn view(&self) -> DialogCard<'_> {
        let dpi = self.dpi();
        let size_field = |field: SizeField| {
            let computed = dpi.as_ref().ok().map(|&dpi| match field {
                SizeField::Dpi => dpi.to_string(),
                SizeField::Pixels(axis) => pixel_counts(self.page_mm, dpi)
                    .map_or(String::new(), |counts| counts[axis].to_string()),
            });
            let text = if self.size.0 == field {
                self.size.1.clone()
            } else {
                computed.unwrap_or_default()
            };
            widgets::field("", &text)
                .on_input(move |text| ExportMessage::Size(field, text).into())
                .on_submit(DialogMessage::Accept.into())
                .width(76)
        };
        let format = Format::of(&self.path());
        let is_offered = |&(extension, offered): &(&str, Format)| {
            extension != "tiff" && (self.frame.is_some() || !offered.is_movie())
        };
        let formats =
            Format::EXTENSIONS.into_iter().filter(is_offered).map(|(extension, offered)| {
                choice_button(
                    extension.to_uppercase(),
                    format == Some(offered),
                    ExportMessage::Extension(extension).into(),
                )
            });
        let common_resolutions = COMMON_DPI.map(|common| {
            choice_button(
                common.to_string(),
                dpi.as_ref().is_ok_and(|&dpi| dpi == common),
                ExportMessage::Size(SizeField::Dpi, common.to_string()).into(),
            )
        });
        let page = format!(
            "pixels, at {} × {} mm",
            decimals(self.page_mm.x, 1),
            decimals(self.page_mm.y, 1)
        );
        let path = widgets::field("", &self.typed_path)
            .id(FIRST_FIELD)
            .on_input(|text| ExportMessage::Path(text).into())
            .on_submit(DialogMessage::Accept.into());

        let embed = checkbox(self.embeds_script())
            .label("Carry the script, which names the data's files")
            .size(15)
            .on_toggle_maybe(
                format
                    .is_some_and(Format::carries_script)
                    .then_some(|is_on| ExportMessage::Embed(is_on).into()),
            );
        let content = column![
            labelled("Format", row(formats)),
            labelled(
                "Resolution",
                row![
                    size_field(SizeField::Dpi),
                    widgets::note("dpi").width(28),
                    row(common_resolutions)
                ]
            ),
            labelled(
                "Size",
                row![
                    size_field(SizeField::Pixels(0)),
                    widgets::note("×"),
                    size_field(SizeField::Pixels(1)),
                    widgets::note(page)
                ]
            ),
            labelled(
                "File",
                row![
                    path.width(Fill),
                    widgets::text_button("Choose…", false)
                        .padding([4, 10])
                        .on_press(ExportMessage::Choose.into())
                ]
            ),
            labelled("", row![embed]),
            super::view_fault(self.fault.as_ref().or(dpi.as_ref().err()))
                .unwrap_or_else(|| widgets::note(self.explanation()).into()),
            super::view_footer(None, "Export", dpi.is_ok()),
        ];
        DialogCard::new("Export", 560.0, content.spacing(12))
    }
}

impl App {
    /// Opens the dialog, with the file that this figure was last exported to if there is one.
    pub(in super::super) fn ask_for_export(&mut self) {
        let last = self.disk.last_export.clone().filter(|(document, _)| *document == self.document);
        let frame = self.bench.figure().is_animated().then(|| self.bench.frame());
        let extension = if frame.is_some() { "gif" } else { "png" };
        let path = last.map_or_else(|| self.suggested_path(extension), |(_, path)| path);
        self.playing = None;
        self.open_dialog(Dialog::Export(ExportDialog {
            page_mm: self.bench.camera.page().size(),
            size: (SizeField::Dpi, self.preferences.export_dpi.to_string()),
            typed_path: path.to_string_lossy().into_owned(),
            folder: path.parent().unwrap_or(&path).to_owned(),
            frame,
            wants_script: false,
            fault: None,
        }));
    }

    pub(super) fn update_export(&mut self, mut export: ExportDialog, message: ExportMessage) {
        export.fault = None;
        match &message {
            ExportMessage::Size(field, text) => export.size = (*field, text.clone()),
            ExportMessage::Extension(extension) if Format::of(&export.path()).is_some() => {
                export.set_path(&export.path().with_extension(extension))
            }
            ExportMessage::Extension(extension) => {
                export.typed_path = format!("{}.{extension}", export.typed_path.trim())
            }
            ExportMessage::Path(text) => export.typed_path.clone_from(text),
            ExportMessage::Embed(is_on) => export.wants_script = *is_on,
            ExportMessage::Choose => {}
        }
        self.dialogs.push(Dialog::Export(export));
        if matches!(message, ExportMessage::Choose) {
            self.choose_file(FilePurpose::Export);
        }
    }

    /// Starts the export, or reopens the dialog with the error.
    pub(super) fn accept_export(&mut self, mut export: ExportDialog) {
        let path = export.path();
        match Format::require(&path).and_then(|_| export.dpi()) {
            Ok(dpi) => {
                self.update_preferences(|preferences| preferences.export_dpi = dpi);
                self.disk.last_export = Some((self.document, path.clone()));
                let numbering = Numbering::of(&path, self.bench.frame_count());
                // A numbered name asks for every frame, not just the one that is shown.
                let frame = if numbering.is_none() { export.frame } else { None };
                let options = publish::Export { dpi, frame, embeds_script: export.embeds_script() };
                let first = numbering.map_or(path.clone(), |numbering| numbering.path(0));
                self.confirm_if_exists(first, move |app, _| {
                    app.export(path, options, |path| Ok(format!("Exported {}", file_name(path))))
                });
            }
            Err(error) => {
                export.fault = Some(error);
                self.dialogs.push(Dialog::Export(export));
            }
        }
    }
}
