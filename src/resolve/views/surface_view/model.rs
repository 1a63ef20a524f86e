//! A surface in the shape in which a view draws it.

use std::sync::Arc;

use glam::DVec3;

use crate::analysis::visible_surface::VisibleSurface;
use crate::data::{Memo, Mesh, Surface};
use crate::space::CameraProjection;

/// How near to a human's cortex a point must be to be shown on it, in millimetres. Any
/// further, and peaks in the cerebellum would be drawn on the temporal lobe.
const HUMAN_REACH_MM: f64 = 6.0;
/// The length in millimetres under which a surface is not of a human brain, and so has less reach.
const MIN_HUMAN_LENGTH_MM: f64 = 60.0;

/// A mesh for views to draw. What their cameras see is cached here, so a model is worth keeping.
pub(crate) struct SurfaceModel {
    /// All the pieces of the surface as one mesh, with each vertex where it lies in the head.
    pub anatomy: Arc<Surface>,
    /// The same vertices in the shape that is shown, with only the triangles that are.
    pub drawn: Mesh,
    /// Whether each vertex is in a triangle that is drawn.
    pub is_drawn: Vec<bool>,
    /// The depth of each vertex in its sulcus, in standard deviations; it is negative on a gyrus.
    pub sulci: Option<Vec<f32>>,
    /// Whether the drawn shape has lost its folds, so that the `sulci` are lit as a low relief.
    pub has_relief: bool,
    /// Whether each vertex is on the medial wall.
    pub wall: Option<Arc<[bool]>>,
    /// The pieces that number their vertices apart, such as hemispheres, each with its first vertex.
    pub pieces: Vec<(String, usize)>,
    /// Whether the pieces touch, and so need a line between them.
    pub has_seams: bool,
    pictures: Memo<6>,
}

impl SurfaceModel {
    /// A model with no sulci and no wall.
    pub fn new(anatomy: Arc<Surface>, drawn: Mesh) -> Self {
        let mut is_drawn = vec![false; drawn.vertices.len()];
        for &vertex in drawn.triangles.as_flattened() {
            is_drawn[vertex as usize] = true;
        }
        Self {
            anatomy,
            drawn,
            is_drawn,
            sulci: None,
            has_relief: false,
            wall: None,
            pieces: Vec::new(),
            has_seams: false,
            pictures: Memo::default(),
        }
    }

    pub fn seen_by(&self, camera: &CameraProjection) -> Arc<VisibleSurface> {
        self.pictures.get(*camera, || Arc::new(VisibleSurface::new(&self.drawn, camera)))
    }

    /// What a reader calls a vertex, such as "left vertex 12".
    pub(super) fn vertex_name(&self, vertex: usize) -> String {
        match self.pieces.iter().rfind(|(_, start)| *start <= vertex) {
            Some((piece, start)) => format!("{piece} vertex {}", vertex - start),
            None => format!("vertex {vertex}"),
        }
    }

    /// How near to the surface a point must be to be shown on it, in millimetres.
    pub fn reach_mm(&self) -> f64 {
        let [min, max] = self.anatomy.mesh.bounds();
        HUMAN_REACH_MM * ((max - min).max_element() / MIN_HUMAN_LENGTH_MM).min(1.0)
    }

    pub(super) fn drawn_vertices(&self) -> impl Iterator<Item = DVec3> + Clone {
        let vertices = self.drawn.vertices.iter().zip(&self.is_drawn);
        vertices.filter(|(_, is_drawn)| **is_drawn).map(|(vertex, _)| vertex.as_dvec3())
    }

    /// The middle of the box round what is drawn.
    pub(super) fn center(&self) -> DVec3 {
        let corner = |pick| self.drawn_vertices().reduce(pick).unwrap_or_default();
        corner(DVec3::min as fn(DVec3, DVec3) -> DVec3).midpoint(corner(DVec3::max))
    }

    /// The vertex that is nearest to a point of the head, if that is within reach.
    pub(super) fn vertex_near(&self, point: DVec3) -> Option<usize> {
        let mesh = &self.anatomy.mesh;
        let vertex = mesh.nearest(point);
        let is_near = point.distance(mesh.vertices[vertex].into()) <= self.reach_mm();
        (is_near && self.anatomy.metadata.form.is_none()).then_some(vertex)
    }
}
