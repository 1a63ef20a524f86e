//! Data on the device. Each volume and mesh goes there once, and stays for as long as it is in memory.

use std::sync::{Arc, Weak};

use glam::{DAffine3, DVec3};
use half::f16;
use half::slice::HalfFloatSliceExt;
use wgpu::TextureFormat;
use wgpu::util::DeviceExt;

use super::device::Gpu;
use super::packing::PackedVolumes;
use super::{ValueColors, VolumeDraw};
use crate::data::{self, Field, Mesh, Scaling};
use crate::space::Grid;

/// A volume whose texture would be larger than this is subsampled.
pub(super) const MAX_TEXTURE_BYTES: usize = 1 << 30;
/// About how much of a volume is sent to the device at once.
const PART_BYTES: usize = 4 << 20;

/// A volume as a texture.
#[derive(Clone)]
pub(super) struct VolumeTexture {
    pub view: wgpu::TextureView,
    pub grid: Grid,
    /// The scaling from what the shader samples to the volume's value.
    pub scaling: Scaling,
    /// One voxel in so many along each axis is kept.
    pub stride: usize,
    /// The texel at which the volume starts, if it shares its texture with others.
    pub packed_corner: Option<[usize; 3]>,
}

/// A volume that is on the device.
struct UploadedVolume {
    field: Weak<Field>,
    /// The rule that coloured the texture; `None` if the texture holds values.
    colors: Option<ValueColors>,
    texture: VolumeTexture,
}

/// What has been uploaded, each with a weak reference to the data that it came from.
#[derive(Default)]
pub(super) struct UploadCache {
    volumes: Vec<UploadedVolume>,
    distances: Vec<(Weak<Field>, wgpu::TextureView)>,
    meshes: Vec<(Weak<Mesh>, [wgpu::Buffer; 2])>,
    pub packed: PackedVolumes,
}

impl Gpu {
    /// Makes a buffer with its contents.
    pub fn buffer(&self, usage: wgpu::BufferUsages, contents: &[u8]) -> wgpu::Buffer {
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    }

