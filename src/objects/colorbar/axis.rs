//! How values lie along a colour bar.

use glam::DVec2;

use super::KeyedScale;
use crate::data::{ColorScale, MAX_BANDED_SPAN, Sides, Visibility};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::{Colorbar, Direction, Side};
use crate::space::Rect;

/// How far past an end a value may lie, by rounding, and still count as on the bar, in lengths of the bar.
const TOLERANCE: f64 = 1e-5;
/// The room between zero and the start of a log scale's range, as a share of that range.
const LOG_GAP: f64 = 0.12;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct BarAxis {
    /// The part of the box that the ramp fills.
    pub rect: Rect,
    /// The box's axis that values run along: 0 for rightward, or 1 for upward.
    pub along: usize,
    /// The unit direction from the bar to its numbers.
    pub outward: DVec2,
    /// The values at the two ends.
    pub domain: [f64; 2],
    pub spacing: BarSpacing,
}

/// How the values between a bar's ends are spread along it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum BarSpacing {
    Linear,
    /// Decades are evenly spaced from the magnitude `floor` up. A bar that reaches zero gives smaller
    /// magnitudes the room of `gap` decades.
    Log {
        floor: f64,
        gap: f64,
    },
    /// Each whole value has a band, with the value in its middle.
    WholeValues,
    /// The bar is a square in the colour of a mask's one value.
    Swatch(f32),
}

impl BarSpacing {
    /// A value in units that are evenly spaced along the bar.
    fn stretched(self, value: f64) -> f64 {
        match self {
            Self::Log { floor, gap } if value.abs() < floor => value / floor * gap,
            Self::Log { floor, gap } => ((value.abs() / floor).log10() + gap).copysign(value),
            Self::Linear | Self::WholeValues | Self::Swatch(_) => value,
        }
    }

    /// The value whose colour is shown at a place, which is in the units of [`Self::stretched`].
    fn value_shown(self, place: f64) -> f64 {
        match self {
            Self::Linear => place,
            Self::Log { floor, gap } if place.abs() < gap => place / gap * floor,
            Self::Log { floor, gap } => (floor * 10_f64.powf(place.abs() - gap)).copysign(place),
            Self::WholeValues => place.round(),
            Self::Swatch(value) => value.into(),
        }
    }
}

impl BarAxis {
    pub fn new(bar: &Colorbar, mut rect: Rect, keyed: &KeyedScale) -> Result<Self> {
        let is_wide = rect.size().x > rect.size().y;
        let direction =
            bar.direction.or(if is_wide { Direction::Horizontal } else { Direction::Vertical });
        let (along, outward) = match (direction, bar.side.given()) {
            (Direction::Vertical, None | Some(Side::Right)) => (1, DVec2::X),
            (Direction::Vertical, Some(Side::Left)) => (1, DVec2::NEG_X),
            (Direction::Horizontal, None | Some(Side::Bottom)) => (0, DVec2::Y),
            (Direction::Horizontal, Some(Side::Top)) => (0, DVec2::NEG_Y),
            (Direction::Vertical, _) => {
                bail!("the `side` of a vertical bar is \"left\" or \"right\"")
            }
            (Direction::Horizontal, _) => {
                bail!("the `side` of a horizontal bar is \"top\" or \"bottom\"")
            }
        };
        let (spacing, domain) = spacing_and_domain(keyed);
        if let BarSpacing::Swatch(_) = spacing {
            rect = Rect::centered(rect.center(), DVec2::splat(rect.size().min_element()));
        }
        Ok(Self { rect, along, outward, domain, spacing })
    }

    /// The unit direction in which values grow.
    pub fn rising(&self) -> DVec2 {
        [DVec2::X, DVec2::NEG_Y][self.along]
    }

    pub fn length(&self) -> f64 {
        self.rect.size()[self.along]
    }

    pub fn thickness(&self) -> f64 {
        self.rect.size()[1 - self.along]
    }

    /// How far along the bar a value lies, from 0 at its low end to 1 at its high end.
    fn position(&self, value: f64) -> f64 {
        let [low, high] = self.domain.map(|end| self.spacing.stretched(end));
        (self.spacing.stretched(value) - low) / (high - low)
    }

    /// The value whose colour is shown some way along the bar, from 0 to 1.
    pub fn value_at(&self, position: f64) -> f64 {
        let [low, high] = self.domain.map(|end| self.spacing.stretched(end));
        let position = match self.spacing {
            // A pixel on the very end must not show the band beyond it.
            BarSpacing::WholeValues => position.clamp(TOLERANCE, 1.0 - TOLERANCE),
            _ => position,
        };
        self.spacing.value_shown(low + position * (high - low))
    }

