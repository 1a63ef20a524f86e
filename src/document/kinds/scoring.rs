//! How a layer of a surface projection is normalised and scored.

use crate::property::applicability::Condition::On;
use crate::property::applicability::VIEWS;
use crate::property::properties;
use crate::property::types::{Auto, SourceName, Word};

properties! {
    /// What a layer has for surface projections.
    struct Scoring as "scoring" {
        /// Divides the values by their mean where this source is not zero, or with `"auto"`, over the surface.
        reference: Option<Auto<SourceName>> = (), prominence Everyday,
            applies [VIEWS.on_surface_projections()];
        /// If that source is an atlas, only these regions of it.
        reference_regions: Option<Vec<Word>> = (),
            applies [VIEWS.on_surface_projections().when(On("reference"))];
        /// The mean of normal subjects, after the same division. The layer then shows (mean − value) / SD, which is positive for a deficit.
        normal_mean: Option<SourceName> = (), prominence Everyday,
            applies [VIEWS.on_surface_projections()];
        /// Their standard deviation.
        normal_sd: Option<SourceName> = (), prominence Everyday,
            applies [VIEWS.on_surface_projections()];
    }
}

impl Scoring {
    pub fn is_set(&self) -> bool {
        self.reference.is_some() || self.normal_mean.is_some() || self.normal_sd.is_some()
    }
}
