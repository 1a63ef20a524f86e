//! One scalar for each voxel of a grid.

use std::ops::Deref;
use std::sync::Arc;

use glam::DVec3;

use super::{Scaling, ValueSet, Voxels, Warp};
use crate::space::Grid;

/// A value set with a place in the world. It dereferences to its values, so whatever needs only
/// numbers takes a field too.
pub(crate) struct Field {
    /// Where the voxels lie. If there is a warp, the grid is only the nearest affine to that.
    pub grid: Grid,
    pub warp: Option<Arc<Warp>>,
    /// One value for each voxel. No other field shares the set, so its caches may depend on the grid.
    pub values: Arc<ValueSet>,
}

impl Deref for Field {
    type Target = ValueSet;

    #[inline(always)]
    fn deref(&self) -> &ValueSet {
        &self.values
    }
}

impl Field {
    pub fn new(grid: Grid, voxels: impl Into<Voxels>, scaling: Scaling) -> Self {
        let values = ValueSet::new(Arc::new(voxels.into()), scaling);
        debug_assert_eq!(values.len(), grid.voxel_count());
        Self { grid, warp: None, values: Arc::new(values) }
    }

    /// The same voxels in another place.
    pub fn placed(&self, grid: Grid, warp: Option<Arc<Warp>>) -> Self {
        Self { grid, warp, values: Arc::new(ValueSet::new(self.stored.clone(), self.scaling)) }
    }

    /// Other values in the same place.
    pub fn with_values(&self, values: Vec<f32>) -> Self {
        Self { warp: self.warp.clone(), ..Self::new(self.grid, values, Scaling::NONE) }
    }

    /// The voxel that holds a world point; `None` outside.
    pub fn voxel_at(&self, world: DVec3) -> Option<[usize; 3]> {
        self.grid.voxel_at(self.warp.as_ref().map_or(world, |warp| warp.to_grid(world)))
    }

    /// Where in the world a point of the grid lies.
    pub fn to_world(&self, on_grid: DVec3) -> DVec3 {
        self.warp.as_ref().map_or(on_grid, |warp| warp.to_world(on_grid))
    }

    /// The scaled value of the voxel that holds a world point; NaN outside.
    pub fn value_at(&self, world: DVec3) -> f64 {
        self.voxel_at(world).map_or(f64::NAN, |voxel| self.value(self.grid.offset(voxel)))
    }
}

/// How a value between the centres of voxels is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interpolation {
    Nearest,
    Linear,
    /// Catmull-Rom, held within the eight surrounding values so that edges do not ring.
    Cubic,
}
