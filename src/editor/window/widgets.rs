//! The small pieces that all panels are made of.

use std::time::Duration;

use iced::widget::text::{IntoFragment, Wrapping};
use iced::widget::{
    Button, Scrollable, Text, TextInput, button, container, scrollable, space, text, text_input,
    tooltip,
};
use iced::{Center, Color, Fill, Length, Radians, Theme, border, gradient};
use lucide_icons::Icon;

use super::theme::{self, Colors};
use super::{Element, Message};
use crate::data::Colormap;
use crate::document::schema::KindInfo;

pub(super) const ROW_HEIGHT: f32 = 26.0;

pub(super) fn icon<'a>(icon: Icon, size: f32) -> Text<'a> {
    text(char::from(icon)).font(theme::ICONS).size(size).line_height(1.0)
}

/// Text that keeps to one line.
pub(super) fn label<'a>(content: impl IntoFragment<'a>) -> Text<'a> {
    text(content).wrapping(Wrapping::None)
}

/// The style of secondary text.
pub(super) fn faint(theme: &Theme) -> text::Style {
    text::Style { color: Some(Colors::of(theme).faint) }
}

/// Small, faint text, which may wrap.
pub(super) fn note<'a>(content: impl IntoFragment<'a>) -> Text<'a> {
    text(content).size(theme::SMALL_SIZE).style(faint)
}

pub(super) fn heading<'a>(content: impl IntoFragment<'a>) -> Text<'a> {
    label(content).font(theme::BOLD).size(theme::SMALL_SIZE)
}

/// Takes the width that is left, and cuts its content off there.
pub(super) fn clipped<'a>(content: impl Into<Element<'a>>) -> Element<'a> {
    container(content).width(Fill).clip(true).into()
}

/// Shortens a text to at most `max_chars` characters, with an ellipsis in place of its middle.
pub(super) fn shortened(text: &str, max_chars: usize) -> String {
    let count = text.chars().count();
    if count <= max_chars {
        return text.to_owned();
    }
    let tail = text.chars().skip(count - max_chars / 2);
    text.chars().take(max_chars - max_chars / 2 - 1).chain(['…']).chain(tail).collect()
}

/// Turns one of voxfig's messages into a sentence: with a capital, a full stop and no backticks.
pub(super) fn sentence(message: &str) -> String {
    let mut letters = message.chars();
    // A file's name keeps its case.
    let is_word =
        message.split(' ').next().is_some_and(|word| word.chars().all(char::is_alphabetic));
    let first =
        letters.next().map(|first| if is_word { first.to_ascii_uppercase() } else { first });
    let end = if message.ends_with(['?', '.']) { "" } else { "." };
    first.into_iter().chain(letters).chain(end.chars()).collect::<String>().replace('`', "")
}

/// An error's hint as a sentence. The hint for a source that is not set is about the command line,
/// and so is left out.
pub(super) fn hint(error: &crate::Error) -> Option<String> {
    if error.kind() == crate::ErrorKind::SourceNotSet {
        return None;
    }
    error.hint().map(sentence)
}

/// A dividing line between panels or groups of buttons.
pub(super) fn line<'a>(width: impl Into<Length>, height: impl Into<Length>) -> Element<'a> {
    container(space())
        .width(width)
        .height(height)
        .style(|theme| theme::surface(Colors::of(theme).line))
        .into()
}

/// Gives a widget a tooltip.
pub(super) fn tip<'a>(
    content: impl Into<Element<'a>>,
    tip: impl IntoFragment<'a>,
    position: tooltip::Position,
) -> Element<'a> {
    let tip = container(text(tip).size(theme::SMALL_SIZE))
        .max_width(300)
        .padding([4, 8])
        .style(theme::raised);
    tooltip(content, tip, position).gap(4).delay(Duration::from_millis(450)).into()
}

/// A square button of `side` logical pixels, which is lit if `is_on`.
pub(super) fn icon_button<'a>(picture: Icon, side: f32, is_on: bool) -> Button<'a, Message> {
    let content = container(icon(picture, (side * 0.58).round())).center(side);
    button(content).padding(0).style(theme::quiet(is_on))
}

/// A button with a label. With `is_main` it stands out as the one to press.
pub(super) fn text_button<'a>(
    content: impl IntoFragment<'a>,
    is_main: bool,
) -> Button<'a, Message> {
    button(label(content)).padding([6, 14]).style(theme::solid(is_main))
}

/// A button as wide as a list, and one row of it high.
pub(super) fn list_button<'a>(content: impl Into<Element<'a>>, is_on: bool) -> Button<'a, Message> {
    button(container(content).height(Fill).align_y(Center))
        .width(Fill)
        .height(ROW_HEIGHT)
        .padding([0, 8])
        .style(theme::quiet(is_on))
}

/// A field for one line of text.
pub(super) fn field<'a>(placeholder: &str, value: &str) -> TextInput<'a, Message> {
    text_input(placeholder, value).padding([4, 7]).style(theme::field)
}

/// Lets content scroll up and down, with a thin bar.
pub(super) fn scrolled<'a>(content: impl Into<Element<'a>>) -> Scrollable<'a, Message> {
    let bar = scrollable::Scrollbar::new().width(6).scroller_width(6).margin(1);
    scrollable(content).direction(scrollable::Direction::Vertical(bar)).style(theme::scrollbar)
}

/// A sample of a colour or of a colour map.
#[derive(Clone, Debug)]
pub(super) enum Swatch {
    Flat(Color),
    Ramp(Colormap),
}

pub(super) fn swatch<'a>(swatch: &Swatch, width: f32) -> Element<'a> {
    let background: iced::Background = match swatch {
        Swatch::Flat(color) => (*color).into(),
        Swatch::Ramp(colormap) => {
            let stops = (0..7_u8).map(|stop| f32::from(stop) / 6.0);
            let rightward = gradient::Linear::new(Radians(std::f32::consts::FRAC_PI_2));
            stops
                .fold(rightward, |ramp, at| {
                    ramp.add_stop(at, theme::from_data(colormap.at(at.into())))
                })
                .into()
        }
    };
    let style = move |theme: &Theme| {
        let edge = border::rounded(2).color(Colors::of(theme).faint.scale_alpha(0.6)).width(1);
        container::Style::default().background(background).border(edge)
    };
    container(space()).width(width).height(14).style(style).into()
}

/// The icon that a kind of object declares, or a plain box if Lucide has none of that name.
pub(super) fn kind_icon(info: &KindInfo) -> Icon {
    Icon::try_from(info.icon).unwrap_or(Icon::Box)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::kinds::KINDS;

    #[test]
    fn every_kind_names_an_icon_that_exists() {
        for kind in KINDS {
            let icon = kind.info.icon;
            assert!(Icon::try_from(icon).is_ok(), "`{}` names the icon `{icon}`", kind.name());
        }
    }
}
