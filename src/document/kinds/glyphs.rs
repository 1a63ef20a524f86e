//! The properties that say how diffusion data is read and drawn as glyphs.

use crate::analysis::diffusion::{Axes, Convention, DiffusionMeasure};
use crate::data::Color;
use crate::data::harmonics::Basis;
use crate::property::applicability::Condition::On;
use crate::property::applicability::{DIFFUSION, GLYPHS, Usage};
use crate::property::types::Auto;
use crate::property::{choices, properties};

/// Diffusion data that is shown as a measure, such as its anisotropy.
const MEASURED: Usage = DIFFUSION.when(On("measure"));

properties! {
    /// The properties that say how [diffusion data](glyphs.md) is read and drawn. A layer with a
    /// `glyph` or a `basis`, and no `measure`, is drawn as glyphs.
    struct Glyphs as "glyphs" {
        /// The shape of the glyphs. With `"auto"` the data decides: harmonics for their
        /// coefficients, ellipsoids for tensors, and sticks for vectors.
        glyph: Option<Auto<Glyph>> = (), prominence Everyday, applies [DIFFUSION, GLYPHS];
        /// The basis that spherical harmonics are stored in. A NIfTI file does not say, so by
        /// default MRtrix's is assumed, with a warning.
        basis: Auto<Basis> = "auto", prominence Everyday, applies [DIFFUSION, GLYPHS];
        /// The program whose order of components and whose axes the tensors or vectors have. By
        /// default it is guessed, with a warning.
        convention: Auto<Convention> = "auto", applies [GLYPHS, MEASURED];
        /// The axes that the data's directions are measured along. By default they are those that
        /// the `basis` or the `convention` implies.
        axes: Auto<Axes> = "auto", applies [GLYPHS, MEASURED];
        /// The distance from one glyph to the next, in millimetres of the world. By default each
        /// voxel has one glyph.
        spacing: Auto<f64> = "auto", unit "mm", range 0.000001..=100000.0, prominence Everyday,
            applies [GLYPHS];
        /// A factor that enlarges every glyph.
        scale: f64 = 1, range 0.0..=1000000000.0, prominence Everyday, applies [GLYPHS];
        /// A factor that divides the part of a glyph that is the same in all directions, so that
        /// its lobes stand out. At 1 the glyph is unchanged.
        sharpness: f64 = 1, range 1.0..=1000.0, applies [GLYPHS];
        /// Which amplitude reaches half way to the next glyph: 1 (`"none"`), that of the volume's
        /// large glyphs (`"global"`), or each glyph's own peak (`"glyph"`). `"minmax"` also
        /// subtracts each glyph's lowest value. By default tensors have `"glyph"`, and other data
        /// `"global"`.
        normalize: Auto<Normalize> = "auto", prominence Everyday, applies [GLYPHS];
        /// The colour of the glyphs' negative lobes, which by default are hidden.
        negative_color: Option<Color> = (), applies [GLYPHS];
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
    /// The word for each variant, in order.
    pub const NAMES: [&str; 4] = ["direction", "amplitude", "anisotropy", "map"];
}
