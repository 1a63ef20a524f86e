//! A container whose members stand one under another.

super::container::draw_as_container!(crate::document::kinds::Vstack);
