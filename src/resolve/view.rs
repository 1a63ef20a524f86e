//! A slice or projection with its plane, position, scale and layers settled.

use std::sync::Arc;

use glam::{DAffine2, DMat2, DVec2, DVec3};

use super::animation::TurningPlane;
use super::{ResolvedLayer, Resolver, ValueKind};
use crate::analysis::cortex::Aspect;
use crate::analysis::foreground::Body;
use crate::analysis::projection::{Mode, RayProjection};
use crate::data::{Chain, Color};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::{Content, Crop, Letters, Link, ViewOptions};
use crate::document::spaces::Space;
use crate::property::types::{Coordinate, Point, Position};
use crate::space::{MM_PER_POINT, Plane, Rect, dominant_axis};

const MAX_NESTED: usize = 16;

/// What a view shows along its normal.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Depth {
    Resliced,
    /// A plane of the first layer's own grid, which may lie outside it.
    Native {
        axis: usize,
        index: f64,
    },
    Projected(RayProjection),
}

/// A view's plane and a point in it.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub plane: Plane,
    pub point: DVec3,
    depth: Depth,
}

pub(crate) struct SliceView {
    pub properties: ViewOptions,
    /// From the figure's space to the view's, which all its points are in.
    pub space: Chain,
    pub plane: Plane,
    /// A point in the plane.
    pub point: DVec3,
    pub depth: Depth,
    /// Of a surface projection, whose depth is the slab that it shows.
    pub aspect: Option<Aspect>,
    /// Those that are not left out; there is at least one.
    pub layers: Vec<Arc<ResolvedLayer>>,
    /// The object's box, and the part of it that shows data.
    pub bounds: Rect,
    pub picture: Rect,
    /// The picture, less the margin that a tight crop keeps for the labels.
    pub crosshair_area: Rect,
    /// From world millimetres along `u` and `v` to page millimetres, before the box is turned.
    pub box_from_plane: DAffine2,
    pub fill: Option<Color>,
    pub cursor: Option<(DVec3, Link)>,
    pub inset_of: Option<String>,
}

impl SliceView {
    /// What follows its coordinates, if they are not the figure's.
    pub fn space_mark(&self) -> String {
        let own = self.properties.space.as_ref().filter(|_| !self.space.0.is_empty());
        Space::mark(own.map(|source| Space::Source(source.0.clone())).as_ref())
    }

    /// Page millimetres for each millimetre of the world.
    pub fn scale(&self) -> f64 {
        self.box_from_plane.matrix2.x_axis.length()
    }

    /// The part of the plane that the picture shows.
    pub fn seen(&self) -> Rect {
        self.picture.mapped(self.box_from_plane.inverse())
    }

    /// How far along its normal it lies.
    pub fn distance(&self) -> f64 {
        self.point.dot(self.plane.normal)
    }

    /// The world directions of right, up and away, for a viewer on the side from which the picture is not mirrored.
    pub fn axes(&self) -> [DVec3; 3] {
        let signs = (self.box_from_plane.matrix2 * DVec2::new(1.0, -1.0)).signum();
        let (right, up) = (self.plane.u * signs.x, self.plane.v * signs.y);
        [right, up, up.cross(right)]
    }

    /// Where a world point falls in the box.
    pub fn place(&self, world: DVec3) -> DVec2 {
        self.box_from_plane.transform_point2(self.plane.flatten(world))
    }

    /// The world point whose value is drawn at a point of the plane. In a projection that is the
    /// voxel which the top layer's pixel came from; a mean, or an empty ray, has none.
    pub fn source_of(&self, in_plane: DVec3) -> Option<DVec3> {
        let Depth::Projected(projection) = self.depth else { return Some(in_plane) };
        let mut layers =
            self.layers.iter().rev().filter(|layer| layer.properties.visible && layer.is_filled);
        layers.find_map(|layer| {
            if let Some(readings) = &layer.readings {
                let (index, value) = self.on_cortex(layer, in_plane)?;
                return (layer.scale.fades || layer.scale.visibility.passes(value))
                    .then(|| readings.origin(index));
            }
            let field = layer.straight(0);
            let voxel = projection.source_voxel(&field, self.plane.flatten(in_plane))?;
            let value = field.value(field.grid.offset(voxel)) as f32;
            let is_drawn = layer.scale.fades || layer.scale.visibility.passes(value);
            is_drawn.then(|| field.grid.voxel_center(voxel))
        })
    }

