//! From a settled viewport to what the device draws.

use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DVec2, DVec3};

use super::solids::Solids;
use crate::analysis::statistics::summary;
use crate::analysis::{occupancy, surface};
use crate::data::{Color, ColorScale, Interpolation, Mesh, Regions, Sides, Support};
use crate::diagnostic::{Result, bail};
use crate::display::palette::Palette;
use crate::display::pixels::{CLEAR, Pixel, premultiplied};
use crate::document::kinds::{Content, Layer, Light, Style3d};
use crate::formats::Library;
use crate::render::Painter;
use crate::render::device_image::DeviceSubject;
use crate::resolve::{Network, PlacedGlyph, ResolvedLayer, ScenePart, SceneView, ValueKind};
use crate::scene3d::streamlines::{self, StreamlineDraw};
use crate::scene3d::{
    GlyphDraw, GlyphInstance, MAX_OVERLAYS, MAX_PLANES, MAX_VOLUMES, Material, MeshDraw, Overlay,
    PeelDraw, PixelGrid, ProbeDraw, Scene3d, VolumeDraw,
};
use crate::space::{CameraProjection, MM_PER_POINT, Plane, Rect};

const MESH_COLOR: Color = Color::hex(0xd6d3cf);
const AXIS_COLORS: [Color; 3] = [Color::hex(0xef4444), Color::hex(0x22c55e), Color::hex(0x3b82f6)];

/// A viewport with all that its picture needs. The scene is made when it is first drawn or picked.
pub(crate) struct ViewportModel {
    pub shown: Arc<SceneView>,
    networks: Vec<Network>,
    streamlines: Vec<StreamlineDraw>,
    /// One for each of `layers`, and then the probe's.
    palettes: Vec<Arc<Palette>>,
    ink: Color,
    library: Library,
    scene: OnceLock<Result<Scene3d>>,
    /// As the lens shows it.
    magnified: OnceLock<Result<Scene3d>>,
}

/// All that decides a picture, without the data itself.
#[derive(PartialEq)]
pub(in crate::render) struct Look {
    layers: Vec<(Layer, ColorScale, Arc<Regions>, Vec<u64>)>,
    /// Of meshes and their shading.
    serials: Vec<u64>,
    streamlines: Vec<streamlines::Look>,
    networks: Vec<Network>,
    view: (CameraProjection, f64, Light, f64, bool, Color),
    cuts: (Vec<(DVec3, f64)>, Option<DVec3>, Option<DVec3>),
    probe: Option<(DAffine3, ColorScale)>,
}

/// The layers that are drawn, each base before what paints it.
fn layers(shown: &SceneView) -> impl Iterator<Item = (&ScenePart, &Arc<ResolvedLayer>)> {
    let parts = shown.parts.iter().filter(|part| part.layer.properties.visible);
    parts.flat_map(|part| {
        [&part.layer].into_iter().chain(&part.paints).map(move |layer| (part, layer))
    })
}

impl Painter<'_> {
    pub(super) fn model(&mut self, id: &str, shown: Arc<SceneView>) -> Result<ViewportModel> {
        let mut networks = Vec::new();
        for object in self.resolver.figure.objects.values() {
            if let Content::Markers(markers) = &self.resolver.typed(&object.id)?.content
                && markers.of.iter().any(|view| view.0 == id)
                && self.is_shown(&object.id)?
            {
                let network =
                    self.resolver.network(&object.id).map_err(|error| object.blame(error))?;
                if network.entries.iter().any(|entry| shown.displayed(entry.point).is_none()) {
                    self.resolver.note(format!(
                        "some of `{}` are far from the surface in `{id}`, and are left out there",
                        object.id
                    ));
                }
                networks.push(network);
            }
        }
        let volumes = layers(&shown).filter(|(part, _)| part.style.is_some()).count()
            + usize::from(shown.probe.is_some())
            + shown.peel.iter().flat_map(|own| &own.region).count();
        let parts = shown.parts.iter().filter(|part| part.layer.properties.visible);
        let overlays = parts
            .clone()
            .filter(|part| part.style.is_none())
            .map(|part| part.paints.len())
            .max()
            .unwrap_or(0);
        let planes = parts.flat_map(planes).count();
        for (count, most, what) in [
            (volumes, MAX_VOLUMES, "volumes"),
            (overlays, MAX_OVERLAYS, "layers on one mesh"),
            (planes, MAX_PLANES, "slices"),
        ] {
            if count > most {
                bail!("it has {count} {what}, and the most is {most}");
            }
        }
        let colored =
            layers(&shown).map(|(_, layer)| layer).chain(shown.probe.iter().map(|own| &own.inside));
        let palettes = colored.map(|layer| self.palette(&layer.scale, 1.0)).collect();
        let streamlines = layers(&shown)
            .filter_map(|(_, layer)| self.streamlines(layer, shown.scale()))
            .collect();
        let ink = shown.properties.fill.map_or(self.resolver.page.ink(), Color::contrasting_ink);
        Ok(ViewportModel {
            shown,
            networks,
            streamlines,
            palettes,
            ink,
            library: self.resolver.figure.library.clone(),
            scene: OnceLock::new(),
            magnified: OnceLock::new(),
        })
    }
}

