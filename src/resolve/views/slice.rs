//! A slice or a projection with its plane, position, crop and layers decided.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};

use super::{LinkedCursor, first_layer, has_no_area, linked_cursor, slab};
use crate::analysis::cortex::Aspect;
use crate::analysis::foreground::Body;
use crate::analysis::projection::{Mode, RayProjection};
use crate::analysis::{background, levels};
use crate::data::{Chain, Color};
use crate::diagnostic::{RemarkCode, Remarks, Result, bail};
use crate::document::kinds::{Content, Crop, Slice, ViewOptions};
use crate::property::types::Auto;
use crate::property::types::{Coordinate, Point, Position};
use crate::resolve::animation::AnimationConstants;
use crate::resolve::layers::{CortexLayer, Cutout, check_registration};
use crate::resolve::loader::check_overlap;
use crate::resolve::{LayerContent, ResolvedLayer, Resolver, ValueKind, position};
use crate::sources::Space;
use crate::space::{Plane, Rect, dominant_axis};

const MAX_NESTED_INSETS: usize = 16;

/// What a flat view shows along its normal.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Depth {
    /// The plane through the view's point.
    Resliced,
    /// A plane of the first layer's grid, by the voxel axis across it and an index that may lie outside the grid.
    Native { axis: usize, index: f64 },
    /// All that lies in a slab.
    Projected(RayProjection),
}

impl Depth {
    pub fn is_projected(self) -> bool {
        matches!(self, Self::Projected(_))
    }
}

/// A flat view's plane, a point in it, and what the view shows along its normal.
#[derive(Clone, Copy)]
pub(in crate::resolve) struct Cut {
    pub plane: Plane,
    pub point: DVec3,
    depth: Depth,
}

/// The flat views of a link that are drawn at one scale, hidden ones included.
pub(crate) struct ScaleGroup {
    pub link: String,
    /// Each view's id, and the part of its plane that must fit its box.
    pub members: Vec<(String, Rect)>,
}

/// A flat view. All its points are in its own space.
pub(crate) struct ResolvedSlice {
    pub id: String,
    pub properties: ViewOptions,
    /// The chain from the figure's space to the view's.
    pub space: Chain,
    pub plane: Plane,
    /// A point in the plane.
    pub point: DVec3,
    pub depth: Depth,
    /// The side of the cortex that a surface projection shows.
    pub aspect: Option<Aspect>,
    /// The layers that are not left out. There is at least one.
    pub layers: Vec<Arc<ResolvedLayer>>,
    /// For each of the `layers`, the part of it that is drawn, if it is a cutout.
    pub cutouts: Vec<Option<Cutout>>,
    /// The part of the plane that the view's `crop` asks for.
    pub extent: Rect,
    /// For each of the plane's axes, −1 if it is mirrored and otherwise 1.
    pub mirror: DVec2,
    /// The colour behind the layers.
    pub fill: Option<Color>,
    pub cursor: Option<LinkedCursor>,
    /// The slice that this one is an inset of.
    pub parent: Option<Arc<ResolvedSlice>>,
    /// The views that this one takes its scale with.
    pub scale_group: Option<Arc<ScaleGroup>>,
}

impl ResolvedSlice {
    /// The text that follows the view's coordinates if they are not the figure's.
    pub fn space_mark(&self) -> String {
        match &self.properties.space {
            Some(source) if !self.space.0.is_empty() => {
                Space::mark(Some(&Space::Source(source.0.clone())))
            }
            _ => String::new(),
        }
    }

    /// How far along its normal the plane lies.
    pub fn distance(&self) -> f64 {
        self.point.dot(self.plane.normal)
    }

    /// The distances along the normal between which the view shows data. A slice shows `reach` mm to either side.
    pub fn slab(&self, reach: f64) -> [f64; 2] {
        match self.depth {
            Depth::Projected(projection) => projection.slab,
            Depth::Resliced | Depth::Native { .. } => {
                [-reach, reach].map(|side| self.distance() + side)
            }
        }
    }

    /// Whether a point of the plane lies in air that a cutout of the first layer has made transparent.
    #[cfg(feature = "editor")]
    pub fn is_cut_away(&self, in_plane: DVec2) -> bool {
        self.fill.is_none()
            && self.cutouts[0].as_ref().is_some_and(|cutout| {
                !cutout.outline.iter().any(|ring| crate::space::polygon_contains(ring, in_plane))
            })
    }

