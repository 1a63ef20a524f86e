//! A run of slices is never drawn as such. [`expansion`](crate::resolve::expansion) replaces it by a
//! container of ordinary slices before any object is prepared.

use std::convert::Infallible;

use super::Drawable;
use crate::diagnostic::Result;
use crate::document::kinds::Slices;
use crate::layout::{LayoutContext, Measurement, Subject};
use crate::paint::Canvas;
use crate::resolve::Resolver;

impl Drawable for Slices {
    type Prepared = Infallible;
    type Measured = Infallible;

    fn prepare(&self, _: &str, _: &mut Resolver<'_>) -> Result<Option<Infallible>> {
        Ok(None)
    }

    fn measure(
        &self,
        prepared: Infallible,
        _: &Subject<'_>,
        _: &mut LayoutContext<'_>,
    ) -> Result<Measurement<Infallible>> {
        match prepared {}
    }

    fn paint(measured: Infallible, _: &mut Canvas<'_>) -> Result<()> {
        match measured {}
    }
}
