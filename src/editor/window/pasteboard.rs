//! The page on its pasteboard: the picture, the overlay, the rulers, and the pointer.

mod input;
mod overlay;
mod rulers;
mod tiles;

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::DVec2;
use iced::keyboard::{Key, key::Named};
use iced::widget::text::Wrapping;
use iced::widget::text_editor::{Binding, Content, KeyPress, Status};
use iced::widget::{
    canvas, column, container, operation, pin, row, sensor, space, stack, text_editor,
};
use iced::{Fill, Point, Size, border, mouse};
use parking_lot::Mutex;

use super::popup::Popup;
use super::{App, Element, Message, theme, widgets};
use crate::diagnostic::Remark;
use crate::editor::painter::{self, Request};
use crate::editor::workbench::gesture::{Pointer, Tool};
use crate::editor::workbench::layers::Histogram;
use crate::export::Screen;

/// A picture that takes longer than this is taken to be waiting for data.
const SLOW_PAINT: Duration = Duration::from_millis(150);
const TEXT_FIELD: &str = "text on the page";

/// The state of the area in which the page is shown.
#[derive(Default)]
pub(super) struct Pasteboard {
    /// The cache of tiles, which the drawing thread holds while it works.
    screen: Arc<Mutex<Screen>>,
    /// The request for the picture that was last started.
    requested: Option<Request>,
    /// When the picture that is being drawn was started. Only one is drawn at a time.
    painting_since: Option<Instant>,
    tiles: tiles::Tiles,
    /// Whether the picture that is shown has a viewport still to be drawn at full quality.
    is_rough: bool,
    /// The warnings and notes from drawing the picture that is shown.
    remarks: Vec<Remark>,
    /// The latest histogram, with the id of its view and the index of its layer.
    histogram: Option<((String, usize), Histogram)>,
    /// The pasteboard's size in logical pixels, once it has been laid out.
    size: Option<Size>,
    /// The pointer in the pasteboard's pixels, or `None` while it is not over the pasteboard.
    pub hover: Option<DVec2>,
    /// The pointer's last place in the pasteboard's pixels, which a drag may take outside it.
    pointer: DVec2,
    pub is_space_down: bool,
    /// The text that is being typed on the page.
    text: Option<Content>,
}

impl Pasteboard {
    /// Forgets the figure that was shown.
    pub fn clear(&mut self) {
        *self = Self { size: self.size, painting_since: self.painting_since, ..Self::default() };
    }

    /// Whether a picture has been under way for so long that it must be waiting for data.
    pub fn is_slow(&self) -> bool {
        self.painting_since.is_some_and(|since| since.elapsed() > SLOW_PAINT)
    }

    pub fn remarks(&self) -> &[Remark] {
        &self.remarks
    }

    /// The latest histogram, if it is of the layer with this index.
    pub fn histogram(&self, layer: usize) -> Option<&Histogram> {
        self.histogram
            .as_ref()
            .filter(|((_, index), _)| *index == layer)
            .map(|(_, histogram)| histogram)
    }
}

#[derive(Clone)]
pub(super) enum PasteboardMessage {
    Resized(Size),
    /// The pointer moved to `at`, in the pasteboard's pixels. `is_over` is false if that is outside
    /// the pasteboard, or under a menu or a dialog.
    Moved {
        at: DVec2,
        is_over: bool,
    },
    /// A button went down at this point of the window, which is where a menu would open.
    Pressed(mouse::Button, Point),
    DoubleClicked,
    Released,
    /// The wheel turned by so many notches, sideways and up.
    Scrolled(DVec2),
    /// Something was done in the text that is being typed on the page.
    Typed(text_editor::Action),
    /// Enter was pressed in the text that is being typed on the page.
    Entered,
}

impl From<PasteboardMessage> for Message {
    fn from(message: PasteboardMessage) -> Self {
        Self::Pasteboard(message)
    }
}

impl App {
    fn pointer(&self) -> Pointer {
        Pointer { on_screen: self.pasteboard.pointer, keys: self.keys }
    }

