//! What is drawn over the picture: the grid, the selection with its handles, and guides.

use glam::DVec2;
use iced::widget::canvas::{self, Geometry, Path, Program, Stroke};
use iced::{Color, Rectangle, Renderer, Size, Theme, Vector, color, mouse};
use indexmap::IndexSet;

use super::super::{App, Message, theme};
use super::point;
use crate::editor::workbench::camera::PageCamera;
use crate::editor::workbench::containers::landing::Landing;
use crate::editor::workbench::gesture::Tool;
use crate::editor::workbench::handles::{Handle, SelectionFrame, ends};
use crate::space::Rect;

/// The colour of the selection. It lies on the picture, so it is the same in both themes.
const SELECTION: Color = color!(0x3d8bff);
/// The colour of snapping guides and of the handles in gaps, in both themes.
const GUIDE: Color = color!(0xff3d8b);
const HANDLE_PX: f32 = 7.0;
/// The length of the bar that is the handle of a gap.
const GAP_HANDLE_PX: f64 = 14.0;

/// The canvas that lies over the picture.
pub(super) struct PageOverlay<'a>(pub &'a App);

/// Draws on the overlay, taking points in page millimetres unless a method says otherwise.
struct OverlayPen<'a> {
    frame: canvas::Frame,
    camera: &'a PageCamera,
    /// The part of the screen that has been drawn on.
    covered: Option<Rect>,
}

impl OverlayPen<'_> {
    /// The middle of the pixel that holds a point of the page, where a thin line is sharp.
    fn pixel_center(&self, on_page: DVec2) -> iced::Point {
        point(
            self.camera.on_screen(on_page).clamp(DVec2::splat(-1e5), DVec2::splat(1e5)).floor()
                + 0.5,
        )
    }

    /// The path through some points, which is closed if there are more than two.
    fn path(&self, points: &[DVec2]) -> Path {
        Path::new(|path| {
            path.move_to(self.pixel_center(points[0]));
            for &next in &points[1..] {
                path.line_to(self.pixel_center(next));
            }
            if points.len() > 2 {
                path.close();
            }
        })
    }

    fn outline(&mut self, points: &[DVec2], color: Color, width: f32) {
        self.cover(points.iter().map(|&point| self.camera.on_screen(point)).collect::<Vec<_>>());
        self.frame
            .stroke(&self.path(points), Stroke::default().with_color(color).with_width(width));
    }

    /// Adds points of the screen to the part that has been drawn on.
    fn cover(&mut self, on_screen: impl IntoIterator<Item = DVec2>) {
        self.covered = Rect::around(on_screen).into_iter().chain(self.covered).reduce(Rect::union);
    }

    /// Ends the drawing. The software renderer repaints only within a shape's own bounds, which
    /// leaves scraps of its line behind. One transparent rectangle round all the shapes makes those
    /// bounds a single area of whole pixels.
    fn finish(mut self) -> Geometry {
        let screen = Rect::new(
            DVec2::ZERO,
            DVec2::new(self.frame.width().into(), self.frame.height().into()),
        );
        if let Some(area) = self
            .covered
            .and_then(|preferences| preferences.grown(HANDLE_PX.into()).intersection(screen))
        {
            let size = (area.max.ceil() - area.min.floor()).as_vec2();
            self.frame.fill_rectangle(
                point(area.min.floor()),
                Size::new(size.x, size.y),
                Color::TRANSPARENT,
            );
        }
        self.frame.into_geometry()
    }

    /// Draws the grid over the visible part of the page, with every fifth line stronger.
    fn grid(&mut self, step_mm: f64) {
        let page = self.camera.page();
        let Some(Rect { min, max }) = page.intersection(self.camera.visible()) else { return };
        // Lines that would crowd are thinned by halves.
        let step =
            step_mm * (7.0 / (step_mm * self.camera.pixels_per_mm())).log2().ceil().max(0.0).exp2();
        for axis in 0..2 {
            for index in (min[axis] / step).ceil() as i64..=(max[axis] / step) as i64 {
                let mut ends = [min, max];
                for end in &mut ends {
                    end[axis] = index as f64 * step;
                }
                self.outline(&ends, color!(0x808890, if index % 5 == 0 { 0.5 } else { 0.22 }), 1.0);
            }
        }
    }

    /// Draws a handle: a square for an edge, or else a circle. It is white with a blue rim, or with
    /// `is_filled` the other way round.
    fn handle(&mut self, handle: Handle, at: DVec2, is_filled: bool) {
        self.cover([self.camera.on_screen(at)]);
        let center = self.pixel_center(at);
        let corner = center - Vector::new(HANDLE_PX - 1.0, HANDLE_PX - 1.0) * 0.5;
        let shape = match handle {
            Handle::Edge(_) => Path::rectangle(corner, Size::new(HANDLE_PX - 1.0, HANDLE_PX - 1.0)),
            _ => Path::circle(center, HANDLE_PX * 0.6),
        };
        self.frame.fill(&shape, if is_filled { SELECTION } else { Color::WHITE });
        self.frame.stroke(
            &shape,
            Stroke::default().with_color(if is_filled { Color::WHITE } else { SELECTION }),
        );
    }

    /// Draws a line with a white rim, which shows on any picture.
    fn bar(&mut self, ends: [DVec2; 2], color: Color) {
        self.outline(&ends, Color::WHITE, 5.0);
        self.outline(&ends, color, 3.0);
    }

    /// Draws a label below and to the right of a point of the screen, kept within the pasteboard.
    fn caption(&mut self, caption: &str, pointer: DVec2) {
        let size = Size::new(caption.chars().count() as f32 * 6.6 + 12.0, 20.0);
        let max_corner = DVec2::new(
            (self.frame.width() - size.width).into(),
            (self.frame.height() - size.height).into(),
        );
        let corner = point((pointer + 16.0).min(max_corner).max(DVec2::ZERO).round());
        let start = DVec2::new(corner.x.into(), corner.y.into());
        self.cover([start, start + DVec2::new(size.width.into(), size.height.into())]);
        self.frame.fill(&Path::rounded_rectangle(corner, size, 4.0.into()), theme::LIGHT.accent);
        self.frame.fill_text(canvas::Text {
            content: caption.to_owned(),
            position: corner + Vector::new(size.width, size.height) * 0.5,
            color: Color::WHITE,
            size: theme::SMALL_SIZE.into(),
            font: theme::SANS,
            align_x: iced::Center.into(),
            align_y: iced::Center.into(),
            ..canvas::Text::default()
        });
    }
}

