//! One run of a script: the figure that it is building, and all that its functions share.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use rhai::{AST, Dynamic, Engine, NativeCallContext};

use super::block::BlockIndex;
use super::convert::to_value;
use super::handles::ObjectHandle;
use super::presets::Presets;
use super::settings::{is_keyword, read_input};
use super::syntax_index::{LineColumn, SyntaxIndex, line_column};
use super::watchdog::Watchdog;
use super::{ListedFile, Outcome, Script, Settings, errors, functions, handles, sandbox};
use crate::diagnostic::{Error, Origin, Remark, Result, SourceText};
use crate::document::kinds::ObjectKind;
use crate::document::{Figure, Object};
use crate::formats::{ScriptFiles, files_opened_by, is_data_name, real_path, standard_name};
use crate::property::inputs::{Input, is_name};
use crate::property::{Map, PropertyType, Record, Value};
use crate::sources::SourcePath;
use crate::sources::{
    Declared, Source, SourceOptions, SourceSpec, check_settable, is_standard_source,
};

pub(super) type SharedSession = Rc<RefCell<Session>>;

/// The main script or one that it imports.
pub(super) struct ScriptFile {
    pub source: Arc<SourceText>,
    pub folder: PathBuf,
    pub syntax_index: SyntaxIndex,
}

/// The place where a function was called.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct CallSite {
    /// The index of the file in [`Session::files`].
    file: usize,
    at: Option<LineColumn>,
}

/// What a run records so that the script's generated block can be rewritten.
#[derive(Default)]
pub(super) struct Trace {
    /// The figure as it was when the block began, or `None` if no call in a block was made.
    pub before_block: Option<Figure>,
    pub presets: Presets,
    /// The numbers of the block's lines that failed, and so did nothing.
    pub idle_lines: Vec<usize>,
    /// Whether the user's text depends on the folder that it is in.
    pub has_relative_paths: bool,
    /// The names of the settings that the run has warned of as unused.
    pub unused_settings: Vec<String>,
}

/// The state of a running script.
pub(super) struct Session {
    pub figure: Figure,
    pub remarks: Vec<Remark>,
    /// The inputs and sources whose values the script has read, rather than bound.
    pub consulted: IndexSet<String>,
    pub watchdog: Rc<Watchdog>,
    /// The main script, followed by those that it has imported.
    pub files: Vec<ScriptFile>,
    pub trace: Trace,
    blocks: BlockIndex,
    settings: Settings,
    /// How many sources have asked for one of the settings' unnamed data files.
    data_used: usize,
    /// The settings' unnamed data file, if there is exactly one and a source has taken it.
    listed_file: Option<ListedFile>,
    /// The handle of each object that the script has been given one for, by id.
    handles: HashMap<String, ObjectHandle>,
    /// The ids that were generated. An object gives such an id up if the script asks for it.
    generated_ids: HashSet<String>,
    /// The last number given out for each stem of an id, such as the 9 of `slice2.9`.
    id_counters: HashMap<String, usize>,
}

/// Runs a script, and returns what it made and the error that stopped it, if any. With a `base`,
/// the script changes a copy of that figure, and its last value is kept.
pub(super) fn run(
    script: &Script,
    settings: &Settings,
    base: Option<&Figure>,
) -> (Outcome, Option<Error>) {
    let session = Rc::new(RefCell::new(Session {
        figure: base.cloned().unwrap_or_else(|| Figure {
            library: settings.library_for_figure(),
            folder: script.folder.clone(),
            script_files: Arc::new(ScriptFiles {
                script: script.path.clone(),
                ..Default::default()
            }),
            ..Figure::default()
        }),
        remarks: script.warning.iter().cloned().collect(),
        consulted: IndexSet::new(),
        watchdog: Rc::new(Watchdog::new(settings.neighbors)),
        files: Vec::new(),
        trace: Trace::default(),
        blocks: BlockIndex::of(script.text()),
        settings: settings.clone(),
        data_used: 0,
        listed_file: None,
        handles: HashMap::new(),
        generated_ids: HashSet::new(),
        id_counters: HashMap::new(),
    }));
    let mut engine = sandbox::engine(&session, settings);
    functions::register(&mut engine, &session);
    handles::register(&mut engine, &session);

    let attempt = || {
        let ast = session.borrow_mut().compile(&engine, script)?;
        if base.is_none() {
            session.borrow_mut().apply(Presets::of(&ast));
        }
        let evaluated = engine.eval_ast::<Dynamic>(&ast);
        let mut session = session.borrow_mut();
        let last = evaluated.map_err(|error| errors::explain(*error, &engine, &session, 0))?;
        session.finish()?;
        if base.is_some() { to_value(&last) } else { Ok(Value::None) }
    };
    let (attempted, opened_files) = files_opened_by(attempt);
    let (last_value, fault) = match attempted {
        Ok(value) => (value, None),
        Err(error) => (Value::None, Some(error)),
    };
    let session = &mut *session.borrow_mut();
    Arc::make_mut(&mut session.figure.script_files).read.extend(opened_files);
    // Imports, and files other than the sources', are taken to have relative paths.
    let user_figure = session.trace.before_block.as_ref().unwrap_or(&session.figure);
    let source_files =
        user_figure.sources.values().filter_map(|source| user_figure.source_path(source)).count();
    session.trace.has_relative_paths |=
        session.files.len() > 1 || user_figure.files().len() > source_files;
    let outcome = Outcome {
        figure: std::mem::take(&mut session.figure),
        remarks: std::mem::take(&mut session.remarks),
        last_value,
        consulted: session.consulted.drain(..).collect(),
        trace: std::mem::take(&mut session.trace),
    };
    (outcome, fault)
}

