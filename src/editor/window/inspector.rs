//! The panel of properties: those of the selection, of a source, or of the page and the inputs.

mod controls;
mod histogram;
mod transfer;

use std::collections::HashSet;

use iced::advanced::widget::{operate, operation::focusable};
use iced::widget::{button, canvas, column, container, row, tooltip};
use iced::{Center, Fill, Point};
use lucide_icons::Icon;

use super::dialogs::Dialog;
use super::widgets::{self, Swatch};
use super::{App, Element, menus, theme};
use crate::editor::opening::check_drawable;
use crate::editor::workbench::inspector_model::{
    InspectorModel, InspectorRow, Owner, PropertySlot, Section,
};
use crate::editor::workbench::layers::{Histogram, LevelHandle};
use crate::property::{Property, Value};

const WIDTH: f32 = 300.0;

/// A number that is being changed by dragging its name.
struct Scrub {
    row: InspectorRow,
    from_x: f32,
}

/// What a model was made for: the document, the revisions of the figure and of its layout, the
/// selection and the source.
type ModelKey = (u64, [u64; 2], Vec<String>, Option<String>);

/// The state of the inspector panel.
#[derive(Default)]
pub(super) struct Inspector {
    model: InspectorModel,
    made_for: Option<ModelKey>,
    /// The index of the layer that is open; `None` for the top one.
    layer: Option<usize>,
    /// The titles of the sections that show all their rows.
    unfolded: HashSet<String>,
    /// What has been typed in a field, and not yet entered.
    field: Option<(InspectorRow, String)>,
    /// The field that was last clicked in. A first click selects all of one, and a second does not.
    entered: Option<u64>,
    scrub: Option<Scrub>,
    /// Set when Escape has cancelled the drag of a slider or a handle that is still held.
    is_cancelled: bool,
    is_sliding: bool,
}

impl Inspector {
    /// The index of the layer that is open; `None` if the selection has no layers.
    pub fn layer(&self) -> Option<usize> {
        let top = self.model.layers.len().checked_sub(1)?;
        Some(self.layer.map_or(top, |layer| layer.min(top)))
    }

    pub fn is_dragging(&self) -> bool {
        self.scrub.is_some()
    }

    pub fn is_sliding(&self) -> bool {
        self.is_sliding || self.scrub.is_some()
    }

    pub fn is_typing(&self) -> bool {
        self.field.is_some()
    }

    pub fn stop_dragging(&mut self) {
        self.scrub = None;
        self.is_cancelled = self.is_sliding;
    }
}

/// Whose histogram is plotted: the open layer's, or that of the layer's probe.
#[derive(Clone, Copy)]
pub(super) enum PlotOwner {
    Layer,
    Probe,
}

/// What the user does in the inspector.
#[derive(Clone)]
pub(super) enum InspectorMessage {
    Typed(Box<InspectorRow>, String),
    Entered,
    Clicked(PropertySlot),
    Left,
    SelectLinked,
    Set(PropertySlot, Value),
    SetUnbound(PropertySlot, Value),
    Slide(PropertySlot, Value),
    /// A handle of a histogram is dragged to a value.
    SlideLevel(PlotOwner, LevelHandle, f64),
    /// A knot of a transfer function is dragged, which gives these knots.
    SlideKnots(PlotOwner, Vec<[f32; 2]>),
    StartScrub(Box<InspectorRow>, f32),
    MakeInput(Box<InspectorRow>),
    Animate(Box<InspectorRow>),
    StopAnimating(Box<InspectorRow>),
    Bind(Box<InspectorRow>, String),
    OpenLayer(usize),
    MoveLayer(usize, Option<usize>),
    Unfold(String),
}

impl From<InspectorMessage> for super::Message {
    fn from(message: InspectorMessage) -> Self {
        Self::Inspector(message)
    }
}

