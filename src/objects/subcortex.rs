//! One view of the deep structures. [`expansion`](crate::resolve::expansion) has made each view of a set an
//! object of its own.

use std::sync::Arc;

use super::Drawable;
use super::surface_view::{self, MeasuredSurfaceView};
use crate::diagnostic::Result;
use crate::document::kinds::Subcortex;
use crate::layout::{LayoutContext, Measurement, Sizing, Subject};
use crate::paint::Canvas;
use crate::resolve::Resolver;
use crate::resolve::views::ResolvedSurfaceView;

impl Drawable for Subcortex {
    type Prepared = Arc<ResolvedSurfaceView>;
    type Measured = MeasuredSurfaceView;

    fn prepare(&self, id: &str, resolver: &mut Resolver<'_>) -> Result<Option<Self::Prepared>> {
        surface_view::prepare(id, resolver)
    }

    fn sizing(&self, view: &Self::Prepared, context: &LayoutContext<'_>) -> Result<Sizing> {
        Ok(surface_view::sizing(view, context))
    }

    fn measure(
        &self,
        view: Self::Prepared,
        subject: &Subject<'_>,
        context: &mut LayoutContext<'_>,
    ) -> Result<Measurement<MeasuredSurfaceView>> {
        Ok(surface_view::measure(view, subject, context))
    }

    fn paint(measured: MeasuredSurfaceView, canvas: &mut Canvas<'_>) -> Result<()> {
        surface_view::paint(measured, canvas)
    }
}
