//! The list of sources, objects and links.

use std::collections::HashSet;

use iced::widget::{button, column, container, hover, row, space, tooltip};
use iced::{Center, Fill, Point, mouse};
use lucide_icons::Icon;

use super::actions::Action;
use super::dialogs::FilePurpose;
use super::popup::Popup;
use super::watch::watch;
use super::widgets::{self, ROW_HEIGHT};
use super::{App, Element, Message, menus, theme};
use crate::document::{Figure, Object};
use crate::editor::workbench::insert::DroppedData;
use crate::formats::file_name;
use crate::property::Value;
use crate::property::inputs::bound_name;
use crate::sources::Builtin;
use crate::sources::SourceSpec;

const WIDTH: f32 = 228.0;
const SOURCE_HEIGHT: f32 = 40.0;

/// The state of the panel at the left of the window.
#[derive(Default)]
pub(super) struct OutlinePanel {
    /// The source whose options the inspector shows while no object is selected.
    pub source: Option<String>,
    /// The name of the source that is being dragged to the page.
    dragged_source: Option<String>,
    /// The ids of the groups whose members are not listed.
    collapsed: HashSet<String>,
    /// How far the list of objects is scrolled, in logical pixels. Only the rows in sight are
    /// built.
    scrolled_by: f32,
}

impl OutlinePanel {
    pub fn is_dragging(&self) -> bool {
        self.dragged_source.is_some()
    }

    /// Cancels the drag of a source. Returns false if there was none.
    pub fn cancel_drag(&mut self) -> bool {
        self.dragged_source.take().is_some()
    }

    pub fn dragged_source(&self) -> Option<&str> {
        self.dragged_source.as_deref()
    }

    /// The id and the depth in groups of each row: the objects from front to back, then the links.
    /// The members of a container are in reading order.
    fn rows(&self, figure: &Figure) -> Vec<(String, usize)> {
        let mut unvisited: Vec<(String, usize)> =
            figure.children(None).into_iter().map(|id| (id, 0)).collect();
        let mut rows = Vec::new();
        while let Some((id, depth)) = unvisited.pop() {
            if !self.collapsed.contains(&id) {
                let object = &figure.objects[&id];
                let last_first = if object.is_container() {
                    object.cells.ids().into_iter().rev().collect()
                } else {
                    object.members.clone()
                };
                unvisited.extend(last_first.into_iter().map(|member| (member, depth + 1)));
            }
            rows.push((id, depth));
        }
        rows.extend(figure.links.keys().map(|id| (id.clone(), 0)));
        rows
    }
}

#[derive(Clone)]
pub(super) enum OutlineMessage {
    /// The row of the object with this id was clicked.
    Pick(String),
    /// An object's row was right-clicked, at this point of the window.
    Menu(String, Point),
    /// Collapses or expands a group.
    Fold(String),
    /// Switches a flag of an object between its default and the value `unusual`.
    Toggle {
        id: String,
        flag: &'static str,
        unusual: bool,
    },
    /// A source was pressed, which starts a click or a drag.
    PickSource(String),
    /// A source was right-clicked, at this point of the window.
    SourceMenu(String, Point),
    Scrolled(f32),
}

impl From<OutlineMessage> for Message {
    fn from(message: OutlineMessage) -> Self {
        Self::Outline(message)
    }
}

/// The text beside an object's id that tells it from others of its kind, such as a slice's plane or
/// the number of a group's members.
fn detail(figure: &Figure, object: &Object) -> String {
    let value_of = |name: &str| {
        let value = figure.get(&object.id, name).ok()?;
        // A property that is bound to an input shows the input's value, but a text shows as typed.
        let input = if name == "text" {
            None
        } else {
            bound_name(&value).and_then(|input_name| figure.inputs.0.get(input_name))
        };
        let value = input.map(|input| input.value.clone()).unwrap_or(value);
        (!matches!(value, Value::Map(_) | Value::None)).then_some(value)
    };
    match object.members.len() {
        0 => ["inset_of", "view", "plane", "text", "path"]
            .into_iter()
            .find_map(value_of)
            .map(|value| value.to_plain_text().replace('\n', " "))
            .unwrap_or_default(),
        count => count.to_string(),
    }
}

