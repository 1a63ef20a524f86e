//! Glyphs of diffusion data: what a layer has for them, the view that is made of them, and their key.

use glam::DVec2;

use super::{Layer, Placement, Slice};
use crate::analysis::diffusion::{Axes, Convention, DiffusionMeasure};
use crate::data::harmonics::Basis;
use crate::data::{Color, Colormap, Interpolation};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::types::{Auto, Level, ObjectId, SourceName};
use crate::property::{Map, Record, choices, map, properties};

properties! {
    /// How [diffusion data](glyphs.md) is read and drawn. A layer with a `glyph` or a `basis`, and no `measure`, is drawn as glyphs.
    struct Glyphs as "glyphs" {
        /// What is drawn. By default the data decides: harmonics, ellipsoids for tensors, and sticks for vectors.
        glyph: Option<Auto<Glyph>> = ();
        /// Of harmonics. A NIfTI file does not say, so MRtrix's is assumed, with a warning.
        basis: Auto<Basis> = "auto";
        /// Of tensors and vectors: whose order and axes they have. By default it is guessed, with a warning.
        convention: Auto<Convention> = "auto";
        /// What directions are measured along, if that is not as the `basis` or the `convention` has it.
        axes: Auto<Axes> = "auto";
        /// From one glyph to the next, in the world. By default each voxel has one.
        spacing: Auto<f64> = "auto", unit "mm", range 0.000001..=100000.0;
        /// Enlarges them.
        scale: f64 = 1, range 0.0..=1000000000.0;
        /// Divides the part that is the same in all directions, so that lobes stand out.
        sharpness: f64 = 1, range 1.0..=1000.0;
        /// What reaches half way to the next glyph: an amplitude of 1, the volume's large glyphs, or each one's own peak.
        /// `"minmax"` also takes each one's least value off. By default tensors have `"glyph"`, and the rest `"global"`.
        normalize: Auto<Normalize> = "auto";
        /// The colour of negative lobes, which by default are hidden.
        negative_color: Option<Color> = ();
    }

    /// A slice with [glyphs](glyphs.md) of harmonics, tensors or vectors. They lie over its `layers`, which may be left out, but under
    /// any streamlines. They count as its last layer.
    struct GlyphField as "glyph_field" {
        include slice: Slice;
        include glyphs: Glyphs;
        ---
        /// The source.
        data: SourceName = ();
        /// By default it is `color` or `map` if one is given, and otherwise direction.
        color_by: Auto<GlyphColoring> = "auto";
        /// One colour for all.
        color: Auto<Color> = "auto";
        /// A volume whose value at each glyph colours it, and is held against the `threshold`.
        map: Option<SourceName> = ();
        /// For amplitudes, anisotropy or the `map`.
        colormap: Colormap = "viridis";
        /// The values at its two ends.
        range: Auto<[Auto<Level>; 2]> = "auto";
        /// A source, on any grid. Glyphs stand only where that is finite and not zero.
        mask: Option<SourceName> = ();
        /// The least anisotropy that has a glyph, the least length of a vector, or the least value of the `map`.
        threshold: Option<f64> = ();
        /// Whether a glyph between voxels is a blend of them. By default it is if a `spacing` is given. Vectors never are.
        interpolation: Auto<Interpolation> = "auto";
        /// Of sticks.
        stroke_width: f64 = 0.5, unit "pt", range 0.0..=100.0;
        /// Whether the light shades them.
        lit: bool = true;
    }

    /// A ball in the colours of directions, as a view shows them. It is 12 mm square unless it is given a size.
    struct DirectionKey as "direction_key" {
        /// The view. With no `x` or `y`, the key stands in that one's top right corner.
        of: ObjectId = ();
        /// The size of its letters; by default the page's.
        size: Auto<f64> = "auto", unit "pt", range 0.1..=1000.0;
    }
}

choices! {
    enum Glyph { Harmonics = "harmonics", Ellipsoids = "ellipsoids", Superquadrics = "superquadrics", Sticks = "sticks" }
}

choices! {
    enum Normalize { None = "none", Global = "global", Glyph = "glyph", MinMax = "minmax" }
}

choices! {
    enum GlyphColoring { Direction = "direction", Amplitude = "amplitude", Anisotropy = "anisotropy", Map = "map" }
}

choices!(impl Basis { Mrtrix = "mrtrix", Mrtrix = "tournier07", Descoteaux = "descoteaux07", DescoteauxLegacy = "descoteaux07_legacy" });
choices!(impl Convention { Mrtrix = "mrtrix", Fsl = "fsl", Nifti = "nifti", Nifti = "dipy" });
choices!(impl Axes { Scanner = "scanner", Voxel = "voxel", Fsl = "fsl" });
choices!(impl DiffusionMeasure { Anisotropy = "fa", Color = "color_fa", Mean = "md", Axial = "ad", Radial = "rd" });

impl GlyphColoring {
    pub const NAMES: [&str; 4] = ["direction", "amplitude", "anisotropy", "map"];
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

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::splat(50.0)))
    }

    /// Adds the glyphs to the slice as its last layer.
    fn complete(&mut self, _: &Map) -> Result<()> {
        let mut layer = Layer {
            glyphs: Glyphs { glyph: self.glyphs.glyph.or(Some(Auto::Auto)), ..self.glyphs.clone() },
            colormap: self.colormap.clone(),
            range: self.range,
            mask: self.mask.clone(),
            threshold: self.threshold.map(|own| Auto::Given(Level::Value(own))),
            interpolation: self.interpolation,
            stroke_width: self.stroke_width,
            ..Layer::from_map(&map! { data: self.data.0.as_str() })?
        };
        (layer.render3d.color, layer.render3d.lit) = (self.color, self.lit);
        layer.streamlines.map.clone_from(&self.map);
        layer.streamlines.color_by = self
            .color_by
            .given()
            .map_or(Auto::Auto, |own| Auto::Given(GlyphColoring::NAMES[own as usize].into()));
        self.slice.view.layers.push(layer);
        Ok(())
    }
}

impl Schema for DirectionKey {
    const INFO: KindInfo = KindInfo {
        title: "Key to Directions",
        icon: "compass",
        role: KindRole::Annotation,
        resize: Resize::Proportional,
        attachment: Attachment::ViewUnlessPlaced,
        insertion: Insertion::ForSelectedViews,
        abilities: &[],
        must_fit_page: false,
    };

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::splat(12.0)))
    }
}
