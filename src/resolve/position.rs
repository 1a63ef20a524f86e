//! World points: `"center"`, `"peak"` and percentages, and the cursors of links.

use std::sync::Arc;

use glam::{DMat3, DVec3};

use super::animation::AnimationConstants;
use super::views::{cortex, cut, first_layer, slab_axes, unshared_layers};
use super::{ResolvedLayer, Resolver, ValueKind};
use crate::data::Chain;
use crate::diagnostic::{RemarkCode, Result, bail};
use crate::document::kinds::{Content, Crop};
use crate::property::types::{Coordinate, Point, Position};

/// A written point as a view understands it, in the view's space; `None` if the view is left out.
pub(crate) fn point_in(
    resolver: &mut Resolver<'_>,
    view: &str,
    point: Point,
) -> Result<Option<DVec3>> {
    let Some(first) = first_layer(resolver, view)? else { return Ok(None) };
    let peak = if point.0.contains(&Coordinate::Peak) { peak(resolver, view)? } else { None };
    let in_head = head_point(resolver, view, &first, point, peak.is_some())?;
    Ok(Some(combine(point, in_head, peak)))
}

/// The point of a view's first layer that the centres and percentages of a written point stand for.
fn head_point(
    resolver: &Resolver<'_>,
    view: &str,
    first: &ResolvedLayer,
    Point(coordinates): Point,
    has_peak: bool,
) -> Result<DVec3> {
    let is_tight =
        resolver.typed(view)?.content.view().is_none_or(|options| options.crop == Crop::Tight);
    let axes = native_slab_axes(resolver, view, first)?.unwrap_or(DVec3::AXES);
    let along = |axis: usize| match coordinates[axis] {
        Coordinate::Fraction(fraction) => first.body().at_fraction(axes[axis], fraction),
        Coordinate::Center if is_tight => first.body().at_fraction(axes[axis], 0.5),
        Coordinate::Peak if is_tight && !has_peak => first.body().at_fraction(axes[axis], 0.5),
        // Finding the head takes time, so it is not done for a coordinate that will be replaced.
        _ => first.grid().center().dot(axes[axis]),
    };
    let world_from_distances = DMat3::from_cols(axes[0], axes[1], axes[2]).transpose().inverse();
    Ok(world_from_distances * DVec3::from([0, 1, 2].map(along)))
}

/// The directions that percentages run in, if a view shows a slab's own slices. Along the world's
/// axes, most of the way through a tilted slab lies outside it.
fn native_slab_axes(
    resolver: &Resolver<'_>,
    view: &str,
    first: &ResolvedLayer,
) -> Result<Option<[DVec3; 3]>> {
    let is_native = resolver.typed(view)?.content.is_native();
    Ok(if is_native { slab_axes(first) } else { None })
}

/// Takes each coordinate of a written point from its own number, from the peak, or from the head.
fn combine(Point(coordinates): Point, in_head: DVec3, peak: Option<DVec3>) -> DVec3 {
    let along = |axis: usize| match (coordinates[axis], peak) {
        (Coordinate::Millimetres(mm), _) => mm,
        (Coordinate::Peak, Some(peak)) => peak[axis],
        _ => in_head[axis],
    };
    [0, 1, 2].map(along).into()
}

/// The layer that a view's peak is of. With its overlays left out, the anatomy's would mean nothing.
pub(super) fn peak_layer(
    resolver: &mut Resolver<'_>,
    view: &str,
) -> Result<Option<Arc<ResolvedLayer>>> {
    let layers = unshared_layers(resolver, view)?;
    let has_anatomy = layers.len() > 1 && !resolver.figure.object(view)?.is_surface_view();
    let overlays = layers.iter().skip(usize::from(has_anatomy)).flatten();
    let visible = overlays.filter(|layer| layer.properties.visible && layer.glyphs().is_none());
    Ok(visible.max_by_key(|layer| layer.value_kind == ValueKind::Scalar).cloned())
}

/// Where a view's strongest visible value is, in the view's space; `None` if it shows none.
pub(super) fn peak(resolver: &mut Resolver<'_>, view: &str) -> Result<Option<DVec3>> {
    if let Some(peak) =
        AnimationConstants::of_frame(resolver.figure).and_then(|constants| constants.peak(view))
    {
        return Ok(Some(peak));
    }
    let Some(top) = peak_layer(resolver, view)? else { return Ok(None) };
    let rays = match &resolver.typed(view)?.content {
        Content::Projection(projection) => Some(projection.rays()),
        Content::Cortex(properties) => return cortex::peak(resolver, view, properties, &top),
        _ => None,
    };
    let Some(peak) = top.peak(rays) else { return Ok(None) };
    // Streamlines fill too little of a head for a peak beside them to mean anything.
    if top.vertices().is_none()
        && let Some(first) = first_layer(resolver, view)?
        && first.tracts().is_none()
    {
        let voxel = first.voxels().map_or_else(
            || first.grid().voxel_at(peak),
            |(_, channels)| channels[0].voxel_at(peak),
        );
        if voxel.is_none() {
            let warning = format!(
                "the peak of {} lies outside {}; are they registered?",
                top.name(),
                first.name()
            );
            resolver.remarks.warn(RemarkCode::Misregistration, warning);
        }
    }
    Ok(Some(peak))
}

