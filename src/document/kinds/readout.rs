//! A readout: the numbers at one world point.

use glam::DVec2;

use super::{Placement, Typography};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::number_format::NumberFormat;
use crate::property::types::{Auto, ObjectId, Point};
use crate::property::{choices, properties};
use crate::sources::Space;

properties! {
    /// The numbers at one world point: its coordinate, and a line for each layer with its file,
    /// voxel, raw and scaled value and region there, or "outside". Scripts read and arrange its box
    /// as 80 mm wide, and lines wrap only in a `width` that is given.
    struct Readout as "readout" {
        include typography: Typography;
        ---
        /// The views whose layers are read, or a link, which stands for its members. By default it
        /// is the link that the readout is a member of.
        of: Option<Vec<ObjectId>> = (), role Content;
        /// The index of the one layer to read, counted from 0; by default all layers are read.
        layer: Option<usize> = (), role Content;
        /// The world point to read, in millimetres. By default it is the cursor, or else the view's
        /// own position.
        at: Auto<Point> = "auto", unit "mm", range -1000000.0..=1000000.0,
            role Geometry, prominence Everyday;
        /// What the readout gives. The fields from `"count"` on are the measurements of a layer of
        /// streamlines.
        fields: Vec<ReadoutField> = ["coordinate", "file", "voxel", "raw", "value", "region", "count", "volume", "mean"],
            prominence Everyday;
        /// The space that the readout's coordinate is given in; by default the figure's.
        space: Option<Space> = (), role Content;
        /// The `printf` format of scaled values; by default they have a few significant digits.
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
