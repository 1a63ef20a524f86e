//! The passes over one tile: geometry into layers, and rays through those and the volumes.

use glam::{DAffine2, DVec2, DVec3, UVec2};
use wgpu::{
    BindingResource, TextureFormat, TextureSampleType, TextureUsages, TextureView,
    TextureViewDimension,
};

use super::device::Gpu;
use super::glyphs::TERMS_WIDTH;
use super::streamlines::{StreamlineDraw, StreamlineView};
use super::uniforms::{self, Rays, SceneTile, Words};
use super::{GlyphDraw, Scene3d, shaders};
use crate::diagnostic::{Result, bail};
use crate::display::pixels;
use crate::space::Rect;

/// The opaque layer, and this many translucent ones in front of it. Any behind those are left out.
const MAX_PEELS: u32 = 15;
/// How many sheets translucent streamlines are blended into, for other translucent things to lie between.
const SHEETS: usize = 4;
const SAMPLES: TextureFormat = TextureFormat::Rg32Uint;
const LIST_WIDTH: usize = 256;
const PALETTE_STEPS: usize = 1021;

/// A premultiplied colour, and the bits of its depth behind the near plane; zeros if nothing is there.
pub(super) type RaySample = [u32; 2];

#[derive(Clone)]
enum Binding {
    Uniform(wgpu::Buffer),
    Storage(wgpu::Buffer),
    Sampler(wgpu::Sampler),
    Texture(TextureView, TextureViewDimension, TextureSampleType),
}

impl Binding {
    fn table(view: TextureView) -> Self {
        Self::Texture(
            view,
            TextureViewDimension::D2,
            TextureSampleType::Float { filterable: false },
        )
    }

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
            Self::Uniform(own) => {
                (buffer(wgpu::BufferBindingType::Uniform), own.as_entire_binding())
            }
            Self::Storage(own) => (
                buffer(wgpu::BufferBindingType::Storage { read_only: true }),
                own.as_entire_binding(),
            ),
            Self::Sampler(own) => (
                wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
                BindingResource::Sampler(own),
            ),
            &Self::Texture(ref view, view_dimension, sample_type) => (
                wgpu::BindingType::Texture { sample_type, view_dimension, multisampled: false },
                BindingResource::TextureView(view),
            ),
        }
    }
}

/// A tile's geometry.
pub(super) struct DepthLayers {
    texture: wgpu::Texture,
    count: u32,
}

/// A scene that is ready to be drawn.
pub(super) struct Passes<'a> {
    gpu: &'a mut Gpu,
    pub scene: &'a Scene3d,
    pub warnings: Vec<String>,
    palettes: Binding,
    /// The blurred depths, and the way to them from the picture once they have been made.
    shadows: (Binding, Option<DVec3>),
    /// What the rays have besides the frame's own, before the list of cells and after it.
    of_rays: [Vec<Binding>; 2],
    /// For all rays, and then for those that may meet the probe.
    ray_shaders: [String; 2],
    of_meshes: Vec<[Binding; 3]>,
}

