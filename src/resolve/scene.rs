//! A viewport with its layers' styles, its camera and its cuts settled.

use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec3};

use super::range::level;
use super::{PlacedMagnifier, ResolvedLayer, ResolvedPeel, ResolvedProbe, Resolver, ValueKind};
use crate::analysis::foreground::Body;
use crate::analysis::levels;
use crate::analysis::statistics::summary;
use crate::data::{Color, Colormap, Field, Mesh, Support};
use crate::diagnostic::{Error, Result, bail};
use crate::document::ObjectBox;
use crate::document::kinds::{Content, Corner, Layer, Link, Style3d, Viewport};
use crate::document::source::Declared;
use crate::property::types::{Auto, Level};
use crate::space::{CameraProjection, Rect};

/// The share of the box that a framed scene fills.
const FILL: f64 = 0.94;
/// How near a point must be to a mesh to be shown on its other shape, as a share of the scene's radius.
const NEAR: f64 = 0.07;
/// Of a volume's surface with `glass`.
const GLASS_OPACITY: f64 = 0.12;
const MAX_CLIPS: usize = 6;

/// A layer that stands in the scene, with those that paint it.
pub(crate) struct ScenePart {
    pub layer: Arc<ResolvedLayer>,
    /// `None` for a mesh, streamlines or glyphs.
    pub style: Option<Style3d>,
    pub paints: Vec<Arc<ResolvedLayer>>,
    /// A mesh where its source puts it, which is where volumes are sampled, and as it is drawn.
    pub meshes: Option<[Arc<Mesh>; 2]>,
    pub sulci: Option<Arc<Field>>,
}

impl ScenePart {
    pub fn body(&self) -> Body {
        let (layer, field) = (&self.layer, self.layer.masked(0));
        // A map or an atlas has no air round it but its zeros.
        let is_signed = layer.scale.visibility.threshold > 0.0
            && summary(&field).is_some_and(|all| all.min < 0.0)
            && !layer.properties.is_gray();
        match &self.meshes {
            Some([_, drawn]) => Body::of_mesh(drawn, &layer.volume.grid),
            None if layer.tracts.is_some() || layer.glyphs.is_some() => layer.body(),
            None if is_signed
                || layer.properties.is_two_sided()
                || layer.value_kind == ValueKind::Label
                || layer.properties.values.is_some() =>
            {
                Body::nonzero(&field)
            }
            None => layer.body(),
        }
    }
}

/// What a camera makes of a scene in a box.
#[derive(Clone, Copy)]
pub(crate) struct Framing {
    pub lens: CameraProjection,
    /// The millimetres that the box's shorter side spans.
    pub field: f64,
    /// What that would be at a zoom of 1 if the camera were turned.
    pub turned_field: f64,
    /// A sphere round the scene.
    pub middle: DVec3,
    pub radius: f64,
}

pub(crate) struct SceneView {
    pub properties: Viewport,
    /// There is at least one, and some may be hidden.
    pub parts: Vec<ScenePart>,
    pub bounds: Rect,
    /// That of the bounds, without the rounding that their place adds.
    pub size: DVec2,
    pub framing: Framing,
    pub point: DVec3,
    /// Each plane as the direction that it removes and its distance along that.
    pub clips: Vec<(DVec3, f64)>,
    /// The signs of the corner that is removed at the point.
    pub cutaway: Option<DVec3>,
    pub cursor: Option<(DVec3, Link)>,
    pub peel: Option<ResolvedPeel>,
    pub probe: Option<ResolvedProbe>,
    pub magnifier: Option<PlacedMagnifier>,
}

impl SceneView {
    /// Page millimetres for each millimetre of the world, at the depth of the centre.
    pub fn scale(&self) -> f64 {
        self.size.min_element() / self.framing.field
    }