fn planes(part: &ScenePart) -> Vec<Plane> {
    let all = part.layer.properties.render3d.planes.clone().or(vec![
        Plane::SAGITTAL,
        Plane::CORONAL,
        Plane::AXIAL,
    ]);
    if part.style == Some(Style3d::Slices) { all } else { Vec::new() }
}

impl DeviceSubject for ViewportModel {
    type Look = Look;

    fn frame(&self) -> (Rect, DVec2, f64) {
        (self.shown.bounds, self.shown.size, self.shown.scale())
    }

    fn draw(&self, target: &PixelGrid) -> Result<(Vec<Pixel>, Vec<String>)> {
        self.scene()?.draw(target)
    }

    fn look(&self) -> Look {
        let (shown, own) = (&self.shown, &self.shown.properties);
        let layer = |(_, layer): (_, &Arc<ResolvedLayer>)| {
            let fields = layer.drawn.channels.iter().chain(&layer.mask);
            let serials = layer
                .glyphs
                .as_ref()
                .map_or(fields.map(|field| field.serial).collect(), |own| own.serials.clone());
            (layer.properties.clone(), layer.scale.clone(), layer.regions.clone(), serials)
        };
        let serials = |part: &ScenePart| {
            let meshes = part.meshes.iter().flatten().map(|mesh| mesh.serial.0);
            meshes.chain(part.sulci.iter().map(|field| field.serial)).collect::<Vec<_>>()
        };
        Look {
            layers: layers(shown).map(layer).collect(),
            serials: shown.parts.iter().flat_map(serials).collect(),
            streamlines: self.streamlines.iter().map(StreamlineDraw::look).collect(),
            networks: self.networks.clone(),
            view: (
                shown.framing.lens,
                shown.scale(),
                own.light.clone(),
                own.occlusion,
                own.axes,
                self.ink,
            ),
            cuts: (
                shown.clips.clone(),
                shown.cutaway,
                shown.has_point_in_scene().then_some(shown.point),
            ),
            probe: shown.probe.as_ref().map(|own| (own.placing, own.inside.scale.clone())),
        }
    }
}

impl ViewportModel {
    pub fn scene(&self) -> Result<&Scene3d> {
        self.scene.get_or_init(|| self.build()).as_ref().map_err(Clone::clone)
    }

    pub(super) fn magnified(&self) -> Result<&Scene3d> {
        self.magnified
            .get_or_init(|| self.build().map(Scene3d::laid_bare))
            .as_ref()
            .map_err(Clone::clone)
    }

    /// The point that is drawn at a place in the box, if there is one.
    pub fn pick(&self, in_box: DVec2) -> Result<Option<DVec3>> {
        let (scene, in_box) = match self.shown.magnifier.filter(|lens| lens.covers(in_box)) {
            Some(lens) => (self.magnified()?, lens.source(in_box)),
            None => (self.scene()?, in_box),
        };
        scene.pick(self.shown.in_picture(in_box))
    }

    /// The same, as if there were no lens.
    #[cfg(feature = "editor")]
    pub fn pick_beneath(&self, in_box: DVec2) -> Result<Option<DVec3>> {
        self.scene()?.pick(self.shown.in_picture(in_box))
    }

