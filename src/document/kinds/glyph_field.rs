//! A glyph field: a slice with glyphs of diffusion data as its last layer.

use glam::DVec2;

use super::{GlyphColoring, Glyphs, Layer, Placement, ScaleShape, Slice};
use crate::data::{Color, Colormap, Interpolation};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::applicability::{AMOUNTS, GLYPHS, LayerStyle, ViewType};
use crate::property::threshold::Threshold;
use crate::property::types::{Auto, Level, SourceName};
use crate::property::{Map, Record, map, properties};

properties! {
    /// A slice with [glyphs](glyphs.md) of harmonics, tensors or vectors. The glyphs count as its
    /// last layer. They lie over its `layers`, which may be left out, but under any streamlines.
    struct GlyphField as "glyph_field" {
        include slice: Slice;
        include glyphs: Glyphs;
        ---
        /// The source of diffusion data that the glyphs show.
        data: SourceName = (), role Content, prominence Everyday;
        /// What colours the glyphs. By default it is `color` or `map` if one is given, and
        /// otherwise direction.
        color_by: Auto<GlyphColoring> = "auto", prominence Everyday;
        /// One colour for all the glyphs. By default `color_by` decides.
        color: Auto<Color> = "auto", prominence Everyday;
        /// A volume whose value at each glyph colours it, and is compared with the `threshold`.
        map: Option<SourceName> = ();
        /// The colour map for glyphs that are coloured by amplitude, anisotropy or the `map`.
        colormap: Colormap = "viridis", applies [AMOUNTS];
        /// The values at the two ends of the glyphs' colour map; by default they are chosen from
        /// the data.
        range: Auto<[Auto<Level>; 2]> = "auto", applies [AMOUNTS];
        /// How values are spread along the glyphs' colour map. With `"log"`, each tenfold step
        /// takes the same share of it.
        color_scale: ScaleShape = "linear", applies [AMOUNTS];
        /// The value that takes the middle colour of the glyphs' colour map. By default that is
        /// halfway through the `range`.
        midpoint: Option<f64> = (), applies [AMOUNTS];
        /// The number of bands of flat colour that the `range` is divided into; `"none"` is a smooth
        /// blend. By default only masks and small counts have bands, one for each value.
        steps: Option<Auto<usize>> = "auto", range 1.0..=256.0, applies [AMOUNTS];
        /// A source, on any grid, that limits the glyphs to where it is finite and not zero.
        mask: Option<SourceName> = ();
        /// The lowest value that has a glyph: of the `map` if there is one, and otherwise of the
        /// anisotropy, or of a vector's length. By default there is no limit.
        threshold: Option<f64> = (), prominence Everyday;
        /// Whether a glyph between voxels is a blend of them. By default it is if a `spacing` is
        /// given. Vectors are never blended.
        interpolation: Auto<Interpolation> = "auto";
        /// The width of glyphs that are drawn as sticks, in points.
        stroke_width: f64 = 0.5, unit "pt", range 0.0..=100.0, prominence Everyday,
            applies [GLYPHS.drawn_as(&[LayerStyle::Sticks])];
        /// Whether the light shades the glyphs.
        lit: bool = true;
    }
}

impl Schema for GlyphField {
    const INFO: KindInfo = KindInfo {
        title: "Diffusion Glyphs",
        icon: "asterisk",
        role: KindRole::FlatView,
        resize: Resize::Proportional,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::Link, Ability::Crop, Ability::Inset, Ability::OwnLayer],
        must_fit_page: true,
    };

    const VIEW: Option<ViewType> = Some(ViewType::Slice);

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::splat(50.0)))
    }

    /// Adds the glyphs to the slice as its last layer.
    fn complete(&mut self, _: &Map) -> Result<()> {
        let mut layer = Layer {
            glyphs: Glyphs { glyph: self.glyphs.glyph.or(Some(Auto::Auto)), ..self.glyphs.clone() },
            colormap: self.colormap.clone(),
            range: self.range,
            color_scale: self.color_scale,
            midpoint: self.midpoint,
            steps: self.steps,
            mask: self.mask.clone(),
            threshold: self.threshold.map(|value| Auto::Given(Threshold::at(value))),
            interpolation: self.interpolation,
            stroke_width: self.stroke_width,
            ..Layer::from_map(&map! { data: self.data.0.as_str() })?
        };
        layer.render3d.color = self.color;
        layer.render3d.lit = self.lit;
        layer.streamlines.map.clone_from(&self.map);
        layer.streamlines.color_by = self.color_by.given().map_or(Auto::Auto, |coloring| {
            Auto::Given(GlyphColoring::NAMES[coloring as usize].into())
        });
        self.slice.view.layers.push(layer);
        Ok(())
    }
}
