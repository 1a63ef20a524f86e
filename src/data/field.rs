//! One scalar for each voxel of a grid.
//!
//! Voxels keep their stored type. The readers here hand out scaled `f32` values a line or a batch at
//! a time, and apart from a few fast paths everything else is written once, for `f32`.

use std::sync::Arc;

use glam::DVec3;
use multiversion::multiversion;

use super::{Memo, Serial, Warp};
use crate::space::Grid;

/// A type that voxels are stored in.
pub(crate) trait Scalar: Copy {
    fn to_f32(self) -> f32;
    fn to_f64(self) -> f64;
}

macro_rules! voxels {
    ($($variant:ident($type:ty)),*) => {
        /// Voxels as stored, in native byte order.
        pub(crate) enum Voxels {
            $($variant(Vec<$type>)),*
        }

        $(impl Scalar for $type {
            #[inline(always)]
            fn to_f32(self) -> f32 {
                self as f32
            }

            #[inline(always)]
            fn to_f64(self) -> f64 {
                self as f64
            }
        }

        impl From<Vec<$type>> for Voxels {
            fn from(values: Vec<$type>) -> Self {
                Self::$variant(values)
            }
        })*

        impl Voxels {
            pub fn bytes_mut(&mut self) -> &mut [u8] {
                match self {
                    $(Self::$variant(stored) => bytemuck::cast_slice_mut(stored)),*
                }
            }
        }

        impl Field {
            /// A voxel as stored.
            pub fn raw(&self, offset: usize) -> f64 {
                match &*self.voxels {
                    $(Voxels::$variant(stored) => stored[offset].to_f64()),*
                }
            }

            /// Fills `out` with the values of voxels `stride` apart in memory.
            pub fn read_line(&self, start: usize, stride: usize, out: &mut [f32]) {
                match &*self.voxels {
                    $(Voxels::$variant(stored) => {
                        read_line(&stored[start..], stride, self.scaling, out)
                    }),*
                }
            }

            /// Fills `out` with the values of the voxels at `offsets`.
            pub fn gather(&self, offsets: &[usize], out: &mut [f32]) {
                match &*self.voxels {
                    $(Voxels::$variant(stored) => {
                        convert(offsets.iter().map(|&offset| &stored[offset]), self.scaling, out)
                    }),*
                }
            }
        }
    };
}

voxels!(
    U8(u8),
    I8(i8),
    U16(u16),
    I16(i16),
    U32(u32),
    I32(i32),
    U64(u64),
    I64(i64),
    F32(f32),
    F64(f64)
);

#[multiversion(targets("x86_64+avx+avx2"))]
fn read_line<T: Scalar>(stored: &[T], stride: usize, scaling: Scaling, out: &mut [f32]) {
    if stride == 1 {
        convert(stored.iter(), scaling, out);
    } else {
        convert(stored.iter().step_by(stride), scaling, out);
    }
}

#[inline(always)]
fn convert<'a, T: Scalar + 'a>(
    stored: impl Iterator<Item = &'a T>,
    scaling: Scaling,
    out: &mut [f32],
) {
    if scaling == Scaling::NONE {
        for (value, raw) in out.iter_mut().zip(stored) {
            *value = raw.to_f32();
        }
    } else {
        for (value, raw) in out.iter_mut().zip(stored) {
            *value = scaling.apply(raw.to_f64()) as f32;
        }
    }
}

/// The line that takes a stored number to its value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scaling {
    pub slope: f64,
    pub intercept: f64,
}

impl Scaling {
    pub const NONE: Self = Self { slope: 1.0, intercept: 0.0 };

    #[inline(always)]
    pub fn apply(self, raw: f64) -> f64 {
        raw * self.slope + self.intercept
    }
}

pub(crate) struct Field {
    /// With a warp, this is only about where the voxels lie.
    pub grid: Grid,
    pub warp: Option<Arc<Warp>>,
    pub voxels: Arc<Voxels>,
    pub scaling: Scaling,
    /// A [`Serial`].
    pub serial: u64,
    /// Ranges and the like, which live as long as the voxels.
    pub derived: Memo<128>,
    /// The last projections, which would pile up in `derived` as a plane turns.
    pub pictures: Memo<6>,
    /// Masked and sieved versions. Each is as large as the field, so few are kept.
    pub copies: Memo<3>,
}

impl Field {
    pub fn new(grid: Grid, voxels: impl Into<Voxels>, scaling: Scaling) -> Self {
        Self::sharing(grid, Arc::new(voxels.into()), scaling)
    }

    /// The same voxels in another place.
    pub fn placed(&self, grid: Grid, warp: Option<Arc<Warp>>) -> Self {
        Self { warp, ..Self::sharing(grid, self.voxels.clone(), self.scaling) }
    }

    /// Other values in the same place.
    pub fn with_values(&self, values: Vec<f32>) -> Self {
        Self { warp: self.warp.clone(), ..Self::new(self.grid, values, Scaling::NONE) }
    }

    fn sharing(grid: Grid, voxels: Arc<Voxels>, scaling: Scaling) -> Self {
        let Serial(serial) = Serial::default();
        Self {
            grid,
            warp: None,
            voxels,
            scaling,
            serial,
            derived: Memo::default(),
            pictures: Memo::default(),
            copies: Memo::default(),
        }
    }

    /// A voxel's scaled value, at full precision.
    pub fn value(&self, offset: usize) -> f64 {
        self.scaling.apply(self.raw(offset))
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

    /// Visits all values in storage order, a block at a time, with the offset of the block's first.
    pub fn for_each_block(&self, mut visit: impl FnMut(usize, &[f32])) {
        let mut block = [0.0; 2048];
        let count = self.grid.voxel_count();
        for start in (0..count).step_by(block.len()) {
            let length = block.len().min(count - start);
            self.read_line(start, 1, &mut block[..length]);
            visit(start, &block[..length]);
        }
    }

    /// A copy of all the scaled values.
    pub fn to_values(&self) -> Vec<f32> {
        let mut values = vec![0.0; self.grid.voxel_count()];
        self.read_line(0, 1, &mut values);
        values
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
