//! Values for vertices on a cortex: which hemisphere they are of, and which two layers are one.

use std::sync::Arc;

use super::choice::chosen;
use super::surface::CorticalSurface;
use crate::analysis::ribbon::SamplingRule;
use crate::data::{Chain, Composite, Dataset, Hemisphere, SurfaceData};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::{Cortex, Layer};
use crate::formats::hemisphere_of_source;
use crate::property::types::SourceName;
use crate::resolve::Resolver;
use crate::resolve::layers::{HemisphereSetting, LayerSetting, vertex_lists};
use crate::resolve::loader::Loader;
use crate::resolve::views::surface_view::give_border_color;
use crate::standard::StandardMesh;

/// A dataset as values for vertices: those of one list, or a composite of hemispheres. It is `None` for
/// data that has none.
pub(super) fn vertex_values(loader: &Loader<'_>, dataset: &Dataset) -> Option<Dataset> {
    match dataset {
        Dataset::SurfaceData(_) => Some(dataset.clone()),
        Dataset::Composite(parts) => {
            let has_cortex =
                Hemisphere::BOTH.iter().any(|&side| parts.vertex_count(side).is_some());
            (has_cortex && parts.values().is_some()).then(|| dataset.clone())
        }
        // FreeSurfer writes values as a line of voxels, which it folds if the line is too long for NIfTI.
        Dataset::Volume(volume) => {
            let is_standard = StandardMesh::with_vertex_count(volume.grid.voxel_count()).is_some();
            let is_line = volume.grid.shape[1] == 1 && (volume.grid.shape[2] == 1 || is_standard);
            let values = || Dataset::from(SurfaceData::stored_as(volume));
            is_line
                .then(|| loader.reader.library.derived().get(("as vertices", dataset.id()), values))
        }
        Dataset::Mesh(_) | Dataset::Tractogram(_) => None,
    }
}

/// The hemisphere that a source of one list of values is of, by its option, its file or its own name.
fn stated_side(loader: &mut Loader<'_>, source: &SourceName) -> Result<Option<Hemisphere>> {
    let dataset = loader.dataset(source)?;
    let Some(Dataset::SurfaceData(values)) = dataset.and_then(|data| vertex_values(loader, &data))
    else {
        return Ok(None);
    };
    let reader = loader.reader;
    let Some(option) = reader.source(&source.0)?.typed_options(reader.inputs)?.hemisphere else {
        return Ok(None);
    };
    let of_file = values.metadata.hemisphere.or_else(|| Hemisphere::in_file_name(&values.name));
    Ok(option.given().or(of_file).or_else(|| hemisphere_of_source(&source.0)))
}

/// A source as values for the hemispheres of a surface; `None` if it is unset or has no values for vertices.
pub(super) fn on_hemispheres(
    loader: &mut Loader<'_>,
    source: &SourceName,
    surface: &CorticalSurface,
    cortex: &Cortex,
) -> Result<Option<Arc<Composite>>> {
    let counts =
        Hemisphere::BOTH.map(|side| surface.hemisphere(side).map_or(0, |half| half.vertices.len()));
    let values = loader.dataset(source)?.and_then(|data| vertex_values(loader, &data));
    let composite = match values
        .map(|values| vertex_lists::fitted(loader, values, Some(counts)))
        .transpose()?
    {
        Some(Dataset::Composite(composite)) => composite,
        Some(Dataset::SurfaceData(values)) => {
            let side = stated_side(loader, source)?;
            as_composite(loader, values, side, surface, cortex)?
        }
        _ => return Ok(None),
    };
    let (name, surface_name) = (&composite.name, &surface.anatomy.name);
    let mut is_shown = false;
    for hemisphere in &surface.hemispheres {
        let (side, wanted) = (hemisphere.side, hemisphere.vertices.len());
        let Some(count) = composite.vertex_count(side) else { continue };
        if count != wanted {
            let mesh = StandardMesh::with_vertex_count(count);
            let hint = match mesh {
                Some(mesh) => format!(
                    "its values are for {mesh}, and all the layers of a cortex must be for its one mesh"
                ),
                None => "give the cortex the `surface` that the values were made on".to_owned(),
            };
            let message = format!(
                "{name} has {count} vertices in the {side} hemisphere, but {surface_name} has {wanted}"
            );
            return Err(Error::new(message).with_hint(hint));
        }
        if let Some(Dataset::SurfaceData(list)) = composite.hemisphere(side) {
            vertex_lists::check_patch(
                loader.remarks,
                &list,
                &surface.anatomy,
                hemisphere.vertices.start,
            )?;
        }
        is_shown = true;
    }
    if !is_shown {
        bail!(
            "{name} is of the other hemisphere than {surface_name}, which is the {}",
            surface.hemispheres[0].side
        );
    }
    Ok(Some(composite))
}

