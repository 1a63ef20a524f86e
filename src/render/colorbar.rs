//! Colour bars. The bar is an image of a ramp of values, coloured by the layer's own palette.

mod warnings;

use std::any::Any;
use std::sync::Arc;

use glam::DVec2;

pub(super) use warnings::Context;

use super::ticks::{multiples, round_steps};
use super::{BoxTransform, Painter, PlacedBox};
use crate::analysis::levels::pooled;
use crate::data::{Color, ColorScale, Sides};
use crate::diagnostic::{Result, bail};
use crate::display::palette::{self, Palette};
use crate::display::pixels::{self, CLEAR, Pixel, Window};
use crate::display::{Item, Rows, Stroke};
use crate::document::kinds::{Colorbar, Direction, Side};
use crate::document::{ObjectBox, TypedProperties};
use crate::property::number_format::significant;
use crate::resolve::{ResolvedLayer, ValueKind};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{self, TextBlock};

const LINE_PT: f64 = 0.4;
/// In ems of the numbers.
const TICK_LENGTH: f64 = 0.28;

/// How values lie along a bar.
#[derive(Clone, Copy, PartialEq)]
struct Ruler {
    rect: Rect,
    /// The box's axis that values run along: 0 rightward, or 1 upward.
    axis: usize,
    /// The unit direction from the bar to its numbers.
    outward: DVec2,
    domain: [f64; 2],
}

impl Ruler {
    fn rising(&self) -> DVec2 {
        [DVec2::X, DVec2::NEG_Y][self.axis]
    }

    fn length(&self) -> f64 {
        self.rect.size()[self.axis]
    }

    fn thickness(&self) -> f64 {
        self.rect.size()[1 - self.axis]
    }

    /// The point at a value, `across` half thicknesses from the centre line toward the numbers.
    fn point(&self, value: f64, across: f64) -> DVec2 {
        let [low, high] = self.domain;
        let along = ((value - low) / (high - low) - 0.5) * self.length();
        self.rect.center() + self.rising() * along + self.outward * across * self.thickness() / 2.0
    }
}

struct Ramp {
    window: Window,
    ruler: Ruler,
    palette: Arc<Palette>,
    /// Whether a second volume sets the opacity, which then rises across the bar.
    has_alpha: bool,
}

impl Rows for Ramp {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let Some(stretch) = self.window.stretch(x, y, out.len()) else { return };
        let (ruler, count) = (&self.ruler, stretch.pixels.len());
        let fractions = |direction: DVec2, length: f64| {
            let from_center = stretch.start - ruler.rect.center();
            (0..count).map(move |index| {
                (from_center + stretch.step * index as f64).dot(direction) / length + 0.5
            })
        };
        let [low, high] = ruler.domain;
        let values: Vec<f32> = fractions(ruler.rising(), ruler.length())
            .map(|t| (low + t * (high - low)) as f32)
            .collect();
        let mut colors = vec![CLEAR; count];
        self.palette.colorize(&values, &mut colors);
        if self.has_alpha {
            let strengths: Vec<f32> =
                fractions(ruler.outward, ruler.thickness()).map(|t| t as f32).collect();
            palette::fade(&mut colors, &strengths, 0.75);
        }
        pixels::paint_over(&mut out[stretch.pixels], &colors);
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        other.downcast_ref::<Self>().is_some_and(|other| {
            (self.window, self.ruler, self.has_alpha)
                == (other.window, other.ruler, other.has_alpha)
                && Arc::ptr_eq(&self.palette, &other.palette)
        })
    }
}

