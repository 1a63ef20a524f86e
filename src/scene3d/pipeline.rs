//! What every pass needs of `wgpu`: bindings, pipelines, and textures of samples to draw into and
//! read back.

use glam::UVec2;
use wgpu::{
    BindingResource, TextureFormat, TextureSampleType, TextureUsages, TextureView,
    TextureViewDimension,
};

use super::device::Gpu;
use crate::diagnostic::Result;

/// The format of every texture of [`RaySample`]s.
pub(super) const SAMPLES: TextureFormat = TextureFormat::Rg32Uint;

/// A premultiplied colour, and the bits of its depth behind the near plane; zeros if nothing is there.
pub(super) type RaySample = [u32; 2];

/// A resource that is bound to a shader. Its place in a list of bindings is its `@binding` number.
#[derive(Clone)]
pub(super) enum Binding {
    Uniform(wgpu::Buffer),
    Storage(wgpu::Buffer),
    Sampler(wgpu::Sampler),
    Texture(TextureView, TextureViewDimension, TextureSampleType),
    /// A number that the shader does not use.
    Unused,
}

impl Binding {
    /// A 2D texture of floats that is read texel by texel.
    pub fn table(view: TextureView) -> Self {
        Self::Texture(
            view,
            TextureViewDimension::D2,
            TextureSampleType::Float { filterable: false },
        )
    }

    /// A 3D texture of floats that is interpolated.
    pub fn volume(view: TextureView) -> Self {
        Self::Texture(view, TextureViewDimension::D3, TextureSampleType::Float { filterable: true })
    }

    /// A 2D texture of integers.
    pub fn integers(view: TextureView) -> Self {
        Self::Texture(view, TextureViewDimension::D2, TextureSampleType::Uint)
    }

    fn describe(&self) -> Option<(wgpu::BindingType, BindingResource<'_>)> {
        let buffer = |ty| wgpu::BindingType::Buffer {
            ty,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        Some(match self {
            Self::Uniform(data) => {
                (buffer(wgpu::BufferBindingType::Uniform), data.as_entire_binding())
            }
            Self::Storage(data) => (
                buffer(wgpu::BufferBindingType::Storage { read_only: true }),
                data.as_entire_binding(),
            ),
            Self::Sampler(sampler) => (
                wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
                BindingResource::Sampler(sampler),
            ),
            &Self::Texture(ref view, view_dimension, sample_type) => (
                wgpu::BindingType::Texture { sample_type, view_dimension, multisampled: false },
                BindingResource::TextureView(view),
            ),
            Self::Unused => return None,
        })
    }
}

/// Whether a draw keeps only the nearest sample at each cell.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DepthTest {
    On,
    Off,
}

impl Gpu {
    /// Records a draw of some vertices with a shader, whose pipeline is compiled on first use.
    pub fn draw(
        &mut self,
        pass: &mut wgpu::RenderPass<'_>,
        shader: &str,
        bindings: &[Binding],
        depth_test: DepthTest,
        vertex_count: u32,
    ) {
        let device = &self.device;
        let entry = |(binding, bound): (u32, _)| {
            let (ty, resource) = Binding::describe(bound)?;
            let visibility = match bound {
                Binding::Storage(_) | Binding::Uniform(_) => wgpu::ShaderStages::VERTEX_FRAGMENT,
                _ => wgpu::ShaderStages::FRAGMENT,
            };
            Some((
                wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None },
                wgpu::BindGroupEntry { binding, resource },
            ))
        };
        let (kinds, entries): (Vec<_>, Vec<_>) = (0..).zip(bindings).filter_map(entry).unzip();
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &kinds,
        });
        let pipeline = self
            .pipelines
            .entry(shader.to_owned())
            .or_insert_with(|| compile(device, shader, &layout, depth_test));
        let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        });
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.draw(0..vertex_count, 0..1);
    }

    /// Uploads a uniform struct.
    pub fn uniform(&self, contents: &impl bytemuck::Pod) -> Binding {
        Binding::Uniform(self.buffer(wgpu::BufferUsages::UNIFORM, bytemuck::bytes_of(contents)))
    }

    /// Makes a texture of samples for a pass to draw into.
    pub fn sample_target(&self, size: UVec2) -> wgpu::Texture {
        self.texture(
            SAMPLES,
            size.into(),
            None,
            1,
            TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC,
        )
    }

    /// Makes a buffer of `size` bytes that the processor can read.
    pub fn readable_buffer(&self, size: u64) -> wgpu::Buffer {
        let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    /// Submits the encoder's work, and reads back the rows of a texture's samples.
    pub fn read_samples(
        &self,
        mut encoder: wgpu::CommandEncoder,
        texture: &wgpu::Texture,
        size: UVec2,
    ) -> Result<Vec<RaySample>> {
        let row = (size.x * 8).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = self.readable_buffer(u64::from(row) * u64::from(size.y));
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(row),
            rows_per_image: None,
        };
        let extent = wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 };
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            extent,
        );
        self.queue.submit([encoder.finish()]);
        self.read(&buffer, |bytes| {
            let rows: Vec<&[RaySample]> = bytes
                .chunks(row as usize)
                .map(|padded_row| bytemuck::cast_slice(&padded_row[..8 * size.x as usize]))
                .collect();
            rows.concat()
        })
    }
}

/// Begins a pass that clears `target`. `depth` is the depth buffer and the counter of drawn
/// samples, which passes of geometry have.
pub(super) fn begin_pass<'e>(
    encoder: &'e mut wgpu::CommandEncoder,
    target: &wgpu::Texture,
    depth: Option<(&wgpu::Texture, &wgpu::QuerySet)>,
) -> wgpu::RenderPass<'e> {
    let view = target.create_view(&Default::default());
    let depths = depth.map(|(texture, _)| texture.create_view(&Default::default()));
    let ops = wgpu::Operations {
        load: wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT),
        store: wgpu::StoreOp::Store,
    };
    let depth_ops =
        Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Discard });
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: &view,
            depth_slice: None,
            resolve_target: None,
            ops,
        })],
        depth_stencil_attachment: depths.as_ref().map(|view| {
            wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None }
        }),
        occlusion_query_set: depth.map(|(_, counter)| counter),
        ..Default::default()
    })
}

/// Compiles a shader that writes samples.
fn compile(
    device: &wgpu::Device,
    shader: &str,
    bindings: &wgpu::BindGroupLayout,
    depth_test: DepthTest,
) -> wgpu::RenderPipeline {
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(shader.into()),
    });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[bindings],
        ..Default::default()
    });
    let depth = wgpu::DepthStencilState {
        format: TextureFormat::Depth32Float,
        depth_write_enabled: true,
        depth_compare: wgpu::CompareFunction::LessEqual,
        stencil: Default::default(),
        bias: Default::default(),
    };
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: Some(&layout),
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[],
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(SAMPLES.into())],
        }),
        depth_stencil: (depth_test == DepthTest::On).then_some(depth),
        primitive: Default::default(),
        multisample: Default::default(),
        multiview: None,
        cache: None,
    })
}
