//! Standard data as the data of a source.

use std::path::Path;
use std::sync::Arc;

use super::cache::{IMAGE, ItemFolder, SERIES, part};
use super::catalogue::{Recipe, StandardItem};
use super::meshes::FORMAT;
use super::{StandardMesh, StandardStore, SurfaceShape};
use crate::data::{Composite, Dataset, Hemisphere, Metadata, Regions, SurfaceData, Volume};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::{Library, Orientation, ReadOptions, files_opened_by, standard_name};

/// What a name stands for.
#[derive(Clone, Copy)]
enum NamedData<'a> {
    Item(&'a StandardItem),
    /// A part of a mesh, for one hemisphere or both.
    OfMesh(StandardMesh, Option<Hemisphere>, MeshPart),
}

#[derive(Clone, Copy)]
enum MeshPart {
    Surface(SurfaceShape),
    Sulci,
}

impl StandardStore {
    /// The item that a name such as `aseg` or `fsaverage5/left/pial` is made from.
    pub fn item_named(&self, name: &str) -> Result<&StandardItem> {
        match self.parse(name)? {
            NamedData::Item(item) => Ok(item),
            NamedData::OfMesh(mesh, ..) => self.catalogue()?.item(&mesh.item_name()),
        }
    }

    fn parse(&self, name: &str) -> Result<NamedData<'_>> {
        let mut words = name.split('/');
        let first = words.next().unwrap_or_default();
        let Some(mesh) = StandardMesh::named(first) else {
            let item = self.catalogue()?.item(first)?;
            if words.next().is_some() {
                return Err(Error::new(format!("`{first}` has no parts, so there is no `{name}`")));
            }
            return Ok(NamedData::Item(item));
        };
        let mut side = None;
        let mut part = MeshPart::Surface(SurfaceShape::Pial);
        let sides = Hemisphere::BOTH.map(|side| side.to_string());
        let shapes = SurfaceShape::EVERY.map(|shape| shape.to_string());
        for word in words {
            if let Some(index) = sides.iter().position(|side| side == word) {
                side = Some(Hemisphere::BOTH[index]);
            } else if let Some(index) = shapes.iter().position(|shape| shape == word) {
                part = MeshPart::Surface(SurfaceShape::EVERY[index]);
            } else if word == "sulci" {
                part = MeshPart::Sulci;
            } else {
                let known = sides.iter().chain(&shapes).map(String::as_str).chain(["sulci"]);
                return Err(Error::unknown(&format!("part of {mesh}"), word, known));
            }
        }
        Ok(NamedData::OfMesh(mesh, side, part))
    }
}

/// The data in a file, or the standard data that stands in a file's place as `standard:NAME`.
pub(crate) fn open(library: &Library, path: &Path, options: &ReadOptions) -> Result<Dataset> {
    let Some(name) = standard_name(path) else { return library.dataset(path, options) };
    if options.orientation != Orientation::Header || options.raw.is_some() {
        bail!("{} is standard data, so it takes no `orientation` or `shape`", path.display());
    }
    dataset(library, name)
}

/// The standard data of a name, which is fetched if it is missing and the library may fetch.
pub(crate) fn dataset(library: &Library, name: &str) -> Result<Dataset> {
    let store = StandardStore::of(library);
    store.kept(format!("source {name}"), || match store.parse(name)? {
        NamedData::Item(item) => of_item(library, item),
        NamedData::OfMesh(mesh, Some(side), part) => of_mesh(library, mesh, side, part),
        NamedData::OfMesh(mesh, None, part) => {
            let [left, right] = Hemisphere::BOTH.map(|side| of_mesh(library, mesh, side, part));
            Ok(Composite::from_parts(name.into(), FORMAT, [Some(left?), Some(right?)], None)?
                .into())
        }
    })
}

fn of_mesh(
    library: &Library,
    mesh: StandardMesh,
    side: Hemisphere,
    part: MeshPart,
) -> Result<Dataset> {
    match part {
        MeshPart::Surface(shape) => mesh.surface(library, side, shape).map(Dataset::Mesh),
        MeshPart::Sulci => {
            let depths = mesh.sulcal_depth(library, side)?.to_vec();
            on_hemisphere(format!("{mesh}/{side}/sulci"), side, depths, None)
        }
    }
}

fn on_hemisphere(
    name: String,
    side: Hemisphere,
    values: Vec<f32>,
    regions: Option<Regions>,
) -> Result<Dataset> {
    let mut data = SurfaceData::new(name, FORMAT, vec![values.into()], regions)?;
    data.metadata = Metadata { hemisphere: Some(side), ..Metadata::default() }.into();
    Ok(data.into())
}

fn of_item(library: &Library, item: &StandardItem) -> Result<Dataset> {
    let folder = || StandardStore::of(library).require(library, &item.name);
    match &item.recipe {
        Recipe::Image(_) => Ok(volume(item, &folder()?, IMAGE)?.into()),
        Recipe::Probabilities { .. } => {
            let folder = folder()?;
            let mut series = volume(item, &folder, SERIES)?;
            Arc::make_mut(&mut series.metadata).frame_names =
                folder.read_regions()?.names.into_values().collect();
            Ok(series.into())
        }
        Recipe::Atlas { volume, cortex, .. } => {
            atlas(item, &folder()?, volume.is_some(), cortex.is_some())
        }
        Recipe::Surfaces(_) | Recipe::Points(..) => {
            Err(Error::new(format!("`{}` cannot be shown by itself", item.name))
                .with_hint("`cortex` uses it when it needs to"))
        }
    }
}

/// Opens a volume in the cache. Its voxels are read when they are first wanted.
fn volume(item: &StandardItem, folder: &ItemFolder, file: &str) -> Result<Volume> {
    // The cache is none of a figure's files, so it is neither watched nor listed with them.
    let (opened, _) = files_opened_by(|| {
        Library::default().dataset(&folder.0.join(file), &ReadOptions::default())
    });
    let mut volume = opened?.into_volume()?.copy();
    volume.name.clone_from(&item.name);
    Ok(volume)
}

fn atlas(
    item: &StandardItem,
    folder: &ItemFolder,
    has_volume: bool,
    has_cortex: bool,
) -> Result<Dataset> {
    let regions = folder.read_regions()?;
    let voxels = || -> Result<Volume> {
        let mut voxels = volume(item, folder, IMAGE)?;
        voxels.regions = Arc::new(regions.clone());
        voxels.holds_labels = true;
        Ok(voxels)
    };
    if !has_cortex {
        return Ok(voxels()?.into());
    }
    let [left, right] = Hemisphere::BOTH.map(|side| {
        let labels = folder.read_floats(&part(side, "labels"))?;
        on_hemisphere(item.name.clone(), side, labels, Some(regions.clone()))
    });
    let volume = has_volume.then(voxels).transpose()?.map(Arc::new);
    Ok(Composite::from_parts(item.name.clone(), FORMAT, [Some(left?), Some(right?)], volume)?
        .into())
}
