//! A `subcortex`: the structures that it shows, where each is drawn, and the value that each layer gives it.
//!
//! Its layers are ordinary layers of volumes, so they have the scales that they would have on slices.

mod arrangement;
mod choice;
mod structures;
mod values;

use super::surface_view::{self, ResolvedSurfaceView, SurfacePaint, SurfaceScene};
use crate::data::{Chain, Hemisphere, phantom};
use crate::diagnostic::{Error, RemarkCode, Result, bail};
use crate::document::kinds::{StructureSummary, Subcortex, SurfaceSide};
use crate::property::types::Auto;
use crate::resolve::loader::check_overlap;
use crate::resolve::{ResolvedLayer, Resolver, ValueKind};
use crate::standard::{MniFit, mni_fit};
use choice::ChosenAtlas;
pub(super) use choice::layer_on_structures;
use structures::StructureSet;

/// The hemispheres that a subcortex shows: those that it names, or else those that have structures.
pub(in crate::resolve) fn shown_hemispheres(
    resolver: &mut Resolver<'_>,
    subcortex: &Subcortex,
) -> Result<Vec<Hemisphere>> {
    if let Some(given) = subcortex.hemisphere.given() {
        return Ok(given.sides().to_vec());
    }
    let space = Chain::default();
    let Some(atlas) = choice::chosen(&mut resolver.loader(&space), subcortex)? else {
        return Ok(Hemisphere::BOTH.into());
    };
    let set = StructureSet::of(&atlas)?;
    let mut sides = Vec::from(Hemisphere::BOTH);
    sides.retain(|&side| set.structures.iter().any(|structure| structure.side == Some(side)));
    Ok(if sides.is_empty() { vec![Hemisphere::Left] } else { sides })
}

/// Resolves one view of a subcortex; `None` if it has layers and all of them are left out.
pub(super) fn resolve(
    resolver: &mut Resolver<'_>,
    id: &str,
    subcortex: &Subcortex,
) -> Result<Option<ResolvedSurfaceView>> {
    let space = Chain::default();
    let Some(atlas) = choice::chosen(&mut resolver.loader(&space), subcortex)? else {
        return Ok(None);
    };
    let set = StructureSet::of(&atlas)?;
    let mut paints = Vec::new();
    // A ventricle is no grey matter, so it is shown only if it is asked for, or a table is about it.
    let mut has_ventricles = subcortex.structures != Auto::Auto;
    for index in 0..subcortex.options.layers.len() {
        let Some(layer) = resolver.layer(id, index)? else { continue };
        let Some(volume) = layer.volume().filter(|_| layer.value_kind != ValueKind::Rgb) else {
            bail!("a subcortex shows maps and atlases in voxels, and {} is neither", layer.name());
        };
        let found = values::of_structures(&layer, volume, &set, subcortex.summary);
        check_layer(resolver, &layer, &atlas, &found.amounts, subcortex.summary)?;
        has_ventricles |= layer.properties.values.is_some()
            && set
                .structures
                .iter()
                .zip(&found.amounts)
                .any(|(structure, amount)| structure.is_ventricle() && amount.is_finite());
        paints.push(SurfacePaint { values: found.samples.clone(), layer });
    }

    let side = subcortex.view.clone().given().and_then(|sides| sides.first().copied());
    let side = side.unwrap_or(SurfaceSide::Lateral);
    let mut hemispheres = shown_hemispheres(resolver, subcortex)?;
    if side.is_of_one_hemisphere() {
        hemispheres.truncate(1);
    }
    let is_shown = |index: &usize| {
        let structure = &set.structures[*index];
        structure.side.is_none_or(|side| hemispheres.contains(&side))
            && (has_ventricles || !structure.is_ventricle())
    };
    let shown: Vec<usize> = (0..set.structures.len()).filter(is_shown).collect();
    if shown.is_empty() {
        let error = Error::new(format!(
            "none of the structures of {} is in the {} hemisphere",
            atlas.volume.name, hemispheres[0]
        ));
        return Err(error.at_key("hemisphere"));
    }
    let angles = side.angles(hemispheres[0]);
    let arranged = arrangement::arranged(&set, &shown, subcortex.separate.then_some(angles));
    // Structures that are seen whole have the same outline from either side.
    let has_caption = !subcortex.separate
        || side != SurfaceSide::Lateral
        || resolver.figure.lookup(&id.replace("_lateral", "_medial")).is_some();
    let scene = SurfaceScene {
        model: arranged.model.clone(),
        paints,
        angles,
        hemispheres,
        caption: if has_caption { side.word().to_owned() } else { String::new() },
        names: if subcortex.names { arranged.names.clone() } else { Vec::new() },
        name_size_mm: arrangement::NAME_STEPS * set.step_mm,
    };
    surface_view::resolve(resolver, id, scene)
}

/// Warns of a layer that does not lie where the structures do, or of which they show nothing.
fn check_layer(
    resolver: &mut Resolver<'_>,
    layer: &ResolvedLayer,
    atlas: &ChosenAtlas,
    amounts: &[f32],
    summary: StructureSummary,
) -> Result<()> {
    let reader = resolver.figure.reader();
    let remarks = &mut resolver.remarks;
    let name = layer.name();
    // Whatever has been moved by hand is taken to lie where it should.
    let is_moved = layer.properties.render3d.affine.is_some()
        || !reader.chain(&layer.properties.data.0)?.0.is_empty();
    if let (None, false, Some((volume, _))) = (&atlas.source, is_moved, layer.voxels())
        && volume.format != phantom::FORMAT
        && let MniFit::Misfit(reason) = mni_fit(volume)?
    {
        let warning = format!(
            "{name} is put on the standard deep structures, but does not seem to lie in MNI space: {reason}; \
             give the subcortex the subject's own `atlas`, or the source a `transform`"
        );
        remarks.warn(RemarkCode::Misregistration, warning);
    }
    check_overlap(remarks, (&atlas.volume.name, Some(&atlas.volume.grid)), layer.named_extent());

    let is_shown = |&amount: &f32| amount != 0.0 && layer.scale.visibility.passes(amount);
    let is_map = layer.value_kind == ValueKind::Scalar && layer.properties.values.is_none();
    if !layer.properties.visible || layer.visible_extremes().is_none() {
        return Ok(());
    }
    if !layer.scale.fades && !amounts.iter().any(is_shown) {
        let remedy = if is_map && summary == StructureSummary::Mean {
            "; each has the mean of its voxels, and `summary: \"peak\"` gives it the strongest"
        } else {
            ""
        };
        let warning = format!("none of the deep structures shows anything of {name}{remedy}");
        remarks.warn_about(RemarkCode::Hidden, &format!("the deep structures in {name}"), warning);
    } else if is_map && summary == StructureSummary::Mean && layer.scale.visibility.has_threshold()
    {
        let note = format!(
            "each deep structure has the mean of its voxels in {name}, and is left grey unless that passes the threshold"
        );
        remarks.note(RemarkCode::Convention, note);
    }
    Ok(())
}
