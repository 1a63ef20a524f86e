//! The deep structures of the brain from one side or several, as one object.

use glam::DVec2;

use super::{HemisphereChoice, Placement, SurfaceSide, SurfaceViewOptions};
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::applicability::Condition::On;
use crate::property::applicability::{ViewType, when};
use crate::property::types::{Auto, SourceName, Word};
use crate::property::{choices, properties};

properties! {
    /// [The deep structures](cortex.md#subcortex), each in one colour that its layers give it, in a set
    /// of views with one scale. Its views are `ID/left_lateral`, `ID/dorsal` and so on, and `of` takes
    /// one of them or the whole.
    struct Subcortex as "subcortex" {
        include options: SurfaceViewOptions;
        ---
        /// The atlas that gives the structures their shapes. By default it is the first layer that has
        /// such structures, as an `aseg` or a CIFTI file does, or else the standard `aseg`.
        atlas: Auto<SourceName> = "auto", role Content, prominence Everyday;
        /// The regions of the `atlas` that are shown, by name or number. By default they are the thalamus,
        /// caudate, putamen, pallidum, accumbens, amygdala and hippocampus, and the lateral ventricles
        /// if a table has values for them.
        structures: Auto<Vec<Word>> = "auto", role Content;
        /// Which hemispheres are shown.
        hemisphere: Auto<HemisphereChoice> = "auto", role Geometry, prominence Everyday;
        /// The side that the structures are seen from, or a list of sides. By default it is the lateral
        /// one, and also the medial one unless they are `separate`.
        view: Auto<Vec<SurfaceSide>> = "auto", role Geometry, prominence Everyday;
        /// Whether the structures are moved apart until each is seen whole. Otherwise they lie as they
        /// do in the head, and hide parts of each other.
        separate: bool = true, role Geometry, prominence Everyday;
        /// Whether each structure has a short name on it, if the view has `labels` and room.
        names: bool = true, prominence Everyday, applies [when(On("separate"))];
        /// Which value a structure takes from the voxels of a map: their mean, or the strongest.
        summary: StructureSummary = "mean", role Content, prominence Everyday;
    }
}

choices! {
    enum StructureSummary { Mean = "mean", Peak = "peak" }
}

impl Schema for Subcortex {
    const INFO: KindInfo = KindInfo {
        title: "Subcortex",
        icon: "shapes",
        role: KindRole::SurfaceView,
        resize: Resize::Proportional,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::Expands, Ability::Link],
        must_fit_page: true,
    };
    const VIEW: Option<ViewType> = Some(ViewType::Cortex);
    const SELECTS_VALUES: &[&str] = &["atlas", "structures", "summary"];

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::new(100.0, 50.0)))
    }
}
