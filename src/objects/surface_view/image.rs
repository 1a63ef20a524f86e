//! An image of a surface, whose pixels are found a row at a time at the page's resolution.

use std::any::Any;
use std::sync::Arc;

use glam::DAffine2;

use super::SurfacePage;
use crate::analysis::visible_surface::{SampleMask, SurfaceHit, VisibleSurface};
use crate::diagnostic::Result;
use crate::display::pixels::{self, CLEAR, Pixel, Window};
use crate::display::{Item, Rows};
use crate::paint::Canvas;

/// Colours the points of a surface. Two that are equal give the same colours.
pub(super) trait SurfaceShader: PartialEq + Send + Sync + 'static {
    /// Fills `out` with the pixel for each hit. It starts clear, and some hits may be of nothing.
    fn shade(&self, surface: &VisibleSurface, hits: &[SurfaceHit], out: &mut [Pixel]);
}

struct SurfaceImage<S> {
    window: Window,
    picture_from_box: DAffine2,
    surface: Arc<VisibleSurface>,
    mask: SampleMask,
    shader: S,
}

/// An image that covers the samples for which `is_wanted` holds, and a little more; `None` if there are none.
pub(super) fn item(
    canvas: &mut Canvas<'_>,
    page: &SurfacePage,
    is_wanted: impl Fn(usize) -> bool,
    shader: impl SurfaceShader,
) -> Result<Option<Item>> {
    let mask = page.surface.mask(is_wanted);
    let Some(bounds) = mask.bounds else { return Ok(None) };
    let (surface, picture_from_box) = (page.surface.clone(), page.box_from_picture.inverse());
    // Casting a ray costs about as much as sampling two layers of a slice.
    canvas.image(bounds.mapped(page.box_from_picture), &page.placed, 2, |window| {
        Arc::new(SurfaceImage { window, picture_from_box, surface, mask, shader })
    })
}

impl<S: SurfaceShader> Rows for SurfaceImage<S> {
    fn paint(&self, x: i32, y: i32, out: &mut [Pixel]) {
        let Some(stretch) = self.window.stretch(x, y, out.len()) else { return };
        let (start, step) = stretch.mapped(self.picture_from_box);
        let out = &mut out[stretch.pixels];
        let point = |index: usize| (start + step * index as f64).as_vec2();
        let lattice = &self.surface.lattice;
        let is_wanted = |index: &usize| {
            lattice.index_at(point(*index)).is_some_and(|at| self.mask.is_wanted[at])
        };
        let (mut hits, mut colors) = (Vec::new(), Vec::new());
        let mut end = 0;
        while let Some(first) = (end..out.len()).find(is_wanted) {
            end = (first..out.len()).find(|index| !is_wanted(index)).unwrap_or(out.len());
            hits.resize(end - first, SurfaceHit::NONE);
            colors.clear();
            colors.resize(end - first, CLEAR);
            self.surface.cast_row(point(first), step.as_vec2(), &mut hits);
            self.shader.shade(&self.surface, &hits, &mut colors);
            pixels::paint_over(&mut out[first..end], &colors);
        }
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        other.downcast_ref::<Self>().is_some_and(|other| {
            Arc::ptr_eq(&self.surface, &other.surface)
                && (self.window, self.picture_from_box) == (other.window, other.picture_from_box)
                && self.shader == other.shader
                && self.mask == other.mask
        })
    }
}
