//! A subject's own surfaces, each of which is read when it is first wanted.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::demo;
use crate::analysis::mesh_shapes;
use crate::data::phantom::{self, Contrast};
use crate::data::{Chain, Dataset, Hemisphere, Mesh, MeshForm, Surface};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::surface_set::{self, SurfaceFile, SurfaceRole};
use crate::formats::{Library, ReadOptions, file_name};
use crate::property::applicability::in_words;
use crate::property::types::{Auto, SourceName};
use crate::resolve::loader::Loader;
use crate::standard::SurfaceShape;

/// The shapes in the order in which they are preferred for display, each with the role of its file.
const SHAPES: [(SurfaceShape, SurfaceRole); 5] = [
    (SurfaceShape::Inflated, SurfaceRole::Inflated),
    (SurfaceShape::Midthickness, SurfaceRole::Midthickness),
    (SurfaceShape::Pial, SurfaceRole::Pial),
    (SurfaceShape::White, SurfaceRole::White),
    (SurfaceShape::Flat, SurfaceRole::Flat),
];

/// The share of a mesh's width by which its middle must be off the midline to tell its side.
const MIN_OFFSET: f64 = 0.25;

enum PartContent {
    File(PathBuf),
    /// Data that lies in the figure's space already.
    Loaded(Dataset),
}

/// One surface or measure of one hemisphere. A measure with no side has values for both.
struct CortexPart {
    side: Option<Hemisphere>,
    role: SurfaceRole,
    content: PartContent,
}

pub(super) struct OwnSurfaces {
    pub name: String,
    /// Where two have the same side and role, the first is used.
    parts: Vec<CortexPart>,
    /// The chain from the figure's space to that of the files.
    chain: Chain,
    options: ReadOptions,
}

impl OwnSurfaces {
    /// The surfaces that a folder, a spec or one file stands for. `sole_side` is the hemisphere that a
    /// mesh is taken for if nothing else says.
    pub fn at_path(library: &Library, path: &Path, sole_side: Option<Hemisphere>) -> Result<Self> {
        let files = surface_set::find(path)?;
        // A spec is itself an input of the figure. A folder is only where its files are found.
        let first = if path.is_dir() { &files[0].path } else { path };
        let dataset = library.dataset(first, &ReadOptions::default())?;
        let mut surfaces = Self::empty(file_name(path));
        surfaces.add(&dataset, files, None, sole_side)?;
        Ok(surfaces)
    }

    /// The surfaces that a source is, or is one of; `None` if it is unset.
    pub fn of_source(
        loader: &mut Loader<'_>,
        name: &SourceName,
        sole_side: Option<Hemisphere>,
    ) -> Result<Option<Self>> {
        let reader = loader.reader;
        let Some(dataset) = loader.dataset(name)? else { return Ok(None) };
        if matches!(&dataset, Dataset::Mesh(surface) if surface.format == phantom::FORMAT) {
            return Self::of_phantom(reader.library).map(Some);
        }
        let source = reader.source(&name.0)?;
        let options = source.typed_options(reader.inputs)?;
        let files = reader.file_of(source).map(|path| surface_set::find(&path)).transpose()?;
        let mut surfaces = Self::empty(dataset.name().to_owned());
        surfaces.chain = reader.chain(&name.0)?;
        surfaces.options.orientation = options.orientation;
        surfaces.add(
            &dataset,
            files.unwrap_or_default(),
            options.hemisphere.and_then(Auto::given),
            sole_side,
        )?;
        Ok(Some(surfaces))
    }

    /// The cortex of the demo's phantom.
    pub fn of_phantom(library: &Library) -> Result<Self> {
        let mut surfaces = Self::empty(Contrast::Cortex.title().to_owned());
        for side in Hemisphere::BOTH {
            surfaces.parts.extend(demo::shapes(library, side)?.map(|(role, shape)| CortexPart {
                side: Some(side),
                role,
                content: PartContent::Loaded(shape),
            }));
        }
        Ok(surfaces)
    }

