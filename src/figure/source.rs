//! Sources: the named data that a figure shows. Swapping one is what makes a figure a template.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::inputs::Inputs;
use super::property::{Record, properties};
use super::types::Auto;
use super::value::Map;
use crate::data::Volume;
use crate::data::phantom::Contrast;
use crate::diagnostic::{Error, Origin, Result};
use crate::formats::{Orientation, file_stem, real_path};

properties! {
    /// The last argument of `volume`.
    struct SourceOptions as "source" {
        /// Whether the source may be left unset, in which case whatever shows it is left out.
        optional: bool = false;
        /// Which of a header's transforms to trust, or the directions in which the voxel axes
        /// grow. Letters replace the header's rotation and keep its voxel sizes and centre.
        orientation: Orientation = "header";
        /// Which image of the phantom `--demo` gives it. By default the source's name decides,
        /// or else the first source is the T1 and the others the activation map.
        demo: Auto<Contrast> = "auto";
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Data {
    Unset,
    /// A path as the script has it: relative to the script, and perhaps with `{input}`s.
    InScript(String),
    /// A path from outside the script, relative to the working directory.
    Outside(PathBuf),
    Phantom,
}

#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub data: Data,
    pub options: Map,
    pub origin: Option<Origin>,
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        self.data == other.data && self.options == other.options
    }
}

impl Source {
    pub fn is_optional(&self, inputs: &Inputs) -> bool {
        self.settled_options(inputs).is_ok_and(|options| options.optional)
    }

    pub fn settled_options(&self, inputs: &Inputs) -> Result<SourceOptions> {
        SourceOptions::from_map(&inputs.bind_all(SourceOptions::TABLE, &self.options)?)
    }
}

impl super::Figure {
    pub(crate) fn source(&self, name: &str) -> Result<&Source> {
        let known = self.sources.keys().map(String::as_str);
        self.sources.get(name).ok_or_else(|| Error::unknown("source", name, known))
    }

    /// The file that a source is set to.
    pub(crate) fn source_path(&self, source: &Source) -> Option<PathBuf> {
        match &source.data {
            Data::InScript(path) => Some(self.folder.join(self.inputs.resolve_path(path))),
            Data::Outside(path) => Some(path.clone()),
            Data::Unset | Data::Phantom => None,
        }
    }

    /// The files of all its sources and pictures.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let pictures =
            self.objects.values().filter_map(|object| object.properties.get("path")?.as_text());
        let pictures = pictures.map(|path| self.folder.join(self.inputs.resolve_path(path)));
        self.sources
            .values()
            .filter_map(|source| self.source_path(source))
            .chain(pictures)
            .collect()
    }

    /// The names of the sources that are set to a file, however their paths spell it.
    pub(crate) fn sources_of(&self, path: &Path) -> impl Iterator<Item = &String> + Clone {
        let wanted = real_path(path).ok();
        self.sources.iter().filter_map(move |(name, source)| {
            (Some(real_path(&self.source_path(source)?).ok()?) == wanted).then_some(name)
        })
    }

    /// What `{name}` stands for in text when it names a source: its file's name, less extensions.
    pub(crate) fn source_title(&self, name: &str) -> Option<String> {
        let source = self.sources.get(name)?;
        Some(match source.data {
            Data::Phantom => self.demo_contrast(name, source).ok()?.title().to_owned(),
            _ => self.source_path(source).map(|path| file_stem(&path)).unwrap_or_default(),
        })
    }

    /// A source's volume; `None` if it is optional and unset.
    pub(crate) fn volume(&self, name: &str) -> Result<Option<Arc<Volume>>> {
        let source = self.source(name)?;
        let options = source.settled_options(&self.inputs)?;
        let volume = match (self.source_path(source), &source.data) {
            (Some(path), _) => self.library.volume(&path, options.orientation).map(Some),
            (None, Data::Phantom) => {
                Ok(Some(self.library.phantom(self.demo_contrast(name, source)?)))
            }
            (None, _) if options.optional => Ok(None),
            (None, _) => Err(Error::new("no file is set").with_hint(format!(
                "name one after the figure or with --set {name}=FILE, or try --demo"
            ))),
        };
        let is_scripts_doing = matches!(source.data, Data::InScript(_));
        let origin = source.origin.clone().filter(|_| is_scripts_doing);
        volume.map_err(|error| error.within(format!("source `{name}`")).at(origin))
    }

    /// Checks that the sources that are set can be opened, without reading their voxels.
    pub(crate) fn check_files(&self) -> Result<()> {
        let mut files =
            self.sources.iter().filter(|(_, source)| self.source_path(source).is_some());
        files.try_for_each(|(name, _)| self.volume(name).map(drop))
    }

    fn demo_contrast(&self, name: &str, source: &Source) -> Result<Contrast> {
        let is_first = self.sources.get_index_of(name) == Some(0);
        let by_order = if is_first { Contrast::T1 } else { Contrast::Activation };
        Ok(source
            .settled_options(&self.inputs)?
            .demo
            .or(Contrast::suggested_by(name).unwrap_or(by_order)))
    }
}
