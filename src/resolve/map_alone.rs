//! Decides whether a file that is given with no anatomy belongs on the standard brain.

use super::layers::meaning::named_statistic;
use crate::analysis::map_kind::{SignCounts, holds_whole_numbers};
use crate::analysis::{background, levels};
use crate::data::{Dataset, Volume};
use crate::diagnostic::{Error, Remark, Result};
use crate::standard::{MNI152, MniFit, mni_fit};

/// A map that fills less than this has been thresholded, since any brain is larger.
const MAX_SPARSE_LITRES: f64 = 0.6;
/// How far apart the voxels of a sample are. A prime does not keep to the same columns of a grid.
const SAMPLE_STEP: usize = 101;

/// What a file that is given alone turns out to be.
#[derive(Clone)]
pub(crate) enum LoneFile {
    /// An anatomy, an atlas or anything else that is shown by itself.
    NoMap,
    MapInMni,
    /// A map that is not known to lie in MNI space. The text is a clause that says why.
    MapElsewhere(String),
}

impl LoneFile {
    /// Judges some data. With `is_map`, the user has said that it is a map.
    pub fn of(dataset: &Dataset, is_map: bool) -> Result<Self> {
        let Dataset::Volume(volume) = dataset else { return Ok(Self::NoMap) };
        volume.variants.get(("lone file", is_map), || {
            let is_surely_map = is_map || is_statistical(volume)?;
            if !is_surely_map && !is_sparse(volume)? {
                return Ok(Self::NoMap);
            }
            Ok(match mni_fit(volume)? {
                MniFit::Fits => Self::MapInMni,
                MniFit::Misfit(reason) if is_surely_map => Self::MapElsewhere(reason),
                // An animal's anatomy fills little too.
                MniFit::Misfit(_) => Self::NoMap,
            })
        })
    }

    /// The remark that says what is done with the file called `name`; `None` if it is no map.
    pub fn remark(&self, name: &str) -> Option<Remark> {
        Some(Remark::Note(match self {
            Self::NoMap => return None,
            Self::MapInMni => format!(
                "{name} seems to lie in MNI space, so it is drawn on the standard brain; give an \
                 anatomy to use another"
            ),
            Self::MapElsewhere(reason) => format!(
                "{name} is not put on the standard brain, since {reason}; give its own anatomy \
                 before it, or standard:{MNI152} if it is in MNI space"
            ),
        }))
    }

    /// The warning that the map called `name` is drawn alone, because of an error in getting the brain.
    pub fn warning_of_missing_brain(name: &str, error: &Error) -> Remark {
        let hint = error.hint().map(|hint| format!("; {hint}")).unwrap_or_default();
        Remark::Warning(format!(
            "{name} is drawn with no brain under it: {}{hint}",
            error.message()
        ))
    }
}

/// Whether a volume's header or name says that it is a statistic, or its values have both signs.
fn is_statistical(volume: &Volume) -> Result<bool> {
    if volume.holds_labels {
        return Ok(false);
    }
    if volume.metadata.statistic(0).is_some() || named_statistic(&volume.name).is_some() {
        return Ok(true);
    }
    // A series with both signs is as likely to be vectors, tensors or a warp.
    if volume.frame_count() > 1 {
        return Ok(false);
    }
    let frame = volume.frame(0)?;
    let field = frame.field();
    Ok(levels::looks_like_map(field)
        && background::looks_like_map(field)
        && !SignCounts::of(field).are_negatives_noise())
}

/// Whether a volume holds amounts in only a small part of the brain.
fn is_sparse(volume: &Volume) -> Result<bool> {
    if volume.holds_labels || volume.frame_count() > 1 {
        return Ok(false);
    }
    let frame = volume.frame(0)?;
    let field = frame.field();
    // A sample rules an anatomy out with no pass over its voxels.
    let sample: Vec<f64> =
        (0..field.len()).step_by(SAMPLE_STEP).map(|offset| field.value(offset)).collect();
    let filled = sample.iter().filter(|value| value.is_finite() && **value != 0.0).count();
    let fraction = filled as f64 / sample.len() as f64;
    let litres =
        fraction * field.len() as f64 * volume.grid.voxel_size_mm().element_product() / 1e6;
    Ok(litres < MAX_SPARSE_LITRES
        && fraction < 0.2
        && !frame.is_color()
        && !holds_whole_numbers(field)
        && SignCounts::of(field).nonzero() > 0)
}
