//! Errors and warnings: what went wrong, where in a script, and what to try.

mod remark;

use std::cell::Cell;
use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Once};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

pub use remark::Remark;
pub(crate) use remark::{RemarkCode, RemarkTopic, Remarks};

/// The result of anything that reads a file, a script or a property.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Returns early with a formatted [`Error`].
macro_rules! bail {
    ($($format:tt)*) => {
        return Err($crate::diagnostic::Error::new(format!($($format)*)))
    };
}
pub(crate) use bail;

/// A script's text and the name that messages call it by.
#[derive(Debug)]
pub(crate) struct SourceText {
    pub name: String,
    pub text: String,
    /// Whether the script is a built-in template under its own name, with or without the editor's block.
    pub is_builtin: bool,
}

/// A place in a script. Lines and columns count characters from 1.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub file: Arc<SourceText>,
    pub line: usize,
    pub column: usize,
}

impl Origin {
    /// Rhai places a property at the dot before it; this moves on to its name.
    fn past_dot(self) -> Self {
        Self { column: self.column + usize::from(&self.file.text[self.span()] == "."), ..self }
    }

    /// The bytes of the word, or else the one character, that starts here.
    fn span(&self) -> Range<usize> {
        let text = &self.file.text;
        let lines = text.split_inclusive('\n');
        let line_start: usize = lines.take(self.line.saturating_sub(1)).map(str::len).sum();
        let line = text[line_start..].lines().next().unwrap_or("");
        let mut rest = line.char_indices().skip(self.column.saturating_sub(1));
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let (start, end) = match rest.next() {
            None => (line.len(), line.len()),
            Some((start, first)) => {
                let end = rest.find(|&(_, c)| !is_word(first) || !is_word(c));
                (start, end.map_or(line.len(), |(end, _)| end))
            }
        };
        line_start + start..line_start + end
    }
}

/// What sort of fault an [`Error`] reports, for programs that treat some faults specially.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// A file is in none of the formats that voxfig reads.
    UnknownFormat,
    /// A file's header describes something that cannot exist.
    ImpossibleHeader,
    /// A name is not that of any known source, object, property, choice or the like.
    UnknownName,
    /// A source that the figure needs has not been given a file.
    SourceNotSet,
    /// Standard data that the figure needs is not in the cache, and was not fetched.
    StandardDataMissing,
    /// Any other fault. Later releases may give some of these a kind of their own.
    Other,
}

/// Bad input, explained. Its `Display` is the whole report, with the script line if there is one.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
    origin: Option<Origin>,
    key: Option<String>,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind: ErrorKind::Other,
            message: message.into(),
            hint: None,
            origin: None,
            key: None,
        }))
    }

    /// Another library's error, in its own words.
    pub(crate) fn other(error: impl fmt::Display) -> Self {
        Self::new(error.to_string())
    }

    /// A failure to `action` ("read", "write") the file at `path`.
    pub(crate) fn io(action: &str, path: &Path, error: &std::io::Error) -> Self {
        // An error of our own that came up while writing is about the figure, not the file.
        if let Some(inner) = error.get_ref().and_then(|inner| inner.downcast_ref::<Self>()) {
            return inner.clone();
        }
        let cause = error.to_string();
        let cause = cause.split(" (os error").next().unwrap_or_default().to_lowercase();
        Self::new(format!("cannot {action} {}: {cause}", path.display())).with_kind(ErrorKind::Io)
    }

    /// Says, once, that this fault makes the header of the file at `path` impossible.
    pub(crate) fn in_impossible_header(self, path: &Path) -> Self {
        if self.kind() == ErrorKind::ImpossibleHeader {
            return self;
        }
        self.within(format!("{} has an impossible header", path.display()))
            .with_kind(ErrorKind::ImpossibleHeader)
    }

    /// `name` is not one of the `known` names of its sort; the hint offers the nearest.
    pub(crate) fn unknown<'a>(
        sort: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        let error = Self::new(format!("unknown {sort} `{name}`")).with_kind(ErrorKind::UnknownName);
        match nearest(name, known.iter().copied()) {
            Some(near) => error.with_hint(format!("did you mean `{near}`?")),
            None if (1..=48).contains(&known.len()) => {
                error.with_hint(format!("the choices are {}", known.join(", ")))
            }
            None => error,
        }
    }

    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Says what the message is about, in front of it.
    pub(crate) fn within(mut self, subject: impl fmt::Display) -> Self {
        self.0.message = format!("{subject}: {}", self.0.message);
        self
    }

    /// Records the property at fault, unless one nested deeper is already recorded.
    pub(crate) fn at_key(mut self, key: &str) -> Self {
        self.0.key.get_or_insert_with(|| key.to_owned());
        self
    }

    /// Records the place in a script, unless a closer one is already recorded.
    pub(crate) fn at(mut self, origin: Option<Origin>) -> Self {
        self.0.origin = self.0.origin.take().or_else(|| origin.map(Origin::past_dot));
        self
    }

    pub(crate) fn key(&self) -> Option<&str> {
        self.0.key.as_deref()
    }

    /// The sort of fault. Unlike the wording of the message, this is meant for programs to test.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to try, if there is something to suggest.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The script's name, line and column, if the error has a place in one.
    pub fn location(&self) -> Option<(&str, usize, usize)> {
        let origin = self.0.origin.as_ref()?;
        Some((&origin.file.name, origin.line, origin.column))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let snippet = self.0.origin.iter().map(|origin| {
            Snippet::source(origin.file.text.as_str())
                .path(origin.file.name.as_str())
                .annotation(AnnotationKind::Primary.span(origin.span()))
        });
        let report = Level::ERROR
            .primary_title(self.message())
            .elements(snippet)
            .elements(self.hint().map(|hint| Level::HELP.message(hint)));
        f.write_str(&Renderer::plain().term_width(200).render(&[report]))
    }
}

impl std::error::Error for Error {}

/// Runs another library's code, which may panic on bad input. If it does, this prints nothing and
/// returns `None`.
pub(crate) fn without_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static IS_EXPECTED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !IS_EXPECTED.get() {
                usual(panic);
            }
        }));
    });
    IS_EXPECTED.set(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    IS_EXPECTED.set(false);
    outcome.ok()
}

/// Joins words as "a, b or c".
pub(crate) fn alternatives(words: &[String]) -> String {
    match words {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}

/// The known name that `name` is most likely a misspelling of.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > 64 {
        return None;
    }
    let name = name.to_lowercase();
    known
        .into_iter()
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, candidate)| {
            let is_short_for = name.len() >= 3 && candidate.starts_with(&name);
            // A short word, such as `age`, is two slips from too many others.
            let max_distance = if name.len() <= 3 { 1 } else { usize::MAX };
            is_short_for || distance <= max_distance.min((name.len().max(candidate.len()) + 1) / 3)
        })
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
