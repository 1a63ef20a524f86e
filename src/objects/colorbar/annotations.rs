//! The lines and the type round a colour bar: its frame, ticks, numbers, common exponent and title.
//!
//! A bar that a container places is kept compact, since it is given the room that it asks for. Any
//! other stands where its author put it, so it changes its labels only if the page would cut them.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine2, DVec2, Vec2Swizzles};

use super::KeyedScale;
use super::axis::BarAxis;
use super::ticks::{BarTicks, DIGIT_HEIGHT, TickChooser};
use crate::data::Color;
use crate::diagnostic::{RemarkCode, Remarks};
use crate::document::kinds::Colorbar;
use crate::document::page::Page;
use crate::layout::{Drawing, LineStyle, PlacedBox};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{self, Align, TextBlock, TextSpan, TextStyle};

const LINE_PT: f64 = 0.4;
/// The length of a tick, in ems of the numbers.
const TICK_LENGTH: f64 = 0.28;
/// The length of a small tick between the decades of a log scale, in ems of the numbers.
const MINOR_TICK_LENGTH: f64 = 0.15;
/// A title that is wider than this, in ems, runs along an upright bar that a container places.
const MAX_UPRIGHT_TITLE_WIDTH: f64 = 4.5;
/// A wrapped title becomes longer than its bar rather than take more lines than this, until it is
/// [`MAX_OVERLONG_TITLE_WIDTH`] ems long.
const MAX_TITLE_LINES: usize = 3;
const MAX_OVERLONG_TITLE_WIDTH: f64 = 14.0;
/// How far type may reach past the edge of the page, in millimetres, and still count as whole.
const PAGE_TOLERANCE_MM: f64 = 0.1;

pub(super) struct BarAnnotator<'b> {
    /// The bar's id, for messages.
    pub id: &'b str,
    pub bar: &'b Colorbar,
    pub keyed: &'b KeyedScale,
    pub axis: BarAxis,
    pub placed: PlacedBox,
    pub page: &'b Page,
    pub style: TextStyle,
    pub title: Vec<TextSpan>,
    /// Whether a container places the bar.
    pub is_arranged: bool,
}

/// One way to annotate a bar.
#[derive(Default)]
struct BarAnnotations {
    drawing: Drawing,
    /// The parts of the box that the numbers and their exponent take up.
    numbers: Vec<Rect>,
    /// The part of the box that the title takes up, if there is one.
    title: Option<Rect>,
    remarks: Remarks,
}

