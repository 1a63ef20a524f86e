//! Text, centred in its box.

use super::{Drawable, lettering};
use crate::diagnostic::Result;
use crate::document::kinds::Text;
use crate::layout::{Drawing, LayoutContext, Measurement, Subject};
use crate::paint::Canvas;
use crate::resolve::Resolver;

impl Drawable for Text {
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
        let placed = subject.placed;
        let block = context.figure.text_block(self, subject.typed.placement.width)?;
        let (mut drawing, ink) =
            lettering::backed(&self.typography, placed.rect(), subject, context.page);
        drawing.text_in(&placed, block, placed.rect().center(), ink);
        Ok(Measurement::of_drawing(placed, drawing))
    }

    fn paint(drawing: Drawing, canvas: &mut Canvas<'_>) -> Result<()> {
        canvas.draw(drawing);
        Ok(())
    }
}