    /// Whether any layer has data in a part of the plane.
    pub fn has_data_in(&self, area: Rect) -> bool {
        let [near, far] = self.slab(0.0);
        self.layers.iter().any(|layer| {
            let [min, max] = Body::whole(layer.grid()).span(self.plane.normal);
            near <= max
                && far >= min
                && layer.grid().extent(&self.plane).intersection(area).is_some()
        })
    }

    /// The world point whose value is drawn at a point of the plane. In a projection that is the
    /// voxel which the top layer's pixel came from; a mean, or an empty ray, has none.
    pub fn source_of(&self, in_plane: DVec3) -> Option<DVec3> {
        let Depth::Projected(projection) = self.depth else { return Some(in_plane) };
        let mut filled =
            self.layers.iter().rev().filter(|layer| layer.properties.visible && layer.is_filled);
        filled.find_map(|layer| {
            let is_drawn = |value: f32| layer.scale.fades || layer.scale.visibility.passes(value);
            if let Some(cortex) = layer.cortex() {
                let (index, value) = self.on_cortex(cortex, in_plane)?;
                return is_drawn(value).then(|| cortex.origin(index));
            }
            let field = layer.volume()?.values.straight(0);
            let voxel = projection.source_voxel(&field, self.plane.flatten(in_plane))?;
            is_drawn(field.value(field.grid.offset(voxel)) as f32)
                .then(|| field.grid.voxel_center(voxel))
        })
    }

    /// The index of the point of the cortex that is seen at a point of the plane, and a layer's value there.
    pub fn on_cortex(&self, layer: &CortexLayer, in_plane: DVec3) -> Option<(usize, f32)> {
        let index = layer.cortex.point_at(self.aspect?, self.plane.flatten(in_plane))?;
        Some((index, layer.values.drawn[0].value(index) as f32))
    }

    /// Whether the voxel at a world point is in the picture: cut by the slice in the first layer, the
    /// one that the top layer's projection came from, or on the way in from the surface that is seen.
    pub fn shows(&self, world: DVec3) -> bool {
        let mut from_top = self.layers.iter().rev();
        if let Some(aspect) = self.aspect
            && let Some(cortex) = from_top.clone().find_map(|layer| layer.cortex())
        {
            return cortex.is_seen(aspect, world);
        }
        if let Depth::Projected(projection) = self.depth
            && let Some(top) =
                from_top.find_map(|layer| layer.volume().filter(|_| layer.properties.visible))
        {
            return projection.shows(&top.values.straight(0), world);
        }
        let grid = self.layers[0].grid();
        grid.index_of(world)
            == grid.index_of(self.plane.point(self.plane.flatten(world), self.distance()))
    }
}

