//! Fits views to their boxes, which gives each its scale.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DMat2, DVec2};

use super::{LayoutContext, PictureSize, ViewScale};
use crate::diagnostic::RemarkCode;
use crate::document::kinds::{Caption, Crop, Letters, ViewOptions};
use crate::property::types::Auto;
use crate::resolve::views::{ResolvedSurfaceView, ScaleGroup};
use crate::resolve::{ResolvedScene, ResolvedSlice, ResolvedView};
use crate::space::{MM_PER_POINT, Rect};
use crate::typeset::Align;
use crate::views::{PlacedView, SceneView, SliceView, SurfaceView};

/// The width in millimetres below which a slice in a container is hard to read.
const LEAST_VIEW_WIDTH_MM: f64 = 12.0;
/// The height that a view of a surface keeps for its caption, in ems.
pub(crate) const CAPTION_EMS: f64 = 1.5;

/// The views that have been fitted, since any number of annotations may ask for each.
#[derive(Default)]
pub(super) struct FittedViews {
    views: HashMap<String, Option<PlacedView>>,
    /// The scale of each link whose views share one.
    link_scales: HashMap<String, f64>,
}

/// A view fitted to its box; `None` if the box has no area.
pub(super) fn fit(context: &mut LayoutContext<'_>, view: &ResolvedView) -> Option<PlacedView> {
    if let Some(cached) = context.views.views.get(view.id()) {
        return cached.clone();
    }
    let placed = match view {
        ResolvedView::Slice(slice) => {
            fit_slice(context, slice).map(|view| PlacedView::Slice(Arc::new(view)))
        }
        ResolvedView::Scene(scene) => {
            fit_scene(context, scene).map(|view| PlacedView::Scene(Arc::new(view)))
        }
        ResolvedView::Surface(surface) => {
            fit_surface(context, surface).map(|view| PlacedView::Surface(Arc::new(view)))
        }
    };
    context.views.views.insert(view.id().to_owned(), placed.clone());
    placed
}

fn fit_slice(context: &mut LayoutContext<'_>, slice: &Arc<ResolvedSlice>) -> Option<SliceView> {
    let id = &slice.id;
    let bounds = context.nominal_box(id).rect();
    let parent = slice.parent.clone().and_then(|parent| fit(context, &ResolvedView::Slice(parent)));
    let (extent, scale) = match (parent, context.typed(id).content.slice()) {
        // An inset with no crop of its own shows as much round its point as its zoom leaves room for.
        (Some(parent), Some(inset)) if !matches!(inset.view.crop, Crop::Given(_)) => {
            if bounds.size().min_element() <= 0.0 {
                return None;
            }
            let scale = parent.scale() * inset.zoom;
            (Rect::centered(slice.plane.flatten(slice.point), bounds.size() / scale), scale)
        }
        _ => {
            let scale = scale_to_fit(context, id, slice.extent)?;
            let rule = context.arranged(id).map_or(ViewScale::AsLinked, |arranged| arranged.scale);
            match (rule, &slice.scale_group) {
                (ViewScale::Shared(shared), _) => (slice.extent, shared),
                (ViewScale::AsLinked, Some(group)) => (slice.extent, shared_scale(context, group)),
                _ => (slice.extent, scale),
            }
        }
    };
    let mut shift = DVec2::ZERO;
    let is_upright = context.nominal_box(id).page_from_box.matrix2 == DMat2::IDENTITY;
    if context.arranged(id).is_some() && slice.parent.is_none() && is_upright {
        let [_, top, bottom] = label_margins(context, &slice.properties);
        let spare = (bounds.size().y - extent.size().y * scale).max(0.0);
        shift.y = (top - bottom).max(-spare) / 2.0;
    }
    let view = SliceView::new(slice.clone(), bounds, extent, scale, shift);
    if !slice.has_data_in(view.seen()) {
        context.remarks.warn(
            RemarkCode::Empty,
            format!("`{id}` is empty: it lies outside {}", slice.layers[0].name()),
        );
    }
    Some(view)
}

/// The scale at which a part of a flat view's plane fills its box; `None` if the box has no area. A
/// tight crop leaves a margin for the labels.
fn scale_to_fit(context: &LayoutContext<'_>, id: &str, extent: Rect) -> Option<f64> {
    let options = context.typed(id).content.view()?;
    let mut room = context.nominal_box(id).rect().size();
    if context.arranged(id).is_some() && room.min_element() > 0.0 {
        return Some(flat_view_size(context, options, extent).scale_in(room));
    }
    if options.crop == Crop::Tight {
        room = (room - label_room(context, options)).clamp(room * 0.5, room * 0.96);
    }
    let scale = (room / extent.size()).min_element();
    (scale > 1e-12).then_some(scale)
}