    /// For each of some points of the figure, whether nothing hides a ball round it, give or take a few voxels.
    pub(in crate::render) fn shows(&self, points: &[DVec3], radius: f64) -> Result<Vec<bool>> {
        let scene = self.scene()?;
        let project = |(index, &point): (usize, &DVec3)| {
            let (place, depth) = scene.lens.project(self.shown.displayed(point)?);
            Some((place, (index, depth)))
        };
        let (places, depths): (Vec<_>, Vec<_>) =
            points.iter().enumerate().filter_map(project).unzip();
        let mut is_shown = vec![false; points.len()];
        for ((index, depth), seen) in depths.into_iter().zip(scene.depths_at(&places)?) {
            is_shown[index] = seen.is_none_or(|seen| seen > depth - radius - scene.radius / 40.0);
        }
        Ok(is_shown)
    }

    fn build(&self) -> Result<Scene3d> {
        let shown = &self.shown;
        let corner = shown.cutaway.iter().flat_map(|signs| DVec3::AXES.map(|axis| axis * *signs));
        let mut scene = Scene3d {
            occlusion: shown.properties.occlusion,
            clips: shown.clips.clone(),
            corner: corner.map(|toward| (toward, toward.dot(shown.point))).collect(),
            streamlines: self.streamlines.clone(),
            palettes: self.palettes.clone(),
            ..Scene3d::empty(shown.framing.lens, shown.properties.light.clone())
        };
        let overlay = |row: usize, layer: &Arc<ResolvedLayer>| Overlay {
            layer: layer.clone(),
            row,
            is_colored: layer.value_kind != ValueKind::Scalar,
        };
        let (mut bases, mut rods) = (Vec::new(), Solids::default());
        for (row, (part, layer)) in layers(shown).enumerate() {
            match (&part.meshes, Arc::ptr_eq(layer, &part.layer)) {
                _ if layer.tracts.is_some() => {}
                _ if layer.glyphs.is_some() => self.add_glyphs(&mut scene, layer, row)?,
                (Some(meshes), true) => {
                    let overlays = (row + 1..)
                        .zip(&part.paints)
                        .map(|(row, layer)| overlay(row, layer))
                        .collect();
                    let (draw, color) = self.mesh_draw(part, meshes, overlays);
                    let radius = self.line_mm(layer) / 2.0;
                    let ends = |own: &[u32; 2]| own.map(|n| meshes[1].vertices[n as usize].into());
                    meshes[1].segments.iter().for_each(|own| rods.rod(ends(own), radius, color));
                    scene.meshes.extend(Some(draw).filter(|own| !own.mesh.triangles.is_empty()));
                }
                (Some(_), false) => {}
                (None, is_base) => {
                    let index = scene.volumes.len();
                    let overlays = if is_base {
                        bases.clone()
                    } else {
                        bases.last().copied().into_iter().collect()
                    };
                    let style = part.style.filter(|_| is_base).unwrap_or(Style3d::Paint);
                    scene.volumes.push(volume_draw(
                        &part.layer,
                        overlay(row, layer),
                        overlays,
                        style,
                    ));
                    bases.extend(is_base.then_some(index));
                    scene.planes.extend(
                        planes(part)
                            .iter()
                            .filter(|_| is_base)
                            .map(|own| (own.normal, own.normal.dot(shown.point), index)),
                    );
                }
            }
        }
        self.add_under(&mut scene);
        self.add_aids(&mut scene, rods);
        self.add_cells(&mut scene);

        let of_volumes = scene
            .volumes
            .iter()
            .filter(|own| own.style != Style3d::Paint)
            .map(|own| own.channels[0].grid.bounds());
        let of_strands = scene.streamlines.iter().map(|own| {
            let [least, most] = own.shown.tracts.bounds();
            [least - 2.0 * own.radius_mm, most + 2.0 * own.radius_mm]
        });
        let of_glyphs =
            scene.glyphs.iter().flat_map(|own| &own.glyphs).map(
                |GlyphInstance { ball: (center, radius), .. }| [center - radius, center + radius],
            );
        let all = of_volumes
            .chain(of_strands)
            .chain(of_glyphs)
            .chain(scene.meshes.iter().map(|own| own.mesh.bounds()));
        let [least, most] = all.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default();
        (scene.center, scene.radius) =
            (least.midpoint(most), (least.distance(most) / 2.0).max(1e-6));
        Ok(scene)
    }

