//! NIfTI-1 files, written byte by byte from the specification's layout.

use std::io::Write;

#[derive(Clone)]
pub struct Nifti {
    pub shape: Vec<i16>,
    pub datatype: i16,
    /// The voxels in the order stored: a real number each, or its channels or complex parts in
    /// turn.
    pub values: Vec<f64>,
    pub is_big_endian: bool,
    pub pixdim: [f32; 4],
    pub sform: Option<[[f64; 4]; 3]>,
    /// The quaternion's b, c and d, and then the offset. `None` sets the `qform_code` to 0.
    pub qform: Option<[f32; 6]>,
    /// The header's `scl_slope` and `scl_inter`.
    pub scaling: [f32; 2],
    pub units: u8,
    pub intent: i16,
    pub vox_offset: f32,
}

impl Nifti {
    pub fn from_values(shape: &[i16], values: impl IntoIterator<Item = f64>) -> Self {
        Self {
            shape: shape.to_vec(),
            datatype: 16,
            values: values.into_iter().collect(),
            is_big_endian: false,
            pixdim: [1.0; 4],
            sform: Some([[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]]),
            qform: None,
            scaling: [0.0; 2],
            units: 2,
            intent: 0,
            vox_offset: 352.0,
        }
    }

    /// A function of world position on a grid whose middle is at the origin. `axes` are the world
    /// steps of i, j and k.
    pub fn centered(
        shape: [i16; 3],
        axes: [[f64; 3]; 3],
        value: impl Fn(f64, f64, f64) -> f64,
    ) -> Self {
        let world = |voxel: [i16; 3]| {
            [0, 1, 2].map(|w| {
                (0..3)
                    .map(|n| axes[n][w] * (f64::from(voxel[n]) - f64::from(shape[n] - 1) / 2.0))
                    .sum::<f64>()
            })
        };
        let voxels = (0..shape[2])
            .flat_map(|k| (0..shape[1]).flat_map(move |j| (0..shape[0]).map(move |i| [i, j, k])));
        let sform = [0, 1, 2].map(|w| [axes[0][w], axes[1][w], axes[2][w], world([0; 3])[w]]);
        Self {
            sform: Some(sform),
            ..Self::from_values(&shape, voxels.map(world).map(|[x, y, z]| value(x, y, z)))
        }
    }

    pub fn cubic(shape: [i16; 3], mm: f64, value: impl Fn(f64, f64, f64) -> f64) -> Self {
        Self::centered(shape, [[mm, 0.0, 0.0], [0.0, mm, 0.0], [0.0, 0.0, mm]], value)
    }

    /// A function of world position on the standard grid: 1 mm voxels at whole coordinates, with x
    /// to ±7, y to ±8 and z to ±9.
    pub fn standard(value: impl Fn(f64, f64, f64) -> f64) -> Self {
        Self::cubic([15, 17, 19], 1.0, value)
    }

    /// The standard grid, stored in each of the 48 orders of its axes.
    pub fn in_every_order(
        value: impl Fn(f64, f64, f64) -> f64 + Copy,
    ) -> impl Iterator<Item = Self> {
        let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
        orders.into_iter().flat_map(move |order: [usize; 3]| {
            (0..8).map(move |flips| {
                let step = |n: usize| {
                    [0, 1, 2].map(|w| {
                        f64::from(w == order[n]) * if flips >> n & 1 == 1 { -1.0 } else { 1.0 }
                    })
                };
                Self::centered(order.map(|w| [15, 17, 19][w]), [0, 1, 2].map(step), value)
            })
        })
    }

    /// Puts a little-endian number's bytes in the file's byte order.
    fn ordered<const N: usize>(&self, mut little: [u8; N]) -> Vec<u8> {
        if self.is_big_endian {
            little.reverse();
        }
        little.to_vec()
    }

    pub fn header(&self, magic: &[u8; 4]) -> Vec<u8> {
        let mut header = vec![0; 348];
        let shorts = |values: &[i16]| {
            values.iter().flat_map(|v| self.ordered(v.to_le_bytes())).collect::<Vec<u8>>()
        };
        let floats = |values: &[f32]| {
            values.iter().flat_map(|v| self.ordered(v.to_le_bytes())).collect::<Vec<u8>>()
        };
        let sform: Vec<f32> = self.sform.iter().flatten().flatten().map(|&v| v as f32).collect();
        let fields = [
            (0, self.ordered(348_i32.to_le_bytes())),
            (40, shorts(&[self.shape.len() as i16])),
            (42, shorts(&self.shape)),
            (68, shorts(&[self.intent, self.datatype, 8 * self.encode(0.0).len() as i16])),
            (76, floats(&self.pixdim)),
            (108, floats(&[self.vox_offset, self.scaling[0], self.scaling[1]])),
            (123, vec![self.units]),
            (252, shorts(&[self.qform.is_some().into(), self.sform.is_some().into()])),
            (256, floats(&self.qform.unwrap_or_default())),
            (280, floats(&sform)),
            (344, magic.to_vec()),
        ];
        for (offset, bytes) in fields {
            header[offset..offset + bytes.len()].copy_from_slice(&bytes);
        }
        header
    }

    fn encode(&self, value: f64) -> Vec<u8> {
        match self.datatype {
            4 => self.ordered((value as i16).to_le_bytes()),
            8 => self.ordered((value as i32).to_le_bytes()),
            16 | 32 => self.ordered((value as f32).to_le_bytes()),
            64 | 1792 => self.ordered(value.to_le_bytes()),
            256 => vec![value as i8 as u8],
            512 => self.ordered((value as u16).to_le_bytes()),
            768 => self.ordered((value as u32).to_le_bytes()),
            1024 => self.ordered((value as i64).to_le_bytes()),
            1280 => self.ordered((value as u64).to_le_bytes()),
            _ => vec![value as u8],
        }
    }

    pub fn voxels(&self) -> Vec<u8> {
        self.values.iter().flat_map(|&value| self.encode(value)).collect()
    }

    pub fn file(&self) -> Vec<u8> {
        let mut file = self.header(b"n+1\0");
        file.resize((self.vox_offset as usize).clamp(352, 4096), 0);
        file.extend(self.voxels());
        file
    }
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}
