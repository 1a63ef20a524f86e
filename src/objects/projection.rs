//! A projection, which is drawn as any flat view is.

use super::flat_view::FlatViewKind;
use crate::document::kinds::Projection;

impl FlatViewKind for Projection {}
