//! A `cortex`: the surface that it shows, and its layers on that surface.
//!
//! Every view of a set has the layers of both hemispheres, so all have one threshold and one range.

mod checks;
mod choice;
mod demo;
mod own_surfaces;
mod shapes;
mod surface;
mod vertex_data;

use std::sync::Arc;

use glam::DVec3;

pub(in crate::resolve) use checks::check_coverage;
pub(in crate::resolve) use choice::{ChosenCortex, chosen};
pub(super) use vertex_data::layer_on_cortex;
pub(in crate::resolve) use vertex_data::partner_of;

use super::surface_view::{self, ResolvedSurfaceView, SurfacePaint, SurfaceScene, VertexSamples};
use crate::data::{Chain, Hemisphere};
use crate::diagnostic::Result;
use crate::document::kinds::{Content, Cortex, SurfaceSide};
use crate::resolve::{ResolvedLayer, Resolver};
use crate::standard::SurfaceShape;

/// The hemispheres that a cortex shows: those that it names, or else those that its layers have values for.
pub(in crate::resolve) fn shown_hemispheres(
    resolver: &mut Resolver<'_>,
    id: &str,
    cortex: &Cortex,
) -> Result<Vec<Hemisphere>> {
    let chosen = chosen(resolver, id, cortex)?;
    if let Some(given) = cortex.hemisphere.given() {
        given.sides().iter().try_for_each(|&side| chosen.surface.require(side).map(drop))?;
        return Ok(given.sides().to_vec());
    }
    let layers: Vec<_> = super::unshared_layers(resolver, id)?.into_iter().flatten().collect();
    let mut sides = chosen.surface.sides();
    sides.retain(|&side| layers.is_empty() || layers.iter().any(|layer| covers(layer, side)));
    Ok(sides)
}

/// Whether a layer has values for a hemisphere, as a volume has for both.
fn covers(layer: &ResolvedLayer, side: Hemisphere) -> bool {
    let composite = layer.whole.as_ref().filter(|_| layer.vertices().is_some());
    composite.is_none_or(|whole| whole.composite.vertex_count(side).is_some())
}

/// A layer's values at the vertices of a cortex.
fn samples(
    layer: &ResolvedLayer,
    chosen: &ChosenCortex,
    cortex: &Cortex,
) -> Option<Arc<VertexSamples>> {
    let surface = &chosen.surface;
    let wall = cortex.medial_wall.then(|| surface.wall.as_deref().unwrap_or_default());
    VertexSamples::of(layer, &surface.sites, wall, &surface.samples)
}

/// Where on the cortex `id` a layer's strongest visible value lies; `None` if it shows none there.
pub(in crate::resolve) fn peak(
    resolver: &mut Resolver<'_>,
    id: &str,
    cortex: &Cortex,
    layer: &ResolvedLayer,
) -> Result<Option<DVec3>> {
    let chosen = chosen(resolver, id, cortex)?;
    let Some(samples) = samples(layer, &chosen, cortex) else { return Ok(None) };
    // All the views of a set have the peak of the whole.
    let whole = resolver.figure.written_id(id);
    let views = resolver.figure.expansion.as_ref().and_then(|expansion| expansion.views.get(whole));
    let mut sides = Vec::new();
    for view in views.cloned().unwrap_or_else(|| vec![id.to_owned()]) {
        if let Content::Cortex(part) = &resolver.typed(&view)?.content {
            sides.extend(shown_hemispheres(resolver, &view, part)?);
        }
    }
    let mut values = samples.channels[0].clone();
    for hemisphere in chosen.surface.hemispheres.iter().filter(|half| !sides.contains(&half.side)) {
        values[hemisphere.vertices.clone()].fill(f32::NAN);
    }
    let vertex = layer.strongest_among(values);
    Ok(vertex.map(|vertex| chosen.surface.anatomy.mesh.vertices[vertex].into()))
}

/// Resolves one view of a cortex; `None` if it has layers and all of them are left out.
pub(super) fn resolve(
    resolver: &mut Resolver<'_>,
    id: &str,
    cortex: &Cortex,
) -> Result<Option<ResolvedSurfaceView>> {
    if is_left_out(resolver, cortex)? {
        return Ok(None);
    }
    let chosen = chosen(resolver, id, cortex)?;
    let space = Chain::default();
    let mut paints = Vec::new();
    for index in 0..cortex.options.layers.len() {
        // Of two layers that are the hemispheres of one, the upper draws both.
        let partner = partner_of(&mut resolver.loader(&space), &cortex.options.layers, index)?;
        if partner.is_none_or(|partner| partner < index)
            && let Some(layer) = resolver.layer(id, index)?
        {
            checks::check_layer(resolver, &layer, &chosen)?;
            if let Some(values) = samples(&layer, &chosen, cortex) {
                checks::check_samples(&mut resolver.remarks, &layer, &values);
                paints.push(SurfacePaint { layer, values });
            }
        }
    }

    let side = cortex.view.clone().given().and_then(|sides| sides.first().copied());
    let side = side.unwrap_or(SurfaceSide::Lateral);
    let shape = chosen.shape(cortex.shape)?;
    let mut hemispheres = shown_hemispheres(resolver, id, cortex)?;
    if side.is_of_one_hemisphere() || shape == SurfaceShape::Flat {
        hemispheres.truncate(1);
    }
    let model = shapes::model(&mut resolver.loader(&space), &chosen, cortex, shape, &hemispheres)?;
    let (angles, caption) = match shape {
        SurfaceShape::Flat => (SurfaceSide::Dorsal.angles(hemispheres[0]), ""),
        _ => (side.angles(hemispheres[0]), side.word()),
    };
    let scene = SurfaceScene {
        model,
        paints,
        angles,
        hemispheres,
        caption: caption.to_owned(),
        names: Vec::new(),
        name_size_mm: 0.0,
    };
    surface_view::resolve(resolver, id, scene)
}

/// Whether a cortex has layers, and all their sources are unset. One with no layers is drawn bare.
pub(in crate::resolve) fn is_left_out(
    resolver: &mut Resolver<'_>,
    cortex: &Cortex,
) -> Result<bool> {
    let space = Chain::default();
    for layer in &cortex.options.layers {
        if resolver.loader(&space).dataset(&layer.data)?.is_some() {
            return Ok(false);
        }
    }
    Ok(!cortex.options.layers.is_empty())
}
