//! The calls that act before a script starts, wherever they stand: `preset` and `paths_from`.
//!
//! A source's file or an input's value can steer a script's loops, so the generated block, which
//! comes last, could not change them with ordinary statements.

use indexmap::IndexMap;
use rhai::{AST, Dynamic, Expr, Stmt};

use super::convert::to_value;
use super::syntax_index::{LineColumn, line_column};
use crate::property::{Map, Value};

/// What the `preset` and `paths_from` calls of a script say.
#[derive(Clone, Default)]
pub(super) struct Presets {
    /// The folder that relative paths start from, itself relative to the script's folder. `None` if
    /// there is no `paths_from`.
    pub folder: Option<String>,
    /// By name, a source's path with any options, or an input's value.
    pub values: IndexMap<String, (Value, Option<Map>)>,
    /// Where the calls that were read are. Any other such call is not at the top level, or has the
    /// wrong arguments.
    pub calls: Vec<LineColumn>,
}

impl Presets {
    /// Reads the calls that are top-level statements and have only literal arguments.
    pub fn of(ast: &AST) -> Self {
        let mut presets = Self::default();
        for statement in ast.statements() {
            let (call, at) = match statement {
                Stmt::FnCall(call, at) => (call, at),
                Stmt::Expr(expression) => match &**expression {
                    Expr::FnCall(call, at) => (call, at),
                    _ => continue,
                },
                _ => continue,
            };
            if !matches!(call.name.as_str(), "preset" | "paths_from") {
                continue;
            }
            let literal = |argument: &Expr| {
                argument.get_literal_value(None).and_then(|value: Dynamic| to_value(&value).ok())
            };
            let arguments: Option<Vec<Value>> = call.args.iter().map(literal).collect();
            match (call.name.as_str(), arguments.as_deref().unwrap_or_default()) {
                ("paths_from", [Value::Text(folder)]) => presets.folder = Some(folder.clone()),
                ("preset", [Value::Text(name), value]) => {
                    presets.values.insert(name.clone(), (value.clone(), None));
                }
                ("preset", [Value::Text(name), path, Value::Map(options)]) => {
                    presets.values.insert(name.clone(), (path.clone(), Some(options.clone())));
                }
                _ => continue,
            }
            presets.calls.extend(line_column(*at));
        }
        presets
    }
}
