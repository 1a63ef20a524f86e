//! What a diffusion volume's frames mean, as its layer says or else as the file suggests.

use std::sync::Arc;

use crate::analysis::diffusion::{
    Axes, Convention, Diffusion, DiffusionMeasure, Encoding, Survey, no_order, order_of,
};
use crate::data::harmonics::Basis;
use crate::data::{Dataset, Volume, phantom};
use crate::diagnostic::{RemarkCode, Remarks, Result, bail};
use crate::document::kinds::{Glyph, Layer};
use crate::formats::{INTENT_SYMMETRIC_MATRIX, MRTRIX};
use crate::property::types::Auto;
use crate::resolve::loader::Loader;

/// The volume of a dataset, if that could hold diffusion data.
pub(super) fn require_volume(dataset: Dataset) -> Result<Arc<Volume>> {
    match dataset {
        Dataset::Volume(volume) if !volume.frame(0)?.is_color() => Ok(volume),
        _ => bail!("{} holds no harmonics, tensors or vectors", dataset.name()),
    }
}

/// A layer's data, or the measure of it that the layer asks for.
pub(in crate::resolve) fn measured(
    loader: &mut Loader<'_>,
    layer: &Layer,
    dataset: Dataset,
) -> Result<Dataset> {
    let Some(measure) = layer.measure else { return Ok(dataset) };
    let volume = require_volume(dataset)?;
    let diffusion = interpret(loader, layer, &volume)?;
    let needs_tensors = !matches!(measure, DiffusionMeasure::Anisotropy | DiffusionMeasure::Color);
    if needs_tensors && !matches!(diffusion.encoding, Encoding::Tensor(_)) {
        bail!("diffusivities are measured from tensors, and {} is not read as one", volume.name);
    }
    diffusion.measured(measure).map(Dataset::Volume)
}

/// Reads a layer's volume as harmonics, tensors or vectors.
pub(super) fn interpret(
    loader: &mut Loader<'_>,
    layer: &Layer,
    volume: &Arc<Volume>,
) -> Result<Diffusion> {
    // Directions are stored along the axes of the file's own grid, wherever a transform has moved it.
    let unplaced = loader.reader.unplaced(&layer.data.0)?;
    let stored_grid = unplaced.as_ref().and_then(Dataset::extent).unwrap_or(&volume.grid);
    let (encoding, axes) = encoding(loader.remarks, layer, volume)?;
    Diffusion::new(volume.clone(), stored_grid, encoding, layer.glyphs.axes.or(axes))
}

/// The order in which six frames are mostly positive definite, if there is one.
fn likely_convention(volume: &Volume) -> Result<Option<Convention>> {
    let survey = Survey::of(volume, None)?;
    let shares = survey.derived.get("definite", || {
        [Convention::Nifti, Convention::Fsl, Convention::Mrtrix]
            .map(|convention| (convention, survey.definite_share(convention)))
    });
    let best =
        shares.into_iter().filter(|(_, share)| *share > 0.5).max_by(|a, b| a.1.total_cmp(&b.1));
    Ok(best.map(|(convention, _)| convention))
}

/// A convention's name in scripts, and the axes that its directions are stored along.
fn describe(convention: Convention) -> (&'static str, Axes) {
    match convention {
        Convention::Mrtrix => ("mrtrix", Axes::Scanner),
        Convention::Fsl => ("fsl", Axes::Fsl),
        Convention::Nifti => ("nifti", Axes::Voxel),
    }
}

/// How a volume encodes diffusion, and the axes that its directions are along by default.
fn encoding(remarks: &mut Remarks, layer: &Layer, volume: &Volume) -> Result<(Encoding, Axes)> {
    let options = &layer.glyphs;
    let name = &volume.name;
    let frame_count = volume.frame_count();
    let glyph = options.glyph.and_then(Auto::given);
    let is_mrtrix = matches!(volume.format, MRTRIX | phantom::FORMAT);
    let stated = options
        .convention
        .given()
        .or((volume.intent == INTENT_SYMMETRIC_MATRIX).then_some(Convention::Nifti));

    let is_harmonics = match (glyph, options.basis) {
        (Some(glyph), _) => glyph == Glyph::Harmonics,
        (None, Auto::Given(_)) => true,
        _ if stated.is_some() => false,
        _ if frame_count == 6 => likely_convention(volume)?.is_none(),
        _ => order_of(frame_count).is_some() || !frame_count.is_multiple_of(3) || frame_count > 15,
    };
    if is_harmonics {
        if order_of(frame_count).is_none() {
            return Err(no_order(volume).with_hint(
                "a tensor has 6, and `glyph: \"sticks\"` draws any multiple of 3 as vectors",
            ));
        }
        if options.basis == Auto::Auto && !is_mrtrix {
            let warning = format!(
                "{name} does not say its basis, so \"mrtrix\" is assumed; state a `basis`, which for DIPY's \
                 default is \"descoteaux07_legacy\""
            );
            remarks.warn(RemarkCode::Convention, warning);
        }
        return Ok(Encoding::of_basis(options.basis.or(Basis::Mrtrix)));
    }
    if options.basis != Auto::Auto {
        bail!("`basis` is for harmonics; tensors and vectors have a `convention`");
    }

    let likely = if frame_count == 6 { likely_convention(volume)? } else { None };
    let is_tensor = match glyph {
        Some(Glyph::Sticks) => likely.is_some(),
        Some(_) => true,
        None => frame_count == 6,
    };
    if is_tensor && frame_count != 6 || !frame_count.is_multiple_of(3) {
        bail!("a tensor has 6 frames, and vectors have 3 each, but {name} has {frame_count}");
    }
    let known = stated.or(is_mrtrix.then_some(Convention::Mrtrix));
    let convention = known.or(likely).unwrap_or(Convention::Mrtrix);
    let (convention_name, axes) = describe(convention);
    match (known, likely) {
        (None, _) if is_tensor || options.axes == Auto::Auto => {
            let content = if is_tensor { "tensors" } else { "vectors" };
            let warning = format!(
                "{name} does not say whose {content} it holds, so \"{convention_name}\" is assumed; state a \
                 `convention`: \"mrtrix\", \"fsl\" or \"nifti\""
            );
            remarks.warn(RemarkCode::Convention, warning);
        }
        (Some(known), Some(likely))
            if known != likely && Survey::of(volume, None)?.definite_share(known) < 0.5 =>
        {
            let (likely_name, _) = describe(likely);
            let warning = format!(
                "most tensors of {name} are not positive definite in the convention \"{convention_name}\", but \
                 are in \"{likely_name}\""
            );
            remarks.warn(RemarkCode::Convention, warning);
        }
        _ => {}
    }
    Ok((if is_tensor { Encoding::Tensor(convention) } else { Encoding::Vectors }, axes))
}
