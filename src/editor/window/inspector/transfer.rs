//! A transfer function over the histogram. A knot is dragged, a drag from elsewhere adds one, and one
//! that is dragged far above or below the plot goes.

use iced::widget::canvas::{Frame, Path, Stroke};
use iced::{Color, Point};

use super::histogram::{BARS, Plot};

/// How near to a knot a press must be to take it, in pixels.
const REACH: f32 = 8.0;
/// How far above or below the bars a knot is dragged to remove it, in pixels.
const REMOVING: f32 = 45.0;

/// The drag of a knot. It holds the other knots, as they were at the press.
pub(super) struct KnotDrag(Vec<[f32; 2]>);

impl Plot<'_> {
    /// Where a knot is drawn. Small shares matter most, so its height is the square root of its share.
    fn knot_place(&self, [value, share]: [f32; 2], width: f32) -> Point {
        Point::new(self.place(value, width), BARS[1] - share.sqrt() * (BARS[1] - BARS[0]))
    }

    /// Starts the drag of the knot at a point, or of a new one if the point is among the bars.
    pub(super) fn take_knot(&self, at: Point, width: f32) -> Option<KnotDrag> {
        let mut knots = self.0.knots.clone()?;
        let distances =
            knots.iter().map(|&knot| self.knot_place(knot, width).distance(at)).enumerate();
        match distances
            .filter(|(_, distance)| *distance <= REACH)
            .min_by(|a, b| a.1.total_cmp(&b.1))
        {
            Some((index, _)) => _ = knots.remove(index),
            None if (BARS[0]..BARS[1]).contains(&at.y) => {}
            None => return None,
        }
        Some(KnotDrag(knots))
    }

    /// All the knots, in order, with the dragged one at a point.
    pub(super) fn moved_knots(
        &self,
        KnotDrag(others): &KnotDrag,
        at: Point,
        width: f32,
    ) -> Vec<[f32; 2]> {
        let is_kept = others.len() < 2 || (BARS[0] - REMOVING..BARS[1] + REMOVING).contains(&at.y);
        let share = ((BARS[1] - at.y) / (BARS[1] - BARS[0])).clamp(0.0, 1.0).powi(2);
        let mut knots = others.clone();
        if is_kept {
            knots.push([self.value(at.x, width), share]);
        }
        knots.sort_by(|a, b| a[0].total_cmp(&b[0]));
        knots
    }

    pub(super) fn draw_knots(&self, frame: &mut Frame, color: Color) {
        let Some(knots @ [[first, _], .., [_, last]]) = self.0.knots.as_deref() else { return };
        let width = frame.width();
        let line = Path::new(|path| {
            path.move_to(self.knot_place([*first, 0.0], width));
            knots
                .iter()
                .chain(&[[f32::MAX, *last]])
                .for_each(|&knot| path.line_to(self.knot_place(knot, width)));
        });
        frame.stroke(&line, Stroke::default().with_color(color).with_width(1.5));
        knots
            .iter()
            .for_each(|&knot| frame.fill(&Path::circle(self.knot_place(knot, width), 3.5), color));
    }
}
