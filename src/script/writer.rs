//! Writes a figure as a script: one statement for each object, with only what differs from the
//! defaults, so that moving one object changes one line. Automatic values and bindings stay as
//! written.

use std::path::{Component, Path, PathBuf};

use super::FORMAT_VERSION;
use crate::diagnostic::{Error, Result};
use crate::document::animation::Ramp;
use crate::document::page::Page;
use crate::document::{Figure, Object};
use crate::formats::{STANDARD_PREFIX, is_data_name};
use crate::property::{Property, PropertyType, Value};
use crate::sources::SourcePath;
use crate::sources::{Source, SourceOptions, SourceSpec};

impl Figure {
    /// A script that makes this figure again when it is saved in `folder`. Relative paths are
    /// rewritten to reach the same files from there.
    pub fn to_script(&self, folder: impl AsRef<Path>) -> Result<String> {
        let folder = real_folder(folder.as_ref());
        let mut head = vec![format!("voxfig({FORMAT_VERSION});")];
        head.extend(self.inputs.0.keys().map(|name| self.input_statement(name)));
        if !self.page.is_empty() {
            head.push(format!("page({});", value_text(&Value::Map(self.page.clone()), Page::KIND)));
        }
        for name in self.sources.keys() {
            head.push(self.source_statement(name, &folder)?);
        }
        let id_text = |id: &str| Value::from(id).to_string();
        let body = self.all_objects().map(|object| self.statement(object, &folder, id_text));
        let mut lines: Vec<String> =
            head.into_iter().chain([String::new()]).map(Ok).chain(body).collect::<Result<_>>()?;
        for object in self.all_objects().filter(|object| !object.tracks.is_empty()) {
            let id = Value::from(&*object.id);
            let object = self.with_paths_from(object, &folder)?;
            lines.extend(object.tracks.iter().map(|(path, track)| {
                animate_statement(&format!("{id}, {}", Value::from(&**path)), track)
            }));
        }
        let of_input = |(name, track): (&String, &Value)| {
            animate_statement(&Value::from(&**name).to_string(), track)
        };
        lines.extend(self.input_tracks.iter().map(of_input));
        Ok(lines.join("\n").trim_end().to_owned() + "\n")
    }

    /// The statement that declares an input, with its present value as the default.
    pub(super) fn input_statement(&self, name: &str) -> String {
        format!("input({}, {});", Value::from(name), self.inputs.0[name].value)
    }

    /// The statement that declares a source in a script in `folder`.
    pub(super) fn source_statement(&self, name: &str, folder: &Path) -> Result<String> {
        let source = &self.sources[name];
        let (function, mut arguments) = match name.strip_prefix(STANDARD_PREFIX) {
            Some(item) => ("standard", vec![Value::from(item).to_string()]),
            None => {
                let texts = [name.to_owned()].into_iter().chain(self.written_path(source, folder)?);
                (
                    source.declared.function(),
                    texts.map(|text| Value::Text(text).to_string()).collect(),
                )
            }
        };
        if !source.options.is_empty() {
            arguments.push(self.written_options(source, folder)?);
        }
        Ok(format!("{function}({});", arguments.join(", ")))
    }

    /// A source's options as script text, with their paths relative to `folder`.
    pub(super) fn written_options(&self, source: &Source, folder: &Path) -> Result<String> {
        let mut source = source.clone();
        let mut outcome = Ok(());
        source.for_each_text(self.path_rebaser(folder, &mut outcome));
        outcome.map(|()| value_text(&Value::Map(source.options), SourceOptions::KIND))
    }

    /// A visitor that rewrites each path for a script in `folder`, and keeps the first failure in
    /// `outcome`.
    fn path_rebaser(
        &self,
        folder: &Path,
        outcome: &mut Result<()>,
    ) -> impl FnMut(PropertyType, &mut String) {
        move |kind, text| {
            if matches!(kind, PropertyType::Path) {
                *outcome =
                    outcome.clone().and(self.rebased(text, folder).map(|rebased| *text = rebased));
            }
        }
    }

    /// A source's path for a script in `folder`, or `None` if the source has no file.
    pub(super) fn written_path(&self, source: &Source, folder: &Path) -> Result<Option<String>> {
        match &source.spec {
            SourceSpec::File(SourcePath::InScript(path)) => self.rebased(path, folder).map(Some),
            SourceSpec::File(SourcePath::Outside(path)) => {
                rebase(path, Path::new(""), folder).map(Some)
            }
            SourceSpec::Unset | SourceSpec::Builtin(_) => Ok(None),
        }
    }

    /// The statement that makes an object in a script in `folder`. `member` writes the id of each
    /// of its members.
    pub(super) fn statement(
        &self,
        object: &Object,
        folder: &Path,
        member: fn(&str) -> String,
    ) -> Result<String> {
        let mut object = self.with_paths_from(object, folder)?;
        let table = object.kind.table;
        object.properties.insert("id".into(), object.id.as_str().into());
        // A link with no `at` would start from its members' positions instead.
        if object.is_link() {
            object.properties.insert("at".into(), table.require("at")?.get(&object.properties));
        }
        let members = if object.is_container() {
            object.cells.to_value()
        } else {
            Value::List(object.members.iter().cloned().map(Value::Text).collect())
        };
        let members = objects_text(&members, member);
        let members =
            if object.members.is_empty() { String::new() } else { format!("{members}, ") };
        Ok(format!(
            "{}({members}{});",
            table.name,
            value_text(&Value::Map(object.properties), PropertyType::Record(table))
        ))
    }