    /// The index of the point of the cortex that a layer shows at a point of the plane, and its value.
    pub fn on_cortex(&self, layer: &ResolvedLayer, in_plane: DVec3) -> Option<(usize, f32)> {
        let index =
            layer.readings.as_ref()?.cortex.point_at(self.aspect?, self.plane.flatten(in_plane))?;
        Some((index, layer.drawn.field().value(index) as f32))
    }

    /// Whether the voxel at a world point is in the picture: cut by the slice in the first layer,
    /// the one that the top layer's projection came from, or on the way in from the surface that is seen.
    pub fn shows(&self, world: DVec3) -> bool {
        let readings = self.layers.iter().rev().find_map(|layer| layer.readings.as_ref());
        if let Some((aspect, readings)) = self.aspect.zip(readings) {
            return readings.is_seen(aspect, world);
        }
        if let (Depth::Projected(projection), Some(top)) = (
            self.depth,
            self.layers.iter().rfind(|layer| layer.properties.visible && layer.tracts.is_none()),
        ) {
            return projection.shows(&top.straight(0), world);
        }
        let grid = &self.layers[0].volume.grid;
        let in_plane =
            self.plane.point(self.plane.flatten(world), self.point.dot(self.plane.normal));
        grid.index_of(world) == grid.index_of(in_plane)
    }
}

