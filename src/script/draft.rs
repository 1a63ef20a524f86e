//! A script together with its figure, kept in step whichever of them is edited.
//!
//! A flat script, which is one that writing its figure would reproduce, is written again whole.
//! Any other script keeps its text, and gets the difference between the figure that it makes and
//! the edited one as a generated block at its end.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::block::{self, BlockIndex};
use super::presets::Presets;
use super::writer::{near_path, real_folder, rebase};
use super::{Outcome, Script, Settings, changes};
use crate::diagnostic::{Error, Remark, Result, bail};
use crate::document::Figure;
use crate::property::{PropertyType, Value};
use crate::sources::SourcePath;
use crate::sources::{Source, SourceSpec, check_settable};

/// A script with the figure that it makes.
#[derive(Clone)]
pub(crate) struct Draft {
    pub script: Script,
    pub settings: Settings,
    /// The figure that the script makes. After a `fault`, it is as much as was made before that.
    pub figure: Figure,
    pub remarks: Vec<Remark>,
    /// The error that stopped the script, or `None` if it ran to its end.
    pub fault: Option<Error>,
    /// The part of the script that the user wrote, or `None` if the script is flat.
    user_part: Option<Arc<UserPart>>,
}

/// The part of a script before its generated block, and what running it showed.
struct UserPart {
    text: String,
    /// The figure as it is before the generated block.
    figure: Figure,
    presets: Presets,
    /// Lines of the block that did nothing with this data, but may do something with other data.
    idle_lines: Vec<String>,
    /// Whether the user's text depends on the folder that it is in.
    has_relative_paths: bool,
}

impl Draft {
    /// Runs a script. An error is kept as the draft's `fault`.
    pub fn run(script: Script, settings: Settings) -> Self {
        let (outcome, fault) = script.attempt(&settings);
        let text = script.text();
        let Outcome { figure, trace, remarks, .. } = outcome;
        let is_flat = fault.is_none()
            && (text.trim().is_empty()
                || figure.to_script(&script.folder).is_ok_and(|flat| flat == text));
        let user_part = (!is_flat).then(|| {
            let idle = (1..).zip(text.lines()).filter(|(line, _)| trace.idle_lines.contains(line));
            Arc::new(UserPart {
                text: BlockIndex::of(text).user_text(text).to_owned(),
                figure: trace.before_block.unwrap_or_else(|| figure.clone()),
                presets: trace.presets,
                idle_lines: idle.map(|(_, line)| line.to_owned()).collect(),
                has_relative_paths: trace.has_relative_paths,
            })
        });
        Self { script, settings, figure, remarks, fault, user_part }
    }

    pub fn text(&self) -> &str {
        self.script.text()
    }

    pub fn folder(&self) -> &Path {
        &self.script.folder
    }

    /// Whether the script is exactly what writing its figure gives, and so is rewritten whole.
    pub fn is_flat(&self) -> bool {
        self.user_part.is_none()
    }

    /// Whether a source or an input is declared by the user's text, and so cannot be taken away.
    pub fn declares(&self, name: &str) -> bool {
        self.user_part.as_ref().is_some_and(|user_part| user_part.figure.has_name(name))
    }

    /// The draft that another text makes with the same settings.
    pub fn with_text(&self, text: &str) -> Self {
        Self::run(self.script.with_text(text), self.settings.clone())
    }

    /// The objects that a piece of script makes, to be merged into this draft's figure.
    pub fn read_excerpt(&self, text: &str) -> Result<Figure> {
        let script = Script::in_folder("the clipboard", text, &self.figure.folder);
        let part = script.run(&self.settings.clone().for_excerpt());
        let part = part.map_err(|error| error.within("cannot paste"))?.figure;
        if part.objects.is_empty() {
            return Err(Error::new("the clipboard holds no objects")
                .with_hint("copy objects, or script text that makes some"));
        }
        Ok(part)
    }

