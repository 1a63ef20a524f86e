//! A slice, which is drawn as any flat view is.

use super::flat_view::FlatViewKind;
use crate::document::kinds::Slice;

impl FlatViewKind for Slice {}
