//! One row of the inspector, with a control for each sort of value and none for any one property.

use std::hash::{DefaultHasher, Hash, Hasher};

use iced::widget::{button, checkbox, container, hover, mouse_area, row, slider, space, tooltip};
use iced::{Center, Event, Fill, mouse};
use lucide_icons::Icon;

use super::InspectorMessage;
use crate::data::{Color, Colormap};
use crate::document::length;
use crate::editor::window::actions::Action;
use crate::editor::window::popup::{Entry, MenuItem};
use crate::editor::window::watch::watch;
use crate::editor::window::widgets::{self, Swatch};
use crate::editor::window::{App, Element, menus, theme};
use crate::editor::workbench::inspector_model::{InspectorRow, Owner, PropertySlot, title_case};
use crate::property::{Property, PropertyType, SyntaxForm, Value};

const LABEL_WIDTH: f32 = 100.0;
const HEIGHT: f32 = 24.0;
const COLORS: [&str; 14] = [
    "black",
    "dimgray",
    "darkgray",
    "white",
    "red",
    "darkorange",
    "gold",
    "limegreen",
    "cyan",
    "dodgerblue",
    "mediumpurple",
    "magenta",
    "#ffffff80",
    "transparent",
];

/// The id of a row's text field.
pub(super) fn field_id(slot: &PropertySlot) -> iced::widget::Id {
    format!("field {}", key(slot)).into()
}

/// What keeps a field's focus with its property when rows come and go.
pub(super) fn key(slot: &PropertySlot) -> u64 {
    let mut hasher = DefaultHasher::new();
    // The link and its views both have a `width`, and an input may be called so too.
    let first = if let Owner::Objects(ids) = &slot.owner { ids.first() } else { None };
    (std::mem::discriminant(&slot.owner), first, &slot.path).hash(&mut hasher);
    hasher.finish()
}

/// A row's number after a drag of so many pixels; `None` if it has no number.
pub(super) fn scrubbed(row: &InspectorRow, pixels: f64) -> Option<Value> {
    if row.track.is_some() {
        return None;
    }
    let start = row.automatic_value().or(row.value.as_ref())?.as_number()?;
    let descriptor = row.descriptor?;
    let step = match (row.kind.core(), descriptor.unit) {
        (PropertyType::Count, _) | (_, "°") => 1.0,
        (_, "mm") if row.kind.form().is_some() => 0.5,
        (_, "mm" | "pt") => 0.1,
        _ => 10_f64.powf(start.abs().max(1.0).log10().floor() - 2.0),
    };
    let number = start + (pixels / 2.0).round() * step;
    let min = if matches!(row.kind.core(), PropertyType::Count) { 0.0 } else { f64::MIN };
    let limits = descriptor.limits.clone().unwrap_or(min..=f64::MAX);
    Some(length(number.clamp(*limits.start(), *limits.end())))
}

fn is_colormap(kind: PropertyType) -> bool {
    kind.form() == Some(SyntaxForm::Colormap)
}

/// Whether a row's value is picked from a menu, rather than typed.
fn is_picked(row: &InspectorRow) -> bool {
    match row.kind.core() {
        PropertyType::Flag
        | PropertyType::Choice(_)
        | PropertyType::Source
        | PropertyType::Object => true,
        _ => is_colormap(row.kind) && !matches!(row.value, Some(Value::List(_))),
    }
}

/// The swatch that shows a value; `None` unless it is a colour or a colour map.
fn swatch_of(kind: PropertyType, value: &Value) -> Option<Swatch> {
    match kind.core() {
        PropertyType::Color => {
            Color::read(value).ok().map(|color| Swatch::Flat(theme::from_data(color)))
        }
        _ if is_colormap(kind) => Colormap::read(value).ok().map(Swatch::Ramp),
        _ => None,
    }
}

impl App {
    /// The values to pick from; any other is typed.
    fn choices(&self, row: &InspectorRow) -> Vec<Value> {
        if let Some(names) = self.bench.layer_choices(&row.slot) {
            return names.into_iter().map(Value::Text).collect();
        }
        let figure = self.bench.figure();
        let values: Vec<Value> = match row.kind.core() {
            PropertyType::Flag => vec![true.into(), false.into()],
            PropertyType::Color => COLORS.map(Value::from).into(),
            PropertyType::Source => {
                figure.sources.keys().map(|name| name.as_str().into()).collect()
            }
            PropertyType::Object => figure
                .objects
                .values()
                .filter(|object| object.is_view())
                .take(60)
                .map(|view| view.id.as_str().into())
                .collect(),
            _ if is_colormap(row.kind) => Colormap::names().map(Value::from).collect(),
            _ => Vec::new(),
        };
        row.kind.keywords().into_iter().map(Value::from).chain(values).collect()
    }

