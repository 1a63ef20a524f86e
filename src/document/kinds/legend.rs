//! A legend: the names and colours of regions or bundles.

use glam::DVec2;

use super::{Placement, Typography};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::properties;
use crate::property::types::{Auto, ObjectId};

properties! {
    /// A swatch and a name for each region of an atlas, or bundle of streamlines, that some views
    /// show. Scripts read and arrange its box as 40 by 30 mm unless it is given a size.
    struct Legend as "legend" {
        include typography: Typography;
        ---
        /// The views whose regions and bundles the legend lists.
        of: Vec<ObjectId> = (), role Content;
        /// The index of the one layer to list, counted from 0; by default all layers with regions
        /// or bundles are listed.
        layer: Option<usize> = (), role Content;
        /// The number of columns in the legend; by default as many as fit its `width`, or else as
        /// many as its `height` needs.
        columns: Auto<usize> = "auto", range 1.0..=100.0;
    }
}

impl Schema for Legend {
    const INFO: KindInfo = KindInfo {
        title: "Legend",
        icon: "list",
        role: KindRole::Annotation,
        resize: Resize::Rows,
        attachment: Attachment::Page,
        insertion: Insertion::ForSelectedViews,
        abilities: &[],
        must_fit_page: true,
    };

    fn explained_views(&self) -> &[ObjectId] {
        &self.of
    }

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_or(DVec2::new(40.0, 30.0)))
    }
}
