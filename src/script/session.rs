//! One run of a script: the figure that it is building, and all that its functions share.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use rhai::{AST, Engine, NativeCallContext};

use super::handles::Handle;
use super::sandbox::{self, Watchdog};
use super::settings::read_input;
use super::sites::{Place, Sites, place};
use super::{Outcome, Script, Settings, errors, functions, handles};
use crate::diagnostic::{Error, Origin, Remark, Result, SourceText, bail};
use crate::figure::inputs::{Input, Token, is_name, tokens};
use crate::figure::kinds::ObjectKind;
use crate::figure::property::{Kind, Record};
use crate::figure::source::{Data, Source, SourceOptions};
use crate::figure::{Figure, Map, Object, Value};

pub(super) type Shared = Rc<RefCell<Session>>;

/// The main script or one that it imports.
pub(super) struct File {
    pub source: Arc<SourceText>,
    pub folder: PathBuf,
    pub sites: Sites,
}

/// Where in which file a function was called.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Call {
    file: usize,
    at: Option<Place>,
}

pub(super) struct Session {
    pub figure: Figure,
    pub remarks: Vec<Remark>,
    pub consulted: IndexSet<String>,
    pub watchdog: Rc<Watchdog>,
    /// The main script first.
    pub files: Vec<File>,
    settings: Settings,
    data_used: usize,
    handles: HashMap<String, Handle>,
    /// The ids that were made up, which give way if the script asks for the same one.
    made_up: HashSet<String>,
    turns: HashMap<String, usize>,
}

pub(super) fn run(script: &Script, settings: &Settings) -> Result<Outcome> {
    let session = Rc::new(RefCell::new(Session {
        figure: Figure {
            library: settings.library.clone(),
            folder: script.folder.clone(),
            ..Figure::default()
        },
        remarks: script.warning.iter().cloned().collect(),
        consulted: IndexSet::new(),
        watchdog: Rc::default(),
        files: Vec::new(),
        settings: settings.clone(),
        data_used: 0,
        handles: HashMap::new(),
        made_up: HashSet::new(),
        turns: HashMap::new(),
    }));
    let mut engine = sandbox::engine(&session, settings);
    functions::register(&mut engine, &session);
    handles::register(&mut engine, &session);

    let ast = session.borrow_mut().compile(&engine, script)?;
    let ran = engine.run_ast(&ast);
    let mut session = session.borrow_mut();
    ran.map_err(|error| errors::explain(*error, &engine, &session, 0))?;
    session.finish()
}

impl Session {
    pub fn compile(&mut self, engine: &Engine, script: &Script) -> Result<AST> {
        let compiled = engine.compile(script.text());
        let mut ast = compiled.map_err(|error| errors::explain_syntax(&error, &script.source))?;
        ast.set_source(script.source.name.as_str());
        self.files.push(File {
            source: script.source.clone(),
            folder: script.folder.clone(),
            sites: Sites::of(&ast),
        });
        Ok(ast)
    }

    pub fn file_named(&self, name: Option<&str>) -> Option<usize> {
        self.files.iter().position(|file| Some(file.source.name.as_str()) == name)
    }

    pub fn call(&self, context: &NativeCallContext<'_>) -> Call {
        Call {
            file: self.file_named(context.call_source()).unwrap_or(0),
            at: place(context.call_position()),
        }
    }

    pub fn origin(&self, call: Call) -> Option<Origin> {
        call.at.map(|(line, column)| Origin {
            file: self.files[call.file].source.clone(),
            line,
            column,
        })
    }

    /// Points an error at the property that it is about, or else at the call.
    pub fn locate(&self, error: Error, call: Call) -> Error {
        let key =
            error.key().zip(call.at).and_then(|(key, at)| self.files[call.file].sites.key(key, at));
        error.at(self.origin(Call { at: key.or(call.at), ..call }))
    }

    /// The one handle of an object, so that all copies of it follow a change of id.
    pub fn handle(&mut self, id: &str) -> Handle {
        self.handles.entry(id.to_owned()).or_insert_with(|| Handle::new(id)).clone()
    }

    /// Marks the handles of objects that are gone, before their ids can be used again.
    pub fn forget_removed(&mut self) {
        let figure = &self.figure;
        self.made_up.retain(|id| figure.lookup(id).is_some());
        self.handles
            .extract_if(|id, _| figure.lookup(id).is_none())
            .for_each(|(_, handle)| handle.mark_removed());
    }

    /// An id from the kind, which call of the function this is in the text, and its turn there.
    pub fn made_up_id(&mut self, function: &str, call: Call) -> String {
        let earlier: usize =
            self.files[..call.file].iter().map(|file| file.sites.call_count(function)).sum();
        let index = call.at.and_then(|at| self.files[call.file].sites.call_index(function, at));
        let prefix = if function == "duplicate" { "copy" } else { function };
        let stem = format!("{prefix}{}", index.map_or(0, |index| earlier + index + 1));
        self.next_id(&stem)
    }

    fn next_id(&mut self, stem: &str) -> String {
        let turn = self.turns.entry(stem.to_owned()).or_default();
        loop {
            *turn += 1;
            let id = format!("{stem}.{turn}");
            if self.figure.lookup(&id).is_none() {
                self.made_up.insert(id.clone());
                return id;
            }
        }
    }

    /// An object with no properties yet, and the id that they ask for or else a made-up one.
    pub fn blank(
        &mut self,
        kind: &'static ObjectKind,
        properties: &mut Map,
        call: Call,
    ) -> Result<Object> {
        let id = match self.figure.take_id(properties)? {
            Some(id) => self.make_way_for(&id).map(|()| id)?,
            None => self.made_up_id(kind.name(), call),
        };
        Ok(Object::new(kind, id, self.origin(call)))
    }

