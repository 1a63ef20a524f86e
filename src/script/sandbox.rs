//! The Rhai engine, with every way to run away or reach outside closed.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, Instant};

use rhai::{
    Engine, EvalAltResult, FLOAT, INT, Module, ModuleResolver, OptimizationLevel, Position, Scope,
};

use super::errors::{RhaiResult, explain, to_rhai_error};
use super::session::SharedSession;
use super::{Script, Settings};
use crate::diagnostic::{Error, Result, bail};
use crate::formats::path_in;

const MAX_OPERATIONS: u64 = 20_000_000;
const MAX_TIME: Duration = Duration::from_secs(4);
const MAX_MEMORY_MIB: usize = 192;
/// The memory that is allowed for each other figure that is being drawn at the same time.
const NEIGHBOR_MIB: usize = 512;
const MAX_PRINTED_BYTES: usize = 1 << 18;
const MAX_IMPORT_DEPTH: usize = 16;

/// An engine with the sandbox's limits, imports and printing, but none of voxfig's functions yet.
pub(super) fn engine(session: &SharedSession, settings: &Settings) -> Engine {
    let mut engine = Engine::new();
    // Ids come from the places of calls, so none may be optimised away.
    engine.set_optimization_level(OptimizationLevel::None);
    engine.set_max_operations(MAX_OPERATIONS).set_max_call_levels(64).set_max_expr_depths(128, 128);
    engine.set_max_variables(20_000).set_max_functions(2_000).set_max_modules(256);
    engine.set_max_string_size(1 << 18).set_max_array_size(100_000).set_max_map_size(100_000);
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

/// Bounds what Rhai's own limits do not: slow operations, and many values that are each allowed.
pub(super) struct Watchdog {
    deadline: Cell<Instant>,
    next_memory_check: Cell<Instant>,
    /// The process's memory when it was first measured. A quick script ends before that happens.
    baseline_bytes: Cell<Option<usize>>,
    /// How many slow calls have not been counted against the script.
    excused_calls: Cell<usize>,
    /// How far the process's memory may grow past the baseline.
    max_mib: usize,
}

const MEMORY_CHECK_INTERVAL: Duration = Duration::from_millis(10);

impl Watchdog {
    /// `neighbors` is how many other figures are being drawn at the same time. Only the whole
    /// process's memory can be measured, so room is left for their data.
    pub fn new(neighbors: usize) -> Self {
        let now = Instant::now();
        Self {
            deadline: Cell::new(now + MAX_TIME),
            next_memory_check: Cell::new(now + MEMORY_CHECK_INTERVAL),
            baseline_bytes: Cell::new(None),
            excused_calls: Cell::new(0),
            max_mib: MAX_MEMORY_MIB + neighbors * NEIGHBOR_MIB,
        }
    }

    /// The reason why the script must stop, or `None` if it may go on.
    pub fn stop_reason(&self) -> Option<String> {
        let now = Instant::now();
        if now > self.deadline.get() {
            return Some(format!("it ran for more than {} seconds", MAX_TIME.as_secs()));
        }
        if now < self.next_memory_check.get() {
            return None;
        }
        let used = memory_stats::memory_stats()?.physical_mem;
        let baseline_bytes = self.baseline_bytes.get().unwrap_or(used);
        self.baseline_bytes.set(Some(baseline_bytes));
        self.next_memory_check.set(Instant::now() + MEMORY_CHECK_INTERVAL);
        (used > baseline_bytes + (self.max_mib << 20))
            .then(|| format!("it took more than {MAX_MEMORY_MIB} MiB of memory"))
    }

    /// Runs one of voxfig's own functions. A slow call has loaded data, whose time and memory are
    /// not the script's fault; but only so many are excused, so that a loop of them still ends.
    pub fn run_builtin<T>(&self, source_count: usize, call: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = call();
        if start.elapsed() > MEMORY_CHECK_INTERVAL
            && self.excused_calls.get() < (4 * source_count).min(64)
        {
            self.excused_calls.set(self.excused_calls.get() + 1);
            self.deadline.set(self.deadline.get() + start.elapsed());
            self.baseline_bytes.set(None);
        }
        result
    }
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
