//! A table of peaks, coordinates or bundles.

use glam::DVec2;

use super::{Placement, Points, Search, Typography};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::Record;
use crate::property::types::{Auto, ObjectId};
use crate::property::{choices, properties};
use crate::sources::Space;

properties! {
    /// A table of the clusters and peaks of a map, of the rows of a file of coordinates, or of the
    /// measurements of each bundle of streamlines. The row that is nearest to its view's cursor is
    /// marked. Scripts read and arrange its box as 80 by 30 mm unless it is given a size.
    struct Table as "table" {
        include typography: Typography;
        include search: Search;
        include points: Points;
        ---
        /// The view whose map is listed, unless there is a `file`, and whose cursor the table
        /// follows.
        of: Option<ObjectId> = (), role Content;
        /// The index of the layer to list, counted from 0; by default all layers of streamlines, or
        /// else the top layer that has a colour scale.
        layer: Auto<usize> = "auto", role Content;
        /// The space that the table's coordinates are given in; by default the figure's.
        space: Option<Space> = (), role Content;
        /// The table's columns, in order; by default those that suit what is listed. `"others"` is
        /// the rest of a file's columns, and the choices after it are for streamlines.
        columns: Auto<Vec<Column>> = "auto";
        /// The heading of the column of values.
        value_title: String = "Value";
        /// Whether the row that is nearest to the cursor is marked.
        mark: bool = true;
    }
}

choices! {
    enum Column {
        Number = "number", Coordinate = "coordinate", Value = "value", Voxels = "voxels",
        Volume = "volume", Region = "region", Others = "others",
        Bundle = "bundle", Count = "count", Length = "length", Mean = "mean", WeightedMean = "weighted_mean",
    }
}

impl Table {
    /// The `value_title`, unless that is the default, which names no measure in particular.
    pub fn given_value_title(&self) -> Option<&str> {
        let default = Self::TABLE.find("value_title").map(|property| (property.default)());
        (default != Some(self.value_title.as_str().into())).then_some(&self.value_title)
    }
}

impl Schema for Table {
    const INFO: KindInfo = KindInfo {
        title: "Table of Peaks or Bundles",
        icon: "table",
        role: KindRole::Annotation,
        resize: Resize::Rows,
        attachment: Attachment::Page,
        insertion: Insertion::ForSelectedViews,
        abilities: &[],
        must_fit_page: true,
    };

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_or(DVec2::new(80.0, 30.0)))
    }
}
