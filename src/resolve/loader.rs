//! Reads sources into one space, and passes on the doubts about their files.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::data::{Chain, Dataset};
use crate::diagnostic::{RemarkCode, Remarks, Result};
use crate::document::kinds::{FrameChoice, Layer};
use crate::property::types::SourceName;
use crate::sources::SourceReader;
use crate::space::Grid;

/// The sources that have been read into the figure's own space, by name.
pub(super) type DatasetCache = HashMap<String, Option<Dataset>>;

/// All that resolving a layer needs: its sources in the space of its view, and a place for remarks.
pub(super) struct Loader<'r> {
    pub reader: SourceReader<'r>,
    pub remarks: &'r mut Remarks,
    /// The chain from the figure's space to the one that data is wanted in; `None` if they are the same.
    space: Option<&'r Chain>,
    cache: &'r mut DatasetCache,
}

impl<'r> Loader<'r> {
    pub fn new(
        reader: SourceReader<'r>,
        space: &'r Chain,
        cache: &'r mut DatasetCache,
        remarks: &'r mut Remarks,
    ) -> Self {
        Self { reader, remarks, space: (!space.0.is_empty()).then_some(space), cache }
    }

    /// A loader for the figure's own space, which shares this one's remarks.
    pub fn in_figure_space(&mut self) -> Loader<'_> {
        Loader { reader: self.reader, remarks: self.remarks, space: None, cache: self.cache }
    }

    /// A source's data; `None` if the source is optional and unset.
    pub fn dataset(&mut self, source: &SourceName) -> Result<Option<Dataset>> {
        if self.space.is_none()
            && let Some(cached) = self.cache.get(&source.0)
        {
            return Ok(cached.clone());
        }
        let dataset = self.reader.dataset_in(&source.0, self.space.unwrap_or(&Chain::default()))?;
        for warning in dataset.iter().flat_map(Dataset::warnings) {
            self.remarks.warn(RemarkCode::File, warning.clone());
        }
        if self.space.is_none() {
            self.cache.insert(source.0.clone(), dataset.clone());
        }
        Ok(dataset)
    }

    /// The data of a source that a property may name; `None` if it names none, or one that is unset.
    pub fn optional(&mut self, source: Option<&SourceName>) -> Result<Option<Dataset>> {
        source.map_or(Ok(None), |source| self.dataset(source))
    }

    /// A layer's data, moved by the layer's `affine`; `None` if its source is optional and unset.
    /// Of segments that overlap, it has only the layer's `regions`.
    pub fn data_of(&mut self, layer: &Layer) -> Result<Option<Dataset>> {
        let affine = layer.render3d.affine.map(|matrix| matrix.0);
        let dataset = match (self.dataset(&layer.data)?, &layer.regions) {
            (Some(Dataset::Volume(volume)), Some(regions))
                if volume.segmentation.is_some() && layer.frame.index() == 0 =>
            {
                // A name that is no region's is reported when the layer's regions are applied.
                let names = regions.iter().map(|region| &region.0);
                Some(Dataset::Volume(match volume.regions.find_all(names) {
                    Ok(labels) => volume.uncovering(&labels)?,
                    Err(_) => volume,
                }))
            }
            (dataset, _) => dataset,
        };
        dataset.map(|dataset| dataset.moved(affine)).transpose()
    }
}

/// Warns if two sets of data that are drawn together lie in different places. Each is given by its
/// name and its extent, which values for vertices do not have.
pub(super) fn check_overlap(
    remarks: &mut Remarks,
    first: (&str, Option<&Grid>),
    second: (&str, Option<&Grid>),
) {
    if let ((first, Some(first_grid)), (second, Some(second_grid))) = (first, second)
        && !first_grid.overlaps(second_grid)
    {
        remarks.warn(
            RemarkCode::Misregistration,
            format!("{first} and {second} do not overlap in space; are they registered?"),
        );
    }
}

/// Opens every source and reads the first frame that `layers` show of it, with all files in parallel.
pub(super) fn preload<'l>(
    reader: SourceReader<'_>,
    layers: impl Iterator<Item = &'l Layer>,
) -> Result<()> {
    let mut first_frames: HashMap<&str, usize> = HashMap::new();
    for layer in layers {
        let uses = [
            (Some(&layer.data), &layer.frame),
            (layer.mask.as_ref(), &FrameChoice::Index(0)),
            (layer.alpha.as_ref(), &layer.alpha_frame),
            (layer.streamlines.map.as_ref(), &layer.frame),
        ];
        for (source, frame) in uses {
            // A frame that is chosen by name is read when its layer is resolved.
            let (Some(source), &FrameChoice::Index(frame)) = (source, frame) else { continue };
            let first = first_frames.entry(&source.0).or_insert(frame);
            *first = frame.min(*first);
        }
    }
    let load = |name: &&String| {
        let Some(dataset) = reader.dataset_in(name, &Chain::default())? else { return Ok(()) };
        // A frame that does not exist is reported later, with the object that asks for it.
        let Some(&frame) =
            first_frames.get(name.as_str()).filter(|&&frame| frame < dataset.frame_count())
        else {
            return Ok(());
        };
        dataset.channels(frame).map(drop)
    };
    // The phantom is made on the thread pool, and so cannot be waited for there.
    let is_file = |name: &&String| reader.file_of(&reader.sources[*name]).is_some();
    let (files, others): (Vec<&String>, Vec<&String>) = reader.sources.keys().partition(is_file);
    let outcomes: Vec<Result<()>> = files.par_iter().with_max_len(1).map(load).collect();
    outcomes.into_iter().chain(others.iter().map(load)).collect()
}
