//! A square bracket or a brace between two points, with a label beyond its middle.

use glam::DVec2;

use super::{Drawable, lettering, pen};
use crate::diagnostic::Result;
use crate::display::{Path, QUARTER_CIRCLE, Segment};
use crate::document::kinds::{Bracket, BracketShape};
use crate::layout::{Drawing, LayoutContext, Measurement, PlacedBox, Subject};
use crate::paint::Canvas;
use crate::resolve::Resolver;
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::{self, TextBlock};

/// The room between the line and the label's box, across and down, in ems. The box has some above
/// and below its letters already.
const LABEL_GAP_EMS: DVec2 = DVec2::new(0.35, 0.05);
/// How far asterisks stand above the middle of their line, in ems.
const ASTERISK_RISE_EMS: f64 = 0.2;

/// Where a bracket lies in its box.
struct BracketFrame {
    tips: [DVec2; 2],
    /// The unit direction from the first tip to the second.
    along: DVec2,
    /// The unit direction from the tips toward the label.
    outward: DVec2,
    depth: f64,
}

impl BracketFrame {
    fn new(placed: &PlacedBox, depth: f64) -> Self {
        let along = placed.object_box.size.normalize_or(DVec2::X);
        // The page's y runs down, so this is up for a bracket that runs to the right.
        let outward = -along.perp() * depth.signum();
        Self { tips: placed.object_box.ends(), along, outward, depth: depth.abs() }
    }

    /// The middle of a square bracket's bar, or the point of a brace.
    fn apex(&self) -> DVec2 {
        self.tips[0].midpoint(self.tips[1]) + self.outward * self.depth
    }

    /// The corners from one tip to the other, with the bar at a share of the depth.
    fn corners(&self, share: f64) -> [DVec2; 4] {
        let [from, to] = self.tips;
        let rise = self.outward * self.depth * share;
        [from, from + rise, to + rise, to]
    }

    /// A brace: four quarter turns, two at the tips and two that meet at the apex, joined by straight lines.
    fn brace(&self, placed: &PlacedBox) -> Path {
        let [from, first_corner, second_corner, to] = self.corners(0.5);
        let middle = first_corner.midpoint(second_corner);
        let run = self.along * (0.75 * self.depth).min(from.distance(to) / 4.0);
        let turn = |start: DVec2, corner: DVec2, end: DVec2| {
            let points =
                [start.lerp(corner, QUARTER_CIRCLE), end.lerp(corner, QUARTER_CIRCLE), end];
            Segment::Curve(points.map(|point| placed.on_page(point)))
        };
        Path(vec![
            Segment::Move(placed.on_page(from)),
            turn(from, first_corner, first_corner + run),
            Segment::Line(placed.on_page(middle - run)),
            turn(middle - run, middle, self.apex()),
            turn(self.apex(), middle, middle + run),
            Segment::Line(placed.on_page(second_corner - run)),
            turn(second_corner - run, second_corner, to),
        ])
    }

    /// The part of the box for a label, just beyond a line that is `line_mm` wide.
    fn label_area(&self, block: &TextBlock, em: f64, line_mm: f64) -> Rect {
        let clearance =
            (block.size_mm / 2.0 + LABEL_GAP_EMS * em).dot(self.outward.abs()) + line_mm / 2.0;
        Rect::centered(self.apex() + self.outward * clearance, block.size_mm)
    }
}

/// Whether a label is all asterisks, as for a level of significance.
fn is_asterisks(block: &TextBlock) -> bool {
    block.lines.iter().flatten().all(|run| run.text.chars().all(|character| character == '*'))
}

impl Drawable for Bracket {
    type Prepared = ();
    type Measured = Drawing;

    fn prepare(&self, _: &str, _: &mut Resolver<'_>) -> Result<Option<()>> {
        Ok(Some(()))
    }

    fn measure(
        &self,
        (): (),
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Drawing>> {
        let placed = subject.placed;
        let frame = BracketFrame::new(&placed, self.depth);
        let mut line = pen::line_style(
            self.stroke,
            self.stroke_width,
            self.dash.as_deref(),
            subject,
            context.page,
        );
        let (path, corners) = match self.shape {
            BracketShape::Square => (placed.path(frame.corners(1.0), false), frame.corners(1.0)),
            BracketShape::Brace => (frame.brace(&placed), frame.corners(0.5)),
        };
        if let Some(line) = &mut line {
            line.stroke.is_rounded = self.shape == BracketShape::Brace;
        }
        let mut grip_lines: Vec<[DVec2; 2]> =
            corners.windows(2).map(|pair| [pair[0], pair[1]]).collect();

        let style = self.typography.style(context.page, None);
        let em = style.size_pt * MM_PER_POINT;
        let block = typeset::layout(&context.figure.fill_text(&self.text, self.markup)?, &style);
        let mut drawing = Drawing::default();
        if block.occupied().is_some() {
            let area = frame.label_area(
                &block,
                em,
                line.as_ref().map_or(0.0, |line| line.stroke.width_mm),
            );
            // An anchored label takes the ink that shows where it stands, which is beside the box.
            let label = Subject { placed: placed.with_rect(area), ..*subject };
            let ink;
            (drawing, ink) = lettering::backed(&self.typography, area, &label, context.page);
            let drop = if is_asterisks(&block) { ASTERISK_RISE_EMS * em } else { 0.0 };
            // Type is never mirrored, so its own down is the box's only if the box is not flipped.
            let text_down = placed.page_from_box.matrix2.inverse()
                * DVec2::from_angle(placed.text_angle).perp();
            drawing.text_in(&placed, block, area.center() + text_down * drop, ink);
            let [top_left, top_right, bottom_right, bottom_left] = area.corners();
            grip_lines.extend([[top_left, bottom_right], [top_right, bottom_left]]);
        }
        drawing.stroke(path, line);
        let mut measurement = Measurement::of_drawing(placed, drawing);
        measurement.parts.grip_lines = grip_lines;
        Ok(measurement)
    }

    fn paint(drawing: Drawing, canvas: &mut Canvas<'_>) -> Result<()> {
        canvas.draw(drawing);
        Ok(())
    }
}