/// The width and the height in millimetres that a flat view outside containers keeps for its labels
/// round a tight crop.
fn label_room(context: &LayoutContext<'_>, options: &ViewOptions) -> DVec2 {
    let em = options.label_size.or(context.page.font_size) * MM_PER_POINT;
    let margin_in_ems = match (options.labels, options.orientation) {
        (false, _) => DVec2::ZERO,
        // A caption in the middle of the edge has no corner beside the head to stand in.
        (true, Letters::None | Letters::Ends) if options.caption_align == Align::Center => {
            DVec2::new(0.0, 1.2)
        }
        (true, Letters::None | Letters::Ends) => DVec2::new(0.0, 0.7),
        (true, _) => DVec2::new(1.15, 1.4),
    };
    2.0 * em * margin_in_ems
}

/// The room in millimetres that a flat view in a container keeps for its labels: at each side, at
/// the top and at the bottom. Only a tight crop keeps any.
fn label_margins(context: &LayoutContext<'_>, options: &ViewOptions) -> [f64; 3] {
    let em = options.label_size.or(context.page.font_size) * MM_PER_POINT;
    let (line, air) = (1.4, 0.3);
    let bottom = if options.caption == Auto::Given(Caption::None) { air } else { line };
    let in_ems = match options.orientation {
        _ if !options.labels || options.crop != Crop::Tight => [0.0; 3],
        Letters::All => [1.15, line, line],
        Letters::Sides => [1.15, 2.0 * air, bottom],
        Letters::Ends => [0.0, 0.7, bottom],
        Letters::None => [0.0, air, bottom],
    };
    in_ems.map(|ems| ems * em)
}

/// How large a flat view that shows a part of its plane is in a container.
pub(crate) fn flat_view_size(
    context: &LayoutContext<'_>,
    options: &ViewOptions,
    extent: Rect,
) -> PictureSize {
    let mut size = PictureSize {
        extent: extent.size().max(DVec2::splat(1e-9)),
        margin: DVec2::ZERO,
        least_width: LEAST_VIEW_WIDTH_MM,
        most_width: f64::INFINITY,
        is_to_scale: options.shares_scale,
    };
    if options.crop == Crop::Tight {
        let [side, top, bottom] = label_margins(context, options);
        size.margin = DVec2::new(2.0 * side, top + bottom);
        size.least_width += 2.0 * side;
        // Where there are no labels, a little air still keeps the head off the edge.
        size.extent /=
            DVec2::select(size.margin.cmpgt(DVec2::ZERO), DVec2::ONE, DVec2::splat(0.96));
    }
    size
}

/// The largest scale at which all the views of a group fit their boxes.
fn shared_scale(context: &mut LayoutContext<'_>, group: &ScaleGroup) -> f64 {
    if let Some(&cached) = context.views.link_scales.get(&group.link) {
        return cached;
    }
    let scales = group.members.iter().filter_map(|(id, extent)| scale_to_fit(context, id, *extent));
    let scale = scales.fold(f64::INFINITY, f64::min);
    context.views.link_scales.insert(group.link.clone(), scale);
    scale
}

fn fit_scene(context: &mut LayoutContext<'_>, scene: &Arc<ResolvedScene>) -> Option<SceneView> {
    let id = &scene.id;
    let object_box = context.nominal_box(id).object_box;
    if object_box.size.min_element() <= 0.0 {
        return None;
    }
    let owner_size = context.nominal_box(&scene.camera_owner).object_box.size;
    let framed_size = if owner_size.min_element() > 0.0 { owner_size } else { object_box.size };
    let view = SceneView::new(scene.clone(), object_box, framed_size);
    if scene.properties.lens.is_some() && view.magnifier.is_none() {
        context
            .remarks
            .warn(RemarkCode::Outside, format!("the lens of `{id}` lies outside its picture"));
    }
    Some(view)
}

/// The height in millimetres that a view of a surface keeps under it for its caption.
fn caption_room(context: &LayoutContext<'_>, view: &ResolvedSurfaceView) -> f64 {
    let em = view.properties.label_size.or(context.page.font_size) * MM_PER_POINT;
    if view.has_caption() { CAPTION_EMS * em } else { 0.0 }
}

/// How large a view of a surface is in a container.
pub(crate) fn surface_view_size(
    context: &LayoutContext<'_>,
    view: &ResolvedSurfaceView,
) -> PictureSize {
    let silhouette_mm = view.properties.stroke_width * MM_PER_POINT;
    PictureSize {
        extent: view.extent.size().max(DVec2::splat(1e-9)),
        margin: DVec2::new(0.0, caption_room(context, view)) + 2.0 * silhouette_mm,
        least_width: LEAST_VIEW_WIDTH_MM,
        most_width: f64::INFINITY,
        is_to_scale: true,
    }
}

fn fit_surface(
    context: &mut LayoutContext<'_>,
    view: &Arc<ResolvedSurfaceView>,
) -> Option<SurfaceView> {
    let bounds = context.nominal_box(&view.id).rect();
    let scale = match context.arranged(&view.id).map(|arranged| arranged.scale) {
        Some(ViewScale::Shared(shared)) => shared,
        _ => surface_view_size(context, view).scale_in(bounds.size()),
    };
    let center = bounds.center() - DVec2::Y * caption_room(context, view) / 2.0;
    (scale > 1e-12 && bounds.size().min_element() > 0.0)
        .then(|| SurfaceView::new(view.clone(), center, scale))
}
