//! The scalp peel, which removes everything down to some depth under the scalp.

use std::sync::Arc;

use super::Scene3d;
use crate::data::Field;

/// A scene's scalp peel.
pub(crate) struct PeelDraw {
    /// The index of the volume that has the peel.
    pub volume: usize,
    /// Each point's depth under the scalp, in millimetres.
    pub depths: Arc<Field>,
    /// The size of the cells of `depths`.
    pub cell_mm: f64,
    /// Each point's distance from the brushed region; `None` if the whole head is peeled.
    pub region: Option<Arc<Field>>,
    /// How far under the scalp the peel reaches.
    pub depth_mm: f64,
    /// How much the exposed surface is lit, from 0 to 1.
    pub shading: f64,
}

impl Scene3d {
    /// Whether a peel removes from the volume at an index: the volume that has the peel, what is in
    /// that volume's probe, and every volume that cuts apply to.
    pub(super) fn is_peeled(&self, index: usize) -> bool {
        let peeled = self.peel.as_ref().map(|peel| peel.volume);
        let is_in_peeled_probe = index + 1 == self.volumes.len()
            && self.probe.as_ref().is_some_and(|probe| Some(probe.context) == peeled);
        self.volumes[index].material.is_clipped || Some(index) == peeled || is_in_peeled_probe
    }
}
