//! What a script's syntax tells before it runs: where its calls and map keys are.

use std::collections::{BTreeMap, BTreeSet};

use rhai::{AST, ASTNode, Expr, Position, Stmt};

/// A line and a column, which sort in reading order.
pub(super) type LineColumn = (usize, usize);

/// A position of Rhai's as a line and a column from 1, or `None` if it has no line.
pub(super) fn line_column(position: Position) -> Option<LineColumn> {
    Some((position.line()?, position.position().unwrap_or(1)))
}

/// An index of one script file's calls, map keys and names.
#[derive(Default)]
pub(super) struct SyntaxIndex {
    /// Where each function is called.
    calls: BTreeMap<String, BTreeSet<LineColumn>>,
    /// Where the calls are that are whole statements at the top level, so that their results are
    /// not used.
    statements: BTreeSet<LineColumn>,
    /// Where each map key is written, and the innermost call that it is inside.
    keys: BTreeMap<String, Vec<(LineColumn, Option<LineColumn>)>>,
    /// The names of all variables and parameters, for suggesting one in an error.
    pub variables: BTreeSet<String>,
    /// The names of the functions that the script defines.
    pub functions: BTreeSet<String>,
}

/// The function's name and the call's place, if a node is a call.
fn call<'a>(node: &ASTNode<'a>) -> Option<(&'a str, LineColumn)> {
    match *node {
        ASTNode::Stmt(Stmt::FnCall(call, at))
        | ASTNode::Expr(Expr::FnCall(call, at) | Expr::MethodCall(call, at)) => {
            Some((call.name.as_str(), line_column(*at)?))
        }
        _ => None,
    }
}

impl SyntaxIndex {
    pub fn of(ast: &AST) -> Self {
        let mut index = Self::default();
        ast.walk(&mut |path: &[ASTNode<'_>]| {
            index.visit(path);
            true
        });
        for statement in ast.statements() {
            let node = if let Stmt::Expr(expression) = statement {
                ASTNode::Expr(expression)
            } else {
                ASTNode::Stmt(statement)
            };
            index.statements.extend(call(&node).map(|(_, at)| at));
        }
        for function in ast.iter_functions() {
            index.functions.insert(function.name.to_owned());
            index.variables.extend(function.params.iter().map(|&name| name.to_owned()));
        }
        index
    }

    /// Indexes the last node of `path`, which leads down from a top-level statement.
    fn visit(&mut self, path: &[ASTNode<'_>]) {
        let Some(node) = path.last() else { return };
        if let Some((name, at)) = call(node) {
            self.calls.entry(name.to_owned()).or_default().insert(at);
        }
        match node {
            ASTNode::Expr(Expr::Map(entries, _)) => {
                let within = path.iter().rev().find_map(call).map(|(_, at)| at);
                for (key, _) in &entries.0 {
                    self.keys
                        .entry(key.name.to_string())
                        .or_default()
                        .extend(line_column(key.pos).map(|at| (at, within)));
                }
            }
            ASTNode::Stmt(Stmt::Var(declaration, ..)) => {
                self.variables.extend([declaration.0.name.to_string()])
            }
            ASTNode::Stmt(Stmt::For(parts, _)) => self.variables.extend([parts.0.name.to_string()]),
            _ => {}
        }
    }

    /// How many places in the text call a function.
    pub fn call_count(&self, function: &str) -> usize {
        self.calls.get(function).map_or(0, BTreeSet::len)
    }

    /// Which call of a function is at a place, counted from 0 in reading order.
    pub fn call_index(&self, function: &str, at: LineColumn) -> Option<usize> {
        let calls = self.calls.get(function).filter(|calls| calls.contains(&at))?;
        Some(calls.range(..at).count())
    }

    pub fn is_result_used(&self, call: LineColumn) -> bool {
        !self.statements.contains(&call)
    }

    /// Where the key that a call complains of is written, or `None` if that is not certain. It is
    /// certain if the key is once in the call, or else once in a map outside any call, as in a list
    /// of layers.
    pub fn key(&self, name: &str, call: LineColumn) -> Option<LineColumn> {
        let keys = self.keys.get(name)?;
        let places_within = |within: Option<LineColumn>| -> Vec<LineColumn> {
            keys.iter().filter(|(_, call)| *call == within).map(|(place, _)| *place).collect()
        };
        let mut places = places_within(Some(call));
        if places.is_empty() {
            places = places_within(None);
        }
        match places[..] {
            [only] => Some(only),
            _ => None,
        }
    }
}
