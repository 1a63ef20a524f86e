//! Where objects came to be drawn, for finding what is under a pointer.

use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec3};
use indexmap::IndexMap;

use super::{Painter, PlacedBox, ViewportModel};
use crate::diagnostic::Result;
use crate::document::{Figure, ObjectBox};
use crate::resolve::SliceView;
use crate::space::Rect;

/// The objects that are not hidden, from the bottom up.
pub(crate) type Layout = IndexMap<String, PlacedObject>;

#[derive(Clone)]
pub(crate) struct PlacedObject {
    pub object_box: ObjectBox,
    /// With its own turn and those of the groups round it.
    pub page_from_box: DAffine2,
    pub view: Option<Arc<SliceView>>,
    pub model: Option<Arc<ViewportModel>>,
    /// A table's rows in its box, each with its point of the figure.
    pub rows: Vec<(Rect, DVec3)>,
}

impl PlacedObject {
    /// The upright rectangle round it on the page.
    pub fn bounds(&self) -> Rect {
        self.object_box.rect().mapped(self.page_from_box)
    }

    pub fn contains(&self, on_page: DVec2) -> bool {
        self.object_box.rect().contains(self.in_box(on_page))
    }

    pub fn in_box(&self, on_page: DVec2) -> DVec2 {
        self.page_from_box.inverse().transform_point2(on_page)
    }

    /// The point of a view's plane that is drawn at a place on the page.
    pub fn world_at(&self, on_page: DVec2) -> Option<DVec3> {
        let view = self.view.as_ref()?;
        let in_plane = view.box_from_plane.inverse().transform_point2(self.in_box(on_page));
        Some(view.plane.point(in_plane, view.distance()))
    }
}

impl Painter<'_> {
    /// Records that an object fills some other rectangle than the box that it was given.
    pub(super) fn drawn_in(&mut self, id: &str, rect: Rect, pose: &PlacedBox) {
        let object_box = ObjectBox { origin: rect.min, size: rect.size() };
        self.drawn.insert(id.to_owned(), PlacedBox { object_box, ..*pose });
    }

    pub(super) fn layout(&mut self) -> Result<Layout> {
        let mut layout = Layout::new();
        for (id, object) in &self.resolver.figure.objects {
            let Some(&PlacedBox { object_box, turn }) = self.drawn.get(id) else { continue };
            let is_flat = object.is_view() && !self.resolver.is_viewport(id);
            let (view, model) =
                (if is_flat { self.resolver.view(id)? } else { None }, self.models.remove(id));
            let rows = self.rows.remove(id).unwrap_or_default();
            // A group of annotations that all follow views has no box but theirs.
            let members =
                object.members.iter().filter_map(|id| layout.get(id)).map(PlacedObject::bounds);
            if let Some(all) =
                members.reduce(Rect::union).filter(|_| object_box.size == DVec2::ZERO)
            {
                let object_box = ObjectBox { origin: all.min, size: all.size() };
                layout.insert(
                    id.clone(),
                    PlacedObject {
                        object_box,
                        page_from_box: DAffine2::IDENTITY,
                        view,
                        model,
                        rows,
                    },
                );
                continue;
            }
            layout.insert(
                id.clone(),
                PlacedObject { object_box, page_from_box: turn.page_from_box, view, model, rows },
            );
        }
        Ok(layout)
    }
}

impl Figure {
    /// Each link that has a view in a layout of this figure, with where its cursor is.
    pub(crate) fn cursors(&self, layout: &Layout) -> Vec<(&str, DVec3)> {
        let cursor = |id: &String| match layout.get(id)? {
            PlacedObject { view: Some(view), .. } => {
                Some(view.space.inverse().apply(view.cursor.as_ref()?.0))
            }
            PlacedObject { model, .. } => Some(model.as_ref()?.shown.cursor.as_ref()?.0),
        };
        let links = self.links.values();
        links
            .filter_map(|link| Some((link.id.as_str(), link.members.iter().find_map(cursor)?)))
            .collect()
    }
}
