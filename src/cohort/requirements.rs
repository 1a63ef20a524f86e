//! The columns that a cohort needs, for a figure and for the names of its outputs.

use std::ffi::OsString;
use std::path::PathBuf;

use indexmap::{IndexMap, IndexSet};

use super::{Cohort, CohortRow, columns_in};
use crate::diagnostic::{Error, Remark, Result, nearest};
use crate::document::{Figure, Object};
use crate::formats::path_in;
use crate::formats::table::column_key;
use crate::property::inputs::{bound_name, is_name, names_in};
use crate::property::{PropertyType, Value};
use crate::script::is_keyword;
use crate::sources::SourcePath;
use crate::sources::{SourceSpec, is_standard_source};

/// How the cells of a column are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ColumnType {
    Path,
    Number,
    Other,
}

/// The columns that a figure uses and requires. All names are spelt as [`column_key`] spells them.
#[derive(Default)]
pub(crate) struct ColumnRequirements {
    /// The type of the column for each source and input, and for each name that stands for a whole
    /// path.
    column_types: IndexMap<String, ColumnType>,
    /// The names that nothing else gives a value, each with a description of what wants it.
    required: IndexMap<String, &'static str>,
    /// The names that make a difference to the figure.
    used: IndexSet<String>,
    /// The names that `--set` gives a value for all rows.
    fixed: Vec<String>,
    /// The values from `--set` that have `{column}`s in them, each with the name that it sets.
    varying: Vec<(String, String)>,
    /// The script's paths that have `{column}`s in them.
    varying_paths: Vec<String>,
    /// The folder that the script's paths are relative to.
    script_folder: PathBuf,
    /// The map that is drawn over each anatomy which the standard brain can stand in for.
    maps_over: IndexMap<String, String>,
}

impl ColumnRequirements {
    /// Finds what a figure and its outputs' names need. `figure` is what the script makes with no
    /// row, or as much of that as it can, and `fixed` is what `--set` gives.
    pub fn of(figure: &Figure, outputs: &[String], fixed: &[(String, OsString)]) -> Self {
        let mut requirements = Self {
            fixed: fixed.iter().map(|(name, _)| column_key(name)).collect(),
            script_folder: figure.folder.clone(),
            ..Self::default()
        };
        for (name, value) in fixed {
            if let Some(value) = value.to_str().filter(|value| !columns_in(value).is_empty()) {
                requirements.varying.push((name.clone(), value.to_owned()));
            }
        }
        let mut paths = Vec::new();
        for (name, source) in figure.sources.iter().filter(|(name, _)| !is_standard_source(name)) {
            for base in figure.sources_under(name).unwrap_or_default() {
                requirements.maps_over.insert(column_key(&base), column_key(name));
            }
            requirements.column_types.insert(column_key(name), ColumnType::Path);
            let is_optional = source.is_optional(&figure.inputs);
            source.clone().for_each_text(|kind, text| {
                if matches!(kind, PropertyType::Path) {
                    paths.push(text.clone());
                }
            });
            match &source.spec {
                SourceSpec::File(SourcePath::InScript(path)) => paths.push(path.clone()),
                SourceSpec::Unset if !is_optional => {
                    requirements.required.insert(column_key(name), "the figure's source");
                }
                _ => {}
            }
        }
        for (name, input) in &figure.inputs.0 {
            let is_list = figure.bound_property(name).is_some_and(|property| {
                matches!(property.kind.core(), PropertyType::Tuple(..) | PropertyType::List(_))
            });
            let is_number =
                !is_list && (is_keyword(&input.value) || input.value.as_number().is_some());
            requirements.column_types.insert(
                column_key(name),
                if is_number { ColumnType::Number } else { ColumnType::Other },
            );
        }
        let mut mentioned: Vec<String> =
            figure.all_objects().flat_map(|object| object.names_used()).collect();
        mentioned.retain(|name| !is_standard_source(name));
        mentioned.sort();
        for object in figure.all_objects() {
            Object::clone(object).for_each_text(|kind, text| {
                if matches!(kind, PropertyType::Path) {
                    paths.push(text.clone());
                }
            });
        }
        mentioned.extend(paths.iter().flat_map(|path| names_in(path)).map(str::to_owned));
        for name in mentioned.iter().map(|name| column_key(name)).filter(|name| name != "none") {
            if !requirements.column_types.contains_key(&name) {
                requirements.required.insert(name.clone(), "the figure's text or paths");
            }
            requirements.used.insert(name);
        }
        requirements.varying_paths =
            paths.iter().filter(|path| names_in(path).next().is_some()).cloned().collect();
        for path in paths.into_iter().map(Value::Text) {
            if let Some(name) = bound_name(&path) {
                requirements.column_types.insert(column_key(name), ColumnType::Path);
            }
        }
        requirements.used.extend(requirements.column_types.keys().cloned());
        requirements.required.extend(
            outputs
                .iter()
                .flat_map(|output| names_in(output))
                .map(|name| (column_key(name), "the output's name")),
        );
        requirements
    }

