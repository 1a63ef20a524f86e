//! The menu bar, and the entries of every menu. Entries are made when their menu opens.

use iced::widget::{button, container, row};
use iced::{Center, mouse};

use super::actions::Action::{self, Choose, Edit};
use super::dialogs::FilePurpose;
use super::popup::{Entry, MenuItem, Popup, PopupMessage};
use super::watch::watch;
use super::{App, Element, Message, keys, theme, toolbar, widgets};
use crate::document::Stacking;
use crate::document::arrange::{Axis, Edge};
use crate::document::kinds::{KINDS, RoiRole, RoiShape};
use crate::document::schema::Insertion;
use crate::editor::Opening;
use crate::editor::store::preferences::Appearance;
use crate::editor::workbench::animating::Motion;
use crate::editor::workbench::commands::Command;
use crate::editor::workbench::insert::Views;
use crate::editor::workbench::inspector_model::title_case;
use crate::editor::workbench::under::Instrument;
use crate::formats::file_name;
use crate::script::templates::TEMPLATES;
use crate::standard::{StandardItem, StandardStore};

pub(super) const BAR_HEIGHT: f32 = 30.0;
pub(super) const PLANES: [&str; 3] = ["axial", "coronal", "sagittal"];

/// Makes a menu's entries for the window's present state.
type MenuBuilder = fn(&App) -> Vec<Entry>;

pub(super) const MENU_BAR: [(&str, MenuBuilder); 8] = [
    ("File", App::file_menu),
    ("Edit", App::edit_menu),
    ("Add", App::add_menu),
    ("Object", App::object_menu),
    ("Arrange", App::arrange_menu),
    ("Movie", App::movie_menu),
    ("View", App::view_menu),
    ("Help", |app| app.items(&[("Keys and Gestures", Action::ShowKeys)])),
];

/// Joins groups of entries into one list, with a line between those that are not empty.
fn with_separators<const N: usize>(parts: [Vec<Entry>; N]) -> Vec<Entry> {
    let parts: Vec<Vec<Entry>> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    parts.join(&Entry::Line)
}

/// An entry that opens a submenu. It is disabled if none of the submenu's entries is enabled.
fn submenu(label: &str, entries: Vec<Entry>) -> Entry {
    let is_enabled =
        |entry: &Entry| !matches!(entry, Entry::Line | Entry::Item(MenuItem { message: None, .. }));
    if entries.iter().any(is_enabled) {
        Entry::Menu(label.to_owned(), entries)
    } else {
        Entry::Item(MenuItem { label: label.to_owned(), ..MenuItem::default() })
    }
}

impl App {
    /// The entry for an action, with its shortcut, its tick, and whether it is enabled.
    pub(super) fn item(&self, label: impl Into<String>, action: Action) -> Entry {
        Entry::Item(MenuItem {
            label: label.into(),
            is_checked: self.is_on(&action),
            shortcut: keys::shortcut(&action),
            message: self.can(&action).then_some(Message::Act(action)),
            swatch: None,
        })
    }

    fn items(&self, items: &[(&str, Action)]) -> Vec<Entry> {
        items.iter().map(|(label, action)| self.item(*label, action.clone())).collect()
    }

    fn commands(&self, commands: &[(&str, Command)]) -> Vec<Entry> {
        commands.iter().map(|(label, command)| self.item(*label, Edit(*command))).collect()
    }

    fn file_menu(&self) -> Vec<Entry> {
        let templates = TEMPLATES.iter().map(|template| {
            self.item(title_case(template.name), Action::Open(Opening::of(template.name)))
        });
        let recent = self.preferences.recent.iter().map(|path| {
            self.item(widgets::shortened(&file_name(path), 48), Action::Open(Opening::of(path)))
        });
        with_separators([
            vec![
                self.item("New", Action::New),
                submenu("New from Template", templates.collect()),
                self.item("Open…", Choose(FilePurpose::Open)),
                submenu("Open Recent", recent.collect()),
            ],
            self.items(&[
                ("Swap or Relink Sources…", Action::Sources),
                ("Fetch Standard Data…", Action::Fetch),
            ]),
            self.items(&[
                ("Save", Action::Save),
                ("Save As…", Choose(FilePurpose::SaveAs(None))),
                ("Save Flat Copy…", Choose(FilePurpose::SaveFlat)),
            ]),
            vec![
                submenu("Fit to a Journal", self.fit_menu()),
                submenu("Check for a Journal", self.check_menu()),
            ],
            self.items(&[("Export…", Action::Export), ("Print…", Action::Print)]),
            self.items(&[("Edit Start-up Script", Action::EditStartup)]),
            self.items(&[("Close", Action::Close), ("Quit", Action::Quit)]),
        ])
    }

