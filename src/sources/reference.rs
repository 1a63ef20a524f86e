//! Places streamlines whose file does not say where they lie, on the image that they were tracked in.

use std::sync::Arc;

use glam::DAffine3;

use super::{Declared, Source, SourceOptions, SourceReader};
use crate::data::{Dataset, Tractogram, Volume};
use crate::diagnostic::{Result, bail};
use crate::property::types::Auto;

impl SourceReader<'_> {
    /// The image that a source's streamlines are placed on, and the affine that takes them there;
    /// `None` if they need no image, or there is none.
    pub fn reference_image(
        self,
        tractogram: &Tractogram,
        options: &SourceOptions,
    ) -> Result<Option<(Arc<Volume>, DAffine3)>> {
        let Some(stored) = &tractogram.tracts.about.unplaced else { return Ok(None) };
        match &options.reference {
            Some(Auto::Given(name)) => {
                let Some(dataset) = self.as_read(&name.0)? else { return Ok(None) };
                let image = dataset.into_volume().map_err(|error| error.within("`reference`"))?;
                let Some(affine) = stored.affine_onto(&image.grid) else {
                    bail!("{} {}", tractogram.name, stored.mismatch(&image));
                };
                Ok(Some((image, affine)))
            }
            // A transform was made for the streamlines where they lie without an image.
            Some(Auto::Auto) if options.transform.is_none() => {
                let is_candidate = |source: &Source| {
                    source.declared == Declared::Volume
                        && self.file_of(source).is_some()
                        && source
                            .typed_options(self.inputs)
                            .is_ok_and(|options| options.transform.is_none())
                };
                let mut candidates = self.sources.iter().filter(|(_, source)| is_candidate(source));
                Ok(candidates.find_map(|(name, _)| {
                    let image = self.as_read(name).ok()??.into_volume().ok()?;
                    let affine = stored.affine_onto(&image.grid)?;
                    stored.shape.is_some().then_some((image, affine))
                }))
            }
            _ => Ok(None),
        }
    }

    /// A source's streamlines, moved on to their reference image if they need one.
    pub(super) fn on_reference(
        self,
        tractogram: Arc<Tractogram>,
        options: &SourceOptions,
    ) -> Result<Dataset> {
        let dataset = Dataset::Tractogram(tractogram.clone());
        let Some((_, affine)) = self.reference_image(&tractogram, options)? else {
            return Ok(dataset);
        };
        dataset.variants().get(("reference", affine), || {
            let mut placed =
                Tractogram::new(tractogram.name.clone(), tractogram.tracts.moved(&affine.into()))?;
            placed.warnings.clone_from(&tractogram.warnings);
            Ok(placed.into())
        })
    }
}
