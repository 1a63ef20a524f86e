//! The passes over one tile: geometry into depth layers, and rays through those and the volumes.

use glam::{DAffine2, DVec2, DVec3, UVec2};
use wgpu::{
    BindingResource, TextureFormat, TextureSampleType, TextureUsages, TextureView,
    TextureViewDimension,
};

use super::device::Gpu;
use super::glyphs::TERMS_WIDTH;
use super::shaders::{self, RayVariant};
use super::streamlines::{StreamlineDraw, StreamlineView};
use super::tiles::{Rays, SceneTile};
use super::uniforms::{FrameUniform, GlyphUniform, MeshUniform, SceneUniform};
use super::{CellGrid, GlyphDraw, Scene3d};
use crate::diagnostic::{Result, bail};
use crate::display::pixels;
use crate::space::Rect;

/// The most translucent depth layers in front of the opaque one. Any behind those are left out.
const MAX_TRANSLUCENT_LAYERS: u32 = 15;
/// How many sheets translucent streamlines are blended into, for other translucent things to lie between.
const SHEETS: usize = 4;
/// The format of every texture of [`RaySample`]s.
const SAMPLES: TextureFormat = TextureFormat::Rg32Uint;
/// The width of the texture that lists the cells to cast rays through.
const LIST_WIDTH: usize = 256;
/// How many colours the device gets for each sign of a palette.
const PALETTE_STEPS: usize = 1021;

/// A premultiplied colour, and the bits of its depth behind the near plane; zeros if nothing is there.
pub(super) type RaySample = [u32; 2];

/// A resource that is bound to a shader. Its place in a list of bindings is its `@binding` number.
#[derive(Clone)]
enum Binding {
    Uniform(wgpu::Buffer),
    Storage(wgpu::Buffer),
    Sampler(wgpu::Sampler),
    Texture(TextureView, TextureViewDimension, TextureSampleType),
}

impl Binding {
    /// A 2D texture of floats that is read texel by texel.
    fn table(view: TextureView) -> Self {
        Self::Texture(
            view,
            TextureViewDimension::D2,
            TextureSampleType::Float { filterable: false },
        )
    }

    /// A 3D texture of floats that is interpolated.
    fn volume(view: TextureView) -> Self {
        Self::Texture(view, TextureViewDimension::D3, TextureSampleType::Float { filterable: true })
    }

    fn describe(&self) -> (wgpu::BindingType, BindingResource<'_>) {
        let buffer = |ty| wgpu::BindingType::Buffer {
            ty,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        match self {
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
        }
    }
}

/// A tile's rasterised geometry: the opaque layer, and then the translucent ones, nearest first.
pub(super) struct DepthLayers {
    texture: wgpu::Texture,
    count: u32,
}

/// A batch of glyphs that is on the device.
struct UploadedGlyphs<'a> {
    draw: &'a GlyphDraw,
    count: u32,
    /// The glyphs' headers and terms.
    bindings: [Binding; 2],
}

/// A scene that is ready to be drawn.
pub(super) struct Passes<'a> {
    gpu: &'a mut Gpu,
    pub scene: &'a Scene3d,
    pub warnings: Vec<String>,
    palettes: Binding,
    /// The map of blurred depths that shadows come from.
    shadow_map: Binding,
    /// The scale and the offset from the picture to the shadow map; `None` until that is made.
    map_from_picture: Option<DVec3>,
    /// The ray shader's bindings between the shared ones and the list of cells.
    ray_bindings: Vec<Binding>,
    /// The ray shader's last bindings: the volumes, and then the peel's fields.
    volume_bindings: Vec<Binding>,
    /// The shader for all rays, and then one for those that may meet the probe, if there is a probe.
    ray_shaders: Vec<String>,
    /// Each mesh's vertices, corners and attributes.
    mesh_bindings: Vec<[Binding; 3]>,
}

