//! Choosing a file: by typing its path, from a list of its folder, or in the system's own dialog.

use std::path::{Path, PathBuf};

use iced::widget::{column, container, operation, row, space, tooltip};
use iced::{Center, Fill, Task, border};
use lucide_icons::Icon;

use super::{Dialog, DialogCard, DialogMessage, FIRST_FIELD};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::editor::Opening;
use crate::editor::opening::{is_picture, typed_path};
use crate::editor::window::documents::PendingAction;
use crate::editor::window::jobs::Continuation;
use crate::editor::window::menus::PLANES;
use crate::editor::window::{App, Element, Message, theme, widgets};
use crate::editor::workbench::insert::{DroppedData, Views};
use crate::editor::workbench::inspector_model::title_case;
use crate::formats::{embedded_script, file_name};
use crate::script::{is_figure, is_script};

/// The most names that are listed. Typing part of a name finds the others.
const MAX_LISTED: usize = 300;
const LIST_ID: &str = "list of files";

/// What a file is being chosen for.
#[derive(Clone, Debug, PartialEq)]
pub(in super::super) enum FilePurpose {
    Open,
    AddData,
    /// Data to lay over the selected views.
    Overlay,
    AddPicture,
    /// A new file for the source with this name.
    Swap(String),
    /// The figure's file, with what is to happen once it is saved.
    SaveAs(Option<Box<PendingAction>>),
    SaveFlat,
    /// The file for the row with this index in the dialog of sources, which lies under this one.
    Source(usize),
    /// The file for the export dialog, which lies under this one.
    Export,
}

impl FilePurpose {
    /// Whether the file is to be written, and so need not exist.
    fn is_writing(&self) -> bool {
        matches!(self, Self::SaveAs(_) | Self::SaveFlat | Self::Export)
    }

    /// The dialog's title, and the label of the button that accepts.
    fn title_and_verb(&self) -> (String, &'static str) {
        match self {
            Self::Open => ("Open a figure or a scan".into(), "Open"),
            Self::AddData => ("Add data".into(), "Add"),
            Self::Overlay => ("Lay data over the selected views".into(), "Add"),
            Self::AddPicture => ("Add a picture".into(), "Add"),
            Self::Swap(name) => (format!("Choose the file for {name}"), "Choose"),
            Self::SaveAs(_) => ("Save the figure".into(), "Save"),
            Self::SaveFlat => ("Save a flat copy".into(), "Save"),
            Self::Source(_) | Self::Export => ("Choose a file".into(), "Choose"),
        }
    }
}