impl Session {
    /// Compiles a script, and adds it to the session's files.
    pub fn compile(&mut self, engine: &Engine, script: &Script) -> Result<AST> {
        let compiled = engine.compile(script.text());
        let mut ast = compiled.map_err(|error| errors::explain_syntax(&error, &script.source))?;
        ast.set_source(script.source.name.as_str());
        self.files.push(ScriptFile {
            source: script.source.clone(),
            folder: script.folder.clone(),
            syntax_index: SyntaxIndex::of(&ast),
        });
        Ok(ast)
    }

    /// Puts the main script's presets into effect.
    fn apply(&mut self, presets: Presets) {
        if let Some(folder) = &presets.folder {
            self.figure.folder.push(folder);
            self.files[0].folder.push(folder);
        }
        self.trace.presets = presets;
    }

    /// The index of the file that Rhai knows by this source name.
    pub fn file_named(&self, name: Option<&str>) -> Option<usize> {
        self.files.iter().position(|file| Some(file.source.name.as_str()) == name)
    }

    /// The place of the call that Rhai is making.
    pub fn call(&self, context: &NativeCallContext<'_>) -> CallSite {
        CallSite {
            file: self.file_named(context.call_source()).unwrap_or(0),
            at: line_column(context.call_position()),
        }
    }

    /// Whether a call is in a generated block, where what no longer fits the figure only warns.
    pub fn is_in_block(&self, call: CallSite) -> bool {
        call.file == 0 && call.at.is_some_and(|(line, _)| self.blocks.holds(line))
    }

    /// Whether the script may use what a call returns.
    pub fn is_result_used(&self, call: CallSite) -> bool {
        call.at.is_none_or(|at| self.files[call.file].syntax_index.is_result_used(at))
    }

    /// Notes that the script has read something that may depend on any source or input, such as a solved box.
    pub fn consult_all(&mut self) {
        self.consulted
            .extend(self.figure.sources.keys().chain(self.figure.inputs.0.keys()).cloned());
    }

    /// A call's line number, if it is in the block that the editor will rewrite.
    fn generated_line(&self, call: CallSite) -> Option<usize> {
        if call.file != 0 {
            return None;
        }
        let (line, _) = call.at?;
        (line > self.blocks.generated_from()?).then_some(line)
    }

    /// Notes a call that is about to be made. The first in the generated block takes a snapshot of
    /// the figure.
    pub fn enter(&mut self, call: CallSite) {
        if self.trace.before_block.is_none() && self.generated_line(call).is_some() {
            self.trace.before_block = Some(self.figure.clone());
        }
    }

    /// Warns that a statement is left out because of an error.
    pub fn skip(&mut self, error: &Error, call: CallSite) {
        let name = &self.files[call.file].source.name;
        let (line, _) = call.at.unwrap_or_default();
        let warning = format!("{name}:{line}: {}, so that change is left out", error.message());
        self.remarks.push(Remark::Warning(warning));
    }

    /// Notes that a whole line of the generated block did nothing.
    pub fn note_idle(&mut self, call: CallSite) {
        self.trace.idle_lines.extend(self.generated_line(call));
    }

    /// Checks that a `preset` or `paths_from` was read before the script started.
    pub fn check_preset(&self, call: CallSite) -> Result<()> {
        if call.file != 0 || !call.at.is_some_and(|at| self.trace.presets.calls.contains(&at)) {
            return Err(Error::new("this call acts before the script starts, and cannot here")
                .with_hint("it takes plain values, and stands by itself in the main script"));
        }
        Ok(())
    }