impl Painter<'_> {
    pub(super) fn colorbar(
        &mut self,
        id: &str,
        bar: &Colorbar,
        typed: &TypedProperties,
        pose: &PlacedBox,
    ) -> Result<()> {
        let layers = self.keyed_layers(id, bar)?;
        let pose = &if typed.follows_view() { self.beside_views(bar, typed, pose) } else { *pose };
        let rect = pose.rect();
        self.drawn_in(id, rect, pose);
        let Some(layer) = layers.first().filter(|_| rect.size().min_element() > 0.0) else {
            return Ok(());
        };
        if typed.follows_view() && typed.anchor.is_none() {
            self.warn_of_cover(id, pose.bounds())?;
        }
        let is_wide = rect.size().x > rect.size().y;
        let direction =
            bar.direction.or(if is_wide { Direction::Horizontal } else { Direction::Vertical });
        let (axis, outward) = match (direction, bar.side.given()) {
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
        let extremes = layers.iter().filter_map(|layer| layer.reach().0);
        let extremes = extremes.reduce(pooled);
        let ruler =
            Ruler { rect, axis, outward, domain: domain(&layer.scale, extremes, layer.reach().1) };

        let palette = self.palette(&layer.scale, layer.properties.opacity);
        let has_alpha = layer.alpha.is_some();
        self.image(rect, pose, 1, |window| Arc::new(Ramp { window, ruler, palette, has_alpha }))?;
        let ink = bar.color.or(self.resolver.page.ink());
        let top = self.bar_frame(layer, &ruler, extremes, ink, pose);
        self.bar_ticks(bar, &layer.scale, &ruler, ink, pose);
        self.bar_title(bar, &ruler, top, ink, pose)
    }

    /// The pose of a bar that was given no place: centred to the right of its views, or below.
    fn beside_views(&self, bar: &Colorbar, typed: &TypedProperties, pose: &PlacedBox) -> PlacedBox {
        let bounds =
            bar.of.iter().filter_map(|view| self.poses.get(view.0.as_str()).map(PlacedBox::bounds));
        let Some(views) = bounds.reduce(Rect::union) else { return *pose };
        let size = pose.object_box.size;
        let mut origin = views.center() - size / 2.0;
        let across = usize::from(size.x > size.y);
        origin[across] = views.max[across] + Colorbar::GAP_MM;
        PlacedBox::new(ObjectBox { origin, size }, typed, BoxTransform::NONE)
    }

    /// The layers that a bar explains, less those that are left out or have no colour scale.
    fn keyed_layers(&mut self, id: &str, bar: &Colorbar) -> Result<Vec<Arc<ResolvedLayer>>> {
        let mut layers: Vec<Arc<ResolvedLayer>> = Vec::new();
        for view in &bar.of {
            let index = self.resolver.keyed_layer(&view.0, bar.layer.given())?;
            let Some(layer) = self.resolver.layer(&view.0, index)? else { continue };
            if layer.value_kind != ValueKind::Scalar {
                self.resolver.note(format!(
                    "{} holds labels or colours, so it has no colour bar",
                    layer.volume.name
                ));
                continue;
            }
            if layers.first().is_some_and(|first| first.scale != layer.scale) {
                self.resolver.warn(format!(
                    "`{id}` is shared by layers whose colours, ranges or thresholds differ, \
                     so it is not true of `{}`",
                    view.0
                ));
            }
            if layers.is_empty() {
                self.check_linked_views(id, &view.0, index, &layer)?;
            }
            layers.push(layer);
        }
        Ok(layers)
    }

    /// Draws the frame, pointed where the data goes beyond it. Returns how far up it reaches.
    fn bar_frame(
        &mut self,
        layer: &ResolvedLayer,
        ruler: &Ruler,
        extremes: Option<[f32; 2]>,
        ink: Color,
        pose: &PlacedBox,
    ) -> f64 {
        let mut frame = Vec::new();
        for (end, sign) in [(0, -1.0), (1, 1.0)] {
            let value = ruler.domain[end];
            let slack = 1e-5 * (ruler.domain[1] - ruler.domain[0]);
            let beyond = extremes
                .map(|both| both[end])
                .filter(|&far| (f64::from(far) - value) * sign > slack);
            let [a, b] = [sign, -sign].map(|across| ruler.point(value, across));
            let tip = ruler.point(value, 0.0)
                + ruler.rising() * sign * (ruler.thickness() * 0.7).min(2.5);
            frame.extend([a].into_iter().chain(beyond.map(|_| tip)).chain([b]));
            if let Some(far) = beyond {
                let color = layer.scale.color_of(far).faded(layer.properties.opacity);
                self.items.push(Item::filled(pose.path([a, tip, b], true), color));
            }
        }
        let top = frame.iter().map(|point| point.y).fold(f64::INFINITY, f64::min);
        let rungs = thresholds(&layer.scale, ruler.domain)
            .map(|at| pose.path([ruler.point(at, -1.0), ruler.point(at, 1.0)], false));
        let outline = rungs.chain([pose.path(frame, true)]).collect();
        self.items.push(Item::stroked(outline, Stroke::solid(ink.faded(0.7), LINE_PT)));
        top
    }

    fn bar_ticks(
        &mut self,
        bar: &Colorbar,
        scale: &ColorScale,
        ruler: &Ruler,
        ink: Color,
        pose: &PlacedBox,
    ) {
        let style = self.resolver.page.style(bar.size);
        let em = style.size_pt * MM_PER_POINT;
        let [low, high] = ruler.domain;
        // Enough digits to tell apart the ticks of a narrow range far from zero.
        let digits =
            3 + (low.abs().max(high.abs()) / (high - low)).log10().floor().clamp(0.0, 6.0) as usize;
        let label = |value: f64| {
            let format = bar.format.clone().given();
            typeset::plain(
                &format.map_or(significant(value, digits), |format| format.apply(value)),
                &style,
            )
        };
        let values = match bar.ticks.clone().given() {
            Some(given) => {
                given.into_iter().filter(|&value| is_within(value, ruler.domain)).collect()
            }
            None => automatic_ticks(scale, ruler, |value| label(value).size_mm[ruler.axis], em),
        };

        let tick = |&value: &f64| {
            let foot = ruler.point(value, 1.0);
            pose.path([foot, foot + ruler.outward * em * TICK_LENGTH], false)
        };
        self.items
            .push(Item::stroked(values.iter().map(tick).collect(), Stroke::solid(ink, LINE_PT)));
        for value in values {
            let block: TextBlock = label(value);
            let clearance =
                em * (TICK_LENGTH + 0.2 * ruler.axis as f64) + block.size_mm[1 - ruler.axis] / 2.0;
            self.block_in(pose, block, ruler.point(value, 1.0) + ruler.outward * clearance, ink);
        }
    }

    fn bar_title(
        &mut self,
        bar: &Colorbar,
        ruler: &Ruler,
        top: f64,
        ink: Color,
        pose: &PlacedBox,
    ) -> Result<()> {
        let style = typeset::TextStyle {
            align: typeset::Align::Center,
            ..self.resolver.page.style(bar.size)
        };
        let block =
            typeset::layout(&self.resolver.figure.fill_text(&bar.title, bar.markup)?, &style);
        // A vertical bar's top number stands half above its end.
        let clearance =
            block.size_mm.y / 2.0 + style.size_pt * MM_PER_POINT * [0.15, 0.5][ruler.axis];
        let y = if ruler.outward == DVec2::NEG_Y {
            ruler.rect.max.y + clearance
        } else {
            top - clearance
        };
        let mut center = DVec2::new(ruler.rect.center().x, y);
        if pose.turn.page_from_box == glam::DAffine2::IDENTITY {
            let margin = block.size_mm.x / 2.0 + 0.5;
            center.x = center.x.min(self.resolver.page.width - margin).max(margin);
        }
        self.block_in(pose, block, center, ink);
        Ok(())
    }
}

