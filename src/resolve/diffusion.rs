//! What a diffusion volume's frames mean, as its layer says or else as the file suggests.

use std::sync::Arc;

use super::Resolver;
use crate::analysis::diffusion::{
    Axes, Convention, Diffusion, DiffusionMeasure, Encoding, Survey, no_order, order_of,
};
use crate::data::harmonics::Basis;
use crate::data::{Volume, phantom};
use crate::diagnostic::{Result, bail};
use crate::document::kinds::{Glyph, Layer};
use crate::formats::{INTENT_SYMMETRIC_MATRIX, MRTRIX};
use crate::property::types::Auto;

/// The order in which six frames are mostly positive definite, if there is one.
fn likely_convention(volume: &Volume) -> Result<Option<Convention>> {
    let survey = Survey::of(volume, None)?;
    let shares = survey.derived.get("definite", || {
        [Convention::Nifti, Convention::Fsl, Convention::Mrtrix]
            .map(|own| (own, survey.definite_share(own)))
    });
    Ok(shares
        .into_iter()
        .filter(|(_, share)| *share > 0.5)
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(own, _)| own))
}

impl Resolver<'_> {
    /// A layer's volume, or the measure of it that the layer asks for.
    pub(super) fn measured(&mut self, layer: &Layer, volume: Arc<Volume>) -> Result<Arc<Volume>> {
        let Some(measure) = layer.measure else { return Ok(volume) };
        let Some(diffusion) = self.diffusion(layer, &volume)? else { return Ok(volume) };
        if !matches!(measure, DiffusionMeasure::Anisotropy | DiffusionMeasure::Color)
            && !matches!(diffusion.encoding, Encoding::Tensor(_))
        {
            bail!(
                "diffusivities are measured from tensors, and {} is not read as one",
                volume.name
            );
        }
        diffusion.measured(measure)
    }

    pub(super) fn diffusion(
        &mut self,
        layer: &Layer,
        volume: &Arc<Volume>,
    ) -> Result<Option<Diffusion>> {
        let Some(stored) = self.figure.unplaced(&layer.data.0)? else { return Ok(None) };
        if !volume.has_voxels() || volume.frame(0)?.is_color() {
            bail!("{} holds no harmonics, tensors or vectors", volume.name);
        }
        let (encoding, axes) = self.encoding(layer, volume)?;
        Diffusion::new(volume.clone(), &stored.grid, encoding, layer.glyphs.axes.or(axes)).map(Some)
    }

    fn encoding(&mut self, layer: &Layer, volume: &Volume) -> Result<(Encoding, Axes)> {
        let (own, name, count) = (&layer.glyphs, &volume.name, volume.frame_count());
        let (glyph, is_mrtrix) =
            (own.glyph.and_then(Auto::given), matches!(volume.format, MRTRIX | phantom::FORMAT));
        let stated = own
            .convention
            .given()
            .or((volume.intent == INTENT_SYMMETRIC_MATRIX).then_some(Convention::Nifti));

        let is_harmonics = match (glyph, own.basis) {
            (Some(glyph), _) => glyph == Glyph::Harmonics,
            (None, Auto::Given(_)) => true,
            _ if stated.is_some() => false,
            _ if count == 6 => likely_convention(volume)?.is_none(),
            _ => order_of(count).is_some() || !count.is_multiple_of(3) || count > 15,
        };
        if is_harmonics {
            if order_of(count).is_none() {
                return Err(no_order(volume).with_hint(
                    "a tensor has 6, and `glyph: \"sticks\"` draws any multiple of 3 as vectors",
                ));
            }
            if own.basis == Auto::Auto && !is_mrtrix {
                self.warn(format!("{name} does not say its basis, so \"mrtrix\" is assumed; state a `basis`, which for DIPY's default is \"descoteaux07_legacy\""));
            }
            return Ok(Encoding::of_basis(own.basis.or(Basis::Mrtrix)));
        }
        if own.basis != Auto::Auto {
            bail!("`basis` is for harmonics; tensors and vectors have a `convention`");
        }
        let likely = if count == 6 { likely_convention(volume)? } else { None };
        let is_tensor = match glyph {
            Some(Glyph::Sticks) => likely.is_some(),
            Some(_) => true,
            None => count == 6,
        };
        if is_tensor && count != 6 || !count.is_multiple_of(3) {
            bail!("a tensor has 6 frames, and vectors have 3 each, but {name} has {count}");
        }
        let convention = stated.or(is_mrtrix.then_some(Convention::Mrtrix));
        let (usual, word) = (likely.unwrap_or(Convention::Mrtrix), |own: Convention| {
            ["mrtrix", "fsl", "nifti"][own as usize]
        });
        match (convention, likely) {
            (None, _) if is_tensor || own.axes == Auto::Auto => self.warn(format!(
                "{name} does not say whose {} it holds, so \"{}\" is assumed; state a `convention`: \"mrtrix\", \"fsl\" or \"nifti\"",
                if is_tensor { "tensors" } else { "vectors" },
                word(usual)
            )),
            (Some(given), Some(likely)) if given != likely && Survey::of(volume, None)?.definite_share(given) < 0.5 => self.warn(format!(
                "most tensors of {name} are not positive definite in the convention \"{}\", but are in \"{}\"",
                word(given),
                word(likely)
            )),
            _ => {}
        }
        let convention = convention.unwrap_or(usual);
        let axes = [Axes::Scanner, Axes::Fsl, Axes::Voxel][convention as usize];
        Ok((if is_tensor { Encoding::Tensor(convention) } else { Encoding::Vectors }, axes))
    }
}
