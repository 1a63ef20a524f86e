//! The head in a layer of anatomy that has a mask, or whose air is not dark.

use std::sync::Arc;

use super::VolumeLayer;
use super::values::{self, Channel};
use crate::analysis::background::{self, Background};
use crate::analysis::foreground::Body;
use crate::analysis::levels;
use crate::data::{Dataset, Field, Volume};
use crate::diagnostic::{RemarkCode, Result};
use crate::document::kinds::Layer;
use crate::property::number_format::significant;
use crate::property::types::Auto;
use crate::resolve::loader::Loader;

/// A field without its air, if that is a value among the tissue's; otherwise the field itself.
fn without_constant_air(field: &Arc<Field>) -> Arc<Field> {
    match Background::of(field) {
        Background::Amid { .. } => background::without_air(field).unwrap_or_else(|| field.clone()),
        _ => field.clone(),
    }
}

/// The channels that a layer draws of a frame of a volume: for grey anatomy, those whose air is
/// missing if it is not dark.
///
/// The outline of a head in noise is only an estimate. It limits lines and surfaces, which the noise
/// would bury, and a slice still shows every voxel.
pub(super) fn drawn_channels(
    loader: &mut Loader<'_>,
    layer: &Layer,
    volume: &Volume,
    stored: &[Arc<Field>],
) -> Result<Vec<Arc<Field>>> {
    let is_atlas = layer.is_labels(volume.holds_labels) || layer.values.is_some();
    let field = match stored {
        [field] if layer.is_gray() && !is_atlas => field,
        _ => return Ok(stored.to_vec()),
    };
    let name = &volume.name;
    let is_traced = layer.glass || layer.contours.is_some() || layer.render3d.style != Auto::Auto;
    let drawn = match Background::of(field) {
        Background::Amid { level, tolerance } => {
            if !is_traced && layer.threshold.is_none() && !layer.hide_zero {
                let level =
                    significant(if level.abs() > tolerance { level.into() } else { 0.0 }, 3);
                let note = format!(
                    "the background of {name}, {level}, lies among its values, so it is drawn as air"
                );
                let subject = format!("the background of {name}");
                loader.remarks.note_about(RemarkCode::AutomaticOutline, &subject, note);
            }
            background::without_air(field)
        }
        Background::Noise { .. } if loader.optional(layer.mask.as_ref())?.is_none() => {
            let warning = format!(
                "the air in {name} is noise, as in an MP2RAGE image, so the head's outline can only be \
                 guessed; give its layer a `mask` of the head or the brain (`anat_mask` in a template)"
            );
            loader.remarks.warn(RemarkCode::AutomaticOutline, warning);
            if is_traced { background::without_air(field) } else { None }
        }
        _ => None,
    };
    Ok(vec![drawn.unwrap_or_else(|| field.clone())])
}

/// The level at which the surface of a layer's field lies in 3D, if no threshold is given.
pub(in crate::resolve) fn surface_level(
    loader: &mut Loader<'_>,
    layer: &Layer,
    volume: &Arc<Volume>,
    field: &Arc<Field>,
) -> Result<f32> {
    if !layer.is_gray() {
        return Ok(levels::air(field));
    }
    let dataset = Dataset::Volume(volume.clone());
    let tissue = match values::auxiliary::<Arc<Field>>(loader, &dataset, layer.mask.as_ref(), 0)? {
        Some((_, mask)) => Some(without_constant_air(field).within(Some(&mask))),
        None if Background::of(field) == Background::Missing => Some(field.clone()),
        None => background::without_air(field),
    };
    Ok(match tissue {
        Some(tissue) if !Background::of(field).is_dark() || !Background::of(&tissue).is_dark() => {
            background::fluid_and_air_levels(&tissue)[0]
        }
        _ => levels::air(field),
    })
}

impl VolumeLayer {
    /// Where the head is in the layer's frame, or the part of it that is in the layer's mask.
    pub(in crate::resolve) fn body(&self) -> Body {
        let stored = &self.values.stored[0];
        match &self.values.mask {
            Some(mask) => {
                Body::masked_foreground(stored, &without_constant_air(stored).within(Some(mask)))
            }
            None => Body::foreground(stored),
        }
    }
}