/// The point that a flat view's `at` puts it through, whatever link it is in.
pub(super) fn unlinked_point(resolver: &mut Resolver<'_>, view: &str) -> Result<Option<DVec3>> {
    let at = resolver.view_options(view, &*resolver.typed(view)?)?.at;
    point_at(resolver, view, at)
}

/// The point that a flat view would pass through if it had a position as its `at`.
pub(super) fn point_at(
    resolver: &mut Resolver<'_>,
    view: &str,
    position: Position,
) -> Result<Option<DVec3>> {
    let typed = resolver.typed(view)?;
    let options = resolver.view_options(view, &typed)?;
    let depth = match position {
        Position::Point(point) => return point_in(resolver, view, point),
        Position::Depth(depth) => depth,
    };
    let center = point_in(resolver, view, Point([Coordinate::Center; 3]))?;
    let Some((center, first)) = center.zip(first_layer(resolver, view)?) else { return Ok(None) };
    let is_on_slab = native_slab_axes(resolver, view, &first)?.is_some();
    let normal = match depth {
        Coordinate::Fraction(_) if is_on_slab => first.grid().own_plane(&options.plane).0.normal,
        _ => options.plane.normal,
    };
    let depth = match depth {
        Coordinate::Fraction(fraction) => first.body().at_fraction(normal, fraction),
        Coordinate::Millimetres(mm) => mm,
        Coordinate::Center | Coordinate::Peak => center.dot(normal),
    };
    Ok(Some(center.reject_from_normalized(normal) + normal * depth))
}

/// The views in a link that have something to show, with flat views first and viewports last.
pub(crate) fn linked_views(resolver: &mut Resolver<'_>, link: &str) -> Result<Vec<String>> {
    let figure = resolver.figure;
    let mut views = Vec::new();
    for id in &figure.object(link)?.members {
        if figure.object(id)?.is_view() && first_layer(resolver, id)?.is_some() {
            views.push(id.clone());
        }
    }
    views
        .sort_by_key(|id| (figure.objects[id].is_viewport(), figure.objects[id].is_surface_view()));
    Ok(views)
}

/// A link's cursor, in the figure's space; `None` if all its views are left out. Its centre and
/// percentages are those of the first view, and its peak is that of the first view with an overlay.
pub(crate) fn cursor(resolver: &mut Resolver<'_>, link: &str) -> Result<Option<DVec3>> {
    if let Some(cached) = resolver.cursors.get(link) {
        return Ok(*cached);
    }
    let Content::Link(properties) = &resolver.typed(link)?.content else {
        bail!("`{link}` is not a link")
    };
    let at = properties.at;
    let views = linked_views(resolver, link)?;
    let Some(first_view) = views.first() else { return Ok(None) };
    let Some(first) = first_layer(resolver, first_view)? else { return Ok(None) };
    let to_figure = |resolver: &Resolver<'_>, view: &str| {
        resolver.space_of(view).map(|space: Chain| space.inverse())
    };

    let mut peak_in_figure = None;
    if at.0.contains(&Coordinate::Peak) {
        let mut peak_view = first_view;
        for view in &views {
            if unshared_layers(resolver, view)?.iter().skip(1).any(Option::is_some) {
                peak_view = view;
                break;
            }
        }
        let chain = to_figure(resolver, peak_view)?;
        peak_in_figure = peak(resolver, peak_view)?.map(|peak| chain.apply(peak));
    }
    let in_head = head_point(resolver, first_view, &first, at, peak_in_figure.is_some())?;
    let cursor = Some(combine(at, to_figure(resolver, first_view)?.apply(in_head), peak_in_figure));
    resolver.cursors.insert(&resolver.figure.object(link)?.id, cursor);
    Ok(cursor)
}

/// A link's cursor, carried along a view's normal to the plane that the view would show alone.
pub(crate) fn cursor_moved_onto(
    resolver: &mut Resolver<'_>,
    link: &str,
    view: &str,
) -> Result<Option<DVec3>> {
    let Some((cursor, cut)) = cursor(resolver, link)?.zip(cut(resolver, view, None)?) else {
        return Ok(None);
    };
    let space = resolver.space_of(view)?;
    let typed = resolver.typed(view)?;
    let has_index = typed.content.slice().is_some_and(|slice| slice.index.is_some());
    let moved =
        if matches!(resolver.view_options(view, &typed)?.at, Position::Point(_)) && !has_index {
            cut.point
        } else {
            let cursor = space.apply(cursor);
            cursor + cut.plane.normal * (cut.point - cursor).dot(cut.plane.normal)
        };
    Ok(Some(space.inverse().apply(moved)))
}

/// The point of the figure that a view or a link stands for: its cursor, or else the view's own position.
pub(crate) fn point_of(resolver: &mut Resolver<'_>, id: &str) -> Result<Option<DVec3>> {
    let object = resolver.figure.object(id)?;
    if object.is_link() {
        return cursor(resolver, id);
    }
    if let Some(link) = resolver.relations.link_of(id) {
        return cursor(resolver, &link.id);
    }
    if object.is_viewport() {
        return Ok(resolver.view(id)?.and_then(|view| Some(view.scene()?.point)));
    }
    if object.is_surface_view() {
        return point_in(resolver, id, Point([Coordinate::Peak; 3]));
    }
    let to_figure = resolver.space_of(id)?.inverse();
    Ok(cut(resolver, id, None)?.map(|cut| to_figure.apply(cut.point)))
}