    fn make_way_for(&mut self, id: &str) -> Result<()> {
        if self.made_up.contains(id) && self.figure.lookup(id).is_some() {
            let other = self.next_id(id.rsplit_once('.').map_or(id, |(stem, _)| stem));
            self.move_id(id, other)?;
        }
        Ok(())
    }

    pub fn rename(&mut self, id: &str, new_id: String) -> Result<()> {
        if id != new_id {
            self.make_way_for(&new_id)?;
        }
        self.move_id(id, new_id)
    }

    fn move_id(&mut self, id: &str, new_id: String) -> Result<()> {
        self.figure.rename(id, new_id.clone())?;
        self.made_up.remove(id);
        if let Some(handle) = self.handles.remove(id) {
            handle.follow(&new_id);
            self.handles.insert(new_id, handle);
        }
        Ok(())
    }

    fn check_name(&self, name: &str) -> Result<()> {
        if !is_name(name) || name == "none" {
            return Err(Error::new(format!("`{name}` cannot be a name")).with_hint(
                "the first argument is a name of letters, digits, _ and -, as in \
                 volume(\"anat\", \"t1.nii.gz\")",
            ));
        }
        if self.figure.sources.contains_key(name) || self.figure.inputs.0.contains_key(name) {
            bail!("there is already a source or an input called `{name}`");
        }
        Ok(())
    }

    /// Naming a source again, with nothing new to say of it, is no error.
    pub fn declare_source(
        &mut self,
        name: &str,
        path: Option<String>,
        options: Map,
        call: Call,
    ) -> Result<()> {
        if self.figure.sources.contains_key(name) && path.is_none() && options.is_empty() {
            return Ok(());
        }
        self.check_name(name)?;
        let outside = self.settings.named.get(name).map(PathBuf::from).or_else(|| {
            self.data_used += 1;
            self.settings.data.get(self.data_used - 1).cloned()
        });
        let data = match (outside, path.filter(|path| !path.is_empty())) {
            (Some(path), _) if path.as_os_str().is_empty() => Data::Unset,
            (Some(path), _) => Data::Outside(path),
            (None, Some(path)) => Data::InScript(path),
            (None, None) if self.settings.uses_phantom => Data::Phantom,
            (None, None) => Data::Unset,
        };
        let source =
            Source { data, options: SourceOptions::TABLE.tidy(options), origin: self.origin(call) };
        source.settled_options(&self.figure.inputs)?;
        self.figure.sources.insert(name.to_owned(), source);
        Ok(())
    }

    /// Returns the input's value: the one that is set from outside, or else the default.
    pub fn declare_input(&mut self, name: &str, default: Value, call: Call) -> Result<Value> {
        self.check_name(name)?;
        let outside =
            self.settings.named.get(name).map(|text| read_input(&text.to_string_lossy(), &default));
        let outside = outside
            .transpose()
            .map_err(|error| error.within(format!("the value set for `{name}`")))?;
        let input = Input { is_from_outside: outside.is_some(), value: outside.unwrap_or(default) };
        if call.at.is_none_or(|at| self.files[call.file].sites.is_result_used(at)) {
            self.consulted.insert(name.to_owned());
        }
        self.figure.inputs.0.insert(name.to_owned(), input.clone());
        Ok(input.value)
    }

    fn finish(&mut self) -> Result<Outcome> {
        let figure = &mut self.figure;
        if let Some(extra) = self.settings.data.get(self.data_used) {
            let names: Vec<&str> = figure.sources.keys().map(String::as_str).collect();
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
            if figure.sources.contains_key(name) || figure.inputs.0.contains_key(name) {
                let is_written = |file: &File| file.source.text.contains(&format!("{{{name}}}"));
                if !(self.consulted.contains(name)
                    || self.files.iter().any(is_written)
                    || is_mentioned(figure, name))
                {
                    self.remarks.push(Remark::Warning(format!(
                        "`{name}` is set, but nothing in the figure uses it"
                    )));
                }
                continue;
            }
            if !is_mentioned(figure, name) {
                let known = figure.sources.keys().chain(figure.inputs.0.keys());
                return Err(Error::unknown("source or input", name, known.map(String::as_str)));
            }
            let value = Value::Text(text.to_string_lossy().into_owned());
            figure.inputs.0.insert(name.clone(), Input { value, is_from_outside: true });
        }
        figure.check_references()?;
        if figure.objects.is_empty() {
            self.remarks.push(Remark::Warning("the figure has no objects".into()));
        }
        if figure.sources.values().any(|source| figure.source_path(source).is_some()) {
            let made_up = figure.sources.iter().filter(|(_, source)| source.data == Data::Phantom);
            self.remarks.extend(made_up.map(|(name, _)| {
                Remark::Warning(format!(
                    "`{name}` is the demo phantom, and is drawn together with real data"
                ))
            }));
        }
        let (remarks, consulted) =
            (std::mem::take(&mut self.remarks), self.consulted.drain(..).collect());
        Ok(Outcome { figure: std::mem::take(figure), remarks, consulted })
    }
}

/// Whether `{name}` stands in some property or path, or a layer shows the source of that name.
fn is_mentioned(figure: &Figure, name: &str) -> bool {
    let mentions =
        |text: &str| tokens(text).any(|token| matches!(token, Token::Name(found) if found == name));
    let mut is_found = figure
        .sources
        .values()
        .any(|source| matches!(&source.data, Data::InScript(path) if mentions(path)));
    for object in figure.all_objects() {
        Object::clone(object).for_each_text(|kind, text| {
            is_found |= mentions(text) || (matches!(kind, Kind::Source) && text == name)
        });
    }
    is_found
}
