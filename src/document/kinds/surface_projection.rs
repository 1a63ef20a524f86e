//! A surface projection: the cortex from one side, coloured by the values beneath it.

use glam::DVec2;

use super::{Crop, Placement, ViewOptions};
use crate::analysis::cortex::Aspect;
use crate::diagnostic::{Error, Result};
use crate::document::Figure;
use crate::document::schema::{Ability, Attachment, Insertion, KindInfo, KindRole, Resize, Schema};
use crate::property::applicability::ViewType;
use crate::property::types::{Auto, SourceName};
use crate::property::{Map, choices, properties};

properties! {
    /// The cortex from one side, with each point's greatest value along its inward normal, or its
    /// value in a 3D-SSP list. It has no `plane`, and is never mirrored.
    /// [Surface projections](surface-projections.md) has examples.
    struct SurfaceProjection as "surface_projection" {
        include common: ViewOptions;
        ---
        /// The side that the brain is seen from. A lateral or medial view shows one hemisphere.
        view: Aspect = "left_lateral", role Geometry, prominence Everyday;
        /// A source that is not zero in the brain, and so gives its surface. By default the brain
        /// is found in a layer's `normal_mean`, or else in the first layer.
        brain: Option<SourceName> = (), prominence Everyday;
        /// How far beneath the surface values are sought, in millimetres.
        depth: f64 = 13.5, unit "mm", range 0.0..=10000.0;
        /// The x coordinate that parts the hemispheres, in millimetres. By default it is 0 if that
        /// is near the brain's middle, and otherwise the middle.
        midline: Auto<f64> = "auto", unit "mm", range -1000000.0..=1000000.0;
    }
}

choices!(impl Aspect {
    LeftLateral = "left_lateral", RightLateral = "right_lateral", LeftMedial = "left_medial", RightMedial = "right_medial",
    Anterior = "anterior", Posterior = "posterior", Superior = "superior", Inferior = "inferior",
});

impl Schema for SurfaceProjection {
    const INFO: KindInfo = KindInfo {
        title: "Surface Projection",
        icon: "globe",
        role: KindRole::FlatView,
        resize: Resize::Proportional,
        attachment: Attachment::Page,
        insertion: Insertion::Command,
        abilities: &[Ability::Link, Ability::Crop],
        must_fit_page: true,
    };

    const VIEW: Option<ViewType> = Some(ViewType::SurfaceProjection);
    const SELECTS_VALUES: &[&str] = &["brain", "depth", "midline"];

    fn nominal_size(&self, placement: &Placement, _: &Figure) -> Result<DVec2> {
        Ok(placement.size_in_proportion(DVec2::splat(50.0)))
    }

    /// Gives the projection the plane and the crop of the side that it is seen from.
    fn complete(&mut self, written: &Map) -> Result<()> {
        if written.contains_key("plane") {
            return Err(Error::new("a surface projection has no `plane`")
                .with_hint("set its `view`")
                .at_key("plane"));
        }
        self.common.plane = self.view.plane();
        self.common.radiological = false;
        if self.common.crop == Crop::Volume {
            self.common.crop = Crop::Tight;
        }
        Ok(())
    }
}
