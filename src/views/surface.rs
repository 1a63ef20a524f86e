//! A view of a surface in its box.

mod coloring;
mod light;

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec3};

pub(crate) use coloring::{BlendedValues, FlatRegions, NO_CLASS, SurfaceColoring};
pub(crate) use light::vertex_light;

use super::View;
use super::regions::{RegionCore, region_cores};
use crate::resolve::ResolvedLayer;
use crate::resolve::views::{ResolvedSurfaceView, SurfacePaint};
use crate::space::Rect;

/// A view of a surface with its scale and its place in its box. It dereferences to the resolved view.
pub(crate) struct SurfaceView {
    resolved: Arc<ResolvedSurfaceView>,
    /// The part of the box that the surface is fitted into.
    pub picture: Rect,
    /// From the camera's picture, which is in world millimetres with y up, to the box.
    pub box_from_picture: DAffine2,
}

impl Deref for SurfaceView {
    type Target = ResolvedSurfaceView;

    fn deref(&self) -> &ResolvedSurfaceView {
        &self.resolved
    }
}

impl SurfaceView {
    /// Centres a view on a point of its box, at `scale` page millimetres for each of the world's.
    pub fn new(resolved: Arc<ResolvedSurfaceView>, center: DVec2, scale: f64) -> Self {
        let box_from_picture = DAffine2::from_translation(center)
            * DAffine2::from_scale(DVec2::new(scale, -scale))
            * DAffine2::from_translation(-resolved.extent.center());
        Self { picture: resolved.extent.mapped(box_from_picture), resolved, box_from_picture }
    }

    /// Where a point of the figure is drawn in the box; `None` if it is hidden or far from the surface.
    pub fn shown_at(&self, point: DVec3) -> Option<DVec2> {
        let place = self.place_of(point).filter(|&place| self.shows(place))?;
        Some(self.box_from_picture.transform_point2(place.in_picture))
    }

    /// Where in the head the vertex lies that is drawn at a place in the box.
    pub fn point_at(&self, in_box: DVec2) -> Option<DVec3> {
        self.pick(self.box_from_picture.inverse().transform_point2(in_box))
    }

    /// The number of each region that is seen of a layer, with the region's core.
    pub fn visible_regions(&self, paint: &SurfacePaint) -> BTreeMap<i64, RegionCore> {
        let coloring = SurfaceColoring::of(paint, &self.scene.model.anatomy.mesh);
        let SurfaceColoring::Flat(regions) = &*coloring else { return BTreeMap::new() };
        let surface = self.visible_surface();
        let classes = surface.classes(|corners, weights| regions.class_at(corners, weights));
        let labels: Vec<Option<i64>> =
            classes.into_iter().map(|class| regions.label_of(class)).collect();
        region_cores(&labels, surface.lattice.width, |index| {
            self.box_from_picture.transform_point2(surface.lattice.point(index).as_dvec2())
        })
    }
}

impl View for SurfaceView {
    fn picture(&self) -> Rect {
        self.picture
    }

    fn scale(&self) -> f64 {
        self.box_from_picture.matrix2.x_axis.length()
    }

    fn project(&self, point: DVec3) -> Option<DVec2> {
        Some(self.box_from_picture.transform_point2(self.place_of(point)?.in_picture))
    }

    fn axes(&self) -> [DVec3; 3] {
        self.camera.axes()
    }

    fn cursor_in_figure(&self) -> Option<DVec3> {
        Some(self.cursor.as_ref()?.point)
    }

    fn regions(&self, layer: &Arc<ResolvedLayer>) -> Vec<i64> {
        let regions = self.paint_of(layer).map(|paint| self.visible_regions(paint));
        regions.unwrap_or_default().into_keys().collect()
    }
}
