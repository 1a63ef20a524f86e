//! The rule that takes a layer's value to a colour, with every number settled.

use super::{Color, Colormap};

/// Which side of zero a layer's threshold and range apply to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sides {
    /// Values count as they are, so a negative one is weaker than zero.
    One,
    /// Values count by their magnitude.
    Both,
}

impl Sides {
    #[inline(always)]
    pub fn strength(self, value: f32) -> f32 {
        if self == Self::Both { value.abs() } else { value }
    }
}

/// Which values a layer shows in full.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Visibility {
    pub sides: Sides,
    /// −∞ if there is none.
    pub threshold: f32,
    /// +∞ if there is none.
    pub hide_above: f32,
    pub hide_zero: bool,
}

impl Visibility {
    /// Whether a value is shown at all when the threshold only fades. NaN never is.
    #[inline(always)]
    pub fn admits(&self, value: f32) -> bool {
        (self.sides.strength(value) <= self.hide_above) & !(self.hide_zero & (value == 0.0))
    }

    #[inline(always)]
    pub fn passes(&self, value: f32) -> bool {
        self.admits(value) & (self.sides.strength(value) >= self.threshold)
    }

    pub fn has_threshold(&self) -> bool {
        self.threshold.is_finite()
    }

    pub fn hides_values(&self) -> bool {
        self.has_threshold() || self.hide_above.is_finite() || self.hide_zero
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ColorScale {
    pub colormap: Colormap,
    pub negative_colormap: Option<Colormap>,
    pub is_reversed: bool,
    pub gamma: f64,
    /// The second is never below the first. If they are equal, the scale is a step there.
    pub range: [f32; 2],
    pub visibility: Visibility,
    /// Whether values under the threshold fade rather than vanish.
    pub fades: bool,
}

impl ColorScale {
    /// The colour a fraction of the way through the range, for a negative value or any other.
    pub fn color(&self, fraction: f64, is_negative: bool) -> Color {
        let colormap =
            self.negative_colormap.as_ref().filter(|_| is_negative).unwrap_or(&self.colormap);
        let bent = if self.gamma == 1.0 {
            fraction
        } else if colormap.is_diverging() {
            // Both halves bend about the middle, which so keeps standing for the middle value.
            0.5 + 0.5 * (2.0 * fraction - 1.0).abs().powf(self.gamma).copysign(fraction - 0.5)
        } else {
            fraction.powf(self.gamma)
        };
        colormap.at(if self.is_reversed { 1.0 - bent } else { bent })
    }

    /// Whether the range applies to magnitudes.
    pub fn range_sides(&self) -> Sides {
        if self.negative_colormap.is_some() { Sides::Both } else { Sides::One }
    }

    /// The colour of a value, whether or not it is visible.
    pub fn color_of(&self, value: f32) -> Color {
        let [low, high] = self.range;
        let fraction = (self.range_sides().strength(value) - low) / (high - low);
        self.color(
            if fraction.is_nan() { 1.0 } else { fraction.clamp(0.0, 1.0).into() },
            value < 0.0,
        )
    }
}
