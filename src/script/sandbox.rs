//! The Rhai engine, with every way to run away or reach outside closed.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use rhai::{
    Engine, EvalAltResult, FLOAT, INT, Module, ModuleResolver, OptimizationLevel, Position, Scope,
};

use super::errors::{RhaiResult, explain, to_rhai_error};
use super::session::SharedSession;
use super::{Script, Settings};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::path_in;

const MAX_OPERATIONS: u64 = 20_000_000;
/// The limit on the items of a list or a map, with those of the lists and maps in it.
const MAX_ITEMS: usize = 1_000_000;
/// The limit on a string, and on all the strings in a list or a map together.
const MAX_TEXT_BYTES: usize = 4 << 20;
const MAX_PRINTED_BYTES: usize = 1 << 18;
const MAX_IMPORT_DEPTH: usize = 16;

/// An engine with the sandbox's limits, imports and printing, but none of voxfig's functions yet.
pub(super) fn engine(session: &SharedSession, settings: &Settings) -> Engine {
    let mut engine = Engine::new();
    // Ids come from the places of calls, so none may be optimised away.
    engine.set_optimization_level(OptimizationLevel::None);
    engine.set_max_operations(MAX_OPERATIONS).set_max_call_levels(64).set_max_expr_depths(128, 128);
    engine.set_max_variables(20_000).set_max_functions(2_000).set_max_modules(256);
    engine.set_max_string_size(MAX_TEXT_BYTES);
    engine.set_max_array_size(MAX_ITEMS).set_max_map_size(MAX_ITEMS);
    // Recursion through `eval` escapes the limit on call levels, and sleeping escapes every limit.
    engine.disable_symbol("eval");
    let no_sleep =
        || -> RhaiResult<()> { Err(Box::new(EvalAltResult::from("a script cannot sleep"))) };
    engine
        .register_fn("sleep", move |_: INT| no_sleep())
        .register_fn("sleep", move |_: FLOAT| no_sleep());

    let watchdog = session.borrow().watchdog.clone();
    engine.on_progress(
        move |count| {
            if count % 64 == 0 { watchdog.stop_reason().map(Into::into) } else { None }
        },
    );
    engine.set_module_resolver(Importer {
        session: session.clone(),
        in_progress: RefCell::default(),
        modules: RefCell::default(),
    });

    let printer = settings.printer.clone();
    let printed_bytes = Cell::new(0);
    let print = Rc::new(move |line: &str| {
        let before = printed_bytes.replace(printed_bytes.get() + line.len() + 1);
        if let Some(printer) = &printer
            && before <= MAX_PRINTED_BYTES
        {
            printer(if printed_bytes.get() > MAX_PRINTED_BYTES {
                "(the rest of the script's output is left out)"
            } else {
                line
            });
        }
    });
    let debug = print.clone();
    engine.on_print(move |line| print(line)).on_debug(move |line, _, _| debug(line));
    engine
}

/// Finds `import`ed scripts relative to the one that imports them, and runs each once.
struct Importer {
    session: SharedSession,
    /// The chain of imports that are running now, outermost first.
    in_progress: RefCell<Vec<PathBuf>>,
    /// The cache of finished imports, by canonical path.
    modules: RefCell<HashMap<PathBuf, Rc<Module>>>,
}

impl ModuleResolver for Importer {
    fn resolve(
        &self,
        engine: &Engine,
        importer: Option<&str>,
        path: &str,
        position: Position,
    ) -> RhaiResult<Rc<Module>> {
        self.import(engine, importer, path).map_err(|error| to_rhai_error(error, position))
    }
}

impl Importer {
    fn import(&self, engine: &Engine, importer: Option<&str>, path: &str) -> Result<Rc<Module>> {
        let session = self.session.borrow();
        let folder = &session.files[session.file_named(importer).unwrap_or(0)].folder;
        let path = path_in(folder, &format!("{}.rhai", path.strip_suffix(".rhai").unwrap_or(path)));
        drop(session);
        let real_path = path.canonicalize().map_err(|error| Error::io("read", &path, &error))?;
        if let Some(module) = self.modules.borrow().get(&real_path) {
            return Ok(module.clone());
        }
        if self.in_progress.borrow().contains(&real_path) {
            bail!("{} imports itself, directly or through other scripts", path.display());
        }
        if self.in_progress.borrow().len() >= MAX_IMPORT_DEPTH {
            bail!("imports nest more than {MAX_IMPORT_DEPTH} deep");
        }

        let script = Script::open(&path)?;
        let mut session = self.session.borrow_mut();
        session.remarks.extend(script.warning.clone());
        let ast = session.compile(engine, &script)?;
        let file = session.files.len() - 1;
        drop(session);
        self.in_progress.borrow_mut().push(real_path.clone());
        let module = Module::eval_ast_as_new(Scope::new(), &ast, engine);
        self.in_progress.borrow_mut().pop();
        let module =
            Rc::new(module.map_err(|error| explain(*error, engine, &self.session.borrow(), file))?);
        self.modules.borrow_mut().insert(real_path, module.clone());
        Ok(module)
    }
}