/// Gives the views to make, from the name of a plane. Some presets ignore the plane.
type ViewsInPlane = fn(&'static str) -> Views;

const VIEW_PRESETS: [(&str, ViewsInPlane); 7] = [
    ("Three views", |_| Views::Three),
    ("Projections", |_| Views::Projections),
    ("3D", |_| Views::Viewport),
    ("Glyphs", |_| Views::Glyphs),
    ("One slice", Views::One),
    ("A run", Views::Run),
    ("Every slice", Views::Every),
];

/// The views that the user has chosen for added data.
#[derive(Clone, Copy, Default)]
pub(in super::super) struct ViewChoice {
    /// An index into `VIEW_PRESETS`.
    preset: usize,
    /// An index into `PLANES`.
    plane: usize,
}

impl ViewChoice {
    fn views(self) -> Views {
        VIEW_PRESETS[self.preset].1(PLANES[self.plane])
    }

    /// Whether the plane makes any difference to this preset.
    fn has_plane(self) -> bool {
        Self { plane: 0, ..self }.views() != Self { plane: 1, ..self }.views()
    }
}

/// A file or a folder in the list.
struct FolderEntry {
    name: String,
    is_file: bool,
}

pub(in super::super) struct FileDialog {
    purpose: FilePurpose,
    folder: PathBuf,
    /// The content of `folder`, or `None` while it has not been read.
    listing: Option<Vec<FolderEntry>>,
    /// The name or the path in the dialog's field.
    typed: String,
    /// Whether `typed` was filled in rather than typed, in which case it does not filter the list.
    is_picked: bool,
    fault: Option<Error>,
    /// How added data is to be shown.
    views: ViewChoice,
    /// The shape, type, voxel size and offset as they are typed. They are asked for only once a
    /// file has turned out to have no known header.
    raw: Option<[String; 4]>,
}

#[derive(Clone)]
pub(in super::super) enum FileDialogMessage {
    Typed(String),
    /// The file with this name was clicked in the list.
    Pick(String),
    /// Goes to a folder.
    Enter(PathBuf),
    ChooseViews(ViewChoice),
    /// The field with this index in `FileDialog::raw` changed.
    Raw(usize, String),
    /// Opens the system's own file dialog.
    Browse,
}

impl From<FileDialogMessage> for Message {
    fn from(message: FileDialogMessage) -> Self {
        DialogMessage::Files(message).into()
    }
}

/// Lists a folder: its folders and then its files, each by name. Names that are not UTF-8 are left
/// out.
fn read_folder(folder: &Path) -> Result<Vec<FolderEntry>> {
    let entries = std::fs::read_dir(folder).map_err(|error| Error::io("read", folder, &error))?;
    let mut listing = Vec::new();
    for entry in entries.flatten() {
        if let Ok(name) = entry.file_name().into_string() {
            listing.push(FolderEntry { name, is_file: !entry.path().is_dir() });
        }
    }
    listing.sort_by_cached_key(|entry| (entry.is_file, entry.name.to_lowercase()));
    Ok(listing)
}

/// The fields that say how the voxels of a file with no header are stored.
fn view_raw(typed: &[String; 4]) -> Element<'_> {
    let examples = ["Shape: 128 128 64", "Type: int16", "Voxel size: 2 2 3", "Offset: 0"];
    let fields = examples.iter().zip(typed).enumerate().map(|(index, (example, text))| {
        let field = widgets::field(example, text)
            .on_input(move |text| FileDialogMessage::Raw(index, text).into());
        field.on_submit(DialogMessage::Accept.into()).padding([6, 8]).into()
    });
    column![
        widgets::note("If it holds voxels and no header, say how they are stored. Byte order is set on the source."),
        row(fields).spacing(6)
    ]
    .spacing(6)
    .into()
}

impl FileDialog {
    /// Fills the field with a file that was dropped, or chosen in the system's dialog.
    pub fn set_path(&mut self, path: &Path) {
        self.typed = path.to_string_lossy().into_owned();
        self.is_picked = true;
    }