impl PageOverlay<'_> {
    fn outline_object(&self, pen: &mut OverlayPen<'_>, id: &str, color: Color, width: f32) {
        match self.0.bench.layout().get(id) {
            Some(placed) if self.0.bench.is_line(id) => pen.outline(&ends(placed), color, width),
            Some(placed) => pen.outline(&SelectionFrame::of(placed).corners(), color, width),
            None => {}
        }
    }

    /// Outlines each selected object, or the members of a selected link.
    fn draw_selection(&self, pen: &mut OverlayPen<'_>) {
        let bench = &self.0.bench;
        // A line that has handles needs no outline, which would hide its colour.
        if matches!(bench.handles()[..], [(Handle::End(_), _), ..]) {
            return;
        }
        // A faint outline shows which container the selection is in.
        let parents = bench.selection().iter().filter_map(|id| bench.figure().parent(id));
        let containers: IndexSet<&str> = parents
            .filter(|parent| parent.is_container())
            .map(|parent| parent.id.as_str())
            .collect();
        for id in containers.into_iter().filter(|_| bench.feedback().is_none()) {
            self.outline_object(pen, id, SELECTION.scale_alpha(0.45), 1.0);
        }
        for id in bench.selection() {
            let members =
                bench.figure().links.get(id).map_or(std::slice::from_ref(id), |link| &link.members);
            let color = if bench.is_locked(id) { theme::DARK.faint } else { SELECTION };
            for member in members {
                self.outline_object(pen, member, color, 1.0);
            }
        }
    }

    /// Draws the selection's handles, unless a gesture is showing feedback of its own.
    fn draw_handles(&self, pen: &mut OverlayPen<'_>) {
        let bench = &self.0.bench;
        if bench.feedback().is_some() {
            return;
        }
        let handles = bench.handles();
        if handles.is_empty() {
            return;
        }
        let Some(frame) = bench.frame_of(bench.selection()) else { return };
        if bench.selection().len() > 1 {
            pen.outline(&frame.corners(), SELECTION, 1.0);
        }
        for (handle, at) in handles {
            if let Handle::Gap(axis) = handle {
                let along = frame.page_from_frame.transform_vector2(DVec2::AXES[1 - axis]);
                let half = along * GAP_HANDLE_PX / 2.0 / bench.camera.pixels_per_mm();
                pen.bar([at - half, at + half], GUIDE);
                continue;
            }
            if handle == Handle::Knob {
                pen.outline(&[frame.point(DVec2::NEG_Y), at], SELECTION, 1.0);
            }
            pen.handle(handle, at, bench.tool == Tool::Crop);
        }
    }

    /// Draws where dragged objects would land: a line between members, or a cell.
    fn draw_landing(&self, pen: &mut OverlayPen<'_>, landing: &Landing) {
        self.outline_object(pen, &landing.host, SELECTION, 1.0);
        let corners = landing.mark.corners();
        if landing.mark.rect.size().min_element() == 0.0 {
            return pen.bar([corners[0], corners[2]], SELECTION);
        }
        pen.frame.fill(&pen.path(&corners), SELECTION.scale_alpha(0.2));
        pen.outline(&corners, SELECTION, 2.0);
    }

    /// Draws the regions that select streamlines, and how many streamlines they leave.
    fn draw_rois(&self, pen: &mut OverlayPen<'_>) {
        for mark in self.0.bench.roi_marks().iter().filter(|mark| mark.outline.len() > 2) {
            let strength = if mark.is_elsewhere { 0.4 } else { 1.0 };
            pen.outline(&mark.outline, Color::BLACK.scale_alpha(0.6 * strength), 3.5);
            pen.outline(&mark.outline, theme::from_data(mark.color).scale_alpha(strength), 1.5);
            pen.handle(Handle::Knob, mark.center, true);
            for (_, at) in &mark.knobs {
                pen.handle(Handle::Edge(DVec2::ZERO), *at, false);
            }
        }
        for (corner, caption) in self.0.bench.streamline_counts() {
            pen.caption(&caption, pen.camera.on_screen(corner) - 10.0);
        }
    }

    /// Outlines what a click or a drop would act on.
    fn draw_hover_target(&self, pen: &mut OverlayPen<'_>) {
        let app = self.0;
        let bench = &app.bench;
        if bench.has_gesture() {
            return;
        }
        let Some(at) = app.pasteboard.hover else { return };
        let on_page = bench.camera.on_page(at);
        if let Some(source) = app.outline.dragged_source() {
            let views =
                bench.view_at(on_page).map(|(view, _)| bench.companions(view)).unwrap_or_default();
            for id in &views {
                self.outline_object(pen, id, SELECTION, 3.0);
            }
            let verb = if views.is_empty() { "Add three views of" } else { "Overlay" };
            pen.caption(&format!("{verb} {source}"), at);
        } else if let Some(id) = bench.clicked_at(on_page)
            && app.tool() == Tool::Select
            && !bench.is_selected(&id)
        {
            self.outline_object(pen, &id, SELECTION.scale_alpha(0.55), 1.0);
        }
    }
}

