//! Cropping a view or a picture: its box closes in on a part, which stays as and where it is.
//! In a container it does so during the drag, and then takes the room that suits its new shape.

use glam::DVec2;

use super::arrange::{MIN_SIZE_MM, size_caption};
use super::{Gesture, Keys};
use crate::document::kinds::{Content, Picture};
use crate::document::{Figure, ObjectBox, length};
use crate::editor::workbench::Workbench;
use crate::editor::workbench::containers::is_in_flow;
use crate::editor::workbench::handles::SelectionFrame;
use crate::editor::workbench::placing::{place, rounded_length};
use crate::layout::{Layout, PlacedObject};
use crate::property::Value;
use crate::space::Rect;

impl Workbench {
    /// Previews a crop by one side or corner. With no `side`, it only shows the marquee, and the
    /// crop waits for the release.
    pub(super) fn follow_crop(
        &mut self,
        id: &str,
        side: Option<DVec2>,
        gesture: &mut Gesture,
        moved: DVec2,
        keys: Keys,
    ) {
        let placed = gesture.layout[id].clone();
        let Some(side) = side else {
            let drawn =
                Rect::new(placed.in_box(gesture.start_mm), placed.in_box(gesture.start_mm + moved));
            let kept = drawn.intersection(placed.object_box.rect());
            gesture.feedback.marquee =
                kept.map(|rect| SelectionFrame { rect, ..SelectionFrame::of(&placed) }.corners());
            gesture.feedback.caption =
                kept.map(|rect| size_caption(rect.size())).unwrap_or_default();
            return;
        };
        let kept = gesture.dragged_rect(SelectionFrame::of(&placed), side, moved, keys, false);
        gesture.feedback.caption = size_caption(kept.size());
        self.preview_crop(id, &gesture.layout, kept);
    }

    /// Crops an object to the gesture's marquee, unless that is too small.
    pub(super) fn finish_crop(&mut self, id: &str, gesture: &Gesture) {
        let corners = gesture.feedback.marquee.into_iter().flatten();
        let kept = Rect::around(corners.map(|corner| gesture.layout[id].in_box(corner)));
        if let Some(kept) = kept.filter(|kept| kept.size().min_element() >= MIN_SIZE_MM) {
            self.preview_crop(id, &gesture.layout, kept);
        }
    }

    /// Previews cropping an object to `kept`, which is in the space of the object's box.
    fn preview_crop(&mut self, id: &str, layout: &Layout, kept: Rect) {
        let Some((kept, crop)) = cropped(&self.draft.figure, id, &layout[id], kept) else { return };
        self.preview(|figure| {
            place(figure, layout, |placer| {
                if is_in_flow(placer.figure, id) {
                    for (name, mm) in [("width", kept.size().x), ("height", kept.size().y)] {
                        if placer.figure.objects[id].properties.contains_key(name) {
                            placer.figure.set(id, name, rounded_length(mm))?;
                        }
                    }
                } else {
                    placer.reshape(id, kept)?;
                }
                placer.figure.set(id, "crop", crop)
            })
        });
        self.hold_changed(layout, |arrangement| {
            if let Some(arranged) = arrangement.objects.get_mut(id) {
                arranged.object_box = ObjectBox { origin: kept.min, size: kept.size() };
            }
        });
    }
}

/// Returns the box and the `crop` value that leave the part `kept` of a view or a picture. A view's
/// crop is in millimetres of its plane, and a picture's is in its own units.
fn cropped(
    figure: &Figure,
    id: &str,
    placed: &PlacedObject,
    kept: Rect,
) -> Option<(Rect, [Value; 4])> {
    let (kept, crop_from_box, decimals) =
        match (&placed.view, figure.lookup(id)?.parse(&figure.inputs).ok()?.content) {
            (Some(view), _) => {
                (kept, view.box_from_plane.inverse(), view.layers[0].coordinate_decimals() + 1)
            }
            (None, Content::Picture(picture)) => {
                let content = figure.picture_content(&picture).ok()?;
                let box_from_picture = Picture::box_from_picture(
                    picture.part(&content).ok()?,
                    placed.object_box.rect(),
                );
                let whole = Picture { crop: None, ..picture }.part(&content).ok()?;
                (kept.intersection(whole.mapped(box_from_picture))?, box_from_picture.inverse(), 1)
            }
            _ => return None,
        };
    let Rect { min, max } = kept.mapped(crop_from_box);
    let steps = 10_f64.powi(decimals as i32);
    Some((kept, [min.x, max.x, min.y, max.y].map(|edge| length((edge * steps).round() / steps))))
}
