//! Where objects lie on the page.

use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec3};
use indexmap::IndexMap;

use super::Arrangement;
use crate::display::Path;
use crate::document::kinds::Placement;
use crate::document::{Figure, ObjectBox};
#[cfg(feature = "editor")]
use crate::resolve::ResolvedLayer;
use crate::space::Rect;
use crate::views::{SliceView, SurfaceView, View, ViewportModel};

/// An object's box, with the rotations and flips of the object and of the groups round it.
#[derive(Clone, Copy)]
pub(crate) struct PlacedBox {
    pub object_box: ObjectBox,
    pub page_from_box: DAffine2,
    /// The angle of the object's type in radians, clockwise. Type turns with its object but is never mirrored.
    pub text_angle: f64,
}

impl PlacedBox {
    /// Turns a box by its placement, and then by the group that it is in.
    pub fn new(object_box: ObjectBox, placement: &Placement, group: Option<&Self>) -> Self {
        let outer = group.copied().unwrap_or(Self::upright(object_box));
        let handedness = outer.page_from_box.matrix2.determinant().signum();
        Self {
            object_box,
            page_from_box: outer.page_from_box * object_box.turn(placement),
            text_angle: outer.text_angle + handedness * placement.rotation.to_radians(),
        }
    }

    /// A box that is neither turned nor flipped.
    pub fn upright(object_box: ObjectBox) -> Self {
        Self { object_box, page_from_box: DAffine2::IDENTITY, text_angle: 0.0 }
    }

    /// Another box, which is turned about the same point as this one.
    pub fn with_rect(&self, rect: Rect) -> Self {
        Self { object_box: ObjectBox { origin: rect.min, size: rect.size() }, ..*self }
    }

    /// The box before it is turned.
    pub fn rect(&self) -> Rect {
        self.object_box.rect()
    }

    /// The upright rectangle of the page round the box.
    pub fn bounds(&self) -> Rect {
        self.rect().mapped(self.page_from_box)
    }

    pub fn on_page(&self, in_box: DVec2) -> DVec2 {
        self.page_from_box.transform_point2(in_box)
    }

    /// A path on the page through points in the box.
    pub fn path(&self, points: impl IntoIterator<Item = DVec2>, is_closed: bool) -> Path {
        Path::through(points.into_iter().map(|point| self.on_page(point)), is_closed)
    }

    /// The path on the page round a part of the box.
    pub fn outline(&self, area: Rect) -> Path {
        self.path(area.corners(), true)
    }
}

/// The objects that are drawn, from the bottom up.
pub(crate) type Layout = IndexMap<String, PlacedObject>;

/// What a pointer can find in an object, besides its box.
#[derive(Default)]
pub(crate) struct ObjectParts {
    pub view: Option<Arc<SliceView>>,
    pub model: Option<Arc<ViewportModel>>,
    pub surface: Option<Arc<SurfaceView>>,
    /// A table's rows in its box, each with its point of the figure.
    pub rows: Vec<(Rect, DVec3)>,
    /// The lines in the box by which the object is picked. With none, it is picked by its whole box.
    pub grip_lines: Vec<[DVec2; 2]>,
    /// For a container, how all the figure's containers were solved.
    pub arrangement: Option<Arc<Arrangement>>,
}

/// Where an object came to be. The fields from `view` on are its [`ObjectParts`].
#[derive(Clone)]
pub(crate) struct PlacedObject {
    pub object_box: ObjectBox,
    /// The rotations and flips of the object and of the groups round it.
    pub page_from_box: DAffine2,
    /// The upright rectangle of the page round all that the object paints, labels included; `None`
    /// if it paints nothing.
    pub extent: Option<Rect>,
    pub view: Option<Arc<SliceView>>,
    pub model: Option<Arc<ViewportModel>>,
    pub surface: Option<Arc<SurfaceView>>,
    pub rows: Vec<(Rect, DVec3)>,
    pub grip_lines: Vec<[DVec2; 2]>,
    pub arrangement: Option<Arc<Arrangement>>,
}

impl PlacedObject {
    pub fn new(placed: PlacedBox, extent: Option<Rect>, parts: ObjectParts) -> Self {
        let ObjectParts { view, model, surface, rows, grip_lines, arrangement } = parts;
        Self {
            object_box: placed.object_box,
            page_from_box: placed.page_from_box,
            extent,
            view,
            model,
            surface,
            rows,
            grip_lines,
            arrangement,
        }
    }

    /// The upright rectangle of the page round the object's box.
    pub fn bounds(&self) -> Rect {
        self.object_box.rect().mapped(self.page_from_box)
    }

    pub fn contains(&self, on_page: DVec2) -> bool {
        self.object_box.rect().contains(self.in_box(on_page))
    }

    pub fn in_box(&self, on_page: DVec2) -> DVec2 {
        self.page_from_box.inverse().transform_point2(on_page)
    }

    /// Whether a place on the page lies in the transparent air of a flat view that is a cutout.
    #[cfg(feature = "editor")]
    pub fn is_cut_away(&self, on_page: DVec2) -> bool {
        self.view.as_ref().is_some_and(|view| {
            view.is_cut_away(view.box_from_plane.inverse().transform_point2(self.in_box(on_page)))
        })
    }

    /// The object as a view of any sort; `None` if it is no view, or is left out.
    pub fn any_view(&self) -> Option<&dyn View> {
        match (&self.view, &self.surface) {
            (Some(view), _) => Some(&**view),
            (_, Some(surface)) => Some(&**surface),
            _ => Some(&*self.model.as_ref()?.view),
        }
    }

    /// The layers of a flat view or of a surface, from the bottom up. Any other object has none.
    #[cfg(feature = "editor")]
    pub fn painted_layers(&self) -> Vec<Arc<ResolvedLayer>> {
        let of_surface =
            self.surface.iter().flat_map(|view| &view.scene.paints).map(|paint| &paint.layer);
        self.view.iter().flat_map(|view| &view.layers).chain(of_surface).cloned().collect()
    }

    /// The point of a flat view's plane that is drawn at a place on the page.
    pub fn world_at(&self, on_page: DVec2) -> Option<DVec3> {
        let view = self.view.as_ref()?;
        let in_plane = view.box_from_plane.inverse().transform_point2(self.in_box(on_page));
        Some(view.plane.point(in_plane, view.distance()))
    }
}

/// Each link that has a view in a layout of its figure, with where its cursor is.
pub(crate) fn cursors<'f>(figure: &'f Figure, layout: &Layout) -> Vec<(&'f str, DVec3)> {
    let cursor = |id: &String| layout.get(id)?.any_view()?.cursor_in_figure();
    figure
        .links
        .values()
        .filter_map(|link| Some((link.id.as_str(), link.members.iter().find_map(cursor)?)))
        .collect()
}

/// How the containers of a layout were solved; `None` if it has none.
pub(crate) fn arrangement_of(layout: &Layout) -> Option<&Arc<Arrangement>> {
    layout.values().find_map(|placed| placed.arrangement.as_ref())
}
