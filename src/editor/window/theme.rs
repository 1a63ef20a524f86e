//! Colours, fonts, and the styles of widgets. The greys are neutral, so that they tint no picture.

use iced::widget::{button, container, scrollable, text_editor, text_input};
use iced::{Border, Color, Font, Theme, border, color, font};

pub(super) const TEXT_SIZE: f32 = 13.0;
pub(super) const SMALL_SIZE: f32 = 12.0;
pub(super) const SANS: Font = Font::with_name("Noto Sans");
pub(super) const BOLD: Font = Font { weight: font::Weight::Bold, ..SANS };
pub(super) const MONO: Font = Font::with_name("DejaVu Sans Mono");
pub(super) const ICONS: Font = Font::with_name("lucide");

/// The colours of the light or the dark theme.
pub(super) struct Colors {
    pub is_dark: bool,
    pub panel: Color,
    /// The background of menus, dialogs and cards.
    pub raised: Color,
    /// The background of fields and plain buttons.
    pub field: Color,
    pub pasteboard: Color,
    /// The colour of dividing lines.
    pub line: Color,
    /// The background of what is under the pointer.
    pub hover: Color,
    pub text: Color,
    /// The colour of secondary text and icons.
    pub faint: Color,
    pub accent: Color,
    /// The background of what is selected or switched on.
    pub chosen: Color,
    pub warning: Color,
    pub danger: Color,
    pub script_string: Color,
    pub script_number: Color,
    pub script_keyword: Color,
}

pub(super) const LIGHT: Colors = Colors {
    is_dark: false,
    panel: color!(0xfafafa),
    raised: color!(0xffffff),
    field: color!(0xeeeeef),
    pasteboard: color!(0xe1e1e3),
    line: color!(0xd9d9db),
    hover: color!(0xe9e9eb),
    text: color!(0x1e1e20),
    faint: color!(0x6c6c72),
    accent: color!(0x1a6fe8),
    chosen: color!(0xdbe8fc),
    warning: color!(0xa86400),
    danger: color!(0xd02b2b),
    script_string: color!(0x1a7f37),
    script_number: color!(0xb45309),
    script_keyword: color!(0x8432d6),
};

pub(super) const DARK: Colors = Colors {
    is_dark: true,
    panel: color!(0x252527),
    raised: color!(0x2f2f32),
    field: color!(0x1b1b1d),
    pasteboard: color!(0x39393c),
    line: color!(0x424246),
    hover: color!(0x3c3c40),
    text: color!(0xe9e9eb),
    faint: color!(0x9d9da4),
    accent: color!(0x4c97ff),
    chosen: color!(0x27405f),
    warning: color!(0xf0b040),
    danger: color!(0xff7070),
    script_string: color!(0x86d192),
    script_number: color!(0xf2b56b),
    script_keyword: color!(0xc9a0ff),
};

impl Colors {
    /// The colours that go with one of the toolkit's themes.
    pub fn of(theme: &Theme) -> &'static Self {
        if theme.extended_palette().is_dark { &DARK } else { &LIGHT }
    }

    /// The toolkit's theme in these colours, for widgets that have no style of ours.
    pub fn theme(&self) -> Theme {
        let palette = iced::theme::Palette {
            background: self.panel,
            text: self.text,
            primary: self.accent,
            success: self.accent,
            warning: self.warning,
            danger: self.danger,
        };
        Theme::custom(if self.is_dark { "voxfig dark" } else { "voxfig light" }, palette)
    }
}

/// The toolkit's settings, with the bundled fonts.
pub(super) fn settings() -> iced::Settings {
    let fonts = [
        notosans::REGULAR_TTF,
        notosans::BOLD_TTF,
        dejavu::sans::regular(),
        dejavu::sans_mono::regular(),
        dejavu::sans_mono::bold(),
        lucide_icons::LUCIDE_FONT_BYTES,
    ];
    iced::Settings {
        id: Some("voxfig".into()),
        fonts: fonts.map(Into::into).into(),
        default_font: SANS,
        default_text_size: TEXT_SIZE.into(),
        ..iced::Settings::default()
    }
}