    /// What paints the volume round a probe paints what is in it too.
    fn add_under(&self, scene: &mut Scene3d) {
        let index_of = |scene: &Scene3d, layer| {
            scene.volumes.iter().position(|own| Arc::ptr_eq(&own.overlay.layer, layer))
        };
        scene.peel = self.shown.peel.as_ref().and_then(|own| {
            Some(PeelDraw { volume: index_of(scene, &own.layer)?, shown: own.clone() })
        });
        let Some(probe) = &self.shown.probe else { return };
        let (Some(context), index) = (index_of(scene, &probe.context), scene.volumes.len()) else {
            return;
        };
        let paints = scene
            .volumes
            .iter_mut()
            .filter(|own| own.style == Style3d::Paint && own.overlays.contains(&context));
        paints.for_each(|own| own.overlays.push(index));
        let overlay = Overlay {
            layer: probe.inside.clone(),
            row: self.palettes.len() - 1,
            ..scene.volumes[context].overlay
        };
        scene.volumes.push(volume_draw(&probe.context, overlay, Vec::new(), Style3d::Translucent));
        scene.probe = Some(ProbeDraw { context, placing: probe.placing, is_box: probe.is_box });
    }

    /// A cut removes the glyphs whose centres it removes.
    fn add_glyphs(
        &self,
        scene: &mut Scene3d,
        layer: &Arc<ResolvedLayer>,
        row: usize,
    ) -> Result<()> {
        let (Some(shown), solid) = (&layer.glyphs, &layer.properties.render3d) else {
            return Ok(());
        };
        let (mut draw, radius) = (GlyphDraw::new(layer, shown, row), self.line_mm(layer) / 2.0);
        let is_cut_away = |point: DVec3| {
            let is_beyond = |(toward, distance): &(DVec3, f64)| toward.dot(point) > distance + 1e-6;
            solid.clipped
                && (scene.clips.iter().any(is_beyond)
                    || !scene.corner.is_empty() && scene.corner.iter().all(is_beyond))
        };
        for plane in solid.planes.clone().or(vec![Plane::AXIAL]) {
            let facing = |own: PlacedGlyph| {
                (!is_cut_away(own.center)).then(|| GlyphInstance::new(own, &scene.lens, radius))?
            };
            draw.glyphs.extend(shown.in_plane(
                layer,
                &plane,
                self.shown.point.dot(plane.normal),
                None,
                facing,
            )?);
        }
        scene.glyphs.push(draw);
        Ok(())
    }

    /// The width in the world of a layer's lines.
    fn line_mm(&self, layer: &ResolvedLayer) -> f64 {
        layer.properties.stroke_width * MM_PER_POINT / self.shown.scale()
    }

    /// Boxes, axes, markers, and the shapes that select streamlines.
    fn add_aids(&self, scene: &mut Scene3d, mut rods: Solids) {
        let shown = &self.shown;
        for (part, layer) in
            layers(shown).filter(|(_, layer)| layer.properties.render3d.bounding_box)
        {
            let corners = match &part.meshes {
                Some([_, mesh]) => {
                    let bounds = mesh.bounds();
                    std::array::from_fn(|n| {
                        [0, 1, 2].map(|axis| bounds[n >> axis & 1][axis]).into()
                    })
                }
                None => layer.volume.grid.corners(),
            };
            rods.frame(corners, self.line_mm(layer) / 2.0, layer.properties.stroke.or(self.ink));
        }
        let (reach, radius) = (shown.framing.radius * 1.05, 0.4 * MM_PER_POINT / shown.scale());
        for (axis, color) in
            DVec3::AXES.into_iter().zip(AXIS_COLORS).filter(|_| shown.properties.axes)
        {
            let middle = axis * shown.framing.middle;
            rods.rod([middle - axis * reach, middle + axis * reach], radius, color);
            rods.sphere(middle + axis * reach, 4.0 * radius, 16, color);
        }
        let (mut markers, mut shapes) = (Solids::default(), Solids::default());
        for (role, _, roi) in
            layers(shown).flat_map(|(_, layer)| layer.properties.streamlines.rois())
        {
            roi.placing()
                .filter(|_| roi.visible)
                .into_iter()
                .for_each(|placing| shapes.solid(placing, roi.shape, roi.ink(role).faded(0.3)));
        }
        scene.meshes.extend(shapes.finish(true));
        self.networks.iter().for_each(|own| markers.network(own, shown));
        scene.meshes.extend(rods.finish(false).into_iter().chain(markers.finish(true)));
    }

