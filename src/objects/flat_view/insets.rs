//! What ties a zoomed inset to its parent: a frame on each, and two lines between them.

use glam::DVec2;

use crate::diagnostic::RemarkCode;
use crate::display::Path;
use crate::layout::{Drawing, LayoutContext, LineStyle};
use crate::space::convex_hull;
use crate::views::SliceView;

/// The frames for each pair of an inset and its parent of which `view` is the upper, so that neither hides them.
pub(super) fn frames(view: &SliceView, context: &mut LayoutContext<'_>) -> Vec<Drawing> {
    let mut drawings = Vec::new();
    for &[inset_id, parent_id] in context.relations.inset_pairs(&view.id) {
        let is_inset = view.id == inset_id;
        let other = context.placed(if is_inset { parent_id } else { inset_id });
        let Some(other) = other.and_then(|placed| placed.view.clone()) else { continue };
        let (inset, parent) = if is_inset { (view, &*other) } else { (&*other, view) };
        drawings.extend(frames_of_pair(inset, parent, context));
    }
    drawings
}

/// The frames of one pair; `None` if the inset shows no part of its parent's picture.
fn frames_of_pair(
    inset: &SliceView,
    parent: &SliceView,
    context: &mut LayoutContext<'_>,
) -> Option<Drawing> {
    let options = context.typed(&inset.id).content.slice()?;
    let Some(part) = inset.seen().mapped(parent.box_from_plane).intersection(parent.picture) else {
        let warning = format!("`{}` shows no part of the picture of `{}`", inset.id, parent.id);
        context.remarks.warn(RemarkCode::Outside, warning);
        return None;
    };
    let on_parent = part.corners().map(|corner| context.nominal_box(&parent.id).on_page(corner));
    let round_inset =
        inset.picture.corners().map(|corner| context.nominal_box(&inset.id).on_page(corner));
    let style = LineStyle::solid(options.inset_color, options.inset_width);
    let mut drawing = Drawing::default();
    drawing.stroke(
        [on_parent, round_inset].map(|corners| Path::through(corners, true)).into_iter().collect(),
        style.clone(),
    );
    if options.inset_lines {
        // The lines are the two sides of the hull round both frames that pass from one to the other.
        let hull: Vec<DVec2> = convex_hull([on_parent, round_inset].concat());
        let sides = hull.iter().zip(hull.iter().cycle().skip(1));
        let crossing = sides.filter(|(a, b)| on_parent.contains(a) != on_parent.contains(b));
        let thinner = style.map(|mut style| {
            style.stroke.width_mm *= 0.6;
            style
        });
        drawing.stroke(crossing.map(|(a, b)| Path::through([*a, *b], false)).collect(), thinner);
    }
    Some(drawing)
}
