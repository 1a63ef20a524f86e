//! A menu that is open: under the menu bar, under a button, or at the pointer.

use iced::widget::{column, container, mouse_area, opaque, pin, row, space, stack};
use iced::{Center, Event, Fill, Point, Size, mouse};
use lucide_icons::Icon;

use super::watch::watch;
use super::widgets::{self, ROW_HEIGHT, Swatch};
use super::{App, Element, Message, menus, theme};

/// The height of a separator with its margins, in logical pixels.
const LINE_HEIGHT: f32 = 9.0;
const PADDING: f32 = 4.0;
/// The most entries in one column. A longer menu is set in several.
const MAX_ROWS: usize = 22;

/// One row of a menu.
#[derive(Clone)]
pub(super) enum Entry {
    Item(MenuItem),
    /// A submenu, with its label and its entries.
    Menu(String, Vec<Entry>),
    /// A separator.
    Line,
}

/// An entry that can be chosen.
#[derive(Clone, Default)]
pub(super) struct MenuItem {
    pub label: String,
    /// The message that choosing the item sends, or `None` if the item is disabled.
    pub message: Option<Message>,
    pub is_checked: bool,
    pub shortcut: Option<String>,
    pub swatch: Option<Swatch>,
}

impl Entry {
    /// An enabled item with no shortcut and no swatch.
    pub fn choice(label: impl Into<String>, message: Message, is_checked: bool) -> Self {
        Self::Item(MenuItem {
            label: label.into(),
            message: Some(message),
            is_checked,
            ..MenuItem::default()
        })
    }

    fn height(&self) -> f32 {
        if matches!(self, Self::Line) { LINE_HEIGHT } else { ROW_HEIGHT }
    }

    /// An estimate of the entry's width, since a menu must be placed before it is laid out.
    fn width(&self) -> f32 {
        let width = |text: &str| text.chars().count() as f32 * 7.2;
        match self {
            Self::Item(item) => {
                let shortcut = item.shortcut.as_deref().map_or(0.0, |keys| width(keys) + 12.0);
                56.0 + width(&item.label) + shortcut + item.swatch.as_ref().map_or(0.0, |_| 56.0)
            }
            Self::Menu(label, _) => 76.0 + width(label),
            Self::Line => 0.0,
        }
    }
}

#[derive(Clone)]
pub(super) struct Popup {
    /// Where in the window the menu's top left corner should be, if there is room.
    pub at: Point,
    pub entries: Vec<Entry>,
    /// The menu's index in the menu bar, or `None` if it was opened elsewhere.
    pub bar_index: Option<usize>,
    /// The index of the entry whose submenu is open.
    open_entry: Option<usize>,
}

impl Popup {
    pub fn new(at: Point, entries: Vec<Entry>) -> Self {
        Self { at, entries, bar_index: None, open_entry: None }
    }

    /// The message that opens this menu.
    pub fn open_message(self) -> Message {
        Message::Popup(PopupMessage::Open(Box::new(self)))
    }
}

#[derive(Clone)]
pub(super) enum PopupMessage {
    Open(Box<Popup>),
    /// The pointer came to the entry with this index.
    Hover(usize),
    /// An item was chosen, which closes the menu and sends the item's message.
    Choose(Box<Message>),
    Close,
}

/// The width of one column of a menu, and the size of the whole menu.
fn measure(entries: &[Entry]) -> (f32, Size) {
    let width = entries.iter().map(Entry::width).fold(130.0, f32::max).round();
    let height =
        columns(entries).map(|column| column.iter().map(Entry::height).sum()).fold(0.0, f32::max);
    (
        width,
        Size::new(width * columns(entries).count() as f32 + 2.0 * PADDING, height + 2.0 * PADDING),
    )
}

/// Splits a menu into the fewest columns that hold it, of about equal length.
fn columns(entries: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    entries.chunks(entries.len().div_ceil(entries.len().div_ceil(MAX_ROWS).max(1)).max(1))
}

fn view_entry(entry: &Entry, is_open: bool) -> Element<'_> {
    let (label, mark): (&str, _) = match entry {
        Entry::Line => return container(widgets::line(Fill, 1)).padding([4, 6]).into(),
        Entry::Menu(label, _) => (label, None),
        Entry::Item(item) => {
            (&item.label, item.is_checked.then(|| widgets::icon(Icon::Check, 13.0)))
        }
    };
    let mut content = row![container(row![mark]).width(14)].spacing(6).align_y(Center);
    let (end, message): (Element<'_>, _) = match entry {
        Entry::Item(item) => {
            content =
                content.push(item.swatch.as_ref().map(|swatch| widgets::swatch(swatch, 48.0)));
            let choose = item
                .message
                .clone()
                .map(|message| Message::Popup(PopupMessage::Choose(Box::new(message))));
            (widgets::note(item.shortcut.as_deref().unwrap_or_default()).into(), choose)
        }
        _ => (widgets::icon(Icon::ChevronRight, 13.0).into(), Some(Message::Nothing)),
    };
    let content = content.push(widgets::clipped(widgets::label(label))).push(end);
    widgets::list_button(content, is_open).on_press_maybe(message).into()
}

