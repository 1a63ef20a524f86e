//! The rule that takes a layer's value to a colour, with every number settled.

use super::{Color, Colormap};

/// The widest range in which each whole value gets a band of its own.
pub(crate) const MAX_BANDED_SPAN: f32 = 12.0;
/// A whole turn, in radians and in degrees.
pub(crate) const TURNS: [f32; 2] = [std::f32::consts::TAU, 360.0];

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

/// Whether a layer's values are counts. Several layers together have the least of their granularities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Granularity {
    /// The values may be any numbers, or are to be shown as if they were.
    Continuous,
    /// The values are whole numbers.
    Whole,
    /// The values are a few whole numbers in a row, as in a mask or a count of overlaps.
    FewWhole,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ColorScale {
    pub colormap: Colormap,
    pub negative_colormap: Option<Colormap>,
    pub is_reversed: bool,
    pub gamma: f64,
    /// The second is never below the first. If they are equal, the scale is a step there.
    pub range: [f32; 2],
    /// Whether equal ratios of values, and not equal differences, take equal shares of the colour map.
    pub is_log: bool,
    /// The value in the range that takes the middle colour; `None` if that is halfway.
    pub midpoint: Option<f32>,
    /// How many bands of flat colour the colour map is divided into; `None` if no number was given.
    pub steps: Option<usize>,
    pub granularity: Granularity,
    /// Whether the values are −log10 of p values, which a colour bar labels as p.
    pub stands_for_p: bool,
    pub visibility: Visibility,
    /// Whether values under the threshold fade rather than vanish.
    pub fades: bool,
}

impl ColorScale {
    /// The colour a fraction of the way through the colour map, for a negative value or any other.
    /// It takes no account of bands.
    pub fn color(&self, fraction: f64, is_negative: bool) -> Color {
        let colormap =
            self.negative_colormap.as_ref().filter(|_| is_negative).unwrap_or(&self.colormap);
        let bent = if self.gamma == 1.0 {
            fraction
        } else if colormap.is_diverging() || self.midpoint.is_some() {
            // Both halves bend about the middle, which so keeps standing for the middle value.
            0.5 + 0.5 * (2.0 * fraction - 1.0).abs().powf(self.gamma).copysign(fraction - 0.5)
        } else {
            fraction.powf(self.gamma)
        };
        colormap.at(if self.is_reversed { 1.0 - bent } else { bent })
    }

    /// The colour of a value, whether or not it is visible.
    pub fn color_of(&self, value: f32) -> Color {
        let fraction = self.fraction_finder()(value);
        self.color(self.banded(fraction.into(), 1e-6), value < 0.0)
    }

    /// Whether the range applies to magnitudes.
    pub fn range_sides(&self) -> Sides {
        if self.negative_colormap.is_some() { Sides::Both } else { Sides::One }
    }

    /// Whether a value's place in the colour map is simply its place in the range.
    pub fn is_linear(&self) -> bool {
        !self.is_log && self.midpoint.is_none() && !self.is_cyclic()
    }

    /// Whether the two ends of the range stand for the same angle, so that values are blended the short
    /// way round. A list of colours that ends as it starts counts only if its range is a whole turn.
    pub fn is_cyclic(&self) -> bool {
        self.range[0] < self.range[1]
            && self.negative_colormap.is_none()
            && (self.colormap.is_cyclic() || self.colormap.is_closed_list() && self.spans_turn())
    }

    /// Whether an angle beyond the range takes the colour of the same angle within it.
    pub fn wraps(&self) -> bool {
        self.is_cyclic() && self.spans_turn()
    }

    fn spans_turn(&self) -> bool {
        let [low, high] = self.range;
        TURNS.iter().any(|turn| ((high - low) / turn - 1.0).abs() < 2e-3)
    }

    /// Whether each whole value has a band, so that what lies between two takes the colour of the nearer.
    pub fn has_whole_bands(&self) -> bool {
        self.granularity == Granularity::FewWhole
            && self.range[1] - self.range[0] <= MAX_BANDED_SPAN
    }

    /// Whether every value in two layers' files has the same colour on both scales. The bands of whole
    /// values change no such colour.
    pub fn agrees_with(&self, other: &Self) -> bool {
        *self == Self { granularity: self.granularity, ..other.clone() }
    }

