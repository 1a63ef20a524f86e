//! The glass brain: a wash that shows the folds, inside a vector silhouette.

use std::any::Any;
use std::sync::Arc;

use glam::DAffine2;

use super::lines::{line_style, path};
use crate::analysis::glass::{self, GlassDrawing};
use crate::analysis::projection::RayProjection;
use crate::analysis::sampler::{Row, sampled};
use crate::data::{Color, Interpolation};
use crate::diagnostic::Result;
use crate::display::pixels::{self, Pixel, Window};
use crate::display::{Item, ItemGroup, Rows};
use crate::layout::PlacedBox;
use crate::paint::Canvas;
use crate::resolve::{Depth, ResolvedLayer};
use crate::space::Plane;
use crate::views::SliceView;

/// The pixels of the shading inside the silhouette.
struct Wash {
    window: Window,
    plane_from_box: DAffine2,
    plane: Plane,
    drawing: Arc<GlassDrawing>,
    ink: Pixel,
    /// The ink's opacity where the shade is 0, and where it is 1.
    opacities: [f32; 2],
}

impl Rows for Wash {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let Some(stretch) = self.window.stretch(x, y, out.len()) else { return };
        let (start, step) = stretch.mapped(self.plane_from_box);
        let row = Row::in_plane(&self.plane, 0.0, start, step);
        let shades = sampled(&self.drawing.shade, Interpolation::Linear, row, stretch.pixels.len());
        let mut colors = vec![self.ink; shades.len()];
        let [from, to] = self.opacities;
        pixels::weigh(&mut colors, &shades, |shade| from + (to - from) * shade);
        pixels::paint_over(&mut out[stretch.pixels], &colors);
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        let key =
            |wash: &Self| (wash.window, wash.plane_from_box, wash.plane, wash.ink, wash.opacities);
        other.downcast_ref::<Self>().is_some_and(|other| {
            key(self) == key(other) && Arc::ptr_eq(&self.drawing, &other.drawing)
        })
    }
}

/// Paints a volume as a glass brain.
pub(super) fn paint(
    canvas: &mut Canvas<'_>,
    view: &SliceView,
    layer: &ResolvedLayer,
    placed: &PlacedBox,
) -> Result<()> {
    let Some(volume) = layer.volume() else { return Ok(()) };
    let slab = if let Depth::Projected(projection) = view.depth {
        projection.slab
    } else {
        RayProjection::WHOLE
    };
    let drawing = glass::drawing(&volume.values.masked(0), &view.plane, slab);
    let ink =
        layer.properties.stroke.or(view.fill.map_or(canvas.page.ink(), Color::contrasting_ink));
    let silhouette = path(view, placed, &drawing.silhouette);
    let scalp = path(view, placed, &drawing.scalp);

    let covered = drawing.shade.grid.extent(&view.plane).mapped(view.box_from_plane);
    if !drawing.silhouette.is_empty()
        && let Some(area) = covered.intersection(view.picture)
    {
        // Clefts are darker than crowns, so a light ink goes on the other way round.
        let opacities = match ink.contrasting_ink() {
            _ if !drawing.shows_folds => [0.0, 0.7],
            Color::WHITE => [0.015, 0.24],
            _ => [0.26, 0.03],
        };
        let plane_from_box = view.box_from_plane.inverse();
        let ink = pixels::premultiplied(ink.faded(layer.properties.opacity));
        let wash = canvas.image(area, placed, 1, |window| {
            Arc::new(Wash { window, plane_from_box, plane: view.plane, drawing, ink, opacities })
        })?;
        canvas.extend(ItemGroup::clipped(Vec::from_iter(wash), silhouette.clone()));
    }
    canvas.push(Item::stroked(scalp, line_style(layer, ink.faded(0.25), 1.0)));
    canvas.push(Item::stroked(silhouette, line_style(layer, ink.faded(0.75), 1.3)));
    Ok(())
}
