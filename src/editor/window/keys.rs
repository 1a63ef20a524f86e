//! The keyboard: one table of shortcuts, which menus, tooltips and the list of keys also read.

use glam::DVec2;
use iced::keyboard::key::Named;
use iced::keyboard::{Event, Key, Modifiers};
use iced::widget::operation;

use super::App;
use super::actions::Action;
use super::dialogs::{DialogMessage, FilePurpose};
use crate::document::Stacking;
use crate::document::arrange::Axis;
use crate::editor::workbench::commands::Command;
use crate::editor::workbench::gesture::{Keys, Tool};

const NUDGE_MM: f64 = 0.2;
const LONG_NUDGE_MM: f64 = 2.0;

/// Every shortcut and its action. "Ctrl" stands for Cmd on macOS. The first of an action's
/// shortcuts is the one that is shown.
pub(super) const SHORTCUTS: &[(&str, Action)] = &[
    ("V", Action::Use(Tool::Select)),
    ("H", Action::Use(Tool::Pan)),
    ("X", Action::Use(Tool::Crosshair)),
    ("W", Action::Use(Tool::Contrast)),
    ("C", Action::Use(Tool::Crop)),
    ("B", Action::Use(Tool::Brush)),
    ("T", Action::Use(Tool::Text)),
    ("L", Action::Use(Tool::Shape("line"))),
    ("A", Action::Use(Tool::Shape("arrow"))),
    ("R", Action::Use(Tool::Shape("rectangle"))),
    ("E", Action::Use(Tool::Shape("ellipse"))),
    ("Ctrl+N", Action::New),
    ("Ctrl+O", Action::Choose(FilePurpose::Open)),
    ("Ctrl+I", Action::Choose(FilePurpose::AddData)),
    ("Ctrl+S", Action::Save),
    ("Ctrl+Shift+S", Action::Choose(FilePurpose::SaveAs(None))),
    ("Ctrl+E", Action::Export),
    ("Ctrl+P", Action::Print),
    ("Ctrl+W", Action::Close),
    ("Ctrl+Q", Action::Quit),
    ("Ctrl+Z", Action::Edit(Command::Undo)),
    ("Ctrl+Shift+Z", Action::Edit(Command::Redo)),
    ("Ctrl+Y", Action::Edit(Command::Redo)),
    ("Ctrl+X", Action::Cut),
    ("Ctrl+C", Action::Copy),
    ("Ctrl+V", Action::Paste),
    ("Ctrl+D", Action::Edit(Command::Duplicate)),
    ("Delete", Action::Edit(Command::Delete)),
    ("Backspace", Action::Edit(Command::Delete)),
    ("Ctrl+Shift+C", Action::Edit(Command::CopyStyle)),
    ("Ctrl+Shift+V", Action::Edit(Command::PasteStyle)),
    ("Ctrl+A", Action::Edit(Command::SelectAll)),
    ("Ctrl+Shift+A", Action::Edit(Command::SelectSimilar)),
    ("Enter", Action::Edit(Command::EditText)),
    ("Ctrl+G", Action::Edit(Command::Group)),
    ("Ctrl+Shift+G", Action::Edit(Command::Ungroup)),
    ("Shift+A", Action::Edit(Command::Contain(None))),
    ("Shift+Enter", Action::Edit(Command::SelectParent)),
    ("Ctrl+L", Action::Edit(Command::Link)),
    ("Ctrl+Shift+L", Action::Edit(Command::Unlink)),
    ("Ctrl+Shift+]", Action::Edit(Command::Stack(Stacking::Front))),
    ("Ctrl+]", Action::Edit(Command::Stack(Stacking::Forward))),
    ("Ctrl+[", Action::Edit(Command::Stack(Stacking::Backward))),
    ("Ctrl+Shift+[", Action::Edit(Command::Stack(Stacking::Back))),
    ("Shift+H", Action::Edit(Command::Flip(Axis::Horizontal))),
    ("Shift+V", Action::Edit(Command::Flip(Axis::Vertical))),
    ("Ctrl+K", Action::Edit(Command::ToggleLocked)),
    ("Ctrl+Shift+H", Action::Edit(Command::ToggleHidden)),
    ("PageUp", Action::Edit(Command::Step(1.0, false))),
    ("PageDown", Action::Edit(Command::Step(-1.0, false))),
    ("Shift+PageUp", Action::Edit(Command::Step(1.0, true))),
    ("Shift+PageDown", Action::Edit(Command::Step(-1.0, true))),
    ("G", Action::GoTo),
    ("P", Action::Play),
    (".", Action::NextFrame),
    (",", Action::PreviousFrame),
    ("Ctrl++", Action::ZoomIn),
    ("Ctrl+=", Action::ZoomIn),
    ("Ctrl+-", Action::ZoomOut),
    ("Ctrl+0", Action::ZoomToPage),
    ("Ctrl+1", Action::ZoomToLifeSize),
    ("Ctrl+2", Action::ZoomToSelection),
    ("Ctrl+'", Action::ToggleGrid),
    ("Ctrl+J", Action::ToggleScript),
    ("F1", Action::ShowKeys),
];

/// Names the modifier keys in a text as this system does.
pub(super) fn for_platform(keys: &str) -> String {
    if cfg!(target_os = "macos") {
        keys.replace("Ctrl", "Cmd").replace("Alt", "Option")
    } else {
        keys.to_owned()
    }
}