impl App {
    pub(super) fn update_outline(&mut self, message: OutlineMessage) {
        if !matches!(message, OutlineMessage::Scrolled(_)) {
            self.finish_typing();
        }
        match message {
            OutlineMessage::Pick(id) => self.pick_in_outline(&id),
            OutlineMessage::Menu(id, at) => {
                if !self.bench.is_selected(&id) {
                    self.bench.select(vec![id]);
                }
                self.popup = Some(Popup::new(at, self.context_menu()));
            }
            OutlineMessage::Fold(id) => {
                if !self.outline.collapsed.remove(&id) {
                    self.outline.collapsed.insert(id);
                }
            }
            OutlineMessage::Toggle { id, flag, unusual } => {
                self.bench.toggle_flag(&[id], flag, unusual)
            }
            OutlineMessage::PickSource(name) => self.outline.dragged_source = Some(name),
            OutlineMessage::SourceMenu(name, at) => {
                self.popup = Some(Popup::new(at, self.source_menu(&name)))
            }
            OutlineMessage::Scrolled(offset) => self.outline.scrolled_by = offset,
        }
    }

    /// Selects a clicked row. Ctrl adds it to the selection or removes it, and Shift selects a
    /// range.
    fn pick_in_outline(&mut self, id: &str) {
        if self.keys.command {
            return self.bench.toggle_selected(id);
        }
        let rows: Vec<String> =
            self.outline.rows(self.bench.figure()).into_iter().map(|(id, _)| id).collect();
        let index_of = |id: &str| rows.iter().position(|row| row == id);
        let anchor = self.bench.selection().first().and_then(|first| index_of(first));
        if self.keys.shift
            && let Some((from, to)) = anchor.zip(index_of(id))
        {
            // The anchor stays first in the selection, so that the next range starts from it too.
            let range = if from <= to {
                rows[from..=to].to_vec()
            } else {
                rows[to..=from].iter().rev().cloned().collect()
            };
            self.bench.select(range);
        } else {
            self.bench.select(vec![id.to_owned()]);
        }
    }

    /// Ends the drag of a source when the button is released (`at` is `None`). Over the pasteboard
    /// the source is shown there, and anywhere else it is opened in the inspector.
    pub(super) fn drag_source(&mut self, at: Option<Point>) {
        if at.is_some() {
            return;
        }
        let Some(name) = self.outline.dragged_source.take() else { return };
        match self.pasteboard.hover {
            Some(at) => self
                .load_and_place(vec![DroppedData::Source(name)], move |bench, inputs| {
                    bench.drop_data(inputs, Some(at))
                }),
            None => {
                self.bench.select(Vec::new());
                self.outline.source = Some(name);
            }
        }
    }

    fn view_source<'a>(&'a self, name: &'a String) -> Element<'a> {
        let figure = self.bench.figure();
        let colors = self.colors();
        let source = &figure.sources[name];
        let (file, color) = match (figure.source_path(source), &source.spec) {
            (Some(path), _) if self.disk.is_missing(&path) => {
                (format!("missing: {}", file_name(&path)), colors.danger)
            }
            (Some(path), _) => (file_name(&path), colors.faint),
            (None, SourceSpec::Builtin(Builtin::Phantom)) => ("demo data".into(), colors.warning),
            (None, _) => ("not set".into(), colors.faint),
        };
        let names = column![
            widgets::label(widgets::shortened(name, 23)),
            widgets::label(widgets::shortened(&file, 28)).size(11).color(color)
        ];
        let content =
            row![widgets::icon(Icon::Box, 15.0).style(widgets::faint), widgets::clipped(names)]
                .spacing(8)
                .align_y(Center);
        let is_chosen =
            self.outline.source.as_ref() == Some(name) && self.bench.selection().is_empty();
        let entry = widgets::list_button(content, is_chosen)
            .height(SOURCE_HEIGHT)
            .on_press(Message::Nothing);
        let entry = watch(entry, move |watched| {
            let menu = watched
                .press(mouse::Button::Right)
                .map(|at| OutlineMessage::SourceMenu(name.clone(), at));
            menu.or(watched
                .press(mouse::Button::Left)
                .map(|_| OutlineMessage::PickSource(name.clone())))
                .map(Into::into)
        });
        let menu_button = menus::opener(widgets::icon_button(Icon::Ellipsis, 24.0, false), || {
            self.source_menu(name)
        });
        row![entry, menu_button].align_y(Center).into()
    }

