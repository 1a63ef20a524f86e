//! A group paints nothing of its own. `compose` measures and paints its members within it.

use super::Drawable;
use crate::diagnostic::Result;
use crate::document::kinds::Group;
use crate::layout::{LayoutContext, Measurement, Subject};
use crate::paint::Canvas;
use crate::resolve::Resolver;

impl Drawable for Group {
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