    /// Whether its point changes the picture.
    #[cfg(feature = "editor")]
    pub fn uses_point(&self) -> bool {
        self.has_point_in_scene()
            || self
                .properties
                .lens
                .as_ref()
                .is_some_and(|own| own.at == crate::document::kinds::OrCursor::Cursor)
    }

    /// Whether it does so outside the lens.
    pub fn has_point_in_scene(&self) -> bool {
        let is_placed = self.properties.clip.iter().flatten().all(|clip| clip.at != Auto::Auto);
        !is_placed
            || self.cutaway.is_some()
            || self.parts.iter().any(|part| {
                part.style == Some(Style3d::Slices)
                    || part.layer.glyphs.is_some()
                    || part.layer.properties.render3d.follows_point()
            })
    }

    pub fn box_from_picture(&self) -> DAffine2 {
        DAffine2::from_translation(self.bounds.center())
            * DAffine2::from_scale(DVec2::new(1.0, -1.0) * self.scale())
    }

    pub fn in_picture(&self, in_box: DVec2) -> DVec2 {
        self.box_from_picture().inverse().transform_point2(in_box)
    }

    /// Where a point of the figure falls in the box.
    pub fn place(&self, world: DVec3) -> Option<DVec2> {
        let own = self
            .box_from_picture()
            .transform_point2(self.framing.lens.project(self.displayed(world)?).0);
        Some(self.magnifier.map_or(own, |lens| lens.enlarged(own)))
    }

    /// Where a point of the figure is drawn. If every mesh is drawn in another shape, that is where
    /// the nearest vertex has gone, and a point that is far from them all has no place.
    pub fn displayed(&self, world: DVec3) -> Option<DVec3> {
        match self.carried(world, [0, 1]) {
            Some([own, carried]) => {
                (own.distance(world) <= self.framing.radius * NEAR).then_some(carried)
            }
            None => Some(world),
        }
    }

    /// The opposite.
    pub fn anatomical(&self, displayed: DVec3) -> DVec3 {
        self.carried(displayed, [1, 0]).map_or(displayed, |[_, carried]| carried)
    }

    /// The nearest vertex in one of the two shapes, and in the other.
    fn carried(&self, point: DVec3, [from, to]: [usize; 2]) -> Option<[DVec3; 2]> {
        let nearest = |part: &ScenePart| {
            let meshes = part.meshes.as_ref().filter(|[own, drawn]| {
                part.layer.properties.render3d.shape.is_some() && !Arc::ptr_eq(own, drawn)
            })?;
            let index = meshes[from].nearest(point);
            Some([from, to].map(|side| DVec3::from(meshes[side].vertices[index])))
        };
        let all: Option<Vec<[DVec3; 2]>> =
            self.parts.iter().filter(|part| part.layer.properties.visible).map(nearest).collect();
        all.into_iter()
            .flatten()
            .min_by(|a, b| a[0].distance(point).total_cmp(&b[0].distance(point)))
    }
}

/// How the last of some layers is drawn, if it is a volume.
fn style_of(layers: &[&Layer]) -> Style3d {
    let (mut style, mut base) = (Style3d::Surface, None::<(&Layer, Style3d)>);
    for &own in layers {
        let paints = base.is_some_and(|(base, style)| {
            let is_opaque = base.opacity == 1.0
                && !base.glass
                && base.visible
                && !matches!(style, Style3d::Translucent | Style3d::Max);
            own.is_two_sided() && is_opaque
                || base.render3d.shape.is_some()
                || style == Style3d::Slices
        });
        let usual = if paints { Style3d::Paint } else { Style3d::Surface };
        style = own.render3d.style.or(if own.render3d.transfer == Auto::Auto {
            usual
        } else {
            Style3d::Translucent
        });
        base = if style == Style3d::Paint { base } else { Some((own, style)) };
    }
    style
}

impl ResolvedLayer {
    /// The level that parts a volume from the air round it.
    pub fn air_level(&self) -> f32 {
        levels::air(&self.masked(0))
    }

