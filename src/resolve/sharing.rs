//! Layers that share a colour bar, and with it one automatic threshold and range.

use std::collections::HashMap;
use std::sync::Arc;

use super::{ResolvedLayer, Resolver};
use crate::analysis::levels::pooled;
use crate::diagnostic::Result;
use crate::document::Object;
use crate::document::kinds::Content;
use crate::property::types::{Auto, Level};

/// A view, the index of one of its layers, and that layer.
type Sharer = ((String, usize), Arc<ResolvedLayer>);

impl Resolver<'_> {
    /// Does nothing the second time.
    pub fn share_scales(&mut self) -> Result<()> {
        if self.shared_ranges.is_some() {
            return Ok(());
        }
        let (figure, said) = (self.figure, self.remarks.clone());
        for bar in figure.objects.values() {
            let mut automatic = self.sharers(bar)?;
            automatic.retain(|(_, layer)| layer.properties.threshold == Some(Auto::Auto));
            let [(_, first), others @ ..] = &automatic[..] else { continue };
            let level = Auto::Given(Level::Value(first.scale.visibility.threshold.into()));
            let others =
                others.iter().filter(|(_, other)| other.scale.visibility != first.scale.visibility);
            self.shared_thresholds.extend(others.map(|(place, _)| (place.clone(), level)));
        }
        // What was said of thresholds that are not used after all is taken back.
        if !self.shared_thresholds.is_empty() {
            (self.remarks, self.layers) = (said, Vec::new());
        }
        let mut ranges = HashMap::new();
        for bar in figure.objects.values() {
            let sharers = self.sharers(bar)?;
            let common = sharers.iter().map(|(_, layer)| layer.scale.range).reduce(pooled);
            ranges.extend(sharers.into_iter().filter_map(|(place, _)| Some((place, common?))));
        }
        self.shared_ranges = Some(ranges);
        Ok(())
    }

    /// The layers that a bar of several views explains, less any in other colours than the first.
    fn sharers(&mut self, object: &Object) -> Result<Vec<Sharer>> {
        let (typed, mut sharers) = (self.typed(&object.id)?, Vec::<Sharer>::new());
        let Content::Colorbar(bar) = &typed.content else { return Ok(sharers) };
        for view in bar.of.iter().filter(|_| bar.of.len() > 1) {
            let index = self
                .keyed_layer(&view.0, bar.layer.given())
                .map_err(|error| object.blame(error))?;
            let layer = self.own_layer(&view.0, index).map_err(|error| object.blame(error))?;
            let is_alike = |layer: &Arc<ResolvedLayer>| {
                sharers
                    .first()
                    .is_none_or(|(_, first)| first.scale.colormap == layer.scale.colormap)
            };
            let layer = layer.filter(is_alike);
            sharers.extend(layer.map(|layer| ((view.0.clone(), index), layer)));
        }
        Ok(sharers)
    }
}