    /// A copy of an object with its paths rewritten for a script in `folder`.
    pub(super) fn with_paths_from(&self, object: &Object, folder: &Path) -> Result<Object> {
        let mut object = object.clone();
        let mut outcome = Ok(());
        object.for_each_text(self.path_rebaser(folder, &mut outcome));
        outcome.map(|()| object)
    }

    /// Rewrites a path of this figure's script for a script in `folder`.
    fn rebased(&self, path: &str, folder: &Path) -> Result<String> {
        let filled = self.inputs.fill_path(path);
        if Path::new(&filled).is_absolute() || is_data_name(&filled) {
            return Ok(path.to_owned());
        }
        let from = if self.inputs.is_outside_path(path) { Path::new("") } else { &self.folder };
        rebase(Path::new(path), from, folder)
    }
}

/// Lists of ids and `()` as script text, with each id written by `object`.
pub(super) fn objects_text(ids: &Value, object: fn(&str) -> String) -> String {
    match ids {
        Value::Text(id) => object(id),
        Value::List(items) => {
            let items: Vec<String> = items.iter().map(|item| objects_text(item, object)).collect();
            format!("[{}]", items.join(", "))
        }
        other => other.to_string(),
    }
}

/// The `animate` statement for a track. `target` is the text of the arguments before the track.
pub(super) fn animate_statement(target: &str, track: &Value) -> String {
    let is_ramp = matches!(track, Value::Map(_));
    format!(
        "animate({target}, {});",
        value_text(track, if is_ramp { Ramp::KIND } else { PropertyType::Name })
    )
}

/// A value as script text, with the keys of maps in the order that their table declares them.
pub(super) fn value_text(value: &Value, kind: PropertyType) -> String {
    let Value::Map(map) = value else {
        let Value::List(items) = value else { return value.to_string() };
        return format!(
            "[{}]",
            items.iter().map(|item| value_text(item, kind.item())).collect::<Vec<_>>().join(", ")
        );
    };
    let mut entries: Vec<(&String, &Value)> = map.iter().collect();
    if let PropertyType::Record(table) = kind.item().core() {
        entries.sort_by_cached_key(|(key, _)| {
            table.all().position(|property| Some(property.name) == key.split('[').next())
        });
    }
    let entries: Vec<String> = entries
        .iter()
        .map(|(key, entry)| {
            let is_word = key.is_ascii() && rhai::is_valid_function_name(key);
            let written =
                if is_word { key.to_string() } else { Value::from(key.as_str()).to_string() };
            format!("{written}: {}", value_text(entry, kind.entry(key)))
        })
        .collect();
    format!("#{{ {} }}", entries.join(", "))
}

/// A folder as an absolute path with no links in it, so that `..` from it means what it seems to.
/// The folder need not exist yet.
pub(super) fn real_folder(folder: &Path) -> PathBuf {
    let mut real = std::env::current_dir().unwrap_or_default();
    for component in folder.components() {
        match component {
            Component::ParentDir => drop(real.pop()),
            other => real.push(other),
        }
        real = real.canonicalize().unwrap_or(real);
    }
    real
}

/// Turns a path that is relative to `from` into one relative to `to`. An absolute path, or a name
/// such as `standard:aseg`, stays as it is.
pub(super) fn rebase(path: &Path, from: &Path, to: &Path) -> Result<String> {
    let rebased = if path.is_absolute() || is_data_name(path) {
        path.to_owned()
    } else {
        let is_climb = |component: &Component<'_>| {
            matches!(component, Component::ParentDir | Component::CurDir)
        };
        let climb: PathBuf = path.components().take_while(is_climb).collect();
        let target = real_folder(&from.join(climb))
            .join(path.components().skip_while(is_climb).collect::<PathBuf>());
        pathdiff::diff_paths(&target, to).unwrap_or(target)
    };
    path_text(&rebased)
}

/// A path as the text that a script holds, with `/` between folders on any system.
pub(crate) fn path_text(path: &Path) -> Result<String> {
    let text = path.to_str().map(|text| text.replace(std::path::MAIN_SEPARATOR, "/"));
    text.ok_or_else(|| {
        Error::new(format!(
            "the path {} is not valid Unicode, so a script cannot hold it",
            path.display()
        ))
    })
}

/// An absolute path, made relative to `folder` if the two are likely to be moved together: the
/// file is at most two folders up, and they share more than the top of the disk.
pub(crate) fn near_path(path: &Path, folder: &Path) -> PathBuf {
    let folder = real_folder(folder);
    let real = path.parent().zip(path.file_name()).map(|(at, name)| real_folder(at).join(name));
    let real = real.unwrap_or_else(|| path.to_owned());
    let mut shared = folder.ancestors().take(3).filter(|above| above.components().count() > 2);
    let is_near = real.starts_with(&folder) && folder.parent().is_some()
        || shared.any(|above| real.starts_with(above));
    if is_near { pathdiff::diff_paths(&real, &folder).unwrap_or(real) } else { real }
}
