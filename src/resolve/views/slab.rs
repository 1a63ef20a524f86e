//! Volumes that are a few slices thick, which a plane that is tilted against them barely meets.

use glam::DVec3;

use crate::diagnostic::{RemarkCode, Remarks};
use crate::resolve::ResolvedLayer;
use crate::space::{Grid, Plane};

/// A slab is at most this thick, as a share of its length.
const MAX_THICKNESS: f64 = 0.5;
/// A plane that can cross only a smaller share of a slab's length barely meets it.
const MIN_COVERAGE: f64 = 2.0 / 3.0;

/// Whether a grid is a slab whose thin side lies along a voxel axis.
fn is_thin_along(grid: &Grid, axis: usize) -> bool {
    let size = grid.counts() * grid.voxel_size_mm();
    size[axis] < MAX_THICKNESS * size.max_element()
}

/// The normals of a slab's own sagittal, coronal and axial planes; `None` if the layer is no slab.
pub(in crate::resolve) fn slab_axes(layer: &ResolvedLayer) -> Option<[DVec3; 3]> {
    let grid = layer.grid();
    let planes =
        [Plane::SAGITTAL, Plane::CORONAL, Plane::AXIAL].map(|plane| grid.own_plane(&plane));
    let [a, b, c] = planes.map(|(_, axis)| axis);
    let is_slab = layer.voxels().is_some() && (0..3).any(|axis| is_thin_along(grid, axis));
    (is_slab && a != b && b != c && a != c).then(|| planes.map(|(plane, _)| plane.normal))
}

/// Warns if a view's first layer is a slab that lies nearly in the view's plane, but is tilted so
/// that the plane meets only a strip of it.
pub(super) fn check_tilt(remarks: &mut Remarks, first: &ResolvedLayer, plane: &Plane) {
    let grid = first.grid();
    let (slab_plane, across) = grid.own_plane(plane);
    if first.volume().is_none() || first.is_warped() || !is_thin_along(grid, across) {
        return;
    }
    // How far each edge of the grid climbs along the view's normal.
    let rises = [0, 1, 2].map(|axis| grid.step(axis).dot(plane.normal).abs() * grid.counts()[axis]);
    let rise_of_face = rises[(across + 1) % 3].max(rises[(across + 2) % 3]);
    if rises[across] < MIN_COVERAGE * rise_of_face {
        let name = first.name();
        let degrees = slab_plane.normal.angle_between(plane.normal).to_degrees().round().max(1.0);
        let warning = format!(
            "{name} is a thin slab that is tilted by {degrees}° from the plane of its view, which meets \
             only a strip of it; `native: true` shows its slices as they were acquired"
        );
        remarks.warn_about(RemarkCode::Hidden, &format!("the tilt of {name}"), warning);
    }
}
