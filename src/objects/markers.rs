//! Markers: dots and edges on flat views and surfaces, and their numbers on those and on viewports.
//!
//! A viewport draws the spheres itself, since they stand in its scene.

use glam::{DVec2, DVec3};

use super::Drawable;
use crate::diagnostic::{RemarkCode, Result};
use crate::display::{ItemGroup, Path};
use crate::document::kinds::Markers;
use crate::layout::{Drawing, LayoutContext, LineStyle, Measurement, PlacedBox, Subject, Tone};
use crate::paint::Canvas;
use crate::property::types::Auto;
use crate::resolve::network::{self, Network};
use crate::resolve::{ResolvedView, Resolver};
use crate::space::{MM_PER_POINT, Rect, RectIndex};
use crate::typeset::{self, TextStyle};
use crate::views::{PlacedView, SliceView, View, ViewportModel};

const RIM_PT: f64 = 0.4;
/// The room between a marker and its number.
const NUMBER_GAP_MM: f64 = 0.3;

/// Each marker's centre in a view's box; `None` for those that the view does not show.
type MarkerCenters = Vec<Option<DVec2>>;

/// The name of the slot on a web page for what one set of markers draws on one view.
pub(crate) fn markers_slot(markers: &str, view: &str) -> String {
    format!("{markers} on {view}")
}

/// What the markers paint on one view.
pub(crate) struct MarkersOnView {
    slot: String,
    dots: Drawing,
    numbers: Option<Drawing>,
}

impl Drawable for Markers {
    /// The points, and the views that show them.
    type Prepared = (Network, Vec<ResolvedView>);
    type Measured = Vec<MarkersOnView>;

    fn prepare(&self, id: &str, resolver: &mut Resolver<'_>) -> Result<Option<Self::Prepared>> {
        let network = network::resolve(resolver, id)?;
        let mut views = Vec::new();
        for name in &self.of {
            views.extend(
                resolver.view(&name.0)?.filter(|view| !resolver.relations.is_hidden(view.id())),
            );
        }
        if let Some(ResolvedView::Surface(surface)) = views.first()
            && views.iter().all(|view| matches!(view, ResolvedView::Surface(_)))
            && network.entries.iter().any(|entry| !surface.reaches(entry.point))
        {
            let name = &surface.scene.model.anatomy.name;
            let note = format!("some of `{id}` are far from the surface {name}, and are left out");
            resolver.remarks.note(RemarkCode::Outside, note);
        }
        Ok(Some((network, views)))
    }

