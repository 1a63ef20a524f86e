//! From a source as it is written to its data, placed in a space.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

use super::{Builtin, Declared, Source, SourcePath, SourceSpec, transform};
use crate::data::phantom::{Contrast, Phantom};
use crate::data::{Chain, Dataset, Regions};
use crate::diagnostic::{Error, ErrorKind, Result, bail};
use crate::formats::{Library, file_stem, installed_file, labels, path_in, standard_name};
use crate::property::inputs::Inputs;
use crate::property::types::Auto;
use crate::standard;

/// A figure's sources, with all that reading them needs. What it reads is cached in the library.
#[derive(Clone, Copy)]
pub(crate) struct SourceReader<'a> {
    pub sources: &'a IndexMap<String, Source>,
    pub inputs: &'a Inputs,
    /// The folder that the script's paths are relative to.
    pub folder: &'a Path,
    pub library: &'a Library,
}

impl<'a> SourceReader<'a> {
    pub fn source(self, name: &str) -> Result<&'a Source> {
        self.sources.get(name).ok_or_else(|| {
            let error = Error::unknown("source", name, self.sources.keys().map(String::as_str));
            match name.split_once(':') {
                Some(("sphere" | "box" | "ellipsoid", _)) => error
                    .with_hint("in a script, a region is written #{ at: [x, y, z], radius: r }"),
                _ => error,
            }
        })
    }

    /// A path that the script wrote, ready to open.
    pub fn path(self, written: &str) -> PathBuf {
        path_in(self.folder, written)
    }

    /// What `read` makes of a small file that the script names, such as a table.
    pub fn parsed<T: Send + Sync + 'static>(
        self,
        written: &str,
        read: fn(&Path) -> Result<T>,
    ) -> Result<Arc<T>> {
        self.library.parsed(&self.path(written), read)
    }

    /// The file that a source is set to, or the `standard:NAME` in its place; `None` if it has neither.
    pub fn file_of(self, source: &Source) -> Option<PathBuf> {
        match &source.spec {
            SourceSpec::File(path) => Some(self.located(path)),
            SourceSpec::Unset | SourceSpec::Builtin(_) => None,
        }
    }

    /// The name of the standard data that a source is set to, such as `aseg`; `None` if it is set to none.
    pub fn standard_name(self, source: &str) -> Option<String> {
        standard_name(&self.file_of(self.sources.get(source)?)?).map(str::to_owned)
    }

    /// The names and colours in a table of labels, or those of a standard atlas.
    fn regions_in(self, written: &str) -> Result<Arc<Regions>> {
        let Some(name) = standard_name(written.as_ref()) else {
            return self.parsed(written, labels::read);
        };
        let atlas = standard::dataset(self.library, name)?;
        let regions = atlas.regions().filter(|regions| !regions.names.is_empty());
        regions.cloned().ok_or_else(|| Error::new(format!("{written} has no regions")))
    }

    fn located(self, path: &SourcePath) -> PathBuf {
        match path {
            SourcePath::InScript(written) => self.path(&self.inputs.resolve_path(written)),
            SourcePath::Outside(path) => installed_file(path).unwrap_or_else(|_| path.clone()),
        }
    }

    /// What `{name}` stands for in text when it names a source: its file's name, less extensions.
    pub fn title(self, name: &str) -> Option<String> {
        let source = self.sources.get(name)?;
        Some(match &source.spec {
            SourceSpec::Unset => String::new(),
            SourceSpec::File(path) => {
                self.standard_name(name).unwrap_or_else(|| file_stem(&self.located(path)))
            }
            SourceSpec::Builtin(Builtin::Phantom) => {
                self.demo_contrast(name, source).ok()?.title().to_owned()
            }
        })
    }

    /// The chain from the figure's space to a source's own. It has no steps if the source has no
    /// transform or is unset.
    pub fn chain(self, name: &str) -> Result<Chain> {
        transform::chain(self, name)
    }

    /// A source's data in the space that `space` leads to from the figure's; `None` if the source is
    /// optional and unset.
    pub fn dataset_in(self, name: &str, space: &Chain) -> Result<Option<Dataset>> {
        let source = self.source(name)?;
        let dataset = self.placed_in(name, space)?;
        if source.declared != Declared::Mesh {
            return Ok(dataset);
        }
        let options = source.typed_options(self.inputs)?;
        let volume = match &dataset {
            Some(Dataset::Volume(volume)) => Some(volume.clone()),
            // A composite has values for other meshes, unless a mesh of its voxels is asked for.
            Some(Dataset::Composite(composite))
                if options.level != Auto::Auto || options.regions.is_some() =>
            {
                Some(composite.require_volume().map_err(|error| source.blame(name, error))?)
            }
            _ => None,
        };
        match &volume {
            Some(volume) => {
                let key = (options.level, options.regions.clone(), options.smoothing);
                let mesh = volume.variants.get(key, || options.mesh_of(volume));
                mesh.map(Some).map_err(|error| source.blame(name, error))
            }
            None => Ok(dataset),
        }
    }

    /// A source's data with its transform and its table of labels applied.
    fn placed_in(self, name: &str, space: &Chain) -> Result<Option<Dataset>> {
        let Some(unplaced) = self.unplaced(name)? else { return Ok(None) };
        let source = self.source(name)?;
        let chain = space.inverse().then(&self.chain(name)?);
        let blame = |error: Error| source.blame(name, error);
        let other_regions: Option<Arc<Regions>> = match source.typed_options(self.inputs)?.labels {
            Some(Auto::Auto) => None,
            Some(Auto::Given(file)) => Some(self.regions_in(&file.0).map_err(blame)?),
            None => Some(Arc::default()),
        };
        let other_regions = other_regions.filter(|regions| Some(regions) != unplaced.regions());
        if chain.0.is_empty() && other_regions.is_none() {
            return Ok(Some(unplaced));
        }
        let placed = unplaced.variants().get((chain.clone(), other_regions.clone()), || {
            let moved =
                if chain.0.is_empty() { unplaced.clone() } else { unplaced.through(&chain)? };
            Ok(match other_regions {
                Some(regions) => {
                    let holds_labels = *regions != Regions::default();
                    moved.with_regions(regions, holds_labels)
                }
                None => moved,
            })
        });
        placed.map(Some).map_err(blame)
    }

    /// A source's data where its header, or else its `reference`, puts it; `None` if the source is
    /// optional and unset.
    pub fn unplaced(self, name: &str) -> Result<Option<Dataset>> {
        match self.as_read(name)? {
            Some(Dataset::Tractogram(tractogram)) => {
                let source = self.source(name)?;
                let placed = self.on_reference(tractogram, &source.typed_options(self.inputs)?);
                placed.map(Some).map_err(|error| source.blame(name, error))
            }
            dataset => Ok(dataset),
        }
    }

    /// A source's data as its file alone has it; `None` if the source is optional and unset.
    pub fn as_read(self, name: &str) -> Result<Option<Dataset>> {
        let source = self.source(name)?;
        let options = source.typed_options(self.inputs)?;
        let read = || {
            let dataset = match &source.spec {
                SourceSpec::File(path) => {
                    let path = self.located(path);
                    let dataset = standard::open(self.library, &path, &options.reading()?)?;
                    self.with_partner(dataset, &path, &options)?
                }
                SourceSpec::Builtin(Builtin::Phantom)
                    if source.is_left_out_of_demo(self.inputs) =>
                {
                    return Ok(None);
                }
                SourceSpec::Builtin(Builtin::Phantom) => {
                    self.library.phantom(self.demo_contrast(name, source)?)
                }
                SourceSpec::Unset if options.optional => return Ok(None),
                SourceSpec::Unset => {
                    let hint = format!(
                        "name one after the figure or with --set {name}=FILE, or try --demo"
                    );
                    return Err(Error::new("no file is set")
                        .with_kind(ErrorKind::SourceNotSet)
                        .with_hint(hint));
                }
            };
            if source.declared == Declared::Tractogram && !matches!(dataset, Dataset::Tractogram(_))
            {
                bail!("{} is not a tractogram", dataset.name());
            }
            Ok(Some(dataset))
        };
        read().map_err(|error| match source.spec {
            SourceSpec::File(SourcePath::InScript(_)) => source.blame(name, error),
            // The script did not choose the file, so no line of it is at fault.
            _ => error.within(format!("source `{name}`")),
        })
    }

    /// The image of the phantom that `--demo` gives a source.
    fn demo_contrast(self, name: &str, source: &Source) -> Result<Contrast> {
        let options = source.typed_options(self.inputs)?;
        let wanted = options.demo.unwrap_or(Auto::Auto);
        let is_made_from_volume = options.level != Auto::Auto || options.regions.is_some();
        Ok(match source.declared {
            Declared::Mesh if !is_made_from_volume => wanted.or(Phantom::cortex_named(name)),
            Declared::Tractogram => Contrast::Tracts,
            Declared::Volume | Declared::Mesh => {
                let is_first = self.sources.get_index_of(name) == Some(0);
                let by_order = if is_first { Contrast::T1 } else { Contrast::Activation };
                wanted.or(Contrast::suggested_by(name).unwrap_or(by_order))
            }
        })
    }
}