    fn view_listing(&self) -> Element<'_> {
        let is_narrowed =
            !self.is_picked && !self.purpose.is_writing() && !self.typed.contains(['/', '\\', '~']);
        let filter_text =
            if is_narrowed { self.typed.trim().to_lowercase() } else { String::new() };
        let is_listed = |FolderEntry { name, .. }: &&FolderEntry| {
            name.to_lowercase().contains(&filter_text)
                && (!name.starts_with('.') || filter_text.starts_with('.'))
        };
        let matching = self.listing.iter().flatten().filter(is_listed);
        let more = matching.clone().count().checked_sub(MAX_LISTED).filter(|&more| more > 0);
        let rows = matching.take(MAX_LISTED).map(|FolderEntry { name, is_file }| {
            let (icon, message) = match (is_file, Path::new(name)) {
                (false, _) => (Icon::Folder, FileDialogMessage::Enter(self.folder.join(name))),
                (_, path) if is_script(path) => {
                    (Icon::FileText, FileDialogMessage::Pick(name.clone()))
                }
                (_, path) if is_picture(path) => {
                    (Icon::Image, FileDialogMessage::Pick(name.clone()))
                }
                _ => (Icon::File, FileDialogMessage::Pick(name.clone())),
            };
            let content = row![
                widgets::icon(icon, 14.0).style(widgets::faint),
                widgets::label(widgets::shortened(name, 72))
            ];
            widgets::list_button(content.spacing(8).align_y(Center), self.typed == *name)
                .on_press(message.into())
                .into()
        });
        let more = more.map(|more| {
            container(widgets::note(format!("and {more} more; type part of a name"))).padding(6)
        });
        widgets::scrolled(column(rows).push(more).padding(3)).id(LIST_ID).height(Fill).into()
    }

    fn view_presets(&self) -> Element<'_> {
        let current = self.views;
        let choice_button = |label: String, is_on: bool, choice: Option<ViewChoice>| {
            let label = widgets::label(label).size(theme::SMALL_SIZE);
            iced::widget::button(label)
                .padding([4, 7])
                .style(theme::quiet(is_on))
                .on_press_maybe(choice.map(|choice| FileDialogMessage::ChooseViews(choice).into()))
                .into()
        };
        let presets = VIEW_PRESETS.iter().enumerate().map(|(preset, (label, _))| {
            choice_button(
                (*label).into(),
                preset == current.preset,
                Some(ViewChoice { preset, ..current }),
            )
        });
        let has_plane = current.has_plane();
        let planes = PLANES.iter().enumerate().map(|(plane, name)| {
            let choice = has_plane.then_some(ViewChoice { plane, ..current });
            choice_button(title_case(name), has_plane && plane == current.plane, choice)
        });
        row![row(presets), space().width(Fill), row(planes)].into()
    }

    pub fn view(&self, window_height: f32) -> DialogCard<'_> {
        let (title, verb) = self.purpose.title_and_verb();
        let jump = |icon, tip, to: Option<PathBuf>| {
            let button = widgets::icon_button(icon, 26.0, false)
                .on_press_maybe(to.map(|to| FileDialogMessage::Enter(to).into()));
            widgets::tip(button, tip, tooltip::Position::Top)
        };
        let location_bar = row![
            jump(Icon::ArrowUp, "The folder above", self.folder.parent().map(Path::to_owned)),
            jump(Icon::House, "Your home folder", std::env::home_dir()),
            widgets::clipped(widgets::label(widgets::shortened(
                &self.folder.to_string_lossy(),
                76
            ))),
        ];
        let edge = |theme: &iced::Theme| {
            container::Style::default()
                .border(border::rounded(5).color(theme::Colors::of(theme).line).width(1))
        };
        let listing = container(self.view_listing())
            .height((window_height - 330.0).clamp(120.0, 340.0))
            .style(edge);
        let field = widgets::field("A name, or a whole path", &self.typed)
            .id(FIRST_FIELD)
            .on_input(|text| FileDialogMessage::Typed(text).into())
            .on_submit(DialogMessage::Accept.into());
        let browse = widgets::text_button("System Dialog…", false)
            .on_press(FileDialogMessage::Browse.into());
        let content = column![
            location_bar.spacing(4).align_y(Center),
            listing,
            field.padding([6, 8]),
            (self.purpose == FilePurpose::AddData).then(|| self.view_presets()),
            self.raw.as_ref().map(view_raw),
            super::view_fault(self.fault.as_ref()),
            super::view_footer(Some(browse.into()), verb, !self.typed.trim().is_empty()),
        ];
        DialogCard::new(title, 640.0, content.spacing(10))
    }
}

