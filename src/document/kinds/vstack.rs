//! A container whose members stand one under another.

use glam::DVec2;

use super::{ContainerOptions, Placement, container_info};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{KindInfo, Schema};
use crate::property::properties;

properties! {
    /// A [container](layout.md) whose members stand one under another, with their pictures equally
    /// wide.
    struct Vstack as "vstack" {
        include options: ContainerOptions;
        ---
    }
}

impl Schema for Vstack {
    const INFO: KindInfo = container_info("Column", "rows-3");

    fn nominal_size(&self, placement: &Placement, figure: &Figure) -> Result<DVec2> {
        ContainerOptions::nominal_size(placement, figure)
    }
}
