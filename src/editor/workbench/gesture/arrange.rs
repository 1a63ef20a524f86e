//! Dragging the selection's handles, its knob, and the ends of a line.

use glam::DVec2;

use super::{Gesture, Keys};
use crate::document::schema::Resize;
use crate::editor::workbench::Workbench;
use crate::editor::workbench::handles::{SelectionFrame, ends};
use crate::editor::workbench::placing::place;
use crate::property::number_format::decimals;
use crate::space::Rect;

/// The smallest width or height that a drag can give an object.
pub(super) const MIN_SIZE_MM: f64 = 0.5;
/// With Shift, angles go in steps of this many degrees.
const ANGLE_STEP: f64 = 15.0;

pub(super) fn size_caption(size: DVec2) -> String {
    format!("{} × {} mm", decimals(size.x.abs(), 2), decimals(size.y.abs(), 2))
}

/// Turns a vector to the nearest multiple of [`ANGLE_STEP`].
pub(super) fn at_round_angle(vector: DVec2) -> DVec2 {
    let step = ANGLE_STEP.to_radians();
    DVec2::from_angle((vector.to_angle() / step).round() * step) * vector.length()
}

impl Gesture {
    /// Returns a frame's rectangle with one side or corner dragged by `moved` page millimetres,
    /// while the opposite one stays still. With `keeps_shape` it keeps its proportions.
    pub(super) fn dragged_rect(
        &mut self,
        frame: SelectionFrame,
        side: DVec2,
        moved: DVec2,
        keys: Keys,
        keeps_shape: bool,
    ) -> Rect {
        let outward = frame.page_from_frame.transform_vector2(side);
        let is_upright = frame.page_from_frame.matrix2.x_axis.element_product() == 0.0;
        let free_axes = if is_upright { outward } else { DVec2::ZERO };
        let handle = self.snapped(frame.point(side) + moved, free_axes, keys);
        let handle = frame.page_from_frame.inverse().transform_point2(handle);

        let old_size = frame.rect.size();
        let fixed_point = frame.rect.center() - side * old_size / 2.0;
        let dragged_size = ((handle - fixed_point) * side).max(DVec2::splat(MIN_SIZE_MM));
        let mut size = DVec2::select(side.cmpeq(DVec2::ZERO), old_size, dragged_size);
        if keeps_shape && old_size.min_element() > 0.0 {
            // The axis that snapped sets the scale, or else the one that grew more.
            let snapped_axis = self.feedback.guides.first().map(|[a, b]| usize::from(a.x != b.x));
            let turned = usize::from(frame.page_from_frame.matrix2.x_axis.x == 0.0);
            let scales = size / old_size;
            let axis = snapped_axis.map_or(scales.max_position(), |axis| axis ^ turned);
            size = old_size * scales[axis];
            self.feedback.guides.truncate(1);
        }
        Rect::centered(fixed_point + side * size / 2.0, size)
    }
}

impl Workbench {
    /// Returns each of `views` that shares its scale with a linked view that is not among them.
    fn tied_to_others(&self, views: &[String]) -> Vec<String> {
        let figure = &self.draft.figure;
        let is_on =
            |id: &str, name: &str| figure.get(id, name).is_ok_and(|flag| flag == true.into());
        let is_tied = |id: &&String| {
            let link = figure
                .link_of(id)
                .filter(|link| is_on(&link.id, "same_scale") && is_on(id, "shares_scale"));
            link.is_some_and(|link| {
                link.members
                    .iter()
                    .any(|other| !views.contains(other) && is_on(other, "shares_scale"))
            })
        };
        views.iter().filter(is_tied).cloned().collect()
    }

    /// Previews resizing the selection by one side or corner of its frame.
    pub(super) fn follow_resize(
        &mut self,
        gesture: &mut Gesture,
        frame: SelectionFrame,
        side: DVec2,
        moved: DVec2,
        keys: Keys,
    ) {
        let resize = match &gesture.subjects[..] {
            [only] => self.shown.objects[only].kind.info.resize,
            _ => Resize::Proportional,
        };
        let is_corner = side.element_product() != 0.0;
        let keeps_shape = is_corner
            && match resize {
                Resize::Text => true,
                Resize::Free => keys.shift,
                Resize::Proportional | Resize::Ends | Resize::Rows | Resize::Fixed => !keys.shift,
            };
        let to = gesture.dragged_rect(frame, side, moved, keys, keeps_shape);
        gesture.feedback.caption = size_caption(to.size());
        // A view that is resized alone leaves its link's common scale. Several views keep it, and
        // so rescale the rest of the link.
        let tied = self.tied_to_others(&self.selected_views());
        if tied.len() > 1 {
            gesture.feedback.caption += "; the linked views keep one scale";
        }
        self.preview(|figure| {
            if let [view] = &tied[..] {
                figure.set(view, "shares_scale", false)?;
            }
            place(figure, &gesture.layout, |placer| match &gesture.subjects[..] {
                [only] => placer.reshape(only, to),
                several => placer.stretch(several, frame.page_from_frame, frame.rect, to),
            })
        });
    }

    /// Previews turning the selection. The angle snaps to a nearby right angle unless the command
    /// key is held.
    pub(super) fn follow_turn(
        &mut self,
        gesture: &mut Gesture,
        frame: SelectionFrame,
        at: DVec2,
        keys: Keys,
    ) {
        let center = frame.point(DVec2::ZERO);
        let before = frame.page_from_frame.matrix2.x_axis.to_angle().to_degrees();
        let swept = (gesture.start_mm - center).angle_to(at - center).to_degrees();
        if !swept.is_finite() {
            return;
        }
        let nearest = |step: f64| ((before + swept) / step).round() * step;
        let is_near_right_angle = (nearest(90.0) - before - swept).abs() < 3.0 && !keys.command;
        let angle = nearest(if keys.shift {
            ANGLE_STEP
        } else if is_near_right_angle {
            90.0
        } else {
            1.0
        });
        gesture.feedback.caption = format!("{}°", decimals(angle, 1));
        self.preview(|figure| {
            place(figure, &gesture.layout, |placer| {
                placer.turn(&gesture.subjects, center, angle - before)
            })
        });
    }

    /// Previews moving the start (0) or the end (1) of a line.
    pub(super) fn follow_line_end(
        &mut self,
        id: &str,
        end: usize,
        gesture: &mut Gesture,
        moved: DVec2,
        keys: Keys,
    ) {
        let mut points = ends(&gesture.layout[id]);
        let still = points[1 - end];
        let dragged = points[end] + moved;
        points[end] = if keys.shift {
            still + at_round_angle(dragged - still)
        } else {
            gesture.snapped(dragged, DVec2::ONE, keys)
        };
        gesture.feedback.caption = format!("{} mm", decimals(still.distance(points[end]), 1));
        self.preview(|figure| place(figure, &gesture.layout, |placer| placer.set_ends(id, points)));
    }
}
