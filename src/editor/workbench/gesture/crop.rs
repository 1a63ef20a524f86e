//! Cropping a view: its box closes in on part of the picture, which stays as and where it is.

use glam::DVec2;

use super::super::Workbench;
use super::super::handles::Frame;
use super::super::placing::Placer;
use super::arrange::{LEAST_SIZE_MM, size_caption};
use super::{Gesture, Keys};
use crate::figure::length;
use crate::render::Layout;
use crate::space::Rect;

impl Workbench {
    pub(super) fn follow_crop(
        &mut self,
        id: &str,
        side: Option<DVec2>,
        gesture: &mut Gesture,
        moved: DVec2,
        keys: Keys,
    ) {
        let spot = gesture.layout[id].clone();
        let Some(side) = side else {
            let drawn =
                Rect::new(spot.in_box(gesture.start_mm), spot.in_box(gesture.start_mm + moved));
            let kept = drawn.intersection(spot.object_box.rect());
            gesture.feedback.marquee =
                kept.map(|rect| Frame { rect, ..Frame::of(&spot) }.corners());
            gesture.feedback.caption =
                kept.map(|rect| size_caption(rect.size())).unwrap_or_default();
            return;
        };
        let kept = gesture.dragged_rect(Frame::of(&spot), side, moved, keys, false);
        gesture.feedback.caption = size_caption(kept.size());
        self.preview_crop(id, &gesture.layout, kept);
    }

    pub(super) fn finish_crop(&mut self, id: &str, gesture: &Gesture) {
        let corners = gesture.feedback.marquee.into_iter().flatten();
        let kept = Rect::around(corners.map(|corner| gesture.layout[id].in_box(corner)));
        if let Some(kept) = kept.filter(|kept| kept.size().min_element() >= LEAST_SIZE_MM) {
            self.preview_crop(id, &gesture.layout, kept);
        }
    }

    fn preview_crop(&mut self, id: &str, layout: &Layout, kept: Rect) {
        let Some(view) = &layout[id].view else { return };
        let Rect { min, max } = kept.mapped(view.box_from_plane.inverse());
        let steps = 10_f64.powi(view.layers[0].coordinate_decimals() as i32 + 1);
        let crop = [min.x, max.x, min.y, max.y].map(|mm| length((mm * steps).round() / steps));
        self.preview(|figure| {
            Placer { figure, layout }.reshape(id, kept)?;
            figure.set(id, "crop", crop)
        });
    }
}
