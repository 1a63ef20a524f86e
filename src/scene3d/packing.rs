//! Many volumes in one texture.
//!
//! The ray shader has a copy of its code for each texture, and takes seconds to compile each on a software
//! driver. So in a crowded scene the surfaces and paints are cropped to what they show and packed into one
//! texture. The shader loops over those, and only over the ones whose boxes a ray meets.

use glam::{DAffine3, DVec3};
use half::f16;
use half::slice::HalfFloatSliceExt;
use wgpu::TextureFormat;

use super::device::Gpu;
use super::uploads::{MAX_TEXTURE_BYTES, VolumeTexture};
use super::{Scene3d, ValueColors, VolumeDraw, VolumeStyle};
use crate::data::{Scaling, Visibility};
use crate::space::Grid;

/// A scene with no more volumes than this gives each a texture to itself.
const MAX_UNPACKED: usize = 8;
/// How many voxels are kept round what a volume shows, which is as far as its gradient reaches.
const MARGIN: usize = 4;
/// The size of a texel: four 16-bit floats.
const TEXEL_BYTES: usize = 8;

/// The first voxel of a box, and the one past its last.
type VoxelBox = [[usize; 3]; 2];

/// All that decides one volume's part of the texture.
#[derive(PartialEq)]
struct PackedKey {
    serials: Vec<u64>,
    /// The rule that coloured the voxels; `None` if the texture holds values.
    colors: Option<ValueColors>,
    crop: VoxelBox,
}

/// The volumes that were last packed, which serve again while a camera moves.
#[derive(Default)]
pub(super) struct PackedVolumes {
    keys: Vec<PackedKey>,
    textures: Vec<VolumeTexture>,
}

impl Scene3d {
    /// Whether the volume at an index is packed. The first is not, nor any that needs the values that it hides.
    pub(super) fn is_packed(&self, index: usize) -> bool {
        let is_special = index == 0
            || self.hull.as_ref().is_some_and(|hull| hull.volume == index)
            || self.peel.as_ref().is_some_and(|peel| peel.volume == index)
            || self
                .probe
                .as_ref()
                .is_some_and(|probe| probe.context == index || index + 1 == self.volumes.len());
        self.volumes.len() > MAX_UNPACKED
            && matches!(self.volumes[index].style, VolumeStyle::Surface | VolumeStyle::Paint)
            && !is_special
    }
}

/// The box round the voxels that a volume shows, with a margin. It is never empty.
fn shown_box(draw: &VolumeDraw) -> VoxelBox {
    let scale = &draw.overlay.colors.scale;
    let visibility = if scale.fades {
        Visibility { threshold: 0.0, hide_zero: true, ..scale.visibility }
    } else {
        scale.visibility
    };
    // Blending a voxel that is too strong with a weak one passes through values that show.
    let visibility = Visibility { hide_above: f32::INFINITY, ..visibility };
    let shape = draw.channels[0].grid.shape;
    let (mut first, mut last) = (shape, [0; 3]);
    for field in &draw.channels {
        let [low, high] = field.derived.get(("shown box", visibility), || {
            let (mut low, mut high) = (shape, [0; 3]);
            let mut line = vec![0.0; shape[0]];
            for (j, k) in (0..shape[2]).flat_map(|k| (0..shape[1]).map(move |j| (j, k))) {
                field.read_line(field.grid.offset([0, j, k]), 1, &mut line);
                let is_shown = |value: &f32| visibility.passes(*value);
                if let Some(start) = line.iter().position(is_shown) {
                    let end = line.iter().rposition(is_shown).unwrap_or(start);
                    low = [low[0].min(start), low[1].min(j), low[2].min(k)];
                    high = [high[0].max(end), high[1].max(j), high[2].max(k)];
                }
            }
            [low, high]
        });
        first = [0, 1, 2].map(|axis| first[axis].min(low[axis]));
        last = [0, 1, 2].map(|axis| last[axis].max(high[axis]));
    }
    [
        [0, 1, 2].map(|axis| first[axis].min(last[axis]).saturating_sub(MARGIN)),
        [0, 1, 2].map(|axis| (last[axis] + 1 + MARGIN).min(shape[axis])),
    ]
}

/// Where boxes of some shapes lie in a texture, and the texture's shape.
struct Shelving {
    corners: Vec<[usize; 3]>,
    shape: [usize; 3],
}

impl Shelving {
    /// Lays boxes in rows, the rows in layers, and the layers one on another, to fill about a cube.
    fn of(shapes: &[[usize; 3]]) -> Self {
        let total: usize = shapes.iter().map(|shape| shape.iter().product::<usize>()).sum();
        let side = (1.5 * (total as f64).cbrt()) as usize;
        let mut corners = Vec::new();
        let mut next = [0; 3];
        let mut row_end = 0;
        let mut whole = [0; 3];
        for shape in shapes {
            if next[0] > 0 && next[0] + shape[0] > side {
                next = [0, row_end, next[2]];
            }
            if next[1] > 0 && next[1] + shape[1] > side {
                next = [0, 0, whole[2]];
                row_end = 0;
            }
            corners.push(next);
            row_end = row_end.max(next[1] + shape[1]);
            whole = [0, 1, 2].map(|axis| whole[axis].max(next[axis] + shape[axis]));
            next[0] += shape[0];
        }
        Self { corners, shape: whole }
    }
}