    fn view_object(&self, id: String, depth: usize) -> Element<'_> {
        let figure = self.bench.figure();
        let Some(object) = figure.lookup(&id) else { return space().into() };
        let is_hidden = self.bench.has_flag(&id, "visible", false);
        let is_locked = self.bench.has_flag(&id, "locked", true);
        let fold = object.is_group().then(|| {
            let arrow = if self.outline.collapsed.contains(&id) {
                Icon::ChevronRight
            } else {
                Icon::ChevronDown
            };
            button(widgets::icon(arrow, 14.0))
                .padding(0)
                .style(theme::quiet(false))
                .on_press(OutlineMessage::Fold(id.clone()).into())
        });
        let mark = widgets::icon(widgets::kind_icon(object.kind.info), 14.0).style(widgets::faint);
        let name = widgets::label(id.clone()).color_maybe(is_hidden.then_some(self.colors().faint));
        let detail = widgets::label(widgets::shortened(&detail(figure, object), 40))
            .size(theme::SMALL_SIZE)
            .style(widgets::faint);
        let labels = widgets::clipped(row![name, detail].spacing(7).align_y(Center));
        let flags = [(is_locked, Icon::Lock), (is_hidden, Icon::EyeOff)].map(|(is_on, icon)| {
            container(row![is_on.then(|| widgets::icon(icon, 13.0).style(widgets::faint))])
                .center_x(22)
                .into()
        });
        let content = row![space().width(depth as f32 * 12.0), fold, mark, labels, row(flags)]
            .spacing(5)
            .align_y(Center);
        let entry = widgets::list_button(content, self.bench.is_selected(&id))
            .padding([0, 2])
            .on_press(OutlineMessage::Pick(id.clone()).into());
        let toggle = |icon, flag, unusual| {
            widgets::icon_button(icon, 22.0, false)
                .style(theme::solid(false))
                .on_press(OutlineMessage::Toggle { id: id.clone(), flag, unusual }.into())
        };
        let toggles = row![
            toggle(if is_locked { Icon::Lock } else { Icon::LockOpen }, "locked", true),
            toggle(if is_hidden { Icon::EyeOff } else { Icon::Eye }, "visible", false)
        ];
        let entry = if object.is_link() {
            entry.into()
        } else {
            hover(entry, container(toggles).align_right(Fill).padding(2))
        };
        watch(entry, move |watched| {
            watched
                .press(mouse::Button::Right)
                .map(|at| OutlineMessage::Menu(id.clone(), at).into())
        })
    }

    pub(super) fn view_outline(&self) -> Element<'_> {
        let figure = self.bench.figure();
        let title =
            |name| container(widgets::heading(name)).padding([0, 8]).center_y(30).width(Fill);
        let add = widgets::icon_button(Icon::Plus, 24.0, false)
            .on_press(Message::Act(Action::Choose(FilePurpose::AddData)));
        let add = widgets::tip(add, "Add data from a file", tooltip::Position::Bottom);
        let sources: Element<'_> = match figure.sources.len() {
            0 => container(widgets::note("Drop a scan on the page.")).padding([4, 8]).into(),
            _ => container(widgets::scrolled(column(
                figure.sources.keys().map(|name| self.view_source(name)),
            )))
            .max_height(5.5 * SOURCE_HEIGHT)
            .into(),
        };

        let rows = self.outline.rows(figure);
        let visible_count = (self.size.height / ROW_HEIGHT) as usize + 2;
        let first = ((self.outline.scrolled_by / ROW_HEIGHT) as usize)
            .min(rows.len().saturating_sub(visible_count));
        let after = rows.len().saturating_sub(first + visible_count);
        let visible_rows = rows
            .into_iter()
            .skip(first)
            .take(visible_count)
            .map(|(id, depth)| self.view_object(id, depth));
        let list = column![
            space().height(first as f32 * ROW_HEIGHT),
            column(visible_rows),
            space().height(after as f32 * ROW_HEIGHT)
        ];
        let list = widgets::scrolled(list.padding([0, 6]))
            .on_scroll(|viewport| OutlineMessage::Scrolled(viewport.absolute_offset().y).into());
        column![
            column![row![title("Sources"), add].align_y(Center), sources].padding([4, 6]),
            widgets::line(Fill, 1),
            container(title("Objects")).padding([2, 6]),
            list.height(Fill),
        ]
        .width(WIDTH)
        .into()
    }
}
