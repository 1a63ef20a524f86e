//! Data on the device. Each volume and mesh goes there once, and stays for as long as it is in memory.

use std::sync::{Arc, Weak};

use glam::{DAffine3, DVec3};
use half::f16;
use half::slice::HalfFloatSliceExt;
use wgpu::TextureFormat;
use wgpu::util::DeviceExt;

use super::device::Gpu;
use super::uniforms::transfer_domain;
use super::{Scene3d, VolumeDraw};
use crate::data::{self, ColorScale, Field, Mesh, Regions, Scaling};
use crate::space::Grid;

pub(super) const TRANSFER_STEPS: usize = 1024;
const MAX_TEXTURE_BYTES: usize = 1 << 30;

/// A volume as a texture.
#[derive(Clone)]
pub(super) struct VolumeTexture {
    pub view: wgpu::TextureView,
    pub grid: Grid,
    /// From what is sampled to a value.
    pub scaling: Scaling,
    /// One voxel in so many along each axis is kept.
    pub stride: usize,
}

/// What decides the colours of a volume that is uploaded as colours.
type Coloring = Option<(ColorScale, Arc<Regions>)>;

#[derive(Default)]
pub(super) struct UploadCache {
    volumes: Vec<(Weak<Field>, Coloring, VolumeTexture)>,
    distances: Vec<(Weak<Field>, wgpu::TextureView)>,
    meshes: Vec<(Weak<Mesh>, [wgpu::Buffer; 2])>,
}

impl Gpu {
    pub fn buffer(&self, usage: wgpu::BufferUsages, contents: &[u8]) -> wgpu::Buffer {
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    }

    /// `depth` is given for a volume, and otherwise there are so many `layers`.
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