    /// Where rays can leap, and the outline that fills one volume's cuts.
    fn add_cells(&self, scene: &mut Scene3d) {
        let marched = || {
            scene
                .volumes
                .iter()
                .filter(|own| !matches!(own.style, Style3d::Paint | Style3d::Slices))
        };
        let rule = |own: &VolumeDraw| {
            let mut visibility = own.overlay.layer.scale.visibility;
            let first = own
                .knots
                .windows(2)
                .find(|pair| pair[0][1].max(pair[1][1]) > 0.0)
                .filter(|_| !own.overlay.is_colored);
            visibility.threshold =
                first.map_or(visibility.threshold, |pair| pair[0][0].max(visibility.threshold));
            (own.channels.iter().map(|field| field.serial).collect::<Vec<_>>(), visibility)
        };
        let occupied = |own: &VolumeDraw| {
            let (visibility, all) = (
                rule(own).1,
                own.channels
                    .iter()
                    .take(3)
                    .map(|field| occupancy::blocks(field))
                    .collect::<Vec<_>>(),
            );
            let may_show = |[least, most]: [f32; 2]| {
                let strongest =
                    if visibility.sides == Sides::Both { most.max(-least) } else { most };
                least <= most
                    && strongest >= visibility.threshold
                    && !(visibility.hide_zero && [least, most] == [0.0; 2])
            };
            (
                all[0].grid,
                (0..all[0].extremes.len())
                    .map(|n| all.iter().any(|blocks| may_show(blocks.extremes[n])))
                    .collect(),
            )
        };
        let key: Vec<_> = marched().map(rule).collect();
        scene.leaps = self.library.derived().get(key, || {
            occupancy::distances(&marched().map(occupied).collect::<Vec<_>>()).map(Arc::new)
        });

        let is_cut = !scene.clips.is_empty() || !scene.corner.is_empty();
        let level = |own: &VolumeDraw| {
            let (layer, threshold) =
                (&own.overlay.layer, own.overlay.layer.scale.visibility.threshold);
            match own.style {
                _ if own.overlay.is_colored
                    || layer.properties.is_two_sided()
                    || layer.properties.values.is_some() =>
                {
                    None
                }
                Style3d::Surface
                    if (is_cut && own.material.is_clipped
                        || layer.properties.render3d.probe.is_some())
                        && layer.properties.is_gray() =>
                {
                    Some(threshold)
                }
                Style3d::Slices if !threshold.is_finite() => Some(layer.air_level() / 2.0),
                _ => None,
            }
        };
        scene.hull =
            scene.volumes.iter().enumerate().find_map(|(index, own)| {
                Some((index, occupancy::hull(&own.channels[0], level(own)?)))
            });
    }

    /// With the mesh's own colour.
    fn mesh_draw(
        &self,
        part: &ScenePart,
        [own, drawn]: &[Arc<Mesh>; 2],
        overlays: Vec<Overlay>,
    ) -> (MeshDraw, Color) {
        let (layer, properties) = (&part.layer, &part.layer.properties);
        let given = layer.mesh_color();
        let is_folded = !Arc::ptr_eq(own, drawn)
            && properties.render3d.shape.is_some()
            && properties.render3d.sulci.is_some();
        let look = |overlay: &Overlay| {
            let layer = &overlay.layer;
            let colors = overlay.is_colored.then(|| (layer.scale.clone(), layer.regions.clone()));
            (
                layer.masked(0).serial,
                layer.properties.render3d.depth,
                layer.interpolation,
                layer.scale.visibility.sides,
                colors,
            )
        };
        let key = (
            given,
            is_folded,
            part.sulci.as_ref().map(|field| field.serial),
            overlays.iter().map(look).collect::<Vec<_>>(),
        );
        let attributes: Arc<[u32]> = own.derived.get(key, || {
            let depths = part
                .sulci
                .as_ref()
                .map(|field| field.to_values().into())
                .or_else(|| is_folded.then(|| surface::sulcal_depth(own)));
            let columns: Vec<Vec<u32>> = [base_colors(own, given, depths)]
                .into_iter()
                .chain(overlays.iter().map(|overlay| coat_values(own, overlay)))
                .collect();
            (0..own.vertices.len())
                .flat_map(|vertex| columns.iter().map(move |column| column[vertex]))
                .collect()
        });
        let (color, is_filled) = (given.unwrap_or(MESH_COLOR), properties.fill.or(true));
        let wire = properties.stroke.or(if is_filled {
            color.contrasting_ink().faded(0.6)
        } else {
            given.unwrap_or(self.ink)
        });
        let draw = MeshDraw {
            mesh: drawn.clone(),
            material: Material::of(layer),
            attributes,
            overlays,
            opacity: properties.opacity,
            is_translucent: if is_filled {
                properties.opacity < 1.0 || properties.glass || color.alpha < 255
            } else {
                wire.faded(properties.opacity).alpha < 255
            },
            is_filled,
            is_glass: properties.glass,
            wire: properties.render3d.wireframe.then(|| {
                (wire.faded(if is_filled { 1.0 } else { properties.opacity }), self.line_mm(layer))
            }),
        };
        (draw, properties.stroke.or(given.unwrap_or(self.ink)))
    }
}

