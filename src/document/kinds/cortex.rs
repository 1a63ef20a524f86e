//! The cortex from one side or several, as one object.

use glam::DVec2;

use super::{Placement, SurfaceViewOptions};
use crate::data::Hemisphere;
use crate::diagnostic::Result;
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::applicability::ViewType;
use crate::property::types::{Auto, SourceName, property};
use crate::property::{PropertyType, choices, properties};
use crate::standard::SurfaceShape;

properties! {
    /// Maps, values for vertices and atlases on [the cortex](cortex.md), in a set of views with one
    /// scale. With no `x`, `y` or `width` it fills the width of the page or of its container. Its views
    /// are `ID/left_lateral`, `ID/dorsal` and so on, and `of` takes one of them or the whole.
    struct Cortex as "cortex" {
        include options: SurfaceViewOptions;
        ---
        /// The cortex that is shown; by default the standard one that fits the data. It is a
        /// FreeSurfer subject's folder, a Workbench spec or one hemisphere's file, as a path or a
        /// source, or else a standard mesh.
        surface: Auto<CortexName> = "auto", role Content, prominence Everyday;
        /// The shape in which the cortex is drawn; by default inflated, if the surface has that shape.
        /// It does not change where a volume is sampled.
        shape: Auto<SurfaceShape> = "auto", prominence Everyday;
        /// Which hemispheres are shown; by default all that the layers have values for.
        hemisphere: Auto<HemisphereChoice> = "auto", role Geometry, prominence Everyday;
        /// The side that the cortex is seen from, or a list of sides. A lateral or a medial view shows
        /// one hemisphere, and any other shows both together. A flat map has only one view.
        view: Auto<Vec<SurfaceSide>> = "auto", role Geometry, prominence Everyday;
        /// The sulcal depths that shade the cortex, of either sign. By default they are those that
        /// come with the surface, or else are found from its folds.
        sulci: Option<Auto<SourceName>> = "auto";
        /// Whether the medial wall is grey, and hides the values of maps there.
        medial_wall: bool = true;
    }
}

/// The name of a source or of a standard mesh, or else a path.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CortexName(pub String);

property!(
    CortexName,
    PropertyType::Or(
        "fsaverage5",
        &PropertyType::Or(
            "fsaverage",
            &PropertyType::Or("fslr32k", &PropertyType::FileOr(&PropertyType::Source))
        )
    ),
    |value| Ok(String::try_read(value)?.map(Self))
);

choices!(impl SurfaceShape {
    Inflated = "inflated", Pial = "pial", White = "white", Midthickness = "midthickness", Flat = "flat",
});

choices! {
    enum HemisphereChoice { Left = "left", Right = "right", Both = "both" }
}

choices! {
    enum SurfaceSide {
        Lateral = "lateral", Medial = "medial", Dorsal = "dorsal", Ventral = "ventral",
        Anterior = "anterior", Posterior = "posterior", Superior = "superior", Inferior = "inferior",
    }
}

impl HemisphereChoice {
    pub fn sides(self) -> &'static [Hemisphere] {
        match self {
            Self::Left => &[Hemisphere::Left],
            Self::Right => &[Hemisphere::Right],
            Self::Both => &Hemisphere::BOTH,
        }
    }
}

impl SurfaceSide {
    /// The side as a script and a caption spell it.
    pub fn word(self) -> &'static str {
        ["lateral", "medial", "dorsal", "ventral", "anterior", "posterior", "superior", "inferior"]
            [self as usize]
    }

    /// Whether a view from this side shows one hemisphere, since that would hide the other.
    pub fn is_of_one_hemisphere(self) -> bool {
        matches!(self, Self::Lateral | Self::Medial)
    }

    /// The azimuth and the elevation, in degrees, from which this side of a hemisphere is seen.
    pub fn angles(self, hemisphere: Hemisphere) -> [f64; 2] {
        match (self, hemisphere) {
            (Self::Lateral, Hemisphere::Left) | (Self::Medial, Hemisphere::Right) => [270.0, 0.0],
            (Self::Lateral | Self::Medial, _) => [90.0, 0.0],
            (Self::Dorsal | Self::Superior, _) => [180.0, 90.0],
            (Self::Ventral | Self::Inferior, _) => [0.0, -90.0],
            (Self::Anterior, _) => [0.0, 0.0],
            (Self::Posterior, _) => [180.0, 0.0],
        }
    }
}

impl Schema for Cortex {
    const INFO: KindInfo = KindInfo {
        title: "Cortex",
        icon: "brain",
        role: KindRole::SurfaceView,
        resize: Resize::Proportional,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::Expands, Ability::Link],
        must_fit_page: true,
    };
    const VIEW: Option<ViewType> = Some(ViewType::Cortex);
    const SELECTS_VALUES: &[&str] = &["surface", "hemisphere", "medial_wall"];

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::new(120.0, 90.0)))
    }
}
