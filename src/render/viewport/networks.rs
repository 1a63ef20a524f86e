//! Finds the markers that stand in a viewport.

use crate::diagnostic::Result;
use crate::document::kinds::Content;
use crate::resolve::{Network, Resolver, SceneView};

/// The networks of the visible marker objects that name the viewport `id`.
pub(in crate::render) fn networks_in(
    resolver: &mut Resolver<'_>,
    id: &str,
    view: &SceneView,
) -> Result<Vec<Network>> {
    let mut networks = Vec::new();
    for object in resolver.figure.objects.values() {
        if let Content::Markers(markers) = &resolver.typed(&object.id)?.content
            && markers.of.iter().any(|named| named.0 == id)
            && is_visible(resolver, &object.id)?
        {
            let network = resolver.network(&object.id).map_err(|error| object.blame(error))?;
            if network.entries.iter().any(|entry| view.displayed(entry.point).is_none()) {
                resolver.note(format!(
                    "some of `{}` are far from the surface in `{id}`, and are left out there",
                    object.id
                ));
            }
            networks.push(network);
        }
    }
    Ok(networks)
}

/// Whether an object and all the groups round it are visible.
fn is_visible(resolver: &Resolver<'_>, id: &str) -> Result<bool> {
    if !resolver.typed(id)?.placement.visible {
        return Ok(false);
    }
    resolver.figure.parent(id).map_or(Ok(true), |group| is_visible(resolver, &group.id))
}