fn volume_draw(
    base: &ResolvedLayer,
    overlay: Overlay,
    overlays: Vec<usize>,
    style: Style3d,
) -> VolumeDraw {
    let layer = &overlay.layer;
    let channels: Vec<_> =
        (0..layer.drawn.channels.len().min(3)).map(|channel| layer.straight(channel)).collect();
    let all = summary(&channels[0]);
    VolumeDraw {
        has_gaps: all.is_none_or(|all| all.count < channels[0].grid.voxel_count() as u64),
        reach: all.map_or(1.0, |all| all.max.max(-all.min)),
        channels,
        style,
        material: Material::of(layer),
        depth_mm: layer.properties.render3d.depth.or(if style == Style3d::Paint {
            5.0
        } else {
            3.0
        } * base
            .volume
            .grid
            .voxel_size_mm()
            .min_element()),
        overlays,
        knots: if style == Style3d::Translucent { layer.knots() } else { Vec::new() },
        overlay,
    }
}

/// Each vertex's own colour, darker where it is deep.
fn base_colors(mesh: &Mesh, given: Option<Color>, depths: Option<Arc<[f32]>>) -> Vec<u32> {
    let finite = || depths.iter().flat_map(|all| all.iter()).filter(|own| own.is_finite());
    let usual = (finite().map(|own| own.abs()).sum::<f32>() / finite().count() as f32).max(1e-20);
    let color = |vertex: usize| {
        let own = given.or(mesh.colors.get(vertex).copied()).unwrap_or(MESH_COLOR);
        let depth = depths.as_ref().map(|all| all[vertex]).filter(|own| own.is_finite());
        let shade = depth.map_or(0.0, |depth| 0.19 * (1.0 + (2.5 * depth / usual).tanh()));
        premultiplied(own.mix(Color { alpha: own.alpha, ..Color::BLACK }, shade.into()))
    };
    (0..mesh.vertices.len()).map(color).collect()
}

/// The bits of a layer's value or colour at each vertex.
fn coat_values(mesh: &Mesh, overlay: &Overlay) -> Vec<u32> {
    let (layer, [least, most]) = (&overlay.layer, mesh.bounds());
    let depth_mm = layer.properties.render3d.depth.or((most - least).max_element() / 57.0);
    let sides = layer.scale.visibility.sides;
    let channel = |n: usize| match (&layer.volume.support, layer.value_kind) {
        (Support::Vertices, _) => layer.masked(n).to_values(),
        (_, ValueKind::Label) => {
            surface::sample(mesh, &layer.masked(n), Interpolation::Nearest, depth_mm, |label| {
                f32::from(label != 0.0)
            })
        }
        (_, ValueKind::Rgb) => {
            surface::sample(mesh, &layer.masked(n), layer.interpolation, 0.0, |_| 0.0)
        }
        _ => surface::sample(mesh, &layer.masked(n), layer.interpolation, depth_mm, |value| {
            sides.strength(value)
        }),
    };
    let channels: Vec<Vec<f32>> = (0..layer.drawn.channels.len().min(3)).map(channel).collect();
    let bits = |vertex: usize| match layer
        .solid_color([0, 1, 2].map(|n| channels[n.min(channels.len() - 1)][vertex]))
    {
        [.., 0] => CLEAR,
        color => u32::from_ne_bytes(color),
    };
    if overlay.is_colored {
        (0..mesh.vertices.len()).map(bits).collect()
    } else {
        channels[0].iter().map(|value| value.to_bits()).collect()
    }
}