    /// A call's place, in the form that errors and objects keep it.
    pub fn origin(&self, call: CallSite) -> Option<Origin> {
        call.at.map(|(line, column)| Origin {
            file: self.files[call.file].source.clone(),
            line,
            column,
        })
    }

    /// Points an error at the property that it is about, or else at the call.
    pub fn locate(&self, error: Error, call: CallSite) -> Error {
        let key = error
            .key()
            .zip(call.at)
            .and_then(|(key, at)| self.files[call.file].syntax_index.key(key, at));
        error.at(self.origin(CallSite { at: key.or(call.at), ..call }))
    }

    /// The handle of an object. There is only one, so that all copies of it follow a change of id.
    pub fn handle(&mut self, id: &str) -> ObjectHandle {
        self.handles.entry(id.to_owned()).or_insert_with(|| ObjectHandle::new(id)).clone()
    }

    /// Marks the handles of objects that are gone, before their ids can be used again.
    pub fn forget_removed(&mut self) {
        let figure = &self.figure;
        self.generated_ids.retain(|id| figure.lookup(id).is_some());
        self.handles
            .extract_if(|id, _| figure.lookup(figure.written_id(id)).is_none())
            .for_each(|(_, handle)| handle.mark_removed());
    }

    /// Generates an id such as `slice2.9`, which is the ninth object made by the second call of
    /// `slice` in the text.
    pub fn generate_id(&mut self, function: &str, call: CallSite) -> String {
        let earlier: usize =
            self.files[..call.file].iter().map(|file| file.syntax_index.call_count(function)).sum();
        let index =
            call.at.and_then(|at| self.files[call.file].syntax_index.call_index(function, at));
        let prefix = if function == "duplicate" { "copy" } else { function };
        let stem = format!("{prefix}{}", index.map_or(0, |index| earlier + index + 1));
        self.next_id(&stem)
    }

    /// The next id with this stem that no object has.
    fn next_id(&mut self, stem: &str) -> String {
        let counter = self.id_counters.entry(stem.to_owned()).or_default();
        loop {
            *counter += 1;
            let id = format!("{stem}.{counter}");
            if self.figure.lookup(&id).is_none() {
                self.generated_ids.insert(id.clone());
                return id;
            }
        }
    }

    /// A new object with no properties yet. Its id is taken out of `properties`, or else generated.
    pub fn new_object(
        &mut self,
        kind: &'static ObjectKind,
        properties: &mut Map,
        call: CallSite,
    ) -> Result<Object> {
        let id = match self.figure.take_id(properties)? {
            Some(id) => self.free_generated_id(&id).map(|()| id)?,
            None => self.generate_id(kind.name(), call),
        };
        Ok(Object::new(kind, id, self.origin(call)))
    }

    /// Frees an id that was generated for an object, by giving that object another.
    fn free_generated_id(&mut self, id: &str) -> Result<()> {
        if self.generated_ids.contains(id) && self.figure.lookup(id).is_some() {
            let other = self.next_id(id.rsplit_once('.').map_or(id, |(stem, _)| stem));
            self.move_id(id, other)?;
        }
        Ok(())
    }

    /// Gives an object an id that the script asked for.
    pub fn rename(&mut self, id: &str, new_id: String) -> Result<()> {
        if id != new_id {
            self.free_generated_id(&new_id)?;
        }
        self.move_id(id, new_id)
    }

    /// Changes an object's id, in the figure and in its handle.
    fn move_id(&mut self, id: &str, new_id: String) -> Result<()> {
        self.figure.rename(id, new_id.clone())?;
        self.generated_ids.remove(id);
        if let Some(handle) = self.handles.remove(id) {
            handle.follow(&new_id);
            self.handles.insert(new_id, handle);
        }
        Ok(())
    }

    /// Checks that a new source or input may have this name.
    fn check_name(&self, name: &str) -> Result<()> {
        if !is_name(name) || name == "none" {
            return Err(Error::new(format!("`{name}` cannot be a name")).with_hint(
                "the first argument is a name of letters, digits, _ and -, as in \
                 volume(\"anat\", \"t1.nii.gz\")",
            ));
        }
        self.figure.check_new_name(name)
    }

