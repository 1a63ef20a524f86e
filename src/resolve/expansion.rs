//! Replaces the objects that stand for several views by containers of ordinary views.

use std::borrow::Cow;

use crate::diagnostic::Result;
use crate::document::Figure;

/// The figure as it is drawn. It is the same figure if no object expands.
pub(crate) fn expand(figure: &Figure) -> Result<Cow<'_, Figure>> {
    Ok(Cow::Borrowed(figure))
}