    fn choice_menu(&self, row: &InspectorRow) -> Vec<Entry> {
        let entry = |value: Value| {
            let label = value.to_plain_text();
            Entry::Item(MenuItem {
                is_checked: row.value.is_some() && row.text() == label,
                swatch: swatch_of(row.kind, &value),
                label: widgets::shortened(&label, 40),
                // "none" is how most properties spell their default, which is not written.
                message: Some(
                    InspectorMessage::Set(row.slot.clone(), row.read(&label).unwrap_or(value))
                        .into(),
                ),
                shortcut: None,
            })
        };
        self.choices(row).into_iter().map(entry).collect()
    }

    /// What can be done with a property, other than giving it a value.
    fn row_menu(&self, row: &InspectorRow) -> Vec<Entry> {
        let item = |label: String, message: Option<InspectorMessage>| {
            Entry::Item(MenuItem { label, message: message.map(Into::into), ..MenuItem::default() })
        };
        let boxed = || Box::new(row.clone());
        let animating = match row.track {
            Some(_) => vec![
                item("Edit Animation…".into(), Some(InspectorMessage::Animate(boxed()))),
                item("Stop Animating".into(), Some(InspectorMessage::StopAnimating(boxed()))),
            ],
            None => vec![item(
                "Animate…".into(),
                row.can_be_animated().then(|| InspectorMessage::Animate(boxed())),
            )],
        };
        if row.slot.owner == Owner::Inputs {
            let remove = self.item("Remove This Input", Action::RemoveName(row.slot.path.clone()));
            return [animating, vec![remove]].concat();
        }
        let unbound = |value: Value| InspectorMessage::SetUnbound(row.slot.clone(), value);
        let mut entries = vec![
            item("Reset".into(), (!row.is_default).then(|| unbound(Value::None))),
            Entry::Line,
            item(
                "Make It an Input…".into(),
                (!row.is_derived).then(|| InspectorMessage::MakeInput(Box::new(row.clone()))),
            ),
        ];
        let bind = |name: &String| {
            Entry::choice(
                name,
                InspectorMessage::Bind(Box::new(row.clone()), name.clone()).into(),
                row.input.as_ref() == Some(name),
            )
        };
        let inputs = &self.bench.figure().inputs.0;
        if !row.is_derived && !inputs.is_empty() {
            entries.push(Entry::Menu("Use an Input".into(), inputs.keys().map(bind).collect()));
        }
        if let Some(name) = &row.input {
            entries.push(item(format!("Stop Using {name}"), row.value.clone().map(unbound)));
        }
        entries.extend([Entry::Line].into_iter().chain(animating));
        entries
    }

    pub(super) fn view_field<'a>(&'a self, row: &'a InspectorRow) -> Element<'a> {
        let typed = self.inspector.field.as_ref().filter(|(typed, _)| typed.slot == row.slot);
        let text = typed.map_or_else(|| row.text(), |(_, text)| text.clone());
        let field = widgets::field(&row.placeholder(), &text)
            .size(theme::SMALL_SIZE)
            .on_input(|text| InspectorMessage::Typed(Box::new(row.clone()), text).into())
            .on_submit(InspectorMessage::Entered.into())
            .id(field_id(&row.slot));
        let is_entered = self.inspector.entered == Some(key(&row.slot));
        watch(field, move |seen| {
            let is_press = matches!(seen.event, Event::Mouse(mouse::Event::ButtonPressed(_)));
            let is_release =
                *seen.event == Event::Mouse(mouse::Event::ButtonReleased(mouse::Button::Left));
            if seen.cursor.is_over(seen.bounds) {
                (is_release && !is_entered)
                    .then(|| InspectorMessage::Clicked(row.slot.clone()).into())
            } else {
                (is_press && (is_entered || typed.is_some())).then(|| InspectorMessage::Left.into())
            }
        })
    }

