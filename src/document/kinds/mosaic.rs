//! A container whose members stand in rows and columns.

use glam::DVec2;

use super::{ContainerOptions, Placement, container_info};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{KindInfo, Schema};
use crate::property::properties;
use crate::property::types::Auto;

properties! {
    /// A [container](layout.md) whose members stand in rows and columns, and may span several.
    struct Mosaic as "mosaic" {
        include options: ContainerOptions;
        ---
        /// The number of columns, when the members are one flat list. By default it is the number
        /// that makes them largest.
        columns: Auto<usize> = "auto", range 1.0..=100000.0, prominence Everyday;
    }
}

impl Schema for Mosaic {
    const INFO: KindInfo = container_info("Mosaic", "layout-dashboard");

    fn nominal_size(&self, placement: &Placement, figure: &Figure) -> Result<DVec2> {
        ContainerOptions::nominal_size(placement, figure)
    }
}