/// Resolves a flat view; `None` if all its layers are left out.
pub(super) fn resolve(resolver: &mut Resolver<'_>, id: &str) -> Result<Option<ResolvedSlice>> {
    let typed = resolver.typed(id)?;
    let mut properties = resolver.view_options(id, &typed)?.clone();
    let parent = parent(resolver, id)?;
    if let Some(parent) = &parent {
        properties.radiological = parent.properties.radiological;
        properties.shares_scale = false;
        if properties.crop == Crop::Tight {
            properties.crop = Crop::Volume;
        }
    }
    let cursor = linked_cursor(resolver, id)?;
    let followed = cursor
        .as_ref()
        .filter(|cursor| cursor.link.track && properties.track)
        .map(|cursor| cursor.point);
    let Some(Cut { plane, point, depth }) = cut(resolver, id, followed)? else { return Ok(None) };
    let Some(extent) = crop_extent(resolver, id, &plane)? else { return Ok(None) };
    if has_no_area(&typed) {
        return Ok(None);
    }
    let scale_group = match (resolver.relations.link_of(id), &cursor) {
        (Some(link), Some(cursor)) if cursor.link.same_scale && properties.shares_scale => {
            Some(scale_group(resolver, &link.id)?)
        }
        _ => None,
    };

    // Only x is mirrored, so a view that has no x across it stays as it is.
    let turning = AnimationConstants::of_frame(resolver.figure)
        .and_then(|constants| constants.turning_plane(id));
    let Plane { u, v, .. } = turning.map_or(plane, |turning| turning.first);
    let sign = |direction| {
        if properties.radiological && dominant_axis(direction) == 0 { -1.0 } else { 1.0 }
    };
    let mirror = DVec2::new(sign(u), sign(v));

    let layers = (0..properties.layers.len()).map(|index| resolver.layer(id, index));
    let layers: Vec<Arc<ResolvedLayer>> =
        layers.filter_map(Result::transpose).collect::<Result<_>>()?;
    check_layers(&layers, depth)?;
    remark_on_layers(&mut resolver.remarks, &layers);
    if matches!(depth, Depth::Resliced) && parent.is_none() && turning.is_none() {
        slab::check_tilt(&mut resolver.remarks, &layers[0], &plane);
    }
    let is_surface_projection = matches!(typed.content, Content::SurfaceProjection(_));
    if properties.cutout && !is_surface_projection {
        check_cutout(resolver, id)?;
    }
    let cutout = |layer: &Arc<ResolvedLayer>| {
        Cutout::of(&mut resolver.remarks, layer, plane, point.dot(plane.normal), depth)
    };
    let cutouts: Vec<Option<Cutout>> = layers.iter().map(cutout).collect();
    let continues_background = properties.crop == Crop::Tight && cutouts[0].is_none();
    let background = || if continues_background { layers[0].background() } else { None };
    Ok(Some(ResolvedSlice {
        id: id.to_owned(),
        fill: properties.fill.and_then(|fill| fill.given().or_else(background)),
        properties,
        space: resolver.space_of(id)?,
        plane,
        point,
        depth,
        aspect: if let Content::SurfaceProjection(projection) = &typed.content {
            Some(projection.view)
        } else {
            None
        },
        layers,
        cutouts,
        extent,
        mirror,
        cursor,
        parent,
        scale_group,
    }))
}

/// Warns if the `cutout` of a view does nothing to its first layer.
fn check_cutout(resolver: &mut Resolver<'_>, id: &str) -> Result<()> {
    if let Some(first) = resolver.layer(id, 0)?
        && !first.can_be_cut_out()
    {
        let warning = format!(
            "`cutout` is for a first layer that paints a volume of amounts or colours, and does nothing to {}",
            first.name()
        );
        resolver.remarks.warn(RemarkCode::IneffectiveProperty, warning);
    }
    Ok(())
}

/// Checks that a flat view can show each of its layers.
fn check_layers(layers: &[Arc<ResolvedLayer>], depth: Depth) -> Result<()> {
    let is_mean = matches!(depth, Depth::Projected(RayProjection { mode: Mode::Mean, .. }));
    for layer in layers {
        let name = layer.name();
        match layer.content {
            LayerContent::Volume(_) if is_mean && layer.value_kind == ValueKind::Label => {
                bail!("{name} holds labels, which have no mean")
            }
            LayerContent::Glyphs(_) if depth.is_projected() => {
                bail!("glyphs stand in a plane, so a projection cannot show them")
            }
            LayerContent::Mesh(_) if depth.is_projected() => {
                bail!("{name} is a mesh, which only slices and viewports show")
            }
            LayerContent::SurfaceData(_) => {
                bail!("{name} has values for vertices, which only a viewport shows")
            }
            LayerContent::Volume(_)
            | LayerContent::Glyphs(_)
            | LayerContent::Mesh(_)
            | LayerContent::Tracts(_)
            | LayerContent::CortexProjection(_) => {}
        }
    }
    Ok(())
}