    /// Every name that is used or required.
    pub(super) fn names(&self) -> Vec<String> {
        let in_figure = self.used.iter().chain(self.required.keys()).cloned();
        in_figure.chain(self.columns_in_settings()).collect()
    }

    /// The columns that stand in the values from `--set`.
    fn columns_in_settings(&self) -> Vec<String> {
        let written = self.varying.iter().flat_map(|(_, value)| columns_in(value));
        written.map(|name| column_key(&name)).collect()
    }

    /// The paths that a row's figure may read, as far as they can be told without running the script.
    pub fn files_named_by(&self, row: &CohortRow) -> Vec<PathBuf> {
        let cells = row.cells.iter().filter(|(name, _)| self.used.contains(*name));
        let mut files: Vec<PathBuf> = cells.map(|(_, cell)| cell.into()).collect();
        files.extend(self.varying.iter().map(|(_, value)| PathBuf::from(row.filled(value))));
        let in_script = |path: &String| path_in(&self.script_folder, &row.filled(path));
        files.extend(self.varying_paths.iter().map(in_script));
        files
    }

    /// Warns of each `{name}` in a value from `--set` that looks meant for a column and is none.
    pub fn misspelt_columns(&self, cohort: &Cohort) -> Vec<Remark> {
        let mut warnings = Vec::new();
        for (setting, value) in &self.varying {
            for written in columns_in(value) {
                let key = column_key(&written);
                if cohort.columns.contains(&key) {
                    continue;
                }
                let advice = match nearest(&key, cohort.columns.iter().map(String::as_str)) {
                    Some(near) => format!("did you mean `{{{near}}}`?"),
                    // Braces round a single letter, or round what is no name, are more likely text.
                    None if !is_name(&key) || key.chars().count() == 1 => continue,
                    None => format!("the columns are {}", cohort.columns.join(", ")),
                };
                warnings.push(Remark::Warning(format!(
                    "`{{{written}}}` in --set {setting} is no column, so it stays as typed; {advice}"
                )));
            }
        }
        warnings
    }

    pub(super) fn column_type(&self, column: &str) -> ColumnType {
        self.column_types.get(column).copied().unwrap_or(ColumnType::Other)
    }

    pub fn is_path(&self, column: &str) -> bool {
        self.column_type(column) == ColumnType::Path
    }

    /// Checks that a name is that of a source, or of something else that takes a path.
    pub(super) fn require_path(&self, name: &str) -> Result<()> {
        let paths = self.column_types.keys().filter(|name| self.is_path(name)).map(String::as_str);
        if self.is_path(&column_key(name)) {
            Ok(())
        } else {
            Err(Error::unknown("source", name, paths))
        }
    }

    /// Checks that a cohort has the columns that are needed, and remarks on those that look meant
    /// for something and are not used.
    pub fn check(&self, cohort: &Cohort) -> Result<Vec<Remark>> {
        let columns = &cohort.columns;
        let found = format!("the columns are {}", columns.join(", "));
        let is_given = |name: &String| columns.contains(name) || self.fixed.contains(name);
        let lacking = self
            .required
            .iter()
            .find(|(name, _)| !is_given(name) && !self.maps_over.get(*name).is_some_and(is_given));
        if let Some((name, user)) = lacking {
            return Err(
                Error::new(format!("there is no column `{name}`, for {user}")).with_hint(found)
            );
        }
        let in_settings = self.columns_in_settings();
        let is_used = |name: &String| {
            in_settings.contains(name) || self.used.contains(name) && !self.fixed.contains(name)
        };
        let takes = self.used.iter().cloned().collect::<Vec<_>>().join(", ");
        if !columns.iter().any(is_used) {
            return Err(Error::new("no column sets anything in the figure, so all would be alike")
                .with_hint(format!("{found}, and the figure takes {takes}")));
        }
        let unset_names =
            || self.used.iter().filter(|name| !columns.contains(name)).map(String::as_str);
        let remark = |name: &String| {
            let holds_volumes = cohort.rows.iter().any(|row| {
                row.cells.get(name).is_some_and(|cell| {
                    [".nii", ".mgz", ".mif", ".nrrd"]
                        .iter()
                        .any(|end| cell.to_lowercase().contains(end))
                })
            });
            if is_used(name) {
                return None;
            }
            if self.fixed.contains(name) {
                return Some(format!("--set overrides the column `{name}`"));
            }
            if !self.required.contains_key(name)
                && let Some(near) = nearest(name, unset_names())
            {
                return Some(format!("the column `{name}` sets nothing; did you mean `{near}`?"));
            }
            holds_volumes.then(|| {
                format!("the column `{name}` holds volumes, but the figure takes only {takes}")
            })
        };
        Ok(columns.iter().filter_map(remark).map(Remark::Warning).collect())
    }
}
