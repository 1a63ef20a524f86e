//! The properties that all containers have.

use glam::DVec2;

use super::Placement;
use crate::data::Color;
use crate::diagnostic::{Result, bail};
use crate::document::Figure;
use crate::document::arrange::Edge;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize};
use crate::property::applicability::Condition::On;
use crate::property::applicability::when;
use crate::property::types::{Auto, TemplateText, property};
use crate::property::{PropertyType, Syntax, SyntaxForm, Value, properties};
use crate::typeset::Align;

properties! {
    /// The properties that all containers have.
    struct ContainerOptions as "container" {
        /// The space between members, in millimetres: one number, or `[across, down]`. It may be
        /// negative. By default it is 1.5 between views, and otherwise 4. Letters, headings and
        /// keys get their own room besides.
        gap: Auto<Spacing> = "auto", unit "mm", range -5000.0..=5000.0, prominence Everyday;
        /// The space between the container's edge and its members, in millimetres: one number, or
        /// `[across, down]`.
        padding: Spacing = 0, unit "mm", range 0.0..=5000.0, prominence Everyday;
        /// Where a member stands in a cell that is larger than it. By default it stands as in the
        /// container round this one, or else in the middle, and at the top under a panel letter.
        align: Auto<Vec<Edge>> = "auto", prominence Everyday;
        /// A colour behind the members; by default there is none. Text on it gets an ink that
        /// contrasts.
        background: Option<Color> = (), prominence Everyday;
        /// Whether all slices and projections within, at any depth, have one millimetre scale. It
        /// overrides that of their links. By default they do if a link with `same_scale` holds them
        /// all.
        same_scale: Auto<bool> = "auto", prominence Everyday;
        /// The fraction of a view's width by which it overlaps the next in its row. The views then
        /// have one scale.
        overlap: f64 = 0, range 0.0..=0.9;
        /// Whether the panels get letters in reading order: `true` starts at a, and a letter such
        /// as `"A"` at that one. A container that says `false` is one panel of the container round
        /// it.
        letters: Auto<PanelLetters> = "auto", prominence Everyday;
        /// A heading over the whole container, in bold; by default there is none.
        title: TemplateText = "", role Content, prominence Everyday;
        /// Where the title stands over the members.
        title_align: Align = "center", applies [when(On("title"))];
        /// A heading for each row, which runs up its left side. `""` leaves a row without one.
        row_titles: Option<Vec<TemplateText>> = (), role Content;
        /// A heading above each column. `""` leaves a column without one.
        column_titles: Option<Vec<TemplateText>> = (), role Content;
        /// Whether `<b>`, `<i>`, `<sub>` and `<sup>` in the title and the headings are read as
        /// markup.
        markup: bool = false;
    }
}

impl ContainerOptions {
    /// The size of a container before it is solved.
    pub fn nominal_size(placement: &Placement, figure: &Figure) -> Result<DVec2> {
        Ok(placement.size_or(DVec2::new(figure.typed_page()?.width, 0.0)))
    }
}

/// What all kinds of container declare.
pub(crate) const fn container_info(title: &'static str, icon: &'static str) -> KindInfo {
    KindInfo {
        title,
        icon,
        role: KindRole::Group,
        resize: Resize::Free,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::Backdrop, Ability::Arrange],
        must_fit_page: false,
    }
}

/// A space across the page and one down it, in millimetres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spacing(pub DVec2);

property!(Spacing, PropertyType::List(&PropertyType::Number), |value| {
    Ok(match Vec::<f64>::try_read(value)?.as_deref() {
        None => None,
        Some(&[both]) => Some(Self(DVec2::splat(both))),
        Some(&[across, down]) => Some(Self(DVec2::new(across, down))),
        Some(_) => bail!("expected one number, or two as [across, down], but found {value}"),
    })
});

/// Whether a container letters its panels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PanelLetters {
    None,
    /// The letters start from this ASCII letter.
    From(u8),
}

property!(
    PanelLetters,
    PropertyType::Structured(&Syntax {
        description: "true, false, or the first letter, such as \"a\" or \"A\"",
        keywords: &["a", "A", "none"],
        form: SyntaxForm::Other,
    }),
    |value| {
        Ok(match (value, value.as_text().map(str::as_bytes)) {
            (Value::Flag(true), _) => Some(Self::From(b'a')),
            (Value::Flag(false), _) | (_, Some(b"none")) => Some(Self::None),
            (_, Some(&[first])) if first.is_ascii_alphabetic() => Some(Self::From(first)),
            _ => None,
        })
    }
);

/// The panel letter that comes `count` places after the ASCII letter `first`. After z come aa, bb and so on.
pub(crate) fn nth_letter(first: u8, count: usize) -> String {
    let base = if first.is_ascii_lowercase() { b'a' } else { b'A' };
    let number = usize::from(first - base) + count;
    char::from(base + (number % 26) as u8).to_string().repeat(1 + number / 26)
}
