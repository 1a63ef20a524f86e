//! Movies: what is automatic is decided once for all frames, so that only what is animated moves.
//!
//! Ranges and colour bars cover all frames. Thresholds and the head's outline are those of the frame
//! with the most signal, the peak is that of the frame with the strongest, and a turning plane keeps
//! the scale that fits throughout.

mod layer;
mod survey;

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec2, DVec3};

pub(crate) use layer::LayerConstants;
pub(crate) use survey::constants_of;

use crate::document::Figure;
use crate::document::kinds::Layer;
use crate::space::Plane;

/// What stays the same in every frame of a movie, by the ids of the views that need it.
#[derive(Default)]
pub(crate) struct AnimationConstants {
    views: HashMap<String, Arc<ViewConstants>>,
    turning_planes: HashMap<String, TurningPlane>,
    /// Whether anything is animated that may change which voxels a view meets.
    pub can_move_views: bool,
}

/// What stays the same for a view whose plane turns.
#[derive(Clone, Copy)]
pub(crate) struct TurningPlane {
    /// The size of the part of the plane that is fitted into the box.
    pub extent: DVec2,
    /// The plane in the first frame, which decides what a radiological view mirrors.
    pub first: Plane,
}

/// What stays the same for a view whose layers change.
#[derive(Default)]
struct ViewConstants {
    /// For each layer, the constants of each style that it takes on.
    layers: Vec<Vec<Arc<LayerConstants>>>,
    peak: Option<DVec3>,
}

impl AnimationConstants {
    /// The constants of the movie that a figure is a frame of.
    pub fn of_frame(figure: &Figure) -> Option<&Self> {
        figure.animation_constants.as_ref()?.downcast_ref()
    }

    /// The constants for a view's layer at `index`, which is `layer` in this frame. Glyphs have none.
    pub fn layer(&self, view: &str, index: usize, layer: &Layer) -> Option<Arc<LayerConstants>> {
        let styles = self.views.get(view)?.layers.get(index)?;
        styles.iter().find(|constants| !layer.is_glyphs() && constants.applies_to(layer)).cloned()
    }

    pub fn peak(&self, view: &str) -> Option<DVec3> {
        self.views.get(view)?.peak
    }

    pub fn turning_plane(&self, view: &str) -> Option<TurningPlane> {
        self.turning_planes.get(view).copied()
    }
}
