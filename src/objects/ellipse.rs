//! An ellipse that fills its box.

use super::{Drawable, pen};
use crate::diagnostic::Result;
use crate::document::kinds::Ellipse;
use crate::layout::{Drawing, LayoutContext, Measurement, Subject};
use crate::paint::Canvas;
use crate::resolve::Resolver;

impl Drawable for Ellipse {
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
        Ok(pen::rounded_box(&self.pen, subject.placed.rect().size() / 2.0, subject, context.page))
    }

    fn paint(drawing: Drawing, canvas: &mut Canvas<'_>) -> Result<()> {
        canvas.draw(drawing);
        Ok(())
    }
}
