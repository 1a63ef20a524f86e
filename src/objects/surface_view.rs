//! A view of a surface on the page: the lit surface, its layers, its silhouette, the cursor and the labels.
//!
//! Whatever has an edge is a path. Images supply only what varies smoothly, inside clipping paths.

mod body;
mod cursor;
mod image;
mod labels;
mod layers;
mod paths;

use std::sync::Arc;

pub(crate) use cursor::SURFACE_CURSOR_MM;
pub(super) use layers::lines_of;
pub(super) use paths::SurfacePage;

use super::{CROSSHAIR_SLOT, region_labels};
use crate::diagnostic::{RemarkCode, Result};
use crate::display::ItemGroup;
use crate::layout::{
    Drawing, LayoutContext, Measurement, PlacedBox, Sizing, Subject, surface_view_size,
};
use crate::paint::Canvas;
use crate::resolve::views::ResolvedSurfaceView;
use crate::resolve::{ResolvedView, Resolver, ValueKind};
use crate::space::{MM_PER_POINT, Rect};
use crate::views::{PlacedView, SurfaceView};

pub(crate) struct MeasuredSurfaceView {
    view: Arc<SurfaceView>,
    placed: PlacedBox,
    region_labels: Drawing,
    labels: Drawing,
}

pub(super) fn prepare(
    id: &str,
    resolver: &mut Resolver<'_>,
) -> Result<Option<Arc<ResolvedSurfaceView>>> {
    let Some(ResolvedView::Surface(view)) = resolver.view(id)? else { return Ok(None) };
    let has_scale =
        view.scene.paints.iter().any(|paint| paint.layer.value_kind == ValueKind::Scalar);
    if view.properties.shading > 0.0 && has_scale {
        let note = format!(
            "`shading` darkens the colours of `{id}`, so they cannot be read off a colour bar exactly"
        );
        resolver.remarks.note(RemarkCode::ColorScale, note);
    }
    Ok(Some(view))
}

pub(super) fn sizing(view: &ResolvedSurfaceView, context: &LayoutContext<'_>) -> Sizing {
    Sizing::Picture { size: surface_view_size(context, view), fills_box: true }
}

pub(super) fn measure(
    view: Arc<ResolvedSurfaceView>,
    subject: &Subject<'_>,
    context: &mut LayoutContext<'_>,
) -> Measurement<MeasuredSurfaceView> {
    let placed = subject.placed;
    let Some(PlacedView::Surface(view)) = context.view(&ResolvedView::Surface(view)) else {
        return Measurement::blank(placed);
    };
    let options = &view.properties;
    let mut region_labels = Drawing::default();
    for paint in &view.scene.paints {
        let regions = || view.visible_regions(paint);
        let style = (options.label_size, options.label_color);
        region_labels::add(&mut region_labels, &paint.layer, regions, style, &placed, context);
    }
    let labels = labels::drawing(&view, &placed, context.page);
    let half_line = options.stroke.map_or(0.0, |_| options.stroke_width * MM_PER_POINT / 2.0);
    let surface = view.picture.grown(half_line).mapped(placed.page_from_box);
    let extent = [&region_labels, &labels]
        .into_iter()
        .filter_map(Drawing::extent)
        .fold(surface, Rect::union);
    let measured = MeasuredSurfaceView { view: view.clone(), placed, region_labels, labels };
    let mut measurement = Measurement::new(placed, Some(extent), measured);
    measurement.parts.surface = Some(view);
    measurement
}

pub(super) fn paint(measured: MeasuredSurfaceView, canvas: &mut Canvas<'_>) -> Result<()> {
    let MeasuredSurfaceView { view, placed, region_labels, labels } = measured;
    let page = SurfacePage {
        surface: view.visible_surface(),
        box_from_picture: view.box_from_picture,
        placed,
    };
    let mesh = &view.scene.model.anatomy.mesh;

    // The layers come first, since the surface need not be lit where they hide it.
    let mut is_covered = vec![false; page.surface.samples.len()];
    let mut layer_items = Vec::new();
    let mut top_lines = Vec::new();
    for paint in view.scene.paints.iter().filter(|paint| paint.layer.properties.visible) {
        if paint.layer.is_filled {
            // Lines lie under the fills of later layers, and over the light.
            layer_items.append(&mut top_lines);
            layer_items.extend(layers::fill_of(canvas, &page, paint, mesh, &mut is_covered)?);
        }
        top_lines.extend(lines_of(&page, paint, mesh));
    }

    let silhouette = body::silhouette(&page);
    let start = canvas.item_count();
    body::paint_base(canvas, &page, &view, &is_covered)?;
    canvas.extend(layer_items);
    body::paint_shade(canvas, &page, &view)?;
    canvas.extend(top_lines);
    // Small fills here are data, which a journal's check must not take for thin lines.
    canvas.enclose(
        start,
        ItemGroup { clip: Some(silhouette.clone()), is_artwork: true, ..ItemGroup::default() },
    );
    canvas.extend(body::contours(&page, &view, silhouette));

    canvas.draw(region_labels);
    let start = canvas.item_count();
    canvas.extend(cursor::items(&view, &placed));
    canvas.slot(start, CROSSHAIR_SLOT);
    canvas.draw(labels);
    Ok(())
}

/// Implements [`Drawable`](super::Drawable) for a kind whose views are of surfaces.
macro_rules! draw_as_surface_view {
    ($kind:ty) => {
        impl $crate::objects::Drawable for $kind {
            type Prepared = std::sync::Arc<$crate::resolve::views::ResolvedSurfaceView>;
            type Measured = $crate::objects::surface_view::MeasuredSurfaceView;

            fn prepare(
                &self,
                id: &str,
                resolver: &mut $crate::resolve::Resolver<'_>,
            ) -> $crate::diagnostic::Result<Option<Self::Prepared>> {
                $crate::objects::surface_view::prepare(id, resolver)
            }

            fn sizing(
                &self,
                view: &Self::Prepared,
                context: &$crate::layout::LayoutContext<'_>,
            ) -> $crate::diagnostic::Result<$crate::layout::Sizing> {
                Ok($crate::objects::surface_view::sizing(view, context))
            }

            fn measure(
                &self,
                view: Self::Prepared,
                subject: &$crate::layout::Subject<'_>,
                context: &mut $crate::layout::LayoutContext<'_>,
            ) -> $crate::diagnostic::Result<$crate::layout::Measurement<Self::Measured>> {
                Ok($crate::objects::surface_view::measure(view, subject, context))
            }

            fn paint(
                measured: Self::Measured,
                canvas: &mut $crate::paint::Canvas<'_>,
            ) -> $crate::diagnostic::Result<()> {
                $crate::objects::surface_view::paint(measured, canvas)
            }
        }
    };
}
pub(super) use draw_as_surface_view;