impl App {
    pub(super) fn update_inspector(&mut self, message: InspectorMessage) {
        let is_same_field = |typed: &InspectorRow| {
            self.inspector.field.as_ref().is_some_and(|(row, _)| row.slot == typed.slot)
        };
        if !matches!(&message, InspectorMessage::Typed(row, _) if is_same_field(row)) {
            self.finish_typing();
        }
        self.inspector.is_sliding |= matches!(
            message,
            InspectorMessage::Slide(..)
                | InspectorMessage::SlideLevel(..)
                | InspectorMessage::SlideKnots(..)
        );
        match message {
            InspectorMessage::Typed(row, text) => self.inspector.field = Some((*row, text)),
            InspectorMessage::Entered => {
                self.inspector.entered = None;
                self.tasks.push(operate(focusable::unfocus()));
            }
            InspectorMessage::Clicked(slot) => {
                self.inspector.entered = Some(controls::key(&slot));
                self.tasks.push(iced::widget::operation::select_all(controls::field_id(&slot)));
            }
            InspectorMessage::Left => self.inspector.entered = None,
            InspectorMessage::SelectLinked => self.bench.select(self.bench.linked_alike()),
            InspectorMessage::Set(slot, value) => self.set_value(slot, value),
            InspectorMessage::SetUnbound(slot, value) => self.bench.set_unbound(&slot, value),
            InspectorMessage::Slide(..)
            | InspectorMessage::SlideLevel(..)
            | InspectorMessage::SlideKnots(..)
                if self.inspector.is_cancelled => {}
            InspectorMessage::Slide(slot, value) => self.bench.preview_value(&slot, value),
            InspectorMessage::SlideLevel(owner, level, value) => {
                if let Some((layer, histogram)) = self.open_histogram(owner) {
                    self.bench.preview_level(layer, &histogram, level, value);
                }
            }
            InspectorMessage::SlideKnots(owner, knots) => {
                if let Some((layer, histogram)) = self.open_histogram(owner) {
                    self.bench.preview_transfer(layer, &histogram, &knots);
                }
            }
            InspectorMessage::StartScrub(row, from_x) => {
                self.inspector.scrub = Some(Scrub { row: *row, from_x })
            }
            InspectorMessage::MakeInput(row) => self.open_dialog(Dialog::new_input(
                self.bench.figure().free_name(row.slot.name()),
                *row,
            )),
            InspectorMessage::Animate(row) => self.ask_for_track(self.bench.plan(&row)),
            InspectorMessage::StopAnimating(row) => self.stop_animating(&self.bench.plan(&row)),
            InspectorMessage::Bind(row, name) => {
                self.bench.bind(&row, &name).unwrap_or_else(|error| self.bench.fail(error))
            }
            InspectorMessage::OpenLayer(index) => self.inspector.layer = Some(index),
            InspectorMessage::MoveLayer(from, to) => {
                self.bench.move_layer(from, to);
                self.inspector.layer = to;
            }
            InspectorMessage::Unfold(title) => {
                if !self.inspector.unfolded.remove(&title) {
                    self.inspector.unfolded.insert(title);
                }
            }
        }
    }

    /// The open layer's index, with its histogram or its probe's.
    fn open_histogram(&self, owner: PlotOwner) -> Option<(usize, Histogram)> {
        let layer = self.inspector.layer()?;
        let histogram = self.pasteboard.histogram(layer)?;
        let histogram = match owner {
            PlotOwner::Layer => histogram,
            PlotOwner::Probe => histogram.probe.as_deref()?,
        };
        Some((layer, histogram.clone()))
    }

    /// Enters what has been typed in a field, if that changes it.
    pub(super) fn finish_field(&mut self) {
        let Some((row, text)) =
            self.inspector.field.take().filter(|(row, text)| *text != row.text())
        else {
            return;
        };
        match row.read(&text) {
            Ok(Value::None) => self.bench.set_unbound(&row.slot, Value::None),
            Ok(value) => self.set_value(row.slot, value),
            Err(error) => self.bench.fail(error),
        }
    }

    /// Sets a value. An input in a path leads to other files, which are read before it takes its value.
    fn set_value(&mut self, slot: PropertySlot, value: Value) {
        let mut figure = self.bench.figure().clone();
        if slot.owner == Owner::Inputs
            && let Some(input) = figure.inputs.0.get_mut(&slot.path)
        {
            input.value = value.clone();
        }
        if figure.files() == self.bench.figure().files() {
            return self.bench.set(&slot, value);
        }
        let draft = self.bench.draft().clone();
        let read = move || check_drawable(&draft.with_figure(figure)?);
        self.work_on_figure("Reading the data", read, move |app, ()| {
            app.finish_typing();
            app.bench.set(&slot, value);
            app.library.keep_only(&app.bench.draft().figure.files());
        });
    }

