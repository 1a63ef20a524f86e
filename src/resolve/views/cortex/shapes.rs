//! The model that one view of a cortex draws: some hemispheres in a shape, with their sulci.

use std::sync::Arc;

use glam::Vec3;

use super::choice::{ChosenCortex, SurfaceSupply};
use super::surface::{CorticalHemisphere, CorticalSurface};
use super::vertex_data::on_hemispheres;
use crate::analysis::mesh_shapes::upright_flat_map;
use crate::analysis::surface::sulcal_depth;
use crate::data::{Dataset, Hemisphere, Mesh, ValueSet};
use crate::diagnostic::{Error, Result, bail};
use crate::document::kinds::Cortex;
use crate::formats::Library;
use crate::formats::surface_set::SurfaceRole;
use crate::property::types::Auto;
use crate::resolve::loader::Loader;
use crate::resolve::views::sulci::positive_in_sulci;
use crate::resolve::views::surface_view::SurfaceModel;
use crate::standard::SurfaceShape;

/// The room between two inflated hemispheres, as a share of the width of one.
const GAP_SHARE: f32 = 0.05;

/// One hemisphere as a view shows it.
struct ShownHemisphere<'c> {
    hemisphere: &'c CorticalHemisphere,
    mesh: Arc<Mesh>,
    /// The sulcal depths, which are positive in a sulcus.
    sulci: Option<Arc<ValueSet>>,
}

pub(super) fn model(
    loader: &mut Loader<'_>,
    chosen: &ChosenCortex,
    cortex: &Cortex,
    shape: SurfaceShape,
    sides: &[Hemisphere],
) -> Result<Arc<SurfaceModel>> {
    let surface = &chosen.surface;
    let mut shown = Vec::new();
    for &side in sides {
        let hemisphere = surface.require(side)?;
        let mesh = mesh_of(loader.reader.library, chosen, hemisphere, shape)?;
        let sulci = sulci_of(loader, chosen, cortex, hemisphere)
            .map_err(|error| error.within("`sulci`"))?;
        shown.push(ShownHemisphere { hemisphere, mesh, sulci });
    }
    let identify = |shown: &ShownHemisphere<'_>| {
        (shown.hemisphere.side, shown.mesh.serial.0, shown.sulci.as_ref().map(|sulci| sulci.serial))
    };
    let key = (shown.iter().map(identify).collect::<Vec<_>>(), cortex.medial_wall);
    Ok(surface.models.get(key, || {
        let mut model =
            SurfaceModel::new(surface.anatomy.clone(), drawn_mesh(surface, &shown, shape));
        model.sulci = standardized_sulci(surface, &shown);
        model.has_relief = matches!(shape, SurfaceShape::Inflated | SurfaceShape::Flat);
        model.wall = surface.wall.clone().filter(|_| cortex.medial_wall);
        let starts =
            surface.hemispheres.iter().map(|half| (half.side.to_string(), half.vertices.start));
        model.pieces = starts.collect();
        Arc::new(model)
    }))
}

fn mesh_of(
    library: &Library,
    chosen: &ChosenCortex,
    hemisphere: &CorticalHemisphere,
    shape: SurfaceShape,
) -> Result<Arc<Mesh>> {
    let (side, name) = (hemisphere.side, &chosen.surface.anatomy.name);
    let mesh = match &chosen.supply {
        SurfaceSupply::Standard(standard) => standard.surface(library, side, shape)?.mesh.clone(),
        SurfaceSupply::Own(surfaces) => surfaces.mesh(library, side, shape)?.ok_or_else(|| {
            Error::new(format!("{name} has no {shape} surface of the {side} hemisphere"))
        })?,
    };
    let [count, wanted] = [mesh.vertices.len(), hemisphere.vertices.len()];
    if count != wanted {
        bail!(
            "the {side} {shape} surface of {name} has {count} vertices, but its others have {wanted}"
        );
    }
    // A flat map that comes with no other shape stays as its file has it.
    if shape != SurfaceShape::Flat || Arc::ptr_eq(&mesh, &hemisphere.mesh) {
        return Ok(mesh);
    }
    let upright = || Arc::new(upright_flat_map(&mesh, &hemisphere.mesh, side));
    Ok(mesh.derived.get(("upright", hemisphere.mesh.serial.0), upright))
}

