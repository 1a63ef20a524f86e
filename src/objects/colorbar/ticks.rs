//! Which values on a colour bar get ticks, and what their labels say. No two labels overlap.

use std::f64::consts::{FRAC_PI_2, PI};

use super::axis::{BarAxis, BarSpacing};
use crate::data::{ColorScale, Granularity, Sides};
use crate::diagnostic::{RemarkCode, Remarks};
use crate::document::kinds::Colorbar;
use crate::objects::ticks::{multiples, round_steps, times_power_of_ten};
use crate::property::number_format::significant;
use crate::property::types::Auto;
use crate::space::MM_PER_POINT;
use crate::typeset::{self, TextBlock, TextStyle};

/// The height of a digit, in ems.
pub(super) const DIGIT_HEIGHT: f64 = 0.72;
/// An upright bar that is shorter than this, in ems, may have its numbers closer than lines of text.
const SHORT_BAR_LENGTH: f64 = 11.0;
/// A scale with more `steps` than this gets round ticks, and not ticks at the edges of its bands.
const MAX_MARKED_BANDS: usize = 20;
/// A decade must be this long, in millimetres, to have small ticks at its multiples.
const MIN_DIVIDED_DECADE_MM: f64 = 6.0;

/// The ticks of a bar. Their values are those of the scale, which for p values are −log10 p.
#[derive(Default)]
pub(super) struct BarTicks {
    pub values: Vec<f64>,
    /// The labels of the ticks that have room for one, each with its value.
    pub labels: Vec<(f64, TextBlock)>,
    /// The small ticks between the decades of a log scale.
    pub minor: Vec<f64>,
}

pub(super) struct TickChooser<'b> {
    /// The bar's id, for messages.
    pub id: &'b str,
    pub bar: &'b Colorbar,
    pub axis: &'b BarAxis,
    pub scale: &'b ColorScale,
    pub style: &'b TextStyle,
    /// The power of ten in whose units the labels are written.
    pub power: i32,
    /// Whether a short bar sets its numbers closer, and gives up round ones to have its ends labelled.
    pub is_compact: bool,
}