    fn empty(name: String) -> Self {
        Self { name, parts: Vec::new(), chain: Chain::default(), options: ReadOptions::default() }
    }

    /// Adds the `files` that were found for some data, and the data itself unless they stand for it.
    fn add(
        &mut self,
        dataset: &Dataset,
        mut files: Vec<SurfaceFile>,
        given_side: Option<Hemisphere>,
        sole_side: Option<Hemisphere>,
    ) -> Result<()> {
        let unnamed_role = match dataset.metadata().and_then(|metadata| metadata.form) {
            Some(MeshForm::Flat) => SurfaceRole::Flat,
            Some(MeshForm::Inflated | MeshForm::Spherical) => SurfaceRole::Inflated,
            None => SurfaceRole::Midthickness,
        };
        let role = files.first().and_then(|file| file.role).unwrap_or(unnamed_role);
        let mut loaded = Vec::new();
        match dataset {
            Dataset::Mesh(surface) => {
                let named_side = files.first().and_then(|file| file.side);
                let known = given_side.or(surface.metadata.hemisphere).or(named_side);
                let Some(side) = known.or_else(|| side_by_place(surface)).or(sole_side) else {
                    let error =
                        Error::new(format!("nothing says which hemisphere {} is", surface.name));
                    return Err(
                        error.with_hint("give the cortex `hemisphere: \"left\"` or `\"right\"`")
                    );
                };
                // The names of the others cannot be trusted if this one's is wrong.
                files.retain(|_| named_side == Some(side));
                loaded.push((Some(side), dataset.clone()));
            }
            Dataset::Composite(parts) if parts.values().is_none() => {
                loaded.extend(
                    Hemisphere::BOTH
                        .into_iter()
                        .filter_map(|side| Some((Some(side), parts.hemisphere(side)?))),
                );
                loaded.retain(|_| !files.iter().any(|file| file.role.is_some()));
            }
            _ => {
                let error = Error::new(format!("{} is not a surface", dataset.name()));
                return Err(error.with_hint("values and volumes go in `layers`"));
            }
        }
        let loaded = loaded.into_iter().map(|(side, data)| CortexPart {
            side,
            role,
            content: PartContent::Loaded(data),
        });
        self.parts.extend(loaded.chain(files.into_iter().map(|file| CortexPart {
            side: file.side,
            role: file.role.unwrap_or(unnamed_role),
            content: PartContent::File(file.path),
        })));
        Ok(())
    }

    fn part(&self, side: Hemisphere, role: SurfaceRole) -> Option<&CortexPart> {
        self.parts
            .iter()
            .find(|part| part.role == role && part.side.is_none_or(|listed| listed == side))
    }

    fn has_shape(&self, side: Hemisphere, shape: SurfaceShape) -> bool {
        let has = |role| self.part(side, role).is_some();
        let can_be_made = shape == SurfaceShape::Midthickness
            && has(SurfaceRole::White)
            && has(SurfaceRole::Pial);
        can_be_made || SHAPES.iter().any(|&(known, role)| known == shape && has(role))
    }

    /// The hemispheres that have a mesh.
    pub fn sides(&self) -> Vec<Hemisphere> {
        let has_mesh =
            |&side: &Hemisphere| SHAPES.iter().any(|&(shape, _)| self.has_shape(side, shape));
        Hemisphere::BOTH.into_iter().filter(has_mesh).collect()
    }

