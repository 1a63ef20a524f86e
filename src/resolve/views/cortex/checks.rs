//! Errors and warnings for layers that do not belong on the cortex that they are put on.

use super::choice::{ChosenCortex, SurfaceSupply};
use super::covers;
use crate::analysis::ribbon::SampleSites;
use crate::data::Hemisphere;
use crate::diagnostic::{Error, RemarkCode, Remarks, Result, bail};
use crate::resolve::views::surface_view::VertexSamples;
use crate::resolve::views::unshared_layers;
use crate::resolve::{LayerContent, ResolvedLayer, Resolver, ValueKind};
use crate::standard::{MniFit, mni_fit};

/// The share of a cortex that may lie outside a volume before the user is told.
const MAX_SHARE_OUTSIDE: f64 = 0.25;

/// Checks that a cortex can show a layer, and that a volume lies where the cortex does.
pub(super) fn check_layer(
    resolver: &mut Resolver<'_>,
    layer: &ResolvedLayer,
    chosen: &ChosenCortex,
) -> Result<()> {
    let reader = resolver.figure.reader();
    let remarks = &mut resolver.remarks;
    let (name, anatomy) = (layer.name(), &chosen.surface.anatomy);
    let volume = match &layer.content {
        LayerContent::SurfaceData(_) => return Ok(()),
        LayerContent::Volume(volume) => volume,
        _ => bail!(
            "a cortex shows volumes and values for vertices, and cannot show {name} as glyphs"
        ),
    };
    if layer.properties.glass {
        let warning = format!(
            "`glass` is for flat views and viewports, and does nothing to {name} on a cortex"
        );
        remarks.warn(RemarkCode::IneffectiveProperty, warning);
    }
    if let Some(form) = anatomy.metadata.form {
        let error =
            Error::new(format!("{} is {form}, so {name} cannot be sampled on it", anatomy.name));
        return Err(error
            .with_hint("its white and pial surfaces must lie beside it, under names like its x"));
    }
    if let SurfaceSupply::Standard(mesh) = chosen.supply {
        // Whatever has been moved by hand is taken to lie where it should.
        let is_moved = layer.properties.render3d.affine.is_some()
            || !reader.chain(&layer.properties.data.0)?.0.is_empty();
        if !is_moved && let MniFit::Misfit(reason) = mni_fit(&volume.volume)? {
            let warning = format!(
                "{name} is put on the standard cortex {mesh}, but does not seem to lie in MNI space: {reason}; \
                 give the cortex the subject's own `surface`, or the source a `transform`"
            );
            remarks.warn(RemarkCode::Misregistration, warning);
        }
        return Ok(());
    }
    if matches!(chosen.surface.sites, SampleSites::Points(_)) {
        let note = format!(
            "{} does not come with both a white and a pial surface, so {name} is read at its vertices and not through the ribbon",
            anatomy.name
        );
        remarks.note(RemarkCode::Convention, note);
    }
    let tested = anatomy.mesh.vertices.iter().step_by(anatomy.mesh.vertices.len().div_ceil(2000));
    let field = &volume.values.stored[0];
    let outside =
        tested.clone().filter(|vertex| field.voxel_at(vertex.as_dvec3()).is_none()).count();
    let share = outside as f64 / tested.count() as f64;
    if share > MAX_SHARE_OUTSIDE {
        let warning = format!(
            "{:.0}% of {} lies outside {name}; are they registered?",
            100.0 * share,
            anatomy.name
        );
        remarks.warn(RemarkCode::Misregistration, warning);
    }
    Ok(())
}

/// Warns of a layer that has something to show, but not on the cortex.
pub(super) fn check_samples(remarks: &mut Remarks, layer: &ResolvedLayer, samples: &VertexSamples) {
    let is_shown = |&value: &f32| value != 0.0 && layer.scale.visibility.passes(value);
    if layer.properties.visible
        && layer.value_kind != ValueKind::Rgb
        && !layer.scale.fades
        && !samples.channels[0].iter().any(is_shown)
        && layer.visible_extremes().is_some()
    {
        let name = layer.name();
        let warning = format!("none of what {name} shows lies on the cortex; slices would show it");
        remarks.warn_about(RemarkCode::Hidden, &format!("the place of {name}"), warning);
    }
}

/// Warns of layers that lack a hemisphere which the cortex `id` shows, unless others make up for them.
pub(in crate::resolve) fn check_coverage(
    resolver: &mut Resolver<'_>,
    id: &str,
    shown: &[Hemisphere],
    remarks: &mut Remarks,
) -> Result<()> {
    let layers: Vec<_> = unshared_layers(resolver, id)?.into_iter().flatten().collect();
    for [side, other] in [Hemisphere::BOTH, [Hemisphere::Right, Hemisphere::Left]] {
        let has_own_layer = layers.iter().any(|layer| covers(layer, side) && !covers(layer, other));
        for layer in layers.iter().filter(|layer| shown.contains(&side) && !covers(layer, side)) {
            let name = layer.name();
            let warning = if !shown.contains(&other) {
                format!("{name} is of the {other} hemisphere, but `{id}` shows only the {side}")
            } else if !has_own_layer {
                format!(
                    "{name} has no values for the {side} hemisphere, which `{id}` shows; add that one's file as a \
                     layer, or give the source `partner: \"auto\"`"
                )
            } else {
                continue;
            };
            remarks.warn(RemarkCode::Misregistration, warning);
        }
    }
    Ok(())
}
