//! How values lie along a colour bar, and which of them get ticks.

use glam::DVec2;

use super::KeyedScale;
use crate::data::{ColorScale, Sides};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::{Colorbar, Direction, Side};
use crate::objects::ticks::{multiples, round_steps};
use crate::property::number_format::significant;
use crate::space::Rect;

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
}

impl BarAxis {
    pub fn new(bar: &Colorbar, rect: Rect, scale: &KeyedScale) -> Result<Self> {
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
        let domain = domain(&scale.layer.scale, scale.extremes, scale.layer.min_threshold());
        Ok(Self { rect, along, outward, domain })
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

    /// The point at a value, `across` half thicknesses from the centre line toward the numbers.
    pub fn point(&self, value: f64, across: f64) -> DVec2 {
        let [low, high] = self.domain;
        let along = ((value - low) / (high - low) - 0.5) * self.length();
        self.rect.center() + self.rising() * along + self.outward * across * self.thickness() / 2.0
    }

    /// How far past an end a value may lie, by rounding, and still count as on the bar.
    pub fn tolerance(&self) -> f64 {
        1e-5 * (self.domain[1] - self.domain[0])
    }

    pub fn contains(&self, value: f64) -> bool {
        (self.domain[0] - self.tolerance()..=self.domain[1] + self.tolerance()).contains(&value)
    }

    /// Where on the bar the threshold falls: once, once for each sign, or not at all.
    pub fn thresholds(&self, scale: &ColorScale) -> Vec<f64> {
        let threshold = f64::from(scale.visibility.threshold);
        let mirrored =
            (scale.visibility.sides == Sides::Both && threshold > 0.0).then_some(-threshold);
        [threshold].into_iter().chain(mirrored).filter(|&value| self.contains(value)).collect()
    }

    /// The threshold and the round ends of a thresholded map, then the closest round numbers that
    /// leave room between their labels. `label_length` gives a value's label's size along the bar.
    pub fn automatic_ticks(
        &self,
        scale: &ColorScale,
        label_length: impl Fn(f64) -> f64,
        em: f64,
    ) -> Vec<f64> {
        let are_apart = |a: f64, b: f64, room: f64| {
            self.point(a, 0.0).distance(self.point(b, 0.0))
                >= (label_length(a) + label_length(b)) / 2.0 + room
        };
        let [low, high] = self.domain;
        let visibility = scale.visibility;
        let thresholds = self.thresholds(scale);
        let hidden_span = match thresholds[..] {
            [above, below] if !scale.fades => (above - below).min(0.9 * (high - low)),
            _ => 0.0,
        };
        let min_step = (high - low - hidden_span) / 8.001;
        let round_values = round_steps(min_step)
            .filter(|&step| step >= min_step)
            .map(|step| multiples(step, self.domain))
            .find(|ticks| ticks.windows(2).all(|pair| are_apart(pair[0], pair[1], 0.45 * em)));

        let is_round_end = |end: &f64| {
            visibility.has_threshold()
                && significant(*end, 2) == significant(*end, 5)
                && (end.abs() < 100.0 || end % 50.0 == 0.0)
        };
        let is_shown = |&value: &f64| {
            scale.fades || visibility.sides.strength(value as f32) >= visibility.threshold
        };
        let round_ends = [high, low].into_iter().filter(is_round_end);
        let preferred = thresholds
            .into_iter()
            .chain(round_ends)
            .chain(round_values.into_iter().flatten().filter(is_shown));
        let mut ticks: Vec<f64> = Vec::new();
        let add_if_room = |ticks: &mut Vec<f64>, value: f64| {
            if ticks.iter().all(|&other| are_apart(value, other, 0.4 * em)) {
                ticks.push(value);
            }
        };
        for value in preferred {
            add_if_room(&mut ticks, value);
        }
        // Ends that are not round stand in only where too few numbers would leave the scale unreadable.
        let min_count = if low < 0.0 && high > 0.0 && visibility.has_threshold() { 4 } else { 2 };
        for end in [high, low] {
            if ticks.len() < min_count {
                add_if_room(&mut ticks, end);
            }
        }
        // Minus signs make one side's labels longer, which should not make a symmetric bar lopsided.
        if low == -high && ticks.len() >= 3 {
            let all = ticks.clone();
            ticks.retain(|tick| all.contains(&-tick));
        }
        ticks.sort_by(f64::total_cmp);
        ticks
    }
}

/// The values at a bar's ends. A sign that the data lacks is left off.
fn domain(scale: &ColorScale, extremes: Option<[f32; 2]>, threshold: f32) -> [f64; 2] {
    let [low, high] = scale.range;
    let [min, max] = extremes.unwrap_or([-1.0, 1.0]);
    let inner = if scale.fades { 0.0 } else { threshold.max(0.0) };
    let ends = match (scale.range_sides(), scale.visibility.sides) {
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
