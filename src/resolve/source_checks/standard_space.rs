//! Warns of data that is drawn with a standard brain or atlas, and does not lie in its space.

use super::SourceFile;
use crate::data::{Dataset, phantom};
use crate::diagnostic::{RemarkCode, Remarks};
use crate::document::kinds::Layer;
use crate::sources::SourceReader;
use crate::standard::{MniFit, mni_fit};

/// Checks each volume that shares a view with standard data.
pub(super) fn check(
    remarks: &mut Remarks,
    reader: SourceReader<'_>,
    files: &[SourceFile<'_>],
    views: &[&[Layer]],
) {
    // Whatever has been moved by hand is taken to lie where it should.
    let is_unmoved = |source: &str| reader.chain(source).is_ok_and(|chain| chain.0.is_empty());
    let shows = |layers: &[Layer], source: &str| {
        layers
            .iter()
            .any(|layer| layer.visible && layer.render3d.affine.is_none() && layer.data.0 == source)
    };
    for &(standard_source, _) in files {
        let Some(standard) = reader.standard_name(standard_source) else { continue };
        for (source, dataset) in files {
            if let Dataset::Volume(volume) = dataset
                && volume.format != phantom::FORMAT
                && reader.standard_name(source).is_none()
                && views
                    .iter()
                    .any(|layers| shows(layers, standard_source) && shows(layers, source))
                && is_unmoved(standard_source)
                && is_unmoved(source)
                && let Ok(MniFit::Misfit(reason)) = mni_fit(volume)
            {
                let warning = format!(
                    "{} is drawn with {standard}, but may not be in MNI space: {reason}; a \
                     `transform` takes it there",
                    volume.name
                );
                remarks.warn(RemarkCode::Misregistration, warning);
            }
        }
    }
}
