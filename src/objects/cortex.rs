//! One view of the cortex. [`expansion`](crate::resolve::expansion) has made each view of a set an
//! object of its own.

super::surface_view::draw_as_surface_view!(crate::document::kinds::Cortex);
