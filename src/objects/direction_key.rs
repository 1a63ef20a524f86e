//! The key to the colours of directions: a ball, each part in the colour of the way that it faces.
//!
//! The key turns with its view and not by itself, so that it stays true.

use std::any::Any;
use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};

use super::Drawable;
use crate::diagnostic::Result;
use crate::display::Rows;
use crate::display::pixels::{self, Pixel, Window};
use crate::document::ObjectBox;
use crate::document::kinds::DirectionKey;
use crate::layout::{Drawing, LayoutContext, Measurement, PlacedBox, Subject, Tone};
use crate::paint::Canvas;
use crate::resolve::layers::direction_color;
use crate::resolve::{ResolvedView, Resolver};
use crate::space::{MM_PER_POINT, Rect, direction_letters};
use crate::typeset;

/// How far a key that has no place of its own stands from the top right corner of its view.
const MARGIN_MM: f64 = 1.0;

pub(crate) struct MeasuredKey {
    letters: Drawing,
    center: DVec2,
    radius: f64,
    /// The transform from right, down and toward the viewer.
    world_from_page: DMat3,
}

impl Drawable for DirectionKey {
    /// The view; `None` if it is left out, in which case the key keeps its place and paints nothing.
    type Prepared = Option<ResolvedView>;
    type Measured = MeasuredKey;

    fn prepare(&self, _: &str, resolver: &mut Resolver<'_>) -> Result<Option<Self::Prepared>> {
        resolver.view(&self.of.0).map(Some)
    }

    fn measure(
        &self,
        view: Self::Prepared,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<MeasuredKey>> {
        let view_box = context.nominal_box(&self.of.0);
        let mut placed = subject.placed;
        if subject.typed.follows_view() {
            let size = placed.object_box.size;
            let bounds = view_box.bounds();
            let origin = DVec2::new(bounds.max.x - size.x - MARGIN_MM, bounds.min.y + MARGIN_MM);
            placed = PlacedBox::new(ObjectBox { origin, size }, &subject.typed.placement, None);
        }
        let Some(view) = view.and_then(|view| context.view(&view)) else {
            return Ok(Measurement::blank(placed));
        };
        let [right, up, away] = view.axes();
        let view_from_page = view_box.page_from_box.matrix2.inverse();
        let [across, down] = [view_from_page.x_axis, view_from_page.y_axis]
            .map(|in_view| right * in_view.x - up * in_view.y);
        let world_from_page = DMat3::from_cols(across, down, -away);

        let style = context.page.style(self.size);
        let em = style.size_pt * MM_PER_POINT;
        let center = placed.bounds().center();
        let half_side = placed.rect().size().min_element() / 2.0;
        let radius = (half_side - 1.1 * em).max(half_side / 3.0);
        let mut letters = Drawing::default();
        for side in [DVec2::NEG_X, DVec2::X, DVec2::NEG_Y, DVec2::Y] {
            let block = typeset::plain(
                &direction_letters(world_from_page * DVec3::from((side, 0.0))),
                &style,
            );
            let at = center
                + side * (radius + (block.size_mm / 2.0 + DVec2::X * 0.25 * em).dot(side.abs()));
            let ink = Tone::contrasting(Rect::centered(at, block.size_mm));
            letters.upright_text(block, at, ink);
        }
        // The letters stand on all four sides of the ball, so they reach farther than it does.
        Ok(Measurement::new(
            placed,
            letters.extent(),
            MeasuredKey { letters, center, radius, world_from_page },
        ))
    }

    fn paint(
        MeasuredKey { letters, center, radius, world_from_page }: MeasuredKey,
        canvas: &mut Canvas<'_>,
    ) -> Result<()> {
        canvas.draw(letters);
        // The ball's smooth edge needs one more pixel on each side.
        let area = Rect::centered(center, DVec2::splat(2.0 * radius + 2.0 / canvas.pixels_per_mm));
        let upright = PlacedBox::upright(ObjectBox { origin: area.min, size: area.size() });
        let image = canvas.image(area, &upright, 1, |window| {
            Arc::new(DirectionBall { window, radius, world_from_page })
        })?;
        canvas.extend(image);
        Ok(())
    }
}

/// The pixels of the ball, which is centred in its window.
#[derive(PartialEq)]
struct DirectionBall {
    window: Window,
    radius: f64,
    world_from_page: DMat3,
}

impl Rows for DirectionBall {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let Some(stretch) = self.window.stretch(x, y, out.len()) else { return };
        let color = |index: usize| {
            let at = (stretch.start + stretch.step * index as f64 - self.window.area.center())
                / self.radius;
            let coverage =
                ((1.0 - at.length()) * self.radius / stretch.step.length() + 0.5).clamp(0.0, 1.0);
            let facing =
                self.world_from_page * at.extend((1.0 - at.length_squared()).max(0.0).sqrt());
            pixels::premultiplied(direction_color(facing).faded(coverage))
        };
        let colors: Vec<Pixel> = (0..stretch.pixels.len()).map(color).collect();
        pixels::paint_over(&mut out[stretch.pixels], &colors);
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}
