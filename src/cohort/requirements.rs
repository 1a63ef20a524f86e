//! The columns that a cohort needs, for a figure and for the names of its outputs.

use std::ffi::OsString;

use indexmap::{IndexMap, IndexSet};

use super::Cohort;
use crate::diagnostic::{Error, Remark, Result, nearest};
use crate::document::{Figure, Object};
use crate::formats::table::column_key;
use crate::property::inputs::{bound_name, names_in};
use crate::property::{PropertyType, Value};
use crate::script::is_keyword;
use crate::sources::SourcePath;
use crate::sources::SourceSpec;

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
}

impl ColumnRequirements {
    /// Finds what a figure and its outputs' names need. `figure` is what the script makes with no
    /// row, or as much of that as it can, and `fixed` is what `--set` gives.
    pub fn of(figure: &Figure, outputs: &[String], fixed: &[(String, OsString)]) -> Self {
        let mut requirements = Self {
            fixed: fixed.iter().map(|(name, _)| column_key(name)).collect(),
            ..Self::default()
        };
        let values = fixed.iter().filter_map(|(_, value)| value.to_str());
        requirements.used.extend(values.flat_map(names_in).map(column_key));
        let mut paths = Vec::new();
        for (name, source) in &figure.sources {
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
        self.used.iter().chain(self.required.keys()).cloned().collect()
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
        let lacking = self
            .required
            .iter()
            .find(|(name, _)| !columns.contains(name) && !self.fixed.contains(name));
        if let Some((name, user)) = lacking {
            return Err(
                Error::new(format!("there is no column `{name}`, for {user}")).with_hint(found)
            );
        }
        let is_used = |name: &String| self.used.contains(name) && !self.fixed.contains(name);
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
            if self.fixed.contains(name) {
                return Some(format!("--set overrides the column `{name}`"));
            }
            if self.used.contains(name) {
                return None;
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
