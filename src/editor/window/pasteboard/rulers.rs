//! The rulers, in millimetres, with the selection and the pointer marked on them.

use glam::DVec2;
use iced::widget::canvas::{Frame, Geometry, Program, Text};
use iced::{Color, Point, Rectangle, Renderer, Size, Theme, mouse};

use crate::editor::window::{App, Message, theme};
use crate::property::number_format::decimals;

/// The thickness in logical pixels of the ruler along the top, and of the one down the side.
pub(super) const THICKNESS: [f32; 2] = [20.0, 26.0];
const MIN_LABEL_GAP_PX: f64 = 56.0;

pub(super) struct PageRuler<'a> {
    pub app: &'a App,
    /// 0 for the ruler along the top, and 1 for the one down the side.
    pub axis: usize,
}

impl PageRuler<'_> {
    /// Fills a band between two places along the ruler, from the edge that faces the page to
    /// `depth` pixels.
    fn band(&self, frame: &mut Frame, [from, to]: [f32; 2], depth: f32, color: Color) {
        let length = [frame.width(), frame.height()][self.axis];
        let (from, to) = (from.max(0.0), to.min(length));
        if from >= to {
            return;
        }
        let edge = THICKNESS[self.axis] - depth;
        match self.axis {
            0 => frame.fill_rectangle(Point::new(from, edge), Size::new(to - from, depth), color),
            _ => frame.fill_rectangle(Point::new(edge, from), Size::new(depth, to - from), color),
        }
    }
}

impl Program<Message> for PageRuler<'_> {
    type State = ();

    fn draw(
        &self,
        (): &(),
        renderer: &Renderer,
        _: &Theme,
        bounds: Rectangle,
        _: mouse::Cursor,
    ) -> Vec<Geometry> {
        let bench = &self.app.bench;
        let camera = &bench.camera;
        let colors = self.app.colors();
        let axis = self.axis;
        let mut frame = Frame::new(renderer, bounds.size());
        let to_pixel = |mm: f64| camera.on_screen(DVec2::splat(mm))[axis].floor() as f32;
        if let Some(selected) = bench.frame_of(bench.selection()).map(|frame| frame.bounds()) {
            self.band(
                &mut frame,
                [selected.min[axis], selected.max[axis]].map(to_pixel),
                THICKNESS[axis],
                colors.chosen,
            );
        }
        // Labels are 1, 2 or 5 times a power of ten apart: the smallest step that leaves room.
        let min_label_mm = MIN_LABEL_GAP_PX / camera.pixels_per_mm();
        let power = 10_f64.powf(min_label_mm.log10().floor());
        let (label_mm, ticks_per_label) = [(1.0, 10), (2.0, 4), (5.0, 5)]
            .map(|(step, ticks_per_label)| (step * power, ticks_per_label))
            .into_iter()
            .find(|(mm, _)| *mm >= min_label_mm)
            .unwrap_or((10.0 * power, 10));
        let visible = camera.visible();
        let tick_mm = label_mm / ticks_per_label as f64;
        let first_tick = (visible.min[axis] / tick_mm).ceil() as i64;
        let last_tick = (visible.max[axis] / tick_mm).floor() as i64;
        for index in first_tick..=last_tick {
            let mm = index as f64 * tick_mm;
            let is_labelled = index % ticks_per_label == 0;
            let at = to_pixel(mm);
            self.band(
                &mut frame,
                [at, at + 1.0],
                if is_labelled { 9.0 } else { 4.0 },
                colors.faint.scale_alpha(0.6),
            );
            if is_labelled && at + [26.0, 14.0][axis] < [bounds.width, bounds.height][axis] {
                frame.fill_text(Text {
                    content: decimals(mm, 2),
                    position: if axis == 0 {
                        Point::new(at + 3.0, 1.0)
                    } else {
                        Point::new(2.0, at + 1.0)
                    },
                    color: colors.faint,
                    size: 9.5.into(),
                    font: theme::SANS,
                    ..Text::default()
                });
            }
        }
        if let Some(at) = self.app.pasteboard.hover.map(|at| at[axis].floor() as f32) {
            self.band(&mut frame, [at, at + 1.0], THICKNESS[axis], colors.accent);
        }
        vec![frame.into_geometry()]
    }
}