/// Remarks on layers that hide the others, lie elsewhere than the first, or hold nothing.
fn remark_on_layers(remarks: &mut Remarks, layers: &[Arc<ResolvedLayer>]) {
    let filled = layers.iter().filter(|layer| layer.properties.visible && layer.is_filled);
    if let Some(opaque) =
        filled.skip(1).find(|layer| layer.properties.is_gray() && layer.background().is_some())
    {
        let name = opaque.name();
        let note = format!(
            "{name} hides the layers under it; give it an `opacity` or a `threshold`, and a `colormap`"
        );
        remarks.note(RemarkCode::Hidden, note);
    }
    check_registration(remarks, layers);
    for layer in layers[1..].iter().filter(|layer| layer.tracts().is_none()) {
        check_overlap(remarks, layers[0].named_extent(), layer.named_extent());
        check_overlay(remarks, &layers[0], layer);
        let shows_all_values = matches!(layer.value_kind, ValueKind::Scalar | ValueKind::Label)
            && !layer.scale.visibility.hides_values()
            && !layer.is_masked();
        if shows_all_values && layer.visible_extremes().is_none() {
            remarks.warn(
                RemarkCode::Empty,
                format!("the layer of {} is empty: every voxel is zero", layer.name()),
            );
        }
    }
}

/// Warns if a volume and the one over it seem to have been swapped, or the second has lost its place.
fn check_overlay(remarks: &mut Remarks, base: &ResolvedLayer, overlay: &ResolvedLayer) {
    let Some((under, over)) = base.volume().zip(overlay.volume()) else { return };
    let [base_name, overlay_name] = [base.name(), overlay.name()];
    let is_swapped = base.properties.is_gray()
        && !base.properties.glass
        && overlay.properties.threshold == Some(Auto::Auto)
        && background::looks_like_map(&under.values.stored[0])
        && !levels::looks_like_map(&over.values.stored[0]);
    if is_swapped {
        let warning = format!(
            "{base_name} looks like a map, but is drawn as the anatomy under {overlay_name}; the anatomy should come first"
        );
        remarks.warn(RemarkCode::ColorScale, warning);
    }
    // An array that is saved with no affine has its first voxel at the origin, which is inside a head.
    let [base_corner, _] = base.grid().bounds();
    if overlay.grid().world_from_voxel == DAffine3::IDENTITY && base_corner.max_element() < -40.0 {
        let warning = format!(
            "{overlay_name} has an identity affine, so it may have lost its place; save it with the affine of the image that it came from, or give it a `transform`"
        );
        remarks.warn(RemarkCode::Misregistration, warning);
    }
}

/// The id that a view has as its `inset_of`.
fn inset_of(resolver: &Resolver<'_>, id: &str) -> Result<Option<String>> {
    Ok(resolver
        .typed(id)?
        .content
        .slice()
        .and_then(|slice| slice.inset_of.clone())
        .map(|parent| parent.0))
}

/// The slice that a view is an inset of, unless that is left out.
fn parent(resolver: &mut Resolver<'_>, id: &str) -> Result<Option<Arc<ResolvedSlice>>> {
    let Some(parent) = inset_of(resolver, id)? else { return Ok(None) };
    let mut ancestor = Some(parent.clone());
    for _ in 0..MAX_NESTED_INSETS {
        let Some(id) = ancestor else { break };
        ancestor = inset_of(resolver, &id)?;
    }
    if ancestor.is_some() {
        bail!(
            "`inset_of` leads round in a circle, or through more than {MAX_NESTED_INSETS} insets"
        );
    }
    if resolver.typed(&parent)?.content.slice().is_none() {
        let kind = resolver.figure.object(&parent)?.kind.name();
        bail!("`inset_of` must be a slice or a glyph field, and `{parent}` is a {kind}");
    }
    if resolver.space_of(id)? != resolver.space_of(&parent)? {
        bail!("an inset must have the same `space` as its parent, `{parent}`");
    }
    Ok(resolver.view(&parent)?.and_then(|view| view.slice().cloned()))
}

