//! The sheet that a figure is drawn on, and the type and ink that its objects start from.

use glam::DVec2;

use crate::data::Color;
use crate::property::properties;
use crate::property::types::Auto;
use crate::space::MM_PER_POINT;
use crate::typeset::{DEFAULT_FAMILY, TextStyle};

properties! {
    /// The sheet that the figure is drawn on, and the font and ink that objects use unless they are
    /// given their own.
    struct Page as "page" {
        /// The page's width, in millimetres.
        width: f64 = 183, unit "mm", range 0.1..=5000.0, prominence Everyday;
        /// The page's height, in millimetres. By default it is what the page's
        /// [containers](layout.md) need, or 120 if it has none.
        height: Auto<f64> = "auto", unit "mm", range 0.1..=5000.0, prominence Everyday;
        /// The most that an automatic height may be, in millimetres; `journal` sets it. Past it the
        /// pictures in containers shrink together.
        max_height: Option<f64> = (), unit "mm", range 0.1..=5000.0;
        /// The space between the page's edges and its containers, in millimetres. By default there
        /// is none on white or transparent paper, and 2 on any other.
        margin: Auto<f64> = "auto", unit "mm", range 0.0..=2500.0;
        /// The paper's colour. With `"transparent"`, exports have real alpha.
        background: Color = "white", prominence Everyday;
        /// The colour of text and lines. By default it is black or white, whichever contrasts with
        /// the background.
        ink: Auto<Color> = "auto";
        /// The font family of all text: the built-in one, or any that is installed.
        font: String = DEFAULT_FAMILY, prominence Everyday;
        /// The font size of text, labels and ticks, in points.
        font_size: f64 = 7, unit "pt", range 0.1..=1000.0, prominence Everyday;
        /// The font size of panel letters, which are bold, in points.
        letter_size: f64 = 8, unit "pt", range 0.1..=1000.0;
        /// How many frames of an animation are shown in a second.
        fps: f64 = 12, range 0.01..=240.0;
        /// The frame of an animation that a still picture shows, counted from 0.
        still_frame: usize = 0;
    }
}

impl Page {
    /// The height in millimetres of a page that is given none and has no containers.
    pub const DEFAULT_HEIGHT_MM: f64 = 120.0;

    /// The size as it is written. With containers, [`Figure::page_size`](super::Figure::page_size) has the true height.
    pub fn size_mm(&self) -> DVec2 {
        DVec2::new(self.width, self.height.or(Self::DEFAULT_HEIGHT_MM))
    }

    /// The space between the page's edges and its containers.
    pub fn margin_mm(&self) -> f64 {
        let is_plain = self.background == Color::WHITE || self.background.alpha == 0;
        self.margin.or(if is_plain { 0.0 } else { 2.0 })
    }

    /// The colour of text and lines that have none of their own.
    pub fn ink(&self) -> Color {
        self.ink.or(self.background.contrasting_ink())
    }

    /// The height of a line of text, in a font size of its own or the page's.
    pub fn line_height_mm(&self, size_pt: Auto<f64>) -> f64 {
        let style = self.style(size_pt);
        style.size_pt * MM_PER_POINT * style.line_height
    }

    /// The page's type, at a size of its own or the page's.
    pub fn style(&self, size_pt: Auto<f64>) -> TextStyle {
        TextStyle::new(&self.font, size_pt.or(self.font_size))
    }
}
