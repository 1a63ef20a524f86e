//! The frame round the selection, and the handles on it.

use glam::{DAffine2, DVec2};

use super::Workbench;
use super::gesture::Tool;
use crate::document::schema::{Ability, Resize};
use crate::layout::PlacedObject;
use crate::space::Rect;

/// How far the knob that turns the selection stands from its frame.
const KNOB_DISTANCE_PX: f64 = 20.0;
/// How near the pointer must come to a handle to grab it, in screen pixels.
const REACH_PX: f64 = 7.0;

/// A point on the selection that can be dragged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Handle {
    /// A side or a corner, which resizes. It is given as −1, 0 or 1 along each axis of the frame.
    Edge(DVec2),
    /// The knob above the frame, which turns the selection.
    Knob,
    /// The start (0) or the end (1) of a line.
    End(usize),
    /// A gap between the members of a container, which is measured along this axis of its box.
    Gap(usize),
}

/// The frame round the selection: one object's box, or the upright rectangle round several.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SelectionFrame {
    pub rect: Rect,
    pub page_from_frame: DAffine2,
}

impl SelectionFrame {
    pub fn of(placed: &PlacedObject) -> Self {
        Self { rect: placed.object_box.rect(), page_from_frame: placed.page_from_box }
    }

    /// The point on the page that lies a fraction of the way from the centre to each side.
    pub fn point(&self, side: DVec2) -> DVec2 {
        self.page_from_frame.transform_point2(self.rect.center() + side * self.rect.size() / 2.0)
    }

    /// The frame's corners, in page millimetres.
    pub fn corners(&self) -> [DVec2; 4] {
        self.rect.corners().map(|corner| self.page_from_frame.transform_point2(corner))
    }

    /// The upright rectangle round the frame, in page millimetres.
    pub fn bounds(&self) -> Rect {
        self.rect.mapped(self.page_from_frame)
    }
}

/// The start and the end of a line, in page millimetres.
pub(crate) fn ends(placed: &PlacedObject) -> [DVec2; 2] {
    let start = placed.object_box.origin;
    [start, start + placed.object_box.size].map(|end| placed.page_from_box.transform_point2(end))
}

impl Workbench {
    /// The frame round some objects, or `None` if none of them is drawn.
    pub fn frame_of(&self, ids: &[String]) -> Option<SelectionFrame> {
        let placed_objects: Vec<&PlacedObject> =
            ids.iter().filter_map(|id| self.layout.get(id)).collect();
        if let [only] = placed_objects[..] {
            return Some(SelectionFrame::of(only));
        }
        let rect = placed_objects.into_iter().map(PlacedObject::bounds).reduce(Rect::union)?;
        Some(SelectionFrame { rect, page_from_frame: DAffine2::IDENTITY })
    }

    /// Whether an object has two ends in place of a frame, as a line or an arrow does.
    pub fn is_line(&self, id: &str) -> bool {
        self.shown.lookup(id).is_some_and(|object| object.has_ends())
    }

    /// The selection's handles, with their places on the page.
    pub fn handles(&self) -> Vec<(Handle, DVec2)> {
        let ids = self.movable();
        let Some(frame) = self.frame_of(&ids) else { return Vec::new() };
        if self.typing.is_some() || self.entered().is_some() {
            return Vec::new();
        }
        let only = if let [id] = &ids[..] { Some(&self.shown.objects[id]) } else { None };
        let is_cropping =
            self.tool == Tool::Crop && only.is_some_and(|object| object.can(Ability::Crop));
        if self.tool != Tool::Select && !is_cropping {
            return Vec::new();
        }
        if let Some(line) = only.filter(|object| object.has_ends()) {
            return [0, 1].map(Handle::End).into_iter().zip(ends(&self.layout[&line.id])).collect();
        }
        let size_px = frame.rect.size() * self.camera.pixels_per_mm();
        let is_offered = |side: &DVec2| match only.map(|object| object.kind.info.resize) {
            _ if *side == DVec2::ZERO => false,
            Some(Resize::Fixed) => false,
            Some(Resize::Text) => side.x != 0.0,
            // On a thin object the corners would hide the sides, which matter more there.
            _ if side.x != 0.0 && side.y != 0.0 => size_px.min_element() > 3.0 * REACH_PX,
            _ => true,
        };
        let sides = (-1..=1).flat_map(|y| (-1..=1).map(move |x| DVec2::new(x.into(), y.into())));
        let mut handles: Vec<_> =
            sides.filter(is_offered).map(|side| (Handle::Edge(side), frame.point(side))).collect();
        if !is_cropping {
            let up = frame.page_from_frame.transform_vector2(DVec2::NEG_Y);
            let knob =
                frame.point(DVec2::NEG_Y) + up * KNOB_DISTANCE_PX / self.camera.pixels_per_mm();
            handles.push((Handle::Knob, knob));
            handles.extend(self.gap_handles());
        }
        handles
    }

    /// The nearest handle within reach of a point on the page.
    pub fn handle_at(&self, point: DVec2) -> Option<Handle> {
        let distance = |at: DVec2| at.distance(point) * self.camera.pixels_per_mm();
        // The middle of a small object is for moving it, however near its handles are.
        let to_center =
            self.frame_of(&self.movable()).map(|frame| distance(frame.point(DVec2::ZERO)))?;
        let handles = self.handles().into_iter().map(|(handle, at)| (handle, distance(at)));
        let near = handles.filter(|&(handle, distance)| {
            distance <= REACH_PX && (distance <= to_center || matches!(handle, Handle::Gap(_)))
        });
        near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(handle, _)| handle)
    }
}