/// Which of a popup's lists is being laid out.
#[derive(Clone, Copy)]
enum MenuLevel {
    /// The popup's own list, with the index of the entry whose submenu is open.
    Top { open_entry: Option<usize> },
    /// A submenu, which has no submenus of its own.
    Submenu,
}

/// Lays out a list of entries in columns, with its top left corner at `at`.
fn view_list(entries: &[Entry], at: Point, level: MenuLevel) -> Element<'_> {
    let (width, _) = measure(entries);
    let mut next_index = 0;
    let lists = columns(entries).map(|entries| {
        let rows = entries.iter().map(|entry| {
            let index = next_index;
            next_index += 1;
            let is_open =
                matches!(level, MenuLevel::Top { open_entry } if open_entry == Some(index));
            watch(view_entry(entry, is_open), move |watched| {
                let MenuLevel::Top { open_entry } = level else { return None };
                let is_here = watched.is_hover() || watched.press(mouse::Button::Left).is_some();
                // Pointing at an entry matters only if that opens or closes a submenu.
                let matters = matches!(entry, Entry::Menu(..)) || open_entry.is_some();
                (!is_open && is_here && matters)
                    .then_some(Message::Popup(PopupMessage::Hover(index)))
            })
        });
        column(rows.collect::<Vec<_>>()).width(width).into()
    });
    pin(opaque(container(row(lists.collect::<Vec<_>>())).padding(PADDING).style(theme::raised)))
        .position(at)
        .into()
}

impl App {
    pub(super) fn update_popup(&mut self, message: PopupMessage) {
        match message {
            PopupMessage::Open(popup) => {
                self.finish_typing();
                self.popup = Some(*popup);
            }
            PopupMessage::Hover(index) => {
                if let Some(popup) = &mut self.popup {
                    popup.open_entry =
                        matches!(popup.entries.get(index), Some(Entry::Menu(..))).then_some(index);
                }
            }
            PopupMessage::Choose(chosen) => {
                self.popup = None;
                let task = self.update(*chosen);
                self.tasks.push(task);
            }
            PopupMessage::Close => self.popup = None,
        }
    }

    pub(super) fn view_popup(&self) -> Option<Element<'_>> {
        let popup = self.popup.as_ref()?;
        let keep_in_window = |at: Point, size: Size| {
            let corner = Point::new(
                self.size.width - size.width - 4.0,
                self.size.height - size.height - 4.0,
            );
            Point::new(at.x.min(corner.x).max(0.0).round(), at.y.min(corner.y).max(0.0).round())
        };
        let (column_width, size) = measure(&popup.entries);
        let at = keep_in_window(popup.at, size);
        let submenu = popup.open_entry.and_then(|index| {
            let Entry::Menu(_, entries) = &popup.entries[index] else { return None };
            let (_, submenu_size) = measure(entries);
            // A submenu opens beside its own column, since crossing another would close it.
            let row_count = columns(&popup.entries).next()?.len();
            let left = at.x + column_width * (index / row_count) as f32 + PADDING;
            let fits = left + column_width + submenu_size.width < self.size.width;
            let x = if fits { left + column_width } else { left - submenu_size.width };
            let above = &popup.entries[index - index % row_count..index];
            let y = at.y + above.iter().map(Entry::height).sum::<f32>();
            Some(view_list(
                entries,
                keep_in_window(Point::new(x, y), submenu_size),
                MenuLevel::Submenu,
            ))
        });
        // The menu bar stays uncovered, so that the pointer can slide from one menu to the next.
        let close = Message::Popup(PopupMessage::Close);
        let cover = mouse_area(space().width(Fill).height(Fill))
            .on_press(close.clone())
            .on_right_press(close.clone());
        let cover = watch(opaque(cover), move |watched| {
            matches!(watched.event, Event::Mouse(mouse::Event::WheelScrolled { .. }))
                .then(|| close.clone())
        });
        let cover = column![space().height(menus::BAR_HEIGHT), cover];
        let top = view_list(&popup.entries, at, MenuLevel::Top { open_entry: popup.open_entry });
        Some(stack![cover, top].push(submenu).into())
    }
}