    /// Whether a value has a place on the scale, which on a log scale zero has not.
    pub fn has_place_for(&self, value: f32) -> bool {
        if self.is_log { self.range_sides().strength(value) > 0.0 } else { !value.is_nan() }
    }

    /// A strength in the units that are evenly spaced along the colour map.
    fn stretched(&self, strength: f32) -> f32 {
        if self.is_log { strength.max(f32::MIN_POSITIVE).log2() } else { strength }
    }

    /// A function that gives how far through the colour map a value lies, from 0 to 1.
    /// `color_of` in `shaders/shared/frame.wgsl` does the same.
    pub fn fraction_finder(&self) -> impl Fn(f32) -> f32 {
        let [low, high] = self.range.map(|end| self.stretched(end));
        let midpoint = self.midpoint.map(|midpoint| self.stretched(midpoint));
        let sides = self.range_sides();
        let wraps = self.wraps();
        move |value| {
            let value = if wraps { wrapped(value, self.range) } else { value };
            let place = self.stretched(sides.strength(value));
            let fraction = match midpoint {
                None => (place - low) / (high - low),
                Some(middle) if place < middle => 0.5 - 0.5 * (middle - place) / (middle - low),
                Some(middle) if place > middle => 0.5 + 0.5 * (place - middle) / (high - middle),
                Some(_) => 0.5,
            };
            if fraction.is_nan() { 1.0 } else { fraction.clamp(0.0, 1.0) }
        }
    }

    /// The value, or with two colour maps the magnitude, that lies a fraction of the way through the
    /// colour map.
    pub fn value_at(&self, fraction: f64) -> f64 {
        let stretched = |value: f32| if self.is_log { f64::from(value).ln() } else { value.into() };
        let [low, high] = self.range.map(stretched);
        let place = match self.midpoint.map(stretched) {
            None => low + fraction * (high - low),
            Some(middle) if fraction < 0.5 => middle - (1.0 - 2.0 * fraction) * (middle - low),
            Some(middle) => middle + (2.0 * fraction - 1.0) * (high - middle),
        };
        if self.is_log { place.exp() } else { place }
    }

    /// The fraction of the colour map that colours the band which another fraction lies in. The edge
    /// between two `steps` belongs to the upper, and so does whatever is within `slack` of it.
    pub fn banded(&self, fraction: f64, slack: f64) -> f64 {
        if let Some(steps) = self.steps {
            let count = steps as f64;
            let band = ((fraction + slack) * count + 1e-9).floor().min(count - 1.0);
            // The first and last bands have the end colours, unless those are the same colour.
            return if steps == 1 || self.is_cyclic() {
                (band + 0.5) / count
            } else {
                band / (count - 1.0)
            };
        }
        // The two ends also stand for all that lies beyond the range.
        if !self.has_whole_bands() || fraction <= 0.0 || fraction >= 1.0 {
            return fraction;
        }
        let value = self.value_at(fraction) as f32;
        let nearer = value.round();
        let farther = if nearer > value { value.floor() } else { value.ceil() };
        // The rim of a blended mask has the mask's colour, and not that of the hidden zeros round it.
        let is_rim =
            !self.fades && !self.visibility.passes(nearer) && self.visibility.passes(farther);
        self.fraction_finder()(if is_rim { farther } else { nearer }).into()
    }

    /// The value a share of the way between two others, which on a cyclic scale is the short way round.
    pub fn blend(&self, from: f32, to: f32, share: f32) -> f32 {
        if self.is_cyclic() {
            turned(from, share * short_way(to - from, self.range), self.range)
        } else {
            from * (1.0 - share) + to * share
        }
    }
}

/// The angle within a range that is a whole number of turns from another. The range is one turn.
fn wrapped(angle: f32, [low, high]: [f32; 2]) -> f32 {
    if (low..=high).contains(&angle) { angle } else { low + (angle - low).rem_euclid(high - low) }
}

/// A difference of angles, less any whole turns. The range is one turn.
pub(crate) fn short_way(difference: f32, [low, high]: [f32; 2]) -> f32 {
    difference - (high - low) * (difference / (high - low)).round()
}

/// The sum of an angle and a change, which is within the range if the angle is. The range is one turn.
pub(crate) fn turned(angle: f32, change: f32, range: [f32; 2]) -> f32 {
    let sum = angle + change;
    if (range[0]..=range[1]).contains(&angle) { wrapped(sum, range) } else { sum }
}