/// The values at a bar's ends. A sign that the data lacks is left off.
fn domain(scale: &ColorScale, extremes: Option<[f32; 2]>, threshold: f32) -> [f64; 2] {
    let [low, high] = scale.range;
    let [least, greatest] = extremes.unwrap_or([-1.0, 1.0]);
    let inner = if scale.fades { 0.0 } else { threshold.max(0.0) };
    let ends = match (scale.range_sides(), scale.visibility.sides) {
        (Sides::Both, _) => {
            let inner = if scale.fades { 0.0 } else { low.max(0.0) };
            [if least < 0.0 { -high } else { inner }, if greatest > 0.0 { high } else { -inner }]
        }
        (_, Sides::Both) if least >= 0.0 && high > inner => [low.max(inner), high],
        (_, Sides::Both) if greatest <= 0.0 && low < -inner => [low, high.min(-inner)],
        _ if scale.fades => [low.min(0.0), high],
        _ => [low, high],
    };
    let [from, to] = ends.map(f64::from);
    let reach = if to == 0.0 { 1.0 } else { to.abs() };
    if from < to { [from, to] } else { [to - reach, to + reach] }
}

fn is_within(value: f64, [low, high]: [f64; 2]) -> bool {
    let slack = 1e-5 * (high - low);
    (low - slack..=high + slack).contains(&value)
}

