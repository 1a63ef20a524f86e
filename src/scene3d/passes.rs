//! The passes over one tile: geometry into depth layers, and rays through those and the volumes.

use glam::{DAffine2, DVec2, DVec3, UVec2};
use wgpu::{TextureFormat, TextureSampleType, TextureUsages, TextureViewDimension};

use super::device::Gpu;
use super::glyphs::TERMS_WIDTH;
use super::pipeline::{Binding, DepthTest, RaySample, SAMPLES, begin_pass};
use super::shaders::{self, RayVariant};
use super::streamlines::{StreamlineDraw, StreamlineView};
use super::tiles::{Rays, SceneTile};
use super::transfer::{TRANSFER_STEPS, transfer_tables};
use super::uniforms::{FrameUniform, GlyphUniform, MeshUniform, SceneUniform};
use super::uploads::VolumeTexture;
use super::{CellGrid, GlyphDraw, Overlay, Scene3d};
use crate::diagnostic::{Error, Result, bail};
use crate::display::pixels;
use crate::space::Rect;

/// The most translucent depth layers in front of the opaque one. Any behind those are left out.
const MAX_TRANSLUCENT_LAYERS: u32 = 15;
/// How many sheets translucent streamlines are blended into, for other translucent things to lie between.
const SHEETS: usize = 4;
/// The width of the texture that lists the cells to cast rays through.
const LIST_WIDTH: usize = 256;
/// How many colours the device gets for each sign of a palette.
const PALETTE_STEPS: usize = 1021;
/// How many textures the ray shader has besides those of volumes and of the peel.
const FIXED_TEXTURES: usize = 7;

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
        let textures = volume_textures(gpu, scene)?;
        let reduced = scene.volumes.iter().zip(&textures).filter(|(_, texture)| texture.stride > 1);
        let warnings = reduced.map(|(draw, texture)| {
            format!("{} is too large for the graphics device, so one voxel in {} along each axis is drawn", draw.name, texture.stride)
        });
        let warnings = warnings.collect();
        let mut mesh_bindings = Vec::new();
        for draw in &scene.meshes {
            let vertex_count = draw.mesh.vertices.len();
            let triangle_count = draw.mesh.triangles.len();
            if (24 * vertex_count).max(12 * triangle_count).max(4 * draw.attributes.len())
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
        let transfers = transfer_tables(&scene.volumes);
        let ray_bindings = vec![
            gpu.uniform(&SceneUniform::new(scene, &textures)),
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
            Binding::table(gpu.table(
                TextureFormat::Rg32Float,
                [TRANSFER_STEPS, transfers.len() / TRANSFER_STEPS],
                None,
                bytemuck::cast_slice(&transfers),
            )),
        ];
        // The packed volumes' one texture is bound in the place of the first of them.
        let first_packed = textures.iter().position(|texture| texture.packed_corner.is_some());
        let mut volume_bindings = Vec::new();
        for (index, texture) in textures.into_iter().enumerate() {
            let is_bound = texture.packed_corner.is_none() || Some(index) == first_packed;
            volume_bindings.push(if is_bound {
                Binding::volume(texture.view)
            } else {
                Binding::Unused
            });
        }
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
            self.gpu.uniform(&frame),
            self.palettes.clone(),
            self.shadow_map.clone(),
            Binding::Texture(view, dimension, TextureSampleType::Uint),
        ]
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
        let size = size.to_array().map(|length| length as usize);
        let upload = |sheet: &Vec<_>| {
            Binding::integers(self.gpu.table(SAMPLES, size, None, bytemuck::cast_slice(sheet)))
        };
        Ok(sheets.iter().map(upload).collect())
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
        let size = if scene.has_geometry() { tile.size * tile.cells_per_pixel } else { UVec2::ONE };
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
        let target = self.gpu.sample_target(size);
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
            // One set of sheets serves the opaque layer, and another all the translucent ones.
            if layer < 2 {
                sheets = self.streamlines(tile, (layer > 0).then_some(&layers))?;
            }
            let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
            let mut pass = begin_pass(&mut encoder, &target, Some((&depths, &counter)));
            pass.begin_occlusion_query(0);
            self.draw_layer(&mut pass, layer, &shared, &glyphs, &sheets);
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
            let copy = self.gpu.readable_buffer(8);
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

    /// Records the draws of one depth layer: the opaque geometry for layer 0, and otherwise the
    /// translucent.
    fn draw_layer(
        &mut self,
        pass: &mut wgpu::RenderPass<'_>,
        layer: u32,
        shared: &[Binding],
        glyphs: &[UploadedGlyphs<'_>],
        sheets: &[Binding],
    ) {
        let scene = self.scene;
        let is_translucent = layer > 0;
        for (draw, buffers) in scene.meshes.iter().zip(&self.mesh_bindings) {
            if draw.is_translucent == is_translucent {
                let settings = self.gpu.uniform(&MeshUniform::new(scene, draw, layer));
                let bindings = [shared, &[settings], buffers].concat();
                let is_shaped = draw.overlays.iter().any(Overlay::is_shaped);
                let shader = shaders::mesh(draw.overlays.len(), is_shaped, is_translucent);
                let vertex_count = 3 * draw.mesh.triangles.len() as u32;
                self.gpu.draw(pass, &shader, &bindings, DepthTest::On, vertex_count);
            }
        }
        for batch in glyphs {
            if batch.draw.is_translucent() == is_translucent {
                let settings = self.gpu.uniform(&GlyphUniform::new(scene, batch.draw, layer));
                let bindings = [shared, &[settings], &batch.bindings].concat();
                let shader = shaders::glyphs(batch.draw.order, is_translucent);
                self.gpu.draw(pass, &shader, &bindings, DepthTest::On, 6 * batch.count);
            }
        }
        for sheet in sheets {
            let bindings = [shared, &[self.gpu.uniform(&[layer; 4]), sheet.clone()]].concat();
            self.gpu.draw(pass, &shaders::streamlines(is_translucent), &bindings, DepthTest::On, 3);
        }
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
            return self.gpu.read_samples(encoder, &layers.texture, size);
        }
        let rows = cells.len().div_ceil(LIST_WIDTH).max(1);
        cells.resize(rows * LIST_WIDTH, [0; 2]);
        let list = self.gpu.table(
            TextureFormat::Rg16Uint,
            [LIST_WIDTH, rows],
            None,
            bytemuck::cast_slice(&cells),
        );
        let list = Binding::integers(list);
        let shared = self.shared(tile, rays, layers);
        let bindings = [&shared[..], &self.ray_bindings, &[list], &self.volume_bindings].concat();
        let whole = Rect::new(DVec2::ZERO, size.as_dvec2());
        let areas = [whole].into_iter().chain(probed_area(self.scene, tile, rays));
        let target = self.gpu.sample_target(size);
        let mut pass = begin_pass(&mut encoder, &target, None);
        for (area, shader) in areas.zip(&self.ray_shaders) {
            let corner = area.min.as_uvec2();
            let size = area.size().as_uvec2();
            pass.set_scissor_rect(corner.x, corner.y, size.x, size.y);
            self.gpu.draw(&mut pass, shader, &bindings, DepthTest::Off, 3);
        }
        drop(pass);
        self.gpu.read_samples(encoder, &target, size)
    }
}

