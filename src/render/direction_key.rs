//! The key to the colours of directions: a ball, each part in the colour of the way that it faces.

use std::any::Any;
use std::sync::Arc;

use glam::{DMat2, DMat3, DVec2, DVec3};

use super::{BoxTransform, Painter, PlacedBox};
use crate::diagnostic::Result;
use crate::display::Rows;
use crate::display::pixels::{self, Pixel, Window};
use crate::document::kinds::DirectionKey;
use crate::document::{ObjectBox, TypedProperties};
use crate::resolve::direction_color;
use crate::space::{MM_PER_POINT, Rect, direction_letters};
use crate::typeset;

#[derive(PartialEq)]
struct Ball {
    window: Window,
    radius: f64,
    /// From right, down and toward the viewer.
    world_from_page: DMat3,
}

impl Rows for Ball {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let Some(stretch) = self.window.stretch(x, y, out.len()) else { return };
        let color = |index: usize| {
            let at = (stretch.start + stretch.step * index as f64 - self.window.area.center())
                / self.radius;
            let cover =
                ((1.0 - at.length()) * self.radius / stretch.step.length() + 0.5).clamp(0.0, 1.0);
            let facing =
                self.world_from_page * at.extend((1.0 - at.length_squared()).max(0.0).sqrt());
            pixels::premultiplied(direction_color(facing).faded(cover))
        };
        let colors: Vec<Pixel> = (0..stretch.pixels.len()).map(color).collect();
        pixels::paint_over(&mut out[stretch.pixels], &colors);
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl Painter<'_> {
    /// It turns with its view and not by itself, so that it stays true.
    pub(super) fn direction_key(
        &mut self,
        id: &str,
        key: &DirectionKey,
        typed: &TypedProperties,
        pose: &PlacedBox,
    ) -> Result<()> {
        let mut pose = *pose;
        if typed.follows_view() && typed.anchor.is_none() {
            let (view, size) = (self.poses[key.of.0.as_str()].bounds(), pose.object_box.size);
            let origin = DVec2::new(view.max.x - size.x - 1.0, view.min.y + 1.0);
            pose = PlacedBox::new(ObjectBox { origin, size }, typed, BoxTransform::NONE);
        }
        let pose = &pose;
        self.drawn_in(id, pose.rect(), pose);
        let id = key.of.0.as_str();
        let axes = match self.resolver.is_viewport(id) {
            true => self.resolver.scene(id)?.map(|scene| scene.framing.lens.axes()),
            false => self.resolver.view(id)?.map(|view| view.axes()),
        };
        let Some([right, up, away]) = axes else { return Ok(()) };
        let box_from_page: DMat2 = self.poses[id].turn.page_from_box.matrix2.inverse();
        let [across, down] =
            [box_from_page.x_axis, box_from_page.y_axis].map(|own| right * own.x - up * own.y);
        let (world_from_page, style) =
            (DMat3::from_cols(across, down, -away), self.resolver.page.style(key.size));
        let (center, half, em) = (
            pose.bounds().center(),
            pose.rect().size().min_element() / 2.0,
            style.size_pt * MM_PER_POINT,
        );
        let radius = (half - 1.1 * em).max(half / 3.0);
        for side in [DVec2::NEG_X, DVec2::X, DVec2::NEG_Y, DVec2::Y] {
            let block = typeset::plain(
                &direction_letters(world_from_page * DVec3::from((side, 0.0))),
                &style,
            );
            let place = center
                + side * (radius + (block.size_mm / 2.0 + DVec2::X * 0.25 * em).dot(side.abs()));
            let ink = self.ink_on(Rect::centered(place, block.size_mm));
            self.upright_block(block, place, ink);
        }
        let area = Rect::centered(center, DVec2::splat(2.0 * radius + 2.0 / self.pixels_per_mm));
        let upright = PlacedBox {
            object_box: ObjectBox { origin: area.min, size: area.size() },
            turn: BoxTransform::NONE,
        };
        self.image(area, &upright, 1, |window| Arc::new(Ball { window, radius, world_from_page }))
    }
}