    /// Drops what has been typed in a field; false if nothing has.
    pub(super) fn forget_field(&mut self) -> bool {
        self.inspector.field.take().is_some()
    }

    /// Follows the pointer while a number is scrubbed. `None` ends the drag, and keeps its value.
    pub(super) fn drag_in_inspector(&mut self, at: Option<Point>) {
        match (at, &self.inspector.scrub) {
            (Some(at), Some(Scrub { row, from_x })) => {
                let pixels = f64::from(at.x - from_x) * if self.keys.shift { 10.0 } else { 1.0 };
                if let Some(value) = controls::scrubbed(row, pixels) {
                    self.bench.preview_value(&row.slot, value);
                }
            }
            (Some(_), None) => {}
            (None, _) => {
                if self.inspector.scrub.take().is_some() || self.inspector.is_sliding {
                    self.bench.keep_preview();
                }
                self.inspector.is_sliding = false;
                self.inspector.is_cancelled = false;
            }
        }
    }

    /// Makes the model again if the document, the selection or the chosen source has changed.
    pub(super) fn catch_up_inspector(&mut self) {
        let key = (
            self.document,
            [self.bench.revision(), self.bench.layout_revision()],
            self.bench.selection().to_vec(),
            self.outline.source.clone(),
        );
        if self.inspector.made_for.as_ref() != Some(&key) {
            let count = self.inspector.model.layers.len();
            self.inspector.model = self.bench.inspector_model(key.3.as_deref());
            self.inspector.layer.take_if(|_| self.inspector.model.layers.len() != count);
            self.inspector.made_for = Some(key);
        }
    }

