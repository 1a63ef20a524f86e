//! The lines on a locator: one where each of some other slices cuts its plane.

use std::sync::Arc;

use glam::DVec2;

use crate::diagnostic::{RemarkCode, Result, bail};
use crate::layout::{Drawing, LayoutContext, LineStyle, PlacedBox};
use crate::resolve::{ResolvedSlice, Resolver};
use crate::space::Rect;
use crate::views::SliceView;

const LINE_PT: f64 = 0.5;

/// The slices that `locator` is the `locator_of`, less those that are hidden or left out.
pub(super) fn located_slices(
    resolver: &mut Resolver<'_>,
    locator: &ResolvedSlice,
) -> Result<Vec<Arc<ResolvedSlice>>> {
    let typed = resolver.typed(&locator.id)?;
    let listed = typed.content.slice().and_then(|slice| slice.locator_of.as_deref());
    let mut slices = Vec::new();
    for id in listed.unwrap_or_default().iter().map(|id| &id.0) {
        if resolver.typed(id)?.content.slice().is_none() {
            let kind = resolver.figure.object(id)?.kind.name();
            bail!("`locator_of` takes slices, and `{id}` is a {kind}");
        }
        let Some(slice) = resolver.view(id)?.and_then(|view| view.slice().cloned()) else {
            continue;
        };
        if slice.space != locator.space {
            bail!("a locator must have the same `space` as the slice `{id}`");
        }
        if !resolver.relations.is_hidden(id) {
            slices.push(slice);
        }
    }
    Ok(slices)
}

/// A line across the picture of `view` for each of `slices`.
pub(super) fn drawing(
    view: &SliceView,
    slices: &[Arc<ResolvedSlice>],
    placed: &PlacedBox,
    context: &mut LayoutContext<'_>,
) -> Drawing {
    let mut drawing = Drawing::default();
    let Some(options) = context.typed(&view.id).content.slice() else { return drawing };
    let area = view.crosshair_area.mapped(view.box_from_plane.inverse());
    let mut lines = Vec::new();
    for slice in slices {
        let normal = slice.plane.normal;
        let distance = slice.distance() - view.distance() * view.plane.normal.dot(normal);
        match chord(area, view.plane.flatten(normal), distance) {
            Some(ends) => {
                let in_box = ends.map(|end| view.box_from_plane.transform_point2(end));
                lines.push(placed.path(in_box, false));
            }
            None => context.remarks.warn(
                RemarkCode::Outside,
                format!("`{}` does not cross the picture of its locator", slice.id),
            ),
        }
    }
    if !lines.is_empty() {
        let style = LineStyle::solid(options.locator_color, LINE_PT);
        drawing.stroke(lines.into_iter().collect(), style);
    }
    drawing
}

/// The ends, within an area, of the line of the points whose dot product with `normal` is
/// `distance`; `None` if the line misses the area, or `normal` is zero.
fn chord(area: Rect, normal: DVec2, distance: f64) -> Option<[DVec2; 2]> {
    if normal.length() < 1e-6 {
        return None;
    }
    let foot = normal * distance / normal.length_squared();
    let along = normal.perp().normalize();
    let [mut start, mut end] = [f64::NEG_INFINITY, f64::INFINITY];
    for axis in 0..2 {
        let [low, high] = [area.min[axis], area.max[axis]].map(|edge| edge - foot[axis]);
        if along[axis].abs() > 1e-9 {
            let [a, b] = [low / along[axis], high / along[axis]];
            start = start.max(a.min(b));
            end = end.min(a.max(b));
        } else if low > 0.0 || high < 0.0 {
            return None;
        }
    }
    (start < end).then(|| [foot + along * start, foot + along * end])
}
