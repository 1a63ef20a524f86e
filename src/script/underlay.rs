//! The source option `over`, which puts a map that is given with no anatomy on the standard brain.
//!
//! This is settled as the map's source is declared, so the rest of the script sees both sources set.

use crate::data::Dataset;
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
fn stand_in(name: &str, source: &Source) -> SourceSpec {
    let item = match (source.declared, hemisphere_of_source(name)) {
        (Declared::Mesh, Some(side)) => format!("{}/{side}", StandardMesh::Fsaverage5),
        (Declared::Mesh, None) => StandardMesh::Fsaverage5.to_string(),
        _ => MNI152.to_owned(),
    };
    SourceSpec::File(SourcePath::InScript(format!("{STANDARD_PREFIX}{item}")))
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
        for base in &bases {
            self.source(base).map_err(|error| error.within("`over`").at_key("over"))?;
        }
        Ok(bases)
    }

    /// The first source that is drawn over the source `base`, if there is one.
    pub(crate) fn map_over(&self, base: &str) -> Option<&String> {
        let is_over = |map: &&String| {
            self.sources_under(map).is_ok_and(|bases| bases.iter().any(|other| other == base))
        };
        self.sources.keys().find(is_over)
    }

    /// Sets the sources under `map` to standard data, if they have no files and its data lies in MNI
    /// space. If one of them took the `listed` file and that is such a map, `map` gets it first.
    /// Returns what is to be said of that.
    pub(crate) fn put_on_standard_brain(
        &mut self,
        map: &str,
        listed: Option<&ListedFile>,
    ) -> Result<Option<Remark>> {
        let bases = self.sources_under(map)?;
        if bases.is_empty() {
            return Ok(None);
        }
        let (is_placed, remark) = match listed.filter(|listed| bases.contains(&listed.source)) {
            Some(listed) => self.take_listed_map(map, &bases, listed)?,
            None if bases.iter().all(|base| self.sources[base].spec == SourceSpec::Unset) => {
                let (verdict, name) = judge(self.dataset(map), true);
                (matches!(verdict, LoneFile::MapInMni), verdict.remark(&name))
            }
            None => (false, None),
        };
        for name in &bases {
            let base = &mut self.sources[name];
            if is_placed && base.spec == SourceSpec::Unset {
                base.spec = stand_in(name, base);
            }
        }
        Ok(remark)
    }

    /// Moves the listed file to the source `map`, if it is a map in MNI space with no anatomy. Returns
    /// whether it did, and what is to be said.
    fn take_listed_map(
        &mut self,
        map: &str,
        bases: &[String],
        listed: &ListedFile,
    ) -> Result<(bool, Option<Remark>)> {
        let is_template = listed.displaced == SourceSpec::Unset;
        // The file replaces the map of a figure that was saved on the standard brain. It goes under
        // any other map.
        let is_map_free = match &self.sources[map].spec {
            SourceSpec::Unset => true,
            SourceSpec::File(SourcePath::InScript(_)) => !is_template,
            _ => false,
        };
        let mut others = bases.iter().filter(|base| **base != listed.source);
        if !is_map_free
            || !lacks_anatomy(&listed.displaced)
            || !others.all(|base| lacks_anatomy(&self.sources[base].spec))
        {
            return Ok((false, None));
        }
        let options = self.sources[map].typed_options(&self.inputs)?;
        let is_said_to_be_map = matches!(options.statistic, Some(Auto::Given(_)));
        let (verdict, name) = judge(self.reader().as_read(&listed.source), is_said_to_be_map);
        if !matches!(verdict, LoneFile::MapInMni) {
            return Ok((false, verdict.remark(&name)));
        }
        let base = &mut self.sources[&listed.source];
        let can_show_map_alone =
            is_template && options.optional && base.declared == Declared::Volume;
        if can_show_map_alone && let Err(error) = standard::dataset(&self.library, MNI152) {
            return Ok((false, Some(LoneFile::warning_of_missing_brain(&name, &error))));
        }
        let file = std::mem::replace(&mut base.spec, listed.displaced.clone());
        self.sources[map].spec = file;
        Ok((true, verdict.remark(&name)))
    }
}

/// What a source's data is, and its name. Data that cannot be read is no map, and is reported when it
/// is drawn.
fn judge(data: Result<Option<Dataset>>, is_map: bool) -> (LoneFile, String) {
    let Ok(Some(dataset)) = data else { return (LoneFile::NoMap, String::new()) };
    // The voxels of a CIFTI file are only those of the deep structures, so they are no anatomy.
    let verdict = match &dataset {
        Dataset::Composite(composite) => composite.volume().map_or(Ok(LoneFile::NoMap), |voxels| {
            LoneFile::of(&Dataset::Volume(voxels), is_map || !dataset.holds_labels())
        }),
        _ => LoneFile::of(&dataset, is_map),
    };
    (verdict.unwrap_or(LoneFile::NoMap), dataset.name().to_owned())
}
