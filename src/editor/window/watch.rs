//! A widget that watches the events which reach its content, along with where that content lies.
//! Menus need that place, and keys must be dealt with in the same order as clicks.

use iced::advanced::widget::{Operation, Tree};
use iced::advanced::{Clipboard, Layout, Shell, Widget, layout, overlay, renderer};
use iced::{Event, Length, Point, Rectangle, Renderer, Size, Theme, Vector, mouse};

use super::{Element, Message};

/// An event that has reached a watched widget.
pub(super) struct WatchedEvent<'a> {
    pub event: &'a Event,
    /// Where the watched content lies in the window.
    pub bounds: Rectangle,
    pub cursor: mouse::Cursor,
    /// Whether the content, or something before it, has used the event.
    pub is_captured: bool,
}

impl WatchedEvent<'_> {
    /// The point at which `button` went down, if the event is such a press over the content.
    pub fn press(&self, button: mouse::Button) -> Option<Point> {
        let is_press = *self.event == Event::Mouse(mouse::Event::ButtonPressed(button));
        if is_press { self.cursor.position_over(self.bounds) } else { None }
    }

    /// Whether the event is a move of the pointer over the content.
    pub fn is_hover(&self) -> bool {
        matches!(self.event, Event::Mouse(mouse::Event::CursorMoved { .. }))
            && self.cursor.is_over(self.bounds)
    }

    /// The content's bottom left corner, where a menu under it opens.
    pub fn bottom_left(&self) -> Point {
        Point::new(self.bounds.x, self.bounds.y + self.bounds.height)
    }
}

/// Wraps content so that `on_event` sees each event after the content has, and may send a message.
pub(super) fn watch<'a>(
    content: impl Into<Element<'a>>,
    on_event: impl Fn(&WatchedEvent<'_>) -> Option<Message> + 'a,
) -> Element<'a> {
    Element::new(Watch { content: content.into(), on_event })
}

struct Watch<'a, F> {
    content: Element<'a>,
    on_event: F,
}

impl<F: Fn(&WatchedEvent<'_>) -> Option<Message>> Widget<Message, Theme, Renderer>
    for Watch<'_, F>
{
    fn size(&self) -> Size<Length> {
        self.content.as_widget().size()
    }

    fn children(&self) -> Vec<Tree> {
        vec![Tree::new(&self.content)]
    }

    fn diff(&self, tree: &mut Tree) {
        tree.diff_children(std::slice::from_ref(&self.content));
    }

    fn layout(
        &mut self,
        tree: &mut Tree,
        renderer: &Renderer,
        limits: &layout::Limits,
    ) -> layout::Node {
        self.content.as_widget_mut().layout(&mut tree.children[0], renderer, limits)
    }

    fn operate(
        &mut self,
        tree: &mut Tree,
        layout: Layout<'_>,
        renderer: &Renderer,
        operation: &mut dyn Operation,
    ) {
        self.content.as_widget_mut().operate(&mut tree.children[0], layout, renderer, operation);
    }

    fn update(
        &mut self,
        tree: &mut Tree,
        event: &Event,
        layout: Layout<'_>,
        cursor: mouse::Cursor,
        renderer: &Renderer,
        clipboard: &mut dyn Clipboard,
        shell: &mut Shell<'_, Message>,
        viewport: &Rectangle,
    ) {
        self.content.as_widget_mut().update(
            &mut tree.children[0],
            event,
            layout,
            cursor,
            renderer,
            clipboard,
            shell,
            viewport,
        );
        let watched = WatchedEvent {
            event,
            bounds: layout.bounds(),
            cursor,
            is_captured: shell.is_event_captured(),
        };
        if let Some(message) = (self.on_event)(&watched) {
            shell.publish(message);
        }
    }

    fn mouse_interaction(
        &self,
        tree: &Tree,
        layout: Layout<'_>,
        cursor: mouse::Cursor,
        viewport: &Rectangle,
        renderer: &Renderer,
    ) -> mouse::Interaction {
        self.content.as_widget().mouse_interaction(
            &tree.children[0],
            layout,
            cursor,
            viewport,
            renderer,
        )
    }

    fn draw(
        &self,
        tree: &Tree,
        renderer: &mut Renderer,
        theme: &Theme,
        style: &renderer::Style,
        layout: Layout<'_>,
        cursor: mouse::Cursor,
        viewport: &Rectangle,
    ) {
        self.content.as_widget().draw(
            &tree.children[0],
            renderer,
            theme,
            style,
            layout,
            cursor,
            viewport,
        );
    }

    fn overlay<'b>(
        &'b mut self,
        tree: &'b mut Tree,
        layout: Layout<'b>,
        renderer: &Renderer,
        viewport: &Rectangle,
        translation: Vector,
    ) -> Option<overlay::Element<'b, Message, Theme, Renderer>> {
        self.content.as_widget_mut().overlay(
            &mut tree.children[0],
            layout,
            renderer,
            viewport,
            translation,
        )
    }
}