impl App {
    /// Opens the dialog, in the folder that suits the purpose or else the one last used.
    pub(in super::super) fn choose_file(&mut self, purpose: FilePurpose) {
        let figure = &self.bench.draft().figure;
        let related_file = match (&purpose, self.dialogs.last()) {
            (FilePurpose::SaveAs(_), _) => Some(self.suggested_path("rhai")),
            (FilePurpose::SaveFlat, _) => Some(self.suggested_path("flat.rhai")),
            (FilePurpose::Export, Some(Dialog::Export(export))) => Some(export.path()),
            (FilePurpose::Swap(name), _) => {
                figure.sources.get(name).and_then(|source| figure.source_path(source))
            }
            _ => None,
        };
        let typed = match &related_file {
            Some(path) if purpose.is_writing() => file_name(path),
            _ => String::new(),
        };
        let folder = related_file
            .as_deref()
            .and_then(Path::parent)
            .filter(|folder| folder.is_dir())
            .unwrap_or(&self.disk.folder)
            .to_owned();
        let files = FileDialog {
            purpose,
            folder: folder.clone(),
            listing: None,
            typed,
            is_picked: true,
            fault: None,
            views: ViewChoice::default(),
            raw: None,
        };
        self.open_dialog(Dialog::Files(files));
        self.list_folder(folder);
    }

    /// Reads a folder in the background, and lists it if the dialog is still in that folder.
    fn list_folder(&mut self, folder: PathBuf) {
        let listed = folder.clone();
        self.run_job(
            "Listing the folder",
            move || read_folder(&listed),
            move |app, listing| {
                if let Some(Dialog::Files(files)) = app.dialogs.last_mut()
                    && files.folder == folder
                {
                    files.fault = listing.as_ref().err().cloned();
                    files.listing = listing.ok();
                }
            },
        );
    }

    pub(super) fn update_files(&mut self, mut files: FileDialog, message: FileDialogMessage) {
        files.fault = None;
        let is_another_file = match &message {
            FileDialogMessage::Typed(_) | FileDialogMessage::Enter(_) => true,
            FileDialogMessage::Pick(name) => *name != files.typed,
            _ => false,
        };
        if is_another_file {
            files.raw = None;
        }
        match message {
            FileDialogMessage::Typed(text) => {
                files.typed = text;
                files.is_picked = false;
            }
            // A second click on a name takes it.
            FileDialogMessage::Pick(name) if files.typed == name => return self.accept_file(files),
            FileDialogMessage::Pick(name) => {
                files.typed = name;
                files.is_picked = true;
            }
            FileDialogMessage::Enter(folder) => {
                files.folder.clone_from(&folder);
                files.listing = None;
                // A name to write to goes along into the new folder.
                if !files.purpose.is_writing() {
                    files.typed.clear();
                }
                self.list_folder(folder);
                self.tasks.extend([
                    operation::snap_to(LIST_ID, operation::RelativeOffset::START),
                    operation::focus(FIRST_FIELD),
                ]);
            }
            FileDialogMessage::ChooseViews(views) => files.views = views,
            FileDialogMessage::Raw(index, text) => files.raw.get_or_insert_default()[index] = text,
            FileDialogMessage::Browse => self.tasks.push(browse(&files)),
        }
        self.dialogs.push(Dialog::Files(files));
    }

