//! A viewport on the page: its picture, the outlines over that, the linked cursor, and the marker of directions.

mod borders;
mod cursor;
mod directions;
mod magnifier;
mod outlines;

use std::sync::Arc;

use magnifier::MagnifiedView;

use glam::DVec2;

use super::{CROSSHAIR_SLOT, Drawable};
use crate::data::Color;
use crate::diagnostic::{RemarkCode, Result};
use crate::display::Item;
use crate::document::kinds::Viewport;
use crate::layout::{Drawing, LayoutContext, Measurement, PictureSize, PlacedBox, Sizing, Subject};
use crate::paint::Canvas;
use crate::paint::device_image::{DeviceSubject, PictureFrame};
use crate::resolve::network::{self, Network};
use crate::resolve::{ResolvedView, Resolver};
use crate::scene3d::{PixelGrid, Rendering};
use crate::views::model::ViewportKey;
use crate::views::{PlacedView, View, ViewportModel};

#[derive(Clone)]
pub(crate) struct PreparedViewport {
    view: ResolvedView,
    /// The visible markers that stand in the scene.
    networks: Vec<Network>,
}

pub(crate) struct MeasuredViewport {
    model: Arc<ViewportModel>,
    placed: PlacedBox,
    directions: Drawing,
}

impl Drawable for Viewport {
    type Prepared = PreparedViewport;
    type Measured = MeasuredViewport;

    fn prepare(&self, id: &str, resolver: &mut Resolver<'_>) -> Result<Option<PreparedViewport>> {
        let Some(ResolvedView::Scene(scene)) = resolver.view(id)? else { return Ok(None) };
        let relations = resolver.relations.clone();
        let mut networks = Vec::new();
        for markers in
            relations.markers_on(id).iter().filter(|markers| !relations.is_hidden(&markers.id))
        {
            let network =
                network::resolve(resolver, &markers.id).map_err(|error| markers.blame(error))?;
            if network.entries.iter().any(|entry| scene.displayed(entry.point).is_none()) {
                let note = format!(
                    "some of `{}` are far from the surface in `{id}`, and are left out there",
                    markers.id
                );
                resolver.remarks.note(RemarkCode::Outside, note);
            }
            networks.push(network);
        }
        Ok(Some(PreparedViewport { view: ResolvedView::Scene(scene), networks }))
    }

    fn sizing(&self, prepared: &PreparedViewport, _: &LayoutContext<'_>) -> Result<Sizing> {
        let tight = prepared.view.scene().and_then(|scene| scene.camera.tight_extent);
        // A scene that is nearly a line still gets a box that it can be turned in.
        let extent =
            tight.map_or(DVec2::ONE, |extent| extent.max(DVec2::splat(extent.max_element() / 3.0)));
        let size = PictureSize {
            extent: extent.max(DVec2::splat(1e-9)),
            margin: DVec2::ZERO,
            least_width: 20.0,
            most_width: f64::INFINITY,
            is_to_scale: false,
        };
        Ok(Sizing::Picture { size, fills_box: true })
    }

    fn measure(
        &self,
        prepared: PreparedViewport,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<MeasuredViewport>> {
        let placed = subject.placed;
        let Some(PlacedView::Scene(view)) = context.view(&prepared.view) else {
            return Ok(Measurement::blank(placed));
        };
        let directions = if self.labels {
            directions::drawing(&view, &placed, context.page)
        } else {
            Drawing::default()
        };
        // Where the scene covers its box is known only to the device, so all of the box counts.
        let extent = directions
            .extent()
            .map_or(placed.bounds(), |directions| directions.union(placed.bounds()));
        let ink = self.fill.map_or(context.page.ink(), Color::contrasting_ink);
        let model = Arc::new(ViewportModel::new(
            view,
            prepared.networks,
            ink,
            context.figure.library.clone(),
        )?);
        let mut measurement = Measurement::new(
            placed,
            Some(extent),
            MeasuredViewport { model: model.clone(), placed, directions },
        );
        measurement.parts.model = Some(model);
        Ok(measurement)
    }

    fn paint(
        MeasuredViewport { model, placed, directions }: MeasuredViewport,
        canvas: &mut Canvas<'_>,
    ) -> Result<()> {
        let view = &model.view;
        if let Some(fill) = view.properties.fill {
            canvas.push(Item::filled(placed.outline(view.bounds), fill));
        }
        let mut picture = Vec::from_iter(canvas.device_image(&*model, &placed)?);
        picture.extend(borders::item(view, &placed, canvas.library));
        picture.extend(outlines::probe(view, &placed));
        if let Some(magnified) = MagnifiedView::new(&model) {
            picture =
                magnified.laid_over(picture, canvas.device_image(&magnified, &placed)?, &placed);
        }
        canvas.extend(picture);
        canvas.extend(outlines::rois(view, &placed));
        let start = canvas.item_count();
        canvas.extend(cursor::items(&model, &placed, canvas.target.uses_device())?);
        canvas.slot(start, CROSSHAIR_SLOT);
        canvas.draw(directions);
        Ok(())
    }
}

impl DeviceSubject for ViewportModel {
    type Key = ViewportKey;

    fn frame(&self) -> PictureFrame {
        PictureFrame { bounds: self.view.bounds, size: self.view.size, scale: self.view.scale() }
    }

    fn cache_key(&self) -> ViewportKey {
        self.picture_key()
    }

    fn draw(&self, grid: &PixelGrid) -> Result<Rendering> {
        self.scene()?.draw(grid)
    }
}
