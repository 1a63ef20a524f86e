//! A container whose members stand in rows and columns.

super::container::draw_as_container!(crate::document::kinds::Mosaic);