impl<'a> Passes<'a> {
    /// Uploads what the scene needs and the device does not have yet.
    pub fn new(gpu: &'a mut Gpu, scene: &'a Scene3d) -> Result<Self> {
        let textures: Vec<_> = scene.volumes.iter().map(|draw| gpu.volume(draw)).collect();
        let reduced = scene.volumes.iter().zip(&textures).filter(|(_, texture)| texture.stride > 1);
        let warnings = reduced.map(|(draw, texture)| {
            format!("{} is too large for the graphics device, so one voxel in {} along each axis is drawn", draw.name, texture.stride)
        });
        let warnings = warnings.collect();
        let mut mesh_bindings = Vec::new();
        for draw in &scene.meshes {
            let vertex_count = draw.mesh.vertices.len();
            let triangle_count = draw.mesh.triangles.len();
            if (24 * vertex_count).max(12 * triangle_count)
                > gpu.device.limits().max_storage_buffer_binding_size as usize
            {
                bail!(
                    "a mesh of {vertex_count} vertices and {triangle_count} triangles is too large for the graphics device"
                );
            }
            let [vertices, corners] = gpu.mesh(&draw.mesh);
            let attributes =
                gpu.buffer(wgpu::BufferUsages::STORAGE, bytemuck::cast_slice(&draw.attributes));
            mesh_bindings.push([vertices, corners, attributes].map(Binding::Storage));
        }

        let mut colors: Vec<u32> =
            scene.palettes.iter().flat_map(|palette| palette.spread(PALETTE_STEPS)).collect();
        colors.resize(colors.len().max(2 * PALETTE_STEPS), 0);
        let size = [2 * PALETTE_STEPS, colors.len() / (2 * PALETTE_STEPS)];
        let cells = |format, cells: Option<&CellGrid>| {
            let ([width, height, depth], bytes) =
                cells.map_or(([1; 3], &[0][..]), |cells| (cells.grid.shape, &cells.bytes));
            gpu.table(format, [width, height], Some(depth), bytes)
        };
        let filter = wgpu::FilterMode::Linear;
        let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: filter,
            min_filter: filter,
            ..Default::default()
        });
        let ray_bindings = vec![
            uniform(gpu, &SceneUniform::new(scene, &textures)),
            Binding::Sampler(sampler),
            Binding::Texture(
                cells(TextureFormat::R8Uint, scene.leaps.as_ref()),
                TextureViewDimension::D3,
                TextureSampleType::Uint,
            ),
            Binding::volume(cells(
                TextureFormat::R8Unorm,
                scene.hull.as_ref().map(|hull| &hull.cells),
            )),
            Binding::table(gpu.transfers(scene)),
        ];
        let mut volume_bindings: Vec<_> =
            textures.into_iter().map(|texture| Binding::volume(texture.view)).collect();
        if let Some(peel) = &scene.peel {
            for field in [&peel.depths].into_iter().chain(&peel.region) {
                volume_bindings.push(Binding::volume(gpu.distances(field)));
            }
        }
        let variant = RayVariant::of(scene);
        Ok(Self {
            palettes: Binding::table(gpu.table(
                TextureFormat::Rgba8Unorm,
                size,
                None,
                bytemuck::cast_slice(&colors),
            )),
            shadow_map: Binding::table(gpu.table(TextureFormat::Rg32Float, [1, 1], None, &[0; 8])),
            map_from_picture: None,
            ray_shaders: [&variant]
                .into_iter()
                .chain(&variant.in_probe())
                .map(shaders::rays)
                .collect(),
            gpu,
            scene,
            warnings,
            ray_bindings,
            volume_bindings,
            mesh_bindings,
        })
    }

    /// Turns ambient occlusion on, with a square map of depths that are blurred over two distances.
    pub fn set_shadows(&mut self, side: usize, depths: &[[f32; 2]], map_from_picture: DVec3) {
        let view =
            self.gpu.table(TextureFormat::Rg32Float, [side; 2], None, bytemuck::cast_slice(depths));
        self.shadow_map = Binding::table(view);
        self.map_from_picture = Some(map_from_picture);
    }

    /// The first four bindings of every shader, which `shaders/shared/frame.wgsl` declares.
    fn shared(&self, tile: &SceneTile, rays: Rays<'_>, layers: &DepthLayers) -> Vec<Binding> {
        let dimension = TextureViewDimension::D2Array;
        let view = layers.texture.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(dimension),
            ..Default::default()
        });
        let frame = FrameUniform::new(self.scene, tile, rays, layers.count, self.map_from_picture);
        vec![
            uniform(self.gpu, &frame),
            self.palettes.clone(),
            self.shadow_map.clone(),
            Binding::Texture(view, dimension, TextureSampleType::Uint),
        ]
    }

    /// A shader's pipeline, which is compiled on first use, and a group of bindings for it.
    fn bind(
        &mut self,
        shader: &str,
        bindings: &[Binding],
        has_depth: bool,
    ) -> (wgpu::RenderPipeline, wgpu::BindGroup) {
        let device = &self.gpu.device;
        let entry = |(binding, bound): (u32, _)| {
            let (ty, resource) = Binding::describe(bound);
            let visibility = match bound {
                Binding::Storage(_) => wgpu::ShaderStages::VERTEX,
                Binding::Uniform(_) => wgpu::ShaderStages::VERTEX_FRAGMENT,
                _ => wgpu::ShaderStages::FRAGMENT,
            };
            (
                wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None },
                wgpu::BindGroupEntry { binding, resource },
            )
        };
        let (kinds, entries): (Vec<_>, Vec<_>) = (0..).zip(bindings).map(entry).unzip();
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &kinds,
        });
        let pipeline = self
            .gpu
            .pipelines
            .entry(shader.to_owned())
            .or_insert_with(|| pipeline(device, shader, &layout, has_depth));
        (
            pipeline.clone(),
            device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &layout,
                entries: &entries,
            }),
        )
    }

    /// Makes a texture of samples for a pass to draw into.
    fn target(&self, size: UVec2) -> wgpu::Texture {
        self.gpu.texture(
            SAMPLES,
            size.into(),
            None,
            1,
            TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC,
        )
    }

    /// Draws streamlines on the processor, and uploads the sheets. With `opaque` at `None` they are
    /// the opaque streamlines; given the opaque geometry, the translucent ones that it does not hide.
    fn streamlines(
        &mut self,
        tile: &SceneTile,
        opaque: Option<&DepthLayers>,
    ) -> Result<Vec<Binding>> {
        let scene = self.scene;
        let cells = f64::from(tile.cells_per_pixel);
        let view = StreamlineView {
            camera: scene.camera,
            light: &scene.light,
            clips: &scene.clips,
            corner: &scene.corner,
            picture_from_cell: tile.picture_from_pixel
                * DAffine2::from_scale(DVec2::splat(1.0 / cells)),
            is_sketch: tile.is_sketch,
        };
        let corner = (tile.corner * cells).as_ivec2();
        let size = tile.size * tile.cells_per_pixel;
        let sheets = match opaque {
            None => view.opaque(&scene.streamlines, corner, size),
            Some(_) if !scene.streamlines.iter().any(StreamlineDraw::is_translucent) => Vec::new(),
            Some(layers) => {
                let near = scene.depths()[0] as f32;
                let solid =
                    self.rays(&SceneTile { is_only_opaque: true, ..*tile }, layers, Rays::PerCell)?;
                let limit = |&[color, depth]: &RaySample| {
                    if pixels::alpha(color) > 0 { near + f32::from_bits(depth) } else { f32::MAX }
                };
                let limits: Vec<f32> = solid.iter().map(limit).collect();
                let is_rest_opaque = scene.volumes.is_empty()
                    && scene.meshes.iter().all(|mesh| !mesh.is_translucent)
                    && !scene.glyphs.iter().any(GlyphDraw::is_translucent);
                let sheet_count = if is_rest_opaque { 1 } else { SHEETS };
                view.translucent(&scene.streamlines, corner, size, &limits, sheet_count)
            }
        };
        let upload = |sheet: &Vec<_>| {
            self.gpu.table(
                SAMPLES,
                size.to_array().map(|length| length as usize),
                None,
                bytemuck::cast_slice(sheet),
            )
        };
        Ok(sheets
            .iter()
            .map(|sheet| {
                Binding::Texture(upload(sheet), TextureViewDimension::D2, TextureSampleType::Uint)
            })
            .collect())
    }

    /// Uploads the glyphs that reach into a tile.
    fn glyphs(&self, tile: &SceneTile) -> Vec<UploadedGlyphs<'a>> {
        let part = Rect::new(tile.corner, tile.corner + tile.size.as_dvec2())
            .mapped(tile.picture_from_pixel);
        let mut uploaded = Vec::new();
        for draw in &self.scene.glyphs {
            for batch in draw.batches_within(part) {
                let terms = self.gpu.table(
                    TextureFormat::Rgba32Float,
                    [TERMS_WIDTH, batch.terms.len() / (4 * TERMS_WIDTH)],
                    None,
                    bytemuck::cast_slice(&batch.terms),
                );
                let headers = self
                    .gpu
                    .buffer(wgpu::BufferUsages::STORAGE, bytemuck::cast_slice(&batch.headers));
                uploaded.push(UploadedGlyphs {
                    draw,
                    count: batch.headers.len() as u32,
                    bindings: [Binding::Storage(headers), Binding::table(terms)],
                });
            }
        }
        uploaded
    }

    /// Rasterises a tile's geometry by depth peeling: first what is opaque, and then one translucent
    /// layer after another until none is left.
    pub fn geometry(&mut self, tile: &SceneTile) -> Result<DepthLayers> {
        let scene = self.scene;
        let has_translucent = !tile.is_only_opaque
            && (scene.meshes.iter().any(|mesh| mesh.is_translucent)
                || scene.glyphs.iter().any(GlyphDraw::is_translucent)
                || scene.streamlines.iter().any(StreamlineDraw::is_translucent));
        let size =
            if !scene.has_geometry() { UVec2::ONE } else { tile.size * tile.cells_per_pixel };
        let usage =
            TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST | TextureUsages::COPY_SRC;
        // OpenGL takes a texture of one layer for a plain one.
        let room = if has_translucent { 1 + MAX_TRANSLUCENT_LAYERS } else { 2 };
        let mut layers = DepthLayers {
            texture: self.gpu.texture(SAMPLES, size.into(), None, room, usage),
            count: 0,
        };
        if !scene.has_geometry() {
            return Ok(layers);
        }
        let target = self.target(size);
        let shared = self.shared(tile, Rays::PerCell, &layers);
        let depths = self.gpu.texture(
            TextureFormat::Depth32Float,
            size.into(),
            None,
            1,
            TextureUsages::RENDER_ATTACHMENT,
        );
        let counter = self.gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
            label: None,
            ty: wgpu::QueryType::Occlusion,
            count: 1,
        });
        let glyphs = self.glyphs(tile);
        let mut sheets = Vec::new();
        for layer in 0..if has_translucent { room } else { 1 } {
            let is_translucent = layer > 0;
            // One set of sheets serves the opaque layer, and another all the translucent ones.
            if layer < 2 {
                sheets = self.streamlines(tile, is_translucent.then_some(&layers))?;
            }
            let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
            let mut pass = begin(&mut encoder, &target, Some((&depths, &counter)));
            pass.begin_occlusion_query(0);
            for (index, draw) in scene.meshes.iter().enumerate() {
                if draw.is_translucent != is_translucent {
                    continue;
                }
                let settings = uniform(self.gpu, &MeshUniform::new(scene, draw, layer));
                let bindings = [&shared[..], &[settings], &self.mesh_bindings[index]].concat();
                let (pipeline, group) =
                    self.bind(&shaders::mesh(draw.overlays.len(), is_translucent), &bindings, true);
                pass.set_pipeline(&pipeline);
                pass.set_bind_group(0, &group, &[]);
                pass.draw(0..3 * draw.mesh.triangles.len() as u32, 0..1);
            }
            for batch in glyphs.iter().filter(|batch| batch.draw.is_translucent() == is_translucent)
            {
                let settings = uniform(self.gpu, &GlyphUniform::new(scene, batch.draw, layer));
                let bindings = [&shared[..], &[settings], &batch.bindings].concat();
                let (pipeline, group) =
                    self.bind(&shaders::glyphs(batch.draw.order, is_translucent), &bindings, true);
                pass.set_pipeline(&pipeline);
                pass.set_bind_group(0, &group, &[]);
                pass.draw(0..6 * batch.count, 0..1);
            }
            for sheet in &sheets {
                let bindings =
                    [&shared[..], &[uniform(self.gpu, &[layer; 4]), sheet.clone()]].concat();
                let (pipeline, group) =
                    self.bind(&shaders::streamlines(is_translucent), &bindings, true);
                pass.set_pipeline(&pipeline);
                pass.set_bind_group(0, &group, &[]);
                pass.draw(0..3, 0..1);
            }
            pass.end_occlusion_query();
            drop(pass);
            let into = wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x: 0, y: 0, z: layer },
                ..layers.texture.as_image_copy()
            };
            encoder.copy_texture_to_texture(target.as_image_copy(), into, target.size());
            let counted = self
                .gpu
                .buffer(wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC, &[0; 8]);
            let copy = self.readable(8);
            encoder.resolve_query_set(&counter, 0..1, &counted, 0);
            encoder.copy_buffer_to_buffer(&counted, 0, &copy, 0, 8);
            self.gpu.queue.submit([encoder.finish()]);
            // A translucent layer in which nothing was drawn is the last.
            if layer > 0 && self.gpu.read(&copy, |count| count == [0; 8])? {
                break;
            }
            layers.count = layer + 1;
        }
        Ok(layers)
    }

    /// Casts rays through a tile, and returns a sample for each, in rows or in the order listed.
    pub fn rays(
        &mut self,
        tile: &SceneTile,
        layers: &DepthLayers,
        rays: Rays<'_>,
    ) -> Result<Vec<RaySample>> {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        let (mut cells, size) = match rays {
            Rays::PerPixel => (Vec::new(), tile.size),
            Rays::PerCell => (Vec::new(), tile.size * tile.cells_per_pixel),
            Rays::Listed(listed) => (
                listed.to_vec(),
                UVec2::new(LIST_WIDTH as u32, listed.len().div_ceil(LIST_WIDTH) as u32),
            ),
        };
        // Opaque geometry alone is the picture already.
        if self.scene.volumes.is_empty() && layers.count == 1 {
            return self.read(encoder, &layers.texture, size);
        }
        let rows = cells.len().div_ceil(LIST_WIDTH).max(1);
        cells.resize(rows * LIST_WIDTH, [0; 2]);
        let list = self.gpu.table(
            TextureFormat::Rg16Uint,
            [LIST_WIDTH, rows],
            None,
            bytemuck::cast_slice(&cells),
        );
        let list = Binding::Texture(list, TextureViewDimension::D2, TextureSampleType::Uint);
        let shared = self.shared(tile, rays, layers);
        let bindings = [&shared[..], &self.ray_bindings, &[list], &self.volume_bindings].concat();
        // The part of the target that the probe's shader draws again.
        let probed = self.scene.probed_pixels(tile).and_then(|area| {
            let cells = f64::from(tile.cells_per_pixel);
            let in_cells = Rect::new(area.min * cells, area.max * cells);
            match rays {
                Rays::PerPixel => Some(area),
                Rays::PerCell => Some(in_cells),
                Rays::Listed(listed) => {
                    let is_in =
                        |cell: &[u16; 2]| in_cells.contains(DVec2::from(cell.map(f64::from)) + 0.5);
                    let row = |index: usize| (index / LIST_WIDTH) as f64;
                    let (first, last) =
                        (listed.iter().position(is_in)?, listed.iter().rposition(is_in)?);
                    Some(Rect::new(
                        DVec2::Y * row(first),
                        DVec2::new(LIST_WIDTH as f64, row(last) + 1.0),
                    ))
                }
            }
        });
        let areas = [Some(Rect::new(DVec2::ZERO, size.as_dvec2())), probed];
        let target = self.target(size);
        let mut pass = begin(&mut encoder, &target, None);
        for (area, shader) in areas.into_iter().flatten().zip(self.ray_shaders.clone()) {
            let (pipeline, group) = self.bind(&shader, &bindings, false);
            let (corner, size) = (area.min.as_uvec2(), area.size().as_uvec2());
            pass.set_scissor_rect(corner.x, corner.y, size.x, size.y);
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.draw(0..3, 0..1);
        }
        drop(pass);
        self.read(encoder, &target, size)
    }

    /// Makes a buffer of `size` bytes that the processor can read.
    fn readable(&self, size: u64) -> wgpu::Buffer {
        let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
        self.gpu.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    /// Submits the encoder's work, and reads back the rows of a texture's samples.
    fn read(
        &self,
        mut encoder: wgpu::CommandEncoder,
        texture: &wgpu::Texture,
        size: UVec2,
    ) -> Result<Vec<RaySample>> {
        let row = (size.x * 8).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = self.readable(u64::from(row) * u64::from(size.y));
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
        self.gpu.queue.submit([encoder.finish()]);
        self.gpu.read(&buffer, |bytes| {
            let rows: Vec<&[RaySample]> = bytes
                .chunks(row as usize)
                .map(|padded_row| bytemuck::cast_slice(&padded_row[..8 * size.x as usize]))
                .collect();
            rows.concat()
        })
    }
}

fn uniform(gpu: &Gpu, contents: &impl bytemuck::Pod) -> Binding {
    Binding::Uniform(gpu.buffer(wgpu::BufferUsages::UNIFORM, bytemuck::bytes_of(contents)))
}

/// Begins a pass that clears `target`. `depth` is the depth buffer and the counter of drawn
/// samples, which passes of geometry have.
fn begin<'e>(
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

/// Compiles a shader that writes samples, with a depth test if `has_depth`.
fn pipeline(
    device: &wgpu::Device,
    shader: &str,
    bindings: &wgpu::BindGroupLayout,
    has_depth: bool,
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
        depth_stencil: has_depth.then_some(depth),
        primitive: Default::default(),
        multisample: Default::default(),
        multiview: None,
        cache: None,
    })
}