impl Program<Message> for PageOverlay<'_> {
    type State = ();

    fn draw(
        &self,
        (): &(),
        renderer: &Renderer,
        _: &Theme,
        bounds: Rectangle,
        _: mouse::Cursor,
    ) -> Vec<Geometry> {
        let bench = &self.0.bench;
        let mut pen = OverlayPen {
            frame: canvas::Frame::new(renderer, bounds.size()),
            camera: &bench.camera,
            covered: None,
        };
        if bench.snapping.to_grid && bench.snapping.grid_mm > 0.0 {
            pen.grid(bench.snapping.grid_mm);
        }
        self.draw_selection(&mut pen);
        self.draw_handles(&mut pen);
        self.draw_rois(&mut pen);
        self.draw_hover_target(&mut pen);
        if let Some(feedback) = bench.feedback() {
            for guide in &feedback.guides {
                pen.outline(guide, GUIDE, 1.0);
            }
            if let Some(landing) = &feedback.landing {
                self.draw_landing(&mut pen, landing);
            }
            if let Some(corners) = &feedback.marquee {
                pen.frame.fill(&pen.path(corners), SELECTION.scale_alpha(0.15));
                pen.outline(corners, SELECTION, 1.0);
            }
            if !feedback.caption.is_empty() {
                pen.caption(&feedback.caption, self.0.pasteboard.pointer);
            }
        }
        vec![pen.finish()]
    }
}