    /// A mesh's colour, if it is given one, by itself or as the top of a colour map.
    pub fn mesh_color(&self) -> Option<Color> {
        self.properties
            .render3d
            .color
            .given()
            .or((!self.properties.is_gray()).then(|| self.scale.color(1.0, false)))
    }

    /// Values and the share of light that a millimetre of each stops, in order.
    pub fn knots(&self) -> Vec<[f32; 2]> {
        let (field, sides) = (self.masked(0), self.scale.visibility.sides);
        let mut knots: Vec<[f32; 2]> = match &self.properties.render3d.transfer {
            Auto::Given(knots) if !knots.is_empty() => {
                knots.iter().map(|knot| [level(&field, sides, knot.0), knot.1 as f32]).collect()
            }
            _ => {
                // An adult's head and a mouse's look alike.
                let share = 1.0
                    - (-36.0
                        / (field.grid.counts() * field.grid.voxel_size_mm()).max_element() as f32)
                        .exp();
                let ([low, high], threshold) = (self.scale.range, self.scale.visibility.threshold);
                let start = if self.value_kind != ValueKind::Scalar {
                    0.0
                } else if threshold.is_finite() {
                    threshold
                } else {
                    low
                };
                vec![
                    [start, 0.0],
                    [
                        if self.value_kind == ValueKind::Scalar { high.max(start) } else { 1.0 },
                        share,
                    ],
                ]
            }
        };
        knots.sort_by(|a, b| a[0].total_cmp(&b[0]));
        knots
    }
}

