//! Coordinate spaces: voxel grids and viewing planes in the world, and boxes on a flat surface.
//!
//! World space is RAS+ millimetres: x grows to the subject's right, y to the front, z to the top.
//! A voxel's coordinate is its centre, so a grid of `n` voxels spans −0.5 to `n` − 0.5. With
//! 2 mm voxels and voxel 0 at x = −10, voxel 3 is at x = −4 and covers −5 to −3.

mod camera_projection;
mod grid;
mod plane;
mod polygon;
mod rect;
mod rect_index;
mod talairach;

pub(crate) use camera_projection::CameraProjection;
pub(crate) use grid::Grid;
pub(crate) use plane::{Plane, direction_letters, dominant_axis};
pub(crate) use polygon::{convex_hull, distance_to_segment, polygon_contains, unit_circle};
pub(crate) use rect::Rect;
pub(crate) use rect_index::RectIndex;
pub(crate) use talairach::Talairach;

/// Millimetres in a typographic point.
pub(crate) const MM_PER_POINT: f64 = 25.4 / 72.0;
