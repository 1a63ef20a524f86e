//! The editor under another program's control: commands as JSON lines on standard input, and
//! replies and events on standard output. `docs/control.md` is the protocol.

use std::collections::BTreeMap;
use std::io::{self, BufRead, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread::JoinHandle;

use glam::DVec3;
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::opening::absolute;
use super::workbench::Workbench;
use super::workbench::explore::go_to;
use crate::diagnostic::{Error, Remark, Result, bail};
use crate::document::Figure;
use crate::formats::{is_same_file, read_text};
use crate::layout::cursors;
use crate::property::Value;
use crate::publish::{Export, save_with_backup};
use crate::script::{Script, read_input};

/// The version of the protocol, which the `ready` event states.
const VERSION: u32 = 1;
const MAX_LINE_BYTES: u64 = 1 << 20;

/// One line of input. Whatever a line asks for is done in the order of these fields.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct ControlCommand {
    /// The caller's tag for the reply. It is read before the line is parsed, so that a malformed
    /// command gets its tag back too.
    #[serde(rename = "id")]
    _id: Json,
    /// New files for sources and new values for inputs, by name.
    set: BTreeMap<String, Json>,
    /// Script text to run on the figure as it stands.
    script: Option<String>,
    /// Where to move the cursor of every link, in world millimetres.
    cursor: Option<[f64; 3]>,
    save: Option<PathBuf>,
    export: Option<PathBuf>,
    /// The resolution of `export`.
    dpi: Option<f64>,
    quit: Option<Quit>,
}

/// What becomes of unsaved changes when a command closes the editor.
#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum Quit {
    Ask,
    Discard,
}

/// Writes replies and events to standard output. It has a thread of its own, so that a program that
/// is slow to read never stalls the window.
pub(super) struct ControlWriter {
    /// The queue of lines to write. `None` ends the thread.
    lines: Sender<Option<Json>>,
    thread: JoinHandle<()>,
}

impl ControlWriter {
    /// Starts the writing thread.
    pub fn open() -> Self {
        let (lines, queue) = mpsc::channel::<Option<Json>>();
        let thread = std::thread::spawn(move || {
            while let Ok(Some(line)) = queue.recv() {
                // If nobody is reading any more, the editor carries on as an uncontrolled one.
                if writeln!(io::stdout(), "{line}").is_err() {
                    break;
                }
            }
        });
        Self { lines, thread }
    }

    /// Makes a handler of commands whose replies go through this writer.
    pub fn control(&self) -> Control {
        Control { lines: self.lines.clone(), cursors: None }
    }

    /// Sends the `closed` event, and waits until every line has been written.
    pub fn close(self) {
        for line in [Some(json!({ "event": "closed" })), None] {
            self.lines.send(line).ok();
        }
        self.thread.join().ok();
    }
}

/// Reads the lines of standard input that are not blank. A line that is too long or is not UTF-8
/// gives an error, and reading goes on after it.
pub(super) fn commands() -> impl Iterator<Item = Result<String>> {
    let read_line = || {
        let mut input = io::stdin().lock();
        let mut line = Vec::new();
        let length = input.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line).ok()?;
        if length as u64 == MAX_LINE_BYTES && !line.ends_with(b"\n") {
            input.skip_until(b'\n').ok()?;
            return Some(Err(Error::new(format!(
                "the line is longer than {} MiB",
                MAX_LINE_BYTES >> 20
            ))));
        }
        if length == 0 {
            return None;
        }
        let text = String::from_utf8(line).map_err(|_| Error::new("the line is not UTF-8"));
        Some(text.map(|text| text.trim_start_matches('\u{feff}').trim().to_owned()))
    };
    std::iter::from_fn(read_line).filter(|line| !line.as_ref().is_ok_and(String::is_empty))
}

/// Carries out commands, replies to them, and reports where the cursors move.
#[derive(Clone)]
pub(super) struct Control {
    lines: Sender<Option<Json>>,
    /// Each link's cursor as it was last reported, in world millimetres. This is `None` until the
    /// `ready` event has been sent.
    cursors: Option<BTreeMap<String, DVec3>>,
}

impl Control {
    fn send(&self, line: Json) {
        self.lines.send(Some(line)).ok();
    }

    /// Whether the `ready` event has been sent.
    pub fn is_ready(&self) -> bool {
        self.cursors.is_some()
    }

    /// Sends the `ready` event the first time, and a `cursor` event for each cursor that has moved
    /// since it was last reported. Positions are rounded to 0.0001 mm.
    pub fn report(&mut self, bench: &Workbench) {
        if !self.is_ready() {
            self.send(json!({ "event": "ready", "version": VERSION }));
        }
        let mut reported = self.cursors.take().unwrap_or_default();
        for (link, at) in cursors(bench.figure(), bench.layout()) {
            // Adding zero turns a negative zero into a plain one.
            let at = (at * 1e4).round() / 1e4 + 0.0;
            if reported.insert(link.to_owned(), at) != Some(at) {
                self.send(json!({ "event": "cursor", "link": link, "at": at.to_array() }));
            }
        }
        self.cursors = Some(reported);
    }