    fn write(&self, texture: &wgpu::Texture, z: u32, bytes: &[u8]) {
        let (width, height) = (texture.width(), texture.height());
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

    /// A small texture with its content.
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

    /// Each vertex's position and normal, and the triangles' corners.
    pub fn mesh(&mut self, mesh: &Arc<Mesh>) -> [wgpu::Buffer; 2] {
        self.uploads.meshes.retain(|(own, _)| own.strong_count() > 0);
        if let Some((_, known)) =
            self.uploads.meshes.iter().find(|(own, _)| own.as_ptr() == Arc::as_ptr(mesh))
        {
            return known.clone();
        }
        let vertices: Vec<[[f32; 3]; 2]> = mesh
            .vertices
            .iter()
            .zip(&*mesh.normals())
            .map(|(at, normal)| [at.to_array(), normal.to_array()])
            .collect();
        let buffers = [bytemuck::cast_slice(&vertices), bytemuck::cast_slice(&mesh.triangles)]
            .map(|bytes| self.buffer(wgpu::BufferUsages::STORAGE, bytes));
        self.uploads.meshes.push((Arc::downgrade(mesh), buffers.clone()));
        buffers
    }

    /// A field of millimetres, to about a part in 2,000.
    pub fn distances(&mut self, field: &Arc<Field>) -> wgpu::TextureView {
        self.uploads.distances.retain(|(own, _)| own.strong_count() > 0);
        if let Some((_, known)) =
            self.uploads.distances.iter().find(|(own, _)| own.as_ptr() == Arc::as_ptr(field))
        {
            return known.clone();
        }
        let (mut halves, [width, height, depth]) =
            (vec![f16::ZERO; field.grid.voxel_count()], field.grid.shape);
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

    pub fn voxels(&mut self, draw: &VolumeDraw) -> VolumeTexture {
        let (field, layer) = (&draw.channels[0], &draw.overlay.layer);
        let coloring =
            draw.overlay.is_colored.then(|| (layer.scale.clone(), layer.regions.clone()));
        let is_same_field = |own: &Weak<Field>| own.as_ptr() == Arc::as_ptr(field);
        // Colours that have been changed are not wanted again.
        self.uploads.volumes.retain(|(own, colors, _)| {
            own.strong_count() > 0
                && (!is_same_field(own)
                    || colors.is_none()
                    || coloring.is_none()
                    || *colors == coloring)
        });
        if let Some((.., known)) = self
            .uploads
            .volumes
            .iter()
            .find(|(own, colors, _)| is_same_field(own) && *colors == coloring)
        {
            return known.clone();
        }
        let voxels = self.upload(draw);
        self.uploads.volumes.push((Arc::downgrade(field), coloring, voxels.clone()));
        voxels
    }

    fn upload(&self, draw: &VolumeDraw) -> VolumeTexture {
        let field = &draw.channels[0];
        let is_exact = self.device.features().contains(wgpu::Features::FLOAT32_FILTERABLE);
        let in_halves =
            Scaling { slope: f64::from(draw.reach).max(1e-30) / 1024.0, intercept: 0.0 };
        let (format, scaling) = match (&*field.voxels, draw.has_gaps) {
            _ if draw.overlay.is_colored => (TextureFormat::Rgba8Unorm, Scaling::NONE),
            (data::Voxels::U8(_), false) => (
                TextureFormat::R8Unorm,
                Scaling { slope: field.scaling.slope * 255.0, ..field.scaling },
            ),
            (_, false) if is_exact => (TextureFormat::R32Float, Scaling::NONE),
            (_, true) if is_exact => (TextureFormat::Rg32Float, Scaling::NONE),
            (_, false) => (TextureFormat::R16Float, in_halves),
            (_, true) => (TextureFormat::Rg16Float, in_halves),
        };
        let fits = |stride: &usize| {
            let shape = field.grid.shape.map(|count| count.div_ceil(*stride));
            shape
                .iter()
                .all(|&count| count <= self.device.limits().max_texture_dimension_3d as usize)
                && shape.iter().product::<usize>()
                    * format.block_copy_size(None).unwrap_or(1) as usize
                    <= MAX_TEXTURE_BYTES
        };
        let stride = (1..).find(fits).unwrap_or(1);
        let shape = field.grid.shape.map(|count| count.div_ceil(stride));
        // The kept voxels are spread evenly over the same space.
        let spread = field.grid.counts() / DVec3::from(shape.map(|count| count as f64));
        let placing =
            DAffine3::from_translation((spread - 1.0) / 2.0) * DAffine3::from_scale(spread);
        let grid = Grid::new(shape, field.grid.world_from_voxel * placing).unwrap_or(field.grid);
        let source = |axis: usize, index: usize| ((index as f64 + 0.5) * spread[axis]) as usize;

        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let texture = self.texture(
            format,
            [shape[0] as u32, shape[1] as u32],
            Some(shape[2] as u32),
            1,
            usage,
        );
        let (mut bytes, mut first) = (Vec::<u8>::new(), 0);
        let mut lines = vec![vec![0.0; field.grid.shape[0]]; draw.channels.len()];
        for k in 0..shape[2] {
            for start in (0..shape[1]).map(|j| field.grid.offset([0, source(1, j), source(2, k)])) {
                if let (data::Voxels::U8(stored), TextureFormat::R8Unorm, 1) =
                    (&*field.voxels, format, stride)
                {
                    bytes.extend(&stored[start..][..shape[0]]);
                    continue;
                }
                draw.channels
                    .iter()
                    .zip(&mut lines)
                    .for_each(|(own, line)| own.read_line(start, 1, line));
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
                            last.take_if(|(known, _)| *known != values);
                            bytes.extend(
                                last.get_or_insert_with(|| {
                                    (values, draw.overlay.layer.solid_color(values))
                                })
                                .1,
                            );
                        }
                        _ => bytes.extend(
                            pair.iter()
                                .zip([scaling.slope as f32, 1.0])
                                .flat_map(|(own, unit)| f16::from_f32(own / unit).to_ne_bytes()),
                        ),
                    }
                }
            }
            // It goes in parts, so that no second copy of it all is held.
            if bytes.len() >= 4 << 20 || k + 1 == shape[2] {
                self.write(&texture, first, &bytes);
                self.queue.submit([]);
                _ = self.device.poll(wgpu::PollType::wait_indefinitely());
                bytes.clear();
                first = k as u32 + 1;
            }
        }
        VolumeTexture { view: texture.create_view(&Default::default()), grid, scaling, stride }
    }

    /// A row for each volume: at each column, the sum of the extinctions before it, and its own.
    pub fn transfers(&self, scene: &Scene3d) -> wgpu::TextureView {
        let mut all = vec![[0.0_f32; 2]; TRANSFER_STEPS * scene.volumes.len().max(1)];
        for (draw, row) in scene.volumes.iter().zip(all.chunks_mut(TRANSFER_STEPS)) {
            let ([low, steps], mut sum) = (transfer_domain(draw), 0.0);
            let visibility = draw.overlay.layer.scale.visibility;
            for (column, entry) in row.iter_mut().enumerate().filter(|_| !draw.knots.is_empty()) {
                let at = (low + (column as f64 + 0.5) / steps) as f32;
                let next = draw.knots.partition_point(|[own, _]| *own <= at);
                let share = match (
                    next.checked_sub(1).map(|before| draw.knots[before]),
                    draw.knots.get(next),
                ) {
                    _ if !draw.overlay.is_colored && !visibility.passes(at) => 0.0,
                    (None, _) => 0.0,
                    (Some([_, last]), None) => last,
                    (Some([from, a]), Some([to, b])) => a + (b - a) * (at - from) / (to - from),
                };
                *entry = [sum, -(1.0 - share.min(0.9999)).ln()];
                sum += entry[1];
            }
        }
        self.table(
            TextureFormat::Rg32Float,
            [TRANSFER_STEPS, all.len() / TRANSFER_STEPS],
            None,
            bytemuck::cast_slice(&all),
        )
    }
}
