//! Pure numerics on fields: sampling, statistics, clusters, projections and contours.
//!
//! NaN and infinite voxels count as missing everywhere. No result depends on the order in which a
//! file stores its axes. Costly results are cached with the field they came from.

pub(crate) mod adjacency;
pub(crate) mod angles;
pub(crate) mod background;
mod brain;
mod closing;
pub(crate) mod clusters;
pub(crate) mod contour;
pub(crate) mod cortex;
pub(crate) mod counts;
pub(crate) mod cutout;
mod dents;
pub(crate) mod diffusion;
mod distance;
mod enclosure;
pub(crate) mod foreground;
pub(crate) mod glass;
pub(crate) mod isosurface;
pub(crate) mod levels;
pub(crate) mod map_kind;
pub(crate) mod mesh_shapes;
mod noisy_air;
pub(crate) mod occupancy;
pub(crate) mod packing;
pub(crate) mod peaks;
pub(crate) mod peeling;
pub(crate) mod projection;
pub(crate) mod region_shapes;
pub(crate) mod ribbon;
pub(crate) mod sampler;
pub(crate) mod selection;
pub(crate) mod significance;
pub(crate) mod soft_labels;
pub(crate) mod statistics;
pub(crate) mod streamlines;
pub(crate) mod surface;
pub(crate) mod tensor;
pub(crate) mod thresholds;
pub(crate) mod visible_surface;
