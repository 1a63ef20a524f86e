//! The source option `over`, which puts a map that is given with no anatomy on the standard brain.
//!
//! This is settled as the map's source is declared, so the rest of the script sees both sources set.

use crate::data::Hemisphere;
use crate::diagnostic::{Remark, Result};
use crate::document::Figure;
use crate::formats::{STANDARD_PREFIX, hemisphere_of_source};
use crate::property::types::Auto;
use crate::resolve::LoneFile;
use crate::sources::{Declared, Source, SourcePath, SourceSpec};
use crate::standard::{self, MNI152, StandardMesh};

/// The only file that was listed after the figure.
pub(crate) struct ListedFile {
    /// The name of the source that took it.
    pub source: String,
    /// What that source would have been set to without it.
    pub displaced: SourceSpec,
}

/// The standard data that stands in for a source under a map.
fn stand_in(name: &str, source: &Source) -> String {
    let mesh = StandardMesh::Fsaverage5;
    match (source.declared, hemisphere_of_source(name)) {
        (Declared::Mesh, Some(Hemisphere::Left)) => format!("{mesh}/left"),
        (Declared::Mesh, Some(Hemisphere::Right)) => format!("{mesh}/right"),
        (Declared::Mesh, None) => mesh.to_string(),
        _ => MNI152.to_owned(),
    }
}

/// Whether a source has no file, or only the standard data that the script gives it.
fn lacks_anatomy(spec: &SourceSpec) -> bool {
    match spec {
        SourceSpec::File(SourcePath::InScript(path)) => path.starts_with(STANDARD_PREFIX),
        other => *other == SourceSpec::Unset,
    }
}

impl Figure {
    /// The sources that the source `map` is drawn over, by its option `over`.
    pub(crate) fn sources_under(&self, map: &str) -> Result<Vec<String>> {
        let options = self.source(map)?.typed_options(&self.inputs)?;
        let bases: Vec<String> = options.over.into_iter().flatten().map(|base| base.0).collect();
        bases.iter().try_for_each(|base| self.source(base).map(drop))?;
        Ok(bases)
    }

    /// The first source that is drawn over the source `base`, if there is one.
    pub(crate) fn map_over(&self, base: &str) -> Option<&String> {
        let is_over = |map: &&String| {
            self.sources_under(map).is_ok_and(|bases| bases.iter().any(|other| other == base))
        };
        self.sources.keys().find(is_over)
    }

    /// Gives the source `map` the `listed` file if that is a map which an anatomy's source took, and
    /// sets the sources under it to standard data if none has a file. Returns what is to be said.
    pub(crate) fn put_on_standard_brain(
        &mut self,
        map: &str,
        listed: Option<&ListedFile>,
    ) -> Result<Option<Remark>> {
        let bases =
            self.sources_under(map).map_err(|error| error.within("`over`").at_key("over"))?;
        let listed = listed.filter(|listed| bases.contains(&listed.source));
        let is_open = |base: &String| match listed.filter(|listed| listed.source == *base) {
            Some(listed) => lacks_anatomy(&listed.displaced),
            None if listed.is_some() => lacks_anatomy(&self.sources[base].spec),
            None => self.sources[base].spec == SourceSpec::Unset,
        };
        let spec = &self.sources[map].spec;
        let is_set_outside = matches!(spec, SourceSpec::File(SourcePath::Outside(_)));
        // A listed file replaces the map of a saved figure, but goes under a map that is set by name.
        let is_anatomy_for_map = listed.is_some_and(|it| {
            is_set_outside || *spec != SourceSpec::Unset && it.displaced == SourceSpec::Unset
        });
        if bases.is_empty() || !bases.iter().all(is_open) || is_anatomy_for_map {
            return Ok(None);
        }
        let holder = listed.map_or(map, |listed| &listed.source);
        let options = self.sources[map].typed_options(&self.inputs)?;
        let is_map = listed.is_none() || matches!(options.statistic, Some(Auto::Given(_)));
        // A file that cannot be read is reported when it is drawn.
        let Ok(Some(dataset)) = self.reader().as_read(holder) else { return Ok(None) };
        let is_moved = options.transform.is_some() && listed.is_none();
        let dataset =
            if is_moved { self.dataset(holder).ok().flatten().unwrap_or(dataset) } else { dataset };
        let Ok(verdict) = LoneFile::of(&dataset, is_map) else { return Ok(None) };
        if !matches!(verdict, LoneFile::MapInMni) {
            return Ok(verdict.remark(dataset.name()));
        }

        if let Some(listed) = listed {
            let base = &self.sources[&listed.source];
            // A figure that can show the map alone does so if the brain is not to be had.
            if options.optional
                && base.declared == Declared::Volume
                && listed.displaced == SourceSpec::Unset
                && let Err(error) = standard::dataset(&self.library, MNI152)
            {
                return Ok(Some(LoneFile::warning_of_missing_brain(dataset.name(), &error)));
            }
            self.sources[map].spec =
                std::mem::replace(&mut self.sources[&listed.source].spec, listed.displaced.clone());
        }
        for name in &bases {
            let base = &mut self.sources[name];
            if base.spec == SourceSpec::Unset {
                let path = format!("{STANDARD_PREFIX}{}", stand_in(name, base));
                base.spec = SourceSpec::File(SourcePath::InScript(path));
            }
        }
        Ok(verdict.remark(dataset.name()))
    }
}
