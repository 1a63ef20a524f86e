//! A region of interest that selects streamlines.

use glam::{DAffine3, DVec3};

use crate::analysis::selection::world_from_unit;
use crate::data::Color;
use crate::property::applicability::Condition::On;
use crate::property::applicability::when;
use crate::property::types::{Auto, SourceName, Word};
use crate::property::{choices, properties};

properties! {
    /// A region that selects streamlines, in the figure's space: a source, or else a shape `at` a
    /// point. A source alone stands for `#{ data: source }`.
    struct Roi as "roi" {
        /// The source that marks the region: a mask, an atlas or a mesh. If that source is optional
        /// and unset, the region is left out.
        data: Option<SourceName> = ();
        /// The parts of an atlas in `data` that make up the region, as numbers or names; by default
        /// all of them.
        regions: Option<Vec<Word>> = (), applies [when(On("data"))];
        /// The shape of a region that has no `data`.
        shape: RoiShape = "sphere";
        /// The centre of the shape, in millimetres.
        at: Option<[f64; 3]> = (), unit "mm", range -1000000.0..=1000000.0;
        /// The radius of a sphere, in millimetres.
        radius: f64 = 5, unit "mm", range 0.000001..=1000000.0;
        /// The whole width, depth and height of an ellipsoid or a box, in millimetres. By default
        /// each is twice the `radius`.
        size: Option<[f64; 3]> = (), unit "mm", range 0.000001..=1000000.0;
        /// The angles by which the shape is turned about x, then y, then z, in degrees.
        angles: [f64; 3] = [0, 0, 0], unit "°", range -100000.0..=100000.0;
        /// Whether the shape is drawn in the figure. The editor shows it either way.
        visible: bool = false;
        /// The shape's colour; by default green for `include`, red for `exclude` and yellow for
        /// `ends`.
        color: Auto<Color> = "auto";
    }
}

choices! {
    enum RoiShape { Sphere = "sphere", Ellipsoid = "ellipsoid", Box = "box" }
}

/// How a region of interest selects streamlines.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RoiRole {
    Include,
    Exclude,
    Ends,
}

impl RoiRole {
    /// The property that lists such regions.
    pub fn name(self) -> &'static str {
        ["include", "exclude", "ends"][self as usize]
    }
}

impl Roi {
    /// The shape's width, depth and height in millimetres.
    pub fn whole_size(&self) -> DVec3 {
        self.size.map_or(DVec3::splat(2.0 * self.radius), DVec3::from)
    }

    /// The transform from the unit ball or cube to the world; `None` if the region is not a shape.
    pub fn placing(&self) -> Option<DAffine3> {
        Some(world_from_unit(self.at?.into(), self.whole_size(), self.angles))
    }

    /// The colour that the shape is drawn in.
    pub fn ink(&self, role: RoiRole) -> Color {
        self.color.or(Color::hex([0x22c55e, 0xef4444, 0xfacc15][role as usize]))
    }
}
