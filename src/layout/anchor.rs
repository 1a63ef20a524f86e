//! Annotations that follow a world point on a view.

use glam::{DVec2, DVec3};

use super::{LayoutContext, PlacedBox};
use crate::diagnostic::{RemarkCode, Result};
use crate::document::kinds::Anchor;
use crate::document::{ObjectBox, TypedProperties};
use crate::resolve::{ResolvedView, Resolver, position};

/// A view, and the point of its space that an annotation follows.
pub(crate) struct ResolvedAnchor {
    view: ResolvedView,
    point: DVec3,
}

/// The resolve phase for an anchor; `None` if its view is left out, or has no place for the point.
pub(crate) fn resolve(
    resolver: &mut Resolver<'_>,
    anchor: &Anchor,
) -> Result<Option<ResolvedAnchor>> {
    let id = anchor.of.0.as_str();
    let Some(view) = resolver.view(id)? else { return Ok(None) };
    let point = match anchor.at.given() {
        Some(point) => position::point_in(resolver, id, point)?,
        None => {
            let space = resolver.space_of(id)?;
            position::point_of(resolver, id)?.map(|point| space.apply(point))
        }
    };
    let point = point.filter(|&point| view.has_place_for(point));
    Ok(point.map(|point| ResolvedAnchor { view, point }))
}

/// The box of the annotation `id` at its anchor; `None` if the view's box has no area.
pub(crate) fn place(
    context: &mut LayoutContext<'_>,
    id: &str,
    typed: &TypedProperties,
    anchor: &ResolvedAnchor,
) -> Option<PlacedBox> {
    let view_id = anchor.view.id();
    let view = context.view(&anchor.view)?;
    let in_view = view.project(anchor.point)?;
    if !view.picture().grown(1e-6).contains(in_view) {
        let warning = format!("`{id}` is anchored to a point outside the picture of `{view_id}`");
        context.remarks.warn(RemarkCode::Outside, warning);
    }
    let ObjectBox { origin: offset, size } = context.nominal_box(id).object_box;
    // The point that the anchor holds stays on its target however the annotation is turned.
    let at_zero = PlacedBox::new(ObjectBox { origin: DVec2::ZERO, size }, &typed.placement, None);
    let origin = context.nominal_box(view_id).on_page(in_view) + offset
        - at_zero.on_page(size * typed.content.anchor_point());
    Some(PlacedBox::new(ObjectBox { origin, size }, &typed.placement, None))
}
