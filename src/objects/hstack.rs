//! A container whose members stand side by side.

super::container::draw_as_container!(crate::document::kinds::Hstack);
