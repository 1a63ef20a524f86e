//! A link has no place on the page. Each of its views paints its cursor.

use super::Drawable;
use crate::diagnostic::Result;
use crate::document::kinds::Link;
use crate::layout::{LayoutContext, Measurement, Subject};
use crate::paint::Canvas;
use crate::resolve::Resolver;

impl Drawable for Link {
    type Prepared = ();
    type Measured = ();

    fn prepare(&self, _: &str, _: &mut Resolver<'_>) -> Result<Option<()>> {
        Ok(None)
    }

    fn measure(
        &self,
        (): (),
        subject: &Subject<'_>,
        _: &mut LayoutContext<'_>,
    ) -> Result<Measurement<()>> {
        Ok(Measurement::blank(subject.placed))
    }

    fn paint((): (), _: &mut Canvas<'_>) -> Result<()> {
        Ok(())
    }
}