    /// The point at a value, `across` half thicknesses from the centre line toward the numbers.
    pub fn point(&self, value: f64, across: f64) -> DVec2 {
        let along = (self.position(value) - 0.5) * self.length();
        self.rect.center() + self.rising() * along + self.outward * across * self.thickness() / 2.0
    }

    /// The distance in millimetres between the places of two values.
    pub fn distance(&self, a: f64, b: f64) -> f64 {
        self.point(a, 0.0).distance(self.point(b, 0.0))
    }

    /// Whether a value lies past the low end of the bar, for an `end` of 0, or else past the high end.
    pub fn is_beyond(&self, value: f64, end: usize) -> bool {
        let position = self.position(value);
        if end == 0 { position < -TOLERANCE } else { position > 1.0 + TOLERANCE }
    }

    pub fn contains(&self, value: f64) -> bool {
        (-TOLERANCE..=1.0 + TOLERANCE).contains(&self.position(value))
    }

    /// Where on the bar the threshold falls: once, once for each sign, or not at all. A band is shown or
    /// hidden whole, so no threshold falls in one.
    pub fn thresholds(&self, scale: &ColorScale) -> Vec<f64> {
        if matches!(self.spacing, BarSpacing::WholeValues | BarSpacing::Swatch(_)) {
            return Vec::new();
        }
        let threshold = f64::from(scale.visibility.threshold);
        let mirrored =
            (scale.visibility.sides == Sides::Both && threshold > 0.0).then_some(-threshold);
        [threshold].into_iter().chain(mirrored).filter(|&value| self.contains(value)).collect()
    }
}

/// How a bar spreads its values, and the values at its ends.
fn spacing_and_domain(keyed: &KeyedScale) -> (BarSpacing, [f64; 2]) {
    let swatch = |value: f32| {
        let middle = f64::from(value);
        let half_width = 1e-3 * middle.abs();
        (BarSpacing::Swatch(value), [middle - half_width, middle + half_width])
    };
    if let Some(value) = keyed.mask_value {
        return swatch(value);
    }
    let scale = &keyed.scale;
    let threshold = keyed.layer.min_threshold();
    let ends = domain(scale, keyed.extremes, threshold);
    if scale.is_log {
        let [floor, top] = scale.range.map(|end| f64::from(end.max(f32::MIN_POSITIVE)));
        return (BarSpacing::Log { floor, gap: LOG_GAP * (top / floor).log10().max(0.1) }, ends);
    }
    if scale.has_whole_bands() {
        // A movie's bar has the bands of its lowest threshold in every frame.
        let threshold = if scale.fades { f32::MIN_POSITIVE } else { threshold };
        let visibility = Visibility { threshold, ..scale.visibility };
        let within = [ends[0].ceil(), ends[1].floor()].map(|end| end as i32);
        let mut shown = (within[0]..=within[1]).filter(|&value| visibility.passes(value as f32));
        // With two colour maps, a narrow range far from zero still makes a long bar.
        let is_short = ends[1] - ends[0] <= 2.0 * f64::from(MAX_BANDED_SPAN);
        if is_short && let Some(first) = shown.next() {
            let last = shown.next_back().unwrap_or(first);
            if first != 0 && keyed.extremes == Some([first as f32; 2]) && first == last {
                return swatch(first as f32);
            }
            return (BarSpacing::WholeValues, [f64::from(first) - 0.5, f64::from(last) + 0.5]);
        }
    }
    (BarSpacing::Linear, ends)
}

/// The values at a bar's ends. A sign that the data lacks is left off.
fn domain(scale: &ColorScale, extremes: Option<[f32; 2]>, threshold: f32) -> [f64; 2] {
    let [low, high] = scale.range;
    let [min, max] = extremes.unwrap_or([-1.0, 1.0]);
    let inner = if scale.fades { 0.0 } else { threshold.max(0.0) };
    let ends = match (scale.range_sides(), scale.visibility.sides) {
        _ if scale.is_cyclic() => [low, high],
        (Sides::Both, _) => {
            let inner = if scale.fades { 0.0 } else { low.max(0.0) };
            [if min < 0.0 { -high } else { inner }, if max > 0.0 { high } else { -inner }]
        }
        (_, Sides::Both) if min >= 0.0 && high > inner => [low.max(inner), high],
        (_, Sides::Both) if max <= 0.0 && low < -inner => [low, high.min(-inner)],
        _ if scale.fades => [low.min(0.0), high],
        _ => [low, high],
    };
    let [from, to] = ends.map(f64::from);
    let half_width = if to == 0.0 { 1.0 } else { to.abs() };
    if from < to { [from, to] } else { [to - half_width, to + half_width] }
}