impl Resolver<'_> {
    /// Whether it is streamlines or glyphs.
    fn stands_apart(&mut self, layer: &Layer) -> Result<bool> {
        let is_declared = self.figure.source(&layer.data.0)?.declared == Declared::Tractogram;
        Ok(is_declared
            || layer.is_glyphs()
            || self.volume(&layer.data.0)?.is_some_and(|own| own.tracts().is_some()))
    }

    /// Nothing paints streamlines or glyphs, so they have no say in a volume's style.
    fn style_at(&mut self, layers: &[Layer], index: usize) -> Result<Style3d> {
        let mut others = Vec::new();
        for own in &layers[..=index] {
            others.extend((!self.stands_apart(own)?).then_some(own));
        }
        Ok(style_of(&others))
    }

    /// A layer of a viewport with its style filled in, and the threshold that its surface lies at.
    pub(super) fn as_solid(
        &mut self,
        layers: &[Layer],
        index: usize,
        mut layer: Layer,
    ) -> Result<Layer> {
        let Some(volume) =
            self.volume(&layer.data.0)?.filter(|own| own.has_voxels() && !layer.is_glyphs())
        else {
            return Ok(layer);
        };
        let volume = self.measured(&layer, volume)?;
        let (style, frame) = (self.style_at(layers, index)?, volume.frame(layer.frame)?);
        let is_labels = layer.is_labels(&volume) || layer.values.is_some();
        let is_unset =
            layer.threshold.is_none() || layer.threshold == Some(Auto::Auto) && layer.is_gray();
        let has_edge = !matches!(style, Style3d::Paint | Style3d::Slices)
            && layer.render3d.transfer == Auto::Auto;
        if is_unset && has_edge && !is_labels {
            layer.threshold = Some(match frame.is_color() {
                _ if layer.is_two_sided() => Auto::Auto,
                true => Auto::Given(Level::Value(24.0)),
                false => Auto::Given(Level::Value(levels::air(frame.field()).into())),
            });
        }
        if style == Style3d::Slices && frame.is_color() && layer.threshold.is_none() {
            layer.hide_zero = true;
        }
        if let Some(color) =
            layer.render3d.color.given().filter(|_| style != Style3d::Surface && layer.is_gray())
        {
            layer.colormap = Colormap::blend(vec![color]).unwrap_or(layer.colormap);
            layer.hide_zero |= style == Style3d::Paint;
        }
        if std::mem::take(&mut layer.glass) {
            layer.opacity *= GLASS_OPACITY;
        }
        layer.render3d.style = Auto::Given(style);
        layer.interpolation =
            Auto::Given(layer.interpolation.or(crate::data::Interpolation::Linear));
        Ok(layer)
    }

    /// `None` if all its layers are left out, or its box has no area.
    pub fn scene(&mut self, id: &str) -> Result<Option<Arc<SceneView>>> {
        if let Some(known) = self.scenes.get(id) {
            return Ok(known.clone());
        }
        let figure = self.figure;
        let scene =
            self.show_scene(id).map_err(|error| figure.objects[id].blame(error))?.map(Arc::new);
        self.scenes.insert(id.to_owned(), scene.clone());
        Ok(scene)
    }

    fn viewport(&self, id: &str) -> Result<(Viewport, ObjectBox)> {
        let (object, typed) = (self.figure.object(id)?, self.typed(id)?);
        let Content::Viewport(properties) = &typed.content else {
            bail!("`{id}` is a {}, not a viewport", object.kind.name())
        };
        Ok((properties.clone(), self.figure.object_box(object, &typed)?))
    }

    fn show_scene(&mut self, id: &str) -> Result<Option<SceneView>> {
        let ((properties, own), parts) = (self.viewport(id)?, self.parts(id)?);
        let (bounds, size) = (own.rect(), own.size);
        if properties.layers.is_empty() {
            self.warn(format!("`{id}` has no layers"));
        }
        if parts.is_empty() || size.min_element() <= 0.0 {
            return Ok(None);
        }
        let leader = self.figure.camera_owner(id)?;
        let (led, others) =
            (self.viewport(&leader)?, if leader == id { Vec::new() } else { self.parts(&leader)? });
        let framed = if others.is_empty() { &parts } else { &others };
        let framing =
            frame(&led.0, framed, if led.1.size.min_element() > 0.0 { led.1.size } else { size });

        let mut cursor = None;
        if let Some(object) = self.link_of(id)
            && let Content::Link(link) = &self.typed(&object.id)?.content
        {
            cursor = self.cursor(&object.id)?.map(|point| (point, link.clone()));
        }
        let point = match &cursor {
            Some((point, link)) if link.track && properties.track => *point,
            _ => self.point_in(id, properties.at)?.unwrap_or_default(),
        };
        let clips = properties.clip.iter().flatten().map(|clip| {
            let (toward, measure) = (clip.side.toward, clip.side.measure);
            (toward, clip.at.or(point.dot(measure)) * toward.dot(measure))
        });
        let clips: Vec<(DVec3, f64)> = clips.collect();
        if clips.len() > MAX_CLIPS {
            bail!("`clip` has {} planes, and the most is {MAX_CLIPS}", clips.len());
        }
        let nearest = (DVec3::splat(1e-9) - framing.lens.axes()[2]).signum();
        let cutaway = properties.cutaway.and_then(|own| own.or(Corner(Some(DVec3::ZERO))).0);
        let cutaway = cutaway.map(|signs| if signs == DVec3::ZERO { nearest } else { signs });
        let scene = SceneView {
            properties,
            parts,
            bounds,
            size,
            framing,
            point,
            clips,
            cutaway,
            cursor,
            peel: None,
            probe: None,
            magnifier: None,
        };
        self.look_under(id, scene).map(Some)
    }

    fn parts(&mut self, id: &str) -> Result<Vec<ScenePart>> {
        let (written, mut parts, mut has_base) =
            (self.viewport(id)?.0.layers, Vec::<ScenePart>::new(), None);
        let (mut first_bare, mut is_after_paint, mut streamlines) = (0, false, Vec::new());
        for (index, own) in written.iter().enumerate() {
            let layer = self.layer(id, index)?;
            if self.stands_apart(own)? {
                streamlines.extend(layer.map(|layer| ScenePart {
                    layer,
                    style: None,
                    paints: Vec::new(),
                    meshes: None,
                    sulci: None,
                }));
                continue;
            }
            let support = layer.as_ref().map(|layer| &layer.volume.support);
            let style = self.style_at(&written, index)?;
            let paints = match support {
                Some(Support::Mesh(_) | Support::Tracts(_)) => false,
                Some(Support::Vertices) => true,
                Some(Support::Voxels) => style == Style3d::Paint,
                None => style == Style3d::Paint || index > 0 && !own.is_gray(),
            };
            has_base = if paints { has_base } else { Some(layer.is_some()) };
            let Some(layer) = layer else { continue };
            let outcome = match parts.len().checked_sub(1).filter(|_| paints) {
                // What paints a layer that is left out goes with it.
                _ if paints && has_base == Some(false) => Ok(()),
                Some(last) => {
                    // A volume colours all the opaque layers since the last paint, such as two hemispheres.
                    let is_opaque = |part: &ScenePart| {
                        part.layer.properties.opacity == 1.0
                            && !part.layer.properties.glass
                            && !matches!(part.style, Some(Style3d::Translucent | Style3d::Max))
                    };
                    let run = parts.iter_mut().enumerate().skip(if layer.volume.has_voxels() {
                        first_bare
                    } else {
                        last
                    });
                    let mut bases = run.filter(|(at, part)| *at == last || is_opaque(part));
                    is_after_paint |= layer.volume.has_voxels();
                    bases.try_for_each(|(_, base)| self.paint(base, layer.clone()))
                }
                None if paints => Err(Error::new(format!(
                    "{} has nothing to colour; put a mesh or a volume before it",
                    layer.volume.name
                ))),
                None => {
                    first_bare =
                        if std::mem::take(&mut is_after_paint) { parts.len() } else { first_bare };
                    self.part(layer, style).map(|part| parts.push(part))
                }
            };
            outcome.map_err(|error| error.within(format!("layer {index}")))?;
        }
        parts.extend(streamlines);
        self.remark_on_tracts(&parts.iter().map(|part| part.layer.clone()).collect::<Vec<_>>());
        Ok(parts)
    }

    fn paint(&mut self, base: &mut ScenePart, layer: Arc<ResolvedLayer>) -> Result<()> {
        self.remark_on_solid(&layer);
        match &layer.volume.support {
            Support::Vertices => {
                require_vertices(&base.layer, &layer.volume.name, layer.volume.grid.voxel_count())?
            }
            _ => self.check_overlap(&base.layer.volume, &layer.volume),
        }
        base.paints.extend(Some(layer).filter(|own| own.properties.visible));
        Ok(())
    }

    fn part(&mut self, layer: Arc<ResolvedLayer>, style: Style3d) -> Result<ScenePart> {
        self.remark_on_solid(&layer);
        let Support::Mesh(_) = &layer.volume.support else {
            if layer.properties.render3d.shape.is_some() || layer.properties.render3d.wireframe {
                let error = Error::new(format!(
                    "`shape` and `wireframe` are for meshes, and {} is a volume",
                    layer.volume.name
                ));
                return Err(error.with_hint("declare it with `mesh` to make one of it"));
            }
            return Ok(ScenePart {
                layer,
                style: Some(style),
                paints: Vec::new(),
                meshes: None,
                sulci: None,
            });
        };
        let solid = &layer.properties.render3d;
        let mesh_of = |resolver: &mut Self, name: &str, affine| match resolver
            .volume(name)?
            .map(|own| own.moved(affine))
            .transpose()?
        {
            None => Ok(None),
            Some(volume) => match &volume.support {
                Support::Mesh(mesh) => require_vertices(&layer, &volume.name, mesh.vertices.len())
                    .map(|()| Some(mesh.clone())),
                _ => bail!("{} is not a mesh", volume.name),
            },
        };
        let affine = solid.affine.map(|matrix| matrix.0);
        let own = mesh_of(self, &layer.properties.data.0, None)?;
        let shape =
            solid.shape.as_ref().map(|name| mesh_of(self, &name.0, affine)).transpose()?.flatten();
        let drawn = shape.or(mesh_of(self, &layer.properties.data.0, affine)?);
        let sulci = solid
            .sulci
            .clone()
            .and_then(Auto::given)
            .map(|name| self.volume(&name.0))
            .transpose()?
            .flatten();
        let sulci = sulci.map(|own| {
            require_vertices(&layer, &own.name, own.grid.voxel_count()).and_then(|()| own.frame(0))
        });
        let sulci = sulci.transpose()?.map(|frame| frame.field().clone());
        Ok(ScenePart {
            meshes: own.zip(drawn).map(Into::into),
            layer,
            style: None,
            paints: Vec::new(),
            sulci,
        })
    }

    fn remark_on_solid(&mut self, layer: &ResolvedLayer) {
        for (name, _) in layer.properties.flat_only().iter().filter(|(_, is_set)| *is_set) {
            self.warn(format!(
                "`{name}` is for slices and projections, and does nothing to {} in a viewport",
                layer.volume.name
            ));
        }
    }
}