    /// The draft whose text makes `figure`. If that changes a source or an input that the user's
    /// text declares, the script runs again.
    pub fn with_figure(&self, figure: Figure) -> Result<Self> {
        figure.check_references()?;
        let script = self.script.with_text(&self.write(&figure, self.folder())?);
        let is_stale = self.user_part.as_ref().is_some_and(|user_part| {
            user_part.figure.sources.iter().any(|(name, old)| figure.sources.get(name) != Some(old))
                || user_part
                    .figure
                    .inputs
                    .0
                    .iter()
                    .any(|(name, old)| figure.inputs.0.get(name) != Some(old))
        });
        if is_stale {
            return Self::run(script, self.settings.clone()).checked();
        }
        // An empty figure's remarks, such as that it has no objects, do not outlive an edit.
        let remarks =
            if self.figure.objects.is_empty() { Vec::new() } else { self.remarks.clone() };
        Ok(Self { script, figure, remarks, ..self.clone() })
    }

    /// The draft with sources set to files and inputs to values. The script need not have run to
    /// its end, since a missing file is often what stopped it.
    pub fn with_presets(&self, values: &[(String, Value)]) -> Result<Self> {
        let mut figure = self.figure.clone();
        for (name, value) in values {
            check_settable(name)?;
            match (figure.sources.get_mut(name), figure.inputs.0.get_mut(name)) {
                (Some(source), _) => source.spec = self.settings.data_at(value.to_plain_text()),
                (_, Some(input)) => input.value = value.clone(),
                _ if self.fault.is_some() => {}
                _ => figure.add_input(name, value.clone())?,
            }
        }
        if self.fault.is_none() {
            return self.with_figure(figure);
        }
        let line = |(name, value): &(String, Value)| preset(name, [value.to_string()]);
        Ok(self.with_text(&block::extended(self.text(), values.iter().map(line).collect())))
    }

    /// The draft itself, or its fault as an error.
    pub fn checked(self) -> Result<Self> {
        self.fault.clone().map_or(Ok(self), Err)
    }

