//! A rectangle, perhaps with round corners.

use glam::DVec2;

use super::{Drawable, pen};
use crate::diagnostic::Result;
use crate::document::kinds::Rectangle;
use crate::layout::{Drawing, LayoutContext, Measurement, Subject};
use crate::paint::Canvas;
use crate::resolve::Resolver;

impl Drawable for Rectangle {
    type Prepared = ();
    type Measured = Drawing;

    fn prepare(&self, _: &str, _: &mut Resolver<'_>) -> Result<Option<()>> {
        Ok(Some(()))
    }

    fn measure(
        &self,
        (): (),
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Drawing>> {
        let radius = self.radius.min(subject.placed.rect().size().min_element() / 2.0);
        Ok(pen::rounded_box(&self.pen, DVec2::splat(radius), subject, context.page))
    }

    fn paint(drawing: Drawing, canvas: &mut Canvas<'_>) -> Result<()> {
        canvas.draw(drawing);
        Ok(())
    }
}
