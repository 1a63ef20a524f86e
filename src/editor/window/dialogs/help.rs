//! The keys and gestures that no menu shows.

use iced::Fill;
use iced::widget::{column, container, row, space, text};

use super::super::{keys, toolbar, widgets};
use super::{DialogCard, DialogMessage};

/// Each gesture, and what it does.
const GESTURES: [(&str, &str); 20] = [
    ("Shift+click", "Add to the selection, or take from it"),
    ("Double-click", "Go into a group or a viewport, or edit a text"),
    ("Ctrl+click", "Select inside a group at once"),
    ("Shift+drag", "Keep level, square, or at a round angle"),
    ("Ctrl+drag", "Do not snap, and stay out of containers"),
    ("Drag a member", "Move it within, into or out of a container"),
    ("Click a gap", "Select the container; drag its pink handles"),
    ("Double-click a handle", "Make a size or a gap automatic"),
    ("Alt+drag", "Move a copy"),
    ("Arrow keys", "Nudge by 0.2 mm or with Shift 2 mm; reorder members"),
    ("Escape", "Cancel the gesture, or select the container"),
    ("Wheel", "Step through a view's slices; elsewhere, pan"),
    ("Shift+wheel", "Step through its frames"),
    ("Ctrl+wheel", "Zoom"),
    ("Alt+wheel", "Pan, even over a view"),
    ("Space+drag", "Pan; so does the middle button"),
    ("Drag a source", "Lay it over a view, or add views of it"),
    ("Drag a property's name", "Change its number"),
    ("Shift+Enter", "Start another line of a text"),
    ("Right-click", "Show what can be done here"),
];

pub(super) fn view<'a>(window_height: f32) -> DialogCard<'a> {
    let line = |keys: String, description: &'static str, width: f32| {
        row![text(keys).style(widgets::faint).width(width), text(description)].into()
    };
    let drawing_tools = toolbar::drawing_tools();
    let tools = toolbar::TOOLS.iter().chain(&drawing_tools);
    let tools =
        tools.map(|(_, name, action)| line(keys::shortcut(action).unwrap_or_default(), name, 24.0));
    let gestures =
        GESTURES.map(|(keys, description)| line(keys::for_platform(keys), description, 160.0));
    let lists = row![column(tools).spacing(4).width(170), column(gestures).spacing(4)];
    let close = widgets::text_button("Close", true).on_press(DialogMessage::Cancel.into());
    let footer = row![
        widgets::note("The menus show the keys of all other commands."),
        space().width(Fill),
        close
    ];
    let content = column![
        container(widgets::scrolled(lists)).max_height(window_height - 180.0),
        footer.align_y(iced::Center)
    ];
    DialogCard::new("Keys and gestures", 680.0, content.spacing(14))
}
