//! How a layer of a surface projection is normalised and scored.

use crate::property::applicability::Condition::On;
use crate::property::applicability::VIEWS;
use crate::property::properties;
use crate::property::types::{Auto, SourceName, Word};

properties! {
    /// The properties of a layer that normalise and score it in a surface projection.
    struct Scoring as "scoring" {
        /// A source that marks a reference region where it is not zero. The layer's values are
        /// divided by their mean in that region, or with `"auto"` by their mean over the surface.
        /// By default they are not divided.
        reference: Option<Auto<SourceName>> = (), prominence Everyday,
            applies [VIEWS.on_surface_projections()];
        /// The regions that make up the reference, if the `reference` source is an atlas; by
        /// default all of them.
        reference_regions: Option<Vec<Word>> = (),
            applies [VIEWS.on_surface_projections().when(On("reference"))];
        /// A source with the mean of normal subjects, divided by the same reference. With it and
        /// `normal_sd`, the layer shows z-scores, (mean − value) / SD, which are positive for a
        /// deficit.
        normal_mean: Option<SourceName> = (), prominence Everyday,
            applies [VIEWS.on_surface_projections()];
        /// A source with the standard deviation of the normal subjects whose mean is `normal_mean`.
        normal_sd: Option<SourceName> = (), prominence Everyday,
            applies [VIEWS.on_surface_projections()];
    }
}

impl Scoring {
    /// Whether the layer is normalised or scored.
    pub fn is_set(&self) -> bool {
        self.reference.is_some() || self.normal_mean.is_some() || self.normal_sd.is_some()
    }
}
