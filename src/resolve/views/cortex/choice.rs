//! Which surface a cortex shows: the one that it names, or the standard one that fits its data.

use std::rc::Rc;
use std::sync::Arc;

use super::own_surfaces::OwnSurfaces;
use super::surface::CorticalSurface;
use super::vertex_data::vertex_values;
use crate::data::{Chain, Dataset, Hemisphere, phantom};
use crate::diagnostic::{Error, Result};
use crate::document::kinds::{Cortex, CortexName};
use crate::property::types::{Auto, SourceName};
use crate::resolve::Resolver;
use crate::resolve::layers::vertex_lists;
use crate::resolve::loader::Loader;
use crate::standard::{StandardMesh, SurfaceShape};

/// Where the shapes of a cortex come from.
pub(super) enum SurfaceSupply {
    Standard(StandardMesh),
    Own(Box<OwnSurfaces>),
}

pub(in crate::resolve) struct ChosenCortex {
    pub(super) supply: SurfaceSupply,
    pub(super) surface: Arc<CorticalSurface>,
}

impl ChosenCortex {
    /// The shape that is drawn, or an error if the surface lacks the one that is given.
    pub fn shape(&self, written: Auto<SurfaceShape>) -> Result<SurfaceShape> {
        match &self.supply {
            SurfaceSupply::Standard(_) => Ok(written.or(SurfaceShape::Inflated)),
            SurfaceSupply::Own(surfaces) => {
                surfaces.shape(written).map_err(|error| error.at_key("shape"))
            }
        }
    }
}

/// The surface of the cortex `id`. All the views of a set have the same.
pub(in crate::resolve) fn chosen(
    resolver: &mut Resolver<'_>,
    id: &str,
    cortex: &Cortex,
) -> Result<Rc<ChosenCortex>> {
    let whole = resolver.figure.written_id(id);
    if let Some(cached) = resolver.cortices.get(whole) {
        return Ok(cached.clone());
    }
    let space = Chain::default();
    let mut loader = resolver.loader(&space);
    let named = match &cortex.surface {
        Auto::Given(name) => {
            named(&mut loader, name, cortex).map_err(|error| error.within("`surface`"))?
        }
        Auto::Auto => None,
    };
    let supply = match named {
        Some(supply) => supply,
        None => fitting(&mut loader, cortex)?,
    };
    let surface = match &supply {
        SurfaceSupply::Standard(mesh) => CorticalSurface::standard(loader.reader.library, *mesh)?,
        SurfaceSupply::Own(surfaces) => {
            CorticalSurface::of_subject(loader.reader.library, surfaces)?
        }
    };
    let chosen = Rc::new(ChosenCortex { supply, surface });
    resolver.cortices.insert(whole.to_owned(), chosen.clone());
    Ok(chosen)
}

/// The surface that a cortex names; `None` if that is a source which is unset.
fn named(
    loader: &mut Loader<'_>,
    CortexName(name): &CortexName,
    cortex: &Cortex,
) -> Result<Option<SurfaceSupply>> {
    let reader = loader.reader;
    let is_source = reader.sources.contains_key(name);
    let standard_name = if is_source { reader.standard_name(name) } else { Some(name.clone()) };
    if let Some(mesh) = standard_name.and_then(|name| StandardMesh::named(&name)) {
        return Ok(Some(SurfaceSupply::Standard(mesh)));
    }
    let sole_side = match cortex.hemisphere.given().map(|choice| choice.sides()) {
        Some(&[side]) => Some(side),
        _ => None,
    };
    let surfaces = if is_source {
        OwnSurfaces::of_source(loader, &SourceName(name.clone()), sole_side)?
    } else {
        Some(OwnSurfaces::at_path(reader.library, &reader.path(name), sole_side)?)
    };
    Ok(surfaces.map(Box::new).map(SurfaceSupply::Own))
}

/// The standard mesh that the first layer of vertices fits. Volumes go on fsaverage5, except that the
/// demo's go on its own cortex.
fn fitting(loader: &mut Loader<'_>, cortex: &Cortex) -> Result<SurfaceSupply> {
    let mut is_demo = false;
    for layer in &cortex.options.layers {
        let Some(dataset) = loader.dataset(&layer.data)? else { continue };
        is_demo |= matches!(&dataset, Dataset::Volume(volume) if volume.format == phantom::FORMAT);
        let values = vertex_values(loader, &dataset);
        let count =
            match values.map(|values| vertex_lists::fitted(loader, values, None)).transpose()? {
                Some(Dataset::SurfaceData(values)) => values.vertex_count,
                Some(Dataset::Composite(parts)) => Hemisphere::BOTH
                    .into_iter()
                    .find_map(|side| parts.vertex_count(side))
                    .unwrap_or(0),
                _ => continue,
            };
        return match StandardMesh::with_vertex_count(count) {
            Some(mesh) => Ok(SurfaceSupply::Standard(mesh)),
            None => Err(Error::new(format!(
                "{} has {count} vertices, which fits no standard mesh; a hemisphere of those has {}",
                dataset.name(),
                StandardMesh::known()
            ))
            .with_hint("give the cortex the subject's own `surface`")),
        };
    }
    Ok(if is_demo {
        SurfaceSupply::Own(Box::new(OwnSurfaces::of_phantom(loader.reader.library)?))
    } else {
        SurfaceSupply::Standard(StandardMesh::Fsaverage5)
    })
}