    /// Declares a source. A file set from outside overrides a preset, which overrides `path`.
    /// Naming a source again with no path and no options is no error.
    pub fn declare_source(
        &mut self,
        name: &str,
        mut path: Option<String>,
        mut options: Map,
        declared: Declared,
        call: CallSite,
    ) -> Result<()> {
        if self.figure.sources.contains_key(name) && path.is_none() && options.is_empty() {
            return Ok(());
        }
        self.check_name(name)?;
        let is_relative =
            path.as_ref().is_some_and(|path| Path::new(path).is_relative() && !is_data_name(path));
        self.trace.has_relative_paths |= is_relative && self.generated_line(call).is_none();
        // This is the file that a transform in the script's options was meant for.
        let mut original_path = path.clone().filter(|path| !path.is_empty() && !path.contains('{'));
        if let Some((preset, preset_options)) = self.trace.presets.values.get(name) {
            let text = preset
                .as_text()
                .ok_or_else(|| PropertyType::Path.mismatch(preset).within("its `preset`"));
            path = Some(text?.to_owned());
            if preset_options.is_some() {
                original_path = None;
            }
            options = preset_options.clone().unwrap_or(options);
        }
        let in_script = self.settings.data_at(path.unwrap_or_default());
        let outside = self
            .settings
            .named
            .get(name)
            .map(PathBuf::from)
            .or(self.settings.offered(name).map(PathBuf::from))
            .or_else(|| {
                if is_set_by_name(&options) {
                    return None;
                }
                self.data_used += 1;
                if self.data_used == 1 && self.settings.data.len() == 1 {
                    self.listed_file =
                        Some(ListedFile { source: name.to_owned(), displaced: in_script.clone() });
                }
                self.settings.data.get(self.data_used - 1).cloned()
            });
        let spec = match outside {
            Some(path) if path.as_os_str().is_empty() => SourceSpec::Unset,
            Some(path) => SourceSpec::File(SourcePath::Outside(path)),
            None => in_script,
        };
        let source = Source {
            spec,
            declared,
            options: SourceOptions::TABLE.tidy(options),
            origin: self.origin(call),
        };
        source.typed_options(&self.figure.inputs)?;
        let is_swapped = |declared_path: &String| {
            let actual_path =
                self.figure.source_path(&source).and_then(|path| real_path(&path).ok());
            actual_path.is_some() && actual_path != real_path(&self.figure.path(declared_path)).ok()
        };
        if let Some(declared_path) = original_path
            && source.has_fixed_transform()
            && is_swapped(&declared_path)
        {
            self.remarks.push(Remark::Warning(format!(
                "`{name}` has another file, but still the transform of {declared_path}; an input in the transform's path lets it change too"
            )));
        }
        self.figure.sources.insert(name.to_owned(), source);
        self.remarks.extend(self.figure.put_on_standard_brain(name, self.listed_file.as_ref())?);
        Ok(())
    }

    /// Declares an input, and returns its value: the one set from outside, or else its preset, or
    /// else the default. One that `is_listed` takes the next unnamed file, unless it is set by name.
    pub fn declare_input(
        &mut self,
        name: &str,
        default: Value,
        is_listed: bool,
        call: CallSite,
    ) -> Result<Value> {
        self.check_name(name)?;
        let mut offered = self.settings.offered(name).map(Cow::from);
        // An empty cell sets a text input to empty text. Any other input keeps its default.
        let is_text = default.as_text().is_some() && !is_keyword(&default);
        let named = self.settings.named.get(name).map(|text| text.to_string_lossy());
        if offered.take_if(|cell| cell.is_empty() && !is_text).is_some() && named.is_none() {
            self.remarks.push(Remark::Warning(format!(
                "`{name}` is empty, so it has the figure's own value"
            )));
        }
        let mut outside = named.or(offered);
        if is_listed && outside.is_none() {
            outside = self.settings.data.get(self.data_used).map(|path| path.to_string_lossy());
            self.data_used += 1;
        }
        let outside = outside.map(|text| read_input(name, &text, &default));
        let outside = outside
            .transpose()
            .map_err(|error| error.within(format!("the value set for `{name}`")))?;
        let default =
            self.trace.presets.values.get(name).map_or(default, |(value, _)| value.clone());
        let input = Input { is_from_outside: outside.is_some(), value: outside.unwrap_or(default) };
        if self.is_result_used(call) {
            self.consulted.insert(name.to_owned());
        }
        self.figure.inputs.0.insert(name.to_owned(), input.clone());
        Ok(input.value)
    }

