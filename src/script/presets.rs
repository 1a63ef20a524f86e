//! The calls that act before a script starts, wherever they stand: `preset` and `paths_from`.
//!
//! A source's file or an input's value can steer a script's loops, so the generated block, which
//! comes last, could not change them with ordinary statements.

use indexmap::IndexMap;
use rhai::{AST, Dynamic, Expr, Stmt};

use super::convert::to_value;
use super::sites::{LineColumn, place};
use crate::property::{Map, Value};

#[derive(Clone, Default)]
pub(super) struct Presets {
    /// Where paths start, from the script's own folder.
    pub folder: Option<String>,
    /// A source's path, perhaps with options, or an input's value.
    pub values: IndexMap<String, (Value, Option<Map>)>,
    /// The calls that were read. Any other is in the wrong place or has the wrong arguments.
    pub calls: Vec<LineColumn>,
}

impl Presets {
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
            presets.calls.extend(place(*at));
        }
        presets
    }
}
