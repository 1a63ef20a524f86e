//! The properties of a layer that say which streamlines it shows, and in what colours.

use super::{Roi, RoiRole};
use crate::data::Color;
use crate::property::applicability::{GLYPHS, LayerStyle, STREAMLINES};
use crate::property::types::{Auto, SourceName, Word, property};
use crate::property::{PropertyType, Value, properties};

properties! {
    /// What a layer has for [streamlines](tracts.md). They also take `style`, `color`, `opacity`, `stroke_width` for
    /// lines, the light's properties, and the colour scale for values.
    struct Streamlines as "streamlines" {
        /// `"direction"`, `"ends"`, `"bundle"`, `"length"`, `"map"`, or the name of attached data. By default it is
        /// `color`, `bundle_colors` or `map` if one is given, and otherwise direction. Glyphs have their [own choices](#glyph_field).
        color_by: Auto<String> = "auto", prominence Everyday, applies [STREAMLINES, GLYPHS];
        /// A volume that is sampled along them, and measured in the voxels that they cross.
        map: Option<SourceName> = (), prominence Everyday, applies [STREAMLINES, GLYPHS];
        /// Of tubes, in the world.
        radius: f64 = 0.3, unit "mm", range 0.000001..=1000.0,
            applies [STREAMLINES.drawn_as(&[LayerStyle::Tubes])];
        /// The share that is drawn, which is always the same ones. All are counted and measured.
        sample: f64 = 100, unit "%", range 0.0..=100.0, prominence Everyday, applies [STREAMLINES];
        /// Of the slab that a slice shows them in. A projection has its `slab`.
        thickness: f64 = 4, unit "mm", range 0.0..=1000000.0, prominence Everyday,
            applies [STREAMLINES.on_slices()];
        /// Only these bundles: numbers from 1, or names in any letter case, with `*` for any text.
        bundles: Option<Vec<Word>> = (), prominence Everyday, applies [STREAMLINES];
        /// All but these.
        hidden_bundles: Option<Vec<Word>> = (), applies [STREAMLINES];
        /// A map from such names to colours.
        bundle_colors: Option<BundleColors> = (), applies [STREAMLINES];
        /// Regions that a streamline must touch, every one.
        include: Option<Vec<Roi>> = (), applies [STREAMLINES];
        /// Regions that it must not touch.
        exclude: Option<Vec<Roi>> = (), applies [STREAMLINES];
        /// Regions that it must have an end in, every one.
        ends: Option<Vec<Roi>> = (), applies [STREAMLINES];
        /// The least length.
        min_length: Option<f64> = (), unit "mm", range 0.0..=1000000.0, applies [STREAMLINES];
        /// The greatest.
        max_length: Option<f64> = (), unit "mm", range 0.0..=1000000.0, applies [STREAMLINES];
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

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BundleColors(pub Vec<(String, Color)>);

property!(BundleColors, PropertyType::Special("a map of colours"), |value| {
    let Value::Map(map) = value else { return Ok(None) };
    let pairs = map.iter().map(|(name, color)| Ok((name.clone(), Color::read(color)?)));
    pairs.collect::<crate::Result<_>>().map(|all| Some(Self(all)))
});