impl Resolver<'_> {
    /// `None` if all its layers are left out, or its box has no area.
    pub fn view(&mut self, id: &str) -> Result<Option<Arc<SliceView>>> {
        if let Some(known) = self.views.get(id) {
            return Ok(known.clone());
        }
        self.view_properties(id, &*self.typed(id)?)?;
        let figure = self.figure;
        let view =
            self.show_view(id).map_err(|error| figure.objects[id].blame(error))?.map(Arc::new);
        self.views.insert(id.to_owned(), view.clone());
        Ok(view)
    }

    fn show_view(&mut self, id: &str) -> Result<Option<SliceView>> {
        let typed = self.typed(id)?;
        let (mut properties, parent) =
            (self.view_properties(id, &typed)?.clone(), self.parent(id)?);
        if let Some(parent) = &parent {
            (properties.radiological, properties.shares_scale) =
                (parent.properties.radiological, false);
            properties.crop =
                if properties.crop == Crop::Tight { Crop::Volume } else { properties.crop };
        }
        if properties.layers.is_empty() {
            self.warn(format!("`{id}` has no layers"));
        }
        let (mut cursor, space) = (None, self.space_of(id)?);
        if let Some(object) = self.link_of(id)
            && let Content::Link(link) = &self.typed(&object.id)?.content
        {
            cursor = self.cursor(&object.id)?.map(|point| (space.apply(point), link.clone()));
        }
        let followed = cursor.as_ref().filter(|(_, link)| link.track && properties.track);
        let Some(cut @ Cut { plane, point, depth }) =
            self.cut(id, followed.map(|(point, _)| *point))?
        else {
            return Ok(None);
        };
        let Some((bounds, extent, own_scale)) = self.fit(id, &cut)? else { return Ok(None) };
        let scale = match (self.link_of(id), &cursor) {
            (Some(link), Some((_, Link { same_scale: true, .. }))) if properties.shares_scale => {
                self.link_scale(&link.id)?
            }
            _ => own_scale,
        };

        // Only x is mirrored, so a view that has no x across it stays as it is.
        let mirror = |direction| {
            if properties.radiological && dominant_axis(direction) == 0 { -1.0 } else { 1.0 }
        };
        let Plane { u, v, .. } = self.turn(id).map_or(plane, |turn| turn.first);
        let matrix = DMat2::from_diagonal(DVec2::new(mirror(u), -mirror(v)) * scale);
        let box_from_plane =
            DAffine2::from_mat2_translation(matrix, bounds.center() - matrix * extent.center());
        let crosshair_area = extent.mapped(box_from_plane);
        let picture = if properties.crop == Crop::Tight { bounds } else { crosshair_area };

        let layers = (0..properties.layers.len()).map(|index| self.layer(id, index));
        let layers: Vec<Arc<ResolvedLayer>> =
            layers.filter_map(Result::transpose).collect::<Result<_>>()?;
        if matches!(depth, Depth::Projected(RayProjection { mode: Mode::Mean, .. }))
            && let Some(labels) = layers
                .iter()
                .find(|layer| layer.value_kind == ValueKind::Label && layer.tracts.is_none())
        {
            bail!("{} holds labels, which have no mean", labels.volume.name);
        }
        if matches!(depth, Depth::Projected(_)) && layers.iter().any(|layer| layer.glyphs.is_some())
        {
            bail!("glyphs stand in a plane, so a projection cannot show them");
        }
        let is_flat = |layer: &&Arc<ResolvedLayer>| {
            layer.volume.has_voxels()
                || layer.tracts.is_some()
                || layer.value_kind == ValueKind::None && !matches!(depth, Depth::Projected(_))
        };
        if let Some(layer) = layers.iter().find(|layer| !is_flat(layer)) {
            let what = if layer.value_kind == ValueKind::None {
                "is a mesh, which only slices and viewports show"
            } else {
                "has values for vertices, which only a viewport shows"
            };
            bail!("{} {what}", layer.volume.name);
        }
        let shown = || {
            layers.iter().filter(|own| {
                own.properties.visible && own.is_filled && own.value_kind != ValueKind::None
            })
        };
        let is_plain =
            |own: &&Arc<ResolvedLayer>| own.properties.is_gray() && own.background().is_some();
        if let Some(upper) = shown().skip(1).find(is_plain) {
            self.note(format!(
                "{} hides the layers under it; give it an `opacity` or a `threshold`, and a `colormap`",
                upper.volume.name
            ));
        }
        let background = || layers[0].background().filter(|_| properties.crop == Crop::Tight);
        let view = SliceView {
            fill: properties.fill.and_then(|fill| fill.given().or_else(background)),
            inset_of: parent.and(self.inset_of(id)?),
            properties: properties.clone(),
            space,
            plane,
            point,
            depth,
            aspect: if let Content::SurfaceProjection(own) = &typed.content {
                Some(own.view)
            } else {
                None
            },
            layers,
            bounds,
            picture,
            crosshair_area,
            box_from_plane,
            cursor,
        };
        self.remark_on_view(id, &view);
        Ok(Some(view))
    }

    fn inset_of(&self, id: &str) -> Result<Option<String>> {
        Ok(self.typed(id)?.content.slice().and_then(|own| own.inset_of.clone()).map(|own| own.0))
    }

    /// The slice that a view is an inset of, unless that is left out.
    fn parent(&mut self, id: &str) -> Result<Option<Arc<SliceView>>> {
        let Some(parent) = self.inset_of(id)? else { return Ok(None) };
        if (0..MAX_NESTED)
            .try_fold(Some(parent.clone()), |own, _| {
                own.map_or(Ok(None), |own| self.inset_of(&own))
            })?
            .is_some()
        {
            bail!("`inset_of` leads round in a circle, or through more than {MAX_NESTED} insets");
        }
        if self.typed(&parent)?.content.slice().is_none() {
            bail!(
                "`inset_of` must be a slice or a glyph field, and `{parent}` is a {}",
                self.figure.object(&parent)?.kind.name()
            );
        }
        if self.space_of(id)? != self.space_of(&parent)? {
            bail!("an inset must have the same `space` as its parent, `{parent}`");
        }
        self.view(&parent)
    }

    /// The plane that a view shows when it follows `cursor`, or stands alone.
    pub(super) fn cut(&mut self, id: &str, cursor: Option<DVec3>) -> Result<Option<Cut>> {
        let Some(first) = self.first_layer(id)? else { return Ok(None) };
        let Some(point) = cursor.map_or_else(|| self.own_point(id), |point| Ok(Some(point)))?
        else {
            return Ok(None);
        };
        let (grid, typed) = (&first.volume.grid, self.typed(id)?);
        if let Some(parent) = self.parent(id)? {
            let is_placed = matches!(self.view_properties(id, &typed)?.at, Position::Point(Point(own)) if own != [Coordinate::Center; 3]);
            let focus = if is_placed || cursor.is_some() {
                point
            } else {
                parent.cursor.as_ref().map_or(parent.point, |(cursor, _)| *cursor)
            };
            let plane = parent.plane;
            return Ok(Some(Cut {
                plane,
                point: plane.point(plane.flatten(focus), parent.point.dot(plane.normal)),
                depth: Depth::Resliced,
            }));
        }
        Ok(Some(match (&typed.content, typed.content.slice()) {
            (_, Some(slice)) if slice.native || slice.index.is_some() => {
                if first.frame.field().warp.is_some() {
                    bail!(
                        "{} is warped, so its own slices are not flat here; give the view its `space`",
                        first.volume.name
                    );
                }
                let (plane, axis) = grid.own_plane(&slice.view.plane);
                let index = match slice.index.filter(|_| cursor.is_none()) {
                    Some(index) if index >= grid.shape[axis] => {
                        bail!(
                            "`index` is {index}, but those slices of {} are 0 to {}",
                            first.volume.name,
                            grid.shape[axis] - 1
                        )
                    }
                    Some(index) => index as f64,
                    None => grid.index_of(point)[axis],
                };
                let offset = index - grid.voxel_from_world.transform_point3(point)[axis];
                Cut {
                    plane,
                    point: point + grid.step(axis) * offset,
                    depth: Depth::Native { axis, index },
                }
            }
            (Content::Projection(projection), _) => Cut {
                plane: projection.view.plane,
                point,
                depth: Depth::Projected(projection.rays()),
            },
            (Content::SurfaceProjection(own), _) => {
                let midline = first.readings.as_ref().map_or(0.0, |own| own.cortex.midline);
                let (plane, slab) = (own.common.plane, own.view.slab(midline));
                Cut {
                    plane,
                    point,
                    depth: Depth::Projected(RayProjection { plane, mode: Mode::Max, slab }),
                }
            }
            (other, _) => Cut {
                plane: other.view().map_or(Plane::AXIAL, |view| view.plane),
                point,
                depth: Depth::Resliced,
            },
        }))
    }

    /// The part of a plane that a view's crop asks for.
    pub(super) fn extent(&mut self, id: &str, plane: &Plane) -> Result<Option<Rect>> {
        let Some(first) = self.first_layer(id)? else { return Ok(None) };
        let own = match self.view_properties(id, &*self.typed(id)?)?.crop {
            Crop::Given(crop) => return Ok(Some(crop)),
            Crop::Volume => first.volume.grid.extent(plane),
            Crop::Tight => {
                let body = first.body();
                let ([left, right], [bottom, top]) = (body.span(plane.u), body.span(plane.v));
                Rect::new(DVec2::new(left, bottom), DVec2::new(right, top))
            }
        };
        Ok(Some(self.turn(id).map_or(own, |turn| Rect::centered(own.center(), turn.extent))))
    }

    fn turn(&self, id: &str) -> Option<TurningPlane> {
        self.figure.animation_constants.as_ref()?.turns.get(id).copied()
    }

    /// A view's box, the part of the plane to fit into it, and the scale that does so.
    fn fit(&mut self, id: &str, cut: &Cut) -> Result<Option<(Rect, Rect, f64)>> {
        let Some(extent) = self.extent(id, &cut.plane)? else { return Ok(None) };
        let typed = self.typed(id)?;
        let view = self.view_properties(id, &typed)?;
        let bounds = self.figure.object_box(self.figure.object(id)?, &typed)?.rect();
        let mut room = bounds.size();
        if let (Some(parent), Some(own), Crop::Volume | Crop::Tight) =
            (self.parent(id)?, typed.content.slice(), view.crop)
        {
            let scale = parent.scale() * own.zoom;
            return Ok((room.min_element() > 0.0).then(|| {
                (bounds, Rect::centered(cut.plane.flatten(cut.point), room / scale), scale)
            }));
        }
        if view.crop == Crop::Tight {
            let em = view.label_size.or(self.page.font_size) * MM_PER_POINT;
            let margin = match (view.labels, view.orientation) {
                (false, _) => DVec2::ZERO,
                (true, Letters::None) => DVec2::new(0.0, 0.7),
                (true, _) => DVec2::new(1.15, 1.4),
            };
            room = (room - 2.0 * em * margin).clamp(room * 0.5, room * 0.96);
        }
        let scale = (room / extent.size()).min_element();
        Ok((scale > 1e-12).then_some((bounds, extent, scale)))
    }

    fn link_scale(&mut self, link: &str) -> Result<f64> {
        if let Some(known) = self.link_scales.get(link) {
            return Ok(*known);
        }
        let (mut least, cursor) = (f64::INFINITY, self.cursor(link)?);
        let mut views = self.linked_views(link)?;
        views
            .retain(|id| !self.is_viewport(id) && self.inset_of(id).is_ok_and(|own| own.is_none()));
        for id in views {
            let shares = self.view_properties(&id, &*self.typed(&id)?)?.shares_scale;
            let space = self.space_of(&id)?;
            let Some(cut) =
                self.cut(&id, cursor.map(|point| space.apply(point)))?.filter(|_| shares)
            else {
                continue;
            };
            least = self.fit(&id, &cut)?.map_or(least, |(.., scale)| least.min(scale));
        }
        self.link_scales.insert(&self.figure.object(link)?.id, least);
        Ok(least)
    }

    fn remark_on_view(&mut self, id: &str, view: &SliceView) {
        let normal = view.plane.normal;
        let [near, far] = match view.depth {
            Depth::Projected(projection) => projection.slab,
            _ => [view.point.dot(normal); 2],
        };
        let seen = view.seen();
        let is_seen = |layer: &Arc<ResolvedLayer>| {
            let [least, most] = Body::whole(&layer.volume.grid).span(normal);
            near <= most
                && far >= least
                && layer.volume.grid.extent(&view.plane).intersection(seen).is_some()
        };
        let first = &view.layers[0].volume;
        if !view.layers.iter().any(is_seen) {
            self.warn(format!("`{id}` is empty: it lies outside {}", first.name));
        }
        self.remark_on_tracts(&view.layers);
        let is_solid = |own: &&Arc<ResolvedLayer>| {
            own.properties.render3d.peel.is_some() || own.properties.render3d.probe.is_some()
        };
        for layer in view.layers.iter().filter(is_solid) {
            self.note(format!(
                "`peel` and `probe` are for viewports, and do nothing to {} elsewhere",
                layer.volume.name
            ));
        }
        for layer in view.layers[1..].iter().filter(|layer| layer.tracts.is_none()) {
            self.check_overlap(first, &layer.volume);
            let is_plain = matches!(layer.value_kind, ValueKind::Scalar | ValueKind::Label)
                && !layer.scale.visibility.hides_values();
            if is_plain && layer.mask.is_none() && layer.visible_extremes().is_none() {
                self.warn(format!(
                    "the layer of {} is empty: every voxel is zero",
                    layer.volume.name
                ));
            }
        }
    }
}