    fn clipboard_items(&self) -> Vec<Entry> {
        self.items(&[
            ("Cut", Action::Cut),
            ("Copy", Action::Copy),
            ("Paste", Action::Paste),
            ("Duplicate", Edit(Command::Duplicate)),
            ("Delete", Edit(Command::Delete)),
        ])
    }

    fn style_items(&self) -> Vec<Entry> {
        self.commands(&[("Copy Style", Command::CopyStyle), ("Paste Style", Command::PasteStyle)])
    }

    fn edit_menu(&self) -> Vec<Entry> {
        with_separators([
            self.commands(&[("Undo", Command::Undo), ("Redo", Command::Redo)]),
            self.clipboard_items(),
            self.style_items(),
            self.commands(&[
                ("Select All", Command::SelectAll),
                ("Select Views with These Layers", Command::SelectSimilar),
                ("Select Container or Group", Command::SelectParent),
                ("Edit Text", Command::EditText),
            ]),
        ])
    }

    /// The entries for each way of showing a source on the page.
    fn show_items(&self, source: &str) -> Vec<Entry> {
        let show = |label: String, views| self.item(label, Action::Show(source.to_owned(), views));
        let planes = |label: fn(&str) -> String, views: fn(&'static str) -> Views| {
            PLANES.map(|plane| show(label(&title_case(plane)), Some(views(plane)))).into()
        };
        with_separators([
            vec![
                show("Three Views".into(), Some(Views::Three)),
                show("Three Projections".into(), Some(Views::Projections)),
                show("Eight Surface Projections".into(), Some(Views::Surfaces)),
                show("Cortex".into(), Some(Views::Cortex)),
                show("Subcortex".into(), Some(Views::Subcortex)),
                show("3D Viewport".into(), Some(Views::Viewport)),
                show("Diffusion Glyphs".into(), Some(Views::Glyphs)),
                show("Overlay on Selection".into(), None),
            ],
            planes(|plane| format!("One {plane} Slice"), Views::One),
            planes(|plane| format!("Run of {plane} Slices"), Views::Run),
            planes(|plane| format!("Every {plane} Slice"), Views::Every),
        ])
    }

    /// The menu of a source in the outline.
    pub(super) fn source_menu(&self, source: &str) -> Vec<Entry> {
        let file_actions = [
            ("Swap or Relink…", Choose(FilePurpose::Swap(source.to_owned()))),
            ("Remove", Action::RemoveName(source.to_owned())),
        ];
        with_separators([self.show_items(source), self.items(&file_actions)])
    }

    /// The submenu of the standard brains and atlases.
    fn standard_menu(&self) -> Entry {
        let catalogue = StandardStore::of(&self.library).catalogue();
        let items = catalogue.iter().flat_map(|catalogue| &catalogue.items);
        let entry =
            |item: &StandardItem| self.item(&item.name, Action::AddStandard(item.name.clone()));
        submenu("Standard Data", items.filter(|item| item.is_layer()).map(entry).collect())
    }

    /// The menu of data that can be laid over the selected views.
    pub(super) fn overlay_menu(&self) -> Vec<Entry> {
        let sources = self.bench.figure().sources.keys();
        let sources = sources
            .map(|name| self.item(widgets::shortened(name, 40), Action::Show(name.clone(), None)));
        with_separators([
            sources.collect(),
            vec![self.item("From a File…", Choose(FilePurpose::Overlay)), self.standard_menu()],
        ])
    }

    /// The entries for what can be added to the selected views: keys such as colour bars, and where
    /// the views allow them, 3D instruments and regions that select streamlines.
    fn key_items(&self) -> Vec<Entry> {
        let shapes = |role| {
            self.commands(
                &[
                    ("Sphere", RoiShape::Sphere),
                    ("Ellipsoid", RoiShape::Ellipsoid),
                    ("Box", RoiShape::Box),
                ]
                .map(|(name, shape)| (name, Command::AddRoi(role, shape))),
            )
        };
        let roles = [
            ("Streamlines Through", RoiRole::Include),
            ("Streamlines Not Through", RoiRole::Exclude),
            ("Streamlines Ending In", RoiRole::Ends),
        ];
        let mut items: Vec<Entry> = KINDS
            .iter()
            .filter(|kind| kind.info.insertion == Insertion::ForSelectedViews)
            .map(|kind| self.item(kind.info.title, Edit(Command::AddKey(kind.name()))))
            .collect();
        items.extend(
            self.commands(&[
                ("Zoomed Inset", Command::AddInset),
                ("Panel Letters", Command::Letter),
            ]),
        );
        if self.bench.can(Command::AddInstrument(Instrument::Lens)) {
            items.extend(self.commands(&[
                ("Peel", Command::AddInstrument(Instrument::Peel)),
                ("Probe", Command::AddInstrument(Instrument::Probe)),
                ("Lens", Command::AddInstrument(Instrument::Lens)),
            ]));
        }
        if self.bench.can(Command::AddRoi(RoiRole::Include, RoiShape::Sphere)) {
            items.extend(roles.map(|(name, role)| submenu(name, shapes(role))));
        }
        items
    }