/// The cut that a flat view shows when it follows `cursor`, or with `None` when it stands alone.
pub(in crate::resolve) fn cut(
    resolver: &mut Resolver<'_>,
    id: &str,
    cursor: Option<DVec3>,
) -> Result<Option<Cut>> {
    let Some(first) = first_layer(resolver, id)? else { return Ok(None) };
    let point = if cursor.is_some() { cursor } else { position::unlinked_point(resolver, id)? };
    let Some(point) = point else { return Ok(None) };
    let typed = resolver.typed(id)?;
    let options = resolver.view_options(id, &typed)?;
    if let Some(parent) = parent(resolver, id)? {
        let is_placed =
            matches!(options.at, Position::Point(Point(at)) if at != [Coordinate::Center; 3]);
        let parent_focus = parent.cursor.as_ref().map_or(parent.point, |cursor| cursor.point);
        let focus = if is_placed || cursor.is_some() { point } else { parent_focus };
        let plane = parent.plane;
        return Ok(Some(Cut {
            plane,
            point: plane.point(plane.flatten(focus), parent.distance()),
            depth: Depth::Resliced,
        }));
    }
    let plane = options.plane;
    let depth = match (&typed.content, typed.content.slice()) {
        (_, Some(slice)) if slice.native || slice.index.is_some() => {
            return native_cut(slice, &first, point, cursor.is_some()).map(Some);
        }
        (Content::Projection(projection), _) => Depth::Projected(projection.rays()),
        (Content::SurfaceProjection(projection), _) => {
            let midline = first.cortex().map_or(0.0, |layer| layer.cortex.midline);
            Depth::Projected(RayProjection {
                plane,
                mode: Mode::Max,
                slab: projection.view.slab(midline),
            })
        }
        _ => Depth::Resliced,
    };
    Ok(Some(Cut { plane, point, depth }))
}

/// The plane of the first layer's grid that has the slice's `index`, or that is nearest to `point`.
fn native_cut(
    slice: &Slice,
    first: &ResolvedLayer,
    point: DVec3,
    follows_cursor: bool,
) -> Result<Cut> {
    let name = first.name();
    if first.is_warped() {
        bail!("{name} is warped, so its own slices are not flat here; give the view its `space`");
    }
    let grid = first.grid();
    let (plane, axis) = grid.own_plane(&slice.view.plane);
    let index = match if follows_cursor { None } else { slice.index } {
        Some(index) if index >= grid.shape[axis] => {
            bail!(
                "`index` is {index}, but those slices of {name} are 0 to {}",
                grid.shape[axis] - 1
            )
        }
        Some(index) => index as f64,
        None => grid.index_of(point)[axis],
    };
    let offset = index - grid.voxel_from_world.transform_point3(point)[axis];
    Ok(Cut { plane, point: point + grid.step(axis) * offset, depth: Depth::Native { axis, index } })
}

/// The part of a plane that a view's `crop` asks for; `None` if all its layers are left out.
pub(in crate::resolve) fn crop_extent(
    resolver: &mut Resolver<'_>,
    id: &str,
    plane: &Plane,
) -> Result<Option<Rect>> {
    let Some(first) = first_layer(resolver, id)? else { return Ok(None) };
    let extent = match resolver.view_options(id, &*resolver.typed(id)?)?.crop {
        Crop::Given(crop) => return Ok(Some(crop)),
        Crop::Volume => first.grid().extent(plane),
        Crop::Tight => {
            let body = first.body();
            let [left, right] = body.span(plane.u);
            let [bottom, top] = body.span(plane.v);
            Rect::new(DVec2::new(left, bottom), DVec2::new(right, top))
        }
    };
    let turning = AnimationConstants::of_frame(resolver.figure)
        .and_then(|constants| constants.turning_plane(id));
    Ok(Some(turning.map_or(extent, |turning| Rect::centered(extent.center(), turning.extent))))
}

/// The flat views of a link that share its scale. Insets never do.
fn scale_group<'a>(resolver: &mut Resolver<'a>, link: &'a str) -> Result<Arc<ScaleGroup>> {
    if let Some(cached) = resolver.scale_groups.get(link) {
        return Ok(cached.clone());
    }
    let cursor = position::cursor(resolver, link)?;
    let mut members = Vec::new();
    for id in position::linked_views(resolver, link)? {
        let typed = resolver.typed(&id)?;
        let Some(options) = typed.content.view() else { continue };
        if inset_of(resolver, &id)?.is_some() {
            continue;
        }
        let space = resolver.space_of(&id)?;
        if let Some(cut) = cut(resolver, &id, cursor.map(|point| space.apply(point)))?
            && options.shares_scale
            && let Some(extent) = crop_extent(resolver, &id, &cut.plane)?
        {
            members.push((id, extent));
        }
    }
    let group = Arc::new(ScaleGroup { link: link.to_owned(), members });
    resolver.scale_groups.insert(link, group.clone());
    Ok(group)
}
