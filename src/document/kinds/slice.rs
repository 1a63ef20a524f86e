//! A slice: a plane through layers of data.

use glam::DVec2;

use super::{Placement, ViewOptions};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::applicability::Condition::On;
use crate::property::applicability::{ViewType, when};
use crate::property::properties;
use crate::property::types::ObjectId;

properties! {
    /// A plane through any number of volumes, each sampled on its own grid. It is 50 mm square
    /// unless it is given a size.
    struct Slice as "slice" {
        include view: ViewOptions;
        ---
        /// The slice to show in place of `at`, counted from 0 as the file stores them. It is one of
        /// the first layer's own planes that are nearest in direction to `plane`.
        index: Option<usize> = (), role ViewPosition;
        /// Whether the view shows the first layer's own plane that holds `at`, rather than
        /// reslicing the volume.
        native: bool = false, role Geometry;
        /// Another slice, of which this one is a zoomed inset, and whose plane and position it
        /// takes. The inset shows its `crop` if it has one, or else what lies round its `at` if
        /// that is a point, or else what lies round the other slice's cursor or point.
        inset_of: Option<ObjectId> = (), role Content;
        /// How many times larger an inset shows things than its parent does.
        zoom: f64 = 4, range 0.01..=10000.0, prominence Everyday, applies [when(On("inset_of"))];
        /// The colour of the frames on an inset and on its parent.
        inset_color: Color = "#fbbf24", applies [when(On("inset_of"))];
        /// The line width of the frames on an inset and on its parent, in points.
        inset_width: f64 = 0.75, unit "pt", range 0.0..=100.0, applies [when(On("inset_of"))];
        /// Whether lines join an inset's frame to the frame on its parent.
        inset_lines: bool = true, applies [when(On("inset_of"))];
        /// Other slices, or runs of them, each of which is drawn on this one as the line where
        /// their planes meet.
        locator_of: Option<Vec<ObjectId>> = (), role Content;
        /// The colour of the lines that stand for other slices.
        locator_color: Color = "#38bdf8", applies [when(On("locator_of"))];
    }
}

impl Schema for Slice {
    const INFO: KindInfo = KindInfo {
        title: "Slice",
        icon: "brain",
        role: KindRole::FlatView,
        resize: Resize::Proportional,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::Link, Ability::Crop, Ability::Inset],
        must_fit_page: true,
    };

    const VIEW: Option<ViewType> = Some(ViewType::Slice);

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::splat(50.0)))
    }
}