impl BarAnnotator<'_> {
    pub fn drawing(&self, remarks: &mut Remarks) -> Drawing {
        let power = self.chooser(0).common_power();
        let chosen = if self.is_arranged {
            // From 0.01 to 99999, plain numbers are as short and easier to read.
            self.annotate(power.filter(|power| !(-2..5).contains(power)).unwrap_or(0))
        } else {
            self.fitted_to_page(power)
        };
        remarks.extend(&chosen.remarks);
        chosen.drawing
    }

    /// The plain numbers, unless the page cuts them and would not cut them with a common `power` of ten.
    /// Whatever is still cut gets a warning.
    fn fitted_to_page(&self, power: Option<i32>) -> BarAnnotations {
        let page = Rect::new(DVec2::ZERO, self.page.size_mm()).grown(PAGE_TOLERANCE_MM);
        let mut chosen = self.annotate(0);
        let is_bar_on_page = self.placed.bounds().corners().into_iter().all(|at| page.contains(at));
        let is_cut = |area: &Rect| {
            let blank = (self.style.line_height - DIGIT_HEIGHT) / 2.0 * self.em() * DVec2::Y;
            let ink = Rect::new(area.min + blank, area.max - blank);
            let [top_left, top_right, bottom_right, bottom_left] =
                ink.corners().map(|corner| page.contains(self.placed.on_page(corner)));
            if is_bar_on_page {
                !(top_left && top_right && bottom_right && bottom_left)
            } else {
                // A bar that runs off the page plainly has more to it. Only a label that loses an end misleads.
                (top_left || bottom_left) != (top_right || bottom_right)
            }
        };
        let are_numbers_cut = |annotations: &BarAnnotations| annotations.numbers.iter().any(is_cut);
        if are_numbers_cut(&chosen)
            && let Some(shorter) = power.map(|power| self.annotate(power))
            && !are_numbers_cut(&shorter)
        {
            chosen = shorter;
        }
        let part = if are_numbers_cut(&chosen) {
            "numbers"
        } else if chosen.title.as_ref().is_some_and(is_cut) {
            "title"
        } else {
            return chosen;
        };
        let warning = format!(
            "the edge of the page cuts the {part} of `{}`; move the bar, or make the page larger",
            self.id
        );
        chosen.remarks.warn(RemarkCode::OffPage, warning);
        chosen
    }

    fn chooser(&self, power: i32) -> TickChooser<'_> {
        TickChooser {
            id: self.id,
            bar: self.bar,
            axis: &self.axis,
            scale: &self.keyed.scale,
            style: &self.style,
            power,
            is_compact: self.is_arranged,
        }
    }

    fn em(&self) -> f64 {
        self.style.size_pt * MM_PER_POINT
    }

    fn ink(&self) -> Color {
        self.bar.color.or(self.page.ink())
    }

    /// All the annotations, with the numbers in units of a `power` of ten.
    fn annotate(&self, power: i32) -> BarAnnotations {
        let mut annotations = BarAnnotations::default();
        let ticks = self.chooser(power).choose(&mut annotations.remarks);
        let frame = self.draw_frame(&mut annotations.drawing);
        self.draw_ticks(ticks, &mut annotations);
        let mut top = frame.min.y;
        if power != 0 {
            top = top.min(self.draw_exponent(power, frame, &mut annotations).min.y);
        }
        self.draw_title(top, power != 0, &mut annotations);
        annotations
    }

    /// Draws the frame, pointed where the data goes beyond it. Returns the part of the box that it takes up.
    fn draw_frame(&self, drawing: &mut Drawing) -> Rect {
        let KeyedScale { layer, extremes, scale, .. } = self.keyed;
        let axis = &self.axis;
        let mut corners = Vec::new();
        for (end, sign) in [(0, -1.0), (1, 1.0)] {
            let value = axis.domain[end];
            let [a, b] = [sign, -sign].map(|across| axis.point(value, across));
            let farthest = extremes.map(|extremes| extremes[end]);
            // An angle that is beyond the range has a colour within it.
            match farthest
                .filter(|&farthest| axis.is_beyond(farthest.into(), end) && !scale.wraps())
            {
                Some(farthest) => {
                    let tip = axis.point(value, 0.0)
                        + axis.rising() * sign * (axis.thickness() * 0.7).min(2.5);
                    corners.extend([a, tip, b]);
                    let color = scale.color_of(farthest).faded(layer.properties.opacity);
                    drawing.fill(self.placed.path([a, tip, b], true), color);
                }
                None => corners.extend([a, b]),
            }
        }
        let area = Rect::around(corners.iter().copied()).unwrap_or(axis.rect);
        let rung =
            |value: f64| self.placed.path([axis.point(value, -1.0), axis.point(value, 1.0)], false);
        let outline =
            axis.thresholds(scale).into_iter().map(rung).chain([self.placed.path(corners, true)]);
        drawing.stroke(outline.collect(), LineStyle::solid(self.ink().faded(0.7), LINE_PT));
        area
    }

    fn draw_ticks(&self, ticks: BarTicks, annotations: &mut BarAnnotations) {
        let (axis, em) = (&self.axis, self.em());
        let tick = |value: f64, length: f64| {
            let foot = axis.point(value, 1.0);
            self.placed.path([foot, foot + axis.outward * em * length], false)
        };
        let major = ticks.values.iter().map(|&value| tick(value, TICK_LENGTH));
        let minor = ticks.minor.iter().map(|&value| tick(value, MINOR_TICK_LENGTH));
        let line = LineStyle::solid(self.ink(), LINE_PT);
        annotations.drawing.stroke(major.chain(minor).collect(), line);
        for (value, block) in ticks.labels {
            let center = self.label_center(value, &block);
            annotations.numbers.push(Rect::centered(center, block.size_mm));
            annotations.drawing.text_in(&self.placed, block, center, self.ink());
        }
    }

    /// Where in the box the label of a value has its centre.
    fn label_center(&self, value: f64, label: &TextBlock) -> DVec2 {
        let axis = &self.axis;
        let clearance = self.em() * (TICK_LENGTH + 0.2 * axis.along as f64)
            + label.size_mm[1 - axis.along] / 2.0;
        axis.point(value, 1.0) + axis.outward * clearance
    }

    /// Writes the power of ten above an upright bar, or after the numbers of a level one. Returns the
    /// part of the box that it takes up.
    fn draw_exponent(&self, power: i32, frame: Rect, annotations: &mut BarAnnotations) -> Rect {
        let text = format!("×10<sup>{power}</sup>").replace('-', "−");
        let block = typeset::layout(&[TextSpan { text, has_markup: true }], &self.style);
        let half = block.size_mm / 2.0;
        let center = if self.axis.along == 0 {
            let ends = annotations.numbers.iter().map(|number| number.max.x);
            let right = ends.fold(self.axis.rect.max.x, f64::max);
            self.label_center(self.axis.domain[1], &block).with_x(right + 0.3 * self.em() + half.x)
        } else {
            DVec2::new(self.heading_x(&block), frame.min.y - 0.5 * self.em() - half.y)
        };
        let area = Rect::centered(center, block.size_mm);
        annotations.numbers.push(area);
        annotations.drawing.text_in(&self.placed, block, center, self.ink());
        area
    }

    /// The centre of a line above an upright bar. One that is wider than the bar sticks out only over the numbers.
    fn heading_x(&self, line: &TextBlock) -> f64 {
        let overhang = (line.size_mm.x - self.axis.thickness()).max(0.0);
        self.axis.rect.center().x + self.axis.outward.x * overhang / 2.0
    }

    /// Sets the title above `top`, or below the bar if the numbers are above it. A long one beside an
    /// arranged upright bar runs along its numbers.
    fn draw_title(&self, top: f64, has_exponent: bool, annotations: &mut BarAnnotations) {
        let (axis, em) = (&self.axis, self.em());
        let mut block = self.title_block(None);
        if block.occupied().is_none() {
            return;
        }
        let is_upright = axis.along == 1;
        if self.is_arranged && is_upright && block.size_mm.x > MAX_UPRIGHT_TITLE_WIDTH * em {
            return self.draw_side_title(has_exponent, annotations);
        }
        if self.is_arranged && !is_upright {
            block = self.wrapped_title();
        }
        // An upright bar's top number stands half above its end, unless the exponent comes between.
        let gap = if is_upright && !has_exponent { 0.5 } else { 0.15 };
        let clearance = block.size_mm.y / 2.0 + em * gap;
        let y = if axis.outward == DVec2::NEG_Y {
            axis.rect.max.y + clearance
        } else {
            top - clearance
        };
        let mut center = DVec2::new(axis.rect.center().x, y);
        if self.is_arranged {
            center.x = self.heading_x(&block);
        } else if self.placed.page_from_box == DAffine2::IDENTITY {
            // The title of a bar that is not turned moves aside to stay on the page.
            let margin = block.size_mm.x / 2.0 + 0.5;
            center.x = center.x.min(self.page.width - margin).max(margin);
        }
        annotations.title = Some(Rect::centered(center, block.size_mm));
        annotations.drawing.text_in(&self.placed, block, center, self.ink());
    }

    /// Sets the title beyond the numbers of an upright bar, reading upward.
    fn draw_side_title(&self, has_exponent: bool, annotations: &mut BarAnnotations) {
        let axis = &self.axis;
        let block = self.wrapped_title();
        // Only a title that is longer than the bar reaches up to the exponent, which comes last.
        let length = block.occupied().map_or(0.0, |text| text.size().x);
        let passes_exponent = has_exponent && length <= axis.length() + self.em();
        let beside =
            &annotations.numbers[..annotations.numbers.len() - usize::from(passes_exponent)];
        let taken = beside.iter().copied().fold(axis.rect, Rect::union);
        let reach = taken.size().x / 2.0 + 0.3 * self.em() + block.size_mm.y / 2.0;
        let center = DVec2::new(taken.center().x + axis.outward.x * reach, axis.rect.center().y);
        annotations.title = Some(Rect::centered(center, block.size_mm.yx()));
        annotations.drawing.turned_text_in(&self.placed, block, center, -FRAC_PI_2, self.ink());
    }

    fn title_block(&self, width_mm: Option<f64>) -> TextBlock {
        let style = TextStyle { align: Align::Center, width_mm, ..self.style.clone() };
        typeset::layout(&self.title, &style)
    }

    /// The title in as few lines as keep it to the bar's length, which are then made about equally long.
    fn wrapped_title(&self) -> TextBlock {
        let unwrapped = self.title_block(None);
        let lines_in = |width_mm: f64| self.title_block(Some(width_mm)).lines.len();
        let max_lines = lines_in(MAX_OVERLONG_TITLE_WIDTH * self.em()).max(MAX_TITLE_LINES);
        let line_count = lines_in(self.axis.length() + self.em()).min(max_lines);
        if line_count <= unwrapped.lines.len() {
            return unwrapped;
        }
        let [mut too_narrow, mut wide_enough] = [0.0, unwrapped.size_mm.x];
        for _ in 0..8 {
            let width = f64::midpoint(too_narrow, wide_enough);
            if lines_in(width) > line_count {
                too_narrow = width;
            } else {
                wide_enough = width;
            }
        }
        self.title_block(Some(wide_enough))
    }
}