    /// The rows of a section: the everyday ones, or once it is unfolded, all.
    fn view_rows<'a>(&'a self, title: &'a str, rows: &'a [InspectorRow]) -> Element<'a> {
        let is_short = rows.iter().filter(|row| !row.is_everyday()).count() <= 2;
        let is_unfolded = self.inspector.unfolded.contains(title);
        let shown = rows.iter().filter(|row| is_short || is_unfolded || row.is_everyday());
        let shown = shown.map(|row| (controls::key(&row.slot), self.view_row(row)));
        let more = (!is_short).then(|| {
            let (arrow, word) =
                if is_unfolded { (Icon::ChevronUp, "Fewer") } else { (Icon::ChevronDown, "More") };
            let content =
                row![widgets::icon(arrow, 12.0).style(widgets::faint), widgets::note(word)]
                    .spacing(4)
                    .align_y(Center);
            button(content)
                .padding([2, 4])
                .style(theme::quiet(false))
                .on_press(InspectorMessage::Unfold(title.to_owned()).into())
        });
        column![iced::widget::keyed_column(shown).spacing(3), more].spacing(3).into()
    }

    /// A layer's line in the list of layers, with its buttons.
    fn view_layer<'a>(&'a self, index: usize, rows: &'a [InspectorRow]) -> Element<'a> {
        let value = |name: &str| rows.iter().find(|row| row.slot.name() == name);
        let is_open = self.inspector.layer() == Some(index);
        let name = value("data")
            .filter(|row| row.value.is_some())
            .map_or("mixed".into(), InspectorRow::text);
        let colormap = value("colormap").and_then(|row| Property::read(row.value.as_ref()?).ok());
        let swatch = colormap.map(|colormap| widgets::swatch(&Swatch::Ramp(colormap), 28.0));
        let title = row![swatch, widgets::clipped(widgets::label(widgets::shortened(&name, 19)))]
            .spacing(7)
            .align_y(Center);
        let title = widgets::list_button(title, is_open)
            .padding([0, 5])
            .on_press(InspectorMessage::OpenLayer(index).into());
        let small = |icon, tip, message: Option<InspectorMessage>| {
            widgets::tip(
                widgets::icon_button(icon, 22.0, false).on_press_maybe(message.map(Into::into)),
                tip,
                tooltip::Position::Top,
            )
        };
        let count = self.inspector.model.layers.len();
        let is_visible = value("visible").is_none_or(|row| row.value != Some(false.into()));
        let show = value("visible")
            .map(|row| InspectorMessage::Set(row.slot.clone(), (!is_visible).into()));
        row![
            title,
            small(if is_visible { Icon::Eye } else { Icon::EyeOff }, "Show or hide", show),
            small(
                Icon::ArrowUp,
                "Move up",
                (index + 1 < count).then_some(InspectorMessage::MoveLayer(index, Some(index + 1)))
            ),
            small(
                Icon::ArrowDown,
                "Move down",
                index.checked_sub(1).map(|to| InspectorMessage::MoveLayer(index, Some(to)))
            ),
            small(
                Icon::Trash2,
                "Remove",
                (count > 1).then_some(InspectorMessage::MoveLayer(index, None))
            ),
        ]
        .spacing(1)
        .align_y(Center)
        .into()
    }

    /// The list of layers, with the open layer's histogram and rows.
    fn view_layers(&self) -> Option<Element<'_>> {
        let layers = &self.inspector.model.layers;
        let open = self.inspector.layer()?;
        let add =
            menus::opener(widgets::icon_button(Icon::Plus, 22.0, false), || self.overlay_menu());
        let title = row![
            widgets::heading("Layers").width(Fill),
            widgets::tip(add, "Add a layer", tooltip::Position::Left)
        ]
        .align_y(Center);
        let list =
            layers.iter().enumerate().rev().map(|(index, rows)| self.view_layer(index, rows));
        let has_one_source =
            layers[open].iter().any(|row| row.slot.name() == "data" && row.value.is_some());
        let histogram: Element<'_> = match self.pasteboard.histogram(open) {
            Some(histogram) if has_one_source => {
                canvas(histogram::Plot(histogram)).width(Fill).height(histogram::HEIGHT).into()
            }
            _ => container(widgets::note(if has_one_source {
                "This layer has no scale of amounts."
            } else {
                "These views show different data."
            }))
            .center(Fill)
            .height(histogram::HEIGHT)
            .into(),
        };
        let selected = self.bench.selected_views().len();
        let alike = self.bench.linked_alike().len();
        let widen = (alike > selected).then(|| {
            let words =
                widgets::label(format!("Select all {alike} linked views with these layers"))
                    .size(theme::SMALL_SIZE);
            button(words.color(self.colors().accent))
                .padding([2, 5])
                .style(theme::quiet(false))
                .on_press(InspectorMessage::SelectLinked.into())
        });
        Some(
            column![
                title,
                column(list).spacing(1),
                histogram,
                self.view_rows("Layers", &layers[open]),
                widen
            ]
            .spacing(6)
            .into(),
        )
    }

    pub(super) fn view_inspector(&self) -> Element<'_> {
        let model = &self.inspector.model;
        let id = model.identity.as_ref().map(|row| container(self.view_field(row)).width(150));
        let title = row![widgets::clipped(widgets::label(&model.title).font(theme::BOLD)), id]
            .align_y(Center)
            .height(26);
        let sections = model.sections.iter().map(|Section { title, rows }| {
            let of_layer = self.inspector.layer().and_then(|open| self.pasteboard.histogram(open));
            let of_probe = of_layer.and_then(|histogram| histogram.probe.as_deref());
            let inside = if title == "Probe" { of_probe } else { None };
            let plot = inside
                .map(|probe| canvas(histogram::Plot(probe)).width(Fill).height(histogram::HEIGHT));
            Element::from(
                column![widgets::heading(title), plot, self.view_rows(title, rows)].spacing(7),
            )
        });
        let parts = self.view_layers().into_iter().chain(sections);
        let parts = parts
            .map(|part| column![container(part).padding([9, 12]), widgets::line(Fill, 1)].into());
        let list = widgets::scrolled(column(parts)).height(Fill);
        column![container(title).padding([6, 12]), widgets::line(Fill, 1), list].width(WIDTH).into()
    }
}