    fn measure(
        &self,
        (network, views): Self::Prepared,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Self::Measured>> {
        let mut on_views = Vec::new();
        for view in &views {
            let placed = context.nominal_box(view.id());
            let (dots, centers, diameter) = match context.view(view) {
                Some(PlacedView::Slice(slice)) => {
                    let centers = dot_centers(&network, &slice);
                    (dots(&network, &centers, &placed), centers, self.diameter)
                }
                Some(PlacedView::Surface(surface)) => {
                    let centers = network.entries.iter().map(|entry| surface.shown_at(entry.point));
                    let centers: MarkerCenters = centers.collect();
                    (dots(&network, &centers, &placed), centers, self.diameter)
                }
                Some(PlacedView::Scene(scene)) if self.numbers => {
                    // A viewport that lies above the markers would hide their numbers.
                    let Some(model) =
                        context.placed(view.id()).and_then(|placed| placed.model.as_ref())
                    else {
                        continue;
                    };
                    let radius = network.radius(&scene);
                    (
                        Drawing::default(),
                        sphere_centers(&network, model, radius, context.uses_device)?,
                        2.0 * radius * scene.scale(),
                    )
                }
                Some(PlacedView::Scene(_)) | None => continue,
            };
            let numbers = self
                .numbers
                .then(|| numbers(subject.id, &network, &centers, diameter, &placed, context));
            on_views.push(MarkersOnView {
                slot: markers_slot(subject.id, view.id()),
                dots,
                numbers,
            });
        }
        let drawings =
            on_views.iter().flat_map(|on_view| [&on_view.dots].into_iter().chain(&on_view.numbers));
        let extent = drawings.filter_map(Drawing::extent).reduce(Rect::union);
        Ok(Measurement::new(subject.placed, extent, on_views))
    }

    fn paint(on_views: Self::Measured, canvas: &mut Canvas<'_>) -> Result<()> {
        for MarkersOnView { slot, dots, numbers } in on_views {
            let start = canvas.item_count();
            canvas.draw(dots);
            if let Some(numbers) = numbers {
                // As one item, the dots leave the view among the few that a number's ink is chosen by.
                canvas.enclose(start, ItemGroup::default());
                canvas.draw(numbers);
            }
            canvas.slot(start, &slot);
        }
        Ok(())
    }
}

/// The centres of the markers that lie in a projection's slab, or within `within` of a slice.
fn dot_centers(network: &Network, view: &SliceView) -> MarkerCenters {
    let [near, far] = view.slab(network.properties.within);
    let center = |point: DVec3| {
        let center = view.place(point);
        ((near - 1e-6..=far + 1e-6).contains(&point.dot(view.plane.normal))
            && view.picture.contains(center))
        .then_some(center)
    };
    network.entries.iter().map(|entry| center(view.space.apply(entry.point))).collect()
}

/// The centres of the spheres that are seen in a viewport. Without `uses_device`, nothing is taken to hide them.
fn sphere_centers(
    network: &Network,
    model: &ViewportModel,
    radius: f64,
    uses_device: bool,
) -> Result<MarkerCenters> {
    let view = &model.view;
    let points = network.entries.iter().map(|entry| entry.point);
    let mut centers: MarkerCenters = points
        .clone()
        .map(|point| view.project(point).filter(|center| view.bounds.contains(*center)))
        .collect();
    if uses_device {
        let (points, in_picture): (Vec<_>, Vec<_>) =
            points.zip(&mut centers).filter(|(_, center)| center.is_some()).unzip();
        for (center, is_seen) in in_picture.into_iter().zip(model.shows(&points, radius)?) {
            if !is_seen {
                *center = None;
            }
        }
    }
    Ok(centers)
}

/// The edges between markers that are both shown, and then the dots.
fn dots(network: &Network, centers: &MarkerCenters, placed: &PlacedBox) -> Drawing {
    let markers = &network.properties;
    let mut drawing = Drawing::default();
    for edge in &network.edges {
        if let [Some(from), Some(to)] = edge.ends.map(|end| centers[end]) {
            let width_pt = markers.diameter * markers.edge_width * edge.size / MM_PER_POINT;
            drawing.stroke(placed.path([from, to], false), LineStyle::solid(edge.color, width_pt));
        }
    }
    for (center, size) in centers.iter().zip(&network.sizes) {
        let Some(center) = *center else { continue };
        let dot = Rect::centered(center, DVec2::splat(markers.diameter * size));
        let rim = LineStyle::solid(markers.color.contrasting_ink(), RIM_PT);
        drawing.shape(
            Path::rounded(placed.page_from_box, dot, dot.size() / 2.0),
            Some(markers.color.into()),
            rim,
        );
    }
    drawing
}

/// The numbers of the markers `id`. Each goes on the first side of its marker that is free.
fn numbers(
    id: &str,
    network: &Network,
    centers: &MarkerCenters,
    diameter: f64,
    placed: &PlacedBox,
    context: &mut LayoutContext<'_>,
) -> Drawing {
    let style = TextStyle { is_bold: true, ..context.page.style(Auto::Auto) };
    let shown = network
        .entries
        .iter()
        .zip(centers)
        .filter_map(|(entry, center)| Some((entry, placed.on_page((*center)?))));
    let mut taken: RectIndex =
        shown.clone().map(|(_, center)| Rect::centered(center, DVec2::splat(diameter))).collect();
    let mut drawing = Drawing::default();
    for (entry, center) in shown {
        let block = typeset::plain(&entry.name(), &style);
        // Digits fill only part of a line's height.
        let size = block.size_mm * DVec2::new(1.0, 0.7);
        let beside = |side: DVec2| {
            Rect::centered(center + side * (size / 2.0 + diameter / 2.0 + NUMBER_GAP_MM), size)
        };
        let mut areas = [DVec2::X, DVec2::NEG_X, DVec2::NEG_Y, DVec2::Y].into_iter().map(beside);
        let Some(area) = areas.find(|area| taken.overlapping(*area).next().is_none()) else {
            context
                .remarks
                .note(RemarkCode::NoRoom, format!("some of `{id}` have no room for their numbers"));
            continue;
        };
        taken.push(area);
        drawing.upright_text(block, area.center(), Tone::contrasting(area));
    }
    drawing
}
