//! A container whose members stand side by side.

use glam::DVec2;

use super::{ContainerOptions, Placement, container_info};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{KindInfo, Schema};
use crate::property::properties;

properties! {
    /// A [container](layout.md) whose members stand side by side, with their pictures equally high.
    /// If they do not fit, it wraps into several lines.
    struct Hstack as "hstack" {
        include options: ContainerOptions;
        ---
    }
}

impl Schema for Hstack {
    const INFO: KindInfo = container_info("Row", "columns-3");

    fn nominal_size(&self, placement: &Placement, figure: &Figure) -> Result<DVec2> {
        ContainerOptions::nominal_size(placement, figure)
    }
}
