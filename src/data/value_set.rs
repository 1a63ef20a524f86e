//! A list of numbers with no place in the world: what ranges, thresholds and percentiles are taken of.
//!
//! The voxels of a volume, the values of a mesh's vertices and the lengths of streamlines are all value
//! sets. The numbers keep their stored type. The readers here hand out scaled `f32` values a line or a
//! batch at a time, so apart from a few fast paths everything else is written once, for `f32`.

use std::sync::Arc;

use multiversion::multiversion;

use super::{Memo, Serial};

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
            pub fn len(&self) -> usize {
                match self {
                    $(Self::$variant(stored) => stored.len()),*
                }
            }

            pub fn bytes_mut(&mut self) -> &mut [u8] {
                match self {
                    $(Self::$variant(stored) => bytemuck::cast_slice_mut(stored)),*
                }
            }
        }

        impl ValueSet {
            /// The number at an offset, as it is stored.
            pub fn raw(&self, offset: usize) -> f64 {
                match &*self.stored {
                    $(Voxels::$variant(stored) => stored[offset].to_f64()),*
                }
            }

            /// Fills `out` with the values that lie `stride` apart in memory.
            pub fn read_line(&self, start: usize, stride: usize, out: &mut [f32]) {
                match &*self.stored {
                    $(Voxels::$variant(stored) => {
                        read_line(&stored[start..], stride, self.scaling, out)
                    }),*
                }
            }

            /// Fills `out` with the values at `offsets`.
            pub fn gather(&self, offsets: &[usize], out: &mut [f32]) {
                match &*self.stored {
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

/// Numbers as they are stored, with their scaling and the results that have been derived from them.
pub(crate) struct ValueSet {
    pub stored: Arc<Voxels>,
    pub scaling: Scaling,
    /// A [`Serial`], by which the keys of caches tell this set from all others.
    pub serial: u64,
    /// Small results, such as ranges, which live as long as the values.
    pub derived: Memo<128>,
    /// The last few projections, which would pile up in `derived` as a plane turns.
    pub pictures: Memo<6>,
    /// Masked and relabelled copies. Each is as large as the set, so few are kept.
    pub copies: Memo<3>,
}

impl ValueSet {
    pub fn new(stored: Arc<Voxels>, scaling: Scaling) -> Self {
        Self {
            stored,
            scaling,
            serial: Serial::default().0,
            derived: Memo::default(),
            pictures: Memo::default(),
            copies: Memo::default(),
        }
    }

    /// A set of numbers that need no scaling.
    pub fn of(values: impl Into<Voxels>) -> Arc<Self> {
        Arc::new(Self::new(Arc::new(values.into()), Scaling::NONE))
    }

    /// The set of a mesh, or of anything else that has no values.
    pub fn empty() -> Arc<Self> {
        Self::of(Vec::<f32>::new())
    }

    pub fn len(&self) -> usize {
        self.stored.len()
    }

    /// The scaled value at an offset, at full precision.
    pub fn value(&self, offset: usize) -> f64 {
        self.scaling.apply(self.raw(offset))
    }

    /// Visits all values in storage order, a block at a time, with the offset of the block's first.
    pub fn for_each_block(&self, mut visit: impl FnMut(usize, &[f32])) {
        let mut block = [0.0; 2048];
        let count = self.len();
        for start in (0..count).step_by(block.len()) {
            let length = block.len().min(count - start);
            self.read_line(start, 1, &mut block[..length]);
            visit(start, &block[..length]);
        }
    }

    /// A copy of all the scaled values.
    pub fn to_values(&self) -> Vec<f32> {
        let mut values = vec![0.0; self.len()];
        self.read_line(0, 1, &mut values);
        values
    }
}