    /// Makes an empty texture: a 3D one if `depth` is given, and otherwise an array of `layers`.
    pub fn texture(
        &self,
        format: TextureFormat,
        [width, height]: [u32; 2],
        depth: Option<u32>,
        layers: u32,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers: depth.unwrap_or(layers) },
            mip_level_count: 1,
            sample_count: 1,
            dimension: if depth.is_some() {
                wgpu::TextureDimension::D3
            } else {
                wgpu::TextureDimension::D2
            },
            format,
            usage,
            view_formats: &[],
        })
    }

    /// Writes whole slices of a texture, starting at slice `z`.
    fn write(&self, texture: &wgpu::Texture, z: u32, bytes: &[u8]) {
        let wgpu::Extent3d { width, height, .. } = texture.size();
        let row = width * texture.format().block_copy_size(None).unwrap_or(1);
        self.queue.write_texture(
            wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x: 0, y: 0, z },
                ..texture.as_image_copy()
            },
            bytes,
            wgpu::TexelCopyBufferLayout {
                offset: 0,
                bytes_per_row: Some(row),
                rows_per_image: Some(height),
            },
            wgpu::Extent3d {
                width,
                height,
                depth_or_array_layers: (bytes.len() / (row * height) as usize) as u32,
            },
        );
    }

    /// Makes a small texture with its contents; a 3D one if `depth` is given.
    pub fn table(
        &self,
        format: TextureFormat,
        size: [usize; 2],
        depth: Option<usize>,
        bytes: &[u8],
    ) -> wgpu::TextureView {
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let texture = self.texture(
            format,
            size.map(|count| count as u32),
            depth.map(|count| count as u32),
            1,
            usage,
        );
        self.write(&texture, 0, bytes);
        texture.create_view(&Default::default())
    }

    /// A mesh's buffers: each vertex's position and normal, and then the triangles' corners.
    pub fn mesh(&mut self, mesh: &Arc<Mesh>) -> [wgpu::Buffer; 2] {
        self.uploads.meshes.retain(|(source, _)| source.strong_count() > 0);
        if let Some((_, uploaded)) =
            self.uploads.meshes.iter().find(|(source, _)| source.as_ptr() == Arc::as_ptr(mesh))
        {
            return uploaded.clone();
        }
        let vertices: Vec<[[f32; 3]; 2]> = mesh
            .vertices
            .iter()
            .zip(&*mesh.normals())
            .map(|(position, normal)| [position.to_array(), normal.to_array()])
            .collect();
        let buffers = [bytemuck::cast_slice(&vertices), bytemuck::cast_slice(&mesh.triangles)]
            .map(|bytes| self.buffer(wgpu::BufferUsages::STORAGE, bytes));
        self.uploads.meshes.push((Arc::downgrade(mesh), buffers.clone()));
        buffers
    }

    /// The texture of a field of millimetres, which is exact to about a part in 2,000.
    pub fn distances(&mut self, field: &Arc<Field>) -> wgpu::TextureView {
        self.uploads.distances.retain(|(source, _)| source.strong_count() > 0);
        if let Some((_, uploaded)) =
            self.uploads.distances.iter().find(|(source, _)| source.as_ptr() == Arc::as_ptr(field))
        {
            return uploaded.clone();
        }
        let [width, height, depth] = field.grid.shape;
        let mut halves = vec![f16::ZERO; field.grid.voxel_count()];
        field.for_each_block(|start, values| {
            halves[start..][..values.len()].convert_from_f32_slice(values)
        });
        let view = self.table(
            TextureFormat::R16Float,
            [width, height],
            Some(depth),
            bytemuck::cast_slice(halves.reinterpret_cast()),
        );
        self.uploads.distances.push((Arc::downgrade(field), view.clone()));
        view
    }

    /// A volume's texture, which is uploaded if it is not on the device yet.
    pub fn volume(&mut self, draw: &VolumeDraw) -> VolumeTexture {
        let field = &draw.channels[0];
        let colors = draw.overlay.colors.is_precolored().then_some(&draw.overlay.colors);
        let is_same_field = |upload: &UploadedVolume| upload.field.as_ptr() == Arc::as_ptr(field);
        let has_same_colors = |upload: &UploadedVolume| upload.colors.as_ref() == colors;
        // Colours that have been changed are not wanted again.
        self.uploads.volumes.retain(|upload| {
            let is_recolored = is_same_field(upload)
                && upload.colors.is_some()
                && colors.is_some()
                && !has_same_colors(upload);
            upload.field.strong_count() > 0 && !is_recolored
        });
        let mut uploads = self.uploads.volumes.iter();
        if let Some(upload) =
            uploads.find(|upload| is_same_field(upload) && has_same_colors(upload))
        {
            return upload.texture.clone();
        }
        let texture = self.upload(draw);
        self.uploads.volumes.push(UploadedVolume {
            field: Arc::downgrade(field),
            colors: colors.cloned(),
            texture: texture.clone(),
        });
        texture
    }

    /// The smallest texture format that suits a volume, and the scaling from what the shader samples
    /// in it to the volume's values.
    fn format_for(&self, draw: &VolumeDraw) -> (TextureFormat, Scaling) {
        let field = &draw.channels[0];
        let is_exact = self.device.features().contains(wgpu::Features::FLOAT32_FILTERABLE);
        let in_halves =
            Scaling { slope: f64::from(draw.max_magnitude).max(1e-30) / 1024.0, intercept: 0.0 };
        match (&*field.stored, draw.has_gaps) {
            _ if draw.overlay.colors.is_precolored() => (TextureFormat::Rgba8Unorm, Scaling::NONE),
            (data::Voxels::U8(_), false) => (
                TextureFormat::R8Unorm,
                Scaling { slope: field.scaling.slope * 255.0, ..field.scaling },
            ),
            (_, false) if is_exact => (TextureFormat::R32Float, Scaling::NONE),
            (_, true) if is_exact => (TextureFormat::Rg32Float, Scaling::NONE),
            (_, false) => (TextureFormat::R16Float, in_halves),
            (_, true) => (TextureFormat::Rg16Float, in_halves),
        }
    }

    /// The smallest stride at which a grid's voxels fit in one texture of a format.
    fn stride_for(&self, grid: &Grid, format: TextureFormat) -> usize {
        let max_side = self.device.limits().max_texture_dimension_3d as usize;
        let voxel_bytes = format.block_copy_size(None).unwrap_or(1) as usize;
        let fits = |stride: &usize| {
            let shape = grid.shape.map(|count| count.div_ceil(*stride));
            shape.iter().all(|&count| count <= max_side)
                && shape.iter().product::<usize>() * voxel_bytes <= MAX_TEXTURE_BYTES
        };
        (1..).find(fits).unwrap_or(1)
    }

    /// Uploads a volume, subsampled if the device needs that.
    fn upload(&self, draw: &VolumeDraw) -> VolumeTexture {
        let field = &draw.channels[0];
        let (format, scaling) = self.format_for(draw);
        let stride = self.stride_for(&field.grid, format);
        let shape = field.grid.shape.map(|count| count.div_ceil(stride));
        // The kept voxels are spread evenly over the same space.
        let spread = field.grid.counts() / DVec3::from(shape.map(|count| count as f64));
        let voxel_from_kept =
            DAffine3::from_translation((spread - 1.0) / 2.0) * DAffine3::from_scale(spread);
        let grid =
            Grid::new(shape, field.grid.world_from_voxel * voxel_from_kept).unwrap_or(field.grid);
        let source = |axis: usize, index: usize| ((index as f64 + 0.5) * spread[axis]) as usize;

        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let texture = self.texture(
            format,
            [shape[0] as u32, shape[1] as u32],
            Some(shape[2] as u32),
            1,
            usage,
        );
        let mut bytes = Vec::<u8>::new();
        let mut first_slice = 0;
        let mut lines = vec![vec![0.0; field.grid.shape[0]]; draw.channels.len()];
        for k in 0..shape[2] {
            for start in (0..shape[1]).map(|j| field.grid.offset([0, source(1, j), source(2, k)])) {
                if let (data::Voxels::U8(stored), TextureFormat::R8Unorm, 1) =
                    (&*field.stored, format, stride)
                {
                    bytes.extend(&stored[start..][..shape[0]]);
                    continue;
                }
                for (channel, line) in draw.channels.iter().zip(&mut lines) {
                    channel.read_line(start, 1, line);
                }
                // Neighbours often have the same values, so the last colour is remembered.
                let mut last = None;
                for i in (0..shape[0]).map(|i| source(0, i)) {
                    let value = lines[0][i];
                    let pair = if value.is_finite() { [value, 1.0] } else { [0.0; 2] };
                    let pair = &pair[..1 + usize::from(draw.has_gaps)];
                    match format {
                        TextureFormat::R8Unorm => bytes.push(field.raw(start + i) as u8),
                        TextureFormat::R32Float | TextureFormat::Rg32Float => {
                            bytes.extend(bytemuck::cast_slice(pair))
                        }
                        TextureFormat::Rgba8Unorm => {
                            let values =
                                [0, 1, 2].map(|channel| lines[channel.min(lines.len() - 1)][i]);
                            last.take_if(|(last_values, _)| *last_values != values);
                            bytes.extend(
                                last.get_or_insert_with(|| {
                                    (values, draw.overlay.colors.solid_color(values))
                                })
                                .1,
                            );
                        }
                        _ => {
                            bytes.extend(pair.iter().zip([scaling.slope as f32, 1.0]).flat_map(
                                |(number, unit)| f16::from_f32(number / unit).to_ne_bytes(),
                            ))
                        }
                    }
                }
            }
            // The volume goes in parts, so that no second copy of all of it is held.
            if bytes.len() >= PART_BYTES || k + 1 == shape[2] {
                self.write(&texture, first_slice, &bytes);
                self.queue.submit([]);
                _ = self.device.poll(wgpu::PollType::wait_indefinitely());
                bytes.clear();
                first_slice = k as u32 + 1;
            }
        }
        VolumeTexture {
            view: texture.create_view(&Default::default()),
            grid,
            scaling,
            stride,
            packed_corner: None,
        }
    }
}
