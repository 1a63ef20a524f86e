//! Errors at the border with Rhai: voxfig's pass through it unchanged, and Rhai's are reworded.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use rhai::{
    Dynamic, Engine, EvalAltResult, NativeCallContext, ParseError, ParseErrorType, Position,
};

use super::FUNCTIONS;
use super::handles::MissingObject;
use super::session::{CallSite, Session, SharedSession};
use super::syntax_index::line_column;
use crate::diagnostic::{Error, Origin, Result, SourceText};
use crate::document::kinds::ObjectKind;

pub(super) type RhaiResult<T> = std::result::Result<T, Box<EvalAltResult>>;

/// Wraps one of voxfig's errors so that it can pass through Rhai.
pub(super) fn to_rhai_error(error: Error, position: Position) -> Box<EvalAltResult> {
    EvalAltResult::ErrorRuntime(Dynamic::from(error), position).into()
}

/// Runs the body of a function that a script called, and gives its error a place in the script. In
/// a generated block, an error that other data could cause becomes a warning, and the call returns
/// a [`MissingObject`].
pub(super) fn in_session(
    session: &SharedSession,
    context: &NativeCallContext<'_>,
    body: impl FnOnce(&mut Session, CallSite) -> Result<Dynamic>,
) -> RhaiResult<Dynamic> {
    in_session_with_arguments(session, context, &[], body)
}

/// Like [`in_session`], for a call whose `arguments` decide what data it loads.
pub(super) fn in_session_with_arguments(
    session: &SharedSession,
    context: &NativeCallContext<'_>,
    arguments: &[Dynamic],
    body: impl FnOnce(&mut Session, CallSite) -> Result<Dynamic>,
) -> RhaiResult<Dynamic> {
    let mut session = session.borrow_mut();
    let call = session.call(context);
    // One call can take as long as thousands of Rhai's own operations.
    if let Some(reason) = session.watchdog.stop_reason() {
        return Err(EvalAltResult::ErrorTerminated(reason.into(), context.call_position()).into());
    }
    session.enter(call);
    let watchdog = session.watchdog.clone();
    let call_hash = || {
        let mut hasher = DefaultHasher::new();
        (call, format!("{arguments:?}")).hash(&mut hasher);
        hasher.finish()
    };
    let source_count = session.figure.sources.len();
    let outcome = watchdog.run_builtin(source_count, call_hash, || body(&mut session, call));
    outcome.or_else(|error| {
        // A wrong property or value is an error whatever the data. An `id` is the exception, since
        // it may be taken with some data and free with other data.
        if !session.is_in_block(call) || error.key().is_some_and(|key| key != "id") {
            return Err(to_rhai_error(session.locate(error, call), context.call_position()));
        }
        session.skip(&error, call);
        Ok(Dynamic::from(MissingObject))
    })
}

fn origin(file: &Arc<SourceText>, position: Position) -> Option<Origin> {
    line_column(position).map(|(line, column)| Origin { file: file.clone(), line, column })
}

fn lowercase_first(message: &str) -> String {
    let mut characters = message.chars();
    characters.next().into_iter().flat_map(char::to_lowercase).chain(characters).collect()
}

/// Rewords a syntax error of Rhai's, with a hint for the common slips.
pub(super) fn explain_syntax(
    ParseError(kind, position): &ParseError,
    file: &Arc<SourceText>,
) -> Error {
    let error = Error::new(lowercase_first(&kind.to_string()));
    let (line, column) = line_column(*position).unwrap_or((1, 1));
    let text = file.text.lines().nth(line - 1).unwrap_or_default();
    let before: String = text.chars().take(column - 1).collect();
    let opens_block =
        |(at, _): (usize, &str)| before[..at].trim_end().ends_with(['(', '[', ',', ':', '=']);
    let hint = match **kind {
        _ if text.contains(['“', '”', '‘', '’'])
            && matches!(**kind, ParseErrorType::BadInput(_)) =>
        {
            Some("use straight quotes, \" and not “ ”")
        }
        ParseErrorType::BadInput(rhai::LexError::MalformedEscapeSequence(_)) => {
            Some("in a path, write / for each \\")
        }
        ParseErrorType::BadInput(rhai::LexError::MalformedChar(_)) => {
            Some("text goes in double quotes")
        }
        ParseErrorType::AssignmentToInvalidLHS(_) if text.contains(").") => {
            Some("put the object in a variable first, or write find(\"a\").set(#{ x: 1 })")
        }
        _ if text.trim_start().starts_with("# ") => Some("a comment starts with //"),
        _ if before.match_indices('{').any(opens_block) => {
            Some("a map of properties starts with #{")
        }
        _ => None,
    };
    // A missing semicolon is noticed at the next statement, and belongs at the end of the last.
    let lacks_end = matches!(&**kind, ParseErrorType::MissingToken(token, _) if token == ";");
    let is_code =
        |(_, text): &(usize, &str)| !text.trim().is_empty() && !text.trim().starts_with("//");
    let mut at = origin(file, *position);
    if lacks_end
        && hint.is_none()
        && before.trim().is_empty()
        && let Some((line, text)) = (1..line).zip(file.text.lines()).filter(is_code).last()
    {
        at = Some(Origin { file: file.clone(), line, column: text.trim_end().chars().count() });
    }
    match hint {
        Some(hint) => error.with_hint(hint).at(at),
        None => error.at(at),
    }
}

