//! Warns of data that is drawn with a standard brain or atlas, and does not lie in its space.

use crate::data::Dataset;
use crate::diagnostic::{RemarkCode, Remarks};
use crate::document::kinds::Layer;
use crate::sources::SourceReader;
use crate::standard::{MniFit, mni_fit};

/// Checks the layers of each view that shows standard data.
pub(super) fn check(remarks: &mut Remarks, reader: SourceReader<'_>, views: &[&[Layer]]) {
    for layers in views {
        // Whatever has been moved by hand is taken to lie where it should.
        let is_unmoved = |layer: &&Layer| {
            layer.visible
                && layer.render3d.affine.is_none()
                && reader.chain(&layer.data.0).is_ok_and(|chain| chain.0.is_empty())
        };
        let sources = || layers.iter().filter(is_unmoved).map(|layer| layer.data.0.as_str());
        let Some(standard) = sources().find_map(|source| reader.standard_name(source)) else {
            continue;
        };
        for source in sources().filter(|source| reader.standard_name(source).is_none()) {
            if let Ok(Some(Dataset::Volume(volume))) = reader.as_read(source)
                && let Ok(MniFit::Misfit(reason)) = mni_fit(&volume)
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