    /// The shape that is drawn: the one that is written, or the best that every hemisphere has.
    pub fn shape(&self, written: Auto<SurfaceShape>) -> Result<SurfaceShape> {
        let sides = self.sides();
        let mut shapes = SHAPES.map(|(shape, _)| shape).to_vec();
        shapes.retain(|&shape| sides.iter().all(|&side| self.has_shape(side, shape)));
        let found = in_words(shapes.iter().map(|shape| format!("\"{shape}\"")), "and");
        match (written.given(), shapes.first()) {
            // Whether the hemisphere that is shown has the shape is checked when that is read.
            (Some(shape), _) if sides.iter().any(|&side| self.has_shape(side, shape)) => Ok(shape),
            (Some(shape), _) => Err(Error::new(format!("{} has no {shape} surface", self.name))
                .with_hint(format!("the shapes that were found with it are {found}"))),
            (None, Some(&best)) => Ok(best),
            (None, None) => bail!("the two hemispheres of {} have no shape in common", self.name),
        }
    }

    /// The data with a role in one hemisphere, in the figure's space; `None` if there is no such file.
    pub fn dataset(
        &self,
        library: &Library,
        side: Hemisphere,
        role: SurfaceRole,
    ) -> Result<Option<Dataset>> {
        let dataset = match self.part(side, role).map(|part| &part.content) {
            None => return Ok(None),
            Some(PartContent::Loaded(dataset)) => return Ok(Some(dataset.clone())),
            Some(PartContent::File(path)) => library.dataset(path, &self.options)?,
        };
        let stated = dataset.metadata().and_then(|metadata| metadata.hemisphere);
        if let Some(stated) = stated.filter(|&stated| stated != side) {
            bail!(
                "{} is listed for the {side} hemisphere, but says that it is the {stated}",
                dataset.name()
            );
        }
        Ok(match dataset {
            Dataset::Composite(parts) => parts.hemisphere(side),
            Dataset::Mesh(_) if !self.chain.0.is_empty() && role != SurfaceRole::Flat => Some(
                dataset
                    .variants()
                    .get(("cortex", self.chain.clone()), || dataset.through(&self.chain))?,
            ),
            dataset => Some(dataset),
        })
    }

    /// One hemisphere in a shape; `None` if it has no such shape.
    pub fn mesh(
        &self,
        library: &Library,
        side: Hemisphere,
        shape: SurfaceShape,
    ) -> Result<Option<Arc<Mesh>>> {
        let role = SHAPES
            .iter()
            .find(|(known, _)| *known == shape)
            .map_or(SurfaceRole::Pial, |found| found.1);
        match self.dataset(library, side, role)? {
            Some(Dataset::Mesh(surface)) => Ok(Some(surface.mesh.clone())),
            Some(other) => bail!("{} is not a surface", other.name()),
            None if shape == SurfaceShape::Midthickness => {
                let Some([white, pial]) = self.ribbon(library, side)? else { return Ok(None) };
                let midway = || Arc::new(mesh_shapes::midway(&white, &pial));
                Ok(Some(white.derived.get(("midway", pial.serial.0), midway)))
            }
            None => Ok(None),
        }
    }

    /// The white and the pial surface of a hemisphere; `None` unless it has both.
    pub fn ribbon(&self, library: &Library, side: Hemisphere) -> Result<Option<[Arc<Mesh>; 2]>> {
        let white = self.mesh(library, side, SurfaceShape::White)?;
        let Some((white, pial)) = white.zip(self.mesh(library, side, SurfaceShape::Pial)?) else {
            return Ok(None);
        };
        let [inner, outer] = [&white, &pial].map(|mesh| mesh.vertices.len());
        if inner != outer {
            bail!(
                "the {side} white surface of {} has {inner} vertices, but the pial has {outer}",
                self.name
            );
        }
        Ok(Some([white, pial]))
    }
}

/// The side of the midline that an anatomical mesh lies on; `None` if it lies across it.
fn side_by_place(surface: &Surface) -> Option<Hemisphere> {
    let [min, max] = surface.mesh.bounds().map(|corner| corner.x);
    let offset = min.midpoint(max) / (max - min);
    let side = if offset < 0.0 { Hemisphere::Left } else { Hemisphere::Right };
    (surface.metadata.form.is_none() && offset.abs() > MIN_OFFSET).then_some(side)
}
