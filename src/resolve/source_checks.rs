//! Compares what a figure's files say about themselves with how the figure uses them.
//!
//! A source that cannot be opened is passed over, since loading reports that.

pub(super) mod hemispheres;
mod standard_space;
mod unshown;

use super::Resolver;
use super::animation::AnimationConstants;
use crate::data::Dataset;
use crate::diagnostic::{RemarkCode, Remarks};
use crate::document::kinds::Layer;
use crate::property::types::Auto;
use crate::sources::{Declared, SourceReader};

/// The name of a source that is set, and its data as its file has it.
type SourceFile<'a> = (&'a str, Dataset);

/// Remarks on each source that is used against what its file says, or of which only a part is shown.
pub(super) fn check<'a>(resolver: &mut Resolver<'a>) {
    let figure = resolver.figure;
    let reader = figure.reader();
    let remarks = &mut resolver.remarks;
    let views = figure.objects.keys().map(|id| &resolver.objects[id.as_str()]);
    let views: Vec<&[Layer]> = views
        .filter(|typed| typed.placement.visible)
        .filter_map(|typed| typed.content.layers())
        .collect();
    let read = |name: &'a String| Some((name.as_str(), reader.as_read(name).ok()??));
    let files: Vec<SourceFile<'a>> = reader.sources.keys().filter_map(read).collect();
    for (name, dataset) in &files {
        check_options(remarks, reader, name, dataset);
        hemispheres::check_source(remarks, reader, name);
    }
    check_forms(remarks, reader, &files, &views);
    standard_space::check(remarks, reader, &files, &views);
    let layers: Vec<&Layer> =
        views.iter().copied().flatten().filter(|layer| layer.visible).collect();
    unshown::check_segments(remarks, reader, &files, &layers);
    let with_meshes =
        figure.objects.keys().filter(|id| resolver.objects[id.as_str()].content.view().is_none());
    let with_meshes = with_meshes.filter_map(|id| resolver.objects[id.as_str()].content.layers());
    unshown::check_cortex(remarks, &files, &layers, &with_meshes.flatten().collect::<Vec<_>>());
    // A frame of a movie does not know what the other frames show.
    if AnimationConstants::of_frame(figure).is_none() {
        unshown::check_frames(remarks, reader, &files, &layers);
    }
}

/// Notes the image that streamlines were placed on unasked, and warns of a `hemisphere` or a
/// `reference` that does nothing.
fn check_options(remarks: &mut Remarks, reader: SourceReader<'_>, name: &str, dataset: &Dataset) {
    let source = &reader.sources[name];
    if source.options.is_empty() && !matches!(dataset, Dataset::Tractogram(_)) {
        return;
    }
    let Ok(options) = source.typed_options(reader.inputs) else { return };
    let file = dataset.name();
    let has_vertices = match dataset {
        Dataset::Volume(volume) => source.declared == Declared::Mesh || volume.grid.shape[1] == 1,
        Dataset::Mesh(_) | Dataset::SurfaceData(_) => true,
        Dataset::Composite(_) => options.partner.is_some(),
        Dataset::Tractogram(_) => false,
    };
    if !has_vertices && matches!(options.hemisphere, Some(Auto::Given(_))) {
        let warning =
            format!("`hemisphere` is for meshes and their values, and does nothing to {file}");
        remarks.warn(RemarkCode::IneffectiveProperty, warning);
    }
    match (dataset, &options.reference) {
        (Dataset::Tractogram(tractogram), Some(Auto::Auto)) => {
            if let Ok(Some((image, _))) = reader.reference_image(tractogram, &options) {
                let note = format!(
                    "{file} does not say where its image lies, so it is placed on {}, which has \
                     the grid that it names; to choose another, set its `reference`",
                    image.name
                );
                remarks.note(RemarkCode::Convention, note);
            }
        }
        (Dataset::Tractogram(tractogram), _) if tractogram.tracts.about.unplaced.is_some() => {}
        (_, Some(Auto::Given(_))) => remarks.warn(
            RemarkCode::IneffectiveProperty,
            format!(
                "`reference` is for a .trk file that has no matrix, and does nothing to {file}; \
                 a `transform` moves any source"
            ),
        ),
        _ => {}
    }
}

/// Warns of an inflated, spherical or flat mesh in a view that also has data with a place in the head.
fn check_forms(
    remarks: &mut Remarks,
    reader: SourceReader<'_>,
    files: &[SourceFile<'_>],
    views: &[&[Layer]],
) {
    for (source, dataset) in files {
        let Some(form) = dataset.metadata().and_then(|metadata| metadata.form) else { continue };
        let shows_mesh = |layers: &&&[Layer]| {
            layers.iter().any(|layer| layer.visible && layer.data.0 == *source)
        };
        let layers = views.iter().filter(shows_mesh).copied().flatten();
        for layer in layers.filter(|layer| layer.visible) {
            let Ok(Some(other @ (Dataset::Volume(_) | Dataset::Tractogram(_)))) =
                reader.dataset_in(&layer.data.0, &Default::default())
            else {
                continue;
            };
            let shape_source = format!("{source}_inflated");
            let shape =
                if reader.sources.contains_key(&shape_source) { &shape_source } else { "shape" };
            let warning = format!(
                "{} is {form}, so {} meets it in the wrong places; set `{source}` to the pial, \
                 white or midthickness mesh, and give this one as `{shape}`",
                dataset.name(),
                other.name()
            );
            remarks.warn(RemarkCode::Misregistration, warning);
        }
    }
}