    /// Uses the chosen file for the dialog's purpose. The dialog stays open if the path is a
    /// folder, which it enters, or if the file cannot be read.
    pub(super) fn accept_file(&mut self, mut files: FileDialog) {
        let mut path = typed_path(&files.typed, &files.folder);
        if path.is_dir() {
            files.typed.clear();
            return self.update_files(
                files,
                FileDialogMessage::Enter(path.canonicalize().unwrap_or(path)),
            );
        }
        // A volume's header is read here, so that after a wrong file another can be chosen.
        let input = match &files.raw {
            Some(typed) => DroppedData::raw(path.clone(), typed),
            None => Ok(DroppedData::File(path.clone())),
        };
        files.fault = if files.purpose.is_writing() {
            None
        } else if is_figure(&path) || is_picture(&path) {
            path.metadata().err().map(|error| Error::io("read", &path, &error))
        } else {
            input.clone().and_then(|input| input.dataset(self.bench.figure())).err()
        };
        if files.fault.as_ref().is_some_and(|fault| fault.kind() == ErrorKind::UnknownFormat) {
            match files.purpose {
                FilePurpose::AddData | FilePurpose::Overlay => files.raw = Some(Default::default()),
                // The source's own options may say how to read it.
                FilePurpose::Swap(_) | FilePurpose::Source(_) => files.fault = None,
                _ => {}
            }
        }
        let (Ok(input), None) = (input, &files.fault) else {
            return self.dialogs.push(Dialog::Files(files));
        };
        if matches!(files.purpose, FilePurpose::SaveAs(_) | FilePurpose::SaveFlat)
            && !is_script(&path)
        {
            path.as_mut_os_string().push(".rhai");
        }
        self.disk.folder =
            path.parent().filter(|folder| folder.is_dir()).unwrap_or(&files.folder).to_owned();
        let views = files.views.views();
        match (files.purpose, self.dialogs.last_mut()) {
            (FilePurpose::Source(index), Some(Dialog::Sources(sources))) => {
                sources.set(index, &path)
            }
            (FilePurpose::Export, Some(Dialog::Export(export))) => export.set_path(&path),
            (FilePurpose::Open, _) if is_figure(&path) => {
                self.confirm_if_unsaved(PendingAction::Open(Opening::of(path)))
            }
            (FilePurpose::AddData, _) if !is_figure(&path) && !is_picture(&path) => self
                .load_and_place(vec![input], move |bench, inputs| bench.add_views(inputs, views)),
            (FilePurpose::Overlay, _) => self.load_and_place(vec![input], |bench, inputs| {
                bench.overlay(inputs, &bench.selected_views())
            }),
            (FilePurpose::Swap(name), _) => self.swap_sources(vec![(name, path)]),
            (FilePurpose::SaveAs(next), _) => {
                self.confirm_if_exists(path, |app, path| app.save_to(&path, next.map(|next| *next)))
            }
            (FilePurpose::SaveFlat, _) => {
                self.confirm_if_exists(path, |app, path| app.save_flat(&path))
            }
            _ => self.open_or_add_files(vec![path], None),
        }
    }

    /// Calls `write`, after asking if that would replace a file other than the figure's own.
    pub(super) fn confirm_if_exists(
        &mut self,
        path: PathBuf,
        write: impl FnOnce(&mut Self, PathBuf) + Send + 'static,
    ) {
        if !path.exists() || self.bench.path() == Some(&path) {
            return write(self, path);
        }
        let title = format!("Replace {}?", file_name(&path));
        let body = match embedded_script::read(&path) {
            Ok(Some(_)) => format!(
                "{} carries a script, which is lost unless the new file carries one too.",
                path.display()
            ),
            _ => format!("{} exists already.", path.display()),
        };
        let replace = ("Replace", Continuation::message(|app| write(app, path)));
        self.open_dialog(Dialog::question(title, body, [replace], "Cancel"));
    }
}

/// Opens the system's file dialog, and accepts the file that is chosen there.
fn browse(files: &FileDialog) -> Task<Message> {
    let dialog = rfd::AsyncFileDialog::new()
        .set_directory(&files.folder)
        .set_title(files.purpose.title_and_verb().0);
    let chosen = if files.purpose.is_writing() {
        Task::future(dialog.set_file_name(&files.typed).save_file())
    } else {
        Task::future(dialog.pick_file())
    };
    let asked_at = std::time::Instant::now();
    chosen.map(move |file| {
        Continuation::message(move |app| match (app.dialogs.last_mut(), file) {
            (Some(Dialog::Files(files)), Some(file)) => {
                files.set_path(file.path());
                app.update_dialog(DialogMessage::Accept);
            }
            // A desktop with no dialog answers as Cancel does, only sooner than a person could.
            (Some(Dialog::Files(files)), None) if asked_at.elapsed().as_millis() < 700 => {
                files.fault = Some(
                    Error::new("this desktop has no file dialog")
                        .with_hint("use the list, or type the path"),
                );
            }
            _ => {}
        })
    })
}