/// One list of values as the hemisphere that it is of.
fn as_composite(
    loader: &Loader<'_>,
    values: Arc<SurfaceData>,
    stated: Option<Hemisphere>,
    surface: &CorticalSurface,
    cortex: &Cortex,
) -> Result<Arc<Composite>> {
    let cache = loader.reader.library.derived();
    let id = Dataset::SurfaceData(values.clone()).id();
    // A subject's hemispheres differ in size, which then tells them apart.
    let mut possible =
        cortex.hemisphere.given().map_or_else(|| surface.sides(), |given| given.sides().to_vec());
    let fitting =
        surface.hemispheres.iter().filter(|half| half.vertices.len() == values.vertex_count);
    if let [only] = fitting.collect::<Vec<_>>()[..] {
        possible = vec![only.side];
    }
    let side = match (stated, &possible[..]) {
        (Some(side), _) | (None, &[side]) => side,
        _ => {
            let error = Error::new(format!("nothing says which hemisphere {} is of", values.name));
            return Err(error.with_hint(
                "give its source, or the cortex, `hemisphere: \"left\"` or `\"right\"`",
            ));
        }
    };
    cache.get(("one hemisphere", id, side), || {
        let mut parts = [None, None];
        parts[side as usize] = Some(Dataset::SurfaceData(values.clone()));
        Composite::from_parts(values.name.clone(), values.format, parts, None).map(Arc::new)
    })
}

/// The index of the layer that is the same as the one at `index`, but for the other hemisphere.
pub(in crate::resolve) fn partner_of(
    loader: &mut Loader<'_>,
    layers: &[Layer],
    index: usize,
) -> Result<Option<usize>> {
    let Some(side) = stated_side(loader, &layers[index].data)? else { return Ok(None) };
    let without_sources = |layer: &Layer| {
        let unnamed = || SourceName(String::new());
        let [mask, alpha] =
            [&layer.mask, &layer.alpha].map(|source| source.as_ref().map(|_| unnamed()));
        Layer { data: unnamed(), mask, alpha, ..layer.clone() }
    };
    let (mut own_side, mut other_side) = (Vec::new(), Vec::new());
    for (other, layer) in layers.iter().enumerate() {
        if without_sources(layer) == without_sources(&layers[index]) {
            match stated_side(loader, &layer.data)? {
                Some(found) if found == side => own_side.push(other),
                Some(_) => other_side.push(other),
                None => {}
            }
        }
    }
    // The first layer of one side goes with the first of the other, and so on.
    Ok(own_side
        .into_iter()
        .zip(other_side)
        .find(|(this, _)| *this == index)
        .map(|(_, other)| other))
}

/// Two composites of one hemisphere each as one of both. Any others stay as the first is.
fn paired(
    loader: &Loader<'_>,
    first: Arc<Composite>,
    second: Option<Arc<Composite>>,
) -> Result<Dataset> {
    let Some(second) = second.filter(|second| !Arc::ptr_eq(second, &first)) else {
        return Ok(Dataset::Composite(first));
    };
    let parts =
        Hemisphere::BOTH.map(|side| first.hemisphere(side).or_else(|| second.hemisphere(side)));
    let key = ("paired", [&first, &second].map(|half| Dataset::Composite(half.clone()).id()));
    loader.reader.library.derived().get(key, || {
        let mut names = [&first.name, &second.name];
        names.sort();
        Ok(Composite::from_parts(
            format!("{} and {}", names[0], names[1]),
            first.format,
            parts,
            None,
        )?
        .into())
    })
}

