//! The properties of a layer that say which streamlines it shows, and in what colours.

use super::{Roi, RoiRole};
use crate::data::Color;
use crate::property::applicability::{GLYPHS, LayerStyle, STREAMLINES};
use crate::property::types::{Auto, SourceName, Word, property};
use crate::property::{PropertyType, Value, properties};

properties! {
    /// The properties of a layer that choose and colour [streamlines](tracts.md). Streamlines also
    /// take `style`, `color`, `opacity`, `stroke_width` for lines, `lit`, `specular` and
    /// `shininess`, and the colour scale when values colour them.
    struct Streamlines as "streamlines" {
        /// What colours the streamlines: `"direction"`, `"ends"`, `"bundle"`, `"length"`, `"map"`,
        /// or the name of data attached to them. By default it is `color`, `bundle_colors` or `map`
        /// if one is given, and otherwise direction. Glyphs have their [own choices](#glyph_field).
        color_by: Auto<String> = "auto", prominence Everyday, applies [STREAMLINES, GLYPHS];
        /// A volume that is sampled along the streamlines to colour them, and measured in the
        /// voxels that they cross. It colours glyphs too.
        map: Option<SourceName> = (), prominence Everyday, applies [STREAMLINES, GLYPHS];
        /// The radius of streamlines that are drawn as `"tubes"`, in millimetres of the world.
        radius: f64 = 0.3, unit "mm", range 0.000001..=1000.0,
            applies [STREAMLINES.drawn_as(&[LayerStyle::Tubes])];
        /// The percentage of the streamlines that is drawn. The same ones are always chosen, and
        /// all are still counted and measured.
        sample: f64 = 100, unit "%", range 0.0..=100.0, prominence Everyday, applies [STREAMLINES];
        /// The thickness of the slab in which a slice shows streamlines, in millimetres. A
        /// projection uses its `slab` instead.
        thickness: f64 = 4, unit "mm", range 0.0..=1000000.0, prominence Everyday,
            applies [STREAMLINES.on_slices()];
        /// The bundles to show; by default all. Each is a number from 1, or a name in any letter
        /// case with `*` for any text.
        bundles: Option<Vec<Word>> = (), prominence Everyday, applies [STREAMLINES];
        /// The bundles to leave out, each a number from 1, or a name in any letter case with `*`
        /// for any text.
        hidden_bundles: Option<Vec<Word>> = (), applies [STREAMLINES];
        /// A map from the names of bundles, with `*` for any text, to their colours. Other bundles
        /// keep their usual colours.
        bundle_colors: Option<BundleColors> = (), applies [STREAMLINES];
        /// Regions that select streamlines: one is shown only if it touches every region in the
        /// list.
        include: Option<Vec<Roi>> = (), applies [STREAMLINES];
        /// Regions that reject streamlines: one is left out if it touches any region in the list.
        exclude: Option<Vec<Roi>> = (), applies [STREAMLINES];
        /// Regions that select streamlines by their ends: one is shown only if it has an end in
        /// every region in the list.
        ends: Option<Vec<Roi>> = (), applies [STREAMLINES];
        /// The length of the shortest streamline that is shown, in millimetres; by default there is
        /// no limit.
        min_length: Option<f64> = (), unit "mm", range 0.0..=1000000.0, applies [STREAMLINES];
        /// The length of the longest streamline that is shown, in millimetres; by default there is
        /// no limit.
        max_length: Option<f64> = (), unit "mm", range 0.0..=1000000.0, applies [STREAMLINES];
    }
}

impl Streamlines {
    /// Every region of interest, with its role and its index among the regions of that role.
    pub fn rois(&self) -> impl Iterator<Item = (RoiRole, usize, &Roi)> {
        let all = [
            (RoiRole::Include, &self.include),
            (RoiRole::Exclude, &self.exclude),
            (RoiRole::Ends, &self.ends),
        ];
        all.into_iter().flat_map(|(role, rois)| {
            rois.iter().flatten().enumerate().map(move |(index, roi)| (role, index, roi))
        })
    }
}

/// Patterns for bundles' names, each with a colour.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BundleColors(pub Vec<(String, Color)>);

property!(BundleColors, PropertyType::Special("a map of colours"), |value| {
    let Value::Map(map) = value else { return Ok(None) };
    let pairs = map.iter().map(|(name, color)| Ok((name.clone(), Color::read(color)?)));
    pairs.collect::<crate::Result<_>>().map(|pairs| Some(Self(pairs)))
});