    pub(super) fn add_menu(&self) -> Vec<Entry> {
        let sources = self.bench.figure().sources.keys().take(8);
        let drawing_tools = toolbar::drawing_tools().into_iter();
        with_separators([
            vec![
                self.item("Data from a File…", Choose(FilePurpose::AddData)),
                self.standard_menu(),
                self.item("Picture…", Choose(FilePurpose::AddPicture)),
            ],
            sources
                .map(|name| submenu(&widgets::shortened(name, 32), self.show_items(name)))
                .collect(),
            self.key_items(),
            drawing_tools.map(|(_, title, action)| self.item(title, action)).collect(),
        ])
    }

    fn grouping_items(&self) -> Vec<Entry> {
        self.commands(&[
            ("Group", Command::Group),
            ("Ungroup", Command::Ungroup),
            ("Link", Command::Link),
            ("Unlink", Command::Unlink),
            ("Anchor to Anatomy", Command::Anchor),
            ("Detach from Anatomy", Command::Detach),
        ])
    }

    fn flag_items(&self) -> Vec<Entry> {
        self.commands(&[("Locked", Command::ToggleLocked), ("Hidden", Command::ToggleHidden)])
    }

    fn transform_items(&self) -> Vec<Entry> {
        self.commands(&[
            ("Flip Horizontally", Command::Flip(Axis::Horizontal)),
            ("Flip Vertically", Command::Flip(Axis::Vertical)),
            ("Rotate Right", Command::Turn(90.0)),
            ("Rotate Left", Command::Turn(-90.0)),
            ("Reset Crop", Command::ResetCrop),
        ])
    }

    fn object_menu(&self) -> Vec<Entry> {
        let steps = [
            ("Next Slice", Command::Step(1.0, false)),
            ("Previous Slice", Command::Step(-1.0, false)),
            ("Next Frame", Command::Step(1.0, true)),
            ("Previous Frame", Command::Step(-1.0, true)),
        ];
        with_separators([
            self.grouping_items(),
            self.transform_items(),
            self.flag_items(),
            self.commands(&steps),
            self.items(&[("Go to Coordinate…", Action::GoTo)]),
        ])
    }

    fn order_items(&self) -> Vec<Entry> {
        self.commands(&[
            ("Bring to Front", Command::Stack(Stacking::Front)),
            ("Bring Forward", Command::Stack(Stacking::Forward)),
            ("Send Backward", Command::Stack(Stacking::Backward)),
            ("Send to Back", Command::Stack(Stacking::Back)),
        ])
    }

    fn align_items(&self) -> Vec<Entry> {
        with_separators([
            self.commands(&[
                ("Align Left", Command::Align(Edge::Left)),
                ("Align Centres", Command::Align(Edge::Center)),
                ("Align Right", Command::Align(Edge::Right)),
                ("Align Top", Command::Align(Edge::Top)),
                ("Align Middles", Command::Align(Edge::Middle)),
                ("Align Bottom", Command::Align(Edge::Bottom)),
            ]),
            self.commands(&[
                ("Distribute Horizontally", Command::Distribute(Axis::Horizontal)),
                ("Distribute Vertically", Command::Distribute(Axis::Vertical)),
                ("Line Up Once in a Row", Command::Arrange(Some(Axis::Horizontal))),
                ("Line Up Once in a Column", Command::Arrange(Some(Axis::Vertical))),
                ("Line Up Once in a Grid", Command::Arrange(None)),
            ]),
        ])
    }

    fn container_items(&self) -> Vec<Entry> {
        self.commands(&[
            ("Make a Container", Command::Contain(None)),
            ("Make a Row", Command::Contain(Some("hstack"))),
            ("Make a Column", Command::Contain(Some("vstack"))),
            ("Make a Mosaic", Command::Contain(Some("mosaic"))),
            ("Automatic Size and Place", Command::AutoSize),
        ])
    }

    fn arrange_menu(&self) -> Vec<Entry> {
        with_separators([
            self.container_items(),
            self.order_items(),
            self.align_items(),
            self.commands(&[("Fit Page to Objects", Command::FitPage)]),
        ])
    }