/// The depths that shade a hemisphere: those that the cortex is given, those that come with its surface,
/// or else those of its own folds.
fn sulci_of(
    loader: &mut Loader<'_>,
    chosen: &ChosenCortex,
    cortex: &Cortex,
    hemisphere: &CorticalHemisphere,
) -> Result<Option<Arc<ValueSet>>> {
    let (library, side, mesh) = (loader.reader.library, hemisphere.side, &hemisphere.mesh);
    let given = match &cortex.sulci {
        None => return Ok(None),
        Some(Auto::Auto) => None,
        Some(Auto::Given(source)) => on_hemispheres(loader, source, &chosen.surface, cortex)?,
    };
    let file = match (given.and_then(|parts| parts.hemisphere(side)), &chosen.supply) {
        (Some(given), _) => Some(given),
        (None, SurfaceSupply::Own(surfaces)) => {
            surfaces.dataset(library, side, SurfaceRole::SulcalDepth)?
        }
        (None, SurfaceSupply::Standard(standard)) => {
            let depths = standard.sulcal_depth(library, side)?;
            return Ok(Some(mesh.derived.get("standard sulci", || ValueSet::of(depths.to_vec()))));
        }
    };
    let Some(file) = file else {
        let has_folds = chosen.surface.anatomy.metadata.form.is_none();
        let of_folds =
            || mesh.derived.get("own sulci", || ValueSet::of(sulcal_depth(mesh).to_vec()));
        return Ok(has_folds.then(of_folds));
    };
    let depths = match (&file, file.channels(0)?.pop()) {
        (Dataset::SurfaceData(_) | Dataset::Volume(_), Some(depths))
            if depths.len() == mesh.vertices.len() =>
        {
            depths
        }
        _ => bail!(
            "{} has no depth for each of the {} vertices of the {side} hemisphere",
            file.name(),
            mesh.vertices.len()
        ),
    };
    Ok(Some(positive_in_sulci(loader.remarks, file.name(), depths, mesh)))
}

/// All the cortex's vertices, with the shape and the triangles of the hemispheres that are shown.
fn drawn_mesh(
    surface: &CorticalSurface,
    shown: &[ShownHemisphere<'_>],
    shape: SurfaceShape,
) -> Mesh {
    // Inflated hemispheres overlap, or are both centred on the origin, so they are moved apart.
    let mut step = 0.0;
    if let [left, right] = shown
        && shape == SurfaceShape::Inflated
    {
        let [[left_min, left_max], [right_min, _]] = [left, right].map(|half| half.mesh.bounds());
        step = ((left_max.x - right_min.x) as f32 + GAP_SHARE * (left_max.x - left_min.x) as f32)
            / 2.0;
    }
    let piece = |hemisphere: &CorticalHemisphere| {
        let Some(shown) = shown.iter().find(|shown| shown.hemisphere.side == hemisphere.side)
        else {
            return Mesh { vertices: hemisphere.mesh.vertices.clone(), ..Mesh::default() };
        };
        let shift = Vec3::X * if hemisphere.side == Hemisphere::Left { -step } else { step };
        shown.mesh.moved(|point| point + shift.as_dvec3())
    };
    let pieces: Vec<Mesh> = surface.hemispheres.iter().map(piece).collect();
    Mesh::joined(&pieces.iter().collect::<Vec<_>>())
}

/// The depth of each vertex of the cortex in standard deviations of its hemisphere's.
fn standardized_sulci(
    surface: &CorticalSurface,
    shown: &[ShownHemisphere<'_>],
) -> Option<Vec<f32>> {
    let mut all = vec![0.0; surface.anatomy.mesh.vertices.len()];
    for ShownHemisphere { hemisphere, sulci, .. } in shown {
        let depths = sulci.as_ref()?.to_values();
        let known =
            || depths.iter().filter(|depth| depth.is_finite()).map(|&depth| f64::from(depth));
        let count = known().count().max(1) as f64;
        let mean = known().sum::<f64>() / count;
        let deviation = (known().map(|depth| (depth - mean).powi(2)).sum::<f64>() / count).sqrt();
        for (out, &depth) in all[hemisphere.vertices.clone()].iter_mut().zip(&depths) {
            let standardized = ((f64::from(depth) - mean) / deviation) as f32;
            *out = if standardized.is_finite() { standardized } else { 0.0 };
        }
    }
    Some(all)
}
