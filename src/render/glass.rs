//! The glass brain: a wash that shows the folds, inside a vector silhouette.

use std::any::Any;
use std::sync::Arc;

use glam::DAffine2;

use super::layer_lines::{line_style, path};
use super::{Painter, PlacedBox};
use crate::analysis::glass::{self, Drawing};
use crate::analysis::projection::RayProjection;
use crate::analysis::sampler::{Row, sampled};
use crate::data::{Color, Interpolation};
use crate::diagnostic::Result;
use crate::display::pixels::{self, Pixel, Window};
use crate::display::{Item, ItemGroup, Rows};
use crate::resolve::{Depth, ResolvedLayer, SliceView};
use crate::space::Plane;

struct Wash {
    window: Window,
    plane_from_box: DAffine2,
    plane: Plane,
    drawing: Arc<Drawing>,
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
        let (mut colors, [from, to]) = (vec![self.ink; shades.len()], self.opacities);
        pixels::weigh(&mut colors, &shades, |shade| from + (to - from) * shade);
        pixels::paint_over(&mut out[stretch.pixels], &colors);
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        let look = |own: &Self| (own.window, own.plane_from_box, own.plane, own.ink, own.opacities);
        other.downcast_ref::<Self>().is_some_and(|other| {
            look(self) == look(other) && Arc::ptr_eq(&self.drawing, &other.drawing)
        })
    }
}

impl Painter<'_> {
    pub(super) fn glass(
        &mut self,
        view: &SliceView,
        layer: &ResolvedLayer,
        pose: &PlacedBox,
    ) -> Result<()> {
        let slab = match view.depth {
            Depth::Projected(projection) => projection.slab,
            _ => RayProjection::WHOLE,
        };
        let drawing = glass::drawing(&layer.masked(0), &view.plane, slab);
        let ink = layer
            .properties
            .stroke
            .or(view.fill.map_or(self.resolver.page.ink(), Color::contrasting_ink));
        let (silhouette, scalp) =
            (path(view, pose, &drawing.silhouette), path(view, pose, &drawing.scalp));

        let covered = drawing.shade.grid.extent(&view.plane).mapped(view.box_from_plane);
        if let Some(area) =
            covered.intersection(view.picture).filter(|_| !drawing.silhouette.is_empty())
        {
            // Clefts are darker than crowns, so a light ink goes on the other way round.
            let opacities = match ink.contrasting_ink() {
                _ if !drawing.shows_folds => [0.0, 0.7],
                Color::WHITE => [0.015, 0.24],
                _ => [0.26, 0.03],
            };
            let (plane_from_box, plane, first) =
                (view.box_from_plane.inverse(), view.plane, self.items.len());
            let ink = pixels::premultiplied(ink.faded(layer.properties.opacity));
            self.image(area, pose, 1, |window| {
                Arc::new(Wash { window, plane_from_box, plane, drawing, ink, opacities })
            })?;
            self.enclose(
                first,
                ItemGroup { clip: Some(silhouette.clone()), ..ItemGroup::default() },
            );
        }
        self.items.push(Item::stroked(scalp, line_style(layer, ink.faded(0.25), 1.0)));
        self.items.push(Item::stroked(silhouette, line_style(layer, ink.faded(0.75), 1.3)));
        Ok(())
    }
}
