//! The row of tools and everyday commands.

use iced::widget::{button, container, row, space, tooltip};
use iced::{Center, Fill};
use lucide_icons::Icon;

use super::actions::Action::{self, Edit, Use};
use super::dialogs::FilePurpose;
use super::{App, Element, Message, keys, menus, theme, widgets};
use crate::document::arrange::{Axis, Edge};
use crate::document::kinds::KINDS;
use crate::document::schema::Insertion;
use crate::editor::workbench::commands::Command;
use crate::editor::workbench::gesture::Tool;

/// The width and height of a button in logical pixels.
const SIDE: f32 = 30.0;
const BUTTON_GAP: f32 = 2.0;
/// The width of window that the whole toolbar needs, not counting the drawing tools.
const WIDTH_WITHOUT_DRAWING_TOOLS: f32 = 1052.0;

/// A button's icon, the name in its tooltip, and what it does.
type ToolbarButton = (Icon, &'static str, Action);
type Buttons = &'static [ToolbarButton];

/// The tools that work on what is already on the page.
pub(super) const TOOLS: Buttons = &[
    (Icon::MousePointer2, "Select", Use(Tool::Select)),
    (Icon::Hand, "Pan", Use(Tool::Pan)),
    (Icon::Crosshair, "Crosshair", Use(Tool::Crosshair)),
    (Icon::Contrast, "Window and level", Use(Tool::Contrast)),
    (Icon::Crop, "Crop", Use(Tool::Crop)),
    (Icon::Brush, "Peeling brush", Use(Tool::Brush)),
];

/// The tools that add an object: Text, and then one for each kind that is drawn by dragging. The
/// toolbar, the Add menu and the help dialog all list these.
pub(super) fn drawing_tools() -> Vec<ToolbarButton> {
    let mut tools = vec![(Icon::Type, "Text", Use(Tool::Text))];
    for kind in KINDS.iter().filter(|kind| kind.info.insertion == Insertion::Drag) {
        tools.push((widgets::kind_icon(kind.info), kind.info.title, Use(Tool::Shape(kind.name()))));
    }
    tools
}

const FILES: Buttons = &[
    (Icon::FolderOpen, "Open", Action::Choose(FilePurpose::Open)),
    (Icon::Save, "Save", Action::Save),
    (Icon::Undo2, "Undo", Edit(Command::Undo)),
    (Icon::Redo2, "Redo", Edit(Command::Redo)),
];

const GROUPING: Buttons = &[
    (Icon::Link2, "Link the selected views", Edit(Command::Link)),
    (Icon::Unlink2, "Unlink", Edit(Command::Unlink)),
    (Icon::Group, "Group", Edit(Command::Group)),
    (Icon::Ungroup, "Ungroup", Edit(Command::Ungroup)),
];

const ALIGNMENTS: Buttons = &[
    (Icon::AlignStartVertical, "Align left", Edit(Command::Align(Edge::Left))),
    (Icon::AlignCenterVertical, "Align centres", Edit(Command::Align(Edge::Center))),
    (Icon::AlignEndVertical, "Align right", Edit(Command::Align(Edge::Right))),
    (Icon::AlignStartHorizontal, "Align top", Edit(Command::Align(Edge::Top))),
    (Icon::AlignCenterHorizontal, "Align middles", Edit(Command::Align(Edge::Middle))),
    (Icon::AlignEndHorizontal, "Align bottom", Edit(Command::Align(Edge::Bottom))),
    (
        Icon::AlignHorizontalDistributeCenter,
        "Distribute horizontally",
        Edit(Command::Distribute(Axis::Horizontal)),
    ),
    (
        Icon::AlignVerticalDistributeCenter,
        "Distribute vertically",
        Edit(Command::Distribute(Axis::Vertical)),
    ),
];

const SWITCHES: Buttons =
    &[(Icon::Grid3x3, "Grid", Action::ToggleGrid), (Icon::Code, "Script", Action::ToggleScript)];

impl App {
    /// A row of icon buttons, each with its name and shortcut as a tooltip.
    fn buttons(&self, buttons: &[ToolbarButton]) -> Element<'_> {
        let view_button = |(icon, name, action): &ToolbarButton| {
            let message = self.can(action).then(|| Message::Act(action.clone()));
            let tip = keys::shortcut(action)
                .map_or((*name).to_owned(), |keys| format!("{name}   {keys}"));
            let button =
                widgets::icon_button(*icon, SIDE, self.is_on(action)).on_press_maybe(message);
            widgets::tip(button, tip, tooltip::Position::Bottom)
        };
        row(buttons.iter().map(view_button)).spacing(BUTTON_GAP).into()
    }

    pub(super) fn view_toolbar(&self) -> Element<'_> {
        let gap = || widgets::line(1, 20);
        let add =
            row![widgets::icon(Icon::Plus, 15.0), widgets::label("Add")].spacing(5).align_y(Center);
        let add = menus::opener(button(add).padding([6, 10]).style(theme::solid(false)), || {
            self.add_menu()
        });
        let drawing_tools = drawing_tools();
        let full_width =
            WIDTH_WITHOUT_DRAWING_TOOLS + drawing_tools.len() as f32 * (SIDE + BUTTON_GAP);
        // In a narrower window, aligning is left to the Arrange menu.
        let is_wide = self.size.width >= full_width;
        let tools = row![
            self.buttons(FILES),
            gap(),
            add,
            gap(),
            self.buttons(TOOLS),
            gap(),
            self.buttons(&drawing_tools),
            gap(),
            self.buttons(GROUPING),
            is_wide.then(gap),
            is_wide.then(|| self.buttons(ALIGNMENTS)),
            space().width(Fill),
            self.buttons(SWITCHES),
            widgets::text_button("Export", true).on_press(Message::Act(Action::Export)),
        ];
        container(tools.spacing(7).align_y(Center)).padding([5, 8]).into()
    }
}
