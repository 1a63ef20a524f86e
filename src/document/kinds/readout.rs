//! A readout: the numbers at one world point.

use glam::DVec2;

use super::{Placement, Typography};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::document::spaces::Space;
use crate::property::number_format::NumberFormat;
use crate::property::types::{Auto, ObjectId, Point};
use crate::property::{choices, properties};

properties! {
    /// The coordinate of a point, and a line for each layer with its file, voxel, raw and
    /// scaled value, and region there, or "outside". Its box is 80 mm wide for arranging, and lines wrap only
    /// in a `width` that is given.
    struct Readout as "readout" {
        include typography: Typography;
        ---
        /// The views whose layers are read, or a link, which stands for its members. By default
        /// it is the link that the readout is a member of.
        of: Option<Vec<ObjectId>> = (), role Content;
        /// One layer, from 0, in place of all.
        layer: Option<usize> = (), role Content;
        /// The point. By default it is the cursor, or else the view's own position.
        at: Auto<Point> = "auto", unit "mm", range -1000000.0..=1000000.0,
            role Geometry, prominence Everyday;
        /// What to give. Those from `"count"` on are what a layer of streamlines measures.
        fields: Vec<ReadoutField> = ["coordinate", "file", "voxel", "raw", "value", "region", "count", "volume", "mean"],
            prominence Everyday;
        /// The space that the coordinate is given in; by default the figure's.
        space: Option<Space> = (), role Content;
        /// The format of scaled values.
        format: Auto<NumberFormat> = "auto";
    }
}

choices! {
    enum ReadoutField { Coordinate = "coordinate", File = "file", Voxel = "voxel", Raw = "raw", Value = "value", Region = "region",
        Count = "count", Length = "length", Volume = "volume", Mean = "mean", WeightedMean = "weighted_mean" }
}

impl Schema for Readout {
    const INFO: KindInfo = KindInfo {
        title: "Readout",
        icon: "hash",
        role: KindRole::Annotation,
        resize: Resize::Text,
        attachment: Attachment::Page,
        insertion: Insertion::ForSelectedViews,
        abilities: &[Ability::Link],
        must_fit_page: false,
    };

    fn nominal_size(&self, placement: &Placement, figure: &Figure) -> Result<DVec2> {
        let line_height = figure.typed_page()?.line_height_mm(self.typography.size);
        Ok(placement.size_or(DVec2::new(80.0, 3.0 * line_height)))
    }

    fn anchor_point(&self) -> DVec2 {
        DVec2::new(self.typography.align.fraction(), 0.5)
    }
}
