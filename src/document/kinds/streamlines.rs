//! What a layer has for a tractogram: which streamlines it shows, and in what colours.

use glam::{DAffine3, DVec3};

use crate::analysis::selection::world_from_unit;
use crate::data::Color;
use crate::property::types::{Auto, SourceName, Word, property};
use crate::property::{PropertyType, Value, choices, properties};

properties! {
    /// What a layer has for [streamlines](tracts.md). They also take `style`, `color`, `opacity`, `stroke_width` for
    /// lines, the light's properties, and the colour scale for values.
    struct Streamlines as "streamlines" {
        /// `"direction"`, `"ends"`, `"bundle"`, `"length"`, `"map"`, or the name of attached data. By default it is
        /// `color`, `bundle_colors` or `map` if one is given, and otherwise direction. Glyphs have their [own choices](#glyph_field).
        color_by: Auto<String> = "auto";
        /// A volume that is sampled along them, and measured in the voxels that they cross.
        map: Option<SourceName> = ();
        /// Of tubes, in the world.
        radius: f64 = 0.3, unit "mm", range 0.000001..=1000.0;
        /// The share that is drawn, which is always the same ones. All are counted and measured.
        sample: f64 = 100, unit "%", range 0.0..=100.0;
        /// Of the slab that a slice shows them in. A projection has its `slab`.
        thickness: f64 = 4, unit "mm", range 0.0..=1000000.0;
        /// Only these bundles: numbers from 1, or names in any letter case, with `*` for any text.
        bundles: Option<Vec<Word>> = ();
        /// All but these.
        hidden_bundles: Option<Vec<Word>> = ();
        /// A map from such names to colours.
        bundle_colors: Option<BundleColors> = ();
        /// Regions that a streamline must touch, every one.
        include: Option<Vec<Roi>> = ();
        /// Regions that it must not touch.
        exclude: Option<Vec<Roi>> = ();
        /// Regions that it must have an end in, every one.
        ends: Option<Vec<Roi>> = ();
        /// The least length.
        min_length: Option<f64> = (), unit "mm", range 0.0..=1000000.0;
        /// The greatest.
        max_length: Option<f64> = (), unit "mm", range 0.0..=1000000.0;
    }

    /// A region that selects streamlines, in the figure's space: a source, or else a shape `at` a point. A source alone
    /// stands for `#{ data: source }`.
    struct Roi as "roi" {
        /// A mask, an atlas or a mesh. If it is optional and unset, the region is left out.
        data: Option<SourceName> = ();
        /// Of an atlas, only these.
        regions: Option<Vec<Word>> = ();
        /// The shape.
        shape: RoiShape = "sphere";
        /// Its centre.
        at: Option<[f64; 3]> = (), unit "mm", range -1000000.0..=1000000.0;
        /// Of a sphere.
        radius: f64 = 5, unit "mm", range 0.000001..=1000000.0;
        /// The whole width, depth and height of an ellipsoid or a box; by default twice the `radius`.
        size: Option<[f64; 3]> = (), unit "mm", range 0.000001..=1000000.0;
        /// Turns it about x, then y, then z.
        angles: [f64; 3] = [0, 0, 0], unit "°", range -100000.0..=100000.0;
        /// Whether the shape is drawn in the figure. The editor shows it either way.
        visible: bool = false;
        /// By default green to include, red to exclude and yellow for ends.
        color: Auto<Color> = "auto";
    }
}

choices! {
    enum RoiShape { Sphere = "sphere", Ellipsoid = "ellipsoid", Box = "box" }
}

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

impl Streamlines {
    /// Each with its index among those of its role.
    pub fn rois(&self) -> impl Iterator<Item = (RoiRole, usize, &Roi)> {
        let all = [
            (RoiRole::Include, &self.include),
            (RoiRole::Exclude, &self.exclude),
            (RoiRole::Ends, &self.ends),
        ];
        all.into_iter().flat_map(|(role, own)| {
            own.iter().flatten().enumerate().map(move |(index, roi)| (role, index, roi))
        })
    }
}

impl Roi {
    pub fn whole_size(&self) -> DVec3 {
        self.size.map_or(DVec3::splat(2.0 * self.radius), DVec3::from)
    }

    /// From the unit ball or cube; `None` if it is not a shape.
    pub fn placing(&self) -> Option<DAffine3> {
        Some(world_from_unit(self.at?.into(), self.whole_size(), self.angles))
    }

    pub fn ink(&self, role: RoiRole) -> Color {
        self.color.or(Color::hex([0x22c55e, 0xef4444, 0xfacc15][role as usize]))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BundleColors(pub Vec<(String, Color)>);

property!(BundleColors, PropertyType::Special("a map of colours"), |value| {
    let Value::Map(map) = value else { return Ok(None) };
    let pairs = map.iter().map(|(name, color)| Ok((name.clone(), Color::read(color)?)));
    pairs.collect::<crate::Result<_>>().map(|all| Some(Self(all)))
});