/// The shortcut to show for an action, or `None` if it has none.
pub(super) fn shortcut(action: &Action) -> Option<String> {
    SHORTCUTS.iter().find(|(_, bound)| bound == action).map(|(keys, _)| for_platform(keys))
}

/// Whether the window should handle a keyboard event. A field that is being typed in
/// (`is_captured`) keeps every press to itself but Escape.
pub(super) fn is_for_window(event: &Event, is_captured: bool) -> bool {
    let is_escape = matches!(event, Event::KeyPressed { key: Key::Named(Named::Escape), .. });
    !is_captured || is_escape || !matches!(event, Event::KeyPressed { .. })
}

/// The action of the key with this name, pressed with these modifiers.
fn action_of(name: &str, modifiers: Modifiers) -> Option<Action> {
    let mut keys = String::new();
    for (is_held, prefix) in
        [(modifiers.command(), "Ctrl+"), (modifiers.alt(), "Alt+"), (modifiers.shift(), "Shift+")]
    {
        if is_held {
            keys.push_str(prefix);
        }
    }
    keys.push_str(name);
    SHORTCUTS.iter().find(|(shortcut, _)| *shortcut == keys).map(|(_, action)| action.clone())
}

impl App {
    pub(super) fn on_key(&mut self, event: Event) {
        // Z serves as a modifier: while it is held, a drag moves a probe in depth.
        if let Event::KeyPressed { key, physical_key, .. }
        | Event::KeyReleased { key, physical_key, .. } = &event
            && key.to_latin(*physical_key).is_some_and(|letter| letter.eq_ignore_ascii_case(&'z'))
        {
            self.keys.depth = matches!(event, Event::KeyPressed { .. }) && !self.keys.command;
        }
        match event {
            Event::ModifiersChanged(held) => {
                self.keys = Keys {
                    shift: held.shift(),
                    command: held.command(),
                    alt: held.alt(),
                    ..self.keys
                };
                self.follow_pointer();
            }
            Event::KeyReleased { key: Key::Named(Named::Space), .. } => {
                self.pasteboard.is_space_down = false
            }
            Event::KeyReleased { .. } => {}
            Event::KeyPressed { key: Key::Named(named), modifiers, .. } => {
                self.on_named_key(named, modifiers)
            }
            Event::KeyPressed { key, modified_key, physical_key, modifiers, .. } => {
                let plain =
                    key.to_latin(physical_key).map(|letter| letter.to_uppercase().to_string());
                // Some keyboards need Shift for a digit or a plus.
                let shifted = || match &modified_key {
                    Key::Character(sign)
                        if modified_key != key && !sign.chars().any(char::is_alphabetic) =>
                    {
                        action_of(sign, modifiers - Modifiers::SHIFT)
                    }
                    _ => None,
                };
                self.act_on_key(
                    plain.and_then(|name| action_of(&name, modifiers)).or_else(shifted),
                );
            }
        }
    }

    /// Carries out a key's action, unless a dialog is open.
    fn act_on_key(&mut self, action: Option<Action>) {
        if let Some(action) = action
            && self.dialogs.is_empty()
        {
            self.act(action);
        }
    }

    fn on_named_key(&mut self, key: Named, modifiers: Modifiers) {
        let step = if modifiers.shift() { LONG_NUDGE_MM } else { NUDGE_MM };
        let nudge = |direction: DVec2| Some(Action::Edit(Command::Nudge(direction * step)));
        match key {
            Named::Escape => self.escape(),
            Named::Enter if !self.dialogs.is_empty() => self.update_dialog(DialogMessage::Accept),
            Named::Tab => {
                self.finish_field();
                self.tasks.push(if modifiers.shift() {
                    operation::focus_previous()
                } else {
                    operation::focus_next()
                });
            }
            Named::Space => self.pasteboard.is_space_down = true,
            _ if self.inspector.is_typing() => {}
            Named::ArrowLeft => self.act_on_key(nudge(DVec2::NEG_X)),
            Named::ArrowRight => self.act_on_key(nudge(DVec2::X)),
            Named::ArrowUp => self.act_on_key(nudge(DVec2::NEG_Y)),
            Named::ArrowDown => self.act_on_key(nudge(DVec2::Y)),
            _ => self.act_on_key(action_of(&format!("{key:?}"), modifiers)),
        }
    }

    /// Cancels the innermost thing that is going on: a menu, a dialog, typing in a field, or a
    /// drag. With none of them, the workbench gets the key.
    fn escape(&mut self) {
        let has_escaped = self.popup.take().is_some()
            || self.dialogs.pop().is_some()
            || self.forget_field()
            || self.outline.cancel_drag();
        if !has_escaped {
            self.inspector.stop_dragging();
            self.bench.escape();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shortcut_is_unique_and_is_in_the_manual() {
        let manual = include_str!("../../../docs/editor.md");
        for (keys, _) in SHORTCUTS {
            assert_eq!(SHORTCUTS.iter().filter(|(other, _)| other == keys).count(), 1, "{keys}");
            assert!(manual.contains(&format!("`{keys}`")), "docs/editor.md lacks {keys}");
        }
    }
}