    /// Removes what the generated block added for a view that the script no longer makes.
    fn drop_dangling(&mut self) {
        let Some(before) = &self.trace.before_block else { return };
        let mut missing = IndexSet::new();
        for object in self.figure.all_objects().filter(|new| before.lookup(&new.id) != Some(new)) {
            Object::clone(object).for_each_reference(|id| {
                if id != "none"
                    && !id.contains('{')
                    && self.figure.lookup(self.figure.written_id(id)).is_none()
                {
                    missing.insert(id.clone());
                }
            });
        }
        self.remarks.extend(missing.iter().map(|id| {
            Remark::Warning(format!("there is no `{id}`, so what was added to it is left out"))
        }));
        self.figure.remove_cascading(missing.into_iter().collect());
    }

    /// Applies the settings that the script did not declare, and checks the finished figure.
    fn finish(&mut self) -> Result<()> {
        if self.settings.is_excerpt {
            return Ok(());
        }
        self.drop_dangling();
        for name in self.trace.presets.values.keys() {
            check_settable(name)?;
            if !self.figure.has_name(name) {
                self.remarks.push(Remark::Warning(format!(
                    "`{name}` has a preset, but is not a source or an input"
                )));
            }
        }
        let figure = &mut self.figure;
        if let Some(extra) = self.settings.data.get(self.data_used) {
            let listed = figure.sources.iter().filter(|(name, source)| {
                !is_set_by_name(&source.options) && !is_standard_source(name)
            });
            let names: Vec<&str> = listed.map(|(name, _)| name.as_str()).collect();
            let error =
                Error::new(format!("the figure has no source left for {}", extra.display()));
            return Err(if names.is_empty() {
                error
            } else {
                error.with_hint(format!("its sources are {}", names.join(", ")))
            });
        }
        // A value that only text mentions needs no declaration.
        for (name, text) in &self.settings.named {
            check_settable(name)?;
            if figure.has_name(name) {
                let is_written =
                    |file: &ScriptFile| file.source.text.contains(&format!("{{{name}}}"));
                if !(self.consulted.contains(name)
                    || self.files.iter().any(is_written)
                    || is_mentioned(figure, name))
                {
                    self.trace.unused_settings.push(name.clone());
                    self.remarks.push(Remark::Warning(format!(
                        "`{name}` is set, but nothing in the figure uses it"
                    )));
                }
                continue;
            }
            if !is_mentioned(figure, name) {
                return Err(figure.unknown_name(name));
            }
            let value = Value::Text(text.to_string_lossy().into_owned());
            figure.inputs.0.insert(name.clone(), Input { value, is_from_outside: true });
        }
        if !self.settings.offered.is_empty() {
            take_offered(figure, &self.settings);
        }
        figure.check_references()?;
        let is_bound = |name: &&String| {
            is_mentioned(figure, name)
                || Value::Map(figure.page.clone()).to_string().contains(&format!("{{{name}}}"))
        };
        for name in figure.input_tracks.keys().filter(|name| !is_bound(name)) {
            self.remarks.push(Remark::Warning(format!(
                "`{name}` is animated, but nothing is bound to it with \"{{{name}}}\"; the script \
                 runs once, not for each frame"
            )));
        }
        if figure.objects.is_empty() {
            self.remarks.push(Remark::Warning("the figure has no objects".into()));
        }
        // Standard data is nobody's result, so the phantom may stand beside it.
        let mut paths = figure.sources.values().filter_map(|source| figure.source_path(source));
        if paths.any(|path| standard_name(&path).is_none()) {
            let phantoms =
                figure.sources.iter().filter(|(_, source)| source.spec == SourceSpec::PHANTOM);
            self.remarks.extend(phantoms.map(|(name, _)| {
                Remark::Warning(format!(
                    "`{name}` is the demo phantom, and is drawn together with real data"
                ))
            }));
        }
        Ok(())
    }
}

/// Makes inputs of the offered values that the figure mentions without declaring them.
fn take_offered(figure: &mut Figure, settings: &Settings) {
    let mut names: Vec<String> =
        figure.all_objects().flat_map(|object| object.names_used()).collect();
    names.extend(figure.sources.values().flat_map(Source::names_used));
    names.sort();
    for name in names {
        if let Some(cell) = settings.offered(&name)
            && figure.check_new_name(&name).is_ok()
        {
            figure.inputs.0.insert(name, Input { value: cell.into(), is_from_outside: true });
        }
    }
}

/// Whether `{name}` stands in some property or path, or a layer shows the source of that name.
fn is_mentioned(figure: &Figure, name: &str) -> bool {
    figure.sources.values().flat_map(Source::names_used).any(|used| used == name)
        || figure.all_objects().any(|object| object.names_used().contains(name))
}

/// Whether a source with these options takes none of the files that are listed after the figure.
fn is_set_by_name(options: &Map) -> bool {
    options.get("by_name") == Some(&Value::Flag(true))
}