    fn movie_menu(&self) -> Vec<Entry> {
        with_separators([
            self.items(&[
                ("Sweep Through the Slices…", Action::Animate(Motion::Sweep)),
                ("Turn the Plane…", Action::Animate(Motion::Turn)),
                ("Run Through a Series…", Action::Animate(Motion::Series)),
                ("Raise the Threshold…", Action::Animate(Motion::Threshold)),
                ("Fade In the Top Layer…", Action::Animate(Motion::Fade)),
            ]),
            self.items(&[
                ("Play", Action::Play),
                ("Step Forward", Action::NextFrame),
                ("Step Back", Action::PreviousFrame),
            ]),
        ])
    }

    pub(super) fn zoom_menu(&self) -> Vec<Entry> {
        self.items(&[
            ("Zoom In", Action::ZoomIn),
            ("Zoom Out", Action::ZoomOut),
            ("Whole Page", Action::ZoomToPage),
            ("Life Size", Action::ZoomToLifeSize),
            ("Selection", Action::ZoomToSelection),
        ])
    }

    fn view_menu(&self) -> Vec<Entry> {
        let sizes = [0.5, 1.0, 2.0, 5.0, 10.0]
            .map(|mm| self.item(format!("{mm} mm"), Action::GridSize(mm)));
        let themes = [
            ("Light", Appearance::Light),
            ("Dark", Appearance::Dark),
            ("As the System", Appearance::System),
        ];
        with_separators([
            self.zoom_menu(),
            vec![
                self.item("Grid", Action::ToggleGrid),
                submenu("Grid Size", sizes.into()),
                self.item("Snap to Objects", Action::ToggleSnapping),
            ],
            self.items(&[
                ("Script", Action::ToggleScript),
                ("Warnings and Notes…", Action::ShowRemarks),
            ]),
            themes.map(|(label, appearance)| self.item(label, Action::Theme(appearance))).into(),
        ])
    }

    /// The right-click menu for the selection, or for the page if nothing is selected.
    pub(super) fn context_menu(&self) -> Vec<Entry> {
        let only_enabled = |mut entries: Vec<Entry>| {
            entries.retain(|entry| !matches!(entry, Entry::Item(MenuItem { message: None, .. })));
            entries
        };
        if self.bench.selection().is_empty() {
            let page = [
                ("Paste", Action::Paste),
                ("Select All", Edit(Command::SelectAll)),
                ("Fit Page to Objects", Edit(Command::FitPage)),
            ];
            return with_separators([
                self.items(&page),
                self.items(&[("Add Data from a File…", Choose(FilePurpose::AddData))]),
                only_enabled(self.zoom_menu()),
            ]);
        }
        let mut submenus = vec![
            submenu("Add", self.key_items()),
            submenu("Container", self.container_items()),
            submenu("Order", self.order_items()),
            submenu("Align", self.align_items()),
            submenu("Transform", self.transform_items()),
        ];
        if !self.bench.selected_views().is_empty() {
            submenus.insert(0, submenu("Overlay", self.overlay_menu()));
        }
        let text = self.commands(&[
            ("Edit Text", Command::EditText),
            ("Select Container or Group", Command::SelectParent),
        ]);
        with_separators(
            [
                text,
                self.clipboard_items(),
                self.style_items(),
                self.grouping_items(),
                submenus,
                self.flag_items(),
            ]
            .map(only_enabled),
        )
    }

    pub(super) fn view_menu_bar(&self) -> Element<'_> {
        let open = self.popup.as_ref().and_then(|popup| popup.bar_index);
        let title = |(index, (name, entries)): (usize, (&'static str, MenuBuilder))| {
            let title = button(widgets::label(name))
                .padding([3, 10])
                .style(theme::quiet(open == Some(index)));
            watch(title.on_press(Message::Nothing), move |watched| {
                let is_pressed = watched.press(mouse::Button::Left).is_some();
                if is_pressed && open == Some(index) {
                    return Some(Message::Popup(PopupMessage::Close));
                }
                // While one menu is open, pointing at another's title switches to it.
                let is_switching = watched.is_hover() && open.is_some_and(|open| open != index);
                if !is_pressed && !is_switching {
                    return None;
                }
                let mut popup = Popup::new(watched.bottom_left(), entries(self));
                popup.bar_index = Some(index);
                Some(popup.open_message())
            })
        };
        container(row(MENU_BAR.into_iter().enumerate().map(title)))
            .padding([0, 6])
            .height(BAR_HEIGHT)
            .align_y(Center)
            .into()
    }
}

/// Makes a button open a menu under itself.
pub(super) fn opener<'a>(
    button: iced::widget::Button<'a, Message>,
    entries: impl Fn() -> Vec<Entry> + 'a,
) -> Element<'a> {
    watch(button.on_press(Message::Nothing), move |watched| {
        watched
            .press(mouse::Button::Left)
            .map(|_| Popup::new(watched.bottom_left(), entries()).open_message())
    })
}
