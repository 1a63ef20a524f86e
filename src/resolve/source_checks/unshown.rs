//! Remarks on the frames and the segments of a file that a figure does not show.

use super::SourceFile;
use crate::data::Dataset;
use crate::diagnostic::{RemarkCode, Remarks};
use crate::document::kinds::{FrameChoice, Layer};
use crate::property::types::SourceName;
use crate::sources::{Declared, SourceReader};

/// How many frames a note gives the names of.
const MAX_LISTED_FRAMES: usize = 10;

/// One use that a layer makes of a source.
struct FrameUse<'a> {
    source: &'a SourceName,
    /// The frame that is read; `None` if all are, as for glyphs, or it is chosen by name.
    frame: Option<usize>,
    /// The property that picks the frame; `None` if it is always the first.
    property: Option<&'static str>,
}

fn frame_uses(layer: &Layer) -> impl Iterator<Item = FrameUse<'_>> {
    let reads_all = layer.is_glyphs() || layer.measure.is_some();
    let index =
        |choice: &FrameChoice| matches!(choice, FrameChoice::Index(_)).then(|| choice.index());
    let uses = [
        (Some(&layer.data), index(&layer.frame).filter(|_| !reads_all), Some("frame")),
        (layer.streamlines.map.as_ref(), index(&layer.frame), Some("frame")),
        (layer.alpha.as_ref(), index(&layer.alpha_frame), Some("alpha_frame")),
        (layer.mask.as_ref(), Some(0), None),
    ];
    uses.into_iter()
        .filter_map(|(source, frame, property)| Some(FrameUse { source: source?, frame, property }))
}

/// Notes each file with several frames of which `layers` use only the first.
pub(super) fn check_frames(
    remarks: &mut Remarks,
    reader: SourceReader<'_>,
    files: &[SourceFile<'_>],
    layers: &[&Layer],
) {
    let mut series = files.to_vec();
    // The first frame of a segmentation has the segments of all the others.
    series.retain(|(_, dataset)| dataset.frame_count() > 1 && dataset.segmentation().is_none());
    for (_, dataset) in &series {
        // Several sources may be set to one file.
        let is_of_file = |used: &FrameUse<'_>| {
            series.iter().any(|(name, other)| *name == used.source.0 && other.id() == dataset.id())
        };
        let uses: Vec<FrameUse<'_>> =
            layers.iter().flat_map(|layer| frame_uses(layer)).filter(is_of_file).collect();
        if uses.is_empty() || uses.iter().any(|used| used.frame != Some(0)) {
            continue;
        }
        // A mesh is always made from a volume's first frame.
        let is_made_into_mesh = |used: &FrameUse<'_>| {
            reader.sources[&used.source.0].declared == Declared::Mesh
                && matches!(
                    reader.dataset_in(&used.source.0, &Default::default()),
                    Ok(Some(Dataset::Mesh(_)))
                )
        };
        let property =
            uses.iter().filter(|used| !is_made_into_mesh(used)).find_map(|used| used.property);
        remarks.note(RemarkCode::Hidden, first_frame_note(dataset, property));
    }
}

/// The note that only the first frame of some data is used, and that `property` picks another.
fn first_frame_note(dataset: &Dataset, property: Option<&str>) -> String {
    let count = dataset.frame_count();
    let name_of = |frame| dataset.metadata()?.frame_name(frame);
    let first_name = name_of(0).map(|name| format!(" ({name})")).unwrap_or_default();
    let start = format!("only frame 0 of {count}{first_name} in {}", dataset.name());
    let Some(property) = property else {
        return format!("{start} is used, as a mask or for a mesh");
    };
    let mut names: Vec<String> = (1..count.min(MAX_LISTED_FRAMES))
        .filter_map(|frame| Some(format!("{frame} is {}", name_of(frame)?)))
        .collect();
    if names.is_empty() {
        return format!("{start} is shown; to pick another, set `{property}`");
    }
    if count > MAX_LISTED_FRAMES {
        names.push("and `voxfig info` lists the rest".into());
    }
    format!("{start} is shown; to pick another, set `{property}`: {}", names.join(", "))
}

/// Warns of segments that are wholly covered by others, unless one of `layers` picks its `regions`.
pub(super) fn check_segments(
    remarks: &mut Remarks,
    reader: SourceReader<'_>,
    files: &[SourceFile<'_>],
    layers: &[&Layer],
) {
    for (source, dataset) in files {
        let Some(segmentation) = dataset.segmentation() else { continue };
        let showing: Vec<&&Layer> = layers.iter().filter(|layer| layer.data.0 == *source).collect();
        let shows_all = |layer: &&&Layer| layer.regions.is_none() && layer.frame.index() == 0;
        if showing.is_empty() || !showing.iter().all(shows_all) {
            continue;
        }
        let Ok(Some(Dataset::Volume(volume))) = reader.dataset_in(source, &Default::default())
        else {
            continue;
        };
        let Ok(merged) = segmentation.merged(|_| true) else { continue };
        for label in merged.covered {
            let warning = format!(
                "other segments of {} cover all of `{}`; to show it, add a layer that has it as its `regions`",
                volume.name,
                volume.regions.name(label.into())
            );
            remarks.warn(RemarkCode::Hidden, warning);
        }
    }
}

/// Notes each file of both vertices and voxels that `layers` show, but only on flat views. `elsewhere`
/// are the layers of all other views.
pub(super) fn check_cortex(
    remarks: &mut Remarks,
    files: &[SourceFile<'_>],
    layers: &[&Layer],
    elsewhere: &[&Layer],
) {
    for (source, dataset) in files {
        let Dataset::Composite(composite) = dataset else { continue };
        let layout = composite.layout();
        let has_both = layout.voxels.is_some() && layout.hemispheres.iter().any(Option::is_some);
        let is_in = |layers: &[&Layer]| layers.iter().any(|layer| layer.data.0 == *source);
        if has_both && is_in(layers) && !is_in(elsewhere) {
            let note = format!(
                "slices show only the voxels of {}; a `cortex` shows the rest of it",
                composite.name
            );
            remarks.note(RemarkCode::Hidden, note);
        }
    }
}