    /// The tool of the left button: Pan while the space bar is held, or else the chosen tool.
    fn tool(&self) -> Tool {
        if self.pasteboard.is_space_down { Tool::Pan } else { self.bench.tool }
    }

    /// Gives the workbench the pointer's place and the held keys, after either has changed.
    pub(super) fn follow_pointer(&mut self) {
        self.bench.drag(self.pointer());
    }

    pub(super) fn update_pasteboard(&mut self, message: PasteboardMessage) {
        let pointer = self.pointer();
        if matches!(
            message,
            PasteboardMessage::Pressed(..)
                | PasteboardMessage::DoubleClicked
                | PasteboardMessage::Entered
        ) {
            self.status.clear();
            self.finish_typing();
            self.outline.source = None;
        }
        match message {
            PasteboardMessage::Resized(size) => self.pasteboard.size = Some(size),
            PasteboardMessage::Moved { at, is_over } => {
                self.pasteboard.pointer = at;
                self.pasteboard.hover = is_over.then_some(at);
                self.follow_pointer();
            }
            PasteboardMessage::Pressed(..) | PasteboardMessage::DoubleClicked
                if self.bench.typing.is_some() => {}
            PasteboardMessage::Pressed(mouse::Button::Left, _) => {
                self.bench.press_with(self.tool(), pointer)
            }
            PasteboardMessage::Pressed(mouse::Button::Middle, _) => {
                self.bench.press_with(Tool::Pan, pointer)
            }
            PasteboardMessage::Pressed(_, at) => {
                self.bench.select_for_menu(pointer);
                self.popup = Some(Popup::new(at, self.context_menu()));
            }
            PasteboardMessage::DoubleClicked if self.tool() == Tool::Select => {
                self.bench.double_click(pointer)
            }
            PasteboardMessage::DoubleClicked => self.bench.press_with(self.tool(), pointer),
            PasteboardMessage::Released => self.bench.release(pointer),
            PasteboardMessage::Scrolled(notches) => self.bench.scroll(pointer, notches),
            PasteboardMessage::Typed(action) => {
                if let Some(text) = &mut self.pasteboard.text {
                    text.perform(action);
                }
            }
            PasteboardMessage::Entered => {}
        }
    }

    /// Commits the text that is being typed on the page. If it is refused, its field stays open.
    pub(super) fn finish_text(&mut self) {
        if let Some(text) = &self.pasteboard.text {
            self.bench.finish_typing(&text.text());
        }
        match self.bench.typing {
            Some(_) => self.tasks.push(operation::focus(TEXT_FIELD)),
            None => self.pasteboard.text = None,
        }
    }

    /// Opens or closes the field for typing on the page, and starts a new picture if one is due.
    pub(super) fn catch_up_pasteboard(&mut self) {
        match (&self.bench.typing, &self.pasteboard.text) {
            (Some(typing), None) => {
                let mut text = Content::with_text(&typing.text);
                text.perform(text_editor::Action::SelectAll);
                self.pasteboard.text = Some(text);
                self.tasks.push(operation::focus(TEXT_FIELD));
            }
            (None, _) => self.pasteboard.text = None,
            _ => {}
        }
        let Some(size) = self.pasteboard.size else { return };
        self.bench.camera.set_size(DVec2::new(size.width.into(), size.height.into()));
        let color = crate::data::Color::from_channels(self.colors().pasteboard.into_rgba8());
        let request =
            Request::of(&self.bench, self.scale_factor.into(), color, self.inspector.layer());
        if self.pasteboard.painting_since.is_some() {
            return;
        }
        // Any change is first drawn roughly. The full picture follows once nothing is moving.
        let last = self.pasteboard.requested.clone().map(|last| Request { is_rough: true, ..last });
        let is_moving =
            self.bench.has_gesture() || self.inspector.is_sliding() || self.playing.is_some();
        if last.as_ref() != Some(&request) {
            self.paint(request);
        } else if self.pasteboard.is_rough && !is_moving {
            self.paint(Request { is_rough: false, ..request });
        }
    }