impl<'a> Passes<'a> {
    pub fn new(gpu: &'a mut Gpu, scene: &'a Scene3d) -> Result<Self> {
        let textures: Vec<_> = scene.volumes.iter().map(|draw| gpu.voxels(draw)).collect();
        let reduced = scene.volumes.iter().zip(&textures).filter(|(_, own)| own.stride > 1);
        let warnings = reduced.map(|(draw, own)| {
            format!("{} is too large for the graphics device, so one voxel in {} along each axis is drawn", draw.overlay.layer.volume.name, own.stride)
        });
        let warnings = warnings.collect();
        let mut of_meshes = Vec::new();
        for draw in &scene.meshes {
            let (vertex_count, triangle_count) =
                (draw.mesh.vertices.len(), draw.mesh.triangles.len());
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
            of_meshes.push([vertices, corners, attributes].map(Binding::Storage));
        }

        let mut colors: Vec<u32> =
            scene.palettes.iter().flat_map(|own| own.spread(PALETTE_STEPS)).collect();
        colors.resize(colors.len().max(2 * PALETTE_STEPS), 0);
        let size = [2 * PALETTE_STEPS, colors.len() / (2 * PALETTE_STEPS)];
        let cells = |format, own: Option<&crate::analysis::occupancy::Cells>| {
            let ([width, height, depth], bytes) =
                own.map_or(([1; 3], &[0][..]), |own| (own.grid.shape, &own.bytes));
            gpu.table(format, [width, height], Some(depth), bytes)
        };
        let filter = wgpu::FilterMode::Linear;
        let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: filter,
            min_filter: filter,
            ..Default::default()
        });
        let before = vec![
            uniform(gpu, &uniforms::scene(scene, &textures)),
            Binding::Sampler(sampler),
            Binding::Texture(
                cells(TextureFormat::R8Uint, scene.leaps.as_deref()),
                TextureViewDimension::D3,
                TextureSampleType::Uint,
            ),
            Binding::volume(cells(
                TextureFormat::R8Unorm,
                scene.hull.as_ref().map(|(_, own)| &**own),
            )),
            Binding::table(gpu.transfers(scene)),
        ];
        let distances = scene
            .peel
            .iter()
            .flat_map(|own| [&own.shown.scalp.depths].into_iter().chain(&own.shown.region));
        let views =
            textures.into_iter().map(|own| own.view).chain(distances.map(|own| gpu.distances(own)));
        let of_rays = [before, views.map(Binding::volume).collect()];
        Ok(Self {
            palettes: Binding::table(gpu.table(
                TextureFormat::Rgba8Unorm,
                size,
                None,
                bytemuck::cast_slice(&colors),
            )),
            shadows: (
                Binding::table(gpu.table(TextureFormat::Rg32Float, [1, 1], None, &[0; 8])),
                None,
            ),
            ray_shaders: [false, scene.probe.is_some()].map(|own| shaders::rays(scene, own)),
            gpu,
            scene,
            warnings,
            of_rays,
            of_meshes,
        })
    }

    pub fn set_shadows(&mut self, side: usize, depths: &[[f32; 2]], map_from_picture: DVec3) {
        let view =
            self.gpu.table(TextureFormat::Rg32Float, [side; 2], None, bytemuck::cast_slice(depths));
        self.shadows = (Binding::table(view), Some(map_from_picture));
    }

    fn shared(&self, tile: &SceneTile, rays: Rays<'_>, layers: &DepthLayers) -> Vec<Binding> {
        let dimension = TextureViewDimension::D2Array;
        let view = layers.texture.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(dimension),
            ..Default::default()
        });
        let frame = uniforms::frame(self.scene, tile, rays, layers.count, self.shadows.1);
        vec![
            uniform(self.gpu, &frame),
            self.palettes.clone(),
            self.shadows.0.clone(),
            Binding::Texture(view, dimension, TextureSampleType::Uint),
        ]
    }

    /// A shader's pipeline, with some bindings for it.
    fn bind(
        &mut self,
        shader: &str,
        bindings: &[Binding],
        has_depth: bool,
    ) -> (wgpu::RenderPipeline, wgpu::BindGroup) {
        let device = &self.gpu.device;
        let entry = |(binding, own): (u32, _)| {
            let (ty, resource) = Binding::describe(own);
            let visibility = match own {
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

    fn target(&self, size: UVec2) -> wgpu::Texture {
        self.gpu.texture(
            SAMPLES,
            size.into(),
            None,
            1,
            TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC,
        )
    }

    /// The opaque streamlines; or, given all the opaque geometry, the translucent ones that nothing hides.
    fn streamlines(
        &mut self,
        tile: &SceneTile,
        opaque: Option<&DepthLayers>,
    ) -> Result<Vec<Binding>> {
        let (scene, cells) = (self.scene, f64::from(tile.cells_per_pixel));
        let eye = StreamlineView {
            lens: scene.lens,
            light: &scene.light,
            clips: &scene.clips,
            corner: &scene.corner,
            picture_from_cell: tile.picture_from_pixel
                * DAffine2::from_scale(DVec2::splat(1.0 / cells)),
            is_sketch: tile.is_sketch,
        };
        let (corner, size) = ((tile.corner * cells).as_ivec2(), tile.size * tile.cells_per_pixel);
        let sheets = match opaque {
            None => eye.opaque(&scene.streamlines, corner, size),
            Some(_) if !scene.streamlines.iter().any(StreamlineDraw::is_translucent) => Vec::new(),
            Some(layers) => {
                let (near, solid) = (
                    scene.depths()[0] as f32,
                    self.rays(&SceneTile { is_only_opaque: true, ..*tile }, layers, Rays::PerCell)?,
                );
                let limit = |&[color, depth]: &RaySample| {
                    if pixels::alpha(color) > 0 { near + f32::from_bits(depth) } else { f32::MAX }
                };
                let count = if scene.volumes.is_empty()
                    && scene.meshes.iter().all(|own| !own.is_translucent)
                    && !scene.glyphs.iter().any(GlyphDraw::is_translucent)
                {
                    1
                } else {
                    SHEETS
                };
                eye.translucent(
                    &scene.streamlines,
                    corner,
                    size,
                    &solid.iter().map(limit).collect::<Vec<_>>(),
                    count,
                )
            }
        };
        let upload = |sheet: &Vec<_>| {
            self.gpu.table(
                SAMPLES,
                size.to_array().map(|own| own as usize),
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

    /// Uploads the glyphs that reach into a tile, and gives each batch with its count.
    fn glyphs(&self, tile: &SceneTile) -> Vec<(&'a GlyphDraw, u32, [Binding; 2])> {
        let part = Rect::new(tile.corner, tile.corner + tile.size.as_dvec2())
            .mapped(tile.picture_from_pixel);
        let batches = self
            .scene
            .glyphs
            .iter()
            .flat_map(|draw| draw.within(part).into_iter().map(move |own| (draw, own)));
        let upload = |(draw, (heads, terms)): (_, (Vec<_>, Vec<f32>))| {
            let terms = self.gpu.table(
                TextureFormat::Rgba32Float,
                [TERMS_WIDTH, terms.len() / (4 * TERMS_WIDTH)],
                None,
                bytemuck::cast_slice(&terms),
            );
            let buffer = self.gpu.buffer(wgpu::BufferUsages::STORAGE, bytemuck::cast_slice(&heads));
            (draw, heads.len() as u32, [Binding::Storage(buffer), Binding::table(terms)])
        };
        batches.map(upload).collect()
    }

    /// Draws the opaque geometry, and then peels off one translucent layer after another until none is left.
    pub fn geometry(&mut self, tile: &SceneTile) -> Result<DepthLayers> {
        let (scene, meshes) = (self.scene, &self.scene.meshes);
        let has_peels = !tile.is_only_opaque
            && (meshes.iter().any(|own| own.is_translucent)
                || scene.glyphs.iter().any(GlyphDraw::is_translucent)
                || scene.streamlines.iter().any(StreamlineDraw::is_translucent));
        let size =
            if !scene.has_geometry() { UVec2::ONE } else { tile.size * tile.cells_per_pixel };
        let usage =
            TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST | TextureUsages::COPY_SRC;
        // OpenGL takes a texture of one layer for a plain one.
        let room = if has_peels { 1 + MAX_PEELS } else { 2 };
        let mut layers = DepthLayers {
            texture: self.gpu.texture(SAMPLES, size.into(), None, room, usage),
            count: 0,
        };
        if !scene.has_geometry() {
            return Ok(layers);
        }
        let (target, shared) = (self.target(size), self.shared(tile, Rays::PerCell, &layers));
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
        let (mut sheets, glyphs) = (Vec::new(), self.glyphs(tile));
        for layer in 0..if has_peels { room } else { 1 } {
            if layer < 2 {
                sheets = self.streamlines(tile, Some(&layers).filter(|_| layer > 0))?;
            }
            let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
            let mut pass = begin(&mut encoder, &target, Some((&depths, &counter)));
            pass.begin_occlusion_query(0);
            for (index, draw) in
                meshes.iter().enumerate().filter(|(_, own)| own.is_translucent == (layer > 0))
            {
                let own = uniform(self.gpu, &uniforms::mesh(self.scene, draw, layer));
                let bindings = [&shared[..], &[own], &self.of_meshes[index]].concat();
                let (pipeline, group) =
                    self.bind(&shaders::mesh(draw.overlays.len(), layer > 0), &bindings, true);
                pass.set_pipeline(&pipeline);
                pass.set_bind_group(0, &group, &[]);
                pass.draw(0..3 * draw.mesh.triangles.len() as u32, 0..1);
            }
            for (draw, count, own) in
                glyphs.iter().filter(|(own, ..)| own.is_translucent() == (layer > 0))
            {
                let bindings =
                    [&shared[..], &[uniform(self.gpu, &uniforms::glyphs(scene, draw, layer))], own]
                        .concat();
                let (pipeline, group) =
                    self.bind(&shaders::glyphs(draw.order, layer > 0), &bindings, true);
                pass.set_pipeline(&pipeline);
                pass.set_bind_group(0, &group, &[]);
                pass.draw(0..6 * count, 0..1);
            }
            for sheet in &sheets {
                let bindings =
                    [&shared[..], &[uniform(self.gpu, &Words(vec![layer; 4])), sheet.clone()]]
                        .concat();
                let (pipeline, group) =
                    self.bind(&shaders::streamlines(layer > 0), &bindings, true);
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
            if layer > 0 && self.gpu.read(&copy, |count| count == [0; 8])? {
                break;
            }
            layers.count = layer + 1;
        }
        Ok(layers)
    }

    /// A sample for each ray, in rows or in the order listed.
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
            Rays::Listed(all) => {
                (all.to_vec(), UVec2::new(LIST_WIDTH as u32, all.len().div_ceil(LIST_WIDTH) as u32))
            }
        };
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
        let [own, volumes] = &self.of_rays;
        let bindings = [&self.shared(tile, rays, layers)[..], own, &[list], volumes].concat();
        let probed = self.scene.probed_pixels(tile).and_then(|area| {
            let cells = f64::from(tile.cells_per_pixel);
            let in_cells = Rect::new(area.min * cells, area.max * cells);
            match rays {
                Rays::PerPixel => Some(area),
                Rays::PerCell => Some(in_cells),
                Rays::Listed(all) => {
                    let is_in =
                        |own: &[u16; 2]| in_cells.contains(DVec2::from(own.map(f64::from)) + 0.5);
                    let row = |index: usize| (index / LIST_WIDTH) as f64;
                    let (first, last) = (all.iter().position(is_in)?, all.iter().rposition(is_in)?);
                    Some(Rect::new(
                        DVec2::Y * row(first),
                        DVec2::new(LIST_WIDTH as f64, row(last) + 1.0),
                    ))
                }
            }
        });
        let (areas, target) =
            ([Some(Rect::new(DVec2::ZERO, size.as_dvec2())), probed], self.target(size));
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

    fn readable(&self, size: u64) -> wgpu::Buffer {
        let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
        self.gpu.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        })
    }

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
                .map(|own| bytemuck::cast_slice(&own[..8 * size.x as usize]))
                .collect();
            rows.concat()
        })
    }
}

fn uniform(gpu: &Gpu, words: &Words) -> Binding {
    Binding::Uniform(gpu.buffer(wgpu::BufferUsages::UNIFORM, bytemuck::cast_slice(&words.0)))
}

fn begin<'e>(
    encoder: &'e mut wgpu::CommandEncoder,
    target: &wgpu::Texture,
    depth: Option<(&wgpu::Texture, &wgpu::QuerySet)>,
) -> wgpu::RenderPass<'e> {
    let [view, depths] = [Some(target), depth.map(|(own, _)| own)]
        .map(|own| own.map(|own| own.create_view(&Default::default())));
    let ops = wgpu::Operations {
        load: wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT),
        store: wgpu::StoreOp::Store,
    };
    let depth_ops =
        Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Discard });
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[view.as_ref().map(|view| wgpu::RenderPassColorAttachment {
            view,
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
