//! A line drawing of a volume, for a glass brain.

use std::sync::Arc;

use super::contour::Polyline;
use crate::data::Field;
use crate::space::Plane;

pub(crate) struct Drawing {
    pub silhouette: Vec<Polyline>,
    pub inner_edges: Vec<Polyline>,
}

pub(crate) fn drawing(_field: &Field, _plane: &Plane) -> Arc<Drawing> {
    Arc::new(Drawing { silhouette: vec![], inner_edges: vec![] })
}