fn require_vertices(base: &ResolvedLayer, name: &str, count: usize) -> Result<()> {
    match &base.volume.support {
        Support::Mesh(mesh) if mesh.vertices.len() == count => Ok(()),
        Support::Mesh(mesh) => bail!(
            "{name} has {count} vertices, but {} has {}",
            base.volume.name,
            mesh.vertices.len()
        ),
        _ => bail!("{name} has values for vertices, but {} is not a mesh", base.volume.name),
    }
}

/// Hidden layers count, so that hiding one moves nothing.
fn frame(viewport: &Viewport, parts: &[ScenePart], size: DVec2) -> Framing {
    let is_empty =
        |part: &ScenePart| part.layer.tracts.as_ref().is_some_and(|own| own.tracts.count() == 0);
    let framed = parts.iter().filter(|part| !is_empty(part) || parts.iter().all(is_empty));
    let (camera, bodies) = (&viewport.camera, framed.map(ScenePart::body).collect::<Vec<_>>());
    let span = |direction: DVec3| {
        bodies
            .iter()
            .map(|body| body.span(direction))
            .fold([f64::MAX, f64::MIN], |a, b| [a[0].min(b[0]), a[1].max(b[1])])
    };
    let spans = DVec3::AXES.map(span);
    let middle = DVec3::from(spans.map(|[least, most]| least.midpoint(most)));
    let radius = bodies.iter().map(|body| body.reach_from(middle)).fold(1e-9, f64::max);
    let half_angle = (camera.perspective / 2.0).to_radians();
    let lens = CameraProjection::new(
        camera.center.given().map_or(middle, DVec3::from),
        camera.angles(),
        half_angle.sin() / radius,
    );

    let turned_field = 2.0 * radius / half_angle.cos() / FILL;
    let [right, up, _] = lens.axes();
    let extent = DVec2::from([right, up].map(span).map(|[least, most]| most - least))
        .max(DVec2::splat(radius * 1e-3));
    let is_tight = !camera.is_turned() && camera.perspective == 0.0;
    let fitted = if is_tight {
        (extent / size).max_element() * size.min_element() / FILL
    } else {
        turned_field
    };
    Framing {
        lens,
        middle,
        radius,
        field: camera.field.or(fitted) / camera.zoom,
        turned_field: camera.field.or(turned_field),
    }
}

impl crate::document::Figure {
    /// The viewport whose camera one uses.
    pub(crate) fn camera_owner(&self, id: &str) -> Result<String> {
        let mut owner = id.to_owned();
        for _ in 0..self.objects.len() {
            match self.object(&owner)?.parse(&self.inputs)?.content {
                Content::Viewport(Viewport { camera_of: Some(next), .. }) => owner = next.0,
                _ => return Ok(owner),
            }
        }
        bail!("`camera_of` leads round in a circle")
    }
}