/// Rewords an error that arose while the file at index `file` of the session was running.
pub(super) fn explain(
    mut error: EvalAltResult,
    engine: &Engine,
    session: &Session,
    file: usize,
) -> Error {
    let here = origin(&session.files[file].source, error.take_position());
    let syntax_indexes = session.files.iter().map(|file| &file.syntax_index);
    let explained = match error {
        EvalAltResult::ErrorInFunctionCall(_, source, inner, _) => {
            explain(*inner, engine, session, session.file_named(Some(&source)).unwrap_or(file))
        }
        EvalAltResult::ErrorInModule(_, inner, _) => explain(*inner, engine, session, file),
        EvalAltResult::ErrorRuntime(value, _) => {
            value.clone().try_cast::<Error>().unwrap_or_else(|| Error::new(value.to_string()))
        }
        EvalAltResult::ErrorTerminated(reason, _) => {
            Error::new(format!("the script was stopped: {reason}"))
                .with_hint("is there a loop that never ends?")
        }
        EvalAltResult::ErrorTooManyOperations(_) => {
            Error::new("the script was stopped: it took too many steps")
                .with_hint("is there a loop that never ends?")
        }
        EvalAltResult::ErrorStackOverflow(_) => {
            Error::new("the script was stopped: its function calls nest too deep")
        }
        EvalAltResult::ErrorVariableNotFound(name, _) => Error::unknown(
            "variable",
            &name,
            syntax_indexes
                .flat_map(|index| &index.variables)
                .map(String::as_str)
                .filter(|variable| *variable != name),
        ),
        EvalAltResult::ErrorFunctionNotFound(signature, _) => {
            let mut function_names = engine.collect_fn_metadata(
                None,
                |function| Some(function.metadata.name.to_string()),
                true,
            );
            function_names.sort_by_cached_key(|name| (usage(name).is_none(), name.clone()));
            unknown_function(
                &signature,
                syntax_indexes
                    .flat_map(|index| &index.functions)
                    .chain(&function_names)
                    .map(String::as_str)
                    .collect(),
            )
        }
        other => Error::new(lowercase_first(&other.to_string())),
    };
    explained.at(here)
}

/// How one of voxfig's functions is called, or `None` if `name` is not one of them.
fn usage(name: &str) -> Option<String> {
    let function = FUNCTIONS
        .iter()
        .find(|function| function.name == name)
        .map(|function| function.signature());
    function.or_else(|| ObjectKind::named(name).ok().map(|_| format!("{name}(#{{ ... }})")))
}

/// The error for a call that matches no function, by its name or by its arguments. Rhai's
/// `signature` is the name, a space, and the arguments' types in brackets.
fn unknown_function(signature: &str, function_names: Vec<&str>) -> Error {
    let (name, types) = signature.split_once(' ').unwrap_or((signature, "()"));
    let is_operator = !name.starts_with(char::is_alphabetic);
    if !is_operator && !function_names.contains(&name) {
        return Error::unknown("function", name, function_names);
    }
    let types = types
        .replace("&str | ImmutableString | String", "text")
        .replace("i64", "integer")
        .replace("f64", "number");
    let error = Error::new(format!("`{name}` cannot take {types}"));
    match usage(name) {
        Some(usage) => error.with_hint(format!("it is called as {usage}")),
        None => error,
    }
}