/// The texture of each of a scene's volumes. Fails if the device cannot give one shader so many.
fn volume_textures(gpu: &mut Gpu, scene: &Scene3d) -> Result<Vec<VolumeTexture>> {
    let indexed = || scene.volumes.iter().enumerate();
    let packed: Vec<_> =
        indexed().filter(|(index, _)| scene.is_packed(*index)).map(|(_, draw)| draw).collect();
    let other_textures = FIXED_TEXTURES
        + usize::from(!packed.is_empty())
        + scene.peel.as_ref().map_or(0, |peel| 1 + usize::from(peel.region.is_some()));
    let max_count = (gpu.device.limits().max_sampled_textures_per_shader_stage as usize)
        .saturating_sub(other_textures);
    let count = scene.volumes.len() - packed.len();
    if count > max_count {
        let error = Error::new(format!(
            "{count} of its volumes need a texture each, and this graphics device has {max_count}"
        ));
        return Err(error.with_hint("volumes of the styles \"surface\" and \"paint\" share one"));
    }
    let mut parts = gpu.packed(&packed).into_iter();
    let texture = |(index, draw)| {
        let part = if scene.is_packed(index) { parts.next() } else { None };
        part.unwrap_or_else(|| gpu.volume(draw))
    };
    Ok(indexed().map(texture).collect())
}

/// The part of a ray pass's target that the probe's shader draws again; `None` if no ray may meet
/// the probe.
fn probed_area(scene: &Scene3d, tile: &SceneTile, rays: Rays<'_>) -> Option<Rect> {
    let in_pixels = scene.probed_pixels(tile)?;
    let cells = f64::from(tile.cells_per_pixel);
    let in_cells = Rect::new(in_pixels.min * cells, in_pixels.max * cells);
    match rays {
        Rays::PerPixel => Some(in_pixels),
        Rays::PerCell => Some(in_cells),
        Rays::Listed(listed) => {
            let is_in = |cell: &[u16; 2]| in_cells.contains(DVec2::from(cell.map(f64::from)) + 0.5);
            let row = |index: usize| (index / LIST_WIDTH) as f64;
            let first_row = row(listed.iter().position(is_in)?);
            let last_row = row(listed.iter().rposition(is_in)?);
            Some(Rect::new(DVec2::Y * first_row, DVec2::new(LIST_WIDTH as f64, last_row + 1.0)))
        }
    }
}