    /// The draft rewritten for saving at `path`. Relative paths reach the same files, and absolute
    /// ones become relative if they are near.
    pub fn moved_to(&self, path: &Path) -> Result<Self> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let script_at_path = |text: &str| Script::in_folder(&path.to_string_lossy(), text, folder);
        let mut figure = self.figure.clone();
        let is_unsaved = !Path::new(self.script.name()).is_file();
        if !is_unsaved && real_folder(folder) == real_folder(self.folder()) {
            return Ok(Self { script: script_at_path(self.text()), ..self.clone() });
        }
        let from = real_folder(&figure.folder);
        let to = real_folder(folder);
        // A script with a fault has no whole figure to be rewritten from, so it gets a `paths_from`.
        if self.fault.is_some() {
            let has_paths = !is_unsaved
                || self.user_part.as_ref().is_some_and(|user_part| user_part.has_relative_paths);
            if has_paths && self.text().contains("paths_from") {
                bail!("mend the script's error before saving it in another folder");
            }
            let start = Value::Text(rebase(Path::new("."), &from, &to)?);
            let line = (has_paths && from != to).then(|| format!("paths_from({start});"));
            let text = block::extended(self.text(), line.into_iter().collect());
            return Ok(Self::run(script_at_path(&text), self.settings.clone()));
        }
        let shorten = |path: &mut String| {
            if !Path::new(path).is_absolute() {
                return;
            }
            let near = near_path(Path::new(path), &to);
            if near.is_relative()
                && let Ok(relative) = rebase(&near, &to, &from)
            {
                *path = relative;
            }
        };
        for (name, source) in &mut figure.sources {
            let is_user_declared = self.declares(name) && !self.is_preset(name);
            if !is_user_declared
                && let SourceSpec::File(SourcePath::InScript(path)) = &mut source.spec
            {
                shorten(path);
            }
        }
        let is_added = |id: &str| {
            self.user_part.as_ref().is_none_or(|user_part| user_part.figure.lookup(id).is_none())
        };
        for object in figure.objects.values_mut().filter(|object| is_added(&object.id)) {
            Arc::make_mut(object).for_each_text(|kind, text| {
                if matches!(kind, PropertyType::Path) {
                    shorten(text);
                }
            });
        }
        let moved = Self::run(script_at_path(&self.write(&figure, folder)?), self.settings.clone());
        moved.checked()
    }

    /// Whether the script has a `preset` for a source or an input.
    fn is_preset(&self, name: &str) -> bool {
        self.user_part.as_ref().is_some_and(|user_part| user_part.presets.values.contains_key(name))
    }

    /// Checks that the text, run afresh, makes this figure. A script that ends early, or has a
    /// function of its own called `find`, never carries out its block.
    pub fn check_replay(&self) -> Result<()> {
        if self.fault.is_some() || self.is_flat() {
            return Ok(());
        }
        let replayed = self.script.run(&self.settings)?.figure;
        if replayed.to_script(self.folder())? != self.figure.to_script(self.folder())? {
            return Err(Error::new("this script would not keep the changes made in the editor")
                .with_hint("File > Save Flat Copy keeps them, without its loops and comments"));
        }
        Ok(())
    }

    /// The script text that makes `figure` when it is saved in `folder`.
    fn write(&self, figure: &Figure, folder: &Path) -> Result<String> {
        let Some(user_part) = &self.user_part else { return figure.to_script(folder) };
        let folder = real_folder(folder);
        // This is the folder that the script's relative paths will start from.
        let base_folder: PathBuf =
            if user_part.has_relative_paths { real_folder(&figure.folder) } else { folder.clone() };
        let mut lines = Vec::new();
        if base_folder != folder || user_part.presets.folder.is_some() {
            let start = rebase(Path::new("."), &base_folder, &folder)?;
            let start = if start.is_empty() { "." } else { &start };
            if start != "." || user_part.text.contains("paths_from") {
                lines.push(format!("paths_from({});", Value::from(start)));
            }
        }
        let mut names = user_part.figure.sources.keys().chain(user_part.figure.inputs.0.keys());
        if let Some(name) = names.find(|name| !figure.has_name(name)) {
            bail!("`{name}` is declared by the script, and can only be removed there");
        }
        for (name, input) in &figure.inputs.0 {
            match user_part.figure.inputs.0.get(name) {
                None => lines.push(figure.input_statement(name)),
                Some(old) if old != input || self.is_preset(name) => {
                    lines.push(preset(name, [input.value.to_string()]));
                }
                Some(_) => {}
            }
        }
        for (name, source) in &figure.sources {
            match user_part.figure.sources.get(name) {
                None => lines.push(figure.source_statement(name, &base_folder)?),
                Some(old) if old != source || self.is_preset(name) => {
                    lines.push(user_part.source_preset(figure, name, source, &base_folder)?);
                }
                Some(_) => {}
            }
        }
        let has_same_objects = figure.page == self.figure.page
            && figure.input_tracks == self.figure.input_tracks
            && figure.all_objects().eq(self.figure.all_objects());
        if has_same_objects && base_folder == real_folder(&self.figure.folder) {
            // Left as they are, these lines keep all that the present data has no place for.
            lines.extend(
                block::generated_lines(self.text())
                    .filter(|line| !block::is_declaration_line(line)),
            );
        } else {
            lines.extend(user_part.idle_lines.iter().cloned());
            lines.extend(changes::between(&user_part.figure, figure, &base_folder)?);
        }
        Ok(block::appended(&user_part.text, &lines))
    }
}

impl UserPart {
    /// The `preset` statement that gives a source its new path, and its options if they differ.
    fn source_preset(
        &self,
        figure: &Figure,
        name: &str,
        source: &Source,
        folder: &Path,
    ) -> Result<String> {
        let path = Value::Text(figure.written_path(source, folder)?.unwrap_or_default());
        let has_options = source.options != self.figure.sources[name].options
            || self.presets.values.get(name).is_some_and(|(_, options)| options.is_some());
        let options = figure.written_options(source, folder)?;
        let mut values = vec![path.to_string()];
        if has_options {
            values.push(options);
        }
        Ok(preset(name, values))
    }
}

/// A `preset` statement. `values` are the arguments after the name, as script text.
fn preset(name: &str, values: impl IntoIterator<Item = String>) -> String {
    let arguments = [Value::from(name).to_string()].into_iter().chain(values);
    format!("preset({});", arguments.collect::<Vec<_>>().join(", "))
}