/// One frame of a volume at the vertices of a surface, for a layer of vertices to be masked by.
fn sampled_mask(
    loader: &Loader<'_>,
    volume: &Dataset,
    surface: &CorticalSurface,
) -> Result<Dataset> {
    let key = ("mask on a cortex", volume.id(), surface.anatomy.mesh.serial.0);
    loader.reader.library.derived().get(key, || {
        let volume = volume.clone().into_volume()?;
        let values = surface.sites.sample(volume.frame(0)?.field(), SamplingRule::Nearest);
        let mut parts = [None, None];
        for hemisphere in &surface.hemispheres {
            let arrays = vec![values[hemisphere.vertices.clone()].to_vec().into()];
            let half = SurfaceData::new(volume.name.clone(), volume.format, arrays, None)?;
            parts[hemisphere.side as usize] = Some(half.into());
        }
        Ok(Composite::from_parts(volume.name.clone(), volume.format, parts, None)?.into())
    })
}

fn is_mesh(dataset: &Dataset) -> bool {
    matches!(dataset, Dataset::Mesh(_))
        || matches!(dataset, Dataset::Composite(parts) if parts.values().is_none())
}

/// What the cortex `id` adds to its layer at `index`, which it also gives its defaults.
pub(in crate::resolve::views) fn layer_on_cortex(
    resolver: &mut Resolver<'_>,
    id: &str,
    cortex: &Cortex,
    index: usize,
    layer: &mut Layer,
) -> Result<LayerSetting> {
    let space = Chain::default();
    let dataset = match resolver.loader(&space).dataset(&layer.data)? {
        None => return Ok(LayerSetting::Plain),
        Some(Dataset::Tractogram(tracts)) => {
            bail!("{} holds streamlines, which a cortex cannot show", tracts.name)
        }
        Some(dataset) if is_mesh(&dataset) => {
            let error = Error::new(format!(
                "{} is a mesh, and has no values to colour a cortex",
                dataset.name()
            ));
            return Err(error.with_hint("give it as the cortex's `surface`"));
        }
        Some(dataset) => dataset,
    };
    give_border_color(layer, &dataset);

    let chosen = chosen(resolver, id, cortex)?;
    let surface = &*chosen.surface;
    let loader = &mut resolver.loader(&space);
    if vertex_values(loader, &dataset).is_none() {
        return Ok(LayerSetting::AtVertices);
    }
    let layers = &cortex.options.layers;
    let mut pair = [Some(index), partner_of(loader, layers, index)?];
    if let Some(partner) = pair[1].filter(|&partner| partner < index) {
        // Both layers of a pair are resolved as the lower is, and so only once.
        pair = [Some(partner), Some(index)];
        let Layer { data, mask, alpha, .. } = layers[partner].clone();
        *layer = Layer { data, mask, alpha, ..layer.clone() };
    }
    let roles: [fn(&Layer) -> Option<&SourceName>; 3] =
        [|layer| Some(&layer.data), |layer| layer.mask.as_ref(), |layer| layer.alpha.as_ref()];
    let mut sources = Vec::new();
    for role in roles {
        let [Some(this), other] = pair.map(|index| role(&layers[index?])) else { continue };
        let other =
            other.map(|other| on_hemispheres(loader, other, surface, cortex)).transpose()?;
        if let Some(composite) = on_hemispheres(loader, this, surface, cortex)? {
            sources.push((this.0.clone(), paired(loader, composite, other.flatten())?));
        } else if let Some(volume @ Dataset::Volume(_)) = loader.dataset(this)?
            && layer.mask.as_ref() == Some(this)
        {
            sources.push((this.0.clone(), sampled_mask(loader, &volume, surface)?));
        }
    }
    let starts = Hemisphere::BOTH.map(|side| Some(surface.hemisphere(side)?.vertices.start));
    Ok(LayerSetting::OnHemispheres(HemisphereSetting {
        anatomy: surface.anatomy.clone(),
        starts,
        sources,
    }))
}
