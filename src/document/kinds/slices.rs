//! A run of parallel slices as one object.

use glam::DVec2;

use super::{Caption, Crop, Letters, Order, Placement, ViewOptions};
use crate::data::Color;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::applicability::Condition::{Given, On};
use crate::property::applicability::{VIEWS, ViewType, when};
use crate::property::types::{Auto, Coordinate, Position, TemplateText, property};
use crate::property::{Map, Property, PropertyType, Value, choose, properties};
use crate::space::Plane;
use crate::typeset::Align;

properties! {
    /// A [run of parallel slices](slices.md) at one scale, evenly spaced or through the peaks of a
    /// map. With no `x`, `y` or `width` it fills the width of the page or of its container. Its
    /// slices are `ID/1`, `ID/2` and so on, and `of` takes one of them or the whole run.
    struct Slices as "slices" {
        include view: ViewOptions,
            without [at, track, shares_scale, crop, cutout, orientation, caption, caption_align];
        ---
        /// Where the slices lie. `"auto"` spaces them evenly, and `"peaks"` puts each through the
        /// peak of another cluster of the top map. In a list, each item is what a slice takes as
        /// its `at`.
        positions: Positions = "auto", unit "mm", range -1000000.0..=1000000.0,
            role Geometry, prominence Everyday;
        /// The number of slices, which with `"peaks"` is the most that there may be. By default it
        /// is 6, or as many as the `step` leaves room for.
        count: Auto<usize> = "auto", range 1.0..=1024.0, role Geometry, prominence Everyday;
        /// The position of the first slice, in millimetres or as a percentage of the way through
        /// the head; by default a little way into the brain. With `"peaks"`, only peaks between
        /// `from` and `to` count.
        from: Auto<Coordinate> = "auto", unit "mm", range -1000000.0..=1000000.0,
            role Geometry, prominence Everyday;
        /// The position of the last slice, in millimetres or as a percentage of the way through the
        /// head; by default a little short of the far side of the brain.
        to: Auto<Coordinate> = "auto", unit "mm", range -1000000.0..=1000000.0,
            role Geometry, prominence Everyday;
        /// The distance from one slice to the next, in millimetres; a negative one runs backward.
        /// By default it follows from `from`, `to` and `count`.
        step: Auto<f64> = "auto", unit "mm", range -1000000.0..=1000000.0,
            role Geometry, prominence Everyday;
        /// Which clusters get a slice if there are more than `count`: those with stronger peaks, or
        /// larger ones. The slices always stand in the order of their positions.
        order: Order = "peak", role Geometry,
            applies [VIEWS.needing("`positions: \"peaks\"`", Given("positions"))];
        /// Whether each slice is one of the first layer's own planes, rather than being resliced.
        native: bool = false, role Geometry;
        /// The number of slices in a row; by default all of a short run that fit, and as many
        /// of a long one as make a compact sheet.
        columns: Auto<usize> = "auto", range 1.0..=1024.0, role Geometry, prominence Everyday;
        /// The share of its width by which each slice lies over the one before it.
        overlap: f64 = 0, range 0.0..=0.9, role Geometry, prominence Everyday;
        /// The room between neighbouring slices, in millimetres on the page.
        gap: f64 = 0, unit "mm", range -1000.0..=1000.0, role Geometry;
        /// A small slice beside the run, with a line where each slice of the run cuts it. `true`
        /// picks a plane at right angles to the run's. Its id is `ID/locator`.
        locator: Locator = "none", role Content, prominence Everyday;
        /// The colour of the lines on the locator.
        locator_color: Color = "#38bdf8", applies [when(On("locator"))];
        /// A heading above the run; by default there is none.
        title: TemplateText = "", role Content, prominence Everyday;
        /// A heading above each column of slices. `""` leaves a column without one.
        column_titles: Option<Vec<TemplateText>> = (), role Content;
        /// The part of the plane that each slice shows, as for a slice; by default the head.
        crop: Crop = "tight", unit "mm", range -1000000.0..=1000000.0,
            role Geometry, prominence Everyday;
        /// Whether the air round the head is [transparent](anatomy.md#cutouts); by default it is if
        /// the slices overlap.
        cutout: Auto<bool> = "auto", prominence Everyday;
        /// Which orientation letters each slice has; by default there is one at each end of a row.
        orientation: Letters = "ends", prominence Everyday;
        /// How each caption gives its slice's position, as for a slice; by default in millimetres.
        caption: Auto<Caption> = "mm";
        /// Where each caption stands along the bottom of its slice; by default in the middle.
        caption_align: Align = "center";
    }
}

/// Where the slices of a run lie.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Positions {
    Even,
    Peaks,
    Listed(Vec<Position>),
}

property!(
    Positions,
    PropertyType::Or("auto", &PropertyType::Or("peaks", &<Vec<Position> as Property>::KIND)),
    |value| match value {
        Value::Text(text) if !text.contains(|c: char| c.is_ascii_digit()) => {
            let is_peaks = choose(value, &[("auto", false), ("peaks", true)])?;
            Ok(is_peaks.map(|is_peaks| if is_peaks { Self::Peaks } else { Self::Even }))
        }
        _ => Ok(Vec::try_read(value)?.map(Self::Listed)),
    }
);

/// The slice that shows where those of a run lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Locator {
    None,
    /// In whichever plane is most nearly at right angles to the run's.
    Auto,
    In(Plane),
}

property!(
    Locator,
    PropertyType::Choice(&["none", "auto", "sagittal", "coronal", "axial"]),
    |value| match value {
        Value::Flag(is_on) => Ok(Some(if *is_on { Self::Auto } else { Self::None })),
        _ => choose(
            value,
            &[
                ("none", Self::None),
                ("auto", Self::Auto),
                ("sagittal", Self::In(Plane::SAGITTAL)),
                ("coronal", Self::In(Plane::CORONAL)),
                ("axial", Self::In(Plane::AXIAL)),
            ]
        ),
    }
);

impl Slices {
    /// The number of slices if nothing else decides it.
    pub const DEFAULT_COUNT: usize = 6;
    /// The most slices that a run may have, which is also the limit of `count`.
    pub const MAX_COUNT: usize = 1024;

    /// The most slices that the run can have with any data; `None` if its `step` decides that.
    pub fn max_count(&self) -> Option<usize> {
        match (&self.positions, self.step) {
            (Positions::Listed(listed), _) => Some(listed.len()),
            (_, Auto::Given(_)) => self.count.given(),
            (_, Auto::Auto) => Some(self.count.or(Self::DEFAULT_COUNT)),
        }
    }
}

impl Schema for Slices {
    const INFO: KindInfo = KindInfo {
        title: "Run of Slices",
        icon: "layers",
        role: KindRole::FlatView,
        resize: Resize::Proportional,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::Expands, Ability::Link],
        must_fit_page: true,
    };

    const VIEW: Option<ViewType> = Some(ViewType::Slice);

    const SELECTS_VALUES: &[&str] = &["positions", "order", "overlap"];

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::new(180.0, 40.0)))
    }

    /// Gives the view the properties that a run declares with defaults of its own.
    fn complete(&mut self, _: &Map) -> Result<()> {
        self.view.crop = self.crop;
        self.view.cutout = self.cutout.or(self.overlap > 0.0);
        self.view.orientation = self.orientation;
        self.view.caption = self.caption;
        self.view.caption_align = self.caption_align;
        self.view.track = false;
        Ok(())
    }
}