/// The shape of a box of which one voxel in `stride` along each axis is kept.
fn thinned([first, end]: VoxelBox, stride: usize) -> [usize; 3] {
    [0, 1, 2].map(|axis| (end[axis] - first[axis]).div_ceil(stride))
}

/// The scaling from a texel to a volume's value. A power of two keeps whole numbers exact.
fn scaling_of(draw: &VolumeDraw) -> Scaling {
    if draw.overlay.colors.is_precolored() {
        return Scaling::NONE;
    }
    let power = f64::from(draw.max_magnitude).max(1e-30).log2().ceil();
    Scaling { slope: (power - 14.0).exp2(), intercept: 0.0 }
}

/// The four channels of each kept voxel in a box: a colour, or a value and whether there is one.
fn texels(draw: &VolumeDraw, [first, end]: VoxelBox, stride: usize) -> Vec<f16> {
    let colors = &draw.overlay.colors;
    let slope = scaling_of(draw).slope as f32;
    let kept = |axis: usize| (first[axis]..end[axis]).step_by(stride);
    let mut lines = vec![vec![0.0; kept(0).len()]; draw.channels.len()];
    let mut texels = Vec::new();
    for (j, k) in kept(2).flat_map(|k| kept(1).map(move |j| (j, k))) {
        for (field, line) in draw.channels.iter().zip(&mut lines) {
            field.read_line(field.grid.offset([first[0], j, k]), stride, line);
        }
        for (i, &value) in lines[0].iter().enumerate() {
            let texel = if colors.is_precolored() {
                let values = [0, 1, 2].map(|channel| lines[channel.min(lines.len() - 1)][i]);
                colors.solid_color(values).map(|level| f32::from(level) / 255.0)
            } else if value.is_finite() {
                [value / slope, 1.0, 0.0, 0.0]
            } else {
                [0.0; 4]
            };
            texels.extend(texel.map(f16::from_f32));
        }
    }
    texels
}

impl Gpu {
    /// A part of one texture for each of some volumes, which are thinned if they would not fit.
    pub fn packed(&mut self, draws: &[&VolumeDraw]) -> Vec<VolumeTexture> {
        if draws.is_empty() {
            return Vec::new();
        }
        let key = |draw: &&VolumeDraw| PackedKey {
            serials: draw.channels.iter().map(|field| field.serial).collect(),
            colors: Some(draw.overlay.colors.clone()).filter(ValueColors::is_precolored),
            crop: shown_box(draw),
        };
        let keys: Vec<PackedKey> = draws.iter().map(key).collect();
        if self.uploads.packed.keys != keys {
            // The last texture is freed before the next is made.
            self.uploads.packed = PackedVolumes::default();
            let crops: Vec<VoxelBox> = keys.iter().map(|key| key.crop).collect();
            self.uploads.packed = PackedVolumes { textures: self.pack(draws, &crops), keys };
        }
        self.uploads.packed.textures.clone()
    }

    fn pack(&self, draws: &[&VolumeDraw], crops: &[VoxelBox]) -> Vec<VolumeTexture> {
        let max_side = self.device.limits().max_texture_dimension_3d as usize;
        let shelving_at = |stride: usize| {
            Shelving::of(&crops.iter().map(|&crop| thinned(crop, stride)).collect::<Vec<_>>())
        };
        let fits = |&stride: &usize| {
            let shape = shelving_at(stride).shape;
            shape.iter().all(|&count| count <= max_side)
                && shape.iter().product::<usize>() * TEXEL_BYTES <= MAX_TEXTURE_BYTES
        };
        let stride = (1..).find(fits).unwrap_or(1);
        let shelving = shelving_at(stride);
        let [width, height, depth] = shelving.shape.map(|count| count as u32);
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let texture =
            self.texture(TextureFormat::Rgba16Float, [width, height], Some(depth), 1, usage);
        let view = texture.create_view(&Default::default());

        let mut parts = Vec::new();
        for ((draw, &crop), corner) in draws.iter().zip(crops).zip(shelving.corners) {
            let shape = thinned(crop, stride);
            let [x, y, z] = corner.map(|index| index as u32);
            let [width, height, depth] = shape.map(|count| count as u32);
            self.queue.write_texture(
                wgpu::TexelCopyTextureInfo {
                    origin: wgpu::Origin3d { x, y, z },
                    ..texture.as_image_copy()
                },
                bytemuck::cast_slice(texels(draw, crop, stride).reinterpret_cast()),
                wgpu::TexelCopyBufferLayout {
                    offset: 0,
                    bytes_per_row: Some(width * TEXEL_BYTES as u32),
                    rows_per_image: Some(height),
                },
                wgpu::Extent3d { width, height, depth_or_array_layers: depth },
            );
            // Each volume is sent on its own, so that no second copy of them all is held.
            self.queue.submit([]);
            _ = self.device.poll(wgpu::PollType::wait_indefinitely());

            let whole = draw.channels[0].grid;
            let voxel_from_kept =
                DAffine3::from_translation(crop[0].map(|index| index as f64).into())
                    * DAffine3::from_scale(DVec3::splat(stride as f64));
            parts.push(VolumeTexture {
                view: view.clone(),
                grid: Grid::new(shape, whole.world_from_voxel * voxel_from_kept).unwrap_or(whole),
                scaling: scaling_of(draw),
                stride,
                packed_corner: Some(corner),
            });
        }
        parts
    }
}
