//! A slice or a projection in its box.

use std::ops::Deref;
use std::sync::Arc;

use glam::{DAffine2, DMat2, DVec2, DVec3};

use super::{View, visible_regions};
use crate::document::kinds::{Crop, Roi};
use crate::resolve::{ResolvedLayer, ResolvedSlice};
use crate::space::{Rect, convex_hull};

/// A flat view with its scale and its place in its box. It dereferences to the resolved view.
pub(crate) struct SliceView {
    resolved: Arc<ResolvedSlice>,
    /// The object's box.
    pub bounds: Rect,
    /// The part of the box that shows data.
    pub picture: Rect,
    /// The picture, less the margin that a tight crop keeps for the labels.
    pub crosshair_area: Rect,
    /// From world millimetres along the plane's `u` and `v` to page millimetres, before the box is turned.
    pub box_from_plane: DAffine2,
}

impl Deref for SliceView {
    type Target = ResolvedSlice;

    fn deref(&self) -> &ResolvedSlice {
        &self.resolved
    }
}

impl SliceView {
    /// Centres the part `extent` of a view's plane in a box, at `scale` page millimetres for each of the world's,
    /// and then moves it by `shift` page millimetres.
    pub fn new(
        resolved: Arc<ResolvedSlice>,
        bounds: Rect,
        extent: Rect,
        scale: f64,
        shift: DVec2,
    ) -> Self {
        let matrix =
            DMat2::from_diagonal(DVec2::new(resolved.mirror.x, -resolved.mirror.y) * scale);
        let box_from_plane = DAffine2::from_mat2_translation(
            matrix,
            bounds.center() + shift - matrix * extent.center(),
        );
        let crosshair_area = extent.mapped(box_from_plane);
        let picture = if resolved.properties.crop == Crop::Tight { bounds } else { crosshair_area };
        Self { resolved, bounds, picture, crosshair_area, box_from_plane }
    }

    /// The part of the plane that the picture shows.
    pub fn seen(&self) -> Rect {
        self.picture.mapped(self.box_from_plane.inverse())
    }

    /// Where a point of the view's space falls in the box.
    pub fn place(&self, world: DVec3) -> DVec2 {
        self.box_from_plane.transform_point2(self.plane.flatten(world))
    }

    /// The outline in the box of a shape that selects streamlines: where a slice cuts it, which may
    /// be nowhere, or in a projection all round it.
    pub fn outline_of(&self, roi: &Roi) -> Vec<DVec2> {
        let Some(center) = roi.at.map(DVec3::from) else { return Vec::new() };
        // The view's space is as good as flat across one shape.
        let in_view = self.space.apply(center);
        let normal = self.plane.normal;
        let slope = DVec3::from(
            DVec3::AXES.map(|axis| (self.space.apply(center + axis) - in_view).dot(normal)),
        );
        let depth = slope.dot(center) + (self.point - in_view).dot(normal);
        let rim = roi.rim(slope, (!self.depth.is_projected()).then_some(depth));
        convex_hull(rim.into_iter().map(|point| self.place(self.space.apply(point))).collect())
    }
}

impl View for SliceView {
    fn picture(&self) -> Rect {
        self.picture
    }

    fn scale(&self) -> f64 {
        self.box_from_plane.matrix2.x_axis.length()
    }

    fn project(&self, point: DVec3) -> Option<DVec2> {
        Some(self.place(point))
    }

    fn axes(&self) -> [DVec3; 3] {
        let right = self.plane.u * self.mirror.x;
        let up = self.plane.v * self.mirror.y;
        [right, up, up.cross(right)]
    }

    fn cursor_in_figure(&self) -> Option<DVec3> {
        Some(self.space.inverse().apply(self.cursor.as_ref()?.point))
    }

    fn regions(&self, layer: &Arc<ResolvedLayer>) -> Vec<i64> {
        visible_regions(self, layer).into_keys().collect()
    }
}
