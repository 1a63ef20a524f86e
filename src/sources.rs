//! Sources: the named data that a figure shows. Swapping one is what makes a figure a template.
//!
//! A [`Source`] is what was written. A [`SourceReader`] turns it into a [`Dataset`](crate::data::Dataset)
//! in the space that is asked for.

mod options;
mod partner;
mod reader;
mod reference;
mod space;
mod transform;

use std::path::PathBuf;

pub(crate) use options::SourceOptions;
pub(crate) use reader::SourceReader;
pub(crate) use space::Space;
pub(crate) use transform::{Matrix, Registration};

use crate::diagnostic::{Error, Origin, Result};
use crate::formats::STANDARD_PREFIX;
use crate::property::inputs::{Inputs, names_in};
use crate::property::{Map, Property, PropertyType, Record, Value};

/// Where a source's data comes from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum SourceSpec {
    Unset,
    File(SourcePath),
    Builtin(Builtin),
}

/// The path of a source's file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum SourcePath {
    /// A path as the script has it: relative to the script, and perhaps with `{input}`s.
    InScript(String),
    /// A path from outside the script, relative to the working directory.
    Outside(PathBuf),
}

/// Data that voxfig supplies itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Builtin {
    /// The synthetic head of `--demo`. The source's name and options decide which of its images it is.
    Phantom,
}

impl SourceSpec {
    pub const PHANTOM: Self = Self::Builtin(Builtin::Phantom);
}

/// Whether a source's name is one that `standard` gave it. Such a source is its name, and cannot be
/// set to a file.
pub(crate) fn is_standard_source(name: &str) -> bool {
    name.starts_with(STANDARD_PREFIX)
}

/// Checks that a source can be set to a file.
pub(crate) fn check_settable(name: &str) -> Result<()> {
    if is_standard_source(name) {
        return Err(Error::new(format!("`{name}` is standard data, and cannot be set"))
            .with_hint(format!("to let it be swapped, declare it as volume(NAME, \"{name}\")")));
    }
    Ok(())
}

/// What a source was declared as. Its file's content has the last word, but a volume that is
/// declared as a mesh is made into one, and a tractogram must be one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Declared {
    Volume,
    Mesh,
    Tractogram,
}

impl Declared {
    /// The script functions that declare sources, in the order of the variants.
    pub const FUNCTIONS: [&str; 3] = ["volume", "mesh", "tractogram"];

    pub fn function(self) -> &'static str {
        Self::FUNCTIONS[self as usize]
    }
}

/// A source as the document keeps it.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub spec: SourceSpec,
    pub declared: Declared,
    /// The [`SourceOptions`] as they were written.
    pub options: Map,
    /// The call that declared the source.
    pub origin: Option<Origin>,
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        self.spec == other.spec && self.declared == other.declared && self.options == other.options
    }
}

impl Source {
    /// The source that is set to `standard:NAME`, and has that for its own name too.
    pub fn standard(name: &str, options: Map) -> Self {
        Self {
            spec: SourceSpec::File(SourcePath::InScript(name.to_owned())),
            declared: Declared::Volume,
            options: SourceOptions::TABLE.tidy(options),
            origin: None,
        }
    }

    /// Calls `visit` on every piece of text in the options, with its type.
    pub fn for_each_text(&mut self, mut visit: impl FnMut(PropertyType, &mut String)) {
        for (key, value) in &mut self.options {
            SourceOptions::KIND.entry(key).for_each_text(value, &mut visit);
        }
    }

    /// The other sources and the inputs that the source's path and options use.
    pub fn names_used(&self) -> Vec<String> {
        let mut names = Vec::new();
        if let SourceSpec::File(SourcePath::InScript(path)) = &self.spec {
            names.extend(names_in(path).map(str::to_owned));
        }
        self.clone().for_each_text(|kind, text| {
            if matches!(kind, PropertyType::Source) {
                names.push(text.clone());
            }
            names.extend(names_in(text).map(str::to_owned));
        });
        names
    }

    /// Whether the source has a transform that no input changes.
    pub fn has_fixed_transform(&self) -> bool {
        let mut is_bound = false;
        let mut transform = self.options.get("transform").cloned().unwrap_or_default();
        SourceOptions::KIND
            .entry("transform")
            .for_each_text(&mut transform, &mut |_, text: &mut String| {
                is_bound |= names_in(text).next().is_some()
            });
        transform != Value::None && !is_bound
    }

    /// Whether `--demo` leaves the source unset.
    pub fn is_left_out_of_demo(&self, inputs: &Inputs) -> bool {
        self.typed_options(inputs).is_ok_and(|options| {
            options.optional && (self.declared == Declared::Mesh || options.demo.is_none())
        })
    }

    pub fn is_optional(&self, inputs: &Inputs) -> bool {
        self.typed_options(inputs).is_ok_and(|options| options.optional)
    }

    pub fn typed_options(&self, inputs: &Inputs) -> Result<SourceOptions> {
        SourceOptions::from_map(&inputs.bind_all(SourceOptions::TABLE, &self.options)?)
    }

    /// Says that an error is about this source, which is called `name`, and where it was declared.
    fn blame(&self, name: &str, error: Error) -> Error {
        error.within(format!("source `{name}`")).at(self.origin.clone())
    }
}