    /// Carries out one line and replies to it. `bench` is `None` while no figure is open. Returns
    /// how to quit, if the line asked for that and succeeded.
    pub fn handle_line(
        &mut self,
        line: Result<String>,
        mut bench: Option<&mut Workbench>,
    ) -> Option<Quit> {
        let malformed =
            |error: serde_json::Error| Error::new(format!("the line is not a command: {error}"));
        let json = line.and_then(|line| serde_json::from_str::<Json>(&line).map_err(malformed));
        let id = json.as_ref().ok().and_then(|json| json.get("id")).cloned();
        let mut reply = Reply::default();
        let outcome = json.and_then(|json| {
            if !json.is_object() {
                bail!("the line is not a command: expected an object, such as {{\"cursor\": [0, 0, 0]}}");
            }
            let command = ControlCommand::deserialize(json).map_err(malformed)?;
            match bench.as_deref_mut() {
                Some(bench) => command.execute(bench, &mut reply)?,
                None if command.quit.is_none() => bail!("no figure is open"),
                None => {}
            }
            Ok(command.quit)
        });
        if let Some(bench) = bench {
            self.report(bench);
        }
        let printed = reply.printed.lock().clone();
        let remarks: Vec<String> = reply.remarks.iter().map(Remark::to_string).collect();
        self.send(match &outcome {
            Ok(_) => json!({ "id": id, "result": to_json(&reply.result), "printed": printed, "remarks": remarks }),
            Err(error) => json!({ "id": id, "error": error.message(), "hint": error.hint(), "printed": printed }),
        });
        outcome.ok().flatten()
    }
}

/// What a command has produced so far.
#[derive(Default)]
struct Reply {
    /// The value of the script's last expression.
    result: Value,
    /// The lines that the script printed. They are sent even if the command fails.
    printed: Arc<Mutex<Vec<String>>>,
    remarks: Vec<Remark>,
}

impl ControlCommand {
    /// Does all that the command asks but for quitting, and stops at the first error.
    fn execute(&self, bench: &mut Workbench, reply: &mut Reply) -> Result<()> {
        if !self.set.is_empty() {
            let preset = |(name, json): (&String, &Json)| {
                Ok((name.clone(), preset_value(bench, name, json)?))
            };
            let values: Vec<(String, Value)> =
                self.set.iter().map(preset).collect::<Result<_>>()?;
            bench.attempt(|bench| bench.preset(&values))?;
        }
        if let Some(text) = &self.script {
            let printed = reply.printed.clone();
            let print = move |line: &str| printed.lock().push(line.to_owned());
            let settings = bench.draft().settings.clone().on_print(print);
            let outcome =
                Script::from_text("the command", text).amend(&bench.draft().figure, &settings)?;
            if outcome.figure != bench.draft().figure {
                let replace = |figure: &mut Figure| Ok(std::mem::replace(figure, outcome.figure));
                bench.attempt(|bench| bench.edit(replace))?;
            }
            reply.result = outcome.last_value;
            reply.remarks = outcome.remarks;
        }
        if let Some(point) = self.cursor {
            let links: Vec<String> = bench.figure().links.keys().cloned().collect();
            if links.is_empty() {
                bail!("the figure has no link, and so no cursor");
            }
            bench.attempt(|bench| {
                bench.edit(|figure| {
                    links.iter().try_for_each(|link| go_to(figure, link, point.into()))
                })
            })?;
        }
        if let Some(path) = &self.save {
            reply.remarks.extend(save(bench, &absolute(path))?);
        }
        if let Some(path) = &self.export {
            if let Some(fault) = &bench.draft().fault {
                return Err(fault.clone());
            }
            let options = Export::at(self.dpi.unwrap_or(Export::DEFAULT_DPI));
            reply.remarks.extend(bench.draft().figure.export(path, &options)?);
        }
        Ok(())
    }
}

/// Converts one entry of `set` to a value for the script: an input's value, or a source's path as
/// the script should spell it.
fn preset_value(bench: &Workbench, name: &str, json: &Json) -> Result<Value> {
    let figure = &bench.draft().figure;
    match (figure.inputs.0.get(name), from_json(json)) {
        (Some(input), Value::Text(text)) => read_input(name, &text, &input.value),
        (Some(_), value) => Ok(value),
        (None, Value::Text(path)) if figure.sources.contains_key(name) => {
            bench.as_opened().written(Path::new(&path))
        }
        (None, value) if figure.sources.contains_key(name) => {
            bail!("`{name}` is a source, so it takes a path, not {value}")
        }
        (None, _) => Err(figure.unknown_name(name)),
    }
}

/// Saves the script, unless that would overwrite what another program has written to its file.
/// Another script at `path` is kept as a backup, of which a note is returned.
fn save(bench: &mut Workbench, path: &Path) -> Result<Option<Remark>> {
    if !crate::script::is_script(path) {
        return Err(Error::new(format!("{} does not end in .rhai", path.display()))
            .with_hint("`export` writes pictures"));
    }
    if !bench.path().is_some_and(|open| open == path || is_same_file(open, path)) {
        bench.draft().figure.check_not_input(path)?;
        return save_with_backup(path, || bench.save(path));
    }
    if read_text(path).is_ok_and(|(text, _)| text != bench.saved_text()) {
        bail!("{} has been changed by another program, and saving would lose that", path.display());
    }
    bench.save(path).map(|()| None)
}

fn from_json(json: &Json) -> Value {
    match json {
        Json::Null => Value::None,
        Json::Bool(flag) => Value::Flag(*flag),
        Json::Number(number) => number.as_f64().map_or(Value::None, Value::Number),
        Json::String(text) => Value::Text(text.clone()),
        Json::Array(items) => Value::List(items.iter().map(from_json).collect()),
        Json::Object(map) => {
            Value::Map(map.iter().map(|(key, item)| (key.clone(), from_json(item))).collect())
        }
    }
}

/// Converts a script's value to JSON, with whole numbers as integers.
fn to_json(value: &Value) -> Json {
    match value {
        Value::None => Json::Null,
        Value::Flag(flag) => (*flag).into(),
        Value::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
            (*number as i64).into()
        }
        Value::Number(number) => (*number).into(),
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => items.iter().map(to_json).collect(),
        Value::Map(map) => map.iter().map(|(key, item)| (key.clone(), to_json(item))).collect(),
    }
}
