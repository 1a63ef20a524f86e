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
    /// How [diffusion data](glyphs.md) is read and drawn. A layer with a `glyph` or a `basis`, and no `measure`, is drawn as glyphs.
    struct Glyphs as "glyphs" {
        /// What is drawn. By default the data decides: harmonics, ellipsoids for tensors, and sticks for vectors.
        glyph: Option<Auto<Glyph>> = (), prominence Everyday, applies [DIFFUSION, GLYPHS];
        /// Of harmonics. A NIfTI file does not say, so MRtrix's is assumed, with a warning.
        basis: Auto<Basis> = "auto", prominence Everyday, applies [DIFFUSION, GLYPHS];
        /// Of tensors and vectors: whose order and axes they have. By default it is guessed, with a warning.
        convention: Auto<Convention> = "auto", applies [GLYPHS, MEASURED];
        /// What directions are measured along, if that is not as the `basis` or the `convention` has it.
        axes: Auto<Axes> = "auto", applies [GLYPHS, MEASURED];
        /// From one glyph to the next, in the world. By default each voxel has one.
        spacing: Auto<f64> = "auto", unit "mm", range 0.000001..=100000.0, prominence Everyday,
            applies [GLYPHS];
        /// Enlarges them.
        scale: f64 = 1, range 0.0..=1000000000.0, prominence Everyday, applies [GLYPHS];
        /// Divides the part that is the same in all directions, so that lobes stand out.
        sharpness: f64 = 1, range 1.0..=1000.0, applies [GLYPHS];
        /// What reaches half way to the next glyph: an amplitude of 1, the volume's large glyphs, or each one's own peak.
        /// `"minmax"` also takes each one's least value off. By default tensors have `"glyph"`, and the rest `"global"`.
        normalize: Auto<Normalize> = "auto", prominence Everyday, applies [GLYPHS];
        /// The colour of negative lobes, which by default are hidden.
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
    pub const NAMES: [&str; 4] = ["direction", "amplitude", "anisotropy", "map"];
}