/// Converts a colour of a figure to the toolkit's type.
pub(super) fn from_data(color: crate::data::Color) -> Color {
    let [red, green, blue] = color.rgb;
    Color::from_rgba8(red, green, blue, color.opacity())
}

fn outline(color: Color, radius: f32) -> Border {
    border::rounded(radius).color(color).width(1)
}

/// The style of an area of one flat colour.
pub(super) fn surface(color: Color) -> container::Style {
    container::Style::default().background(color)
}

/// The style of what lies over the panels: menus, dialogs, notices and tooltips.
pub(super) fn raised(theme: &Theme) -> container::Style {
    let colors = Colors::of(theme);
    surface(colors.raised).color(colors.text).border(outline(colors.faint.scale_alpha(0.45), 7.0))
}

/// The style of a button that has a background only under the pointer, or when it is on.
pub(super) fn quiet(is_on: bool) -> impl Fn(&Theme, button::Status) -> button::Style {
    move |theme, status| {
        let colors = Colors::of(theme);
        let is_under_pointer = matches!(status, button::Status::Hovered | button::Status::Pressed);
        let background =
            if is_on { Some(colors.chosen) } else { is_under_pointer.then_some(colors.hover) };
        button::Style {
            background: background.map(Into::into),
            text_color: if status == button::Status::Disabled {
                colors.faint.scale_alpha(0.55)
            } else {
                colors.text
            },
            border: border::rounded(5),
            ..button::Style::default()
        }
    }
}

/// The style of a button that looks like a field, or with `is_main` stands out in the accent
/// colour.
pub(super) fn solid(is_main: bool) -> impl Fn(&Theme, button::Status) -> button::Style {
    move |theme, status| {
        let colors = Colors::of(theme);
        let plain = quiet(false)(theme, status);
        match (is_main, status) {
            (true, button::Status::Active) => {
                button::Style { text_color: Color::WHITE, ..plain.with_background(LIGHT.accent) }
            }
            (true, button::Status::Hovered | button::Status::Pressed) => button::Style {
                text_color: Color::WHITE,
                ..plain.with_background(color!(0x3583f0))
            },
            (_, button::Status::Hovered) => button::Style {
                border: outline(colors.line, 5.0),
                ..plain.with_background(colors.field)
            },
            _ => plain.with_background(colors.field),
        }
    }
}

pub(super) fn field(theme: &Theme, status: text_input::Status) -> text_input::Style {
    let colors = Colors::of(theme);
    let edge = match status {
        text_input::Status::Focused { .. } => colors.accent,
        text_input::Status::Hovered => colors.line,
        _ => Color::TRANSPARENT,
    };
    text_input::Style {
        background: colors.field.into(),
        border: outline(edge, 5.0),
        icon: colors.faint,
        placeholder: colors.faint,
        value: colors.text,
        selection: colors.accent.scale_alpha(0.35),
    }
}

/// The style of an editor of several lines of text.
pub(super) fn text_area(theme: &Theme, _: text_editor::Status) -> text_editor::Style {
    let colors = Colors::of(theme);
    text_editor::Style {
        background: if colors.is_dark { colors.field } else { colors.raised }.into(),
        border: Border::default(),
        placeholder: colors.faint,
        value: colors.text,
        selection: colors.accent.scale_alpha(0.3),
    }
}

pub(super) fn scrollbar(theme: &Theme, status: scrollable::Status) -> scrollable::Style {
    let mut style = scrollable::default(theme, status);
    style.vertical_rail.background = None;
    style.vertical_rail.scroller.background = Colors::of(theme).faint.scale_alpha(0.45).into();
    style.vertical_rail.scroller.border = border::rounded(3);
    style
}