    /// Draws a picture in the background, and then shows it and gives its layout to the workbench.
    fn paint(&mut self, request: Request) {
        self.pasteboard.requested = Some(request.clone());
        self.pasteboard.painting_since = Some(Instant::now());
        self.pasteboard.is_rough = false;
        let screen = self.pasteboard.screen.clone();
        let figure = self.bench.figure_to_draw();
        let document = self.document;
        let job_request = request.clone();
        let work = move || painter::paint(&mut screen.lock(), &figure, &job_request);
        self.run_job("Drawing", work, move |app, picture| {
            app.pasteboard.painting_since = None;
            app.bench.is_loading = false;
            if app.document != document {
                return;
            }
            let page = picture.map(|picture| {
                app.pasteboard.tiles.replace(picture.tiles, request.pixels_per_mm);
                app.pasteboard.remarks = picture.remarks;
                app.pasteboard.is_rough = picture.is_rough;
                app.pasteboard.histogram = request.histogram.zip(picture.histogram);
                picture.page
            });
            app.bench.drawn(request.revision, page);
        });
    }

    /// The field in which a text object is edited, at the object's place on the page.
    fn view_text_field(&self) -> Option<Element<'_>> {
        let (typing, content) = self.bench.typing.as_ref().zip(self.pasteboard.text.as_ref())?;
        let camera = &self.bench.camera;
        let size = ((typing.size_mm * camera.pixels_per_mm()) as f32).clamp(11.0, 96.0);
        let longest = content.lines().map(|line| line.text.chars().count()).max().unwrap_or(0);
        let binding = |press: KeyPress| match (&press.key, press.status) {
            (Key::Named(Named::Enter), Status::Focused { .. }) if !press.modifiers.shift() => {
                Some(Binding::Custom(PasteboardMessage::Entered.into()))
            }
            _ => super::script_pane::default_binding(press),
        };
        let field = text_editor(content)
            .id(TEXT_FIELD)
            .on_action(|action| PasteboardMessage::Typed(action).into())
            .key_binding(binding)
            .font(if typing.is_bold { theme::BOLD } else { theme::SANS })
            .size(size)
            .line_height(1.2)
            .wrapping(Wrapping::None)
            .width((longest.max(6) + 2) as f32 * size * 0.66)
            .padding(3)
            .style(|theme, status| text_editor::Style {
                border: border::color(theme::Colors::of(theme).accent).width(1),
                ..theme::text_area(theme, status)
            });
        let corner = (camera.on_screen(typing.corner_mm) - 3.0).max(DVec2::ZERO).as_vec2();
        Some(pin(field).x(corner.x).y(corner.y).into())
    }

    pub(super) fn view_pasteboard(&self) -> Element<'_> {
        let camera = &self.bench.camera;
        let nothing = || Element::from(space());
        let layers = stack![
            self.pasteboard.tiles.view(camera, self.scale_factor),
            canvas(overlay::PageOverlay(self)).width(Fill).height(Fill),
            canvas(input::PointerInput(self)).width(Fill).height(Fill),
            self.view_text_field().unwrap_or_else(nothing),
            self.bench.draft().fault.as_ref().map_or_else(nothing, |fault| self.view_fault(fault)),
            self.view_notice().unwrap_or_else(nothing),
        ];
        let color = self.colors().pasteboard;
        let board = container(layers.clip(true)).style(move |_| theme::surface(color));
        let resized = |size| PasteboardMessage::Resized(size).into();
        let ruler = |axis| canvas(rulers::PageRuler { app: self, axis });
        column![
            row![
                space().width(rulers::THICKNESS[1] + 1.0),
                ruler(0).width(Fill).height(rulers::THICKNESS[0])
            ],
            widgets::line(Fill, 1),
            row![
                ruler(1).width(rulers::THICKNESS[1]).height(Fill),
                widgets::line(1, Fill),
                sensor(board).on_show(resized).on_resize(resized)
            ],
        ]
        .into()
    }
}

fn point(on_screen: DVec2) -> Point {
    Point::new(on_screen.x as f32, on_screen.y as f32)
}