impl TickChooser<'_> {
    pub fn choose(&self, remarks: &mut Remarks) -> BarTicks {
        let ticks = match self.bar.ticks.clone().given() {
            Some(given) => self.given_ticks(&given, remarks),
            None => {
                let values = self.automatic_values();
                let labels = values.iter().map(|&value| (value, self.label(value))).collect();
                BarTicks { minor: self.minor_values(&values), values, labels }
            }
        };
        self.check_format(&ticks, remarks);
        ticks
    }

    /// The power of ten that would shorten all the labels; `None` if none would, if the user has chosen
    /// the labels, or if the scale has a form of its own.
    pub fn common_power(&self) -> Option<i32> {
        let is_chosen = self.bar.format != Auto::Auto || self.bar.ticks != Auto::Auto;
        let is_linear = self.axis.spacing == BarSpacing::Linear;
        if is_chosen || !is_linear || self.scale.stands_for_p || self.is_in_turns() {
            return None;
        }
        let [low, high] = self.axis.domain;
        let power = (high.max(-low).log10() + 1e-6).floor();
        // The digits that a narrow range far from zero needs would only move behind the point.
        (power <= -2.0 || power >= 3.0 + self.extra_digits()).then_some(power as i32)
    }

    /// How many more digits a narrow range far from zero needs to tell its ticks apart.
    fn extra_digits(&self) -> f64 {
        let [low, high] = self.axis.domain;
        match self.axis.spacing {
            BarSpacing::Swatch(_) => 0.0,
            _ => (low.abs().max(high.abs()) / (high - low)).log10().floor().clamp(0.0, 6.0),
        }
    }

    /// A value in the units of the labels.
    fn as_labelled(&self, value: f64) -> f64 {
        times_power_of_ten(value, -self.power)
    }

    fn em(&self) -> f64 {
        self.style.size_pt * MM_PER_POINT
    }

    fn label(&self, value: f64) -> TextBlock {
        typeset::plain(&self.text(value), self.style)
    }

    fn text(&self, value: f64) -> String {
        let format = self.bar.format.clone().given();
        if self.scale.stands_for_p {
            let p = 10_f64.powf(-value.abs());
            return format.map_or_else(|| p_text(value.abs()), |format| format.apply(p));
        }
        if let Some(format) = format {
            return format.apply(value);
        }
        if self.is_in_radians()
            && let Some(text) = quarter_turn_text(value)
        {
            return text;
        }
        let digits = 3 + self.extra_digits() as usize;
        if self.scale.is_log && value.abs() >= 1e6 * (1.0 - 1e-6) {
            let power = (value.abs().log10() + 1e-6).floor();
            return format!("{}e{power}", significant(value / 10_f64.powf(power), digits));
        }
        significant(self.as_labelled(value), digits)
    }

    fn is_in_turns(&self) -> bool {
        self.scale.colormap.is_cyclic() && self.scale.wraps()
    }

    fn is_in_radians(&self) -> bool {
        self.is_in_turns() && self.axis.domain[1] - self.axis.domain[0] < 7.0
    }

    /// Whether the labels of two values leave at least `room` ems between them.
    fn are_apart(&self, a: f64, b: f64, room: f64) -> bool {
        let is_short = self.is_compact && self.axis.length() < SHORT_BAR_LENGTH * self.em();
        // Digits are lower than their line of text. Bands already allow for that with a negative `room`.
        if is_short && self.axis.along == 1 && room > 0.0 {
            return self.axis.distance(a, b) >= (DIGIT_HEIGHT + room) * self.em();
        }
        let length = |value: f64| self.label(value).size_mm[self.axis.along];
        self.axis.distance(a, b) >= (length(a) + length(b)) / 2.0 + room * self.em()
    }

    /// The ticks that the user listed. A label that would print over an earlier one is left out.
    fn given_ticks(&self, given: &[f64], remarks: &mut Remarks) -> BarTicks {
        let mut ticks = BarTicks::default();
        let (mut outside, mut crowded) = (Vec::new(), Vec::new());
        // Digits are lower than their line of text, so those of an upright bar may stand closer.
        let ink_length = |label: &TextBlock| match self.axis.along {
            0 => label.size_mm.x,
            _ => DIGIT_HEIGHT * self.em(),
        };
        for &written in given {
            let mut places = if self.scale.stands_for_p {
                self.with_mirror_images(vec![-written.log10()])
            } else {
                vec![written]
            };
            places.retain(|&value| self.axis.contains(value));
            if places.is_empty() {
                outside.push(significant(written, 4));
            }
            for value in places {
                if ticks.values.contains(&value) {
                    continue;
                }
                ticks.values.push(value);
                let label = self.label(value);
                let is_clear = ticks.labels.iter().all(|(other, other_label)| {
                    self.axis.distance(value, *other)
                        >= (ink_length(&label) + ink_length(other_label)) / 2.0
                });
                if is_clear {
                    ticks.labels.push((value, label));
                } else {
                    crowded.push(self.text(value));
                }
            }
        }
        let id = self.id;
        if !outside.is_empty() {
            let note = format!("`{id}` does not reach some of its `ticks`: {}", outside.join(", "));
            remarks.note_about(RemarkCode::Outside, &format!("the ticks of {id}"), note);
        }
        if !crowded.is_empty() {
            let is_evenly_spaced = !self.scale.is_log && !self.scale.stands_for_p;
            let remedy = if is_evenly_spaced && spans_decades(&ticks.values) {
                "set `color_scale: \"log\"` on its layer"
            } else {
                "give it fewer `ticks`, a smaller `size` or more length"
            };
            let warning = format!(
                "`{id}` has no room to label {}, which would print over other numbers; {remedy}",
                crowded.join(", ")
            );
            remarks.warn_about(RemarkCode::NoRoom, &format!("the ticks of {id}"), warning);
        }
        ticks
    }

    /// Warns if the bar's `format` writes small values alike, as one with fixed decimals does to decades.
    fn check_format(&self, ticks: &BarTicks, remarks: &mut Remarks) {
        if !self.scale.is_log && !self.scale.stands_for_p {
            return;
        }
        let is_written_as_zero = |value: f64| {
            let number = if self.scale.stands_for_p { f64::INFINITY } else { 0.0 };
            value != number && self.text(value) == self.text(number)
        };
        if self.bar.format.clone().given().is_some()
            && ticks.labels.iter().any(|&(value, _)| is_written_as_zero(value))
        {
            let warning = format!(
                "the `format` of `{}` writes its smallest numbers as zero; use \"%g\" or \"%.0e\"",
                self.id
            );
            remarks.warn(RemarkCode::ColorScale, warning);
        }
    }

    /// Some magnitudes in order, after their negatives if the bar shows those too.
    fn with_mirror_images(&self, magnitudes: Vec<f64>) -> Vec<f64> {
        let negatives = magnitudes.iter().rev().filter(|&&value| value > 0.0).map(|value| -value);
        let all = negatives.chain(magnitudes.iter().copied());
        all.filter(|&value| self.axis.contains(value)).collect()
    }

    /// The threshold, the midpoint and the round ends of a thresholded map, then the closest round
    /// numbers that leave room between their labels.
    fn automatic_values(&self) -> Vec<f64> {
        let (axis, scale) = (self.axis, self.scale);
        let [low, high] = axis.domain;
        let visibility = scale.visibility;
        let is_shown = |&value: &f64| {
            scale.fades || visibility.sides.strength(value as f32) >= visibility.threshold
        };
        match axis.spacing {
            BarSpacing::Swatch(value) => return vec![value.into()],
            BarSpacing::WholeValues => return self.band_values(),
            BarSpacing::Linear | BarSpacing::Log { .. } => {}
        }
        let special = self.special_series().into_iter().find(|series| self.has_room_for(series));
        let are_ends_wanted = special.is_none() && visibility.has_threshold();
        let is_round_end = |&end: &f64| {
            let is_whole = end.fract() == 0.0;
            let end = self.as_labelled(end);
            are_ends_wanted
                && significant(end, 2) == significant(end, 5)
                && (end.abs() < 100.0 || end % 50.0 == 0.0)
                && (!self.has_whole_ticks() || is_whole)
        };
        let round_values = special.unwrap_or_else(|| self.round_values());
        let midpoint = scale.midpoint.map(f64::from).filter(|&value| axis.contains(value));
        let preferred = axis
            .thresholds(scale)
            .into_iter()
            .chain(midpoint.filter(is_shown))
            .chain([high, low].into_iter().filter(is_round_end))
            .chain(round_values.into_iter().filter(is_shown));
        let mut ticks: Vec<f64> = Vec::new();
        let add_if_room = |ticks: &mut Vec<f64>, value: f64| {
            if ticks.iter().all(|&other| self.are_apart(value, other, 0.4)) {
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
        if low == -high && ticks.len() >= 3 && scale.midpoint.is_none() && scale.steps.is_none() {
            let all = ticks.clone();
            ticks.retain(|tick| all.contains(&-tick));
        }
        ticks.sort_by(f64::total_cmp);
        if self.is_compact && self.is_too_sparse(&ticks) && self.are_apart(low, high, 0.4) {
            ticks = vec![low, high];
            if low < 0.0 && high > 0.0 && is_shown(&0.0) {
                add_if_room(&mut ticks, 0.0);
                ticks.sort_by(f64::total_cmp);
            }
        }
        ticks
    }

    /// Whether some ticks, in order, are so few and so close that the bar's ends would say more.
    fn is_too_sparse(&self, ticks: &[f64]) -> bool {
        let [low, high] = self.axis.domain;
        match *ticks {
            [] | [_] => true,
            [first, last] => {
                self.axis.distance(first, last) < 0.6 * self.axis.length()
                    || low == -high && first != -last
            }
            _ => false,
        }
    }

    /// Whether each two neighbours in a series have room for their labels. The two halves of a bar
    /// that leaves out weak values are judged apart.
    fn has_room_for(&self, series: &[f64]) -> bool {
        let has_halves = self.scale.range_sides() == Sides::Both;
        series.windows(2).all(|pair| {
            has_halves && pair[0] * pair[1] < 0.0 || self.are_apart(pair[0], pair[1], 0.45)
        })
    }

    /// The whole values whose bands are shown: all of them, or else as many as have room.
    fn band_values(&self) -> Vec<f64> {
        let visibility = self.scale.visibility;
        let mut series = round_steps(1.0).map(|step| {
            let mut values = multiples(step, self.axis.domain);
            values.retain(|&value| {
                let value = value as f32;
                if self.scale.fades { visibility.admits(value) } else { visibility.passes(value) }
            });
            values
        });
        let has_room = |values: &Vec<f64>| {
            // The line of text is taller than its digits, so upright neighbours may overlap it.
            let room = [0.3, -0.2][self.axis.along];
            values.windows(2).all(|pair| self.are_apart(pair[0], pair[1], room))
        };
        series.find(has_room).unwrap_or_default()
    }

    /// Whether the values are counts, and the bar is long enough to hold two of them.
    fn has_whole_ticks(&self) -> bool {
        let [low, high] = self.axis.domain;
        self.scale.granularity >= Granularity::Whole && high.floor() > low.ceil()
    }

    /// The closest multiples of a round number that leave room between their labels.
    fn round_values(&self) -> Vec<f64> {
        let [low, high] = self.axis.domain;
        let hidden_span = match self.axis.thresholds(self.scale)[..] {
            [above, below] if !self.scale.fades => (above - below).min(0.9 * (high - low)),
            _ => 0.0,
        };
        let finest = if self.has_whole_ticks() { 1.0 } else { 0.0 };
        let min_step = ((high - low - hidden_span) / 8.001).max(finest);
        round_steps(min_step)
            .filter(|&step| step >= min_step)
            .map(|step| multiples(step, self.axis.domain))
            .find(|ticks| ticks.windows(2).all(|pair| self.are_apart(pair[0], pair[1], 0.45)))
            .unwrap_or_default()
    }

    /// The series of ticks that suit the scale better than round numbers do, from the densest on.
    fn special_series(&self) -> Vec<Vec<f64>> {
        let [low, high] = self.axis.domain;
        let top = high.max(-low);
        let mut series = self.band_edges();
        if self.scale.stands_for_p {
            // Round p values are round numbers on a log scale, which runs the other way.
            let bottom = low.max(-high).max(0.0);
            for mut exponents in round_exponents([-top, -bottom]) {
                exponents.reverse();
                let strengths = exponents
                    .into_iter()
                    .map(|(digit, power)| 0.0 - f64::from(power) - digit.log10());
                series.push(self.with_mirror_images(strengths.collect()));
            }
        } else if let BarSpacing::Log { floor, .. } = self.axis.spacing
            && top >= 9.0 * floor
        {
            for exponents in round_exponents([floor.log10(), top.log10()]) {
                let values =
                    exponents.into_iter().map(|(digit, power)| times_power_of_ten(digit, power));
                series.push(self.with_mirror_images(values.collect()));
            }
        } else if self.is_in_turns() {
            let quarter = if self.is_in_radians() { FRAC_PI_2 } else { 90.0 };
            series.extend([1.0, 2.0].map(|count| multiples(count * quarter, self.axis.domain)));
        }
        series
    }

    /// The edges of the scale's `steps`: all of them, then every second, and so on while both ends are kept.
    fn band_edges(&self) -> Vec<Vec<f64>> {
        let scale = self.scale;
        let Some(steps) = scale.steps.filter(|&steps| steps <= MAX_MARKED_BANDS) else {
            return Vec::new();
        };
        let series = |stride: usize| {
            let edges = (0..=steps).step_by(stride).map(|edge| {
                let value = scale.value_at(edge as f64 / steps as f64);
                // Rounding must not write zero as a tiny number.
                let is_zero = value.abs() < 1e-6 * f64::from(scale.range[1] - scale.range[0]);
                if is_zero && !scale.is_log { 0.0 } else { value }
            });
            match scale.range_sides() {
                Sides::Both => self.with_mirror_images(edges.collect()),
                Sides::One => edges.filter(|&value| self.axis.contains(value)).collect(),
            }
        };
        (1..steps.max(2)).filter(|&stride| steps.is_multiple_of(stride)).map(series).collect()
    }

    /// The multiples of each decade of a log scale that have no tick, if there is room for them.
    fn minor_values(&self, major: &[f64]) -> Vec<f64> {
        let BarSpacing::Log { floor, .. } = self.axis.spacing else { return Vec::new() };
        if self.scale.steps.is_some()
            || self.axis.distance(floor, 10.0 * floor) < MIN_DIVIDED_DECADE_MM
        {
            return Vec::new();
        }
        let [low, high] = self.axis.domain;
        let powers = floor.log10().floor() as i32..=high.max(-low).log10().floor() as i32;
        let magnitudes = powers
            .flat_map(|power| (1..10).map(move |digit| times_power_of_ten(digit.into(), power)))
            .filter(|&value| value >= floor);
        let mut values = self.with_mirror_images(magnitudes.collect());
        values.retain(|&value| major.iter().all(|&tick| self.axis.distance(value, tick) > 0.1));
        values
    }
}

/// Series of round numbers whose base 10 logarithms lie in a span, from the densest on. Each number is a
/// digit and a power of ten.
fn round_exponents([from, to]: [f64; 2]) -> Vec<Vec<(f64, i32)>> {
    let mut series = Vec::new();
    if to - from < 2.0 {
        let powers = from.floor() as i32..=to.ceil() as i32;
        let numbers = powers.flat_map(|power| [1.0, 2.0, 5.0].map(|digit: f64| (digit, power)));
        let is_within = |&(digit, power): &(f64, i32)| {
            (from - 1e-5..=to + 1e-5).contains(&(digit.log10() + f64::from(power)))
        };
        series.push(numbers.filter(is_within).collect());
    }
    let min_stride = ((to - from) / 10.001).max(1.0);
    for stride in round_steps(min_stride).filter(|&stride| stride >= min_stride) {
        let powers = multiples(stride, [from, to]).into_iter();
        series.push(powers.map(|power| (1.0, power as i32)).collect());
    }
    series
}

/// Whether some ticks are above zero and reach over at least three decades.
fn spans_decades(values: &[f64]) -> bool {
    let positive = || values.iter().copied().filter(|&value| value > 0.0);
    positive().fold(0.0, f64::max) >= 999.0 * positive().fold(f64::INFINITY, f64::min)
}

/// The p value whose negative logarithm is `strength`, as briefly as it can be written.
fn p_text(strength: f64) -> String {
    // Beyond this, p is too small for a floating-point number.
    if strength > 300.0 {
        return format!("1e−{strength:.0}");
    }
    let p = 10_f64.powf(-strength);
    // Below a thousandth, decimals with several digits would be the longest label on the bar by far.
    let short = format!("{p:.1e}");
    if p < 0.001 && !short.contains(".0e") {
        return short.replace('-', "−");
    }
    let rounded = if p < 0.01 { short } else { format!("{p:.2e}") };
    significant(rounded.parse().unwrap_or_default(), 3)
}

/// An angle in radians as a multiple of π, such as "−3π/2"; `None` if it is no whole number of quarter turns.
fn quarter_turn_text(angle: f64) -> Option<String> {
    let quarters = (2.0 * angle / PI).round();
    if (angle - quarters * FRAC_PI_2).abs() > 1e-4 || quarters == 0.0 {
        return None;
    }
    let (count, divisor) =
        if quarters % 2.0 == 0.0 { (quarters / 2.0, "") } else { (quarters, "/2") };
    let sign = if count < 0.0 { "−" } else { "" };
    let factor = if count.abs() == 1.0 { String::new() } else { count.abs().to_string() };
    Some(format!("{sign}{factor}π{divisor}"))
}