    fn view_control<'a>(&'a self, row: &'a InspectorRow) -> Element<'a> {
        let swatch = |width: f32| {
            row.value
                .as_ref()
                .and_then(|value| swatch_of(row.kind, value))
                .map(|swatch| widgets::swatch(&swatch, width))
        };
        let arrow = || widgets::icon(Icon::ChevronDown, 12.0).style(widgets::faint);
        let picker = |content: Element<'a>| {
            button(container(content).center_y(HEIGHT)).padding([0, 6]).style(theme::solid(false))
        };
        if let Some(text) = row.track_text() {
            let mark = widgets::icon(Icon::Film, 12.0).color(self.colors().accent);
            let content =
                row![mark, widgets::clipped(widgets::label(text).size(theme::SMALL_SIZE))];
            let edit = InspectorMessage::Animate(Box::new(row.clone())).into();
            return picker(content.spacing(6).align_y(Center).into())
                .width(Fill)
                .on_press(edit)
                .into();
        }
        let is_fraction =
            row.descriptor.is_some_and(|descriptor| descriptor.limits == Some(0.0..=1.0));
        let has_number = row.value.as_ref().is_some_and(|value| value.as_number().is_some());
        let slider_end = if is_fraction {
            Some(1.0)
        } else if has_number {
            self.bench.deepest_peel(&row.slot)
        } else {
            None
        };
        match row.kind.core() {
            PropertyType::Flag if matches!(row.kind, PropertyType::Flag) => {
                let set =
                    |is_on: bool| InspectorMessage::Set(row.slot.clone(), is_on.into()).into();
                let mixed = row.value.is_none().then(|| widgets::note("mixed"));
                row![checkbox(row.value == Some(true.into())).size(15).on_toggle(set), mixed]
                    .spacing(6)
                    .align_y(Center)
                    .into()
            }
            _ if is_picked(row) => {
                let text = if row.value.is_some() {
                    widgets::shortened(&row.text(), 20)
                } else {
                    "mixed".into()
                };
                let content = row![
                    swatch(44.0),
                    widgets::clipped(widgets::label(text).size(theme::SMALL_SIZE)),
                    arrow()
                ];
                menus::opener(picker(content.spacing(6).align_y(Center).into()).width(Fill), || {
                    self.choice_menu(row)
                })
            }
            PropertyType::Number if slider_end.is_some() => {
                let end = slider_end.unwrap_or(1.0);
                let now = row.value.as_ref().and_then(Value::as_number).unwrap_or(1.0);
                let slide =
                    |number: f64| InspectorMessage::Slide(row.slot.clone(), length(number)).into();
                row![
                    slider(0.0..=end, now, slide).step(end / 100.0),
                    container(self.view_field(row)).width(46)
                ]
                .spacing(6)
                .align_y(Center)
                .into()
            }
            _ => {
                let has_choices = !self.choices(row).is_empty();
                let choose = has_choices.then(|| {
                    menus::opener(picker(swatch(14.0).unwrap_or_else(|| arrow().into())), || {
                        self.choice_menu(row)
                    })
                });
                row![self.view_field(row), choose].spacing(2).align_y(Center).into()
            }
        }
    }

    pub(super) fn view_row<'a>(&'a self, row: &'a InspectorRow) -> Element<'a> {
        let name = if row.slot.owner == Owner::Inputs {
            widgets::shortened(&row.slot.path, 15)
        } else {
            title_case(row.slot.name())
        };
        let unit = row
            .descriptor
            .map(|descriptor| descriptor.unit)
            .filter(|unit| !unit.is_empty() && name.len() < 12);
        let unit = unit.map(|unit| widgets::label(unit).size(10).style(widgets::faint));
        let name =
            row![widgets::label(name).size(theme::SMALL_SIZE), unit].spacing(4).align_y(Center);
        let name = container(name).width(LABEL_WIDTH).clip(true).center_y(HEIGHT);
        let can_scrub = scrubbed(row, 0.0).is_some();
        let name = mouse_area(name).interaction(if can_scrub {
            mouse::Interaction::ResizingHorizontally
        } else {
            mouse::Interaction::None
        });
        let name = watch(name, move |seen| {
            if !can_scrub {
                return None;
            }
            seen.press(mouse::Button::Left)
                .map(|at| InspectorMessage::StartScrub(Box::new(row.clone()), at.x).into())
        });
        let doc = row.descriptor.map_or("A value that the script reads.".into(), |descriptor| {
            descriptor.doc.trim().replace('`', "")
        });

        let doc = format!("{}: {doc}", row.slot.name());

        let menu = |icon| {
            menus::opener(widgets::icon_button(icon, 20.0, row.input.is_some()), || {
                self.row_menu(row)
            })
        };
        let line = |end: Element<'a>| {
            row![
                widgets::tip(name, doc, tooltip::Position::Left),
                container(self.view_control(row)).width(Fill),
                end
            ]
            .spacing(2)
            .align_y(Center)
        };
        match &row.input {
            Some(input) => {
                let tip =
                    format!("This is the input {input}. Changing it changes all that use it.");
                line(widgets::tip(menu(Icon::Braces), tip, tooltip::Position::Left)).into()
            }
            None => hover(
                line(space().width(20).into()),
                container(menu(Icon::Ellipsis)).align_right(Fill).center_y(Fill),
            ),
        }
    }
}
