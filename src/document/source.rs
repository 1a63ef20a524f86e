//! What a figure tells of its sources and of the files that it reads.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::{Figure, Object};
use crate::data::{Chain, Dataset};
use crate::diagnostic::{Error, Origin, Result};
use crate::formats::{ExistingOutputs, InputFiles, STANDARD_PREFIX, real_path};
use crate::property::{Map, PropertyType};
use crate::sources::{Source, SourceReader};
use crate::standard::StandardStore;

impl Figure {
    /// What reads the figure's sources.
    pub(crate) fn reader(&self) -> SourceReader<'_> {
        SourceReader {
            sources: &self.sources,
            inputs: &self.inputs,
            folder: &self.folder,
            library: &self.library,
        }
    }

    pub(crate) fn source(&self, name: &str) -> Result<&Source> {
        self.reader().source(name)
    }

    /// Declares a source of standard data, unless it is declared already, and returns its name.
    /// Nothing is read or fetched yet.
    pub(crate) fn declare_standard(
        &mut self,
        item: &str,
        options: Map,
        origin: Option<Origin>,
    ) -> Result<String> {
        let item = item.strip_prefix(STANDARD_PREFIX).unwrap_or(item);
        StandardStore::of(&self.library).item_named(&self.inputs.fill_path(item))?;
        let name = format!("{STANDARD_PREFIX}{item}");
        let source = Source { origin, ..Source::standard(&name, options) };
        source.typed_options(&self.inputs)?;
        let declared = self.sources.entry(name.clone()).or_insert_with(|| source.clone());
        if !source.options.is_empty() && declared.options != source.options {
            return Err(Error::new(format!("`{item}` is declared already, with other options"))
                .with_hint(format!("declare another copy as volume(NAME, \"{name}\", OPTIONS)")));
        }
        Ok(name)
    }

    /// The file that a source is set to, or the `standard:NAME` in its place; `None` if it has neither.
    pub(crate) fn source_path(&self, source: &Source) -> Option<PathBuf> {
        self.reader().file_of(source)
    }

    /// A source's data in the figure's space; `None` if the source is optional and unset.
    pub(crate) fn dataset(&self, name: &str) -> Result<Option<Dataset>> {
        self.reader().dataset_in(name, &Chain::default())
    }

    /// The files of all the sources, and those that their options and the objects name.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let mut files: Vec<PathBuf> =
            self.sources.values().filter_map(|source| self.source_path(source)).collect();
        let mut visit = |kind: PropertyType, text: &mut String| {
            if matches!(kind, PropertyType::Path) {
                files.push(self.path(&self.inputs.resolve_path(text)));
            }
        };
        self.sources.values().for_each(|source| source.clone().for_each_text(&mut visit));
        for object in self.objects.values() {
            let properties = object.properties.clone();
            Object { properties, ..Object::new(object.kind, String::new(), None) }
                .for_each_text(&mut visit);
        }
        files
    }

    /// The figure for one export, with the list of that export's inputs. The list starts with the
    /// files that the script read and those that the figure names, and gains each that the figure or
    /// one of its frames goes on to read.
    pub(crate) fn tracking_inputs(&self) -> (Cow<'_, Self>, InputFiles) {
        if let Some(inputs) = self.library.tracked_inputs() {
            return (Cow::Borrowed(self), inputs.clone());
        }
        let inputs = InputFiles::of_script(&self.script_files);
        inputs.add(self.files());
        (Cow::Owned(Self { library: self.library.tracking(&inputs), ..self.clone() }), inputs)
    }

    /// Checks that saving a script at `path` would replace nothing that the figure imports or shows.
    pub(crate) fn check_not_input(&self, path: &Path) -> Result<()> {
        let (_, inputs) = self.tracking_inputs();
        inputs.check_data_is_spared(&ExistingOutputs::among([path]))
    }

    /// The names of the sources that are set to a file, however their paths spell it.
    pub(crate) fn sources_of(&self, path: &Path) -> impl Iterator<Item = &String> + Clone {
        let wanted = real_path(path).ok();
        self.sources.iter().filter_map(move |(name, source)| {
            (Some(real_path(&self.source_path(source)?).ok()?) == wanted).then_some(name)
        })
    }

    /// Checks that the sources that are set can be opened, without reading their voxels.
    pub(crate) fn check_files(&self) -> Result<()> {
        let mut files =
            self.sources.iter().filter(|(_, source)| self.source_path(source).is_some());
        files.try_for_each(|(name, _)| self.dataset(name).map(drop))
    }
}
