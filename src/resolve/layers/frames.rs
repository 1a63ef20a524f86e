//! Finds the frames that a layer names.

use crate::data::Dataset;
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{FrameChoice, Layer};
use crate::formats::columns::listed;
use crate::property::types::SourceName;
use crate::resolve::loader::Loader;

/// A layer with the numbers of its frames in place of their names.
pub(in crate::resolve) fn with_frame_numbers(
    loader: &mut Loader<'_>,
    layer: Layer,
) -> Result<Layer> {
    let mut numbered = |choice: &FrameChoice, source: Option<&SourceName>| {
        let FrameChoice::Named(name) = choice else { return Ok(choice.clone()) };
        let index = loader.optional(source)?.map(|dataset| frame_named(&dataset, name)).transpose();
        index.map(|index| FrameChoice::Index(index.unwrap_or(0)))
    };
    let values = layer.streamlines.map.as_ref().unwrap_or(&layer.data);
    let frame = numbered(&layer.frame, Some(values)).map_err(|error| error.within("`frame`"))?;
    let alpha_frame = numbered(&layer.alpha_frame, layer.alpha.as_ref())
        .map_err(|error| error.within("`alpha_frame`"))?;
    Ok(Layer { frame, alpha_frame, ..layer })
}

/// The index of the one frame that has a name, in any letter case and with `*` for any text.
pub(crate) fn frame_named(dataset: &Dataset, wanted: &str) -> Result<usize> {
    let file = dataset.name();
    let Some(metadata) = dataset.metadata().filter(|metadata| !metadata.frame_names.is_empty())
    else {
        let error =
            Error::new(format!("the frames of {file} have no names, so none is `{wanted}`"));
        return Err(error.with_hint("give the frame's number, counted from 0"));
    };
    let names = &metadata.frame_names;
    match &metadata.frames_named(wanted)[..] {
        [only] => Ok(*only),
        [] => Err(Error::new(format!("{file} has no frame called `{wanted}`"))
            .with_hint(format!("its frames are {}; `voxfig info` lists them all", listed(names)))),
        several => {
            let each: Vec<String> =
                several.iter().map(|&index| format!("{index} ({})", names[index])).collect();
            bail!("`{wanted}` fits several frames of {file}: {}", listed(&each))
        }
    }
}