/// Where on the bar the threshold falls: once, twice or not at all.
fn thresholds(scale: &ColorScale, domain: [f64; 2]) -> impl Iterator<Item = f64> {
    let threshold = f64::from(scale.visibility.threshold);
    let mirrored = (scale.visibility.sides == Sides::Both && threshold > 0.0).then_some(-threshold);
    [threshold].into_iter().chain(mirrored).filter(move |&value| is_within(value, domain))
}

/// The threshold and the round ends of a thresholded map, then the closest round numbers that
/// leave room between their labels.
fn automatic_ticks(
    scale: &ColorScale,
    ruler: &Ruler,
    label_length: impl Fn(f64) -> f64,
    em: f64,
) -> Vec<f64> {
    let are_apart = |a: f64, b: f64, room: f64| {
        ruler.point(a, 0.0).distance(ruler.point(b, 0.0))
            >= (label_length(a) + label_length(b)) / 2.0 + room
    };
    let [low, high] = ruler.domain;
    let is_shown = |&value: &f64| {
        scale.fades || scale.visibility.sides.strength(value as f32) >= scale.visibility.threshold
    };
    let is_roomy =
        |ticks: &Vec<f64>| ticks.windows(2).all(|pair| are_apart(pair[0], pair[1], 0.45 * em));
    let gap = match thresholds(scale, ruler.domain).collect::<Vec<_>>()[..] {
        [above, below] if !scale.fades => (above - below).min(0.9 * (high - low)),
        _ => 0.0,
    };
    let least_step = (high - low - gap) / 8.001;
    let round = round_steps(least_step)
        .filter(|&step| step >= least_step)
        .map(|step| multiples(step, ruler.domain))
        .find(is_roomy);

    // Ends that are not round stand in only where too few numbers would leave the scale unreadable.
    let is_round = |end: &f64| {
        scale.visibility.has_threshold()
            && significant(*end, 2) == significant(*end, 5)
            && (end.abs() < 100.0 || end % 50.0 == 0.0)
    };
    let wanted = thresholds(scale, ruler.domain).chain([high, low].into_iter().filter(is_round));
    let wanted =
        wanted.chain(round.into_iter().flatten().filter(is_shown)).map(|value| (value, usize::MAX));
    let needed = if low < 0.0 && high > 0.0 && scale.visibility.has_threshold() { 4 } else { 2 };
    let mut ticks: Vec<f64> = Vec::new();
    for (value, enough) in wanted.chain([(high, needed), (low, needed)]) {
        if ticks.len() < enough && ticks.iter().all(|&other| are_apart(value, other, 0.4 * em)) {
            ticks.push(value);
        }
    }
    // Minus signs make one side's labels longer, which should not make a symmetric bar lopsided.
    let all = ticks.clone();
    ticks.retain(|tick| low != -high || all.len() < 3 || all.contains(&-tick));
    ticks.sort_by(f64::total_cmp);
    ticks
}
