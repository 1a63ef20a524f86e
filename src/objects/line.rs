//! A straight line.

use super::{Drawable, pen};
use crate::diagnostic::Result;
use crate::document::kinds::Line;
use crate::layout::{Drawing, LayoutContext, Measurement, Subject};
use crate::paint::Canvas;
use crate::resolve::Resolver;

impl Drawable for Line {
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
        let placed = &subject.placed;
        let mut drawing = Drawing::default();
        drawing.stroke(
            placed.path(placed.object_box.ends(), false),
            pen::pen_style(&self.pen, subject, context.page),
        );
        Ok(pen::between_ends(subject, drawing))
    }

    fn paint(drawing: Drawing, canvas: &mut Canvas<'_>) -> Result<()> {
        canvas.draw(drawing);
        Ok(())
    }
}
